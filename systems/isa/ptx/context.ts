// One instruction as it is lowered: its modifiers, and how its operands are read and written.
import type { Lane } from "../../job/lane.ts";
import { MOST_GROUP_THREADS, type Program, Slot, type Test, WARP_THREADS } from "../../job/program.ts";
import type { Textures } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import { add64, extend, widenInteger } from "../../shader/integers.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, quote, refuse } from "../source.ts";
import { type Callable, type Linker, literalBits, type Meaning, type Scope } from "./symbols.ts";
import { bitsIn, type Instruction, isFloat, isSigned, type Operand } from "./syntax.ts";

/** A value in each lane: one word, or the low and the high. Narrow values are extended to 32 bits. */
export type Words = readonly Vec[];

export interface Form {
  /** The modifiers that it may have. */
  readonly modifiers: string;
  /** A pattern for its types, joined by dots. */
  readonly types: RegExp;
  /** The numbers of operands that it may have. */
  readonly operands: readonly number[];
  lower(c: Context): void;
}

export type Forms = Readonly<Record<string, Form>>;

export const form = (types: RegExp, modifiers: string, operands: number | number[], lower: Form["lower"]): Form => ({
  types,
  modifiers,
  operands: [operands].flat(),
  lower,
});

export const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table & string)[];

function special(t: Threads, name: string, component = ""): Vec | undefined {
  const { b, program } = t;
  const axis = "xyz".indexOf(component || "?");
  const lane = (): Vec => b.and(t.get(Slot.THREAD), WARP_THREADS - 1);
  const bit = (): Vec => b.ftou(b.shl(b.iadd(lane(), 127), 23));
  const upTo = (): Vec => b.isub(b.shl(bit(), 1), 1);
  const triples: Record<string, () => Vec> = {
    "%tid": () => t.get(Slot.THREAD_ID + axis),
    "%ntid": () => b.ints(program.block[axis]),
    "%ctaid": () => t.get(Slot.GROUP_ID + axis),
    "%nctaid": () => b.ints(program.grid[axis]),
  };
  const scalars: Record<string, () => Vec> = {
    WARP_SZ: () => b.ints(WARP_THREADS),
    "%laneid": lane,
    "%warpid": () => b.shr(t.get(Slot.THREAD), Math.log2(WARP_THREADS)),
    "%nwarpid": () => b.ints(MOST_GROUP_THREADS / WARP_THREADS),
    "%smid": () => b.ints(0),
    "%nsmid": () => b.ints(1),
    "%gridid": () => b.ints(1),
    "%lanemask_eq": bit,
    "%lanemask_lt": () => b.isub(bit(), 1),
    "%lanemask_le": upTo,
    "%lanemask_ge": () => b.ineg(bit()),
    "%lanemask_gt": () => b.not(upTo()),
    "%dynamic_smem_size": () => b.ints(program.request.sharedBytes ?? 0),
    "%total_smem_size": () => b.ints(program.sharedBytes),
  };
  if (/^%(clock|clock64|globaltimer|globaltimer_lo)$/.test(name)) return t.readClock();
  // The driver's registers are 0, as in a launch that is not cooperative.
  if (/^%((clock|globaltimer)_hi|envreg\d+)$/.test(name)) return b.ints(0);
  if (/^%(pm\d|n?cluster)/.test(name)) refuse(`${name} is refused: it describes a real chip`);
  return entryOf(axis < 0 ? scalars : triples, name)?.();
}

export class Context {
  readonly program: Program;
  readonly operands: readonly Operand[];
  /** The instruction's last type. */
  readonly type: string;
  readonly guard: Test | undefined;

  constructor(
    readonly linker: Linker,
    readonly owner: Callable,
    readonly scope: Scope,
    readonly it: Instruction,
    /** The register of the carry flag. */
    readonly carry: number,
    readonly textures: Textures,
  ) {
    this.program = linker.program;
    this.operands = it.operands;
    this.type = it.types.at(-1) ?? "";
    const { guard } = it;
    this.guard = guard && ((t) => this.read(t, guard, "pred")[0]);
  }

  /** The first of these modifiers that the instruction has. */
  has<Name extends string>(...names: Name[]): Name | undefined {
    return names.find((name) => this.it.modifiers.includes(name));
  }

  needs<Name extends string>(...names: Name[]): Name {
    return this.has(...names) ?? refuse(`${this.it.name} needs one of .${names.join(", .")}`);
  }

  meaningOf(operand: Operand): Meaning | undefined {
    return operand.kind === "name" ? this.scope.find(operand.name) : undefined;
  }

