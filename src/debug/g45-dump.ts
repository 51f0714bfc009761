// Lists Intel batches and error states, with the tables of the chip that they are for.
import { Client, type Command, Mi, opcodeOf } from "../../components/g45/commands.ts";
import { Streamer } from "../../components/g45/registers.ts";
import { addressIn, field, floatIn, type Member, signedIn } from "../../components/g45/structure.ts";
import { commandsOf, lengthIn } from "../../components/intel/command-maps.ts";
import { GENERATIONS, type Generation, SANDY_BRIDGE } from "../../components/intel/generations.ts";
import { get, hex, nameOfValue } from "../../components/registers.ts";
import {
  type Dump,
  type DumpedBuffer,
  gunzipped,
  isErrorState,
  parseErrorState,
  wordsOfBytes,
} from "../formats/i915-error.ts";
import { asWritten, refuseOtherPackers } from "../formats/i915-paste.ts";
import { tryDecodeText, withoutZeroTail } from "../formats/text.ts";
import { findGeneration, foreignTitle, generationOfDevice } from "./intel-tables.ts";

const USUAL = findGeneration("g45");
const VIDEO_ENGINE = /^(bsd|vcs|vecs|vebox|video)/i;
/** Bytes are taken for a batch if they start with this many commands, or end cleanly before that. */
const CONVINCING_COMMANDS = 3;
const SHOWN_REGISTERS = ["HEAD", "TAIL", "ACTHD", "IPEHR"];
const LARGEST_DECIMAL = 0xffff;

type Warn = (warning: string) => void;
type Mark = readonly [address: number, text: string];

function valueText(words: Uint32Array, member: Member, first: number): string {
  const { meaning, bits } = member;
  if (meaning === "address") return hex(addressIn(words, member, first), 8);
  if (meaning === "float") return String(Number(floatIn(words, member, first).toPrecision(7)));
  if (meaning === "signed") return String(signedIn(words, member, first));
  const value = field(words, member, first);
  return nameOfValue(meaning, value) ?? (bits === 32 && value > LARGEST_DECIMAL ? hex(value, 8) : String(value));
}

/** The fields in one dword of the command that starts at `start`. */
function fieldsText(words: Uint32Array, command: Command, start: number, word: number): string {
  const repeated = word >= command.words ? command.repeated : undefined;
  const own = repeated ? (word - command.words) % repeated.words : word;
  return (repeated ?? command).members
    .filter((member) => member.word === own)
    .map((member) => `${member.name}=${valueText(words, member, start + word - own)}`)
    .join(" ");
}

function marksOf({ kind, engine, address }: DumpedBuffer): Mark[] {
  const [head, tail, active] = ["HEAD", "TAIL", "ACTHD"].map((name) => engine?.get(name));
  const marks: Mark[] = active === undefined ? [] : [[active, "ACTHD: the engine stopped here"]];
  if (kind !== "ring") return marks;
  if (head !== undefined)
    marks.push([address + 4 * get(head, Streamer.RING_HEAD.OFFSET), "HEAD: the ring stopped here"]);
  if (tail !== undefined) marks.push([address + tail, "TAIL: the driver wrote up to here"]);
  return marks;
}

/** A second-level batch returns to its caller, so only a start without that bit ends a batch. */
function endsBatch(command: Command | undefined, words: Uint32Array, start: number): boolean {
  if (command?.opcode !== Mi.BATCH_BUFFER_START.opcode) return command === Mi.BATCH_BUFFER_END;
  return !command.members.some((member) => member.name === "SECOND_LEVEL" && field(words, member, start));
}

/** From Sandy Bridge on, a video engine gives the pipeline's opcodes meanings of its own, which are not in the tables. */
function isCodec({ number }: Generation, engine: string, header: number): boolean {
  return number >= SANDY_BRIDGE && VIDEO_ENGINE.test(engine) && header >>> 29 === Client.PIPELINE;
}

