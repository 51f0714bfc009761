import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Status } from "../../components/sympl/core.ts";
import { ALONE, BAR0, bits, CGS, rig, run } from "./rig.ts";

const { Z, C, N, V } = Status;

test.each([
  ["add 8, 8, 9", 0xffffffff, 1, 0, Z | C],
  ["add 8, 8, 9", 0x7fffffff, 1, 0x80000000, N | V],
  ["setc\n addc 8, 8, #2", 5, 0, 8, 0],
  ["sub 8, 8, 9", 1, 2, 0xffffffff, N | C],
  ["sub 8, 8, 9", 0x80000000, 1, 0x7fffffff, V],
  ["setc\n subb 8, 8, 9", 5, 4, 0, Z],
  ["mul 8, 8, 9", 0x1ffff, 0xffff, 0xfffe0001, N],
  ["and 8, @0, 9", 12, 10, 8, 0],
  ["or 8, 8, 9", 12, 10, 14, 0],
  ["xor 8, 8, 9", 12, 10, 6, 0],
  ["shft 8, 8, LEFT, 16", 0x18001, 0, 0x80010000, N],
  ["shft 8, 8, ASL, 1", 0x80000001, 0, 2, 0],
  ["shft 8, 8, LSL, 2", 0x40000001, 0, 4, C],
  ["shft 8, 8, ROL, 4", 0x12345678, 0, 0x23456781, 0],
  ["shft 8, 8, RIGHT, 1", 0x80000001, 0, 0x40000000, 0],
  ["shft 8, 8, LSR, 2", 2, 0, 0, Z | C],
  ["shft 8, 8, ASR, 3", -16, 0, 0xfffffffe, N],
  ["shft 8, 8, ROR, 12", 0x12345678, 0, 0x67812345, 0],
  ["rcp 8, 8", 0x1fc, 0, bits(-0.25), N],
  ["rcp 8, #0", 0, 0, 0x7f800000, 0],
  ["sin 8, #-30", 0, 0, bits(-0.5), N],
  ["sin 8, #180", 0, 0, 0, Z],
  ["cos 8, 8", -360, 0, bits(1), 0],
  ["cos 8, #135", 0, 0, bits(-Math.SQRT1_2), N],
  ["tan 8, #240", 0, 0, bits(Math.sqrt(3)), 0],
  ["cot 8, #135", 0, 0, bits(-1), N],
])("%j of %i and %i", (code, a, b, result, flags) => {
  const { buffer, faults } = run(
    `mov 8, @0\n mov 9, @1\n ${code}\n and *AR3++, STATUS, #15\n mov *AR3, 8`,
    `dfl ${a}, ${b}`,
  );
  expect(buffer(2)).toEqual([flags, result]);
  expect(faults()).toEqual([]);
});

test.each([
  [3, 5, "bnz bne bc bcs bn blz bnv ble bra"],
  [5, 5, "bz beq bnc bcc bp bgz bnv ble bra"],
  [7, 5, "bnz bne bnc bcc bp bgz bnv bgt bra"],
])("the branches after %i - %i", (a, b, taken) => {
  const all = "bz beq bnz bne bc bcs bnc bcc bn blz bp bgz bv bnv ble bgt bra".split(" ");
  const code = all.map(
    (name) => `mov 8, #${a}\n mov *AR3, #1\n sub 8, 8, #${b}\n ${name} $+2\n mov *AR3, #0\n add AR3, AR3, #1`,
  );
  const results = run(code.join("\n")).buffer(all.length);
  expect(all.filter((_, index) => results[index]).join(" ")).toBe(taken);
});

test.each(["", ALONE])("loops nest, and a call returns through PC_COPY", (start) => {
  const code = `mov LPCNT1, #3\n outer: mov LPCNT0, #5\n inner: mov PC, #count\n dbnz inner, LPCNT0\n dbnz outer, LPCNT1
    mov *AR3, 8\n bra stop\n count: add 8, 8, #1\n mov PC, PC_COPY`;
  expect(run(start + code).buffer(1)).toEqual([15]);
});

