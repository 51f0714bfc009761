// Which pixels of a row a line or a triangle covers, by the manual's rules. Products of 32-bit coordinates need BigInt.
type Point = readonly [x: bigint, y: bigint];
/** From the first pixel up to, and without, the second. */
type Span = readonly [bigint, bigint];

const NOTHING: Span = [0n, 0n];
const FAR = 2n ** 32n;

const abs = (value: bigint): bigint => (value < 0n ? -value : value);
const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const most = (a: bigint, b: bigint): bigint => (a > b ? a : b);
/** For a positive divisor. */
const ceilDiv = (dividend: bigint, divisor: bigint): bigint =>
  (dividend > 0n ? dividend + divisor - 1n : dividend) / divisor;

/** Bresenham's line, walked towards the larger minor coordinate, which grows on a tie. The end point is left out. */
export function lineSpan([from, to]: readonly Point[], y: bigint): Span {
  const [width, height] = [abs(to[0] - from[0]), abs(to[1] - from[1])];
  const minor = width > height ? 1 : 0;
  const [start, end] = to[minor] < from[minor] ? [to, from] : [from, to];
  const rows = abs(y - start[1]);
  if (width + height === 0n || y < least(from[1], to[1]) || y > most(from[1], to[1])) return NOTHING;
  if (minor === 0) {
    const x = start[0] + (2n * rows * width + height) / (2n * height);
    return y === to[1] ? NOTHING : [x, x + 1n];
  }
  const stepsTo = (row: bigint): bigint =>
    row === 0n ? 0n : row > height ? width + 1n : ceilDiv((2n * row - 1n) * width, 2n * height);
  const [first, next] = [stepsTo(rows), stepsTo(rows + 1n)];
  const [left, right] =
    end[0] > start[0] ? [start[0] + first, start[0] + next] : [start[0] - next + 1n, start[0] - first + 1n];
  if (y !== to[1]) return [left, right];
  return to[0] > from[0] ? [left, right - 1n] : [left + 1n, right];
}

/** A triangle has its left edges and a level top edge, and neither of the others. */
export function triangleSpan([a, b, c]: readonly Point[], y: bigint): Span {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
  if (area === 0n) return NOTHING;
  const corners = area > 0n ? [a, b, c] : [a, c, b];
  let [left, right] = [-FAR, FAR];
  for (const [edge, [x0, y0]] of corners.entries()) {
    const [x1, y1] = corners[(edge + 1) % corners.length];
    const side = (x1 - x0) * (y - y0);
    if (y1 < y0) left = most(left, x0 + ceilDiv(-side, y0 - y1));
    else if (y1 > y0) right = least(right, x0 + ceilDiv(side, y1 - y0));
    else if (side < 0n || (side === 0n && x1 < x0)) return NOTHING;
  }
  return [left, right];
}
