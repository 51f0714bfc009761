// The R580 as the shared command processor and memory controller see it.
import { CSQ_BUS_MASTER, FB_LOCATION_UNIT, Mc, Pcie, R580_PTE, R580Cp, Rbbm } from "../../components/r580/control.ts";
import { type Apertures, GART_PAGE } from "../../components/radeon/gart.ts";
import { get, hex } from "../../components/registers.ts";
import { derived, type Port } from "../../components/world.ts";
import { type Chip, describeRadeon, Outcome } from "../radeon/chip.ts";
import { describeR580, gap, type R580 } from "./card.ts";
import { CTM_PACKETS, isPeBusy } from "./ctm/pe.ts";
import { REGISTER_MAP, writeRun } from "./registers.ts";
import { DRAW_COMMANDS } from "./three-d/packets.ts";

const ENGINE_CLOCK_MHZ = 650;
const { FB_LOCATION } = Mc;

function apertures({ mc, pcie }: R580): Apertures {
  const location = mc[FB_LOCATION.index];
  const enabled = get(pcie[Pcie.TX_GART_CNTL.index], Pcie.TX_GART_CNTL.EN);
  return {
    vramStart: get(location, FB_LOCATION.START) * FB_LOCATION_UNIT,
    vramEnd: (get(location, FB_LOCATION.TOP) + 1) * FB_LOCATION_UNIT,
    gartStart: enabled ? pcie[Pcie.TX_GART_START_LO.index] : 0,
    gartEnd: enabled ? pcie[Pcie.TX_GART_END_LO.index] + GART_PAGE : 0,
    table: pcie[Pcie.TX_GART_BASE.index],
  };
}

const CHIP: Chip<R580> = {
  cp: R580Cp,
  ringBaseUnit: 1,
  oldPackets: true,
  clocksPerTick: ENGINE_CLOCK_MHZ,
  pte: R580_PTE,
  apertures,
  running: ({ rbbm }) => get(rbbm[Rbbm.CP_CSQ_CNTL.index], Rbbm.CP_CSQ_CNTL.CSQ_MODE) === CSQ_BUS_MASTER,
  writeRegisters: writeRun,
  command(card, opcode, packet) {
    const run = DRAW_COMMANDS.get(opcode) ?? CTM_PACKETS.get(opcode);
    if (run) return run(card, packet);
    gap(card, "CP", `the type-3 packet ${hex(opcode, 2)}`);
    return Outcome.DONE;
  },
  stillWaits: (card) => isPeBusy(card),
};

export const r580Of = derived((world) => describeR580(describeRadeon(world, CHIP)));

export const registerPort: Port = {
  read: (world, _bar, offset, size) => REGISTER_MAP.read(r580Of(world), offset, size),
  write: (world, _bar, offset, size, value) => REGISTER_MAP.write(r580Of(world), offset, size, value),
  peek: (world, _bar, offset) => REGISTER_MAP.peek(r580Of(world), offset),
};
