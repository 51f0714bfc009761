// Works out, from the units' state, all that draws need. It is kept until the state or the memory behind it may have changed.

import { Gpe, ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { addressIn, field, floatIn, type Member } from "../../../components/g45/structure.ts";
import { ClipState, GsState, SfState, SfViewport, ThreadState, VsState } from "../../../components/g45/unit-state.ts";
import { URB_ROW_WORDS, URB_ROWS } from "../../../components/g45/units.ts";
import { PipelineKind } from "../../../components/g45/values.ts";
import { derived } from "../../../components/world.ts";
import { REGISTER_BYTES } from "../../isa/gen4/encoding.ts";
import type { Range } from "../../raster/batch.ts";
import { lazyRoutine, type StageRoutine, stageRoutine } from "../../raster/pipeline.ts";
import type { Executable } from "../../shader/engine.ts";
import type { RoutineFunction } from "../../shader/ir.ts";
import type { G45 } from "../card.ts";
import { readState } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { type Bindings, bindAll, bindSamplers } from "../shared/bindings.ts";
import { HostedProgram } from "../shared/hosted.ts";
import { programOf, type UnitProgram } from "../shared/kernels.ts";
import { generalAddress } from "../streamer/state.ts";
import { describePixels, type Pixels } from "./pixels.ts";
import { buildProjection, projectionParameters } from "./projection.ts";
import { Outcode, Place, Vue } from "./records.ts";
import { FIRST, isSame, type Selection } from "./selection.ts";
import { ACCEPTING, buildSetupThread, buildTriangleSetup, type ClipRules, type Setup } from "./sf.ts";
import { buildFetch, type Element, elementsOf, primitiveIdWords } from "./vf.ts";
import { buildVertexShader, writtenBytes } from "./vs.ts";

export interface HostedUnit extends UnitProgram {
  readonly name: "GS" | "CLIP";
  readonly context: number;
  readonly bindingTable: number;
  readonly bindings: Bindings;
  program(): HostedProgram;
}

interface VertexShader extends UnitProgram {
  readonly routine: StageRoutine;
  readonly reads: readonly Range[];
  readonly scratchBytes: number;
}

export interface Description {
  readonly generation: number;
  readonly selection: Selection;
  readonly elements: readonly Element[];
  /** The dwords of a vertex's URB entry that take its primitive's number. */
  readonly primitiveIdWords: readonly number[];
  /** Of a vertex: its head, and as much of a URB entry as any unit reads or writes. */
  readonly vertexBytes: number;
  readonly vs: VertexShader | undefined;
  readonly gs: HostedUnit | undefined;
  readonly clip: HostedUnit | undefined;
  readonly sf: UnitProgram;
  readonly setup: Setup;
  readonly pixels: Pixels;
  /** How many words of the constants the units before the windower read. */
  readonly constantWords: number;
  /** Nothing if positions are not transformed, as in a driver's own copies and clears. */
  readonly bottomUp: boolean | undefined;
  fetch(): Executable;
  project(): Executable;
  readonly triangles: StageRoutine;
  readonly setupThread: StageRoutine;
}

const { PIPELINED_POINTERS: POINTERS, BINDING_TABLE_POINTERS: TABLES } = ThreeD;
const { URB_FENCE, PIPELINE_SELECT } = Gpe;

/** Clip threads have no samplers. */
const UNBOUND: Bindings = { byName: {}, descriptors: new Int32Array(0), reads: [] };

const keptOf = derived((): { description?: Description } => ({}));
const keyOf = ({ kernel, dispatch }: UnitProgram): unknown[] => ["gen4", kernel.key, dispatch];
const readBytes = (unit: UnitProgram | undefined): number =>
  unit ? (unit.dispatch.readOffset + unit.dispatch.readLength) * REGISTER_BYTES : 0;

/** A unit's entries must fit between its fence and the one before. */
function checkUrb(card: G45, state: Uint32Array, fence: Member, before: Member | undefined): void {
  const fences = card.last(URB_FENCE);
  const room = Math.min(field(fences, fence), URB_ROWS) - (before ? field(fences, before) : 0);
  const needed = field(state, ThreadState.ENTRIES) * (field(state, ThreadState.ENTRY_SIZE) + 1);
  if (needed > room)
    refuse(
      card,
      "URB",
      "URB_OVERFLOW",
      `the ${fence.name} unit's entries take ${needed} rows, and its fence leaves ${room}`,
    );
}

function hostedUnit(card: G45, name: HostedUnit["name"], state: Uint32Array, context: number): HostedUnit {
  const unit = programOf(card, name, state);
  const { kernel, dispatch } = unit;
  const bindingTable = addressIn(card.last(TABLES), TABLES[name]);
  const bindings =
    name === "GS" ? bindSamplers(card, kernel, bindingTable, addressIn(state, GsState.SAMPLERS)) : UNBOUND;
  const stage = name === "GS" ? "geometry" : "clip";
  let program: HostedProgram | undefined;
  const compiled = (): HostedProgram =>
    (program ??= new HostedProgram(card.world, stage, kernel, dispatch.alternate, bindings));
  return { ...unit, name, context, bindingTable, bindings, program: compiled };
}

function vertexShader(card: G45, program: UnitProgram, vertexBytes: number): VertexShader {
  const { world, vs } = card;
  const { byName, descriptors, reads } = bindAll(
    card,
    program.kernel,
    addressIn(card.last(TABLES), TABLES.VS),
    addressIn(vs, VsState.SAMPLERS),
  );
  if (descriptors.byteLength > Place.PROJECTION - Place.VS_DESCRIPTORS)
    refuse(card, "VS", "BAD_KERNEL", "the kernel reads too many surfaces");
  world.arena.i32.set(descriptors, Place.VS_DESCRIPTORS >> 2);
  const routine = stageRoutine(world, "vertex", [keyOf(program), byName, vertexBytes], (traced) =>
    buildVertexShader(program, byName, vertexBytes, traced),
  );
  return {
    ...program,
    routine,
    reads,
    scratchBytes: addressIn(vs, VsState.SCRATCH) ? 1024 << field(vs, VsState.SCRATCH_SIZE) : 0,
  };
}

function clipRules({ clip }: G45): ClipRules {
  const user = field(clip, ClipState.USER_MUST_CLIP) ? Outcode.USER : 0;
  return { mode: field(clip, ClipState.MODE), mustClip: Outcode.GUARDBAND | Outcode.Z | Outcode.NEGATIVE_W | user };
}

function describe(card: G45, selection: Selection): Description {
  const { world, sf: sfState } = card;
  if (field(card.last(PIPELINE_SELECT), PIPELINE_SELECT.PIPELINE) !== PipelineKind.THREE_D) {
    refuse(card, "GPE", "WRONG_PIPELINE", "3DPRIMITIVE comes while the media pipeline is selected");
  }
  const pointers = card.last(POINTERS);
  const shader = field(card.vs, VsState.ENABLE) ? programOf(card, "VS", card.vs) : undefined;
  const gs = field(pointers, POINTERS.GS_ENABLE) ? hostedUnit(card, "GS", card.gs, Place.GS_CONTEXT) : undefined;
  const clip = field(pointers, POINTERS.CLIP_ENABLE)
    ? hostedUnit(card, "CLIP", card.clip, Place.CLIP_CONTEXT)
    : undefined;
  const sf = programOf(card, "SF", sfState);
  checkUrb(card, card.vs, URB_FENCE.VS, undefined);
  if (gs) checkUrb(card, card.gs, URB_FENCE.GS, URB_FENCE.VS);
  if (clip) checkUrb(card, card.clip, URB_FENCE.CLIP, URB_FENCE.GS);
  checkUrb(card, sfState, URB_FENCE.SF, URB_FENCE.CLIP);

  const elements = elementsOf(card);
  const units = [shader, gs, clip, sf];
  const entryBytes = Math.max(Vue.HEADER_BYTES, ...units.map(readBytes), shader ? writtenBytes(shader.kernel) : 0);
  const vertexBytes = Vue.START + entryBytes;
  const readsViewport = field(sfState, SfState.TRANSFORM) || field(sfState, SfState.SCISSOR);
  const viewport = readsViewport
    ? readState(
        card,
        generalAddress(card, addressIn(sfState, SfState.VIEWPORTS) + 4 * SfViewport.words * selection.viewport),
        SfViewport.words,
      )
    : undefined;
  const pixels = describePixels(card, viewport, selection);
  const setup: Setup = {
    clip: clip ? clipRules(card) : ACCEPTING,
    cull: field(sfState, SfState.CULL),
    frontCcw: field(sfState, SfState.FRONT_CCW),
    stripProvoking: field(sfState, SfState.TRIANGLE_PROVOKING) % 3,
    fanProvoking: field(sfState, SfState.FAN_PROVOKING) % 3,
    depthOffset: pixels.pipeline.state.fragment.depthOffset,
    entryBytes: readBytes(pixels.program),
  };
  world.arena.i32.set(
    projectionParameters(card, selection.viewport, viewport, clip !== undefined),
    Place.PROJECTION >> 2,
  );
  const fetched = shader ? readBytes(shader) : entryBytes;
  const fetchKey = [
    "gen4 fetch",
    elements.map(({ format, bytes, destination, controls }) => [format, bytes, destination, controls]),
    vertexBytes,
    fetched,
  ];
  return {
    generation: card.generation,
    selection,
    elements,
    primitiveIdWords: primitiveIdWords(elements).filter((word) => 4 * word < fetched),
    vertexBytes,
    vs: shader && vertexShader(card, shader, vertexBytes),
    gs,
    clip,
    sf,
    setup,
    pixels,
    constantWords: Math.max(
      ...units.map((unit) =>
        unit?.dispatch.constantLength
          ? ((unit.dispatch.constantOffset + unit.dispatch.constantLength) * URB_ROW_WORDS) / 2
          : 0,
      ),
    ),
    bottomUp: viewport && field(sfState, SfState.TRANSFORM) ? floatIn(viewport, SfViewport.M11) > 0 : undefined,
    fetch: lazyRoutine(world, fetchKey, () => buildFetch(elements, vertexBytes, fetched)),
    project: lazyRoutine(world, ["gen4 project"], buildProjection),
    triangles: stageRoutine(world, "setup", [keyOf(sf), setup], (traced) => buildTriangleSetup(sf, setup, traced)),
    setupThread: stageRoutine(world, "setup", [keyOf(sf), setup.entryBytes], (traced) =>
      buildSetupThread(sf, setup.entryBytes, traced),
    ),
  };
}

export function descriptionOf(card: G45, selection = FIRST): Description {
  const kept = keptOf(card.world);
  if (kept.description?.generation !== card.generation || !isSame(kept.description.selection, selection))
    kept.description = describe(card, selection);
  return kept.description;
}

/** The description that the last draw used. */
export const lastDescription = (card: G45): Description | undefined => keptOf(card.world).description;

/** What runs a stage: its routine, or the one that a debugger sees through. */
export const runnerOf = (routine: StageRoutine): RoutineFunction => routine.traced() ?? routine.plain().run;
