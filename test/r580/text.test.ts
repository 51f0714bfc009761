import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { barzero, ROOT } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const numRuns = Number(process.env.BARZERO_RUNS ?? 300);
const PRODUCT = readFileSync(join(ROOT, "roms/ctm/matrix-product.s"), "utf8");
const NEAREST = readFileSync(join(ROOT, "roms/ctm/conditional-output.s"), "utf8");

const listing = (words, kind) => R500.disassemble(Uint32Array.from(words), kind).join("\n");

function comesBack(words, kind) {
  expect([...R500.assemble(listing(words, kind), kind)]).toEqual([...words]);
}

const any = fc.noBias(fc.integer());
/** Sparse words are likelier to be instructions that have a text. */
const word = fc
  .oneof(
    any,
    fc.tuple(any, any, any).map(([a, b, c]) => a & b & c),
  )
  .map((value) => value >>> 0);

describe("a listing assembles to the words that it came from", () => {
  test.each(["fragment", "vertex"])("for any words of a %s program", async (kind) => {
    await fc.assert(
      fc.property(fc.array(word, { maxLength: 26, size: "max" }), (words) => comesBack(words, kind)),
      { seed: 1, numRuns },
    );
  });

  test("for real instructions with any bits flipped", async () => {
    const code = R500.assemble(PRODUCT, "fragment");
    const flips = fc.array(fc.nat(6 * 32 - 1), { maxLength: 3 });
    const flipped = (instruction, bits) => {
      const words = code.slice(6 * instruction, 6 * instruction + 6);
      for (const bit of bits) words[bit >> 5] ^= 1 << (bit & 31);
      comesBack(words, "fragment");
    };
    await fc.assert(fc.property(fc.nat(code.length / 6 - 1), flips, flipped), { seed: 1, numRuns });
  });

  test.each([PRODUCT, NEAREST, "nop\n.start\nmov o0, 1 wait\n.halt\nnop", ".uncached\nmov mem, r0 wait"])(
    "for the executable %#",
    (text) => comesBack(R500.assemble(text)),
  );

  // biome-ignore format: a table
  test.each([
    ["vertex", "mad o0, c11, v0.w, r0"], ["vertex", "seq r0.xy, c[a0.x+3].xy__, r1.xy__"],
    ["fragment", "cmp r0, 1, 0, -abs(sub(c0, c1))"], ["fragment", "ld r4, s0, r1 wait acquire unscaled"],
  ])("and reads as it was written: %s %s", (kind, text) => {
    const words = (line) => line.replace(/ +;.*/, "").split(" ").sort();
    expect(words(listing(R500.assemble(text, kind), kind))).toEqual(words(text));
  });
});

test("a damaged executable is listed, as a program or as bare words", async () => {
  const whole = R500.assemble(PRODUCT);
  const damaged = (changes, length) => {
    const words = whole.slice(0, whole.length - length);
    for (const [at, value] of changes) words[at] = value;
    expect(listing(words)).not.toBe("");
  };
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat(whole.length - 1)), fc.oneof(word, fc.nat(999))), {
    maxLength: 6,
  });
  await fc.assert(fc.property(changes, fc.nat(40), damaged), { seed: 1, numRuns: numRuns / 3 });
});

describe("the assembler", () => {
  test.each([
    ["nop\n  frob r0", 2],
    ["mov r128, r0", 1],
    ["mov r0, 0.3", 1],
    ["mad r0, r1, r2, r3 & mad r0.a, r4, r5, sub(r6, r7)", 1],
    ["if alu\nnop", 1],
    ["nop\nendloop", 2],
    ["jump nowhere", 1],
    ["", 1],
  ])("refuses %j at line %i", (text, line) => {
    expect(() => R500.assemble(text)).toThrow(expect.objectContaining({ line }));
  });

  test("answers any edit of a program with words or with an AssemblyError", async () => {
    const piece = fc.constantFrom(..."rcsoipb019.,-_()[]{}=&:!+ \n", "aL", "1e99", "0x", "else", ".word", "é", "");
    const edited = (kind, edits) => {
      let text =
        kind === "vertex" ? "mad o0, c[a0.x+3], -v0.w, r0\nrcp r1.x, c2.y\n".repeat(9) : PRODUCT.replace(/;.*/g, "");
      for (const [at, cut, put] of edits) text = text.slice(0, at) + put + text.slice(at + cut);
      try {
        R500.assemble(text, kind);
      } catch (error) {
        expect(error).toBeInstanceOf(AssemblyError);
      }
    };
    const edits = fc.array(fc.tuple(fc.noBias(fc.nat(500)), fc.nat(2), piece), { minLength: 1, maxLength: 3 });
    await fc.assert(fc.property(fc.constantFrom(...R500.kinds), edits, edited), { seed: 1, numRuns });
  });
});

test("the command line writes an ELF file, and lists one that an earlier version wrote", () => {
  const source = "roms/ctm/conditional-output.s";
  expect(barzero(["asm", "--isa", "r500", source, "-o", scratch("new.elf")])).toMatchObject({ status: 0, stderr: "" });
  expect(readFileSync(scratch("new.elf"), "latin1").slice(0, 4)).toBe("\x7fELF");
  const { stdout } = barzero(["disasm", "--isa", "r500", "test/samples/ctm-1.elf"]);
  expect(R500.assemble(stdout)).toEqual(R500.assemble(NEAREST));
});
