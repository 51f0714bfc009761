// The routines that run a segment for one warp, whose threads are kept in memory between segments.
import { WARP_THREADS } from "../../../../components/gt215/compute.ts";
import { type Builder, buildRoutine, LANES } from "../../../shader/builder.ts";
import { count } from "../../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../../shader/ir.ts";
import { integerFlags } from "../execute/flags.ts";
import { FIRST_OUTPUT, holdsMask, range, writtenSlots } from "../execute/slots.ts";
import { type Context, Step } from "../execute/step.ts";
import { loadEach, storeEach } from "../execute/words.ts";
import type { Placed } from "../flow.ts";
import { bitsOf, type Memory } from "../instruction.ts";
import { HANDLERS } from "../lower.ts";
import type { TeslaStage } from "../stage.ts";
import { DONE, memoryOperand, type Segment } from "./segments.ts";

const VECTOR_BYTES = 4 * LANES;
const ROW_BYTES = 4 * WARP_THREADS;

/** A warp's record is rows with a word for each thread. The last are its registers. */
export const Warp = {
  PLACES: 0,
  /** What `question` finds: who takes part, and with which address. The answer replaces the addresses. */
  TAKING: ROW_BYTES,
  VALUES: 2 * ROW_BYTES,
  REGISTERS: 3 * ROW_BYTES,
  BYTES: (3 + FIRST_OUTPUT) * ROW_BYTES,
} as const;

/** The stage of the four threads whose local memory is at `local`. */
export type StageMaker = (b: Builder, local: Int) => TeslaStage;

/** An access to g[] goes to the arena addresses that were found for it. */
class AnsweredStep extends Step {
  answer: Vec | undefined;

  override address(operand: Memory, bytes: number): Vec {
    return operand.space === "g" && this.answer ? this.answer : super.address(operand, bytes);
  }
}

/** l[] that lasts from one segment to the next, and so is never cleared. Each thread's is in one piece. */
function keptLocal(b: Builder, { local, localBytes }: TeslaStage): Context["local"] {
  const memory = { locate: (offset: Int) => b.sadd(local, offset) };
  const starts = b.ints(0, localBytes, 2 * localBytes, 3 * localBytes);
  return {
    words: (address, bytes, mask) =>
      range(0, Math.ceil(bytes / 4)).map((word) => {
        const at = b.iadd(b.and(address, -4), b.iadd(starts, 4 * word));
        const taking = b.and(mask, b.ilt(address, localBytes));
        return {
          read: () => loadEach(b, memory, at, 4, taking)[0],
          write: (value) => storeEach(b, memory, at, 4, [value], taking),
        };
      }),
  };
}

interface Quad {
  readonly at: Int;
  readonly mask: Vec;
  readonly registers: Vec[];
  step(placed: Placed): AnsweredStep;
}

/** A routine's parameters are the warp's record and its local memory. */
function eachQuad(
  name: string,
  makeStage: StageMaker,
  number: number,
  body: (b: Builder, quad: Quad) => void,
): Routine {
  return buildRoutine(name, (b, warp, locals) => {
    count(b, 0, ROW_BYTES, VECTOR_BYTES, (offset) => {
      const at = b.sadd(warp, offset);
      const mask = b.ieq(b.load(at, Warp.PLACES), number);
      b.store(at, 0, Warp.TAKING);
      b.when(b.any(mask), () => {
        const { localBytes } = makeStage(b, locals);
        const stage = makeStage(b, b.sadd(locals, b.smul(offset, localBytes / 4)));
        const local = keptLocal(b, stage);
        const context: Context = {
          b,
          stage,
          kind: "compute",
          local,
          prepared: { presin: new Map(), preex2: new Map() },
        };
        const registers = range(0, FIRST_OUTPUT).map((slot) => {
          const value = b.load(at, Warp.REGISTERS + slot * ROW_BYTES);
          return holdsMask(slot) ? b.ine(value, 0) : value;
        });
        body(b, { at, mask, registers, step: (placed) => new AnsweredStep(context, { mask, registers }, placed) });
      });
    });
  });
}

/** The bytes that a segment's access to g[] takes. */
export const accessBytes = ({ code }: Segment): number => bitsOf(code[0].instruction.options.type) / 8;

/** Finds what the threads of a `global`, `lock`, `unlock` or `vote` segment ask for. It changes no register. */
export function questionRoutine(makeStage: StageMaker, segment: Segment, number: number): Routine {
  const [placed] = segment.code;
  return eachQuad("question", makeStage, number, (b, quad) => {
    const step = quad.step(placed);
    const isGlobal = segment.kind === "global";
    const operand = memoryOperand(placed.instruction, isGlobal ? "g" : "s");
    b.store(quad.at, operand ? step.mask : quad.mask, Warp.TAKING);
    b.store(
      quad.at,
      operand ? step.address(operand, isGlobal ? accessBytes(segment) : 4) : step.predicate,
      Warp.VALUES,
    );
  });
}

export function segmentRoutine(makeStage: StageMaker, { kind, code, successors }: Segment, number: number): Routine {
  return eachQuad("segment", makeStage, number, (b, { at, mask, registers, step: stepFor }) => {
    const answer = b.load(at, Warp.VALUES);
    let predicate = b.ints(-1);
    for (const placed of code) {
      const step = stepFor(placed);
      step.answer = answer;
      HANDLERS[placed.instruction.operation]?.(step);
      // Four threads cannot know these by themselves.
      const everywhere = kind === "vote" ? b.ints(-1) : step.predicate;
      if (kind === "vote" || kind === "lock")
        step.setFlags(() => integerFlags(b, answer), placed.instruction.flags, everywhere);
      step.finish();
      predicate = step.predicate;
    }
    const update = (offset: number, value: Vec): void => b.store(at, b.select(mask, value, b.load(at, offset)), offset);
    for (const slot of new Set(code.flatMap(({ instruction }) => writtenSlots(instruction, 0)))) {
      update(Warp.REGISTERS + slot * ROW_BYTES, registers[slot]);
    }
    const [taken = DONE, otherwise = taken] = successors;
    update(Warp.PLACES, b.select(predicate, taken, otherwise));
  });
}
