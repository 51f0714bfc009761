// The encoding of the VP2 macro processor's opcodes. The manual names the operations; the syntax around them is ours.
import { BANK_REGISTERS, Global, MACRO_CELLS } from "../../../components/video/macro.ts";
import { all, bits, type Field, is } from "../bits.ts";
import { choice, keywords, mnemonic, named, number, type Syntax, series } from "../video/syntax.ts";
import type { InstructionSet } from "../video/text.ts";

export const F = {
  PRED: bits(0, 1),
  PNOT: bits(2),
  EXIT: bits(3),
  SUBMIT: bits(4),
  CBFSTART: bits(5, 9),
  CBFEND: bits(10, 14),
  CSHIFT: bits(15, 19),
  CSHDIR: bits(20),
  CIMM6: bits(15, 20),
  CSRC2: bits(21, 22),
  CIMM8: bits(15, 22),
  CIMM18: bits(5, 22),
  CSRC1: bits(23, 26),
  CDST: bits(27, 28),
  COP: bits(29, 30),
  PDST: [...bits(31), ...bits(32)],
  DBFSTART: bits(33, 37),
  DBFEND: bits(38, 42),
  DSHIFT: bits(43, 47),
  DSHDIR: bits(48),
  DIMM6: bits(43, 48),
  DIMM16: bits(33, 48),
  C2DEN: bits(49),
  DDSTSKIP: bits(49),
  DSUB: bits(49),
  DLOGOP: bits(49, 50),
  DSRC2: bits(50, 51),
  DHI2: bits(50),
  DHI: bits(51),
  DSRC1: bits(52, 55),
  DIMM23: bits(33, 55),
  DRDST: bits(56, 59),
  DDST: bits(60),
  DOP: bits(61, 63),
} as const;

export const GPR_NAMES = [...series("$p", BANK_REGISTERS), ...series("$g", BANK_REGISTERS)];
const Source2 = { CACC: 1, DACC: 2 } as const;

const gpr = (field: Field): Syntax => named(field, "$p0 to $p7 or $g0 to $g7", GPR_NAMES);
const predicate = (field: Field): Syntax => named(field, "$pred0 to $pred3", series("$pred", 4));
const range = (start: Field, end: Field): Syntax => [number(start), ":", number(end)];
const direction = (field: Field): Syntax => keywords(field, "shl", field === F.CSHDIR ? "shr" : "sar");
const half = (field: Field): Syntax => keywords(field, "lo", "hi");
/** The second source, if it is a register, is the first once more. */
const source2 = (field: Field, first: Field): Syntax =>
  choice(keywords(field, "zero", "$cacc", "$dacc"), [is(field, 3), gpr(first)]);

const CDST = keywords(F.CDST, "$cacc", "$cmd", "$lutidx", "$datahi");
const DDST = [gpr(F.DRDST), keywords(F.DDST, "$dacc", "$data")];
const COMMAND_BASE = [source2(F.CSRC2, F.CSRC1), range(F.CBFSTART, F.CBFEND)];
const DATA_BASE = [source2(F.DSRC2, F.DSRC1), range(F.DBFSTART, F.DBFEND)];
const C2D = keywords(F.C2DEN, "", "c2d");

/** Both tables are in the order of their opcodes. */
export const COMMAND_OPERATIONS = {
  cinsrt_r: [COMMAND_BASE, gpr(F.CSRC1), direction(F.CSHDIR), number(F.CSHIFT)],
  cinsrt_i: [COMMAND_BASE, number(F.CIMM6)],
  cmov_i: [number(F.CIMM18, { sign: "signed" })],
  cextradd8: [gpr(F.CSRC1), range(F.CBFSTART, F.CBFEND), number(F.CIMM8, { sign: "either" })],
} satisfies Record<string, Syntax>;

export const DATA_OPERATIONS = {
  dinsrt_r: [DATA_BASE, gpr(F.DSRC1), direction(F.DSHDIR), number(F.DSHIFT), C2D],
  dinsrt_i: [DATA_BASE, number(F.DIMM6), C2D],
  dmov_i: [number(F.DIMM23, { sign: "signed" })],
  dadd16_i: [gpr(F.DSRC1), half(F.DHI), number(F.DIMM16, { sign: "either" }), keywords(F.DDSTSKIP, "", "skip")],
  dlogop16_i: [gpr(F.DSRC1), half(F.DHI), keywords(F.DLOGOP, "mov", "and", "or", "xor"), number(F.DIMM16)],
  dshift_r: [gpr(F.DSRC1), direction(F.DSHDIR), gpr(F.CSRC1)],
  dsext: [DATA_BASE, number(F.DSHIFT), C2D],
  dadd16_r: [gpr(F.DSRC1), half(F.DHI), keywords(F.DSUB, "add", "sub"), gpr(F.CSRC1), half(F.DHI2)],
} satisfies Record<string, Syntax>;

function path(operations: Readonly<Record<string, Syntax>>, opcode: Field, destination: Syntax): Syntax {
  const rows = Object.entries(operations);
  return choice(...rows.map(([name, operands], code) => [mnemonic(name), is(opcode, code), destination, operands]));
}

const [COMMAND, DATA] = [path(COMMAND_OPERATIONS, F.COP, CDST), path(DATA_OPERATIONS, F.DOP, DDST)];

// Both paths always write. One that is left out inserts no bits into its accumulator.
const NO_COMMAND = all(
  ...[F.COP, F.CDST, F.CBFEND, F.CSHIFT, F.CSHDIR].map((field) => is(field, 0)),
  is(F.CBFSTART, 1),
  is(F.CSRC2, Source2.CACC),
);
const NO_DATA = all(
  ...[F.DOP, F.DDST, F.DBFEND, F.DSHIFT, F.DSHDIR, F.C2DEN, F.DSRC1].map((field) => is(field, 0)),
  is(F.DBFSTART, 1),
  is(F.DSRC2, Source2.DACC),
  is(F.DRDST, BANK_REGISTERS + Global.LUT),
);

export const MACRO_SET: InstructionSet = {
  words: 2,
  capacity: MACRO_CELLS,
  syntax: [
    keywords(F.SUBMIT, "", "submit"),
    keywords(F.EXIT, "", "exit"),
    choice(is([...F.PRED, ...F.PNOT], 0), ["if", keywords(F.PNOT, "", "not"), predicate(F.PRED)]),
    choice(
      [NO_COMMAND, NO_DATA, choice(mnemonic("nop"), [])],
      [NO_COMMAND, DATA],
      [NO_DATA, COMMAND],
      [COMMAND, "|", DATA],
    ),
    choice(is(F.PDST, 0), ["set", predicate(F.PDST)]),
  ],
};
