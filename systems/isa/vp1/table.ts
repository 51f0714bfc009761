// The encoding of VP1 instructions, with the syntax of envydis.
import { MOST_INSTRUCTIONS } from "../../../components/video/vp1.ts";
import { ANY, all, bits, type Field, is, matches, type Pattern } from "../bits.ts";
import { choice, keywords, mnemonic, named, number, register, type Syntax, series, usually } from "../video/syntax.ts";
import type { InstructionSet } from "../video/text.ts";
import { F, RegisterFile, Select, UCCFG } from "./fields.ts";

/** Where an instruction's second source comes from. */
type Second = "SRC2" | "SRC2S" | "SRC3" | "IMM" | "UIMM" | "BIMM" | "BIMMMUL" | "BIMMBAD" | "none";

export interface Form {
  /** What its unit does. Several mnemonics may share it. */
  readonly operation: string;
  readonly second: Second;
  /** It writes the accumulator alone. */
  readonly discards: boolean;
  readonly pattern: Pattern;
  readonly syntax: Syntax;
}

type File = "$r" | "$v" | "$a";

const FLAG_NAMES = "sf zf b19 b20d b20 b21 b19a b18 asf azf aef unk11 unk12 lzf false true".split(" ");
const PREDICATE = [register(F.COND, "$c"), named(F.SLCT, "a flag", FLAG_NAMES)];

function secondSyntax(second: Second, file: File): Syntax {
  const group = choice([is(F.SLCT, Select.ROTATION), register(F.SRC2, file, "q")], register(F.SRC2, file, "d"));
  return {
    SRC2: register(F.SRC2, file),
    SRC2S: choice([is(F.SLCT, Select.FALSE), register(F.SRC2, file)], ["(", "slct", PREDICATE, group, ")"]),
    SRC3: register(F.SRC3, file),
    IMM: number(F.IMM, { sign: "signed" }),
    UIMM: number(F.IMM),
    BIMM: number(F.BIMM, { sign: "either" }),
    BIMMMUL: number(F.BIMMMUL, { sign: "either", scale: 4 }),
    BIMMBAD: number(F.BIMMBAD, { sign: "either" }),
    none: [],
  }[second];
}

/** An instruction's opcodes for each kind of second source. Of those with the same text, the first is written. */
type Opcodes = Partial<Record<Second, readonly number[]>>;

interface Options {
  readonly operation?: string;
  readonly discards?: boolean;
  readonly also?: Pattern;
  /** What follows the second source. */
  readonly after?: Syntax;
}

function forms(name: string, file: File, opcodes: Opcodes, operands: Syntax, options: Options = {}): Form[] {
  const { operation = name, discards = false, also = ANY, after = [] } = options;
  return (Object.keys(opcodes) as Second[]).flatMap((second) =>
    (opcodes[second] ?? []).map((opcode) => {
      const pattern = all(is(F.OP, opcode), also);
      const syntax = [mnemonic(name), pattern, operands, secondSyntax(second, file), after];
      return { operation, second, discards, pattern, syntax };
    }),
  );
}

const flagsOut = (prefix: string): Syntax =>
  choice([is(bits(2), 1), usually(F.CDST, 7)], [is(bits(2), 0), register(bits(0, 1), prefix)]);
const [CDST, VCDST] = [flagsOut("$c"), flagsOut("$vc")];
const [RDST, VDST, ADST] = ["$r", "$v", "$a"].map((file) => register(F.DST, file));
const [RSRC1, VSRC1, ASRC1] = ["$r", "$v", "$a"].map((file) => register(F.SRC1, file));
const [PAIR, QUAD] = ["d", "q"].map((suffix) => register(F.SRC1, "$v", suffix));
const sign = (field: Field): Syntax => keywords(field, "u", "s");
const rounding = (field: Field): Syntax => keywords(field, "rd", "rn");
const signed = (field: Field): Syntax => number(field, { sign: "signed" });
const SIGN = keywords(F.UNSIGNED, "s", "u");
const HIGH_HALF = number(F.IMM16, { scale: 0x10000 });
const S2V = [register(F.VCIDX, "$vc"), keywords(F.VCFLAG, "sf", "zf"), number(F.VCXFRM)];
const IGNORED = usually(bits(0, 23), -1);
const both = (opcode: number): number[] => [opcode, opcode + 0x10];

/** The truth tables that have a name, and which source they negate. */
const LOGIC: readonly (readonly [name: string, table: number, negated?: 1 | 2])[] = [
  ["nor", 0x1],
  ["and", 0x2, 1],
  ["and", 0x4, 2],
  ["xor", 0x6],
  ["nand", 0x7],
  ["and", 0x8],
  ["nxor", 0x9],
  ["or", 0xb, 1],
  ["or", 0xd, 2],
  ["or", 0xe],
];

