// The R580's part of the radeon stand-in: starting the card, fences, and relocations.
import {
  CSQ_BUS_MASTER,
  DRAW_PACKETS,
  FB_LOCATION_UNIT,
  Indirect,
  Mc,
  Pcie,
  R580_PTE,
  R580Cp,
  Rbbm,
} from "../../../components/r580/control.ts";
import { Rb3d, Zb } from "../../../components/r580/output.ts";
import { Gb } from "../../../components/r580/raster.ts";
import { Tx } from "../../../components/r580/shading.ts";
import { Vap } from "../../../components/r580/vap.ts";
import { type Apertures, GART_PAGE } from "../../../components/radeon/gart.ts";
import { Header, PacketType, packet0 } from "../../../components/radeon/pm4.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import { InfoRequest } from "./abi.ts";
import type { Device, RunningChip, Setup } from "./chip.ts";
import { radeon } from "./driver.ts";
import type { CommandStream } from "./stream.ts";

const ENGINE_CLOCK_KHZ = 650_000;
const CRYSTAL_KHZ = 27_000;
const { GEN_INT_CNTL, GEN_INT_STATUS } = Rbbm;
const { TX_GART_CNTL } = Pcie;

/** By a quarter of the offset: the registers that hold an offset into a buffer. */
const RELOCATED = new Uint8Array(Header.BASE_INDEX.mask + 1);
for (const { at, count } of [Rb3d.COLOROFFSET, Rb3d.AARESOLVE_OFFSET, Zb.DEPTHOFFSET, Zb.ZPASS_ADDR, Tx.OFFSET])
  RELOCATED.fill(1, at / 4, at / 4 + count);

export function relocate(stream: CommandStream): void {
  const { words, at, count } = stream;
  if (stream.type === PacketType.REGISTERS) {
    const first = stream.register >> 2;
    const step = 1 - get(stream.header, Header.ONE_REG_WR);
    if (step === 0 && !RELOCATED[first]) return;
    for (let word = 0; word < count; word++) if (RELOCATED[first + word * step]) stream.patch(word);
  } else if (stream.type !== PacketType.COMMAND) stream.reject("is of type 1, which is not checked");
  else if (stream.opcode === DRAW_PACKETS.INDX_BUFFER / 4) {
    if (count !== 3) stream.reject("does not have three words");
    stream.patch(1, 4 * words[at + 2]);
  } else if (stream.opcode === DRAW_PACKETS.LOAD_VBPNTR / 4) {
    // Each pair of arrays has a word of sizes, and then two addresses.
    for (let array = 0; array < get(words[at], Vap.VTX_NUM_ARRAYS.COUNT); array++) {
      const word = 2 + array + (array >> 1);
      if (word >= count) stream.reject("has fewer arrays than it says");
      stream.patch(word);
    }
  }
}

function writePcie(device: Device, register: Register, value: number): void {
  device.write(Indirect, Indirect.PCIE_INDEX, register.at / 4);
  device.write(Indirect, Indirect.PCIE_DATA, value);
}

/** Tells the memory controller where VRAM and the GART lie. */
export function placeMemories(device: Device, { vramStart, vramEnd, gartStart, gartEnd, table }: Apertures): void {
  const { FB_LOCATION } = Mc;
  const { MC_IND_INDEX } = Indirect;
  device.write(Indirect, MC_IND_INDEX, put(MC_IND_INDEX.ADDR, FB_LOCATION.at / 4) + put(MC_IND_INDEX.WR_EN));
  const location =
    put(FB_LOCATION.START, vramStart / FB_LOCATION_UNIT) + put(FB_LOCATION.TOP, vramEnd / FB_LOCATION_UNIT - 1);
  device.write(Indirect, Indirect.MC_IND_DATA, location);
  writePcie(device, Pcie.TX_GART_BASE, table);
  writePcie(device, Pcie.TX_GART_START_LO, gartStart);
  writePcie(device, Pcie.TX_GART_END_LO, gartEnd - GART_PAGE);
  writePcie(device, TX_GART_CNTL, put(TX_GART_CNTL.EN));
}

function start(device: Device, { apertures, fenceAddress }: Setup): RunningChip {
  placeMemories(device, apertures);
  device.write(Rbbm, Rbbm.SCRATCH_ADDR, fenceAddress);
  device.write(Rbbm, Rbbm.SCRATCH_UMSK, 1);
  device.write(Rbbm, GEN_INT_CNTL, put(GEN_INT_CNTL.SW_INT));
  device.write(Rbbm, Rbbm.CP_CSQ_CNTL, put(Rbbm.CP_CSQ_CNTL.CSQ_MODE, CSQ_BUS_MASTER));
  const answers = new Map<number, number>([
    [InfoRequest.NUM_GB_PIPES, get(device.read(Gb, Gb.PIPE_SELECT), Gb.PIPE_SELECT.MAX_PIPE) + 1],
    [InfoRequest.NUM_Z_PIPES, 1],
    [InfoRequest.MAX_SCLK, ENGINE_CLOCK_KHZ],
    [InfoRequest.CLOCK_CRYSTAL_FREQ, CRYSTAL_KHZ],
    // As when another program holds them, nobody gets HyperZ's and CMASK's on-chip memories.
    [InfoRequest.WANT_HYPERZ, 0],
    [InfoRequest.WANT_CMASK, 0],
  ]);
  return {
    indirectBuffer: (address, words) => packet0(R580Cp.IB_BASE.at, address, words),
    fence: (sequence) => [
      ...packet0(Rbbm.WAIT_UNTIL.at, put(Rbbm.WAIT_UNTIL.WAIT_3D_IDLECLEAN)),
      ...packet0(Rbbm.SCRATCH_REG.at, sequence),
      ...packet0(GEN_INT_STATUS.at, put(GEN_INT_STATUS.SW_INT_FIRE)),
    ],
    info: (request) => answers.get(request),
    relocate,
    flushGart: () => writePcie(device, TX_GART_CNTL, put(TX_GART_CNTL.EN) + put(TX_GART_CNTL.INVALIDATE_TLB)),
    serviceInterrupt: () => device.write(Rbbm, GEN_INT_STATUS, put(GEN_INT_STATUS.SW_INT)),
  };
}

export const r580 = radeon({
  mesaDriver: "r300_dri.so",
  cp: R580Cp,
  ringBaseUnit: 1,
  oldPackets: true,
  pte: R580_PTE,
  vramBytes: (device) => device.read(Rbbm, Rbbm.CONFIG_MEMSIZE),
  start,
});
