// The two paths of a macro opcode. They compute from values that were read before either writes.
import type { Field } from "../../isa/bits.ts";
import { read, readSigned, type Word } from "../../isa/video/syntax.ts";
import { COMMAND_OPERATIONS, DATA_OPERATIONS, F } from "../../isa/vp2macro/table.ts";

interface Sources {
  readonly cacc: number;
  readonly dacc: number;
  /** The registers that CSRC1 and DSRC1 select. */
  readonly command: number;
  readonly data: number;
}

interface Result {
  readonly value: number;
  readonly predicate?: boolean;
}

interface CommandResult extends Result {
  /** What the data path is given, if not the value. */
  readonly c2d?: number;
}

const COMMAND_NAMES = Object.keys(COMMAND_OPERATIONS) as (keyof typeof COMMAND_OPERATIONS)[];
const DATA_NAMES = Object.keys(DATA_OPERATIONS) as (keyof typeof DATA_OPERATIONS)[];

const maskOf = (start: number, end: number): number => (end >= start ? (2 << end) - (1 << start) : 0);
const commandMask = (word: Word): number => maskOf(read(F.CBFSTART, word), read(F.CBFEND, word));
const insert = (base: number, bits: number, mask: number): number => (base & ~mask) | (bits & mask);
const second = (selector: number, { cacc, dacc }: Sources, first: number): number => [0, cacc, dacc, first][selector];

export function commandPath(word: Word, sources: Sources): CommandResult {
  const [mask, start, source] = [commandMask(word), read(F.CBFSTART, word), sources.command];
  const base = second(read(F.CSRC2, word), sources, source);
  switch (COMMAND_NAMES[read(F.COP, word)]) {
    case "cinsrt_r": {
      const shifted = read(F.CSHDIR, word) ? source >>> read(F.CSHIFT, word) : source << read(F.CSHIFT, word);
      return { value: insert(base, shifted, mask), predicate: (shifted & mask) === 0 };
    }
    case "cinsrt_i":
      return { value: insert(base, read(F.CIMM6, word) << start, mask) };
    case "cmov_i":
      return { value: readSigned(F.CIMM18, word) };
    case "cextradd8": {
      const c2d = (source & mask) >>> start;
      return { value: insert(c2d, c2d + read(F.CIMM8, word), 0xff), c2d };
    }
  }
}

/** `skips` leaves the special destination as it is. */
export function dataPath(word: Word, sources: Sources, command: CommandResult): Result & { readonly skips?: boolean } {
  const of = (field: Field): number => read(field, word);
  const [start, end, source] = [of(F.DBFSTART), of(F.DBFEND), sources.data];
  const inserted = (bits: number, mask: number): number => {
    const value = insert(base, bits, mask);
    return of(F.C2DEN) ? insert(value, command.c2d ?? command.value, commandMask(word)) : value;
  };
  // The manual's pseudocode fills with ones whatever the sign; real chips copy the sign, as its comment says.
  const shifted = (count: number): number => (of(F.DSHDIR) ? source >> count : source << count);
  const [base, halfShift] = [second(of(F.DSRC2), sources, source), 16 * of(F.DHI)];
  const half = (source >>> halfShift) & 0xffff;
  const withHalf = (value: number): number => insert(source, value << halfShift, 0xffff << halfShift);
  const sum = (addend: number): Result => ({
    value: withHalf(half + addend),
    predicate: ((half + addend) & 0x8000) !== 0,
  });
  switch (DATA_NAMES[of(F.DOP)]) {
    case "dinsrt_r": {
      const bits = shifted(of(F.DSHIFT)) & maskOf(start, end);
      return { value: inserted(bits, maskOf(start, end)), predicate: bits === 0 };
    }
    case "dinsrt_i":
      return { value: inserted(of(F.DIMM6) << start, maskOf(start, end)) };
    case "dmov_i":
      return { value: readSigned(F.DIMM23, word) };
    case "dadd16_i":
      return { ...sum(of(F.DIMM16)), skips: of(F.DDSTSKIP) === 1 };
    case "dlogop16_i": {
      const immediate = of(F.DIMM16);
      const value = [immediate, half & immediate, half | immediate, half ^ immediate][of(F.DLOGOP)];
      return { value: withHalf(value), predicate: value === 0 };
    }
    case "dshift_r":
      return { value: shifted(sources.command & 31) };
    case "dsext": {
      const sign = (base >>> of(F.DSHIFT)) & 1;
      return { value: inserted(-sign, maskOf(Math.max(start, of(F.DSHIFT)), end)), predicate: sign === 1 };
    }
    case "dadd16_r":
      return sum((of(F.DSUB) ? -1 : 1) * ((sources.command >>> (16 * of(F.DHI2))) & 0xffff));
  }
}
