// Finds a program's basic blocks. The control stack is resolved here: code that is reached with two different stacks,
// as a subroutine is, becomes two copies.
import { MpError } from "../../../components/gt215/pgraph.ts";
import { END, type FlowBlock, type Plan, planFlow } from "../../shader/simt-plan.ts";
import { decode, isLong } from "./decode.ts";
import type { Instruction, Operation } from "./instruction.ts";
import type { TeslaKind } from "./stage.ts";

export type Fetch = (address: number) => number | undefined;

export interface Placed {
  readonly pc: number;
  readonly instruction: Instruction;
  /** It lies between `quadon` and `quadpop`. */
  readonly wholeQuad: boolean;
}

/** With two successors, the lanes that pass the last instruction's predicate go to the first. */
export interface TeslaBlock extends FlowBlock {
  readonly pc: number;
  readonly code: readonly Placed[];
  /** What the lanes meet at the block's end, which then has no successor. */
  readonly failure?: { readonly error: number; readonly pc: number };
}

export interface Flow {
  readonly blocks: readonly TeslaBlock[];
  readonly plan: Plan;
}

const CODE_BYTES = 2 ** 24;
const DEEPEST_STACK = 32;
/** Counting every copy. */
const MOST_INSTRUCTIONS = 2 ** 16;

/** In vector operations, where it is well above 2. */
const COSTS: Partial<Record<Operation, number>> = {
  texture: 80,
  lg2: 25,
  sin: 25,
  cos: 25,
  ex2: 20,
  rcp: 8,
  rsqrt: 12,
  load: 8,
  store: 8,
  emit: 40,
};

type FrameKind = "call" | "break" | "quad";

/** A stack entry. Equal stacks are one object. */
interface Frame {
  readonly id: number;
  readonly kind: FrameKind;
  readonly target: number;
  readonly below: Frame | undefined;
  readonly depth: number;
}

/** Lanes rejoin wherever their paths meet, so `joinat` makes no copies. It only tells a `join` where it belongs. */
interface Join {
  readonly target: number;
  readonly below: Join | undefined;
}

interface Place {
  readonly pc: number;
  readonly stack: Frame | undefined;
  readonly joins: Join | undefined;
}

/** Where a lane goes: on, to its end, or into an `MpError`. */
type Outcome = Place | "end" | { readonly error: number };

interface Node extends Place {
  instruction?: Instruction;
  error?: number;
  successors: (Node | "end")[];
  arrivals: number;
}

class Explorer {
  readonly nodes: Node[] = [];
  private readonly byPlace = new Map<number, Node>();
  private readonly frames = new Map<string, Frame>();

  constructor(
    private readonly fetch: Fetch,
    private readonly kind: TeslaKind,
    entry: number,
  ) {
    this.nodeAt({ pc: entry % CODE_BYTES, stack: undefined, joins: undefined });
    let count = 0;
    for (const node of this.nodes) {
      if (node.error !== undefined) continue;
      if (++count > MOST_INSTRUCTIONS) node.error = MpError.TIMEOUT;
      else this.visit(node);
    }
  }

  private nodeAt({ pc, stack, joins }: Place): Node {
    const key = (stack?.id ?? 0) * CODE_BYTES + pc;
    let node = this.byPlace.get(key);
    if (!node) {
      node = { pc, stack, joins, successors: [], arrivals: 0 };
      this.byPlace.set(key, node);
      this.nodes.push(node);
    }
    node.arrivals++;
    return node;
  }

  private instructionAt(pc: number): Instruction | undefined {
    const low = pc % 4 === 0 ? this.fetch(pc) : undefined;
    if (low === undefined) return undefined;
    if (!isLong(low)) return decode(low, 0, this.kind);
    const high = pc % 8 === 0 ? this.fetch(pc + 4) : undefined;
    return high === undefined ? undefined : decode(low, high, this.kind);
  }

  private visit(node: Node): void {
    const instruction = this.instructionAt(node.pc);
    if (!instruction) {
      node.error = MpError.INVALID_OPCODE;
      return;
    }
    node.instruction = instruction;
    node.successors = this.outcomes(node, instruction).map((outcome) => {
      if (outcome === "end") return outcome;
      return "error" in outcome ? { ...node, ...outcome, instruction: undefined, arrivals: 1 } : this.nodeAt(outcome);
    });
  }

