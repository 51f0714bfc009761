// A matrix that a warp holds: each thread has a fragment of it in a vector of registers.
import { type Lane, Trap } from "../../job/lane.ts";
import { range, Slot, WARP_THREADS } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse } from "../source.ts";
import type { Context } from "./context.ts";
import { bitsOfExact, exactOf } from "./exact.ts";
import type { Operand } from "./syntax.ts";

const ELEMENT_BITS: Readonly<Record<string, number>> = {
  ...{ f64: 64, f32: 32, tf32: 32, s32: 32, f16: 16, bf16: 16, b16: 16 },
  ...{ s8: 8, u8: 8, e4m3: 8, e5m2: 8, s4: 4, u4: 4 },
};
export const ELEMENT_TYPES = Object.keys(ELEMENT_BITS);
/** What a float has beyond a tf32. */
const TF32_SPARE = 13n;

export const elementTypesOf = ({ it }: Context): string[] => it.words.filter((word) => entryOf(ELEMENT_BITS, word));

export function numberOf(bits: bigint, type: string): number {
  if (/^[su]/.test(type)) return Number(type[0] === "s" ? BigInt.asIntN(ELEMENT_BITS[type], bits) : bits);
  const { negative, size, exponent, special } = exactOf(type === "tf32" ? bits >> TF32_SPARE : bits, type);
  const value = special ? (special === "nan" ? Number.NaN : Number.POSITIVE_INFINITY) : Number(size) * 2 ** exponent;
  return negative ? -value : value;
}

export function bitsOfNumber(value: number, type: string, finite: boolean): bigint {
  if (type === "s32") return BigInt(finite ? Math.min(Math.max(value, -(2 ** 31)), 2 ** 31 - 1) : value);
  const [double] = new BigUint64Array(Float64Array.of(value).buffer);
  return bitsOfExact(exactOf(double, "f64"), type, { rounding: "nearest", finite });
}

/** The registers are copied to slots of the fragment's own, where a service can reach them. */
export class Fragment {
  readonly bits: number;
  /** The elements in a register, and in a thread. */
  readonly packed: number;
  readonly count: number;
  private readonly items: readonly Operand[];
  private readonly slots: readonly number[];

  constructor(
    private readonly c: Context,
    readonly operand: Operand,
    readonly type: string,
  ) {
    this.bits = ELEMENT_BITS[type];
    this.items = operand.kind === "vector" ? operand.items : [operand];
    this.packed = Math.max(32 / this.bits, 1);
    this.count = this.items.length * this.packed;
    const words = (this.count * this.bits) / 32;
    this.slots = range(c.program.newSlots(words), words);
    for (const slot of this.slots) c.program.kept.add(slot);
  }

  private get register(): string {
    return this.bits === 64 ? "b64" : "b32";
  }

  /** Refuses a fragment with which the warp would not hold `elements`, or with `repeats` at least so many. */
  holding(elements: number, repeats = false): this {
    const held = this.count * WARP_THREADS;
    if (held === elements || (repeats && held > elements)) return this;
    return refuse(`expected a vector of ${elements / WARP_THREADS / this.packed}`, this.operand.place);
  }

  copyIn(t: Threads): void {
    const words = this.items.flatMap((item) => this.c.read(t, item, this.register));
    for (const [at, slot] of this.slots.entries()) t.set(slot, words[at]);
  }

  copyOut(t: Threads): void {
    const each = this.slots.length / this.items.length;
    const words = this.slots.map((slot) => t.get(slot));
    for (const [at, item] of this.items.entries())
      this.c.write(t, item, words.slice(at * each, (at + 1) * each), this.register);
  }

  read(lane: Lane): bigint[] {
    const all = this.slots.reduceRight((bits, slot) => (bits << 32n) | BigInt(lane.get(slot)), 0n);
    return range(0, this.count).map((at) => BigInt.asUintN(this.bits, all >> BigInt(at * this.bits)));
  }

  write(lane: Lane, element: (index: number) => bigint): void {
    const all = range(0, this.count).reduceRight(
      (bits, at) => (bits << BigInt(this.bits)) | BigInt.asUintN(this.bits, element(at)),
      0n,
    );
    for (const [at, slot] of this.slots.entries()) lane.set(slot, Number(BigInt.asUintN(32, all >> BigInt(32 * at))));
  }
}

/** Has a whole warp meet. `run` gets its threads in order, with what `more` gives as their arguments from 1 on. */
export function inWholeWarp(
  c: Context,
  sources: readonly Fragment[],
  target: Fragment | undefined,
  run: (warp: readonly Lane[]) => void,
  more: (t: Threads) => readonly Vec[] = () => [],
): void {
  const { file, line } = c.it.place;
  const meet = (lanes: readonly Lane[]): void => {
    if (lanes.length === WARP_THREADS) run(lanes);
    else
      throw new Trap(
        "PART_OF_WARP",
        `${file}:${line}: ${c.it.name} needs a whole warp, but thread ${lanes[0].get(Slot.THREAD)} has ${lanes.length} in its party`,
      );
  };
  const inputs = (t: Threads): Vec[] => {
    for (const source of sources) source.copyIn(t);
    return [t.b.ints(-1), ...more(t)];
  };
  c.serve({ scope: "warp", run: meet }, inputs, (t) => target?.copyOut(t));
}
