// The emulator's end of the rings through which programs send their calls. native/link.h has the same layout.
import { KIB } from "../../components/arena.ts";
import type { Call, CallHandler } from "./drm.ts";
import type { MemoryFile } from "./memory-file.ts";

const SLOTS = 64;
const RING_BYTES = 256 * KIB;
const RINGS_AT = 64 * KIB;
const LINK_BYTES = RINGS_AT + SLOTS * RING_BYTES;
const WASM_PAGE = 64 * KIB;

// Places in 32-bit words.
const Header = {
  DOORBELL: 0,
  SLEEPING: 1,
  CONNECTIONS: 2,
  ENDED: 3,
  START_ERROR: 4,
  BUSY: 16,
  YIELDING: 17,
  VENDOR: 32,
  DEVICE: 33,
  REPORTS_MAPS: 34,
  EVENT_PIPE: 35,
} as const;
const CallEntry = { FIRST: 1024, WORDS: 33, ARRAYS: 12, MAPS_AT: 32 } as const;
const Slot = { FIRST: 10240, WORDS: 48, HEAD: 0, TAIL: 16, PID: 32, WAITING: 33, WANTED_TAIL: 34 } as const;
const Record = { BYTES: 0, REQUEST: 1, STATUS: 2, WORDS: 4 } as const;
/** In bytes, before each array. */
const ArrayHeader = { ROOM: -16, LENGTH: -12, OWNER_TAG: -8, BYTES: 16 } as const;
const UNCOUNTED = -1;
const EACH_OWNS = -1;
const UPDATED = 2;

export const Request = { NONE: -1, SKIP: 0, MAPPED: 1 } as const;
const NUMBER_MASK = 0xff;
const SIZE_SHIFT = 16;
const SIZE_MASK = 0x3fff;

const padded = (bytes: number): number => Math.ceil(bytes / 16) * 16;

/** One process's ring, and the call at its front. */
export class Connection implements Call {
  /** The process has ended, or has become another program. */
  gone = false;
  /** The front call waits for the card. */
  stalled = false;
  private record = 0;
  private tail = 0;
  private head = 0;
  private readonly slot: number;

  constructor(
    private readonly file: MemoryFile,
    private readonly words: Int32Array,
    readonly client: number,
    readonly pid: number,
  ) {
    this.slot = Slot.FIRST + client * Slot.WORDS;
  }

  get empty(): boolean {
    if (this.head === this.tail) this.head = Atomics.load(this.words, this.slot + Slot.HEAD);
    return this.head === this.tail;
  }

  /** The front call's request, or `Request.NONE`. */
  peek(): number {
    if (this.empty) return Request.NONE;
    this.record = (RINGS_AT + this.client * RING_BYTES + (this.tail & (RING_BYTES - 1))) >> 2;
    return this.words[this.record + Record.REQUEST];
  }

  /** The handler for the front call, unless its argument is too short for it. */
  handlerIn(calls: ReadonlyMap<number, CallHandler>): CallHandler | undefined {
    const handler = calls.get(this.words[this.record + Record.REQUEST] & NUMBER_MASK);
    return handler && this.argumentBytes >= handler.argumentBytes ? handler : undefined;
  }

  finish(status: number): void {
    const { words, slot, record } = this;
    words[record + Record.STATUS] = status;
    const bytes = words[record + Record.BYTES];
    // A program that has written over its ring loses what is in it.
    this.tail = bytes > 0 && bytes <= ((this.head - this.tail) | 0) ? (this.tail + bytes) | 0 : this.head;
    Atomics.store(words, slot + Slot.TAIL, this.tail);
    if (!Atomics.load(words, slot + Slot.WAITING) || ((this.tail - words[slot + Slot.WANTED_TAIL]) | 0) < 0) return;
    Atomics.store(words, slot + Slot.WAITING, 0);
    this.file.wake(words, slot + Slot.WAITING);
  }

  u32(offset: number): number {
    return this.words[this.record + Record.WORDS + (offset >> 2)] >>> 0;
  }

  u64(offset: number): number {
    return this.u32(offset) + this.u32(offset + 4) * 2 ** 32;
  }

  setU32(offset: number, value: number): void {
    this.words[this.record + Record.WORDS + (offset >> 2)] = value;
  }

  setU64(offset: number, value: number): void {
    this.setU32(offset, value);
    this.setU32(offset + 4, Math.floor(value / 2 ** 32));
  }

  arrayAt(index: number): number {
    let at = padded(this.argumentBytes) + ArrayHeader.BYTES;
    for (let before = 0; before < index; before++) at += this.u32(at + ArrayHeader.ROOM) + ArrayHeader.BYTES;
    return at;
  }

