// Runs four threads through a control-flow graph, in the IR's structured control flow.
//
// Each path has its own copy of the registers, and computes all four lanes, whether they are on it or not. So a write
// needs no mask. Lanes are picked only where paths meet or leave a loop, and dead-code removal drops the picks and
// variables of registers that nothing reads afterwards.
import type { Builder } from "./builder.ts";
import type { Variable, Vec } from "./ir.ts";
import { constantOf } from "./simplify.ts";
import { END, type FlowBlock, type Plan, type Region, type Step } from "./simt-plan.ts";

/** How often the loops of one run may repeat, all together. */
export const FUEL = 2 ** 18;

/** The lanes on one path. What `registers` holds in other lanes is arbitrary, but the same on every run. */
export interface Path {
  readonly mask: Vec;
  readonly registers: Vec[];
}

/** What an instruction set tells about a program. It numbers all that a thread holds, flags too, as registers. */
export interface SimtProgram {
  readonly blocks: readonly FlowBlock[];
  readonly plan: Plan;
  /** The registers that a block may change. */
  writes(block: number): Iterable<number>;
  holdsMask(register: number): boolean;
  /** Emits a block, changing the path's registers. Gives the lanes that go to each successor; the others stop. */
  run(block: number, path: Path): readonly Vec[];
  /** A promise, which makes loops quicker: lanes stop only in blocks that have no successor. */
  readonly keepsLanes?: boolean;
  /** Those of a path's lanes that may go round a loop again. */
  repeating(path: Path): Vec;
  /** Emits what happens when the loop at `block` has no fuel left. Its lanes stop. */
  exhausted(block: number): void;
}

/** The lanes that wait at each block. */
type Waiting = Map<number, Path>;

/** A path that crosses the edge of a scope: variables for its mask, and for the registers that can change. */
class CarriedPath {
  private readonly mask: Variable<"vec">;
  private readonly variables: readonly (readonly [number, Variable<"vec">])[];

  constructor(
    private readonly b: Builder,
    program: SimtProgram,
    private readonly initial: Path,
    changing: readonly number[],
  ) {
    this.mask = b.variable(initial.mask, true);
    this.variables = changing.map((index) => [index, b.variable(initial.registers[index], program.holdsMask(index))]);
  }

  get(): Path {
    const registers = [...this.initial.registers];
    for (const [index, variable] of this.variables) registers[index] = this.b.get(variable);
    return { mask: this.b.get(this.mask), registers };
  }

  set({ mask, registers }: Path): void {
    this.b.set(this.mask, mask);
    for (const [index, variable] of this.variables) this.b.set(variable, registers[index]);
  }
}

class Runner {
  private readonly fuel: Variable<"int">;
  /** The lanes that never left a loop. */
  private readonly stopped: Variable<"vec">;

  constructor(
    private readonly b: Builder,
    private readonly program: SimtProgram,
  ) {
    this.fuel = b.variable(b.int(FUEL));
    this.stopped = b.variable(b.ints(0), true);
  }

  steps(steps: readonly Step[], waiting: Waiting): void {
    for (const step of steps) {
      if (typeof step === "number") this.block(step, waiting);
      else this.region(step, waiting);
    }
  }

  private block(block: number, waiting: Waiting): void {
    const path = take(waiting, block);
    if (!path) return;
    const registers = [...path.registers];
    const masks = this.program.run(block, { mask: path.mask, registers });
    for (const [index, target] of this.program.blocks[block].successors.entries())
      this.send(waiting, target, { mask: masks[index], registers });
  }

  private send(waiting: Waiting, target: number, path: Path): void {
    if (constantOf(path.mask) === 0) return;
    const earlier = waiting.get(target);
    waiting.set(target, earlier ? this.merge(earlier, path) : path);
  }

  private merge(earlier: Path, { mask, registers }: Path, taken: Vec = mask): Path {
    const { b } = this;
    const pick = (old: Vec, index: number): Vec =>
      old === registers[index] ? old : b.select(taken, registers[index], old);
    return { mask: b.or(earlier.mask, mask), registers: earlier.registers.map(pick) };
  }

