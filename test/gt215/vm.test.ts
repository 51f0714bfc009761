import * as fc from "fast-check";
import { expect, test } from "vitest";
import { NOWHERE } from "../../components/arena.ts";
import { M2mf } from "../../components/gt215/m2mf.ts";
import { Pbus } from "../../components/gt215/pbus.ts";
import { Pfifo } from "../../components/gt215/pfifo.ts";
import * as vm from "../../components/gt215/vm.ts";
import { PciConfig } from "../../components/pci.ts";
import { get, put } from "../../components/registers.ts";
import { dmaObject, WHOLE_VM } from "../../src/host/nouveau/channel.ts";
import { cardsOf } from "../../systems/gt215/card.ts";
import { translate, translateQuickly } from "../../systems/gt215/vm/translate.ts";
import { VmUsers } from "../../systems/gt215/vm/users.ts";
import { Bars, Pc } from "../bus/pc.ts";
import { Rig } from "./rig.ts";

const { DmaAccess, DmaObject, DmaPrivilege, DmaTarget, PageSize, Pde, Pfb, Pte, Target, VmEngine, PAGE } = vm;
const CHANNEL = 0x10000;
const SELECTOR = 0x500;
const TABLE = 0x100000;
const DATA = 0x400000;

/** BAR3 goes through a bare channel's VM, and BAR1 shows VRAM as it is. */
class Paged extends Pc {
  constructor(object = WHOLE_VM) {
    super();
    this.bind(object);
    this.set(Pbus, Pbus.BAR_CHANNEL, CHANNEL / PAGE);
    this.set(Pbus, Pbus.BAR3, put(Pbus.BAR3.PAGED) + SELECTOR);
  }

  poke(address, ...words) {
    for (const [index, word] of words.entries()) this.write(Bars.BAR1 + address + 4 * index, word >>> 0);
  }

  bind([flags, ...rest], moreFlags = 0) {
    this.poke(CHANNEL + SELECTOR * 16, flags + moreFlags, ...rest);
  }

  directory(pageSize, { index = 0, flags = 0 } = {}) {
    this.poke(CHANNEL + 0x200 + 8 * index, TABLE + pageSize + flags);
  }

  map(index, linear, flags = 0) {
    this.poke(TABLE + 8 * index, linear + put(Pte.PRESENT) + flags);
  }

  flush(engine = VmEngine.BAR) {
    this.set(Pfb, Pfb.TLB_FLUSH, put(Pfb.TLB_FLUSH.ENGINE, engine) + put(Pfb.TLB_FLUSH.TRIGGER));
  }

  load = (logical) => this.read(Bars.BAR3 + logical);
  store = (logical, value) => this.write(Bars.BAR3 + logical, value);
}

/** Reads and acknowledges the fault record, and decodes it as the kernel does. */
function takeFault(get32, set32) {
  if (!get(get32(Pfb, Pfb.FAULT), Pfb.FAULT.PENDING)) return undefined;
  const words = [0, 1, 2, 3, 4, 5].map((word) => {
    set32(Pfb, Pfb.FAULT, put(Pfb.FAULT.WORD, word));
    return get32(Pfb, Pfb.FAULT_DATA);
  });
  set32(Pfb, Pfb.FAULT, put(Pfb.FAULT.PENDING));
  const [engine, reason, client, slot] = new Uint8Array(Uint32Array.of(words[0]).buffer);
  return {
    source: [engine, client, slot],
    reason: Object.keys(vm.VmFault).find((name) => vm.VmFault[name] === reason),
    channel: (words[2] * 2 ** 16 + words[1]) * PAGE,
    address: (words[5] & 0xff) * 2 ** 32 + words[4] * 2 ** 16 + words[3],
    read: (words[5] & 0x100) !== 0,
  };
}

const faultOf = (pc) => takeFault(pc.get, pc.set);

test.each([
  ["small", PageSize.SMALL, 0x1000],
  ["medium", PageSize.MEDIUM, 0x4000],
  ["large", PageSize.LARGE, 0x10000],
])("%s pages map from their first word to their last", (_, pageSize, bytes) => {
  const pc = new Paged();
  pc.directory(pageSize);
  pc.map(3, DATA);
  pc.store(3 * bytes, 1);
  pc.store(4 * bytes - 4, 2);
  expect([pc.read(Bars.BAR1 + DATA), pc.read(Bars.BAR1 + DATA + bytes - 4), faultOf(pc)]).toEqual([1, 2, undefined]);
  pc.load(4 * bytes);
  expect(faultOf(pc)).toEqual({
    source: [6, 8, 1],
    reason: "PAGE_NOT_PRESENT",
    channel: CHANNEL,
    address: 4 * bytes,
    read: true,
  });
  expect(pc.get(Pfifo, Pfifo.INTR)).toBe(put(Pfifo.INTR.BAR_FAULT));
});

