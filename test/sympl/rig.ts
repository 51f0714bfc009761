import { onTestFinished } from "vitest";
import { Fgs } from "../../components/sympl/core.ts";
import { Machine } from "../../src/machine/machine.ts";
import { busRead, busWrite } from "../../systems/bus/bus.ts";
import { assemble } from "../../systems/isa/sympl/assemble.ts";
import { cardOf } from "../../systems/sympl/card.ts";
import { clock } from "../../systems/sympl/pipeline.ts";

export const BAR0 = 0xc0000000;
export const CGS = BAR0 + 0x80000;
export const windowOf = (shader) => BAR0 + shader * 0x20000;
export const bits = (value) => new Uint32Array(Float32Array.of(value).buffer)[0];

const VECTORS = ["nmi", "invalid", "divby0", "overflow", "underflow", "inexact", "irq"];

/** Code that starts at reset and then stops, with a vector for each handler that it has. `data` is the table. */
export function program(code, data = "") {
  const vectors = VECTORS.map((name) => (code.includes(`on_${name}:`) ? `mov PC, #on_${name}` : "sbrk"));
  return `${data}\norg 0x100\nmov PC, #start\n${vectors.join("\n")}\nstart:\n${code}\nstop: sbrk`;
}

/** Sends all threads but 0 to the end, and has thread 0 take every clock. */
export const ALONE = "and 0x3f, AR0, #3\n bnz stop\n mov SCHED, #1\n nop\n nop\n nop\n nop\n";

export function rig() {
  const machine = new Machine({ card: "sympl", threads: 1 });
  onTestFinished(() => machine.close());
  const { world } = machine;
  const write = (address, ...words) => {
    for (const [index, word] of words.entries()) busWrite(world, "memory", address + 4 * index, 4, word);
  };
  const read = (address) => busRead(world, "memory", address, 4);
  const words = (address, count) => Array.from({ length: count }, (_, index) => read(address + 4 * index));
  const [core] = cardOf(world).cores;
  return {
    machine,
    core,
    read,
    write,
    words,
    /** The start of a thread's buffer on shader 0. */
    buffer: (count, thread = 0) => words(BAR0 + thread * 0x2000, count),
    faults: () => machine.faults.map(({ name }) => name),
    boot(text, shader = 0) {
      write(windowOf(shader) + 0x10000, ...assemble(text));
      write(windowOf(shader) + 0x1fffc, 0);
    },
    bootScheduler(text) {
      write(CGS + 0x4000, ...assemble(text));
      write(CGS + 0x8000, 0);
    },
    /** The thread that shader 0 fetches for in each of the next clocks. */
    turns: (count) =>
      Array.from({ length: count }, () => {
        const thread = core.fgs[Fgs.CURRENT.index];
        clock(core);
        return thread;
      }).join(""),
  };
}

/** Runs code on shader 0 until nothing moves. AR3 points at each thread's buffer. */
export function run(code, data = "") {
  const card = rig();
  card.boot(program(`mov AR3, #0x800\n${code}`, data));
  if (!card.machine.runUntilIdle(2000)) throw new Error("the shader does not come to rest");
  return card;
}
