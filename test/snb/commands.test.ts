// The commands are written out as the manual encodes them.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Machine } from "../../src/index.ts";
import { debug, rom } from "../debug/session.ts";
import { BATCH, DATA, MEMORY, STATUS } from "../g45/rig.ts";
import { BATCH_END, GLOBAL, loadRegister, mi, PROCESS, PROCESS_TABLE, start, store } from "./rig.ts";

const NON_SECURE = 1 << 8;
const [COMPARE, UPDATE, IN_REGISTER] = [1 << 20, 1 << 21, 1 << 18];
const [CONTEXT, OTHER_CONTEXT] = [0x8000, 0xb000];
const BASE_VERTEX = 0x2440;
const setContext = (address, flags = 0) => mi(0x18, 0, address | 0x100 | flags);
const [INHIBIT, FORCE] = [1, 2];

test("the bundled script meets its expectations, and logs only that nothing is drawn", () => {
  using machine = new Machine({ rom: rom("sandy-bridge.txt") });
  expect(machine.run()).toBe(true);
  expect(machine.faults.map(({ kind, name }) => `${kind} ${name}`)).toEqual(["not implemented 3DPRIMITIVE"]);
});

test("stores reach memory and the status page, and a register can be stored", () => {
  using card = start();
  card.submit(
    ...mi(0x20, GLOBAL, 0, DATA, 1, 2),
    ...loadRegister(BASE_VERTEX, 3),
    ...mi(0x24, GLOBAL, BASE_VERTEX, DATA + 8),
  );
  card.submit(...mi(0x21, 0, 4 * 0x20, 9), ...mi(0x00, (1 << 22) | 77), ...mi(0x07));
  expect([...card.words(DATA, 3), card.peek(STATUS + 0x80), card.peek(STATUS + 16), card.read("NOPID")]).toEqual([
    1, 2, 3, 9, 68, 77,
  ]);
  expect(card.faults()).toEqual([]);
});

test.each([
  [0b0011, 0x12345678],
  [0b1111, 0],
])("a register is loaded whole, unless all its bytes are disabled (%i)", (disables, value) => {
  using card = start();
  card.submit(...loadRegister(BASE_VERTEX, 0x12345678, disables << 8));
  expect(card.read("INDIRECT.BASE_VERTEX")).toBe(value);
});

test.each([
  ["MI_LOAD_REGISTER_IMM", loadRegister(BASE_VERTEX, 1)],
  ["MI_UPDATE_GTT", mi(0x23, GLOBAL, DATA, 0)],
  ["MI_STORE_REGISTER_MEM", mi(0x24, GLOBAL, 0x203c, DATA)],
  ["MI_DISPLAY_FLIP", mi(0x14, 0, 64, DATA)],
  ["a global store", store(DATA, 1)],
])("%s is dropped and flagged in a batch that a non-secure one chains to", (_name, words) => {
  using card = start();
  card.poke(MEMORY + BATCH, [...mi(0x31, 0, BATCH + 16), 0, 0, ...words, BATCH_END]);
  card.write({ EMR: 0 });
  card.submit(...mi(0x31, NON_SECURE, BATCH), ...store(DATA + 4, 5));
  expect([card.faults(), card.read("EIR"), card.words(DATA, 2)]).toEqual([["PRIVILEGE_VIOLATION"], 4, [0, 5]]);
  expect([card.read("INDIRECT.BASE_VERTEX"), card.read("DSPSURF[0]")]).toEqual([0, 0]);
});

