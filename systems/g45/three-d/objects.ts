// Takes objects one by one through the geometry and clip threads, and sets up those that are no plain triangles.

import { Statistics } from "../../../components/g45/registers.ts";
import { field } from "../../../components/g45/structure.ts";
import { ClipState, GsState, SfState } from "../../../components/g45/unit-state.ts";
import { Topology } from "../../../components/g45/values.ts";
import { bitFields, get } from "../../../components/registers.ts";
import { GENERAL_REGISTERS } from "../../isa/gen4/encoding.ts";
import { ThreadError } from "../../isa/gen4/execute/thread.ts";
import { Message, UrbMessage } from "../../isa/gen4/messages.ts";
import { allocate, type Batch, makeRoom } from "../../raster/batch.ts";
import { Info, SUBPIXELS, Vertex } from "../../raster/records.ts";
import { keepingHeap, Shapes } from "../../raster/set-up.ts";
import { countThreads, countUp, type G45, spend } from "../card.ts";
import { lack } from "../interrupts.ts";
import { answerBuffer } from "../shared/buffers.ts";
import { messageWord, REGISTER_WORDS, startThread, writeResponse } from "../shared/hosted.ts";
import { type Description, type HostedUnit, runnerOf } from "./describe.ts";
import { Kind, ObjectRecord, Place, Vue, VueFlags } from "./records.ts";
import { reportThreadError } from "./results.ts";
import { type Deferred, isSame, selectionOf } from "./selection.ts";
import { Block, PIXEL_BACK_FACING, SetupFlag, verdictOf } from "./sf.ts";
import { SHAPES } from "./topology.ts";
import { isUrbWrite } from "./vs.ts";

/** The third dword of a URB write's header. */
const Output = bitFields({ END: 0, START: 1, TOPOLOGY: [2, 6] });
const MOST_MESSAGES = 4096;
const MOST_OUTPUT_VERTICES = 256;
const MOST_DEFERRED = 0x10000;
const CLOCKS_PER_MESSAGE = 40;
const POINT_WIDTH_UNIT = 1 / 8;
const BACK_FACING_TOPOLOGIES: readonly number[] = [
  Topology.POINTLIST_BF,
  Topology.LINESTRIP_BF,
  Topology.LINESTRIP_CONT_BF,
];
/** Where a triangle goes that is set up by itself: after the longest list of objects. */
const SINGLE_OBJECT = Place.OBJECTS + (1 << 20);

const OWN_KINDS = Kind.CONTINUES | Kind.GOES_ON;

type Emit = (vertices: readonly number[], kind: number) => void;

/** The clipper counts what the geometry stage hands on, whether or not threads made it. */
export function countFromGeometry(card: G45, { clip }: Description, objects: number): void {
  if (clip && field(card.clip, ClipState.GS_STATISTICS)) countUp(card, Statistics.GS_PRIMITIVES_COUNT.index, objects);
}

export class ObjectPipeline {
  /** The number of the object that the fetcher made. */
  id = 0;
  /** From the first object that selects another viewport or layer on, all wait here, which keeps their order. */
  readonly deferred: Deferred[] = [];
  private readonly shapes: Shapes;

  constructor(
    private readonly card: G45,
    private readonly description: Description,
    private readonly batch: Batch,
    private readonly draw: number,
  ) {
    this.shapes = new Shapes(card.world, batch, description.pixels.pipeline, draw, card.progress);
  }

  geometry(unit: HostedUnit, vertices: readonly number[], kind: number): void {
    if (field(this.card.gs, GsState.STATISTICS)) countUp(this.card, Statistics.GS_INVOCATION_COUNT.index, 1);
    this.runThread(unit, vertices, kind & ~OWN_KINDS, (corners, own) => {
      countFromGeometry(this.card, this.description, 1);
      this.clip(corners, own);
    });
  }

  clip(vertices: readonly number[], kind: number): void {
    const { i32, u32 } = this.card.world.arena;
    const { clip, setup, gs, vertexBytes } = this.description;
    const selection = selectionOf(this.card, vertices[0], gs !== undefined);
    if (this.deferred.length > 0 || !isSame(selection, this.description.selection)) {
      const copies = vertices.map((vertex) => u32.slice(vertex >> 2, (vertex + vertexBytes) >> 2));
      if (this.deferred.push({ selection, vertices: copies, kind, id: this.id }) <= MOST_DEFERRED) return;
      lack(this.card, "CLIP", "VIEWPORT_INDEX", `over ${MOST_DEFERRED} objects of one part select viewports or layers`);
    }
    let [all, any] = [-1, 0];
    for (const vertex of vertices) {
      all &= i32[(vertex + Vertex.CODES) >> 2];
      any |= i32[(vertex + Vertex.CODES) >> 2];
    }
    const verdict = verdictOf(setup.clip, all, any);
    if (verdict === "accept") this.setUp(vertices, kind);
    if (verdict !== "clip" || !clip) return;
    if (field(this.card.clip, ClipState.STATISTICS)) countUp(this.card, Statistics.CL_INVOCATION_COUNT.index, 1);
    this.runThread(clip, vertices, any | (kind & ~OWN_KINDS), (corners, own) => this.setUp(corners, own));
  }

