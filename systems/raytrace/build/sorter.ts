// Morton codes, and an external sort by them: blocks that fit a scratchpad, then one merge of all blocks.
import { type Arena, KIB } from "../../../components/arena.ts";
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { count, fclamp } from "../../shader/idioms.ts";
import type { Int, Routine } from "../../shader/ir.ts";
import { AXES, bump, bumpWord, dot, element, offsets, repeatWhile } from "../idioms.ts";
import { CLUSTER_BYTES, Cluster, centreOf, clusterAt, copyCluster, loadBox, SCRATCH_START } from "../records.ts";

export const BLOCK_TRIANGLES = (256 * KIB) / CLUSTER_BYTES;
const MOST_BLOCKS = 1024;

const CODE_BITS = 32;
const SIZE_LANE = 3;
const SIZE_BIT_PERIOD = 7;
const DIGIT_BITS = 8;
const DIGITS = 2 ** DIGIT_BITS;
const Key = offsets({ CODE: 4, INDEX: 4 });
const BELOW_ONE = 1 - 2 ** -24;

const Work = offsets(
  {
    ORIGIN: 16,
    SCALE: 16,
    /** For each bit of a code, the one bit of the scaled centre or size that it copies. */
    PICKS: 16 * CODE_BITS,
    COUNTS: 4 * DIGITS,
    KEYS: Key.END * BLOCK_TRIANGLES,
    OTHER_KEYS: Key.END * BLOCK_TRIANGLES,
    BLOCK: CLUSTER_BYTES * BLOCK_TRIANGLES,
  },
  SCRATCH_START,
);

/** `extended` and `plain` are Morton codes; a number is an axis to sort along. */
export type SortOrder = "extended" | "plain" | number;

/** Extended codes halve whichever axis is longest by then, and every seventh bit tells the size of the box. */
function lanesOfCode(order: SortOrder, sceneSize: readonly number[]): number[] {
  const cell = [...sceneSize];
  return Array.from({ length: CODE_BITS }, (_, bit) => {
    if (order !== "extended") return order === "plain" ? bit % AXES.length : order;
    if (bit % SIZE_BIT_PERIOD === SIZE_BIT_PERIOD - 1) return SIZE_LANE;
    const axis = cell.indexOf(Math.max(...cell));
    cell[axis] /= 2;
    return axis;
  });
}

/** Sets up the codes that the next `sortBlock` computes. `scene` is the address of the scene's box. */
export function chooseOrder({ f32, i32 }: Arena, scene: number, order: SortOrder): void {
  const low = AXES.map((axis) => f32[(scene + Cluster.LOW) / 4 + axis]);
  const size = AXES.map((axis) => f32[(scene + Cluster.HIGH) / 4 + axis] - low[axis]);
  f32.set([...low, 0], Work.ORIGIN / 4);
  const scales = [...size, Math.hypot(...size)].map((length) => (length > 0 ? 1 / length : 0));
  f32.set(scales, Work.SCALE / 4);
  i32.fill(0, Work.PICKS / 4, Work.COUNTS / 4);
  const taken = [0, 0, 0, 0];
  for (const [bit, lane] of lanesOfCode(order, size).entries())
    i32[Work.PICKS / 4 + 4 * bit + lane] = 1 << (CODE_BITS - ++taken[lane]);
}

function codeOf(b: Builder, cluster: Int): Int {
  const box = loadBox(b, cluster);
  const size = b.fsub(box.high, box.low);
  const measures = b.shuffle(centreOf(b, box), b.fsqrt(dot(b, size, size)), [0, 1, 2, 4]);
  const fractions = fclamp(b, b.fmul(b.fsub(measures, b.load(Work.ORIGIN)), b.load(Work.SCALE)), 0, BELOW_ONE);
  const scaled = b.shl(b.ftoi(b.fmul(fractions, 2 ** (CODE_BITS - 1))), 1);
  let code = b.int(0);
  for (let bit = 0; bit < CODE_BITS; bit++)
    code = b.sor(b.sshl(code, 1), b.any(b.and(scaled, b.load(Work.PICKS + 16 * bit))));
  return code;
}

function sortByDigit(b: Builder, from: number, to: number, length: Int, shift: number): void {
  const counterOf = (key: Int): Int => b.sshl(b.sand(b.sshr(b.sload(key, from + Key.CODE), shift), DIGITS - 1), 2);
  const eachKey = (visit: (key: Int) => void): void => count(b, 0, b.smul(length, Key.END), Key.END, visit);
  count(b, 0, 4 * DIGITS, 16, (at) => b.store(at, 0, Work.COUNTS));
  eachKey((key) => bumpWord(b, counterOf(key), Work.COUNTS, Key.END));
  const next = b.variable(b.int(to));
  count(b, 0, 4 * DIGITS, 4, (at) => b.sstore(at, bump(b, next, b.sload(at, Work.COUNTS)), Work.COUNTS));
  eachKey((key) => b.storeLane(8, bumpWord(b, counterOf(key), Work.COUNTS, Key.END), b.load64(key, from), 0));
}

