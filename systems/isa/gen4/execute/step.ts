// Emits one instruction that is no jump: its masks, its operands' types, and its flags.
import type { Builder } from "../../../shader/builder.ts";
import { broadcast, EACH_LANE, fclamp, iclamp, permute, saturate } from "../../../shader/idioms.ts";
import type { Vec } from "../../../shader/ir.ts";
import { constantOf } from "../../../shader/simplify.ts";
import { type Instruction, isArf, isNull, NOTHING, type Operand, targetOf } from "../decode.ts";
import { Arf, Compression, File, OPCODES, TYPE_BYTES, type Type } from "../encoding.ts";
import { SharedFunction } from "../messages.ts";
import { compare, type Kind, OPERATIONS, type Outcome, onPlane } from "./arithmetic.ts";
import { mathResults } from "./math.ts";
import { isFloat, isSigned, readElements, writeElements } from "./operands.ts";
import { Cell, GROUPS, type Thread, ThreadError } from "./thread.ts";

const COMPONENT_NAMES = "xyzw";
const LOGIC: readonly string[] = ["not", "and", "or", "xor"];

/** Which of the thread's groups of channels an instruction's own group is. */
function threadGroup({ compression }: Instruction, group: number): number {
  return (group + (compression === Compression.SECOND_HALF ? 2 : 0)) % GROUPS;
}

export const groupsOf = ({ size }: Instruction): number[] =>
  Array.from({ length: Math.ceil(size / 4) }, (_, group) => group);

export function predicateOf({ b, cells }: Thread, instruction: Instruction, group: number): Vec {
  const { predicate, flag, invert } = instruction;
  if (predicate === undefined) return b.ints(-1);
  const own = threadGroup(instruction, group);
  const flags = (index: number, register = flag): Vec => cells.get(Cell.FLAG + GROUPS * register + index);
  const join = (x: Vec, y: Vec): Vec => (predicate.startsWith("any") ? b.or(x, y) : b.and(x, y));
  let mask = flags(own);
  if (predicate.length === 1) mask = broadcast(b, mask, COMPONENT_NAMES.indexOf(predicate));
  else if (predicate.endsWith("v")) mask = join(flags(own, 0), flags(own, 1));
  else if (predicate) {
    const span = Number.parseInt(predicate.slice(3), 10);
    for (let other = 1; other < span / 4; other++) mask = join(mask, flags(own ^ other));
    mask = join(mask, permute(b, mask, [1, 0, 3, 2]));
    if (span > 2) mask = join(mask, permute(b, mask, [2, 3, 0, 1]));
  }
  return invert ? b.not(mask) : mask;
}

/** The channels of a group that the instruction writes. */
export function writeMaskOf(thread: Thread, instruction: Instruction, group: number): Vec {
  const { b } = thread;
  const { size, writeMask, noMask, mnemonic } = instruction;
  const [x, y, z, w] = EACH_LANE.map((lane) => (4 * group + lane < size && (writeMask >> lane) & 1 ? -1 : 0));
  const enabled = b.and(b.ints(x, y, z, w), noMask ? -1 : thread.enabled(threadGroup(instruction, group)));
  return mnemonic === "sel" || constantOf(enabled) === 0
    ? enabled
    : b.and(enabled, predicateOf(thread, instruction, group));
}

function kindOf({ sources }: Instruction): Kind {
  if (sources.some(({ type }) => isFloat(type))) return "f";
  return sources.some(({ type, negate }) => isSigned(type) || (negate && type !== "UD")) ? "i" : "u";
}

function readSource(thread: Thread, instruction: Instruction, operand: Operand, group: number, kind: Kind): Vec {
  const { b } = thread;
  let value = readElements(thread, instruction, operand, group);
  if (kind === "f" && !isFloat(operand.type)) value = operand.type === "UD" ? b.utof(value) : b.itof(value);
  if (operand.absolute && kind !== "u") value = kind === "f" ? b.fabs(value) : b.iabs(value);
  if (operand.negate) value = kind === "f" ? b.fneg(value) : b.ineg(value);
  return value;
}

