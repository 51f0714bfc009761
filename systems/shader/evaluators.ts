// The ways in which the interpreter applies an operation's meaning to its operands.
import { CANONICAL_NAN } from "./ir.ts";

/** Views of the interpreter's slots, which are 16 bytes each, and of the arena. */
export interface Frame {
  readonly u8: Uint8Array;
  readonly i16: Int16Array;
  readonly u16: Uint16Array;
  readonly i32: Int32Array;
  readonly u32: Uint32Array;
  readonly f32: Float32Array;
  readonly f64: Float64Array;
  readonly memory: DataView;
}

export const SLOT_WORDS = 4;

export function createFrame(slots: number, memory: DataView): Frame {
  const buffer = new ArrayBuffer(slots * SLOT_WORDS * 4);
  return {
    u8: new Uint8Array(buffer),
    i16: new Int16Array(buffer),
    u16: new Uint16Array(buffer),
    i32: new Int32Array(buffer),
    u32: new Uint32Array(buffer),
    f32: new Float32Array(buffer),
    f64: new Float64Array(buffer),
    memory,
  };
}

/** Binds an operation to its slots, given as indices of their first words. The result's slot is no operand's. */
export type Evaluator = (
  frame: Frame,
  to: number,
  from: readonly number[],
  immediates: readonly number[],
) => () => void;

type Meaning = (a: number, b: number, c: number) => number;
type View = Exclude<keyof Frame, "memory">;

const perWord = (view: Frame[View]): number => 4 / view.BYTES_PER_ELEMENT;

export function scalar(input: View, output: View, meaning: Meaning): Evaluator {
  return (frame, to, [first, second = first, third = first]) => {
    const [from, into] = [frame[input], frame[output]];
    const [a, b, c] = [first, second, third].map((word) => word * perWord(from));
    const at = to * perWord(into);
    return () => {
      into[at] = meaning(from[a], from[b], from[c]);
    };
  };
}

/** Applies the meaning lane by lane. Both views have lanes of one width. */
export function lanewise(input: View, output: View, meaning: Meaning): Evaluator {
  return (frame, to, [first, second = first, third = first]) => {
    const [from, into] = [frame[input], frame[output]];
    const [at, a, b, c, count] = [to, first, second, third, SLOT_WORDS].map((words) => words * perWord(from));
    return () => {
      for (let lane = 0; lane < count; lane++)
        into[at + lane] = meaning(from[a + lane], from[b + lane], from[c + lane]);
    };
  };
}

/** A double holds any result of two floats closely enough that rounding it again is right. */
export function floatwise(meaning: (a: number, b: number) => number): Evaluator {
  return ({ f32, i32 }, to, [a, b = a]) =>
    () => {
      for (let lane = 0; lane < SLOT_WORDS; lane++) {
        const result = meaning(f32[a + lane], f32[b + lane]);
        if (Number.isNaN(result)) i32[to + lane] = CANONICAL_NAN;
        else f32[to + lane] = result;
      }
    };
}

/** Takes the second operand's bits where `takesSecond`, and the first's elsewhere. */
export function picking(takesSecond: (a: number, b: number) => boolean): Evaluator {
  return ({ f32, i32 }, to, [a, b]) =>
    () => {
      for (let lane = 0; lane < SLOT_WORDS; lane++)
        i32[to + lane] = i32[(takesSecond(f32[a + lane], f32[b + lane]) ? b : a) + lane];
    };
}

export function shifting(view: View, meaning: (value: number, count: number) => number): Evaluator {
  return (frame, to, [value, count]) => {
    const { i32, [view]: lanes } = frame;
    const [at, from, width] = [to, value, SLOT_WORDS].map((words) => words * perWord(lanes));
    const countMask = 8 * lanes.BYTES_PER_ELEMENT - 1;
    return () => {
      for (let lane = 0; lane < width; lane++) lanes[at + lane] = meaning(lanes[from + lane], i32[count] & countMask);
    };
  };
}

/** Gives each lane of the result from the operands' lanes, which are numbered on from the first into the second. */
export function rearranging(
  input: View,
  output: View,
  meaning: (read: (lane: number) => number, lane: number, immediates: readonly number[]) => number,
): Evaluator {
  return (frame, to, [first, second = first], immediates) => {
    const [from, into] = [frame[input], frame[output]];
    const [a, b, width] = [first, second, SLOT_WORDS].map((words) => words * perWord(from));
    const [at, count] = [to, SLOT_WORDS].map((words) => words * perWord(into));
    const read = (lane: number): number => from[lane < width ? a + lane : b + lane - width];
    return () => {
      for (let lane = 0; lane < count; lane++) into[at + lane] = meaning(read, lane, immediates);
    };
  };
}

/** Reads `bytes` into a lane of the second operand, or of zeros. */
export function loading(bytes: number): Evaluator {
  return ({ u8, i32, u32, memory }, to, [address, base], [offset, lane = 0]) => {
    const at = to * 4 + lane * bytes;
    return () => {
      const from = u32[address] + offset;
      for (let word = 0; word < SLOT_WORDS; word++) i32[to + word] = base === undefined ? 0 : i32[base + word];
      if (bytes < 4) for (let byte = 0; byte < bytes; byte++) u8[at + byte] = memory.getUint8(from + byte);
      else for (let byte = 0; byte < bytes; byte += 4) i32[(at + byte) >> 2] = memory.getInt32(from + byte, true);
    };
  };
}

export const loadingSplat: Evaluator =
  ({ i32, u32, memory }, to, [address], [offset]) =>
  () => {
    const word = memory.getInt32(u32[address] + offset, true);
    for (let lane = 0; lane < SLOT_WORDS; lane++) i32[to + lane] = word;
  };

export function storing(bytes: number): Evaluator {
  return ({ u8, i32, u32, memory }, _to, [address, value], [offset, lane = 0]) => {
    const at = value * 4 + lane * bytes;
    return () => {
      const to = u32[address] + offset;
      if (bytes < 4) for (let byte = 0; byte < bytes; byte++) memory.setUint8(to + byte, u8[at + byte]);
      else for (let byte = 0; byte < bytes; byte += 4) memory.setInt32(to + byte, i32[(at + byte) >> 2], true);
    };
  };
}
