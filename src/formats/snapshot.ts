// A snapshot's file. docs/formats.md describes the format.
import { MIB } from "../../components/arena.ts";
import { type ContainerKind, ContainerWriter, damaged, readContainer, versionOf } from "./container.ts";
import { readFile } from "./files.ts";

const SNAPSHOT_LIMITS = { fileBytes: 2047 * MIB, unpackedBytes: 3072 * MIB } as const;

export const SNAPSHOT_FILE: ContainerKind = {
  noun: "snapshot",
  mend: "copy or save it again",
  signature: "\x89BZSNP\r\n",
  version: 2,
  mostUnpackedBytes: SNAPSHOT_LIMITS.unpackedBytes,
};

/** Bytes of one memory, which is named by its block's path. */
interface Extent {
  readonly memory: string;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

export interface Snapshot {
  readonly card: string;
  readonly rom?: { readonly name: string; readonly bytes: Uint8Array };
  /** Where each memory lay in the arena, to which a few addresses in `blocks` refer. */
  readonly starts: Readonly<Record<string, number>>;
  readonly blocks: Record<string, unknown>;
  /** The debugger's counts, and the way to a place within a tick. */
  readonly debugger: unknown;
  readonly extents: readonly Extent[];
}

/** A snapshot as it was read, which a migration may change in place. */
export interface SavedSnapshot extends Snapshot {
  readonly version: number;
}

const LEVEL = 3;
const CHUNK_BYTES = 8 * MIB;

/** Joins extents that follow each other, so that each chunk is worth compressing. */
function runsOf(
  extents: readonly Extent[],
): { memory: string; offset: number; length: number; pieces: Uint8Array[] }[] {
  const runs: ReturnType<typeof runsOf> = [];
  for (const { memory, offset, bytes } of extents) {
    const last = runs.at(-1);
    if (last?.memory === memory && last.offset + last.length === offset && last.length < CHUNK_BYTES) {
      last.pieces.push(bytes);
      last.length += bytes.length;
    } else runs.push({ memory, offset, length: bytes.length, pieces: [bytes] });
  }
  return runs;
}

export function writeSnapshot(path: string, { rom, extents, ...rest }: Snapshot): void {
  const runs = runsOf(extents);
  const description = { ...rest, rom: rom?.name, extents: runs.map(({ memory, offset }) => ({ memory, offset })) };
  const container = new ContainerWriter(path, SNAPSHOT_FILE, LEVEL);
  container.add(Buffer.from(JSON.stringify(description)));
  if (rom) container.add(rom.bytes);
  for (const { pieces } of runs) container.add(Buffer.concat(pieces));
  container.commit();
}

export function readSnapshot(path: string): SavedSnapshot {
  const bytes = readFile(path, SNAPSHOT_LIMITS.fileBytes);
  const [first, ...chunks] = readContainer(bytes, path, SNAPSHOT_FILE);
  try {
    const description = JSON.parse(new TextDecoder().decode(first));
    const rom = description.rom === undefined ? undefined : { name: String(description.rom), bytes: chunks.shift() };
    const extents = (description.extents as Extent[]).map((extent, index) => ({ ...extent, bytes: chunks[index] }));
    if (extents.length === chunks.length && typeof description.card === "string")
      return { ...description, rom, extents, version: versionOf(bytes) };
  } catch {
    // Whatever is wrong with the description, the message is the same.
  }
  throw damaged(path, SNAPSHOT_FILE, "its description does not fit its contents");
}