test("the ring chooses a space for each command, and a non-secure batch has only its own", () => {
  using card = start({ ppgtt: true });
  card.poke(PROCESS, [...store(0x804, 2), ...mi(0x21, 0, 0x80, 3), BATCH_END]);
  card.submit(...setContext(CONTEXT, INHIBIT), ...store(0x800, 1, 0), ...store(DATA, 4), ...mi(0x31, NON_SECURE, 0));
  expect([
    card.peek(PROCESS + 0x800),
    card.peek(PROCESS + 0x804),
    card.words(CONTEXT + 0x2080, 1)[0],
    card.data(),
  ]).toEqual([1, 2, 3, 4]);
  expect([card.peek(STATUS + 0x80), card.faults()]).toEqual([0, []]);
  card.write({ PP_DCLV: 2 });
  card.submit(...store(0x800, 5, 0));
  expect([card.peek(PROCESS + 0x800), card.faults()]).toEqual([1, ["PAGE_TABLE_ERROR"]]);
});

test.each([
  ["global memory", GLOBAL, DATA, MEMORY + DATA],
  ["the process's memory", 0, 0x800, PROCESS + 0x800],
])(
  "a semaphore in %s holds the parser until it is greater, and is then updated",
  (_where, flags, address, physical) => {
    using card = start({ ppgtt: true });
    card.poke(physical, [7]);
    card.submit(...mi(0x16, flags | COMPARE | UPDATE, 7, address), ...store(DATA + 4, 1));
    expect([card.read("RING_CTL.WAITING"), card.words(DATA + 4, 1)]).toEqual([1, [0]]);
    card.poke(physical, [0x80000000]);
    card.machine.tick(1);
    expect([card.peek(physical), card.words(DATA + 4, 1)]).toEqual([7, [1]]);
  },
);

test.each([
  [0, "RVSYNC", "RBSYNC"],
  [1, "RBSYNC", "RVSYNC"],
])("register select %i waits for %s, and a signal writes a mailbox", (select, own, other) => {
  using card = start();
  card.write({ [other]: 9 });
  card.submit(...mi(0x16, COMPARE | IN_REGISTER | (select << 17), 3, 0), ...mi(0x16, UPDATE | IN_REGISTER, 6, 0x22040));
  expect(card.machine.command("why").lines.join()).toContain(`waits for ${own} to pass 0x3`);
  expect(card.read("BRSYNC")).toBe(0);
  card.write({ [own]: 4 });
  card.machine.tick(1);
  expect([card.read("BRSYNC"), card.faults()]).toEqual([6, []]);
});

test.each([
  [5, 0],
  [6, 1],
])("a conditional end goes on only if memory (%i) is greater", (value, reached) => {
  using card = start();
  card.poke(MEMORY + DATA + 8, [value]);
  card.poke(MEMORY + BATCH, [...mi(0x36, GLOBAL | (1 << 21), 5, DATA + 8), ...store(DATA, 1), BATCH_END]);
  card.submit(...mi(0x31, 0, BATCH));
  expect(card.data()).toBe(reached);
});

test.each([
  [1, 0],
  [0, 1],
])("MI_ARB_CHECK takes the pending head if arbitration is on (%i)", (on, stored) => {
  using card = start();
  card.write({ UHPTR: (3 << 21) | 24 | 1 });
  card.submit(...mi(0x08, on), ...mi(0x05), ...store(DATA, 1), ...store(DATA + 4, 2));
  expect([card.words(DATA, 2), card.read("UHPTR.VALID"), card.read("RING_HEAD.WRAPS")]).toEqual([
    [stored, 2],
    1 - on,
    3 * on,
  ]);
});

test("a context keeps its registers, and the same context is restored only by force", () => {
  using card = start();
  const after = (...words) => {
    card.submit(...words);
    return card.read("INDIRECT.BASE_VERTEX");
  };
  expect(
    after(...setContext(CONTEXT, INHIBIT), ...loadRegister(BASE_VERTEX, 1), ...setContext(OTHER_CONTEXT, INHIBIT)),
  ).toBe(1);
  expect(after(...loadRegister(BASE_VERTEX, 2), ...setContext(CONTEXT))).toBe(1);
  expect(after(...loadRegister(BASE_VERTEX, 3), ...setContext(CONTEXT))).toBe(3);
  expect(after(...setContext(CONTEXT, FORCE))).toBe(1);
  expect(after(...setContext(OTHER_CONTEXT))).toBe(2);
  expect([card.read("CCID"), card.faults()]).toEqual([OTHER_CONTEXT | 1, []]);
});

