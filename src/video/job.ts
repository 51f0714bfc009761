// A program on a video processor: loading it, and reaching its registers and memories by name.
import { hex } from "../../components/registers.ts";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { about, quote, refuse, type Source } from "../../systems/isa/source.ts";
import { videoSet } from "../../systems/isa/video/index.ts";
import { type Assembled, assemble } from "../../systems/isa/video/text.ts";
import { bytesOf, decodeValues, encodeValues, type Setting } from "../../systems/job/request.ts";
import { type Processor, reportStop, runOf, Stop, type Storage } from "../../systems/video/processor.ts";
import type { VideoBoard } from "../boards/video.ts";
import type { Machine } from "../machine/machine.ts";
import type { Buffer } from "../shader/inputs.ts";
import type { Contents } from "../shader/job.ts";

export interface VideoInputs {
  readonly source: Source;
  readonly buffers: readonly Buffer[];
  readonly set: readonly Setting[];
  readonly stepping?: boolean;
}

const NAME = /^\s*\$?(\w+)\s*(?:\[\s*(\d+|0x[\da-f]+)\s*(?:\.\.\s*(\d+|0x[\da-f]+)\s*)?\])?\s*$/i;

export function processorOf({ board, world }: Machine): Processor {
  return "processorOf" in board ? (board as VideoBoard).processorOf(world) : refuse("this is no video processor");
}

interface Part {
  readonly storage: Storage;
  readonly first: number;
  /** Given by an index or a range. */
  readonly count?: number;
  /** How many elements may be written. */
  readonly room: number;
}

/** `NAME`, `NAME[FIRST]` or `NAME[FIRST..LAST]`. */
function find(machine: Machine, text: string): Part {
  const processor = processorOf(machine);
  const [, name = "", from, to] = NAME.exec(text) ?? [];
  const examples = [processor.registers[0], ...processor.memories].join(", ");
  const storage =
    processor.storage(name.toLowerCase()) ??
    refuse(`there is no register or memory ${quote(text)}; there are ${examples} and more`);
  const [first, last, size] = [Number(from ?? 0), Number(to ?? from ?? 0), storage.capacity ?? storage.length];
  if (from && (last < first || last >= size)) refuse(`${quote(text)} is no part of the ${size} elements of ${name}`);
  return { storage, first, count: from ? last - first + 1 : undefined, room: (to ? last + 1 : size) - first };
}

/** What the manual leaves out is, for a user's option, bad input. */
function refusing<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (error instanceof Stop) refuse(error.message);
    throw error;
  }
}

function fill({ storage, first, room }: Part, bytes: Uint8Array): void {
  const { type, mask, set = refuse("it can only be read") } = storage;
  if (bytes.length % bytesOf(type) !== 0) refuse(`it holds whole ${type} values`);
  if (bytes.length > room * bytesOf(type)) refuse(`it has room for ${room} ${type} value${room > 1 ? "s" : ""}`);
  for (const [at, value] of (decodeValues(bytes, type) as number[]).entries()) {
    if (mask !== undefined && value & ~mask) refuse(`it has only the bits ${hex(mask)}`);
    refusing(() => set(first + at, value));
  }
}

function assembleSource(isa: string, { name, text }: Source): Assembled {
  try {
    const program = assemble(videoSet(isa), text);
    return program.lines.length > 0 ? program : refuse(`${name}: it has no instructions`);
  } catch (error) {
    if (error instanceof AssemblyError) refuse(error.message, { file: name, line: error.line, column: error.column });
    throw error;
  }
}

export function loadProgram(machine: Machine, { source, buffers, set, stepping = false }: VideoInputs): void {
  const processor = processorOf(machine);
  const { code, lines } = assembleSource(machine.board.name, source);
  Object.assign(runOf(machine.world), { file: source.name, lines, stepping });
  processor.load(code);
  for (const { name, type, bytes, content } of buffers) {
    about(`--buffer ${quote(name)}`, () => {
      const part = find(machine, name);
      if (bytes > part.room * bytesOf(part.storage.type))
        refuse(
          `it has room for ${Math.floor((part.room * bytesOf(part.storage.type)) / bytesOf(type))} ${type} values`,
        );
      const whole = new Uint8Array(bytes);
      whole.set(content);
      if (part.storage.set || content.length > 0) fill(part, whole);
    });
  }
  for (const { name, corners } of set) {
    about(`--set ${quote(name)}`, () => {
      const part = find(machine, name);
      fill(part, encodeValues(corners[0], part.storage.type));
    });
  }
  processor.start();
}

/** What a name stands for. Under the name of one of `buffers`, it has that buffer's type and size. */
export function contentsOf(machine: Machine, name: string, buffers: readonly Buffer[] = []): Contents {
  const { storage, first, count = storage.length } = find(machine, name);
  const buffer = buffers.findLast((each) => each.name.toLowerCase() === name.toLowerCase());
  const size = bytesOf(storage.type);
  const bytes = new Uint8Array(buffer?.bytes ?? count * size);
  refusing(() => {
    for (let at = 0; at < bytes.length; at++)
      bytes[at] = storage.get(first + Math.floor(at / size)) >> (8 * (at % size));
  });
  return { type: buffer?.type ?? storage.type, bytes };
}

/** The registers that are not zero. */
export function registersInUse(machine: Machine): string[] {
  return processorOf(machine).registers.filter((name) => contentsOf(machine, name).bytes.some(Boolean));
}

/** Runs for up to `ticks`, and says whether the program has come to its end. */
export function runProgram(machine: Machine, ticks: number, limitIsFault: boolean): boolean {
  const [processor, run] = [processorOf(machine), runOf(machine.world)];
  const isIdle = machine.runUntilIdle(ticks);
  const stop = (name: string, detail: string): void =>
    reportStop(machine.world, processor.name, processor.position, new Stop(true, name, detail));
  if (!isIdle && limitIsFault) stop("WATCHDOG", "the program has not ended; allow more --ticks");
  if (isIdle && !run.faulted && processor.awaits) stop("STUCK", processor.awaits);
  return isIdle && !run.faulted;
}
