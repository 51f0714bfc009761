// A program's buffers (GEM objects), by handle.
import { PAGE } from "../../../components/g45/registers.ts";
import { layoutOf, TILE_SHAPES, type Tiling as TilingMode } from "../../../systems/g45/shared/tiling.ts";
import { alignUp, offsetOf } from "../../../systems/raster/layout.ts";
import type { Region } from "../bus.ts";
import { type Call, EINVAL, ENOENT, ENOMEM, LATER, OK } from "../drm.ts";
import { Heap } from "../heap.ts";
import { Busy, Create, Handle, MapOffset, MapRange, TILINGS, Tiling } from "./abi.ts";
import { type Device, FIRST_FREE, GTT_BYTES } from "./device.ts";

/** A buffer counts as busy while one of this many latest requests names it, unless the program has waited for it. */
const REQUESTS_IN_FLIGHT = 2;
const PITCH_UNITS: Readonly<Record<TilingMode, number>> = { linear: 1, X: 512, Y: 128 };

export interface GemBuffer {
  readonly client: number;
  readonly memory: Region;
  tiling: TilingMode;
  pitch: number;
  /** The last request that named the buffer. */
  lastUse: number;
  /**
   * A program maps a tiled buffer through a fence, and sees it row by row. A memory file cannot do that, so the
   * program maps this copy instead. It is brought up to date when the program learns that the buffer is idle.
   */
  untiled: Region | undefined;
  /** Whether the program may have written the copy since the last request, and whether the card the buffer. */
  lent: boolean;
  written: boolean;
}

export class Buffers {
  /** By handle. Handle 0 is none. */
  private readonly buffers: (GemBuffer | undefined)[] = [undefined];
  private readonly freeHandles: number[] = [];
  private readonly heap: Heap;
  /** Closed buffers that queued commands may still name. */
  private retired: GemBuffer[] = [];
  /** Memory from here on was never given out, so it is still zero. */
  private untouched = FIRST_FREE;
  private waitedFor = 0;

  constructor(private readonly device: Device) {
    this.heap = new Heap(FIRST_FREE, Math.min(device.bus.ramBytes, GTT_BYTES));
  }

  find(handle: number): GemBuffer | undefined {
    return this.buffers[handle];
  }

  /** Runs `action` on the buffer that a call's first field names. */
  on(action: (call: Call, buffer: GemBuffer) => number): (call: Call) => number {
    return (call) => {
      const buffer = this.find(call.u32(Handle.HANDLE));
      return buffer ? action.call(this, call, buffer) : ENOENT;
    };
  }

  hasFinished(request: number): boolean {
    if (!this.device.hasFinished(request)) return false;
    this.waitedFor = Math.max(this.waitedFor, request);
    return true;
  }

  create(call: Call): number {
    const size = call.u64(Create.SIZE);
    if (size === 0) return EINVAL;
    const memory = this.allocate(size);
    if (typeof memory === "number") return memory;
    this.device.map(memory);
    const handle = this.freeHandles.pop() ?? this.buffers.length;
    this.buffers[handle] = {
      client: call.client,
      memory,
      tiling: "linear",
      pitch: 0,
      lastUse: 0,
      untiled: undefined,
      lent: false,
      written: false,
    };
    call.setU64(Create.SIZE, memory.size);
    call.setU32(Create.HANDLE, handle);
    return OK;
  }

  setTiling(call: Call, buffer: GemBuffer): number {
    const tiling = TILINGS[call.u32(Tiling.MODE)];
    const pitch = tiling === "linear" ? 0 : call.u32(Tiling.STRIDE);
    if (!tiling || (tiling !== "linear" && (pitch === 0 || pitch % PITCH_UNITS[tiling] !== 0))) return EINVAL;
    if (tiling !== buffer.tiling || pitch !== buffer.pitch) {
      if (!this.hasFinished(buffer.lastUse)) return LATER;
      this.takeBack(buffer);
      Object.assign(buffer, { tiling, pitch, written: true });
      this.lend(buffer);
    }
    call.setU32(Tiling.STRIDE, pitch);
    call.setU32(Tiling.SWIZZLE, 0);
    return OK;
  }

  getTiling(call: Call, { tiling }: GemBuffer): number {
    call.setU32(Tiling.MODE, TILINGS.indexOf(tiling));
    call.setU64(Tiling.STRIDE, 0);
    return OK;
  }

