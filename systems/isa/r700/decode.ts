// Turns words into control-flow instructions, and clauses into ALU groups and fetches.
import { nameOfValue } from "../../../components/registers.ts";
import {
  ALU_OP2,
  ALU_OP3,
  CF,
  CF_ALU,
  CF_EXPORT,
  CF_MEMORY,
  decode,
  FETCH_WORDS,
  type Fields,
  LDS_READ,
  LDS_WRITE,
  MEM_READ,
  ShareOp,
  SLOT_WORDS,
  Source,
  TEX,
  VTX,
} from "./encoding.ts";
import {
  CF_ALU_OPCODES,
  CF_OPCODES,
  FETCH_OPCODES,
  isTranscendentalOnly,
  isVectorOnly,
  OP2_OPCODES,
  OP3_OPCODES,
  operandCount,
} from "./opcodes.ts";

export type CfInstruction = { readonly name: string } & (
  | { readonly kind: "alu"; readonly fields: Fields<typeof CF_ALU> }
  | { readonly kind: "fetch" | "flow"; readonly fields: Fields<typeof CF> }
  | { readonly kind: "export"; readonly fields: Fields<typeof CF_EXPORT> }
  | { readonly kind: "memory"; readonly fields: Fields<typeof CF_MEMORY> }
);

export type FetchInstruction = { readonly name: string } & (
  | { readonly kind: "texture"; readonly fields: Fields<typeof TEX> }
  | { readonly kind: "vertex"; readonly fields: Fields<typeof VTX> }
  | { readonly kind: "memory"; readonly fields: Fields<typeof MEM_READ> }
  | { readonly kind: "share write"; readonly fields: Fields<typeof LDS_WRITE> }
  | { readonly kind: "share read"; readonly fields: Fields<typeof LDS_READ> }
);

export interface Operand {
  readonly sel: number;
  readonly rel: number;
  readonly chan: number;
  readonly neg: number;
  readonly abs: number;
}

export const TRANS = 4;
export const SLOT_LETTERS = "xyzwt";

export interface AluInstruction {
  readonly name: string;
  /** One with three operands has the other format's fields as it behaves: it writes, and has no modifiers. */
  readonly fields: Fields<typeof ALU_OP2>;
  readonly operands: readonly Operand[];
  readonly slot: number;
}

export interface AluGroup {
  /** In slots from the start of its clause. */
  readonly offset: number;
  readonly instructions: readonly AluInstruction[];
  readonly literals: readonly number[];
}

export function cfKind(name: string): CfInstruction["kind"] {
  if (name.startsWith("ALU")) return "alu";
  if (name.startsWith("EXPORT")) return "export";
  return name.startsWith("MEM_") ? "memory" : /^(TEX|VTX)/.test(name) ? "fetch" : "flow";
}

export const CF_FORMATS = { alu: CF_ALU, fetch: CF, flow: CF, export: CF_EXPORT, memory: CF_MEMORY } as const;
export const FETCH_FORMATS = {
  texture: TEX,
  vertex: VTX,
  memory: MEM_READ,
  "share write": LDS_WRITE,
  "share read": LDS_READ,
} as const;

export function decodeCf(words: ArrayLike<number>): CfInstruction | undefined {
  const name = CF_ALU_OPCODES.get(decode(CF_ALU, words).CF_INST) ?? CF_OPCODES.get(decode(CF, words).CF_INST);
  if (!name) return undefined;
  return { name, kind: cfKind(name), fields: decode(CF_FORMATS[cfKind(name)], words) } as CfInstruction;
}

/** Where a clause lies and how long it is, in words. */
export function clauseOf({ kind, fields }: CfInstruction): { start: number; length: number } | undefined {
  if (kind === "alu") return { start: SLOT_WORDS * fields.ADDR, length: SLOT_WORDS * (fields.COUNT + 1) };
  if (kind !== "fetch") return undefined;
  return { start: SLOT_WORDS * fields.ADDR, length: FETCH_WORDS * (fields.COUNT + 8 * fields.COUNT_3 + 1) };
}

