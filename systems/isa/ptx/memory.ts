// Moves, and the instructions that reach memory. A generic address is an address in the job's memory.
import { FIRST_ADDRESS, Slot } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { Builder } from "../../shader/builder.ts";
import { onDoubles, Pair } from "../../shader/doubles.ts";
import type { Vec } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import { refuse } from "../source.ts";
import { type Context, type Forms, form, type Words } from "./context.ts";
import { packFloats, unpackFloats } from "./float.ts";
import { equal, less, pick, sum, wide } from "./integer.ts";
import { countPoll, keepStep } from "./lockstep.ts";
import type { Storage } from "./symbols.ts";
import { bitsIn, isFloat, isSigned, type Operand } from "./syntax.ts";

const SPACES = "global shared local const param shared::cta param::entry param::func";
/** Threads take turns on one memory, so every ordering already holds, and caches do not exist. */
export const ORDERINGS = "weak volatile relaxed acquire release acq_rel sc cta cluster gpu sys gl mmio";
const CACHING = "ca cg cs lu cv wb wt nc L1::* L2::*";
const ACCESS = `${SPACES} ${ORDERINGS} ${CACHING} v2 v4 v8`;
const ATOMIC_OPERATIONS = ["add", "and", "or", "xor", "min", "max", "inc", "dec", "exch", "cas"] as const;
const ANY = /^\w+$/;

type Window = Storage["space"];

export const vectorOf = (c: Context): number => Number(c.has("v2", "v4", "v8")?.slice(1) ?? 1);
const pointerOf = (c: Context): string => `u${c.linker.addressBits}`;

function windowOf(c: Context): Window {
  if (c.has("shared", "shared::cta")) return "shared";
  return c.has("local") || (c.has("param", "param::func") && !c.owner.routine.isKernel) ? "local" : "global";
}

function startOf(t: Threads, window: Window): Vec {
  return window === "global" ? t.b.ints(0) : t.get(window === "shared" ? Slot.SHARED : Slot.LOCAL);
}

const sizeOf = ({ program }: Threads, window: Window): number =>
  ({ global: program.memoryEnd, shared: program.sharedBytes, local: program.localBytes })[window];

/** Checks an operand in brackets, and gives its generic address. */
export function addressOf(c: Context, t: Threads, operand: Operand, bytes: number, space = windowOf(c)): Vec {
  const { b } = t;
  if (operand.kind !== "address") return refuse("expected an address in brackets", operand.place);
  const meaning = c.meaningOf(operand.base);
  const window = meaning?.kind === "storage" ? meaning.space : space;
  const [low, high = b.ints(0)] = c.read(t, operand.base, window === "global" ? pointerOf(c) : "u32");
  const first = window === "global" ? FIRST_ADDRESS : 0;
  const last = sizeOf(t, window) - bytes;
  // Compilers move the fields of a packed structure to and from parameters at any offset.
  const alignment = c.has("param", "param::func", "param::entry") ? 1 : bytes;
  // It is zero in the lanes whose address is right, which takes fewer operations than a mask.
  const flaws = b.or(b.xor(b.umin(b.umax(low, first), last), low), b.or(high, b.and(low, alignment - 1)));
  const wrong = last < first ? b.ints(-1) : flaws;
  t.trap(wrong, "BAD_ADDRESS", low, (address) => {
    const cause = address % alignment === 0 ? `lies outside ${window} memory` : `is not aligned to ${bytes} bytes`;
    return `address 0x${address.toString(16)} ${cause}`;
  });
  // No lane comes this far with a wrong constant, but the code must still be valid.
  return constantOf(wrong) ? b.ints(0) : b.iadd(low, startOf(t, window));
}

/** Packs values of `bits` bits into words, the first lowest. */
export function join(b: Builder, values: readonly Words[], bits: number): Vec[] {
  if (bits >= 32) return values.flat();
  const words: Vec[] = [];
  for (const [at, [value]] of values.entries()) {
    const word = (at * bits) >> 5;
    words[word] = b.or(words[word] ?? 0, b.shl(b.and(value, 2 ** bits - 1), (at * bits) & 31));
  }
  return words;
}