  private runThread(unit: HostedUnit, vertices: readonly number[], header: number, emit: Emit): void {
    const { card, batch } = this;
    const { u32 } = card.world.arena;
    const { context, dispatch } = unit;
    makeRoom(batch);
    startThread(card.world, context);
    u32[(context >> 2) + 2] = header;
    if (unit.name === "GS" && field(card.gs, GsState.STREAM_INDICES))
      u32.set(card.streamIndices.next, (context >> 2) + REGISTER_WORDS);
    let register = dispatch.firstRegister;
    const load = (from: number, offset: number, length: number): void => {
      const start = (from >> 2) + offset * REGISTER_WORDS;
      const fitting = Math.max(Math.min(length, GENERAL_REGISTERS - register), 0);
      u32.copyWithin((context >> 2) + register * REGISTER_WORDS, start, start + fitting * REGISTER_WORDS);
      register += fitting;
    };
    load(Place.CURBE, dispatch.constantOffset, dispatch.constantLength);
    for (const vertex of vertices) load(vertex + Vue.START, dispatch.readOffset, dispatch.readLength);
    countThreads(card, 1);
    unit.program().enter(this.id);
    const written = this.collectOutput(unit);
    keepingHeap(batch, () => {
      let strip: number[] = [];
      for (const [vertex, flags] of written) {
        if (get(flags, Output.START)) strip = [];
        strip.push(vertex);
        const shape = get(flags, Output.END) ? SHAPES[get(flags, Output.TOPOLOGY)] : undefined;
        for (let object = 0, objects = shape?.objects(strip.length) ?? 0; shape && object < objects; object++) {
          emit(
            Array.from({ length: shape.corners }, (_, corner) => strip[shape.vertex(object, corner, strip.length)]),
            shape.kind(object, objects),
          );
        }
      }
    });
  }

  /** Runs a thread to its end, and gives the vertices that it completed, each with its flags. */
  private collectOutput(unit: HostedUnit): [vertex: number, flags: number][] {
    const { card, batch, description } = this;
    const { u32 } = card.world.arena;
    const { context } = unit;
    const { vertexBytes } = description;
    const written: [number, number][] = [];
    const newEntry = (): number => {
      const vertex = allocate(batch, vertexBytes);
      u32.fill(0, vertex >> 2, (vertex + vertexBytes) >> 2);
      return vertex;
    };
    let vertex = newEntry();
    let messages = 0;
    for (let stop = unit.program().resume(context); stop !== undefined; stop = unit.program().resume(context)) {
      if (typeof stop === "number") {
        reportThreadError(card, ThreadError.BAD_JUMP);
        return [];
      }
      const instruction = stop;
      spend(card, CLOCKS_PER_MESSAGE);
      const endless = ++messages > MOST_MESSAGES || written.length === MOST_OUTPUT_VERTICES;
      if (!endless && answerBuffer(card, context, instruction, unit.bindingTable)) continue;
      if (endless || !isUrbWrite(instruction)) {
        card.shading.error = Math.max(
          card.shading.error,
          endless ? ThreadError.WATCHDOG : ThreadError.UNSUPPORTED_MESSAGE,
        );
        return [];
      }
      const { descriptor } = instruction;
      for (let register = 1; register < get(descriptor, Message.LENGTH); register++) {
        const to = Vue.START / 4 + (get(descriptor, UrbMessage.OFFSET) + register - 1) * REGISTER_WORDS;
        const from = messageWord(context, instruction, register);
        if (4 * to < vertexBytes) u32.copyWithin((vertex >> 2) + to, from, from + REGISTER_WORDS);
      }
      if (get(descriptor, UrbMessage.COMPLETE) && get(descriptor, UrbMessage.USED)) {
        description.project().run(vertex, vertex + vertexBytes, vertexBytes);
        written.push([vertex, u32[messageWord(context, instruction, 0) + 2]]);
        vertex = newEntry();
      }
      if (get(descriptor, UrbMessage.ALLOCATE)) writeResponse(card.world, context, instruction, [written.length]);
    }
    return written;
  }

  private setUp(vertices: readonly number[], kind: number): void {
    const topology = kind & Kind.TOPOLOGY;
    // The routine for triangles counts its own.
    if (vertices.length < 3 || topology === Topology.RECTLIST) this.card.world.arena.i32[Place.OBJECTS_SET_UP >> 2]++;
    if (vertices.length === 1) this.point(vertices[0], topology);
    else if (vertices.length === 2) this.line(vertices, kind);
    else if (topology === Topology.RECTLIST) this.rectangle(vertices);
    else {
      makeRoom(this.batch);
      this.card.world.arena.i32.set([...vertices, kind], SINGLE_OBJECT >> 2);
      runnerOf(this.description.triangles)(SINGLE_OBJECT, SINGLE_OBJECT + ObjectRecord.BYTES, this.draw, 0, this.id);
    }
  }

