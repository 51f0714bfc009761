// Wires the blocks of `--detail` into a card.
import { Cache, WarpScheduler, Warps } from "../../components/detail.ts";
import { PciSlot } from "../../components/pci.ts";
import {
  addBlock,
  attach,
  type Component,
  type Entity,
  entitiesWith,
  parentOf,
  type World,
} from "../../components/world.ts";
import type { CacheState } from "../../systems/detail/caches.ts";
import type { ProgramReader } from "../../systems/detail/listing.ts";
import { DetailProbe } from "../../systems/detail/warps.ts";
import type { Probe, ShaderStage } from "../../systems/raster/probe.ts";

interface CacheShape {
  readonly bytes: number;
  readonly lineBytes: number;
  readonly ways: number;
}

export interface UnitPlan {
  /** The component that each shader unit has. Units with one parent share its texture cache. */
  readonly unit: Component<unknown>;
  readonly tlb?: Component<unknown>;
  readonly warpThreads: number;
  /** The stages that run on these units, if not all do. */
  readonly stages?: readonly ShaderStage[];
  /** Some cards hold all of a program and its constants on the chip. */
  readonly code?: CacheShape;
  readonly constants?: CacheShape;
  readonly textures: CacheShape;
}

function addCache(world: World, parent: Entity, name: string, { bytes, lineBytes, ways }: CacheShape): CacheState {
  return attach(world, addBlock(world, parent, name), Cache, {
    lineBytes,
    ways,
    tags: new Uint32Array(bytes / lineBytes),
  });
}

export function addDetail(world: World, plan: UnitPlan, program: ProgramReader): Probe {
  for (const tlb of plan.tlb ? entitiesWith(world, plan.tlb) : []) attach(world, tlb, Cache);
  const clusters = Map.groupBy(entitiesWith(world, plan.unit), (unit) => parentOf(world, unit) as Entity);
  const units = [...clusters].flatMap(([cluster, members]) => {
    const textures = addCache(world, cluster, "TEXTURE", plan.textures);
    return members.map((unit) => ({
      warps: attach(world, unit, Warps),
      code: plan.code && addCache(world, unit, "CODE", plan.code),
      constants: plan.constants && addCache(world, unit, "CONSTANT", plan.constants),
      textures,
    }));
  });
  const scheduler = attach(world, entitiesWith(world, PciSlot)[0], WarpScheduler);
  return new DetailProbe(world, scheduler, units, plan.warpThreads, program, plan.stages);
}
