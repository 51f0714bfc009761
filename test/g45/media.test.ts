// The commands and the state are written out as the manual encodes them.
import { expect, test } from "vitest";
import { GEN4 } from "../../systems/isa/gen4/text/index.ts";
import { scratchFolder } from "../scratch.ts";
import { DATA, MEMORY, start } from "./rig.ts";

const scratch = scratchFolder();
const [VFE, DESCRIPTORS, TABLE, SURFACE, INDIRECT, KERNELS] = [0x2000, 0x2020, 0x2080, 0x20a0, 0x2100, 0x3000];
const [GENERIC, INVERSE_SCAN] = [0, 2];
const END = "send(8) 0 null<1>UD g0<8,8,1>UD 0x87100000 { align1 }";

/** Writes a register as the surface's first row. */
const writeRow = (register) => `
  mov(8) g20<1>UD 0UD { align1 }
  mov(1) g20.2<1>UD 31UD { align1 }
  mov(8) m1<1>UD ${register}<8,8,1>UD { align1 }
  send(8) 0 null<1>UD g20<8,8,1>UD 0x05202000 { align1 }
  ${END}`;

const object = (inline, { kernel = 0, flags = 0 } = {}) => [
  0x71000002 + inline.length,
  kernel,
  flags,
  INDIRECT,
  ...inline,
];

/** The second surface is a buffer of 32 bytes, and the third a texture, both at `INDIRECT`. */
function prepare(mode, kernels, indirect = []) {
  const card = start();
  card.poke(MEMORY + VFE, [0, mode << 3, DESCRIPTORS]);
  for (const [index, kernel] of kernels.entries()) {
    card.poke(MEMORY + DESCRIPTORS + 16 * index, [KERNELS + 0x400 * index, 0, 0, TABLE]);
    card.poke(MEMORY + KERNELS + 0x400 * index, [...GEN4.assemble(kernel)]);
  }
  card.poke(MEMORY + TABLE, [SURFACE, SURFACE + 32, SURFACE + 64]);
  // One row of 32 R8_UNORM texels.
  card.poke(MEMORY + SURFACE, [(1 << 29) | (0x140 << 18), DATA, 31 << 6, 63 << 3]);
  card.poke(MEMORY + SURFACE + 32, [4 << 29, INDIRECT, 1 << 6, 15 << 3]);
  card.poke(MEMORY + SURFACE + 64, [(1 << 29) | (0xd7 << 18), INDIRECT, 7 << 6, 31 << 3]);
  card.poke(MEMORY + INDIRECT, [...indirect, 0]);
  card.submit(0x69040001, 0x70000001, 0, VFE);
  return card;
}

const rowOf = (card) => Array.from({ length: 8 }, (_, word) => card.peek(MEMORY + DATA + 4 * word));

/** Runs one object, and gives the surface's first row. */
function run(mode, kernels, inline, indirect = []) {
  using card = prepare(mode, kernels, indirect);
  card.submit(...object(inline, { flags: 4 * indirect.length }));
  expect(card.faults()).toEqual([]);
  return rowOf(card);
}

test("a root thread gets the object's data, and hands what it makes of it to a child", () => {
  const root = `
    mov(8) m1<1>UD g0<8,8,1>UD { align1 }
    mul(8) m2<1>UD g1<8,8,1>UD 3UD { align1 }
    send(8) 0 null<1>UD g0<8,8,1>UD 0x06300000 { align1 }
    mov(8) g9<1>UD 0UD { align1 }
    mov(1) g9.2<1>UD ${DESCRIPTORS + 16}UD { align1 }
    mov(1) g9.4<1>UD ${2 << 10}UD { align1 }
    send(8) 0 null<1>UD g9<8,8,1>UD 0x07100001 { align1 }
    ${END}`;
  const data = [1, 2, 3, 4, 5, 6, 7, 8];
  expect(run(GENERIC, [root, writeRow("g1")], data)).toEqual(data.map((value) => 3 * value));
});

test("inverse scan puts each coefficient in its place in the block", () => {
  const header = [0, 0, 1 << 11, 0, 0, 0, 0, 0];
  const coefficients = [(5 << 16) | (0 << 1), (-2 << 16) | (9 << 1) | 1];
  expect(run(INVERSE_SCAN, [writeRow("g2")], header, coefficients)).toEqual([5, 0, 0, 0, 0xfffe0000, 0, 0, 0]);
});

const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];
const FLUSH = 0x02000000;

/** Opens g30 with the key 9, and writes it out once it is notified. */
const LISTENER = `
  mov(1) g9.4<1>UD 9UD
  mov(1) g9.5<1>UD ${30 << 21}UD
  send(8) 0 null<1>UD g9<8,8,1>UD 0x03100000
  wait(1) n0<1>UD n0<0,1,0>UD
  ${writeRow("g30")}`;
/** Forwards its object's data, which is the message, and writes out the answer unless that is "done". */
const SPEAKER = `
  send(8) 0 g9<1>UD g1<8,8,1>UD 0x0311c002
  and.z(1) null<1>UD g9<0,1,0>UD 7UD
  (-f0.0) jmpi ip<1>UD ip<0,1,0>UD failed
  ${END}
  failed: ${writeRow("g9")}`;
