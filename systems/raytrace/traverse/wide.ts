// Front-to-back traversal of 6-wide nodes with a short stack, after Vaidyanathan, Woop and Benthin.
import type { Builder } from "../../shader/builder.ts";
import { broadcast, permute, smax, smin } from "../../shader/idioms.ts";
import { type Int, type Scope, SIGN_BIT, type Vec } from "../../shader/ir.ts";
import { AXES, element, xyz } from "../idioms.ts";
import { MOST_LEVELS } from "../records.ts";
import { Children, WIDE_NODE_BYTES, WIDTH, WideNode } from "../wide-node.ts";
import { type RayState, STRETCH } from "./ray.ts";
import { ShortStack } from "./short-stack.ts";
import type { Walk } from "./walk.ts";

const LAST = WIDTH - 1;
/** An entry is a record's offset, with these in its low bits. Its level lies `LEVELS` bytes above it. */
const Entry = { PAIR: 1, PARENT: 2, COUNTER_SHIFT: 2, COUNTER_MASK: 7, OFFSET: -WIDE_NODE_BYTES } as const;
const LEVELS = 4 * WIDTH * (MOST_LEVELS + 2);
export const WIDE_STACK_BYTES = 2 * LEVELS;
/** A key is a child's distance with its slot in these bits, so keys are distinct and order as integers. */
const SLOT_BITS = 7;
const NO_BYTE = 0x80808000;

/** Children 0 to 3 fill a vector of near planes and one of far planes. The third has both for children 4 and 5. */
interface AxisOrder {
  readonly near: Vec;
  readonly far: Vec;
  readonly rest: Vec;
}

/** The planes of an axis are loaded with the four bytes before them, so that no load passes the node's end. */
function orderPlanes(b: Builder, ray: RayState, axis: number): AxisOrder {
  const backward = broadcast(b, b.ilt(b.finite(ray.slope), 0), axis);
  const bytes = (planes: readonly number[]): Vec => {
    const pattern = (swap: number): Vec => {
      const [x, y, z, w] = planes.map((plane) => NO_BYTE | (4 + ((plane + swap) % (2 * WIDTH))));
      return b.ints(x, y, z, w);
    };
    return b.select(backward, pattern(WIDTH), pattern(0));
  };
  return { near: bytes([0, 1, 2, 3]), far: bytes([6, 7, 8, 9]), rest: bytes([4, 5, 10, 11]) };
}

interface Hits {
  /** For children 0 to 3, and for 4 and 5. */
  readonly keys: readonly Vec[];
  readonly masks: readonly Vec[];
}

function intersectChildren(b: Builder, ray: RayState, orders: readonly AxisOrder[], node: Int): Hits {
  const start = b.fmul(b.fsub(xyz(b, b.load(node, WideNode.ORIGIN)), ray.origin), ray.slope);
  const step = b.fmul(xyz(b, b.load(node, WideNode.STEP)), ray.slope);
  const planes = AXES.map((axis) => b.load(node, WideNode.PLANES + 2 * WIDTH * axis - 4));
  const distances = (part: keyof AxisOrder): Vec[] =>
    AXES.map((axis) => {
      const steps = b.itof(b.pickBytes(planes[axis], orders[axis][part]));
      return b.finite(b.fadd(b.fmul(steps, broadcast(b, step, axis)), broadcast(b, start, axis)));
    });
  const greatest = ([x, y, z]: Vec[], bound: Vec): Vec => b.fmax(b.fmax(bound, x), b.fmax(y, z));
  const least = ([x, y, z]: Vec[]): Vec => b.fmin(b.fmin(x, y), z);
  const rest = distances("rest");
  const nears = [greatest(distances("near"), ray.near), greatest(rest, ray.near)];
  const fars = [least(distances("far")), permute(b, least(rest), [2, 3, 2, 3])];
  // Culling by the keys themselves removes only a tail of their order, which keeps the trail's counts valid.
  const limit = b.or(b.finite(b.fmul(b.get(ray.far), STRETCH)), SLOT_BITS);
  const keys = nears.map((near, half) =>
    b.or(b.and(near, ~(SLOT_BITS | SIGN_BIT)), half ? b.ints(4, 5, 6, 7) : b.ints(0, 1, 2, 3)),
  );
  const masks = keys.map((key, half) => b.andNot(b.fle(nears[half], b.fmul(fars[half], STRETCH)), b.igt(key, limit)));
  return { keys, masks };
}

/** Writes the hit children to the stack from back to front, with no branch. What else it writes lies above them. */
function writeSorted(b: Builder, { keys, masks }: Hits, children: Int, hits: Int, top: Int): void {
  const word = b.splat(children);
  const slots = [b.ints(0, 1, 2, 3), b.ints(4, 5, 6, 7)];
  const hitKeys = keys.map((key, half) =>
    b.select(b.and(masks[half], b.ilt(slots[half], b.and(word, Children.COUNT.mask))), key, -1),
  );
  const others = Array.from({ length: WIDTH }, (_, slot) => broadcast(b, hitKeys[slot >> 2], slot & 3));
  for (const [half, key] of hitKeys.entries()) {
    const behind = b.ineg(others.map((other) => b.igt(other, key)).reduce((x, y) => b.iadd(x, y)));
    const counter = b.select(b.ieq(behind, 0), LAST, b.isub(b.splat(b.ssub(hits, 1)), behind));
    const isPair = b.ige(slots[half], b.and(b.shr(word, Children.NODES.shift), Children.NODES.mask));
    const offset = b.iadd(b.and(word, Entry.OFFSET), b.imul(slots[half], WIDE_NODE_BYTES));
    const entry = b.or(b.or(offset, b.and(isPair, Entry.PAIR)), b.shl(counter, Entry.COUNTER_SHIFT));
    for (let lane = 0; lane < Math.min(4, WIDTH - 4 * half); lane++)
      b.storeLane(4, b.sadd(top, b.sshl(b.lane(behind, lane), 2)), entry, lane);
  }
}

