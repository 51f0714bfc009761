// Draws wait in bins, one for each tile of the screen, until somebody needs their pixels.
import { MIB, SCRATCH_BYTES } from "../../components/arena.ts";
import type { ShadingResults } from "../../components/raster.ts";
import { derived, type StateOf, type World } from "../../components/world.ts";
import { claim, claimCount, defer, settle, settleRange } from "../bus/deferred.ts";
import type { Executable } from "../shader/engine.ts";
import type { RoutineFunction } from "../shader/ir.ts";
import { MOST_TASK_ROUTINES, MOST_THREADS, runTask, TASK_BYTES } from "../shader/tasks.ts";
import { canShare, type Running, runTasks, startTasks } from "../shader/workers.ts";
import type { DrawLayout } from "./draw-record.ts";
import type { Rectangle } from "./layout.ts";
import { probeOf } from "./probe.ts";
import { Bin, Binner, Scratch, TargetRecord, Task, Thread, TILE, TILES_ACROSS } from "./records.ts";

/** A batch that stays within the processor's caches is quicker than a larger one. */
const BATCH_BYTES = 4 * MIB;
/** From this size on, idle workers shade a batch while the next one is binned. The two take turns in the heap's halves. */
const BACKGROUND_BYTES = 1 * MIB;
const HALF_BYTES = (SCRATCH_BYTES - Scratch.HEAP) / 2;
/** What one draw may bin before its tiles are shaded. With its vertices and one more polygon, it still fits a half. */
const ENTRY_BYTES = 6 * MIB;
const MOST_CLAIMS = 64;
/** In pixels: the work that pays for waking the workers, and for starting them. */
const WORTH_WAKING = 16_000;
const WORTH_STARTING = 1_000_000;

export interface Range {
  readonly start: number;
  readonly length: number;
}

/** Targets with the same start and `shape` put each pixel at the same address. */
export interface Target extends Range {
  readonly shape: string;
  /** Whether two of its own pixels may share an address. */
  readonly folded: boolean;
}

export type Results = StateOf<typeof ShadingResults>;

export interface Batch {
  readonly world: World;
  readonly routines: Executable[];
  readonly targets: Target[];
  results: Results | undefined;
  /** Whether the result depends on the order of the tiles, so that the draw is a batch of its own on one thread. */
  ordered: boolean;
  /** The last draw's fragment routine as a probe sees it. */
  traced: (() => RoutineFunction | undefined) | undefined;
  /** The tiles of the batch before, and where this one's half of the heap starts. */
  background: Running | undefined;
  start: number;
  /** The heap below this address holds the current draw's record and vertices. */
  floor: number;
  tilesAcross: number;
  tilesDown: number;
  work: number;
  workSoFar: number;
}

const TOP = (Scratch.BINNER + Binner.TOP) / 4;
const LIMIT = (Scratch.BINNER + Binner.LIMIT) / 4;

const batchOf = derived((world): Batch => {
  world.arena.u8.fill(0, Scratch.BINS, Scratch.TASKS);
  world.arena.i32[TOP] = Scratch.HEAP;
  const empty = { ordered: false, floor: Scratch.HEAP, tilesAcross: 0, tilesDown: 0, work: 0, workSoFar: 0 };
  return {
    world,
    routines: [],
    targets: [],
    results: undefined,
    traced: undefined,
    background: undefined,
    start: Scratch.HEAP,
    ...empty,
  };
});

/** Empties the bins into a table of tasks, and gives their number. */
function listTasks({ world, tilesAcross, tilesDown }: Batch): number {
  const { i32 } = world.arena;
  let count = 0;
  for (let row = 0; row < tilesDown; row++) {
    for (let column = 0; column < tilesAcross; column++) {
      const bin = Scratch.BINS + (row * TILES_ACROSS + column) * Bin.BYTES;
      const head = i32[(bin + Bin.HEAD) >> 2];
      if (head === 0) continue;
      const task = Scratch.TASKS + count++ * TASK_BYTES;
      i32[(task + Task.LINK) >> 2] = head;
      i32[(task + Task.X) >> 2] = column * TILE;
      i32[(task + Task.Y) >> 2] = row * TILE;
      i32[(bin + Bin.HEAD) >> 2] = 0;
      i32[(bin + Bin.TAIL) >> 2] = 0;
    }
  }
  return count;
}

