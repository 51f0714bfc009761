// The radeon stand-in's part for the RV770: start-up, fences, interrupts, and which words hold addresses.
import { KIB } from "../../../components/arena.ts";
import { GART_PAGE } from "../../../components/radeon/gart.ts";
import { PacketType, packet3 } from "../../../components/radeon/pm4.ts";
import { get, put, type Register, type RegisterTable } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import {
  BufferResource,
  Config,
  RESOURCE_WORDS,
  ResourceType,
  SIMDS,
  TextureResource,
} from "../../../components/rv770/engine.ts";
import * as pm4 from "../../../components/rv770/packets.ts";
import * as system from "../../../components/rv770/system.ts";
import { InfoRequest } from "./abi.ts";
import type { Device, RunningChip, Setup } from "./chip.ts";
import { radeon } from "./driver.ts";
import type { CommandStream } from "./stream.ts";

const { Opcode, Eop, Event, SET_RANGES, StrmoutUpdate } = pm4;
const { ADDRESS_UNIT, Grbm, Ih, Mc, Me, Rlc } = system;

const IH_RING_BYTES = 64 * KIB;
const EOP_EVENT_INDEX = 5;
const C = Context;

const addressesOf = (table: RegisterTable, registers: readonly Register[]): number[] =>
  registers.flatMap(({ at, count, stride }) => Array.from({ length: count }, (_, n) => table.base + at + n * stride));

/** The registers that hold a buffer's address. */
const RELOCATED: ReadonlySet<number> = new Set([
  ...addressesOf(C, [C.DB_DEPTH_BASE, C.DB_HTILE_DATA_BASE, C.CB_COLOR_BASE, C.CB_COLOR_TILE, C.CB_COLOR_FRAG]),
  ...addressesOf(C, [C.SQ_PGM_START_PS, C.SQ_PGM_START_VS, C.SQ_PGM_START_GS, C.SQ_PGM_START_ES, C.SQ_PGM_START_FS]),
  ...addressesOf(C, [C.SQ_ALU_CONST_CACHE, C.VGT_STRMOUT_BUFFER_BASE]),
  ...addressesOf(Config, [Config.SQ_ESGS_RING_BASE, Config.SQ_GSVS_RING_BASE, Config.SQ_TMP_RING_BASE]),
  ...addressesOf(Config, [Config.SX_MEMORY_EXPORT_BASE]),
]);

/** As under Linux, a buffer resource that is too long is cut, and not refused. */
function relocateBuffer(stream: CommandStream, first: number): void {
  const { words } = stream;
  const [base, last] = [BufferResource.BASE_ADDRESS, BufferResource.LAST_BYTE].map(
    ({ index }) => stream.at + first + index,
  );
  const { gpu, size } = stream.relocation();
  const offset = Math.min(words[base], size - 1);
  words[base] = gpu + offset;
  words[last] = Math.min(words[last], size - 1 - offset);
}

function relocateResources(stream: CommandStream): void {
  const { WORD6, BASE_ADDRESS, MIP_ADDRESS } = TextureResource;
  if (stream.count % RESOURCE_WORDS !== 1) stream.reject("does not hold whole resources");
  for (let first = 1; first < stream.count; first += RESOURCE_WORDS) {
    const type = get(stream.words[stream.at + first + WORD6.index], WORD6.TYPE);
    if (type === ResourceType.BUFFER) relocateBuffer(stream, first);
    if (type !== ResourceType.TEXTURE) continue;
    stream.patch(first + BASE_ADDRESS.index, 0, ADDRESS_UNIT);
    stream.patch(first + MIP_ADDRESS.index, 0, ADDRESS_UNIT);
  }
}

/** Buffers lie below 4 GiB, so only an address's low word changes. */
export function relocate(stream: CommandStream): void {
  if (stream.type !== PacketType.COMMAND) stream.reject("writes registers directly");
  const { opcode, count } = stream;
  const first = stream.words[stream.at];
  switch (opcode) {
    case Opcode.SET_CONFIG_REG:
    case Opcode.SET_CONTEXT_REG: {
      if (!stream.hasRelocation) return;
      const start = (SET_RANGES[opcode]?.[0] ?? 0) + 4 * (first - 1);
      for (let word = 1; word < count; word++) if (RELOCATED.has(start + 4 * word)) stream.patch(word, 0, ADDRESS_UNIT);
      return;
    }
    case Opcode.SET_RESOURCE:
      relocateResources(stream);
      return;
    case Opcode.DRAW_INDEX:
      stream.patch(0);
      return;
    case Opcode.MEM_WRITE:
      stream.patch(0, get(stream.words[stream.at + 1], pm4.MemWrite.ONE_WORD) ? 4 : 8);
      return;
    case Opcode.SET_PREDICATION:
      if (stream.hasRelocation) stream.patch(0);
      return;
    case Opcode.EVENT_WRITE:
    case Opcode.EVENT_WRITE_EOP:
      if (count > 1) stream.patch(1, 4);
      return;
    case Opcode.WAIT_REG_MEM:
      if (get(first, pm4.WaitRegMem.IN_MEMORY)) stream.patch(1, 4);
      return;
    case Opcode.CP_DMA:
      for (const word of [0, 2]) stream.patch(word, get(stream.words[stream.at + 4], pm4.CpDma.BYTE_COUNT));
      return;
    case Opcode.COPY_DW:
      if (get(first, pm4.CopyDw.SOURCE_IN_MEMORY)) stream.patch(1, 4);
      if (get(first, pm4.CopyDw.TARGET_IN_MEMORY)) stream.patch(3, 4);
      return;
    case Opcode.STRMOUT_BASE_UPDATE:
      stream.patch(1, 0, ADDRESS_UNIT);
      return;
    case Opcode.STRMOUT_BUFFER_UPDATE:
      if (get(first, StrmoutUpdate.STORE_FILLED_SIZE)) stream.patch(1, 4);
      if (get(first, StrmoutUpdate.OFFSET_SOURCE) === pm4.OffsetSource.MEMORY) stream.patch(3, 4);
      return;
    case Opcode.INDIRECT_BUFFER:
      stream.reject("starts another indirect buffer");
  }
}

