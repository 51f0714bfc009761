import { describe, expect, test } from "vitest";
import { ColorFormat } from "../../components/gt215/formats.ts";
import { CondMode } from "../../components/gt215/object.ts";
import { Operation2d, Shape, TwoD } from "../../components/gt215/two-d.ts";
import { put } from "../../components/registers.ts";
import { addressWords, floatBits, Rig } from "./rig.ts";

const PITCH = 64;
const fixed = (value) => [((value - Math.floor(value)) * 2 ** 32) >>> 0, Math.floor(value)];

function surface(rig, side, { format = "BGRA8_UNORM", size, contents = PITCH * size[1], blockHeight }) {
  const buffer = contents.address ? contents : rig.buffer(contents);
  const layout = blockHeight === undefined ? [1, 0] : [0, put(TwoD.DST_BLOCK_DIMENSIONS.HEIGHT, blockHeight)];
  rig.push(
    TwoD[`${side}_FORMAT`],
    ColorFormat[format],
    ...layout,
    1,
    0,
    PITCH,
    ...size,
    ...addressWords(buffer.address),
  );
  return buffer;
}

const padded = (rows) => rows.flatMap((row) => [...row, ...new Array(PITCH / 4 - row.length).fill(0)]);
const rowsOf = (buffer, width, height) => Array.from({ length: height }, (_, y) => buffer.words(width, y * PITCH));

function rectangle(rig, color, ...corners) {
  return rig
    .push(TwoD.DRAW_SHAPE, Shape.RECTANGLES, ColorFormat.BGRA8_UNORM, color)
    .push(TwoD.DRAW_POINT32_X, ...corners);
}

function upload(rig, format, size, words, { at = [0, 0], scale = [1, 1] } = {}) {
  rig.push(TwoD.SIFC_BITMAP_ENABLE, 0, ColorFormat[format]);
  return rig
    .push(TwoD.SIFC_WIDTH, ...size, ...scale.flatMap(fixed), ...at.flatMap(fixed))
    .repeat(TwoD.SIFC_DATA, words);
}

function blit(rig, area, { from = [0, 0], step = [1, 1], control = 0 } = {}) {
  return rig
    .push(TwoD.BLIT_CONTROL, control)
    .push(TwoD.BLIT_DST_X, ...area, ...step.flatMap(fixed), ...from.flatMap(fixed));
}

describe("rectangles", () => {
  test("stop at the clip rectangle and at the surface's edges", () => {
    const rig = new Rig();
    const target = surface(rig, "DST", { size: [3, 3] });
    rectangle(rig.push(TwoD.CLIP_X, 1, 0, 9, 2, 1), 7, -5, -5, 50, 50).run();
    expect(rowsOf(target, 4, 3)).toEqual([
      [0, 7, 7, 0],
      [0, 7, 7, 0],
      [0, 0, 0, 0],
    ]);
    expect(rig.faults).toEqual([]);
  });

  test("convert their colour, and become the picture", () => {
    const rig = new Rig();
    const target = surface(rig, "DST", { format: "B5G6R5_UNORM", size: [2, 1] });
    rectangle(rig, 0x00ff00ff, 1, 0, 2, 1).run();
    expect(target.words(1)).toEqual([0xf81f0000]);
    expect([...rig.machine.picture().rgba]).toEqual([0, 0, 0, 255, 255, 0, 255, 255]);
  });

  test("take many ticks when large, and fill all of a block-linear surface", () => {
    const rig = new Rig();
    const target = surface(rig, "DST", { size: [512, 512], contents: 4 * 512 * 512, blockHeight: 3 });
    const before = rig.machine.ticks;
    rectangle(rig, 0x01020304, 0, 0, 512, 512).run();
    expect(new Set(target.words())).toEqual(new Set([0x01020304]));
    expect(new Set(new Uint32Array(rig.machine.picture().rgba.buffer))).toEqual(new Set([0xff040302]));
    expect(rig.machine.ticks - before).toBeGreaterThan(10);
  });

  test("obey the render condition", () => {
    const rig = new Rig();
    const target = surface(rig, "DST", { size: [1, 1] });
    rectangle(rig.push(TwoD.COND_MODE, CondMode.NEVER), 7, 0, 0, 1, 1).run();
    expect(target.words(1)).toEqual([0]);
  });

  test("trap on memory that is not mapped", () => {
    const rig = new Rig();
    surface(rig, "DST", { size: [1, 1], contents: { address: 0x7000000000 } });
    expect(rectangle(rig, 7, 0, 0, 1, 1).run().faults).toContain("PGRAPH.TRAP.PROP");
  });
});

