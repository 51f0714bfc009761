// What a card can tell the debugger beyond its register tables. Every part is optional, and none changes the card.

import type { RegisterElement, RegisterTable } from "../../components/registers.ts";
import type { Surface } from "../../components/screen.ts";
import type { World } from "../../components/world.ts";
import type { Listed, ProgramReader } from "../../systems/detail/listing.ts";
import type { ThreadStage } from "../../systems/raster/probe.ts";
import type { UnitPlan } from "../boards/detail.ts";

export interface Method extends RegisterElement {
  readonly table: RegisterTable;
}

/** A command as `Observer.command` is given it. */
export interface QueuedCommand {
  readonly address: number;
  readonly data: number;
}

export interface Queue {
  readonly name: string;
  readonly depth: number;
  readonly capacity: number;
  /** The commands at its front, if it holds commands. */
  front?(count: number): QueuedCommand[];
}

export interface Translation {
  /** One line for each step of the walk. */
  readonly steps: readonly string[];
  /** The arena address, or `NOWHERE`; and how many bytes from there on are known to follow it. */
  readonly at: number;
  readonly length: number;
}

export interface NamedSurface {
  readonly name: string;
  readonly surface: Surface;
  readonly bottomUp: boolean;
  /** Its one channel is shown as greys, from its least value to its greatest. */
  readonly isDepth?: boolean;
}

export interface CardDebug {
  /** The registers that the terminal UI opens on. */
  readonly firstTable?: RegisterTable;
  /** Tables of methods that are no block's state. */
  readonly methodTables?: readonly RegisterTable[];
  /** The method that a command's address stands for at present. */
  methodAt?(world: World, address: number): Method | undefined;
  /** A command in words, if it is no method. */
  describe?(world: World, command: QueuedCommand): string | undefined;
  /** Whether a command that is about to run completes a draw, a clear or a blit. */
  isDraw?(world: World, address: number): boolean;
  /** The bus writes, as addresses and words, that submit a method and those after it. */
  push?(world: World, method: Method, words: readonly number[], subchannel?: number): [number, number][];
  translate?(world: World, virtual: number): Translation;
  queues?(world: World): Queue[];
  /** Who waits for what, in sentences. */
  waits?(world: World): string[];
  surfaces?(world: World): NamedSurface[];
  /** The instructions of the program that a stage would run now; none if it is off. */
  readonly program?: ProgramReader;
  /** Likewise for the stages that few cards have. */
  readonly ownStages?: Readonly<Partial<Record<ThreadStage, (world: World) => Listed[]>>>;
  readonly units?: UnitPlan;
}
