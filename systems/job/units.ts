// The execution units. Each takes the next group of threads, and runs it for a tick's worth of steps at a time.
import { Job, Unit } from "../../components/job.ts";
import { NEVER } from "../../components/machine.ts";
import { Screen } from "../../components/screen.ts";
import { entitiesWith, lasting, pathOf, type StateOf, stateOf, type World } from "../../components/world.ts";
import { guestFault } from "../faults.ts";
import type { Place } from "../isa/source.ts";
import { pitchLayout } from "../raster/layout.ts";
import { EACH_LANE } from "../shader/idioms.ts";
import type { System } from "../system.ts";
import { Group } from "./group.ts";
import { Lane, type Surroundings, Trap } from "./lane.ts";
import { cardOf, type Plan, planOf } from "./plan.ts";
import { GAP_BYTES, Slot } from "./program.ts";
import { DONE, WAITING } from "./routines.ts";

/** In steps of a quad. */
const FUEL_PER_TICK = 16384;
const SERVICE_FUEL = 16;

const unitsOf = lasting((world) => entitiesWith(world, Unit));

function blame(trap: Trap, place: Place, lane: Lane): Trap {
  const triple = (slot: number, count: number): string =>
    [0, 1, 2]
      .slice(0, count)
      .map((at) => lane.get(slot + at))
      .join();
  const who = lane.around.program.pixels
    ? `pixel ${triple(Slot.THREAD_ID, 2)}`
    : `block ${triple(Slot.GROUP_ID, 3)}, thread ${triple(Slot.THREAD_ID, 3)}`;
  return new Trap(trap.name, `${place.file}:${place.line}: ${trap.message} (${who})`);
}

/** Runs the lanes of a quad that stand at `pc`, and perhaps others after them. */
function dispatch({ around, plan }: Group, word: number, pc: number, alone: boolean): void {
  const { i32 } = around.arena;
  const { steps, base } = plan.program;
  const { service, place } = steps[pc];
  if (!service) {
    const trapped = plan.routineAt(pc, alone)(4 * word, base + plan.fuel);
    if (trapped === 0) return;
    const { name, describe, place: site } = plan.routines.traps[trapped - 1];
    const lane = new Lane(around, word + EACH_LANE.findIndex((at) => i32[word + 4 * Slot.TRAP_LANES + at]));
    throw blame(new Trap(name, describe(lane.get(Slot.TRAP_VALUE))), site, lane);
  }
  i32[(base + plan.fuel) / 4] -= SERVICE_FUEL;
  for (const at of EACH_LANE.filter((each) => i32[word + each] === pc)) {
    const lane = new Lane(around, word + at);
    lane.set(Slot.PC, service.scope === "thread" ? pc + 1 : pc | WAITING);
    if (service.scope !== "thread") continue;
    try {
      service.run(lane);
    } catch (error) {
      throw error instanceof Trap ? blame(error, place, lane) : error;
    }
    if (lane.get(Slot.PC) >= steps.length) lane.set(Slot.PC, DONE);
  }
}

/** Gives whether the group has ended. */
function runGroup(group: Group, unit: StateOf<typeof Unit>): boolean {
  const { plan, around } = group;
  const { i32 } = around.arena;
  const { steps, base, request, independent } = plan.program;
  const fuel = (base + plan.fuel) / 4;
  // A stepped thread ends the unit's tick before each source instruction.
  const rest = (): void => {
    const pc = i32[around.watched];
    if (pc !== DONE && (pc >= WAITING || !steps[pc].first)) return;
    around.job.stepped++;
    i32[fuel] = 0;
  };
  for (let idle = 0; i32[fuel] > 0; ) {
    const word = group.wordOf(4 * unit.quad);
    const pc = Math.min(i32[word], i32[word + 1], i32[word + 2], i32[word + 3]);
    if (pc >= WAITING) {
      unit.quad = (unit.quad + 1) % plan.quads;
      if (++idle < plan.quads) continue;
      const watchedWaits = request.stepping && around.watched >= 0 && i32[around.watched] !== DONE;
      const served = group.release();
      if (watchedWaits) rest();
      if (served === 0) return true;
      i32[fuel] -= served;
      idle = unit.quad = 0;
      continue;
    }
    idle = 0;
    const alone = request.stepping === true && (around.watched & ~3) === word;
    const watchedRuns = alone && i32[around.watched] === pc;
    dispatch(group, word, pc, alone);
    if (watchedRuns) rest();
    if (i32[fuel] > 0 || !independent) continue;
    // A thread may be spinning on a lock, so the others get their turn.
    const last = Math.max(...i32.subarray(word, word + 4).filter((each) => each < WAITING));
    if (last > pc && !(alone && i32[around.watched] === last)) dispatch(group, word, last, alone);
    unit.quad = (unit.quad + 1) % plan.quads;
  }
  const watchedPc = i32[around.watched];
  group.releasePastSpinners();
  if (request.stepping && i32[around.watched] !== watchedPc) rest();
  return false;
}

