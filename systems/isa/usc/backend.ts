// The instructions that reach beyond the ALU, and those that switch instances off and on.
import { range, Slot } from "../../job/program.ts";
import type { Sampling, View } from "../../job/textures.ts";
import type { Builder } from "../../shader/builder.ts";
import { fmad, saturate } from "../../shader/idioms.ts";
import { extend } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse } from "../source.ts";
import { MOVED_BANKS } from "./banks.ts";
import { type Form, type Forms, has, type Issue, nameOf } from "./issue.ts";
import type { Instruction, Operand } from "./parse.ts";

/** The manual does not lay out coefficients. As in Mesa's driver, each value has A, B and C of Ax + By + C, and a gap. */
const COEFFICIENT_WORDS = 4;
const ITERATION = "pixel sample centroid sat schedswap schedwdf";
const SAMPLING = "proj fcnorm nncoords";

const backend = (modifiers: string, operands: number, run: Form["run"], optional = 0): Form => ({
  unit: "backend",
  modifiers,
  operands: new Array(operands).fill(""),
  optional,
  run,
});

function countOf({ bank, number, place }: Operand, least: number, most: number): number {
  return bank === "#" && number >= least && number <= most
    ? number
    : refuse(`expected a number from ${least} to ${most}`, place);
}

function iterate(g: Issue, it: Instruction, coefficients: Operand, count: number, divisor?: Operand): Vec[] {
  const { b, t } = g;
  const [x, y] = [0, 1].map((axis) => b.fadd(b.itof(t.get(Slot.THREAD_ID + axis)), 0.5));
  const plane = (operand: Operand, at: number): Vec => {
    const [p, q, r] = [0, 1, 2].map((word) => g.word(operand, COEFFICIENT_WORDS * at + word));
    return fmad(b, p, x, fmad(b, q, y, r));
  };
  const values = range(0, count).map((at) => b.fdiv(plane(coefficients, at), divisor ? plane(divisor, 0) : 1));
  return has(it, "sat") ? values.map((value) => saturate(b, value)) : values;
}

function giveAll(g: Issue, target: Operand, values: readonly Vec[]): void {
  if (target.bank === "i" || target.bank.startsWith("ft"))
    refuse(`${nameOf(target)} cannot take data from outside the ALU`, target.place);
  for (const [at, value] of values.entries()) g.give(target, value, at);
}

/** Where a lookup word has the offset along each axis, and the number of the sample. */
const OFFSET_FIELDS = [
  [0, 6],
  [6, 6],
  [12, 4],
];
const SAMPLE_FIELD = [16, 3];

/**
 * A texture is known by the number of the shared register that would hold its state. The manual does not lay out the
 * data. As in Mesa's driver, the coordinates are followed by what the modifiers ask for: the layer, the divisor, the
 * level, each axis's two gradients, and the lookup word.
 */
function sample(
  g: Issue,
  it: Instruction,
  axes: number,
  state: Operand,
  data: (index: number) => Vec,
  lod?: Operand,
): readonly Vec[] {
  const { b, t, textures } = g;
  const view: View = {
    target: `${axes}d` as "2d",
    array: has(it, "array"),
    unnormalized: has(it, "nncoords"),
    multisampled: has(it, "sno"),
    integers: has(it, "fcnorm") ? undefined : "UINT",
  };
  let taken = 0;
  const next = (): Vec => data(taken++);
  const words = range(0, axes + Number(view.array)).map(next);
  const divisor = has(it, "proj") ? next() : undefined;
  const at = words.map((word, axis) => (divisor && axis < axes ? b.fdiv(word, divisor) : word));
  const level = has(it, "pplod") ? next() : lod && lod.bank !== "_" ? g.word(lod) : b.ints(0);
  const slopes = has(it, "gradient") ? range(0, axes).map(() => [next(), next()]) : undefined;
  const lookup = has(it, "soo") || has(it, "sno") ? next() : b.ints(0);
  const field = ([first, bits]: number[], signed: boolean): Vec => extend(b, b.shr(lookup, first), bits, signed);
  const shift = has(it, "soo") ? OFFSET_FIELDS.map((each) => field(each, true)) : undefined;
  const how: Sampling = { at, sample: field(SAMPLE_FIELD, false) };
  if (has(it, "integer")) return textures.fetch(t, state.number, view, { ...how, shift, lod: b.ftoi(level) });
  return textures.sample(t, state.number, view, {
    ...how,
    shift: shift?.map((offset) => b.itof(offset)),
    gradients: slopes && [0, 1].map((along) => slopes.map((pair) => pair[along])),
    lod: has(it, "replace") ? level : undefined,
    bias: has(it, "bias") ? level : undefined,
  });
}