function bitops(prefix: string, file: File, opcode: number, flags: Syntax): Form[] {
  const [dst, src1, opcodes] = [register(F.DST, file), register(F.SRC1, file), { SRC2: [opcode] }];
  return [
    ...LOGIC.flatMap(([name, table, negated]) => {
      const operands = [dst, flags, negated === 1 ? "not" : [], src1, negated === 2 ? "not" : []];
      return forms(prefix + name, file, opcodes, operands, { operation: `${prefix}bitop`, also: is(F.BITOP, table) });
    }),
    ...forms(`${prefix}bitop`, file, opcodes, [number(F.BITOP), dst, flags, src1]),
  ];
}

function otherRegister(index: Field): Syntax {
  const [{ start }] = index;
  const { SR, MI, UC, L, A, C, D, X } = RegisterFile;
  const file = (rfile: number, prefix: string, width = 5): Syntax => [
    is(F.RFILE, rfile),
    register(bits(start, start + width - 1), prefix),
  ];
  return choice(
    [is(bits(5, 7), 0), register(index, "$v"), number(bits(3, 4))],
    [is(F.RFILE, UC), is(index, UCCFG), "$uccfg"],
    file(A, "$a"),
    file(L, "$l"),
    index === F.SRC1 ? file(C, "$c", 2) : choice(),
    [is(bits(4, 7), RegisterFile.M >> 1), named([...index, ...bits(3)], "$m0 to $m63", series("$m", 64))],
    file(X, "$x", 4),
    file(SR, "$sr"),
    file(MI, "$mi"),
    file(UC, "$uc"),
    file(D, "$d", 3),
    file(RegisterFile.F, "$f", 1),
  );
}

const WORDS = [RDST, CDST, RSRC1];
const BYTES = [SIGN, WORDS];
const BYTE_PRODUCT = [rounding(F.RND), SIGN, RDST, sign(F.SIGN1), RSRC1, sign(F.SIGN2)];
const bytewise = (name: string, opcode: number): Form[] =>
  forms(name, "$r", { SRC2S: both(opcode), BIMM: both(opcode + 0x20) }, BYTES);
const wordwise = (name: string, opcode: number): Form[] =>
  forms(name, "$r", { SRC2S: both(opcode), IMM: both(opcode + 0x20) }, WORDS);

const SCALAR = [
  forms("bmul", "$r", { SRC2: both(0x01), BIMMMUL: both(0x21) }, BYTE_PRODUCT),
  forms("bmula", "$r", { SRC2: both(0x02), BIMMBAD: both(0x22) }, BYTE_PRODUCT, { operation: "bmul" }),
  forms("bvecmad", "$r", { none: [0x04] }, [RSRC1, register(F.SRC2, "$r", "q"), PREDICATE, S2V]),
  forms("bvecmadsel", "$r", { none: [0x05] }, [RSRC1, register(F.SRC2, "$r", "q"), PREDICATE, S2V]),
  bytewise("bmin", 0x08),
  bytewise("bmax", 0x09),
  forms("babs", "$r", { none: [...both(0x0a), ...both(0x2a)] }, BYTES),
  forms("bneg", "$r", { none: [...both(0x0b), ...both(0x2b)] }, BYTES),
  bytewise("badd", 0x0c),
  bytewise("bsub", 0x0d),
  bytewise("bshr", 0x0e),
  forms("bsar", "$r", { SRC2S: [0x0e], BIMM: [0x2e] }, WORDS, { operation: "bshr" }),
  forms("bvec", "$r", { none: [0x0f] }, [RSRC1, S2V]),
  forms("vec", "$r", { none: [0x24] }, [signed(F.FACTOR1), signed(F.FACTOR2), S2V]),
  forms("band", "$r", { BIMM: [0x25] }, WORDS),
  forms("bor", "$r", { BIMM: [0x26] }, WORDS),
  forms("bxor", "$r", { BIMM: [0x27] }, WORDS),
  wordwise("mul", 0x41),
  bitops("", "$r", 0x42, CDST),
  forms("vecms", "$r", { none: [0x45] }, [RSRC1, S2V]),
  wordwise("min", 0x48),
  wordwise("max", 0x49),
  forms("abs", "$r", { none: [...both(0x4a), 0x7a] }, WORDS),
  forms("neg", "$r", { none: [...both(0x4b), 0x7b] }, WORDS),
  wordwise("add", 0x4c),
  wordwise("sub", 0x4d),
  forms("sar", "$r", { SRC2S: [0x4e], IMM: [0x6e] }, WORDS),
  forms("shr", "$r", { SRC2S: [0x5e], IMM: [0x7e] }, WORDS),
  forms("snop", "$r", { none: [0x4f] }, IGNORED, { operation: "nop" }),
  forms("and", "$r", { IMM: [0x62] }, WORDS),
  forms("xor", "$r", { IMM: [0x63] }, WORDS),
  forms("or", "$r", { IMM: [0x64] }, WORDS),
  forms("mov", "$r", { none: [0x65] }, [RDST, signed(F.IMM19)]),
  forms("mov", "$r", { none: [0x6a] }, [otherRegister(F.DST), CDST, RSRC1], { operation: "mov to" }),
  forms("mov", "$r", { none: [0x6b] }, [RDST, CDST, otherRegister(F.SRC1)], { operation: "mov from" }),
  forms("sethi", "$r", { none: [0x75] }, [RDST, HIGH_HALF]),
];

