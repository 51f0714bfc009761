// One ray on its way through a tree, and the watertight test of a triangle pair.
import type { Builder } from "../../shader/builder.ts";
import { broadcast, permute } from "../../shader/idioms.ts";
import { type Double, type Int, SIGN_BIT, type Variable, type Vec } from "../../shader/ir.ts";
import { largestAxis, xyz } from "../idioms.ts";
import { MISS, Ray, TrianglePair } from "../records.ts";

/** A smaller part of the direction's largest component counts as none. */
const LEAST_COMPONENT = 2 ** -60;

/** Distances to boxes are off by a few units in the last place, so far ends are stretched by this factor. */
export const STRETCH = 1 + 2 ** -19;

export class RayState {
  readonly origin: Vec;
  readonly direction: Vec;
  /** The start of the ray's interval, in every lane. It is never negative. */
  readonly near: Vec;
  /** The axes along which the ray does not move. */
  readonly degenerate: Vec;
  /** The reciprocal of the direction: huge but finite on degenerate axes. */
  readonly slope: Vec;
  /** The ray has an origin and a direction: all finite, and the direction not zero. */
  readonly valid: Int;
  /** The end of the interval, which is the distance of the closest hit so far, in every lane. */
  readonly far: Variable<"vec">;
  readonly triangle: Variable<"int">;

  /** The offsets of the axes in a triangle pair, with the ray's main axis last. */
  private readonly columns: Int[];
  private readonly turnedOrigin: Vec;
  private readonly turnedDirection: Vec;

  constructor(
    private readonly b: Builder,
    ray: Int,
  ) {
    const [start, course] = [b.load(ray, Ray.ORIGIN), b.load(ray, Ray.DIRECTION)];
    this.origin = xyz(b, start);
    this.direction = xyz(b, course);
    this.near = b.fmax(0, broadcast(b, start, 3));
    this.far = b.variable(broadcast(b, course, 3));
    this.triangle = b.variable(b.int(MISS));

    const size = b.fabs(this.direction);
    const largest = largestAxis(b, size);
    const least = b.fmul(largest, LEAST_COMPONENT);
    const finite = b.and(b.flt(size, Infinity), b.flt(b.fabs(this.origin), Infinity));
    this.valid = b.all(b.and(b.and(finite, b.fgt(largest, 0)), b.fle(this.near, broadcast(b, course, 3))));
    this.degenerate = b.fle(size, least);
    this.slope = xyz(b, b.fdiv(1, b.or(b.finite(b.fmax(size, least)), b.and(this.direction, SIGN_BIT))));

    const main = b.sctz(b.sor(b.signs(b.feq(size, largest)), 4));
    // Two bits for each of the axes that follow x, y and z.
    const following = (axis: Int): Int => b.sand(b.sshr(0b00_10_01, b.sshl(axis, 1)), 3);
    const axes = [following(main), following(following(main)), main];
    this.columns = axes.map((axis) => b.sshl(axis, 4));
    const turned = (offset: number): Vec =>
      axes.reduce((vector, axis, lane) => b.loadLane(4, b.sadd(ray, b.sshl(axis, 2)), vector, lane, offset), b.ints(0));
    this.turnedOrigin = turned(Ray.ORIGIN);
    this.turnedDirection = turned(Ray.DIRECTION);
  }

  get hasHit(): Int {
    return this.b.sne(this.b.get(this.triangle), MISS);
  }

  private shear(axis: number): Vec {
    const { b, turnedDirection } = this;
    return broadcast(b, b.fdiv(turnedDirection, broadcast(b, turnedDirection, 2)), axis);
  }

  /**
   * Shears the corners so that the ray is the z axis, after Woop, Benthin and Wald. A corner lands on the same point
   * in every triangle that has it, and no edge's sign is ever wrong, so no ray passes between two triangles.
   */
  intersect(pair: Int): void {
    const { b } = this;
    const [across, along, z] = this.columns.map((column, axis) =>
      b.fsub(b.load(b.sadd(pair, column), TrianglePair.X), broadcast(b, this.turnedOrigin, axis)),
    );
    const [x, y] = [across, along].map((value, axis) => b.fsub(value, b.fmul(this.shear(axis), z)));
    const sides = (from: readonly number[], to: readonly number[]): Vec[] => {
      const term = (p: Vec, q: Vec): Vec => b.fmul(permute(b, p, from), permute(b, q, to));
      return [b.flt(term(x, y), term(y, x)), b.fgt(term(x, y), term(y, x))];
    };
    const [outline, diagonal] = [sides([0, 1, 2, 3], [1, 2, 3, 0]), sides([2, 2, 0, 0], [0, 0, 2, 2])];
    const [negative, positive] = [0, 1].map((sign) => b.or(outline[sign], diagonal[sign]));
    // A triangle is missed if two of its edges have opposite signs. Lanes 0 and 1 are the first one's.
    const crossed = b.and(negative, b.or(positive, permute(b, positive, [1, 0, 3, 2])));
    const missed = b.signs(crossed);
    b.when(b.seq(b.sand(missed, 0b0011), 0), () => this.confirm(pair, 0, [x, y, z], [0, 1, 2]));
    b.when(b.seq(b.sand(missed, 0b1100), 0), () => this.confirm(pair, 1, [x, y, z], [2, 3, 0]));
  }

  /** Floats can round an edge's value to zero. In doubles the products are exact, and so is each sign. */
  private confirm(pair: Int, which: number, sheared: readonly Vec[], corners: readonly number[]): void {
    const { b } = this;
    const [x, y, z] = sheared.map((axis) => corners.map((corner) => b.ftod(broadcast(b, axis, corner))));
    const weights = [1, 2, 0].map((from) => {
      const to = (from + 1) % 3;
      return b.dsub(b.dmul(x[from], y[to]), b.dmul(y[from], x[to]));
    });
    const sum = (terms: Double[]): Double => terms.reduce((p, q) => b.dadd(p, q));
    const some = (tests: Int[]): Int => tests.reduce((p, q) => b.sor(p, q));
    const outside = b.sand(some(weights.map((w) => b.dlt(w, 0))), some(weights.map((w) => b.dlt(0, w))));
    const depth = sum(weights.map((weight, corner) => b.dmul(weight, z[corner])));
    // A triangle without area gives 0 / 0, which fails every comparison.
    const distance = b.dtof(b.ddiv(depth, b.dmul(sum(weights), b.ftod(broadcast(b, this.turnedDirection, 2)))));
    const far = b.get(this.far);
    const within = b.any(b.and(b.fge(distance, this.near), b.fle(distance, far)));
    b.when(b.slt(outside, within), () => {
      const triangle = b.sload(pair, TrianglePair.TRIANGLES + 4 * which);
      // Of two hits at one distance the lower triangle wins, whatever the order of traversal.
      b.when(b.sor(b.any(b.flt(distance, far)), b.sltu(triangle, b.get(this.triangle))), () => {
        b.set(this.far, b.finite(b.fabs(distance)));
        b.set(this.triangle, triangle);
      });
    });
  }
}
