// The shader units: their programs, and with `--detail` their warps and caches.
import { Cache, Warps } from "../../components/detail.ts";
import { Block, entitiesWith, pathOf, stateOf, type World } from "../../components/world.ts";
import type { Machine } from "../machine/machine.ts";
import { columns } from "./command.ts";
import type { Debugger } from "./debugger.ts";
import { programsOf, stagesIn } from "./shaders/stages.ts";
import { instructionLine, registerLines } from "./shaders/thread.ts";

/** How many instructions before the registers, in the panel. */
const INSTRUCTIONS_AHEAD = 2;

interface DetailCounts {
  readonly units: { name: string; warps: number; threads: number; instructions: number }[];
  /** Caches of one name count as one. */
  readonly caches: { name: string; hits: number; misses: number }[];
}

export function detailCounts(world: World): DetailCounts {
  const units = entitiesWith(world, Warps).map((entity) => {
    const { launched, threads, issued } = stateOf(world, entity, Warps);
    return {
      name: pathOf(world, entity).split("/").slice(-2).join("."),
      warps: launched,
      threads,
      instructions: issued,
    };
  });
  const groups = Map.groupBy(entitiesWith(world, Cache), (entity) => stateOf(world, entity, Block).name);
  const caches = [...groups].map(([name, entities]) => {
    const total = (key: "hits" | "misses"): number =>
      entities.reduce((sum, entity) => sum + stateOf(world, entity, Cache)[key], 0);
    return { name, hits: total("hits"), misses: total("misses") };
  });
  return { units, caches };
}

export function detailLines(world: World): string[] {
  const { units, caches } = detailCounts(world);
  if (units.length === 0) return [];
  const latest = entitiesWith(world, Warps).map((entity) => stateOf(world, entity, Warps).latest.at(-1));
  const unitRows = units.map(({ name, warps, instructions }, index) => {
    const warp = latest[index];
    return [
      ` ${name}`,
      `${warps}`,
      `${instructions}`,
      warp ? `${warp.stage}, ${warp.threads} threads from ${warp.first}` : "",
    ];
  });
  const cacheRows = caches.map(({ name, hits, misses }) => [
    ` ${name}`,
    `${hits}`,
    `${misses}`,
    hits + misses ? `${((100 * hits) / (hits + misses)).toFixed(1)}%` : "",
  ]);
  return [
    ...columns([["unit", "warps", "issued", "last warp"], ...unitRows]),
    ...columns([["cache", "hits", "misses", "rate"], ...cacheRows]),
  ];
}

export function programLines(machine: Machine, stages = stagesIn(machine)): string[] {
  return stages.flatMap((stage) => {
    const listing = programsOf(machine)(machine.world, stage);
    return listing.length === 0 ? [] : [`${stage} program`, ...listing.map((each) => ` ${instructionLine(each)}`)];
  });
}

/** The thread that is being stepped, with its registers in its listing; or else the units and their programs. */
export function unitListing({ machine, thread }: Debugger): { lines: string[]; current: number } {
  if (!thread) return { lines: [...detailLines(machine.world), ...programLines(machine)], current: -1 };
  const { pc } = thread.steps[thread.at].event;
  const lines = thread.group.listing.map((each) => `${each.pc === pc ? ">" : " "}${instructionLine(each)}`);
  if (pc === undefined) lines.push(">the end");
  const current = lines.findIndex((line) => line.startsWith(">"));
  lines.splice(current + INSTRUCTIONS_AHEAD, 0, ...registerLines(thread).map((line) => `   ${line}`));
  return { lines: [thread.title, ...lines], current: current + 1 };
}
