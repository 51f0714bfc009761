// A group of threads on a unit: how it starts, how its threads meet, and what it leaves.
import { LANES } from "../shader/builder.ts";
import { Lane, type Surroundings, Trap } from "./lane.ts";
import { type Plan, TILE, type UnitMemory } from "./plan.ts";
import { range, type Service, Slot, SPINNING_POLLS, type Step, WARP_THREADS } from "./program.ts";
import { DONE, WAITING } from "./routines.ts";

const pcOf = (lane: Lane): number => lane.get(Slot.PC) & ~WAITING;
const bitsOf = (lanes: readonly Lane[]): number => lanes.reduce((bits, lane) => bits | (1 << lane.get(Slot.THREAD)), 0);
const warpsOf = (lanes: readonly Lane[]): Lane[][] => [
  ...Map.groupBy(lanes, (lane) => Math.floor(lane.get(Slot.THREAD) / WARP_THREADS)).values(),
];

export class Group {
  /** Where the registers start among the arena's words. */
  private readonly first: number;

  constructor(
    readonly around: Surroundings,
    readonly plan: Plan,
    private readonly memory: UnitMemory,
    readonly number: number,
  ) {
    this.first = (plan.program.base + memory.registers) / 4;
    around.watched = number === plan.watched.group ? this.wordOf(plan.watched.thread) : -1;
  }

  wordOf(thread: number): number {
    return this.first + (thread >> 2) * (this.plan.quadBytes / 4) + (thread & 3);
  }

  start(): void {
    const { plan, memory, number } = this;
    const { u8, i32, f32 } = this.around.arena;
    const { base, pixels, block, size, localBytes, sharedBytes, steps } = plan.program;
    u8.fill(0, 4 * this.first, 4 * this.first + plan.quads * plan.quadBytes);
    u8.fill(0, base + memory.shared, base + memory.shared + sharedBytes);
    const [columns, rows] = plan.grid;
    const id = [number % columns, Math.floor(number / columns) % rows, Math.floor(number / columns / rows)];
    for (let thread = 0; thread < plan.quads * LANES; thread++) {
      const word = this.wordOf(thread);
      const quad = thread >> 2;
      const x = pixels ? id[0] * TILE + 2 * (quad % (TILE / 2)) + (thread & 1) : thread % block[0];
      const row = (thread / block[0]) | 0;
      const y = pixels ? id[1] * TILE + 2 * ((quad / (TILE / 2)) | 0) + ((thread >> 1) & 1) : row % block[1];
      const outside = pixels ? (x & ~1) >= size[0] || (y & ~1) >= size[1] : thread >= plan.threads;
      i32[word] = outside || steps.length === 0 ? DONE : 0;
      i32[word + 4 * Slot.THREAD] = thread;
      i32[word + 4 * Slot.GROUP] = number;
      i32[word + 4 * Slot.HELPER] = pixels && (x >= size[0] || y >= size[1]) ? -1 : 0;
      i32[word + 4 * Slot.LOCAL] = memory.local + thread * localBytes;
      i32[word + 4 * Slot.SHARED] = memory.shared;
      i32[word + 4 * Slot.THREAD_ID] = x;
      i32[word + 4 * (Slot.THREAD_ID + 1)] = y;
      i32[word + 4 * (Slot.THREAD_ID + 2)] = pixels ? 0 : row / block[1];
      for (let axis = 0; axis < 3; axis++) i32[word + 4 * (Slot.GROUP_ID + axis)] = id[axis];
      const ordinal = pixels
        ? Math.min(y, size[1] - 1) * size[0] + Math.min(x, size[0] - 1)
        : number * plan.threads + thread;
      for (const { slot, word: value, slopes, stride } of plan.starts) {
        if (slopes) f32[word + 4 * slot] = slopes[0] + slopes[1] * (x + 0.5) + slopes[2] * (y + 0.5);
        else i32[word + 4 * slot] = stride ? i32[(base + value + ordinal * stride) / 4] : value;
      }
    }
  }

  private lanesAlive(): Lane[] {
    const { i32 } = this.around.arena;
    const lanes: Lane[] = [];
    for (let thread = 0; thread < this.plan.threads; thread++)
      if (i32[this.wordOf(thread)] !== DONE) lanes.push(new Lane(this.around, this.wordOf(thread)));
    return lanes;
  }