const READOUT = [rounding(F.RND), keywords(F.FRACTINT, "fract", "int"), signed(F.SHIFT), keywords(F.HILO, "hi", "lo")];
const DUAL = [SIGN, keywords(F.S2VMODE, "factor", "mask"), READOUT];
const ROTATED = [QUAD, register(F.COND, "$c")];
const FACTOR_CHOICE = [register(F.VCSRC, "$vc"), keywords(F.VCSEL, "sf", "zf")];
const ROUNDED = [rounding(F.RND), signed(F.SHIFT)];
const VECTORS = [VDST, VCDST, VSRC1];
const VSRC3 = register(F.SRC3, "$v");

/** A product's opcodes that write a vector register, and those that have `#` in its place. */
function products(name: string, before: Syntax, sources: Syntax, writing: Opcodes, discarding: Opcodes): Form[] {
  return [
    ...forms(name, "$v", writing, [before, VDST, sign(F.SIGN1), sources]),
    ...forms(name, "$v", discarding, [before, "#", sign(F.SIGN1), sources], { discards: true }),
  ];
}

const VECTOR = [
  products(
    "vmul",
    [SIGN, READOUT],
    [VSRC1, sign(F.SIGN2)],
    { SRC2: both(0x81), BIMMMUL: both(0xa1) },
    { SRC2: [0x80], BIMMMUL: [0xa0], BIMMBAD: [0xb0] },
  ),
  products(
    "vmac",
    [SIGN, READOUT],
    [VSRC1, sign(F.SIGN2)],
    { SRC2: both(0x82), BIMMMUL: both(0xa2) },
    { SRC2: both(0x83), BIMMMUL: [0xa3] },
  ),
  // The manual's list of opcodes swaps these two names; its table of instructions is right.
  products("vmad2", DUAL, [PAIR, sign(F.SIGN2)], { SRC2: both(0x85) }, { SRC2: [0x84] }),
  products("vmac2", DUAL, PAIR, { none: both(0x87) }, { none: [0x86] }),
  products("vmac2", DUAL, VSRC1, { SRC3: [0xa7] }, { SRC3: [0x96, 0xa6] }),
  forms("vmin", "$v", { SRC2: both(0x88), BIMM: both(0xa8) }, [SIGN, VECTORS]),
  forms("vmax", "$v", { SRC2: both(0x89), BIMM: both(0xa9) }, [SIGN, VECTORS]),
  forms("vabs", "$v", { none: both(0x8a) }, [SIGN, VECTORS]),
  forms("vneg", "$v", { none: [0x8b] }, [SIGN, VECTORS]),
  forms("vadd", "$v", { SRC2: both(0x8c), BIMM: both(0xac) }, [SIGN, VECTORS]),
  forms("vsub", "$v", { SRC2: both(0x8d), BIMM: [0xbd] }, [SIGN, VECTORS]),
  forms("vshr", "$v", { SRC2: both(0x8e), BIMM: both(0xae) }, [SIGN, VECTORS]),
  forms("vsar", "$v", { SRC2: [0x8e], BIMM: [0xae] }, VECTORS, { operation: "vshr" }),
  forms("vcmpad", "$v", { SRC2S: [0x8f] }, [number(F.CMPOP), VCDST, PAIR]),
  forms("vlrp", "$v", { SRC2: [0x90] }, [ROUNDED, VDST, PAIR]),
  bitops("v", "$v", 0x94, VCDST),
  forms("vswz", "$v", { SRC2: [0x9b] }, [VDST, VSRC1], { after: [keywords(F.SWZLOHI, "lo", "hi"), VSRC3] }),
  forms("vadd9", "$v", { SRC2: [0x9f] }, VECTORS, { after: VSRC3 }),
  forms("vclip", "$v", { SRC2: [0xa4] }, VECTORS, { after: VSRC3 }),
  forms("vminabs", "$v", { SRC2: [0xa5] }, VECTORS),
  forms("vand", "$v", { BIMM: [0xaa] }, VECTORS),
  forms("vxor", "$v", { BIMM: [0xab] }, VECTORS),
  forms("vmov", "$v", { BIMM: [0xad] }, [VDST, VCDST]),
  forms("vor", "$v", { BIMM: [0xaf] }, VECTORS),
  forms("vlrp2", "$v", { none: [0xb3] }, [
    [sign(F.SIGND), keywords(F.VAWRITE, "", "va"), ROUNDED, VDST],
    [sign(F.SIGNS), keywords(F.LRP2X, "", "xor"), ROTATED, FACTOR_CHOICE],
  ]),
  forms("vlrp4a", "$v", { none: [0xb4] }, [ROUNDED, "#", ROTATED, FACTOR_CHOICE], { discards: true }),
  forms("vlrpf", "$v", { SRC2: [0xb5] }, [ROUNDED, "#", ROTATED], { discards: true, after: FACTOR_CHOICE }),
  forms("vlrp4b", "$v", { none: [0xb6, 0xb7] }, [
    [sign(bits(24)), rounding(F.ALTRND), signed(F.ALTSHIFT), VDST],
    [ROTATED, PREDICATE, FACTOR_CHOICE],
  ]),
  forms("mov", "$v", { none: [0xba] }, VECTORS),
  forms("mov", "$v", { none: [0xbb] }, [VDST, "$vc"], { operation: "mov $vc" }),
  forms("vnop", "$v", { none: [0xbf] }, IGNORED, { operation: "nop" }),
];

