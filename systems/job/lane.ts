// One thread, as services see it.
import type { Arena } from "../../components/arena.ts";
import type { Job } from "../../components/job.ts";
import type { StateOf } from "../../components/world.ts";
import { FIRST_ADDRESS, type Program, Slot } from "./program.ts";

/** A thread's mistake, which ends the job. */
export class Trap extends Error {
  constructor(
    override readonly name: string,
    detail: string,
  ) {
    super(detail);
  }
}

export interface Surroundings {
  readonly arena: Arena;
  readonly program: Program;
  readonly job: StateOf<typeof Job>;
  /** Where the watched thread's registers start among the arena's words, or -1. */
  watched: number;
}

export class Lane {
  /** `word` is the index of the thread's first register among the arena's words. */
  constructor(
    readonly around: Surroundings,
    readonly word: number,
  ) {}

  get(slot: number): number {
    return this.around.arena.u32[this.word + 4 * slot];
  }

  set(slot: number, value: number): void {
    this.around.arena.u32[this.word + 4 * slot] = value;
  }

  argument(index: number): number {
    return this.get(Slot.ARGUMENTS + index);
  }

  /** Two arguments as one 64-bit value. */
  wide(index: number): bigint {
    return BigInt(this.argument(index)) | (BigInt(this.argument(index + 1)) << 32n);
  }

  give(...results: number[]): void {
    for (const [index, result] of results.entries()) this.set(Slot.ARGUMENTS + index, result);
  }

  giveWide(value: bigint): void {
    this.give(Number(BigInt.asUintN(32, value)), Number(BigInt.asUintN(32, value >> 32n)));
  }

  /** The arena address of some bytes of the job's memory. */
  reach(address: number, bytes: number): number {
    const { base, memoryEnd } = this.around.program;
    if (address >= FIRST_ADDRESS && address + bytes <= memoryEnd) return base + address;
    throw new Trap("BAD_ADDRESS", `address 0x${address.toString(16)} lies outside the job's memory`);
  }
}
