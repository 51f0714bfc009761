// Culls triangles and puts the rest into the bins of the tiles that they may touch.
import { type Builder, buildRoutine, floatBits } from "../../shader/builder.ts";
import { count } from "../../shader/idioms.ts";
import type { Double, Int, Routine, Scope, Vec } from "../../shader/ir.ts";
import {
  Bin,
  Binner,
  ClipCode,
  Draw,
  Entry,
  Info,
  NEEDS_CLIPPING,
  Primitive,
  Scratch,
  SUBPIXELS,
  TILE_BITS,
  TILES_ACROSS,
  Vertex,
} from "../records.ts";
import type { PolygonState } from "../state.ts";
import { isEmpty, pixelBounds, viewportOf } from "./bounds.ts";

export interface BinState {
  readonly multisample: boolean;
  readonly viewports: number;
  /** Without this, the triangles are ones that the clipper has prepared. */
  readonly raw?: { readonly polygon: PolygonState; readonly layerSlot: number | undefined };
}

const OWN_SLOPE = floatBits(-1);

/** Twice the area in subpixels, exactly; positive for a triangle that runs clockwise. */
export function doubledArea(b: Builder, [p, q, r]: readonly Vec[]): Double {
  const [first, second] = [b.isub(q, p), b.isub(r, p)];
  const part = (side: Vec, axis: number): Double => b.stod(b.lane(side, axis));
  return b.dsub(b.dmul(part(first, 0), part(second, 1)), b.dmul(part(second, 0), part(first, 1)));
}

/** Leaves for `skip` if the triangle is culled, and for `handOver` if it is not filled. Gives its `Info`. */
function classify(
  b: Builder,
  { polygon, layerSlot }: NonNullable<BinState["raw"]>,
  draw: Int,
  flat: Int,
  reversed: Int,
  skip: Scope,
  handOver: Scope,
): Int {
  const back = b.sxor(reversed, polygon.frontClockwise ? 0 : 1);
  for (const [face, mode] of polygon.modes.entries()) {
    if (mode !== "FILL") b.branch(mode === "CULL" ? skip : handOver, b.seq(back, face));
  }
  const info = b.sor(back, Info.POLYGON | (polygon.offset.FILL ? Info.OFFSET : 0));
  if (layerSlot === undefined) return info;
  const [layer, last] = [b.sload(flat, Vertex.SLOTS + 4 * layerSlot), b.fixed.sload(draw, Draw.LAST_LAYER)];
  return b.sor(info, b.sshl(b.sselect(b.sltu(layer, last), layer, last), Info.LAYER_SHIFT));
}

/** Calls `fill` with a new entry at the end of each bin under the pixels from `first` up to `end`. */
function appendToBins(b: Builder, first: Vec, end: Vec, fill: (entry: Int) => void): void {
  const [firstTile, lastTile] = [b.sar(first, TILE_BITS), b.sar(b.isub(end, 1), TILE_BITS)];
  count(b, b.lane(firstTile, 1), b.sadd(b.lane(lastTile, 1), 1), 1, (row) => {
    count(b, b.lane(firstTile, 0), b.sadd(b.lane(lastTile, 0), 1), 1, (column) => {
      const bin = b.sadd(b.smul(b.sadd(b.smul(row, TILES_ACROSS), column), Bin.BYTES), Scratch.BINS);
      const entry = b.sload(Scratch.BINNER, Binner.TOP);
      b.sstore(Scratch.BINNER, b.sadd(entry, Entry.BYTES), Binner.TOP);
      const tail = b.sload(bin, Bin.TAIL);
      b.sstore(b.sselect(tail, b.sadd(tail, Entry.NEXT), b.sadd(bin, Bin.HEAD)), entry);
      b.sstore(bin, entry, Bin.TAIL);
      b.sstore(entry, 0, Entry.NEXT);
      fill(entry);
    });
  });
}

