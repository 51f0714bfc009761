// Draws the vertices in the queue: binds programs and memory, hands them to the rasteriser, and pays for the work.
import { Mp } from "../../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Stage, Statistics, Vfetch } from "../../../../components/gt215/three-d-state.ts";
import { Counter } from "../../../../components/gt215/three-d-values.ts";
import { settleRange } from "../../../bus/deferred.ts";
import { allocateDraw, joinBatch, leaveBatch, type Target, touch } from "../../../raster/batch.ts";
import { type DrawCall, draw, type Tally } from "../../../raster/draw.ts";
import type { Assembly } from "../../../raster/geometry/assemble.ts";
import type { Indices } from "../../../raster/geometry/indices.ts";
import { createPipeline, type Pipeline } from "../../../raster/pipeline.ts";
import { probeOf } from "../../../raster/probe.ts";
import { Scratch } from "../../../raster/records.ts";
import type { Gt215 } from "../../card.ts";
import { conditionHolds } from "../object-class.ts";
import { dataError, pgraphGap, spend } from "../status.ts";
import { cacheOf, descriptionOf } from "./cache.ts";
import type { Description } from "./describe.ts";
import { fragmentProgram, geometryProgram, vertexProgram } from "./programs.ts";
import { type BoundStage, bindStage, resourceBytes, writeResources } from "./resources.ts";
import { openStreams } from "./streams.ts";
import { capture, openStreamBuffers } from "./strmout.ts";
import { locateTarget, show } from "./targets.ts";

/** 96 shader processors at 1340 MHz, seen from PGRAPH's clock; and eight ROPs. */
const INSTRUCTIONS_PER_CLOCK = 234;
export const PIXELS_PER_CLOCK = 8;
const CLOCKS_PER_DRAW = 50;

interface Stages {
  readonly vertex: BoundStage;
  readonly geometry: BoundStage | undefined;
  readonly fragment: BoundStage | undefined;
}

function bindStages(card: Gt215, { routing, state }: Description): Stages | undefined {
  const vertex = bindStage(card, Stage.VERTEX);
  if (!vertex) return undefined;
  const geometry = routing.geometryResults && bindStage(card, Stage.GEOMETRY);
  if (routing.geometryResults && !geometry) return undefined;
  const fragment = state.rasterize ? bindStage(card, Stage.FRAGMENT) : undefined;
  return state.rasterize && !fragment ? undefined : { vertex, geometry, fragment };
}

function sign(signature: (string | number)[], { code, textures }: BoundStage): void {
  signature.push(code.digest);
  for (const { key } of textures) signature.push(key);
}

function pipelineFor(
  card: Gt215,
  description: Description,
  { vertex, geometry, fragment }: Stages,
  corners: number,
): Pipeline {
  const source = card.vfetch[Vfetch.SOURCE.index];
  const signature: (string | number)[] = [source, corners];
  sign(signature, vertex);
  if (geometry) sign(signature, geometry);
  if (fragment) sign(signature, fragment);
  const known = description.pipelines.find(signature);
  if (known) return known;
  const m = cacheOf(card).methods;
  const pipeline = createPipeline(card.world, description.state, {
    vertex: vertexProgram(m, description, vertex, source),
    geometry: geometry && geometryProgram(m, description, geometry),
    fragment: fragment && fragmentProgram(m, description, fragment),
    corners,
  });
  description.pipelines.add(signature, pipeline);
  return pipeline;
}

function locateTargets(card: Gt215, { targets, state }: Description): Target[] | undefined {
  if (state.fragment.depth && state.fragment.colors.some(({ tiled }) => !tiled)) {
    dataError(card, "RT_PITCH_WITH_ZETA", "a pitch render target cannot go with a depth buffer");
    return undefined;
  }
  const located: Target[] = [];
  for (const view of targets) {
    const target = locateTarget(card, view);
    if (!target) return undefined;
    located.push(target);
  }
  return located;
}

