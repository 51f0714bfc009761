// An IL shader's registers, and how operands read and write them.
import { type Location, type Program, Slot } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import { saturate } from "../../shader/idioms.ts";
import { SIGN_BIT, type Vec } from "../../shader/ir.ts";
import { entryOf, field, type Place, refuse } from "../source.ts";
import { all, sign } from "../vector/arithmetic.ts";
import {
  COMPONENTS,
  componentsOf,
  type Index,
  memoryFile,
  type RegisterFile,
  threadFile,
  uniformFile,
  type Written,
} from "../vector/files.ts";
import { type Kind, LARGEST_FLOAT } from "./arithmetic.ts";
import {
  DestinationBit,
  nameOf,
  type Operand,
  type Packet,
  PLAIN_DESTINATION,
  PLAIN_SOURCE,
  SourceBit,
  WRITES,
} from "./packet.ts";
import { DIVISORS, REGISTERS } from "./table.ts";

export const WAVEFRONT = 64;
/** The state that `colorclamp` reads, for each colour buffer. The manual names the modes in this order. */
const CLAMP_STATE = "AS_CB_CLAMP_MODE";
export const ClampMode = { UNSIGNED: 0, SIGNED: 1, NONE: 2 } as const;
const MOST_REGISTERS = 0x10000;
const CONSTANTS = 256;
const MOST_VERTICES = 6;
const SCALE_FACTORS = [1, 2, 4, 8, 1 / 2, 1 / 4, 1 / 8];
const INTEGER_FILES = /^(i|b|a|vPrim|vIndex|vObjIndex|v\w*(Tid|Grp|Group)\w*)$/;
const WRITABLE = /^(r|x\d+|a|g|sr|o\w*|vPixIn|vT|vInterp|vFog|v\w+Color)$/;

/** What an instruction's operands mean at its place in the text. */
export interface Lexical {
  readonly literals: ReadonlyMap<number, readonly number[]>;
  /** The register of the innermost loop's counter. */
  readonly counter: number | undefined;
}

const keyOf = (operand: Operand): string => nameOf(operand) + (/^(x|cb)$/.test(nameOf(operand)) ? operand.number : "");

export class Registers {
  readonly files = new Map<string, RegisterFile>();
  /** For each file that the shader names: its highest register, and whether it is indexed. */
  private readonly uses = new Map<string, { last: number; indexed: boolean }>();
  /** In a geometry shader, the inputs of one vertex. */
  private stride = 0;

  constructor(
    private readonly program: Program,
    packets: readonly Packet[],
  ) {
    const visit = (operand: Operand): void => {
      const { index, relative, inner } = operand;
      const use = this.uses.get(keyOf(operand)) ?? { last: 0, indexed: false };
      use.last = Math.max(
        use.last,
        (keyOf(operand) === nameOf(operand) ? operand.number : 0) + (operand.immediate ?? 0),
      );
      use.indexed ||= Boolean(index ?? relative ?? inner?.index);
      this.uses.set(keyOf(operand), use);
      if (inner) this.stride = Math.max(this.stride, inner.number + (inner.immediate ?? 0) + 1);
      for (const part of [index, inner?.index]) if (part) visit(part);
    };
    for (const { opcode, destinations, sources } of packets) {
      if (opcode.name === "colorclamp" && !this.files.has(CLAMP_STATE))
        this.files.set(CLAMP_STATE, uniformFile(program, CLAMP_STATE, CONSTANTS));
      // In a declaration, the brackets hold a size.
      const isSize = /^dcl_(cb|indexed)/.test(opcode.name);
      for (const operand of [...destinations, ...sources]) visit(isSize ? { ...operand, immediate: 0 } : operand);
    }
  }

  /** Declares an array of the size in an operand's brackets. */
  declare(operand: Operand, { file, line, column }: Place): void {
    const [key, count] = [keyOf(operand), operand.immediate ?? 0];
    if (!/^(x|cb)\d/.test(key) || count < 0 || count > MOST_REGISTERS)
      refuse("expected an array with its size, such as x0[8]");
    const { program } = this;
    const { indexed = false, last = 0 } = this.uses.get(key) ?? {};
    // Kernels that run on real cards read constants beyond the size that they declare.
    const needed = key[0] === "c" && last < MOST_REGISTERS ? Math.max(count, last + 1) : count;
    if (needed > count)
      program.warnings.push(`${file}:${line}:${column}: ${key} has ${count} elements, but ${key}[${last}] is read`);
    this.files.set(key, key[0] === "x" ? threadFile(program, key, count, indexed) : uniformFile(program, key, needed));
  }