describe("images from the CPU", () => {
  test("bytes land at any offset, and each row starts a new word", () => {
    const rig = new Rig();
    const target = surface(rig, "DST", { format: "R8_UNORM", size: [64, 2] });
    upload(rig, "R8_UNORM", [5, 2], [0x04030201, 0xeeeeee05, 0x09080706, 0xeeeeee0a], { at: [1, 0] }).run();
    expect(rowsOf(target, 2, 2)).toEqual([
      [0x03020100, 0x0504],
      [0x08070600, 0x0a09],
    ]);
  });

  test("are stretched and converted", () => {
    const rig = new Rig();
    const target = surface(rig, "DST", { size: [4, 2] });
    upload(rig, "B5G6R5_UNORM", [2, 1], [0x001ff800], { scale: [2, 2] }).run();
    const row = [0xffff0000, 0xffff0000, 0xff0000ff, 0xff0000ff];
    expect(rowsOf(target, 4, 2)).toEqual([row, row]);
  });

  test("refuse data past their end, once", () => {
    const rig = new Rig();
    surface(rig, "DST", { size: [4, 2] });
    expect(upload(rig, "BGRA8_UNORM", [1, 1], [1, 2, 3]).run().faults).toEqual(["PGRAPH.DATA_ERROR.INVALID_OPERATION"]);
  });
});

describe.each(["jit", "interpreter"])("blits on the %s", (engine) => {
  function between(source, target) {
    const rig = new Rig({ engine });
    surface(rig, "SRC", source);
    return [rig, surface(rig, "DST", target)];
  }

  test("mirror, and keep the bits of NaNs", () => {
    const contents = padded([
      [1, 2, 0xffc00001],
      [4, 5, 6],
    ]);
    const [rig, target] = between(
      { format: "R32_FLOAT", size: [3, 2], contents },
      { format: "R32_FLOAT", size: [3, 2] },
    );
    blit(rig, [0, 0, 3, 2], { from: [2, 1], step: [-1, -1] }).run();
    expect(rowsOf(target, 4, 2)).toEqual([
      [6, 5, 4, 0],
      [0xffc00001, 2, 1, 0],
    ]);
  });

  test("filter, repeating the source's edge", () => {
    const contents = padded([[0, 8].map(floatBits), [16, 24].map(floatBits)]);
    const [rig, target] = between(
      { format: "R32_FLOAT", size: [2, 2], contents },
      { format: "R32_FLOAT", size: [4, 1] },
    );
    const control = put(TwoD.BLIT_CONTROL.BILINEAR) | put(TwoD.BLIT_CONTROL.ORIGIN_CORNER);
    blit(rig, [0, 0, 4, 1], { from: [0.25, 1], step: [0.5, 1], control }).run();
    expect(target.floats(4)).toEqual([8, 10, 14, 16]);
  });

  test("read one channel as grey, which BETA4 can make red", () => {
    const [rig, target] = between({ format: "R8_UNORM", size: [1, 1], contents: [0x40] }, { size: [2, 1] });
    blit(rig, [0, 0, 1, 1]).push(
      TwoD.BETA4,
      put(TwoD.BETA4.A, 0xff) + put(TwoD.BETA4.R, 0xff),
      Operation2d.SRCCOPY_PREMULT,
    );
    blit(rig, [1, 0, 1, 1]).run();
    expect(target.words(2)).toEqual([0xff404040, 0xff400000]);
  });

  test("copy only the bits of a pattern, as the driver copies stencil", () => {
    const [rig, target] = between({ size: [1, 1], contents: [0x11223344] }, { size: [1, 1], contents: [0xaabbccdd] });
    const SOURCE_WHERE_PATTERN = 0xca;
    rig.push(TwoD.ROP, SOURCE_WHERE_PATTERN).push(TwoD.OPERATION, Operation2d.ROP);
    blit(rig.push(TwoD.PATTERN_BITMAP_COLOR, 0, 0xff000000, -1, -1), [0, 0, 1, 1]).run();
    expect(target.words(1)).toEqual([0x11bbccdd]);
  });

  test("may overlap", () => {
    const rig = new Rig({ engine });
    const row = [1, 2, 3, 4, 5, 6, 7];
    const contents = surface(rig, "SRC", { size: [7, 3], contents: padded([row, [8], [9]]) });
    surface(rig, "DST", { size: [7, 3], contents });
    blit(blit(rig, [1, 0, 6, 1]), [0, 1, 1, 2]).run();
    expect(contents.words(7)).toEqual([1, 1, 2, 3, 4, 5, 6]);
    expect(rowsOf(contents, 1, 3)).toEqual([[1], [1], [8]]);
  });
});

test.each([
  [0x10000, "2D.IMAGE_TOO_WIDE"],
  [0x20000, "PGRAPH.FEATURE"],
])("a row that a surface %i wide cuts at 65,536 pixels is logged as %s", (width, fault) => {
  const rig = new Rig();
  const target = surface(rig, "DST", { format: "R8_UNORM", size: [width, 1], contents: 0x20000 });
  upload(rig, "R8_UNORM", [0x10004, 1], new Array(0x4001).fill(0x01010101)).run();
  expect(target.words(2, 0xfffc)).toEqual([0x01010101, 0]);
  expect(rig.faults).toContain(fault);
});
