// The encoding of vµc instructions, with the syntax of envydis.
import { CODE_CELLS, Sr } from "../../../components/video/vuc.ts";
import { all, bits, type Field, is, matches, type Pattern } from "../bits.ts";
import {
  choice,
  keywords,
  mnemonic,
  named,
  number,
  read,
  register,
  type Syntax,
  series,
  type Word,
} from "../video/syntax.ts";
import type { InstructionSet } from "../video/text.ts";

const [SRC1, SRC2, DST, PRED, EXT] = [bits(8, 11), bits(12, 15), bits(16, 19), bits(20, 23), bits(24, 25)];

export const F = {
  OP: bits(0, 4),
  SPACE: bits(1, 4),
  NOT2: bits(2),
  NOT1: bits(3),
  POM: bits(5, 6),
  PON: bits(7),
  OC: bits(5, 7),
  SRC1,
  SRC2,
  DST,
  PRED,
  BTARG: bits(8, 18),
  OT0: bits(26),
  IMMF: bits(27),
  OT1: bits(28),
  PE: bits(29),
  RBP: [...bits(30, 31), ...bits(32)],
  RBN: bits(33),
  RBT: bits(34, 39),
  SR_SRC: [...SRC1, ...EXT],
  SR_DST: [...DST, ...EXT],
  IMM6: [...SRC2, ...EXT],
  IMM12: [...SRC1, ...SRC2, ...PRED],
  IMM14: [...SRC1, ...SRC2, ...PRED, ...EXT],
} as const;

/** The offsets of loads and stores. The second of each is that of a predicated instruction. */
export const LOAD_OFFSETS: readonly Field[] = [[...SRC2, ...PRED, ...EXT], F.IMM6];
export const STORE_OFFSETS: readonly Field[] = [[...DST, ...PRED, ...EXT], F.SR_DST];
export const PredicateMode = { AND: 0, OR: 1, SET: 2, DISCARD: 3 } as const;
/** The relative branch of VP2 tests one of the upper predicates. */
export const FIRST_BRANCH_PREDICATE = 8;
export const SPACES = ["D", "PWT", "VP", "", "MVSI", "MVSO", "B6", "B7"] as const;
const [READABLE, WRITABLE] = [
  ["D", "PWT", "MVSI", "B6", "B7"],
  ["D", "VP", "MVSO", "B6", "B7"],
];

/** The manual has $asel and $baddr the other way round, against its own account of what they select. */
export function specialNames(generation: number): string[] {
  const names = new Array<string>(64).fill("");
  const own = Object.keys(Sr) as (keyof typeof Sr)[];
  for (const name of own) names[Sr[name]] = name;
  for (const name of own.filter((each) => Sr[each] >= Sr.mvxl0 && Sr[each] <= Sr.qpc)) {
    if (generation === 2 || Sr[name] <= Sr.mbflags) names[Sr[name] + 16] = `a${name}`;
    names[Sr[name] + 32] = `b${name}`;
  }
  const selectors = generation === 2 ? { 0: "baddr", 1: "bsel", 3: "asel" } : { 3: "absel", 11: "", 31: "" };
  return Object.assign(names, selectors).map((name) => name && `$${name}`);
}

export interface Form {
  /** The mnemonic, but for the operations on predicates, whose names start with "p". */
  readonly operation: string;
  readonly pattern: Pattern;
  readonly syntax: Syntax;
  /** Whether it has a main destination. */
  readonly writes?: boolean;
}

type Shape = "binary" | "unary" | "not" | "set" | "slct" | "mov";
type Generations = readonly [first: number, last: number];
const [VP2, VP3_ON, VP4]: Generations[] = [
  [2, 2],
  [3, 4],
  [4, 4],
];

