// The blocks that most programs never use. A unit's code is loaded at its first access, and until then it costs
// the tick loop a few comparisons.
import { UnitId } from "../../components/gt215/units.ts";
import { NEVER } from "../../components/machine.ts";
import { type Component, derived, type Entity, entitiesWith, stateOf } from "../../components/world.ts";
import type { RegisterMap } from "../bus/mmio.ts";
import { cardSystem, type Gt215 } from "./card.ts";

export interface Unit {
  readonly registers: Pick<RegisterMap<Gt215>, "peek" | "read" | "write">;
  /** Runs at the ticks that the unit has asked for with `schedule`. */
  run?(card: Gt215): void;
  /** Looks at the other blocks' signals. */
  sample?(card: Gt215): void;
  /** Hears of a signal's pulse, which comes at a PGRAPH clock or else now. */
  pulse?(card: Gt215, signal: number, clock?: number): void;
  reset?(card: Gt215): void;
  /** Takes a method from the puller. */
  method?(card: Gt215, channel: number, subchannel: number, offset: number, data: number): void;
}

interface UnitEntry {
  /** Ranges of BAR0: the start, and the end. */
  readonly ranges: readonly (readonly [number, number])[];
  load(): Unit;
}

const ENTRIES: Readonly<Record<number, UnitEntry>> = {
  [UnitId.PDISPLAY]: { ranges: [[0x610000, 0x650000]], load: () => require("./display/unit.ts").display },
  [UnitId.PDAEMON]: { ranges: [[0x10a000, 0x10b000]], load: () => require("./pdaemon/unit.ts").pdaemon },
  [UnitId.PDAEMON_CONTROL]: { ranges: [[0x022000, 0x023000]], load: () => require("./pdaemon/unit.ts").pdaemonControl },
  [UnitId.PCOPY]: { ranges: [[0x104000, 0x105000]], load: () => require("./pcopy/unit.ts").pcopy },
  [UnitId.PNVIO]: { ranges: [[0x00e000, 0x00f000]], load: () => require("./pnvio.ts").pnvio },
  [UnitId.PCOUNTER]: { ranges: [[0x00a000, 0x00b000]], load: () => require("./pcounter/unit.ts").pcounter },
  [UnitId.THERMAL]: {
    ranges: [
      [0x0015b0, 0x0015c0],
      [0x020000, 0x022000],
    ],
    load: () => require("./ptherm.ts").thermal,
  },
  [UnitId.PROM]: { ranges: [[0x300000, 0x380000]], load: () => require("./prom.ts").prom },
};
const loaded: Unit[] = [];

export function unitNumbered(id: number): Unit {
  loaded[id] ??= ENTRIES[id].load();
  return loaded[id];
}

const RANGE_SHIFT = 12;
/** No two units share a page. */
const OWNERS = new Map<number, { id: number; start: number; end: number }>();
for (const [id, { ranges }] of Object.entries(ENTRIES)) {
  for (const [start, end] of ranges) {
    for (let page = start >> RANGE_SHIFT; page << RANGE_SHIFT < end; page++)
      OWNERS.set(page, { id: Number(id), start, end });
  }
}

/** The unit that answers at an offset of BAR0. */
export function unitAt(offset: number): Unit | undefined {
  const owner = OWNERS.get(offset >> RANGE_SHIFT);
  return owner && offset >= owner.start && offset < owner.end ? unitNumbered(owner.id) : undefined;
}

/** Tells the performance counters, if any is on, of a pulse. */
export function pulse(card: Gt215, signal: number, clock?: number): void {
  if (card.agenda.counting) unitNumbered(UnitId.PCOUNTER).pulse?.(card, signal, clock);
}

/** Has them look at the levels of their signals. */
export function sampleCounters(card: Gt215): void {
  if (card.agenda.counting) unitNumbered(UnitId.PCOUNTER).sample?.(card);
}

/** Says when a unit must run next. With only a timer to wait for, the card counts as idle. */
export function schedule({ agenda }: Gt215, id: number, work: number, timer = NEVER): void {
  agenda.work[id] = work;
  agenda.timers[id] = timer;
  agenda.firstWork = Math.min(...agenda.work);
  agenda.firstTimer = Math.min(...agenda.timers);
}

/** Looks up a unit's components once for each card. */
export function perCard<Parts>(find: (card: Gt215) => Parts): (card: Gt215) => Parts {
  const knownOf = derived(() => new Map<Entity, Parts>());
  return (card) => {
    const known = knownOf(card.world);
    if (!known.has(card.entity)) known.set(card.entity, find(card));
    return known.get(card.entity) as Parts;
  };
}

/** The card's block that has a register table, and a way to get its components. */
export function blockWith(
  { world, entity }: Gt215,
  table: Component<unknown>,
): <State>(kind: Component<State>) => State {
  const [found] = entitiesWith(world, table, entity);
  return (kind) => stateOf(world, found, kind);
}

function runUnits(card: Gt215): void {
  const { agenda } = card;
  const { now } = card.clock;
  if (agenda.firstWork > now && agenda.firstTimer > now && !agenda.sampling && !agenda.counting) return;
  for (let id = 0; id < agenda.work.length; id++) {
    if (Math.min(agenda.work[id], agenda.timers[id]) <= now) unitNumbered(id).run?.(card);
  }
  if (agenda.sampling) unitNumbered(UnitId.PDAEMON).sample?.(card);
  sampleCounters(card);
}

/** The units' timers wake the machine through PTIMER's system. */
export const unitSystem = cardSystem("units", (card) => card.agenda.firstWork, runUnits);
