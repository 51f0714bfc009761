// VP1 as a whole: it cuts its code into bundles, and gives each instruction to its unit.
import { hex, put } from "../../../components/registers.ts";
import {
  COMPONENTS,
  Condition,
  DATA_STORE_BYTES,
  Vp1Address,
  Vp1Control,
  Vp1Scalar,
  Vp1Vector,
} from "../../../components/video/vp1.ts";
import { derived, type World } from "../../../components/world.ts";
import { readField } from "../../isa/bits.ts";
import { series } from "../../isa/video/syntax.ts";
import { F, Unit, unitOf } from "../../isa/vp1/fields.ts";
import { DMA_OPCODES, decode } from "../../isa/vp1/table.ts";
import { arrayStorage, numberIn, only, type Processor, type Storage, undescribed } from "../processor.ts";
import { runAddress, storeIndex } from "./address.ts";
import { Bundle, Instruction, type Registers } from "./bundle.ts";
import { runScalar } from "./scalar.ts";
import { runVector } from "./vector.ts";

const BUNDLE_WORDS = 4;
const RUNNERS = [runAddress, runScalar, runVector];
/** The data store as it is seen with each stride. */
const STORE_NAMES = ["DS", "DS32", "DS64", "DS128"];

const opcodeOf = (word: number): number => readField(F.OP, word, 0);

function refuseOpcode(opcode: number): never {
  if (unitOf(opcode) === Unit.BRANCH) undescribed(`the branch unit, which has the opcode ${hex(opcode)}`);
  return undescribed(
    DMA_OPCODES.has(opcode) ? `${DMA_OPCODES.get(opcode)}, or any DMA` : `the opcode ${hex(opcode, 2)}`,
  );
}

class Vp1 implements Processor {
  readonly name = "VP1";
  readonly registers = [
    ...series("$r", 31),
    ...series("$a", 32),
    ...series("$v", 32),
    ...series("$vc", 4),
    "$va",
    "$vx",
  ];
  readonly memories = ["$c0", "$l0", "$m0", "$x0", "$uccfg", ...STORE_NAMES];
  readonly state: Registers;

  constructor(world: World) {
    this.state = {
      control: only(world, Vp1Control),
      scalar: only(world, Vp1Scalar),
      vector: only(world, Vp1Vector),
      address: only(world, Vp1Address),
    };
  }

  get position(): number | undefined {
    const { pc, end } = this.state.control;
    return pc < end ? pc : undefined;
  }

  get isBusy(): boolean {
    return this.position !== undefined;
  }

  /** A bundle has its units in order, and does not cross a multiple of four words. */
  get span(): number {
    const { code, pc, end } = this.state.control;
    const unitAt = (address: number): number => unitOf(opcodeOf(code[address]));
    let next = pc + 1;
    while (next < end && next % BUNDLE_WORDS !== 0 && unitAt(next) > unitAt(next - 1)) next++;
    return next - pc;
  }

  load(code: Uint32Array): void {
    this.state.control.code.set(code);
    this.state.control.end = code.length;
  }

  start(): void {
    const { c } = this.state.control;
    c.set(c.map((flags) => flags | put(Condition.TRUE)));
  }

  cycle(): boolean {
    const { control } = this.state;
    const bundle = new Bundle(this.state);
    let next = control.pc + this.span;
    // A stop within the bundle leaves `pc` at the instruction that caused it.
    for (const last = next; control.pc < last; control.pc++) {
      const word = control.code[control.pc];
      const form = decode(word) ?? refuseOpcode(opcodeOf(word));
      if (form.operation === "exit") next = control.end;
      else if (form.operation !== "nop") RUNNERS[unitOf(opcodeOf(word))](bundle, new Instruction(word, form));
    }
    bundle.finish();
    control.pc = next;
    return true;
  }

  storage(name: string): Storage | undefined {
    const { control, scalar, vector, address } = this.state;
    const files = { r: scalar.r, a: address.a, vc: vector.vc, c: control.c, l: control.l, m: control.m, x: control.x };
    for (const [prefix, file] of Object.entries(files)) {
      const index = numberIn(name, prefix, file.length);
      if (index !== undefined) return arrayStorage(file instanceof Uint16Array ? "u16" : "u32", file, index, 1);
    }
    const v = numberIn(name, "v", vector.v.length / COMPONENTS);
    if (v !== undefined) return arrayStorage("u8", vector.v, v * COMPONENTS, COMPONENTS);
    if (name === "r31") return { type: "u32", length: 1, get: () => 0 };
    if (name === "va") return arrayStorage("s32", vector.va);
    if (name === "vx") return arrayStorage("u8", vector.vx);
    if (name === "uccfg") return arrayStorage("u32", control.uccfg);
    const stride = STORE_NAMES.indexOf(name.toUpperCase());
    if (stride < 0) return undefined;
    return {
      type: "u8",
      length: DATA_STORE_BYTES,
      get: (at) => address.store[storeIndex(at, stride)],
      set: (at, byte) => address.store.set([byte], storeIndex(at, stride)),
    };
  }
}

export const vp1Of = derived((world) => new Vp1(world));
