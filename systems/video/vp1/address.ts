// VP1's address unit, and the data store.
import { get, replace } from "../../../components/registers.ts";
import { AddressRegister, BANKS, COMPONENTS, Condition, DATA_STORE_BYTES } from "../../../components/video/vp1.ts";
import { F } from "../../isa/vp1/fields.ts";
import { type Bundle, bitop, bytesIn, type Instruction, Rank, rotated, wordOf } from "./bundle.ts";

const { ADDR, LIMIT, STRIDE } = AddressRegister;
const BANK_BYTES = DATA_STORE_BYTES / BANKS;

/** A row of 16 bytes lies in all banks. Which comes first changes from line to line, so that a column does too. */
export function storeIndex(address: number, stride: number): number {
  const skew = stride === 0 ? (address >> 5) & 7 : address >> (4 + stride);
  return ((address + skew) % BANKS) * BANK_BYTES + (address >> 4);
}

/** The bytes of a horizontal, a vertical or a scalar access, by the last letter of its name. All are aligned. */
function indexesOf(shape: string, address: number, stride: number): number[] {
  const [count, step] = [shape === "s" ? 4 : COMPONENTS, shape === "v" ? 16 << stride : 1];
  const first = (address % DATA_STORE_BYTES) & ~((count - 1) * step);
  return Array.from({ length: count }, (_, at) => storeIndex(first + at * step, stride));
}

/** A raw access takes a byte from each bank. */
const rawIndexes = (address: number, offsets: readonly number[]): number[] =>
  offsets.map((offset, bank) => bank * BANK_BYTES + (((address >> 4) | offset) % BANK_BYTES));

const advanced = (register: number, by: number): number => replace(register, ADDR, register + by);

export function runAddress(bundle: Bundle, instruction: Instruction): void {
  const { a, store } = bundle.registers.address;
  const { operation, second } = instruction.form;
  const [target, source] = [instruction.of(F.DST), instruction.of(F.SRC1)];
  const operand = instruction.immediate ?? a[bundle.second(instruction)];
  const setA = (index: number, value: number): void => bundle.later(Rank.LOAD, () => a.set([value], index));
  const put = (indexes: readonly number[], bytes: readonly number[]): void =>
    bundle.later(Rank.LOAD, () => {
      for (const [at, index] of indexes.entries()) store[index] = bytes[at];
    });
  const step = (pointer: number): void => {
    const next = advanced(a[pointer], operand);
    if (second !== "UIMM") setA(pointer, next);
    bundle.setFlags(instruction, Condition.END, Number(get(next, ADDR) >= get(next, LIMIT)));
  };

  if (operation === "setlo") setA(target, replace(a[target], ADDR, instruction.of(F.IMM16)));
  else if (operation === "sethi") setA(target, get(a[target], ADDR) | (instruction.of(F.IMM16) << 16));
  else if (operation === "aadd") step(target);
  else if (operation === "add" || operation === "bitop") {
    const value = operation === "add" ? (a[source] + operand) | 0 : bitop(instruction.of(F.BITOP), a[source], operand);
    setA(target, value);
    bundle.setFlags(instruction, Condition.LONG, Number(value < 0) | (Number(value === 0) << 1));
  } else if (operation === "ldr") {
    bundle.usePort("$v");
    const indexes = rawIndexes(get(a[source], ADDR), bundle.v(instruction.of(F.SRC2)));
    bundle.setV(
      Rank.LOAD,
      target,
      indexes.map((index) => store[index]),
    );
  } else if (operation === "star") {
    bundle.usePort("$v");
    put(rawIndexes(get(a[target], ADDR), new Array(BANKS).fill(0)), bundle.v(source));
    setA(target, advanced(a[target], operand));
  } else {
    const [shape, isStore] = [operation.slice(-1), operation.startsWith("st")];
    const pointer = isStore ? target : source;
    const indexes = indexesOf(
      shape,
      get(a[pointer], ADDR) | (second === "UIMM" ? operand : 0),
      get(a[pointer], STRIDE),
    );
    if (isStore) {
      bundle.usePort(shape === "s" ? "$r" : "$v");
      put(indexes, shape === "s" ? bytesIn(bundle.r(source)) : bundle.v(source));
    } else
      deliver(
        bundle,
        instruction,
        indexes.map((index) => store[index]),
      );
    step(pointer);
  }
}

function deliver(bundle: Bundle, instruction: Instruction, bytes: readonly number[]): void {
  const [{ operation }, target] = [instruction.form, instruction.of(F.DST)];
  if (operation === "lds") bundle.setR(Rank.LOAD, target, wordOf(bytes));
  else if (!operation.startsWith("ldax")) bundle.setV(Rank.LOAD, target, bytes);
  else {
    bundle.later(Rank.LOAD, () => bundle.registers.vector.vx.set(bytes));
    if ((bundle.condition(instruction) >> instruction.of(F.SLCT)) & 1)
      bundle.setV(Rank.LOAD, rotated(target, bundle.rotation(instruction)), bytes);
  }
}
