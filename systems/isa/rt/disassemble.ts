import { hexWord } from "../isa.ts";
import { decode, ENCODINGS, encode, type Instruction, targetOf, WORD_BYTES } from "./table.ts";

const labelAt = (address: number): string => `L${address.toString(16).padStart(4, "0")}`;

/** One instruction. A branch names its label if `hasLabel` says that there is one. */
export function textOf(instruction: Instruction, address: number, hasLabel: (target: number) => boolean): string {
  const { name, values } = instruction;
  const target = targetOf(instruction, address);
  if (target !== undefined && hasLabel(target)) return `${name} ${labelAt(target)}`;
  const operands = ENCODINGS[name].operands.map(({ kind }, index) => {
    if (kind === "half") return `#0x${values[index].toString(16)}`;
    return `${kind === "scalar" ? "R" : kind === "vector" ? "RV" : "#"}${values[index]}`;
  });
  return `${name} ${operands.join(", ")}`.trim();
}

/** A word that has bits which its text would lose stays a `.word`. */
export function disassemble(words: Uint32Array): string[] {
  const instructions = Array.from(words, decode);
  const labelled = new Set(instructions.map((it, index) => it && targetOf(it, index * WORD_BYTES)));
  const hasLabel = (target: number): boolean => target >= 0 && target < words.byteLength && target % WORD_BYTES === 0;
  return instructions.flatMap((instruction, index) => {
    const address = index * WORD_BYTES;
    const text = instruction ? textOf(instruction, address, hasLabel) : "no instruction";
    const isExact = instruction && encode(instruction.name, instruction.values) === words[index];
    const line = isExact ? `    ${text}` : `    .word 0x${hexWord(words[index])} @ ${text}`;
    return labelled.has(address) ? [`${labelAt(address)}:`, line] : [line];
  });
}
