import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createArena } from "../../components/arena.ts";
import { buildRoutine, floatBits } from "../../systems/shader/builder.ts";
import { compile } from "../../systems/shader/compiler.ts";
import { choose, count, gatherElements, lanesOf, roundSmall, transpose } from "../../systems/shader/idioms.ts";
import { interpret } from "../../systems/shader/interpreter.ts";
import { CANONICAL_NAN } from "../../systems/shader/ir.ts";
import { ARITHMETIC } from "../../systems/shader/operations.ts";
import { instantiate } from "../../systems/shader/wasm-module.ts";

const arena = createArena();
const [INPUT, OUTPUT] = [0x100, 0x1000];
const ENGINES = {
  interpreter: (routine) => interpret(routine, arena),
  compiler: (routine) => instantiate(compile(routine), arena.memory),
};

function outputOf(run, input, words) {
  arena.i32.set(input, INPUT / 4);
  arena.i32.fill(0, OUTPUT / 4, OUTPUT / 4 + words);
  run();
  return [...arena.i32.subarray(OUTPUT / 4, OUTPUT / 4 + words)];
}

describe.each(Object.entries(ENGINES))("the %s", (_name, prepare) => {
  test("carries variables through nested loops, beside hoisted values", () => {
    const routine = buildRoutine("sum", (b, rows, factor) => {
      const sum = b.variable(b.int(0));
      count(b, 0, rows, 1, (row) => {
        count(b, 0, row, 1, (column) => {
          b.set(sum, b.sadd(b.get(sum), b.sadd(b.smul(b.sadd(factor, 1), row), column)));
        });
      });
      b.return(b.get(sum));
    });
    // The sum over r < 5 of 3 r² + r (r - 1) / 2.
    expect(prepare(routine)(5, 2)).toBe(100);
    expect(prepare(routine)(0, 2)).toBe(0);
  });

  test("leaves blocks, and chooses", () => {
    const routine = buildRoutine("choice", (b, x) => {
      b.block((done) => {
        b.branch(done, b.slt(x, 10));
        b.return(-1);
      });
      b.return(choose(b, b.sand(x, 1), () => [b.smul(x, 3)], [b.sdivu(x, 2)])[0]);
    });
    expect([3, 8, 10].map((x) => prepare(routine)(x))).toEqual([9, 4, -1]);
  });

  test("gives one NaN, through selects and variables", () => {
    const routine = buildRoutine("nan", (b) => {
      const x = b.load(INPUT);
      const held = b.variable(b.select(b.ints(-1, -1, 0, -1), b.fsub(x, x), x));
      b.store(OUTPUT, b.get(held));
    });
    const signalling = 0x7f800001;
    const input = [floatBits(Infinity), signalling, signalling, floatBits(2)];
    expect(outputOf(prepare(routine), input, 4)).toEqual([CANONICAL_NAN, CANONICAL_NAN, signalling, 0]);
  });

  test("rounds halves to even", () => {
    const routine = buildRoutine("round", (b) => {
      b.store(OUTPUT, roundSmall(b, b.load(INPUT)));
      b.store(OUTPUT, b.ftoi(b.fround(b.load(INPUT))), 16);
    });
    expect(outputOf(prepare(routine), [0.5, 1.5, -2.5, 7.6].map(floatBits), 8)).toEqual([0, 2, -2, 8, 0, 2, -2, 8]);
  });

  test("transposes, and gathers elements of odd sizes", () => {
    const routine = buildRoutine("gather", (b) => {
      const rows = [0, 16, 32, 48].map((offset) => b.load(INPUT, offset));
      b.store(OUTPUT, transpose(b, rows)[1]);
      b.store(OUTPUT, gatherElements(b, 3, lanesOf(b, b.ints(INPUT, INPUT + 2, INPUT + 4, INPUT + 8)))[0], 16);
    });
    const input = Array.from({ length: 16 }, (_, index) => 0x01000000 + index);
    const column = [1, 5, 9, 13].map((index) => 0x01000000 + index);
    expect(outputOf(prepare(routine), input, 8)).toEqual([...column, 0, 0x010100, 1, 2]);
  });
});

const EDGE_FLOATS = [0, -0, 0.5, -0.5, 1, -1, 2.5, 1e-40, 2 ** 31, -(2 ** 31), 2 ** 32, Infinity, -Infinity, NaN];
const word = fc.oneof(
  fc.integer(),
  fc.constantFrom(0, 1, -1, 31, 0x8000, 0x80008000 | 0, ...EDGE_FLOATS.map(floatBits)),
  fc.float().map(floatBits),
);
const words = fc.array(word, { minLength: 16, maxLength: 16 });
const PURE = Object.keys(ARITHMETIC).filter((name) => name !== "finite" && name !== "normal");

