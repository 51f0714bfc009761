// The encodings of falcon version 3. The decoder, the assembler and the listing all read this table.

/** Registers are numbered with the special ones after the 16 general ones. */
export const FIRST_SPECIAL = 16;
export const Special = {
  iv0: 16,
  iv1: 17,
  tv: 19,
  sp: 20,
  pc: 21,
  xcbase: 22,
  xdbase: 23,
  flags: 24,
  xtargets: 27,
  tstatus: 28,
} as const;
export const Flag = { c: 8, o: 9, s: 10, z: 11, ie0: 16, ie1: 17, is0: 20, is1: 21, ta: 24 } as const;
export const PREDICATES = 8;

/** By the subopcode of `bra`. The first of a condition's names is the one that is listed. */
export const CONDITIONS: readonly (readonly string[])[] = [
  ...Array.from({ length: PREDICATES }, (_, index) => [`$p${index}`]),
  ...[["b", "c"], ["o"], ["s"], ["e", "z"], ["a"], ["be", "na"], [""], []],
  ...Array.from({ length: PREDICATES }, (_, index) => [`not $p${index}`]),
  ...[["ae", "nb", "nc"], ["no"], ["ns"], ["ne", "nz"], ["g"], ["le"], ["l"], ["ge"]],
];

/**
 * R1, R2 and R3 are the manual's register fields, and SR1 and SR2 name special registers with them. The immediate is
 * Unsigned, Signed, a High half, a RELative target, a range of BITS, or a FLAG's number.
 */
export type Part = "R1" | "R2" | "R3" | "SR1" | "SR2" | "$sp" | "$flags" | "U" | "S" | "H" | "REL" | "BITS" | "FLAG";
export type Pattern = Part | { readonly space: "D" | "I"; readonly base: Part; readonly index?: Part };

export interface Form {
  /** The mnemonic, with a branch's condition or a trap's number. */
  readonly name: string;
  readonly sized: boolean;
  readonly length: number;
  readonly immediateBits: number;
  readonly subopcode: number;
  /** The instruction's fixed bits, and which those are. */
  readonly bits: number;
  readonly mask: number;
  readonly operands: readonly Pattern[];
}

export const FIELD_SHIFT = { R1: 8, R2: 12, R3: 20, SR1: 8, SR2: 12 } as const;
export const IMMEDIATE_SHIFT = 16;
export const SIZE_SHIFT = 6;
const UNSIZED = 0xc0;

const SUBOPCODE = { O1: [0, 0xf], O2: [8, 0xf], OL: [8, 0x3f], O3: [16, 0xf] } as const;
type Layout = readonly [subopcode: keyof typeof SUBOPCODE, length: number, immediateBits: number];
const LAYOUTS: readonly (readonly [Layout, ...opcodes: number[]])[] = [
  [["O1", 3, 8], 0x00, 0x10, 0xc0, 0xd0],
  [["O1", 4, 16], 0x20, 0xe0],
  [["O2", 3, 8], 0x30, 0x34, 0x36, 0xf0, 0xf2],
  [["O2", 4, 16], 0x31, 0x37, 0xf1],
  [["O2", 2, 0], 0x3d, 0xf8, 0xf9, 0xfc],
  [["O3", 3, 0], 0x38, 0x39, 0x3a, 0x3b, 0x3c, 0xfa, 0xfd, 0xfe, 0xff],
  [["OL", 3, 8], 0xf4],
  [["OL", 4, 16], 0xf5],
];

function pattern(text: string): Pattern {
  const [, space, base, index] = /^([DI])\[([^+]+)(?:\+(.+))?\]$/.exec(text) ?? [];
  return (space ? { space, base, index } : text) as Pattern;
}

/** Each instruction, by its subopcode, in each of the opcodes. */
function forms(names: Readonly<Record<string, number>>, opcodes: Readonly<Record<number, string>>): Form[] {
  return Object.entries(names).flatMap(([name, subopcode]) =>
    Object.entries(opcodes).map(([key, operands]): Form => {
      const opcode = Number(key);
      const [[place, length, immediateBits]] = LAYOUTS.filter((layout) => layout.includes(opcode))[0];
      const [shift, width] = SUBOPCODE[place];
      const sized = opcode < UNSIZED;
      const [bits, mask] = [opcode | (subopcode << shift), (sized ? 0x3f : 0xff) | (width << shift)];
      return {
        name,
        sized,
        length,
        immediateBits,
        subopcode,
        bits,
        mask,
        operands: operands.split(" ").filter(Boolean).map(pattern),
      };
    }),
  );
}

