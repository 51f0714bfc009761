import * as fc from "fast-check";
import { expect, test } from "vitest";
import { INDIRECT_SIGNATURE, IndirectPorts, Pbus, PRAMIN } from "../../components/gt215/pbus.ts";
import { Cache1, Pfifo, User } from "../../components/gt215/pfifo.ts";
import { Pgraph } from "../../components/gt215/pgraph.ts";
import { Pmc } from "../../components/gt215/pmc.ts";
import { Ptimer } from "../../components/gt215/ptimer.ts";
import { Pfb, Target } from "../../components/gt215/vm.ts";
import { get, put } from "../../components/registers.ts";
import { interruptPending } from "../../systems/bus/interrupt.ts";
import { Rig } from "../gt215/rig.ts";
import { Bars, Pc } from "./pc.ts";

const ONES = 0xffffffff;

test("PMC.ID names the GT215, and a write to it is the guest's fault while an unknown register is our gap", () => {
  const pc = new Pc();
  pc.set(Pmc, Pmc.ID, 0);
  expect(get(pc.get(Pmc, Pmc.ID), Pmc.ID.GPU_ID)).toBe(0xa3);
  const display = 0x610000;
  expect(pc.read(Bars.BAR0 + display)).toBe(0);
  expect(pc.machine.faults).toMatchObject([
    { kind: "guest", block: "PMC", name: "READ_ONLY_REGISTER" },
    { kind: "not implemented", name: "UNKNOWN_REGISTER", address: display },
  ]);
});

test("reserved bits read as 0, and a byte write leaves the other bytes", () => {
  const pc = new Pc();
  pc.set(Ptimer, Ptimer.ALARM, ONES);
  pc.write(Bars.BAR0 + Ptimer.base + Ptimer.ALARM.at + 2, 0x12, 1);
  expect(pc.get(Ptimer, Ptimer.ALARM)).toBe(0xff12ffe0);
});

test("only bit 24 flips the endian switch, which is not modelled", () => {
  const pc = new Pc();
  pc.set(Pmc, Pmc.ENDIAN, 1);
  expect([pc.get(Pmc, Pmc.ENDIAN), pc.faults]).toEqual([0, []]);
  pc.set(Pmc, Pmc.ENDIAN, put(Pmc.ENDIAN.FLIP));
  expect(pc.faults).toEqual(["PMC.BIG_ENDIAN"]);
});

test.each([
  ["PFIFO", Pfifo, Pfifo.DMA_TIMESLICE],
  ["PGRAPH", Pgraph, Pgraph.TRAP_ENABLE],
  ["PTIMER", Ptimer, Ptimer.CLOCK_DIV],
])("PMC.ENABLE takes %s off the bus and resets it", (engine, table, register) => {
  const pc = new Pc();
  pc.set(table, register, 0x123);
  pc.set(Pmc, Pmc.ENABLE, ONES - put(Pmc.ENABLE[engine]));
  pc.set(table, register, 0x456);
  expect(pc.get(table, register)).toBe(0);
  pc.set(Pmc, Pmc.ENABLE, ONES);
  expect(pc.get(table, register)).toBe(register.reset);
});

test("BAR1, BAR3 and the PRAMIN window show the same VRAM, and the window can show host memory", () => {
  const pc = new Pc();
  const { PRAMIN_WINDOW: WINDOW } = Pbus;
  pc.write(Bars.BAR1 + 0x350010, 0xaa);
  pc.write(0x350010, 0xbb);
  expect(pc.read(Bars.BAR3 + 0x350010)).toBe(0xaa);
  pc.set(Pbus, WINDOW, put(WINDOW.BASE, 0x34));
  expect(pc.read(Bars.BAR0 + PRAMIN.start + 0x10010)).toBe(0xaa);
  pc.set(Pbus, WINDOW, put(WINDOW.BASE, 0x35) + put(WINDOW.TARGET, Target.SYSRAM_SNOOP));
  expect(pc.read(Bars.BAR0 + PRAMIN.start + 0x10)).toBe(0xbb);
  pc.set(Pbus, WINDOW, put(WINDOW.BASE, pc.get(Pfb, Pfb.MEMORY_SIZE) >>> 16));
  pc.write(Bars.BAR0 + PRAMIN.start, 1);
  expect(pc.faults).toEqual(["PBUS.VRAM_LIMIT"]);
});