function* listBuffer(buffer: DumpedBuffer, generation: Generation, warn: Warn): Generator<string> {
  const { words, address, title, kind } = buffer;
  const marks = marksOf(buffer);
  const marksAt = (at: number): Mark[] => marks.filter(([place]) => place === address + 4 * at);
  const line = (at: number, text: string): string =>
    [
      `${hex(address + 4 * at, 8)}  ${hex(words[at], 8)}  ${text}`.trimEnd(),
      ...marksAt(at).map(([, mark]) => mark),
    ].join("  <== ");
  const hasMarkAfter = (at: number): boolean =>
    marks.some(([place]) => place >= address + 4 * at && place < address + words.byteLength);
  // A ring's head and tail are at commands, even where older ones were partly overwritten.
  const starts = kind === "ring" ? marks.filter(([, text]) => !text.startsWith("ACTHD")) : [];
  // What is left of a ring's older commands may look like anything.
  let foreign = kind === "ring";
  for (let at = 0; at < words.length; ) {
    const header = words[at];
    const codec = isCodec(generation, title, header);
    const command = codec ? undefined : commandsOf(generation.number).get(opcodeOf(header));
    const name = codec ? "video command" : (command?.title ?? foreignTitle(generation, header));
    if (name && !command && !codec && !foreign) {
      foreign = true;
      warn(`${title} has commands that the ${generation.title} lacks; --gen chooses another generation`);
    }
    let end = at + lengthIn(generation.number, header, command);
    for (const [place] of starts) if ((place - address) / 4 > at) end = Math.min(end, Math.ceil((place - address) / 4));
    if (header === 0) {
      while (words[end] === 0 && marksAt(end).length === 0) end++;
      yield line(at, end - at > 1 ? `MI_NOOP (${end - at} times)` : "MI_NOOP");
    } else {
      yield line(at, `${name ?? "unknown command"} ${command ? fieldsText(words, command, at, 0) : ""}`);
      for (let word = at + 1; word < Math.min(end, words.length); word++)
        yield line(word, `  ${command ? fieldsText(words, command, at, word - at) : ""}`);
    }
    if (end > words.length) return warn(`${title} is cut off within ${name ?? "a command"}`);
    const ends = kind === "batch" && endsBatch(command, words, at);
    at = end;
    if (ends && !hasMarkAfter(at)) {
      if (at < words.length) yield `(${4 * (words.length - at)} more bytes are not commands)`;
      return;
    }
  }
  if (kind === "batch" && words.length > 0 && !hasMarkAfter(0)) warn(`${title} has no end, so it may be cut off`);
}

/** `chosen` overrides the generation of the dump's device. */
export function* listDump(
  { device, engines, buffers, warnings }: Dump,
  warn: Warn,
  chosen?: Generation,
): Generator<string> {
  for (const warning of warnings) warn(warning);
  const known = chosen ?? (device === undefined ? undefined : generationOfDevice(device));
  const guess = known || device !== undefined ? undefined : guessGeneration(buffers);
  const generation = known ?? guess ?? USUAL;
  if (guess) yield `generation ${guess.number} (${guess.title}), the first that has all its commands`;
  if (device !== undefined) yield `device 8086:${hex(device, 4).slice(2)}`;
  if (known) yield `generation ${known.number} (${known.title})`;
  else if (device !== undefined)
    warn(
      `device ${hex(device, 4)} is of no known generation, so its commands are listed as a G45's; --gen chooses another`,
    );
  for (const [name, registers] of engines) {
    const shown = [...registers].filter(([register]) => SHOWN_REGISTERS.includes(register));
    const header = registers.get("IPEHR");
    const last =
      header === undefined || isCodec(generation, name, header)
        ? undefined
        : commandsOf(generation.number).get(opcodeOf(header));
    const values = shown.map(([register, value]) => `${register}=${hex(value, 8)}`).join(" ");
    yield `${name}: ${values}${last ? `; the last command was ${last.title}` : ""}`;
  }
  for (const buffer of buffers) {
    yield `${buffer.title} at ${hex(buffer.address, 8)}, ${buffer.words.byteLength} bytes`;
    if (buffer.kind !== "data") yield* listBuffer(buffer, generation, warn);
  }
}

/** How many commands a generation finds before it meets one that it lacks; infinitely many if it reaches the end. */
function commandsFound(words: Uint32Array, { number }: Generation): number {
  let seen = 0;
  for (let at = 0; at < words.length; ) {
    const command = commandsOf(number).get(opcodeOf(words[at]));
    if (!command) break;
    if (command === Mi.BATCH_BUFFER_END) return Infinity;
    if (command !== Mi.NOOP) seen++;
    at += lengthIn(number, words[at], command);
  }
  return seen;
}

/** For a batch that the G45's tables do not fit: the first generation whose tables do. */
function guessGeneration([first]: readonly DumpedBuffer[]): Generation | undefined {
  const fits = (generation: Generation): boolean => commandsFound(first.words, generation) === Infinity;
  return first?.kind !== "batch" || fits(USUAL) ? undefined : GENERATIONS.find(fits);
}

/** Gives nothing if the bytes are neither an error state nor a batch. `isIntel` says that binary data is a batch. */
export function parseDump(packed: Uint8Array, name: string, isIntel: boolean): Dump | undefined {
  refuseOtherPackers(packed, name);
  const { bytes, whole } = gunzipped(packed, name);
  const warnings = whole ? [] : ["its gzip data is cut off"];
  const pasted = tryDecodeText(bytes);
  // A file that was being written when its machine froze often ends in zeros.
  const text = asWritten(pasted ?? tryDecodeText(withoutZeroTail(bytes)) ?? "", (warning) => warnings.push(warning));
  if (isErrorState(text)) {
    const dump = parseErrorState(text, name);
    return { ...dump, warnings: [...warnings, ...dump.warnings] };
  }
  if (pasted !== undefined) return undefined;
  const words = wordsOfBytes(bytes);
  if (!isIntel && !GENERATIONS.some((generation) => commandsFound(words, generation) >= CONVINCING_COMMANDS))
    return undefined;
  const buffers = [{ title: "batch", kind: "batch", engine: undefined, address: 0, words } as const];
  return { device: undefined, engines: new Map(), buffers, warnings };
}