function convert(b: Builder, value: Vec, kind: Kind, type: Type, saturating: boolean): Vec {
  if (type === "F") {
    const float = kind === "f" ? value : kind === "u" ? b.utof(value) : b.itof(value);
    return saturating ? saturate(b, float) : float;
  }
  const range = 2 ** (8 * TYPE_BYTES[type]);
  const [least, most] = isSigned(type) ? [-range / 2, range / 2 - 1] : [0, range - 1];
  if (kind === "f") {
    if (TYPE_BYTES[type] < 4) return b.ftoi(fclamp(b, value, least, most));
    return type === "UD" ? b.ftou(value) : b.ftoi(value);
  }
  if (!saturating) return value;
  if (kind === "u") return b.umin(value, most);
  return type === "UD" ? b.imax(value, 0) : iclamp(b, value, least, most);
}

interface Result extends Outcome {
  readonly flags?: Vec;
}

function interpolate(thread: Thread, instruction: Instruction, group: number): Outcome {
  const [coefficients, position] = instruction.sources;
  const row = { ...coefficients, vertical: 0, width: 4, horizontal: 1, swizzle: undefined };
  const plane = readSource(thread, { ...instruction, size: 4 }, row, 0, "f");
  if (instruction.mnemonic === "line")
    return onPlane(thread.b, plane, readSource(thread, instruction, position, group, "f"), undefined);
  // Each half of the channels has a register of x, and then one of y.
  const [x, y] = [0, 1].map((axis) =>
    readSource(thread, instruction, { ...position, number: position.number + 2 * (group >> 1) + axis }, group & 1, "f"),
  );
  return onPlane(thread.b, plane, x, y);
}

/** The value is in the destination's type. */
export function compute(thread: Thread, instruction: Instruction, group: number): Result | undefined {
  const { b, cells } = thread;
  const { condition, destination } = instruction;
  // The datapath is wider than 32 bits, so a signed source's sign is what is shifted in.
  const mnemonic =
    instruction.mnemonic === "shr" && isSigned(instruction.sources[0].type) ? "asr" : instruction.mnemonic;
  const kind = kindOf(instruction);
  const [x, y = x] = instruction.sources.map((source) => readSource(thread, instruction, source, group, kind));
  if (mnemonic === "cmp" || mnemonic === "cmpn") {
    let flags = compare(b, condition, kind, x, y);
    if (mnemonic === "cmpn" && kind === "f") flags = b.select(b.fne(y, y), condition === "nz" ? 0 : -1, flags);
    return { value: flags, flags };
  }
  let outcome: Outcome | undefined;
  if (mnemonic === "sel") {
    outcome = {
      value: b.select(condition ? compare(b, condition, kind, x, y) : predicateOf(thread, instruction, group), x, y),
    };
  } else if (mnemonic === "line" || mnemonic === "pln") outcome = interpolate(thread, instruction, group);
  else
    outcome = OPERATIONS[mnemonic]?.({
      b,
      kind,
      x,
      y,
      accumulator: () => cells.get(Cell.ACCUMULATOR + threadGroup(instruction, group)),
    });
  if (!outcome) return undefined;
  const raw = kind === "f" && LOGIC.includes(mnemonic);
  const value = raw ? outcome.value : convert(b, outcome.value, kind, destination.type, instruction.saturate);
  const accumulator = OPCODES[mnemonic][0] >= OPCODES.add[0] ? (outcome.accumulator ?? outcome.value) : undefined;
  if (!condition || mnemonic === "sel") return { value, accumulator };
  if (condition === "r") return { value, accumulator, flags: outcome.increment ?? b.ints(0) };
  const spare = 32 - 8 * TYPE_BYTES[destination.type];
  const tested = destination.type === "F" ? "f" : kind === "u" && !isSigned(destination.type) ? "u" : "i";
  return { value, accumulator, flags: compare(b, condition, tested, b.shl(value, spare), b.ints(0)) };
}

