// A ROM is the host's side of the bus. docs/formats.md describes the format.
import { statSync } from "node:fs";
import { MIB } from "../../components/arena.ts";
import type { AccessSize } from "../../systems/bus/bus.ts";
import type { AddressSpace } from "../../systems/bus/pci.ts";
import { InputError } from "../errors.ts";
import { type ContainerKind, ContainerWriter, damaged, hasSignature, readContainer } from "./container.ts";
import { describeSize, GrowingFile } from "./files.ts";

interface Access {
  readonly space: AddressSpace;
  readonly address: number;
  readonly size: AccessSize;
}

/** Addresses are the bus's. Only waits take time. */
export type HostOperation =
  /** A read is kept for its side effects; its value is not. */
  | ({ readonly kind: "read" } & Access)
  | ({ readonly kind: "write"; readonly value: number } & Access)
  | { readonly kind: "bytes"; readonly address: number; readonly bytes: Uint8Array }
  | { readonly kind: "fill"; readonly address: number; readonly length: number; readonly byte: number }
  /** Waits until the card has nothing more to do, timers aside. */
  | { readonly kind: "waitIdle" }
  /** Waits until a read, under the mask, would give the value. */
  | ({ readonly kind: "waitValue"; readonly mask: number; readonly value: number } & Access)
  /** Waits until an interrupt is pending, and takes it. */
  | { readonly kind: "waitInterrupt" };

interface Rom {
  readonly card: string;
  readonly operations: readonly HostOperation[];
}

export const ROM_LIMITS = { fileBytes: 1024 * MIB, unpackedBytes: 2048 * MIB, operations: 8_000_000 } as const;

export const ROM_FILE: ContainerKind = {
  noun: "ROM",
  mend: "copy or record it again",
  signature: "\x89BZROM\r\n",
  version: 1,
  mostUnpackedBytes: ROM_LIMITS.unpackedBytes,
};

/** What a recording leaves if barzero is killed before it can finish the ROM. */
const DRAFT_FILE: ContainerKind = { ...ROM_FILE, signature: "\x89BZREC\r\n", version: 1, openEnded: true };

export const isRecording = (bytes: Uint8Array): boolean =>
  hasSignature(bytes, ROM_FILE) || hasSignature(bytes, DRAFT_FILE);

/** An operation's first byte has its place in this list, then the size's logarithm, then a bit for the port space. */
const KINDS = ["read", "write", "bytes", "fill", "waitIdle", "waitValue", "waitInterrupt"] as const;
const KIND_MASK = 0x1f;
const SIZE_SHIFT = 5;
const IO_BIT = 0x80;
const ADDRESS_BYTES = 6;
const LONGEST_FIXED_PART = 1 + ADDRESS_BYTES + 8;
const LONGEST_RANGE = 1024 * MIB;
const CHUNK_BYTES = 8 * MIB;
const PIECE_BYTES = MIB;
const DEFAULT_LEVEL = 7;
const DRAFT_LEVEL = 1;
const DRAFT_EVERY_MS = 20;

/** A second copy of a recording, which plays at any moment. Its chunks follow the clock, which a ROM's may not. */
class Draft {
  private file: GrowingFile | undefined;
  private container: ContainerWriter | undefined;
  private broken = false;
  /** Set once it holds something to play. */
  path: string | undefined;

  constructor(
    private readonly wanted: string,
    private readonly description: Uint8Array,
  ) {}

  /** The ROM may yet be written where its draft cannot, so trouble only ends the draft. */
  add(operations: Uint8Array): void {
    if (this.broken || operations.length === 0) return;
    try {
      if (!this.container) {
        this.file = new GrowingFile(this.wanted);
        this.container = new ContainerWriter(this.file, DRAFT_FILE, DRAFT_LEVEL);
        this.container.add(this.description);
      }
      this.container.add(operations);
      this.path = this.file?.path;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.broken = true;
      if (!this.path) this.discard();
    }
  }

  discard(): void {
    this.file?.discard();
  }
}

/** Writes a ROM as it is recorded. The file appears on `finish`, whole. */
export class RomWriter {
  private readonly container: ContainerWriter;
  private readonly chunk = Buffer.alloc(CHUNK_BYTES);
  private used = 0;
  private operations = 0;
  private unpacked = 0;
  private readonly description: Uint8Array;
  private draft: Draft | undefined;
  /** How much of `chunk` the draft has. */
  private drafted = 0;
  private timer: Timer | undefined;

  /** `level` is Zstandard's, from 1 to 19. */
  constructor(
    private readonly path: string,
    card: string,
    level = DEFAULT_LEVEL,
  ) {
    this.container = new ContainerWriter(path, ROM_FILE, level);
    this.description = Buffer.from(JSON.stringify({ card }));
    this.container.add(this.description);
  }

  /** From now on, keeps a draft on the disk whenever the event loop turns. A pipe or a device gets none. */
  keepDraft(): void {
    if (statSync(this.path, { throwIfNoEntry: false })?.isFile() === false) return;
    this.draft = new Draft(this.path, this.description);
    this.timer = setInterval(() => this.updateDraft(), DRAFT_EVERY_MS).unref();
  }

  /** Whether a limit is reached. What was added until then still plays, and the rest is dropped. */
  get full(): boolean {
    // Data that does not compress must fit the file's limit too.
    return this.operations >= ROM_LIMITS.operations || this.unpacked > ROM_LIMITS.fileBytes - 2 * CHUNK_BYTES;
  }

