// What answers behind each BAR.
import { NOWHERE } from "../../components/arena.ts";
import { Partitions } from "../../components/gt215/partitions.ts";
import { INDIRECT_SIGNATURE, IndirectPorts, Pbus, PPCI, PRAMIN } from "../../components/gt215/pbus.ts";
import { Pfifo } from "../../components/gt215/pfifo.ts";
import { Target } from "../../components/gt215/vm.ts";
import { get, hex, put, type Register, replace } from "../../components/registers.ts";
import type { Port } from "../../components/world.ts";
import { locateIn, readArena, writeArena } from "../bus/memory.ts";
import { lanesOf, partOf, RegisterMap, writtenValue } from "../bus/mmio.ts";
import { OPEN_BUS, readConfig, writeConfig } from "../bus/pci.ts";
import { guestFault } from "../faults.ts";
import { cardOwning, type Gt215 } from "./card.ts";
import { INTERRUPT_HOOK, updateInterrupts } from "./interrupts.ts";
import { pfifoRegisterBlocks } from "./pfifo/registers.ts";
import { pgraphRegisters } from "./pgraph/registers.ts";
import { pmcRegisters } from "./pmc.ts";
import { ptimerRegisters } from "./ptimer.ts";
import { blockWith, perCard, type Unit, unitAt } from "./units.ts";
import { pfbRegisters } from "./vm/pfb.ts";
import { translate } from "./vm/translate.ts";
import { type VmUser, VmUsers } from "./vm/users.ts";
import { locateLinear } from "./vm/walk.ts";

const PRAMIN_BASE_BYTES = 0x10000;

interface Space {
  read(card: Gt215, offset: number, size: number): number;
  write(card: Gt215, offset: number, size: number, value: number): void;
}

/** A space that is a view of memory. `locate` reports its own faults; a faulting read gives 0. */
function memorySpace(locate: (card: Gt215, offset: number, size: number, write: boolean) => number): Space {
  return {
    read(card, offset, size) {
      const at = locate(card, offset, size, false);
      return at < 0 ? 0 : readArena(card.world, at, size);
    },
    write(card, offset, size, value) {
      const at = locate(card, offset, size, true);
      if (at >= 0) writeArena(card.world, at, value, size);
    },
  };
}

function locateUnpaged(card: Gt215, view: string, target: number, address: number, size: number): number {
  const at = locateLinear(card, target, address, size);
  if (at === NOWHERE) {
    const detail = `${view} reaches ${hex(address)}, where there is no memory`;
    guestFault(card.world, { block: Pbus.name, name: "VRAM_LIMIT", detail, address });
  }
  return at;
}

const pramin = memorySpace((card, offset, size) => {
  const { PRAMIN_WINDOW } = Pbus;
  const window = card.pbus[PRAMIN_WINDOW.index];
  const address = get(window, PRAMIN_WINDOW.BASE) * PRAMIN_BASE_BYTES + offset;
  return locateUnpaged(card, "PRAMIN", get(window, PRAMIN_WINDOW.TARGET), address, size);
});

/** BAR1 or BAR3: VRAM itself, or a DMA object of the BAR channel. */
function aperture(control: Register, reader: VmUser, writer: VmUser): Space {
  return memorySpace((card, offset, size, write) => {
    const mode = card.pbus[control.index];
    if (!get(mode, Pbus.BAR1.PAGED)) return locateUnpaged(card, control.name, Target.VRAM, offset, size);
    const channel = replace(card.pbus[Pbus.BAR_CHANNEL.index], Pbus.BAR_CHANNEL.LATCH, 0);
    const segment = { user: write ? writer : reader, channel, selector: get(mode, Pbus.BAR1.DMA_OBJECT) };
    const at = translate(card, segment, offset, size);
    if (at === NOWHERE) {
      card.pfifo[Pfifo.INTR.index] |= put(Pfifo.INTR.BAR_FAULT);
      updateInterrupts(card);
    }
    return at;
  });
}

const registers = new RegisterMap<Gt215>("BAR0", [
  pmcRegisters,
  {
    table: Pbus,
    state: (card) => card.pbus,
    hooks: new Map([Pbus.INTR, Pbus.INTR_ENABLE].map((each) => [each, INTERRUPT_HOOK])),
  },
  { table: Partitions, state: perCard((card) => blockWith(card, Partitions)(Partitions)) },
  ptimerRegisters,
  pfbRegisters,
  ...pfifoRegisterBlocks,
  pgraphRegisters,
]);

const configMirror: Space = {
  read: (card, offset, size) => partOf(readConfig(card.world, card.entity, offset & ~3), offset, size),
  write: (card, offset, size, value) =>
    writeConfig(card.world, card.entity, offset & ~3, value << (8 * (offset & 3)), lanesOf(offset, size)),
};

