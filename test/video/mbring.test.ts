import * as fc from "fast-check";
import { expect, test } from "vitest";
import { listMbring } from "../../src/video/mbring.ts";
import { ShaderError } from "../../systems/isa/source.ts";

const header = (type, count) => type * 2 ** 24 + count;
const list = (format, ...words) => [...listMbring(Uint32Array.from(words), format)].flat().map((line) => line.trim());

test("VP2 counts vectors, coefficients and requests, where VP3 counts words", () => {
  const vectors = [1 << 16, ...new Array(16).fill(0), (2 << 28) | (0x7ffd << 13) | 5, ...new Array(15).fill(0)];
  const lines = list("vp2", header(1, 32), ...vectors);
  expect(lines[2]).toBe("l1[0] mvd_x=-3 mvd_y=5 ref_idx=18");
  expect(list("vp3-h264", header(1, 33), ...vectors)).toEqual(lines);
  expect(list("vp2", header(2, 3), 0xffff0002, 9, header(4, 1), 0x43, 0x01ff0280).slice(1)).toEqual([
    "2 -1 9",
    "0x00000c  pred weight table",
    "l1[1] chroma_weight[0]=1 chroma_offset[0]=-1 chroma_weight[1]=2 chroma_offset[1]=-128",
  ]);
});

test("VP3's packets: the manual's coefficients, an MPEG2 header, an error, and the end", () => {
  expect(list("vp3-mpeg2", header(2, 1), 0xff400010)[1]).toBe("[19]=-1");
  expect(list("vp3-mpeg2", header(0, 4), 7, 0x0302, 1 << 7, 9 << 8).join(" ")).toMatch(
    /address=7 .*x=3 y=2 .*intra=1 .*quantiser_scale_code=9/,
  );
  expect(list("vp3-h264", header(0, 3), 0x10004, 0, 0, header(6, 0), header(9, 9)).slice(1)).toEqual([
    "address=4 error=1",
    "x=0 y=0",
    "0x000010  end of stream",
  ]);
});

test("a malformed packet is refused with its place", async () => {
  expect(() => list("vp2", header(3, 1), 0, header(5, 0))).toThrow(/at byte 0x000008: vp2 has no packet of type 5/);
  expect(() => list("vp2", header(0, 6), 1)).toThrow(/ends after 1 of its 6 words/);
  expect(() => list("vp2", header(0, 4), 1, 1, 1, 1)).toThrow(/4 words, not 3 or 6/);
  const packet = fc
    .tuple(fc.nat(6), fc.array(fc.integer(), { maxLength: 6 }))
    .map(([type, words]) => [header(type, words.length), ...words]);
  const survives = (format, packets) => {
    try {
      list(format, ...packets.flat());
    } catch (error) {
      expect(error).toBeInstanceOf(ShaderError);
    }
  };
  await fc.assert(fc.property(fc.constantFrom("vp2", "vp3-h264", "vp3-mpeg2"), fc.array(packet), survives), {
    seed: 1,
    numRuns: 500,
  });
});
