import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { hex } from "../../components/registers.ts";
import { readSRecords, writeSRecords } from "../../src/formats/s-records.ts";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { SYMPL } from "../../systems/isa/sympl/index.ts";
import { ALIASES, formOf, OPERATORS, Opcode } from "../../systems/isa/sympl/table.ts";
import { REFUSALS } from "../../systems/sympl/faults.ts";
import { barzero, ROOT } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const { assemble, disassemble } = SYMPL;

// The first four words are in the waveforms of the manual's chapter 3; the others follow from its chapter 4.
test.each([
  ["mov FSUB_4, *AR1, *AR0", 0x00947574],
  ["mov FSUB_1, *AR2++, *AR0++", 0x00917a78],
  ["add AR0, AR0, #7", 0x16707007],
  ["nop", 0x04001e6d],
  ["MOV 0x21, #0x1234", 0x30211234],
  ["ADD.2 1, *AR1--, #5", 0x96017d05],
  ["mov.z FMUL_15, @3, *AR3", 0xe0af0377],
  ["shft 1, 2, ASR, 3", 0x05010262],
  ["btbc $+127, 29, 9", 0x047f5d09],
  ["bcnd.1 $, !Z", 0x4400406d],
  ["dbnz 2, LPCNT1", 0x04020f69],
  ["rpt #11", 0x3064000b],
  ["or STATUS, STATUS, #00100000b", 0x126d6d20],
  ["cot 1, #-1", 0x3f01ffff],
  ["dff -2.5e0", 0xc0200000],
  ["a equ b * (2 + 1)\n dfl A - 0Ah | 1 << 8\n b: EQU $ + 4\n end\n not read", 0x105],
])("%j", (text, word) => {
  expect([...assemble(text)]).toEqual([word]);
});

test.each([
  ["mvo 1, 2", 1, 1, /no instruction/],
  ["\n  mov 1, nowhere", 2, 10, /not defined/],
  ["add 1, @2, #3", 1, 12, /beside a table read/],
  ["add 1, #2, 3", 1, 8, /cannot be immediate/],
  ["add 1, 2, #256", 1, 12, /from 0 to 255/],
  ["add 1, 2", 1, 1, /takes 3 operands/],
  ["mov 1, *PC", 1, 9, /no pointer/],
  ["mov 1, 2 3", 1, 10, /comma/],
  ["bra 128", 1, 5, /128 words away/],
  ["rpt.1 #3", 1, 1, /cannot switch/],
  ["rpt #3\nbra 0", 2, 1, /follows RPT/],
  ["add.z 1, 2, 3", 1, 1, /suffix/],
  ["a: nop\nA: nop", 2, 1, /twice/],
  ["a equ a\ndfl a", 1, 7, /by itself/],
  ["dfl 1/0", 1, 6, /no whole number/],
  ["nop\norg 0\nnop", 3, 1, /line 1 fills/],
  ["org 4095\ndfl 1, 2", 2, 1, /past the 4096 words/],
])("%j is refused at %i:%i", (text, line, column, message) => {
  expect(() => assemble(text)).toThrow(
    expect.objectContaining({ line, column, message: expect.stringMatching(message) }),
  );
});

test("any words come back from their listing and from their S-records", async () => {
  const word = fc.oneof(fc.nat(0xffffffff), fc.constantFrom(0, 0, 0x30640003, 0x04001e6d));
  const property = fc.property(fc.array(word, { maxLength: 60, size: "max" }), (words) => {
    const code = Uint32Array.from(words);
    expect(assemble(disassemble(code).join("\n"))).toEqual(code);
    expect(readSRecords(writeSRecords(code), "file", 256)).toEqual(code);
  });
  await fc.assert(property, { seed: 8, numRuns: 150 });
});

test("any text assembles, or is refused with its place", async () => {
  const pieces = "mov |rpt |bcnd |shft |dfl |dff |org | equ |a|:|,|, |#|@|*AR0|++|(|)|-|1|Z|$|.|\n|;|constructor".split(
    "|",
  );
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 10 }), (parts) => {
    try {
      assemble(parts.join(""));
    } catch (error) {
      expect(error).toBeInstanceOf(AssemblyError);
    }
  });
  await fc.assert(property, { seed: 8, numRuns: 2000 });
});

test("the command line writes and reads S-records", () => {
  const records = barzero(["asm", "--isa", "sympl", "--srec", "-"], { input: "org 1\r\n\tdfl 0x01020304\r\n" }).stdout;
  expect(records).toBe("S3090000000401020304E8\nS70500000000FA\n");
  writeFileSync(scratch("a.hex"), records);
  expect(barzero(["disasm", "--isa", "sympl", scratch("a.hex")]).stdout).toMatch(/^and 0x02, 0x03, 0x04 +; 0x001/m);
  expect(() => readSRecords(records.replace("E8", "E9"), "a.hex", 64)).toThrow(
    "a.hex:1: the record's checksum is wrong",
  );
  expect(() => readSRecords(records, "a.hex", 4)).toThrow(/past the limit/);
});

const OPERANDS = {
  move: "`D, A`, `D, A, B` or `D, #16`",
  binary: "`D, A, B`",
  unary: "`D, A` or `D, #16`; not on the CGS",
  shift: "`D, A, KIND, 1 to 16`",
  branch: "as `BTBS` or `BTBC TARGET, BIT, B`, `BCND TARGET, [!]FLAG` or `DBNZ TARGET, LPCNTn`",
};

function table(heads, rows) {
  const widths = heads.map((head, column) => Math.max(head.length, ...rows.map((row) => row[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [heads, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

const names = (entries) => entries.map(([name]) => `\`${name}\``).join(", ");

test("the manual's tables are the code's; vitest -u rewrites them", async () => {
  const forms = Map.groupBy(Object.entries(Opcode), ([, opcode]) => formOf(opcode));
  const aliases = Map.groupBy(ALIASES, ([, text]) => text);
  const tables = [
    table(
      ["opcodes", "operands"],
      [...forms].map(([form, entries]) => [names(entries), OPERANDS[form]]),
    ),
    table(
      ["aliases", "stand for"],
      [...aliases].map(([text, entries]) => [names(entries), `\`${text.replace("%", "X")}\``]),
    ),
    table(
      ["operator", "first address", "result buffers", "operands", "clocks"],
      OPERATORS.map(({ name, at, bins, operands, clocks }) => [
        `\`${name}\``,
        hex(at),
        `${bins}`,
        `${operands}`,
        `${clocks}`,
      ]),
    ),
    table(
      ["fault", "cause", "what happens"],
      Object.entries(REFUSALS).map(([name, texts]) => [`\`${name}\``, ...texts]),
    ),
  ];
  const path = join(ROOT, "docs/sympl.md");
  const wanted = readFileSync(path, "utf8").replace(
    /(<!-- generated -->\n).*(<!-- end -->)/s,
    (_, start, end) => `${start}\n${tables.join("\n\n")}\n\n${end}`,
  );
  expect(wanted).toContain(tables[0]);
  await expect(wanted).toMatchFileSnapshot(path);
});
