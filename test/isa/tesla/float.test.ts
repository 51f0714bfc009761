import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CANONICAL_NAN } from "../../../systems/shader/ir.ts";
import { calculator, f, prepare, run, toFloat } from "./threads.ts";

const DENORMAL = 2 ** -130;
const LARGEST = toFloat(0x7f7fffff);
const FRAGMENT = { kind: "fragment" };

function floats(code, options) {
  const calculate = calculator(code, options);
  return (...operands) => toFloat(calculate(...operands.map(f)).value);
}

/** The neighbour of the nearest float, if that lies on the wrong side of the exact value. */
function rounded(exact, mode) {
  const nearest = Math.fround(exact);
  const wrong = { rn: false, rz: Math.abs(nearest) > Math.abs(exact), rm: nearest > exact, rp: nearest < exact }[mode];
  return wrong ? toFloat(f(nearest) + (Math.abs(nearest) > Math.abs(exact) ? -1 : 1)) : nearest;
}

// Within these sizes a double holds every sum and product exactly.
const moderate = fc.integer({ min: f(2 ** -12), max: f(2 ** 12) });
const signedFloat = fc.tuple(moderate, fc.boolean()).map(([bits, minus]) => (minus ? -1 : 1) * toFloat(bits));
const triples = await fc.sample(fc.tuple(signedFloat, signedFloat, signedFloat), { seed: 3, numRuns: 500 });

