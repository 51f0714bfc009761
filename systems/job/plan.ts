// Everything that follows from a job's request: its code, the shape of its groups, and where things lie in memory.
import { Job, UNITS } from "../../components/job.ts";
import { Memory } from "../../components/machine.ts";
import { type Entity, entitiesWith, lasting, stateOf, type World } from "../../components/world.ts";
import { languageNamed } from "../isa/languages.ts";
import { about, quote, refuse } from "../isa/source.ts";
import { LANES } from "../shader/builder.ts";
import { executable } from "../shader/engine.ts";
import type { RoutineFunction } from "../shader/ir.ts";
import { type Location, MOST_GROUP_THREADS, Program } from "./program.ts";
import { bytesOf, encodeValues, type JobRequest, type Setting } from "./request.ts";
import { Routines, type Stretch } from "./routines.ts";
import { Textures } from "./textures.ts";
import { SLOT_BYTES } from "./threads.ts";

/** In a picture, a group is a square of pixels. */
export const TILE = 8;
const MOST_GROUPS = 2 ** 31 - 1;
const ACROSS_THE_PICTURE = ["0,0,0,1", "1,0,0,1", "0,1,0,1"].map((corner) => corner.split(","));

/** A register's first value. With `slopes`, it is a float that changes from pixel to pixel. */
interface Start {
  readonly slot: number;
  readonly word: number;
  readonly slopes?: readonly [atOrigin: number, alongX: number, alongY: number];
  /** With this, `word` is the address of the first thread's value, and this the bytes from one to the next. */
  readonly stride?: number;
}

/** Addresses in the job's memory. */
export interface UnitMemory {
  readonly shared: number;
  readonly local: number;
  readonly registers: number;
}

const product = (sizes: readonly number[]): number => sizes.reduce((all, size) => all * size, 1);

export class Plan {
  readonly program: Program;
  readonly textures: Textures;
  readonly routines: Routines;
  readonly starts: Start[] = [];
  readonly grid: readonly number[];
  readonly groups: number;
  readonly threads: number;
  readonly quads: number;
  readonly quadBytes: number;
  readonly units: readonly UnitMemory[];
  readonly picture: number;
  readonly fuel: number;
  /** The end of all the memory that the job uses. */
  readonly end: number;
  readonly watched: { readonly group: number; readonly thread: number };
  /** What is reported at the end. */
  readonly reported: readonly string[];
  private readonly compiled: RoutineFunction[] = [];
  private readonly single: RoutineFunction[] = [];

  constructor(
    private readonly world: World,
    request: JobRequest,
    base: number,
  ) {
    const program = new Program(request, base);
    this.program = program;
    this.textures = new Textures(program);
    languageNamed(request.isa).lower(program, this.textures);
    const { pixels, size } = program;
    if (pixels && (request.grid || request.block)) refuse("a pixel shader runs over --size, not --grid or --block");
    if (!pixels && request.size) refuse("only a pixel shader makes a picture; leave out --png and --size");
    this.grid = pixels ? [Math.ceil(size[0] / TILE), Math.ceil(size[1] / TILE), 1] : program.grid;
    this.groups = product(this.grid);
    this.threads = pixels ? (request.size ? TILE * TILE : LANES) : product(program.block);
    if (this.threads > MOST_GROUP_THREADS) refuse(`a block has at most ${MOST_GROUP_THREADS} threads`);
    if (this.groups > MOST_GROUPS) refuse(`a grid has at most ${MOST_GROUPS} blocks`);
    this.quads = Math.ceil(this.threads / LANES);
    this.watched = this.find(request.thread);

    for (const name of program.varyings) this.set({ name, corners: ACROSS_THE_PICTURE });
    for (const setting of request.set) setting.buffer ? this.feed(setting.name, setting.buffer) : this.set(setting);
    this.reported = request.get.length > 0 ? request.get : program.outputs;
    for (const name of [...this.reported, ...program.outputs]) {
      const location = this.locate(name);
      if ("slots" in location) for (const slot of location.slots) program.kept.add(slot);
    }
    for (const slot of [...(program.color ?? []), ...Object.values(program.counters)]) program.kept.add(slot);
    const used = Array.from({ length: Math.min(UNITS, this.groups) }, () => ({
      shared: program.allocate(program.sharedBytes, 128),
      local: program.allocate(this.quads * LANES * program.localBytes, 128),
    }));
    this.routines = new Routines(program);

    // What follows lies beyond the reach of the shader's own addresses.
    const { memoryEnd } = program;
    this.quadBytes = program.slots * SLOT_BYTES;
    this.units = used.map((unit) => ({ ...unit, registers: program.allocate(this.quads * this.quadBytes) }));
    this.picture = program.allocate(4 * product(size));
    this.fuel = program.allocate(4);
    this.end = program.memoryEnd;
    program.memoryEnd = memoryEnd;
  }

