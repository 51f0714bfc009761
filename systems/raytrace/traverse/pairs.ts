// Traversal of nodes with shared planes, after Vaidyanathan, Akenine-Möller and Salvi. No box is ever decoded: each
// step moves six of the parent's distances inward.
import type { Builder } from "../../shader/builder.ts";
import { maskOf } from "../../shader/idioms.ts";
import type { Int, Scope, Vec } from "../../shader/ir.ts";
import { acrossAxes, addDown, addUp, element, largestAxis, multiplyDown, offsets } from "../idioms.ts";
import {
  cellOf,
  childSizeOf,
  FULL_PRECISION,
  LEAF_BIT,
  linkOf,
  loadPlanes,
  type PairFormat,
  type Planes,
  rootSizeOf,
} from "../pair-node.ts";
import { type Box, loadBox, MOST_LEVELS, PAIR_BYTES } from "../records.ts";
import { type RayState, STRETCH } from "./ray.ts";
import { ShortStack } from "./short-stack.ts";
import type { Walk } from "./walk.ts";

const LAST = 1;
/** With one bit for a level, a restart that finds the far child culled would traverse the near one again. */
const ONLY = 2;
const Entry = offsets({ NEAR: 16, FAR: 16, SIZE: 16, NODE: 4, LEVEL: 4, UNUSED: 8 });
export const PAIR_STACK_BYTES = Entry.END * (MOST_LEVELS + 1);

/** Ray setup and the triangle test round to nearest. Planes move out by this share of the scene's reach for that. */
const MARGIN = 2 ** -21;

/** A node with the paper's λ, μ and d for each axis. */
interface Slabs {
  readonly node: Int;
  readonly near: Vec;
  readonly far: Vec;
  readonly size: Vec;
}

/** The paper's ray setup. On a degenerate axis the slope is 1, so distances are offsets from the origin. */
class Setup {
  readonly slope: Vec;
  readonly backward: Vec;
  private readonly margin: Vec;

  constructor(
    private readonly b: Builder,
    private readonly ray: RayState,
    scene: Box,
  ) {
    this.slope = b.select(ray.degenerate, b.floats(1), ray.slope);
    this.backward = b.flt(this.slope, 0);
    const reach = b.fmax(b.fabs(b.fsub(scene.low, ray.origin)), b.fabs(b.fsub(scene.high, ray.origin)));
    this.margin = b.fmul(b.fmul(largestAxis(b, reach), MARGIN), b.fabs(this.slope));
  }

  /** Gives what belongs to the near planes and then what belongs to the far ones. */
  ordered(low: Vec, high: Vec): Vec[] {
    return [this.b.select(this.backward, high, low), this.b.select(this.backward, low, high)];
  }

  /** The distances to planes, in full precision. */
  distances({ low, high }: Box): Vec[] {
    const { b } = this;
    const [near, far] = this.ordered(low, high).map((plane) => b.fmul(b.fsub(plane, this.ray.origin), this.slope));
    return [b.fsub(near, this.margin), b.fadd(far, this.margin)];
  }

  /** Where the ray enters a box, and whether it does. */
  enter({ near, far }: Slabs): { distance: Vec; hit: Int } {
    const { b, ray } = this;
    const beside = b.and(ray.degenerate, b.or(b.fgt(near, 0), b.flt(far, 0)));
    const distance = b.fmax(ray.near, largestAxis(b, b.select(ray.degenerate, 0, near)));
    const exit = acrossAxes(b, b.select(ray.degenerate, b.floats(Infinity), far), (x, y) => b.fmin(x, y));
    const inside = b.fle(distance, b.fmul(b.fmin(exit, b.get(ray.far)), STRETCH));
    return { distance, hit: b.seq(b.sand(b.signs(b.andNot(inside, beside)), 7), 7) };
  }
}

/** The paper's Algorithm 2, which has its masks the other way round from Algorithm 1; this follows the latter. */
function stepInward(b: Builder, setup: Setup, parent: Slabs, planes: Planes, cell: Vec): Vec[] {
  // One unit less in the last place makes the slope a lower bound.
  const speed = b.isub(b.finite(b.fabs(setup.slope)), 1);
  const [near, far] = setup
    .ordered(planes.low, planes.high)
    .map((offset) => b.fmul(multiplyDown(b, speed, b.itof(offset)), cell));
  return [addDown(b, parent.near, near), addUp(b, parent.far, b.fneg(far))];
}

