// A vertex program's flow control lies in registers, and never depends on data. So its path is known beforehand.

const VERTEX_INSTRUCTION_SLOTS = 1024;
const MOST_STEPS = 2 ** 13;
const DEEPEST_CALL = 8;

/** Repeats the instructions from `first` to `last`. */
export interface VertexLoop {
  readonly first: number;
  readonly last: number;
  readonly count: number;
  readonly start: number;
  readonly step: number;
}

/** Is taken after the instruction `after`. A subroutine goes on at `next` once it has run its `last`. */
export interface VertexJump {
  readonly after: number;
  readonly target: number;
  readonly subroutine?: { readonly last: number; readonly next: number };
}

/** An instruction's address, or a loop. */
export type VertexStep = number | { readonly loop: VertexLoop; readonly body: readonly VertexStep[] };

export const addressesIn = (steps: readonly VertexStep[]): number[] =>
  steps.flatMap((step) => (typeof step === "number" ? step : addressesIn(step.body)));

class Endless extends Error {}

/** The steps with jumps taken and subroutines written out, or why they have no end. */
export function planFlow(
  first: number,
  last: number,
  loops: readonly VertexLoop[],
  jumps: readonly VertexJump[],
): VertexStep[] | string {
  const outerFirst = loops.toSorted((x, y) => y.last - x.last);
  let count = 0;
  const walk = (from: number, to: number, open: readonly VertexLoop[], depth: number): VertexStep[] => {
    if (depth > DEEPEST_CALL) throw new Endless(`its subroutines nest more than ${DEEPEST_CALL} deep`);
    const steps: VertexStep[] = [];
    for (let pc = from; ; ) {
      if (pc >= VERTEX_INSTRUCTION_SLOTS || ++count > MOST_STEPS)
        throw new Endless(`it does not get from instruction ${from} to ${to} within ${MOST_STEPS} instructions`);
      const loop = open.find((own) => own.first === pc && own.last >= pc && (own.last <= to || pc > to));
      const jump = loop ? undefined : jumps.find(({ after }) => after === pc);
      const inner = open.filter((other) => other !== loop);
      steps.push(loop ? { loop, body: walk(pc, loop.last, inner, depth) } : pc);
      if (jump?.subroutine) steps.push(...walk(jump.target, jump.subroutine.last, outerFirst, depth + 1));
      const done = loop?.last ?? pc;
      if (done === to) return steps;
      pc = jump?.subroutine?.next ?? jump?.target ?? done + 1;
    }
  };
  try {
    return last < first ? [] : walk(first, last, outerFirst, 0);
  } catch (error) {
    if (error instanceof Endless) return error.message;
    throw error;
  }
}
