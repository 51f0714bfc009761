// Draws a run of vertices: binds programs and memory, hands them to the rasteriser, and pays for the work.
import { get } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import { Config, Statistic } from "../../../components/rv770/engine.ts";
import { ADDRESS_UNIT } from "../../../components/rv770/system.ts";
import { GsMode } from "../../../components/rv770/values.ts";
import { spend } from "../../radeon/cp.ts";
import { allocateDraw, joinBatch, leaveBatch, type Target, touch } from "../../raster/batch.ts";
import { draw, type Tally } from "../../raster/draw.ts";
import type { Assembly } from "../../raster/geometry/assemble.ts";
import type { Indices } from "../../raster/geometry/indices.ts";
import { createPipeline, type Pipeline } from "../../raster/pipeline.ts";
import { probeOf } from "../../raster/probe.ts";
import { Scratch } from "../../raster/records.ts";
import type { PolygonState } from "../../raster/state.ts";
import { gap, type Rv770 } from "../card.ts";
import { descriptionsOf } from "./cache.ts";
import { Units } from "./code.ts";
import { type Description, rectangleOf } from "./describe.ts";
import { describeRouting, type Routing } from "./linkage.ts";
import * as programs from "./programs.ts";
import { type BoundStage, bindStage, heldRanges, resourceBytes, settleReads, writeResources } from "./resources.ts";
import { capture, openStreamBuffers } from "./stream-out.ts";
import { type Attachment, locateTarget } from "./targets.ts";
import { transferProgram, transferResources } from "./transfer.ts";

const C = Context;
const { PerDraw } = programs;
/** Ten SIMDs of sixteen five-slot processors, and sixteen ROPs. */
export const GROUPS_PER_CLOCK = 160;
const PIXELS_PER_CLOCK = 16;
export const CLOCKS_PER_DRAW = 50;

interface Stages {
  readonly vertex: BoundStage;
  readonly geometry: BoundStage | undefined;
  readonly copy: BoundStage | undefined;
  readonly pixel: BoundStage | undefined;
}

interface Routed extends Pipeline {
  readonly routing: Routing;
}

export const gsModeOf = ({ context }: Rv770): number => get(context[C.VGT_GS_MODE.index], C.VGT_GS_MODE.MODE);

function bindStages(card: Rv770, { rasterize, transfer }: Description): Stages | undefined {
  const { setup } = card;
  const hasGeometry = gsModeOf(card) === GsMode.SCENARIO_G;
  const shades = rasterize && !transfer;
  const vertex = bindStage(card, hasGeometry ? Units.ES : Units.VS);
  const pixel = shades ? bindStage(card, Units.PS) : undefined;
  if (!vertex || (shades && !pixel)) return undefined;
  if (!hasGeometry) return { vertex, geometry: undefined, copy: undefined, pixel };
  const geometry = bindStage(card, Units.GS, setup[Config.SQ_ESGS_RING_BASE.index] * ADDRESS_UNIT);
  const copy = bindStage(card, Units.VS, setup[Config.SQ_GSVS_RING_BASE.index] * ADDRESS_UNIT);
  return geometry && copy && { vertex, geometry, copy, pixel };
}

function buildPipeline(
  card: Rv770,
  description: Description,
  stages: Stages,
  corners: number,
  rectangles: boolean,
): Routed {
  const { vertex, geometry, copy, pixel } = stages;
  const { words, clip, line, rasterize, transfer } = description;
  const routing = describeRouting(words, (copy ?? vertex).code.program.outputs, pixel !== undefined);
  const { linkage, point } = routing;
  const polygon: PolygonState = rectangles ? { ...description.polygon, modes: ["FILL", "FILL"] } : description.polygon;
  const state = { linkage, clip, polygon, line, point, fragment: description.state, rasterize };
  const rectangle = rectangles ? programs.rectangleProgram(linkage.slots) : undefined;
  const filling = transfer && rasterize ? transferProgram(transfer) : undefined;
  const pipeline = createPipeline(card.world, state, {
    vertex: programs.vertexProgram(card, vertex, geometry ? undefined : routing),
    geometry: geometry && copy ? programs.geometryProgram(card, geometry, copy, routing) : rectangle,
    fragment: pixel ? programs.fragmentProgram(card, pixel, routing) : filling,
    corners,
  });
  return { ...pipeline, routing };
}

function sign(card: Rv770, signature: (string | number)[], stage: BoundStage | undefined): void {
  if (!stage) return;
  signature.push(stage.code.digest);
  for (const { key } of stage.buffers) signature.push(key);
  for (const { key } of stage.textures) signature.push(key);
  const setting = programs.settingOf(card, stage);
  if (setting) signature.push(JSON.stringify(setting));
}

function pipelineFor(
  card: Rv770,
  description: Description,
  stages: Stages,
  corners: number,
  rectangles: boolean,
): Routed {
  const signature = [rectangles ? 0 : corners];
  sign(card, signature, stages.vertex);
  sign(card, signature, stages.geometry);
  sign(card, signature, stages.copy);
  sign(card, signature, stages.pixel);
  const known = description.pipelines.find(signature);
  if (known) return known as Routed;
  const pipeline = buildPipeline(card, description, stages, corners, rectangles);
  description.pipelines.add(signature, pipeline);
  return pipeline;
}

function locateTargets(card: Rv770, { attachments, layers, rasterize }: Description): Target[] | undefined {
  const located: Target[] = [];
  for (let index = 0; rasterize && index < attachments.length; index++) {
    const target = locateTarget(card, attachments[index], Math.min(layers, attachments[index].layers));
    if (!target) return undefined;
    located.push(target);
  }
  return located;
}