function info(device: Device, request: number): number | undefined {
  const { GB_TILING_CONFIG: TILING } = Grbm;
  switch (request) {
    case InfoRequest.TILING_CONFIG:
      return device.read(Grbm, TILING);
    case InfoRequest.BACKEND_MAP:
      return get(device.read(Grbm, TILING), TILING.BACKEND_MAP);
    case InfoRequest.NUM_TILE_PIPES:
    case InfoRequest.MAX_PIPES:
      return system.PIPES;
    case InfoRequest.NUM_BACKENDS:
      return system.BACKENDS;
    case InfoRequest.CLOCK_CRYSTAL_FREQ:
      return 1000 * system.CRYSTAL_MHZ;
    case InfoRequest.MAX_SCLK:
      return 1000 * system.CORE_MHZ;
    case InfoRequest.MAX_SE:
    case InfoRequest.MAX_SH_PER_SE:
      return 1;
    case InfoRequest.ACTIVE_CU_COUNT:
      return SIMDS;
    case InfoRequest.TIMESTAMP:
      device.write(Rlc, Rlc.CAPTURE_GPU_CLOCK_COUNT, 1);
      return device.read(Rlc, Rlc.GPU_CLOCK_COUNT_LSB) + device.read(Rlc, Rlc.GPU_CLOCK_COUNT_MSB) * 2 ** 32;
    default:
      return undefined;
  }
}

function start(device: Device, { apertures, fenceAddress, allocate }: Setup): RunningChip {
  const { VM_FB_LOCATION: FB } = Mc;
  const [base, top] = [apertures.vramStart, apertures.vramEnd - 1].map((at) => at / system.FB_LOCATION_UNIT);
  device.write(Mc, FB, put(FB.FB_BASE, base) + put(FB.FB_TOP, top));
  device.write(Mc, Mc.VM_CONTEXT0_PAGE_TABLE_START_ADDR, apertures.gartStart / GART_PAGE);
  device.write(Mc, Mc.VM_CONTEXT0_PAGE_TABLE_END_ADDR, apertures.gartEnd / GART_PAGE - 1);
  device.write(Mc, Mc.VM_CONTEXT0_PAGE_TABLE_BASE_ADDR, apertures.table / GART_PAGE);
  device.write(Mc, Mc.VM_CONTEXT0_CNTL, put(Mc.VM_CONTEXT0_CNTL.ENABLE_CONTEXT));
  const interruptRing = put(Ih.RB_CNTL.RB_ENABLE) + put(Ih.RB_CNTL.RB_SIZE, Math.log2(IH_RING_BYTES / 4));
  device.write(Ih, Ih.RB_BASE, allocate(IH_RING_BYTES).gpu / ADDRESS_UNIT);
  device.write(Ih, Ih.RB_CNTL, interruptRing);
  device.write(Ih, Ih.CNTL, put(Ih.CNTL.ENABLE_INTR));
  device.write(Me, Me.CP_INT_CNTL, put(Me.CP_INT_CNTL.TIME_STAMP_INT_ENABLE));
  device.write(Me, Me.CP_ME_CNTL, 0);

  const event = put(Event.TYPE, pm4.EventType.CACHE_FLUSH_AND_INV_TS) + put(Event.INDEX, EOP_EVENT_INDEX);
  const selects = put(Eop.DATA_SEL, pm4.EopData.WORD) + put(Eop.INT_SEL, pm4.EopInterrupt.AFTER_WRITE);
  return {
    relocate,
    info: (request) => info(device, request),
    indirectBuffer: (address, words) => packet3(Opcode.INDIRECT_BUFFER, address, 0, words),
    fence: (sequence) => packet3(Opcode.EVENT_WRITE_EOP, event, fenceAddress, selects, sequence, 0),
    flushGart: () =>
      device.write(Mc, Mc.VM_CONTEXT0_REQUEST_RESPONSE, put(Mc.VM_CONTEXT0_REQUEST_RESPONSE.REQUEST_TYPE)),
    // Every vector tells of a fence, whose value is in memory, so none needs to be read.
    serviceInterrupt() {
      const written = device.read(Ih, Ih.RB_WPTR);
      if (get(written, Ih.RB_WPTR.RB_OVERFLOW))
        device.write(Ih, Ih.RB_CNTL, interruptRing + put(Ih.RB_CNTL.WPTR_OVERFLOW_CLEAR));
      device.write(Ih, Ih.RB_RPTR, written);
    },
  };
}

export const rv770 = radeon({
  mesaDriver: "r600_dri.so",
  cp: system.Cp,
  ringBaseUnit: ADDRESS_UNIT,
  oldPackets: false,
  pte: system.PTE,
  vramBytes: (device) => device.read(Grbm, Grbm.CONFIG_MEMSIZE),
  start,
});
