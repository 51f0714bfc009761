// A machine whose memory is watched by the processor's own page protection. Its memories are moved apart, and nothing
// may touch the gaps; a page of a memory can be written only once the card has announced a range that holds it.

import { dlopen, ptr } from "bun:ffi";
import { ARENA_BYTES, KIB, MIB, SCRATCH_BYTES } from "../../components/arena.ts";
import { Memory } from "../../components/machine.ts";
import { hex } from "../../components/registers.ts";
import { Block, dropCaches, entitiesWith, stateOf } from "../../components/world.ts";
import { Machine } from "../../src/machine/machine.ts";
import { copyState, restoreState } from "../../src/machine/state.ts";
import { isStaged } from "../../systems/g45/staging.ts";
import { Scratch } from "../../systems/raster/records.ts";

const PAGE = 4 * KIB;
const GRAIN = 64 * KIB;
const Protection = { NONE: 0, READ: 1, READ_WRITE: 3 };
const Advice = { DONTNEED: 4, NOHUGEPAGE: 15 };
const ZEROS = Buffer.alloc(Scratch.BINNER);
const EMPTY_PAGE = ZEROS.subarray(0, PAGE);
/** Fewer pages are cleared more quickly than they are given back to the system. */
const FEW_PAGES = 16;
const POISONED_BYTES = 256 * KIB;
const POISONED = ["INDICES", "CLIPPED", "VERTEX_RESOURCES", "PRIMITIVES", "EMITTED_VERTICES", "HEAP"];

const call = { args: ["ptr", "u64", "i32"], returns: "i32" };
const mincore = { args: ["ptr", "u64", "ptr"], returns: "i32" };
const libc = dlopen("libc.so.6", { mprotect: call, madvise: call, mincore }).symbols;

export class Guarded {
  /** Told of each announced range. */
  listener = undefined;
  #isOpen = new Uint8Array(ARENA_BYTES / PAGE);
  #opened = [];
  /** What `rewind` goes back to: the state, and the pages that are not zeros. */
  #state;
  #pages = new Map();

  constructor(card, engine = "jit") {
    this.machine = new Machine({ card, engine, threads: 1 });
    const { world } = this.machine;
    this.world = world;
    this.base = ptr(world.arena.u8);
    const entities = entitiesWith(world, Memory);
    const memories = entities.map((entity) => stateOf(world, entity, Memory));
    const spare = memories.reduce((left, { size }) => left - size, ARENA_BYTES - SCRATCH_BYTES);
    const gap = Math.min((Math.floor(spare / (memories.length + 1) / GRAIN) - 1) * GRAIN, 64 * MIB);
    this.#system("madvise", 0, ARENA_BYTES, Advice.NOHUGEPAGE);
    this.#system("mprotect", SCRATCH_BYTES, ARENA_BYTES - SCRATCH_BYTES, Protection.NONE);
    let next = SCRATCH_BYTES + gap;
    for (const memory of memories) {
      memory.start = next;
      this.#system("mprotect", next, memory.size, Protection.READ);
      next += Math.ceil(memory.size / GRAIN) * GRAIN + gap;
    }
    this.memories = memories.map((memory, index) => ({ ...memory, name: stateOf(world, entities[index], Block).name }));
    dropCaches(world);
    world.observer = {
      command: () => {},
      access: (...access) => this.listener?.access?.(...access),
      write: (start, length) => this.#announced(start, length),
      read: (start, length) => this.listener?.read?.(start, length),
    };
    this.blank = this.#state = copyState(world);
  }