describe("arithmetic", () => {
  test.each(["rn", "rz"])("rounds as %s says", (mode) => {
    const [add, mul] = [floats(`add ${mode} f32 $r0 neg $r1 $r2`), floats(`mul ${mode} f32 $r0 $r1 neg $r2`)];
    for (const [x, y] of triples) expect([add(x, y), mul(x, y)]).toEqual([rounded(y - x, mode), rounded(-x * y, mode)]);
    const overflow = mode === "rz" ? LARGEST : Infinity;
    expect([add(-LARGEST, LARGEST), mul(LARGEST, 2)]).toEqual([overflow, -overflow]);
    expect([add(1, Infinity), mul(Infinity, 2), mul(0, 3), add(0, 0)]).toEqual([Infinity, -Infinity, -0, 0]);
  });

  test("multiply-add rounds the product", () => {
    const mad = floats("add f32 $r0 neg (mul $r1 $r2) neg $r3");
    for (const [x, y, z] of triples) expect(mad(x, y, z)).toBe(Math.fround(-Math.fround(x * y) - z));
    expect(mad(1 + 2 ** -23, 1 + 2 ** -23, -1)).toBe(-(2 ** -22));
  });

  test("takes denormals for zeros of their sign", () => {
    expect(floats("mul f32 $r0 $r1 $r2")(-DENORMAL, 2 ** 100)).toBe(-0);
    expect(floats("rcp f32 $r0 $r1")(-(2 ** -127))).toBe(-Infinity);
    expect(floats("cvt rmi f32 $r0 f32 $r1")(-DENORMAL)).toBe(-0);
    expect(calculator("set $r0 e f32 $r1 $r2")(f(DENORMAL), 0).value).toBe(-1);
    expect(calculator("mul f32 $r0 $r1 $r1\nor b32 $r0 $r0 $r0")(f(2 ** -65)).value).toBe(0);
    expect(run("mul rn f32 o[0] $r0 neg $r0", [f(2 ** -65)]).o[0][0]).toBe(f(-0));
    expect(calculator("mov b32 $r0 $r1")(1).value).toBe(1);
  });

  test("flushes a result before a product, a join or a loop can see it", () => {
    const [tiny, huge] = [2 ** -65, 2 ** 100];
    expect(floats("mul f32 $r0 $r1 $r1\nmul f32 $r0 $r0 $r2")(tiny, huge)).toBe(0);
    expect(floats("add f32 $r0 $r1 $r2\nmul f32 $r0 $r0 $r3")(1.5 * 2 ** -126, -(2 ** -126), huge)).toBe(0);
    expect(floats("add f32 $r0 (mul $r1 $r1) $r3\nadd f32 $r0 (mul $r0 $r2) $r3")(tiny, huge, 0)).toBe(0);
    expect(floats("rcp f32 $r0 $r1")(2 ** 127)).toBe(0);
    const picked = "set $c0 # l f32 $r1 $r2\n(lg $c0) mul f32 $r0 $r1 $r1";
    expect(floats(picked)(tiny, 1)).toBe(0);
    // Halving 1 gives 0 at the 127th time, where denormals would last until the 150th.
    const halving = `breakaddr done
      loop: set $c0 # e u32 $r1 $r63
      (lg $c0) break
      mul f32 $r1 $r1 0.5
      add b32 $r0 $r0 1
      bra loop
      done: nop`;
    expect(calculator(halving)(f(1)).value).toBe(127);
  });

  test("gives one NaN, and flags it as zero and negative", () => {
    const add = calculator("add rn f32 $c0 $r0 $r1 $r2");
    expect(add(f(Infinity), f(-Infinity))).toEqual({ value: CANONICAL_NAN, flags: "ZS" });
    expect([-2, -1, 0].map((x) => add(f(x), f(1)).flags)).toEqual(["S", "Z", ""]);
  });

  test("saturates, NaN to 0", () => {
    const add = floats("add sat f32 $r0 $r1 $r2");
    expect([add(0.5, 0.25), add(3, 1), add(-3, 1), add(NaN, 1), add(-0, -0)]).toEqual([0.75, 1, 0, 0, 0]);
  });

  test("lets zero win a product only if asked to", () => {
    const code = "add f32 $r0 (mul $r1 $r2) $r3";
    expect(floats(code)(0, Infinity, 5)).toBeNaN();
    expect(floats(code, { stage: { mulZeroWins: true } })(0, Infinity, 5)).toBe(5);
  });

  test("min and max prefer a number to NaN", () => {
    const [min, max] = [floats("min f32 $r0 $r1 abs $r2"), floats("max f32 $r0 $r1 neg $r2")];
    expect([min(3, -2), min(NaN, -2), min(3, NaN), min(NaN, NaN)]).toEqual([2, 2, 3, NaN]);
    expect([max(1, -2), max(NaN, 2), max(3, NaN)]).toEqual([2, -2, 3]);
  });

  test("set has a bit for each of less, equal, greater and unordered", () => {
    const names = "never l e le g lg ge lge u lu eu leu gu lgu geu always".split(" ");
    for (const [bits, name] of names.entries()) {
      const set = calculator(`set $r0 ${name} f32 $r1 $r2`);
      expect([1, 2, 3, NaN].map((x) => set(f(x), f(2)).value & 1)).toEqual([0, 1, 2, 3].map((n) => (bits >> n) & 1));
    }
  });

  test("slct takes its first operand unless the third is negative or NaN", () => {
    expect(run("slct b32 $r0 $r0 $r1 f32 $r2", [7, 8, [1, -0, -1, NaN].map(f)]).r[0]).toEqual([7, 7, 8, 8]);
  });
});

