// The clipper's decision and the setup unit, for runs of triangles; and the setup thread, for any object.

import { ClipMode, CullMode, Topology } from "../../../components/g45/values.ts";
import { get } from "../../../components/registers.ts";
import { FIRST_EVENT } from "../../detail/listing.ts";
import type { Instruction } from "../../isa/gen4/decode.ts";
import { REGISTER_BYTES } from "../../isa/gen4/encoding.ts";
import { ALL_CHANNELS } from "../../isa/gen4/execute/mask-stack.ts";
import { CELL_BYTES, messageCell, type Thread } from "../../isa/gen4/execute/thread.ts";
import { runWhole } from "../../isa/gen4/execute/whole.ts";
import { Message, UrbMessage, UrbSwizzle } from "../../isa/gen4/messages.ts";
import { stageContext } from "../../raster/programs.ts";
import { Info, SUBPIXELS, Vertex } from "../../raster/records.ts";
import { binWithBlock, heapIsFull, placeTriangle } from "../../raster/set-up.ts";
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { count, permute, transpose } from "../../shader/idioms.ts";
import type { Int, Routine, Scope, Vec } from "../../shader/ir.ts";
import type { UnitProgram } from "../shared/kernels.ts";
import { servicesFor } from "../shared/services.ts";
import { Kind, ObjectRecord, Outcode, Place, Vue } from "./records.ts";
import { curbeAt, isUrbWrite, payloadStart } from "./vs.ts";

/** What pixel threads get of an object: where its planes start, its facing and topology, and then its URB entry. */
export const Block = { START: 0, FACING: 8, ENTRY: 16 } as const;
export const PIXEL_BACK_FACING = 1 << 31;
/** In the first dword of a setup thread's second register. */
export const SetupFlag = { SPRITE: 1 << 16, BACK_FACING: 1 << 17 } as const;

export interface ClipRules {
  readonly mode: number;
  /** The outcodes of which any one keeps an object from being accepted as it is. */
  readonly mustClip: number;
}

export interface Setup {
  readonly clip: ClipRules;
  readonly cull: number;
  readonly frontCcw: number;
  readonly stripProvoking: number;
  readonly fanProvoking: number;
  readonly depthOffset: boolean;
  /** Of the URB entry, only what pixel threads read is kept. */
  readonly entryBytes: number;
}

export const ACCEPTING: ClipRules = { mode: ClipMode.ACCEPT_ALL, mustClip: 0 };

export function verdictOf({ mode, mustClip }: ClipRules, all: number, any: number): "accept" | "reject" | "clip" {
  if (mode === ClipMode.CLIP_ALL) return "clip";
  if (mode === ClipMode.REJECT_ALL || any & Outcode.BAD) return "reject";
  if (mode >= ClipMode.ACCEPT_ALL) return "accept";
  if (all) return "reject";
  return mode === ClipMode.CLIP_NON_REJECTED || any & mustClip ? "clip" : "accept";
}

function runSetupThread(
  b: Builder,
  { kernel, dispatch }: UnitProgram,
  entryBytes: number,
  header: readonly Vec[],
  vertices: readonly Int[],
  block: Int,
  id: Int,
): void {
  if (b.traced) b.observe(FIRST_EVENT.setup, { primitive: b.splat(id) });
  const payload = payloadStart(b, dispatch, [b.ints(0), b.ints(0), ...header], curbeAt(b, dispatch));
  for (const vertex of vertices) {
    for (let cell = 0; cell < 2 * dispatch.readLength; cell++)
      payload.push(b.load(vertex, Vue.START + dispatch.readOffset * REGISTER_BYTES + cell * CELL_BYTES));
  }
  const output = (thread: Thread, instruction: Instruction): boolean => {
    if (!isUrbWrite(instruction)) return false;
    const { descriptor } = instruction;
    const cell = (register: number, half: number): Vec => messageCell(thread, instruction, register, half);
    const registers = get(descriptor, Message.LENGTH) - 1;
    // Three registers hold the x steps, the y steps and the constants of eight attributes.
    const planes = (first: number): Vec[] =>
      [0, 1].flatMap((half) =>
        transpose(b, [cell(first, half), cell(first + 1, half), b.ints(0), cell(first + 2, half)]),
      );
    const cells =
      get(descriptor, UrbMessage.SWIZZLE) === UrbSwizzle.transpose
        ? Array.from({ length: Math.floor(registers / 3) }, (_, group) => planes(1 + 3 * group)).flat()
        : Array.from({ length: 2 * registers }, (_, half) => cell(1, half));
    for (const [index, value] of cells.entries()) {
      const at = get(descriptor, UrbMessage.OFFSET) * REGISTER_BYTES + index * CELL_BYTES;
      if (at < entryBytes) b.store(block, value, Block.ENTRY + at);
    }
    return true;
  };
  const services = servicesFor(stageContext(b, b.int(0), b.int(0)), {}, dispatch.alternate, output);
  runWhole(b, { kernel, services, context: b.int(Place.SF_CONTEXT), dispatched: ALL_CHANNELS }, payload);
}

/** Runs one thread, whose second and third registers are at `Place.SETUP_PAYLOAD`. */
export function buildSetupThread(program: UnitProgram, entryBytes: number, traced: boolean): Routine {
  const body = (b: Builder, first: Int, second: Int, third: Int, block: Int, id: Int): void => {
    const header = [0, 1, 2, 3].map((cell) => b.load(Place.SETUP_PAYLOAD, cell * CELL_BYTES));
    runSetupThread(b, program, entryBytes, header, [first, second, third], block, id);
  };
  return buildRoutine("setup", body, traced);
}

