// The MVSURF ports: motion vectors between the spaces MVSO[] and MVSI[], and surfaces in memory.
import { NOWHERE } from "../../../components/arena.ts";
import { bitFields, get, hex, put, type Register } from "../../../components/registers.ts";
import { SUBPARTITIONS, Vuc2, Vuc3 } from "../../../components/video/vuc.ts";
import { locateIn, readArena, writeArena } from "../../bus/memory.ts";
import { signExtend } from "../../isa/video/syntax.ts";
import { mistake } from "../processor.ts";
import { coveringBlock } from "./macroblock.ts";
import type { Vuc } from "./unit.ts";

const MACROBLOCK_BYTES = 4 * SUBPARTITIONS;
const PAIRS_AHEAD = 2;
const ADDRESS_UNIT = 0x100;

/** Each subpartition has eight cells. */
const Cell = { X: 0, Y: 1, RPI: 2, ZERO: 3, FLAGS: 4, SCHEMA: 5, COUNT: 8 } as const;
/** The bits of each of those cells in MVSO[], and the bits of its address that count. */
const CELL_MASKS = [0x3fff, 0xfff, 0x1f, 0x1, 0x3, 0x3ff, 0, 0];
const ADDRESS_MASKS = [0x7f, 0x7f, 0x67, 0x7f, 0x7, 0x7, 0x7, 0x7];
/** The top of a word holds the RPI in the first of four, the zero flags in the second, and the flags in the last of all. */
const Entry = bitFields({ X: [0, 13], Y: [14, 25], TOP: [26, 30] });

const { MVSURF_IN_PARM, MVSURF_IN_LEFT, MVSURF_IN_POS, MVSURF_OUT_PARM, MVSURF_OUT_LEFT, MVSURF_OUT_POS } = Vuc3;

/** The register that places a port's surface, and the bytes that it counts in. */
export function baseRegister({ core }: Vuc, port: "IN" | "OUT"): [Register, number] {
  return core.generation === 2 ? [Vuc2[`MVSURF_${port}_OFFSET`], 1] : [Vuc3[`MVSURF_${port}_ADDR`], ADDRESS_UNIT];
}

function locate(vuc: Vuc, port: "IN" | "OUT", macroblock: number, count: number): number {
  const [register, unit] = baseRegister(vuc, port);
  const offset = vuc.host[register.index] * unit + macroblock * MACROBLOCK_BYTES;
  const at = locateIn(vuc.memory, offset, count * MACROBLOCK_BYTES);
  return at === NOWHERE ? mistake("MVSURF_ADDRESS", `MVSURF_${port} reaches ${hex(offset)}, outside the memory`) : at;
}

function leftOf({ host }: Vuc, register: typeof MVSURF_IN_LEFT | typeof MVSURF_OUT_LEFT): [x: number, y: number] {
  return [get(host[register.index], register.X), get(host[register.index], register.Y)];
}

export const hasRoomOut = (vuc: Vuc): boolean => !leftOf(vuc, MVSURF_OUT_LEFT).includes(0);

export const wantsPair = (vuc: Vuc): boolean =>
  vuc.ports.pairs.length < PAIRS_AHEAD && !leftOf(vuc, MVSURF_IN_LEFT).includes(0);

export function storeMvso({ ports }: Vuc, address: number, value: number): void {
  const cell = address % Cell.COUNT;
  ports.mvso[address & ADDRESS_MASKS[cell]] = value & CELL_MASKS[cell];
}

function gather(mvso: Uint16Array): number[] {
  const cellOf = (block: number, cell: number): number =>
    mvso[(coveringBlock(mvso[Cell.SCHEMA], block) * Cell.COUNT + cell) & ADDRESS_MASKS[cell]];
  const topOf = (block: number): number => {
    if (block === SUBPARTITIONS - 1) return mvso[Cell.FLAGS];
    // The manual's pseudocode shifts the partition's number once too often, which would give all four the first RPI.
    if (block % 4 === 0) return cellOf(block, Cell.RPI);
    return block % 4 === 1
      ? [0, 1, 2, 3].reduce((flags, at) => flags | (cellOf(block - 1 + at, Cell.ZERO) << at), 0)
      : 0;
  };
  return Array.from(
    { length: SUBPARTITIONS },
    (_, block) =>
      put(Entry.X, cellOf(block, Cell.X)) | put(Entry.Y, cellOf(block, Cell.Y)) | put(Entry.TOP, topOf(block)),
  );
}