/** Moves what a thread has counted into the results. */
export function collectResults(world: World, thread: number, results: Results): void {
  const { u32 } = world.arena;
  const record = (Scratch.THREADS + thread * Thread.BYTES) >> 2;
  results.samplesPassed += u32[record + Thread.SAMPLES / 4];
  results.invocations += u32[record + Thread.INVOCATIONS / 4];
  results.error = Math.max(results.error, u32[record + Thread.ERROR / 4]);
  u32.fill(0, record, record + Thread.LOCAL / 4);
}

/** Runs the tasks that a probe watches. Under a probe, the batch holds just one draw. */
function traceTasks({ world, traced }: Batch, count: number): void {
  const { i32 } = world.arena;
  const pixel = probeOf(world)?.pixel;
  for (let task = Scratch.TASKS; task < Scratch.TASKS + count * TASK_BYTES; task += TASK_BYTES) {
    const holds = (offset: number, position: number): boolean => i32[(task + offset) >> 2] === (position & -TILE);
    const run = !pixel || (holds(Task.X, pixel.x) && holds(Task.Y, pixel.y)) ? traced?.() : undefined;
    if (!run) continue;
    runTask(i32, () => run, task, 0);
    i32[(task + Task.LINK) >> 2] = 0;
  }
}

function collectAll({ world, results }: Batch, threads: number): void {
  for (let thread = 0; results && thread < Math.min(threads, MOST_THREADS); thread++)
    collectResults(world, thread, results);
}

function finishBackground(batch: Batch): void {
  if (!batch.background) return;
  batch.background.finish();
  batch.background = undefined;
  collectAll(batch, batch.world.settings.threads);
}

function isWorthSharing({ ordered, work, workSoFar }: Batch): boolean {
  return !ordered && work > WORTH_WAKING && workSoFar + work > WORTH_STARTING;
}

/** Takes all that is binned out of the batch, and gives the number of tasks. */
function takeWork(batch: Batch): number {
  finishBackground(batch);
  batch.workSoFar += batch.work;
  batch.work = 0;
  return listTasks(batch);
}

function shadeBins(batch: Batch): void {
  const { world } = batch;
  const parallel = isWorthSharing(batch);
  const count = takeWork(batch);
  if (batch.ordered && probeOf(world)) traceTasks(batch, count);
  runTasks(world, batch.routines, Scratch.TASKS, count, parallel);
  collectAll(batch, parallel ? world.settings.threads : 1);
}

function restart(batch: Batch, start: number): void {
  batch.routines.length = 0;
  batch.tilesAcross = 0;
  batch.tilesDown = 0;
  batch.start = start;
  batch.world.arena.i32[TOP] = start;
}

function finish(world: World): void {
  const batch = batchOf(world);
  shadeBins(batch);
  batch.targets.length = 0;
  restart(batch, Scratch.HEAP);
}

/** Gets a batch that has grown under way. Its claims stay. A debugger may drop a batch at any time, so it gets no threads. */
function shadeIfLarge(batch: Batch): void {
  const { world } = batch;
  const bytes = heapTop(batch) - batch.start;
  const full = bytes > BATCH_BYTES || batch.routines.length === MOST_TASK_ROUTINES;
  if (!full && bytes < BACKGROUND_BYTES) return;
  if (!canShare(world) || world.observer || !isWorthSharing(batch)) {
    if (full) settle(world);
  } else if (full || !batch.background || batch.background.isTaken()) {
    const count = takeWork(batch);
    batch.background = startTasks(world, batch.routines, Scratch.TASKS, count);
    restart(batch, batch.start === Scratch.HEAP ? Scratch.HEAP + HALF_BYTES : Scratch.HEAP);
  }
}

