// Runs all channels of one thread, with one instruction pointer and the mask stacks. Between jumps its registers
// are values, and they go to memory only at a jump or an indirect access.
import type { Builder, IntLike } from "../../../shader/builder.ts";
import type { Int, Variable, Vec } from "../../../shader/ir.ts";
import { FUEL } from "../../../shader/simt.ts";
import { endsThread, type Instruction, NOTHING } from "../decode.ts";
import { INSTRUCTION_BYTES } from "../encoding.ts";
import { blocksOf, isFlow, jumpOf, type Kernel, writesIp } from "../kernel.ts";
import { ALL_CHANNELS, Context, changesMasks, MaskStack, usesStack } from "./mask-stack.ts";
import { bitsOfMasks, maskOfBits, readElements } from "./operands.ts";
import { compute, execute, groupsOf, predicateOf } from "./step.ts";
import { CELL_BYTES, Cell, type Cells, type Services, type Thread, ThreadError } from "./thread.ts";
import { markInstruction } from "./trace.ts";

/** The instruction pointer of a thread that has ended. */
export const ENDED = -1;
/** Stands for an instruction's address when a thread has jumped out of its kernel. */
export const ELSEWHERE = -2;
/** How many blocks one test of the instruction pointer can skip. */
const BLOCKS_PER_SPAN = 16;

interface WholeThread {
  readonly kernel: Kernel;
  readonly services: Services;
  /** The address of `Context.BYTES` of memory. */
  readonly context: Int;
  /** A bit for each channel that is dispatched. */
  readonly dispatched: number;
  /** With this, the thread may jump out of the kernel, whose entry has this address. */
  readonly origin?: Int;
}

class CachedCells implements Cells {
  private readonly known = new Map<number, Vec>();
  private readonly changed = new Set<number>();

  constructor(
    private readonly b: Builder,
    private readonly context: Int,
  ) {}

  get(cell: number): Vec {
    if (!this.known.has(cell)) this.known.set(cell, this.b.load(this.context, cell * CELL_BYTES));
    return this.known.get(cell) as Vec;
  }

  set(cell: number, value: Vec): void {
    if (this.known.get(cell) !== value) this.changed.add(cell);
    this.known.set(cell, value);
  }

  inMemory(write: boolean): Int {
    for (const cell of this.changed) this.b.store(this.context, this.get(cell), cell * CELL_BYTES);
    this.changed.clear();
    if (write) for (const cell of this.known.keys()) if (cell < Cell.MESSAGE) this.known.delete(cell);
    return this.context;
  }
}

class Runner {
  private readonly stack: MaskStack;
  private readonly masked: boolean;
  readonly blocks: readonly Instruction[][];

  /** After an instruction for which `waits` holds, the routine returns its address. */
  constructor(
    private readonly b: Builder,
    private readonly whole: WholeThread,
    private readonly waits: (instruction: Instruction) => boolean,
  ) {
    this.stack = new MaskStack(b, whole.context);
    this.masked = whole.kernel.instructions.some(
      (instruction) => instruction.form === "branch" || changesMasks(instruction),
    );
    this.blocks = blocksOf(whole.kernel, (instruction) => waits(instruction) || changesMasks(instruction));
  }

  /** Gives the next instruction's address. */
  block(run: readonly Instruction[], cells: CachedCells): IntLike {
    const { b, whole } = this;
    const bits = b.splat(this.masked ? this.stack.enabled() : whole.dispatched);
    const enabled = (group: number): Vec =>
      (whole.dispatched >> (4 * group)) & 0xf ? maskOfBits(b, bits, group) : b.ints(0);
    const thread: Thread = { b, cells, services: whole.services, origin: whole.origin, enabled, running: enabled };
    const last = run[run.length - 1];
    const next = last.pc + last.bytes;
    for (const instruction of run) {
      markInstruction(thread, whole.kernel, instruction, whole.dispatched === ALL_CHANNELS);
      if (isFlow(instruction)) return this.flow(thread, instruction, cells);
      if (usesStack(instruction)) this.operate(thread, instruction, cells);
      else if (instruction.mnemonic !== "wait" || !this.waits(instruction)) execute(thread, instruction);
    }
    const after = endsThread(last) ? ENDED : next;
    if (after === ENDED && !this.waits(last)) return ENDED;
    cells.inMemory(false);
    if (this.waits(last)) {
      b.sstore(whole.context, after === ENDED ? ENDED : b.sadd(whole.origin ?? 0, after), Context.PC);
      b.return(last.pc);
    }
    return after;
  }