function childrenOf(b: Builder, format: PairFormat, setup: Setup, parent: Slabs, node: Int, head: Int): Slabs[] {
  const planes = loadPlanes(b, format, node, head);
  const exact = format.offsetBits === FULL_PRECISION;
  const cell = cellOf(b, format, parent.size);
  const [near, far] = exact ? setup.distances(planes) : stepInward(b, setup, parent, planes, cell);
  const [nearIsLeft, farIsLeft] = setup.ordered(planes.lowIsLeft, planes.highIsLeft);
  return [true, false].map((isLeft) => ({
    node: element(b, parent.node, isLeft ? 1 : b.sshl(linkOf(b, format, head), 1), format.bytes),
    near: isLeft ? b.select(nearIsLeft, near, parent.near) : b.select(nearIsLeft, parent.near, near),
    far: isLeft ? b.select(farIsLeft, far, parent.far) : b.select(farIsLeft, parent.far, far),
    size: exact ? parent.size : childSizeOf(b, planes, parent.size, cell, isLeft),
  }));
}

function pick(b: Builder, condition: Int, ifSet: Slabs, ifClear: Slabs): Slabs {
  const [near, far, size] = (["near", "far", "size"] as const).map((part) =>
    b.select(maskOf(b, condition), b.finite(ifSet[part]), b.finite(ifClear[part])),
  );
  return { node: b.sselect(condition, ifSet.node, ifClear.node), near, far, size };
}

export function traversePairs(b: Builder, walk: Walk, format: PairFormat): void {
  const scene = loadBox(b, walk.root);
  const setup = new Setup(b, walk.ray, scene);
  const [rootNear, rootFar] = setup.distances(scene).map((distance) => b.finite(distance));
  const root = { node: b.int(0), near: rootNear, far: rootFar, size: rootSizeOf(b, format, scene.low, scene.high) };
  b.branch(walk.done, b.seq(setup.enter(root).hit, 0));

  const shape = { size: walk.stackSize, entryBytes: Entry.END, last: LAST, revisits: false };
  const stack = new ShortStack(b, shape, walk.trail, walk.stack);
  const node = b.variable(root.node);
  const [near, far, size] = [root.near, root.far, root.size].map((value) => b.variable(value));
  const goTo = (slabs: Slabs, next: Scope): void => {
    b.set(node, slabs.node);
    b.set(near, slabs.near);
    b.set(far, slabs.far);
    b.set(size, slabs.size);
    b.branch(next);
  };

  const visitNode = (here: Slabs, head: Int, next: Scope, pop: Scope): void => {
    walk.step();
    const [left, right] = childrenOf(b, format, setup, here, b.sadd(walk.nodes, here.node), head);
    const [first, second] = [left, right].map((child) => setup.enter(child));
    b.branch(pop, b.seq(b.sor(first.hit, second.hit), 0));
    b.when(b.sand(first.hit, second.hit), () => {
      const rightIsNearer = b.any(b.flt(second.distance, first.distance));
      const farther = pick(b, rightIsNearer, left, right);
      b.when(stack.counter, () => {
        stack.descend(LAST);
        goTo(farther, next);
      });
      const top = b.get(stack.top);
      b.store(top, farther.near, Entry.NEAR);
      b.store(top, farther.far, Entry.FAR);
      b.store(top, farther.size, Entry.SIZE);
      b.sstore(top, farther.node, Entry.NODE);
      b.sstore(top, b.get(stack.level), Entry.LEVEL);
      stack.grow(1);
      stack.descend(0);
      goTo(pick(b, rightIsNearer, right, left), next);
    });
    b.branch(pop, b.seq(stack.counter, LAST));
    stack.descend(ONLY);
    goTo(pick(b, first.hit, left, right), next);
  };

  b.loop((next) => {
    b.block((pop) => {
      const here = { node: b.get(node), near: b.get(near), far: b.get(far), size: b.get(size) };
      walk.fetch(here.node, format.bytes);
      const head = b.sload(b.sadd(walk.nodes, here.node));
      b.when(
        b.sand(head, LEAF_BIT),
        () => walk.test(element(b, walk.pairs, linkOf(b, format, head), PAIR_BYTES)),
        () => visitNode(here, head, next, pop),
      );
    });
    const at = stack.pop(walk.done, () => {
      walk.restart();
      goTo(root, next);
    });
    stack.resume(b.sload(at, Entry.LEVEL), LAST);
    const [popNear, popFar, popSize] = [Entry.NEAR, Entry.FAR, Entry.SIZE].map((field) => b.load(at, field));
    goTo({ node: b.sload(at, Entry.NODE), near: popNear, far: popFar, size: popSize }, next);
  });
}