export function part(b: Builder, words: Words, at: number, bits: number): Words {
  if (bits === 64) return words.slice(2 * at, 2 * at + 2);
  const value = b.shr(words[(at * bits) >> 5], (at * bits) & 31);
  return [bits < 32 ? b.and(value, 2 ** bits - 1) : value];
}

const load = form(ANY, ACCESS, [2, 3], (c) => {
  keepStep(c, c.operands[1], false);
  if (c.has("volatile", "relaxed", "acquire")) countPoll(c);
  c.emit((t) => {
    const [count, bits] = [vectorOf(c), bitsIn(c.type)];
    const words = t.load(addressOf(c, t, c.operands[1], (count * bits) / 8), (count * bits) / 8);
    for (const [at, item] of c.itemsOf(c.operands[0], count).entries()) c.write(t, item, part(t.b, words, at, bits));
  });
});

export function atomicResult(c: Context, b: Builder, old: Words, [x, y]: readonly Words[]): Words {
  const operation = c.needs(...ATOMIC_OPERATIONS);
  const zero = old.map(() => b.ints(0));
  if (isFloat(c.type) && operation === "add") {
    if (c.type === "f64") return onDoubles(b, Pair.add, wide(old), wide(x));
    if (c.type === "f32") return [b.flush(b.fadd(b.flush(old[0]), b.flush(x[0])))];
    const [p, q] = [old, x].map(([word]) => unpackFloats(c, b, word));
    return [
      packFloats(
        c,
        b,
        p.map((value, at) => b.fadd(value, q[at])),
      ),
    ];
  }
  if (isFloat(c.type) && operation !== "exch") refuse(`.${operation} is not implemented for .${c.type}`);
  const bitwise = (name: "and" | "or" | "xor") => (): Words => old.map((word, at) => b[name](word, x[at]));
  return {
    add: () => sum(b, old, x),
    and: bitwise("and"),
    or: bitwise("or"),
    xor: bitwise("xor"),
    min: () => pick(b, less(b, old, x, isSigned(c.type)), old, x),
    max: () => pick(b, less(b, old, x, isSigned(c.type)), x, old),
    inc: () => pick(b, less(b, old, x, false), sum(b, old, [b.ints(1), b.ints(0)]), zero),
    dec: () => pick(b, b.or(equal(b, old, zero), less(b, x, old, false)), x, sum(b, old, [b.ints(-1), b.ints(-1)])),
    exch: () => x,
    cas: () => pick(b, equal(b, old, x), y ?? refuse(".cas takes two values"), old),
  }[operation]();
}

const atomic = (first: number) =>
  form(
    ANY,
    `${SPACES} ${ORDERINGS} ${CACHING} noftz v2 v4 v8 ${ATOMIC_OPERATIONS.join(" ")}`,
    [first + 2, first + 3],
    (c) => {
      if (first > 0) countPoll(c);
      c.emit((t) => {
        const bytes = bitsIn(c.type) / 8;
        const count = vectorOf(c);
        const address = addressOf(c, t, c.operands[first], count * bytes);
        const sources = c.operands
          .slice(first + 1)
          .map((operand) => c.itemsOf(operand, count).map((item) => c.read(t, item)));
        for (let at = 0; at < count; at++) {
          const values = sources.map((items) => items[at]);
          const old = t.atomic(t.b.iadd(address, at * bytes), bytes, (found) => atomicResult(c, t.b, found, values));
          if (first > 0) c.write(t, c.itemsOf(c.operands[0], count)[at], old);
        }
      });
    },
  );

