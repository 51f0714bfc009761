// The routines that run vertex and geometry programs, four threads at a time.
import { type Builder, buildRoutine, LANES } from "../../shader/builder.ts";
import { count, EACH_LANE, gather, lanesOf, transpose } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import { type GeometryProgram, stageContext, type VertexProgram } from "../programs.ts";
import { Primitive, Scratch, Vertex, vertexBytes } from "../records.ts";

const MOST_CORNERS = 6;

function storeSlots(b: Builder, records: readonly Int[], slots: readonly Vec[]): void {
  for (let first = 0; first < slots.length; first += LANES) {
    const rows = transpose(
      b,
      EACH_LANE.map((lane) => slots[first + lane] ?? b.ints(0)),
    );
    for (const lane of EACH_LANE) b.store(records[lane], rows[lane], Vertex.SLOTS + 4 * first);
  }
}

const labelled = (slots: readonly Vec[]): Record<string, Vec> =>
  Object.fromEntries(slots.map((slot, index) => [`slot ${index}`, slot]));

/** Shades the vertices of `Scratch.INDICES` into consecutive records, and gives 1 if the program failed. */
export function buildVertexRoutine(program: VertexProgram, traced: boolean): Routine {
  const body = (b: Builder, vertices: Int, records: Int): void => {
    const context = stageContext(b, b.int(0), b.int(Scratch.VERTEX_RESOURCES));
    count(b, 0, vertices, LANES, (first) => {
      const index = b.load(b.sshl(first, 2), Scratch.INDICES);
      b.observe("vertex", { index });
      const slots = program.emit(b, context, index);
      b.when(context.failed(), () => b.return(1));
      b.observe("vertex result", labelled(slots));
      const bytes = vertexBytes(slots.length);
      const record = b.sadd(records, b.smul(first, bytes));
      storeSlots(
        b,
        EACH_LANE.map((lane) => b.sadd(record, lane * bytes)),
        slots,
      );
    });
  };
  return buildRoutine("vertex", body, traced);
}

/** The room that one primitive's vertices take. Those that are not to be emitted go to a spare record at its end. */
export function emittedBytes(program: GeometryProgram, slots: number): number {
  return (program.mostVertices + 1) * vertexBytes(slots);
}

/**
 * Runs the program for each primitive, whose number must be padded to whole lanes. Vertices go to
 * `Scratch.EMITTED_VERTICES`, with `CODES` set in those that start a strip. Gives 1 if the program failed.
 */
export function buildGeometryRoutine(
  program: GeometryProgram,
  slots: number,
  corners: number,
  traced: boolean,
): Routine {
  const [bytes, room] = [vertexBytes(slots), emittedBytes(program, slots)];
  const body = (b: Builder, primitives: Int, total: Int): void => {
    const context = stageContext(b, b.int(0), b.int(Scratch.GEOMETRY_RESOURCES));
    count(b, 0, total, LANES, (first) => {
      const own = EACH_LANE.map((lane) => b.sadd(primitives, b.smul(b.sadd(first, lane), Primitive.BYTES)));
      const output = b.iadd(b.imul(b.iadd(b.splat(first), b.ints(0, 1, 2, 3)), room), Scratch.EMITTED_VERTICES);
      const emitted = b.variable(b.ints(0));
      const startsStrip = b.variable(b.ints(-1), true);
      const primitiveId = gather(b, 4, own, Primitive.ID);
      b.observe("primitive", { id: primitiveId });
      program.emit(b, {
        ...context,
        primitiveId,
        input(corner: Vec, slot: Vec): Vec {
          const cornerOffsets = lanesOf(b, b.shl(b.umin(corner, Math.min(corners, MOST_CORNERS) - 1), 2));
          const slotOffsets = lanesOf(b, b.shl(b.umin(slot, Math.max(program.inputSlots - 1, 0)), 2));
          const at = (lane: number): Int => b.sadd(b.sload(b.sadd(own[lane], cornerOffsets[lane])), slotOffsets[lane]);
          return gather(b, 4, EACH_LANE.map(at), Vertex.SLOTS);
        },
        emitVertex(values: readonly Vec[], mask: Vec): void {
          const before = b.get(emitted);
          const taken = b.and(mask, b.ilt(before, program.mostVertices));
          const records = lanesOf(b, b.iadd(output, b.imul(b.select(taken, before, program.mostVertices), bytes)));
          storeSlots(b, records, values);
          const starts = b.get(startsStrip);
          for (const lane of EACH_LANE) b.storeLane(4, records[lane], starts, lane, Vertex.CODES);
          b.set(startsStrip, b.andNot(starts, taken));
          b.set(emitted, b.isub(before, taken));
        },
        endStrip: (mask) => b.set(startsStrip, b.or(b.get(startsStrip), mask)),
      });
      b.when(context.failed(), () => b.return(1));
      for (const lane of EACH_LANE) b.storeLane(4, own[lane], b.get(emitted), lane, Primitive.FLAGS);
    });
  };
  return buildRoutine("geometry", body, traced);
}
