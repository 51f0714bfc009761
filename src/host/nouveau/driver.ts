// The stand-in for Linux's nouveau driver.
import type { Timing } from "../../../components/edid.ts";
import { Pbus } from "../../../components/gt215/pbus.ts";
import { FifoEngine } from "../../../components/gt215/pfifo.ts";
import { ObjectClass } from "../../../components/gt215/pgraph.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { Ptimer } from "../../../components/gt215/ptimer.ts";
import { DmaTarget, PAGE } from "../../../components/gt215/vm.ts";
import { PciConfig } from "../../../components/pci.ts";
import { get } from "../../../components/registers.ts";
import { alignUp } from "../../../systems/raster/layout.ts";
import type { HostBus } from "../bus.ts";
import {
  type Call,
  type CallHandler,
  CoreCall,
  EEXIST,
  EINVAL,
  ENODEV,
  ENOENT,
  ENOMEM,
  type HostSupport,
  type KernelDriver,
  LATER,
  OK,
  type SendEvent,
  versionCall,
} from "../drm.ts";
import { kmsCalls } from "../kms/calls.ts";
import type { Kms } from "../kms/kms.ts";
import * as abi from "./abi.ts";
import { Buffers, type GemBuffer } from "./buffers.ts";
import { type Channel, dmaObject, WHOLE_VM } from "./channel.ts";
import { Device } from "./device.ts";
import type { NouveauDisplay } from "./display.ts";
import { Fifo } from "./fifo.ts";
import { serviceInterrupt } from "./interrupts.ts";
import { CardMemory } from "./memory.ts";

const { NouveauCall, Parameter, ChannelAlloc, ObjectAlloc, NotifierAlloc, Pushbuf, PushbufBuffer, Push } = abi;

/** From 1.3.1 on, libdrm would use the NVIF interface instead of these ioctls. */
const VERSION = [1, 0, 1] as const;
const NOTIFIER_ALIGNMENT = 16;
const GRAPH_CLASSES: readonly number[] = Object.values(ObjectClass);

interface OpenChannel {
  readonly channel: Channel;
  readonly client: number;
  /** How much of its notifier page is given out. */
  notifierBytes: number;
}

class Nouveau implements KernelDriver {
  readonly calls: ReadonlyMap<number, CallHandler>;
  private readonly device: Device;
  private readonly memory: CardMemory;
  private readonly fifo: Fifo;
  private readonly buffers: Buffers;
  private readonly open = new Map<number, OpenChannel>();
  private display: NouveauDisplay | undefined;
  private kms: Kms | undefined;

  constructor(
    private readonly bus: HostBus,
    private readonly sendEvent: SendEvent,
    private readonly mode?: Timing,
  ) {
    this.device = new Device(bus);
    this.memory = new CardMemory(this.device);
    this.fifo = new Fifo(this.device, this.memory);
    const buffers = new Buffers(bus, this.memory, this.fifo);
    this.buffers = buffers;
    const taking = ({ BYTES }: { BYTES: number }, run: CallHandler["run"]): CallHandler => ({
      argumentBytes: BYTES,
      run,
    });
    const submit: CallHandler = {
      ...taking(Pushbuf, (call) => this.submit(call)),
      posted: true,
      arrays: [
        { pointerAt: Pushbuf.BUFFERS, countAt: Pushbuf.BUFFER_COUNT, elementBytes: PushbufBuffer.BYTES },
        { pointerAt: Pushbuf.PUSHES, countAt: Pushbuf.PUSH_COUNT, elementBytes: Push.BYTES },
      ],
      // No suffix for push buffers, and then the memory that one submission may use.
      reply: { at: Pushbuf.SUFFIX, words: [0, 0, this.memory.sizes.VRAM, 0, this.memory.sizes.GART, 0] },
    };
    this.calls = new Map([
      [CoreCall.VERSION, versionCall(VERSION, ["nouveau", "0", "barzero's stand-in for nouveau"])],
      ...kmsCalls(() => this.modeSetting()),
      [CoreCall.GEM_CLOSE, { ...taking(abi.GemHandle, (call) => buffers.close(call)), posted: true }],
      [NouveauCall.GETPARAM, taking(abi.GetParam, (call) => this.getParameter(call))],
      [NouveauCall.CHANNEL_ALLOC, taking(ChannelAlloc, (call) => this.openChannel(call))],
      [NouveauCall.CHANNEL_FREE, taking(abi.ChannelFree, (call) => this.closeChannel(call))],
      [NouveauCall.GROBJ_ALLOC, taking(ObjectAlloc, (call) => this.addGraphObject(call))],
      [NouveauCall.NOTIFIEROBJ_ALLOC, taking(NotifierAlloc, (call) => this.addNotifier(call))],
      [NouveauCall.GPUOBJ_FREE, taking(abi.ObjectFree, (call) => this.removeObject(call))],
      [NouveauCall.GEM_NEW, taking(abi.GemNew, (call) => buffers.create(call))],
      [NouveauCall.GEM_INFO, taking(abi.GemInfo, (call) => buffers.describe(call))],
      [NouveauCall.GEM_CPU_PREP, taking(abi.CpuPrep, (call) => buffers.prepareForCpu(call))],
      [NouveauCall.GEM_CPU_FINI, taking(abi.GemHandle, () => OK)],
      [NouveauCall.GEM_PUSHBUF, submit],
    ]);
  }

