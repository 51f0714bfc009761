// The variable-length decoder: from an MPEG-2 slice to macroblocks, with their motion vectors and quantised coefficients.
import {
  MacroblockHeader,
  MotionType,
  PictureStructure,
  PictureType,
  Slice,
  VldState,
} from "../../../components/g45/media.ts";
import { encode, field, type Member } from "../../../components/g45/structure.ts";
import {
  ADDRESS_INCREMENT,
  BLOCK_PATTERN,
  COEFFICIENTS,
  type Code,
  DC_SIZES,
  END_OF_BLOCK,
  ESCAPE,
  INTRA_COEFFICIENTS,
  LEVELS,
  MACROBLOCK_TYPES,
  Macroblock,
  MOTION_SIZE,
  SCANS,
} from "./codes.ts";

export const BLOCKS = 6;
export const BLOCK_COEFFICIENTS = 64;
const LONGEST_CODE = 16;
/** This many zeros can only start a start code. */
const END_BITS = 23;
const ESCAPED_INCREMENT = 33;
const { INTRA, FORWARD, BACKWARD, PATTERN, QUANT } = Macroblock;

/** Thrown within the decoder where the stream breaks the standard. */
const DAMAGED = Symbol("the slice is damaged");

/** `index` selects the interface descriptor, and `payload` is the header's register and the coded blocks. */
type Deliver = (index: number, payload: Uint32Array) => void;

type Vector = [x: number, y: number];

interface Motion {
  readonly directions: number;
  readonly type: number;
  /** By 2r + s, as are the bits of `selects`. */
  readonly vectors: Vector[];
  selects: number;
}

class SliceDecoder {
  private position: number;
  private scaleCode: number;
  private x: number;
  private predictors: Vector[] = [];
  private dc: number[] = [];
  private lastDirections = 0;
  private readonly isFrame: boolean;
  private readonly parity: number;

  constructor(
    private readonly state: Uint32Array,
    private readonly slice: Uint32Array,
    private readonly bytes: Uint8Array,
    private readonly deliver: Deliver,
  ) {
    this.position = field(slice, Slice.FIRST_BIT);
    this.scaleCode = field(slice, Slice.SCALE_CODE);
    this.x = field(slice, Slice.X);
    this.isFrame = this.get(VldState.STRUCTURE) === PictureStructure.FRAME;
    this.parity = Number(this.get(VldState.STRUCTURE) === PictureStructure.BOTTOM_FIELD);
    this.resetDc();
    this.resetMotion();
  }

  run(): void {
    const end = this.x + field(this.slice, Slice.MACROBLOCKS);
    // The first increment only repeats the position that the command gave.
    for (let first = true; this.x < end && this.peek(END_BITS) !== 0; first = false) {
      let increment = 0;
      for (let code = ESCAPE; code === ESCAPE; increment += code === ESCAPE ? ESCAPED_INCREMENT : code)
        code = this.code(ADDRESS_INCREMENT);
      for (; !first && increment > 1 && this.x < end; increment--) this.skipped();
      if (this.x < end) this.macroblock();
    }
  }

  private get(member: Member): number {
    return field(this.state, member);
  }

  /** Up to 25 bits. Past the end, the stream reads as zeros. */
  private peek(count: number): number {
    const at = this.position >> 3;
    const word = [0, 1, 2, 3].reduce((bits, byte) => (bits << 8) | (this.bytes[at + byte] ?? 0), 0);
    return count === 0 ? 0 : (word << (this.position & 7)) >>> (32 - count);
  }

  private take(count: number): number {
    const bits = this.peek(count);
    this.position += count;
    return bits;
  }

  private code(table: Code | undefined): number {
    const bits = this.peek(LONGEST_CODE) | (1 << LONGEST_CODE);
    for (let length = 1; length <= LONGEST_CODE; length++) {
      const value = table?.get(bits >> (LONGEST_CODE - length));
      if (value === undefined) continue;
      this.position += length;
      return value;
    }
    throw DAMAGED;
  }

  /** Intra blocks come out signed: the kernel adds the 128 that the standard starts from. */
  private resetDc(): void {
    this.dc = [0, 0, 0];
  }

  private resetMotion(): void {
    this.predictors = [0, 1, 2, 3].map(() => [0, 0]);
  }

