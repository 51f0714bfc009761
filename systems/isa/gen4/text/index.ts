// The Gen4.5 assembler and disassembler.
import { AssemblyError, hexWord, type Isa } from "../../isa.ts";
import { decode, type Instruction, wordsIn } from "../decode.ts";
import { INSTRUCTION_BYTES } from "../encoding.ts";
import { asPadding, blank, plainLines } from "./listing.ts";
import { optionsIn, parseInstruction } from "./parse.ts";
import { instructionText, remarkOn } from "./print.ts";

const COMMENTS = /\/\*.*?\*\/|(\/\/|#).*|;\s*$/g;
const LABEL = /^\s*([a-z_]\w*):/i;
const RAW = /^\s*\.word\b/i;

function rawWords(text: string, line: number): number[] {
  return Array.from(text.replace(RAW, (directive) => " ".repeat(directive.length)).matchAll(/[^\s,]+/g), (token) => {
    if (/^0x[\da-f]{1,8}$/i.test(token[0])) return Number(token[0]);
    throw new AssemblyError(line, token.index + 1, `${token[0]} is no word; one looks like 0x0123abcd`);
  });
}

function assemble(source: string): Uint32Array {
  const labels = new Map<string, number>();
  let pc = 0;
  const lines = plainLines(source).flatMap((written, index) => {
    const whole = pc % INSTRUCTION_BYTES ? asPadding(written) : written;
    const bare = whole.replace(COMMENTS, blank).replace(/;\s*$/, "");
    const label = LABEL.exec(bare)?.[1].toLowerCase();
    if (label && labels.has(label)) throw new AssemblyError(index + 1, 1, `the label ${label} is defined twice`);
    if (label) labels.set(label, pc);
    const text = bare.replace(LABEL, blank);
    if (text.trim() === "") return [];
    const at = pc;
    pc += RAW.test(text) ? 4 * rawWords(text, index + 1).length : optionsIn(text).includes("compacted") ? 8 : 16;
    return { text, line: index + 1, at };
  });
  const words = new Uint32Array(pc / 4);
  for (const { text, line, at } of lines) {
    const distance = (label: string): number | undefined => {
      const target = labels.get(label.toLowerCase());
      return target === undefined ? undefined : target - at;
    };
    words.set(RAW.test(text) ? rawWords(text, line) : parseInstruction(text, line, distance), at / 4);
  }
  return words;
}

function tryParse(text: string): Uint32Array | undefined {
  try {
    return parseInstruction(text, 1, () => undefined);
  } catch (error) {
    if (error instanceof AssemblyError) return undefined;
    throw error;
  }
}

/** Bits that have no meaning are kept in a `rest` option. Gives nothing if even that cannot say them. */
function exactText(instruction: Instruction, code: Uint32Array): string | undefined {
  const isExact = (text: string): boolean => tryParse(text)?.every((word, index) => word === code[index]) ?? false;
  const plain = instructionText(instruction);
  if (isExact(plain)) return plain;
  const base = tryParse(instructionText({ ...instruction, bytes: 16 }, ["rest:0.0.0.0"])) ?? [];
  const rest = Array.from(base, (word, index) => ((word ^ instruction.words[index]) >>> 0).toString(16));
  const text = instructionText(instruction, [`rest:${rest.join(".")}`]);
  return isExact(text) ? text : undefined;
}

export function listedText(instruction: Instruction, text = instructionText(instruction)): string {
  const remark = remarkOn(instruction);
  return remark ? `${text} // ${remark}` : text;
}

function disassemble(words: Uint32Array): string[] {
  const lines: string[] = [];
  for (let at = 0; at < words.length; at += wordsIn(words[at])) {
    const code = words.subarray(at, at + wordsIn(words[at]));
    const instruction = code.length === wordsIn(words[at]) ? decode(code, 4 * at) : undefined;
    const text = instruction && exactText(instruction, code);
    lines.push(
      instruction && text
        ? listedText(instruction, text)
        : `.word ${Array.from(code, (word) => `0x${hexWord(word)}`).join(" ")}`,
    );
  }
  return lines;
}

export const GEN4: Isa = { kinds: [], assemble, disassemble };
