// The stand-in for Linux's i915 driver.
import { Streamer } from "../../../components/g45/registers.ts";
import { PciConfig } from "../../../components/pci.ts";
import { get } from "../../../components/registers.ts";
import type { HostBus } from "../bus.ts";
import {
  type Call,
  type CallHandler,
  CoreCall,
  EINVAL,
  ENOENT,
  EOPNOTSUPP,
  type HostSupport,
  type KernelDriver,
  LATER,
  NO_CAPABILITIES,
  OK,
  versionCall,
} from "../drm.ts";
import * as abi from "./abi.ts";
import { Buffers } from "./buffers.ts";
import { Device, GTT_BYTES } from "./device.ts";
import { execbufferCall } from "./execute.ts";

const { I915Call, SyncCall, Parameter, Handle } = abi;

const VERSION = [1, 6, 0] as const;
/** With this version of its maps, Mesa asks for offsets and maps the device node itself. */
const MMAP_OFFSET_VERSION = 4;
const FEATURES: readonly number[] = Object.entries(Parameter).flatMap(([name, parameter]) =>
  name.startsWith("HAS_") ? parameter : [],
);
/** The low bit of a register's offset asks for two reads of 32 bits. */
const SPLIT_READ = 1;

const taking = ({ BYTES }: { BYTES: number }, run: CallHandler["run"]): CallHandler => ({ argumentBytes: BYTES, run });

class I915 implements KernelDriver {
  readonly calls: ReadonlyMap<number, CallHandler>;
  private readonly device: Device;
  private readonly buffers: Buffers;
  /** For each sync object, the request that signals it. */
  private readonly syncs = new Map<number, { readonly client: number; request: number }>();
  private lastHandle = 0;

  constructor(private readonly bus: HostBus) {
    const device = new Device(bus);
    const buffers = new Buffers(device);
    this.device = device;
    this.buffers = buffers;
    const accepted = taking(Handle, () => OK);
    const signal = (handle: number, request: number): void => {
      const sync = this.syncs.get(handle);
      if (sync) sync.request = request;
    };
    this.calls = new Map<number, CallHandler>([
      [CoreCall.VERSION, versionCall(VERSION, ["i915", "0", "barzero's stand-in for i915"])],
      [CoreCall.GET_CAP, NO_CAPABILITIES],
      [CoreCall.GEM_CLOSE, { ...taking(Handle, (call) => buffers.close(call.u32(Handle.HANDLE))), posted: true }],
      [SyncCall.CREATE, taking(Handle, (call) => this.createSync(call))],
      [
        SyncCall.DESTROY,
        { ...taking(Handle, (call) => (this.syncs.delete(call.u32(Handle.HANDLE)) ? OK : EINVAL)), posted: true },
      ],
      [
        SyncCall.WAIT,
        {
          ...taking(abi.SyncWait, (call) => this.waitForSyncs(call)),
          arrays: [{ pointerAt: abi.SyncWait.HANDLES, countAt: abi.SyncWait.COUNT, elementBytes: 4 }],
        },
      ],
      [
        I915Call.GETPARAM,
        {
          ...taking(abi.GetParam, (call) => this.getParameter(call)),
          arrays: [{ pointerAt: abi.GetParam.VALUE, elementBytes: 4, returned: "updated" }],
        },
      ],
      [I915Call.GEM_GET_APERTURE, taking(abi.Aperture, (call) => this.getAperture(call))],
      [I915Call.GEM_CREATE, taking(abi.Create, (call) => buffers.create(call))],
      [I915Call.GEM_SET_TILING, taking(abi.Tiling, buffers.on(buffers.setTiling))],
      [I915Call.GEM_GET_TILING, taking(abi.Tiling, buffers.on(buffers.getTiling))],
      [I915Call.GEM_MMAP_OFFSET, taking(abi.MapOffset, buffers.on(buffers.mapOffset))],
      [I915Call.GEM_MMAP, { ...taking(abi.MapRange, buffers.on(buffers.mapRange)), mapsAt: abi.MapRange.OFFSET }],
      [I915Call.GEM_SW_FINISH, { ...accepted, posted: true }],
      // With this answer, libdrm copies through a map.
      [I915Call.GEM_PREAD, taking(Handle, () => EOPNOTSUPP)],
      [I915Call.GEM_PWRITE, taking(Handle, () => EOPNOTSUPP)],
      [I915Call.GEM_BUSY, taking(abi.Busy, buffers.on(buffers.busy))],
      [I915Call.GEM_WAIT, taking(Handle, buffers.on(buffers.wait))],
      [I915Call.GEM_SET_DOMAIN, taking(Handle, buffers.on(buffers.wait))],
      // Nothing is ever purged, and there are no caches to keep coherent.
      [
        I915Call.GEM_MADVISE,
        { ...taking(abi.Madvise, () => OK), posted: true, reply: { at: abi.Madvise.RETAINED, words: [1] } },
      ],
      [I915Call.GEM_SET_CACHING, accepted],
      [I915Call.GEM_GET_CACHING, taking(abi.Caching, (call) => this.getCaching(call))],
      // Mesa starts each batch with all of its state, so a context holds none.
      [I915Call.GEM_CONTEXT_CREATE, taking(Handle, (call) => this.newHandle(call))],
      [I915Call.GEM_CONTEXT_DESTROY, accepted],
      [I915Call.GEM_CONTEXT_SETPARAM, accepted],
      [I915Call.GET_RESET_STATS, taking(abi.ResetStats, (call) => this.getResets(call))],
      [I915Call.REG_READ, taking(abi.RegRead, (call) => this.readRegister(call))],
      [I915Call.GEM_EXECBUFFER2, execbufferCall(device, buffers, signal)],
    ]);
  }