  private region(region: Region, waiting: Waiting): void {
    const { b, program } = this;
    const entering: Waiting = new Map();
    for (const entry of region.entries) {
      const path = take(waiting, entry);
      if (path) entering.set(entry, path);
    }
    const paths = [...entering.values()];
    if (paths.length === 0) return;
    const nobody: Path = { mask: b.ints(0), registers: paths[0].registers };
    const changing = this.changing(region, paths);
    const carry = (path: Path): CarriedPath => new CarriedPath(b, program, path, changing);
    const exits = new Map(this.exits(region).map((target) => [target, carry(nobody)]));
    if (region.kind === "loop") {
      const heads = new Map(region.entries.map((entry) => [entry, carry(entering.get(entry) ?? nobody)]));
      this.loop(region, heads, exits, nobody);
    } else {
      b.when(b.any(this.lanesOf(paths)), () => {
        this.steps(region.steps, entering);
        for (const [target, path] of entering) exits.get(target)?.set(path);
      });
    }
    for (const [target, carried] of exits) {
      const path = carried.get();
      // Where there is one way out, nothing needs to keep track of who took it.
      const mask = program.keepsLanes && exits.size === 1 && region.kind === "loop" ? this.unstopped(paths) : path.mask;
      this.send(waiting, target, { ...path, mask });
    }
  }

  private loop(region: Region, heads: Map<number, CarriedPath>, exits: Map<number, CarriedPath>, nobody: Path): void {
    const { b, program, fuel } = this;
    b.loop((again) => {
      const waiting: Waiting = new Map([...heads].map(([entry, carried]) => [entry, carried.get()]));
      const running = this.lanesOf([...waiting.values()]);
      this.steps(region.steps, waiting);
      for (const [target, carried] of exits) {
        const leaving = waiting.get(target);
        // Taking the registers of all that run is quicker. A lane's last turn is the one that counts.
        if (leaving) carried.set(this.merge(carried.get(), leaving, running));
      }
      const repeating = [...heads].map(([entry, carried]) => {
        const path = waiting.get(entry) ?? nobody;
        const next = { ...path, mask: program.repeating(path) };
        carried.set(next);
        this.stop(b.andNot(path.mask, next.mask));
        return next;
      });
      b.when(b.any(this.lanesOf(repeating)), () => {
        const left = b.ssub(b.get(fuel), 1);
        b.set(fuel, left);
        b.branch(again, b.sle(0, left));
        this.stop(this.lanesOf(repeating));
        program.exhausted(region.entries[0]);
      });
    });
  }

  private stop(mask: Vec): void {
    const { b, stopped } = this;
    if (constantOf(mask) !== 0) b.set(stopped, b.or(b.get(stopped), mask));
  }

  private unstopped(paths: readonly Path[]): Vec {
    return this.b.andNot(this.lanesOf(paths), this.b.get(this.stopped));
  }

  private lanesOf(paths: readonly Path[]): Vec {
    return paths.map(({ mask }) => mask).reduce((x, y) => this.b.or(x, y));
  }

  /** The registers that a region writes, or that differ between its entries. */
  private changing({ members }: Region, [first, ...others]: readonly Path[]): number[] {
    const changing = new Set<number>();
    for (const block of members) for (const register of this.program.writes(block)) changing.add(register);
    for (const { registers } of others) {
      for (const [index, value] of registers.entries()) if (value !== first.registers[index]) changing.add(index);
    }
    return [...changing];
  }

  private exits({ members }: Region): number[] {
    const targets = new Set(members.flatMap((block) => this.program.blocks[block].successors));
    for (const block of members) targets.delete(block);
    return [...targets];
  }
}

function take(waiting: Waiting, block: number): Path | undefined {
  const path = waiting.get(block);
  waiting.delete(block);
  return path;
}

/** Emits a whole program, and gives the lanes that reach its end. */
export function runThreads(b: Builder, program: SimtProgram, start: Path): Path {
  const waiting: Waiting = new Map([[0, start]]);
  new Runner(b, program).steps(program.plan.steps, waiting);
  return waiting.get(END) ?? { mask: b.ints(0), registers: start.registers };
}
