// What the processor's `trace` finds: the point of contact with its shader id, and the triangle's normal.
import { type Builder, buildRoutine, type IntLike } from "../shader/builder.ts";
import { count, fmad } from "../shader/idioms.ts";
import type { Int, Routine, Vec } from "../shader/ir.ts";
import { bump, cross, dot, element, offsets, xyz } from "./idioms.ts";
import { materialOf } from "./picture.ts";
import { cornersOf, HIT_BYTES, Hit, MISS, RAY_BYTES, Ray } from "./records.ts";

/** All zeros for a miss. */
export const Contact = offsets({ POINT: 12, SHADER: 4, NORMAL: 16 });
const Listed = offsets({ INDICES: 12, SHADER: 4 });

/** The FPGA's least determinant. Since it tests the signed value, it sees only front faces. */
const LEAST_DETERMINANT = 1e-8;
const DEFAULT_SHADER = 1;

function rayAt(b: Builder, ray: Int): Vec[] {
  return [Ray.ORIGIN, Ray.DIRECTION].map((field) => xyz(b, b.load(ray, field)));
}

function clearContact(b: Builder, contact: Int): void {
  for (const field of [Contact.POINT, Contact.NORMAL]) b.store(contact, 0, field);
}

function storeContact(b: Builder, contact: Int, ray: Int, distance: Vec, edges: readonly Vec[], shader: IntLike): void {
  const [origin, direction] = rayAt(b, ray);
  b.store(contact, b.withLane(fmad(b, distance, direction, origin), 3, shader), Contact.POINT);
  b.store(contact, xyz(b, cross(b, edges[0], edges[1])), Contact.NORMAL);
}

/** Tests rays against every triangle, by Möller and Trumbore's method as the FPGA computes it. Gives how many hit. */
export function searchTriangles(): Routine {
  return buildRoutine("search triangles", (b, triangles, vertices, triangleCount, rays, contacts, length) => {
    const hits = b.variable(b.int(0));
    count(b, 0, length, 1, (index) => {
      const [ray, contact] = [element(b, rays, index, RAY_BYTES), element(b, contacts, index, Contact.END)];
      const [origin, direction] = rayAt(b, ray);
      const closest = b.variable(b.floats(Infinity));
      clearContact(b, contact);
      count(b, triangles, element(b, triangles, triangleCount, Listed.END), Listed.END, (triangle) => {
        const [first, ...others] = [0, 4, 8].map((at) =>
          xyz(b, b.load(element(b, vertices, b.sload(triangle, at), 16))),
        );
        const edges = others.map((corner) => b.fsub(corner, first));
        const offset = b.fsub(origin, first);
        const [p, q] = [cross(b, direction, edges[1]), cross(b, offset, edges[0])];
        const determinant = dot(b, edges[0], p);
        const inverse = b.fdiv(1, determinant);
        const [u, v, t] = [dot(b, offset, p), dot(b, direction, q), dot(b, edges[1], q)].map((x) => b.fmul(x, inverse));
        const outside = [
          b.flt(u, 0),
          b.flt(v, 0),
          b.fgt(u, 1),
          b.fgt(b.fadd(u, v), 1),
          b.flt(determinant, LEAST_DETERMINANT),
        ];
        const better = b.and(b.fgt(t, 0), b.flt(t, b.get(closest)));
        b.when(b.any(outside.reduce((mask, failed) => b.andNot(mask, failed), better)), () => {
          b.set(closest, t);
          storeContact(b, contact, ray, t, edges, b.sload(triangle, Listed.SHADER));
        });
      });
      bump(b, hits, b.any(b.flt(b.get(closest), Infinity)));
    });
    b.return(b.get(hits));
  });
}

/** Makes contacts from a tree's hits. A triangle's material word is its shader id. */
export function contactsOfHits(): Routine {
  return buildRoutine("contacts of hits", (b, mesh, rays, hits, contacts, length) => {
    count(b, 0, length, 1, (index) => {
      const [hit, contact] = [element(b, hits, index, HIT_BYTES), element(b, contacts, index, Contact.END)];
      const triangle = b.sload(hit, Hit.TRIANGLE);
      clearContact(b, contact);
      b.when(b.sne(triangle, MISS), () => {
        const [first, ...others] = cornersOf(b, mesh, triangle);
        const edges = others.map((corner) => b.fsub(corner, first));
        const shader = materialOf(b, mesh, triangle, DEFAULT_SHADER);
        storeContact(b, contact, element(b, rays, index, RAY_BYTES), b.loadSplat(hit, Hit.DISTANCE), edges, shader);
      });
    });
  });
}
