// The stand-in for Linux's radeon driver.
import { PciConfig } from "../../../components/pci.ts";
import { GART_PAGE } from "../../../components/radeon/gart.ts";
import { get } from "../../../components/registers.ts";
import type { HostBus } from "../bus.ts";
import {
  type Call,
  type CallHandler,
  CoreCall,
  EINVAL,
  type HostSupport,
  type KernelDriver,
  LATER,
  NO_CAPABILITIES,
  OK,
  versionCall,
} from "../drm.ts";
import * as abi from "./abi.ts";
import { Buffers, type GemBuffer } from "./buffers.ts";
import { type Allocation, Device, type HostChip, type RunningChip } from "./chip.ts";
import { CardMemory } from "./memory.ts";
import { IB_BYTES, IB_SLOTS, RING_BYTES, Ring } from "./ring.ts";
import { CommandStream, Rejection } from "./stream.ts";

const { RadeonCall, InfoRequest, Info, GemInfo, Cs, Chunk, ChunkId, Reloc } = abi;

const VERSION = [2, 50, 0] as const;
/** The call's arrays that hold its first two chunks. The third only has flags, which ask for nothing that matters. */
const CHUNK_ARRAYS = [1, 2];

class RadeonDriver implements KernelDriver {
  readonly calls: ReadonlyMap<number, CallHandler>;
  private readonly memory: CardMemory;
  private readonly chip: RunningChip;
  private readonly ring: Ring;
  private readonly buffers: Buffers;

  constructor(
    private readonly bus: HostBus,
    private readonly kind: HostChip,
  ) {
    const device = new Device(bus);
    this.memory = new CardMemory(device, kind.pte, kind.vramBytes(device));
    const allocate = (bytes: number): Allocation => this.memory.allocate("GTT", bytes) as Allocation;
    const own = { ring: allocate(RING_BYTES), pool: allocate(IB_SLOTS * IB_BYTES), fence: allocate(GART_PAGE) };
    this.chip = kind.start(device, { apertures: this.memory.apertures, fenceAddress: own.fence.gpu, allocate });
    this.chip.flushGart();
    this.ring = new Ring(device, kind, this.chip, own);
    const buffers = new Buffers(bus, this.memory, this.ring, this.chip);
    this.buffers = buffers;
    const taking = ({ BYTES }: { BYTES: number }, run: CallHandler["run"]): CallHandler => ({
      argumentBytes: BYTES,
      run,
    });
    const chunks = [
      { pointerAt: Cs.CHUNKS, countAt: Cs.CHUNK_COUNT, elementBytes: 8 },
      ...CHUNK_ARRAYS.map((_, owner) => ({ pointerAt: Chunk.DATA, countAt: Chunk.LENGTH, elementBytes: 4, owner })),
    ];
    const answer = [{ pointerAt: Info.VALUE, elementBytes: 8, returned: true }];
    this.calls = new Map([
      [CoreCall.VERSION, versionCall(VERSION, ["radeon", "0", "barzero's stand-in for radeon"])],
      [CoreCall.GET_CAP, NO_CAPABILITIES],
      [CoreCall.GEM_CLOSE, { ...taking(abi.GemHandle, (call) => buffers.close(call)), posted: true }],
      [RadeonCall.INFO, { ...taking(Info, (call) => this.answerInfo(call)), arrays: answer }],
      [RadeonCall.GEM_INFO, taking(GemInfo, (call) => this.describeMemory(call))],
      [RadeonCall.GEM_CREATE, taking(abi.GemCreate, (call) => buffers.create(call))],
      [RadeonCall.GEM_MMAP, taking(abi.GemMmap, (call) => buffers.map(call))],
      [RadeonCall.GEM_WAIT_IDLE, taking(abi.GemBusy, (call) => buffers.wait(call))],
      [RadeonCall.GEM_BUSY, taking(abi.GemBusy, (call) => buffers.wait(call))],
      [RadeonCall.GEM_SET_TILING, taking(abi.GemTiling, (call) => buffers.setTiling(call))],
      [RadeonCall.GEM_GET_TILING, taking(abi.GemTiling, (call) => buffers.getTiling(call))],
      [RadeonCall.CS, { ...taking(Cs, (call) => this.submit(call)), posted: true, arrays: chunks }],
    ]);
  }

