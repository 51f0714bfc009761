// The expected addresses are worked out by division, one rule at a time, and share nothing with the tables of bits.
import { join } from "node:path";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { MicroTile } from "../../components/r580/shading.ts";
import { ArrayMode } from "../../components/rv770/values.ts";
import { screenOf } from "../../src/machine/machine.ts";
import * as r580 from "../../systems/r580/three-d/tiling.ts";
import { offsetOf } from "../../systems/raster/layout.ts";
import { offsetInRow, offsetsInRow } from "../../systems/raster/tile-order.ts";
import * as rv770 from "../../systems/rv770/three-d/tiling.ts";
import { Builder } from "../../systems/shader/builder.ts";
import { ROOT } from "../cli/barzero.ts";
import { debug } from "../debug/session.ts";

const div = (a, b) => Math.floor(a / b);
const bit = (value, index) => div(value, 2 ** index) % 2;
const number = (...bits) => bits.reduce((sum, own, index) => sum + own * 2 ** index, 0);

/** A displayable micro tile is made of strips of one row, two of which are stacked before the next pair. */
function displayableIndex(bytes, x, y) {
  if (bytes === 1) return 8 * [0, 2, 1, 3, 4, 6, 5, 7][y] + x;
  const strip = Math.min(16 / bytes, 8);
  return 16 * div(y, 2) + 2 * strip * div(x, strip) + strip * (y % 2) + (x % strip);
}

function r700Address({ mode, bytes, samplesLog2, isDepth }, pitch, height, x, y, slice, sample) {
  const samples = 2 ** samplesLog2;
  const zOrder = number(bit(x, 0), bit(y, 0), bit(x, 1), bit(y, 1), bit(x, 2), bit(y, 2));
  const inTile = bytes * (isDepth ? zOrder * samples + sample : 64 * sample + displayableIndex(bytes, x % 8, y % 8));
  const whole = 64 * bytes * samples;
  if (mode === ArrayMode.TILED_1D_THIN1)
    return whole * (div(x, 8) + (pitch / 8) * (div(y, 8) + (height / 8) * slice)) + inTile;
  const part = Math.min(whole, 1024);
  const split = div(inTile, part);
  const macroTile = div(x, 64) + (pitch / 64) * (div(y, 32) + (height / 32) * (split + (whole / part) * slice));
  const inBank = macroTile * part + (inTile % part);
  const pipe = number(bit(y, 3) ^ bit(x, 4), bit(y, 4) ^ bit(x, 3));
  const row = div(y, 32);
  const bank = number(bit(row, 2) ^ bit(x, 3), bit(row, 2) ^ bit(row, 1) ^ bit(x, 4), bit(row, 0) ^ bit(x, 5));
  const turned = ((pipe + 4 * bank) ^ (20 * split) ^ (12 * slice)) % 32;
  return 8192 * div(inBank, 256) + 256 * turned + (inBank % 256);
}

/** `width` and `rows` are a micro tile's. */
function r500Address(bytes, [width, rows], macro, pitch, x, y) {
  const [column, row] = [div(x, width), div(y, rows)];
  const inMicro = bytes * (width * (y % rows) + (x % width));
  if (!macro) return 32 * (row * (pitch / width) + column) + inMicro;
  const crossed = (own, other) => bit(column, own) ^ bit(row, other);
  const micro = number(column % 2, row % 2, crossed(1, 2), crossed(2, 1), crossed(2, 3), crossed(3, 2));
  return 2048 * (div(row, 8) * (pitch / width / 8) + div(column, 8)) + 32 * micro + inMicro;
}

/** By the layout, and by both kinds of generated code, which constants fold away. */
function offsets(layout, x, y, z) {
  const b = new Builder(false);
  const place = (make) => ({ x: make(x), y: make(y), slice: make(z), sliceBytes: make(layout.zHigh) });
  const one = offsetInRow(b, layout.order, place(b.int.bind(b)));
  const four = offsetsInRow(b, [layout.order], b.ints(-1), place(b.ints.bind(b)));
  const row = (y & ~layout.yMask) * layout.yHigh + z * layout.zHigh;
  return [offsetOf(layout, x, y, z), row + one.immediates[0], row + four.immediates[0]];
}

