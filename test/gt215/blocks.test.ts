import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Pmc } from "../../components/gt215/pmc.ts";
import { busReadBytes } from "../../systems/bus/bus.ts";
import { cardsOf } from "../../systems/gt215/card.ts";
import { homeOf } from "../../systems/gt215/vm/partitions.ts";
import { debug, rom } from "../debug/session.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();

function card() {
  const rig = debug();
  const { machine } = rig.session;
  return {
    ...rig,
    machine,
    get: (...names) => names.map((name) => Number(rig.ok(`print ${name}`).split(" ")[0])),
    set: (...writes) => rig.ok(...writes.map((write) => `write ${write}`)),
    faults: () => machine.faults.map(({ name }) => name),
  };
}

test.each(["pci-rom.txt", "thermal.txt", "partitions.txt", "counters.txt"])("%s meets its expectations", (name) => {
  const { say, session } = debug(rom(name));
  expect(say("continue")).toContain("the ROM has ended");
  expect(session.machine.faults).toEqual([]);
});

describe("the PCI ROM", () => {
  const image = ({ machine, get }, length) =>
    Buffer.from(busReadBytes(machine.world, get("BAR0")[0] + 0x300000, length));

  test("is a last x86 image for this card, whose bytes sum to 0", () => {
    const bytes = image(card(), 512);
    const pcir = bytes.subarray(bytes.readUInt16LE(0x18));
    expect([bytes.toString("hex", 0, 3), bytes.reduce((sum, byte) => sum + byte) % 256]).toEqual(["55aa01", 0]);
    expect(pcir.toString("hex", 0, 0x18)).toBe("50434952de10a30c00001800000000030100000000800000");
  });

  test("has a BAR that sizes as 512 KiB and answers only while it is on", () => {
    const { ok, say, get, faults } = card();
    const [base] = get("BAR6");
    say(`readl ${base}`);
    expect(faults()).toEqual(["MASTER_ABORT"]);
    expect(Number(ok("outl 0xcf8 0x80000830", "outl 0xcfc 0xffffffff", "inl 0xcfc"))).toBe(0xfff80001);
    expect(Number(ok("outl 0xcfc 0xf0000001", "readb 0xf0000001"))).toBe(0xaa);
  });

  test("cannot be written, nor read from a shadow that is not there", () => {
    const { ok, say, faults } = card();
    ok("writel BAR0+0x88030 BAR6|1", "writel BAR0+0x88050 1");
    for (const line of ["writel BAR6 0", "readl BAR6", "readl PROM.HEADER"]) say(line);
    expect(faults()).toEqual(["READ_ONLY_MEMORY", "NO_SHADOW", "SHADOWED"]);
  });

  test("takes the user's image whole, and keeps it if the next is no ROM", () => {
    const rig = card();
    const files = { long: Buffer.alloc(3000, "\x55\xaalong", "latin1"), short: Buffer.from("55aa010203", "hex") };
    for (const [name, bytes] of Object.entries({ ...files, bad: "MZ" })) writeFileSync(scratch(name), bytes);
    rig.ok(`bios ${scratch("long")}`);
    expect(image(rig, 3000)).toEqual(files.long);
    rig.ok(`bios ${scratch("short")}`);
    expect(rig.say(`bios ${scratch("bad")}`)).toContain("55 aa");
    expect(image(rig, 3000)).toEqual(Buffer.concat([files.short], 3000));
  });
});

