import {
  addComponent,
  addEntity,
  createRelation,
  createWorld,
  getEntityComponents,
  getRelationTargets,
  query,
} from "bitecs";
import { type Arena, createArena } from "./arena.ts";

export type Entity = number;

/** How the emulator computes. Nothing here but `exact` changes a result. */
export interface Settings {
  readonly threads: number;
  readonly engine: "jit" | "interpreter";
  /** Whether warps and caches are modelled too. */
  readonly detail?: boolean;
  /** Whether float arithmetic has the card's last bits where that is slow. */
  readonly exact?: boolean;
}

/** What answers behind a BAR. Offsets count from the BAR's start; a size is 1, 2 or 4 bytes. */
export interface Port {
  read(world: World, bar: Entity, offset: number, size: number): number;
  write(world: World, bar: Entity, offset: number, size: number, value: number): void;
  /** A register's value without the effects of reading it, for debuggers. */
  peek?(world: World, bar: Entity, offset: number): number | undefined;
  /** The arena address of a range that is plain memory, or `NOWHERE`. */
  locate?(world: World, bar: Entity, offset: number, length: number): number;
}

/** What the systems tell a debugger. Each call comes before the thing that it announces. */
export interface Observer {
  /** The card is about to execute a command. The observer may throw to stop there, and then restores the state. */
  command(address: number, data: number): void;
  /** The host reads, or with a value writes, something other than its own memory. */
  access(space: "memory" | "io", address: number, size: number, value?: number): void;
  /** A range of the arena may be written. Every write to emulated memory is announced. */
  write(start: number, length: number): void;
  /** A range of the arena may be read. Memories that only their own unit reaches are read unannounced. */
  read?(start: number, length: number): void;
}

export interface World {
  readonly arena: Arena;
  readonly settings: Settings;
  /** The entity of the PC itself, and the root of the tree of blocks. */
  readonly root: Entity;
  /** Component state, by component id and then by entity. */
  readonly stores: unknown[][];
  /** Wiring that the board sets once: the behaviour behind each BAR entity. */
  readonly ports: Map<Entity, Port>;
  /** Whatever can be rebuilt from the state; see `derived`. */
  readonly caches: unknown[];
  /** Whatever does not depend on the state at all; see `lasting`. */
  readonly resources: unknown[];
  observer: Observer | undefined;
}

/** What loading a snapshot must know of a state, beyond its shape. */
interface Loading<State> {
  /** Whether an array that starts full may shrink. If not, it keeps its length. */
  readonly shrinks?: boolean;
  /** Checks the values on which indices and loops depend. `built` is the state of a new machine. */
  isSound?(state: State, built: State): boolean;
}

export const isCount = (value: number, most = Number.MAX_SAFE_INTEGER): boolean =>
  Number.isInteger(value) && value >= 0 && value <= most;

/** A kind of state. State is plain data: numbers, strings, typed arrays, and arrays or records of those. */
export interface Component<State> extends Loading<State> {
  readonly id: number;
  readonly name: string;
  create(): State;
}

export type StateOf<C> = C extends Component<infer State> ? State : never;

let componentCount = 0;
let cacheCount = 0;

export function component<State>(name: string, create: () => State, loading?: Loading<State>): Component<State> {
  return { id: componentCount++, name, create, ...loading };
}

/** Every entity is a block with a name. */
export const Block = component("Block", () => ({ name: "" }));

/** What a block belongs to. */
const PartOf = createRelation({ exclusive: true });

export function emptyWorld(settings: Settings): World {
  const empty = { stores: [], ports: new Map(), caches: [], resources: [], observer: undefined };
  const world = createWorld({ arena: createArena(), settings, root: 0, ...empty });
  world.root = addEntity(world);
  attach(world, world.root, Block, { name: "PC" });
  return world;
}

export function addBlock(world: World, parent: Entity, name: string): Entity {
  const entity = addEntity(world);
  attach(world, entity, Block, { name });
  addComponent(world, entity, PartOf(parent));
  return entity;
}

export function attach<State>(world: World, entity: Entity, kind: Component<State>, initial?: Partial<State>): State {
  const state = kind.create();
  if (initial) Object.assign(state as object, initial);
  addComponent(world, entity, kind);
  world.stores[kind.id] ??= [];
  world.stores[kind.id][entity] = state;
  return state;
}

export function stateOf<State>(world: World, entity: Entity, kind: Component<State>): State {
  return world.stores[kind.id][entity] as State;
}

/** The entities that have a component, in the order of their making; with `parent`, only its own parts. */
export function entitiesWith(world: World, kind: Component<unknown>, parent?: Entity): Entity[] {
  return Array.from(query(world, parent === undefined ? [kind] : [kind, PartOf(parent)])).sort((a, b) => a - b);
}

export function componentsOf(world: World, entity: Entity): Component<unknown>[] {
  return getEntityComponents(world, entity).filter((kind) => "create" in kind);
}

export function parentOf(world: World, entity: Entity): Entity | undefined {
  return getRelationTargets(world, entity, PartOf)[0];
}

/** A block's lasting name, such as `gt215/PFIFO`. Entity numbers are not stable. */
export function pathOf(world: World, entity: Entity): string {
  const parent = parentOf(world, entity);
  const { name } = stateOf(world, entity, Block);
  return parent === undefined || parent === world.root ? name : `${pathOf(world, parent)}/${name}`;
}

/** Declares something that is built from a world on first use and kept until the caches are dropped. */
export function derived<Value>(build: (world: World) => Value): (world: World) => Value {
  const slot = cacheCount++;
  return (world) => {
    world.caches[slot] ??= build(world);
    return world.caches[slot] as Value;
  };
}

/** Like `derived`, for what stays good when the state is replaced: threads, and code that is kept by its content. */
export function lasting<Value>(build: (world: World) => Value): (world: World) => Value {
  const slot = cacheCount++;
  return (world) => {
    world.resources[slot] ??= build(world);
    return world.resources[slot] as Value;
  };
}

export function dropCaches(world: World): void {
  world.caches.length = 0;
}
