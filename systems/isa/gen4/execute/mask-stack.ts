// The channel masks of a whole thread, and the stacks that its branches and loops keep them on.
import type { Builder, IntLike } from "../../../shader/builder.ts";
import type { Int } from "../../../shader/ir.ts";
import { type Instruction, isArf, type Operand } from "../decode.ts";
import { Arf, Encoding, readBits } from "../encoding.ts";
import { CELL_BYTES, Cell } from "./thread.ts";

const STACK_DEPTH = 64;
export const ALL_CHANNELS = 0xffff;
const MASKS_AT = Cell.MASKS * CELL_BYTES;
const STACKS_AT = Cell.COUNT * CELL_BYTES;

/** In bytes, in the memory that holds a thread: its cells come first. */
export const Context = {
  ACTIVE_MASK: MASKS_AT,
  IF_MASK: MASKS_AT + 2,
  LOOP_MASK: MASKS_AT + 4,
  CONTINUE_MASK: MASKS_AT + 6,
  IF_DEPTH: STACKS_AT,
  LOOP_DEPTH: STACKS_AT + 4,
  /** Where a thread that waits for a message goes on. */
  PC: STACKS_AT + 8,
  IF_STACK: STACKS_AT + 16,
  LOOP_STACK: STACKS_AT + 16 + 4 * STACK_DEPTH,
  BYTES: STACKS_AT + 16 + 8 * STACK_DEPTH,
} as const;

/** In the mask stack register, the loops' stack follows that of the branches. */
const LOOP_STACK_OFFSET = 16;
const STACK_OPERATIONS: readonly string[] = ["msave", "mrest", "push", "pop"];

export const usesStack = ({ mnemonic }: Instruction): boolean => STACK_OPERATIONS.includes(mnemonic);

/** Whether an instruction that is no branch may change which channels run. */
export const changesMasks = (instruction: Instruction): boolean =>
  usesStack(instruction) || isArf(instruction.destination, Arf.mask);

export class MaskStack {
  constructor(
    private readonly b: Builder,
    private readonly context: Int,
  ) {}

  /** A bit for each channel that runs. */
  enabled(): Int {
    return this.b.sand(this.mask(Context.IF_MASK), this.inLoop());
  }

  /** Emits a flow instruction, given the bits of its predicate, and says whether the thread jumps. */
  branch(instruction: Instruction, predicate: Int): IntLike {
    const { b } = this;
    const { IF_MASK, LOOP_MASK, CONTINUE_MASK, ACTIVE_MASK } = Context;
    const chosen = b.sand(this.enabled(), predicate);
    const pops = readBits(instruction.words, Encoding.POP);
    const drop = (offset: number): void => this.setMask(offset, b.sand(this.mask(offset), b.sxor(chosen, -1)));
    const whenNone = (channels: Int, leave: () => void): Int => {
      const none = b.seq(channels, 0);
      b.when(none, leave);
      return none;
    };
    switch (instruction.mnemonic) {
      case "if":
        this.enterIf(chosen);
        return b.seq(chosen, 0);
      case "iff":
        b.when(chosen, () => this.enterIf(chosen));
        return b.seq(chosen, 0);
      case "else":
        this.setMask(
          IF_MASK,
          b.sand(b.sload(this.slot(Context.IF_DEPTH, -1), Context.IF_STACK), b.sxor(this.mask(IF_MASK), -1)),
        );
        return whenNone(this.enabled(), () => this.leaveIfs(pops));
      case "endif":
        this.leaveIfs(1);
        return 0;
      case "do":
        this.enterLoop();
        return 0;
      case "break":
        drop(LOOP_MASK);
        return whenNone(b.sand(this.mask(LOOP_MASK), this.mask(ACTIVE_MASK)), () => {
          this.leaveIfs(pops);
          this.leaveLoop();
        });
      case "cont":
        drop(CONTINUE_MASK);
        return whenNone(this.inLoop(), () => this.leaveIfs(pops));
      case "while":
        this.setMask(CONTINUE_MASK, ALL_CHANNELS);
        this.setMask(LOOP_MASK, b.sand(this.mask(LOOP_MASK), predicate));
        return b.seq(
          whenNone(this.inLoop(), () => this.leaveLoop()),
          0,
        );
      default:
        drop(ACTIVE_MASK);
        return whenNone(this.mask(ACTIVE_MASK), () => this.reset());
    }
  }

