// Lowers a program to one routine that runs a core until its thread stops or its cycles are used up.
import {
  CONSTANT_BASE,
  CONSTANT_BYTES,
  Flag,
  INSTRUCTION_BYTES,
  MAIN_BASE,
  RtCore,
  Scalar,
  THREAD_BYTES,
  VECTOR_BYTES,
} from "../../../components/rt/processor.ts";
import { bump, offsets } from "../../raytrace/idioms.ts";
import { SCRATCH_START } from "../../raytrace/records.ts";
import { type Builder, buildRoutine, type IntLike } from "../../shader/builder.ts";
import { permute } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import { decode, ENCODINGS, type Mnemonic, targetOf, WORD_BYTES } from "./table.ts";

/** `NO_CODE` is an address that this routine has no entry for. */
export const Stop = { OUT_OF_CYCLES: 0, TRACE: 1, FIN: 2, NO_CODE: 3, ILLEGAL_OPCODE: 4 } as const;
export const Mistake = { NONE: 0, BAD_LOAD: 1, BAD_STORE: 2, DIVIDE_BY_ZERO: 3 } as const;

/** The running core's registers, why it stopped, and its last mistake. A bad access goes to `ZEROS` or `SINK`. */
export const Frame = offsets(
  { CORE: RtCore.THREAD.at + 8, STOP: 4, MISTAKE: 4, MISTAKE_PC: 4, MISTAKE_ADDRESS: 4, ZEROS: 16, SINK: 16 },
  SCRATCH_START,
);

const scalarAt = (index: number): number => Frame.CORE + RtCore.R.at + 4 * index;
const vectorAt = (index: number): number => Frame.CORE + RtCore.RV.at + VECTOR_BYTES * index;
const FLAG_AT = Frame.CORE + RtCore.FLAG.at;

/** A core within one run of straight code. Registers are read when first needed and written back at its end. */
class Core {
  pc = 0;
  /** Set by an instruction that ends the run: where the core goes on, and whether it stops. */
  next: IntLike | undefined;
  stop: number | undefined;
  private readonly held = new Map<number, Int | Vec>();
  private readonly changed = new Set<number>();

  constructor(
    readonly b: Builder,
    private readonly memories: { readonly constants: Int; readonly main: Int; readonly mainBase: Int },
  ) {}

  int(index: number): Int {
    if (index === 0 || index === Scalar.PC) return this.b.int(index && this.pc + WORD_BYTES);
    return this.word(scalarAt(index));
  }

  /** A scalar in every lane. */
  float(index: number): Vec {
    return this.b.splat(this.int(index));
  }

  vector(index: number): Vec {
    if (index === 0) return this.b.ints(0);
    if (!this.held.has(vectorAt(index))) this.held.set(vectorAt(index), this.b.load(vectorAt(index)));
    return this.held.get(vectorAt(index)) as Vec;
  }

  get flag(): Int {
    return this.word(FLAG_AT);
  }

  setInt(index: number, value: Int): void {
    if (index === Scalar.PC) this.next = value;
    else if (index !== 0) this.change(scalarAt(index), value);
  }

  setFloat(index: number, value: Vec): void {
    this.setInt(index, this.b.lane(value, 0));
  }

  setVector(index: number, value: Vec): void {
    if (index !== 0) this.change(vectorAt(index), value);
  }

  setFlag(equal: Int, less: Int): void {
    this.change(FLAG_AT, this.b.sselect(equal, Flag.Z, this.b.sselect(less, Flag.N, Flag.P)));
  }

  /** The arena address of an access. Only a scalar load reaches the constants, and a thread only its own memory. */
  locate(base: number, offset: number, bytes: number, mistake: number): Int {
    const { b, memories } = this;
    const address = b.sand(b.sadd(this.int(base), offset), -WORD_BYTES);
    const [inMain, inConstants] = [b.ssub(address, memories.mainBase), b.ssub(address, CONSTANT_BASE)];
    const isMain = b.sltu(inMain, THREAD_BYTES - bytes + 1);
    const isConstant = mistake === Mistake.BAD_LOAD && bytes === WORD_BYTES ? b.sltu(inConstants, CONSTANT_BYTES) : 0;
    this.report(b.seq(b.sor(isMain, isConstant), 0), mistake, address);
    const nowhere = mistake === Mistake.BAD_LOAD ? Frame.ZEROS : Frame.SINK;
    const other = b.sselect(isConstant, b.sadd(memories.constants, inConstants), nowhere);
    return b.sselect(isMain, b.sadd(memories.main, inMain), other);
  }

  /** Rounds towards zero. Dividing by zero gives 0. */
  divide(dividend: Int, divisor: IntLike): Int {
    const { b } = this;
    this.report(b.seq(divisor, 0), Mistake.DIVIDE_BY_ZERO, 0);
    const negated = (value: IntLike, negative: Int): Int => b.sselect(negative, b.ssub(0, value), value);
    const quotient = b.sdivu(negated(dividend, b.slt(dividend, 0)), negated(divisor, b.slt(divisor, 0)));
    return b.sselect(divisor, negated(quotient, b.slt(b.sxor(dividend, divisor), 0)), 0);
  }

