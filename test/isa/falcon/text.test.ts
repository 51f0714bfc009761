import * as fc from "fast-check";
import { expect, test } from "vitest";
import { FALCON } from "../../../systems/isa/falcon/text.ts";
import { AssemblyError } from "../../../systems/isa/isa.ts";
import { SEQ } from "../../../systems/isa/seq/text.ts";

const hexOf = (text) => Buffer.from(FALCON.assemble(text).buffer).toString("hex");

// Worked out from the manual's tables of formats.
test.each([
  ["add b32 $r1 $r2 5", "902105"],
  ["sub b16 $r3 0x1234", "77323412"],
  ["sar b8 $r3 $r2 $r1", "3c2137"],
  ["ld b32 $r1 D[$r2+0x10]", "982104"],
  ["st b16 D[$sp+$r1*0x2] $r2", "782101"],
  ["iowr I[$r1+0x300] $r2", "d012c0"],
  ["extr $r5 $r4 16:17", "c74530"],
  ["mov $r1 -2", "f017fe"],
  ["long mov $r1 -2", "f117feff"],
  ["sethi $r1 0x12340000", "f1133412"],
  ["mov $sp $r1", "fe1400"],
  ["BSET $flags IE0", "f43110"],
  ["here: bra not $p1 #here", "f41100"],
  ["bra z 0x200", "f50b0002"],
  ["trap 2", "f80a"],
  // These are envytools' spellings.
  ["trap 0x2", "f80a"],
  ["bra $r8", "f984"],
  ["mov $s9 $r2", "fe2900"],
  ["xdfence", "f806"],
  ["iords $r1 I[$r2+0x2c]", "ce210b"],
  ["movw $r1 ((0x1234fffe) & 0xffff)", "f117feff"],
  ["mov $r1 1 + 2 * 3 << 1 | 1", "f0170f"],
  [".b8 7 -2 7 - 2 ~(1 << 7)", "07fe057f"],
])("%s", (text, bytes) => expect(hexOf(text)).toBe(bytes.padEnd(8, "0")));

test("a branch grows when its label is far", () => {
  expect(hexOf("bra far\n.align 0x100\nfar: ret").slice(0, 8)).toBe("f50e0001");
  expect(hexOf("bra near\nnear: ret")).toBe("f40e03f800000000");
});

test("each section has its own addresses, and a constant may use later labels", () => {
  const text = `
    .section #x_data
    .equ #count (#end - #table) / 4
    .skip 4
    table: .b32 #start ~0xffffff00
    end:
    .section #x_code
    ret
    start: mov $r1 #count * 0x10 + #table`;
  expect(FALCON.assemble(text, "data")).toEqual(Uint32Array.of(0, 2, 0xff));
  expect(hexOf(text)).toBe("f800f01724000000");
  const data = Uint32Array.of(1, 0xffffffff);
  expect(FALCON.assemble(FALCON.disassemble(data, "data").join("\n"), "data")).toEqual(data);
});

test.each([
  ["ret\n  jump 4", 2, 3, "no instruction jump"],
  ["shl b32 $r1 0x100", 1, 1, "no form"],
  ["call nowhere", 1, 1, "no form"],
  ["a: ret\na: ret", 2, 1, "twice"],
  [".b8 256", 1, 5, "fits"],
  [".b8 1 / 0", 1, 5, "fits"],
  [".equ a b\n.equ b a", 1, 1, "a name and a number"],
  [".section text", 1, 1, '"code" or "data"'],
])("%j is refused", (text, line, column, message) => {
  expect(() => FALCON.assemble(text)).toThrow(
    expect.objectContaining({ line, column, message: expect.stringContaining(message) }),
  );
});

test.each([
  ["falcon", FALCON],
  ["seq", SEQ],
])("%s: any listing assembles to its code, and any text to code or an error", async (_, isa) => {
  const word = fc.oneof(
    fc.integer(),
    fc.nat(0x3f).map((opcode) => 0x20000 + opcode),
  );
  const roundTrip = (words) => {
    const code = Uint32Array.from(words);
    expect(isa.assemble(isa.disassemble(code).join("\n"))).toEqual(code);
  };
  await fc.assert(fc.property(fc.array(word, { maxLength: 40 }), roundTrip), { seed: 1, numRuns: 300 });
  const pieces = fc.constantFrom(
    ..."mov bra b32 $r1 $sp D[$r1+4] x: x #x .equ .align .b8 .skip .section data movw ( ) << / ~ - long 0 -1 1:2 branch constructor \n".split(
      " ",
    ),
  );
  const survives = (words) => {
    try {
      isa.assemble(words.join(" "));
    } catch (error) {
      expect(error).toBeInstanceOf(AssemblyError);
    }
  };
  await fc.assert(fc.property(fc.array(pieces), survives), { seed: 1, numRuns: 500 });
});