test("pointers keep their steps, threads know their numbers, and memories are private or shared", () => {
  const { buffer, words } = run(
    `and 8, AR0, #3\n mov *AR3++, 8\n add 0x40, 0x40, #1\n mov *AR3++, 0x40
    mov AR1, @0\n mov 9, *AR1++\n mov 9, *AR1--\n mov *AR3++, AR1\n mov AR1, 8\n mov *AR3++, AR1
    mov AR2, #0x3ffc\n add AR2, AR2, 8\n add *AR2, 8, #10`,
    "dfl 0x02050400",
  );
  expect(buffer(4, 2)).toEqual([2, 4, 0x02050403, 0x02050002]);
  expect(words(BAR0 + 0xfff0, 4)).toEqual([10, 11, 12, 13]);
});

test("a suffix rounds, FMA adds C, DOT sums until it is read, and a bit test reads a semaphore", () => {
  const third = (suffix) => `mov${suffix} FDIV_0, @0, 8\n mov *AR3++, FDIV_0`;
  const { buffer, faults } = run(
    `mov 8, @1\n ${["", ".1", ".2", ".3"].map(third).join("\n")}
    mov C_REG, 8\n mov FMA_1, 8, 8\n wait: btbc wait, 15, FMA_1\n add *AR3++, FMA_1, #0
    mov DOT, 8, 8\n nop\n mov DOT, @0, 8\n mov *AR3++, DOT\n mov *AR3++, DOT`,
    "dff -1, 3",
  );
  expect(buffer(7)).toEqual([0xbeaaaaab, 0xbeaaaaaa, 0xbeaaaaab, 0xbeaaaaaa, bits(12), bits(6), 0]);
  expect(faults()).toEqual([]);
});

const BUSY = "mov TIMER, #5000\n xor STATUS, STATUS, #0x20";
const FINISH = "or STATUS, STATUS, #0x20\n bra stop";

test("by default exceptions set flags and are counted, and a NaN says where it came from", () => {
  const { buffer } = run(
    `${BUSY}\n bad: mov SQRT_5, @0\n mov FDIV_0, @0, 0\n mov FDIV_1, @0, 0\n mov 8, @1\n mov FMUL_0, 8, 8\n mov 8, @2\n mov FMUL_1, 8, 8
    mov *AR3++, SQRT_5\n mov *AR3++, #bad\n mov *AR3++, QOS\n and *AR3++, @3, STATUS\n ${FINISH}`,
    "dff -1, 1e30, 1e-30\n dfl 0x7c0",
  );
  const [nan, pc, ...rest] = buffer(4, 2);
  expect(nan).toBe(0x7fc00000 + (2 << 20) + (5 << 16) + (6 << 13) + pc);
  expect(rest).toEqual([0x01010201, Status.INVALID | Status.DIVBY0 | Status.OVERFLW | Status.UNDRFLW]);
});

const handler = (name, save, body) => `on_${name}: mov ${save}, PC_COPY\n ${body}\n mov PC, ${save}`;

test.each(["", ALONE])("immediate exceptions interrupt by priority, and leave the flags alone", (start) => {
  const names = ["invalid", "divby0", "overflow", "underflow", "inexact"];
  const { buffer } = run(
    `${start} or STATUS, @0, STATUS\n mov 8, @1\n mov FMUL_0, 8, 8\n mov 9, FMUL_0\n nop\n nop\n nop\n mov FSUB_0, 9, 9\n mov LOG_0, #0\n mov 9, LOG_0
    mov 8, @2\n mov FMUL_0, 8, 8\n mov 9, FMUL_0\n nop\n nop\n nop\n and *AR3++, @3, STATUS\n mov *AR3, #99\n bra stop
    ${names.map((name, index) => handler(name, index + 2, `mov *AR3++, #${index + 2}`)).join("\n")}`,
    "dfl 0x1f << 11\n dff 1e30, 1e-30\n dfl 0x7c0",
  );
  expect(buffer(8)).toEqual([4, 6, 2, 3, 5, 6, 0, 99]);
});

