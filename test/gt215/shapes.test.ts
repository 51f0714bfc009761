// The 2D engine's shapes and operations, against the manual's rules applied pixel by pixel.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ColorFormat } from "../../components/gt215/formats.ts";
import { BitmapOrder, LinePacking, Operation2d, PatternSelect, Shape, TwoD } from "../../components/gt215/two-d.ts";
import { debug, rom } from "../debug/session.ts";
import { addressWords, element, Rig } from "./rig.ts";

const SIDE = 16;
const BGRA = ColorFormat.BGRA8_UNORM;
const picture = (at) => Array.from({ length: SIDE * SIDE }, (_, pixel) => at(pixel % SIDE, Math.floor(pixel / SIDE)));

function canvas(old = 0) {
  const rig = new Rig();
  const buffer = rig.buffer(picture(() => old));
  rig.push(TwoD.DST_FORMAT, BGRA, 1, 0, 1, 0, 4 * SIDE, SIDE, SIDE, ...addressWords(buffer.address));
  const pixels = () => {
    expect(rig.run().faults).toEqual([]);
    return buffer.words(SIDE * SIDE);
  };
  const draw = (shape, color, ...points) =>
    rig.push(TwoD.DRAW_SHAPE, shape, BGRA, color).push(TwoD.DRAW_POINT32_X, ...points.flat()) && pixels();
  return { rig, buffer, pixels, draw, flood: (color) => draw(Shape.RECTANGLES, color, [0, 0], [SIDE, SIDE]) };
}

/** In each step along the longer axis, the pixel nearest the line; on a tie, the later one. The end is left out. */
function onLine(from, to, point) {
  const major = Math.abs(to[0] - from[0]) > Math.abs(to[1] - from[1]) ? 0 : 1;
  const [length, steps] = [to[major] - from[major], point[major] - from[major]];
  if (length === 0 || steps / length < 0 || steps / length >= 1) return false;
  return point[1 - major] === Math.floor(from[1 - major] + (steps * (to[1 - major] - from[1 - major])) / length + 0.5);
}

/** A pixel on an edge goes by its neighbour to the right, and then by the one below. */
function inTriangle(corners, [x, y]) {
  return corners.every((a, index) => {
    const [b, c] = [corners[(index + 1) % 3], corners[(index + 2) % 3]];
    const side = (px, py) => Math.sign((b[0] - a[0]) * (py - a[1]) - (px - a[0]) * (b[1] - a[1]));
    return side(...c) !== 0 && (side(x, y) || side(x + 1, y) || side(x, y + 1)) === side(...c);
  });
}

test.each([
  ["LINES", ([a, b], point) => onLine(a, b, point)],
  ["LINE_STRIP", ([a, b, c], point) => onLine(a, b, point) || onLine(b, c, point)],
  ["TRIANGLES", inTriangle],
])("%s cover what the manual says, inside the clipping rectangle", async (shape, covers) => {
  const { rig, buffer, draw } = canvas();
  rig.push(TwoD.CLIP_X, 1, 2, 14, 12, 1);
  const coordinate = fc.integer({ min: -4, max: 20 });
  const point = fc.tuple(coordinate, coordinate);
  const check = (points) => {
    buffer.write(picture(() => 0));
    expect(draw(Shape[shape], 1, ...points)).toEqual(
      picture((x, y) => Number(x >= 1 && x < 15 && y >= 2 && y < 14 && covers(points, [x, y]))),
    );
  };
  await fc.assert(fc.property(fc.tuple(point, point, point), check), { seed: 1, numRuns: 300 });
});

test("a line between the farthest coordinates is exact", () => {
  const far = 2 ** 31 - 1;
  expect(canvas().draw(Shape.LINES, 1, [-far, -far], [far, far])).toEqual(picture((x, y) => Number(x === y)));
});

const BITS = 0x8040201008040a13n;
test.each([
  ["BITMAP_8X8", "LE", (x, y) => (y % 8) * 8 + (x % 8)],
  ["BITMAP_8X8", "CGA6", (x, y) => (y % 8) * 8 + 7 - (x % 8)],
  ["BITMAP_64X1", "LE", (x) => x % 64],
  ["BITMAP_1X64", "LE", (_, y) => y % 64],
])("the pattern %s in %s order chooses between source and target", (select, order, bitAt) => {
  const { rig, flood } = canvas(0x11);
  rig.push(TwoD.ROP, 0xca).push(TwoD.OPERATION, Operation2d.ROP, 60 | (3 << 8), PatternSelect[select]);
  rig.push(TwoD.PATTERN_COLOR_FORMAT, 2, BitmapOrder[order], 0, -1, Number(BITS & 0xffffffffn), Number(BITS >> 32n));
  expect(flood(0x22)).toEqual(picture((x, y) => ((BITS >> BigInt(bitAt(x + 60, y + 3))) & 1n ? 0x22 : 0x11)));
});