test("a probe that faults is marked, and holds the parser until its page is mapped", () => {
  using card = start({ ppgtt: true });
  card.submit(...setContext(CONTEXT, INHIBIT), ...mi(0x25, 0, 0x0000 | 2, 0x1000 | 33), ...store(DATA, 1));
  const entries = [2, 33].map((slot) => card.words(CONTEXT + 0x1000 + 4 * slot, 1)[0]);
  expect([entries, card.read("PRBL_SV[0]"), card.read("PRBL_SV[1]"), card.read("PRBL_SF[0]"), card.data()]).toEqual([
    [0, 0x1001],
    4,
    2,
    4,
    0,
  ]);
  card.poke(PROCESS_TABLE + 4, [PROCESS + 0x1001]);
  card.submit(...mi(0x06, 33));
  expect([card.read("PRBL_SV[1]"), card.read("PRBL_SF[0]"), card.data(), card.faults()]).toEqual([0, 0, 1, []]);
});

test("MI_UPDATE_GTT takes more entries than the G45's six bits of length can count", () => {
  using card = start();
  card.submit(
    ...mi(0x23, GLOBAL, 0x20000, ...new Array(100).fill(MEMORY + DATA + 1)),
    ...store(0x20000 + 99 * 0x1000, 8),
  );
  expect([card.data(), card.faults()]).toEqual([8, []]);
});

test("the parser waits for a condition code to clear", () => {
  using card = start();
  card.write({ EXCC: 0x40004 });
  card.submit(...mi(0x03, 3 << 9), ...store(DATA, 1));
  expect(card.data()).toBe(0);
  card.write({ EXCC: 0x40000 });
  card.machine.tick(1);
  expect(card.data()).toBe(1);
});

test("a flip takes place at the vertical blank, and the parser can wait for it", () => {
  using card = start();
  // 96 MHz × 80 / 4 / 2 / 10 is 96 pixels a tick, so a line of 960 takes 10, and the blank starts with line 50.
  card.write({ "FP0[0]": (2 << 16) | (12 << 8) | 8, "HTOTAL[0]": 959 << 16, "VTOTAL[0]": 59 << 16, "VBLANK[0]": 49 });
  card.write({ "DPLL[0]": 0x80020000, "PIPECONF[0]": 0x80000000 });
  card.submit(...mi(0x14, 0, 128, DATA), ...mi(0x03, 1 << 2), ...store(DATA, 1));
  card.machine.tick(390);
  expect([card.read("DSPSURFLIVE[0]"), card.data()]).toEqual([0, 0]);
  card.machine.tick(20);
  expect([card.read("DSPSURFLIVE[0]"), card.read("DSPSTRIDE[0]"), card.data()]).toEqual([DATA, 128, 1]);
});

test("an indirect draw takes its parameters from the registers, and MI_FLUSH resets the statistics", () => {
  using card = start();
  const parameters = { 9264: 5, 9268: 10, 9272: 3, 9276: 7, 9280: -2 };
  const loads = Object.entries(parameters).flatMap(([offset, value]) => loadRegister(Number(offset), value));
  const counts = () => ["IA_VERTICES_COUNT[0]", "IA_PRIMITIVES_COUNT[0]"].map(card.read);
  card.submit(0x680b0001, ...loads, 0x7b000405, 5, 99, 99, 99, 99, 99);
  expect(["START_VERTEX", "START_INSTANCE", "BASE_VERTEX"].map((name) => card.read(`VF.${name}`))).toEqual([
    5,
    7,
    2 ** 32 - 2,
  ]);
  expect(counts()).toEqual([30, 24]);
  card.submit(0x7b001004, 6, 0, 1, 0, 0);
  expect(counts()).toEqual([36, 26]);
  card.write({ MI_MODE: 0x10001000, "PS_DEPTH_COUNT[0]": 4 });
  card.submit(...mi(0x04, 1 << 3));
  expect([...counts(), card.read("PS_DEPTH_COUNT[0]")]).toEqual([0, 0, 4]);
});

