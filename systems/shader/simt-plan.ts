// Orders the blocks of any control-flow graph into nested loops, and into regions that are worth skipping.

/** The successor of a block after which lanes are done. */
export const END = -1;

/** Straight-line code. Block 0 is the entry, and reaches all others. */
export interface FlowBlock {
  readonly successors: readonly number[];
  /** Roughly, in vector operations. */
  readonly cost: number;
}

/** A `guard` is skipped if no lane enters it. A `loop` runs again while lanes wait at one of its entries. */
export interface Region {
  readonly kind: "guard" | "loop";
  readonly entries: readonly number[];
  readonly members: readonly number[];
  readonly steps: readonly Step[];
}

/** A block by its number, or a region. */
export type Step = number | Region;

export interface Plan {
  readonly steps: readonly Step[];
  readonly hasLoop: boolean;
}

const DEEPEST_LOOP = 64;
const DEEPEST_GUARD = 24;
/** Under this cost, running code for no lane is cheaper than a branch that may be mispredicted. */
const WORTH_SKIPPING = 40;
const ASSUMED_ITERATIONS = 4;

/** A block, or the blocks of a loop, in the dominator tree of one loop level. */
interface Node {
  readonly order: number;
  readonly members: readonly number[];
  readonly entries: readonly number[];
  readonly isLoop: boolean;
  readonly dominator: Node | undefined;
  readonly dominated: Node[];
  /** With all that it dominates. */
  cost: number;
}

/** Tarjan's strongly connected components, each before those that it reaches. */
function components(blocks: readonly number[], successorsOf: (block: number) => readonly number[]): number[][] {
  const found: number[][] = [];
  const lowest = new Map<number, number>();
  const open: number[] = [];
  const path: { block: number; position: number; untried: number[] }[] = [];
  const enter = (block: number): void => {
    lowest.set(block, open.length);
    path.push({ block, position: open.length, untried: [...successorsOf(block)] });
    open.push(block);
  };
  for (const root of blocks) {
    if (!lowest.has(root)) enter(root);
    while (path.length > 0) {
      const { block, position, untried } = path[path.length - 1];
      if (untried.length > 0) {
        const reached = lowest.get(untried[0]);
        if (reached === undefined) enter(untried[0]);
        else {
          lowest.set(block, Math.min(lowest.get(block) as number, reached));
          untried.shift();
        }
        continue;
      }
      path.pop();
      if (lowest.get(block) !== position) continue;
      const component = open.splice(position);
      for (const member of component) lowest.set(member, Number.POSITIVE_INFINITY);
      found.push(component);
    }
  }
  return found.reverse();
}

function commonDominator(first: Node | undefined, second: Node | undefined): Node | undefined {
  let [x, y] = [first, second];
  while (x && y && x !== y) {
    if (x.order > y.order) x = x.dominator;
    else y = y.dominator;
  }
  return x && y;
}

class Planner {
  hasLoop = false;
  tooDeep = false;
  private readonly predecessors: number[][];

  constructor(private readonly blocks: readonly FlowBlock[]) {
    this.predecessors = blocks.map(() => []);
    for (const [block, { successors }] of blocks.entries()) {
      for (const successor of successors) if (successor !== END) this.predecessors[successor].push(block);
    }
  }

  /** Without the edges to its `entries`, the body of a loop falls apart into blocks and inner loops. */
  level(members: readonly number[], entries: readonly number[], loops: number, guards: number): Step[] {
    const inner = new Set(members);
    for (const entry of entries) inner.delete(entry);
    const successorsOf = (block: number): number[] => this.blocks[block].successors.filter((to) => inner.has(to));
    const nodeOf = new Map<number, Node>();
    const nodes = components(members, successorsOf).map((component, order) => {
      const isLoop = component.length > 1 || successorsOf(component[0]).includes(component[0]);
      const node = this.node(component, order, isLoop, inner.has(component[0]) ? nodeOf : undefined);
      for (const block of component) nodeOf.set(block, node);
      node.dominator?.dominated.push(node);
      return node;
    });
    for (const node of nodes.toReversed()) if (node.dominator) node.dominator.cost += node.cost;
    const roots = nodes.filter((node) => !node.dominator);
    return this.sequence(roots, loops, guards);
  }

  private node(members: number[], order: number, isLoop: boolean, earlier: Map<number, Node> | undefined): Node {
    const own = new Set(isLoop ? members : []);
    const outside = (block: number): number[] => this.predecessors[block].filter((from) => !own.has(from));
    const entries = members.filter((block) => block === 0 || outside(block).length > 0);
    const sources = earlier ? entries.flatMap(outside).map((from) => earlier.get(from)) : [];
    const dominator = sources.reduce(commonDominator, sources[0]);
    const cost = members.reduce((sum, block) => sum + this.blocks[block].cost, 0) * (isLoop ? ASSUMED_ITERATIONS : 1);
    return { order, members, entries, isLoop, dominator, dominated: [], cost };
  }

  /** Walks the dominator tree without recursion, as it is as deep as the program is long. */
  private sequence(roots: readonly Node[], loops: number, guards: number, guarded?: Node): Step[] {
    const steps: Step[] = [];
    const pending = roots.toReversed();
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node !== guarded && guards < DEEPEST_GUARD && this.isWorthGuarding(node)) {
        const inside = this.sequence([node], loops, guards + 1, node);
        const members = inside.flatMap((step) => (typeof step === "number" ? step : step.members));
        steps.push({ kind: "guard", entries: node.entries, members, steps: inside });
      } else {
        steps.push(node.isLoop ? this.loop(node, loops + 1, guards) : node.members[0]);
        for (const next of node.dominated.toReversed()) pending.push(next);
      }
    }
    return steps;
  }

  private loop({ members, entries }: Node, loops: number, guards: number): Region {
    this.hasLoop = true;
    this.tooDeep ||= loops > DEEPEST_LOOP;
    return { kind: "loop", entries, members, steps: this.tooDeep ? [] : this.level(members, entries, loops, guards) };
  }

  /** One side of a branch. Where paths meet, there nearly always are lanes. */
  private isWorthGuarding({ cost, entries, dominator }: Node): boolean {
    if (cost < WORTH_SKIPPING || !dominator || dominator.isLoop) return false;
    const sources = this.predecessors[entries[0]];
    return sources.length === 1 && this.blocks[sources[0]].successors.length > 1;
  }
}

/** Gives nothing if loops nest deeper than `DEEPEST_LOOP`. */
export function planFlow(blocks: readonly FlowBlock[]): Plan | undefined {
  const planner = new Planner(blocks);
  const steps = planner.level([...blocks.keys()], [], 0, 0);
  return planner.tooDeep ? undefined : { steps, hasLoop: planner.hasLoop };
}