function checkBuffers({ program }: Plan, u8: Uint8Array): void {
  for (const [name, { address, bytes }] of program.buffers) {
    const end = program.base + address + bytes;
    const stray = u8.subarray(end, end + GAP_BYTES).findIndex((byte) => byte !== 0);
    if (stray >= 0) throw new Trap("OVERRUN", `byte ${bytes + stray} of ${name} was written, but it has ${bytes}`);
  }
}

function run(world: World): void {
  const card = cardOf(world);
  const job = stateOf(world, card, Job);
  if (job.status !== "running") return;
  const plan = planOf(world);
  const { program } = plan;
  const { arena } = world;
  const around: Surroundings = { arena, program, job, watched: -1 };
  const units = unitsOf(world).slice(0, plan.units.length);
  world.observer?.write(program.base, plan.end);
  let block = card;
  try {
    for (const [index, entity] of units.entries()) {
      block = entity;
      const unit = stateOf(world, entity, Unit);
      const fuel = (program.base + plan.fuel) / 4;
      for (arena.i32[fuel] = FUEL_PER_TICK; arena.i32[fuel] > 0; arena.i32[fuel] -= plan.quads) {
        const starts = unit.group < 0;
        if (starts && job.nextGroup === plan.groups) break;
        if (starts) Object.assign(unit, { group: job.nextGroup++, quad: 0 });
        const group = new Group(around, plan, plan.units[index], unit.group);
        if (starts) group.start();
        if (starts && program.request.stepping && around.watched >= 0) break;
        if (!runGroup(group, unit)) break;
        group.finish();
        unit.group = -1;
      }
    }
    if (job.nextGroup < plan.groups || units.some((entity) => stateOf(world, entity, Unit).group >= 0)) return;
    block = card;
    checkBuffers(plan, arena.u8);
    job.status = "finished";
    if (program.request.size) stateOf(world, card, Screen).frames++;
  } catch (error) {
    if (!(error instanceof Trap)) throw error;
    job.status = "faulted";
    guestFault(world, { block: pathOf(world, block), name: error.name, detail: error.message });
  }
}

export const unitSystem: System = {
  name: "units",
  due: (world) => (stateOf(world, cardOf(world), Job).status === "running" ? 0 : NEVER),
  run,
};

/** Lowers the request, lays out its memory, and lets the units start. */
export function startJob(world: World, request: Plan["program"]["request"]): Plan {
  const card = cardOf(world);
  const job = stateOf(world, card, Job);
  job.request = JSON.stringify(request);
  const plan = planOf(world);
  const { base, data } = plan.program;
  world.observer?.write(base, plan.end);
  for (const { address, bytes } of data) world.arena.u8.set(bytes, base + address);
  job.status = "running";
  if (request.size) {
    const [width, height] = request.size;
    const surface = { address: base + plan.picture, format: "R8G8B8A8_UNORM", width, height };
    stateOf(world, card, Screen).surface = { ...surface, layout: pitchLayout(4 * width) };
  }
  return plan;
}

/** The watched thread while its group is on a unit. */
export function watchedLane(world: World): Lane | undefined {
  const plan = planOf(world);
  const index = unitsOf(world).findIndex((unit) => stateOf(world, unit, Unit).group === plan.watched.group);
  if (index < 0) return undefined;
  const around = { arena: world.arena, program: plan.program, job: stateOf(world, cardOf(world), Job), watched: -1 };
  return new Lane(around, new Group(around, plan, plan.units[index], plan.watched.group).wordOf(plan.watched.thread));
}
