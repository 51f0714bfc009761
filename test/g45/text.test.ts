import * as fc from "fast-check";
import { expect, test } from "vitest";
import { OPCODES } from "../../systems/isa/gen4/encoding.ts";
import { GEN4 } from "../../systems/isa/gen4/text/index.ts";

test("an instruction's fields lie where the manual puts them", () => {
  const control = 0x40 | (2 << 12) | (1 << 16) | (4 << 21) | (1 << 31);
  const kinds = 1 | (7 << 2) | (1 << 5) | (7 << 7) | (3 << 10) | (7 << 12);
  const destination = (4 << 21) | (1 << 29);
  const source = 4 | (6 << 5) | (1 << 14) | (1 << 16) | (3 << 18) | (4 << 21) | (1 << 25);
  const words = GEN4.assemble("(+f0.1) add.sat(16) g4<1>F -g6.1<8,8,1>F 1.0F { align1 compr }");
  expect(words).toEqual(Uint32Array.of(control, kinds | destination, source, 0x3f800000));
});

test.each([
  "mul(8) g3<1>.xyF g2<4>.xyyyF -(abs)g4.4<0>.xF { align16 NoDDClr }",
  "mov(16) m3<1>UD g2<8,8,1>UD { align1 compr4 compacted }",
  "nenop(1) { align1 compacted }",
  "mov(4) g[a0.2 32]<1>F g[a0 -16]<4,4,1>B { align1 }",
  "(-f0.1.any4h) halt(16) Jump: 3 Pop: 0 { align1 }",
  "cmp.ge.f0.0(16) null<1>D g10<8,8,1>D -40D { align1 compr }",
  "add(16) g6<1>UW g1.4<2,4,0>UW 0x10101010V { align1 nomask }",
  "send(8) 1 null<1>F g0<4>F 0x8650c400 { align16 } // urb opcode 0 offset 0 interleave used complete mlen 5 rlen 0 EOT",
])("%s is listed as it was written", (line) => {
  expect(GEN4.disassemble(GEN4.assemble(line))).toEqual([line]);
});

test("labels count whole instructions, and letter case does not matter", () => {
  const words = GEN4.assemble("Top: NOP\n\tjmpi ip<1>UD ip<0,1,0>UD out\nWHILE(8) jump: top\nout: nop ; // the end");
  expect([words[7], words[11] << 16]).toEqual([1, -2 << 16]);
});

test("a label may have an option's name", () => {
  const source = (label) => `${label}: nop\nwhile(8) Jump: ${label} Pop: 0\nnop`;
  expect(GEN4.assemble(source("compacted"))).toEqual(GEN4.assemble(source("again")));
});

test("bits that mean nothing are Mesa's, unless the instruction gives the rest", () => {
  const typeOfDescriptor = (options) => (GEN4.assemble(`send(8) 0 g1<1>F g0<8,8,1>F 0x0 ${options}`)[1] >> 12) & 7;
  const [UD, D, NULL, IP] = [0, 1, 0, 0xa0];
  expect(["", "{ rest:0.0.0.0 }", "{ rest:0.1000.0.0 }"].map(typeOfDescriptor)).toEqual([UD, D, UD]);
  const destination = (line) => (GEN4.assemble(line)[1] >> 21) & 0xff;
  expect(["endif(8) Pop: 1", "else(8) Jump: 2 Pop: 1"].map(destination)).toEqual([NULL, IP]);
});

test("a listing in Mesa's layout assembles as the same instructions in ours", () => {
  const theirs = [
    "Native code for unnamed fragment shader GLSL3",
    "SIMD16 shader: 5 instructions. 0 loops.",
    "   START B0 (20 cycles)",
    "01 00 00 20 00 00 00 00       mov(1)   g7<1>UD   g8<0,1,0>UD   { align1 compacted };",
    "nenop                         ;",
    "(+f0.0) jmpi(1) 3D            { align1 nomask };",
    "add(1)   ip   ip   32D        { align1 };",
    "   END B0 ->B1",
    "send(8) 2   null<1>F   g0<4>F   0x0650c400",
    "      urb MsgDesc: offset 0 urb_write interleave used complete mlen 5 rlen 0 { align16 EOT };",
    "nop                           ;",
  ];
  const ours = [
    "mov(1) g7<1>UD g8<0,1,0>UD { compacted }",
    "nenop { compacted }",
    "(+f0.0) jmpi(1) ip<1>UD ip<0,1,0>UD 3D { nomask }",
    "add(1) ip<1>UD ip<0,1,0>UD 32D",
    "send(8) 2 null<1>F g0<4>F 0x8650c400 { align16 }",
    "nop",
  ];
  expect(GEN4.assemble(theirs.join("\r\n"))).toEqual(GEN4.assemble(ours.join("\n")));
});

test.each([
  ["nop { EOT }", 1, 5, /only a send/],
  ["nop\n  fly(8)", 2, 3, /no instruction fly/],
  ["mov(8) g1<1>F", 1, 14, /source is missing/],
  ["mov(8) g1<1>F g2<3,8,1>F", 1, 15, /stride/],
  ["while(8) Jump: nowhere", 1, 16, /no label/],
  ["add(8) g1<1>F g1<8,8,1>F 1.5F { compacted }", 1, 31, /no compact form/],
])("%j is refused, with its place", (text, line, column, message) => {
  expect(() => GEN4.assemble(text)).toThrow(
    expect.objectContaining({ line, column, message: expect.stringMatching(message) }),
  );
});

test("any words come back from their listing", async () => {
  const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const opcode = fc.constantFrom(...Object.values(OPCODES).map(([code]) => code));
  await fc.assert(
    fc.property(opcode, fc.array(word, { minLength: 1, maxLength: 9 }), (code, [first, ...rest]) => {
      const words = Uint32Array.of((first & ~0x7f) | code, ...rest);
      expect(GEN4.assemble(GEN4.disassemble(words).join("\n"))).toEqual(words);
    }),
    { seed: 45, numRuns: 1500 },
  );
});