  mapOffset(call: Call, buffer: GemBuffer): number {
    const tiled = buffer.tiling !== "linear";
    if (tiled && !buffer.untiled) {
      const untiled = this.hasFinished(buffer.lastUse) ? this.allocate(buffer.memory.size) : LATER;
      if (typeof untiled === "number") return untiled;
      buffer.untiled = untiled;
      buffer.written ||= buffer.lastUse > 0;
      this.lend(buffer);
    }
    call.setU64(MapOffset.OFFSET, this.device.bus.mapOffset(tiled && buffer.untiled ? buffer.untiled : buffer.memory));
    return OK;
  }

  mapRange(call: Call, { memory }: GemBuffer): number {
    const offset = call.u64(MapRange.OFFSET);
    if (offset + call.u64(MapRange.SIZE) > memory.size) return EINVAL;
    call.setU64(MapRange.OFFSET, this.device.bus.mapOffset(memory) + offset);
    return OK;
  }

  /** The answer follows from the program's calls alone, so that a run does not depend on timing. */
  busy(call: Call, buffer: GemBuffer): number {
    const busy = buffer.lastUse > Math.max(this.waitedFor, this.device.submitted - REQUESTS_IN_FLIGHT);
    call.setU32(Busy.BUSY, Number(busy));
    return busy ? OK : this.wait(call, buffer);
  }

  wait(_call: Call, buffer: GemBuffer): number {
    if (!this.hasFinished(buffer.lastUse)) return LATER;
    this.lend(buffer);
    return OK;
  }

  /** The card is about to use a buffer. */
  handOver(buffer: GemBuffer, declaredWrite: boolean): void {
    // Mesa does not declare its writes to depth buffers, which are all tiled.
    const writes = declaredWrite || buffer.tiling !== "linear";
    this.takeBack(buffer);
    buffer.written ||= writes;
    this.device.bus.handOver(buffer.memory, writes);
  }

  close(handle: number): number {
    const buffer = this.find(handle);
    if (!buffer) return EINVAL;
    for (const region of [buffer.memory, buffer.untiled]) if (region) this.device.bus.withdraw(region);
    this.retired.push(buffer);
    this.buffers[handle] = undefined;
    this.freeHandles.push(handle);
    return OK;
  }

  release(client: number): void {
    for (const [handle, buffer] of this.buffers.entries()) if (buffer?.client === client) this.close(handle);
  }

  /** Gives zeroed memory, or the call's status. */
  private allocate(bytes: number): Region | number {
    const { device, heap } = this;
    if (!this.retired.every(({ lastUse }) => this.hasFinished(lastUse))) return LATER;
    for (const { memory, untiled } of this.retired) {
      device.unmap(memory);
      for (const region of [memory, untiled]) if (region) heap.free(region.address, region.size);
    }
    this.retired = [];
    const size = alignUp(bytes, PAGE);
    const address = heap.allocate(size, PAGE);
    if (address === undefined) return ENOMEM;
    if (address < this.untouched) device.bus.zero(address, Math.min(size, this.untouched - address));
    this.untouched = Math.max(this.untouched, address + size);
    return { address, size };
  }

  private lend(buffer: GemBuffer): void {
    if (!buffer.untiled || buffer.tiling === "linear") return;
    if (buffer.written) this.copy(buffer, buffer.untiled, "untile");
    buffer.written = false;
    buffer.lent = true;
  }

  private takeBack(buffer: GemBuffer): void {
    if (buffer.lent && buffer.untiled) this.copy(buffer, buffer.untiled, "tile");
    buffer.lent = false;
  }

  private copy({ memory, tiling, pitch }: GemBuffer, untiled: Region, direction: "tile" | "untile"): void {
    const { bus } = this.device;
    const [tiles, rows] = [memory, untiled].map((region) => bus.view(region));
    const words = new Int32Array(tiles.buffer);
    const layout = layoutOf(tiling, pitch);
    const [run, tileRows] = TILE_SHAPES[tiling].map((bits) => 2 ** bits);
    const height = Math.floor(memory.size / (pitch * tileRows)) * tileRows;
    bus.synchronize(memory, direction === "tile");
    for (let y = 0; y < height; y++) {
      let tiled = (tiles.byteOffset + offsetOf(layout, 0, y)) >> 2;
      let plain = (rows.byteOffset + y * pitch) >> 2;
      for (let x = 0; x < pitch; x += run, tiled += (run * tileRows) >> 2, plain += run >> 2) {
        const to = direction === "tile" ? tiled : plain;
        const from = tiled + plain - to;
        if (tiling === "X") words.copyWithin(to, from, from + (run >> 2));
        else for (let word = 0; word < run >> 2; word++) words[to + word] = words[from + word];
      }
    }
  }
}