/** Applies operations to earlier values that the picks choose, and stores every third result. */
function randomRoutine(steps, constants) {
  return buildRoutine("random", (b) => {
    const pools = {
      int: [b.sload(INPUT), b.sload(INPUT, 4), b.int(constants[0])],
      double: [b.stod(b.sload(INPUT, 8)), b.ftod(b.load(INPUT, 16))],
      vec: [b.load(INPUT, 16), b.load(INPUT, 32), b.load(INPUT, 48), b.ints(...constants), b.ints(constants[0])],
    };
    for (const [index, [name, ...picks]] of steps.entries()) {
      const kinds = name === "select" ? "iii" : ARITHMETIC[name].operands;
      const args = [...kinds].map((kind, position) => {
        const pool = pools[{ s: "int", d: "double" }[kind] ?? "vec"];
        return pool[pool.length - 1 - (picks[position] % pool.length)];
      });
      const value = name === "select" ? b.select(b.ilt(args[0], 0), args[1], args[2]) : b[name](...args);
      pools[value.type].push(value);
      if ((steps.length - 1 - index) % 3 !== 0) continue;
      if (value.type === "int") b.sstore(OUTPUT, value, 16 * index);
      else b.store(OUTPUT, value.type === "double" ? b.dtof(value) : value, 16 * index);
    }
  });
}

function expectSameBits(steps, constants, inputs) {
  const routine = randomRoutine(steps, constants);
  const [interpreted, compiled] = Object.values(ENGINES).map((prepare) => prepare(routine));
  for (const input of inputs) {
    expect(outputOf(compiled, input, 4 * steps.length)).toEqual(outputOf(interpreted, input, 4 * steps.length));
  }
}

test.each(PURE)("both engines agree on %s", async (name) => {
  const picks = /^(s[^p].*|d.*)$/.test(name) ? [1, 2] : [2, 3];
  expectSameBits([[name, ...picks]], [1, 2, 3, 4], await fc.sample(words, { seed: 1, numRuns: 60 }));
});

test("sums that the builder rewrites keep their IEEE values, signs of zero included", async () => {
  const routine = buildRoutine("sums", (b) => {
    const [x, y, z] = [0, 16, 32].map((offset) => b.load(INPUT, offset));
    const sums = [b.fadd(x, b.fneg(y)), b.fadd(b.fmul(x, b.fneg(y)), z), b.fadd(b.fadd(x, 0), 0)];
    for (const [index, sum] of sums.entries()) b.store(OUTPUT, sum, 16 * index);
  });
  const run = ENGINES.compiler(routine);
  const asFloats = (bits) => [...new Float32Array(Int32Array.from(bits).buffer)];
  for (const input of await fc.sample(words, { seed: 4, numRuns: 500 })) {
    const [[x], [y], [z]] = [0, 4, 8].map((at) => asFloats(input.slice(at)));
    const found = asFloats(outputOf(run, input, 12)).filter((_, index) => index % 4 === 0);
    expect(found).toEqual([x + -y, Math.fround(x * -y) + z, x + 0].map(Math.fround));
  }
});

test("both engines find the same bits for random programs", async () => {
  const pick = fc.nat(7);
  const steps = fc.array(fc.tuple(fc.constantFrom("select", ...PURE), pick, pick, pick), {
    minLength: 1,
    size: "large",
  });
  const constants = fc.array(word, { minLength: 4, maxLength: 4 });
  await fc.assert(fc.property(steps, constants, fc.array(words, { minLength: 3, maxLength: 3 }), expectSameBits), {
    seed: 2,
    numRuns: 200,
  });
});

test("both engines agree on chains of byte moves, which the compiler joins", async () => {
  const count = fc.constantFrom(8, 16, 24, 31, 40, -8);
  const mask = fc.constantFrom(0xff, 0xff00, 0xffff0000, 0x00ff00ff, 0x7f);
  const move = fc.oneof(
    fc.tuple(fc.constantFrom("shl", "shr", "sar", "hshl", "hshr"), count),
    fc.tuple(fc.constant("and"), mask),
    fc.tuple(fc.constant("shuffleBytes"), fc.array(fc.nat(31), { minLength: 16, maxLength: 16 })),
  );
  const agree = (moves, input) => {
    const routine = buildRoutine("moves", (b) => {
      const apply = (x, [name, operand]) => (name === "shuffleBytes" ? b[name](x, x, operand) : b[name](x, operand));
      b.store(OUTPUT, moves.reduce(apply, b.load(INPUT)));
    });
    const [interpreted, compiled] = Object.values(ENGINES).map((prepare) => outputOf(prepare(routine), input, 4));
    expect(compiled).toEqual(interpreted);
  };
  await fc.assert(fc.property(fc.array(move, { minLength: 1, maxLength: 4 }), words, agree), { seed: 3, numRuns: 300 });
});