export function fetchKind(name: string): FetchInstruction["kind"] {
  if (name.startsWith("LOCAL_DS")) return name.endsWith("WRITE") ? "share write" : "share read";
  return name === "MEM" ? "memory" : name.startsWith("V") ? "vertex" : "texture";
}

export function decodeFetches(words: Uint32Array): FetchInstruction[] {
  return Array.from({ length: words.length / FETCH_WORDS }, (_, index) => {
    const own = words.subarray(index * FETCH_WORDS);
    const { INST, MEM_OP } = decode(MEM_READ, own);
    const plain = FETCH_OPCODES.get(INST) as string;
    const name = (plain === "MEM" && nameOfValue(ShareOp, MEM_OP)) || plain;
    return { name, kind: fetchKind(name), fields: decode(FETCH_FORMATS[fetchKind(name)], own) } as FetchInstruction;
  });
}

const AS_OP3_BEHAVES = { SRC0_ABS: 0, SRC1_ABS: 0, UPDATE_EXECUTE_MASK: 0, UPDATE_PRED: 0, WRITE_MASK: 1, OMOD: 0 };

function decodeAlu(words: Uint32Array): Omit<AluInstruction, "slot"> | undefined {
  const three = decode(ALU_OP3, words);
  const isOp3 = three.ALU_INST >> 2 !== 0;
  const fields = isOp3 ? { ...three, ...AS_OP3_BEHAVES } : decode(ALU_OP2, words);
  const name = (isOp3 ? OP3_OPCODES : OP2_OPCODES).get(fields.ALU_INST);
  if (!name) return undefined;
  const operands = [
    { sel: fields.SRC0_SEL, rel: fields.SRC0_REL, chan: fields.SRC0_CHAN, neg: fields.SRC0_NEG, abs: fields.SRC0_ABS },
    { sel: fields.SRC1_SEL, rel: fields.SRC1_REL, chan: fields.SRC1_CHAN, neg: fields.SRC1_NEG, abs: fields.SRC1_ABS },
    { sel: three.SRC2_SEL, rel: three.SRC2_REL, chan: three.SRC2_CHAN, neg: three.SRC2_NEG, abs: 0 },
  ];
  return { name, fields, operands: isOp3 ? operands : operands.slice(0, operandCount(name)) };
}

/** The slot that the hardware gives an instruction after those of `taken`, or nothing if none is left for it. */
export function slotFor(name: string, channel: number, taken: readonly number[]): number | undefined {
  const slot = isTranscendentalOnly(name) || (taken.includes(channel) && !isVectorOnly(name)) ? TRANS : channel;
  return taken.includes(slot) ? undefined : slot;
}

/** Literals follow their group in pairs, as many as its operands reach. */
function literalWords(instructions: readonly Pick<AluInstruction, "operands">[]): number {
  const used = instructions.flatMap(({ operands }) => operands.filter(({ sel }) => sel === Source.LITERAL));
  return used.reduce((most, { chan }) => Math.max(most, (chan | 1) + 1), 0);
}

/** Nothing if an opcode is unknown, a slot is taken twice, or the clause ends within a group. */
export function decodeGroups(words: Uint32Array): AluGroup[] | undefined {
  const groups: AluGroup[] = [];
  for (let at = 0; at < words.length; ) {
    const offset = at / SLOT_WORDS;
    const instructions: AluInstruction[] = [];
    do {
      const found = at < words.length ? decodeAlu(words.subarray(at)) : undefined;
      const taken = instructions.map(({ slot }) => slot);
      const slot = found && slotFor(found.name, found.fields.DST_CHAN, taken);
      if (!found || slot === undefined) return undefined;
      instructions.push({ ...found, slot });
      at += SLOT_WORDS;
    } while (!instructions[instructions.length - 1].fields.LAST);
    const end = at + literalWords(instructions);
    if (end > words.length) return undefined;
    groups.push({ offset, instructions, literals: [...words.subarray(at, end)] });
    at = end;
  }
  return groups;
}