  array(index: number): Uint32Array {
    const at = this.arrayAt(index);
    const first = this.record + Record.WORDS + (at >> 2);
    const { buffer, byteOffset, length } = this.words.subarray(
      first,
      first + (this.u32(at + ArrayHeader.LENGTH) >>> 2),
    );
    return new Uint32Array(buffer, byteOffset, length);
  }

  ownerTag(index: number): number {
    return this.u32(this.arrayAt(index) + ArrayHeader.OWNER_TAG);
  }

  shorten(index: number, bytes: number): void {
    this.setU32(this.arrayAt(index) + ArrayHeader.LENGTH, bytes);
  }

  private get argumentBytes(): number {
    return (this.words[this.record + Record.REQUEST] >>> SIZE_SHIFT) & SIZE_MASK;
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

export class Link {
  readonly connections: Connection[] = [];
  private readonly words: Int32Array;
  private connectionsSeen = 0;

  constructor(private readonly file: MemoryFile) {
    const pages = LINK_BYTES / WASM_PAGE;
    const { buffer } = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    file.mapOver(new Uint8Array(buffer), 0, LINK_BYTES);
    this.words = new Int32Array(buffer);
  }

  /** Tells the library what to show and forward. For a recording it waits for every call, and reports maps. */
  describe(vendor: number, device: number, calls: ReadonlyMap<number, CallHandler>, recording: boolean): void {
    const { words } = this;
    words[Header.VENDOR] = vendor;
    words[Header.DEVICE] = device;
    words[Header.REPORTS_MAPS] = Number(recording);
    for (const [number, { posted = false, reply = { at: 0, words: [] }, arrays = [], mapsAt = 0 }] of calls) {
      const entry = CallEntry.FIRST + number * CallEntry.WORDS;
      words.set([Number(posted && !recording), reply.at, 4 * reply.words.length, ...reply.words], entry);
      const layouts = arrays.flatMap((it) => [
        it.pointerAt,
        it.countAt ?? UNCOUNTED,
        it.elementBytes,
        it.returned === "updated" ? UPDATED : Number(it.returned ?? false),
        it.owner === "each" ? EACH_OWNS : (it.owner ?? -1) + 1,
      ]);
      words.set(layouts, entry + CallEntry.ARRAYS);
      words[entry + CallEntry.MAPS_AT] = mapsAt;
    }
  }

  /** Gives the card a primary node: a descriptor of this process. */
  offerPrimaryNode(descriptor: number): void {
    this.words[Header.EVENT_PIPE] = descriptor;
  }

  /** Whether the program and all that it started have ended. */
  get ended(): boolean {
    return Atomics.load(this.words, Header.ENDED) !== 0;
  }

  /** The errno with which the program failed to start, or 0. */
  get startError(): number {
    return this.words[Header.START_ERROR];
  }

  get hasCalls(): boolean {
    for (const connection of this.connections) if (!connection.stalled && !connection.empty) return true;
    return Atomics.load(this.words, Header.CONNECTIONS) !== this.connectionsSeen;
  }

  /** Takes in the processes that have made their first call, and then looks for those that have ended. */
  accept(): void {
    const count = Atomics.load(this.words, Header.CONNECTIONS);
    if (count === this.connectionsSeen) return;
    this.connectionsSeen = count;
    for (let client = 0; client < SLOTS; client++) {
      const pid = Atomics.load(this.words, Slot.FIRST + client * Slot.WORDS + Slot.PID);
      if (pid <= 0 || this.connections.some((known) => known.client === client)) continue;
      for (const known of this.connections) known.gone ||= known.pid === pid || !isAlive(known.pid);
      this.connections.push(new Connection(this.file, this.words, client, pid));
    }
  }

  drop(connection: Connection): void {
    this.connections.splice(this.connections.indexOf(connection), 1);
    const slot = Slot.FIRST + connection.client * Slot.WORDS;
    for (const field of [Slot.HEAD, Slot.TAIL, Slot.WAITING, Slot.PID]) Atomics.store(this.words, slot + field, 0);
  }

  /** While the card is busy, a program that yields sleeps. */
  setBusy(busy: boolean): void {
    const { words } = this;
    if (words[Header.BUSY] === Number(busy)) return;
    Atomics.store(words, Header.BUSY, Number(busy));
    if (!busy && Atomics.exchange(words, Header.YIELDING, 0)) this.file.wake(words, Header.BUSY);
  }

  /** Sleeps until a call comes or the program ends. */
  sleep(milliseconds: number): void {
    const { words } = this;
    const doorbell = Atomics.load(words, Header.DOORBELL);
    Atomics.store(words, Header.SLEEPING, 1);
    if (!this.ended && !this.hasCalls) this.file.wait(words, Header.DOORBELL, doorbell, milliseconds);
    Atomics.store(words, Header.SLEEPING, 0);
  }
}
