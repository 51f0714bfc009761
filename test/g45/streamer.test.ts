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
