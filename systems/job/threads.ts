// The four threads of a quad, as a step's code sees them.
import type { Place } from "../isa/source.ts";
import type { Builder, VecLike } from "../shader/builder.ts";
import { EACH_LANE, gather, gatherElements, lanesOf, scatterElements } from "../shader/idioms.ts";
import type { Int, Vec } from "../shader/ir.ts";
import { constantOf } from "../shader/simplify.ts";
import { type Program, Slot } from "./program.ts";

export const SLOT_BYTES = 16;

/** What the code found wrong. `describe` is given the offending value. */
export interface TrapSite {
  readonly place: Place;
  readonly name: string;
  describe(value: number): string;
}

export class Threads {
  /** The lanes that the current instruction acts on. */
  mask: Vec;
  /** The registers that were read before they were written. */
  readonly needed = new Set<number>();
  private readonly values = new Map<number, Vec>();
  private readonly changed = new Set<number>();

  /** `quad` is the arena address of the registers, and `entered` the lanes that run this block. */
  constructor(
    readonly b: Builder,
    readonly program: Program,
    private readonly quad: Int,
    private readonly entered: Vec,
    private readonly traps: TrapSite[],
    public place: Place,
  ) {
    this.mask = entered;
  }

  get(slot: number): Vec {
    let value = this.values.get(slot);
    if (!value) {
      value = this.b.load(this.quad, slot * SLOT_BYTES);
      this.needed.add(slot);
      if (!this.program.indexed.has(slot)) this.values.set(slot, value);
    }
    return value;
  }

  /** A register of zeros and all-ones. */
  flag(slot: number): Vec {
    return this.b.ine(this.get(slot), 0);
  }

  set(slot: number, value: Vec): void {
    if (this.program.indexed.has(slot)) this.write(slot, value, this.mask);
    else {
      this.values.set(slot, this.mask === this.entered ? value : this.b.select(this.mask, value, this.get(slot)));
      this.changed.add(slot);
    }
  }

  result(index: number): Vec {
    return this.get(Slot.ARGUMENTS + index);
  }

  /** Runs `body` for those of the current lanes that are in `lanes`. */
  under(lanes: Vec, body: () => void): void {
    const { mask } = this;
    this.mask = this.b.and(mask, lanes);
    body();
    this.mask = mask;
  }

  /** Runs `body` for each of `choices`, under the lanes whose `value` it is. Any other value ends the job. */
  eachOf(value: Vec, choices: readonly number[], describe: TrapSite["describe"], body: (choice: number) => void): void {
    const { b } = this;
    const unknown = choices.reduce((lanes, choice) => b.and(lanes, b.ine(value, choice)), b.ints(-1));
    this.trap(unknown, "BAD_HANDLE", value, describe);
    for (const choice of choices) this.under(b.ieq(value, choice), () => body(choice));
  }

  /** The units have no time of their own, so a thread's clock counts how often it was read. */
  readClock(): Vec {
    const { program } = this;
    program.clock ??= program.newSlots(1);
    const now = this.b.iadd(this.get(program.clock), 1);
    this.set(program.clock, now);
    return now;
  }

  /** Ends the block. */
  flush(isLive: (slot: number) => boolean): void {
    for (const slot of this.changed) if (isLive(slot)) this.write(slot, this.values.get(slot) as Vec, this.entered);
  }

  private write(slot: number, value: Vec, lanes: Vec): void {
    const { b, quad } = this;
    b.store(quad, b.select(lanes, value, b.load(quad, slot * SLOT_BYTES)), slot * SLOT_BYTES);
  }

  /** Ends the job if `lanes` is not zero in a current lane. Helpers are let off, so the code after this must bear them. */
  trap(lanes: Vec, name: string, value: Vec, describe: TrapSite["describe"]): void {
    const { b, quad } = this;
    if (constantOf(lanes) === 0) return;
    const guilty = b.and(lanes, this.effective);
    b.when(b.any(guilty), () => {
      b.store(quad, guilty, Slot.TRAP_LANES * SLOT_BYTES);
      b.store(quad, value, Slot.TRAP_VALUE * SLOT_BYTES);
      b.return(this.traps.push({ place: this.place, name, describe }));
    });
  }