describe("exact arithmetic", () => {
  const EXACT = { stage: { exact: true } };
  const mad = floats("add f32 $r0 (mul $r1 $r2) $r3", EXACT);

  test("truncates a product that something is added to", () => {
    for (const [x, y, z] of triples) {
      expect([mad(x, y, z), mad(x, y, 0)]).toEqual([Math.fround(rounded(x * y, "rz") + z), Math.fround(x * y)]);
    }
    // 1.5 (1 + 2^-23) lies half way between two floats, of which the larger is even.
    expect(mad(1.5, 1 + 2 ** -23, -1.5)).toBe(2 ** -23);
  });

  test("gives that product an exponent of any size", () => {
    expect(mad(2 ** 64, 2 ** 64, -(2 ** 127))).toBe(2 ** 127);
    expect(mad(2 ** 100, 2 ** 100, -Infinity)).toBe(-Infinity);
    expect(mad(2 ** -64, 2 ** -63, 2 ** -126)).toBe(1.5 * 2 ** -126);
  });

  test("flushes the terms of a sum", () => {
    expect(floats("add f32 $r0 $r1 $r2", EXACT)(DENORMAL, 2 ** -126)).toBe(2 ** -126);
    expect(mad(2 ** -63, 2 ** -63, DENORMAL)).toBe(2 ** -126);
  });

  test("orders the zeros, and has one NaN", () => {
    const [min, max] = ["min", "max"].map((name) => calculator(`${name} f32 $r0 $r1 $r2`, EXACT));
    expect([min(0, f(-0)), min(f(-0), 0), max(0, f(-0)), max(f(-0), 0)].map(({ value }) => value)).toEqual(
      [-0, -0, 0, 0].map(f),
    );
    expect(min(-1, -2).value).toBe(CANONICAL_NAN);
  });
});

describe("cvt", () => {
  test.each(["rn", "rm", "rp", "rz"])("rounds integers to floats as %s says", async (mode) => {
    const values = [0, -1, 2 ** 24 + 1, 2 ** 31 - 1, -(2 ** 31), ...(await fc.sample(fc.integer(), { seed: 1 }))];
    const [signed, unsigned] = ["s32", "u32"].map((type) => calculator(`cvt ${mode} f32 $r0 ${type} $r1`));
    for (const x of values)
      expect([signed(x).value, unsigned(x).value]).toEqual([f(rounded(x, mode)), f(rounded(x >>> 0, mode))]);
  });

  test.each([
    ["rni", [2, -2, 4, 0]],
    ["rmi", [2, -3, 3, 0]],
    ["rpi", [3, -2, 4, 1]],
    ["rzi", [2, -2, 3, 0]],
  ])("rounds floats to integers as %s says", (mode, expected) => {
    const { r } = run(`cvt ${mode} s32 $r1 f32 $r0\ncvt ${mode} f32 $r2 f32 $r0`, [[2.5, -2.5, 3.5, 0.25].map(f)]);
    expect([r[1], r[2].map(toFloat)]).toEqual([expected, expected]);
  });

  test("saturates integers, NaN to 0", () => {
    const code = "cvt rzi s32 $r1 f32 $r0\ncvt rzi u32 $r2 f32 $r0\ncvt rzi s16 $r3l f32 $r0";
    const { r } = run(code, [[1e10, -1e10, NaN, 40000].map(f)]);
    expect(r.slice(1, 4)).toEqual([
      [2 ** 31 - 1, -(2 ** 31), 0, 40000],
      [-1, 0, 0, 40000],
      [0x7fff, 0x8000, 0, 0x7fff],
    ]);
  });

  test.each([
    ["rn", [1, -1, Infinity, 0]],
    ["rz", [1, -1, 65504, 0]],
    ["rp", [1 + 2 ** -10, -1, Infinity, 2 ** -24]],
    ["rm", [1, -1 - 2 ** -10, 65504, 0]],
  ])("rounds to halves as %s says", (mode, expected) => {
    const values = [1 + 2 ** -12, -1 - 2 ** -12, 1e6, 2 ** -26].map(f);
    const { r } = run(`cvt ${mode} f16 $r1h f32 $r0\ncvt f32 $r2 f16 $r1h`, [values]);
    expect(r[2].map(toFloat)).toEqual(expected);
  });
});