/** WebAssembly has no prefetch, so this reads a word of each child, and stores a result that keeps the reads alive. */
function prefetchChildren(b: Builder, { nodes, trail }: Walk, children: Int): void {
  const first = b.sadd(nodes, b.sand(children, Entry.OFFSET));
  const words = Array.from({ length: WIDTH }, (_, slot) => b.sload(first, slot * WIDE_NODE_BYTES));
  b.sstore8(
    trail,
    words.reduce((x, y) => b.sor(x, y)),
    MOST_LEVELS,
  );
}

const counterIn = (b: Builder, entry: Int): Int => b.sand(b.sshr(entry, Entry.COUNTER_SHIFT), Entry.COUNTER_MASK);

/** With `culling`, a node with many hits and a leaf among them is pushed in place of its children. */
export function traverseWide(b: Builder, walk: Walk, culling: boolean): void {
  const { ray, nodes } = walk;
  const orders = AXES.map((axis) => orderPlanes(b, ray, axis));
  const shape = { size: walk.stackSize, entryBytes: 4, last: LAST, revisits: culling };
  const stack = new ShortStack(b, shape, walk.trail, walk.stack);
  const current = b.variable(b.int(0));

  const visitNode = (offset: Int, next: Scope, pop: Scope): void => {
    walk.step();
    walk.fetch(offset, WIDE_NODE_BYTES);
    const node = b.sadd(nodes, offset);
    const children = b.sload(node, WideNode.CHILDREN);
    const nodeCount = b.sand(b.sshr(children, Children.NODES.shift), Children.NODES.mask);
    prefetchChildren(b, walk, children);
    const found = intersectChildren(b, ray, orders, node);
    const slots = b.ssub(b.sshl(1, b.sand(children, Children.COUNT.mask)), 1);
    const mask = b.sand(b.sor(b.signs(found.masks[0]), b.sshl(b.signs(found.masks[1]), 4)), slots);
    b.branch(pop, b.seq(mask, 0));
    const top = b.get(stack.top);
    // One hit or two are by far the commonest, and need no sort.
    b.when(b.seq(stack.retracing, 0), () => {
      const entryOf = (slot: Int): Int =>
        b.sor(element(b, b.sand(children, Entry.OFFSET), slot, WIDE_NODE_BYTES), b.sle(nodeCount, slot));
      const others = b.sand(mask, b.ssub(mask, 1));
      b.when(b.seq(others, 0), () => {
        b.set(current, entryOf(b.sctz(mask)));
        stack.descend(LAST);
        b.branch(next);
      });
      b.when(b.seq(b.sand(others, b.ssub(others, 1)), 0), () => {
        for (const [half, keys] of found.keys.entries()) b.store(top, keys, 16 * half);
        const [one, other] = [mask, others].map((bits) => b.sload(element(b, top, b.sctz(bits), 4)));
        const [nearer, farther] = [smin(b, one, other), smax(b, one, other)].map((key) =>
          entryOf(b.sand(key, SLOT_BITS)),
        );
        b.sstore(top, b.sor(farther, LAST << Entry.COUNTER_SHIFT));
        b.sstore(top, b.get(stack.level), LEVELS);
        stack.grow(1);
        stack.descend(0);
        b.set(current, nearer);
        b.branch(next);
      });
    });

    const hits = b.spopcnt(mask);
    const counter = stack.counter;
    const waiting = b.sselect(b.seq(counter, LAST), 0, b.ssub(b.ssub(hits, 1), counter));
    b.branch(pop, b.slt(waiting, 0));
    writeSorted(b, found, children, hits, top);
    for (const at of [LEVELS, LEVELS + 16]) b.store(top, b.splat(b.get(stack.level)), at);
    const nearest = b.sload(b.sadd(top, b.sshl(waiting, 2)));
    const asParent = culling ? b.sand(b.sle(2, waiting), b.sne(b.sshr(mask, nodeCount), 0)) : 0;
    b.when(asParent, () =>
      b.sstore(top, b.sor(b.sor(offset, Entry.PARENT), b.sshl(b.sadd(counter, 1), Entry.COUNTER_SHIFT))),
    );
    stack.grow(b.sselect(asParent, 1, waiting));
    stack.descend(counterIn(b, nearest));
    b.set(current, nearest);
    b.branch(next);
  };

  b.loop((next) => {
    b.block((pop) => {
      const entry = b.get(current);
      const offset = b.sand(entry, Entry.OFFSET);
      b.when(
        b.sand(entry, Entry.PAIR),
        () => walk.test(b.sadd(walk.pairs, offset)),
        () => visitNode(offset, next, pop),
      );
    });
    const at = stack.pop(walk.done, () => {
      walk.restart();
      b.set(current, b.int(0));
      b.branch(next);
    });
    const entry = b.sload(at);
    stack.resume(b.sload(at, LEVELS), counterIn(b, entry), culling ? b.sne(b.sand(entry, Entry.PARENT), 0) : 0);
    b.set(current, entry);
    b.branch(next);
  });
}