test("BAR5's ports are closed, then store, then reach the other BARs", () => {
  const pc = new Pc();
  const port = (name) => Bars.BAR5 + IndirectPorts[name].at;
  expect([pc.in(port("MASTER_ENABLE")), pc.in(port("BAR0_DATA"))]).toEqual([INDIRECT_SIGNATURE, ONES]);
  pc.out(port("MASTER_ENABLE"), 1);
  pc.out(port("BAR1_DATA"), 0x55);
  expect([pc.in(port("BAR1_DATA")), pc.read(Bars.BAR1)]).toEqual([0x55, 0]);

  pc.out(port("DATA_ENABLE"), 1);
  pc.out(port("BAR0_ADDRESS"), 0xff000003);
  expect(pc.in(port("BAR0_DATA"))).toBe(pc.get(Pmc, Pmc.ID));
  pc.out(port("BAR1_ADDRESS"), 0x01000040);
  pc.out(port("BAR1_DATA"), 0x66);
  pc.out(port("BAR3_ADDRESS"), 0x01000040);
  pc.out(port("BAR3_DATA"), 0x77);
  expect([pc.read(Bars.BAR1 + 0x01000040), pc.read(Bars.BAR3 + 0x40)]).toEqual([0x66, 0x77]);
});

test("PTIMER counts nanoseconds in steps of 32, carries into TIME_HIGH, and follows its clock ratio", () => {
  const pc = new Pc();
  const time = () => pc.get(Ptimer, Ptimer.TIME_HIGH) * 2 ** 32 + pc.get(Ptimer, Ptimer.TIME_LOW);
  pc.machine.tick(1);
  expect(time()).toBe(992);
  pc.machine.tick(4_999_999);
  expect(time()).toBe(5e9);
  pc.set(Ptimer, Ptimer.TIME_HIGH, 0);
  pc.set(Ptimer, Ptimer.TIME_LOW, 64);
  // 27 MHz × 3 × 1/9 is 9 counts a tick.
  pc.set(Ptimer, Ptimer.CLOCK_MUL, 1);
  pc.set(Ptimer, Ptimer.CLOCK_DIV, 9);
  pc.machine.tick(10);
  expect(time()).toBe(64 + 90 * 32);
  pc.set(Ptimer, Ptimer.CLOCK_MUL, 0);
  pc.machine.tick(10);
  expect(time()).toBe(64 + 90 * 32);
});

test("the alarm rings when TIME_LOW reaches it, and again a wrap later", () => {
  const pc = new Pc();
  const ringsWithin = (ticks) => {
    pc.machine.tick(ticks);
    return pc.get(Ptimer, Ptimer.INTR);
  };
  pc.set(Ptimer, Ptimer.ALARM, 100_000);
  expect([ringsWithin(99), ringsWithin(1)]).toEqual([0, 1]);
  pc.set(Ptimer, Ptimer.INTR, 0);
  expect(pc.get(Ptimer, Ptimer.INTR)).toBe(1);
  pc.set(Ptimer, Ptimer.INTR, 1);
  expect([ringsWithin(Math.floor(2 ** 32 / 1000)), ringsWithin(1)]).toEqual([0, 1]);
});

test("an interrupt reaches the host only through the engine's enable, PMC's mask and PMC's enable", () => {
  const pc = new Pc();
  const seen = () => [pc.get(Pmc, Pmc.INTR), pc.get(Pmc, Pmc.INTR_LINE), interruptPending(pc.world)];
  const timer = put(Pmc.INTR.PTIMER);
  pc.set(Ptimer, Ptimer.ALARM, 32);
  pc.machine.tick(1);
  expect(seen()).toEqual([0, 1, false]);
  pc.set(Ptimer, Ptimer.INTR_ENABLE, 1);
  pc.set(Pmc, Pmc.INTR_ENABLE, put(Pmc.INTR_ENABLE.SOFTWARE));
  expect(seen()).toEqual([timer, 1, false]);
  pc.set(Pmc, Pmc.INTR_ENABLE, put(Pmc.INTR_ENABLE.HARDWARE));
  pc.set(Pmc, Pmc.INTR, 0);
  expect(seen()).toEqual([timer, 0, true]);
  pc.set(Pmc, Pmc.INTR_MASK, ONES - timer);
  expect(seen()).toEqual([0, 1, false]);
  pc.set(Pmc, Pmc.INTR_MASK, ONES);
  pc.set(Ptimer, Ptimer.INTR, 1);
  expect(seen()).toEqual([0, 1, false]);
});

test("no writes to a running card's registers throw or keep a tick from ending", async () => {
  const places = [Pmc, Pbus, Ptimer, Pfb, Pfifo, Cache1, User, Pgraph].flatMap((table) =>
    table.registers.map(
      (register) => Bars.BAR0 + table.base + register.at + (register.count > 1 ? register.stride : 0),
    ),
  );
  const value = fc.oneof(fc.nat(8), fc.constant(ONES), fc.integer({ min: 0, max: ONES }));
  const writes = fc.array(fc.tuple(fc.constantFrom(...places), value), { minLength: 40, maxLength: 80 });
  const property = fc.property(writes, (pokes) => {
    const { bus, machine } = new Rig();
    const start = machine.ticks;
    for (const [address, data] of pokes) {
      bus.write(address, data);
      bus.read(address);
      machine.tick(2);
    }
    expect(machine.ticks).toBe(start + 2 * pokes.length);
  });
  await fc.assert(property, { seed: 2, numRuns: 60 });
});
