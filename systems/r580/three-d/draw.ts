// Draws a run of vertices: binds programs and memory, hands them to the rasteriser, and pays for the work.
import { NOWHERE } from "../../../components/arena.ts";
import { FRAGMENT_PROCESSORS } from "../../../components/r580/shading.ts";
import { Vap } from "../../../components/r580/vap.ts";
import { get } from "../../../components/registers.ts";
import type { FragmentCode } from "../../isa/r500/fragment/program.ts";
import type { VertexCode } from "../../isa/r500/vertex/lower.ts";
import { spend } from "../../radeon/cp.ts";
import { locate } from "../../radeon/memory.ts";
import { allocateDraw, joinBatch, leaveBatch, type Range, type Target, touch } from "../../raster/batch.ts";
import { draw } from "../../raster/draw.ts";
import type { Assembly } from "../../raster/geometry/assemble.ts";
import type { Indices } from "../../raster/geometry/indices.ts";
import { createPipeline, type Pipeline } from "../../raster/pipeline.ts";
import { probeOf } from "../../raster/probe.ts";
import { gap, type R580 } from "../card.ts";
import type { Described, Loaded } from "./cache.ts";
import { loadFragment, loadVertex } from "./code.ts";
import type { Description } from "./describe.ts";
import { fragmentProgram, fragmentResourceBytes, writeFragmentResources } from "./fragment-stage.ts";
import { descriptionOf } from "./states.ts";
import { type BoundTexture, bindTexture } from "./textures.ts";
import { CORNERS, openArrays, openEmbedded, vertexProgram, writeVertexResources } from "./vertex-stage.ts";

const PIXELS_PER_CLOCK = 16;
const VERTEX_PROCESSORS = 8;
const CLOCKS_PER_DRAW = 50;

interface Vertices {
  readonly indices: Indices;
  readonly assembly: Assembly;
  readonly asRectangles: boolean;
  /** The vertices' words, if they are not in arrays. */
  readonly embedded: Uint32Array | undefined;
}

function pipelineFor(
  card: R580,
  description: Described,
  { assembly, asRectangles }: Vertices,
  vertex: Loaded<VertexCode> | undefined,
  fragment: Loaded<FragmentCode>,
  textures: readonly BoundTexture[],
): Pipeline {
  const { corners } = assembly.topology;
  const signature = [Number(asRectangles), corners, vertex?.digest ?? "", fragment.digest];
  for (const { key } of textures) signature.push(key);
  const known = description.pipelines.find(signature);
  if (known) return known;
  const pipeline = createPipeline(card.world, (asRectangles && description.rectangles) || description.state, {
    vertex: vertexProgram(card, description, vertex, asRectangles),
    geometry: undefined,
    fragment: fragmentProgram(card, description, fragment, textures),
    corners,
  });
  description.pipelines.add(signature, pipeline);
  return pipeline;
}

function locateTargets(card: R580, { output }: Description): Target[] | undefined {
  const targets: Target[] = [];
  for (const { user, address, length, shape } of output.attachments) {
    const start = locate(card, user, address, length, true);
    if (start === NOWHERE) return undefined;
    targets.push({ start, length, shape, folded: false });
  }
  return targets;
}

/** Blits and clears come in window coordinates, and are not what a person wants to see. */
function show({ screen, registers }: R580, { state, output, screen: area }: Description, address: number): void {
  const color = state.fragment.colors[0];
  if (!color || !state.clip.transform) return;
  screen.drawnSinceFence = true;
  const { layout, width } = output.attachments[0];
  if (screen.surface?.address === address && screen.surface.layout === layout) return;
  screen.bottomUp = registers.float(Vap.VPORT_SCALE, 1) > 0;
  screen.surface = {
    address,
    format: color.format,
    width: Math.min(area.x1, width) * state.fragment.pattern.columns,
    height: area.y1,
    layout,
  };
}

export function drawVertices(card: R580, vertices: Vertices): void {
  const { world, vap } = card;
  const { indices, assembly, asRectangles, embedded } = vertices;
  const description = descriptionOf(card);
  const { layout, output } = description;
  for (const absent of description.gaps) gap(card, "3D", absent);
  if (!description.state.rasterize) return;
  const bypassed = get(vap[Vap.CNTL_STATUS.index], Vap.CNTL_STATUS.PVS_BYPASS);
  const vertex = bypassed ? undefined : loadVertex(card);
  const fragment = loadFragment(card);
  if ((!vertex && !bypassed) || !fragment) return;
  const reached = asRectangles
    ? { least: Math.floor(indices.least / CORNERS), most: Math.floor(indices.most / CORNERS) }
    : indices;
  if (embedded) openEmbedded(card, description, embedded);
  else if (!openArrays(card, description, reached)) return;
  const targets = locateTargets(card, description);
  const source = output.resolved?.from;
  const resolvedAt = source ? locate(card, source.user, source.address, source.length) : 0;
  if (!targets || resolvedAt === NOWHERE) return;
  const textures = fragment.code.samplings.map((sampling) => bindTexture(card, sampling));
  const pipeline = pipelineFor(card, description, vertices, vertex, fragment, textures);
  writeVertexResources(card, description);

  const reads: readonly Range[] = source ? [{ start: resolvedAt, length: source.length }] : textures;
  const batch = joinBatch(world, card.shading, targets, reads);
  const record = allocateDraw(batch, description.record, layout, targets, fragmentResourceBytes(fragment.code));
  writeFragmentResources(card, description, fragment.code, textures, record + layout.resources, resolvedAt);
  touch(batch, description.bounds);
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
    capture: undefined,
  });
  leaveBatch(batch);

  const transforming = ((vertex?.code.instructions.length ?? 0) * indices.distinct) / VERTEX_PROCESSORS;
  const shading = (fragment.code.instructions.size * tally.pixels) / FRAGMENT_PROCESSORS;
  // The units work side by side, so the slowest one sets the pace.
  spend(card, CLOCKS_PER_DRAW + Math.max(transforming, tally.generated, shading, tally.pixels / PIXELS_PER_CLOCK));
  if (targets.length > 0) show(card, description, targets[0].start);
}
