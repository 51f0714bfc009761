// Moves, and the instructions that speak to other threads or to the stage.
import { broadcast, choose, maskOf } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { bitsOf, type Memory, type Operand } from "../instruction.ts";
import { textureUse } from "../scan.ts";
import type { TeslaTextureOperation } from "../stage.ts";
import { integerFlags } from "./flags.ts";
import { ALIVE, FIRST_OUTPUT, range } from "./slots.ts";
import type { Handlers, Step } from "./step.ts";

/** Of the lanes that want one word of s[], the first gets its lock. */
function lockWinners(step: Step): Vec {
  const { b, mask } = step;
  const word = step.address(step.instruction.sources[0].operand as Memory, 4);
  return [0, 1, 2].reduce((winners, lane) => {
    const rival = b.and(broadcast(b, mask, lane), b.ieq(word, broadcast(b, word, lane)));
    return b.andNot(winners, b.and(rival, b.igt(b.ints(0, 1, 2, 3), lane)));
  }, b.ints(-1));
}

function move(step: Step): void {
  const bytes = bitsOf(step.options.type) / 8;
  step.write(step.source(0, bytes), bytes);
  step.setFlags(() => integerFlags(step.b, lockWinners(step)));
}

/** The predicate is the vote, and every running lane gets the result. */
function vote(step: Step): void {
  const { b, running, predicate } = step;
  const carried = step.options.variant === "any" ? b.any(step.mask) : b.seq(b.any(b.andNot(running, predicate)), 0);
  step.setFlags(() => integerFlags(b, maskOf(b, carried)), step.instruction.flags, b.ints(-1));
}

function emit(step: Step): void {
  const slots = range(FIRST_OUTPUT, step.stage.outputCount);
  const outputs = slots.map((slot) => step.slot(slot));
  step.stage.emit?.(outputs, step.mask);
  for (const slot of slots) step.setSlot(slot, step.b.ints(0));
}

const registersOf = (operand: Operand | undefined): readonly (number | undefined)[] =>
  operand?.kind === "list" ? operand.registers : [];

function texture(step: Step): void {
  const { b, options, instruction, mask } = step;
  const given = instruction.sources[2].operand;
  const values = given.kind === "list" ? given.registers.map((index) => step.general(index ?? 0)) : [step.source(2)];
  const [x = 0, y = 0, z = 0] = instruction.sources.flatMap(({ operand }) =>
    operand.kind === "number" ? operand.value : [],
  );
  const wanted = registersOf(instruction.destination).flatMap((register, component) =>
    register === undefined ? [] : { register, component },
  );
  if (wanted.length === 0) return;
  const sample = (): Vec[] => {
    const components = step.stage.texture({
      ...textureUse(instruction),
      operation: options.variant as TeslaTextureOperation,
      arguments: values,
      cube: options.cube !== undefined,
      offsets: [x, y, z],
      components: wanted.reduce((bits, { component }) => bits | (1 << component), 0),
      derivatives: step.context.kind === "fragment" || options.deriv !== undefined,
      mask,
    });
    return wanted.map(({ component }) => components[component]);
  };
  const zeros = wanted.map(() => b.ints(0));
  const results = options.condition ? choose(b, b.any(mask), sample, zeros) : sample();
  for (const [index, { register }] of wanted.entries()) step.setGeneral(register, results[index]);
}

export const THREADS: Handlers = {
  mov: move,
  vote,
  emit,
  restart: (step) => step.stage.restart?.(step.mask),
  // A discarded lane runs on, so that its neighbours keep their derivatives.
  discard: (step) => step.setSlot(ALIVE, step.b.ints(0)),
  texture,
};
