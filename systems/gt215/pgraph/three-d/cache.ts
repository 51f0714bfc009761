// What is kept from draw to draw. All of it follows from the methods and from memory, and can be dropped at any time.
import { derived } from "../../../../components/world.ts";
import type { Pipeline } from "../../../raster/pipeline.ts";
import type { Gt215 } from "../../card.ts";
import { type Description, describe } from "./describe.ts";
import { Methods } from "./methods.ts";

export interface DrawCache {
  readonly methods: Methods;
  description: Description | undefined;
  /** The last draw's pipeline, and what it depends on besides the description. */
  pipeline: Pipeline | undefined;
  signature: readonly unknown[];
}

const cachesOf = derived((): DrawCache[] => []);

export function cacheOf(card: Gt215): DrawCache {
  const caches = cachesOf(card.world);
  caches[card.entity] ??= {
    methods: new Methods(card.threeD),
    description: undefined,
    pipeline: undefined,
    signature: [],
  };
  return caches[card.entity];
}

export function descriptionOf(card: Gt215): Description {
  const cache = cacheOf(card);
  cache.description ??= describe(cache.methods);
  return cache.description;
}

export function forgetPipeline(card: Gt215): void {
  const cache = cacheOf(card);
  cache.description = undefined;
  cache.pipeline = undefined;
}
