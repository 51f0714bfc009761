// One falcon engine's parts, and its interrupt lines.
import { type FalconState, FalconIo as Io } from "../../../components/gt215/falcon.ts";
import { get, type RegisterTable } from "../../../components/registers.ts";
import type { Component } from "../../../components/world.ts";
import type { RegisterHook } from "../../bus/mmio.ts";
import type { Gt215 } from "../card.ts";

export interface Falcon {
  readonly card: Gt215;
  readonly engine: Engine;
  readonly io: Uint32Array;
  readonly cpu: Uint32Array;
  readonly state: FalconState;
}

/** By the register's name. */
export type Hooks = Readonly<Record<string, RegisterHook<Falcon>>>;

/** What sets one engine apart. */
export interface Engine {
  readonly id: number;
  readonly table: RegisterTable;
  readonly memory: Component<FalconState>;
  readonly line: "pdaemon" | "pcopy";
  /** The first of its signals in PCOUNTER, and the bits of STATUS that are wired to something. */
  readonly signals: number;
  readonly statusLines: number;
  readonly vm: { readonly engine: number; readonly client: number };
  readonly hooks: Hooks;
  enabled(card: Gt215): boolean;
  reset(falcon: Falcon): void;
  /** The DMA object of a port that has a fixed one. */
  fixedPort?(port: number): number | undefined;
  /** Lets the engine's own timers count up to the present tick. */
  count?(falcon: Falcon): void;
  /** The tick at which one of them runs out. */
  nextTimer?(falcon: Falcon): number;
  /** Brings the engine's interrupt lines up to date, and says whether it has work of its own. */
  update(falcon: Falcon): boolean;
  work(falcon: Falcon): void;
}

export const Route = { VECTOR_0: 0, HOST: 1, VECTOR_1: 2 } as const;

/** A level-triggered interrupt follows its wire, and the others are set as theirs rises. */
export function driveLine({ io, state }: Falcon, line: number, level: boolean | number): void {
  const bit = 1 << line;
  const wires = level ? state.wires | bit : state.wires & ~bit;
  const levelled = io[Io.INTR_MODE.index];
  io[Io.INTR.index] = (io[Io.INTR.index] & ~levelled) | (wires & (levelled | ~state.wires));
  state.wires = wires;
}

export function pulseLine(falcon: Falcon, line: number): void {
  driveLine(falcon, line, true);
  driveLine(falcon, line, false);
}

/** Whether an enabled interrupt waits for a destination. */
export function pending({ io }: Falcon, route: number): boolean {
  const routing = io[Io.INTR_ROUTING.index];
  const [low, high] = [get(routing, Io.INTR_ROUTING.LOW), get(routing, Io.INTR_ROUTING.HIGH)];
  return (io[Io.INTR.index] & io[Io.INTR_EN.index] & (route & 1 ? low : ~low) & (route & 2 ? high : ~high)) !== 0;
}
