// Finds the description of the present registers among those of the states that came before.
import { indexOf } from "../../../components/registers.ts";
import { derived } from "../../../components/world.ts";
import { PipelineCache, StateCache } from "../../raster/state-cache.ts";
import type { R580 } from "../card.ts";
import { cacheOf, type Described } from "./cache.ts";
import { describe } from "./describe.ts";
import { DESCRIBED } from "./hooks.ts";

/** The registers lie in several blocks, so their words are gathered into one list for each search. */
function newSearch({ registers }: R580): () => Described {
  const places = DESCRIBED.flatMap((register) => {
    const state = registers.stateWith(register);
    return Array.from({ length: register.count }, (_, element) => ({ state, index: indexOf(register, element) }));
  });
  const words = new Uint32Array(places.length);
  const describeAnew = (): Described => ({ ...describe(registers), pipelines: new PipelineCache() });
  const states = new StateCache(words, [...places.keys()], describeAnew);
  return () => {
    for (let word = 0; word < words.length; word++) words[word] = places[word].state[places[word].index];
    states.changed();
    return states.current();
  };
}

const searchOf = derived((): { find?: () => Described } => ({}));

export function descriptionOf(card: R580): Described {
  const cache = cacheOf(card.world);
  if (cache.description) return cache.description;
  const search = searchOf(card.world);
  search.find ??= newSearch(card);
  cache.description = search.find();
  return cache.description;
}