  kick(): void {
    this.ring.kick();
  }

  serviceInterrupt(): void {
    this.chip.serviceInterrupt();
  }

  release(client: number): void {
    this.buffers.release(client);
  }

  private info(request: number): number | undefined {
    switch (request) {
      case InfoRequest.DEVICE_ID:
        return get(this.bus.readConfig(PciConfig.ID), PciConfig.ID.DEVICE);
      case InfoRequest.ACCEL_WORKING:
      case InfoRequest.ACCEL_WORKING2:
        return 1;
      // Mesa asks only about the rings of the video engines, which are absent.
      case InfoRequest.RING_WORKING:
      case InfoRequest.NUM_BYTES_MOVED:
        return 0;
      case InfoRequest.VRAM_USAGE:
        return this.memory.used.VRAM;
      case InfoRequest.GTT_USAGE:
        return this.memory.used.GTT;
      case InfoRequest.GPU_RESET_COUNTER:
        return this.ring.resets;
      default:
        return this.chip.info(request);
    }
  }

  private answerInfo(call: Call): number {
    const request = call.u32(Info.REQUEST);
    if (request === InfoRequest.TIMESTAMP && !this.ring.hasFinished(this.ring.submitted)) return LATER;
    const value = this.info(request);
    call.setU64(call.arrayAt(0), value ?? 0);
    call.shorten(0, value === undefined ? 0 : abi.WIDE_REQUESTS.includes(request) ? 8 : 4);
    return value === undefined ? EINVAL : OK;
  }

  private describeMemory(call: Call): number {
    const { sizes } = this.memory;
    call.setU64(GemInfo.GART_SIZE, sizes.GTT);
    call.setU64(GemInfo.VRAM_SIZE, sizes.VRAM);
    call.setU64(GemInfo.VRAM_VISIBLE, sizes.VRAM);
    return OK;
  }

  private submit(call: Call): number {
    if (!this.ring.hasRoom()) return LATER;
    const [words, list] = [ChunkId.IB, ChunkId.RELOCS].map((id) => {
      const index = CHUNK_ARRAYS.find((array) => call.ownerTag(array) === id);
      return index === undefined ? new Uint32Array(0) : call.array(index);
    });
    try {
      if (words.length === 0 || words.byteLength > IB_BYTES)
        throw new Rejection(`one of the first two chunks must have between 1 and ${IB_BYTES / 4} words of commands`);
      const listed = this.listedBuffers(list);
      const stream = new CommandStream(
        words,
        listed.map(({ memory }) => memory),
        this.kind.oldPackets,
      );
      while (stream.advance()) this.chip.relocate(stream);
      for (const [index, buffer] of listed.entries()) {
        buffer.lastUse = this.ring.submitted + 1;
        this.bus.handOver(buffer.memory, list[index * Reloc.WORDS + Reloc.WRITE_DOMAIN] !== 0);
      }
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      this.bus.refuse("CS_REJECTED", error.message);
      return EINVAL;
    }
    this.ring.submit(words);
    return OK;
  }

  private listedBuffers(list: Uint32Array): GemBuffer[] {
    return Array.from({ length: Math.floor(list.length / Reloc.WORDS) }, (_, index) => {
      const buffer = this.buffers.find(list[index * Reloc.WORDS + Reloc.HANDLE]);
      if (!buffer) throw new Rejection(`entry ${index} of the list of buffers has an unknown handle`);
      return buffer;
    });
  }
}

export function radeon(chip: HostChip): HostSupport {
  return { mesaDriver: chip.mesaDriver, load: (bus) => new RadeonDriver(bus, chip) };
}