  /** Copies what it needs, so `bytes` may be a view of live memory. */
  add(operation: HostOperation): void {
    if (operation.kind !== "bytes") this.encode(operation);
    else {
      const { address, bytes } = operation;
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
        this.encode({ kind: "bytes", address: address + at, bytes: bytes.subarray(at, at + PIECE_BYTES) });
      }
    }
  }

  finish(): void {
    this.flush();
    this.orNameDraft(() => this.container.commit());
    this.discard();
  }

  /** Leaves any old file as it was. */
  discard(): void {
    clearInterval(this.timer);
    this.container.discard();
    this.draft?.discard();
  }

  private updateDraft(): void {
    this.draft?.add(this.chunk.subarray(this.drafted, this.used));
    this.drafted = this.used;
  }

  private orNameDraft(write: () => void): void {
    try {
      write();
    } catch (error) {
      clearInterval(this.timer);
      if (!(error instanceof InputError && this.draft?.path)) throw error;
      throw new InputError(`${error.message}; what could be kept of the recording is in ${this.draft.path}`);
    }
  }

  private encode(operation: HostOperation): void {
    if (this.full) return;
    const { chunk } = this;
    const payload = operation.kind === "bytes" ? operation.bytes.length : 0;
    if (this.used + LONGEST_FIXED_PART + payload > CHUNK_BYTES) this.flush();
    let tag = KINDS.indexOf(operation.kind);
    if ("space" in operation) tag |= ((operation.size >> 1) << SIZE_SHIFT) | (operation.space === "io" ? IO_BIT : 0);
    let at = chunk.writeUInt8(tag, this.used);
    if ("address" in operation) at = chunk.writeUIntLE(operation.address, at, ADDRESS_BYTES);
    if ("mask" in operation) at = chunk.writeUInt32LE(operation.mask >>> 0, at);
    if ("value" in operation) at = chunk.writeUInt32LE(operation.value >>> 0, at);
    if (operation.kind === "fill") at = chunk.writeUInt8(operation.byte, chunk.writeUInt32LE(operation.length, at));
    if (operation.kind === "bytes") {
      at = chunk.writeUInt32LE(payload, at);
      chunk.set(operation.bytes, at);
    }
    this.used = at + payload;
    this.operations++;
  }

  private flush(): void {
    this.updateDraft();
    if (this.used > 0) this.orNameDraft(() => this.container.add(this.chunk.subarray(0, this.used)));
    this.unpacked += this.used;
    this.used = this.drafted = 0;
  }
}

function decodeChunk(chunk: Uint8Array, name: string, operations: HostOperation[]): void {
  let at = 0;
  const bad = (cause: string): InputError => damaged(name, ROM_FILE, `operation ${operations.length} ${cause}`);
  const skip = (count: number): number => {
    at += count;
    if (at > chunk.length) throw bad("is cut short");
    return at - count;
  };
  const number = (count: number): number => {
    const first = skip(count);
    let value = 0;
    for (let byte = count - 1; byte >= 0; byte--) value = value * 0x100 + chunk[first + byte];
    return value;
  };
  const next = (): HostOperation => {
    const tag = number(1);
    const kind = KINDS[tag & KIND_MASK];
    const size = (1 << ((tag & ~IO_BIT) >> SIZE_SHIFT)) as AccessSize;
    const space = tag & IO_BIT ? "io" : "memory";
    if (!kind || size > 4) throw bad("is of no known kind");
    if (kind === "waitIdle" || kind === "waitInterrupt") return { kind };
    const address = number(ADDRESS_BYTES);
    if (kind === "read") return { kind, space, address, size };
    if (kind === "write") return { kind, space, address, size, value: number(4) };
    if (kind === "waitValue") return { kind, space, address, size, mask: number(4), value: number(4) };
    const length = number(4);
    if (length > LONGEST_RANGE) throw bad(`covers more than ${describeSize(LONGEST_RANGE)}`);
    if (kind === "fill") return { kind, address, length, byte: number(1) };
    return { kind, address, bytes: chunk.subarray(skip(length), at) };
  };
  while (at < chunk.length) operations.push(next());
}

/** For each of `KINDS`, the bytes between its first one and any data. */
const OPERAND_BYTES = [ADDRESS_BYTES, ADDRESS_BYTES + 4, ADDRESS_BYTES + 4, ADDRESS_BYTES + 5, 0, ADDRESS_BYTES + 8, 0];

/** Counts without building anything, and only until there are more than `most`. */
function operationsIn(chunk: Uint8Array, most: number): number {
  const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
  let count = 0;
  for (let at = 0; at < chunk.length && count <= most; count++) {
    const kind = chunk[at] & KIND_MASK;
    at += 1 + (OPERAND_BYTES[kind] ?? chunk.length);
    if (KINDS[kind] === "bytes" && at <= chunk.length) at += view.getUint32(at - 4, true);
  }
  return count;
}

function cardIn(description: Uint8Array | undefined): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(description)).card;
  } catch {
    return undefined;
  }
}

/** `name` is the file's, for messages. */
export function parseRom(bytes: Uint8Array, name: string): Rom {
  let room = ROM_LIMITS.operations;
  const kind = hasSignature(bytes, DRAFT_FILE) ? DRAFT_FILE : ROM_FILE;
  const [description, ...chunks] = readContainer(bytes, name, kind, (chunk, index) => {
    if (index > 0) room -= operationsIn(chunk, room);
    if (room < 0)
      throw new InputError(`${name}: the ROM has more than the limit of ${ROM_LIMITS.operations} operations`);
  });
  const card = cardIn(description);
  if (typeof card !== "string") throw damaged(name, ROM_FILE, "it names no card");
  const operations: HostOperation[] = [];
  for (const chunk of chunks) decodeChunk(chunk, name, operations);
  return { card, operations };
}
