import { Compute } from "../../components/gt215/compute.ts";
import { Pdisplay } from "../../components/gt215/display.ts";
import { M2mf } from "../../components/gt215/m2mf.ts";
import { IndirectPorts, Pbus } from "../../components/gt215/pbus.ts";
import { Pcopy } from "../../components/gt215/pcopy.ts";
import { Pdaemon } from "../../components/gt215/pdaemon.ts";
import { Cache1, ChannelScheduler, Pfifo, PfifoFlush, User } from "../../components/gt215/pfifo.ts";
import { Dispatch, Mp, Pgraph, PgraphActivity, Tpc } from "../../components/gt215/pgraph.ts";
import { Pmc, type PmcInput } from "../../components/gt215/pmc.ts";
import { Pnvio } from "../../components/gt215/pnvio.ts";
import { Ptherm } from "../../components/gt215/ptherm.ts";
import { Ptimer, TimeBase } from "../../components/gt215/ptimer.ts";
import { ThreeD } from "../../components/gt215/three-d.ts";
import { Bindings, Statistics, VertexQueue, Vfetch } from "../../components/gt215/three-d-state.ts";
import { TwoD, TwoDProgress } from "../../components/gt215/two-d.ts";
import { Agenda } from "../../components/gt215/units.ts";
import { Pfb, Tlb, VmFaultRecord } from "../../components/gt215/vm.ts";
import { InterruptLine } from "../../components/interrupt.ts";
import { Clock, Memory, NEVER } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { ShadingResults } from "../../components/raster.ts";
import { Screen } from "../../components/screen.ts";
import {
  type Component,
  derived,
  type Entity,
  entitiesWith,
  parentOf,
  type StateOf,
  stateOf,
  type World,
} from "../../components/world.ts";
import type { System } from "../system.ts";

type Line = StateOf<typeof InterruptLine>;

/** One card's components, looked up once. It holds no state of its own. */
export interface Gt215 {
  readonly world: World;
  readonly entity: Entity;
  readonly clock: StateOf<typeof Clock>;
  readonly config: Uint32Array;
  readonly screen: StateOf<typeof Screen>;
  readonly vram: StateOf<typeof Memory>;
  readonly pmc: Uint32Array;
  readonly lines: Readonly<Record<Lowercase<keyof typeof PmcInput>, Line>>;
  readonly agenda: StateOf<typeof Agenda>;
  readonly pbus: Uint32Array;
  readonly indirect: Uint32Array;
  readonly ptimer: Uint32Array;
  readonly timeBase: StateOf<typeof TimeBase>;
  readonly pfb: Uint32Array;
  readonly vmFault: StateOf<typeof VmFaultRecord>;
  /** By VM engine. */
  readonly tlbs: readonly StateOf<typeof Tlb>[];
  readonly pfifo: Uint32Array;
  readonly pfifoFlush: Uint32Array;
  readonly cache1: Uint32Array;
  readonly user: Uint32Array;
  readonly scheduler: StateOf<typeof ChannelScheduler>;
  readonly pgraph: Uint32Array;
  readonly activity: StateOf<typeof PgraphActivity>;
  readonly dispatch: Uint32Array;
  readonly m2mf: Uint32Array;
  readonly twoD: Uint32Array;
  readonly twoDProgress: Uint32Array;
  readonly threeD: Uint32Array;
  readonly compute: Uint32Array;
  readonly bindings: Uint32Array;
  readonly vfetch: Uint32Array;
  readonly vertexQueue: StateOf<typeof VertexQueue>;
  readonly statistics: Uint32Array;
  readonly shading: StateOf<typeof ShadingResults>;
  readonly mps: readonly Uint32Array[];
}