/** Counts the triangle, and the pixels that it may cover. */
function tally(b: Builder, area: Double, first: Vec, end: Vec): void {
  const size = b.isub(end, first);
  const box = b.smul(b.lane(size, 0), b.lane(size, 1));
  const own = b.dtos(b.dmul(area, 0.5 / SUBPIXELS ** 2));
  const pixels = b.stod(b.sselect(b.slt(own, box), own, box));
  b.dstore(Scratch.BINNER, b.dadd(b.dload(Scratch.BINNER, Binner.AREA), pixels), Binner.AREA);
  b.sstore(Scratch.BINNER, b.sadd(b.sload(Scratch.BINNER, Binner.TRIANGLES), 1), Binner.TRIANGLES);
}

function binTriangle(b: Builder, state: BinState, draw: Int, primitive: Int, skip: Scope, handOver: Scope): void {
  const { raw } = state;
  const corners = [0, 4, 8].map((offset) => b.sload(primitive, Primitive.CORNERS + offset));
  if (raw) {
    const [x, y, z] = corners.map((corner) => b.sload(corner, Vertex.CODES));
    b.branch(skip, b.sand(b.sand(b.sand(x, y), z), ~ClipCode.UNPROJECTED));
    b.branch(handOver, b.sand(b.sor(b.sor(x, y), z), NEEDS_CLIPPING));
  }
  const positions = corners.map((corner) => b.load64(corner, Vertex.X));
  const signed = doubledArea(b, positions);
  const reversed = b.dlt(signed, 0);
  const flat = raw ? corners[raw.polygon.provokingLast ? 2 : 0] : b.sload(primitive, Primitive.FLAT);
  const info = raw ? classify(b, raw, draw, flat, reversed, skip, handOver) : b.sload(primitive, Primitive.INFO);
  const [first, end] = pixelBounds(b, positions, viewportOf(b, draw, info, state.viewports), state.multisample);
  b.branch(skip, b.sor(isEmpty(b, first, end), b.deq(signed, 0)));
  const id = b.sload(primitive, Primitive.ID);
  const slope = raw ? undefined : b.sload(primitive, Primitive.SLOPE);
  enterTriangle(b, draw, { corners, signed, first, end, info, flat, id, slope });
}

/** A triangle that has an area, and pixels from `first` up to `end`. */
interface Visible {
  readonly corners: readonly Int[];
  readonly signed: Double;
  readonly first: Vec;
  readonly end: Vec;
  readonly info: Int;
  readonly flat: Int;
  readonly id: Int;
  readonly slope?: Int;
}

export function enterTriangle(
  b: Builder,
  draw: Int,
  { corners, signed, first, end, info, flat, id, slope }: Visible,
): void {
  const reversed = b.dlt(signed, 0);
  const area = b.dmul(signed, b.stod(b.ssub(1, b.sshl(reversed, 1))));
  tally(b, area, first, end);
  const words = [
    [Entry.ROUTINE, b.fixed.sload(draw, Draw.ROUTINE)],
    [Entry.DRAW, draw],
    [Entry.INFO, info],
    [Entry.CORNERS, corners[0]],
    [Entry.CORNERS + 4, b.sselect(reversed, corners[2], corners[1])],
    [Entry.CORNERS + 8, b.sselect(reversed, corners[1], corners[2])],
    [Entry.FLAT, flat],
    [Entry.ID, id],
    [Entry.ONE_OVER_AREA, b.lane(b.finite(b.dtof(b.ddiv(SUBPIXELS, area))), 0)],
    [Entry.SLOPE, slope ?? OWN_SLOPE],
  ] as const;
  appendToBins(b, first, end, (entry) => {
    for (const [offset, word] of words) b.sstore(entry, word, offset);
  });
}

/**
 * Bins the primitives from `first` up to `end`. It stops at one that it must hand over to the clipper, or
 * when the heap is full, and gives the address where it stopped.
 */
export function buildBinner(state: BinState): Routine {
  return buildRoutine("bin", (b, first, end, draw) => {
    count(b, first, end, Primitive.BYTES, (primitive) => {
      b.block((skip) => {
        b.block((handOver) => {
          if (state.raw)
            b.branch(handOver, b.slt(b.sload(Scratch.BINNER, Binner.LIMIT), b.sload(Scratch.BINNER, Binner.TOP)));
          binTriangle(b, state, draw, primitive, skip, handOver);
          b.branch(skip);
        });
        b.return(primitive);
      });
    });
    b.return(end);
  });
}
