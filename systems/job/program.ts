// What every language is lowered to: a list of steps over numbered 32-bit registers, and a plan of memory.
import { MIB } from "../../components/arena.ts";
import { JOB_MEMORY_BYTES } from "../../components/job.ts";
import { type Place, refuse } from "../isa/source.ts";
import { alignUp } from "../raster/layout.ts";
import type { Vec } from "../shader/ir.ts";
import type { Lane } from "./lane.ts";
import type { ElementType, JobRequest } from "./request.ts";
import type { Textures } from "./textures.ts";
import type { Threads } from "./threads.ts";

/** The registers that every thread has. Triples hold x, y and z. */
export const Slot = {
  PC: 0,
  TRAP_LANES: 1,
  TRAP_VALUE: 2,
  /** The thread's number in its group, and the group's in the grid. */
  THREAD: 3,
  GROUP: 4,
  /** A mask: the thread's results are thrown away, as it lies outside the picture or was discarded. */
  HELPER: 5,
  /** The addresses of the thread's own memory, and of its group's. */
  LOCAL: 6,
  SHARED: 7,
  /** How much of the thread's own memory its callers use. */
  STACK: 8,
  /** In a picture, the pixel. */
  THREAD_ID: 9,
  GROUP_ID: 12,
  /** What services take and give. */
  ARGUMENTS: 15,
  FIRST_FREE: 27,
} as const;

export const MOST_GROUP_THREADS = 1024;
export const WARP_THREADS = 32;
/** A thread that has polled memory so often since the last barrier counts as waiting for another. */
export const SPINNING_POLLS = 1024;
const MOST_SLOTS = 1 << 17;
const MOST_STEPS = 1_000_000;
/** No data lies below this address, so that a null pointer faults. */
export const FIRST_ADDRESS = 0x10000;
/** Zeros after each buffer, which show whether a store ran over its end. */
export const GAP_BYTES = 256;

export interface Label {
  at: number;
}

/**
 * Work that a unit does between routines. A `warp` service waits for the threads whose bits are set in its first
 * argument, and a `group` service for all, unless it has a quorum: that picks, among the threads that wait at services
 * with one, the party that may go on with `lane`.
 */
export type Service =
  | { readonly scope: "thread"; run(lane: Lane): void }
  | { readonly scope: "warp"; run(lanes: readonly Lane[]): void }
  | {
      readonly scope: "group";
      run(lanes: readonly Lane[]): void;
      quorum?(lane: Lane, waiting: readonly Lane[]): readonly Lane[];
    };

export type Test = (t: Threads) => Vec;

export interface Step {
  readonly place: Place;
  /** Whether a source instruction starts here. */
  readonly first: boolean;
  readonly emit?: (t: Threads) => void;
  readonly jump?: { readonly target: Label; readonly when?: Test };
  readonly service?: Service;
}

/** Where a named register lies: in each thread, or in memory. */
export type Location = { readonly type: ElementType } & (
  | { readonly slots: readonly number[] }
  | { readonly address: number; readonly bytes: number }
);

export interface Span {
  readonly address: number;
  readonly bytes: number;
}

export class Program {
  readonly steps: Step[] = [];
  readonly end: Label = { at: Number.POSITIVE_INFINITY };
  readonly labels: Label[] = [];
  /** Registers that are stored even if no later block reads them, and those that an index can reach. */
  readonly kept = new Set<number>();
  readonly indexed = new Set<number>();
  /** What memory holds at the start. */
  readonly data: { readonly address: number; readonly bytes: Uint8Array }[] = [];
  readonly buffers = new Map<string, Span & { readonly type: ElementType }>();
  slots: number = Slot.FIRST_FREE;
  memoryEnd = FIRST_ADDRESS;
  /** The register of a thread's clock, once something reads it. */
  clock: number | undefined;
  /** The register that counts a thread's polls of memory, if there are any. */
  polls: number | undefined;

