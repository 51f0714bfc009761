// Cuts a compute program into segments. A warp runs one segment in all its threads before it begins the next, so
// whatever another thread could notice is a segment of its own.
import { END, type Step } from "../../../shader/simt-plan.ts";
import type { Flow, Placed, TeslaBlock } from "../flow.ts";
import type { Instruction, Memory } from "../instruction.ts";

/** The place of a thread that has ended. Other threads are at a segment's number. */
export const DONE = -1;

export type SegmentKind = "plain" | "shared" | "global" | "lock" | "unlock" | "vote" | "barrier";

export interface Segment {
  readonly kind: SegmentKind;
  readonly code: readonly Placed[];
  /** With two, the threads that pass the last instruction's predicate go to the first. */
  readonly successors: number[];
  readonly failure?: TeslaBlock["failure"];
  /** The loops that hold it, from the outermost, as ranges of segments. */
  readonly loops: readonly { readonly start: number; end: number }[];
}

export function memoryOperand({ destination, sources }: Instruction, space: Memory["space"]): Memory | undefined {
  return [destination, ...sources.map(({ operand }) => operand)].find(
    (operand): operand is Memory => operand?.kind === "memory" && operand.space === space,
  );
}

function kindOf(instruction: Instruction): SegmentKind {
  const { operation, destination, options, flags } = instruction;
  if (operation === "bar") return "barrier";
  if (operation === "vote") return "vote";
  if (memoryOperand(instruction, "g")) return "global";
  if (options.variant === "unlock") return "unlock";
  if (destination?.kind === "memory" && destination.space === "s") return "shared";
  return operation === "mov" && flags && memoryOperand(instruction, "s") ? "lock" : "plain";
}

/** The segments are in an order in which only a loop leads back. The first is the entry. */
export function segmentsOf({ blocks, plan }: Flow): Segment[] {
  const segments: Segment[] = [];
  const [firsts, lasts] = [new Map([[END, DONE]]), new Map<number, Segment>()];

  function addBlock(index: number, loops: Segment["loops"]): void {
    const pieces: { kind: SegmentKind; code: Placed[] }[] = [];
    for (const placed of blocks[index].code) {
      const kind = kindOf(placed.instruction);
      if (kind === "plain" && pieces.at(-1)?.kind === kind) pieces.at(-1)?.code.push(placed);
      else pieces.push({ kind, code: [placed] });
    }
    if (pieces.length === 0) pieces.push({ kind: "plain", code: [] });
    firsts.set(index, segments.length);
    for (const piece of pieces) {
      const isLast = piece === pieces.at(-1);
      segments.push({
        ...piece,
        loops,
        successors: isLast ? [] : [segments.length + 1],
        failure: isLast ? blocks[index].failure : undefined,
      });
    }
    lasts.set(index, segments[segments.length - 1]);
  }

  function add(steps: readonly Step[], loops: Segment["loops"]): void {
    for (const step of steps) {
      const loop = { start: segments.length, end: 0 };
      if (typeof step === "number") addBlock(step, loops);
      else add(step.steps, step.kind === "loop" ? [...loops, loop] : loops);
      loop.end = segments.length;
    }
  }

  add(plan.steps, []);
  for (const [index, last] of lasts)
    last.successors.push(...blocks[index].successors.map((block) => firsts.get(block) ?? DONE));
  return segments;
}

/**
 * The segment that a warp runs after `last`, given where its threads are, or `DONE`. Threads that leave a loop wait
 * for the rest, and each turn of a loop serves all who are in it, so a thread that holds a lock gets to give it up.
 */
export function nextSegment(segments: readonly Segment[], last: number, places: Int32Array): number {
  const firstIn = (start: number, end: number): number => {
    let first = end;
    for (let thread = 0; thread < places.length; thread++)
      if (places[thread] >= start && places[thread] < first) first = places[thread];
    return first < end ? first : DONE;
  };
  const loops = segments[last]?.loops ?? [];
  for (let depth = loops.length - 1; depth >= 0; depth--) {
    const { start, end } = loops[depth];
    const onward = firstIn(last + 1, end);
    const found = onward === DONE ? firstIn(start, end) : onward;
    if (found !== DONE) return found;
  }
  return firstIn(0, segments.length);
}
