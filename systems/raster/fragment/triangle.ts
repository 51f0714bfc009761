// A bin entry as the fragment routine sees it. Nothing here changes from quad to quad, so it is all hoisted.
import type { Builder } from "../../shader/builder.ts";
import { broadcast, fmad, maskOf, permute } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { viewportOf } from "../geometry/bounds.ts";
import { Entry, Info, SUBPIXELS, Vertex } from "../records.ts";
import { type Edges, edgesOf } from "./edges.ts";

/** A value at the first corner, and what a pixel to the right and a pixel down add. */
export type Plane = readonly [origin: Vec, perColumn: Vec, perRow: Vec];

/** Offsets from the first corner, in pixels. */
export type Offsets = readonly [x: Vec, y: Vec];

export function evaluate(b: Builder, [origin, perColumn, perRow]: Plane, [x, y]: Offsets): Vec {
  return fmad(b, perColumn, x, fmad(b, perRow, y, origin));
}

export class Triangle {
  readonly positions: readonly Vec[];
  readonly edges: Edges;
  readonly info: Int;
  readonly viewport: Int;
  private readonly corners: readonly Int[];

  constructor(
    private readonly b: Builder,
    readonly entry: Int,
    readonly draw: Int,
    viewports: number,
  ) {
    this.corners = [0, 4, 8].map((offset) => b.fixed.sload(entry, Entry.CORNERS + offset));
    this.positions = this.corners.map((corner) => b.fixed.load(corner, Vertex.X));
    this.edges = edgesOf(b, this.positions);
    this.info = b.fixed.sload(entry, Entry.INFO);
    this.viewport = viewportOf(b, draw, this.info, viewports);
  }

  /** A mask of all lanes, if the triangle has this bit of `Info`. */
  has(flag: number): Vec {
    return maskOf(this.b, this.b.sand(this.info, flag));
  }

  get layer(): Int {
    return this.b.sshr(this.info, Info.LAYER_SHIFT);
  }

  /** The first corner's x or y, in pixels. */
  origin(axis: number): Vec {
    return this.b.fmul(this.b.itof(broadcast(this.b, this.positions[0], axis)), 1 / SUBPIXELS);
  }

  flat(slot: number): Vec {
    return this.b.fixed.loadSplat(this.b.fixed.sload(this.entry, Entry.FLAT), Vertex.SLOTS + 4 * slot);
  }

  /** Four slots share the work of finding their planes. */
  slotPlane(slot: number, overW: boolean): Plane {
    const { b } = this;
    const values = this.corners.map((corner, index) => {
      const group = b.fixed.load(corner, Vertex.SLOTS + 4 * (slot & ~3));
      return overW ? b.fmul(group, broadcast(b, this.positions[index], 3)) : group;
    });
    return this.planeThrough(values, slot & 3);
  }

  /** For z (2) or 1/w (3). The integers beside them are kept out, since as floats they are slow denormals. */
  positionPlane(component: number): Plane {
    return this.planeThrough(
      this.positions.map((position) => permute(this.b, position, [2, 3, 2, 3])),
      component,
    );
  }

  softPlane(component: number): Plane {
    const values = this.corners.map((corner) => permute(this.b, this.b.fixed.load(corner, Vertex.CODES), [1, 2, 3, 3]));
    return this.planeThrough(values, component);
  }

  private planeThrough([first, second, third]: readonly Vec[], lane: number): Plane {
    const { b } = this;
    const scale = b.fixed.loadSplat(this.entry, Entry.ONE_OVER_AREA);
    const gradient = (steps: Vec): Vec => {
      const weights = b.fmul(b.itof(steps), scale);
      // The edge that faces a corner gives that corner's weight.
      const toSecond = b.fmul(b.fsub(second, first), broadcast(b, weights, 2));
      return broadcast(b, fmad(b, b.fsub(third, first), broadcast(b, weights, 0), toSecond), lane);
    };
    return [broadcast(b, first, lane), gradient(this.edges.perColumn), gradient(this.edges.perRow)];
  }
}