  writeBack(): void {
    for (const address of this.changed) {
      const value = this.held.get(address);
      if (value?.type === "int") this.b.sstore(address, value);
      else if (value) this.b.store(address, value);
    }
  }

  private word(address: number): Int {
    if (!this.held.has(address)) this.held.set(address, this.b.sload(address));
    return this.held.get(address) as Int;
  }

  private change(address: number, value: Int | Vec): void {
    this.held.set(address, value);
    this.changed.add(address);
  }

  private report(condition: Int, mistake: number, address: IntLike): void {
    this.b.when(condition, () => {
      this.b.sstore(Frame.MISTAKE, mistake);
      this.b.sstore(Frame.MISTAKE_PC, this.pc);
      this.b.sstore(Frame.MISTAKE_ADDRESS, address);
    });
  }
}

type Meaning = (core: Core, values: readonly number[], source: number) => void;
type FloatOperation = "fadd" | "fsub" | "fmul" | "fdiv";
type IntOperation = "sadd" | "ssub" | "smul" | "sand" | "sor" | "sxor";

const vv =
  (operation: FloatOperation): Meaning =>
  (c, [d, x, y]) =>
    c.setVector(d, c.b[operation](c.vector(x), c.vector(y)));
const vf =
  (operation: FloatOperation): Meaning =>
  (c, [d, x, y]) =>
    c.setVector(d, c.b[operation](c.vector(x), c.float(y)));
const ff =
  (operation: FloatOperation): Meaning =>
  (c, [d, x, y]) =>
    c.setFloat(d, c.b[operation](c.float(x), c.float(y)));
const ii =
  (operation: IntOperation): Meaning =>
  (c, [d, x, y]) =>
    c.setInt(d, c.b[operation](c.int(x), c.int(y)));
const immediate =
  (operation: IntOperation): Meaning =>
  (c, [d, x, value]) =>
    c.setInt(d, c.b[operation](c.int(x), value));
const branch =
  (test: "seq" | "sne", flag: number): Meaning =>
  (c, [offset]) => {
    c.next = c.b.sselect(c.b[test](c.flag, flag), c.pc + WORD_BYTES + offset, c.pc + WORD_BYTES);
  };
const halt =
  (stop: number): Meaning =>
  (c) => {
    c.next = c.pc + WORD_BYTES;
    c.stop = stop;
  };

const MEANINGS: Readonly<Record<Mnemonic, Meaning>> = {
  vv_add: vv("fadd"),
  vv_sub: vv("fsub"),
  vv_mul_ele: vv("fmul"),
  vv_div: vv("fdiv"),
  vf_add: vf("fadd"),
  vf_sub: vf("fsub"),
  vf_mul: vf("fmul"),
  vf_div: vf("fdiv"),
  not: (c, [d, x]) => c.setInt(d, c.b.sxor(c.int(x), -1)),
  and: ii("sand"),
  or: ii("sor"),
  xor: ii("sxor"),
  ff_add: ff("fadd"),
  ff_sub: ff("fsub"),
  ff_mul: ff("fmul"),
  ff_div: ff("fdiv"),
  cmp_f: (c, [x, y]) => {
    const difference = c.b.fsub(c.float(x), c.float(y));
    c.setFlag(c.b.any(c.b.feq(difference, 0)), c.b.any(c.b.flt(difference, 0)));
  },
  ii_add: ii("sadd"),
  ii_sub: ii("ssub"),
  ii_mul: ii("smul"),
  ii_div: (c, [d, x, y]) => c.setInt(d, c.divide(c.int(x), c.int(y))),
  cmp_i: (c, [x, y]) => c.setFlag(c.b.seq(c.int(x), c.int(y)), c.b.slt(c.int(x), c.int(y))),
  s_write_high: (c, [d, half], source) => c.setInt(d, c.b.sor(c.b.sand(c.int(source), 0xffff), half << 16)),
  s_write_low: (c, [d, half], source) => c.setInt(d, c.b.sor(c.b.sand(c.int(source), ~0xffff), half)),
  s_itof: (c, [d, x]) => c.setFloat(d, c.b.itof(c.float(x))),
  s_ftoi: (c, [d, x]) => c.setFloat(d, c.b.ftoi(c.float(x))),
  // The FPGA adds the pairs first.
  v_reduce: (c, [d, x]) => {
    const pairs = c.b.fadd(c.vector(x), permute(c.b, c.vector(x), [1, 0, 3, 2]));
    c.setFloat(d, c.b.fadd(pairs, permute(c.b, pairs, [2, 3, 0, 1])));
  },
  s_get_from_v: (c, [d, x, lane]) => c.setInt(d, c.b.lane(c.vector(x), lane)),
  // The FPGA's square root ignores the sign.
  s_sqrt: (c, [d, x]) => c.setFloat(d, c.b.fsqrt(c.b.fabs(c.float(x)))),
  v_get_from_s: (c, [d, x, lane]) => c.setVector(d, c.b.withLane(c.vector(d), lane, c.int(x))),
  ii_addi: immediate("sadd"),
  ii_subi: immediate("ssub"),
  ii_muli: immediate("smul"),
  ii_divi: (c, [d, x, value]) => c.setInt(d, c.divide(c.int(x), value)),
  s_load_4byte: (c, [d, x, offset]) => c.setInt(d, c.b.sload(c.locate(x, offset, WORD_BYTES, Mistake.BAD_LOAD))),
  v_load_16byte: (c, [d, x, offset]) => c.setVector(d, c.b.load(c.locate(x, offset, VECTOR_BYTES, Mistake.BAD_LOAD))),
  s_store_4byte: (c, [s, x, offset]) => c.b.sstore(c.locate(x, offset, WORD_BYTES, Mistake.BAD_STORE), c.int(s)),
  v_store_16byte: (c, [s, x, offset]) => c.b.store(c.locate(x, offset, VECTOR_BYTES, Mistake.BAD_STORE), c.vector(s)),
  be: branch("seq", Flag.Z),
  bne: branch("sne", Flag.Z),
  bl: branch("seq", Flag.N),
  bge: branch("sne", Flag.N),
  bg: branch("seq", Flag.P),
  ble: branch("sne", Flag.P),
  jmp: (c, [offset]) => c.setInt(Scalar.PC, c.b.int(c.pc + WORD_BYTES + offset)),
  ret: (c) => c.setInt(Scalar.PC, c.int(Scalar.LINK)),
  trace: halt(Stop.TRACE),
  fin: halt(Stop.FIN),
};

