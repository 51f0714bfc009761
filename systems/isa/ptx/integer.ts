// Integer and bitwise instructions.
import type { Threads } from "../../job/threads.ts";
import type { Builder } from "../../shader/builder.ts";
import { divide, remainder, type Wide } from "../../shader/doubles.ts";
import * as I from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { type Context, type Form, type Forms, form, type Words } from "./context.ts";
import { bitsIn, isSigned } from "./syntax.ts";

const NUMBERS = /^[su](16|32|64)$/;
const BITS = /^b(32|64)$/;
const LOGICAL = /^(pred|b(16|32|64))$/;

export const wide = (words: Words): Wide => [words[0], words[1]];
export const sum = (b: Builder, x: Words, y: Words): Words =>
  x[1] ? I.add64(b, wide(x), wide(y)) : [b.iadd(x[0], y[0])];
const difference = (b: Builder, x: Words, y: Words): Words =>
  x[1] ? I.subtract64(b, wide(x), wide(y)) : [b.isub(x[0], y[0])];
export const pick = (b: Builder, mask: Vec, x: Words, y: Words): Words =>
  x.map((word, at) => b.select(mask, word, y[at]));
export const equal = (b: Builder, x: Words, y: Words): Vec =>
  x[1] ? I.equal64(b, wide(x), wide(y)) : b.ieq(x[0], y[0]);

export function less(b: Builder, x: Words, y: Words, signed: boolean): Vec {
  return x[1] ? I.less64(b, wide(x), wide(y), signed) : b[signed ? "ilt" : "ult"](x[0], y[0]);
}

/** An instruction whose sources all have its type. */
const plain = (types: RegExp, operands: number, run: (b: Builder, sources: Words[], signed: boolean) => Words): Form =>
  form(types, "", operands, (c) => c.give((t) => run(t.b, c.sources(t), isSigned(c.type))));
const bitwise = (name: "and" | "or" | "xor"): Form =>
  plain(LOGICAL, 3, (b, [x, y]) => x.map((word, at) => b[name](word, y[at])));

/** Adds or subtracts, with the carry flag coming in if `chained`, and going out with .cc. A borrow is a clear flag. */
function accumulate(
  c: Context,
  subtract: boolean,
  chained: boolean,
  terms: (t: Threads) => Words[],
  type = c.type,
): void {
  c.give((t) => {
    const { b } = t;
    const [x, y] = terms(t);
    const step = subtract ? difference : sum;
    const first = step(b, x, y);
    const result = chained
      ? step(b, first, [b.xor(t.get(c.carry), Number(subtract)), b.ints(0)].slice(0, x.length))
      : first;
    const wrapped = (before: Words, after: Words): Vec =>
      subtract ? less(b, before, after, false) : less(b, after, before, false);
    if (c.has("cc")) t.set(c.carry, b.xor(b.and(b.or(wrapped(x, first), wrapped(first, result)), 1), Number(subtract)));
    if (!c.has("sat")) return result;
    const signs = b.and(b.xor(x[0], result[0]), b.xor(x[0], subtract ? y[0] : b.not(y[0])));
    return [b.select(b.ilt(signs, 0), b.xor(b.sar(x[0], 31), 0x7fffffff), result[0])];
  }, type);
}

function product(b: Builder, part: string, type: string, x: Words, y: Words): Words {
  const [bits, signed] = [bitsIn(type), isSigned(type)];
  if (bits === 64)
    return part === "hi" ? I.multiplyHigh64(b, wide(x), wide(y), signed) : I.multiply64(b, wide(x), wide(y));
  if (bits === 16 || part === "lo") return [b.shr(b.imul(x[0], y[0]), part === "hi" ? 16 : 0)];
  return I.multiplyWide(b, x[0], y[0], signed).slice(part === "hi" ? 1 : 0);
}

function product24(b: Builder, part: string, type: string, x: Words, y: Words): Words {
  const [p, q] = [x, y].map(([word]) => I.extend(b, word, 24, isSigned(type)));
  const [low, high] = I.multiplyWide(b, p, q, isSigned(type));
  return [part === "hi" ? b.or(b.shr(low, 16), b.shl(high, 16)) : low];
}

