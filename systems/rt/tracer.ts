// The traversal unit. It takes a batch of rays at a time, and is then busy for as long as their steps take.
import { NOWHERE } from "../../components/arena.ts";
import { get } from "../../components/registers.ts";
import { Bvh } from "../../components/rt/builder.ts";
import { Control, Display } from "../../components/rt/control.ts";
import type { Ic } from "../../components/rt/processor.ts";
import { LEAST_LINE_BYTES, MOST_LINE_BYTES, NodeCache, Shading, Tracer } from "../../components/rt/tracer.ts";
import { Camera, cameraRays, shadeHits, shadeSteps } from "../raytrace/picture.ts";
import { HIT_BYTES, RAY_BYTES } from "../raytrace/records.ts";
import { emptyCache, MOST_CACHE_LINES } from "../raytrace/traverse/node-cache.ts";
import { type Batch, type Counts, MOST_BATCH_RAYS, STEPS_OF_RAYS, traceRays } from "../raytrace/traverse/tracer.ts";
import { CARD_SCRATCH, formatOf, layoutOf, meshOf, routine } from "./builder/tree.ts";
import {
  add64,
  announce,
  clearResults,
  fault,
  type RtCard,
  raise,
  reach,
  steppedSystem,
  written,
  writtenMemory,
} from "./card.ts";
import { drawPixels } from "./display.ts";

const { CONFIG, BUSY } = Tracer;

/** Adds to the counters of the traversal unit or of the intersection cores. */
export function tally(table: typeof Tracer | typeof Ic, registers: Uint32Array, rays: number, counts: Counts): void {
  add64(registers, table.RAY_COUNT, rays);
  add64(registers, table.HIT_COUNT, counts.hits);
  add64(registers, table.STEPS, counts.steps);
  add64(registers, table.TESTS, counts.tests);
  add64(registers, table.RESTARTS, counts.restarts);
  add64(registers, table.NODE_BYTES, counts.nodeBytes);
}

export function configureCache(card: RtCard): void {
  const { cache } = card;
  const [lines, bytes] = [cache[NodeCache.LINES.index], cache[NodeCache.LINE_BYTES.index]];
  if (lines > MOST_CACHE_LINES || bytes < LEAST_LINE_BYTES || bytes > MOST_LINE_BYTES || bytes & (bytes - 1)) {
    const detail = `it has at most ${MOST_CACHE_LINES} lines, each a power of two from ${LEAST_LINE_BYTES} to ${MOST_LINE_BYTES} bytes`;
    fault(card, { block: NodeCache.name, name: "BAD_SIZE", detail });
    cache.set(NodeCache.create());
  } else if (lines > 0) emptyCache(card.world.arena, writtenMemory(card, "TAGS"), lines);
}

/** Whether there is a tree to traverse. If not, that is the fault of `block`. */
export function hasTree(card: RtCard, block: string): boolean {
  if (card.builder.registers[Bvh.TREE_VALID.index]) return true;
  fault(card, { block, name: "NO_TREE", detail: "the builder has no finished tree to trace" });
  return false;
}

/** Traces through the tree and the node cache. `config` is a value of `Tracer.CONFIG`. */
export function traverse(card: RtCard, config: number, batch: Batch): Counts {
  const { clusters, records, pairNodes } = layoutOf(card);
  const format = formatOf(card);
  const lineBytes = card.cache[NodeCache.LINES.index] && card.cache[NodeCache.LINE_BYTES.index];
  const traversal = {
    format,
    stackSize: get(config, CONFIG.STACK),
    culling: format === "wide" && get(config, CONFIG.CULLING) === 1,
    anyHit: get(config, CONFIG.ANY_HIT) === 1,
    lineBytes,
  };
  const cache = lineBytes && writtenMemory(card, "TAGS");
  const tree = { root: clusters, nodes: format === "wide" ? records : pairNodes, pairs: records, cache };
  return traceRays(card.world, traversal, tree, batch);
}

export function startTrace(card: RtCard, value: number): void {
  const { registers } = card.tracer;
  registers[Tracer.START.index] = 0;
  if (!value) return;
  if (registers[BUSY.index]) fault(card, { block: Tracer.name, name: "BAD_START", detail: "a trace is running" });
  else {
    clearResults(Tracer, registers);
    card.launch.set(registers);
    registers[BUSY.index] = 1;
  }
}

function makeRays(card: RtCard, firstPixel: number, { rays, length }: Batch): void {
  for (const name of ["EYE", "CORNER", "RIGHT", "DOWN"] as const) {
    const { index, count } = Tracer[name];
    card.world.arena.u32.set(card.launch.subarray(index, index + count), (CARD_SCRATCH + Camera[name]) / 4);
  }
  const width = card.display[Display.WIDTH.index];
  routine(card, cameraRays)(CARD_SCRATCH, width, firstPixel, written(card, rays, length * RAY_BYTES), length);
}

function shade(card: RtCard, firstPixel: number, { rays, hits, length }: Batch): void {
  const shading = get(card.launch[CONFIG.index], CONFIG.SHADING);
  if (shading === Shading.NONE) return;
  drawPixels(card, firstPixel, length, (pixels, count) => {
    if (shading === Shading.LIT)
      routine(card, shadeHits)(meshOf(card), rays, hits, pixels, count, card.build.triangleCount);
    else routine(card, shadeSteps)(STEPS_OF_RAYS, card.launch[Tracer.MOST_STEPS.index], pixels, count);
  });
}

function nextBatch(card: RtCard, first: number): Batch | undefined {
  const { launch } = card;
  if (!hasTree(card, Tracer.name)) return undefined;
  const count = launch[Tracer.COUNT.index];
  const rays = reach(card, Tracer.name, Tracer.RAYS, launch[Tracer.RAYS.index], count * RAY_BYTES);
  const hits = reach(card, Tracer.name, Tracer.HITS, launch[Tracer.HITS.index], count * HIT_BYTES);
  if (rays === NOWHERE || hits === NOWHERE) return undefined;
  // Threads would race over shared bytes.
  if (rays < hits + count * HIT_BYTES && hits < rays + count * RAY_BYTES) {
    fault(card, { block: Tracer.name, name: "BAD_START", detail: "RAYS and HITS overlap" });
    return undefined;
  }
  const length = Math.min(count - first, MOST_BATCH_RAYS);
  return { rays: rays + first * RAY_BYTES, hits: written(card, hits + first * HIT_BYTES, length * HIT_BYTES), length };
}

/** The unit is pipelined: a ray's setup, a step and a test of a triangle pair take one cycle each. */
function step(card: RtCard): number {
  const {
    launch,
    tracer: { registers },
  } = card;
  const first = registers[Tracer.RAY_COUNT.index];
  const batch = first < launch[Tracer.COUNT.index] ? nextBatch(card, first) : undefined;
  if (!batch) {
    registers[BUSY.index] = 0;
    if (first === launch[Tracer.COUNT.index]) raise(card, Control.INTR.TRACE);
    return 1;
  }
  announce(card, Tracer, Tracer.RAY_COUNT, first);
  const firstPixel = launch[Tracer.FIRST_PIXEL.index] + first;
  if (get(launch[CONFIG.index], CONFIG.CAMERA)) makeRays(card, firstPixel, batch);
  const counts = traverse(card, launch[CONFIG.index], batch);
  shade(card, firstPixel, batch);
  tally(Tracer, registers, batch.length, counts);
  return batch.length + counts.steps + counts.tests;
}

export const tracerSystem = steppedSystem(
  Tracer.name,
  (card) => card.tracer,
  (card) => card.tracer.registers[BUSY.index] !== 0,
  step,
);