test("PIPE_CONTROL writes data, and a timestamp that counts 80 ns from the last write of 0", () => {
  using card = start();
  card.machine.tick(500);
  card.write({ "RCS.TIMESTAMP[0]": 0, IMR: 0 });
  card.machine.tick(80);
  card.submit(0x7a000002, 3 << 14, DATA | 4, 0, 0x7a000003, (1 << 14) | (1 << 8), (DATA + 8) | 4, 5, 6);
  expect([card.words(DATA, 4), card.read("IIR.PIPE_CONTROL")]).toEqual([[1000, 0, 5, 6], 1]);
});

test.each([
  ["MI_FLUSH without its bit of MI_MODE", mi(0x04), "BAD_COMMAND"],
  ["a semaphore that does nothing", mi(0x16, GLOBAL, 0, DATA), "BAD_COMMAND"],
  ["a qword that is not aligned", mi(0x20, GLOBAL, 0, DATA + 12, 1, 2), "BAD_COMMAND"],
  ["a restore that is forced and inhibited", setContext(CONTEXT, FORCE | INHIBIT), "BAD_COMMAND"],
  ["a report while counting is off", mi(0x28, 0, DATA | 1, 0), "BAD_COMMAND"],
  ["a per-process store with no such GTT", store(DATA, 1, 0), "PPGTT_DISABLED"],
  ["a probe with surface faults off", mi(0x25, 0, 0), "PROBES_DISABLED"],
])("%s is dropped", (_name, words, fault) => {
  using card = start();
  card.submit(...words, ...store(DATA + 4, 1));
  expect([card.faults(), card.words(DATA, 2)]).toEqual([[fault], [0, 1]]);
});

test("a blit is no command on this ring", () => {
  using card = start();
  card.submit(0x54300004, 0, 0, 0, DATA, 0);
  expect(card.faults()).toEqual(["INSTRUCTION_ERROR"]);
});

test("no stream of commands throws, or holds up the clock", async () => {
  const offset = fc.integer({ min: 0x2020 / 4, max: 0x2530 / 4 }).map((word) => 4 * word);
  const dword = fc.oneof(fc.nat(0xffff), fc.integer(), offset);
  const opcode = fc.constantFrom(
    0x03,
    0x04,
    0x05,
    0x06,
    0x12,
    0x14,
    0x16,
    0x18,
    0x20,
    0x21,
    0x23,
    0x24,
    0x25,
    0x28,
    0x31,
    0x36,
  );
  const command = fc.oneof(
    fc
      .tuple(opcode, fc.nat(0x1fff), fc.array(dword, { minLength: 2, maxLength: 4 }))
      .map(([code, flags, dwords]) => mi(code, flags << 10, ...(code < 0x10 ? [] : dwords))),
    fc.tuple(offset, dword).map(([register, value]) => loadRegister(register, value)),
    fc
      .array(dword, { minLength: 6, maxLength: 6 })
      .map(([flags, ...dwords]) => [0x7b000005 | (flags & 0x400), 4, ...dwords]),
  );
  await fc.assert(
    fc.property(fc.array(command, { maxLength: 12 }), (commands) => {
      using card = start({ ppgtt: true });
      card.write({ OACONTROL: 0x1ed });
      card.submit(...setContext(CONTEXT, INHIBIT), ...commands.flat());
      expect(card.machine.ticks).toBe(100);
    }),
    { numRuns: 25 },
  );
});

test("push takes commands only", () => {
  expect(debug(rom("sandy-bridge.txt")).say("push CS.NOPID 1")).toMatch(/^FAIL.*NOPID is a register/);
});
