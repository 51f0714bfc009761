/** Bits of an instruction of one or two words, numbered from 0 to 63. The lowest piece comes first. */
export type Field = readonly Piece[];

/** A run of bits within one word. */
interface Piece {
  readonly start: number;
  readonly width: number;
}

/** Values for some of an instruction's bits. */
export interface Pattern {
  readonly low: number;
  readonly high: number;
  readonly lowMask: number;
  readonly highMask: number;
}

export const ANY: Pattern = { low: 0, high: 0, lowMask: 0, highMask: 0 };

/** Bits `first` to `last`, both included. */
export function bits(first: number, last: number = first): Field {
  return [{ start: first, width: last - first + 1 }];
}

export function widthOf(field: Field): number {
  return field.reduce((sum, piece) => sum + piece.width, 0);
}

export function readField(field: Field, low: number, high: number): number {
  let value = 0;
  let position = 0;
  for (const { start, width } of field) {
    value |= (((start < 32 ? low : high) >>> start) & ones(width)) << position;
    position += width;
  }
  return value >>> 0;
}

/** The pattern in which `field` holds the low bits of `value`. */
export function is(field: Field, value: number): Pattern {
  const pattern = { ...ANY };
  let rest = value;
  for (const { start, width } of field) {
    const word = start < 32 ? "low" : "high";
    pattern[word] |= (rest & ones(width)) << start;
    pattern[`${word}Mask`] |= ones(width) << start;
    rest >>>= width;
  }
  return pattern;
}

export function matches(pattern: Pattern, low: number, high: number): boolean {
  return (low & pattern.lowMask) === pattern.low && (high & pattern.highMask) === pattern.high;
}

export function agree(a: Pattern, b: Pattern): boolean {
  return ((a.low ^ b.low) & a.lowMask & b.lowMask) === 0 && ((a.high ^ b.high) & a.highMask & b.highMask) === 0;
}

/** Joins patterns that agree. */
export function all(...patterns: readonly Pattern[]): Pattern {
  return patterns.reduce(
    (a, b) => ({
      low: a.low | b.low,
      high: a.high | b.high,
      lowMask: a.lowMask | b.lowMask,
      highMask: a.highMask | b.highMask,
    }),
    ANY,
  );
}

function ones(width: number): number {
  return -1 >>> (32 - width);
}