  private serviceOf(lane: Lane): Service | undefined {
    return lane.get(Slot.PC) & WAITING ? this.plan.program.steps[pcOf(lane)].service : undefined;
  }

  private serve(lanes: readonly Lane[]): number {
    const { steps, polls } = this.plan.program;
    const service = this.serviceOf(lanes[0]);
    if (service && service.scope !== "thread") service.run(lanes);
    for (const lane of lanes) {
      lane.set(Slot.PC, pcOf(lane) + 1 < steps.length ? pcOf(lane) + 1 : DONE);
      if (polls !== undefined && service?.scope === "group") lane.set(polls, 0);
    }
    return lanes.length;
  }

  /** Serves the party that is furthest behind, among those that have all their members. */
  private serveWarp(warp: readonly Lane[]): number {
    const meeting = warp.filter((lane) => this.serviceOf(lane)?.scope === "warp");
    const parties = [...Map.groupBy(meeting, pcOf).values()].sort((p, q) => pcOf(p[0]) - pcOf(q[0]));
    const isWhole = (party: Lane[]): boolean => (party[0].argument(0) & bitsOf(warp) & ~bitsOf(party)) === 0;
    const chosen = parties.find(isWhole);
    if (chosen) return this.serve(chosen);
    if (parties.length === 0 || warp.some((lane) => !this.serviceOf(lane))) return 0;
    // Threads may meet at different instructions of one kind.
    return this.serve(meeting.filter((lane) => this.serviceOf(lane) === this.serviceOf(parties[0][0])));
  }

  /** When no thread can run, serves some of those that wait. It gives how many; none means that all have ended. */
  release(): number {
    const waiting = this.lanesAlive();
    if (!waiting.some((lane) => this.serviceOf(lane)?.scope === "warp"))
      return waiting.length && this.serve(this.partyAmong(waiting));
    return warpsOf(waiting).reduce((served, warp) => served + this.serveWarp(warp), 0);
  }

  /** Threads that poll may never stop by themselves, so a warp's meetings do not wait for them. */
  releasePastSpinners(): void {
    const { polls } = this.plan.program;
    if (polls === undefined) return;
    const isHeld = (lane: Lane): boolean => this.serviceOf(lane) !== undefined || lane.get(polls) === SPINNING_POLLS;
    for (const warp of warpsOf(this.lanesAlive())) if (warp.every(isHeld)) this.serveWarp(warp);
  }

  /** The threads that a barrier lets go on. */
  private partyAmong(waiting: readonly Lane[]): readonly Lane[] {
    const stepOf = (lane: Lane): Step => this.plan.program.steps[pcOf(lane)];
    const quorumOf = (lane: Lane) => {
      const { service } = stepOf(lane);
      return service?.scope === "group" ? service.quorum : undefined;
    };
    const partial = waiting.filter(quorumOf);
    if (partial.length === 0) return waiting;
    for (const [first] of warpsOf(partial)) {
      const party = quorumOf(first)?.(first, partial) ?? [];
      if (party.length > 0) return party;
    }
    const { file, line } = stepOf(partial[0]).place;
    throw new Trap(
      "DEADLOCK",
      `${file}:${line}: thread ${partial[0].get(Slot.THREAD)} waits at a barrier for threads that cannot come`,
    );
  }

  finish(): void {
    const { arena, job, watched } = this.around;
    const { program, picture, threads } = this.plan;
    if (watched >= 0) job.results = range(0, program.slots).map((slot) => arena.u32[watched + 4 * slot]);
    const { color, size, base, request } = program;
    if (!color || !request.size) return;
    for (let thread = 0; thread < threads; thread++) {
      const word = this.wordOf(thread);
      if (arena.i32[word + 4 * Slot.HELPER]) continue;
      const pixel = arena.i32[word + 4 * (Slot.THREAD_ID + 1)] * size[0] + arena.i32[word + 4 * Slot.THREAD_ID];
      for (let channel = 0; channel < color.length; channel++) {
        const value = Math.min(Math.max(arena.f32[word + 4 * color[channel]], 0), 1);
        arena.u8[base + picture + 4 * pixel + channel] = Math.round(value * 255);
      }
    }
  }
}