const BASE: Readonly<Record<string, readonly [op: number, Shape, Generations?]>> = {
  slct: [0x00, "slct"],
  mov: [0x01, "mov"],
  add: [0x04, "binary"],
  sub: [0x05, "binary"],
  subr: [0x06, "binary", VP2],
  avgs: [0x06, "binary", VP3_ON],
  avgu: [0x07, "binary", VP3_ON],
  setgt: [0x08, "set"],
  setlt: [0x09, "set"],
  seteq: [0x0a, "set"],
  setlep: [0x0b, "set"],
  clamplep: [0x0c, "binary"],
  clamps: [0x0d, "binary"],
  sext: [0x0e, "binary"],
  setzero: [0x0f, "set", VP2],
  div2s: [0x0f, "unary", VP3_ON],
  bset: [0x10, "binary"],
  bclr: [0x11, "binary"],
  btest: [0x12, "set"],
  hswap: [0x14, "unary"],
  shl: [0x15, "binary"],
  shr: [0x16, "binary"],
  sar: [0x17, "binary"],
  and: [0x18, "binary"],
  or: [0x19, "binary"],
  xor: [0x1a, "binary"],
  not: [0x1b, "not"],
  lut: [0x1c, "binary"],
  min: [0x1d, "binary", VP3_ON],
  max: [0x1e, "binary", VP3_ON],
};

const r = (field: Field): Syntax => register(field, "$r");
const p = (field: Field): Syntax => named(field, "$p0 to $p15", series("$p", 16), ["", "$np0"]);
const types = (first: number, second: number): Pattern => all(is(F.OT0, first), is(F.OT1, second));
const [IMMEDIATE, NO_IMMEDIATE, SPECIAL] = [is(F.IMMF, 1), is(F.IMMF, 0), types(1, 1)];

const SPDST = choice([is(F.PE, 0), p(PRED)], [is(F.PE, 1), p(DST)]);
const PDST = choice(
  is(F.POM, PredicateMode.DISCARD),
  ...["pand", "por", "", "", "pandn", "porn", "pnot"].flatMap((name, mode) =>
    mode === PredicateMode.DISCARD ? [] : [[is(F.OC, mode), name || [], SPDST]],
  ),
);
const SOURCE2 = choice(
  [NO_IMMEDIATE, r(SRC2)],
  [IMMEDIATE, choice(types(0, 0), SPECIAL), number(F.IMM6)],
  [IMMEDIATE, choice(types(0, 1), types(1, 0)), number(SRC2)],
);
const LONG_SOURCE = choice(
  [NO_IMMEDIATE, r(SRC2)],
  [IMMEDIATE, is(F.OT1, 0), number(F.IMM14)],
  [IMMEDIATE, is(F.OT1, 1), number(F.IMM12)],
);

function baseOperands(generation: number): Record<Shape, Syntax> {
  const sr = (field: Field): Syntax => named(field, "a special register", specialNames(generation), series("$sr", 64));
  const dst = choice([is(F.OT1, 0), r(DST)], [types(0, 1), sr(F.SR_DST)]);
  const src1 = choice([types(0, 0), r(SRC1)], [types(0, 1), r(SRC1)], [types(1, 0), sr(F.SR_SRC)]);
  return {
    binary: [dst, src1, SOURCE2],
    unary: [dst, src1],
    // envydis lists a second source here, which has no effect.
    not: [dst, src1, choice([NO_IMMEDIATE, is(SRC2, 0)], SOURCE2)],
    set: [src1, SOURCE2],
    slct: [dst, p(PRED), src1, SOURCE2],
    mov: [dst, LONG_SOURCE],
  };
}

function memory(spaces: readonly string[], indexed: Syntax, offsets: readonly Field[]): Syntax {
  const space = choice(...SPACES.flatMap((name, at) => (spaces.includes(name) ? [[is(F.SPACE, at), name]] : [])));
  const offset = offsets.map((field, predicated) => [is(F.PE, predicated), choice(is(field, 0), ["+", number(field)])]);
  return [space, "[", choice([IMMEDIATE, r(SRC1), choice(...offset)], [NO_IMMEDIATE, indexed]), "]"];
}

const OC = { FLOW: 0, IO: 1, PREDICATE: 2, MEMORY: 4, LONG: 5 } as const;
const LOGIC = [SPDST, keywords(F.NOT1, "", "not"), p(SRC1), keywords(F.NOT2, "", "not"), p(SRC2)];
const op = (kind: number, code: number, field: Field = F.OP): Pattern => all(SPECIAL, is(F.OC, kind), is(field, code));

