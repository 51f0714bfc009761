// CTM's executables: ELF files with the program in one segment, and what the loader must know of it in notes.
import { Us } from "../../../components/r580/shading.ts";
import { put } from "../../../components/registers.ts";
import { AddressOp, BranchOp, FlowOp, INSTRUCTION_SLOTS, INSTRUCTION_WORDS } from "./fragment/encoding.ts";
import type { FragmentCode } from "./fragment/program.ts";

interface Program {
  readonly words: Uint32Array;
  readonly start: number;
  readonly end: number;
  readonly uncached: boolean;
}

/** What the notes say that a program uses. */
export interface Uses {
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
  readonly floats: readonly number[];
  readonly integers: readonly number[];
  readonly conditional: boolean;
}

interface Executable extends Program, Uses {
  readonly largestRegister: number;
}

const halves = (low: number, high: number): number => low + high * 0x10000;
const textWords = (text: string): number[] => [
  ...new Uint32Array(Uint8Array.from(text, (letter) => letter.charCodeAt(0)).buffer),
];

const [MAGIC] = textWords("\x7fELF");
/** ELFCLASS32, ELFDATA2LSB, EV_CURRENT and ELFOSABI_ATI; then the ABI's version. */
const IDENTITY = textWords("\x01\x01\x01\x62\x01\0\0\0");
const [ET_EXEC, EM_ATI_R5XX, EV_CURRENT, EF_ATI_DPP] = [2, 122, 1, 1];
const [PT_LOAD, PT_NOTE, PF_X, PF_R] = [1, 4, 1, 4];
const [SHT_PROGBITS, SHT_STRTAB, SHT_NOTE, SHF_ALLOC, SHF_EXECINSTR] = [1, 3, 7, 2, 4];
/** In words. */
const Header = { IDENTITY: 1, TYPE: 4, PHOFF: 7, SIZES: 10, PHNUM: 11, WORDS: 13 } as const;
const Segment = { TYPE: 0, OFFSET: 1, FILESZ: 4, WORDS: 8 } as const;
const SECTION_WORDS = 10;
const SECTION_NAMES = "\0.note\0.text\0.shstrtab\0\0";
const MOST_SEGMENTS = 64;
const MOST_NOTE_BYTES = 0x10000;

const NOTE_NAME = textWords("ATI DPP\0");
const NOTE_HEADER_WORDS = 3;
const Note = {
  PROGINFO: 1,
  INPUTS: 2,
  OUTPUTS: 3,
  CONDOUT: 4,
  FLOAT32CONSTS: 5,
  INT32CONSTS: 6,
  EARLYEXIT: 7,
} as const;
const Info = {
  FG_DEPTH_SRC: 1,
  US_CONFIG: 2,
  US_PIXSIZE: 3,
  US_FC_CTRL: 4,
  US_CODE_ADDR: 5,
  US_CODE_RANGE: 6,
  INSTR_CNT: 27,
  WORDS: 28,
} as const;
/** The reserved words of the program information that are not 0. */
const RESERVED = { 0: 0x1, 7: 0xc0, 8: 0x20000 };
const DEEPEST_PARTIAL_BRANCH = 3;

export const isElf = (word: number): boolean => word === MAGIC;

export function usesOf({ samplings, outputs, constants, integers, writesW }: FragmentCode, uncached: boolean): Uses {
  const written = [...outputs.keys()].filter((output) => outputs[output] !== 0);
  return {
    inputs: [...new Set(samplings.map(({ sampler }) => sampler))].sort((x, y) => x - y),
    outputs: uncached && written.length > 0 ? [0] : written,
    floats: constants,
    integers,
    conditional: writesW,
  };
}

function needsFullFlowControl({ instructions }: FragmentCode): boolean {
  let depth = 0;
  return [...instructions]
    .sort(([x], [y]) => x - y)
    .some(([, flow]) => {
      if (flow.kind !== "flow") return false;
      depth += flow.B_OP0 === BranchOp.INCR ? 1 : flow.B_OP0 === BranchOp.DECR ? -flow.B_POP_CNT : 0;
      return flow.OP !== FlowOp.JUMP || flow.A_OP !== AddressOp.NONE || depth > DEEPEST_PARTIAL_BRANCH;
    });
}

function notesOf({ words, start, end, uncached }: Program, code: FragmentCode): number[] {
  const uses = usesOf(code, uncached);
  const count = words.length / INSTRUCTION_WORDS;
  const info = Object.assign(new Array<number>(Info.WORDS).fill(0), RESERVED, {
    [Info.FG_DEPTH_SRC]: Number(uses.conditional),
    [Info.US_CONFIG]: Number(uncached),
    [Info.US_PIXSIZE]: code.relativeTemporaries ? Us.PIXSIZE.mask : code.temporaries - 1,
    [Info.US_FC_CTRL]: put(Us.FC_CTRL.FULL_FC_EN, Number(needsFullFlowControl(code))),
    [Info.US_CODE_ADDR]: halves(start, end),
    [Info.US_CODE_RANGE]: halves(0, count - 1),
    [Info.INSTR_CNT]: count,
  });
  const notes: [number, readonly number[]][] = [
    [Note.PROGINFO, info],
    [Note.INPUTS, uses.inputs],
    [Note.OUTPUTS, uses.outputs],
    [Note.CONDOUT, [Number(uses.conditional)]],
    [Note.FLOAT32CONSTS, uses.floats],
    [Note.INT32CONSTS, uses.integers],
    [Note.EARLYEXIT, [Number(code.exitsEarly)]],
  ];
  return notes.flatMap(([type, description]) => [
    4 * NOTE_NAME.length,
    4 * description.length,
    type,
    ...NOTE_NAME,
    ...description,
  ]);
}

