// Clears wait in the bins like draws, so that a tile is cleared just before it is drawn on.
import type { Layout } from "../../components/screen.ts";
import type { World } from "../../components/world.ts";
import { type Builder, buildRoutine } from "../shader/builder.ts";
import { cachedExecutable } from "../shader/engine.ts";
import { count, fromLanes, saturate, smax, smin } from "../shader/idioms.ts";
import type { Int, Routine, Vec } from "../shader/ir.ts";
import type { LaneBytes } from "../shader/operations.ts";
import { allocate, joinBatch, leaveBatch, type Results, routineIndex, type Target, touch } from "./batch.ts";
import { layoutWords, rectangleWords } from "./draw-record.ts";
import { channelBits, pack } from "./formats/codec.ts";
import { COMPONENTS, formatNamed } from "./formats/format.ts";
import { encodeDepth } from "./fragment/depth.ts";
import { columnOffset, rowAddress } from "./fragment/pixels.ts";
import { areaOf, type Rectangle } from "./layout.ts";
import { probeOf } from "./probe.ts";
import { Bin, Entry, Scratch, TargetRecord, Task, TILE, TILE_BITS, TILES_ACROSS } from "./records.ts";
import type { DepthFormat, SamplePattern } from "./state.ts";

export interface Clear {
  readonly target: Target;
  readonly layout: Layout;
  readonly pattern: SamplePattern;
  /** A colour format's name, or a depth format. */
  readonly format: string | DepthFormat;
  /** For colours, RGBA and a bit for each. For depth, the depth's float bits and the stencil value. */
  readonly values: readonly number[];
  /** For colours, a bit for each component. For depth, bit 8 for the depth itself, and below it the stencil bits. */
  readonly mask: number;
  readonly area: Rectangle;
}

export const CLEAR_DEPTH = 0x100;
const STENCIL_BITS = 0xff;
const VECTOR_BYTES = 16;
/** A pixel is cleared in a fraction of the time that shading it takes. */
const WORK_PER_PIXEL = 0.1;

const ClearRecord = { AREA: 0, VALUES: 16, TARGET: 32, BYTES: 32 + TargetRecord.BYTES } as const;
const CLEAR_ENTRY_BYTES = Entry.DRAW + 4;

const bytesOf = ({ format }: Clear): number => (typeof format === "string" ? formatNamed(format) : format).bytes;

/** An element's words, and the bits of them that stay as they are. */
function elementOf(b: Builder, { format, mask }: Clear, values: readonly Vec[]): [Vec[], number[]] {
  if (typeof format === "string")
    return [pack(b, formatNamed(format), values), channelBits(formatNamed(format), ~mask & 0xf)];
  const words = [b.shl(encodeDepth(b, format, saturate(b, values[0])), format.shift), b.ints(0)];
  const kept = [mask & CLEAR_DEPTH ? 0 : (2 ** format.bits - 1) << format.shift, 0];
  if (format.stencilShift !== undefined) {
    const [word, offset] = [format.stencilShift >> 5, format.stencilShift & 31];
    words[word] = b.or(words[word], b.shl(b.and(values[1], STENCIL_BITS), offset));
    kept[word] |= (~mask & STENCIL_BITS) << offset;
  }
  return [words, kept];
}

/** Fills a vector with copies of an element. */
function repeated(b: Builder, words: readonly Vec[], bytes: number): Vec {
  const element = fromLanes(
    b,
    COMPONENTS.map((index) => b.lane(words[index] ?? words[0], 0)),
  );
  return b.shuffleBytes(
    element,
    element,
    Array.from({ length: VECTOR_BYTES }, (_, byte) => byte % bytes),
  );
}

function buildClear(clear: Clear, step: number): Routine {
  const bytes = bytesOf(clear);
  const { columns, rows } = clear.pattern;
  return buildRoutine("clear", (b, entry, _thread, task) => {
    const record = b.fixed.sload(entry, Entry.DRAW);
    const target = b.sadd(record, ClearRecord.TARGET);
    const [words, keptWords] = elementOf(
      b,
      clear,
      COMPONENTS.map((index) => b.fixed.loadSplat(record, ClearRecord.VALUES + 4 * index)),
    );
    const kept = repeated(
      b,
      keptWords.map((word) => b.ints(word)),
      bytes,
    );
    const value = b.andNot(repeated(b, words, bytes), kept);
    const span = (axis: number, scale: number): Int[] => {
      const tile = b.fixed.sload(task, Task.X + 4 * axis);
      const [first, end] = [0, 8].map((offset) => b.fixed.sload(record, ClearRecord.AREA + 4 * axis + offset));
      return [b.smul(smax(b, first, tile), scale), b.smul(smin(b, end, b.sadd(tile, TILE)), scale)];
    };
    const [[x0, x1], [y0, y1]] = [span(0, columns * bytes), span(1, rows)];
    count(b, y0, y1, 1, (y) => {
      count(b, x0, x1, step, (x) => {
        const address = b.sadd(rowAddress(b, target, y, b.int(0)), columnOffset(b, target, x));
        if (step === VECTOR_BYTES) b.store(address, b.or(value, b.and(b.load(address), kept)));
        else
          b.storeLane(
            step as LaneBytes,
            address,
            b.or(value, b.and(b.loadLane(step as LaneBytes, address, 0, 0), kept)),
            0,
          );
      });
    });
    b.return(b.sload(entry, Entry.NEXT));
  });
}

export function clearTarget(world: World, results: Results, clear: Clear): void {
  const { area, pattern, format, mask } = clear;
  if (areaOf(area) === 0) return;
  const pixelBytes = bytesOf(clear) * pattern.columns;
  const step = ((area.x0 | area.x1) * pixelBytes) % VECTOR_BYTES === 0 ? VECTOR_BYTES : bytesOf(clear);
  const key = JSON.stringify(["clear", format, mask, pattern.columns, pattern.rows, step]);
  const executable = cachedExecutable(world, key, () => buildClear(clear, step));

  const { i32 } = world.arena;
  const batch = joinBatch(world, results, [clear.target], []);
  probeOf(world)?.clear?.(clear.target.start, area);
  const routine = routineIndex(batch, executable);
  const record = allocate(batch, ClearRecord.BYTES);
  i32.set(rectangleWords(area), (record + ClearRecord.AREA) >> 2);
  i32.set(clear.values, (record + ClearRecord.VALUES) >> 2);
  i32.set([clear.target.start, ...layoutWords(clear.layout)], (record + ClearRecord.TARGET) >> 2);
  for (let row = area.y0 >> TILE_BITS; row * TILE < area.y1; row++) {
    for (let column = area.x0 >> TILE_BITS; column * TILE < area.x1; column++) {
      const bin = Scratch.BINS + (row * TILES_ACROSS + column) * Bin.BYTES;
      const entry = allocate(batch, CLEAR_ENTRY_BYTES);
      const tail = i32[(bin + Bin.TAIL) >> 2];
      i32[(entry + Entry.ROUTINE) >> 2] = routine;
      i32[(entry + Entry.NEXT) >> 2] = 0;
      i32[(entry + Entry.DRAW) >> 2] = record;
      i32[(tail === 0 ? bin + Bin.HEAD : tail + Entry.NEXT) >> 2] = entry;
      i32[(bin + Bin.TAIL) >> 2] = entry;
    }
  }
  touch(batch, area);
  batch.work += areaOf(area) * WORK_PER_PIXEL;
  leaveBatch(batch);
}
