// Shading is put off and done in large batches. Whoever looks at memory goes through here first, so that
// nobody can tell.
import { derived, type World } from "../../components/world.ts";

interface Claim {
  readonly start: number;
  readonly end: number;
  readonly write: boolean;
}

interface DeferredWork {
  readonly claims: Claim[];
  finish: ((world: World) => void) | undefined;
}

const deferredOf = derived((): DeferredWork => ({ claims: [], finish: undefined }));

/** Notes that work is outstanding, and how to finish it. */
export function defer(world: World, finish: (world: World) => void): void {
  deferredOf(world).finish = finish;
}

/** Notes that the outstanding work reads, or reads and writes, a range of the arena. */
export function claim(world: World, start: number, length: number, write: boolean): void {
  if (write) world.observer?.write(start, length);
  else world.observer?.read?.(start, length);
  const { claims } = deferredOf(world);
  const end = start + length;
  for (const known of claims) if (known.start === start && known.end === end && known.write === write) return;
  claims.push({ start, end, write });
}

export function claimCount(world: World): number {
  return deferredOf(world).claims.length;
}

/** Finishes all outstanding work. */
export function settle(world: World): void {
  const deferred = deferredOf(world);
  const { finish } = deferred;
  if (!finish) return;
  deferred.finish = undefined;
  deferred.claims.length = 0;
  finish(world);
}

/** Finishes outstanding work if its order with this access to the arena matters. */
export function settleRange(world: World, start: number, length: number, write: boolean): void {
  if (write) world.observer?.write(start, length);
  else world.observer?.read?.(start, length);
  const { claims } = deferredOf(world);
  for (let i = 0; i < claims.length; i++) {
    const other = claims[i];
    if ((write || other.write) && start < other.end && start + length > other.start) settle(world);
  }
}
