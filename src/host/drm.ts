// What the stand-ins for Linux's DRM drivers have in common.
import { constants } from "node:os";
import type { Timing } from "../../components/edid.ts";
import type { HostBus } from "./bus.ts";

export const { EINVAL, ENOENT, ENOMEM, ENODEV, EEXIST, EOPNOTSUPP } = constants.errno;
export const OK = 0;
/** A handler's answer when the card must get further first. The call is made again later. */
export const LATER = -1;

export const CoreCall = { VERSION: 0x00, GEM_CLOSE: 0x09, GET_CAP: 0x0c } as const;
export const FIRST_DRIVER_CALL = 0x40;

/** An array that an ioctl's argument points to, by the offsets of its pointer and its count. */
export interface ArrayLayout {
  readonly pointerAt: number;
  /** Without it, the array has one element. */
  readonly countAt?: number;
  readonly elementBytes: number;
  /** An array that is `updated` goes both ways. */
  readonly returned?: boolean | "updated";
  /**
   * The offsets are not in the argument, but in what this element of the call's first array points to. With `each`,
   * they are in every element of the first array itself, and what those point to comes as one array.
   */
  readonly owner?: number | "each";
}

/** A call in progress. Offsets count bytes from the start of its argument; its arrays follow the argument. */
export interface Call {
  /** Tells the calling processes apart. */
  readonly client: number;
  u32(offset: number): number;
  u64(offset: number): number;
  setU32(offset: number, value: number): void;
  setU64(offset: number, value: number): void;
  /** The offset of the copy of one of the call's arrays. */
  arrayAt(index: number): number;
  /** The same copy, as whole words. */
  array(index: number): Uint32Array;
  /** The first word of an array's owner. */
  ownerTag(index: number): number;
  /** Returns only the first bytes of an array. */
  shorten(index: number, bytes: number): void;
}

export interface CallHandler {
  readonly argumentBytes: number;
  readonly arrays?: readonly ArrayLayout[];
  /** The program goes on at once, and never sees the status. */
  readonly posted?: boolean;
  /** Words that the library itself puts in the argument, since a posted call has no answer. */
  readonly reply?: { readonly at: number; readonly words: readonly number[] };
  /** Where the answer has an offset in the device node and a size. The library maps that, and puts the address after them. */
  readonly mapsAt?: number;
  /** Gives `OK`, an errno, or `LATER`. */
  run(call: Call): number;
}

export interface KernelDriver {
  /** By ioctl number. */
  readonly calls: ReadonlyMap<number, CallHandler>;
  /** Starts the card on what the calls so far have queued. */
  kick(): void;
  serviceInterrupt(): void;
  /** Frees what a process that has ended left behind. The card is idle. */
  release(client: number): void;
  /** Only a driver with a display has this. It sends the events that are due, and gives the milliseconds until more are. */
  deliverEvents?(): number;
}

/** Queues an event for the program to read from the primary node. */
export type SendEvent = (event: Uint32Array) => void;

/** A card that programs can run on: the file of Mesa's driver for it, and the stand-in for the kernel's. */
export interface HostSupport {
  readonly mesaDriver: string;
  load(bus: HostBus, sendEvent: SendEvent, mode?: Timing): KernelDriver;
}

const VERSION_TEXTS = [16, 32, 48].map((countAt) => ({
  countAt,
  pointerAt: countAt + 8,
  elementBytes: 1,
  returned: true,
}));

/** DRM_IOCTL_VERSION. The texts are the driver's name, date and description. */
export function versionCall(version: readonly [number, number, number], texts: readonly string[]): CallHandler {
  return {
    argumentBytes: 64,
    arrays: VERSION_TEXTS,
    run(call) {
      for (const [index, part] of version.entries()) call.setU32(4 * index, part);
      for (const [index, { countAt }] of VERSION_TEXTS.entries()) {
        const bytes = Buffer.alloc(texts[index].length + 3);
        const length = Math.min(bytes.write(texts[index]), call.u32(countAt));
        for (let at = 0; at < length; at += 4) call.setU32(call.arrayAt(index) + at, bytes.readUInt32LE(at));
        call.setU64(countAt, texts[index].length);
      }
      return OK;
    },
  };
}

/** DRM_IOCTL_GET_CAP, for a driver with no display and no sharing of buffers. */
export const NO_CAPABILITIES: CallHandler = {
  argumentBytes: 16,
  run(call) {
    call.setU64(8, 0);
    return OK;
  },
};
