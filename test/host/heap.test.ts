import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Heap } from "../../src/host/heap.ts";

const SIZE = 64;

test("a heap always gives the lowest aligned range that is free", async () => {
  const step = fc.record({
    size: fc.integer({ min: 1, max: 20 }),
    alignment: fc.constantFrom(1, 2, 8),
    free: fc.nat(12),
  });
  const property = fc.property(fc.array(step, { minLength: 40, maxLength: 80 }), (steps) => {
    const heap = new Heap(0, SIZE);
    const used = Array(SIZE).fill(false);
    const live = [];
    for (const { size, alignment, free } of steps) {
      for (const [start, length] of live.splice(free, 1)) {
        heap.free(start, length);
        used.fill(false, start, start + length);
      }
      const fits = (at) => at % alignment === 0 && at + size <= SIZE && !used.slice(at, at + size).includes(true);
      const start = [...used.keys()].find(fits);
      expect(heap.allocate(size, alignment)).toBe(start);
      if (start === undefined) continue;
      live.push([start, size]);
      used.fill(true, start, start + size);
    }
  });
  await fc.assert(property, { seed: 4 });
});
