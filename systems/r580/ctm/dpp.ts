// The processor array at work: one tick's worth of the domain at a time.
import { CACHES, Client, Clients, Co, Dpp, Format, LINE_BYTES } from "../../../components/r580/ctm.ts";
import { FRAGMENT_PROCESSORS } from "../../../components/r580/shading.ts";
import { replace } from "../../../components/registers.ts";
import { derived } from "../../../components/world.ts";
import { settle, settleRange } from "../../bus/deferred.ts";
import { type StageRoutine, stageRoutine } from "../../raster/pipeline.ts";
import { probeOf } from "../../raster/probe.ts";
import { LANES } from "../../shader/builder.ts";
import { fault } from "../card.ts";
import { linesOf, type Shape, shapeOf } from "./addresses.ts";
import { maskOffset, warnStale } from "./caches.ts";
import { Latch, Line, SurfaceRecord } from "./latch.ts";
import { loadedCode, prepareProgram, surfacesOf } from "./loader.ts";
import { buildDomainRoutine, type Settings } from "./routine.ts";
import { aboutClient, type Ctm } from "./units.ts";

const SQUARES_PER_CLOCK = FRAGMENT_PROCESSORS / LANES;

interface Run {
  readonly routine: StageRoutine;
  readonly clients: readonly number[];
}

/** No command comes between a program's start and its end, so this follows from the state. */
const runOf = derived((): { current?: Run } => ({}));

function compile(ctm: Ctm): Run | undefined {
  const { clients, co, dpp, program } = ctm;
  const loaded = loadedCode(ctm);
  if (typeof loaded === "string") return undefined;
  const used = surfacesOf(ctm, loaded.code);
  const settings: Settings = {
    formats: Object.fromEntries(
      used.map((client) => [client, replace(clients[Clients.FORMAT.index + client], Format.PITCH, 0)]),
    ),
    uncached: program.uncached,
    conditional: program.conditional,
    temporaries: program.largestRegister + 1,
    outputMask: dpp[Dpp.OUT_MASK.index],
    test: co[Co.TEST.index],
    location: co[Co.LOCATION.index],
    writesCondition: co[Co.OUT_MASK.index] === 1,
  };
  const key = ["ctm", loaded.digest, settings];
  return {
    routine: stageRoutine(ctm.card.world, "fragment", key, (traced) =>
      buildDomainRoutine(loaded.code, settings, traced),
    ),
    clients: used,
  };
}

function squaresOf({ dpp }: Ctm): number {
  const [i0, j0, i1, j1] = dpp.subarray(Dpp.DOMAIN.index);
  return i1 < i0 || j1 < j0 ? 0 : (((i1 - i0) >> 1) + 1) * (((j1 - j0) >> 1) + 1);
}

export function startProgram(ctm: Ctm): void {
  runOf(ctm.card.world).current = undefined;
  ctm.activity.nextSquare = 0;
  ctm.activity.running = squaresOf(ctm) > 0 && prepareProgram(ctm);
  ctm.activity.unawaited ||= ctm.activity.running;
}

/** Tells a debugger of all that the program may write. */
function announceWrites({ card, clients: formats, caches, latch }: Ctm, { clients }: Run): void {
  const { world } = card;
  const { i32 } = world.arena;
  settleRange(world, latch, Latch.LINES, true);
  for (const client of clients.filter((own) => CACHES[aboutClient(own)[2]].written)) {
    const cache = caches[aboutClient(client)[2]];
    for (const offset of [0, maskOffset(cache)])
      settleRange(world, cache.start + offset, cache.state.lines.length * LINE_BYTES, true);
    const [first, pitch, height] = i32.subarray((latch + Latch.SURFACES + client * SurfaceRecord.BYTES) / 4);
    const lines = linesOf(shapeOf(formats[Clients.FORMAT.index + client]) as Shape, pitch, height);
    for (let line = first; line < first + lines * Line.BYTES; line += Line.BYTES) {
      if (i32[(line + Line.DATA) / 4] === i32[(line + Line.LIVE) / 4])
        settleRange(world, i32[(line + Line.LIVE) / 4], LINE_BYTES, true);
    }
  }
}

/** Works for about `clocks`, and gives the clocks that it took. */
export function runProgram(ctm: Ctm, clocks: number): number {
  const { card, activity, latch } = ctm;
  const { world } = card;
  const { i32 } = world.arena;
  const cached = runOf(world);
  cached.current ??= compile(ctm);
  if (!cached.current) {
    activity.running = false;
    return 0;
  }
  settle(world);
  if (world.observer) announceWrites(ctm, cached.current);
  const squares = squaresOf(ctm);
  const { routine } = cached.current;
  probeOf(world)?.draw?.([]);
  activity.nextSquare = (routine.traced() ?? routine.plain().run)(
    latch,
    activity.nextSquare,
    squares,
    clocks * SQUARES_PER_CLOCK,
  );
  const endless = i32[(latch + Latch.ENDLESS) / 4];
  if (endless) fault(card, "DPP", "WATCHDOG", `the loop at instruction ${endless - 1} does not end`);
  activity.running = activity.nextSquare < squares && !endless;
  for (let client = 0; client < Client.COUNT && !activity.running; client++) {
    const [name, , cache] = aboutClient(client);
    if ((i32[(latch + Latch.STALE) / 4] >> client) & 1) warnStale(card, ctm.caches[cache], name);
  }
  return Math.ceil(i32[(latch + Latch.EXECUTED) / 4] / SQUARES_PER_CLOCK);
}