test("all entries of a contig block name its first page, which need not be aligned", () => {
  const pc = new Paged();
  pc.directory(PageSize.SMALL);
  for (const index of [4, 5, 6, 7]) pc.map(index, DATA + PAGE, put(Pte.CONTIG_LOG2, 2));
  pc.poke(DATA + 3 * PAGE + 8, 0x99);
  expect(pc.load(6 * PAGE + 8)).toBe(0x99);
});

test("a page and its table can lie in host memory, while the card is a bus master", () => {
  const pc = new Paged();
  pc.directory(PageSize.SMALL, { flags: put(Pde.TARGET, Target.SYSRAM_SNOOP) });
  pc.write(TABLE, DATA + put(Pte.PRESENT) + put(Pte.TARGET, Target.SYSRAM_NOSNOOP));
  pc.write(DATA, 0x42);
  expect(pc.load(0)).toBe(0x42);
  pc.configure(PciConfig.COMMAND.at, put(PciConfig.COMMAND.MEMORY));
  expect(pc.load(0)).toBe(0);
  expect(faultOf(pc)).toBeDefined();
});

test("a DMA object adds its base, which picks the directory entry, and stops at its limit", () => {
  const base = 0x7ff * vm.PDE_SPAN + PAGE;
  const pc = new Paged(dmaObject(DmaTarget.VM, base, 16));
  pc.load(0);
  expect(faultOf(pc)).toMatchObject({ reason: "PT_NOT_PRESENT", address: base });
  pc.directory(PageSize.SMALL, { index: 0x7ff });
  pc.map(1, DATA);
  pc.poke(DATA + 12, 5, 6);
  expect([pc.load(12), faultOf(pc)]).toEqual([5, undefined]);
  pc.store(16, 7);
  expect(faultOf(pc)).toMatchObject({ reason: "DMAOBJ_LIMIT", source: [6, 4, 1], address: base + 16, read: false });
  expect(pc.read(Bars.BAR1 + DATA + 16)).toBe(6);
});

test("unpaged objects reach VRAM, whose high address bits are ignored, and host memory", () => {
  const pc = new Paged(dmaObject(DmaTarget.VRAM, 2 ** 32 + DATA, PAGE));
  pc.store(4, 1);
  pc.bind(dmaObject(DmaTarget.SYSRAM_SNOOP, DATA, PAGE));
  pc.store(4, 2);
  expect([pc.read(Bars.BAR1 + DATA + 4), pc.read(DATA + 4)]).toEqual([1, 2]);
  pc.bind(dmaObject(DmaTarget.VRAM, pc.get(Pfb, Pfb.MEMORY_SIZE), PAGE));
  pc.load(0);
  expect(faultOf(pc).reason).toBe("VRAM_LIMIT");
});

test.each([1, 2, 3])("a small-page table of size code %i ends early", (code) => {
  const entries = 0x10000 >> code;
  const pc = new Paged(dmaObject(DmaTarget.VM, (entries - 1) * PAGE, 2 * PAGE));
  pc.directory(PageSize.SMALL, { flags: put(Pde.TABLE_SIZE, code) });
  pc.map(entries - 1, DATA);
  pc.map(entries, DATA);
  pc.load(0);
  pc.load(PAGE);
  expect(faultOf(pc)).toMatchObject({ reason: "PT_TOO_SHORT", address: entries * PAGE });
});

const { ACCESS, PRIVILEGE, SUPERVISOR } = DmaObject.FLAGS;
test.each([
  ["a read-only page", put(Pte.READ_ONLY), 0, "PAGE_READ_ONLY"],
  ["a read-only page in a read-write object", put(Pte.READ_ONLY), put(ACCESS, DmaAccess.READ_WRITE), undefined],
  ["a read-only object", 0, put(ACCESS, DmaAccess.READ_ONLY), "PAGE_READ_ONLY"],
  ["a supervisor's page", put(Pte.SUPERVISOR_ONLY), 0, "PAGE_SUPERVISOR_ONLY"],
  ["a supervisor's page in a supervisor's object", put(Pte.SUPERVISOR_ONLY), put(SUPERVISOR), undefined],
  ["a supervisor's page in anyone's object", put(Pte.SUPERVISOR_ONLY), put(PRIVILEGE, DmaPrivilege.ANYONE), undefined],
])("rights: a write to %s", (_, pageFlags, objectFlags, reason) => {
  const pc = new Paged();
  pc.bind(WHOLE_VM, objectFlags);
  pc.directory(PageSize.SMALL);
  pc.map(0, DATA, pageFlags);
  pc.store(0, 1);
  expect([faultOf(pc)?.reason, pc.read(Bars.BAR1 + DATA)]).toEqual([reason, reason ? 0 : 1]);
});

