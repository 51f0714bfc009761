// The frame that ROMs and snapshots share: a signature, a version, and compressed chunks under a running checksum.
import { constants, crc32, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import { InputError } from "../errors.ts";
import { describeSize, PendingFile } from "./files.ts";

export interface ContainerKind {
  /** What messages call such a file, and what they tell the owner of a broken one. */
  readonly noun: string;
  readonly mend: string;
  /** Eight Latin-1 characters. */
  readonly signature: string;
  readonly version: number;
  readonly mostUnpackedBytes: number;
  /** The file grows while it is in use, and ends with its last whole chunk. */
  readonly openEnded?: boolean;
}

type Sink = Pick<PendingFile, "write" | "commit" | "discard">;

const SIGNATURE_BYTES = 8;
const HEADER_BYTES = SIGNATURE_BYTES + 4;
const SIZES_BYTES = 8;
const CHECKSUM_BYTES = 4;

function words(...values: number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, 4 * index);
  return bytes;
}

export class ContainerWriter {
  private readonly file: Sink;
  private checksum = 0;

  constructor(
    file: string | Sink,
    kind: ContainerKind,
    private readonly level: number,
  ) {
    this.file = typeof file === "string" ? new PendingFile(file) : file;
    this.put(Buffer.from(kind.signature, "latin1"), words(kind.version));
  }

  /** Adds a chunk, which may not be empty. */
  add(chunk: Uint8Array): void {
    const packed = zstdCompressSync(chunk, { params: { [constants.ZSTD_c_compressionLevel]: this.level } });
    this.put(words(packed.length, chunk.length), packed);
    this.file.write(words(this.checksum));
  }

  commit(): void {
    this.put(words(0, 0));
    this.file.write(words(this.checksum));
    this.file.commit();
  }

  discard(): void {
    this.file.discard();
  }

  private put(...pieces: Uint8Array[]): void {
    for (const piece of pieces) {
      this.checksum = crc32(piece, this.checksum);
      this.file.write(piece);
    }
  }
}

/** Whether the bytes start as such a file does, however few they are. */
export function hasSignature(bytes: Uint8Array, { signature }: ContainerKind): boolean {
  return bytes.length > 0 && signature.startsWith(String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES)));
}

export function damaged(name: string, { noun, mend }: ContainerKind, cause: string): InputError {
  return new InputError(`${name}: the ${noun} is damaged (${cause}); ${mend}`);
}

/** The version of a file that `readContainer` has taken. */
export function versionOf(bytes: Uint8Array): number {
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(SIGNATURE_BYTES, true);
}

/** Checks the whole file before it unpacks anything. `check` may refuse a chunk before the next is unpacked. */
export function readContainer(
  bytes: Uint8Array,
  name: string,
  kind: ContainerKind,
  check?: (chunk: Uint8Array, index: number) => void,
): Uint8Array[] {
  const { noun, mend, mostUnpackedBytes } = kind;
  if (!hasSignature(bytes, kind)) throw new InputError(`${name}: this is not a barzero ${noun}; check the path`);
  const need = (end: number): void => {
    if (end > bytes.length) throw new InputError(`${name}: the ${noun} is truncated at byte ${bytes.length}; ${mend}`);
  };
  need(HEADER_BYTES);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const version = versionOf(bytes);
  if (version > kind.version) {
    const cause = `the ${noun} has version ${version}, newer than the ${kind.version} that this barzero reads`;
    throw new InputError(`${name}: ${cause}; upgrade barzero`);
  }

  const chunks: { at: number; packed: Uint8Array; size: number }[] = [];
  let checksum = crc32(bytes.subarray(0, HEADER_BYTES));
  let at = HEADER_BYTES;
  let total = 0;
  const isCut = (): boolean =>
    at + SIZES_BYTES > bytes.length || at + SIZES_BYTES + view.getUint32(at, true) + CHECKSUM_BYTES > bytes.length;
  for (let last = false; !last && !(kind.openEnded && isCut()); ) {
    need(at + SIZES_BYTES);
    const end = at + SIZES_BYTES + view.getUint32(at, true);
    const size = view.getUint32(at + 4, true);
    need(end + CHECKSUM_BYTES);
    checksum = crc32(bytes.subarray(at, end), checksum);
    if (checksum !== view.getUint32(end, true)) throw damaged(name, kind, `wrong checksum in the chunk at byte ${at}`);
    total += size;
    if (total > mostUnpackedBytes) {
      throw new InputError(`${name}: the ${noun} unpacks to more than the limit of ${describeSize(mostUnpackedBytes)}`);
    }
    last = size === 0;
    if (!last) chunks.push({ at, packed: bytes.subarray(at + SIZES_BYTES, end), size });
    at = end + CHECKSUM_BYTES;
  }
  if (at < bytes.length && !kind.openEnded) throw damaged(name, kind, `it goes on after its end at byte ${at}`);

  return chunks.map(({ at, packed, size }, index) => {
    const chunk = unpack(packed, size);
    if (chunk?.length !== size) throw damaged(name, kind, `the chunk at byte ${at} does not unpack`);
    check?.(chunk, index);
    return chunk;
  });
}

function unpack(packed: Uint8Array, size: number): Uint8Array | undefined {
  try {
    const { buffer, byteOffset, length } = zstdDecompressSync(packed, { maxOutputLength: size });
    return new Uint8Array(buffer, byteOffset, length);
  } catch {
    return undefined;
  }
}
