// The 64-bit form of an instruction: indices into four tables that are built into the chip.
import { type Bits, Encoding, readBits, writeBits } from "./encoding.ts";

const CONTROL = [
  0x0, 0x8000, 0x6000, 0x2, 0x4000, 0x2000, 0x8020, 0x8100, 0xa020, 0x102, 0x18000, 0x1102, 0x9100, 0x100, 0x18020,
  0x1100, 0x16000, 0x1a020, 0x6100, 0x4100, 0x8008, 0x8004, 0x7800, 0x5600, 0x6010, 0x2100, 0x8024, 0x8028, 0x6006, 0xa,
  0xa028, 0xa024,
];
const DATA_TYPE = [
  0x8021, 0xb5ad, 0x8231, 0xf7bd, 0xb5ac, 0x81ad, 0x8020, 0x145b1, 0xc62d, 0x8022, 0x8236, 0x10231, 0x8232, 0x18232,
  0xf7bc, 0x8128, 0x14631, 0xa529, 0x8229, 0x10236, 0x28231, 0xb62d, 0x8109, 0xb62c, 0x34631, 0x83bd, 0x30231, 0x1812a,
  0x28229, 0xb58c, 0x81a1, 0xa508,
];
const SUBREGISTER = [
  0x0, 0x80, 0x200, 0x800, 0x20, 0x4000, 0x10, 0x1800, 0x1400, 0x100, 0x1000, 0x8, 0x40, 0x1, 0x400, 0xa0, 0x7, 0x220,
  0x3000, 0x180, 0x2, 0x4, 0x60, 0x802, 0x1cc6, 0x1d08, 0xcc6, 0x218, 0xc84, 0x1806, 0x86, 0x230,
];
const SOURCE = [
  0x0, 0x468, 0x588, 0x690, 0x348, 0x58a, 0x570, 0x678, 0x228, 0x28, 0x450, 0xf6c, 0x58c, 0x46c, 0x694, 0x44c, 0x328,
  0x2, 0xf4c, 0x668, 0x548, 0x4, 0x2c, 0x46a, 0x38, 0x558, 0x120, 0x580, 0x404, 0x438, 0x160, 0xf74,
];

/** A field of the compact form, and the runs of the full form that it fills, from its low bits up. */
interface Part {
  readonly from: readonly Bits[];
  readonly to: readonly Bits[];
  readonly table?: readonly number[];
}

const copied = (from: Bits, to: Bits): Part => ({ from: [from], to: [to] });

const PARTS: readonly Part[] = [
  copied([0, 6], Encoding.OPCODE),
  copied([7, 7], Encoding.BREAKPOINT),
  { from: [[8, 12]], to: [[8, 23], Encoding.SATURATE], table: CONTROL },
  {
    from: [[13, 17]],
    to: [
      [32, 46],
      [61, 63],
    ],
    table: DATA_TYPE,
  },
  {
    from: [[18, 22]],
    to: [
      [48, 52],
      [64, 68],
      [96, 100],
    ],
    table: SUBREGISTER,
  },
  copied([23, 23], Encoding.MASK_EXTENSION),
  copied([24, 27], Encoding.CONDITION),
  copied([28, 28], Encoding.FLAG),
  {
    from: [
      [30, 31],
      [32, 34],
    ],
    to: [[77, 88]],
    table: SOURCE,
  },
  { from: [[35, 39]], to: [[109, 120]], table: SOURCE },
  copied([40, 47], [53, 60]),
  copied([48, 55], [69, 76]),
  copied([56, 63], [101, 108]),
];

const widthOf = ([low, high]: Bits): number => high - low + 1;

function gather(words: ArrayLike<number>, runs: readonly Bits[]): number {
  return runs.reduceRight((value, run) => (value << widthOf(run)) | readBits(words, run), 0);
}

function scatter(words: Uint32Array, runs: readonly Bits[], value: number): void {
  let rest = value;
  for (const run of runs) {
    writeBits(words, run, rest);
    rest >>>= widthOf(run);
  }
}

export function expand(compact: ArrayLike<number>): Uint32Array {
  const words = new Uint32Array(4);
  for (const { from, to, table } of PARTS) {
    const value = gather(compact, from);
    scatter(words, to, table ? table[value] : value);
  }
  return words;
}

/** The compact form, if the instruction has one. */
export function compact(words: Uint32Array): Uint32Array | undefined {
  const short = new Uint32Array(2);
  for (const { from, to, table } of PARTS) {
    const value = gather(words, to);
    scatter(short, from, table ? table.indexOf(value) : value);
  }
  writeBits(short, Encoding.COMPACT, 1);
  return expand(short).every((word, index) => word === words[index]) ? short : undefined;
}
