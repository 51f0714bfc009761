// Surfaces by name, and as pictures.
import type { World } from "../../components/world.ts";
import { settleRange } from "../../systems/bus/deferred.ts";
import { formatNamed } from "../../systems/raster/formats/format.ts";
import { offsetOf } from "../../systems/raster/layout.ts";
import { captureSurface, type Picture } from "../../systems/raster/picture.ts";
import { InputError } from "../errors.ts";
import { type Machine, screenOf } from "../machine/machine.ts";
import type { NamedSurface } from "./card.ts";
import { didYouMean, quoted } from "./nearest.ts";

const SCREEN = "screen";
/** Of a larger surface, only this much from its first row and column on is shown. */
const LONGEST_SIDE = 8192;

/** The card's picture, and then whatever else it draws to or samples. */
export function surfacesOf({ world, board }: Machine): NamedSurface[] {
  const screen = screenOf(world);
  const { surface, bottomUp } = screen.scanout ? { ...screen.scanout, bottomUp: false } : screen;
  return [...(surface ? [{ name: SCREEN, surface, bottomUp }] : []), ...(board.debug?.surfaces?.(world) ?? [])];
}

export function findSurface(machine: Machine, name = SCREEN): NamedSurface {
  const surfaces = surfacesOf(machine);
  const found = surfaces.find((each) => each.name.toLowerCase() === name.toLowerCase());
  if (found) return found;
  if (name === SCREEN) throw new InputError("the card has drawn nothing yet; try step draw");
  const names = surfaces.map((each) => each.name);
  throw new InputError(`unknown surface ${quoted(name)}${didYouMean(name, names)}`);
}

/** Depths crowd near 1, so only stretching them shows anything. The farthest is black. */
function depthPicture(world: World, { surface, bottomUp }: NamedSurface): Picture {
  const { address, width, height, layout } = surface;
  const { bytes, channels } = formatNamed(surface.format);
  const [{ shift, bits, type }] = channels;
  const { view } = world.arena;
  settleRange(world, address, offsetOf(layout, width * bytes - 1, height - 1) + 1, false);
  const depths = new Float32Array(width * height).map((_, pixel) => {
    const row = Math.floor(pixel / width);
    const at = address + offsetOf(layout, (pixel % width) * bytes, bottomUp ? height - 1 - row : row);
    if (type === "float") return view.getFloat32(at, true) || 0;
    return bytes === 2 ? view.getUint16(at, true) : (view.getUint32(at, true) >>> shift) % 2 ** bits;
  });
  const [near, far] = [depths.reduce((a, b) => Math.min(a, b)), depths.reduce((a, b) => Math.max(a, b))];
  const greys = Uint32Array.from(
    depths,
    (depth) => 0xff000000 | (0x010101 * Math.round((0xff * (far - depth)) / (far - near || 1))),
  );
  return { width, height, rgba: new Uint8Array(greys.buffer) };
}

export function pictureOf(machine: Machine, named: NamedSurface): Picture {
  const { world } = machine;
  if (named.name === SCREEN) return machine.picture() as Picture;
  const { width, height } = named.surface;
  const surface = { ...named.surface, width: Math.min(width, LONGEST_SIDE), height: Math.min(height, LONGEST_SIDE) };
  return named.isDepth ? depthPicture(world, { ...named, surface }) : captureSurface(world, surface, named.bottomUp);
}