  kick(): void {
    this.fifo.kick();
  }

  serviceInterrupt(): void {
    serviceInterrupt(this.device);
    this.display?.serviceInterrupt();
  }

  deliverEvents(): number {
    return this.kms ? this.kms.blanks.poll() : Number.POSITIVE_INFINITY;
  }

  release(client: number): void {
    for (const open of this.open.values()) if (open.client === client) this.close(open.channel);
    this.kms?.release(client);
    this.buffers.release(client);
  }

  /** Most programs never use the display, so its code is loaded when one does. */
  private modeSetting(): Kms {
    this.display ??= new (require("./display.ts").NouveauDisplay)(this.device, this.memory, this.buffers);
    this.kms ??= new (require("../kms/kms.ts").Kms)(this.display, this.buffers, this.sendEvent, this.mode);
    return this.kms as Kms;
  }

  private parameter(parameter: number): number | undefined {
    const { device, bus, memory } = this;
    switch (parameter) {
      case Parameter.PCI_VENDOR:
        return get(bus.readConfig(PciConfig.ID), PciConfig.ID.VENDOR);
      case Parameter.PCI_DEVICE:
        return get(bus.readConfig(PciConfig.ID), PciConfig.ID.DEVICE);
      case Parameter.BUS_TYPE:
        return abi.BUS_TYPE_PCIE;
      case Parameter.FB_SIZE:
        return memory.sizes.VRAM;
      case Parameter.AGP_SIZE:
        return memory.sizes.GART;
      case Parameter.CHIPSET_ID:
        return get(device.read(Pmc, Pmc.ID), Pmc.ID.GPU_ID);
      case Parameter.GRAPH_UNITS:
        return device.read(Pbus, Pbus.UNITS);
      case Parameter.PTIMER_TIME:
        return device.read(Ptimer, Ptimer.TIME_HIGH) * 2 ** 32 + device.read(Ptimer, Ptimer.TIME_LOW);
      case Parameter.HAS_BO_USAGE:
        return 1;
      case Parameter.VM_VRAM_BASE:
      case Parameter.HAS_PAGEFLIP:
        return 0;
      default:
        return undefined;
    }
  }

  private getParameter(call: Call): number {
    const value = this.parameter(call.u64(abi.GetParam.PARAM));
    if (value === undefined) return EINVAL;
    call.setU64(abi.GetParam.VALUE, value);
    return OK;
  }

  private openChannel(call: Call): number {
    if (!this.buffers.drained()) return LATER;
    const channel = this.fifo.open();
    if (!channel) return ENODEV;
    // Both objects span the whole address space, wherever a buffer lies.
    for (const handle of new Set([call.u32(ChannelAlloc.VRAM_OBJECT), call.u32(ChannelAlloc.GART_OBJECT)])) {
      channel.addObject(handle, FifoEngine.SOFTWARE, WHOLE_VM);
    }
    this.open.set(channel.id, { channel, client: call.client, notifierBytes: 0 });
    call.setU32(ChannelAlloc.CHANNEL, channel.id);
    call.setU32(ChannelAlloc.PUSHBUF_DOMAINS, abi.GemDomain.GART);
    call.setU32(ChannelAlloc.NOTIFIER_HANDLE, 0);
    call.setU32(ChannelAlloc.SUBCHANNEL_COUNT, 0);
    return OK;
  }

