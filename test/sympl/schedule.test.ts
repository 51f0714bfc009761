import { expect, test } from "vitest";
import { Counts } from "../../components/sympl/core.ts";
import { ALONE, BAR0, bits, program, rig, run } from "./rig.ts";

function turnsWith(schedule, count) {
  const card = rig();
  card.boot(program("mov SCHED, @0", `dfl ${schedule}`));
  card.turns(100);
  return card.turns(count);
}
const shares = (turns) => [..."0123"].map((thread) => [...turns].filter((each) => each === thread).length);

test("after reset the four threads take turns from thread 0", () => {
  const card = rig();
  card.boot(program(""));
  expect(card.turns(12)).toBe("012301230123");
});

test.each([
  ["3-1", 0x04040404, "012301230123", [15, 15, 15, 15]],
  ["3-2", 0x00020002, "202020202", [30, 0, 30, 0]],
  ["3-3", 0x03030003, "032032032", [20, 0, 20, 20]],
  ["3-4", 0x14050402, "1030102010201", [30, 15, 12, 3]],
  ["3-5", 0x00020005, "220222202222", [12, 0, 48, 0]],
])("the schedule of the manual's figure %s", (_figure, schedule, order, clocks) => {
  const turns = turnsWith(schedule, 60);
  expect(turns).toContain(order);
  expect(shares(turns)).toEqual(clocks);
});

test("a thread that is always due yields to a higher one, and starves a lower one", () => {
  expect(turnsWith(0x01000009, 27)).toContain("0333333330333333330");
  expect(turnsWith(0x09000001, 27)).toBe("0".repeat(27));
});

test("LOCK keeps every clock until a soft switch, and the turns then come round again", () => {
  const card = rig();
  card.boot(program(`and 0, AR0, #3\n bnz stop\n lock\n nop\n nop\n nop.2\n nop\n nop\n unlock`));
  // Thread 0 fetches NOP, NOP, NOP.2; later NOP, NOP, UNLOCK and the two words that follow it into the pipeline.
  expect(card.turns(35)).toBe(["0123".repeat(4), "000", "2", "123", "00000", "1230123"].join(""));
});

test("with the counters off, a suffix names the next thread, and a thread's own number means thread 0", () => {
  const card = rig();
  card.boot(
    program(
      "and 0, AR0, #3\n bnz others\n mov SCHED, #0\n nop\n nop\n nop\n nop\n first: bra.3 first\n others: bra.3 others\n nop.3",
    ),
  );
  card.turns(60);
  expect(card.turns(8)).toMatch(/^((03){4}|(30){4})$/);
});

test("the counters go before a suffix", () => {
  const card = rig();
  card.boot(program("again: bra.2 again"));
  expect(card.turns(24)).toBe("0123".repeat(6));
});

test("RPT holds the shader for its instruction's every run", () => {
  const card = rig();
  card.boot(program("rpt #3\n add 0x40, 0x40, #1\n mov AR3, #0x800\n mov *AR3, 0x40"));
  expect(card.turns(28)).toBe("0123000001111122222333330123");
  card.machine.runUntilIdle();
  expect(card.buffer(1)).toEqual([16]);
});

test("RPT takes its count from memory too", () => {
  expect(run("mov 9, #5\n rpt 9\n add 8, 8, #1\n mov *AR3, 8").buffer(1)).toEqual([6]);
});

test.each([
  [0x04040404, 0],
  [0x03030003, 0],
  [0x00020002, 1],
  [0x00000001, 2],
])("under the schedule %i a taken branch discards %i fetches", (schedule, lost) => {
  const card = rig();
  card.boot(program("mov SCHED, @0", `dfl ${schedule}`));
  card.turns(100);
  const before = card.core.counts.slice();
  card.turns(120);
  const [executed, discarded] = [Counts.EXECUTED, Counts.DISCARDED].map(
    ({ index }) => card.core.counts[index] - before[index],
  );
  expect([executed, discarded]).toEqual([120 / (1 + lost), (120 * lost) / (1 + lost)]);
});