test("selector 0 faults, and the record keeps the first fault until it is acknowledged", () => {
  const pc = new Paged();
  pc.set(Pbus, Pbus.BAR3, put(Pbus.BAR3.PAGED));
  pc.load(8);
  pc.load(12);
  expect([faultOf(pc), faultOf(pc)]).toMatchObject([{ reason: "NULL_DMAOBJ", address: 8 }, undefined]);
  expect(pc.faults).toEqual(["PFB.NULL_DMAOBJ", "PFB.NULL_DMAOBJ"]);
});

test("an engine's TLB keeps an old translation until that engine is flushed", () => {
  const pc = new Paged();
  pc.directory(PageSize.SMALL);
  pc.poke(DATA, 1);
  pc.poke(DATA + PAGE, 2);
  pc.map(0, DATA);
  expect(pc.load(0)).toBe(1);
  pc.map(0, DATA + PAGE);
  pc.flush(VmEngine.PGRAPH);
  expect(pc.load(0)).toBe(1);
  pc.flush();
  expect([pc.load(0), get(pc.get(Pfb, Pfb.TLB_FLUSH), Pfb.TLB_FLUSH.TRIGGER)]).toEqual([2, 0]);
});

test("M2MF copies across pages that are neighbours only in the VM, and its fault names its slot", () => {
  const rig = new Rig();
  const [first, second, elsewhere] = [1, 2, 3].map((word) => rig.buffer(Array(PAGE / 4).fill(word)));
  const target = rig.buffer(8, "GART");
  const directory = rig.main.channel.structure.address + vm.PAGE_DIRECTORY_OFFSET;
  const table = rig.bus.read(directory + 8 * Math.floor(second.address / vm.PDE_SPAN)) & -PAGE;
  const entry = Bars.BAR1 + table + (8 * (second.address % vm.PDE_SPAN)) / PAGE;
  rig.bus.write(entry, elsewhere.memory.linear + put(Pte.PRESENT));
  const copy = (from) => rig.push(M2mf.OFFSET, from, target.address, 0, 0, 8, 1, M2mf.FORMAT.reset, 0).run();
  copy(first.address + PAGE - 4);
  expect(target.words(2)).toEqual([1, 3]);

  copy(elsewhere.address + PAGE - 4);
  expect(rig.machine.faults[0]).toMatchObject({ name: "PAGE_NOT_PRESENT", address: elsewhere.address + PAGE });
  rig.push(M2mf.OFFSET, 0).push(M2mf.BUFFER_NOTIFY, 0).runToStop();
  const fault = takeFault(rig.read.bind(rig), rig.write.bind(rig));
  const channel = rig.main.channel.structure.linear;
  expect(fault).toEqual({ source: [0, 3, 4], reason: "PT_NOT_PRESENT", channel, address: 0, read: true });
});

test("the quick translation, where it answers at all, agrees with the full one", async () => {
  const pc = new Paged();
  const [card] = cardsOf(pc.world);
  const segment = { user: VmUsers.BAR3_WRITE, channel: CHANNEL / PAGE, selector: SELECTOR };
  pc.directory(PageSize.SMALL);
  const rarely = (...values) => fc.constantFrom(...Array(3 * values.length).fill(0), ...values);
  const given = fc.record({
    base: rarely(PAGE, 2 ** 32),
    size: rarely(2 * PAGE),
    flags: rarely(put(ACCESS, 1), put(PRIVILEGE, 2), put(DmaObject.FLAGS.TARGET, DmaTarget.VRAM), put(SUPERVISOR)),
    page: rarely(put(Pte.READ_ONLY), put(Pte.SUPERVISOR_ONLY), put(Pte.TARGET, Target.SYSRAM_SNOOP), 2 ** 31),
    logical: fc.nat(4 * PAGE),
    length: fc.integer({ min: 1, max: 2 * PAGE }),
  });
  let answered = 0;
  const property = fc.property(given, ({ base, size, flags, page, logical, length }) => {
    for (const index of [0, 1, 2, 3]) pc.map(index, DATA + index * PAGE, page);
    pc.flush();
    pc.bind(WHOLE_VM, put(ACCESS, DmaAccess.READ_WRITE) + put(SUPERVISOR));
    translate(card, segment, logical, 1 + (length >> 1));
    pc.bind(dmaObject(DmaTarget.VM, base, size || 2 ** 40 - base), flags);
    const quick = translateQuickly(card, VmEngine.BAR, segment.channel, SELECTOR, logical, length);
    if (quick === NOWHERE) return;
    answered++;
    expect(quick).toBe(translate(card, segment, logical, length));
  });
  await fc.assert(property, { seed: 5, numRuns: 2000 });
  expect(answered).toBeGreaterThan(100);
});
