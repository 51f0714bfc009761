// The intersection cores. A free core takes the next waiting ray, and hands its thread back with the result.
import { NEVER } from "../../../components/machine.ts";
import { IC_CORES, Ic, IcCore, IcSource, Mc, Pd, ThreadState, VERTEX_BANK } from "../../../components/rt/processor.ts";
import { Tracer } from "../../../components/rt/tracer.ts";
import { Contact, contactsOfHits, searchTriangles } from "../../raytrace/contact.ts";
import { offsets } from "../../raytrace/idioms.ts";
import { HIT_BYTES, RAY_BYTES, Ray } from "../../raytrace/records.ts";
import { STEPS_OF_RAYS } from "../../raytrace/traverse/tracer.ts";
import { CARD_SCRATCH, meshOf, routine } from "../builder/tree.ts";
import { cardSystem, cyclesLeft, freeAt, type RtCard, spend, type Unit } from "../card.ts";
import { hasTree, tally, traverse } from "../tracer.ts";
import { copySlot, dequeue, enqueue, frontOf } from "./dispatcher.ts";

const { RESULT, BUSY, THREAD } = IcCore;
/** The FPGA's core waits this long for each triangle. We charge the same for a ray's own use of the tree. */
const TRIANGLE_CYCLES = 51;

const Work = offsets(
  { RAYS: IC_CORES * RAY_BYTES, HITS: IC_CORES * HIT_BYTES, CONTACTS: IC_CORES * Contact.END },
  CARD_SCRATCH,
);

/** Finds the contacts of the rays in `Work`, and gives the cycles that each takes. */
function intersect(card: RtCard, length: number): (ray: number) => number {
  const { f32, u32 } = card.world.arena;
  const { start } = card.memories.TRIANGLES;
  const inTree = card.ic[Ic.SOURCE.index] === IcSource.TREE;
  if (!inTree || !hasTree(card, Ic.name)) {
    const triangles = inTree ? 0 : card.mc.registers[Mc.TRIANGLES.index];
    const hits = routine(card, searchTriangles)(
      start,
      start + VERTEX_BANK,
      triangles,
      Work.RAYS,
      Work.CONTACTS,
      length,
    );
    tally(Ic, card.ic, length, { hits, steps: 0, tests: length * triangles, restarts: 0, nodeBytes: 0 });
    return () => 1 + triangles * TRIANGLE_CYCLES;
  }
  for (let ray = Work.RAYS; ray < Work.RAYS + length * RAY_BYTES; ray += RAY_BYTES) {
    f32[(ray + Ray.NEAR) / 4] = 0;
    f32[(ray + Ray.FAR) / 4] = Infinity;
  }
  const batch = { rays: Work.RAYS, hits: Work.HITS, length };
  tally(Ic, card.ic, length, traverse(card, card.tracer.registers[Tracer.CONFIG.index], batch));
  routine(card, contactsOfHits)(meshOf(card), Work.RAYS, Work.HITS, Work.CONTACTS, length);
  return (ray) => TRIANGLE_CYCLES + u32[STEPS_OF_RAYS / 4 + ray];
}

function handBack({ pd, ic2rt, icBuffer }: RtCard, { registers }: Unit): void {
  registers[BUSY.index] = 0;
  pd[Pd.STATE.index + registers[THREAD.index]] = ThreadState.READY;
  copySlot(icBuffer.results, enqueue(ic2rt, registers[THREAD.index]), registers, RESULT.index);
}

/** Every core that has time finishes its ray and starts on another. Says whether any started. */
function runRound(card: RtCard): boolean {
  const { pd, rt2ic, world } = card;
  const started: Unit[] = [];
  for (const core of card.icCores) {
    if (cyclesLeft(card, core) <= 0) continue;
    if (core.registers[BUSY.index]) handBack(card, core);
    if (rt2ic.length === 0) continue;
    core.registers[BUSY.index] = 1;
    core.registers[THREAD.index] = frontOf(rt2ic);
    pd[Pd.STATE.index + frontOf(rt2ic)] = ThreadState.INTERSECTING;
    copySlot(world.arena.u32, (Work.RAYS + started.length * RAY_BYTES) / 4, card.icBuffer.rays, dequeue(rt2ic));
    started.push(core);
  }
  if (started.length === 0) return false;
  const cyclesOf = intersect(card, started.length);
  for (const [ray, core] of started.entries()) {
    copySlot(core.registers, RESULT.index, world.arena.u32, (Work.CONTACTS + ray * Contact.END) / 4);
    spend(card, core, cyclesOf(ray));
  }
  return true;
}

export const icCoreSystem = cardSystem(
  Ic.name,
  ({ icCores, rt2ic }) =>
    icCores.reduce(
      (due, core) => (core.registers[BUSY.index] || rt2ic.length ? Math.min(due, freeAt(core)) : due),
      NEVER,
    ),
  (card) => {
    while (runRound(card));
  },
);
