// Numbers all that a thread holds, as the SIMT builder's registers.
import type { Instruction, Operand } from "../instruction.ts";

export const GENERAL_COUNT = 128;
const ADDRESS_COUNT = 8;
const CONDITION_COUNT = 4;
/** The bits of a condition register, from the lowest. Each has a slot, which holds a mask. */
export const FLAG_NAMES = ["zero", "sign", "carry", "overflow"] as const;

export const FIRST_ADDRESS = GENERAL_COUNT;
export const FIRST_FLAG = FIRST_ADDRESS + ADDRESS_COUNT;
/** The mask of lanes that have not been discarded. */
export const ALIVE = FIRST_FLAG + CONDITION_COUNT * FLAG_NAMES.length;
export const FIRST_OUTPUT = ALIVE + 1;

export const range = (first: number, count: number): number[] => Array.from({ length: count }, (_, n) => first + n);

export function holdsMask(slot: number): boolean {
  return slot >= FIRST_FLAG && slot <= ALIVE;
}

export function flagSlots(condition: number): number[] {
  return range(FIRST_FLAG + condition * FLAG_NAMES.length, FLAG_NAMES.length);
}

function slotsOf(operand: Operand | undefined, outputCount: number): number[] {
  if (operand?.kind === "list") return operand.registers.filter((index) => index !== undefined);
  if (operand?.kind === "memory" && operand.space === "o") {
    return operand.base === 0 ? [FIRST_OUTPUT + (operand.offset >> 2)] : range(FIRST_OUTPUT, outputCount);
  }
  if (operand?.kind !== "register") return [];
  if (operand.file === "c") return flagSlots(operand.index);
  if (operand.file === "a") return [FIRST_ADDRESS + operand.index];
  return operand.bytes === 2 ? [operand.index >> 1] : range(operand.index, operand.bytes / 4);
}

export function writtenSlots({ operation, destination, flags, sources }: Instruction, outputCount: number): number[] {
  const slots = [...slotsOf(destination, outputCount), ...slotsOf(flags, outputCount)];
  for (const operand of [destination, ...sources.map((source) => source.operand)]) {
    if (operand?.kind === "memory" && operand.increment) slots.push(FIRST_ADDRESS + operand.base);
  }
  if (operation === "discard") slots.push(ALIVE);
  if (operation === "emit") slots.push(...range(FIRST_OUTPUT, outputCount));
  return slots.filter((slot) => slot < FIRST_OUTPUT + outputCount);
}