/** Programs that run at once read their textures at once. */
function prepareAtOnce(card: Gt215, stage: BoundStage, block: number): void {
  for (const { start, length } of stage.textures) settleRange(card.world, start, length, false);
  writeResources(card, stage, block);
}

function account(card: Gt215, { vertex, geometry, fragment }: Stages, vertices: number, tally: Tally): void {
  const { statistics, mps } = card;
  const counters = Statistics.COUNTER.index;
  const launches = geometry ? tally.assembled : 0;
  const mp = mps[statistics[counters + Counter.VP_LAUNCHES] % mps.length];
  mp[Mp.VERTEX_THREADS.index] += vertices;
  mp[Mp.GEOMETRY_THREADS.index] += launches;
  statistics[counters + Counter.VFETCH_PRIMITIVES] += tally.assembled;
  statistics[counters + Counter.VP_LAUNCHES] += vertices;
  statistics[counters + Counter.GP_LAUNCHES] += launches;
  statistics[counters + Counter.GP_PRIMITIVES_OUT] += geometry ? tally.generated : 0;
  statistics[counters + Counter.GENERATED_PRIMITIVES] += tally.generated;
  statistics[counters + Counter.RAST_PRIMITIVES_PRECLIP] += fragment ? tally.generated : 0;
  statistics[counters + Counter.RAST_PRIMITIVES_POSTCLIP] += tally.binned;

  const cost = (stage: BoundStage | undefined, threads: number): number =>
    (stage?.code.program.instructionCount ?? 0) * threads;
  const shading =
    (cost(vertex, vertices) + cost(geometry, launches) + cost(fragment, tally.pixels)) / INSTRUCTIONS_PER_CLOCK;
  // The units work side by side, so the slowest one sets the pace.
  spend(card, CLOCKS_PER_DRAW + Math.max(shading, tally.generated, tally.pixels / PIXELS_PER_CLOCK));
}

/** Says whether the vertices were assembled; if not, the draw was skipped or has trapped. */
export function drawVertices(card: Gt215, indices: Indices, assembly: Assembly): boolean {
  const { world, threeD } = card;
  if (!conditionHolds(card, threeD, ThreeD.COND_ADDRESS_HIGH, threeD[ThreeD.DMA_QUERY.index])) return false;
  const description = descriptionOf(card);
  const { layout, picture } = description;
  const m = cacheOf(card).methods;
  for (const gap of description.gaps) pgraphGap(card, gap);
  const stages = bindStages(card, description);
  const targets = stages && openStreams(card, description.attributes, indices) && locateTargets(card, description);
  if (!targets) return false;
  const buffers = threeD[ThreeD.STRMOUT_ENABLE.index]
    ? openStreamBuffers(card, m, description.state.linkage.slots)
    : [];
  if (!buffers) return false;
  const { vertex, geometry, fragment } = stages;
  const pipeline = pipelineFor(card, description, stages, assembly.topology.corners);
  prepareAtOnce(card, vertex, Scratch.VERTEX_RESOURCES);
  if (geometry) prepareAtOnce(card, geometry, Scratch.GEOMETRY_RESOURCES);

  const batch = joinBatch(world, card.shading, targets, fragment?.textures ?? []);
  const record = allocateDraw(batch, description.record, layout, targets, fragment ? resourceBytes(fragment) : 0);
  if (fragment) {
    writeResources(card, fragment, record + layout.resources, batch);
    touch(batch, description.bounds);
  }
  probeOf(world)?.draw?.(targets.map(({ start }) => start));
  const call: DrawCall = {
    world,
    batch,
    results: card.shading,
    pipeline,
    record,
    indices,
    assembly,
    edgeFlag: threeD[ThreeD.EDGEFLAG.index] !== 0,
    capture: buffers.length > 0 ? capture.bind(undefined, card, m, buffers) : undefined,
  };
  const tally = draw(call);
  leaveBatch(batch);
  account(card, stages, indices.distinct, tally);
  if (picture) {
    show(card, picture, targets[0].start);
    card.screen.bottomUp = description.bottomUp;
    card.screen.drawnSinceFence = true;
  }
  return true;
}
