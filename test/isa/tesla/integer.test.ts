import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { calculator, run } from "./threads.ts";

const EDGES = [
  0,
  1,
  2,
  -1,
  15,
  16,
  17,
  31,
  32,
  33,
  0x7fff,
  0x8000,
  0xffff,
  0x7fffff,
  0x800000,
  2 ** 31 - 1,
  -(2 ** 31),
];
const word = fc.oneof(fc.constantFrom(...EDGES), fc.integer());
const samples = await fc.sample(fc.tuple(word, word, word), { seed: 7, numRuns: 300 });

const unsigned = (value, bits) => BigInt.asUintN(bits, BigInt(value));
const signed = (value, bits) => BigInt.asIntN(bits, BigInt(value));
const typed = (value, type) => (type[0] === "s" ? signed : unsigned)(value, Number(type.slice(1)));

/** A result of unlimited precision, cut to its width. */
function outcome(exact, bits, carry = false, overflow = false) {
  const set = [unsigned(exact, bits) === 0n, signed(exact, bits) < 0n, carry, overflow];
  return { value: Number(unsigned(exact, bits)) | 0, flags: [..."ZSCO"].filter((_, bit) => set[bit]).join("") };
}

function sum(variant, sat, bits, first, second, carryIn) {
  const [x, y] = [variant === "subr" ? ~first : first, variant === "sub" ? ~second : second];
  const one = variant === "add" ? 0n : variant === "addc" ? carryIn : 1n;
  const exact = signed(x, bits) + signed(y, bits) + one;
  const overflow = exact !== signed(exact, bits);
  const limit = (1n << BigInt(bits - 1)) - (exact < 0n ? 0n : 1n);
  const carry = (unsigned(x, bits) + unsigned(y, bits) + one) >> BigInt(bits) > 0n;
  return outcome(sat && overflow ? limit : exact, bits, carry, overflow);
}

function check(code, model) {
  const calculate = calculator(code);
  for (const operands of samples)
    expect(calculate(...operands), `${code} of ${operands}`).toEqual(model(...operands.map(BigInt)));
}

describe.each([
  [32, "$r0", "$r1 $r2"],
  [16, "$r0l", "$r1l $r2l"],
])("on %i bits", (bits, to, from) => {
  const types = [`u${bits}`, `s${bits}`];

  test.each(["add", "sub", "subr", "addc"])("%s sets all four flags, and saturates", (variant) => {
    const carry = variant === "addc" ? "$c1" : "";
    for (const sat of ["", "sat"]) {
      const code = `mov $c1 $r3\n${variant} b${bits} ${sat} $c0 ${to} ${from} ${carry}`;
      check(code, (x, y, flags) => sum(variant, sat, bits, x, y, (flags >> 2n) & 1n));
    }
  });

  test.each(types)("set, min, max and sad order %s", (type) => {
    const holds = { never: "", l: "<", e: "=", le: "<=", g: ">", lg: "<>", ge: ">=", always: "<=>" };
    const order = (x, y) => (typed(x, type) < typed(y, type) ? "<" : typed(x, type) > typed(y, type) ? ">" : "=");
    for (const [name, orders] of Object.entries(holds))
      check(`set $c0 ${to} ${name} ${type} ${from}`, (x, y) => outcome(orders.includes(order(x, y)) ? -1 : 0, bits));
    check(`min ${type} $c0 ${to} ${from}`, (x, y) => outcome(order(x, y) === "<" ? x : y, bits));
    check(`max ${type} $c0 ${to} ${from}`, (x, y) => outcome(order(x, y) === "<" ? y : x, bits));
    check(`sad $c0 $r0 ${type} ${from} $r3`, (x, y, z) => {
      const difference = typed(x, type) - typed(y, type);
      return sum("add", false, 32, difference < 0n ? -difference : difference, z);
    });
  });

  test.each([`shl b${bits}`, ...types.map((type) => `shr ${type}`)])("%s does not wrap its count", (name) => {
    const model = (x, amount) => {
      const value = typed(x, name.slice(4));
      const count = unsigned(amount, bits) > 64n ? 64n : unsigned(amount, bits);
      const left = name.startsWith("shl");
      const result = left ? value << count : value >> count;
      const lastOut = (left ? result >> BigInt(bits) : (value << 1n) >> count) & 1n;
      const turned = signed(value, bits) < 0n !== signed(result, bits) < 0n;
      return outcome(result, bits, count < bits && lastOut === 1n, count === 1n && turned);
    };
    check(`${name} $c0 ${to} ${from}`, model);
    for (const count of [1, 40]) check(`${name} $c0 ${to} ${from.split(" ")[0]} ${count}`, (x) => model(x, count));
  });

  test("logic inverts its operands", () => {
    const [x, y] = from.split(" ");
    check(`and b${bits} $c0 ${to} not ${x} ${y}`, (p, q) => outcome(~p & q, bits));
    check(`or b${bits} $c0 ${to} ${x} not ${y}`, (p, q) => outcome(p | ~q, bits));
    check(`xor b${bits} $c0 ${to} ${from}`, (p, q) => outcome(p ^ q, bits));
    check(`mov2 b${bits} $c0 ${to} ${x} not ${y}`, (_, q) => outcome(~q, bits));
  });
});

