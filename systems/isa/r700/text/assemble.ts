// Assembles the language of AMD's assembly manual, in which each clause follows the instruction that starts it.
import { alignUp } from "../../../raster/layout.ts";
import { SLOT_LETTERS, TRANS } from "../decode.ts";
import { encode, FETCH_WORDS, SLOT_WORDS } from "../encoding.ts";
import { type AluDraft, aluProperties, readAlu } from "./alu.ts";
import { CF_PROPERTIES, type ControlDraft, isControl, readControl, setClauseCount } from "./control.ts";
import { Cursor, Draft, INTEGER, type Properties } from "./cursor.ts";
import { type FetchDraft, isFetch, readFetch } from "./fetch.ts";
import { checkSlot, encodeGroup } from "./group.ts";
import { type Header, readHeader } from "./header.ts";

const MOST_WORDS = 2 ** 18;
const LONGEST_LINE = 4096;
/** In slots: where AMD's compiler starts the ALU clauses, and the fetch clauses after them. */
const CLAUSE_ALIGNMENT = { alu: 32, fetch: 16 } as const;

interface Control extends ControlDraft {
  readonly pc: number;
  readonly groups: AluDraft[][];
  readonly fetches: FetchDraft[];
  readonly fail: (message: string) => never;
}

class Assembler {
  readonly controls: Control[] = [];
  /** Words that are given as numbers, by their place. */
  readonly patches = new Map<number, number>();
  length: Header | undefined;
  private ended = false;
  /** The instruction to which a line of nothing but properties belongs. */
  private last: { readonly draft: Draft; readonly properties: Properties } | undefined;

  read(cursor: Cursor): void {
    const [, place, word] = cursor.take(`WORD \\( ${INTEGER} \\) = ${INTEGER} $`) ?? [];
    if (place) {
      if (Number(place) >= MOST_WORDS || Number(word) >= 2 ** 32) cursor.place("the word or its place is too large");
      this.patches.set(Number(place), Number(word));
      return;
    }
    const header = readHeader(cursor);
    if (header) this.header(header);
    else if (this.ended) cursor.place("code cannot come after a header option that must follow it");
    else this.instruction(cursor);
  }

  private header(header: Header): void {
    if (!header.follows && this.controls.length > 0) header.fail("this header option must come before the code");
    this.ended ||= header.follows;
    if (header.codeLength !== undefined) this.length = header;
  }

  private instruction(cursor: Cursor): void {
    const fail = cursor.place;
    const [, count] = cursor.take("(\\d+)(?![\\w.])") ?? [];
    const [, letter] = cursor.take("([xyzwt]) :") ?? [];
    const name = cursor.peek("\\w+")?.[0] ?? "";
    const control = this.controls.at(-1);
    if (letter) this.alu(cursor, SLOT_LETTERS.indexOf(letter.toLowerCase()), count !== undefined, fail);
    else if (isControl(name)) {
      const next = (control?.pc ?? -1) + 1;
      const pc = Number(count ?? next);
      if (pc < next || pc >= MOST_WORDS / SLOT_WORDS) fail(`the next control-flow instruction is number ${next}`);
      const own = readControl(cursor, pc);
      this.controls.push({ ...own, pc, groups: [], fetches: [], fail });
      this.last = { draft: own.draft, properties: CF_PROPERTIES };
    } else if (isFetch(name)) {
      if (control?.kind !== "fetch") fail(`${name} must be in a TEX or VTX clause`);
      const fetch = readFetch(cursor);
      control?.fetches.push(fetch);
      this.last = fetch;
    } else if (control && cursor.take("END_OF_PROGRAM $")) {
      if (control.kind === "alu") fail("an ALU clause cannot end a program; add a NOP after it");
      control.draft.set("END_OF_PROGRAM", 1);
    } else if (this.last && count === undefined) {
      const more = new Draft(this.last.draft.format, cursor);
      more.readProperties(this.last.properties);
      Object.assign(this.last.draft.fields, more.fields);
    } else cursor.unexpected("an instruction");
  }

  private alu(cursor: Cursor, slot: number, numbered: boolean, fail: (message: string) => never): void {
    const control = this.controls.at(-1);
    if (control?.kind !== "alu") fail("an ALU instruction must be in an ALU clause");
    if (numbered || control.groups.length === 0) control.groups.push([]);
    const group = control.groups[control.groups.length - 1];
    const taken = group.map((own) => own.slot);
    const alu = readAlu(cursor, slot, control.draft.fields, taken);
    checkSlot(alu, taken);
    group.push(alu);
    this.last = { draft: alu.draft, properties: aluProperties(Math.min(slot, TRANS)) };
  }
}

/** Sets a clause's count, or checks the one that was given. */
function clauseWords({ kind, draft, groups, fetches, fail }: Control): number[] {
  const words = [
    ...groups.flatMap(encodeGroup),
    ...fetches.flatMap((own) => encode(own.draft.format, own.draft.fields, FETCH_WORDS)),
  ];
  const count = words.length / (kind === "alu" ? SLOT_WORDS : FETCH_WORDS);
  const { COUNT, COUNT_3 = 0 } = draft.fields;
  const given = COUNT === undefined ? count : COUNT + 8 * COUNT_3 + 1;
  // The manual shows clauses without their instructions, which then lie elsewhere.
  if (count > 0 && given !== count) fail(`the clause says CNT(${given}), but takes ${count} with its literals`);
  setClauseCount(draft, given);
  return words;
}

export function assemble(text: string): Uint32Array {
  const assembler = new Assembler();
  for (const [index, line] of text.split("\n").entries()) {
    const cursor = new Cursor(line.replace(/(;|\/\/|^\s*,).*/s, ""), index + 1);
    if (line.length > LONGEST_LINE) cursor.place(`a line has at most ${LONGEST_LINE} characters`);
    if (!cursor.done) assembler.read(cursor);
  }
  const { controls, patches, length } = assembler;
  const words: number[] = [];
  const place = (slot: number, own: readonly number[], fail: Control["fail"]): void => {
    if (SLOT_WORDS * slot + own.length > MOST_WORDS) fail(`a program has at most ${MOST_WORDS / SLOT_WORDS} slots`);
    for (const [index, word] of own.entries()) {
      if ((words[SLOT_WORDS * slot + index] ?? word) !== word)
        fail(`slot ${slot + (index >> 1)} is taken twice; change an ADDR`);
      words[SLOT_WORDS * slot + index] = word;
    }
  };
  let free = (controls.at(-1)?.pc ?? 0) + 1;
  for (const kind of ["alu", "fetch"] as const) {
    free = alignUp(free, CLAUSE_ALIGNMENT[kind]);
    for (const control of controls.filter((own) => own.kind === kind)) {
      const own = clauseWords(control);
      const slot = control.draft.fields.ADDR ?? (kind === "fetch" ? alignUp(free, 2) : free);
      control.draft.set("ADDR", slot);
      place(slot, own, control.fail);
      free = Math.max(free, slot + own.length / SLOT_WORDS);
    }
  }
  for (const { pc, draft, fail } of controls) place(pc, encode(draft.format, draft.fields, SLOT_WORDS), fail);
  for (const [index, word] of patches) words[index] = word;
  const bytes = length?.codeLength ?? 4 * words.length;
  if (bytes < 4 * words.length || bytes % 4 !== 0 || bytes > 4 * MOST_WORDS)
    length?.fail(
      `CodeLen must be whole words, at least the code's ${4 * words.length} bytes, and at most ${4 * MOST_WORDS}`,
    );
  return Uint32Array.from({ length: bytes / 4 }, (_, index) => words[index] ?? 0);
}
