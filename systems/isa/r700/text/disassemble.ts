// Lists a program so that it assembles to the same words. What the manual's language cannot say is added by number.
import { AssemblyError, hexWord } from "../../isa.ts";
import { type CfInstruction, clauseOf, decodeCf, decodeFetches, decodeGroups, SLOT_LETTERS } from "../decode.ts";
import { SLOT_WORDS } from "../encoding.ts";
import { aluText, readAlu } from "./alu.ts";
import { assemble } from "./assemble.ts";
import { controlText, readControl } from "./control.ts";
import { Cursor, type Draft, withFields } from "./cursor.ts";
import { fetchText, readFetch } from "./fetch.ts";

/** What `work` gives, or the mistake that it finds. */
function attempt<Result>(work: () => Result): Result | AssemblyError {
  try {
    return work();
  } catch (error) {
    if (error instanceof AssemblyError) return error;
    throw error;
  }
}

function exact(text: string, fields: object, read: (cursor: Cursor) => { draft: Draft }): string {
  const again = attempt(() => read(new Cursor(text, 1)));
  return again instanceof AssemblyError ? text : withFields(text, again.draft.fields, fields, again.draft.format);
}

/** The control-flow program ends where the first clause starts, but for the zeros before that. */
function controlFlowOf(words: Uint32Array): CfInstruction[] {
  const found: CfInstruction[] = [];
  let used = 0;
  for (let at = 0, end = words.length; at + SLOT_WORDS <= end; at += SLOT_WORDS) {
    const instruction = decodeCf(words.subarray(at));
    if (!instruction) break;
    end = Math.min(end, clauseOf(instruction)?.start ?? end);
    found.push(instruction);
    if (words[at] !== 0 || words[at + 1] !== 0) used = found.length;
  }
  return found.slice(0, used);
}

/** `first` is the number of the clause's first group or fetch. Gives the lines of each. */
function clauseLines(instruction: CfInstruction, words: Uint32Array, first: number): string[][] {
  const { start = 0, length = 0 } = clauseOf(instruction) ?? {};
  const own = start + length <= words.length ? words.subarray(start, start + length) : new Uint32Array(0);
  const label = (index: number, shown = true): string => (shown ? String(first + index) : "").padStart(7);
  if (instruction.kind === "fetch")
    return decodeFetches(own).map((fetch, index) => [
      `${label(index)}  ${exact(fetchText(fetch), fetch.fields, readFetch)}`,
    ]);
  return (decodeGroups(own) ?? []).map((group, index) =>
    group.instructions.map((alu, place) => {
      const taken = group.instructions.slice(0, place).map(({ slot }) => slot);
      const read = (cursor: Cursor) => readAlu(cursor, alu.slot, instruction.fields, taken);
      const text = exact(aluText(alu, group, first + index), { ...alu.fields, LAST: 0 }, read);
      return `${label(index, place === 0)}  ${SLOT_LETTERS[alu.slot]}: ${text}`;
    }),
  );
}

function listing(words: Uint32Array): string[] {
  let number = 0;
  // Clauses may overlap, but a listing of more than the words twice over would help nobody.
  let budget = words.length;
  return controlFlowOf(words).flatMap((instruction, pc) => {
    const text = exact(controlText(instruction, pc), { ...instruction.fields, END_OF_PROGRAM: 0 }, (cursor) =>
      readControl(cursor, pc),
    );
    budget -= (clauseOf(instruction)?.length ?? 0) / SLOT_WORDS;
    const clause = budget < 0 ? [] : clauseLines(instruction, words, number);
    number += clause.length;
    const ends = instruction.kind !== "alu" && instruction.fields.END_OF_PROGRAM;
    return [`${String(pc).padStart(2, "0")} ${text}`, ...clause.flat(), ...(ends ? ["END_OF_PROGRAM"] : [])];
  });
}

export function disassemble(words: Uint32Array): string[] {
  const lines = listing(words);
  const length = `CodeLen = ${words.byteLength}`;
  const again = attempt(() => assemble([...lines, length].join("\n")));
  const broken = again instanceof AssemblyError;
  const shown = broken
    ? [
        `; Only the WORD lines count, since line ${again.line + 1} is wrong: ${again.message}`,
        ...lines.map((line) => `; ${line}`),
      ]
    : lines;
  const patches = [...words].flatMap((word, index) =>
    word === (broken ? 0 : again[index]) ? [] : `WORD(${index}) = 0x${hexWord(word)}`,
  );
  return [...shown, ...patches, length];
}
