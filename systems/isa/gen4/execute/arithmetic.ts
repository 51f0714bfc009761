// What each instruction computes for a group of channels.
import type { Builder } from "../../../shader/builder.ts";
import { broadcast, EACH_LANE, fmad, fromLanes, permute } from "../../../shader/idioms.ts";
import type { Int, Vec } from "../../../shader/ir.ts";
import { constantOf } from "../../../shader/simplify.ts";
import type { Condition, Mnemonic } from "../encoding.ts";

/** The execution type: `f` for floats, `i` and `u` for signed and unsigned integers. */
export type Kind = "f" | "i" | "u";

interface Inputs {
  readonly b: Builder;
  readonly kind: Kind;
  readonly x: Vec;
  readonly y: Vec;
  accumulator(): Vec;
}

export interface Outcome {
  readonly value: Vec;
  /** What the accumulator takes, if that is not the value. */
  readonly accumulator?: Vec;
  /** The lanes that a rounding instruction leaves one too low. */
  readonly increment?: Vec;
}

const LARGEST_FRACTION = 1 - 2 ** -24;

export function eachLane(b: Builder, x: Vec, y: Vec, apply: (x: Int, y: Int) => Int): Vec {
  return fromLanes(
    b,
    EACH_LANE.map((lane) => apply(b.lane(x, lane), b.lane(y, lane))),
  );
}

function shift({ b, x, y }: Inputs, operation: "shl" | "shr" | "sar"): Vec {
  const count = constantOf(y);
  return count === undefined
    ? eachLane(b, x, y, (value, by) => b[`s${operation}`](value, by))
    : b[operation](x, count & 31);
}

export function compare(b: Builder, condition: Condition, kind: Kind, x: Vec, y: Vec): Vec {
  if (condition === "z") return kind === "f" ? b.feq(x, y) : b.ieq(x, y);
  if (condition === "nz") return kind === "f" ? b.fne(x, y) : b.ine(x, y);
  if (condition === "u" && kind === "f") return b.or(b.fne(x, x), b.fne(y, y));
  const order = ({ g: "gt", ge: "ge", l: "lt", le: "le" } as const)[condition as "g"];
  return order ? b[`${kind}${order}`](x, y) : b.ints(0);
}

const sum = ({ b, kind }: Inputs, x: Vec, y: Vec): Vec => (kind === "f" ? b.fadd(x, y) : b.iadd(x, y));
const product = ({ b, kind, x, y }: Inputs): Vec => (kind === "f" ? b.fmul(x, y) : b.imul(x, y));

function highProduct({ b, kind, x, y }: Inputs): Vec {
  const halves = (value: Vec): Vec[] => [b.and(value, 0xffff), b.shr(value, 16)];
  const [[xLow, xHigh], [yLow, yHigh]] = [halves(x), halves(y)];
  const [carried, carry] = halves(b.iadd(b.imul(xHigh, yLow), b.shr(b.imul(xLow, yLow), 16)));
  const high = b.iadd(b.iadd(b.imul(xHigh, yHigh), carry), b.shr(b.iadd(b.imul(xLow, yHigh), carried), 16));
  return kind === "u" ? high : b.isub(b.isub(high, b.and(b.sar(x, 31), y)), b.and(b.sar(y, 31), x));
}

function dot(inputs: Inputs, terms: number, last?: Vec): Outcome {
  const { b } = inputs;
  const products = product(inputs);
  if (terms === 4) {
    const pairs = sum(inputs, products, permute(b, products, [1, 0, 3, 2]));
    return { value: sum(inputs, pairs, permute(b, pairs, [2, 3, 0, 1])) };
  }
  const parts = EACH_LANE.slice(0, terms).map((lane) => broadcast(b, products, lane));
  return { value: [...parts, ...(last ? [last] : [])].reduce((total, part) => sum(inputs, total, part)) };
}

/** These round down, and flag the channels that the program must then increment. */
function rounding(exact: "fceil" | "fround" | "ftrunc"): (inputs: Inputs) => Outcome {
  return ({ b, x }) => ({ value: b.ffloor(x), increment: b.fgt(b[exact](x), b.ffloor(x)) });
}

function pairDifferences({ b, x, y }: Inputs): Vec {
  const differences = b.iabs(b.isub(x, y));
  return b.iadd(differences, permute(b, differences, [1, 0, 3, 2]));
}

export const OPERATIONS: Readonly<Partial<Record<Mnemonic, (inputs: Inputs) => Outcome>>> = {
  mov: ({ x }) => ({ value: x }),
  movi: ({ x }) => ({ value: x }),
  not: ({ b, x }) => ({ value: b.not(x) }),
  and: ({ b, x, y }) => ({ value: b.and(x, y) }),
  or: ({ b, x, y }) => ({ value: b.or(x, y) }),
  xor: ({ b, x, y }) => ({ value: b.xor(x, y) }),
  shr: (inputs) => ({ value: shift(inputs, "shr") }),
  shl: (inputs) => ({ value: shift(inputs, "shl") }),
  asr: (inputs) => ({ value: shift(inputs, "sar") }),
  add: (inputs) => ({ value: sum(inputs, inputs.x, inputs.y) }),
  mul: (inputs) => ({ value: inputs.kind === "f" ? inputs.b.flush(product(inputs)) : product(inputs) }),
  mac: (inputs) => ({ value: sum(inputs, inputs.accumulator(), product(inputs)) }),
  mach: (inputs) => ({ value: highProduct(inputs), accumulator: product(inputs) }),
  avg: ({ b, kind, x, y }) => ({ value: b.isub(b.or(x, y), b[kind === "u" ? "shr" : "sar"](b.xor(x, y), 1)) }),
  frc: ({ b, x }) => ({ value: b.fmin(b.fsub(x, b.ffloor(x)), LARGEST_FRACTION) }),
  rndd: ({ b, x }) => ({ value: b.ffloor(x) }),
  rndu: rounding("fceil"),
  rnde: rounding("fround"),
  rndz: rounding("ftrunc"),
  lzd: ({ b, x }) => ({ value: eachLane(b, x, x, (value) => b.sclz(value)) }),
  sad2: (inputs) => ({ value: pairDifferences(inputs) }),
  sada2: (inputs) => ({ value: inputs.b.iadd(pairDifferences(inputs), inputs.accumulator()) }),
  dp4: (inputs) => dot(inputs, 4),
  dph: (inputs) => dot(inputs, 3, broadcast(inputs.b, inputs.y, 3)),
  dp3: (inputs) => dot(inputs, 3),
  dp2: (inputs) => dot(inputs, 2),
};

/** `line` and `pln`: `plane` holds the steps along x and y, and in its last lane the constant. */
export function onPlane(b: Builder, plane: Vec, x: Vec, y: Vec | undefined): Outcome {
  const constant = broadcast(b, plane, 3);
  return { value: fmad(b, broadcast(b, plane, 0), x, y ? fmad(b, broadcast(b, plane, 1), y, constant) : constant) };
}