  /** The rest is the front end's to set. A `pixels` program runs over a picture, and the others over a grid. */
  pixels = false;
  block: readonly number[] = [1, 1, 1];
  localBytes = 0;
  sharedBytes = 0;
  /** Whether a thread may wait in a loop for another. */
  independent = false;
  /** The registers that are reported unless others are asked for, and the one that a picture shows. */
  outputs: string[] = [];
  color: readonly number[] | undefined;
  /** Registers that run from 0 to 1 across the picture unless they are set. */
  varyings: string[] = [];
  /** Registers that count something, by the name that they are reported under. */
  counters: Record<string, number> = {};
  /** Breaches of the language's rules that do not keep the program from running. */
  readonly warnings: string[] = [];
  /** Finds a register by its name, for a thread that stands at `pc`. Scalar registers may run on to hold `count` values. */
  locate: (name: string, pc?: number, count?: number) => Location | undefined = () => undefined;

  private here: Place;
  private starts = false;

  /** `base` is the arena address of address 0. */
  constructor(
    readonly request: JobRequest,
    readonly base: number,
  ) {
    this.here = { file: request.sources[0].name, line: 1, column: 1 };
    for (const { name, type, bytes } of request.buffers)
      this.buffers.set(name, { type, bytes, address: this.allocate(bytes + GAP_BYTES, GAP_BYTES) });
  }

  get grid(): readonly number[] {
    return this.request.grid ?? [1, 1, 1];
  }

  get size(): readonly number[] {
    return this.request.size ?? [1, 1];
  }

  newSlots(count: number): number {
    if (this.slots + count > MOST_SLOTS) refuse(`a thread's registers exceed the limit of ${MOST_SLOTS} words`);
    this.slots += count;
    return this.slots - count;
  }

  allocate(bytes: number, alignment = 16): number {
    const address = alignUp(this.memoryEnd, alignment);
    this.memoryEnd = address + bytes;
    if (this.memoryEnd > JOB_MEMORY_BYTES - MIB)
      refuse(`the job needs more than the ${JOB_MEMORY_BYTES / MIB} MiB of memory that there is`);
    return address;
  }

  constant(words: ArrayLike<number>): number {
    const address = this.allocate(4 * words.length);
    this.data.push({ address, bytes: new Uint8Array(Int32Array.from(words).buffer) });
    return address;
  }

  /** A buffer that the shader names. */
  buffer(name: string): Span {
    const missing = `this uses the buffer ${name}; give it with --buffer '${name}=TYPE[COUNT]'`;
    return this.buffers.get(name) ?? (this.request.checking ? { address: FIRST_ADDRESS, bytes: 16 } : refuse(missing));
  }

  /** Starts a source instruction. */
  begin(place: Place): void {
    this.here = place;
    this.starts = true;
  }

  label(): Label {
    const label = { at: -1 };
    this.labels.push(label);
    return label;
  }

  mark(label: Label = this.label()): Label {
    label.at = this.steps.length;
    return label;
  }

  emit(emit: (t: Threads) => void): void {
    this.add({ emit });
  }

  jump(target: Label, when?: Test): void {
    this.add({ jump: { target, when } });
  }

  /** Only the lanes that pass the test run the steps that `body` adds. */
  onlyIf(test: Test | undefined, body: () => void): void {
    const past = this.label();
    if (test) this.jump(past, (t) => t.b.not(test(t)));
    body();
    if (test) this.mark(past);
  }

  /** Hands `inputs` to a service, and its results to `outputs`. */
  serve(service: Service, inputs?: (t: Threads) => readonly Vec[], outputs?: (t: Threads) => void): void {
    if (inputs) {
      this.emit((t) => {
        for (const [index, value] of inputs(t).entries()) t.set(Slot.ARGUMENTS + index, value);
      });
    }
    this.add({ service });
    if (outputs) this.emit(outputs);
  }

  private add(action: Pick<Step, "emit" | "jump" | "service">): void {
    if (this.steps.length === MOST_STEPS) refuse(`the program exceeds the limit of ${MOST_STEPS} steps`, this.here);
    this.steps.push({ place: this.here, first: this.starts, ...action });
    this.starts = false;
  }
}

/** A language's front end. */
export interface Language {
  lower(program: Program, textures: Textures): void;
  /** The binary form, if there is one. */
  readonly binary?: {
    assemble(source: JobRequest["sources"][number]): Uint32Array;
    /** `runnable` refuses a stream that may be read but not run. */
    disassemble(words: Uint32Array, runnable?: boolean): string[];
  };
  /** For the manual: the instructions that run, and those that are refused, by cause. */
  coverage(): { readonly runs: readonly string[]; readonly refused: Readonly<Record<string, string>> };
}

export const range = (first: number, count: number): number[] => Array.from({ length: count }, (_, at) => first + at);
