// The host's side of the bus: its operations, and what it waits for.

import { MIB, NOWHERE } from "../../components/arena.ts";
import type { Wait } from "../../components/playback.ts";
import { hex } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import { type AccessSize, busFill, busLocate, busRead, busWrite, busWriteBytes } from "../../systems/bus/bus.ts";
import { interruptPending } from "../../systems/bus/interrupt.ts";
import { readArena } from "../../systems/bus/memory.ts";
import { partOf } from "../../systems/bus/mmio.ts";
import { type AddressSpace, baseOf, decode } from "../../systems/bus/pci.ts";
import { registerAt } from "../debug/registers.ts";
import { InputError } from "../errors.ts";
import { describeSize } from "../formats/files.ts";
import type { HostOperation } from "../formats/rom.ts";
import type { Machine } from "./machine.ts";

/** What is not plain memory is filled word by word. */
const LONGEST_SLOW_FILL = 64 * MIB;

function fill(world: World, address: number, length: number, byte: number): void {
  if (length > LONGEST_SLOW_FILL && busLocate(world, address, length) === NOWHERE) {
    throw new InputError(
      `a fill at ${hex(address)} is over ${describeSize(LONGEST_SLOW_FILL)}, and not in one piece of memory`,
    );
  }
  busFill(world, address, length, byte);
}

/** Does an operation, unless it is a wait, which it hands back. */
export function perform(world: World, operation: HostOperation): Wait | undefined {
  if (operation.kind === "read") busRead(world, operation.space, operation.address, operation.size);
  else if (operation.kind === "bytes") busWriteBytes(world, operation.address, operation.bytes);
  else if (operation.kind === "fill") fill(world, operation.address, operation.length, operation.byte);
  else if (operation.kind !== "write") return operation;
  else busWrite(world, operation.space, operation.address, operation.size, operation.value);
  return undefined;
}

/** What a read would give, where that can be known without its effects. */
export function peekBus(world: World, space: AddressSpace, address: number, size: AccessSize): number | undefined {
  const at = space === "memory" ? busLocate(world, address, size) : NOWHERE;
  if (at !== NOWHERE) return readArena(world, at, size);
  const decoder = (address % 4) + size > 4 ? undefined : decode(world, space, address);
  const word = decoder?.port.peek?.(world, decoder.bar, address - baseOf(decoder));
  return word === undefined ? undefined : partOf(word, address, size);
}

/** A timer may go off for ever, so a wait that outlasts this many of its ticks is given up. */
const MOST_TIMER_TICKS = 4;

/** How many ticks of timers alone are worth running for a wait. */
export function patienceFor({ world, board }: Machine, wait: Wait): number {
  const table = wait.kind === "waitValue" && registerAt(world, wait)?.table;
  return wait.kind === "waitInterrupt" || (table && board.timed?.includes(table)) ? MOST_TIMER_TICKS : 0;
}

export function isOver(machine: Machine, wait: Wait): boolean {
  const { world } = machine;
  if (wait.kind === "waitIdle") return machine.idle;
  if (wait.kind === "waitTick") return machine.ticks >= wait.tick;
  if (wait.kind === "waitInterrupt") return interruptPending(world);
  const { space, address, size, mask, value } = wait;
  return (((peekBus(world, space, address, size) ?? busRead(world, space, address, size)) ^ value) & mask) === 0;
}