function describe(world: World, entity: Entity): Gt215 {
  const partsOf = (parent: Entity, kind: Component<unknown>): Entity[] => entitiesWith(world, kind, parent);
  const part = <State>(parent: Entity, kind: Component<State>): State => stateOf(world, partsOf(parent, kind)[0], kind);
  const [pfifo, pgraph, ptimer, pfb] = [Pfifo, Pgraph, Ptimer, Pfb].map((kind) => partsOf(entity, kind)[0]);
  const lineOf = (kind: Component<unknown>): Line => stateOf(world, partsOf(entity, kind)[0], InterruptLine);
  const tlbs: StateOf<typeof Tlb>[] = [];
  for (const tlb of partsOf(pfb, Tlb).map((found) => stateOf(world, found, Tlb))) tlbs[tlb.engine] = tlb;
  return {
    world,
    entity,
    clock: stateOf(world, world.root, Clock),
    config: stateOf(world, entity, PciConfig),
    screen: stateOf(world, entity, Screen),
    vram: part(entity, Memory),
    pmc: part(entity, Pmc),
    lines: {
      pfifo: stateOf(world, pfifo, InterruptLine),
      pgraph: stateOf(world, pgraph, InterruptLine),
      ptimer: stateOf(world, ptimer, InterruptLine),
      pdisplay: lineOf(Pdisplay),
      pdaemon: lineOf(Pdaemon),
      pcopy: lineOf(Pcopy),
      pnvio: lineOf(Pnvio),
      ptherm: lineOf(Ptherm),
      pbus: lineOf(Pbus),
    },
    agenda: stateOf(world, entity, Agenda),
    pbus: part(entity, Pbus),
    indirect: part(entity, IndirectPorts),
    ptimer: part(entity, Ptimer),
    timeBase: part(entity, TimeBase),
    pfb: part(entity, Pfb),
    vmFault: part(entity, VmFaultRecord),
    tlbs,
    pfifo: part(entity, Pfifo),
    pfifoFlush: part(pfifo, PfifoFlush),
    cache1: part(pfifo, Cache1),
    user: part(pfifo, User),
    scheduler: part(entity, ChannelScheduler),
    pgraph: part(entity, Pgraph),
    activity: part(entity, PgraphActivity),
    dispatch: part(pgraph, Dispatch),
    m2mf: part(pgraph, M2mf),
    twoD: part(pgraph, TwoD),
    twoDProgress: part(pgraph, TwoDProgress),
    threeD: part(pgraph, ThreeD),
    compute: part(pgraph, Compute),
    bindings: part(pgraph, Bindings),
    vfetch: part(pgraph, Vfetch),
    vertexQueue: part(pgraph, VertexQueue),
    statistics: part(pgraph, Statistics),
    shading: part(entity, ShadingResults),
    mps: partsOf(pgraph, Tpc).flatMap((tpc) => partsOf(tpc, Mp).map((mp) => stateOf(world, mp, Mp))),
  };
}

export const cardsOf = derived((world): Gt215[] =>
  entitiesWith(world, Pmc).map((pmc) => describe(world, parentOf(world, pmc) as Entity)),
);

/** The card that a BAR or another direct part belongs to, by the part's entity. */
const ownersOf = derived(() => new Map<Entity, Gt215>());

export function cardOwning(world: World, part: Entity): Gt215 {
  const owners = ownersOf(world);
  let card = owners.get(part);
  if (!card) {
    card = cardsOf(world).find(({ entity }) => entity === parentOf(world, part)) as Gt215;
    owners.set(part, card);
  }
  return card;
}

/** A system that does the same for each GT215 of the world. */
export function cardSystem(name: string, due: (card: Gt215) => number, run: (card: Gt215) => void): System {
  return {
    name,
    due(world: World): number {
      let first = NEVER;
      for (const card of cardsOf(world)) first = Math.min(first, due(card));
      return first;
    },
    run(world: World): void {
      for (const card of cardsOf(world)) run(card);
    },
  };
}

/** The 40-bit address in two registers. */
export function address40(high: number, low: number): number {
  return (high & 0xff) * 2 ** 32 + low;
}

export function highWord(address: number): number {
  return Math.floor(address / 2 ** 32);
}