test("a delayed exception comes when the result is read, and its handler can replace the result", () => {
  const { buffer } = run(
    `or STATUS, @0, STATUS\n mov.3 FDIV_2, @1, 0\n rpt #20\n mov 9, #0\n mov *AR3++, #reads\n reads: mov 0x21, FDIV_2\n mov *AR3++, 0x21\n bra stop
    ${handler("divby0", 3, "mov *AR3++, CAPT0\n mov *AR3++, CAPT2\n mov *AR3++, CAPT3\n and AR1, CAPT3, #0xff\n mov *AR1, #77")}`,
    `dfl ${Status.ALTDIV0 | Status.DELDIV0}\n dff 1`,
  );
  const [pc, ...rest] = buffer(5, 1);
  expect(rest).toEqual([bits(Infinity), (1 << 14) + 0xc2, 3 * 2 ** 30 + (1 << 28) + (pc << 16) + 0x21, 77]);
});

test("the timer breaks into a wait for a result that never comes", () => {
  const card = run(`${BUSY}\n mov 8, FADD_0\n bra stop\n on_nmi: mov *AR3, #1\n ${FINISH}`);
  expect(card.buffer(1)).toEqual([1]);
  expect(card.machine.ticks).toBeGreaterThan(50);
  expect(card.machine.ticks).toBeLessThan(60);
});

test.each(["", ALONE])("a repeat survives its interrupts", (start) => {
  const { buffer } = run(
    `${start} mov TIMER, #40\n xor STATUS, STATUS, #0x20\n rpt #999\n add 8, 8, #1\n mov *AR3++, 8\n mov *AR3, 9\n ${FINISH}
    ${handler("nmi", 1, "add 9, 9, #1\n mov TIMER, #300")}`,
  );
  expect(buffer(2)[0]).toBe(1000);
  expect(buffer(2)[1]).toBeGreaterThan(2);
});

test("IRQ can be polled, and interrupts only once it is enabled", () => {
  const card = run(
    `wait: bcnd wait, !IRQPEND\n mov *AR3++, #1\n or STATUS, @0, STATUS\n mov *AR3++, #3\n bra stop
    ${handler("irq", 7, "mov *AR3++, #2\n xor STATUS, @0, STATUS")}`,
    `dfl ${Status.IRQEN}`,
  );
  card.write(BAR0 + 0x1fff8, 0b0010);
  card.machine.runUntilIdle(100);
  expect([card.buffer(3, 0), card.buffer(3, 1)]).toEqual([
    [0, 0, 0],
    [1, 2, 3],
  ]);
});

test.each([
  ["UNMAPPED_ADDRESS", "mov AR0, #0x75\n mov 8, *AR0"],
  ["READ_ONLY_ADDRESS", "mov AR0, #0x1000\n mov *AR0, #1"],
  ["READ_ONLY_ADDRESS", "mov QOS, #1"],
  ["TABLE_AS_SOURCE_B", "mov AR0, #0x1000\n add 8, 8, *AR0"],
  ["UNDEFINED_MODE", "dfl 3 << 28 | 6 << 24"],
  ["REPEATED_BRANCH", "mov RPT, #3\n nop"],
  ["ANGLE_OUT_OF_RANGE", "sin 8, #361"],
  ["RESULT_NOT_READY", "add 8, FADD_0, #0"],
  ["NEEDS_TWO_OPERANDS", "add FADD_0, 8, 8"],
  ["DOT_TOO_SOON", "mov DOT, 8, 8\n mov DOT, 8, 8"],
])("%s is logged for %j", (name, code) => {
  expect([...new Set(run(code).faults())]).toEqual([name]);
});

test("no program makes the card throw", async () => {
  const field = fc.oneof(fc.nat(255), fc.integer({ min: 0x60, max: 0x8f }));
  const word = fc.tuple(fc.nat(255), field, field, field).map((bytes) => bytes.reduce((sum, byte) => sum * 256 + byte));
  const { machine, write } = rig();
  const property = fc.property(fc.array(word, { minLength: 64, maxLength: 64 }), (words) => {
    for (const [code, csr] of [
      [BAR0 + 0x10400, BAR0 + 0x1fffc],
      [CGS + 0x4400, CGS + 0x8000],
    ]) {
      write(csr, 1);
      write(code, ...words);
      write(csr, 0);
    }
    const before = machine.ticks;
    machine.tick(3);
    expect(machine.ticks).toBe(before + 3);
  });
  await fc.assert(property, { seed: 8, numRuns: 100 });
});