  /** Emits `msave`, `mrest`, `push` or `pop`. `value` is that of the last source. */
  operate({ mnemonic, destination, sources: [source] }: Instruction, value: Int): void {
    const { b } = this;
    const ofLoops = (mnemonic === "mrest" ? source : destination).offset >= LOOP_STACK_OFFSET;
    const [depth, stack] = ofLoops ? [Context.LOOP_DEPTH, Context.LOOP_STACK] : [Context.IF_DEPTH, Context.IF_STACK];
    const maskOf = ({ offset }: Operand): number => MASKS_AT + (offset & 6);
    if (mnemonic === "pop") this.move(depth, b.ssub(0, b.sand(value, 0xf)));
    else if (mnemonic === "mrest") {
      this.move(depth, -1);
      this.setMask(maskOf(destination), b.sload(this.slot(depth, 0), stack));
    } else {
      b.sstore(this.slot(depth, 0), value, stack);
      this.move(depth, 1);
      if (mnemonic === "msave") this.setMask(maskOf(source), this.enabled());
    }
  }

  /** Empties both stacks. */
  reset(): void {
    for (const offset of [Context.IF_MASK, Context.LOOP_MASK, Context.CONTINUE_MASK])
      this.setMask(offset, ALL_CHANNELS);
    for (const offset of [Context.IF_DEPTH, Context.LOOP_DEPTH]) this.b.sstore(this.context, 0, offset);
  }

  private mask(offset: number): Int {
    return this.b.sload16(this.context, offset);
  }

  private setMask(offset: number, bits: IntLike): void {
    this.b.sstore16(this.context, bits, offset);
  }

  private inLoop(): Int {
    const { b } = this;
    return b.sand(
      this.mask(Context.ACTIVE_MASK),
      b.sand(this.mask(Context.LOOP_MASK), this.mask(Context.CONTINUE_MASK)),
    );
  }

  /** Add a stack's offset to this for the entry that lies `step` from its first free one. */
  private slot(depth: number, step: number): Int {
    const { b, context } = this;
    return b.sadd(context, b.sshl(b.sand(b.sadd(b.sload(context, depth), step), STACK_DEPTH - 1), 2));
  }

  private move(depth: number, step: IntLike): void {
    this.b.sstore(this.context, this.b.sadd(this.b.sload(this.context, depth), step), depth);
  }

  private enterIf(chosen: Int): void {
    this.b.sstore(this.slot(Context.IF_DEPTH, 0), this.mask(Context.IF_MASK), Context.IF_STACK);
    this.move(Context.IF_DEPTH, 1);
    this.setMask(Context.IF_MASK, chosen);
  }

  private leaveIfs(count: number): void {
    if (count === 0) return;
    this.move(Context.IF_DEPTH, -count);
    this.setMask(Context.IF_MASK, this.b.sload(this.slot(Context.IF_DEPTH, 0), Context.IF_STACK));
  }

  /** The loop mask and the continue mask are saved as one word. */
  private enterLoop(): void {
    const { b, context } = this;
    b.sstore(this.slot(Context.LOOP_DEPTH, 0), b.sload(context, Context.LOOP_MASK), Context.LOOP_STACK);
    this.move(Context.LOOP_DEPTH, 1);
    this.setMask(Context.LOOP_MASK, this.enabled());
    this.setMask(Context.CONTINUE_MASK, ALL_CHANNELS);
  }

  private leaveLoop(): void {
    const { b, context } = this;
    this.move(Context.LOOP_DEPTH, -1);
    b.sstore(context, b.sload(this.slot(Context.LOOP_DEPTH, 0), Context.LOOP_STACK), Context.LOOP_MASK);
  }
}
