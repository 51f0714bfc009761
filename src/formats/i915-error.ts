// The error state that Linux's i915 driver writes after a hang, as people attach it to reports.
import { constants, gunzipSync, inflateSync } from "node:zlib";
import { MIB } from "../../components/arena.ts";
import { InputError } from "../errors.ts";
import { describeSize } from "./files.ts";
import { linesIn } from "./text.ts";

/** Of a file once it is unpacked, and of all the buffers in it. */
const MOST_DUMP_BYTES = 256 * MIB;

export interface DumpedBuffer {
  readonly title: string;
  readonly kind: "batch" | "ring" | "data";
  /** The registers of the engine that it belongs to, by the dump's names. */
  readonly engine: ReadonlyMap<string, number> | undefined;
  readonly address: number;
  words: Uint32Array;
}

export interface Dump {
  readonly device: number | undefined;
  readonly engines: ReadonlyMap<string, ReadonlyMap<string, number>>;
  readonly buffers: readonly DumpedBuffer[];
  readonly warnings: readonly string[];
}

const QUOTATION = /^[>\s]+/;
/** Mail and web pages change the spacing. */
const BLANKS = /[^\S\n]{2,}|[^\S \n]/g;
const DEVICE = /^PCI ID: 0x([\da-f]{4})/i;
const ENGINE = /^(\S{1,40}) command stream:/i;
const REGISTER = /^(\w{1,20}): +0x([\da-f]{8})(?:[ _]([\da-f]{8}))?\b/i;
const BUFFER = /^(.{0,200}?) ?--- ([\w ]{1,40}?) = 0x([\da-f]{8})(?: ([\da-f]{8}))?/i;
const HEX_LINE = /^([\da-f]{8}) : +([\da-f]{8})$/i;
const CUT_HEX_LINE = /^[\da-f]{8}(?: :(?: +[\da-f]{1,7})?)?$/i;
const ASCII85_LINE = /^[:~][!-uz]*$/;
const KINDS: ReadonlyMap<string, DumpedBuffer["kind"]> = new Map([
  ["gtt_offset", "batch"],
  ["batch", "batch"],
  ["ringbuffer", "ring"],
  ["ring", "ring"],
]);
/** Some kernels name an engine in one way above its registers, and in another above its buffers. */
const ENGINE_NAMES = [
  ["rcs0", "render"],
  ["bcs0", "blt", "blitter"],
  ["vcs0", "bsd"],
  ["vcs1", "bsd2"],
  ["vecs0", "vebox", "video"],
];
const [GROUP, FIRST_DIGIT] = [5, "!".charCodeAt(0)];

/** A number that is written as one word, or as its high and low words. */
const wide = (first: string, second?: string): number => Number.parseInt(first + (second ?? ""), 16);

export const wordsOfBytes = (bytes: Uint8Array): Uint32Array =>
  new Uint32Array(Uint8Array.from(bytes.subarray(0, bytes.length & ~3)).buffer);