const [PITCH, HEIGHT] = [768, 288];
const upTo = (end) => fc.integer({ min: 0, max: end - 1 });

test("the RV770's elements lie where its pipes, banks and splits put them", async () => {
  const arrangements = fc.record({
    mode: fc.constantFrom(ArrayMode.TILED_1D_THIN1, ArrayMode.TILED_2D_THIN1),
    bytes: fc.constantFrom(1, 2, 4, 8, 16),
    samplesLog2: upTo(4),
    isDepth: fc.boolean(),
  });
  const holds = (arrangement, x, y, slice, index) => {
    const { columns, rows } = rv770.SAMPLE_GRIDS[arrangement.samplesLog2];
    const sample = index % (columns * rows);
    const layout = rv770.layoutOf(arrangement, PITCH, PITCH * HEIGHT * columns * rows * arrangement.bytes);
    const [column, row] = [x * columns + (sample % columns), y * rows + div(sample, columns)];
    const expected = r700Address(arrangement, PITCH, HEIGHT, x, y, slice, sample);
    expect(offsets(layout, column * arrangement.bytes, row, slice)).toEqual([expected, expected, expected]);
    expect(offsetOf(rv770.fromSlice(layout, slice), column * arrangement.bytes, row)).toBe(expected % layout.zHigh);
  };
  const property = fc.property(arrangements, upTo(PITCH), upTo(HEIGHT), upTo(11), upTo(8), holds);
  await fc.assert(property, { seed: 7, numRuns: 1500 });
});

const { LINEAR, TILED, SQUARE } = MicroTile;

// biome-ignore format: a row for each kind of micro tile
test.each([
  [1, LINEAR, 32, 1], [2, LINEAR, 16, 1], [4, LINEAR, 8, 1], [8, LINEAR, 4, 1], [16, LINEAR, 2, 1],
  [1, TILED, 8, 4], [2, TILED, 8, 2], [4, TILED, 4, 2], [8, TILED, 2, 2],
  [2, SQUARE, 4, 4],
])("the R580's elements of %i bytes lie in their tiles in micro mode %i", async (bytes, micro, ...size) => {
  const holds = (macro, x, y) => {
    const layout = r580.layoutOf({ bytes, micro, macro }, PITCH * bytes, HEIGHT, true);
    expect(offsets(layout, x * bytes, y, 0)).toEqual(Array(3).fill(r500Address(bytes, size, macro, PITCH, x, y)));
  };
  await fc.assert(fc.property(fc.boolean(), upTo(PITCH), upTo(HEIGHT), holds), { seed: 7, numRuns: 60 });
});

const COLOR = { mode: ArrayMode.TILED_2D_THIN1, bytes: 4, samplesLog2: 0 };

test.each([
  ["coil", (pitch, x, y) => r700Address(COLOR, pitch, 32, x, y, 0, 0)],
  ["rings", (pitch, x, y) => r500Address(4, [4, 2], true, pitch, x, y)],
])("what Mesa drew for %s.rom lies in VRAM in that order", (name, addressOf) => {
  const { session, ok } = debug(join(ROOT, `roms/${name}.rom`));
  const { machine } = session;
  ok("step frame 2");
  const { width, height, rgba } = machine.picture();
  const { surface, bottomUp } = screenOf(machine.world);
  const green = (pixel) => {
    const y = bottomUp ? height - 1 - div(pixel, width) : div(pixel, width);
    return machine.world.arena.u8[surface.address + addressOf(surface.layout.yHigh / 4, pixel % width, y) + 1];
  };
  const shown = rgba.filter((_, byte) => byte % 4 === 1);
  expect(new Set(shown).size).toBeGreaterThan(50);
  expect(Buffer.from(shown.map((_, pixel) => green(pixel))).equals(shown)).toBe(true);
});