const ADDRESS = [
  ...["vh", "vv", "s"].flatMap((shape, at) => {
    const [dst, src] = shape === "s" ? [RDST, RSRC1] : [VDST, VSRC1];
    return [
      forms(`lda${shape}`, "$a", { SRC2S: [0xc0 + at], IMM: [0xd0 + at] }, [dst, CDST, ASRC1], {
        operation: `ld${shape}`,
      }),
      forms(`sta${shape}`, "$a", { SRC2S: [0xc4 + at], IMM: [0xd4 + at] }, [src, CDST, ADST], {
        operation: `st${shape}`,
      }),
      forms(`ld${shape}`, "$a", { UIMM: [0xd8 + at] }, [dst, CDST, ASRC1]),
      forms(`st${shape}`, "$a", { UIMM: [0xdc + at] }, [src, CDST, ADST]),
    ];
  }),
  forms("ldaxh", "$a", { SRC2S: [0xc8] }, [register(F.DST, "$v", "q"), CDST, ASRC1]),
  forms("ldaxv", "$a", { SRC2S: [0xc9] }, [register(F.DST, "$v", "q"), CDST, ASRC1]),
  forms("aadd", "$a", { SRC2S: [0xca] }, [ADST, CDST]),
  forms("add", "$a", { SRC2S: [0xcb] }, [ADST, CDST, ASRC1]),
  forms("setlo", "$a", { none: [0xcc] }, [ADST, number(F.IMM16, { sign: "either" })]),
  forms("sethi", "$a", { none: [0xcd] }, [ADST, HIGH_HALF]),
  bitops("", "$a", 0xd3, CDST),
  forms("ldr", "$v", { SRC2: [0xd7] }, [VDST, ASRC1], { also: is(F.RAW_STORE, 0) }),
  forms("star", "$a", { SRC2S: [0xd7] }, [VSRC1, ADST], { also: is(F.RAW_STORE, 1) }),
  forms("anop", "$a", { none: [0xdf] }, IGNORED, { operation: "nop" }),
];

/** The manual's chapter on the branch unit is empty. These two come from envytools. */
const BRANCH = [
  forms("bnop", "$r", { none: [0xef] }, IGNORED, { operation: "nop" }),
  forms("exit", "$r", { none: [0xff] }, [keywords(bits(16), "", "intr"), choice(is(F.IMM16, 0), number(F.IMM16))]),
];

/** Opcodes of which the manual has only the name. */
export const DMA_OPCODES: ReadonlyMap<number, string> = new Map([
  [0xc3, "xdld"],
  [0xc7, "xdst"],
  [0xce, "xdbar"],
  [0xcf, "xdwait"],
]);

const FORMS = [...SCALAR, ...VECTOR, ...ADDRESS, ...BRANCH].flat();

export const decode = (word: number): Form | undefined => FORMS.find(({ pattern }) => matches(pattern, word, 0));

export const VP1_SET: InstructionSet = {
  words: 1,
  capacity: MOST_INSTRUCTIONS,
  syntax: choice(...FORMS.map(({ syntax }) => syntax)),
};
