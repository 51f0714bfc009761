// Makes routines runnable on the world's engine, and keeps them.
import { lasting, type World } from "../../components/world.ts";
import { compile } from "./compiler.ts";
import { interpret } from "./interpreter.ts";
import type { Routine, RoutineFunction } from "./ir.ts";
import { instantiate } from "./wasm-module.ts";

export interface Executable {
  readonly run: RoutineFunction;
  /** What a worker needs to run it too. The interpreter has none, and stays on one thread. */
  readonly module: WebAssembly.Module | undefined;
}

export function executable(world: World, routine: Routine): Executable {
  if (world.settings.engine === "interpreter") return { run: interpret(routine, world.arena), module: undefined };
  const module = compile(routine);
  return { run: instantiate(module, world.arena.memory), module };
}

const MOST_CACHED = 1024;
const cacheOf = lasting(() => new Map<string, Executable>());

/** The routine for a key, which must say everything that `build` depends on. The oldest ones are dropped. */
export function cachedExecutable(world: World, key: string, build: () => Routine): Executable {
  const cache = cacheOf(world);
  let found = cache.get(key);
  if (!found) {
    found = executable(world, build());
    if (cache.size === MOST_CACHED) cache.delete(cache.keys().next().value as string);
    cache.set(key, found);
  }
  return found;
}