  private closeChannel(call: Call): number {
    const open = this.open.get(call.u32(abi.ChannelFree.CHANNEL));
    if (!open) return ENOENT;
    if (!this.buffers.drained()) return LATER;
    this.close(open.channel);
    return OK;
  }

  private close(channel: Channel): void {
    this.open.delete(channel.id);
    this.fifo.close(channel);
  }

  private addObject(call: Call, engine: number, words: readonly number[]): number {
    const channel = this.open.get(call.u32(ObjectAlloc.CHANNEL))?.channel;
    const handle = call.u32(ObjectAlloc.HANDLE);
    if (!channel) return ENOENT;
    if (channel.has(handle)) return EEXIST;
    return channel.addObject(handle, engine, words) ? OK : ENOMEM;
  }

  private addGraphObject(call: Call): number {
    const objectClass = call.u32(ObjectAlloc.CLASS);
    if (!GRAPH_CLASSES.includes(objectClass)) return EINVAL;
    return this.addObject(call, FifoEngine.PGRAPH, [objectClass, 0, 0, 0]);
  }

  private addNotifier(call: Call): number {
    const open = this.open.get(call.u32(NotifierAlloc.CHANNEL));
    if (!open) return ENOENT;
    const offset = open.notifierBytes;
    const size = alignUp(call.u32(NotifierAlloc.SIZE), NOTIFIER_ALIGNMENT);
    if (size === 0 || offset + size > PAGE) return ENOMEM;
    open.notifierBytes += size;
    call.setU32(NotifierAlloc.OFFSET, offset);
    return this.addObject(call, FifoEngine.SOFTWARE, dmaObject(DmaTarget.VM, open.channel.notifierPage + offset, size));
  }

  private removeObject(call: Call): number {
    const channel = this.open.get(call.u32(abi.ObjectFree.CHANNEL))?.channel;
    const handle = call.u32(abi.ObjectFree.HANDLE);
    if (!channel?.has(handle)) return ENOENT;
    if (!this.buffers.drained()) return LATER;
    channel.removeObject(handle);
    return OK;
  }

  /** The buffer that an entry of a submission's list names. */
  private listed(call: Call, list: number, index: number): GemBuffer | undefined {
    if (index >= call.u32(Pushbuf.BUFFER_COUNT)) return undefined;
    return this.buffers.find(call.u32(list + index * PushbufBuffer.BYTES + PushbufBuffer.HANDLE));
  }

  private submit(call: Call): number {
    const channel = this.open.get(call.u32(Pushbuf.CHANNEL))?.channel;
    if (!channel) return this.reject(`there is no channel ${call.u32(Pushbuf.CHANNEL)}`);
    const pushCount = call.u32(Pushbuf.PUSH_COUNT);
    if (!channel.hasRoom(pushCount)) return LATER;
    const list = call.arrayAt(0);
    const submission = this.buffers.nextSubmission();
    for (let index = 0, count = call.u32(Pushbuf.BUFFER_COUNT); index < count; index++) {
      const buffer = this.listed(call, list, index);
      if (!buffer) return this.reject(`entry ${index} of the list of buffers has an unknown handle`);
      buffer.lastUse = submission;
      const writes = call.u32(list + index * PushbufBuffer.BYTES + PushbufBuffer.WRITE_DOMAINS) !== 0;
      this.bus.handOver(buffer.memory, writes);
    }
    for (let index = 0, at = call.arrayAt(1); index < pushCount; index++, at += Push.BYTES) {
      const buffer = this.listed(call, list, call.u32(at + Push.BUFFER_INDEX));
      if (!buffer) return this.reject(`push ${index} names a buffer that is not in the list`);
      channel.push(
        buffer.memory.virtual + call.u64(at + Push.OFFSET),
        call.u32(at + Push.LENGTH) & abi.PUSH_LENGTH_MASK,
      );
    }
    return OK;
  }

  private reject(detail: string): number {
    this.bus.refuse("PUSHBUF_REJECTED", detail);
    return EINVAL;
  }
}

export const nouveau: HostSupport = {
  mesaDriver: "nouveau_dri.so",
  load: (bus, sendEvent, mode) => new Nouveau(bus, sendEvent, mode),
};
