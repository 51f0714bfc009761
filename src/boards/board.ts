import type { RegisterTable } from "../../components/registers.ts";
import type { Entity, World } from "../../components/world.ts";
import type { System } from "../../systems/system.ts";
import type { CardDebug } from "../debug/card.ts";
import type { SavedSnapshot } from "../formats/snapshot.ts";

/** A kind of card: how to build it, and the systems that run it, in their order within a tick. */
export interface Board {
  readonly name: string;
  readonly title: string;
  readonly systems: readonly System[];
  /** The registers that timers can change while the card is idle. A host that waits for any other is stuck. */
  readonly timed?: readonly RegisterTable[];
  readonly debug?: CardDebug;
  /** Adds the card's blocks under `card`, an entity that already has its slot and configuration space. */
  build(world: World, card: Entity): void;
  /** Tells the card that a user has changed one of its memories, going round the bus. */
  poked?(world: World, memory: string): void;
  /** Rewrites the blocks and memory of a snapshot of an earlier version, so that it goes on to the same result. */
  migrate?(snapshot: SavedSnapshot): void;
}
