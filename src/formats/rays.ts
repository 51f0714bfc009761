// Ray files: for each ray, eight little-endian floats. They are the origin, the start, the direction and the end.
import { MIB } from "../../components/arena.ts";
import { LARGEST_COORDINATE, RAY_BYTES, Ray } from "../../systems/raytrace/records.ts";
import { InputError } from "../errors.ts";
import { readFile } from "./files.ts";

const MOST_FILE_BYTES = 2000 * MIB;
const FIELDS = ["origin", "origin", "origin", "tmin", "direction", "direction", "direction", "tmax"];

export function readRays(path: string): Uint8Array {
  const bytes = readFile(path, MOST_FILE_BYTES);
  if (bytes.length % RAY_BYTES !== 0)
    throw new InputError(`${path}: its ${bytes.length} bytes are not whole rays of ${RAY_BYTES} bytes; check the path`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < bytes.length; at += 4) {
    const [value, field] = [view.getFloat32(at, true), at % RAY_BYTES];
    if (Math.abs(value) <= LARGEST_COORDINATE) continue;
    if ((field === Ray.NEAR || field === Ray.FAR) && !Number.isNaN(value)) continue;
    const cause = Number.isNaN(value) ? "NaN" : `beyond the limit of ${LARGEST_COORDINATE.toExponential()}`;
    throw new InputError(
      `${path}: ray ${Math.floor(at / RAY_BYTES)}, byte ${at}: its ${FIELDS[field / 4]} is ${cause}`,
    );
  }
  return bytes;
}