  #system(name, start, length, argument) {
    if (libc[name](this.base + start, length, argument) !== 0) throw new Error(`${name} failed`);
  }

  memoryAt(at) {
    return this.memories.find(({ start, size }) => at >= start && at < start + size);
  }

  #announced(start, length) {
    // The G45 draws into a copy of scattered pages, and announces the pages as it puts the copy back.
    if (length === 0 || (length > 0 && isStaged(start) && isStaged(start + length - 1))) return;
    const memory = this.memoryAt(start);
    if (!memory || !(length > 0 && start + length <= memory.start + memory.size))
      throw new Error(`a write of ${length} bytes at arena address ${hex(start)} is not within one memory`);
    this.open(start, length);
    this.listener?.write?.(start, length);
  }

  open(start, length) {
    const [first, end] = [Math.floor(start / PAGE), Math.ceil((start + length) / PAGE)];
    if (end - first === 1 ? this.#isOpen[first] : !this.#isOpen.subarray(first, end).includes(0)) return;
    this.#isOpen.fill(1, first, end);
    this.#opened.push([first, end]);
    this.#system("mprotect", first * PAGE, (end - first) * PAGE, Protection.READ_WRITE);
  }

  /** The ranges of open pages, in order and apart. */
  #ranges() {
    const ranges = [];
    for (const [first, end] of this.#opened.sort(([a], [b]) => a - b)) {
      const last = ranges.at(-1);
      if (last && first <= last[1]) last[1] = Math.max(last[1], end);
      else ranges.push([first, end]);
    }
    return ranges;
  }

  /** The open pages that were ever touched. */
  *#touched() {
    for (const [first, end] of this.#ranges()) {
      const resident = new Uint8Array(end - first);
      this.#system("mincore", first * PAGE, resident.length * PAGE, resident);
      for (let at = resident.indexOf(1); at >= 0; at = resident.indexOf(1, at + 1))
        yield [first + at, Buffer.from(this.world.arena.u8.buffer, (first + at) * PAGE, PAGE)];
    }
  }

  #close() {
    for (const [first, end] of this.#ranges()) {
      this.#isOpen.fill(0, first, end);
      this.#system("mprotect", first * PAGE, (end - first) * PAGE, Protection.READ);
    }
    this.#opened = [];
  }

  /** Makes the present the place that `rewind` goes back to. */
  mark() {
    this.#state = copyState(this.world);
    for (const [page, bytes] of this.#touched()) {
      if (bytes.equals(EMPTY_PAGE)) this.#pages.delete(page);
      else this.#pages.set(page, new Uint8Array(bytes));
    }
    this.#close();
  }

  rewind() {
    // Work that is still deferred belongs to a case that failed, and would fail again.
    dropCaches(this.world);
    restoreState(this.world, this.#state);
    const { u8 } = this.world.arena;
    for (const [first, end] of this.#ranges()) {
      if (end - first > FEW_PAGES) {
        for (const [page, bytes] of this.#pagesWithin(first, end)) u8.set(bytes, page * PAGE);
      } else for (let page = first; page < end; page++) u8.set(this.#pages.get(page) ?? EMPTY_PAGE, page * PAGE);
    }
    this.#close();
  }

  /** The marked pages of a range. The others are given back, and so read as zeros. */
  #pagesWithin(first, end) {
    const kept = [...this.#pages].filter(([page]) => page >= first && page < end).sort(([a], [b]) => a - b);
    let from = first;
    for (const [page] of [...kept, [end]]) {
      if (page > from) this.#system("madvise", from * PAGE, (page - from) * PAGE, Advice.DONTNEED);
      from = page + 1;
    }
    return kept;
  }

  /** Goes back to the machine as it was built. */
  reset() {
    for (const page of this.#pages.keys()) this.open(page * PAGE, PAGE);
    this.#pages.clear();
    this.#state = this.blank;
    this.rewind();
  }

  /** Mends the scratch space after a case that ended midway. */
  clearScratch() {
    this.#system("madvise", 0, SCRATCH_BYTES, Advice.DONTNEED);
  }

  poisonScratch(byte) {
    for (const name of POISONED) this.world.arena.u8.fill(byte, Scratch[name], Scratch[name] + POISONED_BYTES);
  }

  checkZeros() {
    if (!ZEROS.equals(this.world.arena.u8.subarray(0, ZEROS.length))) throw new Error("the page of zeros was written");
  }

  /** Stands for what has been written since the mark. */
  digest() {
    let digest = 0n;
    for (const [page, bytes] of this.#touched()) if (!bytes.equals(EMPTY_PAGE)) digest ^= Bun.hash(bytes, page);
    return digest;
  }
}

const machines = new Map();

/** Machines are kept, since building one costs more than most cases. */
export function guarded(card, engine = "jit") {
  const key = `${card} ${engine}`;
  if (!machines.has(key)) machines.set(key, new Guarded(card, engine));
  return machines.get(key);
}

export function clearScratches() {
  for (const rig of machines.values()) rig.clearScratch();
}