function activeGroups(thread: Thread, instruction: Instruction): { group: number; mask: Vec }[] {
  return groupsOf(instruction)
    .map((group) => ({ group, mask: writeMaskOf(thread, instruction, group) }))
    .filter(({ mask }) => constantOf(mask) !== 0);
}

function arithmetic(thread: Thread, instruction: Instruction): void {
  const { b, cells } = thread;
  const { destination } = instruction;
  const results = activeGroups(thread, instruction).map((part) => ({
    ...part,
    result: compute(thread, instruction, part.group),
  }));
  for (const { group, mask, result } of results) {
    if (!result) {
      thread.services.fail(ThreadError.UNSUPPORTED_INSTRUCTION);
      return;
    }
    const update = (first: number, value: Vec | undefined): void => {
      const cell = first + threadGroup(instruction, group);
      if (value) cells.set(cell, b.select(mask, value, cells.get(cell)));
    };
    if (!isArf(destination, Arf.acc)) update(Cell.ACCUMULATOR, result.accumulator);
    update(Cell.FLAG + GROUPS * instruction.flag, result.flags);
    writeElements(thread, instruction, destination, group, result.value, mask);
  }
}

const messageOperand = (number: number): Operand => ({ ...NOTHING, file: File.MESSAGE, number });

/** Compressed, this is two messages of one register each. */
function math(thread: Thread, instruction: Instruction): void {
  const { b, services } = thread;
  const {
    sources: [source],
    destination,
    base,
    descriptor,
  } = instruction;
  const results = activeGroups(thread, instruction).map(({ group, mask }) => {
    if (!isNull(source)) {
      const moved = readSource(thread, instruction, source, group, kindOf(instruction));
      writeElements(thread, instruction, messageOperand(base), group, moved, b.ints(-1));
    }
    const [x, y] = [0, 1].map((register) => readElements(thread, instruction, messageOperand(base + register), group));
    return { group, mask, values: mathResults(b, descriptor, x, y, services.alternate) };
  });
  for (const { group, mask, values } of results) {
    if (!values) services.fail(ThreadError.BAD_MESSAGE);
    for (const [register, value] of values?.entries() ?? []) {
      const to = isNull(destination)
        ? destination
        : { ...destination, type: "UD" as const, number: destination.number + register };
      writeElements(thread, instruction, to, group, value, mask);
    }
  }
}

function send(thread: Thread, instruction: Instruction): void {
  const [source] = instruction.sources;
  const whole = { ...instruction, size: 8 };
  if (!isNull(source)) {
    const header = {
      ...NOTHING,
      file: source.file,
      number: source.number,
      offset: source.offset,
      indirect: source.indirect,
    };
    for (const group of groupsOf(whole)) {
      writeElements(
        thread,
        whole,
        messageOperand(instruction.base),
        group,
        readElements(thread, whole, header, group),
        thread.b.ints(-1),
      );
    }
  }
  if (targetOf(instruction) !== SharedFunction.null) thread.services.send(thread, instruction);
}

export function execute(thread: Thread, instruction: Instruction): void {
  if (instruction.form === "send") (targetOf(instruction) === SharedFunction.math ? math : send)(thread, instruction);
  else if (instruction.form !== "bare") arithmetic(thread, instruction);
}

/** Writes the lanes of `mask` in one half of the response to a message, counted from its start. */
export function respond({ b, cells }: Thread, { destination }: Instruction, half: number, value: Vec, mask: Vec): void {
  if (destination.file !== File.GENERAL) return;
  const cell = (2 * destination.number + half) % Cell.MESSAGE;
  cells.set(cell, b.select(mask, value, cells.get(cell)));
}
