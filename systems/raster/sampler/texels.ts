// Finds and reads texels. Whoever calls this has already brought the coordinates within the level.
import type { TileOrder } from "../../../components/screen.ts";
import type { Builder, IntLike } from "../../shader/builder.ts";
import { broadcast, gatherElements, lanesOf } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import { texelOfElement } from "../formats/compressed.ts";
import { type Format, formatNamed } from "../formats/format.ts";
import { offsetsInRow } from "../tile-order.ts";
import { AtlasField, Header, LEVEL_BYTES_LOG2, LevelField, type SamplerState } from "./state.ts";

/** A texture, as code is emitted for it. */
export interface Texture {
  readonly b: Builder;
  readonly state: SamplerState;
  readonly format: Format;
  /** The address of the descriptor, which does not change while the routine runs. */
  readonly descriptor: Int;
  /** What a card does to each texel's components before they are swizzled and filtered. */
  readonly convert?: (components: readonly Vec[]) => readonly Vec[];
}

export function openTexture(b: Builder, state: SamplerState, descriptor: Int): Texture {
  return { b, state, format: formatNamed(state.format), descriptor };
}

export interface Point {
  /** One for each axis of a level. */
  readonly coordinates: readonly Vec[];
  readonly offsets: readonly number[];
  /** Both exist. `layer` counts faces, and for a cube is that of its first. */
  readonly layer: Vec;
  readonly face: Vec;
}

/** Gives a `LevelField` of one level, in every lane. */
export type LevelReader = (field: number, axis?: number) => Vec;

export function levelOf({ b, descriptor }: Texture, level: IntLike): LevelReader {
  const at = b.sadd(descriptor, b.sshl(level, LEVEL_BYTES_LOG2));
  // Unlike `loadSplat`, this does not pass through an integer register.
  return (field, axis = 0) => broadcast(b, b.fixed.load32(at, Header.LEVELS + field + 4 * axis), 0);
}

/** Where texels lie in the image that holds them. In an atlas, that has only x and y. */
export function inImage({ b, state }: Texture, level: LevelReader, at: readonly Vec[], layer: Vec): readonly Vec[] {
  if (!state.atlas) return at;
  const slice = at[2] ?? layer;
  const place = [0, 1].map((axis) => b.iadd(at[axis] ?? 0, level(AtlasField.ORIGIN, axis)));
  if (constantOf(slice) === 0) return place;
  const across = b.lane(level(AtlasField.ACROSS), 0);
  const row = b.shr(slice, across);
  const slices = [b.isub(slice, b.shl(row, across)), row];
  return place.map((texel, axis) => b.iadd(texel, b.imul(slices[axis], level(AtlasField.SLICE, axis))));
}

const hasOrder = (b: Builder, level: LevelReader, { rows }: TileOrder): Vec =>
  b.ieq(level(LevelField.X_JUMP), rows - 1);

/** The arena addresses of texels. `layer` counts a cube's faces too. */
export function addressOf(texture: Texture, level: LevelReader, at: readonly Vec[], layer: Vec): Vec {
  const { b, state, format } = texture;
  const [x, y, z] = inImage(texture, level, at, layer);
  const jump = (units: Vec, tiles: number, bytes: number): Vec => b.imul(b.and(units, level(tiles)), level(bytes));
  let address = b.iadd(level(LevelField.ADDRESS), state.atlas ? 0 : b.imul(layer, level(LevelField.LAYER_BYTES)));
  if (z) {
    const slice = b.iadd(b.imul(z, level(LevelField.Z_STEP)), jump(z, LevelField.Z_TILES, LevelField.Z_JUMP));
    address = b.iadd(address, slice);
  }
  if (y) {
    const row = b.shr(y, Math.log2(format.blockHeight));
    const inTile = state.tileBytes ? b.shl(row, state.tileBytes) : 0;
    address = b.iadd(address, b.iadd(inTile, jump(row, LevelField.Y_TILES, LevelField.Y_JUMP)));
  }
  const byte = b.imul(b.shr(x, Math.log2(format.blockWidth)), format.bytes);
  if (state.orders) {
    const isFirst = hasOrder(b, level, state.orders[0]);
    const slice = b.iadd(z ?? layer, level(LevelField.Z_STEP));
    const place = {
      x: byte,
      y: b.shr(y ?? 0, Math.log2(format.blockHeight)),
      slice,
      sliceBytes: level(LevelField.LAYER_BYTES),
    };
    return b.iadd(address, offsetsInRow(b, state.orders, isFirst, place));
  }
  const tiles = state.tileBytes ? b.imul(b.and(byte, -(2 ** state.tileBytes)), level(LevelField.X_JUMP)) : 0;
  return b.iadd(address, b.iadd(byte, tiles));
}

/** As `addressOf`, for each row and then each column. One branch on the level's order is quicker than choosing each mask. */
export function gridAddresses(
  texture: Texture,
  level: LevelReader,
  columns: readonly Vec[],
  rows: readonly Vec[],
  layer: Vec,
): Vec[] {
  const { b, state } = texture;
  const inOrders = (orders: SamplerState["orders"]): Vec[] =>
    rows.flatMap((row) =>
      columns.map((column) => addressOf({ ...texture, state: { ...state, orders } }, level, [column, row], layer)),
    );
  if (state.orders?.length !== 2) return inOrders(state.orders);
  const addresses = Array.from({ length: rows.length * columns.length }, () => b.variable(b.ints(0)));
  const [first, second] = state.orders.map((order) => (): void => {
    for (const [index, address] of inOrders([order]).entries()) b.set(addresses[index], address);
  });
  b.when(b.lane(hasOrder(b, level, state.orders[0]), 0), first, second);
  return addresses.map((address) => b.get(address));
}

/** The words of four texels, ready to unpack. */
export function readTexels(texture: Texture, level: LevelReader, at: readonly Vec[], layer: Vec): readonly Vec[] {
  const { b, format } = texture;
  const words = gatherElements(b, format.bytes, lanesOf(b, addressOf(texture, level, at, layer)));
  return texelOfElement(b, format, words, at[0], at[1] ?? b.ints(0));
}

/** Arranges a texel's components as the shader sees them. `each` may change those that are not constants. */
export function swizzle(
  { b, state, convert }: Texture,
  texel: readonly Vec[],
  each: (value: Vec, index: number) => Vec = (value) => value,
): Vec[] {
  const components = convert?.(texel) ?? texel;
  return state.swizzle.map((source, index) => {
    if (typeof source === "number") return each(components[source], index);
    return source === "one" ? b.floats(1) : b.ints(Number(source === "integer one"));
  });
}
