import { execFileSync } from "node:child_process";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { readPpm } from "../../bench/difference.ts";
import { cardFormat } from "../../systems/g45/shared/formats.ts";
import { unpack } from "../../systems/raster/formats/codec.ts";
import { texelOfElement } from "../../systems/raster/formats/compressed.ts";
import { formatNamed } from "../../systems/raster/formats/format.ts";
import { build, exec, glTest } from "../host/programs.ts";
import { scratchFolder } from "../scratch.ts";
import { floatsOf, vectorFunction } from "./harness.ts";

const scratch = scratchFolder();
const LLVMPIPE = { EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1", GALLIUM_DRIVER: "llvmpipe" };
const LANES = [0, 1, 2, 3];
const BYTE_STEP = 1 / 255;

/** Each lane takes an element of its own, so lanes differ in mode. */
function decode(format, bytes, width, height) {
  const { blockWidth, blockHeight } = format;
  const words = new Uint32Array(bytes.buffer);
  const [size, across] = [format.bytes / 4, width / blockWidth];
  const read = vectorFunction((b, [x, y, ...element]) =>
    unpack(b, format, texelOfElement(b, format, element.slice(0, size), x, y)),
  );
  const texels = new Float32Array(4 * width * height);
  for (let first = 0; first < words.length / size; first += LANES.length) {
    const elements = LANES.slice(0, size).map((word) => LANES.map((lane) => words[(first + lane) * size + word]));
    for (let texel = 0; texel < blockWidth * blockHeight; texel++) {
      const x = LANES.map((lane) => ((first + lane) % across) * blockWidth + (texel % blockWidth));
      const y = LANES.map((lane) => Math.floor((first + lane) / across) * blockHeight + Math.floor(texel / blockWidth));
      const rgba = read(x, y, ...elements).map(floatsOf);
      for (const lane of LANES)
        texels.set(
          rgba.map((values) => values[lane]),
          4 * (y[lane] * width + x[lane]),
        );
    }
  }
  return texels;
}

/** Bytes alone would rarely give these modes, or would give blocks that have no meaning. */
const SHAPES = {
  BC7(block, number) {
    // Every mode meets every partition. The ninth has no bit set.
    const mode = number % 9;
    block.writeUInt16LE((((block.readUInt16LE() << 7) | ((Math.floor(number / 9) % 64) << 1) | 1) << mode) & 0xffff);
  },
  BC6H(block, number) {
    block[0] = (block[0] & ~31) | (number % 32);
  },
  ETC1(block) {
    const sum = (byte) => (byte >> 3) + ((byte << 29) >> 29);
    for (const at of [0, 1, 2]) if (block[3] & 2 && sum(block[at]) >>> 5) block[at] &= ~7;
  },
};

// The name, OpenGL's number, and how far apart the values may be. llvmpipe mixes BC4 and BC5 with coarse weights,
// widens EAC to 16 bits, and has a rough sRGB curve.
for (const [name, glFormat, tolerance] of [
  ["FXT1_UNORM", 0x86b1, BYTE_STEP],
  ["BC4_UNORM", 0x8dbb, 2 * BYTE_STEP],
  ["BC4_SNORM", 0x8dbc, 2 / 127],
  ["BC5_UNORM", 0x8dbd, 2 * BYTE_STEP],
  ["BC5_SNORM", 0x8dbe, 2 / 127],
  ["BC6H_SFLOAT", 0x8e8e, 0],
  ["BC6H_UFLOAT", 0x8e8f, 0],
  ["BC7_UNORM", 0x8e8c, 0],
  ["BC7_SRGB", 0x8e8d, 0.002],
  ["ETC1_UNORM", 0x8d64, 0],
  ["ETC2_RGB_UNORM", 0x9274, 0],
  ["ETC2_RGB_SRGB", 0x9275, 0.002],
  ["ETC2_RGBA1_UNORM", 0x9276, 0],
  ["ETC2_RGBA_UNORM", 0x9278, 0],
  ["EAC_R11_UNORM", 0x9270, 2 ** -15],
  ["EAC_R11_SNORM", 0x9271, 2 ** -15],
  ["EAC_RG11_UNORM", 0x9272, 2 ** -15],
  ["EAC_RG11_SNORM", 0x9273, 2 ** -15],
  ["UYVY_BT601", 0x85ba, BYTE_STEP],
  ["YUYV_BT601", 0x85bb, BYTE_STEP],
]) {
  glTest(`random elements of ${name} decode as on llvmpipe`, async () => {
    const format = formatNamed(name);
    const side = name === "BC7_UNORM" || format.encoding === "BC6H" ? 96 : 64;
    const count = (side * side) / (format.blockWidth * format.blockHeight);
    const random = await fc.sample(fc.noBias(fc.nat(255)), { seed: glFormat, numRuns: count * format.bytes });
    const bytes = Uint8Array.from(random);
    for (let block = 0; block < count; block++)
      SHAPES[format.encoding]?.(Buffer.from(bytes.buffer, block * format.bytes, format.bytes), block);
    const output = execFileSync(build(scratch, "test/raster/decode-blocks.c"), [`${glFormat}`, `${side}`], {
      input: bytes,
      env: { ...process.env, ...LLVMPIPE },
    });
    const theirs = new Float32Array(Uint8Array.from(output).buffer);
    const ours = decode(format, bytes, side, side);
    expect(new Set(theirs).size).toBeGreaterThan(200);
    expect(ours.findIndex((value, index) => !(Math.abs(value - theirs[index]) <= tolerance + 1e-6))).toBe(-1);
  });
}

glTest("the R580 converts YUV textures to within 1 of llvmpipe", () => {
  const scene = build(scratch, "test/raster/ycbcr.c");
  expect(exec([scene, "1", scratch("ours.ppm")], { card: "r580" })).toMatchObject({ status: 0, stderr: "" });
  execFileSync(scene, ["1", scratch("theirs.ppm")], { env: { ...process.env, ...LLVMPIPE } });
  const [ours, theirs] = ["ours.ppm", "theirs.ppm"].map((name) => readPpm(scratch(name)));
  expect(new Set(theirs).size).toBeGreaterThan(200);
  expect(ours.findIndex((value, index) => Math.abs(value - theirs[index]) > 1)).toBe(-1);
});

// The G45's numbers, and the bytes as the manual draws them.
test.each([
  ["YCRCB_NORMAL", cardFormat(0x182).format, [10, 20, 30, 40]],
  ["YCRCB_SWAPUV", cardFormat(0x18f).format, [10, 40, 30, 20]],
  ["YCRCB_SWAPY", cardFormat(0x190).format, [20, 10, 40, 30]],
  ["YCRCB_SWAPUVY", cardFormat(0x183).format, [40, 10, 20, 30]],
  ["GRGB", formatNamed("GRGB_UNORM"), [10, 40, 30, 20]],
  ["RGBG", formatNamed("RGBG_UNORM"), [40, 10, 20, 30]],
])("%s gives V as red, each texel's own Y as green, and U as blue", (_name, format, pair) => {
  const texels = decode(format, Uint8Array.from(LANES.flatMap(() => pair)), 8, 1);
  expect(Array.from(texels.subarray(0, 8), (value) => Math.round(255 * value))).toEqual([
    40, 10, 20, 255, 40, 30, 20, 255,
  ]);
});