const overlap = (a: Range, b: Range): boolean => a.start < b.start + b.length && b.start < a.start + a.length;

function isKnown({ targets }: Batch, target: Target): boolean {
  for (const { start, length, shape } of targets) {
    if (start === target.start && length === target.length && shape === target.shape) return true;
  }
  return false;
}

function dependsOnOrder(targets: readonly Target[], reads: readonly Range[]): boolean {
  for (let index = 0; index < targets.length; index++) {
    const target = targets[index];
    if (target.folded) return true;
    for (let other = 0; other < index; other++) if (overlap(target, targets[other])) return true;
    for (const range of reads) if (overlap(target, range)) return true;
  }
  return false;
}

/** Lets a draw join the batch, after finishing the batch if they would get in each other's way. */
export function joinBatch(world: World, results: Results, targets: readonly Target[], reads: readonly Range[]): Batch {
  const batch = batchOf(world);
  const ordered = dependsOnOrder(targets, reads) || probeOf(world) !== undefined;
  if (ordered || results !== batch.results || claimCount(world) > MOST_CLAIMS) settle(world);
  shadeIfLarge(batch);
  for (const target of targets) if (!isKnown(batch, target)) settleRange(world, target.start, target.length, true);
  for (const { start, length } of reads) settleRange(world, start, length, false);

  for (const target of targets) {
    if (isKnown(batch, target)) continue;
    claim(world, target.start, target.length, true);
    batch.targets.push(target);
  }
  for (const { start, length } of reads) claim(world, start, length, false);
  batch.results = results;
  batch.ordered = ordered;
  batch.traced = undefined;
  defer(world, finish);
  return batch;
}

export function leaveBatch(batch: Batch): void {
  if (batch.ordered) settle(batch.world);
}

/** The number by which bin entries name a routine. */
export function routineIndex({ routines }: Batch, routine: Executable): number {
  const index = routines.lastIndexOf(routine);
  return index >= 0 ? index : routines.push(routine) - 1;
}

/** Notes that entries may go into the bins under a rectangle. */
export function touch(batch: Batch, { x1, y1 }: Rectangle): void {
  batch.tilesAcross = Math.max(batch.tilesAcross, Math.ceil(x1 / TILE));
  batch.tilesDown = Math.max(batch.tilesDown, Math.ceil(y1 / TILE));
}

export function heapTop({ world }: Batch): number {
  return world.arena.i32[TOP];
}

export function allocate({ world }: Batch, bytes: number): number {
  const { i32 } = world.arena;
  const at = (i32[TOP] + 15) & ~15;
  i32[TOP] = at + bytes;
  return at;
}

/** Puts a draw's values and its targets' addresses on the heap, with room for its resources after them. */
export function allocateDraw(
  batch: Batch,
  values: Int32Array,
  layout: DrawLayout,
  targets: readonly Target[],
  resourceBytes: number,
): number {
  const { i32 } = batch.world.arena;
  const record = allocate(batch, layout.resources + resourceBytes);
  i32.set(values, record >> 2);
  for (let index = 0; index < targets.length; index++) {
    i32[(record + layout.targets + index * TargetRecord.BYTES) >> 2] = targets[index].start;
  }
  return record;
}

/** Keeps all that was allocated so far through `makeRoom`. */
export function raiseFloor(batch: Batch): void {
  batch.floor = heapTop(batch);
  batch.world.arena.i32[LIMIT] = batch.floor + ENTRY_BYTES;
}

/** Shades what is binned and frees all above `floor`, if the heap has grown too far past it. */
export function makeRoom(batch: Batch, floor = batch.floor): void {
  if (heapTop(batch) <= floor + ENTRY_BYTES) return;
  shadeBins(batch);
  batch.world.arena.i32[TOP] = floor;
}
