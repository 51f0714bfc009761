import type { World } from "../components/world.ts";

export interface System {
  readonly name: string;
  /**
   * The first tick at which the system has work, or `NEVER`. It may lie in the past. It must follow from
   * the state alone and change none, so that a run does not depend on how it is cut into pieces.
   */
  due(world: World): number;
  /** Does at most one tick's work. */
  run(world: World): void;
  /** A machine whose only future work is of this system still counts as idle. */
  readonly background?: boolean;
}