const BAR0_WINDOWS = [
  { ...PRAMIN, space: pramin },
  { ...PPCI, space: configMirror },
];
const registersAt = (offset: number): Unit["registers"] => unitAt(offset)?.registers ?? registers;

function windowAt(offset: number): { start: number; space: Space } {
  const window = BAR0_WINDOWS.find(({ start, size }) => offset >= start && offset < start + size);
  return window ?? { start: 0, space: registersAt(offset) };
}

export function bar0Answers(card: Gt215, offset: number): boolean {
  return windowAt(offset).start !== 0 || registersAt(offset).peek(card, offset) !== undefined;
}

export const bar0: Space = {
  read(card, offset, size) {
    const { start, space } = windowAt(offset);
    return space.read(card, offset - start, size);
  },
  write(card, offset, size, value) {
    const { start, space } = windowAt(offset);
    space.write(card, offset - start, size, value);
  },
};

const ALL_BYTES = 0xf;

/** Writes those bytes of a word in BAR0 whose bits are set in `bytes`. */
export function writeBytes(card: Gt215, offset: number, value: number, bytes: number): void {
  if (bytes === ALL_BYTES) bar0.write(card, offset, 4, value);
  else
    for (const byte of [0, 1, 2, 3])
      if ((bytes >> byte) & 1) bar0.write(card, offset + byte, 1, (value >> (8 * byte)) & 0xff);
}

const bar1 = aperture(Pbus.BAR1, VmUsers.BAR1_READ, VmUsers.BAR1_WRITE);
const bar3 = aperture(Pbus.BAR3, VmUsers.BAR3_READ, VmUsers.BAR3_WRITE);

const DATA_PORTS = new Map<Register, { address: Register; space: Space }>([
  [IndirectPorts.BAR0_DATA, { address: IndirectPorts.BAR0_ADDRESS, space: bar0 }],
  [IndirectPorts.BAR1_DATA, { address: IndirectPorts.BAR1_ADDRESS, space: bar1 }],
  [IndirectPorts.BAR3_DATA, { address: IndirectPorts.BAR3_ADDRESS, space: bar3 }],
]);

/** Where an access to a port of BAR5 goes on to, if the port is an active data port. */
function forwarding({ indirect }: Gt215, port: Register): { offset: number; space: Space } | undefined {
  const target = indirect[IndirectPorts.DATA_ENABLE.index] ? DATA_PORTS.get(port) : undefined;
  return target && { offset: indirect[target.address.index], space: target.space };
}

const bar5: Space = {
  read(card, offset, size) {
    const port = IndirectPorts.byOffset.get(offset & ~3)?.register;
    if (port === IndirectPorts.MASTER_ENABLE) return partOf(INDIRECT_SIGNATURE, offset, size);
    if (!port || !card.indirect[IndirectPorts.MASTER_ENABLE.index]) return partOf(OPEN_BUS, offset, size);
    const to = forwarding(card, port);
    return to ? to.space.read(card, to.offset + (offset & 3), size) : partOf(card.indirect[port.index], offset, size);
  },
  write(card, offset, size, value) {
    const { indirect } = card;
    const port = IndirectPorts.byOffset.get(offset & ~3)?.register;
    if (!port || (port !== IndirectPorts.MASTER_ENABLE && !indirect[IndirectPorts.MASTER_ENABLE.index])) return;
    const to = forwarding(card, port);
    if (to) to.space.write(card, to.offset + (offset & 3), size, value);
    else
      indirect[port.index] = writtenValue(
        port,
        indirect[port.index],
        value << (8 * (offset & 3)),
        lanesOf(offset, size),
      );
  },
};

function portOf(space: Space): Port {
  return {
    read: (world, bar, offset, size) => space.read(cardOwning(world, bar), offset, size),
    write: (world, bar, offset, size, value) => space.write(cardOwning(world, bar), offset, size, value),
  };
}

function aperturePort(space: Space, control: Register): Port {
  return {
    ...portOf(space),
    locate(world, bar, offset, length) {
      const card = cardOwning(world, bar);
      return get(card.pbus[control.index], Pbus.BAR1.PAGED) ? NOWHERE : locateIn(card.vram, offset, length);
    },
  };
}

export const bar0Port: Port = {
  ...portOf(bar0),
  peek: (world, bar, offset) => registersAt(offset).peek(cardOwning(world, bar), offset),
};
export const bar1Port = aperturePort(bar1, Pbus.BAR1);
export const bar3Port = aperturePort(bar3, Pbus.BAR3);
export const bar5Port = portOf(bar5);

const rom = (): Unit["registers"] => require("./prom.ts").romAperture;
export const romPort: Port = {
  ...portOf({ read: (...access) => rom().read(...access), write: (...access) => rom().write(...access) }),
  peek: (world, bar, offset) => rom().peek(cardOwning(world, bar), offset),
};