const multiplying = (adds: boolean, chained: boolean, multiply = product): Form =>
  form(NUMBERS, `lo hi wide${adds ? " cc sat" : ""}`, adds ? 4 : 3, (c) => {
    const part = bitsIn(c.type) < 64 && multiply === product ? c.needs("lo", "hi", "wide") : c.needs("lo", "hi");
    const type = part === "wide" ? `${c.type[0]}${2 * bitsIn(c.type)}` : c.type;
    const times = (t: Threads): Words => multiply(t.b, part, c.type, c.read(t, 1), c.read(t, 2));
    if (adds) accumulate(c, false, chained, (t) => [times(t), c.read(t, 3, type)], type);
    else c.give(times, type);
  });

const adding = (subtract: boolean, chained: boolean): Form =>
  form(NUMBERS, "cc sat", 3, (c) => accumulate(c, subtract, chained, (t) => c.sources(t)));

/** Division by zero gives all ones. */
const dividing = (rest: boolean): Form =>
  form(NUMBERS, "", 3, (c) => {
    const signed = isSigned(c.type);
    if (bitsIn(c.type) < 64) {
      c.give((t) => [(rest ? remainder : divide)(t.b, signed ? "s32" : "u32", c.read(t, 1)[0], c.read(t, 2)[0])]);
      return;
    }
    c.giveSlowly((...sources) => {
      const [x, y] = sources.map((value) => (signed ? BigInt.asIntN(64, value) : value));
      return y === 0n ? -1n : rest ? x % y : x / y;
    });
  });

function shifted(b: Builder, kind: I.Shift, x: Words, count: Vec): Words {
  return x[1] ? I.shift64(b, kind, wide(x), count) : [I.shiftClamped(b, kind, x[0], count)];
}

const shifting = (right: boolean): Form =>
  form(/^[bsu](16|32|64)$/, "", 3, (c) =>
    c.give((t) =>
      shifted(t.b, right ? (isSigned(c.type) ? "sar" : "shr") : "shl", c.read(t, 1), c.read(t, 2, "u32")[0]),
    ),
  );

function leadingZeros(b: Builder, [low, high]: Words): Vec {
  return high ? b.iadd(I.leadingZeros(b, high), b.and(I.leadingZeros(b, low), b.ieq(high, 0))) : I.leadingZeros(b, low);
}

const lowOnes = (b: Builder, like: Words, count: Vec): Words =>
  shifted(
    b,
    "shl",
    like.map(() => b.ints(-1)),
    count,
  ).map((word) => b.not(word));

/** Each digit, from the right, is the byte that a mode of prmt picks; there is a group for each selector. */
const PERMUTATIONS = {
  f4e: [0x3210, 0x4321, 0x5432, 0x6543],
  b4e: [0x5670, 0x6701, 0x7012, 0x0123],
  rc8: [0x0000, 0x1111, 0x2222, 0x3333],
  ecl: [0x3210, 0x3211, 0x3222, 0x3333],
  ecr: [0x0000, 0x1110, 0x2210, 0x3210],
  rc16: [0x1010, 0x3232, 0x1010, 0x3232],
};

const dotProduct = (count: number): Form =>
  form(/^[su]32\.[su]32$/, "lo hi", 4, (c) =>
    c.give((t) => {
      const { b } = t;
      const [[x], [y], [z]] = c.sources(t);
      const [left, right] = c.it.types.map(isSigned);
      const terms = Array.from({ length: count }, (_, at) => {
        const byte = I.extend(b, b.shr(y, 8 * at + (c.has("hi") ? 16 : 0)), 8, right);
        return b.imul(I.extend(b, b.shr(x, (32 / count) * at), 32 / count, left), byte);
      });
      return [terms.reduce((total, term) => b.iadd(total, term), z)];
    }),
  );

