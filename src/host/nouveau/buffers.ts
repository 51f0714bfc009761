// A program's buffers (GEM objects), by handle.
import { MIB } from "../../../components/arena.ts";
import { DISPLAY_ALIGNMENT } from "../../../components/gt215/display.ts";
import type { HostBus } from "../bus.ts";
import { type Call, EINVAL, ENOENT, ENOMEM, LATER, OK } from "../drm.ts";
import type { SharedBuffers } from "../kms/display.ts";
import { CPU_PREP_WRITE, CpuPrep, GemDomain, GemHandle, GemInfo, GemNew } from "./abi.ts";
import type { Fifo } from "./fifo.ts";
import type { Allocation, CardMemory, Domain } from "./memory.ts";

/** With more than this freed and not yet reusable, a new buffer waits for the card rather than take new memory. */
const MOST_RETIRED_BYTES = 16 * MIB;

export interface GemBuffer {
  readonly client: number;
  readonly memory: Allocation;
  readonly tileMode: number;
  readonly tileFlags: number;
  /** The number of the last submission that named the buffer. */
  lastUse: number;
  /** How many framebuffers, cursors and descriptors keep it, and whether only they do. */
  holds: number;
  closed: boolean;
}

export class Buffers implements SharedBuffers {
  readonly pitchAlignment = DISPLAY_ALIGNMENT;
  /** By handle. Handle 0 is none. */
  private readonly buffers: (GemBuffer | undefined)[] = [undefined];
  private readonly freeHandles: number[] = [];
  /** Closed buffers that queued commands may still name. */
  private retired: Allocation[] = [];
  private submitted = 0;
  private finished = 0;

  constructor(
    private readonly bus: HostBus,
    private readonly memory: CardMemory,
    private readonly fifo: Fifo,
  ) {}

  find(handle: number): GemBuffer | undefined {
    return this.buffers[handle];
  }

  /** Gives the next submission its number. */
  nextSubmission(): number {
    return ++this.submitted;
  }

  /** Whether the card has finished all submissions. If so, closed buffers become free memory. */
  drained(): boolean {
    this.fifo.kick();
    if (!this.bus.idle) return false;
    this.finished = this.submitted;
    if (this.retired.length > 0) this.memory.free(this.retired);
    this.retired = [];
    return true;
  }

  create(call: Call): number {
    const size = call.u64(GemNew.SIZE);
    if (size === 0) return EINVAL;
    const drained = this.retired.length === 0 || this.drained();
    if (!drained && this.retired.reduce((sum, memory) => sum + memory.size, 0) > MOST_RETIRED_BYTES) return LATER;
    // Nothing is ever evicted, so a buffer that does not fit where it is wanted goes to the other memory.
    const order: Domain[] = call.u32(GemNew.DOMAIN) & GemDomain.VRAM ? ["VRAM", "GART"] : ["GART", "VRAM"];
    const alignment = call.u32(GemNew.ALIGN);
    const memory =
      this.memory.allocate(order[0], size, alignment) ??
      (drained ? this.memory.allocate(order[1], size, alignment) : undefined);
    if (!memory) return drained ? ENOMEM : LATER;
    call.setU32(GemNew.HANDLE, this.add(call.client, memory, call.u32(GemNew.TILE_MODE), call.u32(GemNew.TILE_FLAGS)));
    return this.describe(call);
  }

  createDumb(client: number, size: number): number | undefined {
    this.drained();
    const memory = this.memory.allocate("VRAM", size);
    return memory && this.add(client, memory, 0, 0);
  }

  sizeOf(handle: number): number | undefined {
    return this.find(handle)?.memory.size;
  }

  mapOffset(handle: number): number {
    return this.bus.mapOffset(this.known(handle).memory);
  }

  handOver(handle: number): void {
    this.bus.handOver(this.known(handle).memory, false);
  }

  hold(handle: number): void {
    this.known(handle).holds++;
  }

  letGo(handle: number): void {
    const buffer = this.known(handle);
    if (--buffer.holds === 0 && buffer.closed) this.closeHandle(handle);
  }

  describe(call: Call): number {
    const buffer = this.find(call.u32(GemInfo.HANDLE));
    if (!buffer) return ENOENT;
    const { memory } = buffer;
    call.setU32(GemInfo.DOMAIN, GemDomain[memory.domain]);
    call.setU64(GemInfo.SIZE, memory.size);
    call.setU64(GemInfo.OFFSET, memory.virtual);
    call.setU64(GemInfo.MAP_HANDLE, this.bus.mapOffset(memory));
    call.setU32(GemInfo.TILE_MODE, buffer.tileMode);
    call.setU32(GemInfo.TILE_FLAGS, buffer.tileFlags);
    return OK;
  }

  /** Waits even when asked not to: being told "busy" would only make a run depend on timing. */
  prepareForCpu(call: Call): number {
    const buffer = this.find(call.u32(CpuPrep.HANDLE));
    if (!buffer) return ENOENT;
    if (buffer.lastUse > this.finished && !this.drained()) return LATER;
    this.bus.synchronize(buffer.memory, (call.u32(CpuPrep.FLAGS) & CPU_PREP_WRITE) !== 0);
    return OK;
  }

  close(call: Call): number {
    return this.closeHandle(call.u32(GemHandle.HANDLE));
  }

  release(client: number): void {
    for (const [handle, buffer] of this.buffers.entries()) if (buffer?.client === client) this.closeHandle(handle);
  }

  closeHandle(handle: number): number {
    const buffer = this.find(handle);
    if (!buffer) return EINVAL;
    buffer.closed = true;
    if (buffer.holds > 0) return OK;
    this.bus.withdraw(buffer.memory);
    this.retired.push(buffer.memory);
    this.buffers[handle] = undefined;
    this.freeHandles.push(handle);
    return OK;
  }

  private known(handle: number): GemBuffer {
    return this.buffers[handle] as GemBuffer;
  }

  private add(client: number, memory: Allocation, tileMode: number, tileFlags: number): number {
    this.memory.map(memory);
    const handle = this.freeHandles.pop() ?? this.buffers.length;
    this.buffers[handle] = { client, memory, tileMode, tileFlags, lastUse: 0, holds: 0, closed: false };
    return handle;
  }
}