const sampling = [1, 2, 3].flatMap((axes) => [
  [
    `smp${axes}d`,
    backend(`${SAMPLING} array integer bias replace gradient pplod soo sno schedswap direct`, 7, (g, it) => {
      const [, state, data, , lod, target, channels] = it.operands;
      const texel = sample(g, it, axes, state, (at) => g.word(data, at), lod);
      giveAll(g, target, texel.slice(0, countOf(channels, 1, 4)));
    }),
  ],
  [
    `itrsmp${axes}d`,
    backend(
      `${SAMPLING} ${ITERATION}`,
      11,
      (g, it) => {
        const [target, perspective, , coefficients, state, , channels, ...rest] = it.operands;
        const divisor = countOf(perspective, 0, 1)
          ? (rest.find(({ bank }) => bank === "cf") ?? refuse("expected the coefficients of W"))
          : undefined;
        const texel = sample(g, it, axes, state, (at) => iterate(g, it, coefficients, at + 1, divisor)[at]);
        giveAll(g, target, texel.slice(0, countOf(channels, 1, 4)));
      },
      4,
    ),
  ],
]);

/** Addresses count bytes from the start of the buffer `mem`. */
function addressOf({ b, t }: Issue, address: Vec, at: number, bytes: number): Vec {
  const buffer = t.program.buffer("mem");
  const offset = t.checkIndex(
    b.iadd(address, at * bytes),
    Math.max(buffer.bytes - bytes + 1, 0),
    "the addresses of mem",
  );
  return b.iadd(offset, buffer.address);
}

/** The manual does not list the operations; these are those of Mesa's driver. */
const ATOMICS: Readonly<Record<string, (b: Builder, old: Vec, x: Vec) => Vec>> = {
  add: (b, old, x) => b.iadd(old, x),
  sub: (b, old, x) => b.isub(old, x),
  xchg: (_b, _old, x) => x,
  ...Object.fromEntries(
    (["umin", "imin", "umax", "imax", "and", "or", "xor"] as const).map((name) => [
      name,
      (b: Builder, old: Vec, x: Vec) => b[name](old, x),
    ]),
  ),
};
/** An atomic instruction's value follows the two words of its address. */
const ADDRESS_WORDS = 2;
const MOST_BURST = 16;

/** Runs `access` for each word of a burst, under the lanes whose burst is so long. */
function eachInBurst(g: Issue, burst: Operand, target: Operand, access: (at: number) => void): void {
  if (burst.bank === "#") {
    for (const at of range(0, countOf(burst, 1, MOST_BURST))) access(at);
    return;
  }
  const { b, t } = g;
  const last = t.checkIndex(b.isub(g.word(burst), 1), Math.min(MOST_BURST, g.banks.room(target)), "a burst");
  for (const at of range(0, Math.min(MOST_BURST, g.banks.room(target)))) t.under(b.uge(last, at), () => access(at));
}

/** The manual gives no numbers for the conditions; these are Mesa's. */
const CONDITIONS = ["true", "p0", "false", "!p0"];

function conditionOf(g: Issue, operand: Operand): Vec {
  const index = operand.bank === "#" ? operand.number : CONDITIONS.indexOf(operand.bank.replace(/p$/, "p0"));
  return (
    [g.b.ints(-1), g.p0, g.b.ints(0), g.b.not(g.p0)][index] ??
    refuse(`expected ${CONDITIONS.join(", ")} or 0 to 3`, operand.place)
  );
}

/** The instance runs while the count that `next` gives is zero. */
const conditional = (tested: boolean, next: (b: Builder, holds: Vec, count: Vec, by: Vec) => Vec): Form => ({
  unit: "control",
  modifiers: "",
  operands: new Array(3 + Number(tested)).fill(""),
  run(g, { operands }) {
    const [target, source, by] = operands.slice(Number(tested));
    setCount(g, target, next(g.b, tested ? conditionOf(g, operands[0]) : g.b.ints(-1), g.word(source), g.word(by)));
  },
});

function setCount(g: Issue, target: Operand, count: Vec): void {
  g.give(target, count);
  g.later(() => g.t.set(g.disabled, count));
}

const lessened = (b: Builder, count: Vec, by: Vec): Vec => b.isub(b.umax(count, by), by);
const waiting = (operands: number, modifiers = ""): Form => backend(modifiers, operands, () => {});