export function prepareAtOnce(card: Rv770, stage: BoundStage | undefined, block: number): void {
  if (!stage) return;
  settleReads(card, stage, false);
  writeResources(card, stage, block);
}

const cost = (stage: BoundStage | undefined, threads: number): number => (stage?.code.program.cost ?? 0) * threads;

function account(card: Rv770, { vertex, geometry, pixel }: Stages, vertices: number, tally: Tally): void {
  const { pipeline, counting } = card.counters;
  if (counting) {
    pipeline[Statistic.IA_PRIMITIVES] += tally.assembled;
    pipeline[Statistic.VS_INVOCATIONS] += vertices;
    pipeline[Statistic.GS_INVOCATIONS] += geometry ? tally.assembled : 0;
    pipeline[Statistic.GS_PRIMITIVES] += geometry ? tally.generated : 0;
    pipeline[Statistic.C_INVOCATIONS] += tally.generated;
    pipeline[Statistic.C_PRIMITIVES] += tally.binned;
  }
  const groups = cost(vertex, vertices) + cost(geometry, tally.assembled) + cost(pixel, tally.pixels);
  // The units work side by side, so the slowest one sets the pace.
  spend(card, CLOCKS_PER_DRAW + Math.max(groups / GROUPS_PER_CLOCK, tally.generated, tally.pixels / PIXELS_PER_CLOCK));
}

/** Makes a colour buffer the card's picture, as large as the window's scissor. */
function show({ screen }: Rv770, description: Description, attachment: Attachment, address: number): void {
  const { format, layout, samplesLog2 } = attachment;
  if (!("name" in format) || format.integer || samplesLog2 > 0) return;
  const shown = screen.surface;
  if (shown?.address !== address || shown.layout !== layout) {
    const { x1, y1 } = rectangleOf(description.words, C.PA_SC_WINDOW_SCISSOR_TL, C.PA_SC_WINDOW_SCISSOR_BR);
    const [width, height] = [Math.min(x1, attachment.width), Math.min(y1, attachment.height)];
    screen.surface = { address, format: format.name, width, height, layout };
  }
  if (description.clip.transform) screen.bottomUp = description.bottomUp;
  screen.drawnSinceFence = true;
}

/** Says whether the vertices were assembled; if not, the draw has faulted. */
export function drawVertices(card: Rv770, indices: Indices, assembly: Assembly, rectangles: boolean): boolean {
  const { world, context } = card;
  const { i32, u32 } = world.arena;
  const description = descriptionsOf(card).current();
  const { layout, transfer } = description;
  for (const missing of description.gaps) gap(card, "3D", missing);
  const stages = bindStages(card, description);
  const targets = stages && locateTargets(card, description);
  const source = transfer && description.rasterize ? locateTarget(card, transfer.source, 1, false) : null;
  if (!targets || source === undefined) return false;
  const { pixel } = stages;
  const pipeline = pipelineFor(card, description, stages, assembly.topology.corners, rectangles);
  const mostSlots = stages.geometry ? programs.MOST_GEOMETRY_SLOTS : programs.MOST_SLOTS;
  if (pipeline.state.linkage.slots > mostSlots) {
    gap(card, "SX", `vertices of more than ${mostSlots} words`);
    return false;
  }
  // Mesa leaves stream-out on through its own blits while it counts primitives, so rectangles must pass it by.
  const buffers =
    context[C.VGT_STRMOUT_EN.index] && !rectangles ? openStreamBuffers(card, pipeline.routing) : undefined;
  prepareAtOnce(card, stages.vertex, Scratch.VERTEX_RESOURCES);
  prepareAtOnce(card, stages.geometry, Scratch.GEOMETRY_RESOURCES);
  prepareAtOnce(card, stages.copy, programs.COPY_RESOURCES);
  if (pixel) settleReads(card, pixel, true);
  i32[PerDraw.INSTANCE >> 2] = card.grouper.instance;
  i32[PerDraw.PRIMITIVE_ID >> 2] = gsModeOf(card) === GsMode.SCENARIO_A ? assembly.progress.primitiveId : 0;
  if (pipeline.state.linkage.clipDistances.length > 0)
    u32.set(context.subarray(C.PA_CL_UCP.index, C.PA_CL_UCP.index + programs.PLANE_WORDS), PerDraw.PLANES >> 2);

  // Any pixel may write any word of a space, so such a draw is shaded in order.
  const written = pixel?.spaces.length
    ? [...targets, ...pixel.spaces.map((own) => ({ ...own, shape: "", folded: true }))]
    : targets;
  const batch = joinBatch(world, card.shading, written, pixel ? heldRanges(pixel) : source ? [source] : []);
  const descriptor = transfer && source ? transferResources(transfer, source.start) : undefined;
  const record = allocateDraw(
    batch,
    description.record,
    layout,
    targets,
    pixel ? resourceBytes(pixel) : (descriptor?.byteLength ?? 0),
  );
  if (pixel) writeResources(card, pixel, record + layout.resources, batch);
  if (descriptor) u32.set(descriptor, (record + layout.resources) >> 2);
  if (description.rasterize) touch(batch, description.bounds);
  probeOf(world)?.draw?.(targets.map(({ start }) => start));
  const tally = draw({
    world,
    batch,
    results: card.shading,
    pipeline,
    record,
    indices,
    assembly,
    edgeFlag: true,
    capture: buffers && ((...primitives) => capture(card, buffers, ...primitives)),
  });
  leaveBatch(batch);
  account(card, stages, indices.distinct, tally);
  // Rectangles are the driver's own. Its clears and resolves are worth seeing, and its copies are not.
  if (targets.length > 0 && (!rectangles || !pixel?.textures.length))
    show(card, description, description.attachments[0], targets[0].start);
  return true;
}