  private slotsOf(operand: Operand): readonly number[] {
    const meaning = this.meaningOf(operand);
    if (operand.kind !== "name") return refuse("expected a register", operand.place);
    if (meaning?.kind !== "register") return refuse(`${quote(operand.name)} is no declared register`, operand.place);
    const { vector } = meaning.variable;
    const words = meaning.slots.length / vector;
    const { component = vector > 1 ? "?" : "x" } = operand;
    const index = /^\d$/.test(component) ? Number(component) : "xyzwrgba".indexOf(component) % 4;
    if (index < 0 || index >= vector) refuse(`expected one component of ${operand.name}`, operand.place);
    return meaning.slots.slice(index * words, (index + 1) * words);
  }

  /** The items of a vector in braces, or the components of a vector register. */
  itemsOf(operand: Operand, count: number): readonly Operand[] {
    if (count === 1 && operand.kind !== "vector") return [operand];
    if (operand.kind === "name")
      return Array.from({ length: count }, (_, at) => ({ ...operand, component: String(at) }));
    if (operand.kind === "vector" && operand.items.length === count) return operand.items;
    return refuse(`expected a vector of ${count}`, operand.place);
  }

  private raw(t: Threads, operand: Operand, type: string): Words {
    const { b } = t;
    const constant = (bits: bigint): Vec[] =>
      [bits, bits >> 32n].map((word) => b.ints(Number(BigInt.asIntN(32, word))));
    if (operand.kind !== "name") return constant(literalBits(operand, type));
    const meaning = this.meaningOf(operand);
    const [low, high] = constant(operand.offset);
    if (operand.minus) refuse("only vmad has operands with a minus", operand.place);
    if (meaning?.kind === "handle") return [b.ints(meaning.unit)];
    if (meaning?.kind === "storage" || meaning?.kind === "function") {
      const frame = meaning.kind === "storage" && meaning.space === "local" && !meaning.isFixed ? t.get(Slot.STACK) : 0;
      return [b.iadd(b.iadd(low, meaning.address), frame)];
    }
    const value = meaning ? undefined : special(t, operand.name, operand.component);
    if (value) return [value];
    if (!meaning) refuse(`${quote(operand.name)} is not declared, or not defined in any file`, operand.place);
    const words = this.slotsOf(operand).map((slot) => t.get(slot));
    if (operand.offset === 0n) return words;
    return words[1] ? add64(b, [words[0], words[1]], [low, high]) : [b.iadd(words[0], low)];
  }

  read(t: Threads, which: Operand | number, type = this.type): Words {
    const { b } = t;
    const operand = typeof which === "number" ? this.operands[which] : which;
    const [low, high = b.ints(0)] = this.raw(t, operand, type);
    if (type === "pred") return [operand.kind === "name" && operand.negated ? b.ieq(low, 0) : b.ine(low, 0)];
    return bitsIn(type) === 64 ? [low, high] : [extend(b, low, bitsIn(type), isSigned(type))];
  }

  /** The operands after the first. */
  sources(t: Threads, type = this.type): Words[] {
    return this.operands.slice(1).map((operand) => this.read(t, operand, type));
  }

  write(t: Threads, which: Operand | number, words: Words, type = this.type): void {
    const operand = typeof which === "number" ? this.operands[which] : which;
    if (operand.kind === "name" && operand.name === "_") return;
    const low = isFloat(type) ? words[0] : extend(t.b, words[0], bitsIn(type), isSigned(type));
    const value = bitsIn(type) === 64 ? words : widenInteger(t.b, low, isSigned(type));
    for (const [at, slot] of this.slotsOf(operand).entries()) t.set(slot, value[at]);
  }

  emit(body: (t: Threads) => void): void {
    const { guard } = this;
    this.program.emit(guard ? (t) => t.under(guard(t), () => body(t)) : body);
  }

  /** Writes what `compute` gives to the first operand. */
  give(compute: (t: Threads) => Words, type = this.type): void {
    this.emit((t) => this.write(t, 0, compute(t), type));
  }

  serve(...service: Parameters<Program["serve"]>): void {
    this.program.onlyIf(this.guard, () => this.program.serve(...service));
  }

  /** For what is too rare to be worth code of its own: the unit computes it from the sources' bits, lane by lane. */
  giveSlowly(compute: (...sources: bigint[]) => bigint, type = this.type, sourceType = this.type): void {
    const count = this.operands.length - 1;
    const run = (lane: Lane): void =>
      lane.giveWide(compute(...Array.from({ length: count }, (_, at) => lane.wide(2 * at))));
    this.serve(
      { scope: "thread", run },
      (t) =>
        this.sources(t, sourceType).flatMap(([low, high]) =>
          high ? [low, high] : widenInteger(t.b, low, isSigned(sourceType)),
        ),
      (t) => this.write(t, 0, [t.result(0), t.result(1)], type),
    );
  }
}