const SHIFT = { 16: "R1 R2 U", 54: "R2 U", 59: "R2 R1", 60: "R3 R2 R1" };
const three = (immediate: string) => ({ 192: `R1 R2 ${immediate}`, 224: `R1 R2 ${immediate}`, 255: "R3 R2 R1" });
const two = (immediate: string) => ({ 240: `R2 ${immediate}`, 241: `R2 ${immediate}` });
const BRANCHES = Object.fromEntries(
  CONDITIONS.flatMap(([name], code) => (name === undefined ? [] : [[`bra ${name}`.trim(), code]])),
);
const BIT_CHANGES = { bset: 0x9, bclr: 0xa, btgl: 0xb };

export const FORMS: readonly Form[] = [
  ...forms({ st: 0 }, { 0: "D[R2+U] R1", 56: "D[R2] R1" }),
  ...forms({ st: 1 }, { 48: "D[$sp+U] R2", 56: "D[$sp+R1] R2" }),
  ...forms({ ld: 8 }, { 16: "R1 D[R2+U]", 60: "R3 D[R2+R1]" }),
  ...forms({ ld: 0 }, { 52: "R2 D[$sp+U]", 58: "R2 D[$sp+R1]" }),
  ...forms({ cmpu: 4 }, { 48: "R2 U", 49: "R2 U", 56: "R2 R1" }),
  ...forms({ cmps: 5, cmp: 6 }, { 48: "R2 S", 49: "R2 S", 56: "R2 R1" }),
  ...forms({ add: 0, adc: 1, sub: 2, sbb: 3 }, { ...SHIFT, 32: "R1 R2 U", 55: "R2 U" }),
  // The manual's chapter on shifts gives `sar` as 6; its table of opcodes and real firmware have 7.
  ...forms({ shl: 4, shr: 5, sar: 7, shlc: 0xc, shrc: 0xd }, SHIFT),
  ...forms({ not: 0, neg: 1, mov: 2, hswap: 3 }, { 57: "R1 R2", 61: "R2" }),
  ...forms({ clear: 4, setf: 5 }, { 61: "R2" }),

  ...forms({ mulu: 0, and: 4, or: 5, xor: 6 }, { ...three("U"), ...two("U"), 253: "R2 R1" }),
  ...forms({ muls: 1 }, { ...three("S"), ...two("S"), 253: "R2 R1" }),
  ...forms({ sext: 2 }, { 192: "R1 R2 U", 240: "R2 U", 253: "R2 R1", 255: "R3 R2 R1" }),
  ...forms({ extrs: 3, extr: 7 }, three("BITS")),
  ...forms({ ins: 0xb }, { 192: "R1 R2 BITS", 224: "R1 R2 BITS" }),
  ...forms({ div: 0xc, mod: 0xd }, three("U")),
  ...forms({ sethi: 3 }, two("H")),
  ...forms({ mov: 7 }, two("S")),
  ...forms({ mov: 0 }, { 254: "SR1 R2" }),
  ...forms({ mov: 1 }, { 254: "R1 SR2" }),
  ...forms({ xbit: 8 }, { 192: "R1 R2 U", 255: "R3 R2 R1" }),
  ...forms({ xbit: 0xc }, { 240: "R2 $flags FLAG", 254: "R1 $flags R2" }),
  ...forms(BIT_CHANGES, { 240: "R2 U", 249: "$flags R2", 253: "R2 R1" }),
  ...forms({ bset: 0x31, bclr: 0x32, btgl: 0x33 }, { 244: "$flags FLAG" }),
  ...forms({ setp: 8 }, { 242: "FLAG R2", 250: "R1 R2" }),

  ...forms(BRANCHES, { 244: "REL", 245: "REL" }),
  ...forms({ jmp: 0x20, call: 0x21 }, { 244: "U", 245: "U" }),
  ...forms({ jmp: 4, call: 5, push: 0, itlb: 8 }, { 249: "R2" }),
  ...forms({ pop: 0 }, { 252: "R2" }),
  ...forms({ add: 0x30 }, { 244: "$sp S", 245: "$sp S" }),
  ...forms({ add: 1 }, { 249: "$sp R2" }),
  ...forms({ sleep: 0x28 }, { 244: "FLAG" }),
  // The manual leaves xdfence and iords without names; envydis has them.
  ...forms({ ret: 0, iret: 1, exit: 2, xdwait: 3, xdfence: 6, xcwait: 7 }, { 248: "" }),
  ...forms({ "trap 0x0": 8, "trap 0x1": 9, "trap 0x2": 0xa, "trap 0x3": 0xb }, { 248: "" }),
  ...forms({ ptlb: 2, vtlb: 3 }, { 254: "R1 R2" }),
  ...forms({ xcld: 4, xdld: 5, xdst: 6 }, { 250: "R2 R1" }),
  ...forms({ iords: 0xe, iord: 0xf }, { 192: "R1 I[R2+U]", 255: "R3 I[R2+R1]" }),
  ...forms({ iowr: 0, iowrs: 1 }, { 208: "I[R2+U] R1", 250: "I[R2] R1" }),
];
