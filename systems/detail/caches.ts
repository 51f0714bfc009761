import { Cache } from "../../components/detail.ts";
import { componentsOf, entitiesWith, lasting, type StateOf, stateOf, type World } from "../../components/world.ts";

export type CacheState = StateOf<typeof Cache>;

/** Looks a byte up, and on a miss replaces the least recently used line of its set. */
export function touchCache(cache: CacheState, address: number): void {
  const { tags, ways } = cache;
  const line = Math.floor(address / cache.lineBytes);
  const first = (line % (tags.length / ways)) * ways;
  let way = 0;
  while (way < ways && tags[first + way] !== line + 1) way++;
  if (way < ways) cache.hits++;
  else cache.misses++;
  for (way = Math.min(way, ways - 1); way > 0; way--) tags[first + way] = tags[first + way - 1];
  tags[first] = line + 1;
}

/** Each block's counts, by any of its components' states. */
const countsOf = lasting((world) => {
  const pairs = entitiesWith(world, Cache).flatMap((entity) =>
    componentsOf(world, entity).map((kind) => [stateOf(world, entity, kind), stateOf(world, entity, Cache)] as const),
  );
  return new Map(pairs);
});

/** Counts a look-up in a cache that the card models itself, such as a TLB. */
export function countLookup(world: World, state: object, hit: boolean): void {
  const counts = countsOf(world).get(state);
  if (counts) counts[hit ? "hits" : "misses"]++;
}