test("discarded instructions neither write nor move a pointer", () => {
  const { buffer } = run(`${ALONE} mov AR0, #0x810\n bra on\n mov *AR3++, *AR0++\n mov AR0, #0\n on: mov *AR3++, AR0`);
  expect(buffer(2)).toEqual([0x01010810, 0]);
});

test("a pointer that a destination steps is stale for the next two clocks' fetches", () => {
  const code = (gap) => `mov AR1, #0x810\n mov 8, #7\n add *AR1++, 8, #0\n ${"nop\n".repeat(gap)} mov *AR3, *AR1`;
  expect([0, 1, 2].map((gap) => run(ALONE + code(gap)).buffer(1)[0])).toEqual([7, 7, 0]);
  expect(run(code(0)).buffer(1)).toEqual([0]);
  expect(run(ALONE + code(0)).core.counts[Counts.STALE_POINTERS.index]).toBe(1);
});

test("as in the manual's section 2.4, four threads hide the latency of 32 norms", () => {
  const card = rig();
  const pass = (to, from, other, operands) =>
    `mov AR2, #${to}\n mov AR0, #${from}\n mov AR1, #${other}\n rpt #7\n mov *AR2++, ${operands}\n`;
  const pairs = Array.from({ length: 32 }, (_, index) => [index + 1, 50 - 3 * index]);
  for (const [index, [x, y]] of pairs.entries()) {
    const at = BAR0 + (index >> 3) * 0x2000 + 4 * (0x20 + (index & 7));
    card.write(at, bits(x));
    card.write(at + 32, bits(y));
  }
  const passes = [
    pass("FMUL_0", 0x820, 0, "*AR0++, *AR0"),
    pass("FMUL_8", 0x828, 0, "*AR0++, *AR0"),
    pass("FADD_0", "FMUL_0", "FMUL_8", "*AR0++, *AR1++"),
    pass("SQRT_0", "FADD_0", 0, "*AR0++"),
    pass(0x800, "SQRT_0", 0, "*AR0++"),
  ];
  card.boot(program(passes.join("")));
  card.machine.runUntilIdle();
  expect([0, 1, 2, 3].flatMap((thread) => card.buffer(8, thread))).toEqual(
    pairs.map(([x, y]) => bits(Math.hypot(x, y))),
  );
  expect(card.core.counts[Counts.REWOUND.index]).toBe(0);
});

test.each(
  Object.entries({
    FADD_0: 4,
    FSUB_1: 4,
    FMUL_2: 2,
    FMA_3: 8,
    FDIV_4: 11,
    SQRT_5: 12,
    DOT: 9,
    LOG_6: 9,
    EXP_7: 7,
    ITOF_0: 2,
    FTOI_0: 2,
  }),
)("%s takes %i clocks, and an earlier MOV is fetched again", (bin, clocks) => {
  const [early, timely] = [clocks - 2, clocks - 1].map((gap) =>
    run(`${ALONE} mov 8, @0\n mov ${bin}, 8, 8\n ${"nop\n".repeat(gap)} mov *AR3, ${bin}`, "dff 4"),
  );
  expect([early, timely].map(({ core }) => core.counts[Counts.REWOUND.index])).toEqual([1, 0]);
  expect(early.buffer(1)).toEqual(timely.buffer(1));
});

test("a repeat that has to wait goes on where it was", () => {
  const { buffer, core } = run(
    `${ALONE} mov AR0, #0x1000\n mov AR1, #SQRT_0\n rpt #2\n mov *AR1++, *AR0++\n mov AR0, #SQRT_0\n rpt #2\n mov *AR3++, *AR0++`,
    "dff 4, 9, 16",
  );
  expect(buffer(4)).toEqual([2, 3, 4, 0].map(bits));
  expect(core.counts[Counts.REWOUND.index]).toBeGreaterThan(0);
});