describe("the special function unit", () => {
  const exponential = "preex2 f32 $r0 $r1\nex2 f32 $r0 $r0";
  const [sine, cosine] = ["sin", "cos"].map((name) => `presin f32 $r0 $r1\n${name} f32 $r0 $r0`);

  test.each([
    ["rcp f32 $r0 $r1", (x) => 1 / x, 0.01, 100, (y) => y * 2 ** -24],
    ["rsqrt f32 $r0 $r1", (x) => x ** -0.5, 0.01, 100, (y) => y * 2 ** -23],
    ["lg2 f32 $r0 $r1", Math.log2, 0.01, 4, (y) => 2 ** -23 + y * 2 ** -24],
    [exponential, (x) => 2 ** x, -120, 120, (y) => y * 2 ** -22],
    [sine, Math.sin, -1000, 1000, () => 2 ** -22],
    [cosine, Math.cos, -1000, 1000, () => 2 ** -22],
  ])("%s is within its bound", (code, exact, least, most, bound) => {
    const program = prepare(code);
    for (let step = 0; step < 4000; step += 4) {
      const inputs = [0, 1, 2, 3].map((lane) => Math.fround(least + ((most - least) * (step + lane)) / 4001));
      for (const [lane, bits] of program([0, inputs.map(f)]).r[0].entries()) {
        const y = exact(inputs[lane]);
        expect(Math.abs(toFloat(bits) - y), `at ${inputs[lane]}`).toBeLessThanOrEqual(bound(Math.abs(y)));
      }
    }
  });

  test.each([
    ["lg2 f32 $r0 $r1", [1, 8, 0, -0, DENORMAL, -1, Infinity], [0, 3, -Infinity, -Infinity, -Infinity, NaN, Infinity]],
    [exponential, [0, -3, 128, -127, -Infinity, NaN], [1, 0.125, Infinity, 0, 0, NaN]],
    ["rsqrt f32 $r0 $r1", [4, 0, -0, -1, Infinity], [0.5, Infinity, -Infinity, NaN, 0]],
    ["rsqrt f32 $r0 $r1\nrcp f32 $r0 $r0", [9, 0, Infinity], [3, 0, Infinity]],
    [sine, [0, Math.PI / 2, Infinity, NaN], [0, 1, NaN, NaN]],
    [cosine, [0, Math.PI, Infinity], [1, -1, NaN]],
  ])("%s has its special values", (code, inputs, expected) => {
    const calculate = floats(code);
    expect(inputs.map((x) => calculate(x))).toEqual(expected);
  });

  test("prepared numbers are fixed-point, and can be made by other means", () => {
    expect(calculator("preex2 f32 $r0 $r1")(f(-1.5)).value).toBe((1 << 31) | (3 << 22));
    expect(toFloat(calculator("ex2 f32 $r0 $r1")(5 << 23).value)).toBe(32);
    expect(toFloat(calculator("sin f32 $r0 $r1")(3 << 23).value)).toBeCloseTo(-1, 6);
    const stored = floats("presin f32 $r0 $r1\nst b32 l[0] $r0\nld b32 $r0 l[0]\nsin f32 $r0 $r0");
    expect(stored(-8)).toBeCloseTo(Math.sin(-8), 5);
  });
});

describe("quads", () => {
  const quad = [1, 3, 10, 17].map(f);

  test("take derivatives, in fragment programs alone", () => {
    const code = "quadop f32 sub subr sub subr $r1 dx $r0 $r0\nquadop f32 sub sub subr subr $r2 dy $r0 $r0";
    const { r } = run(code, [quad], FRAGMENT);
    expect([r[1].map(toFloat), r[2].map(toFloat)]).toEqual([
      [2, 2, 7, 7],
      [9, 14, 9, 14],
    ]);
    expect(run(code, [quad]).r[1]).toEqual([0, 0, 0, 0]);
  });

  test("combine one lane with all", () => {
    expect(run("quadop f32 add sub subr mov2 $r0 l1 $r0 $r0", [quad]).r[0].map(toFloat)).toEqual([4, 0, 7, 17]);
  });

  test("interpolate", () => {
    const code = "interp $r1 v[0x10] $r0\ninterp $r2 cent v[0x20]\ninterp $r3 flat v[0x3fc]";
    const { r } = run(code, [f(0.5)], FRAGMENT);
    expect(r.slice(1, 4).map(([bits]) => toFloat(bits))).toEqual([0x10 / 2, 0x20 + 1, 0x3fc + 2]);
  });
});
