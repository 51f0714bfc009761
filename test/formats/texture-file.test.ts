import { readFileSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { bareTexture, parseTextureFile } from "../../src/formats/texture-file.ts";
import { ShaderError } from "../../systems/isa/source.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

function dds(width, height, fourCc, ...rest) {
  const header = Buffer.alloc(128);
  header.write("DDS ");
  words(124, 0, height, width).copy(header, 4);
  header.write(fourCc, 84);
  return Buffer.concat([header, ...rest]);
}

function ktx(width, height, format, elements) {
  const identifier = Buffer.from("\xabKTX 11\xbb\r\n\x1a\n", "latin1");
  const header = words(0x04030201, 0, 1, 0, format, 0, width, height, 0, 0, 1, 1, 8);
  return Buffer.concat([identifier, header, Buffer.alloc(8), words(elements.length), elements]);
}

/** A block of ETC1 whose colour has these four bits of red, plus the first modifier: 2. */
const etcBlock = (red) => Buffer.of(0x11 * red, 0, 0, 0, 0, 0, 0, 0);
const ETC = Buffer.concat([1, 2, 3, 4].map(etcBlock));

test.each([
  ["BC3_UNORM", dds(4, 8, "DXT5", ETC)],
  ["YUYV_BT601", dds(8, 2, "YUY2", ETC)],
  ["BC7_SRGB", dds(7, 3, "DX10", words(99, 3, 0, 1, 0), ETC, Buffer.alloc(16))],
  ["BC1_SRGB", dds(8, 8, "DX10", words(72, 3, 0, 1, 0), ETC)],
  ["ETC2_RGBA_UNORM", ktx(8, 4, 0x9278, ETC)],
])("a file of %s gives its first image", (format, file) => {
  expect(parseTextureFile(file)).toMatchObject({ format, elements: ETC });
});

test("a texture that is too short, or of no known format, is refused with the cause", () => {
  expect(() => bareTexture(ETC, "bc7", 8, 8)).toThrow("8x8 texels of BC7_UNORM take 64 bytes, but the file has 32");
  expect(() => bareTexture(ETC, "ASTC", 4, 4)).toThrow(/unknown format "ASTC"; choose one of: BC1_UNORM/);
  expect(() => parseTextureFile(dds(1, 1, "", ETC))).toThrow("convert it to PNG");
});

test("a damaged file is read or refused", async () => {
  const whole = fc.constantFrom(dds(8, 4, "DX10", words(98, 3, 0, 1, 0), ETC), ktx(8, 8, 0x8d64, ETC));
  await fc.assert(
    fc.property(whole, fc.nat(), fc.nat(255), fc.nat(200), (file, at, byte, length) => {
      const bytes = Buffer.from(file);
      bytes[at % bytes.length] = byte;
      try {
        parseTextureFile(bytes.subarray(0, length));
      } catch (error) {
        expect(error).toBeInstanceOf(ShaderError);
      }
    }),
  );
});

test.each([
  ["a KTX file", ktx(6, 6, 0x8d64, ETC), ""],
  ["bare elements", ETC, ",etc1,6x6"],
])("a shader samples %s", (_kind, file, more) => {
  writeFileSync(
    scratch("copy.tgsi"),
    "FRAG\nDCL IN[0], LINEAR\nDCL OUT[0]\nDCL SAMP[0]\nTEX OUT[0], IN[0], SAMP[0], 2D\n",
  );
  writeFileSync(scratch("texture"), file);
  const texture = `0=${scratch("texture")}${more},nearest`;
  barzero(["shader", scratch("copy.tgsi"), "--texture", texture, "--size", "6x6", "--png", scratch("out.png")]);
  const { data } = decode(readFileSync(scratch("out.png")));
  expect([0, 5, 30, 35].map((texel) => data[4 * texel])).toEqual([0x13, 0x24, 0x35, 0x46]);
});