  /** Prediction of the whole macroblock from the predictors, and in a field picture from the same parity. */
  private impliedMotion(directions: number): Motion {
    const type = this.isFrame ? MotionType.FRAME : MotionType.FIELD;
    return { directions, type, vectors: this.predictors.map(([x, y]) => [x, y]), selects: this.parity * 0b1111 };
  }

  private skipped(): void {
    const predicted = this.get(VldState.TYPE) === PictureType.P;
    if (predicted) this.resetMotion();
    this.resetDc();
    this.emit(this.impliedMotion(predicted ? FORWARD : this.lastDirections || FORWARD), 0, 0, new Int16Array(0));
  }

  private macroblock(): void {
    const flags = this.code(MACROBLOCK_TYPES[this.get(VldState.TYPE) - 1]);
    const directions = flags & (FORWARD | BACKWARD);
    const plain = this.isFrame && this.get(VldState.FRAME_PRED_FRAME_DCT) === 1;
    const type = directions && !plain ? this.take(2) : this.impliedMotion(0).type;
    const fieldDct = this.isFrame && !plain && flags & (INTRA | PATTERN) ? this.take(1) : 0;
    if (type === 0) throw DAMAGED;
    if (flags & QUANT) this.scaleCode = this.take(5);
    const conceals = flags & INTRA && this.get(VldState.CONCEALMENT);
    if (!directions && !conceals) this.resetMotion();
    const motion = { ...this.impliedMotion(flags & INTRA ? 0 : directions || FORWARD), type };
    if (flags & FORWARD || conceals) this.vectors(motion, 0);
    if (flags & BACKWARD) this.vectors(motion, 1);
    if (conceals) this.take(1);
    if (!(flags & INTRA)) this.resetDc();
    this.lastDirections = directions;

    const pattern = flags & INTRA ? 2 ** BLOCKS - 1 : flags & PATTERN ? this.code(BLOCK_PATTERN) : 0;
    const coded = Array.from({ length: BLOCKS }, (_, block) => block).filter(
      (block) => (pattern >> (BLOCKS - 1 - block)) & 1,
    );
    const blocks = new Int16Array(coded.length * BLOCK_COEFFICIENTS);
    for (const [index, block] of coded.entries())
      this.block(blocks.subarray(index * BLOCK_COEFFICIENTS), block, (flags & INTRA) !== 0);
    this.emit(motion, fieldDct, pattern, blocks);
  }

  private component(direction: number, axis: number, predicted: number): number {
    const residualBits = Math.max(((this.get(VldState.F_CODES) >> (8 * direction + 4 * axis)) & 0xf) - 1, 0);
    const size = this.code(MOTION_SIZE);
    const sign = size > 0 && this.take(1) ? -1 : 1;
    const delta = size === 0 ? 0 : sign * (((size - 1) << residualBits) + this.take(residualBits) + 1);
    // Vectors wrap around within their range.
    return ((predicted + delta) << (27 - residualBits)) >> (27 - residualBits);
  }

  private vectors(motion: Motion, direction: number): void {
    const { predictors, isFrame } = this;
    const dual = motion.type === MotionType.DUAL_PRIME;
    const count = motion.type === (isFrame ? MotionType.FIELD : MotionType.FRAME) ? 2 : 1;
    // A frame picture's predictors count frame rows, and its field vectors field rows.
    const halved = Number(isFrame && motion.type !== MotionType.FRAME);
    const differential: Vector = [0, 0];
    for (let index = direction; index < 2 * count; index += 2) {
      if (!dual && (halved || !isFrame)) motion.selects = (motion.selects & ~(1 << index)) | (this.take(1) << index);
      for (const axis of [0, 1]) {
        const value = this.component(direction, axis, predictors[index][axis] >> (axis * halved));
        motion.vectors[index][axis] = value;
        predictors[index][axis] = value << (axis * halved);
        if (dual && this.take(1)) differential[axis] = this.take(1) ? -1 : 1;
      }
    }
    if (count === 1) predictors[direction + 2] = [...predictors[direction]];
    if (dual) this.deriveDualPrime(motion, differential);
  }

