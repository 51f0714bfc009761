import * as fc from "fast-check";
import { expect, test } from "vitest";
import { assemble, keepUnfinished, RESTART, TOPOLOGIES } from "../../systems/raster/geometry/assemble.ts";
import { Primitive } from "../../systems/raster/records.ts";

/** Feeds the vertices in pieces, as a queue that fills would. */
function primitivesOf(topology, provokingLast, pieces) {
  const progress = { dropped: 0, done: 0, primitiveId: 0, stipple: 0 };
  const queue = new Uint32Array(256);
  const primitives = [];
  let count = 0;
  for (const [index, piece] of pieces.entries()) {
    const assembly = { topology, provokingLast, progress, final: index === pieces.length - 1 };
    const output = new Int32Array(4096);
    queue.set(piece, count);
    count += piece.length;
    primitives.push(...output.subarray(0, (assemble(output, 0, assembly, queue, count) * Primitive.BYTES) / 4));
    count = assembly.final ? 0 : keepUnfinished(assembly, queue, count);
  }
  return primitives;
}

test.each(Object.keys(TOPOLOGIES))("%s gives the same primitives wherever a draw is split", async (name) => {
  const vertex = fc.oneof({ arbitrary: fc.nat(999), weight: 15 }, { arbitrary: fc.constant(RESTART), weight: 1 });
  const same = (pieces, last) => {
    expect(primitivesOf(TOPOLOGIES[name], last, pieces)).toEqual(primitivesOf(TOPOLOGIES[name], last, [pieces.flat()]));
  };
  await fc.assert(fc.property(fc.array(fc.array(vertex), { minLength: 1 }), fc.boolean(), same), {
    seed: 1,
    numRuns: 100,
  });
});