  /** x and y in pixels, z, and 1/w. */
  private positionOf(vertex: number): number[] {
    const { i32, f32 } = this.card.world.arena;
    const at = (vertex + Vertex.X) >> 2;
    return [i32[at] / SUBPIXELS, i32[at + 1] / SUBPIXELS, f32[at + 2], f32[at + 3]];
  }

  /** Starts a shape, and runs its setup thread. */
  private runSetup(
    topology: number,
    vertices: readonly number[],
    [p, q, r]: readonly number[][],
    provoking: number,
    determinant: number,
  ): void {
    const { card, description } = this;
    const { i32, f32 } = card.world.arena;
    const back = BACK_FACING_TOPOLOGIES.includes(topology);
    const info = (back ? Info.BACK : 0) | (topology === Topology.RECTLIST ? Info.POLYGON : 0);
    const block = this.shapes.begin(Block.ENTRY + description.setup.entryBytes, info, this.id);
    const at = Place.SETUP_PAYLOAD >> 2;
    f32.set(
      [
        0,
        0,
        determinant,
        q[0] - p[0],
        r[0] - p[0],
        q[1] - p[1],
        r[1] - p[1],
        0,
        p[2],
        p[3],
        q[2],
        q[3],
        r[2],
        r[3],
        0,
        0,
      ],
      at,
    );
    i32[at] = topology | (field(card.sf, SfState.SPRITE) * SetupFlag.SPRITE) | (back ? SetupFlag.BACK_FACING : 0);
    i32[at + 1] = provoking;
    f32.set([p[0] - 0.5, p[1] - 0.5], (block + Block.START) >> 2);
    i32[(block + Block.FACING) >> 2] = topology | (back ? PIXEL_BACK_FACING : 0);
    runnerOf(description.setupThread)(
      vertices[0],
      vertices[1] ?? vertices[0],
      vertices[2] ?? vertices[0],
      block,
      this.id,
    );
  }

  private point(vertex: number, topology: number): void {
    const { sf, world } = this.card;
    const own = (world.arena.i32[(vertex + Vue.FLAGS) >> 2] >> VueFlags.POINT_WIDTH_SHIFT) & VueFlags.POINT_WIDTH;
    const width = (field(sf, SfState.POINT_WIDTH_FROM_STATE) ? field(sf, SfState.POINT_WIDTH) : own) * POINT_WIDTH_UNIT;
    if (width === 0) return;
    const [x, y, z, rhw] = this.positionOf(vertex);
    const corner = (right: number, down: number, nudge = 0): number[] => [
      x + (right * width) / 2 + nudge,
      y + (down * width) / 2,
      z,
      rhw,
    ];
    this.runSetup(topology, [vertex], [corner(-1, -1), corner(1, 1), corner(-1, 1)], 0, width * width);
    // One subpixel to the right, the square takes the samples on its right edge and leaves those on its left.
    const nudge = field(sf, SfState.POINT_UPPER_RIGHT) ? 1 / SUBPIXELS : 0;
    this.shapes.polygon([corner(-1, -1, nudge), corner(1, -1, nudge), corner(1, 1, nudge), corner(-1, 1, nudge)]);
  }

  private line(vertices: readonly number[], kind: number): void {
    const { sf, progress } = this.card;
    const [p, q] = vertices.map((vertex) => this.positionOf(vertex));
    const squaredLength = (q[0] - p[0]) ** 2 + (q[1] - p[1]) ** 2;
    if (!(kind & Kind.CONTINUES)) progress.stipple = 0;
    if (squaredLength === 0) return;
    this.runSetup(kind & Kind.TOPOLOGY, vertices, [p, q, p], field(sf, SfState.LINE_PROVOKING) & 1, squaredLength);
    const thin = field(sf, SfState.LINE_WIDTH) === 0;
    this.shapes.line(vertices[0], vertices[1], thin && field(sf, SfState.LAST_PIXEL) === 1 && !(kind & Kind.GOES_ON));
  }

  /** The vertices are the lower right, the lower left and the upper left corner. */
  private rectangle(vertices: readonly number[]): void {
    const [p, q, r] = vertices.map((vertex) => this.positionOf(vertex));
    const determinant = (q[0] - p[0]) * (r[1] - p[1]) - (r[0] - p[0]) * (q[1] - p[1]);
    if (determinant === 0) return;
    this.runSetup(Topology.RECTLIST, vertices, [p, q, r], 0, determinant);
    this.shapes.polygon([p, q, r, p.map((value, axis) => value + (r[axis] - q[axis]))]);
  }
}
