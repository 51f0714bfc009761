// The data port's media block messages: rectangles of bytes, with no conversion.
import { MediaBlock } from "../../../components/g45/media.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { field, signedIn } from "../../../components/g45/structure.ts";
import { SurfaceState } from "../../../components/g45/unit-state.ts";
import { bitFields, get } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import { offsetOf } from "../../raster/layout.ts";
import type { G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { formatOf, imageOf } from "../shared/surface.ts";

/** A message's control can override the surface's choice of a field. */
const Control = bitFields({ BOTTOM: 0, FIELD: 1, OVERRIDE: 2 });
const Boundary = { PROGRESSIVE: 2, INTERLACED: 3 } as const;
const NARROWEST_ROW = 4;

const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** Moves a block between a surface and `data`, in which each row takes a power of two of bytes. */
export function moveBlock(
  card: G45,
  state: Uint32Array,
  control: number,
  header: Uint32Array,
  data: Uint8Array,
  write: boolean,
): void {
  const { u8 } = card.world.arena;
  const own = field(state, SurfaceState.LINE_STRIDE);
  const overridden = get(control, Control.OVERRIDE);
  const step = 1 + (overridden ? get(control, Control.FIELD) : own);
  const parity =
    (step - 1) * (overridden ? get(control, Control.BOTTOM) : field(state, SurfaceState.LINE_STRIDE_OFFSET));
  const image = imageOf(state, formatOf(card, "DATA_PORT", field(state, SurfaceState.FORMAT)).format);
  const { bytes } = image.element;
  const [rowBytes, frameRows] = [Math.ceil(image.width / image.element.blockWidth) * bytes, image.height << own];
  const mode = field(state, SurfaceState.BOUNDARY_MODE);
  const keepsParity = mode === Boundary.INTERLACED || (step === 2 && mode !== Boundary.PROGRESSIVE);
  const width = field(header, MediaBlock.WIDTH) + 1;
  const pitch = Math.max(2 ** Math.ceil(Math.log2(width)), NARROWEST_ROW);
  const rows = Math.min(field(header, MediaBlock.HEIGHT) + 1, Math.floor(data.length / pitch));
  const left = signedIn(header, MediaBlock.X);
  const columns = Array.from({ length: width }, (_, column) => {
    const inElement = (((left + column) % bytes) + bytes) % bytes;
    return offsetOf(image.layout, clamp(left + column - inElement, 0, rowBytes - bytes) + inElement, 0);
  });
  const [first, span] = [Math.min(...columns), Math.max(...columns) + 1 - Math.min(...columns)];
  for (let row = 0; row < rows; row++) {
    const y = (signedIn(header, MediaBlock.Y) + row) * step + parity;
    const edge = clamp(y, 0, frameRows - 1);
    const inside = keepsParity && (edge ^ y) & 1 ? clamp(edge + Math.sign(edge - y), 0, frameRows - 1) : edge;
    if (write && y !== inside) continue;
    // Only what is touched must be mapped: the VA-API driver gives a field the height of its frame.
    const address = image.address + offsetOf(image.layout, 0, inside) + first;
    const start = locate(card, write ? GttClient.COLOR : GttClient.TEXTURE, address, span);
    settleRange(card.world, start, span, write);
    for (let column = 0; column < width; column++) {
      const at = start + columns[column] - first;
      if (!write) data[row * pitch + column] = u8[at];
      else if (left + column >= 0 && left + column < rowBytes) u8[at] = data[row * pitch + column];
    }
  }
}