const extreme = (largest: boolean): Form =>
  form(NUMBERS, "relu", 3, (c) =>
    c.give((t) => {
      const [x, y] = c.sources(t);
      const chosen = pick(t.b, less(t.b, x, y, isSigned(c.type)), largest ? y : x, largest ? x : y);
      return c.has("relu") ? [t.b.imax(chosen[0], 0), chosen[1]] : chosen;
    }),
  );

const onHalves = (name: "iadd" | "imin" | "imax"): Form =>
  form(/^[su]16x2$/, name === "iadd" ? "" : "relu", 3, (c) =>
    c.give((t) => {
      const { b } = t;
      const [low, high] = [0, 16].map((first) => {
        const [x, y] = c.sources(t).map(([word]) => I.extend(b, b.shr(word, first), 16, isSigned(c.type)));
        return c.has("relu") ? b.imax(b[name](x, y), 0) : b[name](x, y);
      });
      return [b.or(b.and(low, 0xffff), b.shl(high, 16))];
    }),
  );

/** The place of the bit that is the `offset`th to be set, going up or down from `base`; or all ones. */
function nthSet(mask: bigint, base: bigint, offset: bigint): bigint {
  const wanted = BigInt.asIntN(32, offset);
  const step = wanted < 0n ? -1n : 1n;
  for (let [at, left] = [base, wanted * step]; at >= 0n && at < 32n; at += step) {
    if ((mask >> at) & 1n && --left <= 0n) return at;
    if (wanted === 0n) break;
  }
  return -1n;
}

export const PAIRS: Forms = { add: onHalves("iadd"), min: onHalves("imin"), max: onHalves("imax") };

