// A program's buffers (GEM objects), by handle.
import { MIB } from "../../../components/arena.ts";
import type { HostBus } from "../bus.ts";
import { type Call, EINVAL, ENOENT, ENOMEM, LATER, OK } from "../drm.ts";
import { GemBusy, GemCreate, GemDomain, GemHandle, GemMmap, GemTiling } from "./abi.ts";
import type { Allocation, RunningChip } from "./chip.ts";
import type { CardMemory, Domain } from "./memory.ts";
import type { Ring } from "./ring.ts";

/** With more than this closed and still in use, a new buffer waits for the card rather than take new memory. */
const MOST_RETIRED_BYTES = 16 * MIB;

export interface GemBuffer {
  readonly client: number;
  readonly memory: Allocation;
  /** Only kept, for the program to read back. */
  tiling: readonly [flags: number, pitch: number];
  /** The last submission that named the buffer. */
  lastUse: number;
}

export class Buffers {
  /** By handle. Handle 0 is none. */
  private readonly buffers: (GemBuffer | undefined)[] = [undefined];
  private readonly freeHandles: number[] = [];
  private retired: GemBuffer[] = [];

  constructor(
    private readonly bus: HostBus,
    private readonly memory: CardMemory,
    private readonly ring: Ring,
    private readonly chip: RunningChip,
  ) {}

  find(handle: number): GemBuffer | undefined {
    return this.buffers[handle];
  }

  create(call: Call): number {
    const [size, alignment] = [call.u64(GemCreate.SIZE), call.u64(GemCreate.ALIGNMENT)];
    if (size === 0) return EINVAL;
    const waiting = this.reclaim();
    if (waiting > MOST_RETIRED_BYTES) return LATER;
    // Nothing is ever evicted, so a buffer that does not fit where it is wanted goes to the other memory.
    const [wanted, other]: Domain[] = call.u32(GemCreate.DOMAIN) & GemDomain.VRAM ? ["VRAM", "GTT"] : ["GTT", "VRAM"];
    const memory =
      this.memory.allocate(wanted, size, alignment) ??
      (waiting === 0 ? this.memory.allocate(other, size, alignment) : undefined);
    if (!memory) return waiting === 0 ? ENOMEM : LATER;
    if (memory.domain === "GTT") this.chip.flushGart();
    const handle = this.freeHandles.pop() ?? this.buffers.length;
    this.buffers[handle] = { client: call.client, memory, tiling: [0, 0], lastUse: 0 };
    call.setU32(GemCreate.HANDLE, handle);
    return OK;
  }

  map(call: Call): number {
    const buffer = this.find(call.u32(GemMmap.HANDLE));
    if (buffer) call.setU64(GemMmap.ADDRESS, this.bus.mapOffset(buffer.memory));
    return buffer ? OK : ENOENT;
  }

  /** Also answers GEM_BUSY: being told "busy" would only make a run depend on timing. */
  wait(call: Call): number {
    const buffer = this.find(call.u32(GemBusy.HANDLE));
    if (!buffer) return ENOENT;
    if (!this.ring.hasFinished(buffer.lastUse)) return LATER;
    this.bus.synchronize(buffer.memory, true);
    call.setU32(GemBusy.DOMAIN, GemDomain[buffer.memory.domain]);
    return OK;
  }

  setTiling(call: Call): number {
    const buffer = this.find(call.u32(GemTiling.HANDLE));
    if (buffer) buffer.tiling = [call.u32(GemTiling.FLAGS), call.u32(GemTiling.PITCH)];
    return buffer ? OK : ENOENT;
  }

  getTiling(call: Call): number {
    const buffer = this.find(call.u32(GemTiling.HANDLE));
    if (!buffer) return ENOENT;
    call.setU32(GemTiling.FLAGS, buffer.tiling[0]);
    call.setU32(GemTiling.PITCH, buffer.tiling[1]);
    return OK;
  }

  close(call: Call): number {
    return this.retire(call.u32(GemHandle.HANDLE));
  }

  release(client: number): void {
    for (const [handle, buffer] of this.buffers.entries()) if (buffer?.client === client) this.retire(handle);
  }

  /** Frees the closed buffers that the card is done with, and gives the bytes of the others. */
  private reclaim(): number {
    const busy: GemBuffer[] = [];
    for (const buffer of this.retired) {
      if (this.ring.hasFinished(buffer.lastUse)) this.memory.free(buffer.memory);
      else busy.push(buffer);
    }
    if (busy.length < this.retired.length) this.chip.flushGart();
    this.retired = busy;
    return busy.reduce((sum, { memory }) => sum + memory.size, 0);
  }

  private retire(handle: number): number {
    const buffer = this.find(handle);
    if (!buffer) return EINVAL;
    this.bus.withdraw(buffer.memory);
    this.retired.push(buffer);
    this.buffers[handle] = undefined;
    this.freeHandles.push(handle);
    return OK;
  }
}