export function writeExecutable(program: Program, code: FragmentCode): Uint32Array {
  const contents = [notesOf(program, code), [...program.words], textWords(SECTION_NAMES)];
  const sizes = contents.map(({ length }) => 4 * length);
  const offsets = [4 * (Header.WORDS + 2 * Segment.WORDS)];
  for (const [index, size] of sizes.entries()) offsets.push(offsets[index] + size);
  const segment = (part: number, type: number, flags: number): number[] => [
    type,
    offsets[part],
    0,
    0,
    sizes[part],
    sizes[part],
    flags,
    4,
  ];
  const section = (part: number, name: string, type: number, flags: number): number[] => [
    SECTION_NAMES.indexOf(name),
    type,
    flags,
    0,
    offsets[part],
    sizes[part],
    0,
    0,
    4,
    0,
  ];
  return Uint32Array.from(
    [
      [
        MAGIC,
        ...IDENTITY,
        0,
        halves(ET_EXEC, EM_ATI_R5XX),
        EV_CURRENT,
        0,
        4 * Header.WORDS,
        offsets[contents.length],
        EF_ATI_DPP,
      ],
      [
        halves(4 * Header.WORDS, 4 * Segment.WORDS),
        halves(2, 4 * SECTION_WORDS),
        halves(contents.length + 1, contents.length),
      ],
      segment(0, PT_NOTE, PF_R),
      segment(1, PT_LOAD, PF_R | PF_X),
      ...contents,
      new Array<number>(SECTION_WORDS).fill(0),
      section(0, ".note", SHT_NOTE, 0),
      section(1, ".text", SHT_PROGBITS, SHF_ALLOC | SHF_EXECINSTR),
      section(2, ".shstrtab", SHT_STRTAB, 0),
    ].flat(),
  );
}

/** Adds the descriptions of ATI's notes, by type. */
function readNotes(words: Uint32Array, notes: Map<number, Uint32Array>): void {
  for (let at = 0; at + NOTE_HEADER_WORDS <= words.length; ) {
    const [nameWords, descriptionWords] = [words[at], words[at + 1]].map((bytes) => Math.ceil(bytes / 4));
    const name = at + NOTE_HEADER_WORDS;
    if (nameWords === NOTE_NAME.length && NOTE_NAME.every((word, index) => words[name + index] === word))
      notes.set(words[at + 2], words.subarray(name + nameWords, name + nameWords + descriptionWords));
    at = name + nameWords + descriptionWords;
  }
}

/** `read` gives the words at a byte offset, or fewer if there are none. A string says why the file cannot load. */
export function readExecutable(read: (offset: number, words: number) => Uint32Array): Executable | string {
  const header = read(0, Header.WORDS);
  if (header.length < Header.WORDS) return "it ends within its header";
  if (
    IDENTITY.some((word, index) => header[Header.IDENTITY + index] !== word) ||
    header[Header.TYPE] !== halves(ET_EXEC, EM_ATI_R5XX)
  )
    return "it is not a 32-bit little-endian executable for the ATI R5xx, of ABI version 1";
  const count = header[Header.PHNUM] & 0xffff;
  if (header[Header.SIZES] >>> 16 !== 4 * Segment.WORDS || count > MOST_SEGMENTS || header[Header.PHOFF] % 4 !== 0)
    return "its program headers are malformed";
  const notes = new Map<number, Uint32Array>();
  let text: Uint32Array | undefined;
  for (let index = 0; index < count; index++) {
    const segment = read(header[Header.PHOFF] + 4 * Segment.WORDS * index, Segment.WORDS);
    const [type, offset, bytes] = [segment[Segment.TYPE], segment[Segment.OFFSET], segment[Segment.FILESZ]];
    if (segment.length < Segment.WORDS) return "it ends within its program headers";
    if (type !== PT_LOAD && type !== PT_NOTE) continue;
    if (offset % 4 !== 0 || bytes > (type === PT_LOAD ? 4 * INSTRUCTION_WORDS * INSTRUCTION_SLOTS : MOST_NOTE_BYTES))
      return `segment ${index} is too large, or not aligned to words`;
    const words = read(offset, bytes >> 2);
    if (words.length < bytes >> 2) return `it ends within segment ${index}`;
    if (type === PT_NOTE) readNotes(words, notes);
    else text = words;
  }
  const info = notes.get(Note.PROGINFO);
  if (!info || info.length < Info.WORDS) return "it has no program information note";
  const [instructions, start, end] = [
    info[Info.INSTR_CNT],
    info[Info.US_CODE_ADDR] & 0xffff,
    info[Info.US_CODE_ADDR] >>> 16,
  ];
  if (!text || instructions * INSTRUCTION_WORDS > text.length || Math.max(start, end) >= instructions)
    return "its program information names instructions that it does not hold";
  const list = (type: number): number[] => [...(notes.get(type) ?? [])];
  return {
    words: text.subarray(0, instructions * INSTRUCTION_WORDS),
    start,
    end,
    uncached: (info[Info.US_CONFIG] & 1) === 1,
    largestRegister: info[Info.US_PIXSIZE] & Us.PIXSIZE.mask,
    inputs: list(Note.INPUTS),
    outputs: list(Note.OUTPUTS),
    floats: list(Note.FLOAT32CONSTS),
    integers: list(Note.INT32CONSTS),
    conditional: (info[Info.FG_DEPTH_SRC] & 1) === 1 && list(Note.CONDOUT)[0] === 1,
  };
}