/** The end of `mvswrite`. */
export function writeMacroblock(vuc: Vuc): void {
  if (!hasRoomOut(vuc)) return;
  const { host } = vuc;
  const [parameters, position] = [host[MVSURF_OUT_PARM.index], host[MVSURF_OUT_POS.index]];
  const width = get(parameters, MVSURF_OUT_PARM.WIDTH);
  const isMbaff = get(parameters, MVSURF_OUT_PARM.MBAFF_FRAME_FLAG);
  let [address, odd] = [get(position, MVSURF_OUT_POS.MBADDR), get(position, MVSURF_OUT_POS.PASS_ODD)];
  let [x, y] = leftOf(vuc, MVSURF_OUT_LEFT);
  const at = locate(vuc, "OUT", address, 1);
  for (const [index, word] of gather(vuc.ports.mvso).entries()) writeArena(vuc.world, at + 4 * index, word);
  address += isMbaff ? 1 : 2;
  if (--x === 0) {
    [x, y, odd] = [width, y - 1, odd ^ 1];
    if (!isMbaff && !get(parameters, MVSURF_OUT_PARM.FIELD_PIC_FLAG))
      address = odd ? (address - 2 * width) | 1 : address & ~1;
  }
  host[MVSURF_OUT_LEFT.index] = put(MVSURF_OUT_LEFT.X, x) | put(MVSURF_OUT_LEFT.Y, y);
  host[MVSURF_OUT_POS.index] = put(MVSURF_OUT_POS.MBADDR, address) | put(MVSURF_OUT_POS.PASS_ODD, odd);
}

/** MVSURF_IN fills its buffer by itself. */
export function fetchPair(vuc: Vuc): void {
  const { host } = vuc;
  const [parameters, position] = [host[MVSURF_IN_PARM.index], host[MVSURF_IN_POS.index]];
  const width = get(parameters, MVSURF_IN_PARM.WIDTH);
  let [pair, pass] = [get(position, MVSURF_IN_POS.MBPADDR), get(position, MVSURF_IN_POS.PASS)];
  let [x, y] = leftOf(vuc, MVSURF_IN_LEFT);
  const at = locate(vuc, "IN", 2 * pair++, 2);
  vuc.ports.pairs.push(Array.from({ length: 2 * SUBPARTITIONS }, (_, index) => readArena(vuc.world, at + 4 * index)));
  if (--x === 0) {
    x = width;
    pass = get(parameters, MVSURF_IN_PARM.PROGRESSIVE) & (pass ^ 1);
    if (pass) pair -= width;
    else y--;
  }
  host[MVSURF_IN_LEFT.index] = put(MVSURF_IN_LEFT.X, x) | put(MVSURF_IN_LEFT.Y, y);
  host[MVSURF_IN_POS.index] = put(MVSURF_IN_POS.MBPADDR, pair) | put(MVSURF_IN_POS.PASS, pass);
}

/** The end of `mvsread`. It says whether there was a pair to read. */
export function readPair({ ports }: Vuc): boolean {
  const words = ports.pairs.shift();
  if (!words) return false;
  for (const [block, word] of words.entries()) {
    const topOf = (index: number): number => get(words[index], Entry.TOP);
    const first = block * Cell.COUNT;
    ports.mvsi[first + Cell.X] = signExtend(get(word, Entry.X), 14);
    ports.mvsi[first + Cell.Y] = signExtend(get(word, Entry.Y), 12);
    ports.mvsi[first + Cell.RPI] = topOf(block & ~3);
    ports.mvsi[first + Cell.ZERO] = (topOf((block & ~3) | 1) >> (block & 3)) & 1;
    ports.mvsi.fill(
      topOf(block | (SUBPARTITIONS - 1)) & CELL_MASKS[Cell.FLAGS],
      first + Cell.FLAGS,
      first + Cell.COUNT,
    );
  }
  return true;
}
