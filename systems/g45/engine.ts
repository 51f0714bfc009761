// The part of a card that runs commands. The G45 and Sandy Bridge's streamer are both built on it.
import { Beams, Display } from "../../components/g45/display.ts";
import { Arbiter, Gtt, Interrupts, Statistics, Streamer } from "../../components/g45/registers.ts";
import { Arbitration, DrawProgress, Parser } from "../../components/g45/units.ts";
import { Clock } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { Screen } from "../../components/screen.ts";
import { type Component, entitiesWith, parentOf, type StateOf, stateOf, type World } from "../../components/world.ts";

export interface Engine {
  readonly world: World;
  readonly entity: number;
  readonly clock: StateOf<typeof Clock>;
  readonly config: Uint32Array;
  readonly gtt: Uint32Array;
  readonly streamer: Uint32Array;
  readonly interrupts: Uint32Array;
  readonly statistics: Uint32Array;
  readonly parser: StateOf<typeof Parser>;
  readonly progress: StateOf<typeof DrawProgress>;
  readonly screen: StateOf<typeof Screen>;
  readonly beams: StateOf<typeof Beams>;
  readonly arbitration: StateOf<typeof Arbitration>;
  readonly display: Uint32Array;
  readonly arbiter: Uint32Array;
  /** Grows whenever what was worked out from the state and from memory may no longer hold. */
  generation: number;
}

/** Finds the state of a component that the card has once. */
export const partsOf =
  (world: World) =>
  <State>(kind: Component<State>): State =>
    stateOf(world, entitiesWith(world, kind)[0], kind);

export function engineOf(world: World): Engine {
  const part = partsOf(world);
  return {
    world,
    entity: parentOf(world, entitiesWith(world, Streamer)[0]) as number,
    clock: part(Clock),
    config: part(PciConfig),
    gtt: part(Gtt),
    streamer: part(Streamer),
    interrupts: part(Interrupts),
    statistics: part(Statistics),
    parser: part(Parser),
    progress: part(DrawProgress),
    screen: part(Screen),
    beams: part(Beams),
    arbitration: part(Arbitration),
    display: part(Display),
    arbiter: part(Arbiter),
    generation: 0,
  };
}
