// What is kept from draw to draw. All of it follows from the methods and from memory, and can be dropped at any time.
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { indexOf, type Register } from "../../../../components/registers.ts";
import { derived } from "../../../../components/world.ts";
import { StateCache } from "../../../raster/state-cache.ts";
import type { Gt215 } from "../../card.ts";
import { type Description, describe } from "./describe.ts";
import { Methods } from "./methods.ts";

/** The methods that only act, that are read afresh whenever they are needed, or that are not read at all. */
const NOT_DESCRIBED = [
  /^(CB_|SET_PROGRAM_CB|BIND_|T[IS]C_|TEX_|.P_START_ID)/,
  /^(VERTEX_(BEGIN|END|DATA|BUFFER|ID_BASE|ARRAY_(?!ATTRIB$))|VB_|VTX_ATTR_|PRIM_RESTART_|DRAW_TFB_|EDGEFLAG)/,
  /^(CLEAR_|QUERY_|COUNTER_|COND_|STRMOUT_|NOP|NOTIFY|SERIALIZE|UNK)|_FLUSH$|_ALT$/,
];

export function isDescribed({ name }: Register): boolean {
  return !NOT_DESCRIBED.some((pattern) => pattern.test(name));
}

interface DrawCache {
  readonly methods: Methods;
  readonly descriptions: StateCache<Description>;
}

const cachesOf = derived((): DrawCache[] => []);

function createCache({ threeD }: Gt215): DrawCache {
  const methods = new Methods(threeD);
  const described = new Set(ThreeD.registers.filter(isDescribed));
  const elements = [...ThreeD.byOffset.values()].filter(({ register }) => described.has(register));
  const words = elements.map(({ register, element }) => indexOf(register, element));
  return { methods, descriptions: new StateCache(threeD, words, () => describe(methods)) };
}

export function cacheOf(card: Gt215): DrawCache {
  const caches = cachesOf(card.world);
  caches[card.entity] ??= createCache(card);
  return caches[card.entity];
}

export function descriptionOf(card: Gt215): Description {
  return cacheOf(card).descriptions.current();
}

export function forgetPipeline(card: Gt215): void {
  cacheOf(card).descriptions.changed();
}
