import * as fc from "fast-check";
import { expect, test } from "vitest";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { assemble } from "../../systems/isa/rt/assemble.ts";
import { disassemble } from "../../systems/isa/rt/disassemble.ts";
import { ENCODINGS } from "../../systems/isa/rt/table.ts";

const words = (text) => [...assemble(text)];

test("there are 48 opcodes", () => {
  expect(new Set(Object.values(ENCODINGS).map(({ opcode }) => opcode)).size).toBe(48);
});

test.each([
  ["vv_add RV3, RV1, RV2", "000000 00011 00001 00010 00000000000"],
  ["vf_div RV1, RV2, R17", "001011 00001 00010 10001 00000000000"],
  ["not R2, R1", "001100 00010 00001 0000000000000000"],
  ["ii_sub RS3, RS1, RS2", "011001 00011 00001 00010 00000000000"],
  ["Cmp_f R1, R2", "010101 00000 00001 00010 00000000000"],
  ["s_write_high R2, #-24", "100000 00010 00010 1111111111101000"],
  ["itof R2, R1", "100010 00010 00001 0000000000000000"],
  ["V_reduce R3, RV1", "100100 00011 00001 0000000000000000"],
  ["s_get_from_v R2, RV1, #2", "100101 00010 00001 00000000000000 10"],
  ["ii_divi R2, R1, #7", "101011 00010 00001 0000000000000111"],
  ["v_store_16byte RV2, R1, #-16", "111111 00010 00001 1111111111110000"],
  ["here: Bge here", "110011 00000 00000 1111111111111100"],
  ["Ret", "110111 00000 11110 0000000000000000"],
  ["Trace", "111010 00000 00000 0000000000000000"],
  ["FIN", "111011 00000 00000 0000000000000000"],
])("%s is encoded as the manual has it", (text, pattern) => {
  expect(words(text)).toEqual([Number.parseInt(pattern.replaceAll(" ", ""), 2)]);
});

test.each([
  ["s_push R3", "s_store_4byte R3 R29 0\nii_addi R29 R29 4"],
  ["s_pop R3", "ii_addi R29 R29 -4\ns_load_4byte R3 R29 0"],
  ["v_push RV3", "v_store_16byte RV3 R29 0\nii_addi R29 R29 16"],
  ["v_pop RV3", "ii_addi R29 R29 -16\nv_load_16byte RV3 R29 0"],
  ["f: jmp_link f", "ii_addi R30 R31 4\njmp -8"],
  ["s_setzero R3", "xor R3 R3 R3"],
  ["s_mov R3 R4", "ii_add R3 R4 R0"],
  ["v_mov R3 R4", "vv_add RV3 RV4 RV0"],
  ["\n# all\n.equ N, 0x10 ; of\n.equ X R3 // these\n\tii_addi X,X,#N @ are comments", "ii_addi R3 R3 16"],
])("%j stands for %j", (text, plain) => {
  expect(words(text)).toEqual(words(plain));
});

test.each([
  ["fin\n  frob R1", 2, 3, /no instruction/],
  ["constructor", 1, 1, /no instruction/],
  ["ii_add R1 R2", 1, 1, /takes 3 operands/],
  ["vv_add RV1, RV16, RV2", 1, 13, /RV0 to RV15/],
  ["s_push RV1", 1, 8, /no scalar register/],
  ["ii_addi R1 R1 40000", 1, 15, /from -32768 to 32767/],
  ["jmp nowhere", 1, 5, /not defined/],
  ["a:\na: fin", 2, 1, /defined twice/],
])("%j is refused at its place", (text, line, column, message) => {
  expect(() => assemble(text)).toThrow(
    expect.objectContaining({ line, column, message: expect.stringMatching(message) }),
  );
});

test("any words come back from their text, and no text does worse than an error", async () => {
  const sparse = fc.tuple(fc.nat(63), fc.nat(1023), fc.integer({ min: -4, max: 4 }), fc.boolean());
  const word = fc.oneof(
    fc.nat(2 ** 32 - 1),
    sparse.map(
      ([opcode, registers, step, bare]) =>
        ((opcode << 26) | (bare ? 0 : registers << 16) | ((4 * step) & 0xffff)) >>> 0,
    ),
  );
  const roundTrip = fc.property(fc.array(word), (code) => {
    expect(words(disassemble(Uint32Array.from(code)).join("\n"))).toEqual(code);
  });
  await fc.assert(roundTrip, { seed: 1, numRuns: 300 });
  const piece = fc.oneof(
    fc.constantFrom("jmp", "s_pop", ".equ", ".word", "a", "a:", ":", "R1", "#", "-1", "\n"),
    fc.string(),
  );
  const survives = fc.property(fc.array(piece), (pieces) => {
    try {
      assemble(pieces.join(" "));
    } catch (error) {
      expect(error).toBeInstanceOf(AssemblyError);
    }
  });
  await fc.assert(survives, { seed: 1, numRuns: 300 });
});
