// Runs Tesla code on four threads, with a stage that keeps everything in a few pages of the arena.
import { expect } from "vitest";
import { createArena } from "../../../components/arena.ts";
import { lowerProgram } from "../../../systems/isa/tesla/lower.ts";
import { scanProgram } from "../../../systems/isa/tesla/scan.ts";
import { assemble } from "../../../systems/isa/tesla/text/assemble.ts";
import { buildRoutine } from "../../../systems/shader/builder.ts";
import { compile } from "../../../systems/shader/compiler.ts";
import { gather, lanesOf } from "../../../systems/shader/idioms.ts";
import { interpret } from "../../../systems/shader/interpreter.ts";
import { instantiate } from "../../../systems/shader/wasm-module.ts";

export { floatBits as f } from "../../../systems/shader/builder.ts";

const arena = createArena();
export const REGISTERS = 16;
const OUTPUTS = 4;
const MEMORY_BYTES = 256;
const [ACTIVE, ERROR, ALIVE, EMITTED_COUNT] = [0x10, 0x20, 0x30, 0x40];
const [INITIAL, FINAL, OUTPUT, LOCAL, SHARED, GLOBAL, EMITTED] = [1, 2, 3, 4, 5, 6, 7].map((page) => page * 0x1000);
const CONSTANTS = 0x10000;

export const toFloat = (bits) => new Float32Array(Int32Array.of(bits).buffer)[0];
const lanes = (value) => (Array.isArray(value) ? value : [value, value, value, value]);
const words = (at, count) => [...arena.i32.subarray(at / 4, at / 4 + count)];
const vectors = (at, count) => Array.from({ length: count }, (_, index) => words(at + 16 * index, 4));

function stageFor(b, options) {
  const vector = (offset) => (typeof offset === "number" ? b.ints(offset) : offset);
  const memory = (base) => ({ locate: (address) => b.sadd(base, b.sand(address, MEMORY_BYTES - 1)) });
  return {
    registerCount: REGISTERS,
    outputCount: OUTPUTS,
    mulZeroWins: false,
    initialRegisters: Array.from({ length: REGISTERS }, (_, index) => b.load(INITIAL + 16 * index)),
    constant: (space, offset) => b.iadd(gather(b, 4, lanesOf(b, vector(offset)), CONSTANTS), space),
    // These give values that tell what was asked for.
    input: (offset) => b.iadd(vector(offset), b.ints(1000, 2000, 3000, 4000)),
    primitive: (pointer, offset) => b.iadd(b.shl(pointer, 16), offset),
    varying: (offset, mode) => b.itof(b.iadd(vector(offset), { linear: 0, centroid: 1, flat: 2 }[mode])),
    special: (name) => b.ints(name.length),
    texture(call) {
      options.onTexture?.(call);
      return [0, 1, 2, 3].map((index) => b.iadd(call.arguments[index] ?? 0, 100));
    },
    emit(outputs, mask) {
      const count = b.sload(EMITTED_COUNT);
      b.store(b.sshl(b.sand(count, 0xff), 4), b.select(mask, outputs[0], -1), EMITTED);
      b.sstore(EMITTED_COUNT, b.sadd(count, b.any(mask)));
    },
    local: b.int(LOCAL),
    localBytes: 64,
    fail(error, pc) {
      b.sstore(ERROR, error);
      b.sstore(ERROR + 4, pc);
    },
    shared: memory(SHARED),
    global: () => memory(GLOBAL),
    ...options.stage,
  };
}

export function scan(code, kind = "vertex") {
  const all = typeof code === "string" ? assemble(`${code}\nexit nop`, kind) : code;
  return scanProgram((address) => all[address / 4], 0, kind);
}

function build(code, options) {
  const program = scan(code, options.kind);
  const body = (b) => {
    const result = lowerProgram(b, program, stageFor(b, options), b.ine(b.load(ACTIVE), 0));
    for (let index = 0; index < REGISTERS; index++) b.store(FINAL + 16 * index, result.register(index));
    for (const [index, value] of result.outputs.entries()) b.store(OUTPUT + 16 * index, value);
    b.store(ALIVE, result.alive);
  };
  return buildRoutine("test", body, options.tracer !== undefined);
}

function execute(routine, registers, { active = [1, 1, 1, 1], constants = [], global = [] }) {
  arena.u8.fill(0, 0, CONSTANTS + MEMORY_BYTES);
  arena.u8.fill(0xaa, LOCAL, SHARED);
  arena.i32.set(active, ACTIVE / 4);
  arena.i32.set(constants, CONSTANTS / 4);
  arena.i32.set(global, GLOBAL / 4);
  arena.i32.set(registers.flatMap(lanes), INITIAL / 4);
  routine();
  const [error, pc] = words(ERROR, 2);
  return {
    r: vectors(FINAL, REGISTERS),
    o: vectors(OUTPUT, OUTPUTS),
    alive: words(ALIVE, 4).map((lane) => lane & 1),
    emitted: vectors(EMITTED, Math.min(words(EMITTED_COUNT, 1)[0], 0x100)),
    shared: words(SHARED, MEMORY_BYTES / 4),
    global: words(GLOBAL, MEMORY_BYTES / 4),
    error,
    pc,
  };
}

/** Gives a function from the first registers, each one number or four, to the state that both engines agree on. */
export function prepare(code, options = {}) {
  const routine = build(code, options);
  const interpreted = interpret(routine, arena, options.tracer);
  const compiled = options.tracer ? undefined : instantiate(compile(routine), arena.memory);
  return (registers = []) => {
    const state = execute(interpreted, registers, options);
    if (!compiled) return state;
    const other = execute(compiled, registers, options);
    if (!Bun.deepEquals(other, state)) expect(other).toEqual(state);
    return state;
  };
}

export const run = (code, registers = [], options = {}) => prepare(code, options)(registers);

/** $r0 and $c0 after code that finds its operands in $r1, $r2 and $r3. */
export function calculator(code, options = {}) {
  const program = prepare(`${code}\nmov $r15 $c0`, options);
  return (...operands) => {
    const { r } = program([0, ...operands]);
    return { value: r[0][0], flags: [..."ZSCO"].filter((_, bit) => r[15][0] & (1 << bit)).join("") };
  };
}
