// The fields of a VP1 instruction, by the manual's names.
import { bits } from "../bits.ts";

export const F = {
  OP: bits(24, 31),
  DST: bits(19, 23),
  SRC1: bits(14, 18),
  SRC2: bits(9, 13),
  SRC3: bits(4, 8),
  CDST: bits(0, 2),
  COND: bits(3, 4),
  SLCT: bits(5, 8),
  RFILE: bits(3, 7),
  BITOP: bits(3, 6),
  CMPOP: bits(19, 22),
  /** The manual calls these bits 13, and they are 11. */
  IMM: bits(3, 13),
  IMM16: bits(0, 15),
  IMM19: bits(0, 18),
  BIMM: bits(3, 10),
  BIMMBAD: bits(0, 7),
  BIMMMUL: [...bits(9, 13), ...bits(0)],
  FACTOR1: bits(1, 9),
  FACTOR2: bits(10, 18),
  VCIDX: bits(19, 20),
  VCFLAG: bits(21),
  VCXFRM: [...bits(22, 23), ...bits(0)],
  VCSRC: bits(0, 1),
  VCSEL: bits(2),
  S2VMODE: bits(0),
  RAW_STORE: bits(0),
  SIGN2: bits(1),
  SIGN1: bits(2),
  FRACTINT: bits(3),
  SWZLOHI: bits(3),
  HILO: bits(4),
  SHIFT: bits(5, 7),
  RND: bits(8),
  ALTRND: bits(9),
  SIGNS: bits(9),
  LRP2X: bits(10),
  VAWRITE: bits(11),
  ALTSHIFT: bits(11, 13),
  SIGND: bits(12),
  /** Of the opcodes that come in both kinds. */
  UNSIGNED: bits(28),
} as const;

/** The values of SLCT that rotate within four registers, and that select a flag which is never set. */
export const Select = { ROTATION: 4, FALSE: 14 } as const;
/** CDST names no register from here on. */
export const NO_FLAGS = 4;

export const RegisterFile = {
  SR: 8,
  MI: 9,
  UC: 10,
  L: 11,
  A: 12,
  C: 13,
  V2_ALIAS: 18,
  M: 20,
  D: 22,
  F: 23,
  X: 24,
} as const;
export const UCCFG = 16;

/** The execution units, in the order that their instructions have in a bundle. */
export const Unit = { ADDRESS: 0, SCALAR: 1, VECTOR: 2, BRANCH: 3 } as const;

export function unitOf(opcode: number): number {
  if (opcode < 0xc0) return opcode < 0x80 ? Unit.SCALAR : Unit.VECTOR;
  return opcode < 0xe0 ? Unit.ADDRESS : Unit.BRANCH;
}
