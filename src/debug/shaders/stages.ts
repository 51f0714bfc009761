// The stages of a card whose threads can be stepped.
import { type ProgramReader, STAGES } from "../../../systems/detail/listing.ts";
import type { ShaderStage, ThreadStage } from "../../../systems/raster/probe.ts";
import { InputError } from "../../errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { didYouMean, quoted } from "../nearest.ts";

/** All of them, or the one with this name. */
export function stagesIn({ board }: Machine, name?: string): readonly ThreadStage[] {
  const all = [...STAGES, ...(Object.keys(board.debug?.ownStages ?? {}) as ThreadStage[])];
  const stages = all.filter((stage) => !name || stage === name.toLowerCase());
  if (stages.length === 0) throw new InputError(`unknown stage ${quoted(name ?? "")}${didYouMean(name ?? "", all)}`);
  return stages;
}

export const programsOf =
  ({ board: { debug } }: Machine): ProgramReader<ThreadStage> =>
  (world, stage) =>
    debug?.ownStages?.[stage]?.(world) ?? debug?.program?.(world, stage as ShaderStage) ?? [];