  /** The predictions from the opposite parity take the place of backward ones. */
  private deriveDualPrime(motion: Motion, [dx, dy]: Vector): void {
    const [x, y] = motion.vectors[0];
    const scaled = (value: number, distance: number): number => (value * distance + Number(value > 0)) >> 1;
    const opposite = (distance: number, shift: number): Vector => [
      scaled(x, distance) + dx,
      scaled(y, distance) + dy + shift,
    ];
    const topFirst = this.get(VldState.TOP_FIELD_FIRST);
    if (this.isFrame)
      motion.vectors.splice(1, 3, opposite(topFirst ? 1 : 3, -1), [x, y], opposite(topFirst ? 3 : 1, 1));
    else motion.vectors[1] = opposite(1, this.parity ? 1 : -1);
    motion.selects = this.isFrame ? 0b0110 : this.parity ? 0b01 : 0b10;
  }

  private block(coefficients: Int16Array, block: number, intra: boolean): void {
    const scan = SCANS[this.get(VldState.ALTERNATE_SCAN)];
    const table = intra && this.get(VldState.INTRA_VLC) ? INTRA_COEFFICIENTS : COEFFICIENTS;
    let next = 0;
    if (intra) {
      const plane = Math.max(block - 3, 0);
      const size = this.code(DC_SIZES[Math.min(plane, 1)]);
      const bits = this.take(size);
      this.dc[plane] += size === 0 || bits >> (size - 1) ? bits : bits + 1 - (1 << size);
      coefficients[next++] = this.dc[plane];
    } else if (this.peek(1)) {
      // A block cannot end at once, so its first coefficient has a shorter code.
      coefficients[next++] = this.take(2) & 1 ? -1 : 1;
    }
    for (let code = this.code(table); code !== END_OF_BLOCK; code = this.code(table)) {
      next += code === ESCAPE ? this.take(6) : Math.floor(code / LEVELS);
      if (next >= BLOCK_COEFFICIENTS) throw DAMAGED;
      coefficients[scan[next++]] =
        code === ESCAPE ? (this.take(12) << 20) >> 20 : (code % LEVELS) * (this.take(1) ? -1 : 1);
    }
  }

  private emit(
    { directions, type, vectors, selects }: Motion,
    fieldDct: number,
    pattern: number,
    blocks: Int16Array,
  ): void {
    const dual = type === MotionType.DUAL_PRIME;
    const predicted = this.get(VldState.TYPE) === PictureType.P;
    const header = encode(MacroblockHeader, {
      INTRA: Number(directions === 0),
      FORWARD: Number((directions & FORWARD) !== 0),
      BACKWARD: Number((directions & BACKWARD) !== 0 || dual),
      FIELD_DCT: pattern ? fieldDct : 0,
      MOTION: type,
      SECOND_FIELD: Number(predicted && !this.isFrame && this.parity === this.get(VldState.TOP_FIELD_FIRST)),
      FIELD_SELECT: selects,
      SCALE_CODE: this.scaleCode,
      NONLINEAR_SCALE: this.get(VldState.NONLINEAR_SCALE),
      PATTERN: pattern,
      DC_PRECISION: this.get(VldState.DC_PRECISION),
      STRUCTURE: this.get(VldState.STRUCTURE),
      TYPE: this.get(VldState.TYPE),
      X: this.x++,
      Y: field(this.slice, Slice.Y),
    });
    const payload = Uint32Array.from([
      ...header,
      ...vectors.map(([x, y]) => (y << 16) | (x & 0xffff)),
      ...new Uint32Array(blocks.buffer),
    ]);
    const split = Number(type === (this.isFrame ? MotionType.FIELD : MotionType.FRAME));
    const index =
      directions === 0 ? 0 : dual ? 3 : { [FORWARD]: 1, [BACKWARD]: 4, [FORWARD | BACKWARD]: 6 }[directions] + split;
    this.deliver(index + (pattern ? 8 * fieldDct : 0), payload);
  }
}

/** Says whether the slice was whole. The macroblocks before any damage are delivered. */
export function decodeSlice(state: Uint32Array, slice: Uint32Array, bytes: Uint8Array, deliver: Deliver): boolean {
  try {
    new SliceDecoder(state, slice, bytes, deliver).run();
    return true;
  } catch (thrown) {
    if (thrown !== DAMAGED) throw thrown;
    return false;
  }
}