describe("PTHERM", () => {
  const force = (degrees) => `PTHERM.SENSOR FORCE=1 FORCED_TEMP=${degrees}`;

  test("scales the diode by either calibration, and holds the half degree from the last read", () => {
    const { ok, get, set } = card();
    set("PTHERM.SW_CALIB SLOPE=0x100 OFFSET=-101", "PTHERM.CALIB_CONTROL 3");
    expect([Number(ok("readl PTHERM.TEMP_HIGH")), 0x2000 / 64 - 101 / 2]).toEqual([77, 77.5]);
    set("PTHERM.CALIB_CONTROL 2");
    expect(get("PTHERM.TEMP_HIGH", "PTHERM.TEMP_LOW.HALF", "PTHERM.SENSOR.RAW")).toEqual([205, 1, 0x2000]);
  });

  test("interrupts on the chosen edges, and the critical alarm lasts through its hysteresis", () => {
    const { get, set } = card();
    set("PTHERM.THRESHOLD_LOW_1 30", "PTHERM.THRESHOLD_CRITICAL 100", "PTHERM.CRITICAL_HYSTERESIS 5");
    set("PTHERM.ALARM LOW_1_EDGE=FALLING CRITICAL_EDGE=BOTH", "PTHERM.INTR_EN 0x1f");
    const causes = [30, 29, 40, 100, 101, 96, 95].map((degrees) => {
      set("PTHERM.INTR 0x1f", force(degrees));
      expect(get("PMC.INTR")[0] >> Pmc.INTR.PTHERM.shift).toBe(Math.sign(get("PTHERM.INTR")[0]));
      return get("PTHERM.INTR")[0];
    });
    expect(causes).toEqual([0, 1, 0, 0, 4, 0, 4]);
  });

  test("is written through PDAEMON's window in the bytes of its mask, and read by firmware", () => {
    const { ok, get, set } = card();
    set("PDAEMON.THERM[4] 0x11223344", "PDAEMON.THERM_BYTE_MASK 6", "PDAEMON.THERM[4] 0xaabbccdd", force(61));
    writeFileSync(scratch("temp.s"), "mov $r1 0\nsethi $r1 0x30000\niord $r2 I[$r1]\nexit");
    expect(get("PTHERM.SW_CALIB")).toEqual([0x11bbcc44]);
    ok(`firmware pdaemon ${scratch("temp.s")}`, "continue");
    expect(get("PDAEMON.CPU.R[2]")).toEqual([61]);
  });
});

test("THERM's alarm is set above its threshold and cleared below, and each side of the range has an interrupt", () => {
  const { get, set } = card();
  set("THERM.TEMP_RANGE LOW=0x1ffe HIGH=0x2002");
  const seen = [0, 1, 0, -1, 3, 4, -2, -3].map((offset) => {
    set("PBUS.INTR 0x70000", `THERM.CFG0 ENABLE=1 ALARM_HIGH=0x2000 SENSOR_OFFSET=${offset}`);
    return get("THERM.STATUS.ALARM_HIGH", "PBUS.INTR>>16").join("");
  });
  expect(seen).toEqual(["00", "11", "10", "00", "15", "10", "00", "02"]);
});

describe("VRAM partitions", () => {
  test.each([1, 2, 3, 4, 5, 6, 7, 8])("with %i, every block has a home of its own, and none is left empty", (count) => {
    const { machine, set } = card();
    set(`PBUS.UNITS.PARTITIONS ${2 ** count - 1}`, "PARTITIONS.SUBPART_CONFIG.SELECT_MASK 5");
    const homes = Array.from({ length: 128 * count }, (_, block) => homeOf(cardsOf(machine.world)[0], block, true));
    const places = homes.map((home) => (home.partition * 2 + home.subpartition) * 64 + home.subpartitionBlock);
    expect(places.sort((a, b) => a - b)).toEqual([...homes.keys()]);
  });

  // Block 0b10111 of a partition: its bits' XOR is 0, its pairs add to 3 + 1 + 1, and its triples to 7 + 2.
  test.each([
    [0x03, 23 * 2 + 1, "1 0 0xb"],
    [0x3f, 22 * 6 + 4, "5 1 0xb"],
    [0x0f, 23 * 4 + 2, "1 0 0xb"],
    [0xff, 23 * 8 + 0, "7 0 0xb"],
    [0x15, 22 * 3 + 2, "2 1 0xb"],
  ])("with the mask %i, block-linear block %i is at %s", (mask, block, home) => {
    const { ok } = card();
    expect(ok(`write PBUS.UNITS.PARTITIONS ${mask}`, `partition vram:${block * 256 + 255} blocklinear`)).toBe(home);
  });

  test("one subpartition takes every block, and other memory has no home", () => {
    const { ok, say } = card();
    expect(ok("write PARTITIONS.SUBPART_CONFIG.ENABLE_MASK 1", "partition BAR1+0x700")).toBe("1 0 0x3");
    expect(say("partition ram:0")).toContain("not in VRAM");
  });

  test("the controller's shape gives its size by nouveau's formula", () => {
    const [config, size] = card().get("PARTITIONS.CFG1", "PFB.MEMORY_SIZE");
    const [columns, rows, banks] = [(config >> 12) & 15, ((config >> 16) & 15) + 8, ((config >> 24) & 3) + 2];
    expect(2 * 8 * 2 ** (columns + rows + banks)).toBe(size);
  });
});
