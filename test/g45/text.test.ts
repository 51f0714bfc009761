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

test.each([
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
