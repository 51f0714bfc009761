import { hexWord } from "../../isa.ts";
import { decode, isLong } from "../decode.ts";
import type { Instruction } from "../instruction.ts";
import type { TeslaKind } from "../stage.ts";
import { printOperand } from "./operands.ts";

const WORDS_COLUMN = 17;

export function printInstruction({ tokens }: Instruction): string {
  const text = tokens.map((token) => (typeof token === "string" ? token : printOperand(token))).join(" ");
  return text.replaceAll("( ", "(").replaceAll(" )", ")");
}

/** A line for each instruction: its address, words and text. What is no instruction becomes `.word`. */
export function disassemble(code: Uint32Array, kind?: TeslaKind): string[] {
  const lines: string[] = [];
  for (let index = 0; index < code.length; ) {
    const long = isLong(code[index]);
    const whole = !long || (index % 2 === 0 && index + 1 < code.length);
    const words = [...code.subarray(index, index + (long && whole ? 2 : 1))];
    const instruction = whole ? decode(words[0], words[1] ?? 0, kind) : undefined;
    const digits = words.map(hexWord);
    const text = instruction ? printInstruction(instruction) : `.word ${digits.map((word) => `0x${word}`).join(" ")}`;
    lines.push(`${hexWord(4 * index)}: ${digits.join(" ").padEnd(WORDS_COLUMN)}  ${text}`);
    index += words.length;
  }
  return lines;
}
