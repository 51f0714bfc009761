import { join } from "node:path";
import { Machine } from "barzero";
import { expect, test } from "vitest";
import { bumpyBall, randomNumbers, raysAtSeams, raysFrom } from "../../bench/rt-scenes.ts";
import { SCRATCH_BYTES } from "../../components/arena.ts";
import { Bvh, Pipelines, Sorter } from "../../components/rt/builder.ts";
import { Control, Display } from "../../components/rt/control.ts";
import { NodeCache, Tracer } from "../../components/rt/tracer.ts";
import { frame } from "../../src/rt/camera.ts";
import { cardOf } from "../../systems/rt/card.ts";
import { ROOT } from "../cli/barzero.ts";
import { DEFAULTS, rig, soup } from "./rig.ts";

const BUILDERS = ["ploc", "lbvh", "binned", "sweep"];
const corner = (x, size = 1, z = 0) => [x, 0, z, x + size, 0, z, x, size, z];
const downAt = (...places) =>
  raysFrom(places.length, (index) => [
    [...places[index], 9],
    [0, 0, -1],
  ]);

test.each(BUILDERS)("%s gives two far pairs of like triangles the cost that arithmetic does", (builder) => {
  const { driver } = rig();
  driver.upload(soup([corner(0), corner(9), corner(0), corner(9)]));
  // A root of area 10 at 1.2, and two leaves of area 1 with two triangles each.
  const { sahCost, pairs } = driver.build({ ...DEFAULTS, builder });
  expect(sahCost).toBeCloseTo((1.2 * 10 + 2 * 2) / 10, 5);
  expect(pairs).toBe(2);
});

test("PLOC's traffic is three trips of each box, its nodes and its leaves", () => {
  const { driver, read } = rig();
  driver.upload(soup([corner(0), corner(9), corner(0), corner(9)]));
  // The root's box is the one cluster that the pass writes out.
  expect(driver.build(DEFAULTS).trafficBytes).toBe(4 * 3 * 32 + 64 + 4 * 4 + 32);
  // Sweeps of 4, 2, 1 and 1 clusters, and then 32 of 1, each flushed by 16 dummies.
  expect(Pipelines.map((table) => read(table, "CYCLES"))).toEqual([8 + 4 * 16, 32 + 32 * 16]);
});

test("streaming PLOC joins what the paper's serial sweep joins", () => {
  const { driver } = rig();
  // Boxes of one size along x are sorted by x. Random gaps leave no tie for the nearest.
  const random = randomNumbers(1);
  let x = 0;
  const boxes = Array.from({ length: 1500 }, () => {
    x += 1 + Math.floor(8000 * random());
    return { low: x, high: x + 1, cost: 1, single: true };
  });
  driver.upload(soup(boxes.map(({ low }) => corner(low)).reverse()));
  let clusters = boxes;
  while (clusters.length > 1) {
    const all = clusters;
    const width = (i, j) => Math.max(all[i].high, all[j].high) - Math.min(all[i].low, all[j].low);
    const nearest = all.map((_, i) => {
      const window = Array.from({ length: 17 }, (_, k) => i + k - 8).filter((j) => j !== i && all[j]);
      return window.reduce((best, j) => (width(i, j) < width(i, best) ? j : best));
    });
    clusters = all.flatMap((left, i) => {
      const [j, right] = [nearest[i], all[nearest[i]]];
      if (nearest[j] !== i) return left;
      const cost = left.single && right.single ? 2 * width(i, j) : 1.2 * width(i, j) + left.cost + right.cost;
      return j > i ? { low: left.low, high: right.high, cost } : [];
    });
  }
  const [{ low, high, cost }] = clusters;
  expect(driver.build({ ...DEFAULTS, fullMetric: true }).sahCost).toBeCloseTo(cost / (high - low), 3);
});

test("many blocks merge into one order, and the builders rank as the paper has them", () => {
  const { driver, trace, read } = rig();
  const ball = bumpyBall(80);
  driver.upload(ball);
  const rays = raysAtSeams(ball, [0, 0, 0], 0.5, 2000);
  const [sweep, binned, lbvh, ploc] = BUILDERS.toReversed().map((builder) => trace(rays, { builder }));
  expect([read(Sorter, "BLOCKS"), read(Sorter, "MERGED")]).toEqual([4, 25600]);
  for (const { found } of [ploc, lbvh, binned]) expect(found).toEqual(sweep.found);
  const costs = [sweep, binned, ploc, lbvh].map(({ build }) => build.sahCost);
  expect(costs).toEqual(costs.toSorted((a, b) => a - b));
  expect(costs[3] / costs[0]).toBeLessThan(1.35);
});