/** Gives the boxes of one block their codes, and sorts them in place. */
export function sortBlock(): Routine {
  return buildRoutine("sort block", (b, boxes, length) => {
    count(b, 0, length, 1, (index) => {
      const held = clusterAt(b, Work.BLOCK, index);
      const key = element(b, Work.KEYS, index, Key.END);
      const code = codeOf(b, clusterAt(b, boxes, index));
      copyCluster(b, held, clusterAt(b, boxes, index));
      b.sstore(held, code, Cluster.SECOND);
      b.sstore(key, code, Key.CODE);
      b.sstore(key, index, Key.INDEX);
    });
    for (let shift = 0; shift < CODE_BITS; shift += 2 * DIGIT_BITS) {
      sortByDigit(b, Work.KEYS, Work.OTHER_KEYS, length, shift);
      sortByDigit(b, Work.OTHER_KEYS, Work.KEYS, length, shift + DIGIT_BITS);
    }
    count(b, 0, length, 1, (index) => {
      const held = clusterAt(b, Work.BLOCK, b.sload(element(b, Work.KEYS, index, Key.END), Key.INDEX));
      copyCluster(b, clusterAt(b, boxes, index), held);
    });
  });
}

/** A block's next box. Its key is the code and then the block's number, so the sort is stable. */
const Head = offsets({ KEY: 8, NEXT: 4, UNUSED: 4 });
export const HEAP_BYTES = Head.END * (MOST_BLOCKS + 1);

/** Fills the merger's heap with the first box of each sorted block. */
export function startMerge({ u32, view }: Arena, heap: number, boxes: number, total: number): void {
  const heads = Array.from({ length: Math.ceil(total / BLOCK_TRIANGLES) }, (_, block) => {
    const next = block * BLOCK_TRIANGLES;
    return { next, key: u32[(boxes + next * CLUSTER_BYTES + Cluster.SECOND) / 4] * MOST_BLOCKS + block };
  }).sort((a, b) => a.key - b.key);
  for (const [index, { next, key }] of [...heads, { next: 0, key: Infinity }].entries()) {
    view.setFloat64(heap + index * Head.END + Head.KEY, key, true);
    view.setInt32(heap + index * Head.END + Head.NEXT, next, true);
  }
}

/** Writes the next `length` boxes of the whole order to `output`. */
export function mergeBlocks(): Routine {
  return buildRoutine("merge blocks", (b, heap, boxes, total, output, length) => {
    const heapEnd = b.smul(b.sdivu(b.sadd(total, BLOCK_TRIANGLES - 1), BLOCK_TRIANGLES), Head.END);
    const keyAt = (slot: Int) => b.dload(b.sadd(heap, slot), Head.KEY);
    count(b, 0, length, 1, (index) => {
      const taken = b.sload(heap, Head.NEXT);
      copyCluster(b, clusterAt(b, output, index), clusterAt(b, boxes, taken));
      const next = b.sadd(taken, 1);
      const key = b.variable(b.double(Infinity));
      b.when(b.sand(b.slt(next, total), b.sne(b.sand(next, BLOCK_TRIANGLES - 1), 0)), () => {
        const code = b.sutod(b.sload(clusterAt(b, boxes, next), Cluster.SECOND));
        b.set(key, b.dadd(b.dmul(code, MOST_BLOCKS), b.stod(b.sshr(next, Math.log2(BLOCK_TRIANGLES)))));
      });
      const hole = b.variable(b.int(0));
      const leftChild = (): Int => b.sadd(b.sshl(b.get(hole), 1), Head.END);
      repeatWhile(
        b,
        () => b.slt(leftChild(), heapEnd),
        (placed) => {
          const left = leftChild();
          const child = element(b, left, b.dlt(keyAt(b.sadd(left, Head.END)), keyAt(left)), Head.END);
          b.branch(placed, b.dle(b.get(key), keyAt(child)));
          b.store(b.sadd(heap, b.get(hole)), b.load(b.sadd(heap, child)));
          b.set(hole, child);
        },
      );
      b.dstore(b.sadd(heap, b.get(hole)), b.get(key), Head.KEY);
      b.sstore(b.sadd(heap, b.get(hole)), next, Head.NEXT);
    });
  });
}
