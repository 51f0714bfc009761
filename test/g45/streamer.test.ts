// The commands are written out as the manual encodes them.
import { expect, test } from "vitest";
import { BATCH, DATA, MAPPED_PAGES, MEMORY, STATUS, start } from "./rig.ts";

const BATCH_END = 0x05000000;
const store = (address, value) => [0x10400002, 0, address, value];
const loadRegister = (offset, value) => [0x11000001, offset, value];
const startBatch = (flags = 0) => [0x18800080 | flags, BATCH];
const NON_SECURE = 0x100;

test("a batch returns to the ring, which writes the status page and interrupts", () => {
  using card = start();
  card.machine.write("INTERRUPTS.IMR", 0);
  card.poke(MEMORY + BATCH, [...store(DATA, 7), BATCH_END]);
  card.submit(...startBatch(), 0x10800001, 4 * 0x20, 9, 0x01000000);
  expect([card.peek(MEMORY + DATA), card.peek(STATUS + 4 * 0x20)]).toEqual([7, 9]);
  expect([card.machine.read("INTERRUPTS.IIR"), card.machine.read("CS.RING_HEAD")]).toEqual([2, 24]);
  expect(card.faults()).toEqual([]);
});

test.each([
  [0, 0x1234],
  [NON_SECURE, 0],
])("only a secure batch loads registers (flags %i)", (flags, loaded) => {
  using card = start();
  card.poke(MEMORY + BATCH, [...loadRegister(0x21d0, 0x1234), BATCH_END]);
  card.submit(...startBatch(flags));
  expect([card.machine.read("CS.ECOSKPD"), card.faults().length]).toEqual([loaded, loaded ? 0 : 1]);
});

test("a page that is not mapped is a page table error, and only that command is dropped", () => {
  using card = start();
  card.submit(...store(0x1000 * MAPPED_PAGES, 1), ...store(DATA, 2));
  expect([card.faults(), card.peek(MEMORY + DATA)]).toEqual([["PAGE_TABLE_ERROR"], 2]);
});

test("an unknown command halts the parser until the head is written", () => {
  using card = start();
  card.submit(0xe0000000, 0, ...store(DATA, 3));
  expect([card.faults(), card.machine.read("CS.IPEHR")]).toEqual([["INSTRUCTION_ERROR"], 0xe0000000]);
  expect(card.peek(MEMORY + DATA)).toBe(0);
  card.machine.write("CS.RING_HEAD", 8);
  card.machine.tick(10);
  expect(card.peek(MEMORY + DATA)).toBe(3);
});

test("a fill of an X-tiled surface lands where the tiling puts it", () => {
  using card = start();
  const [pitch, x, y] = [1024, 130, 9];
  card.submit(0x54300804, 0x03f00000 | (pitch / 4), (y << 16) | x, ((y + 1) << 16) | (x + 1), DATA, 0xabcdef01);
  // A tile is 8 rows of 512 bytes.
  const tile = (y >> 3) * (pitch / 512) + ((4 * x) >> 9);
  const at = MEMORY + DATA + 4096 * tile + 512 * (y & 7) + ((4 * x) & 511);
  expect([-4, 0, 4].map((offset) => card.peek(at + offset))).toEqual([0, 0xabcdef01, 0]);
});

const setContext = (address, flags = 0) => [0x0c000000, address | 0x100 | flags];
const RESTORE_INHIBIT = 1;

test("a context's image keeps its registers and its state while another is current", () => {
  using card = start();
  const settings = (value) => [0x79000002, 0, value, 0, ...loadRegister(0x2310, value)];
  const current = () =>
    ["DRAWING_RECTANGLE.DW2", "STATISTICS.IA_VERTICES_COUNT[0]"].map((name) => card.machine.read(name));
  card.submit(
    ...setContext(DATA, RESTORE_INHIBIT),
    ...settings(5),
    ...setContext(DATA + 0x1000, RESTORE_INHIBIT),
    ...settings(6),
  );
  expect(card.peek(MEMORY + DATA + 4) >>> 23).toBe(0x22);
  card.submit(...setContext(DATA));
  expect(current()).toEqual([5, 5]);
  card.submit(...setContext(DATA + 0x1000));
  expect([current(), card.faults()]).toEqual([[6, 6], []]);
});

test.each([
  [1, 0],
  [0, 1],
])("MI_ARB_CHECK goes on from the pending head, unless arbitration is off (%i)", (enabled, skipped) => {
  using card = start();
  card.machine.write("ARBITER.UHPTR", 24 | 1);
  card.submit(0x04000000 | enabled, 0x02800000, ...store(DATA, 1), ...store(DATA + 4, 2));
  expect([card.peek(MEMORY + DATA), card.peek(MEMORY + DATA + 4)]).toEqual([skipped, 2]);
});

/** 24 MHz and 240 pixels make a line of 10 ticks. A frame has 100 lines, and its blank starts after 80. */
function withDisplay() {
  const card = start();
  const registers = {
    FP0: (2 << 16) | (0 << 8) | 8,
    DPLL: 0x80020000,
    HTOTAL: 239 << 16,
    HBLANK: 199,
    VTOTAL: 99 << 16,
    VBLANK: 79,
    PIPESRC: (15 << 16) | 7,
    DSPCNTR: 0x98000000,
    PIPECONF: 0x80000000,
  };
  for (const [name, value] of Object.entries(registers)) card.machine.write(`DISPLAY.${name}[0]`, value);
  return card;
}

const waitFor = (bit) => 0x01800000 | (1 << bit);
const storeTime = [0x12400001, 0x235c, DATA];

test.each([
  ["a vertical blank", [waitFor(3)], 800],
  ["a horizontal blank", [waitFor(13)], 9],
  ["the end of a window of lines", [0x09000000, 29, waitFor(1)], 300],
  ["the start of a window that is excluded", [0x09800000, (50 << 16) | 60, waitFor(1)], 500],
  ["a flip that is not pending", [waitFor(2)], 0],
])("the parser waits for %s", (_what, commands, tick) => {
  using card = withDisplay();
  card.submit(...commands, ...storeTime);
  card.machine.tick(1000);
  expect([card.peek(MEMORY + DATA), card.faults()]).toEqual([tick, []]);
});

test("a flip is pending until the vertical blank, and then shows", () => {
  using card = withDisplay();
  const state = () => ["INTERRUPTS.ISR", "DISPLAY.DSPSURFLIVE[0]"].map((name) => card.machine.read(name));
  card.submit(0x0a000001, 64, 0x5000, waitFor(2), ...storeTime);
  expect(state()).toEqual([1 << 11, 0]);
  card.machine.tick(1000);
  expect([state(), card.peek(MEMORY + DATA), card.machine.picture()?.width]).toEqual([[0, 0x5000], 800, 16]);
});

test("push puts a command into the ring", () => {
  using card = start();
  card.machine.command(`push MI_STORE_DATA_IMM 0x400000 0 ${DATA} 7`);
  card.machine.command("push MI_NOOP WRITE_ID=1 ID=5");
  card.machine.tick(10);
  expect([card.peek(MEMORY + DATA), card.machine.read("CS.NOPID"), card.faults()]).toEqual([7, 5, []]);
});
