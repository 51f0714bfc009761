// For each row of the table in docs/limits.md, an input that is just past it.
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32, deflateSync, gzipSync, zstdCompressSync } from "node:zlib";
import { encode } from "fast-png";
import { KIB, MIB } from "../components/arena.ts";
import type { ContainerKind } from "../src/formats/container.ts";
import { ROM_FILE } from "../src/formats/rom.ts";
import { SNAPSHOT_FILE } from "../src/formats/snapshot.ts";

export interface Limit {
  readonly name: string;
  /** As a message has it. */
  readonly stated: string;
  readonly value: number;
}

export function statedLimits(): Limit[] {
  const manual = readFileSync(join(import.meta.dirname, "../docs/limits.md"), "utf8");
  const rows = manual.split("\n## ")[1].matchAll(/^\| (.+?) +\| (.+?) +\| +([\d,]+)( [KM]iB)? +\|$/gm);
  return Array.from(rows, ([, input, limit, digits, unit = ""]) => {
    const number = digits.replaceAll(",", "");
    const scale = unit === "" ? 1 : unit === " KiB" ? KIB : MIB;
    return { name: `${input}: ${limit}`, stated: number + unit, value: Number(number) * scale };
  });
}

const words = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
const Operation = { FILL: 3, WAIT_IDLE: 4 } as const;
const CARD = Buffer.from('{"card":"gt215"}');

/** A chunk is its bytes, or a number of zeros. */
function container({ signature, version }: ContainerKind, chunks: readonly (Buffer | number)[]): Buffer {
  const pieces: Buffer[] = [Buffer.concat([Buffer.from(signature, "latin1"), words(version)])];
  const zeros = zstdCompressSync(Buffer.alloc(MIB));
  let checksum = crc32(pieces[0]);
  for (const chunk of [...chunks, 0]) {
    const size = typeof chunk === "number" ? chunk : chunk.length;
    const packed = size === 0 ? Buffer.alloc(0) : typeof chunk === "number" ? zeros : zstdCompressSync(chunk);
    const piece = Buffer.concat([words(packed.length, size), packed]);
    checksum = crc32(piece, checksum);
    pieces.push(piece, words(checksum));
  }
  return Buffer.concat(pieces);
}

const bomb = (kind: ContainerKind, bytes: number): Buffer =>
  container(kind, [CARD, ...new Array(Math.ceil(bytes / MIB)).fill(MIB)]);

const plyHeader = (vertices: number, faces: number): string =>
  `ply\nformat ascii 1.0\nelement vertex ${vertices}\n${[..."xyz"].map((axis) => `property float ${axis}\n`).join("")}` +
  `element face ${faces}\nproperty list uchar int vertex_indices\nend_header\n`;

function packedBuffer(bytes: number): string {
  const packed = Buffer.concat([deflateSync(Buffer.alloc(bytes), { level: 1 }), Buffer.alloc(3)]);
  const group = (word: number): string =>
    String.fromCharCode(...[4, 3, 2, 1, 0].map((place) => 33 + (Math.floor(word / 85 ** place) % 85)));
  const groups = Array.from({ length: packed.length >> 2 }, (_, word) => group(packed.readUInt32LE(4 * word)));
  return `PCI ID: 0x2e22\nrender ring --- gtt_offset = 0x00001000\n:${groups.join("")}\n`;
}

const kernel = (body: string): string => `.version 7.0\n.target sm_70\n.entry k() {\n${body}\n}\n`;