  /** Runs from the address in `pc` until the thread ends. */
  dispatch(pc: Variable<"int">): void {
    const { b, whole, blocks } = this;
    const fuel = b.variable(b.int(FUEL));
    b.loop((again) => {
      const ran = b.variable(b.int(0));
      for (let first = 0; first < blocks.length; first += BLOCKS_PER_SPAN) {
        const span = blocks.slice(first, first + BLOCKS_PER_SPAN);
        b.when(b.sltu(b.get(pc), span[span.length - 1][0].pc + 1), () => {
          for (const run of span) {
            b.when(b.seq(b.get(pc), run[0].pc), () => {
              b.set(pc, b.int(this.block(run, new CachedCells(b, whole.context))));
              b.set(ran, b.int(1));
            });
          }
        });
      }
      b.when(b.sne(b.get(pc), ENDED), () => {
        const left = b.ssub(b.get(fuel), 1);
        b.set(fuel, left);
        b.branch(again, b.sand(b.slt(0, left), b.get(ran)));
        b.when(
          b.get(ran),
          () => whole.services.fail(ThreadError.WATCHDOG),
          () => this.leave(b.get(pc)),
        );
      });
    });
  }

  private operate(thread: Thread, instruction: Instruction, cells: CachedCells): void {
    const source = instruction.mnemonic === "mrest" ? NOTHING : instruction.sources[instruction.sources.length - 1];
    const value = this.b.lane(readElements(thread, instruction, source, 0), 0);
    cells.inMemory(false);
    this.stack.operate(instruction, value);
  }

  private leave(pc: Int): void {
    const { b, whole } = this;
    if (!whole.origin) whole.services.fail(ThreadError.BAD_JUMP);
    else {
      b.sstore(whole.context, b.sadd(whole.origin, pc), Context.PC);
      b.return(ELSEWHERE);
    }
  }

  private flow(thread: Thread, instruction: Instruction, cells: CachedCells): Int {
    const { b } = this;
    const next = instruction.pc + instruction.bytes;
    const jump = jumpOf(instruction) ?? this.steered(thread, instruction);
    const predicate = bitsOfMasks(
      b,
      groupsOf(instruction).map((group) => predicateOf(thread, instruction, group)),
    );
    cells.inMemory(false);
    if (writesIp(instruction)) return b.sselect(b.sand(predicate, 1), jump, next);
    return b.sselect(this.stack.branch(instruction, b.sand(predicate, 2 ** instruction.size - 1)), jump, next);
  }

  private steered(thread: Thread, instruction: Instruction): Int {
    const { b } = this;
    if (instruction.mnemonic !== "jmpi")
      return b.ssub(b.lane(compute(thread, instruction, 0)?.value ?? b.ints(0), 0), thread.origin ?? 0);
    const count = b.ssar(b.sshl(b.lane(readElements(thread, instruction, instruction.sources[1], 0), 0), 16), 16);
    return b.sadd(b.smul(count, INSTRUCTION_BYTES), instruction.pc + instruction.bytes);
  }
}

/** The mask and state registers with which a thread starts. */
export function startingCells(dispatched: number): [cell: number, words: [number, number, number, number]][] {
  return [
    [Cell.MASKS, [dispatched | (ALL_CHANNELS << 16), -1, 0, 0]],
    [Cell.STATE, [0, dispatched, 0, 0]],
  ];
}

/** Emits a thread from its start to its end. `payload` gives its first general cells; all others start as 0. */
export function runWhole(b: Builder, whole: WholeThread, payload: readonly (Vec | undefined)[]): void {
  const runner = new Runner(b, whole, () => false);
  const cells = new CachedCells(b, whole.context);
  for (let cell = 0; cell < Cell.COUNT; cell++) {
    if (cell < 2 * whole.kernel.registers || cell >= Cell.MESSAGE) cells.set(cell, payload[cell] ?? b.ints(0));
  }
  for (const [cell, words] of startingCells(whole.dispatched)) cells.set(cell, b.ints(...words));
  const [first] = runner.blocks;
  if (endsThread(first[first.length - 1])) {
    runner.block(first, cells);
    return;
  }
  cells.inMemory(false);
  new MaskStack(b, whole.context).reset();
  runner.dispatch(b.variable(b.int(0)));
}

/**
 * Emits a routine's body that takes a thread on from the state in its context. It returns the address of the next
 * instruction that `waits`, for the caller to carry out, or else `ENDED` or `ELSEWHERE`.
 */
export function resumeWhole(b: Builder, whole: WholeThread, waits: (instruction: Instruction) => boolean): void {
  new Runner(b, whole, waits).dispatch(b.variable(b.ssub(b.sload(whole.context, Context.PC), whole.origin ?? 0)));
  b.return(ENDED);
}