  private outcomes({ pc, stack, joins }: Place, instruction: Instruction): Outcome[] {
    const next: Place = { pc: (pc + instruction.bytes) % CODE_BYTES, stack, joins };
    const operand = instruction.sources[0]?.operand;
    const target = operand?.kind === "number" ? operand.value : 0;
    const predicated = (taken: Outcome): Outcome[] => (instruction.options.condition ? [taken, next] : [taken]);
    switch (instruction.operation) {
      case "bra":
        return predicated({ ...next, pc: target });
      case "call":
        return [this.push({ ...next, pc: target }, "call", next.pc)];
      case "preret":
        return [this.push(next, "call", target)];
      case "prebrk":
        return [this.push(next, "break", target)];
      case "quadon":
        return [this.push(next, "quad", 0)];
      case "joinat":
        return [{ ...next, joins: { target, below: joins } }];
      case "ret":
        return predicated(returned(next));
      case "brk":
        return predicated(popped(next, "break", stack?.target));
      case "quadpop":
        return [popped(next, "quad", next.pc)];
      case "trap":
        return [{ error: MpError.BREAKPOINT }];
      case "indirect":
        return [{ error: MpError.INVALID_OPCODE }];
      default:
        if (instruction.options.flow === "exit") return ["end"];
        return [instruction.options.flow === "join" ? this.joined(pc, instruction, next) : next];
    }
  }

  private push(place: Place, kind: FrameKind, target: number): Outcome {
    const below = place.stack;
    const depth = (below?.depth ?? 0) + 1;
    if (depth > DEEPEST_STACK) return { error: MpError.STACK_MISMATCH };
    const key = `${below?.id} ${kind} ${target}`;
    const stack = this.frames.get(key) ?? { id: this.frames.size + 1, kind, target, below, depth };
    this.frames.set(key, stack);
    return { ...place, stack };
  }

  private joined(pc: number, { operation }: Instruction, next: Place): Outcome {
    const { joins } = next;
    if (!joins) return { error: MpError.STACK_UNDERFLOW };
    for (let join: Join | undefined = joins; join; join = join.below) {
      if (join.target === pc) return { ...next, joins: join.below };
    }
    if (operation !== "nop") return { ...next, joins: joins.below };
    // Mesa replaces a branch to a lone join by that join.
    const joinsAgain = this.instructionAt(joins.target)?.options.flow === "join";
    return { ...next, pc: joins.target, joins: joinsAgain ? joins : joins.below };
  }
}

/** A return leaves any loops. Outside a subroutine it ends the thread. */
function returned(place: Place): Outcome {
  let frame = place.stack;
  while (frame && frame.kind !== "call") frame = frame.below;
  return frame ? { ...place, pc: frame.target, stack: frame.below } : "end";
}

function popped(place: Place, kind: FrameKind, pc = 0): Outcome {
  if (!place.stack) return { error: MpError.STACK_UNDERFLOW };
  return place.stack.kind === kind ? { ...place, pc, stack: place.stack.below } : { error: MpError.STACK_MISMATCH };
}

function gatherBlocks(entry: Node): TeslaBlock[] {
  const numbers = new Map<Node, number>([[entry, 0]]);
  const numberOf = (node: Node | "end"): number => {
    if (node === "end") return END;
    if (!numbers.has(node)) numbers.set(node, numbers.size);
    return numbers.get(node) as number;
  };
  const blocks: TeslaBlock[] = [];
  for (const first of numbers.keys()) {
    const code: Placed[] = [];
    let node = first;
    for (;;) {
      const { pc, instruction, stack, successors } = node;
      if (instruction) code.push({ pc, instruction, wholeQuad: stack?.kind === "quad" });
      const [next] = successors;
      if (successors.length !== 1 || next === "end" || next.arrivals > 1) break;
      node = next;
    }
    const cost = code.reduce((sum, { instruction }) => sum + (COSTS[instruction.operation] ?? 2), 0);
    const failure = node.error === undefined ? undefined : { error: node.error, pc: node.pc };
    blocks.push({ pc: first.pc, code, cost, failure, successors: node.successors.map(numberOf) });
  }
  return blocks;
}

export function findFlow(fetch: Fetch, entry: number, kind: TeslaKind): Flow {
  const blocks = gatherBlocks(new Explorer(fetch, kind, entry).nodes[0]);
  const plan = planFlow(blocks);
  if (plan) return { blocks, plan };
  const failure = { error: MpError.STACK_MISMATCH, pc: entry };
  return { blocks: [{ pc: entry, code: [], cost: 0, successors: [], failure }], plan: { steps: [0], hasLoop: false } };
}