export const isInstructionAddress = (address: number): boolean =>
  address >= 0 && address < INSTRUCTION_BYTES && address % WORD_BYTES === 0;

/** The addresses that the program's own branches, calls and traces lead to, in order. */
export function entriesOf(words: Uint32Array): number[] {
  const entries = new Set([0]);
  for (const [index, word] of words.entries()) {
    const instruction = decode(word);
    const target = instruction && targetOf(instruction, index * WORD_BYTES);
    if (target !== undefined) entries.add(target);
    if (target !== undefined || instruction?.name === "trace") entries.add((index + 1) * WORD_BYTES);
  }
  return [...entries].filter(isInstructionAddress).sort((a, b) => a - b);
}

/** Lowers code from `entry` to its first jump or the next of `boundaries`. Gives the cycles that it takes. */
function lowerRun(core: Core, words: Uint32Array, entry: number, boundaries: ReadonlySet<number>): number {
  let cycles = 0;
  for (core.pc = entry; core.next === undefined; core.pc += WORD_BYTES) {
    const instruction = decode(words[core.pc / WORD_BYTES] ?? 0);
    if (!instruction) {
      core.next = core.pc;
      core.stop = Stop.ILLEGAL_OPCODE;
      break;
    }
    MEANINGS[instruction.name](core, instruction.values, instruction.source);
    cycles += ENCODINGS[instruction.name].cycles;
    const following = core.pc + WORD_BYTES;
    if (boundaries.has(following) || following === INSTRUCTION_BYTES) core.next ??= following;
  }
  core.writeBack();
  return cycles;
}

/**
 * The routine takes the arena addresses of the constants and of the thread's memory, the thread, and a number of
 * cycles. It works on the `Frame`, and gives the cycles that it took, which pass the number by less than one run.
 */
export function lowerProgram(words: Uint32Array, entries: readonly number[]): Routine {
  const boundaries = new Set(entriesOf(words));
  return buildRoutine("RT program", (b, constants, main, thread, budget) => {
    const memories = { constants, main, mainBase: b.sor(MAIN_BASE, b.smul(thread, THREAD_BYTES)) };
    const [pc, cycles] = [b.variable(b.sload(scalarAt(Scalar.PC))), b.variable(b.int(0))];
    const leave = (stop: number): void => {
      b.sstore(scalarAt(Scalar.PC), b.get(pc));
      b.sstore(Frame.STOP, stop);
      b.return(b.get(cycles));
    };
    b.store(Frame.ZEROS, 0);
    b.sstore(Frame.MISTAKE, Mistake.NONE);
    b.loop((again) => {
      b.when(b.sle(budget, b.get(cycles)), () => leave(Stop.OUT_OF_CYCLES));
      const address = b.get(pc);
      const dispatch = (among: readonly number[]): void => {
        const half = among.length >> 1;
        if (half > 0) {
          b.when(
            b.slt(address, among[half]),
            () => dispatch(among.slice(0, half)),
            () => dispatch(among.slice(half)),
          );
          return;
        }
        b.when(b.seq(address, among[0]), () => {
          const core = new Core(b, memories);
          bump(b, cycles, lowerRun(core, words, among[0], boundaries));
          b.set(pc, b.int(core.next as IntLike));
          if (core.stop === undefined) b.branch(again);
          else leave(core.stop);
        });
      };
      dispatch(entries);
      leave(Stop.NO_CODE);
    });
  });
}
