// Turns the host's side of the bus into a ROM. What a program writes through its maps is found by comparing.
import { KIB } from "../../components/arena.ts";
import type { World } from "../../components/world.ts";
import { settle } from "../../systems/bus/deferred.ts";
import type { HostOperation, RomWriter } from "../formats/rom.ts";
import type { Region } from "./bus.ts";

/** Equal stretches are skipped in blocks of these sizes. The last is the grain of a recorded write. */
const BLOCK_BYTES = [64 * KIB, 4 * KIB, 256, 16];

interface Shared {
  readonly offset: number;
  readonly live: Buffer;
  /** What the card last saw, from the moment that the program mapped the region. */
  known?: Buffer;
}

/** Visits, in order, the blocks of the finest size in which two buffers differ. */
function eachChange(
  live: Buffer,
  known: Buffer,
  visit: (start: number, end: number) => void,
  start = 0,
  end = live.length,
  level = 0,
): void {
  for (let from = start; from < end; from += BLOCK_BYTES[level]) {
    const to = Math.min(from + BLOCK_BYTES[level], end);
    if (live.compare(known, from, to, from, to) === 0) continue;
    if (level + 1 < BLOCK_BYTES.length) eachChange(live, known, visit, from, to, level + 1);
    else visit(from, to);
  }
}

export class Recorder {
  private readonly shared = new Map<Region, Shared>();
  private readonly writtenByCard: Shared[] = [];

  constructor(
    private readonly world: World,
    private readonly rom: Pick<RomWriter, "add">,
  ) {}

  add(operation: HostOperation): void {
    this.rom.add(operation);
  }

  /** A region can now be mapped, at an offset that is also its place in the arena. */
  offer(region: Region, offset: number): void {
    if (this.shared.has(region)) return;
    this.shared.set(region, { offset, live: Buffer.from(this.world.arena.u8.buffer, offset, region.size) });
  }

  withdraw(region: Region): void {
    this.shared.delete(region);
  }

  mapped(offset: number, length: number): void {
    for (const shared of this.shared.values()) {
      if (offset < shared.offset + shared.live.length && offset + length > shared.offset) {
        shared.known ??= Buffer.from(shared.live);
      }
    }
  }

  handOver(region: Region, cardWrites: boolean): void {
    const shared = this.shared.get(region);
    if (!shared?.known) return;
    const { live, known } = shared;
    const spans: { start: number; end: number }[] = [];
    eachChange(live, known, (start, end) => {
      const last = spans.at(-1);
      if (last?.end === start) last.end = end;
      else spans.push({ start, end });
    });
    for (const { start, end } of spans) {
      live.copy(known, start, start, end);
      this.rom.add({ kind: "bytes", address: region.address + start, bytes: known.subarray(start, end) });
    }
    if (cardWrites) this.writtenByCard.push(shared);
  }

  /** The card has come to rest. What it wrote must not be taken for the program's doing. */
  cardRested(): void {
    this.rom.add({ kind: "waitIdle" });
    settle(this.world);
    for (const { live, known } of this.writtenByCard) known?.set(live);
  }

  /** The program goes on after a call. */
  callFinished(): void {
    this.writtenByCard.length = 0;
  }
}
