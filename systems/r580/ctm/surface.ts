// Emits the memory controller's reads and writes of one client's elements.
import { INDICES, LINE_BYTES } from "../../../components/r580/ctm.ts";
import { channelBits, pack, unpack } from "../../raster/formats/codec.ts";
import type { Builder } from "../../shader/builder.ts";
import { gather, gatherElements, lanesOf, scatterElements } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { elementOffsets, type Shape } from "./addresses.ts";
import { Latch, Line, SurfaceRecord } from "./latch.ts";

/** The squares that a superfine read gives, by channel. */
const SUPERFINE = [
  [1, 0],
  [0, 1],
  [1, 1],
  [0, 0],
];

export class Surface {
  constructor(
    private readonly b: Builder,
    private readonly latch: Int,
    private readonly client: number,
    readonly shape: Shape,
  ) {}

  private field(offset: number): Vec {
    return this.b.fixed.loadSplat(this.latch, Latch.SURFACES + this.client * SurfaceRecord.BYTES + offset);
  }

  /** The pitch, or the height. */
  size(axis: number): Vec {
    return this.field(axis === 0 ? SurfaceRecord.PITCH : SurfaceRecord.HEIGHT);
  }

  private last(axis: number): Vec {
    return this.b.isub(this.b.imin(this.size(axis), INDICES), 1);
  }

  /** Gives the addresses of elements in one of the places that a `Line` names. Indices stop at the edges. */
  private addresses(at: readonly Vec[]): (place: number) => Int[] {
    const { b, shape } = this;
    const [x, y] = at.map((index, axis) => b.imin(b.imax(index, 0), this.last(axis)));
    const offsets = elementOffsets(b, shape.format.bytes, shape.tiled, this.size(0), x, y);
    const lines = lanesOf(
      b,
      b.iadd(b.imul(b.shr(offsets, Math.log2(LINE_BYTES)), Line.BYTES), this.field(SurfaceRecord.LINES)),
    );
    return (place) => lanesOf(b, b.iadd(gather(b, 4, lines, place), b.and(offsets, LINE_BYTES - 1)));
  }

  /** With `mayBeDirty`, bytes that the cache itself has changed are not stale. */
  private readElement(at: readonly Vec[], mask: Vec, cached: boolean, mayBeDirty: boolean): Vec[] {
    const { b, latch } = this;
    const { format } = this.shape;
    const addressesIn = this.addresses(at);
    const wordsIn = (place: number): Vec[] => gatherElements(b, format.bytes, addressesIn(place));
    const live = wordsIn(Line.LIVE);
    if (!cached) return unpack(b, format, live);
    const [words, dirty] = [wordsIn(Line.DATA), mayBeDirty ? wordsIn(Line.MASKS) : []];
    const differing = words.map((word, index) => b.andNot(b.xor(word, live[index]), dirty[index] ?? 0));
    b.when(
      b.any(
        b.and(
          differing.reduce((x, y) => b.or(x, y)),
          mask,
        ),
      ),
      () => {
        b.sstore(latch, b.sor(b.sload(latch, Latch.STALE), 1 << this.client), Latch.STALE);
      },
    );
    return unpack(b, format, words);
  }

  readInput([x, y]: readonly Vec[], mask: Vec, cached: boolean): Vec[] {
    const { b } = this;
    if (!this.shape.superfine) return this.readElement([x, y], mask, cached, false);
    return SUPERFINE.map(
      ([right, down]) => this.readElement([b.iadd(x, right), b.iadd(y, down)], mask, cached, false)[0],
    );
  }

  readCondition(at: readonly Vec[], mask: Vec): Vec {
    return this.readElement(at, mask, true, true)[0];
  }

  /** Writes outside the surface are dropped. `channels` has a bit for each that is written. */
  write(at: readonly Vec[], values: readonly Vec[], channels: number, mask: Vec): void {
    const { b } = this;
    const { format } = this.shape;
    const bits = channelBits(format, channels);
    if (bits.every((word) => word === 0)) return;
    const inside = at.reduce((lanes, index, axis) => b.and(lanes, b.ule(index, this.last(axis))), mask);
    const addressesIn = this.addresses(at);
    const merge = (place: number, words: readonly Vec[]): void => {
      const addresses = addressesIn(place);
      const old = gatherElements(b, format.bytes, addresses);
      const merged = words.map((word, index) => b.or(b.and(word, bits[index]), b.and(old[index], ~bits[index])));
      scatterElements(b, format.bytes, addresses, merged, inside);
    };
    merge(Line.DATA, pack(b, format, values));
    merge(
      Line.MASKS,
      bits.map(() => b.ints(-1)),
    );
  }
}
