// Threads' local memory, in which the same word of the four threads makes one vector.
import { type Builder, LANES } from "./builder.ts";
import { count, EACH_LANE, gather, lanesOf } from "./idioms.ts";
import type { Int, Variable, Vec } from "./ir.ts";
import { constantOf } from "./simplify.ts";

const VECTOR_BYTES = 4 * LANES;

export interface LocalWord {
  read(): Vec;
  write(value: Vec): void;
}

/**
 * What earlier threads left must not show, or results would depend on which worker ran them. An index could reach all
 * 64 KiB, so only the part with fixed addresses is cleared at the start, and the rest when an access goes further.
 */
export class LocalMemory {
  /** These two count the bytes of all four threads. */
  private readonly clearedAtStart: number;
  private readonly cleared: Variable<"int">;

  constructor(
    private readonly b: Builder,
    private readonly stage: { readonly local: Int; readonly localBytes: number },
    fixedBytes: number,
  ) {
    this.clearedAtStart = Math.ceil(Math.min(fixedBytes, stage.localBytes) / 4) * VECTOR_BYTES;
    this.cleared = b.variable(b.int(this.clearedAtStart));
    count(b, 0, this.clearedAtStart, VECTOR_BYTES, (offset) => b.store(b.sadd(stage.local, offset), 0));
  }

  /** The words of an access by the lanes of `mask`. */
  words(address: Vec, bytes: number, mask: Vec): LocalWord[] {
    const { b } = this;
    const { local, localBytes } = this.stage;
    const offsets = Array.from({ length: Math.ceil(bytes / 4) }, (_, word) => word * VECTOR_BYTES);
    const last = offsets[offsets.length - 1];
    const inside = b.ilt(address, localBytes);
    if (localBytes === 0 || constantOf(inside) === 0) return offsets.map(() => ({ read: () => b.ints(0), write() {} }));
    const rows = b.shl(b.and(address, -4), Math.log2(LANES));
    const known = constantOf(rows);
    if (known !== undefined) {
      if (known + last >= this.clearedAtStart) this.clearThrough(b.iadd(rows, last));
      return offsets.map((offset) => ({
        read: () => b.load(local, known + offset),
        write: (value) => b.store(local, b.select(mask, value, b.load(local, known + offset)), known + offset),
      }));
    }
    // The other lanes go to their own first words, and write back what they find.
    const taking = b.and(mask, inside);
    const taken = b.and(rows, taking);
    this.clearThrough(b.iadd(taken, last));
    const addresses = lanesOf(b, b.iadd(taken, b.iadd(b.splat(local), b.ints(0, 4, 8, 12))));
    return offsets.map((offset) => ({
      read: () => b.select(taking, gather(b, 4, addresses, offset), 0),
      write(value) {
        const merged = b.select(taking, value, gather(b, 4, addresses, offset));
        for (const lane of EACH_LANE) b.storeLane(4, addresses[lane], merged, lane, offset);
      },
    }));
  }

  private clearThrough(rows: Vec): void {
    const { b, cleared } = this;
    b.loop((again) => {
      const next = b.get(cleared);
      b.when(b.any(b.ige(rows, b.splat(next))), () => {
        b.store(b.sadd(this.stage.local, next), 0);
        b.set(cleared, b.sadd(next, VECTOR_BYTES));
        b.branch(again);
      });
    });
  }
}
