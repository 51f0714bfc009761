import { expect, test } from "vitest";
import { MIB } from "../../components/arena.ts";
import { PPCI } from "../../components/gt215/pbus.ts";
import { Pmc } from "../../components/gt215/pmc.ts";
import { MESSAGE_WINDOW } from "../../components/interrupt.ts";
import { CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT, PciConfig } from "../../components/pci.ts";
import { get, put } from "../../components/registers.ts";
import { interruptPending, takeInterrupt } from "../../systems/bus/interrupt.ts";
import { Bars, Pc } from "./pc.ts";

const { COMMAND, BAR, MSI_CONTROL } = PciConfig;
const ONES = 0xffffffff;
const DECODING = put(COMMAND.IO) + put(COMMAND.MEMORY);
const barAt = (slot) => BAR.at + 4 * slot;
const allBars = (pc) => [0, 1, 2, 3, 4, 5].map((slot) => pc.config(barAt(slot)));

function softwareInterrupt(pc, on) {
  pc.set(Pmc, Pmc.INTR_ENABLE, put(Pmc.INTR_ENABLE.SOFTWARE));
  pc.set(Pmc, Pmc.INTR, put(Pmc.INTR.SOFTWARE, +on));
}

test("the card is a VGA controller 10de:0ca3 at 00:01.0, read in any width, and alone on the bus", () => {
  const pc = new Pc();
  expect(pc.config(PciConfig.ID.at)).toBe(0x0ca310de);
  expect([pc.in(CONFIG_DATA_PORT + 2, 2), pc.in(CONFIG_DATA_PORT + 1, 1)]).toEqual([0x0ca3, 0x10]);
  expect(pc.config(PciConfig.CLASS.at) >>> 8).toBe(0x030000);
  for (const where of [{ device: 2 }, { func: 1 }, { bus: 1 }]) expect(pc.config(0, where)).toBe(ONES);
  pc.out(CONFIG_ADDRESS_PORT, 1 << 11);
  expect(pc.in(CONFIG_DATA_PORT)).toBe(ONES);
  pc.configure(PciConfig.ID.at, 0);
  expect(pc.read(Bars.BAR0 + PPCI.start)).toBe(0x0ca310de);
  expect(pc.faults).toEqual([]);
});

test("firmware assigns the BARs, and each gives its size and kind to a write of ones", () => {
  const pc = new Pc();
  const [wide, io] = [0xc, 0x1];
  expect(allBars(pc)).toEqual([Bars.BAR0, Bars.BAR1 + wide, 0, Bars.BAR3 + wide, 0, Bars.BAR5 + io]);
  for (let slot = 0; slot < 6; slot++) pc.configure(barAt(slot), ONES);
  const sized = (size, kind) => 2 ** 32 - size + kind;
  const expected = [sized(16 * MIB, 0), sized(512 * MIB, wide), ONES, sized(32 * MIB, wide), ONES, sized(0x80, io)];
  expect(allBars(pc)).toEqual(expected);
});

test("a BAR that is moved, even above 4 GiB, answers only at its new place", () => {
  const pc = new Pc();
  pc.write(Bars.BAR1 + 8, 0x1234);
  pc.configure(barAt(2), 5);
  expect(pc.read(5 * 2 ** 32 + Bars.BAR1 + 8)).toBe(0x1234);
  expect(pc.faults).toEqual([]);
  expect(pc.read(Bars.BAR1 + 8)).toBe(ONES);
  expect(pc.machine.faults).toMatchObject([{ name: "MASTER_ABORT", address: Bars.BAR1 + 8 }]);
});

test("the command register turns memory and port decoding off separately", () => {
  const pc = new Pc();
  const answering = () => [pc.read(Bars.BAR0) !== ONES, pc.in(Bars.BAR5) !== ONES];
  expect(answering()).toEqual([true, true]);
  pc.configure(COMMAND.at, put(COMMAND.IO));
  expect(answering()).toEqual([false, true]);
  pc.configure(COMMAND.at, put(COMMAND.MEMORY));
  expect(answering()).toEqual([true, false]);
});

test("host memory is little-endian at any alignment, as is an access that straddles a device's words", () => {
  const pc = new Pc();
  for (const base of [0x1000, Bars.BAR1]) {
    pc.write(base + 3, 0x44332211);
    expect([pc.read(base), pc.read(base + 4), pc.read(base + 3, 2)]).toEqual([0x11000000, 0x443322, 0x2211]);
  }
});

test("INTx follows the card's line, and INTX_DISABLE hides it from the host but not from the status", () => {
  const pc = new Pc();
  const seen = () => [interruptPending(pc.world), get(pc.config(COMMAND.at), COMMAND.INTX_STATUS)];
  softwareInterrupt(pc, true);
  takeInterrupt(pc.world);
  expect(seen()).toEqual([true, 1]);
  pc.configure(COMMAND.at, DECODING + put(COMMAND.INTX_DISABLE));
  expect(seen()).toEqual([false, 1]);
  pc.configure(COMMAND.at, DECODING);
  softwareInterrupt(pc, false);
  expect(seen()).toEqual([false, 0]);
});

function enableMsi(pc, address) {
  const capability = pc.config(PciConfig.CAPABILITY_POINTER.at);
  expect(get(pc.config(capability), MSI_CONTROL.ID)).toBe(5);
  pc.configure(capability + 4, address);
  pc.configure(capability + 12, 0x41);
  pc.configure(capability, put(MSI_CONTROL.ENABLE));
}

test("MSI sends one message for a rising edge, and another when it is armed again with the cause still there", () => {
  const pc = new Pc();
  enableMsi(pc, MESSAGE_WINDOW.start);
  softwareInterrupt(pc, true);
  expect([interruptPending(pc.world), get(pc.config(COMMAND.at), COMMAND.INTX_STATUS)]).toEqual([true, 0]);
  takeInterrupt(pc.world);
  expect(interruptPending(pc.world)).toBe(false);
  pc.write(Bars.BAR0 + PPCI.start + MSI_CONTROL.at, 0xff, 1);
  expect(interruptPending(pc.world)).toBe(true);
});

test("a message is a write of its data, which only a bus master makes", () => {
  const pc = new Pc();
  enableMsi(pc, 0x2000);
  pc.configure(COMMAND.at, DECODING);
  softwareInterrupt(pc, true);
  expect(pc.read(0x2000)).toBe(0);
  softwareInterrupt(pc, false);
  pc.configure(COMMAND.at, DECODING + put(COMMAND.BUS_MASTER));
  softwareInterrupt(pc, true);
  expect(pc.read(0x2000)).toBe(0x41);
});
