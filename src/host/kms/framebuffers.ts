// Buffers beyond one process's drawing: dumb ones, shared ones, and framebuffers.
import { alignUp } from "../../../systems/raster/layout.ts";
import { type Call, EINVAL, ENOENT, ENOMEM, OK } from "../drm.ts";
import { Dumb, Fb, Fb2, MapDumb, ObjectId, Prime, Word } from "./abi.ts";
import type { DisplayDriver, Framebuffer, SharedBuffers } from "./display.ts";
import { LARGEST_SIDE } from "./outputs.ts";

/** By bits a pixel and depth. */
const LEGACY_FORMATS: Readonly<Record<string, string>> = {
  "8/8": "C8  ",
  "16/15": "XR15",
  "16/16": "RG16",
  "32/24": "XR24",
  "32/30": "XB30",
  "32/32": "AR24",
};

export class Framebuffers {
  private readonly framebuffers = new Map<number, Framebuffer>();
  private nextId: number = ObjectId.FIRST_FB;
  /** By token. Nobody sees a descriptor closed, so a shared buffer lasts as long as the processes that had it. */
  private readonly shared = new Map<number, { handle: number; clients: Set<number> }>();

  constructor(
    private readonly buffers: SharedBuffers,
    private readonly display: DisplayDriver,
  ) {}

  find(id: number): Framebuffer | undefined {
    return this.framebuffers.get(id);
  }

  idsOf(client: number): number[] {
    return [...this.framebuffers].filter(([, found]) => found.client === client).map(([id]) => id);
  }

  createDumb(call: Call): number {
    const pitch = alignUp(call.u32(Dumb.WIDTH) * Math.ceil(call.u32(Dumb.BITS) / 8), this.buffers.pitchAlignment);
    const size = pitch * call.u32(Dumb.HEIGHT);
    if (size === 0) return EINVAL;
    const handle = this.buffers.createDumb(call.client, size);
    if (handle === undefined) return ENOMEM;
    call.setU32(Dumb.HANDLE, handle);
    call.setU32(Dumb.PITCH, pitch);
    call.setU64(Dumb.SIZE, this.buffers.sizeOf(handle) as number);
    return OK;
  }

  mapDumb(call: Call): number {
    const handle = call.u32(MapDumb.HANDLE);
    if (!this.buffers.sizeOf(handle)) return ENOENT;
    call.setU64(MapDumb.OFFSET, this.buffers.mapOffset(handle));
    return OK;
  }

  destroyDumb(call: Call): number {
    return this.buffers.closeHandle(call.u32(Word.VALUE));
  }

  exportBuffer(call: Call): number {
    const handle = call.u32(Prime.HANDLE);
    const size = this.buffers.sizeOf(handle);
    if (!size) return ENOENT;
    let token = [...this.shared].find(([, found]) => found.handle === handle)?.[0];
    if (token === undefined) {
      token = this.nextId++;
      this.shared.set(token, { handle, clients: new Set([call.client]) });
      this.buffers.hold(handle);
    }
    call.setU32(Prime.TOKEN, token);
    call.setU64(Prime.OFFSET, this.buffers.mapOffset(handle));
    call.setU64(Prime.SIZE, size);
    return OK;
  }

  importBuffer(call: Call): number {
    const found = this.shared.get(call.u32(Prime.TOKEN));
    if (!found) return ENOENT;
    found.clients.add(call.client);
    call.setU32(Prime.HANDLE, found.handle);
    return OK;
  }

  addByDepth(call: Call): number {
    const format = LEGACY_FORMATS[`${call.u32(Fb.BITS)}/${call.u32(Fb.DEPTH)}`] ?? "";
    return this.add(call, { format, handle: call.u32(Fb.HANDLE), pitch: call.u32(Fb.PITCH), offset: 0 });
  }

  addByFormat(call: Call): number {
    if (call.u32(Fb2.FLAGS)) return EINVAL;
    const format = Buffer.from(Uint32Array.of(call.u32(Fb2.FORMAT)).buffer).toString("latin1");
    return this.add(call, {
      format,
      handle: call.u32(Fb2.HANDLE),
      pitch: call.u32(Fb2.PITCH),
      offset: call.u32(Fb2.OFFSET),
    });
  }

  markDirty(call: Call): number {
    const found = this.find(call.u32(Word.VALUE));
    if (found) this.buffers.handOver(found.handle);
    return found ? OK : ENOENT;
  }

  remove(id: number): void {
    this.buffers.letGo((this.find(id) as Framebuffer).handle);
    this.framebuffers.delete(id);
  }

  release(client: number): void {
    for (const id of this.idsOf(client)) this.remove(id);
    for (const [token, { handle, clients }] of this.shared) {
      if (!clients.delete(client) || clients.size > 0) continue;
      this.shared.delete(token);
      this.buffers.letGo(handle);
    }
  }

  private add(call: Call, storage: Omit<Framebuffer, "client" | "width" | "height">): number {
    const [width, height] = [call.u32(Fb.WIDTH), call.u32(Fb.HEIGHT)];
    const framebuffer = { client: call.client, width, height, ...storage };
    if (!this.buffers.sizeOf(storage.handle)) return ENOENT;
    if (!width || !height || Math.max(width, height) > LARGEST_SIDE || !this.display.canShow(framebuffer))
      return EINVAL;
    this.buffers.hold(storage.handle);
    this.framebuffers.set(this.nextId, framebuffer);
    call.setU32(Fb.ID, this.nextId++);
    return OK;
  }
}