export const BACKEND: Forms = {
  uvsw: backend("write", 2, (g, { operands: [source, place] }) =>
    g.give({ ...place, bank: "vo", number: countOf(place, 0, 255) }, g.word(source)),
  ),
  // The manual's listing names the coefficients of W, which only fitrp uses.
  fitr: backend(
    ITERATION,
    5,
    (g, it) =>
      giveAll(g, it.operands[0], iterate(g, it, it.operands[2], countOf(it.operands[it.operands.length - 1], 1, 16))),
    1,
  ),
  fitrp: backend(ITERATION, 5, (g, it) =>
    giveAll(g, it.operands[0], iterate(g, it, it.operands[2], countOf(it.operands[4], 1, 16), it.operands[3])),
  ),
  ditr: backend(ITERATION, 6, (g, it) => {
    const [target, , coefficients, count, perspective, divisor] = it.operands;
    giveAll(
      g,
      target,
      iterate(g, it, coefficients, countOf(count, 0, 16), countOf(perspective, 0, 1) ? divisor : undefined),
    );
  }),
  ...Object.fromEntries(sampling),
  ld: backend("direct", 4, (g, { operands: [target, , burst, address] }) => {
    const words: Vec[] = [];
    const { b, t } = g;
    const entered = t.mask;
    eachInBurst(g, burst, target, (at) => {
      const [word] = t.load(addressOf(g, g.word(address), at, 4), 4);
      words.push(t.mask === entered ? word : b.select(t.mask, word, g.word(target, at)));
    });
    giveAll(g, target, words);
  }),
  atom: backend(`direct ${Object.keys(ATOMICS).join(" ")}`, 3, (g, { modifiers, operands: [target, , source] }) => {
    const [change = refuse(`atom needs one of .${Object.keys(ATOMICS).join(", .")}`)] = modifiers.flatMap(
      (name) => entryOf(ATOMICS, name) ?? [],
    );
    const value = g.word(source, ADDRESS_WORDS);
    giveAll(
      g,
      target,
      g.t.atomic(addressOf(g, g.word(source), 0, 4), 4, ([old]) => [change(g.b, old, value)]),
    );
  }),
  depthf: backend("", 1, (g, { operands: [source] }) =>
    g.give({ ...source, bank: "depth", number: 0, index: undefined }, g.word(source)),
  ),
  sbo: {
    unit: "control",
    modifiers: Object.keys(MOVED_BANKS).join(" "),
    operands: [""],
    run(g, { modifiers: [which], operands: [offset] }) {
      const base = g.banks.bases.get(entryOf(MOVED_BANKS, which) ?? "") ?? refuse("sbo needs .coeff or .shared");
      g.t.set(base, g.b.ints(countOf(offset, 0, 255)));
    },
  },
  st: backend(
    "direct",
    6,
    (g, { operands: [data, size, , burst, address, coverage] }) => {
      if (coverage && coverage.bank !== "_")
        refuse("a coverage mask is refused: the manual does not define its effect", coverage.place);
      const bytes = 1 << countOf(size, 0, 2);
      eachInBurst(g, burst, data, (at) =>
        g.t.store(addressOf(g, g.word(address), at, bytes), bytes, [g.word(data, at)]),
      );
    },
    1,
  ),
  wdf: waiting(1),
  idf: waiting(2, "direct"),
  nop: waiting(0),
  cndst: conditional(true, (b, holds, count, by) => b.select(b.and(holds, b.ieq(count, 0)), 0, b.iadd(count, by))),
  cndef: conditional(true, (b, holds, count, by) =>
    b.select(b.ieq(count, 0), by, b.select(b.and(holds, b.ieq(count, 1)), 0, count)),
  ),
  cndsm: conditional(true, (b, holds, count, mask) => b.select(b.and(holds, b.ieq(count, 0)), mask, count)),
  cndend: conditional(false, (b, _holds, count, by) => lessened(b, count, by)),
  cndsetl: {
    unit: "control",
    modifiers: "a b",
    operands: ["", "", ""],
    run(g, it) {
      const [target, source, address] = it.operands;
      if (!has(it, "a") && !has(it, "b")) refuse("cndsetl needs .a or .b");
      if (has(it, "a")) return;
      // An instance is a task of its own, so if it runs it is the first that does.
      g.t.under(g.b.not(g.t.flag(g.disabled)), () => g.link.write(g.t, g.word(address)));
      setCount(g, target, g.word(source));
    },
  },
  cndlpc: {
    unit: "control",
    modifiers: "",
    operands: ["", ""],
    run(g, { operands: [target, source] }) {
      const [{ b }, count] = [g, g.word(source)];
      setCount(g, target, b.select(b.ieq(count, 0), 2, b.andNot(count, b.ieq(count, 1))));
    },
  },
  savl: {
    unit: "control",
    modifiers: "",
    operands: [""],
    run: (g, { operands }) => g.give(operands[0], g.link.read(g.t)),
  },
  cndlt: {
    unit: "control",
    modifiers: "",
    operands: ["", "", "", "", ""],
    run(g, { operands: [condition, target, predicate, source, by] }) {
      const { b } = g;
      const again = b.andNot(conditionOf(g, condition), g.t.flag(g.disabled));
      g.givePredicate(predicate, again);
      setCount(g, target, b.select(again, g.word(source), lessened(b, g.word(source), g.word(by))));
    },
  },
};