test("each format of the colour pattern sets the same cells", () => {
  const { rig, flood } = canvas();
  rig.push(TwoD.ROP, 0xf0).push(TwoD.OPERATION, Operation2d.ROP, 0, PatternSelect.COLOR);
  rig.push(TwoD.PATTERN_Y8, 0x04030201).push(element(TwoD.PATTERN_R5G6B5, 2), 0x07e0f800);
  rig.push(element(TwoD.PATTERN_X1R5G5B5, 3), 0x001f03e0).push(element(TwoD.PATTERN_X8R8G8B8, 8), 0x123456);
  const colors = flood(0).map((pixel) => pixel & 0xffffff);
  expect(colors.slice(8, 17)).toEqual([
    0x010101, 0x020202, 0x030303, 0x040404, 0xff0000, 0x00ff00, 0x00ff00, 0x0000ff, 0x123456,
  ]);
});

test.each([
  ["SRCCOPY_AND", 0x00ffffff, 0xff204060],
  ["SRCCOPY_AND", 0x01ffffff, 0x01ffffff],
  ["ROP_AND", 0x00ffffff, 0xff204060],
  ["ROP_AND", 0x0fffffff, 0xf0dfbf9f],
  // BETA1 is 1/3, so the source counts for a third.
  ["BLEND", 0xff80a000, 0xff406040],
  // BETA4 is 1/3, 1, 1, 0 from alpha down: the source becomes 0x55102000, and 2/3 of the target is added.
  ["BLEND_PREMULT", 0xff1020ff, 0xff254b40],
])("%s of %i", (operation, color, result) => {
  const { rig, flood } = canvas(0xff204060);
  rig.push(TwoD.ROP, 0x66, 0x55 << 23, 0x55ffff00, Operation2d[operation]);
  expect(flood(color)).toEqual(picture(() => result));
});

test("the colour key drops its pixels from a blit that overlaps itself", () => {
  const { rig, buffer, pixels } = canvas();
  buffer.write([1, 0xaa00ff00, 3, 4]);
  rig.push(TwoD.SRC_FORMAT, BGRA, 1, 0, 1, 0, 4 * SIDE, SIDE, SIDE, ...addressWords(buffer.address));
  rig.push(TwoD.COLOR_KEY_FORMAT, 2, 0x00ff00, 1).push(TwoD.BLIT_DST_X, 1, 0, 4, 1, 0, 1, 0, 1, 0, 0, 0, 0);
  expect(pixels().slice(0, 6)).toEqual([1, 1, 3, 3, 4, 0]);
});

test.each([
  ["PACKED", 1, [0b110_101]],
  ["ALIGN_BYTE", 0, [0x60a0]],
  ["ALIGN_WORD", 1, [0b101, 0b110]],
])("a bitmap that is %s expands to two colours, or to one", (packing, lsbFirst, words) => {
  const { rig, pixels } = canvas(9);
  rig.push(TwoD.SIFC_BITMAP_ENABLE, 1, BGRA, 0, lsbFirst, LinePacking[packing], 5, 7, lsbFirst);
  rig.push(TwoD.SIFC_WIDTH, 3, 2, 0, 1, 0, 1, 0, 0, 0, 0).repeat(TwoD.SIFC_DATA, words);
  const [found, clear] = [pixels(), lsbFirst ? 5 : 9];
  expect([...found.slice(0, 4), ...found.slice(SIDE, SIDE + 4)]).toEqual([7, clear, 7, 9, clear, 7, 7, 9]);
});

test.each([
  ["PATTERN_SELECT", 4],
  ["PATTERN_COLOR_FORMAT", 6],
  ["PATTERN_BITMAP_FORMAT", 2],
  ["COLOR_KEY_FORMAT", 7],
])("%s has %i values", (method, count) => {
  const rig = new Rig();
  expect(rig.push(TwoD[method], count - 1).run().faults).toEqual([]);
  expect(rig.push(TwoD[method], count).run().faults).toEqual(["PGRAPH.DATA_ERROR.INVALID_ENUM"]);
});

test("the script meets its expectations", () => {
  const { say, session } = debug(rom("shapes.txt"));
  expect(say("continue")).toContain("the ROM has ended");
  expect(session.machine.faults).toEqual([]);
});
