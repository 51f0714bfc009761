import type { Entity, World } from "../../components/world.ts";
import type { System } from "../../systems/system.ts";

/** A kind of card: how to build it, and the systems that run it, in their order within a tick. */
export interface Board {
  readonly name: string;
  readonly title: string;
  readonly systems: readonly System[];
  /** Adds the card's blocks under `card`, an entity that already has its slot and configuration space. */
  build(world: World, card: Entity): void;
}