  kick(): void {
    this.device.kick();
  }

  serviceInterrupt(): void {
    this.device.serviceInterrupt();
  }

  release(client: number): void {
    this.buffers.release(client);
    for (const [handle, sync] of this.syncs) if (sync.client === client) this.syncs.delete(handle);
  }

  private parameter(parameter: number): number | undefined {
    if (parameter === Parameter.CHIPSET_ID) return get(this.bus.readConfig(PciConfig.ID), PciConfig.ID.DEVICE);
    if (parameter === Parameter.REVISION) return get(this.bus.readConfig(PciConfig.CLASS), PciConfig.CLASS.REVISION);
    if (parameter === Parameter.MMAP_GTT_VERSION) return MMAP_OFFSET_VERSION;
    return FEATURES.includes(parameter) ? 1 : undefined;
  }

  private getParameter(call: Call): number {
    const value = this.parameter(call.u32(abi.GetParam.PARAM));
    if (value === undefined) return EINVAL;
    call.setU32(call.arrayAt(0), value);
    return OK;
  }

  private getAperture(call: Call): number {
    call.setU64(abi.Aperture.SIZE, GTT_BYTES);
    call.setU64(abi.Aperture.AVAILABLE, GTT_BYTES);
    return OK;
  }

  private getCaching(call: Call): number {
    call.setU32(abi.Caching.MODE, abi.Caching.CACHED);
    return OK;
  }

  private getResets(call: Call): number {
    call.setU32(abi.ResetStats.RESETS, this.device.resets);
    call.setU32(abi.ResetStats.ACTIVE, this.device.resets);
    call.setU32(abi.ResetStats.PENDING, 0);
    return OK;
  }

  private readRegister(call: Call): number {
    const { TIMESTAMP } = Streamer;
    if ((call.u32(abi.RegRead.OFFSET) & ~SPLIT_READ) !== TIMESTAMP.at) return EINVAL;
    if (!this.buffers.hasFinished(this.device.submitted)) return LATER;
    for (const half of [0, 1]) call.setU32(abi.RegRead.VALUE + 4 * half, this.device.read(TIMESTAMP, half));
    return OK;
  }

  private newHandle(call: Call): number {
    call.setU32(Handle.HANDLE, ++this.lastHandle);
    return OK;
  }

  private createSync(call: Call): number {
    this.syncs.set(this.lastHandle + 1, { client: call.client, request: 0 });
    return this.newHandle(call);
  }

  /** Waits whatever the timeout is: being told "not yet" would only make a run depend on timing. */
  private waitForSyncs(call: Call): number {
    const syncs = Array.from(call.array(0), (handle) => this.syncs.get(handle));
    if (syncs.includes(undefined)) return ENOENT;
    return syncs.every((sync) => this.buffers.hasFinished(sync?.request ?? 0)) ? OK : LATER;
  }
}

export const i915: HostSupport = { mesaDriver: "crocus_dri.so", load: (bus) => new I915(bus) };