const AWKWARD = {
  "one triangle": [[corner(0)], 0],
  duplicates: [Array(5000).fill(corner(0)), 0],
  "points and lines": [
    [
      ...Array(40)
        .fill([0.25, 0.25, 1])
        .map((p) => [p, p, p]),
      [0, 0, 2, 1, 1, 2, 2, 2, 2],
      corner(0),
    ],
    41,
  ],
  "ever larger triangles": [Array.from({ length: 600 }, (_, index) => corner(0, 1.055 ** index, -index)), 0],
};

test.each(Object.keys(AWKWARD))("a mesh of %s gives a shallow tree and the right hit", (name) => {
  const [triangles, wanted] = AWKWARD[name];
  const { driver, trace, faults } = rig();
  driver.upload(soup(triangles));
  for (const builder of BUILDERS) {
    for (const traversal of ["wide", "reduced"]) {
      const { found, build } = trace(downAt([0.25, 0.25], [-1, 0]), { builder, traversal, stack: 2 });
      expect(found).toEqual([
        [9, wanted],
        [Infinity, -1],
      ]);
      expect(build.depth).toBeLessThan(name === "duplicates" ? 16 : 256);
    }
  }
  expect(faults()).toEqual([]);
});

test.each(BUILDERS)("%s and the tracer announce every write, so that going back undoes it", (builder) => {
  const { driver, machine } = rig();
  const { world } = machine;
  driver.upload(bumpyBall(30));
  const regions = Object.values(cardOf(world).memories).map(({ start, size }) => [start, Math.min(size, 1 << 20)]);
  const announced = [];
  world.observer = { access() {}, command() {}, write: (start, length) => announced.push([start, start + length]) };
  driver.build({ ...DEFAULTS, builder, traversal: builder === "ploc" ? "wide" : "binary" });
  driver.configure({ ...DEFAULTS, cacheBytes: 4096 });
  driver.render(frame(driver.bounds(), { width: 16, height: 16 }));
  for (const [start, end] of announced) world.arena.u8.fill(0, Math.max(start, SCRATCH_BYTES), end);
  for (const [start, size] of regions)
    expect(Buffer.alloc(size).equals(world.arena.u8.subarray(start, start + size))).toBe(true);
});

test("a driver's mistakes are faults, after which the card still works", () => {
  const { driver, machine, write, read, faults, trace } = rig();
  const mistake = (name, ...writes) => {
    machine.faults.length = 0;
    for (const [table, register, value] of writes) write(table, register, value);
    machine.runUntilIdle();
    expect(faults()).toEqual([name]);
    expect(read(Control, "INTR") & 0x10).toBe(0x10);
    write(Control, "INTR", 0x1f);
  };
  const [build, launch] = [
    [Bvh, "START", 1],
    [Tracer, "START", 1],
  ];
  mistake("NO_TREE", [Tracer, "COUNT", 1], launch);
  mistake("BAD_START", build);
  driver.upload({ ...soup([corner(0)]), indices: Uint32Array.of(0, 1, 3) });
  mistake("BAD_TRIANGLE", build);
  driver.upload(soup([corner(Number.NaN)]));
  mistake("BAD_TRIANGLE", build);
  mistake("DMA_ERROR", [Bvh, "VERTICES", 0xf0000000], build);
  driver.upload(soup([corner(0)]));
  mistake("BAD_START", build, build);
  mistake("BAD_START", [Tracer, "HITS", 16], launch);
  mistake("DMA_ERROR", [Tracer, "RAYS", 0xf0000000], launch);
  mistake("BAD_SIZE", [NodeCache, "LINE_BYTES", 48]);
  mistake("BAD_SIZE", [Display, "WIDTH", 5000]);
  expect(trace(downAt([0.1, 0.1])).found).toEqual([[9, 0]]);
});

test("a poke into the builder's own memory drops the tree, and one elsewhere does not", () => {
  using machine = new Machine({ rom: join(ROOT, "roms/cornell.rom"), threads: 1 });
  machine.command("wait BUILDER.TREE_VALID == 1");
  machine.command("poke framebuffer:0 1");
  expect(machine.faults).toEqual([]);
  machine.command("poke tree:0x40 1");
  machine.command("expect BUILDER.TREE_VALID == 0");
  expect(machine.faults.map(({ name }) => name)).toEqual(["TREE_LOST"]);
});