/** Gives the command line for a size of `past`, with its files in `folder`. */
export function commandsPast(folder: string): Record<string, (past: number) => string[]> {
  const file = (name: string, content: string | Uint8Array, size?: number): string => {
    writeFileSync(join(folder, name), content);
    // What is added is a hole, which takes no room.
    if (size) truncateSync(join(folder, name), size);
    return join(folder, name);
  };
  const script = (text: string): string[] => ["run", file("script.txt", text)];
  const debugged = (text: string): string[] => ["repl", "--script", file("script.txt", text)];
  const shader = (...flags: string[]): string[] => ["shader", file("a.tgsi", "FRAG\nDCL OUT[0], COLOR\nEND"), ...flags];
  const recording = (operations: Buffer): string[] => ["run", file("a.rom", container(ROM_FILE, [CARD, operations]))];
  const triangle = (): string => file("one.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
  return {
    "recording: file": (past) => ["run", file("a.rom", container(ROM_FILE, [CARD]), past)],
    "recording: unpacked": (past) => ["run", file("a.rom", bomb(ROM_FILE, past))],
    "recording: operations": (past) => recording(Buffer.alloc(past, Operation.WAIT_IDLE)),
    "recording: one fill or copy": (past) =>
      recording(Buffer.from([Operation.FILL, 0, 0, 0, 0, 0, 0, ...words(past), 0])),
    "snapshot: file": (past) => debugged(`load ${file("a.snap", container(SNAPSHOT_FILE, [CARD]), past)}`),
    "snapshot: unpacked": (past) => debugged(`load ${file("a.snap", bomb(SNAPSHOT_FILE, past))}`),
    "script or mmiotrace: file": (past) => ["run", file("script.txt", "tick\n", past)],
    "expression: parts": (past) => script(`print ${"1+".repeat(past >> 1)}1`),
    "expression: nesting": (past) => script(`print ${"(".repeat(past)}1${")".repeat(past)}`),
    "mesh: file": (past) => ["trace", file("a.obj", "v 0 0 0\n", past)],
    "mesh: triangles": (past) => ["trace", file("a.ply", plyHeader(3, past))],
    "mesh: vertices": (past) => ["trace", file("a.ply", plyHeader(past, 1))],
    "rays: file": (past) => ["trace", triangle(), "--rays", file("rays", "", past), "--hits", join(folder, "hits")],
    "shader: file": (past) => ["shader", file("a.tgsi", "FRAG\n", past)],
    "shader: nesting": (past) => ["shader", file("a.ptx", kernel("{".repeat(past) + "}".repeat(past)))],
    "shader: register words in a thread": (past) => {
      const moves = Array.from({ length: (past + 3) >> 2 }, (_, at) => `mov.b64 %d${2 * at}, %d${2 * at + 1};`);
      return ["shader", file("a.ptx", kernel(`.reg .b64 %d<${past}>;\n${moves.join("\n")}`))];
    },
    "shader: threads in a block": (past) => ["shader", file("a.ptx", kernel("")), "--block", `${past}`],
    "shader: one buffer": (past) => shader("--buffer", `a=u8[${past}]`),
    "assembly: file": (past) => ["asm", "--isa", "tesla", file("a.s", "nop\n", past)],
    "machine code: to list": (past) => ["disasm", "--isa", "tesla", file("a.bin", "", past + 3)],
    "firmware: file": (past) => debugged(`firmware PCOPY ${file("a.bin", "", past)}`),
    "PCI ROM: file": (past) => debugged(`bios ${file("a.bin", "", past)}`),
    "dump: file, unpacked": (past) => ["decode", file("a.gz", gzipSync(Buffer.alloc(past, " "), { level: 1 }))],
    "dump: buffers, unpacked": (past) => ["decode", file("a.dump", packedBuffer(past))],
    "surface: PNG file": (past) => ["run", "--expect", file("a.png", "", past)],
    "surface: side of a PNG": (past) => [
      "run",
      "--expect",
      file("a.png", encode({ width: past, height: 1, data: new Uint8Array(4 * past) })),
    ],
    "surface: side of a texture": (past) => shader("--texture", `0=${file("a.bin", "")},BC1,${past}x4`),
    "surface: side of a shader's picture": (past) => shader("--size", `${past}x1`),
    "surface: side of a traced picture": (past) => ["trace", triangle(), "--size", `${past}x1`],
  };
}
