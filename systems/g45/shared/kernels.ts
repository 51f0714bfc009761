// Fetches kernels from graphics memory.
import { MIB } from "../../../components/arena.ts";
import { GttClient, PAGE } from "../../../components/g45/registers.ts";
import { addressIn, field } from "../../../components/g45/structure.ts";
import { ThreadState } from "../../../components/g45/unit-state.ts";
import { hex } from "../../../components/registers.ts";
import { lasting } from "../../../components/world.ts";
import { settleRange } from "../../bus/deferred.ts";
import { type Kernel, scanKernel } from "../../isa/gen4/kernel.ts";
import type { G45 } from "../card.ts";
import { bytesIn, contiguousBytes, locate, piecesOf, readState } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { generalAddress } from "../streamer/state.ts";

const LONGEST_KERNEL = MIB;
const MOST_KEPT = 4096;

/** By graphics address. One is used again only if memory still holds its code. */
const kernelsOf = lasting(() => new Map<number, Kernel>());

function holds(u32: Uint32Array, at: number, { words }: Kernel): boolean {
  for (let word = 0; word < words.length; word++) if (u32[(at >> 2) + word] !== words[word]) return false;
  return true;
}

export function fetchKernel(card: G45, unit: string, offset: number): Kernel {
  const { world } = card;
  const { u32 } = world.arena;
  const kernels = kernelsOf(world);
  const address = generalAddress(card, offset);
  const at = locate(card, GttClient.STATE, address, 4);
  const known = kernels.get(address);
  const bytes = known?.words.byteLength ?? PAGE;
  settleRange(world, at, bytes, false);
  if (known && contiguousBytes(card, address, at, bytes) === bytes && holds(u32, at, known)) return known;
  const pieces = piecesOf(card, address, LONGEST_KERNEL);
  const words = bytesIn(pieces) >> 2;
  const kernel = scanKernel(
    pieces.length > 1 ? readState(card, address, words) : u32.subarray(at >> 2, (at >> 2) + words),
  );
  if ("problem" in kernel)
    refuse(card, unit, "BAD_KERNEL", `the kernel at ${hex(address, 8)} cannot run: ${kernel.problem}`);
  if (kernels.size === MOST_KEPT) kernels.clear();
  kernels.set(address, kernel);
  return kernel;
}

/** How a unit's threads start. Offsets and lengths count registers. */
export interface Dispatch {
  readonly alternate: boolean;
  readonly firstRegister: number;
  readonly readOffset: number;
  readonly readLength: number;
  readonly constantOffset: number;
  readonly constantLength: number;
}

export interface UnitProgram {
  readonly kernel: Kernel;
  readonly dispatch: Dispatch;
}

export function programOf(card: G45, unit: string, state: Uint32Array): UnitProgram {
  return {
    kernel: fetchKernel(card, unit, addressIn(state, ThreadState.KERNEL)),
    dispatch: {
      alternate: field(state, ThreadState.ALTERNATE_FLOATS) === 1,
      firstRegister: field(state, ThreadState.FIRST_URB_REGISTER),
      readOffset: field(state, ThreadState.READ_OFFSET),
      readLength: field(state, ThreadState.READ_LENGTH),
      constantOffset: field(state, ThreadState.CONSTANT_OFFSET),
      constantLength: field(state, ThreadState.CONSTANT_LENGTH),
    },
  };
}