export const INTEGER: Forms = {
  add: adding(false, false),
  sub: adding(true, false),
  addc: adding(false, true),
  subc: adding(true, true),
  mul: multiplying(false, false),
  mad: multiplying(true, false),
  madc: multiplying(true, true),
  mul24: multiplying(false, false, product24),
  mad24: multiplying(true, false, product24),
  div: dividing(false),
  rem: dividing(true),
  abs: plain(NUMBERS, 2, (b, [x]) => (x[1] ? I.abs64(b, wide(x)) : [b.iabs(x[0])])),
  neg: plain(NUMBERS, 2, (b, [x]) => (x[1] ? I.negate64(b, wide(x)) : [b.ineg(x[0])])),
  min: extreme(false),
  max: extreme(true),
  sad: plain(NUMBERS, 4, (b, [x, y, z], signed) =>
    sum(b, z, pick(b, less(b, x, y, signed), difference(b, y, x), difference(b, x, y))),
  ),
  dp4a: dotProduct(4),
  dp2a: dotProduct(2),
  and: bitwise("and"),
  or: bitwise("or"),
  xor: bitwise("xor"),
  not: plain(LOGICAL, 2, (b, [x]) => x.map((word) => b.not(word))),
  cnot: plain(/^b(16|32|64)$/, 2, (b, [x]) => [b.and(b.ieq(b.or(x[0], x[1] ?? 0), 0), 1), b.ints(0)]),
  lop3: plain(/^b32$/, 5, (b, [[x], [y], [z], [table]]) => {
    const rows = Array.from({ length: 8 }, (_, row) =>
      [z, y, x].reduce(
        (all, input, bit) => b.and(all, (row >> bit) & 1 ? input : b.not(input)),
        b.sar(b.shl(table, 31 - row), 31),
      ),
    );
    return [rows.reduce((any, row) => b.or(any, row))];
  }),
  shl: shifting(false),
  shr: shifting(true),
  shf: form(/^b32$/, "l r clamp wrap", 4, (c) => {
    const [left, clamps] = [c.needs("l", "r") === "l", c.needs("clamp", "wrap") === "clamp"];
    c.give((t) => {
      const [[low], [high], [count]] = c.sources(t);
      const by = clamps ? t.b.umin(count, 32) : t.b.and(count, 31);
      return [I.shift64(t.b, left ? "shl" : "shr", [low, high], by)[Number(left)]];
    });
  }),
  popc: form(BITS, "", 2, (c) =>
    c.give((t) => [c.read(t, 1).reduce((total, word) => t.b.iadd(total, I.countOnes(t.b, word)), t.b.ints(0))], "u32"),
  ),
  clz: form(BITS, "", 2, (c) => c.give((t) => [leadingZeros(t.b, c.read(t, 1))], "u32")),
  bfind: form(/^[su](32|64)$/, "shiftamt", 2, (c) =>
    c.give((t) => {
      const { b } = t;
      const x = c.read(t, 1);
      const zeros = leadingZeros(b, isSigned(c.type) ? x.map((word) => b.xor(word, b.sar(x[x.length - 1], 31))) : x);
      return [c.has("shiftamt") ? b.or(zeros, b.ieq(zeros, bitsIn(c.type))) : b.isub(bitsIn(c.type) - 1, zeros)];
    }, "u32"),
  ),
  brev: plain(BITS, 2, (b, [x]) => x.map((word) => I.reverseBits(b, word)).reverse()),
  bfe: form(/^[su](32|64)$/, "", 4, (c) =>
    c.give((t) => {
      const { b } = t;
      const [x, [first], [count]] = [c.read(t, 1), c.read(t, 2, "u8"), c.read(t, 3, "u8")];
      const kind = isSigned(c.type) ? "sar" : "shr";
      const spare = b.imax(b.isub(bitsIn(c.type), count), 0);
      return shifted(b, kind, shifted(b, "shl", shifted(b, kind, x, first), spare), spare);
    }),
  ),
  bfi: form(BITS, "", 5, (c) =>
    c.give((t) => {
      const { b } = t;
      const [x, base, [first], [count]] = [c.read(t, 1), c.read(t, 2), c.read(t, 3, "u8"), c.read(t, 4, "u8")];
      const [bits, mask] = [x, lowOnes(b, x, count)].map((value) => shifted(b, "shl", value, first));
      return base.map((word, at) => b.or(b.andNot(word, mask[at]), b.and(bits[at], mask[at])));
    }),
  ),
  bmsk: form(/^b32$/, "clamp wrap", 3, (c) =>
    c.give((t) => {
      const [first, count] = c.sources(t).map(([word]) => (c.has("wrap") ? t.b.and(word, 31) : word));
      return shifted(t.b, "shl", [I.lowOnes(t.b, count)], first);
    }),
  ),
  fns: form(/^b32$/, "", 4, (c) => c.giveSlowly(nthSet)),
  szext: form(/^[su]32$/, "clamp wrap", 3, (c) =>
    c.give((t) => {
      const [[x], [count]] = c.sources(t);
      const bits = c.needs("clamp", "wrap") === "wrap" ? t.b.and(count, 31) : t.b.umin(count, 32);
      const spare = t.b.isub(32, bits);
      return shifted(t.b, isSigned(c.type) ? "sar" : "shr", shifted(t.b, "shl", [x], spare), spare);
    }),
  ),
  prmt: form(/^b32$/, Object.keys(PERMUTATIONS).join(" "), 4, (c) =>
    c.give((t) => {
      const { b } = t;
      const [[low], [high], [control]] = c.sources(t);
      const mode = Object.entries(PERMUTATIONS).find(([name]) => c.has(name))?.[1];
      const selectors =
        mode?.reduce((all, it, at) => b.select(b.ieq(b.and(control, 3), at), it, all), control) ?? control;
      const bytes = [0, 1, 2, 3].map((at) => {
        const selector = b.shr(selectors, 4 * at);
        const word = b.select(b.ine(b.and(selector, 4), 0), high, low);
        const byte = I.shift(b, "shr", word, b.shl(b.and(selector, 3), 3));
        return b.shl(b.and(b.select(b.ine(b.and(selector, 8), 0), b.sar(b.shl(byte, 24), 31), byte), 0xff), 8 * at);
      });
      return [bytes.reduce((word, byte) => b.or(word, byte))];
    }),
  ),
};