  file(key: string): RegisterFile {
    const { program } = this;
    const { last, indexed } = this.uses.get(key) ?? { last: 0, indexed: false };
    const make = (): RegisterFile => {
      if (/^(x\d|cb\d|icb|sr|mem|l$|p$)/.test(key)) refuse(`${key} is not declared, or cannot be used here`);
      if (key === "g") return memoryFile(key, program.buffer(key));
      if (/^[bci]$/.test(key)) return uniformFile(program, key, Math.max(last + 1, CONSTANTS));
      const count = key === "v" && this.stride ? MOST_VERTICES * this.stride : indexed ? last + 1 : MOST_REGISTERS;
      return threadFile(program, key, count, indexed);
    };
    if (!this.files.has(key)) this.files.set(key, make());
    return this.files.get(key) as RegisterFile;
  }

  clampMode(t: Threads, buffer: number): Vec[] {
    return this.file(CLAMP_STATE).read(t, buffer);
  }

  locate(text: string): Location | undefined {
    const [, state, buffer] = /^(\w+)\[(\d+)\]$/.exec(text.trim().toUpperCase()) ?? [];
    if (state === CLAMP_STATE) return componentsOf(this.files.get(state)?.locate(Number(buffer), "s32"), "x");
    const match = /^([a-z]+)(\d*)(?:\[(\d+)\])?(?:\[(\d+)\])?(?:\.([xyzw]+))?$/i.exec(text.replace(/\s/g, ""));
    const name =
      match && REGISTERS.find((names) => names.some((it) => it.toLowerCase() === match[1].toLowerCase()))?.[0];
    if (!match || !name) return undefined;
    const [, , number, outer, inner, letters] = match;
    const key = /^(x|cb)$/.test(name) ? `${name}${Number(number)}` : name;
    if (!this.uses.has(key) || /^(l|mem)$/.test(key)) return undefined;
    const index = inner ? Number(outer) * this.stride + Number(inner) : Number(outer ?? number);
    // The shared registers of the first thread in a wavefront.
    const at = key === "sr" ? index * WAVEFRONT : index;
    return componentsOf(this.file(key).locate(at, INTEGER_FILES.test(key) ? "s32" : "f32"), letters);
  }

  private indexOf(t: Threads, operand: Operand, here: Lexical): Index {
    const { relative, index, immediate = 0, inner } = operand;
    let sum: Index = immediate + (keyOf(operand) === nameOf(operand) ? operand.number : 0);
    if (index) sum = t.b.iadd(this.read(t, index, here, "i")[0], sum);
    if (relative?.loop) sum = t.b.iadd(t.get(here.counter ?? refuse("aL is used outside a counted loop")), sum);
    else if (relative) sum = t.b.iadd(this.file("a").read(t, 0)[relative.component], sum);
    if (nameOf(operand) === "sr") return t.b.iadd(t.b.imul(sum, WAVEFRONT), t.b.and(t.get(Slot.THREAD), WAVEFRONT - 1));
    if (!inner) return sum;
    const within = this.indexOf(t, inner, here);
    if (typeof sum === "number" && typeof within === "number") return sum * this.stride + within;
    return t.b.iadd(t.b.imul(sum, this.stride), within);
  }