const speak = (key) => object([5, 6, 0, 0, key, (8 << 16) | (3 << 8), 0, 0], { kernel: 1 });

test("a thread waits across commands and a snapshot, until another writes to its registers through the gateway", () => {
  using card = prepare(GENERIC, [LISTENER, SPEAKER]);
  card.submit(...object([]), ...speak(8));
  expect(rowOf(card)[0]).toBe((3 << 16) | 3);
  card.machine.command(`save ${scratch("waiting")}`);
  card.machine.command(`load ${scratch("waiting")}`);
  card.submit(...speak(9), FLUSH);
  expect([rowOf(card), card.faults()]).toEqual([[0, 0, 5, 6, 0, 0, 0, 0], []]);
});

test("a thread that nothing wakes, and a synchronised root that nothing spawns, are deadlocks", () => {
  for (const commands of [[...object([]), FLUSH], object([], { flags: 1 << 24 })]) {
    using card = prepare(GENERIC, [LISTENER]);
    card.submit(...commands);
    expect(card.faults()).toEqual(["DEADLOCK"]);
  }
});

test("a synchronised root gets its spawner's data before its own", () => {
  const spawner = `
    mov(8) m1<1>UD g1<8,8,1>UD
    send(8) 0 null<1>UD g0<8,8,1>UD 0x06200000
    mov(1) g9.4<1>UD ${1 << 10}UD
    send(8) 0 null<1>UD g9<8,8,1>UD 0x07100011
    ${END}`;
  using card = prepare(GENERIC, [spawner, `add(8) g5<1>D g1<8,8,1>D -g2<8,8,1>D\n${writeRow("g5")}`]);
  card.submit(...object(EIGHT), ...object(Array(8).fill(1), { kernel: 1, flags: 1 << 24 }), FLUSH);
  expect([rowOf(card), card.faults()]).toEqual([[0, 1, 2, 3, 4, 5, 6, 7], []]);
});

test.each([
  [
    "scattered dwords, with zeros past the buffer",
    "mul(8) m1<1>UD g1<8,8,1>UD 8UD",
    "0x04213201",
    [3, 5, 7, 0, 0, 0, 0, 0],
  ],
  ["an OWord into the upper half", "mov(1) g9.2<1>UD 16UD", "0x04110101", [0, 0, 0, 0, 5, 6, 7, 8]],
  ["texels", "add(8) m1<1>D -g1<8,8,1>D 8D", "0x02243002", [8, 7, 6, 5, 4, 3, 2, 1]],
])("a media thread reads %s", (_what, first, descriptor, row) => {
  const kernel = `${first}\nsend(8) 0 g10<1>UD g9<8,8,1>UD ${descriptor}\n${writeRow("g10")}`;
  expect(run(GENERIC, [kernel], EIGHT, EIGHT)).toEqual(row);
});

test("a root of an extended object writes to the scratch space that its header names", () => {
  using card = prepare(GENERIC, [
    END,
    `mov(1) g0.2<1>UD 0UD\nmov(8) m1<1>UD g1<8,8,1>UD\nsend(8) 0 null<1>UD g0<8,8,1>UD 0x052002ff\n${END}`,
  ]);
  card.poke(MEMORY + VFE, [DATA]);
  card.submit(0x70000001, 0, VFE, 0x7101000a, 0, 1 << 24, 0, ...EIGHT);
  expect([rowOf(card), card.faults()]).toEqual([EIGHT, []]);
});

test("masks are pushed, saved, restored and popped", () => {
  const count = "add(8) g5<1>UD g5<8,8,1>UD";
  const kernel = `
    push(1) ms0<1>UB mask0.1<0,1,0>UW
    mov(1) mask0.1<1>UW 0x3cUW { nomask }
    ${count} 1UD
    msave(1) ms0.16<1>UB mask0.2<0,1,0>UW
    push(1) ms0<1>UB mask0.1<0,1,0>UW
    pop(1) ms0<1>UB ms0<0,1,0>UB 1UD
    mrest(1) mask0.1<1>UW ms0<0,1,0>UB
    ${count} 2UD
    mrest(1) mask0.2<1>UW ms0.16<0,1,0>UB
    ${count} 4UD
    ${writeRow("g5")}`;
  expect(run(GENERIC, [kernel], [])).toEqual([4, 4, 7, 7, 7, 7, 4, 4]);
});

test("a media thread can be stepped, with all of each register", () => {
  using card = prepare(GENERIC, [`add(8) g5<1>UD g1<8,8,1>UD 10UD\n${writeRow("g5")}`]);
  card.machine.command(`push MEDIA_OBJECT 0 0 0 0 ${EIGHT.join(" ")}`);
  card.machine.command("break shader 0x10 media");
  card.machine.command("continue");
  expect(card.machine.command("shader").lines.join("\n")).toMatch(/thread 0 .* 1 of.*\*g5\.4 +15 +16 +17 +18/s);
});