function move(c: Context, t: Threads): void {
  const [target, source] = c.operands;
  const count = vectorOf(c);
  const lengthOf = (operand: Operand): number => {
    const meaning = operand.kind === "name" && !operand.component ? c.meaningOf(operand) : undefined;
    return operand.kind === "vector"
      ? operand.items.length
      : meaning?.kind === "register"
        ? meaning.variable.vector
        : 1;
  };
  const packed = count === 1 && [target, source].find((operand) => lengthOf(operand) > 1);
  if (!packed) {
    const values = c.itemsOf(source, count).map((item) => c.read(t, item));
    for (const [at, item] of c.itemsOf(target, count).entries()) c.write(t, item, values[at]);
    return;
  }
  const items = c.itemsOf(packed, lengthOf(packed));
  const bits = bitsIn(c.type) / items.length;
  if (![8, 16, 32, 64].includes(bits)) refuse(`.${c.type} does not split into ${items.length} parts`, packed.place);
  if (packed === source)
    c.write(
      t,
      0,
      join(
        t.b,
        items.map((item) => c.read(t, item, `b${bits}`)),
        bits,
      ),
    );
  else {
    const words = c.read(t, 1);
    for (const [at, item] of items.entries()) c.write(t, item, part(t.b, words, at, bits), `b${bits}`);
  }
}

/** The copy is done at once, so there is never anything to wait for. */
function copy(c: Context, t: Threads): void {
  const { b } = t;
  const [target, source, size, taken] = c.operands;
  if (!source) return;
  const bytes = size?.kind === "integer" ? Number(size.value) : 0;
  if (![4, 8, 16].includes(bytes)) refuse("cp.async copies 4, 8 or 16 bytes");
  const [count] = taken ? c.read(t, taken, "u32") : [b.ints(bytes)];
  let words: Vec[] = [];
  t.under(b.ine(count, 0), () => {
    words = t.load(addressOf(c, t, source, bytes, "global"), bytes);
  });
  const keptOf = (at: number): Vec =>
    [0, 1, 2, 3].reduce((mask, byte) => b.or(mask, b.and(b.ugt(count, 4 * at + byte), 0xff << (8 * byte))), b.ints(0));
  t.store(
    addressOf(c, t, target, bytes, "shared"),
    bytes,
    words.map((word, at) => b.and(word, keptOf(at))),
  );
}

export const nothing = (modifiers: string, operands: number[] = [0]) =>
  form(/^\w*$/, modifiers, operands, (c) => c.emit(() => {}));

export const MEMORY: Forms = {
  mov: form(ANY, "v2 v4 v8", 2, (c) => c.emit((t) => move(c, t))),
  ld: load,
  ldu: load,
  st: form(ANY, ACCESS, [2, 3], (c) => {
    keepStep(c, c.operands[0], true);
    c.emit((t) => {
      if (c.has("const")) refuse(".const cannot be written");
      const [count, bits] = [vectorOf(c), bitsIn(c.type)];
      const words = join(
        t.b,
        c.itemsOf(c.operands[1], count).map((item) => c.read(t, item)),
        bits,
      );
      t.store(addressOf(c, t, c.operands[0], (count * bits) / 8), (count * bits) / 8, words);
    });
  }),
  atom: atomic(1),
  red: atomic(0),
  cvta: form(/^[ub](32|64)$/, `to ${SPACES}`, 2, (c) =>
    c.give((t) => {
      const [low, high] = c.read(t, 1);
      return [t.b[c.has("to") ? "isub" : "iadd"](low, startOf(t, windowOf(c))), high];
    }),
  ),
  isspacep: form(/^$/, "global shared local shared::cta", 2, (c) =>
    c.give((t) => {
      const { b } = t;
      const [address] = c.read(t, 1, pointerOf(c));
      const isIn = (window: Window): Vec => b.ult(b.isub(address, startOf(t, window)), sizeOf(t, window));
      return [c.has("global") ? b.not(b.or(isIn("shared"), isIn("local"))) : isIn(windowOf(c))];
    }, "pred"),
  ),
  cp: form(/^$/, `async commit_group wait_group wait_all ${SPACES} ${CACHING}`, [0, 1, 3, 4], (c) =>
    c.emit((t) => copy(c, t)),
  ),
  membar: nothing(ORDERINGS),
  fence: nothing(`${ORDERINGS} proxy alias async global shared::*`),
  prefetch: nothing(`${SPACES} L1 L2 L2::*`, [1]),
  griddepcontrol: nothing("launch_dependents wait"),
  prefetchu: nothing("L1", [1]),
  createpolicy: nothing("fractional range L2::*", [1, 2, 3, 4]),
};
