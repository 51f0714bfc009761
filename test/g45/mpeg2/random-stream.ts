// Writes MPEG-2 streams of random syntax, with what ffmpeg's encoder never uses: field pictures, 16×8 and dual-prime
// prediction, and concealment vectors. Vectors are short, and a frame of intra macroblocks keeps them in the picture.
import * as codes from "../../../systems/g45/media/codes.ts";

const { INTRA, FORWARD, BACKWARD, PATTERN, QUANT } = codes.Macroblock;
const [COLUMNS, ROWS, BORDER] = [12, 8, 2];
const [I, P, B] = [1, 2, 3];
const [TOP, BOTTOM, FRAME] = [1, 2, 3];
const Motion = { FIELD: 1, WHOLE_OR_HALVES: 2, DUAL_PRIME: 3 };
/** Horizontal and vertical. */
const F_CODES = [2, 1];

class Writer {
  bits = "";
  constructor(private seed: number) {}

  below(count) {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.seed / 2 ** 32) * count);
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  /** Pairs of a value and its width. */
  put(...pairs) {
    for (let at = 0; at < pairs.length; at += 2)
      if (pairs[at + 1] > 0) this.bits += pairs[at].toString(2).padStart(pairs[at + 1], "0");
  }

  noise(count) {
    this.put(this.below(2 ** count), count);
  }

  code(table, value) {
    const [bits] = [...table].find(([, own]) => own === value);
    this.bits += bits.toString(2).slice(1);
  }

  start(code) {
    this.put(0, -this.bits.length & 7, 1, 24, code, 8);
  }

  vectors(count, selects, dual) {
    for (let vector = 0; vector < count; vector++) {
      if (selects) this.noise(1);
      for (const fCode of F_CODES) {
        const size = this.below(17);
        this.code(codes.MOTION_SIZE, size);
        if (size > 0) this.noise(fCode);
        if (dual) this.bits += this.pick(["0", "10", "11"]);
      }
    }
  }

  block(block, intra, { intraTable }) {
    const table = intra && intraTable ? codes.INTRA_COEFFICIENTS : codes.COEFFICIENTS;
    if (intra) {
      const size = this.below(5);
      this.code(codes.DC_SIZES[Number(block > 3)], size);
      this.noise(size);
    }
    for (let count = 0, place = Number(intra), wanted = 1 + this.below(5); count < wanted; count++) {
      const any = this.pick([...table.values()].filter((value) => value > 0 && value % codes.LEVELS < 9));
      const value = this.pick([1, any, any, codes.ESCAPE]);
      const run = value === codes.ESCAPE ? this.below(8) : Math.floor(value / codes.LEVELS);
      place += run + 1;
      if (place > 64) break;
      if (value === 1 && count === 0 && !intra) this.put(1, 1);
      else this.code(table, value);
      if (value === codes.ESCAPE) this.put(run, 6, (this.pick([1, -1]) * (1 + this.below(9))) & 0xfff, 12);
      else this.noise(1);
    }
    this.code(table, codes.END_OF_BLOCK);
  }

  macroblock(flags, picture) {
    const { type, structure, conceals } = picture;
    const isFrame = structure === FRAME;
    const motion = 1 + this.below(type === P ? 3 : 2);
    this.code(codes.MACROBLOCK_TYPES[type - 1], flags);
    if (flags & (FORWARD | BACKWARD)) this.put(motion, 2);
    if (isFrame && flags & (INTRA | PATTERN)) this.noise(1);
    if (flags & QUANT) this.put(1 + this.below(12), 5);
    const dual = motion === Motion.DUAL_PRIME;
    const count = motion === (isFrame ? Motion.FIELD : Motion.WHOLE_OR_HALVES) ? 2 : 1;
    for (const direction of [FORWARD, BACKWARD])
      if (flags & direction) this.vectors(count, !dual && (count === 2 || !isFrame), dual);
    if (flags & INTRA && conceals) {
      this.vectors(1, !isFrame, false);
      this.put(1, 1);
    }
    const pattern = flags & INTRA ? 63 : flags & PATTERN ? 1 + this.below(63) : 0;
    if (flags & PATTERN) this.code(codes.BLOCK_PATTERN, pattern);
    for (let block = 0; block < 6; block++)
      if ((pattern << block) & 32) this.block(block, (flags & INTRA) !== 0, picture);
  }

  picture(type, number, structure, conceals) {
    const picture = { type, structure, conceals, intraTable: this.below(2) };
    const isFrame = structure === FRAME;
    this.start(0);
    this.put(number, 10, type, 3, 0xffff, 16, 7, type > I ? 4 : 0, 7, type > P ? 4 : 0, 0, 1);
    this.start(0xb5);
    this.put(8, 4, ...[...F_CODES, ...F_CODES].flatMap((code) => [code, 4]), this.below(3), 2, structure, 2);
    this.put(isFrame ? this.below(2) : 0, 1, 0, 1, Number(conceals), 1, this.below(2), 1, picture.intraTable, 1);
    this.put(this.below(2), 1, 0, 4);
    const [rows, border] = [ROWS, BORDER].map((count) => (isFrame ? count : count / 2));
    for (let y = 0; y < rows; y++) {
      this.start(1 + y);
      this.put(1 + this.below(12), 5, 0, 1);
      for (let x = 0, increment = 1, flags = INTRA; x < COLUMNS; x++, increment++) {
        const inner = type > I && x >= BORDER && x < COLUMNS - BORDER && y >= border && y < rows - border;
        if (inner && !(flags & INTRA) && this.below(6) === 0) continue;
        flags = inner ? this.pick([...codes.MACROBLOCK_TYPES[type - 1].values()]) : INTRA;
        this.code(codes.ADDRESS_INCREMENT, increment);
        this.macroblock(flags, picture);
        increment = 0;
      }
    }
  }
}

/** `fields` is nothing for frame pictures, or the field that comes first. */
export function randomStream(
  seed: number,
  fields: "top" | "bottom" | undefined,
  conceals: boolean,
  frames = 6,
): Buffer {
  const writer = new Writer(seed);
  writer.start(0xb3);
  writer.put(16 * COLUMNS, 12, 16 * ROWS, 12, 1, 4, 3, 4, 10000, 18, 1, 1, 112, 10, 0, 3);
  writer.start(0xb5);
  writer.put(1, 4, 0x48, 8, 0, 1, 1, 2, 0, 16, 1, 1, 0, 16);
  const structures = fields === undefined ? [FRAME] : fields === "top" ? [TOP, BOTTOM] : [BOTTOM, TOP];
  for (const [index, type] of [I, P, B, P, P, B].slice(0, frames).entries())
    for (const structure of structures) writer.picture(type, [0, 2, 1, 3, 5, 4][index], structure, conceals);
  writer.start(0xb7);
  return Buffer.from(writer.bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
}
