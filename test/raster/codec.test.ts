import { describe, expect, test } from "vitest";
import { ColorFormat } from "../../components/gt215/formats.ts";
import { colorFormat } from "../../systems/gt215/pgraph/formats.ts";
import { channelBits, pack, unpack } from "../../systems/raster/formats/codec.ts";
import { formatNamed } from "../../systems/raster/formats/format.ts";
import { bitsOf, floatsOf, same, vectorFunction } from "./harness.ts";

function codecOf(name) {
  const format = formatNamed(name);
  const read = vectorFunction((b, words) => unpack(b, format, words));
  const write = vectorFunction((b, rgba) => pack(b, format, rgba));
  return {
    read: (...words) => {
      const bits = read(...words.map(same)).map(([lane]) => lane);
      return format.integer ? bits.map((word) => word | 0) : floatsOf(bits);
    },
    write: (...rgba) => write(...(format.integer ? rgba : bitsOf(rgba)).map(same)).map(([lane]) => lane),
  };
}

describe("unpacking", () => {
  test.each([
    ["B8G8R8A8_UNORM", [0xff3300ff], [0.2, 0, 1, 1]],
    ["B5G6R5_UNORM", [0xf800 | (21 << 5)], [1, 1 / 3, 0, 1]],
    ["R8G8_SNORM", [0x7f80], [-1, 1, 0, 1]],
    ["R16G16_SSCALED", [0x0005fffe], [-2, 5, 0, 1]],
    ["R32_UNORM", [0xffffffff], [1, 0, 0, 1]],
    ["R10G10B10A2_UINT", [(3 << 30) | (1023 << 10) | 7], [7, 1023, 0, 3]],
    ["R8_SINT", [0xfe], [-2, 0, 0, 1]],
    ["R16G16B16A16_FLOAT", [0xc0003c00, 0x7c000001], [1, -2, 2 ** -24, Infinity]],
    ["R11G11B10_FLOAT", [(15 << 6) | (((16 << 6) | 32) << 11) | (14 << 27)], [1, 3, 0.5, 1]],
    ["R9G9B9E5_FLOAT", [256 | (128 << 9) | (16 << 27)], [1, 0.5, 0, 1]],
  ])("%s", (name, words, expected) => {
    const values = codecOf(name).read(...words);
    for (const [index, value] of values.entries()) expect(value).toBeCloseTo(expected[index], 6);
  });
});

describe("packing", () => {
  test.each([
    ["R8G8B8A8_UNORM", [-1, 0.2, 7, Number.NaN], [0x00ff3300]],
    ["R8G8B8A8_SNORM", [-3, 1, Number.NaN, -0.25], [0xe0007f81]],
    ["B8G8R8X8_UNORM", [1, 0, 0, 0], [0xffff0000]],
    ["R16G16_SINT", [-70000, 70000, 0, 0], [0x7fff8000]],
    ["R8G8_UINT", [-1, 9, 0, 0], [0x09ff]],
    ["R16G16B16A16_FLOAT", [1 + 2 ** -11, 1 + 3 * 2 ** -11, -65520, 1.5 * 2 ** -24], [0x3c023c00, 0x0002fc00]],
    ["R11G11B10_FLOAT", [-1, 1e9, Infinity, 0], [((0x7bf << 11) | (31 << 27)) >>> 0]],
    ["R16_FLOAT", [Number.NaN, 0, 0, 0], [0x7fff]],
  ])("%s", (name, rgba, words) => {
    expect(codecOf(name).write(...rgba)).toEqual(words);
  });
});

test("sRGB follows its curve, and every code survives a round trip", () => {
  const { read, write } = codecOf("R8G8B8A8_SRGB");
  for (let code = 0; code < 256; code++) {
    const value = code / 255;
    const rgba = read(code * 0x01010101);
    const linear = value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
    expect(Math.abs(rgba[0] - linear)).toBeLessThan(1e-5);
    expect(rgba[3]).toBeCloseTo(value, 6);
    expect(write(...rgba)).toEqual([code * 0x01010101]);
  }
  expect(read(0xffffffff)).toEqual([1, 1, 1, 1]);
});

test("every render target format keeps the bits of an ordinary element", () => {
  const words = [0x3a5c1e27, 0x12345678, 0x41302b6d, 0x2f1c3d4e];
  for (const value of Object.values(ColorFormat).filter(Boolean)) {
    const format = colorFormat(value);
    const used = channelBits(format, 0b1111);
    const roundTrip = vectorFunction((b, input) => pack(b, format, unpack(b, format, input)));
    const kept = roundTrip(...words.map(same)).map(([lane], word) => lane & used[word]);
    expect(kept, format.name).toEqual(used.map((bits, word) => words[word] & bits));
  }
});

test("a write mask selects its components' bits", () => {
  expect(channelBits(formatNamed("B5G6R5_UNORM"), 0b0001)).toEqual([0xf800]);
  expect(channelBits(formatNamed("R16G16B16A16_FLOAT"), 0b0110)).toEqual([0xffff0000 | 0, 0xffff]);
});
