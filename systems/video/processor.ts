// What the three video processors have in common, and the system that clocks them.
import { Clock, NEVER } from "../../components/machine.ts";
import { hex, type RegisterTable } from "../../components/registers.ts";
import { VideoRun } from "../../components/video/run.ts";
import { type Component, entitiesWith, type Port, type StateOf, stateOf, type World } from "../../components/world.ts";
import type { RegisterMap } from "../bus/mmio.ts";
import { guestFault, notImplemented } from "../faults.ts";
import type { ElementType } from "../job/request.ts";
import type { System } from "../system.ts";

/** The manual gives no clock rates, so ticks say nothing about hardware. */
const CYCLES_PER_TICK = 64;

/** A register or a memory, as a row of numbers that the user can fill and look at. */
export interface Storage {
  readonly type: ElementType;
  readonly length: number;
  /** A list grows when it is written to, up to this length. */
  readonly capacity?: number;
  /** The bits that an element keeps, if not all of its type's. */
  readonly mask?: number;
  get(index: number): number;
  set?(index: number, value: number): void;
}

export interface Processor {
  /** The block's name in faults. */
  readonly name: string;
  /** Names for the storage that is reported unasked, if it is not zero. */
  readonly registers: readonly string[];
  /** Names for the rest of its storage, for messages. */
  readonly memories: readonly string[];
  /** The address of the instruction that comes next, if one does. */
  readonly position: number | undefined;
  /** How many instructions are issued together from there, if more than one can be. */
  readonly span?: number;
  /** Whether a cycle would change anything. */
  readonly isBusy: boolean;
  /** What it waits for, if it is not busy and yet not done. */
  readonly awaits?: string;
  load(code: Uint32Array): void;
  /** Comes after the user's settings. */
  start(): void;
  /** Says whether an instruction was issued. It may throw a `Stop`. */
  cycle(): boolean;
  /** By a name in lower case, without its `$`. */
  storage(name: string): Storage | undefined;
  /** What it has sent out, in words. */
  output?(): string[];
}

/** Ends a run: the program made a mistake, or needs something that the manual does not describe. */
export class Stop extends Error {
  constructor(
    readonly isMistake: boolean,
    override readonly name: string,
    detail: string,
  ) {
    super(detail);
  }
}

export function mistake(name: string, detail: string): never {
  throw new Stop(true, name, detail);
}

export function undescribed(what: string): never {
  throw new Stop(false, "UNDESCRIBED", `the manual does not describe ${what}`);
}

/** The state of the only block that has a component. */
export function only<State>(world: World, kind: Component<State>): State {
  return stateOf(world, entitiesWith(world, kind)[0], kind);
}

export function arrayStorage(
  type: ElementType,
  array: { [index: number]: number; length: number },
  first = 0,
  length = array.length,
): Storage {
  return {
    type,
    length,
    get: (index) => array[first + index],
    set(index, value) {
      array[first + index] = value;
    },
  };
}

/** The number in a name such as `r12`, if it is below `count`. */
export function numberIn(name: string, prefix: string, count: number): number | undefined {
  const digits = name.startsWith(prefix) ? name.slice(prefix.length) : "";
  return /^\d+$/.test(digits) && Number(digits) < count ? Number(digits) : undefined;
}

/** A host register by its name. It is written as over the bus, with all the effects of that. */
export function hostStorage<Unit extends { readonly world: World }>(
  unit: Unit,
  map: RegisterMap<Unit>,
  table: RegisterTable,
  name: string,
): Storage | undefined {
  const register = table.registers.find((each) => each.name.toLowerCase() === name);
  if (!register) return undefined;
  const offsetOf = (index: number): number => register.at + index * register.stride;
  return {
    type: "u32",
    length: register.count,
    mask: register.mask,
    get: (index) => map.peek(unit, offsetOf(index)) ?? 0,
    set: register.access === "read-only" ? undefined : (index, value) => map.write(unit, offsetOf(index), 4, value),
  };
}

export function hostPort<Unit extends { readonly world: World; readonly map: RegisterMap<Unit> }>(
  unitOf: (world: World) => Unit,
): Port {
  return {
    read: (world, _, offset, size) => unitOf(world).map.read(unitOf(world), offset, size),
    write: (world, _, offset, size, value) => unitOf(world).map.write(unitOf(world), offset, size, value),
    peek: (world, _, offset) => unitOf(world).map.peek(unitOf(world), offset),
  };
}

export const runOf = (world: World): StateOf<typeof VideoRun> => only(world, VideoRun);

export function reportStop(world: World, block: string, address: number | undefined, stop: Stop): void {
  const run = runOf(world);
  const line = run.lines[address ?? -1];
  const place = line ? `${run.file}:${line}: ` : address === undefined ? "" : `at ${hex(address)}: `;
  (stop.isMistake ? guestFault : notImplemented)(world, {
    block,
    name: stop.name,
    detail: place + stop.message,
    address,
  });
  run.faulted = true;
}

export function videoSystem(processorOf: (world: World) => Processor): System {
  return {
    name: "video",
    due: (world) =>
      !runOf(world).faulted && processorOf(world).isBusy ? stateOf(world, world.root, Clock).now : NEVER,
    run(world) {
      const [run, processor] = [runOf(world), processorOf(world)];
      try {
        for (let left = run.stepping ? 1 : CYCLES_PER_TICK; left > 0 && !run.faulted && processor.isBusy; left--) {
          if (processor.cycle()) run.issued++;
          run.cycles++;
        }
      } catch (error) {
        if (!(error instanceof Stop)) throw error;
        reportStop(world, processor.name, processor.position, error);
      }
    },
  };
}
