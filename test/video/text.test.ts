import * as fc from "fast-check";
import { expect, test } from "vitest";
import { processorOf, runProgram } from "../../src/video/job.ts";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { VIDEO_ISAS, VIDEO_NAMES } from "../../systems/isa/video/index.ts";
import { freshMachine } from "./rig.ts";

const words = (isa, text) => [...VIDEO_ISAS[isa].assemble(text)];
const listing = (isa, code) =>
  VIDEO_ISAS[isa].disassemble(Uint32Array.from(code)).map((line) => line.replace(/\s*\/\/.*/, ""));
/** A word from values and the first bits of their fields in the manual. */
const pack = (...fields) => fields.reduce((word, [value, first]) => word | (value << first), 0) >>> 0;

const SPECIAL = [
  [1, 26],
  [1, 28],
];

test.each([
  ["vuc", "add $r1 $r2 $r3", [pack([4, 0], [3, 5], [2, 8], [3, 12], [1, 16])]],
  [
    "vuc",
    "$p3 sub pandn $p1 $r1 $mbtype 0x5",
    [pack([5, 0], [1, 7], [14, 8], [5, 12], [1, 16], [3, 20], [1, 24], [3, 26], [1, 29])],
  ],
  ["vuc", "ld $r1 MVSI[$r2+0x123]", [pack([9, 0], [4, 5], [2, 8], [3, 12], [1, 16], [0x12, 20], [1, 27], ...SPECIAL)]],
  ["vuc", "st D[$r1+$r2*0x2] $r3", [pack([4, 5], [2, 8], [3, 12], [1, 16], ...SPECIAL)]],
  ["vuc2", "not $p13 rbra 0x9 ret", [pack([3, 0], ...SPECIAL, [1, 30]), pack([1, 0], [1, 1], [9, 2])]],
  ["vuc2", "sleep", [pack([4, 0], ...SPECIAL, [3, 30]), 0xff]],
  ["vp1", "add $r1 $c2 $r3 -0x1", [pack([2, 0], [0x7ff, 3], [3, 14], [1, 19], [0x6c, 24])]],
  ["vp1", "ldavv $v1 $a2 (slct $c1 zf $a4d)", [pack([7, 0], [1, 3], [1, 5], [4, 9], [2, 14], [1, 19], [0xc1, 24])]],
  [
    "vp2macro",
    "submit if not $pred2 cmov_i $cmd 0xb000 | dmov_i $g1 $data 0x7 set $pred3",
    [
      pack([2, 0], [1, 2], [1, 4], [0xb000, 5], [1, 27], [2, 29], [1, 31]),
      pack([1, 0], [7, 1], [9, 24], [1, 28], [2, 29]),
    ],
  ],
])("%s encodes %s by the manual's fields", (isa, text, code) => {
  expect(words(isa, text)).toEqual(code);
  expect(listing(isa, code)).toEqual([text]);
});

test("labels, constants, commas, letter case and comments are read", () => {
  const typed = ".equ Far 0x10\r\nTop:\tLD $R1, MVSI[ $r2 + FAR ] ; why\r\n/* a\n b */ BRA #top\n";
  expect(words("vuc", typed)).toEqual(words("vuc", "ld $r1 MVSI[$r2+16]\nbra 0"));
});

test.each([
  ["vuc", "nop\n  frob $r1", 2, 3, /expected an instruction/],
  ["vuc", "add $r1 $r2 64", 1, 13, /from 0x0 to 0x3f/],
  ["vuc", "$p2 mov $r1 5", 1, 13, /shares its bits/],
  ["vuc", "bra nowhere", 1, 5, /"nowhere"/],
  ["vuc2", "min $r1 $r2 $r3", 1, 1, /an instruction/],
  ["vuc3", "ldivu $r1", 1, 1, /an instruction/],
  ["vp1", "add $r1 $r2", 1, 12, /the end of the line/],
  ["vp2macro", "x: nop\nx: nop", 2, 1, /twice/],
  ["vp2macro", "nop\n".repeat(513), 513, 1, /512 instructions/],
])("%s names the place of mistake %#", (isa, text, line, column, message) => {
  expect(() => words(isa, text)).toThrow(
    expect.objectContaining({ line, column, message: expect.stringMatching(message) }),
  );
});

const word = fc.noBias(fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const pair = (isa) =>
  fc
    .tuple(word, word)
    .map(([low, high]) =>
      isa === "vuc2" ? [low, high & 0xff] : isa.startsWith("vuc") ? [low >>> 2, high] : [low, high],
    );
const program = (isa) => fc.array(pair(isa), { minLength: 1, maxLength: 10 }).map((pairs) => pairs.flat());

test.each(VIDEO_NAMES)("a listing of %s gives the same words, and the text within .word is stable", async (isa) => {
  let texts = 0;
  const holds = (code) => {
    const lines = listing(isa, code);
    expect(words(isa, lines.join("\n"))).toEqual(code);
    const plain = lines.map((line) => /\/\* (.*) \*\//.exec(line)?.[1] ?? line);
    texts += plain.filter((line) => !line.startsWith(".word")).length;
    expect(listing(isa, words(isa, plain.join("\n")))).toEqual(plain);
  };
  await fc.assert(fc.property(program(isa), holds), { seed: 1, numRuns: 100 });
  expect(texts).toBeGreaterThan(200);
});

test.each(VIDEO_NAMES)("any text for %s is assembled or refused, and any code runs or faults", async (isa) => {
  const pieces = fc.constantFrom(
    ..."mov add nop $r1 $p1 $v0 D[ ] + : | ( x: x .equ .word 0 -1 # constructor \n".split(" "),
  );
  const survives = (parts) => {
    try {
      words(isa, parts.join(" "));
    } catch (error) {
      expect(error).toBeInstanceOf(AssemblyError);
    }
  };
  await fc.assert(fc.property(fc.array(pieces), survives), { seed: 2, numRuns: 200 });
  const ends = (code) => {
    const machine = freshMachine(isa);
    processorOf(machine).load(Uint32Array.from(code));
    processorOf(machine).start();
    expect(runProgram(machine, 5, true)).toBe(machine.faults.length === 0);
  };
  await fc.assert(fc.property(program(isa), ends), { seed: 3, numRuns: 100 });
});
