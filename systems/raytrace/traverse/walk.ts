import type { Int, Scope } from "../../shader/ir.ts";
import type { RayState } from "./ray.ts";

/** What a traversal works with, for one ray. */
export interface Walk {
  readonly ray: RayState;
  /** The addresses of the root's cluster, of the nodes, and of the triangle pairs. */
  readonly root: Int;
  readonly nodes: Int;
  readonly pairs: Int;
  /** The addresses of the thread's own memory. */
  readonly trail: Int;
  readonly stack: Int;
  readonly stackSize: number;
  /** A branch to it ends the ray. */
  readonly done: Scope;
  /** Accounts for reading the node at an offset from `nodes`. */
  fetch(offset: Int, bytes: number): void;
  step(): void;
  restart(): void;
  /** Intersects a triangle pair, and ends the ray if any hit will do. */
  test(pair: Int): void;
}
