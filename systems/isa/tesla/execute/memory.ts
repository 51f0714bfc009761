// Loads, stores and atomic operations on l[] and g[].

import type { Int, Vec } from "../../../shader/ir.ts";
import { bitsOf, isSigned, type Memory, type Operand, type Register } from "../instruction.ts";
import { range } from "./slots.ts";
import type { Handlers, Step } from "./step.ts";
import { eachLane, extend, insertPart, loadEach, partOf, storeEach } from "./words.ts";

function wordsOf(step: Step, operand: Operand): Vec[] {
  const { index, bytes } = operand as Register;
  return range(index, bytes / 4).map((register) => step.general(register));
}

function setWords(step: Step, words: readonly Vec[]): void {
  const { destination } = step.instruction;
  if (destination?.kind !== "register") return;
  for (const [index, word] of words.entries()) step.setGeneral(destination.index + index, word);
}

function load(step: Step): void {
  const { b, stage, options } = step;
  const from = step.instruction.sources[0].operand as Memory;
  const bytes = bitsOf(options.type) / 8;
  const address = step.address(from, bytes);
  const words =
    from.space === "l"
      ? step.context.local.words(address, bytes, step.mask).map((word) => partOf(b, word.read(), address, bytes))
      : loadEach(b, stage.global?.(from.bank), address, bytes, step.mask);
  setWords(step, bytes < 4 ? [extend(b, words[0], 8 * bytes, isSigned(options.type))] : words);
}

function store(step: Step): void {
  const { b, stage, options, instruction } = step;
  const to = instruction.destination as Memory;
  const bytes = bitsOf(options.type) / 8;
  if (to.space === "s") {
    step.write(step.source(0), bytes);
    return;
  }
  const address = step.address(to, bytes);
  const words = wordsOf(step, instruction.sources[0].operand);
  if (to.space === "g") {
    storeEach(b, stage.global?.(to.bank), address, bytes, words, step.mask);
    return;
  }
  for (const [index, place] of step.context.local.words(address, bytes, step.mask).entries())
    place.write(bytes < 4 ? insertPart(b, place.read(), words[index], address, bytes) : words[index]);
}

/** What an atomic operation leaves in memory, by words. `cas` compares with `given` and stores `other`. */
function updated({ b, options }: Step, old: Int[], given: Int[], other: Int[]): Int[] {
  const [[x], [y]] = [old, given];
  const less = isSigned(options.type) ? b.slt(x, y) : b.sltu(x, y);
  switch (options.variant) {
    case "add": {
      const low = b.sadd(x, y);
      return old.length === 1 ? [low] : [low, b.sadd(b.sadd(old[1], given[1]), b.sltu(low, x))];
    }
    case "inc":
      return [b.sselect(less, b.sadd(x, 1), 0)];
    case "dec":
      return [b.sselect(b.sltu(b.ssub(x, 1), y), b.ssub(x, 1), y)];
    case "min":
      return [b.sselect(less, x, y)];
    case "max":
      return [b.sselect(less, y, x)];
    case "and":
    case "or":
    case "xor":
      return [b[`s${options.variant}`](x, y)];
    case "cas": {
      const same = old.reduce((all, word, index) => b.sand(all, b.seq(word, given[index])), b.int(1));
      return old.map((word, index) => b.sselect(same, other[index], word));
    }
    default:
      return given;
  }
}

function atomic(step: Step): void {
  const { b, options } = step;
  const [place, ...operands] = step.instruction.sources.map(({ operand }) => operand);
  const bytes = bitsOf(options.type) / 8;
  const memory = step.stage.global?.((place as Memory).bank);
  const address = step.address(place as Memory, bytes);
  const [given, other = given] = operands.map((operand) => wordsOf(step, operand));
  const access = (lane: number): Int[] => {
    if (!memory) return given.map(() => b.int(0));
    const at = memory.locate(b.lane(address, lane), bytes, "write");
    const old = given.map((_, word) => b.sload(at, 4 * word));
    const [first, second] = [given, other].map((words) => words.map((word) => b.lane(word, lane)));
    for (const [word, value] of updated(step, old, first, second).entries()) b.sstore(at, value, 4 * word);
    return old;
  };
  setWords(step, eachLane(b, step.mask, given.length, access));
}

export const MEMORY: Handlers = { load, store, atomic };
