// A triangle mesh, and what every format's reader collects one in.
import { MIB } from "../../../components/arena.ts";
import { MOST_MESH_TRIANGLES } from "../../../components/rt/builder.ts";
import { LARGEST_COORDINATE } from "../../../systems/raytrace/records.ts";
import { InputError } from "../../errors.ts";

export type Triple = readonly [number, number, number];

export interface Material {
  readonly diffuse: Triple;
  readonly specular: Triple;
  /** How far a reflection strays from the mirror's: 0 to 1. */
  readonly roughness: number;
  readonly emission: Triple;
}

export const DEFAULT_MATERIAL: Material = {
  diffuse: [0.72, 0.72, 0.72],
  specular: [0, 0, 0],
  roughness: 1,
  emission: [0, 0, 0],
};

/** Triangles are in the file's order, a polygon as a fan from its first corner. */
export interface Mesh {
  readonly positions: Float32Array;
  readonly indices: Uint32Array;
  /** The first is the default. */
  readonly materials: readonly Material[];
  readonly materialOfTriangle: Uint32Array;
  readonly warnings: readonly string[];
}

export const MESH_LIMITS = { fileBytes: 2000 * MIB, triangles: MOST_MESH_TRIANGLES, vertices: 20_000_000 } as const;

function withRoom<List extends Float32Array | Uint32Array>(list: List, length: number): List {
  if (length <= list.length) return list;
  const larger = new (list.constructor as new (length: number) => List)(2 * length);
  larger.set(list);
  return larger;
}

export class MeshCollector {
  vertices = 0;
  triangles = 0;
  /** The material of the triangles that are added from now on. */
  material = 0;
  readonly materials: Material[] = [DEFAULT_MATERIAL];
  readonly warnings: string[] = [];
  private positions = new Float32Array(0);
  private indices = new Uint32Array(0);
  private materialOfTriangle = new Uint32Array(0);
  private corners = 0;
  private first = 0;
  private previous = 0;

  /** `place` says where the reader is. */
  constructor(
    readonly name: string,
    public place: () => string = () => name,
  ) {}

  error(cause: string): InputError {
    return new InputError(`${this.place()}: ${cause}`);
  }

  /** Refuses counts past the limits, so a header can be checked before its data is read. */
  checkCounts(vertices: number, triangles: number): void {
    if (vertices > MESH_LIMITS.vertices)
      throw this.error(`the mesh has more than the limit of ${MESH_LIMITS.vertices} vertices; simplify or split it`);
    if (triangles > MESH_LIMITS.triangles)
      throw this.error(`the mesh has more than the limit of ${MESH_LIMITS.triangles} triangles; simplify or split it`);
  }

  addVertex(x: number, y: number, z: number): number {
    const largest = Math.max(Math.abs(x), Math.abs(y), Math.abs(z));
    if (Number.isNaN(largest)) throw this.error("a coordinate is NaN; mend or remove the vertex");
    if (largest > LARGEST_COORDINATE) {
      const cause = largest === Infinity ? "infinite" : `beyond the limit of ${LARGEST_COORDINATE.toExponential()}`;
      throw this.error(`a coordinate is ${cause}; mend the vertex or scale the mesh`);
    }
    this.checkCounts(this.vertices + 1, 0);
    const at = 3 * this.vertices;
    this.positions = withRoom(this.positions, at + 3);
    this.positions[at] = x;
    this.positions[at + 1] = y;
    this.positions[at + 2] = z;
    return this.vertices++;
  }

  addTriangle(a: number, b: number, c: number): void {
    this.checkCounts(0, this.triangles + 1);
    const at = 3 * this.triangles;
    this.indices = withRoom(this.indices, at + 3);
    this.materialOfTriangle = withRoom(this.materialOfTriangle, this.triangles + 1);
    this.indices[at] = a;
    this.indices[at + 1] = b;
    this.indices[at + 2] = c;
    this.materialOfTriangle[this.triangles++] = this.material;
  }

  startPolygon(): void {
    this.corners = 0;
  }

  addCorner(index: number): void {
    if (this.corners === 0) this.first = index;
    if (this.corners++ >= 2) this.addTriangle(this.first, this.previous, index);
    this.previous = index;
  }

  /** Adds the corner of a strip, whose triangles all keep the first one's winding. */
  addStripCorner(index: number): void {
    const [older, newer] = this.corners % 2 ? [this.previous, this.first] : [this.first, this.previous];
    if (this.corners++ >= 2) this.addTriangle(older, newer, index);
    this.first = this.previous;
    this.previous = index;
  }

  /** For formats that count from 0. */
  checkIndex(index: number, count: number): number {
    if (index >= 0 && index < count && Number.isInteger(index)) return index;
    throw this.error(`vertex index ${index} is out of range; there are ${count} vertices, counted from 0`);
  }

  finish(): Mesh {
    if (this.triangles === 0)
      throw new InputError(`${this.name}: it has no triangles; points and lines cannot be traced`);
    return {
      positions: this.positions.subarray(0, 3 * this.vertices),
      indices: this.indices.subarray(0, 3 * this.triangles),
      materials: this.materials,
      materialOfTriangle: this.materialOfTriangle.subarray(0, this.triangles),
      warnings: this.warnings,
    };
  }
}