export const isErrorState = (text: string): boolean =>
  /^[> ]*(PCI ID: 0x|[^\s>]\S{0,39} command stream:|(?![> ])[^#\n]{0,200}--- (gtt_offset|batch|ringbuffer|ring) = 0x)/im.test(
    text.replace(BLANKS, " "),
  );

/** Gives what is there of a stream that is cut off, and nothing for one that is damaged. */
function unpack(
  inflate: typeof inflateSync,
  bytes: Uint8Array,
  name: string,
  most: number,
): { bytes: Uint8Array; whole: boolean } | undefined {
  for (const finishFlush of [constants.Z_FINISH, constants.Z_SYNC_FLUSH]) {
    try {
      const unpacked = inflate(bytes, { finishFlush, maxOutputLength: Math.max(most, 1) });
      return { bytes: unpacked, whole: finishFlush === constants.Z_FINISH };
    } catch (error) {
      if (error instanceof RangeError) throw tooLarge(name);
    }
  }
  return undefined;
}

const tooLarge = (name: string): InputError =>
  new InputError(`${name}: it unpacks to more than ${describeSize(MOST_DUMP_BYTES)}, which no error state does`);

/** Other bytes are given back as they are. */
export function gunzipped(bytes: Uint8Array, name: string): { bytes: Uint8Array; whole: boolean } {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return { bytes, whole: true };
  const unpacked = unpack(gunzipSync, bytes, name, MOST_DUMP_BYTES);
  if (!unpacked) throw new InputError(`${name}: its gzip data is damaged; fetch the file again`);
  return unpacked;
}

/** The kernel's variant: each group is one dword, and the first character says whether they are compressed. */
function ascii85(line: string, name: string, most: number): { words: Uint32Array; whole: boolean } {
  const words = new Uint32Array(Math.min(line.length, (most >> 2) + 1));
  let [at, count] = [1, 0];
  for (; at < line.length && (line[at] === "z" || at + GROUP <= line.length); count++) {
    if (count === words.length) throw tooLarge(name);
    if (line[at] === "z") at++;
    else
      for (const end = at + GROUP; at < end; at++) words[count] = words[count] * 85 + line.charCodeAt(at) - FIRST_DIGIT;
  }
  if (line[0] === "~") return { words: words.slice(0, count), whole: at === line.length };
  const unpacked = unpack(inflateSync, new Uint8Array(words.buffer, 0, 4 * count), name, most);
  return { words: wordsOfBytes(unpacked?.bytes ?? new Uint8Array(0)), whole: unpacked?.whole ?? false };
}

function engineOf(engines: Dump["engines"], owner: string): DumpedBuffer["engine"] {
  // The oldest dumps have one engine, and do not name it again.
  if (!owner) return engines.values().next().value;
  const name = owner.split(" ")[0].toLowerCase();
  const names = ENGINE_NAMES.find((group) => group.includes(name)) ?? [name];
  return names.map((each) => engines.get(each)).find(Boolean);
}

/** Lines that are no part of a dump are passed over. */
export function parseErrorState(text: string, name: string): Dump {
  const engines = new Map<string, Map<string, number>>();
  const buffers: DumpedBuffer[] = [];
  const warnings: string[] = [];
  let device: number | undefined;
  let registers: Map<string, number> | undefined;
  let open: DumpedBuffer | undefined;
  let hexWords: number[] = [];
  let room = MOST_DUMP_BYTES;
  const close = (problem?: string): void => {
    if (!open) return;
    if (hexWords.length > 0) open.words = Uint32Array.from(hexWords);
    if (problem || open.words.length === 0) warnings.push(`${open.title} ${problem ?? "has no contents"}`);
    room -= open.words.byteLength;
    [open, hexWords] = [undefined, []];
  };
  for (const { content } of linesIn(text)) {
    const line = content.replace(QUOTATION, "").replace(BLANKS, " ").trimEnd();
    const word = HEX_LINE.exec(line);
    if (open && word) {
      if (wide(word[1]) === 4 * hexWords.length) hexWords.push(wide(word[2]));
      else close(`lacks the lines from offset 0x${(4 * hexWords.length).toString(16)}, so the rest is left out`);
    } else if (open && CUT_HEX_LINE.test(line)) close("is cut off");
    else if (open && ASCII85_LINE.test(line)) {
      const decoded = ascii85(line, name, room);
      open.words = decoded.words;
      close(decoded.whole ? undefined : "is cut off or damaged");
    } else {
      const [buffer, engine, register, id] = [BUFFER, ENGINE, REGISTER, DEVICE].map((pattern) => pattern.exec(line));
      if (id) device ??= wide(id[1]);
      if (register && !registers?.has(register[1])) registers?.set(register[1], wide(register[2], register[3]));
      if (engine) {
        registers = new Map();
        engines.set(engine[1].toLowerCase(), registers);
      }
      if (!buffer) continue;
      close();
      registers = undefined;
      const [, owner, label, high, low] = buffer;
      const kind = KINDS.get(label) ?? "data";
      open = {
        title: `${owner.replace(/ ring\b/, "")} ${kind === "data" ? label : kind}`.trim(),
        kind,
        engine: engineOf(engines, owner),
        address: wide(high, low),
        words: new Uint32Array(0),
      };
      buffers.push(open);
    }
  }
  close();
  if (buffers.length === 0) warnings.push("it holds no buffers, so it may be cut off");
  return { device, engines, buffers, warnings };
}
