// How a card's programs meet the rasteriser's routines. A program's key says all that its code depends on.
import type { Builder } from "../shader/builder.ts";
import type { Int, Vec } from "../shader/ir.ts";
import { Scratch, Thread } from "./records.ts";

export interface StageContext {
  /** The address of the block in which the card has put constants, descriptors and the like. */
  readonly resources: Int;
  /** Room for four threads' local memory. */
  readonly local: Int;
  /** Emits code that reports an error of the card's own, and gives up the work in hand. */
  fail(code: number): void;
}

export interface VertexProgram {
  readonly key: string;
  /** Gives the slots of the vertices with these indices. */
  emit(b: Builder, context: StageContext, index: Vec): readonly Vec[];
}

interface GeometryContext extends StageContext {
  readonly primitiveId: Vec;
  /** A slot of one of the primitive's vertices. Both numbers are kept within bounds. */
  input(corner: Vec, slot: Vec): Vec;
  emitVertex(slots: readonly Vec[], mask: Vec): void;
  endStrip(mask: Vec): void;
}

export interface GeometryProgram {
  readonly key: string;
  readonly inputSlots: number;
  readonly mostVertices: number;
  readonly output: "POINTS" | "LINE_STRIP" | "TRIANGLE_STRIP";
  emit(b: Builder, context: GeometryContext): void;
}

/** `centre` is the sample's position when shading runs per sample. */
export type Location = "centre" | "centroid";

export interface FragmentContext extends StageContext {
  /** Window x, y and z, and 1/w. */
  position(component: number, location: Location): Vec;
  /** Unless the linkage calls the slot linear, this is its value over w. Back faces take `backSlot`. */
  varying(slot: number, location: Location, backSlot?: number): Vec;
  flat(slot: number, backSlot?: number): Vec;
  readonly front: Vec;
  readonly primitiveId: Vec;
  readonly sampleIndex: Vec;
  /** For programs that interpolate by themselves: the quad's first pixel, and the lanes that are covered. */
  readonly quad: { readonly x: Int; readonly y: Int; readonly covered: Vec };
  /** The address of the data that a card gave with a primitive that it set up. */
  readonly block: Int;
}

export interface FragmentResult {
  color(output: number): readonly Vec[];
  readonly depth?: Vec;
  /** Takes the place of the stencil reference. */
  readonly stencil?: Vec;
  readonly sampleMask?: Vec;
  readonly alive: Vec;
}

export interface FragmentProgram {
  readonly key: string;
  /** Whether the program can kill a fragment or set its depth, stencil or samples, so that depth is tested after it. */
  readonly lateTests: boolean;
  /** The lanes are the quad's (x, y), (x + 1, y), (x, y + 1) and (x + 1, y + 1), and all of them run. */
  emit(b: Builder, context: FragmentContext): FragmentResult;
}

/** A stage's context on one thread, and a test of whether it has failed so far. */
export function stageContext(b: Builder, thread: Int, resources: Int): StageContext & { failed(): Int } {
  const record = b.sadd(b.smul(thread, Thread.BYTES), Scratch.THREADS);
  const failed = b.variable(b.int(0));
  let canFail = false;
  return {
    resources,
    local: b.sadd(record, Thread.LOCAL),
    fail(code: number): void {
      canFail = true;
      // The highest code is the same in whatever order the threads run.
      const known = b.sload(record, Thread.ERROR);
      b.sstore(record, b.sselect(b.sltu(known, code), code, known), Thread.ERROR);
      b.set(failed, b.int(1));
    },
    failed: () => (canFail ? b.get(failed) : b.int(0)),
  };
}
