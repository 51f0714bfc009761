// Images of emulated memory. Only pages that were ever written are looked at, and images share those that are alike.
import { ARENA_BYTES, KIB, SCRATCH_BYTES } from "../../components/arena.ts";
import type { World } from "../../components/world.ts";
import { settle } from "../../systems/bus/deferred.ts";

export const PAGE_BYTES = 16 * KIB;
const ZEROS = new Uint8Array(PAGE_BYTES);

interface Page {
  readonly at: number;
  readonly bytes: Uint8Array;
  /** How many checkpoints hold it. */
  users: number;
  sha256?: Uint8Array;
}

/** Pages in the order in which they were first written. One that holds only zeros is absent. */
export type Image = readonly (Page | undefined)[];

export class Pages {
  private readonly known = new Uint8Array(Math.ceil(ARENA_BYTES / PAGE_BYTES));
  private readonly written: { at: number; live: Buffer }[] = [];
  private latest: Image = [];

  constructor(private readonly world: World) {}

  touch(start: number, length: number): void {
    const last = Math.min(Math.ceil((start + length) / PAGE_BYTES), this.known.length);
    for (let page = Math.floor(Math.max(start, SCRATCH_BYTES) / PAGE_BYTES); page < last; page++) {
      if (this.known[page]) continue;
      this.known[page] = 1;
      const at = page * PAGE_BYTES;
      this.written.push({ at, live: Buffer.from(this.world.arena.u8.buffer, at, PAGE_BYTES) });
    }
  }

  capture(): Image {
    settle(this.world);
    this.latest = this.written.map(({ at, live }, index) => {
      const old = this.latest[index];
      if (live.equals(old?.bytes ?? ZEROS)) return old;
      return old && live.equals(ZEROS) ? undefined : { at, bytes: new Uint8Array(live), users: 0 };
    });
    return this.latest;
  }

  restore(image: Image): void {
    settle(this.world);
    for (const [index, { live }] of this.written.entries()) {
      const bytes = image[index]?.bytes ?? ZEROS;
      if (!live.equals(bytes)) live.set(bytes);
    }
    this.latest = image;
  }
}

export function pagesIn(image: Image): Page[] {
  return image.filter((page) => page !== undefined).sort((a, b) => a.at - b.at);
}