  /** The current lanes whose stores count. */
  get effective(): Vec {
    return this.program.pixels ? this.b.andNot(this.mask, this.flag(Slot.HELPER)) : this.mask;
  }

  /** An index that is safe to use in every lane. */
  checkIndex(index: Vec, count: number, file: string): Vec {
    const outside = this.b.uge(index, count);
    this.trap(outside, "BAD_INDEX", index, (value) => `index ${value | 0} lies outside ${file}, which has ${count}`);
    return this.b.andNot(index, outside);
  }

  private slotAddresses(slots: Vec): Int[] {
    const { b } = this;
    return lanesOf(b, b.iadd(b.imul(slots, SLOT_BYTES), b.iadd(b.splat(this.quad), b.ints(0, 4, 8, 12))));
  }

  /** The register whose number each lane gives. All that it can give must be in the program's `indexed`. */
  getAt(slots: Vec): Vec {
    return gather(this.b, 4, this.slotAddresses(slots));
  }

  setAt(slots: Vec, value: Vec): void {
    scatterElements(this.b, 4, this.slotAddresses(slots), [value], this.mask);
  }

  /** Other lanes' addresses are replaced, so that only the current lanes' need to be valid. */
  private addresses(address: Vec): Int[] {
    return lanesOf(this.b, this.b.and(address, this.mask));
  }

  /** The words of an element of 1, 2 or a multiple of 4 bytes. */
  load(address: Vec, bytes: number): Vec[] {
    const { b } = this;
    const { base } = this.program;
    const constant = constantOf(address);
    if (constant !== undefined && bytes >= 4)
      return Array.from({ length: bytes / 4 }, (_, word) => b.loadSplat(constant, base + 4 * word));
    if (bytes <= 4) return [gather(b, bytes as 1 | 2 | 4, this.addresses(address), base)];
    return gatherElements(b, bytes, this.arenaAddresses(address));
  }

  store(address: Vec, bytes: number, words: readonly Vec[]): void {
    scatterElements(this.b, bytes, this.arenaAddresses(address), words, this.effective);
  }

  private arenaAddresses(address: Vec): Int[] {
    return this.addresses(address).map((each) => this.b.sadd(each, this.program.base));
  }

  /** Changes memory for one lane after the other, and gives what each found. */
  atomic(address: Vec, bytes: number, change: (old: Vec[]) => readonly Vec[]): Vec[] {
    const { b, effective } = this;
    const addresses = this.arenaAddresses(address);
    let found: Vec[] | undefined;
    for (const lane of EACH_LANE) {
      const [x, y, z, w] = EACH_LANE.map((each) => -Number(each === lane));
      const only = b.ints(x, y, z, w);
      const old = gatherElements(b, bytes, new Array(4).fill(addresses[lane]));
      scatterElements(b, bytes, addresses, change(old), b.and(effective, only));
      found = found?.map((word, index) => b.select(only, old[index], word)) ?? old;
    }
    return found as Vec[];
  }

  /** The difference between neighbouring pixels. A coarse one is the same in the whole quad. */
  derivative(value: Vec, axis: "x" | "y", fine: boolean): Vec {
    const { b } = this;
    const step = axis === "x" ? 1 : 2;
    const from = EACH_LANE.map((lane) => (fine ? lane & ~step : 0));
    const to = from.map((lane) => lane + step);
    return b.fsub(b.shuffle(value, value, to), b.shuffle(value, value, from));
  }

  discard(lanes: VecLike): void {
    this.set(Slot.HELPER, this.b.or(this.get(Slot.HELPER), lanes));
  }
}
