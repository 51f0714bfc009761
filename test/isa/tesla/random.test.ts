// `run` compares the interpreter with the compiler, bit for bit.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { decode } from "../../../systems/isa/tesla/decode.ts";
import { TESLA_KINDS } from "../../../systems/isa/tesla/stage.ts";
import { assemble } from "../../../systems/isa/tesla/text/assemble.ts";
import { printInstruction } from "../../../systems/isa/tesla/text/disassemble.ts";
import { f, REGISTERS, run } from "./threads.ts";
import { instructionWords } from "./words.ts";

const LENGTH = 24;
const SPECIAL = [0, -0, 1, -1, 0.5, 1e-40, 2 ** -126, 3e38, Infinity, -Infinity, NaN, 2 ** 31].map(f);
const value = fc.oneof(fc.constantFrom(...SPECIAL), fc.integer(), fc.nat(40), fc.float({ min: -8, max: 8 }).map(f));
const many = (item, count) => fc.array(item, { minLength: count, maxLength: count });
const registers = many(many(value, 4), REGISTERS);

test.each(TESLA_KINDS)("random %s programs give the same bits on both engines", async (kind) => {
  const operations = new Set();
  const line = instructionWords(kind)
    .map(([low, high]) => decode(low, high, kind))
    .filter(({ operation, options }) => !options.flow && !/bra|call|ret|brk|quadpop|trap|indirect/.test(operation))
    .map((instruction) => {
      operations.add(instruction.operation);
      return printInstruction(instruction);
    });
  const skip = fc.tuple(fc.constantFrom("e", "l", "ns"), fc.nat(3), fc.integer({ min: 1, max: 8 }));
  const property = fc.property(
    many(fc.tuple(line, fc.option(skip, { freq: 2 })), LENGTH),
    registers,
    (lines, start) => {
      const text = lines.map(([instruction, branch], index) => {
        const jump = branch ? `(${branch[0]} $c${branch[1]}) bra l${Math.min(index + branch[2], LENGTH)}` : "";
        return `l${index}: ${instruction}\n${jump}`;
      });
      // Twice round, with a counter that no random instruction reaches.
      const loop = `l${LENGTH}: add b32 $r100 $r100 $r101\nmov $c0 $r100\n(eu $c0) bra l0`;
      const code = `mov b32 $r101 1\n${text.join("\n")}\n${loop}`;
      expect(run(code, start, { kind, stage: { registerCount: 128 } }).error).toBe(0);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 20 });
  expect(operations.size).toBeGreaterThan(25);
});

test("any words at all are run or refused", async () => {
  const code = fc.array(fc.oneof(instructionWords("fragment"), many(fc.integer(), 2)), { maxLength: 12 });
  const property = fc.property(code, registers, (pairs, start) => {
    const words = Uint32Array.from([...pairs.flat(), ...assemble("exit nop")]);
    const { error, alive } = run(words, start, { kind: "fragment" });
    if (error !== 0) expect(alive).toContain(0);
  });
  await fc.assert(property, { seed: 6, numRuns: 150 });
});
