// Layouts and logic are the manual's. A command takes 8 clocks and one for each dword, and a tick has 800.
import { expect, test } from "vitest";
import { DATA, MEMORY } from "../g45/rig.ts";
import { mi, start } from "./rig.ts";

const BUFFER = 0x8000;
const [ENABLE, ONE_CONTEXT, TIMER] = [1, 2, 1 << 5];
const [BUSY, NOPID_0, NOPID_1] = [1, 8, 9];
const report = (id = 0) => mi(0x28, 0, DATA | 1, id);
const tag = (id) => mi(0x00, (1 << 22) | id);
const range = (first, last) =>
  Array.from({ length: Math.abs(last - first) + 1 }, (_, step) => first + Math.sign(last - first) * step);

function counting(registers = {}, control = 0) {
  const card = start();
  card.write({ OABUFFER: BUFFER, OASTATUS1: BUFFER, OASTATUS2: BUFFER, ...registers, OACONTROL: ENABLE | control });
  return { ...card, b: (index) => card.read(`COUNTERS.B[${index}]`), c: (index) => card.read(`COUNTERS.C[${index}]`) };
}

// A counter's value here is its number: 100 on for A, 200 on for B, and 300 on for C.
const FIRST = [...range(104, 100), ...range(112, 105)];
const SECOND = [...range(120, 113), ...range(128, 121)];
const NOA = [...range(200, 203), ...range(300, 311)];

test.each([
  [0, FIRST],
  [1, [...FIRST, ...SECOND]],
  [2, [...FIRST, ...NOA]],
  [3, [...FIRST, ...SECOND, ...NOA]],
  [4, [0, ...range(300, 311)]],
])("counter select %i lays a report out as the manual draws it", (select, counters) => {
  // No context is the selected one, so nothing counts.
  using card = counting({}, (select << 2) | ONE_CONTEXT | 0x5000);
  for (const value of [...FIRST, ...SECOND, ...NOA])
    card.write({ [`COUNTERS.${" ABC"[Math.floor(value / 100)]}[${value % 100}]`]: value });
  card.machine.tick(8);
  card.submit(...report(0xabc));
  expect(card.words(DATA, counters.length + 4)).toEqual([0xabc, 100, 0, ...counters, 0]);
  expect(card.read("OASTATUS1")).toBe(BUFFER);
});

test("A25 counts the parser's clocks, of all contexts or of the selected one", () => {
  const stream = [0, 0, ...mi(0x18, 0, 0xc101), 0, 0, 0, 0];
  using all = counting();
  using one = counting({}, ONE_CONTEXT | 0xc000);
  for (const card of [all, one]) card.submit(...stream);
  expect([all.read("COUNTERS.A[25]"), one.read("COUNTERS.A[25]")]).toEqual([6 * 9 + 10, 4 * 9]);
});

test("a counter counts how long its signal is high, or how often it rises", () => {
  using card = counting({ OAREPORTTRIG1: 1 << (16 + NOPID_1) });
  card.submit(...[3, 3, 0, 1, 2, 0].flatMap(tag));
  expect([card.c(NOPID_0 - 4), card.c(NOPID_1 - 4)]).toEqual([3 * 9, 2]);
});

// NOPID is 1, 2, 3 and 4 for 9 clocks each, and then 5 for 11. Its three low bits are compared with 3.
test.each([
  ["any equal", 0, 38],
  ["greater", 1, 20],
  ["equal", 2, 9],
  ["greater or equal", 3, 29],
  ["less", 4, 18],
  ["not equal", 5, 38],
  ["less or equal", 6, 27],
])("a custom event compares the signals that it considers: %s", (_name, compare, clocks) => {
  using card = start();
  const considered = 0x0700;
  card.write({ "CEC_COMPARE[1]": (0x0300 << 3) | compare, "CEC_MASK[1]": 0xffff & ~considered, OASTARTTRIG2: 2 << 28 });
  const control = (value) => mi(0x22, 0, 0x2360, value);
  card.submit(...tag(1), ...control(ENABLE), ...[2, 3, 4, 5].flatMap(tag), ...control(0));
  expect(card.read("COUNTERS.B[1]")).toBe(clocks);
});

test("a delayed signal lets a custom event see a transition", () => {
  const [now, before] = [1 << NOPID_0, 1 << NOPID_1];
  using card = counting({
    "CEC_COMPARE[0]": (before << 3) | 2,
    "CEC_MASK[0]": (before << 16) | (0xffff & ~(now | before)),
    OASTARTTRIG2: 1 << 28,
  });
  card.submit(...[3, 0, 3, 3, 0, 0].flatMap(tag));
  expect(card.b(0)).toBe(2);
});

test("the B and C counters start once the start trigger has held for its threshold", () => {
  using card = counting({ OASTARTTRIG4: NOPID_0 << 12, OASTARTTRIG2: 1 << 23, OASTARTTRIG1: 12 });
  card.submit(...[1, 0, 1, 1, 0, 0].flatMap(tag));
  expect([card.b(BUSY), card.read("COUNTERS.A[25]")]).toEqual([3 * 9 - 12, 6 * 9]);
});

test("inversions make the report trigger an OR, and it reports as it rises", () => {
  const selects = { OAREPORTTRIG4: NOPID_0, OAREPORTTRIG3: NOPID_1 << 28 };
  using card = counting({ ...selects, OAREPORTTRIG2: (1 << 22) | 0x8001 }, 4 << 2);
  const pause = new Array(15).fill(0);
  card.submit(...[1, 3, 0, 2, 0].flatMap((id) => [...tag(id), ...pause]));
  expect(card.read("OASTATUS1")).toBe(BUFFER + 2 * 64);
  expect([card.words(BUFFER, 2), card.words(BUFFER + 64, 2)]).toEqual([
    [2, 0],
    [2, Math.floor((49 * 9) / 64)],
  ]);
});

test("the timer reports on the timestamp's multiples, wraps, and overflows unless the head keeps ahead", () => {
  using card = counting({}, TIMER | (4 << 6));
  const status = () => card.read("OASTATUS1") - BUFFER;
  card.machine.tick(130);
  expect([status(), ...[0, 1, 100].map((index) => card.words(BUFFER + 64 * index, 2)[1])]).toEqual([
    101 * 64,
    0,
    16,
    1600,
  ]);
  card.write({ OASTATUS2: BUFFER + 100 * 64 });
  card.machine.tick(256);
  expect([status(), card.words(BUFFER, 2)[1]]).toEqual([(301 - 256) * 64, 256 * 16]);
  card.machine.tick(128);
  expect(status() & 7).toBe(2);
  expect(card.peek(MEMORY + BUFFER + 0x4000)).toBe(0);
});

test("a report that is asked for while the last is being written is lost", () => {
  using card = counting({}, TIMER | (1 << 2));
  card.machine.tick(2);
  expect([card.read("OASTATUS1.REPORT_LOST"), card.words(BUFFER + 128, 2)[1]]).toEqual([1, 2]);
});

test("a counter that wraps while the card is idle says so", () => {
  using card = counting();
  const ticks = Math.floor(2 ** 32 / 800);
  card.machine.tick(ticks);
  expect(card.read("OASTATUS1.COUNTER_OVERFLOW")).toBe(0);
  card.machine.tick(2);
  expect(card.read("OASTATUS1.COUNTER_OVERFLOW")).toBe(1);
});