test.each(["u24", "s24", "high u24", "high s24"])("mul and its additions take %s", (words) => {
  const product = (x, y) => (typed(x, words.slice(-3)) * typed(y, words.slice(-3))) >> (words.length > 3 ? 16n : 0n);
  check(`mul $c0 $r0 ${words} $r1 $r2`, (x, y) => outcome(product(x, y), 32));
  check(`subr $c0 $r0 (mul ${words} $r1 $r2) $r3`, (x, y, z) => sum("subr", false, 32, product(x, y), z));
});

test("mul takes halves, each with its own sign", () => {
  check("mul $c0 $r0 s16 $r1h u16 $r2l", (x, y) => outcome(signed(x >> 16n, 16) * unsigned(y, 16), 32));
  check("add sat $c0 $r0 (mul s16 $r1l $r2h) $r3", (x, y, z) => sum("add", true, 32, signed(x, 16) * (y >> 16n), z));
});

test("each lane shifts by its own count", () => {
  expect(run("shl b32 $r0 $r0 $r1", [3, [0, 4, 30, 32]]).r[0]).toEqual([3, 48, 3 << 30, 0]);
});

test("a half leaves the other half of its register", () => {
  const { r } = run("mov b16 $r0h $r1l\nmov b16 $r1l 0xabcd", [0x11112222, 0x33334444]);
  expect([r[0][0], r[1][0]]).toEqual([0x44442222, 0x3333abcd]);
});

test("every predicate follows the manual's formula", () => {
  const formulas = (Z, S, C, O) => ({
    l: (S & ~Z) ^ O,
    e: Z & ~S,
    le: S ^ (Z | O),
    g: ~Z & ~(S ^ O),
    lg: ~Z,
    ge: ~(S ^ O),
    lge: ~Z | ~S,
    u: Z & S,
    lu: S ^ O,
    eu: Z,
    leu: Z | (S ^ O),
    gu: ~S ^ (Z | O),
    lgu: ~Z | S,
    geu: (~S | Z) ^ O,
    o: O,
    c: C,
    a: ~Z & C,
    s: S,
    ns: ~S,
    na: Z | ~C,
    nc: ~C,
    no: ~O,
  });
  for (const name of Object.keys(formulas(0, 0, 0, 0))) {
    const calculate = calculator(`mov $c2 $r1\n(${name} $c2) mov b32 $r0 $r2`);
    for (let flags = 0; flags < 16; flags++)
      expect(calculate(flags, 1).value, name).toBe(formulas(flags, flags >> 1, flags >> 2, flags >> 3)[name] & 1);
  }
});

test.each(["u8", "s8", "u16", "s16", "u32", "s32"])("cvt saturates to %s", (type) => {
  const bits = BigInt(type.slice(1));
  const [least, most] = type[0] === "s" ? [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n] : [0n, (1n << bits) - 1n];
  const modifiers = { "": (x) => x, neg: (x) => -x, abs: (x) => (x < 0n ? -x : x) };
  for (const from of ["u8", "s8", "s16", "u32", "s32"]) {
    for (const [name, modify] of Object.entries(modifiers)) {
      const code = `cvt ${name} ${type} $c0 $r0${bits < 32n ? "l" : ""} ${from} $r1${from.endsWith("16") ? "l" : ""}`;
      check(code, (x) => {
        const value = modify(typed(x, from));
        return outcome(value < least ? least : value > most ? most : value, bits === 32n ? 32 : 16);
      });
    }
  }
});