/** The manual has IMMF the wrong way round for loads, and the class of `sleep` and the waits wrong in one place. */
const SPECIALS: Readonly<Record<string, readonly [Pattern, Syntax?, Generations?]>> = {
  bra: [op(OC.FLOW, 0), number(F.BTARG)],
  call: [op(OC.FLOW, 2), number(F.BTARG)],
  ret: [op(OC.FLOW, 3)],
  sleep: [op(OC.FLOW, 4)],
  wstc: [op(OC.FLOW, 5), number(SRC2)],
  wsts: [op(OC.FLOW, 6), number(SRC2)],
  clicnt: [op(OC.IO, 0)],
  mbiread: [op(OC.IO, 4)],
  mbinext: [op(OC.IO, 8)],
  mvsread: [op(OC.IO, 9)],
  mvswrite: [op(OC.IO, 10)],
  pand: [op(OC.PREDICATE, 0, bits(0, 1)), LOGIC],
  por: [op(OC.PREDICATE, 1, bits(0, 1)), LOGIC],
  pxor: [op(OC.PREDICATE, 2, bits(0, 1)), LOGIC],
  nop: [op(OC.PREDICATE, 3, bits(0, 1))],
  st: [
    op(OC.MEMORY, 0, bits(0)),
    [memory(WRITABLE, [r(DST), "+", r(SRC1), "*", choice("0x2", "2")], STORE_OFFSETS), r(SRC2)],
  ],
  ld: [op(OC.MEMORY, 1, bits(0)), [r(DST), memory(READABLE, [r(SRC1), "+", r(SRC2)], LOAD_OFFSETS)]],
  lmulu: [op(OC.LONG, 0), [r(SRC1), SOURCE2]],
  lmuls: [op(OC.LONG, 1), [r(SRC1), SOURCE2]],
  lsrr: [op(OC.LONG, 2), SOURCE2],
  ladd: [op(OC.LONG, 4), SOURCE2, VP3_ON],
  lsar: [op(OC.LONG, 8), SOURCE2, VP3_ON],
  ldivu: [op(OC.LONG, 12), SOURCE2, VP4],
};

function formsOf(generation: number): { base: Form[]; special: Form[] } {
  const exists = ([first, last]: Generations = [2, 4]): boolean => generation >= first && generation <= last;
  const operands = baseOperands(generation);
  return {
    base: Object.entries(BASE)
      .filter(([, row]) => exists(row[2]))
      .map(([operation, [code, shape]]) => {
        const pattern = is(F.OP, code);
        const ordinary = choice(types(0, 0), types(0, 1), types(1, 0));
        const syntax = [mnemonic(operation), pattern, ordinary, PDST, operands[shape]];
        return { operation, pattern, syntax, writes: shape !== "set" };
      }),
    special: Object.entries(SPECIALS)
      .filter(([, row]) => exists(row[2]))
      .map(([operation, [pattern, rest = []]]) => {
        return { operation, pattern, syntax: [mnemonic(operation.replace(/^p/, "")), pattern, rest] };
      }),
  };
}

const FORMS = new Map([2, 3, 4].map((generation) => [generation, formsOf(generation)]));

export const isSpecial = (word: Word): boolean => read(F.OT0, word) + read(F.OT1, word) === 2;

export function decode(word: Word, generation: number): Form | undefined {
  const forms = FORMS.get(generation)?.[isSpecial(word) ? "special" : "base"];
  return forms?.find(({ pattern }) => matches(pattern, word.low, word.high));
}

/** An empty slot holds a branch that is never taken. */
const RELATIVE_BRANCH = choice(is([...F.RBP, ...F.RBN, ...F.RBT], -1), [
  keywords(F.RBN, "", "not"),
  register(F.RBP, "$p", "", FIRST_BRANCH_PREDICATE),
  "rbra",
  number(F.RBT, { relative: true }),
]);

export function vucSet(generation: number): InstructionSet {
  const { base, special } = formsOf(generation);
  const main = [
    choice(is(F.PE, 0), [is(F.PE, 1), p(PRED)]),
    choice(...[...base, ...special].map(({ syntax }) => syntax)),
  ];
  return generation === 2
    ? { syntax: [RELATIVE_BRANCH, main], words: 2, capacity: CODE_CELLS }
    : { syntax: main, words: 1, capacity: CODE_CELLS };
}
