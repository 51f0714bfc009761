import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { busWrite } from "../../systems/bus/bus.ts";
import { interruptPending } from "../../systems/bus/interrupt.ts";
import { assemble } from "../../systems/isa/sympl/assemble.ts";
import { debug, rom } from "../debug/session.ts";
import { BAR0, bits, CGS, program, rig, windowOf } from "./rig.ts";

const LENGTHS = readFileSync(rom("sympl-lengths.s"), "utf8");
const ENTRY = 0x110;

test("the bundled script loads its source's words, and meets its expectations", () => {
  const { ok, session } = debug(rom("sympl-lengths.txt"));
  ok("continue");
  const words = assemble(LENGTHS);
  expect(Array.from(words, (_, index) => Number(ok(`readl BAR0+0x10000+4*${index}`)))).toEqual([...words]);
  expect(Number(ok("readl BAR0+0x6000+4*24"))).toBe(bits(10 * Math.SQRT2));
  expect(session.travel.player.outcome).toBe("finished");
  expect(session.machine.faults).toEqual([]);
});

test("the debugger stops a thread at an address, and steps by instructions", () => {
  const { ok, say } = debug(rom("sympl-lengths.txt"));
  ok(`break method EXECUTE.THREAD[2] if $value == ${ENTRY}`, "continue");
  expect(say("status")).toContain("SHADER0.T2, busy, is at 0x110: mov AR0, #0x801");
  ok("step command");
  expect(Number(ok("read SHADER0.T2.AR[0].POINTER"))).toBe(0x801);
  ok("back command");
  expect(Number(ok("read SHADER0.T2.AR[0].POINTER"))).toBe(0x800);
});

test("a shader waits in reset, sleeps while it polls, wakes for work, and interrupts when done", () => {
  const { machine, read, write, boot } = rig();
  const [csr, packet] = [windowOf(2) + 0x1fffc, windowOf(2) + 0x2000];
  expect([read(csr), machine.idle]).toEqual([0xf01, true]);
  boot(LENGTHS, 2);
  expect(machine.runUntilIdle(10)).toBe(true);
  machine.tick(1e9);
  write(packet, ENTRY, bits(3), bits(4));
  // The job is over within a tick or two, so look between instructions.
  const levels = new Set();
  write(csr, 0x28);
  machine.world.observer = {
    command: () => levels.add(`${read(csr) >> 8} ${interruptPending(machine.world)}`),
    access() {},
    write() {},
  };
  expect(machine.runUntilIdle(20)).toBe(true);
  expect([...levels]).toEqual(["15 true", "13 false"]);
  expect([read(packet + 4 * 17), interruptPending(machine.world)]).toEqual([bits(5), true]);
  write(csr, 0x20);
  expect(interruptPending(machine.world)).toBe(false);
});

test("a loop that counts is not taken for a spin", () => {
  const { machine, boot } = rig();
  boot(program("again: add 8, 8, #1\n bra again"));
  expect(machine.runUntilIdle(50)).toBe(false);
});

test("the bus refuses narrow writes and holes", () => {
  const { machine, read, faults } = rig();
  busWrite(machine.world, "memory", BAR0, 1, 5);
  expect([read(BAR0), read(BAR0 + 0x14000), read(BAR0 + 0xa0000)]).toEqual([0, 0, 0]);
  expect(faults()).toEqual(["NARROW_WRITE", "OUTSIDE_WINDOW", "OUTSIDE_WINDOW"]);
});

const copy = (channel, to, from, count) => `mov DMA${channel}_WRADDRS, ${to}\n mov DMA${channel}_RDADDRS, ${from}
  mov DMA${channel}_COUNT, #${count}\n btbc $, 13, DMA${channel}_CSR`;

test("the coarse-grained scheduler feeds sixteen threads from host memory, and brings back their results", () => {
  const { machine, boot, bootScheduler, write, words, faults } = rig();
  const [input, entry, output] = [0x10000, 0x20000, 0x30000];
  const buffers = Array.from({ length: 16 }, (_, thread) => windowOf(thread >> 2) + (thread & 3) * 0x2000);
  const each = (body) => `mov LPCNT0, #16\n mov AR1, #0x1000\n mov 9, *AR0++\n ${body}`;
  for (let shader = 0; shader < 4; shader++) boot(LENGTHS, shader);
  bootScheduler(
    program(
      `mov AR0, #0xa00\n poll: mov 8, *AR0\n bz poll\n mov TIMER, #60000\n xor STATUS, STATUS, #0x20
      ${each(`push: add 10, *AR1, #4\n ${copy(0, 10, 9, 16)}\n ${copy(0, "*AR1++", "@16", 1)}\n add 9, 9, #64\n dbnz push, LPCNT0`)}
      busy: btbs busy, 31, DONE_IE\n mov DONE_IE, #0x8000\n or STATUS, @17, STATUS\n sbrk
      on_irq: ${each(`pull: add 10, *AR1++, #68\n ${copy(1, 9, 10, 8)}\n add 9, 9, #32\n dbnz pull, LPCNT0`)}
      or STATUS, STATUS, #0x20`,
      `dfl ${buffers}, ${entry}, 1 << 21`,
    ),
  );
  const sizes = Array.from({ length: 128 }, (_, index) => index + 1);
  write(input, ...sizes.flatMap((size) => [bits(3 * size), bits(-4 * size)]));
  write(entry, ENTRY);
  expect(machine.runUntilIdle(20)).toBe(true);
  write(CGS + 0x1000, input, output);
  machine.tick();
  write(CGS + 0x8000, 0b1000);
  expect(interruptPending(machine.world)).toBe(false);
  expect(machine.runUntilIdle(200)).toBe(true);
  expect(words(output, 128)).toEqual(sizes.map((size) => bits(5 * size)));
  expect([interruptPending(machine.world), faults()]).toEqual([true, []]);
});

test.each([
  ["DMA_ABORT", copy(0, "#0", "@0", 4)],
  ["DMA_BUSY", "mov DMA1_COUNT, #100\n mov DMA1_RDADDRS, #0"],
  ["MISSING_OPCODE", "sin 8, #1"],
  ["UNMAPPED_ADDRESS", "mov FMUL_0, 8, 8"],
])("the scheduler logs %s", (name, code) => {
  const { machine, bootScheduler, faults } = rig();
  bootScheduler(program(code, "dfl 0x80000000"));
  expect(machine.runUntilIdle(20)).toBe(true);
  expect(faults()).toEqual([name]);
});