  /** The registers that the job itself fills. */
  given(t: Threads, name: string): Vec[] | undefined {
    const { b, program } = t;
    const [block, zero] = [program.block, b.ints(0)];
    const triple = (slot: number): Vec[] => [0, 1, 2].map((axis) => t.get(slot + axis));
    const ordinal = (): Vec[] => {
      const [x, y] = triple(Slot.THREAD_ID);
      if (program.pixels) return all(b.iadd(b.imul(y, program.size[0]), x));
      return all(b.iadd(b.imul(t.get(Slot.GROUP), block[0] * block[1] * block[2]), t.get(Slot.THREAD)));
    };
    const values: Readonly<Record<string, () => Vec[]>> = {
      vTid: () => all(t.get(Slot.THREAD)),
      vTGroupid: () => all(t.get(Slot.GROUP)),
      vaTid: ordinal,
      vObjIndex: ordinal,
      vIndex: ordinal,
      vTidInGrp: () => [...triple(Slot.THREAD_ID), zero],
      vThreadGrpId: () => [...triple(Slot.GROUP_ID), zero],
      vAbsTid: () => [
        ...triple(Slot.GROUP_ID).map((id, axis) => b.iadd(b.imul(id, block[axis]), t.get(Slot.THREAD_ID + axis))),
        zero,
      ],
    };
    return entryOf(values, name)?.();
  }

  /** With `row`, the register so many further on. */
  raw(t: Threads, operand: Operand, here: Lexical, row = 0): Vec[] {
    if (nameOf(operand) !== "l")
      return this.given(t, nameOf(operand)) ?? this.file(keyOf(operand)).read(t, this.rowOf(t, operand, here, row));
    const words = here.literals.get(operand.number + row) ?? refuse(`l${operand.number + row} is not declared`);
    return words.map((word) => t.b.ints(word));
  }

  private rowOf(t: Threads, operand: Operand, here: Lexical, row: number): Index {
    const index = this.indexOf(t, operand, here);
    return typeof index === "number" ? index + row : t.b.iadd(index, row);
  }

  read(t: Threads, operand: Operand, here: Lexical, kind: Kind = "f", row = 0): Vec[] {
    const { b } = t;
    const { modifier = PLAIN_SOURCE } = operand;
    const choices = [...this.raw(t, operand, here, row), b.floats(0), b.floats(1)];
    let values = COMPONENTS.map((c) => choices[field(modifier, 4 * c, 3)]);
    const apply = (name: keyof typeof SourceBit, action: (value: Vec, c: number) => Vec): void => {
      if (!field(modifier, SourceBit[name], name === "divcomp" ? 3 : 1)) return;
      if (kind !== "f" && name !== "abs") refuse(`_${name} is for the operands of float instructions`);
      values = values.map(action);
    };
    const signed = (value: Vec, c: number, float: "fabs" | "fneg", integer: "iabs" | "ineg"): Vec =>
      kind === "d" && c % 2 === 0 ? value : b[kind === "i" ? integer : float](value);
    apply("invert", (value) => b.fsub(1, value));
    apply("bias", (value) => b.fsub(value, 0.5));
    apply("x2", (value) => b.fmul(value, 2));
    apply("sign", (value) => sign(b, value));
    apply("divcomp", (value, c) => {
      const by = field(modifier, SourceBit.divcomp, 3);
      if (DIVISORS[by] === "unknown")
        refuse("_divcomp(unknown) is refused: it depends on state that a job does not have");
      const largest = b.or(b.and(value, SIGN_BIT), b.floats(LARGEST_FLOAT));
      return c < by ? b.select(b.feq(values[by], 0), largest, b.fdiv(value, values[by])) : value;
    });
    apply("abs", (value, c) => signed(value, c, "fabs", "iabs"));
    values = values.map((value, c) => (field(modifier, 4 * c + 3) ? signed(value, c, "fneg", "ineg") : value));
    apply("sat", (value) => saturate(b, value));
    return values;
  }

  /** Scales, clamps and masks the results. */
  finish({ b }: Threads, { modifier = PLAIN_DESTINATION }: Operand, results: Written): Written {
    return COMPONENTS.map((c) => {
      const [how, result] = [WRITES[field(modifier, 2 * c, 2)], results[c]];
      if (how !== "*") return how === "_" ? undefined : b.floats(Number(how));
      const scaled = result && b.fmul(result, SCALE_FACTORS[field(modifier, DestinationBit.scale, 4)]);
      return scaled && field(modifier, DestinationBit.sat) ? saturate(b, scaled) : scaled;
    });
  }

  write(t: Threads, operand: Operand, here: Lexical, values: Written, row = 0): void {
    if (!WRITABLE.test(keyOf(operand))) refuse(`${keyOf(operand)} cannot be written`);
    this.file(keyOf(operand)).write(t, this.rowOf(t, operand, here, row), values);
  }
}