  private get allThreads(): number {
    return this.program.pixels ? product(this.program.size) : this.groups * this.threads;
  }

  private feed(name: string, buffer: string): void {
    const location = this.locate(name);
    if (!("slots" in location)) refuse(`${name} is shared by all threads, so it cannot differ between them`);
    const { address, bytes } = this.program.buffers.get(buffer) ?? refuse(`there is no buffer ${quote(buffer)}`);
    const stride = 4 * location.slots.length;
    if (bytes < stride * this.allThreads)
      refuse(`${buffer} has ${bytes} bytes, but ${name} takes ${stride} for each of ${this.allThreads} threads`);
    for (const [index, slot] of location.slots.entries()) this.starts.push({ slot, word: address + 4 * index, stride });
  }

  private find(thread: number): Plan["watched"] {
    const { pixels, size } = this.program;
    const count = this.allThreads;
    if (thread >= count) refuse(`there is no thread ${thread}; they count from 0 to ${count - 1}`);
    if (!pixels) return { group: Math.floor(thread / this.threads), thread: thread % this.threads };
    const [x, y] = [thread % size[0], Math.floor(thread / size[0])];
    const quad = ((y % TILE) >> 1) * (TILE / 2) + ((x % TILE) >> 1);
    const group = Math.floor(y / TILE) * this.grid[0] + Math.floor(x / TILE);
    return { group, thread: quad * LANES + (y & 1) * 2 + (x & 1) };
  }

  locate(name: string, pc?: number, count?: number): Location {
    const { program } = this;
    const found = program.buffers.get(name) ?? program.locate(name, pc, count);
    if (found) return found;
    const known = [...new Set([...program.outputs, ...program.buffers.keys()])].slice(0, 8).join(", ");
    return refuse(`the shader has no register or buffer ${quote(name)}${known && `; it has, for example, ${known}`}`);
  }

  private set({ name, corners }: Setting): void {
    const location = this.locate(name, 0, corners[0].length);
    const [first, right, down] = about(name, () => corners.map((values) => encodeValues(values, location.type)));
    const room = "slots" in location ? 4 * location.slots.length : location.bytes;
    if (first.length > room) refuse(`${name} holds ${room / bytesOf(location.type)} values, not ${corners[0].length}`);
    if (right && !("slots" in location && this.program.pixels))
      refuse(`${name} cannot vary, as it is no input of a pixel shader`);
    if (!("slots" in location)) {
      this.program.data.push({ address: location.address, bytes: first });
      return;
    }
    const padded = new Uint8Array(room);
    padded.set(first);
    const [width, height] = this.program.size;
    for (const [index, word] of new Uint32Array(padded.buffer).entries()) {
      const varies = right && 4 * index < first.length;
      const [p, q, r] = varies ? [first, right, down].map(({ buffer }) => new Float32Array(buffer)[index]) : [];
      const slopes = varies ? ([p, (q - p) / width, (r - p) / height] as const) : undefined;
      this.starts.push({ slot: location.slots[index], word, slopes });
    }
  }

  /** The routine that holds a step, or with `alone` one that runs nothing else. */
  routineAt(pc: number, alone: boolean): RoutineFunction {
    const made = alone ? this.single : this.compiled;
    if (!made[pc]) {
      // Threads of a stepped quad stop anywhere, but only that quad's do, and it always runs alone.
      const blocks: readonly Stretch[] = alone ? [{ start: pc, end: pc + 1 }] : this.routines.blocksAt[pc];
      const { run } = executable(this.world, this.routines.build(blocks));
      for (const { start } of blocks) made[start] = run;
    }
    return made[pc];
  }
}

export const cardOf = lasting((world): Entity => entitiesWith(world, Job)[0]);
const latest = lasting((): { request?: string; plan?: Plan } => ({}));

export function planOf(world: World): Plan {
  const card = cardOf(world);
  const { request } = stateOf(world, card, Job);
  const known = latest(world);
  if (!known.plan || known.request !== request) {
    const { start } = stateOf(world, entitiesWith(world, Memory, card)[0], Memory);
    known.plan = new Plan(world, JSON.parse(request), start);
    known.request = request;
  }
  return known.plan;
}
