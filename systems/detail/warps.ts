// Packs the threads that the pipeline runs into warps, deals those to the units in turn, and feeds the units' caches.
import { SCRATCH_BYTES } from "../../components/arena.ts";
import type { Warp, WarpScheduler, Warps } from "../../components/detail.ts";
import type { StateOf, World } from "../../components/world.ts";
import type { Probe, ShaderStage } from "../raster/probe.ts";
import type { TraceEvent } from "../shader/ir.ts";
import { type CacheState, touchCache } from "./caches.ts";
import { FIRST_EVENT, LANES, type Listed, type ProgramReader, STAGES } from "./listing.ts";

interface Unit {
  readonly warps: StateOf<typeof Warps>;
  readonly code: CacheState | undefined;
  readonly constants: CacheState | undefined;
  readonly textures: CacheState;
}

const KEPT_WARPS = 8;
/** Code and constants have addresses within their stage and space, which these keep apart. */
const STAGE_BYTES = 2 ** 24;
const SPACE_BYTES = 2 ** 16;

function firstOf({ labels }: TraceEvent, words: Int32Array): string {
  const value = (label: string): number => words[LANES * labels.indexOf(label)];
  return labels.includes("x") ? `pixel ${value("x")},${value("y")}` : `${labels[0]} ${words[0]}`;
}

/** All that it keeps outside the components is about the draw in hand, which a probe finishes at once. */
export class DetailProbe implements Probe {
  private readonly listings = new Map<ShaderStage, Map<number, Listed>>();
  /** The code addresses that the open warp has fetched, once for all its threads. */
  private readonly fetched: number[] = [];
  private readonly opening = { event: undefined as TraceEvent | undefined, words: new Int32Array(0) };
  private ran = 0;
  private sampling = false;
  private readonly texels = new Set<number>();

  constructor(
    private readonly world: World,
    private readonly scheduler: StateOf<typeof WarpScheduler>,
    private readonly units: readonly Unit[],
    private readonly warpThreads: number,
    private readonly program: ProgramReader,
    readonly stages = STAGES,
  ) {}

  draw(): void {
    this.listings.clear();
    this.scheduler.room = 0;
  }

  trace(stage: ShaderStage, event: TraceEvent, words: Int32Array): void {
    this.sampling = false;
    if (event.pc !== undefined) this.issue(stage, event, words);
    else if (event.name === FIRST_EVENT[stage]) Object.assign(this.opening, { event, words });
  }

  /** Four threads' taps that fall in one line are one look-up. */
  load(address: number): void {
    if (!this.sampling || address < SCRATCH_BYTES) return;
    const { textures } = this.units[this.scheduler.unit];
    const line = Math.floor(address / textures.lineBytes);
    if (!this.texels.has(line)) touchCache(textures, address - SCRATCH_BYTES);
    this.texels.add(line);
  }

  /** Threads join a warp when they first run, so a quad that an early test rejects takes no place. */
  private admit(stage: ShaderStage, event: TraceEvent, words: Int32Array): void {
    const { scheduler, units } = this;
    if (scheduler.room === 0 || units[scheduler.unit].warps.latest.at(-1)?.stage !== stage) {
      scheduler.unit = (scheduler.unit + 1) % units.length;
      scheduler.room = this.warpThreads;
      const { warps } = units[scheduler.unit];
      warps.launched++;
      if (warps.latest.push({ stage, first: firstOf(event, words), threads: 0, instructions: 0 }) > KEPT_WARPS)
        warps.latest.shift();
      this.fetched.length = 0;
    }
    const { warps } = units[scheduler.unit];
    scheduler.room -= LANES;
    warps.threads += LANES;
    (warps.latest.at(-1) as Warp).threads += LANES;
    this.ran = 0;
  }

  private issue(stage: ShaderStage, event: TraceEvent, words: Int32Array): void {
    const { opening, listings, fetched } = this;
    if (opening.event) this.admit(stage, opening.event, opening.words);
    opening.event = undefined;
    if (!listings.has(stage))
      listings.set(stage, new Map(this.program(this.world, stage).map((each) => [each.pc, each])));
    const instruction = listings.get(stage)?.get(event.pc as number);
    if (!instruction) return;
    this.sampling = instruction.samples;
    if (this.sampling) this.texels.clear();
    if (fetched[this.ran++] === instruction.pc) return;

    fetched[this.ran - 1] = instruction.pc;
    const { warps, code, constants } = this.units[this.scheduler.unit];
    const base = STAGES.indexOf(stage) * STAGE_BYTES;
    warps.issued++;
    (warps.latest.at(-1) as Warp).instructions++;
    if (code) touchCache(code, base + instruction.pc);
    if (!constants) return;
    for (const { space, offset, plus = "" } of instruction.constants) {
      const index = words[LANES * event.labels.indexOf(plus)] ?? 0;
      touchCache(constants, base + space * SPACE_BYTES + ((offset + index) & (SPACE_BYTES - 1)));
    }
  }
}