function testClip(
  b: Builder,
  { mode, mustClip }: ClipRules,
  corners: readonly Int[],
  skip: Scope,
  handOver: Scope,
): void {
  const [p, q, r] = corners.map((corner) => b.sload(corner, Vertex.CODES));
  const any = b.sor(b.sor(p, q), r);
  if (mode === ClipMode.NORMAL) b.branch(skip, b.sand(b.sand(p, q), r));
  b.branch(handOver, mode === ClipMode.NORMAL || mode >= ClipMode.ACCEPT_ALL ? b.sand(any, mustClip | Outcode.BAD) : 1);
}

/** Turns the corners round, so that the topmost comes first. Gives them, and by how many places they moved. */
function startAtTop(b: Builder, corners: readonly Int[]): [Int[], Int] {
  const [y0, y1, y2] = corners.map((corner) => b.sload(corner, Vertex.Y));
  const second = b.slt(y1, y0);
  const third = b.slt(y2, b.sselect(second, y1, y0));
  const turned = corners.map((own, index) =>
    b.sselect(third, corners[(index + 2) % 3], b.sselect(second, corners[(index + 1) % 3], own)),
  );
  return [turned, b.sselect(third, 2, second)];
}

function setUpTriangle(
  b: Builder,
  program: UnitProgram,
  setup: Setup,
  draw: Int,
  id: Int,
  given: readonly Int[],
  kind: Int,
  skip: Scope,
): void {
  const topology = b.sand(kind, Kind.TOPOLOGY);
  const reversed = b.seq(topology, Topology.TRISTRIP_REVERSE);
  const wound = [given[0], b.sselect(reversed, given[2], given[1]), b.sselect(reversed, given[1], given[2])];
  const triangle = placeTriangle(b, draw, wound, skip);
  const back = b.sxor(b.dlt(triangle.signed, 0), setup.frontCcw);
  if (setup.cull !== CullMode.NONE)
    b.branch(skip, setup.cull === CullMode.BOTH ? 1 : b.seq(back, Number(setup.cull === CullMode.BACK)));

  const [vertices, turn] = startAtTop(b, wound);
  const isFan = b.sor(b.seq(topology, Topology.TRIFAN), b.seq(topology, Topology.TRIFAN_NOSTIPPLE));
  const inStrip = b.sselect(reversed, (3 - setup.stripProvoking) % 3, setup.stripProvoking);
  const moved = b.ssub(
    b.sselect(b.seq(topology, Topology.POLYGON), 0, b.sselect(isFan, setup.fanProvoking, inStrip)),
    turn,
  );
  const provoking = b.sadd(moved, b.sand(b.ssar(moved, 31), 3));
  const [p, q, r] = vertices.map((vertex) => b.load(vertex, Vertex.X));
  const pixels = (subpixels: Vec): Vec => b.finite(b.fmul(b.itof(subpixels), 1 / SUBPIXELS));
  const deltas = pixels(b.isub(b.shuffle(q, r, [0, 4, 1, 5]), permute(b, p, [0, 0, 1, 1])));
  const determinant = b.finite(b.dtof(b.dmul(triangle.signed, 1 / SUBPIXELS ** 2)));
  const flags = b.withLane(b.splat(b.sor(topology, b.smul(back, SetupFlag.BACK_FACING))), 1, provoking);
  const header = [
    b.shuffle(b.shuffle(flags, determinant, [0, 1, 4, 4]), deltas, [0, 1, 2, 4]),
    b.shuffle(deltas, b.ints(0), [1, 2, 3, 4]),
    b.shuffle(p, q, [2, 3, 6, 7]),
    b.shuffle(r, b.ints(0), [2, 3, 4, 4]),
  ];
  const stippled = b.smul(b.sne(topology, Topology.TRIFAN_NOSTIPPLE), Info.POLYGON);
  const info = b.sor(b.sor(back, stippled), setup.depthOffset ? Info.OFFSET : 0);
  binWithBlock(b, draw, triangle, { info, id, bytes: Block.ENTRY + setup.entryBytes }, (block) => {
    const start = b.finite(b.fsub(pixels(p), 0.5));
    b.store(block, b.withLane(start, Block.FACING / 4, b.sor(topology, b.sshl(back, 31))), Block.START);
    runSetupThread(b, program, setup.entryBytes, header, vertices, block, id);
  });
}

/**
 * Sets up and bins the triangles from `first` up to `end`. With `tested`, it stops at one that is not plainly
 * accepted or rejected, or when the heap is full. It gives the address where it stopped.
 */
export function buildTriangleSetup(program: UnitProgram, setup: Setup, traced: boolean): Routine {
  const body = (b: Builder, first: Int, end: Int, draw: Int, tested: Int, firstId: Int): void => {
    count(b, first, end, ObjectRecord.BYTES, (object) => {
      b.block((skip) => {
        b.block((handOver) => {
          const corners = [0, 4, 8].map((offset) => b.sload(object, ObjectRecord.CORNERS + offset));
          b.when(tested, () => {
            b.branch(handOver, heapIsFull(b));
            testClip(b, setup.clip, corners, skip, handOver);
          });
          b.sstore(Place.OBJECTS_SET_UP, b.sadd(b.sload(Place.OBJECTS_SET_UP), 1));
          const id = b.sadd(firstId, b.sshr(b.ssub(object, first), Math.log2(ObjectRecord.BYTES)));
          setUpTriangle(b, program, setup, draw, id, corners, b.sload(object, ObjectRecord.KIND), skip);
          b.branch(skip);
        });
        b.return(object);
      });
    });
    b.return(end);
  };
  return buildRoutine("triangles", body, traced);
}
