// What is kept from draw to draw. All of it follows from the context, and can be dropped at any time.
import { indexOf } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import { derived } from "../../../components/world.ts";
import { StateCache } from "../../raster/state-cache.ts";
import type { Rv770 } from "../card.ts";
import { type Description, describe } from "./describe.ts";

/** The registers that are read afresh whenever they are needed, or not at all. */
const READ_AFRESH =
  /_BASE$|^CB_COLOR_(TILE|FRAG|MASK)|^SQ_(ALU|PGM_START|TMP|VTX)|^VGT_(STRMOUT_(?!EN|BUFFER_EN)|M..|INDX|HOS|GROUP)|^PA_CL_(UCP|GB)|^DB_.*_CLEAR/;

/** The words of the context that a description depends on. */
export const DESCRIBED: readonly number[] = [...Context.byOffset.values()]
  .filter(({ register }) => !READ_AFRESH.test(register.name))
  .map(({ register, element }) => indexOf(register, element));

const cachesOf = derived((): StateCache<Description>[] => []);

export function descriptionsOf({ world, entity, context, tiling }: Rv770): StateCache<Description> {
  const caches = cachesOf(world);
  caches[entity] ??= new StateCache(context, DESCRIBED, () => describe(context, tiling.inRows));
  return caches[entity];
}
