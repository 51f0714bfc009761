import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AssemblyError } from "../../../systems/isa/isa.ts";
import { decode } from "../../../systems/isa/tesla/decode.ts";
import { TESLA_KINDS } from "../../../systems/isa/tesla/stage.ts";
import { assemble } from "../../../systems/isa/tesla/text/assemble.ts";
import { disassemble, printInstruction } from "../../../systems/isa/tesla/text/disassemble.ts";
import { instructionWords } from "./words.ts";

const words = (text, kind) => [...assemble(text, kind)];

/** The manual's fields of a long instruction, whose predicate is `always`. */
function long({ primary, secondary = 0, destination = 0, sources = [], word0 = 0, word1 = 0 }) {
  const [first = 0, second = 0, third = 0] = sources;
  const low = 1 | (destination << 2) | (first << 9) | (second << 16) | (primary << 28) | word0;
  return [low >>> 0, ((0xf << 7) | (third << 14) | (secondary << 29) | word1) >>> 0];
}

const [B32, SIGNED, SOURCE_2_IS_CONSTANT, WRITES_CONDITION] = [1 << 26, 1 << 27, 1 << 23, 1 << 6];

describe("the assembler", () => {
  test.each([
    ["sub b32 $r1 $r2 $r3", { primary: 2, destination: 1, sources: [2, 0, 3], word0: 1 << 22, word1: B32 }],
    ["min s16 $r0h $r1l $r1h", { primary: 3, secondary: 5, destination: 1, sources: [2, 3], word1: SIGNED }],
    [
      "add f32 $c2 $r5 (mul $r6 c3[0x1c]) $r7",
      {
        primary: 0xe,
        destination: 5,
        sources: [6, 0x1c / 4, 7],
        word0: SOURCE_2_IS_CONSTANT,
        word1: (3 << 22) | WRITES_CONDITION | (2 << 4),
      },
    ],
    ["lg2 f32 $r4 $r9", { primary: 9, secondary: 3, destination: 4, sources: [9] }],
  ])("encodes %s as the manual does", (text, fields) => {
    expect(words(text)).toEqual(long(fields));
    expect(disassemble(Uint32Array.from(long(fields)))[0].endsWith(`  ${text}`)).toBe(true);
  });

  test("makes instructions short only in pairs, unless told", () => {
    const move = "mov b32 $r0 $r1\n";
    const sizes = [move, move.repeat(2), move.repeat(3), `long ${move}${move}`, `short ${move}`];
    expect(sizes.map((text) => words(text).length)).toEqual([2, 2, 4, 4, 1]);
  });

  test("keeps a long instruction at a multiple of 8", () => {
    expect(words("short trap\nhere: bra here")).toEqual(words("short trap\nshort mov b32 $r0 $r0\nbra 8"));
  });

  test("takes labels, floats, signs, commas, capitals and comments", () => {
    const plain = "bra 0x10\nmov b32 $r0 0x3fc00000\nadd b32 $r0 $r0 0xffffffff\nld $r0 b32 c1[$a1+0x8]";
    const free = `# heading
      BRA #Next ; onward
      /* over
         lines */ Mov B32 $R0, 1.5

      next:\tadd b32 $r0,$r0,-1 // down
      ld $r0 b32 c1[ $a1 + 8 ]`;
    expect(words(free)).toEqual(words(plain));
  });

  test("gives an edited line of a listing its new meaning", () => {
    const listing = disassemble(assemble("mov b32 $r0 $r1\nmov b32 $r2 $r3")).join("\n");
    expect(words(listing.replace("$r3", "$r4"))).toEqual(words("mov b32 $r0 $r1\nmov b32 $r2 $r4"));
  });

  test.each([
    ["nop\n  frob $r0", 2, 3, /"frob" is not an instruction/],
    ["mov b32 $r0", 1, 12, /end of the line, but expected .*\$rN/],
    ["mov b32 $r128 $r0", 1, 9, /"\$r128" does not fit/],
    ["mov b32 $r0 0x100000000", 1, 13, /does not fit/],
    ["add f32 $r0 $r1 c0[2]", 1, 17, /does not fit/],
    ["bra nowhere", 1, 5, /"nowhere", but expected .*a number or label/],
    ["a:\na: nop", 2, 1, /defined twice/],
    ["short nop", 1, 1, /no short form/],
    ["nop /* and", 1, 5, /no closing/],
    [".word 1 x", 1, 9, /not a number/],
  ])("places the mistake in %j", (text, line, column, message) => {
    expect(() => assemble(text)).toThrow(
      expect.objectContaining({ line, column, message: expect.stringMatching(message) }),
    );
  });

  test("knows what a kind of program lacks", () => {
    expect(() => assemble("discard", "vertex")).toThrow(/not an instruction of vertex programs/);
  });

  test("answers any text with words or a place", async () => {
    const pieces = fc.constantFrom(
      ..."mov add b32 f32 $r0 $r1l ( ) # : [ ] c0[4] -1 1e9 x: x long .word /* \n".split(" "),
    );
    const text = fc.oneof(
      fc.string({ unit: "binary" }),
      fc.array(pieces).map((all) => all.join(" ")),
    );
    const property = fc.property(text, (source) => {
      try {
        expect(assemble(source)).toBeInstanceOf(Uint32Array);
      } catch (error) {
        expect(error).toBeInstanceOf(AssemblyError);
      }
    });
    await fc.assert(property, { seed: 4, numRuns: 1000 });
  });
});

describe.each([undefined, ...TESLA_KINDS])("in programs of kind %s", (kind) => {
  const valid = instructionWords(kind, { anyRegister: true });

  test("an instruction's text assembles to the same instruction", async () => {
    const property = fc.property(valid, ([low, high]) => {
      const instruction = decode(low, high, kind);
      const [newLow, newHigh = 0] = words(
        `${instruction.bytes === 4 ? "short" : "long"} ${printInstruction(instruction)}`,
        kind,
      );
      expect(decode(newLow, newHigh, kind)).toEqual(instruction);
    });
    await fc.assert(property, { seed: 2, numRuns: 1000 });
  });

  test("a listing assembles to the same words", async () => {
    const code = fc.array(fc.oneof(valid, fc.array(fc.nat(2 ** 32 - 1), { maxLength: 2 })));
    const property = fc.property(code, (pieces) => {
      expect(words(disassemble(Uint32Array.from(pieces.flat()), kind).join("\n"), kind)).toEqual(pieces.flat());
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
  });
});
