// Loads, stores and atomic operations on l[] and g[].
import { type Builder, LANES } from "../../../shader/builder.ts";
import { count, gather, lanesOf, scatterElements } from "../../../shader/idioms.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { bitsOf, isSigned, type Memory, type Operand, type Register } from "../instruction.ts";
import type { TeslaStage } from "../stage.ts";
import { forBits } from "./denormals.ts";
import { range } from "./slots.ts";
import type { Handlers, Step } from "./step.ts";
import { eachLane, extend, insertPart, loadEach, partOf, storeEach } from "./words.ts";

/** In l[], the same word of the four threads makes one vector. */
const VECTOR_BYTES = 4 * LANES;

/** What an earlier thread left there must not show, or results would depend on which worker ran it. */
export function clearLocal(b: Builder, stage: TeslaStage, bytes: number): void {
  const end = Math.ceil(Math.min(bytes, stage.localBytes) / 4) * VECTOR_BYTES;
  count(b, 0, end, VECTOR_BYTES, (offset) => b.store(b.sadd(stage.local, offset), 0));
}

/** The word of l[] that holds each lane's address. */
interface LocalWord {
  read(): Vec;
  write(value: Vec, mask: Vec): void;
}

function localWord(b: Builder, { local, localBytes }: TeslaStage, address: Vec): LocalWord {
  const inside = b.ilt(address, localBytes);
  if (localBytes === 0 || constantOf(inside) === 0) return { read: () => b.ints(0), write: () => {} };
  const row = b.shl(b.shr(b.and(address, inside), 2), Math.log2(VECTOR_BYTES));
  const known = constantOf(row);
  if (known !== undefined) {
    return {
      read: () => b.load(local, known),
      write: (value, mask) => b.store(local, b.select(mask, value, b.load(local, known)), known),
    };
  }
  const addresses = lanesOf(b, b.iadd(row, b.iadd(b.splat(local), b.ints(0, 4, 8, 12))));
  return {
    read: () => b.select(inside, gather(b, 4, addresses), 0),
    write: (value, mask) => scatterElements(b, 4, addresses, [value], b.and(mask, inside)),
  };
}

function wordsOf(step: Step, operand: Operand): Vec[] {
  const { index, bytes } = operand as Register;
  return range(index, bytes / 4).map((register) => forBits(step.b, step.general(register)));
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
  const local = (word: number): Vec => partOf(b, localWord(b, stage, b.iadd(address, 4 * word)).read(), address, bytes);
  const words =
    from.space === "l"
      ? range(0, Math.ceil(bytes / 4)).map(local)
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
  for (const [index, word] of words.entries()) {
    const place = localWord(b, stage, b.iadd(address, 4 * index));
    place.write(bytes < 4 ? insertPart(b, place.read(), word, address, bytes) : word, step.mask);
  }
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
