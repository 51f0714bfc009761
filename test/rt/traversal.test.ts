import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bumpyBall, randomDirection, randomNumbers, raysAtSeams, raysFrom } from "../../bench/rt-scenes.ts";
import { MIB } from "../../components/arena.ts";
import { addDown, addUp, multiplyDown } from "../../systems/raytrace/idioms.ts";
import { emptyCache, touchLine } from "../../systems/raytrace/traverse/node-cache.ts";
import { buildRoutine } from "../../systems/shader/builder.ts";
import { executable } from "../../systems/shader/engine.ts";
import { bruteForce, rig, soup } from "./rig.ts";

const FORMATS = [{ traversal: "wide" }, { traversal: "reduced" }, { traversal: "binary" }];
const BUILDERS = ["ploc", "lbvh", "binned", "sweep"];

const random = randomNumbers(5);
const point = (size) => [0, 1, 2].map(() => size * (random() - 0.5));
/** Triangles of all sizes that cross each other, beside a ball whose triangles pair up. */
const CLUTTER = (() => {
  const ball = bumpyBall(6);
  const loose = Array.from({ length: 300 }, () => {
    const [centre, size] = [point(4), 3 * random() ** 3];
    return [0, 1, 2].map(() => point(size).map((part, axis) => part + centre[axis]));
  });
  return soup([
    ...loose,
    ...Array.from(ball.indices, (index) => [...ball.positions.subarray(3 * index, 3 * index + 3)]),
  ]);
})();
const RAYS = raysFrom(1500, (index) => {
  const direction = randomDirection(random).map((part) => part * (1 + index));
  // A third of them stand still along one axis or two.
  for (let zeros = (index % 6) - 3; zeros > 0; zeros--)
    direction[(index + zeros * zeros + (index >> 3)) % 3] = index % 4 ? 0 : -0;
  return [point(5), direction.some((part) => part) ? direction : [0, 1, 0]];
});
const EXPECTED = bruteForce(CLUTTER, RAYS);

function expectHits(found, expected) {
  expect(found.map(([, triangle]) => triangle)).toEqual(expected.map(([, triangle]) => triangle));
  const errors = found.map(([distance, triangle], ray) =>
    triangle < 0 ? 0 : Math.abs(distance / expected[ray][0] - 1),
  );
  expect(Math.max(...errors)).toBeLessThan(1e-3);
}

describe("closest hits", () => {
  test("are those of a search of all triangles, with every builder and node format", () => {
    const { driver, trace, faults } = rig();
    driver.upload(CLUTTER);
    expect(EXPECTED.filter(([, triangle]) => triangle >= 0).length).toBeGreaterThan(300);
    for (const builder of BUILDERS)
      for (const format of FORMATS) expectHits(trace(RAYS, { builder, ...format }).found, EXPECTED);
    for (const offsetBits of [2, 7, 16]) expectHits(trace(RAYS, { traversal: "reduced", offsetBits }).found, EXPECTED);
    expect(faults()).toEqual([]);
  });

  test.each([...FORMATS, { culling: true }])("do not depend on the stack, with %j", (format) => {
    const { driver, trace } = rig();
    driver.upload(CLUTTER);
    const [full, two, one] = [0, 2, 1].map((stack) => trace(RAYS, { ...format, stack }));
    for (const { found } of [full, two, one]) expectHits(found, EXPECTED);
    expect(full.restarts).toBe(0);
    expect(one.restarts).toBeGreaterThan(two.restarts);
    expect(two.restarts).toBeGreaterThan(0);
    expect(one.steps).toBeGreaterThan(full.steps);
  });

  test("take fewer tests with culling, and fewer steps with finer planes", () => {
    const { driver, trace } = rig();
    driver.upload(CLUTTER);
    expect(trace(RAYS, { culling: true }).tests).toBeLessThan(trace(RAYS).tests);
    const steps = [2, 6, 16].map((offsetBits) => trace(RAYS, { traversal: "reduced", offsetBits }).steps);
    expect(steps).toEqual(steps.toSorted((a, b) => b - a));
    expect(steps[2] / trace(RAYS, { traversal: "binary" }).steps).toBeCloseTo(1, 2);
  });

  test.each(FORMATS)("keep to the ray's interval, with %j", (format) => {
    const { driver, trace } = rig();
    const square = (z) => [
      [0, 0, z, 2, 0, z, 2, 2, z],
      [0, 0, z, 2, 2, z, 0, 2, z],
    ];
    driver.upload(soup([1, 2, 3, 2].flatMap(square)));
    const ray = (near, far, direction = [0, 0, 0.5], origin = [0.5, 1, 0]) => [...origin, near, ...direction, far];
    const rays = [
      ray(0, 9),
      ray(3, 9),
      ray(4.5, 5.5),
      ray(6, 6),
      ray(9, 1),
      ray(0, 9, [0, 0, 0]),
      ray(0, 9, [0, Number.NaN, 1]),
    ];
    // Along the edge of the scene's box.
    rays.push(ray(0, 9, [0, 0, -1], [2, 1, 8]));
    const { found } = trace(new Uint8Array(Float32Array.from(rays.flat()).buffer), format);
    expect(found).toEqual([
      [2, 1],
      [4, 3],
      [5.5, -1],
      [6, 5],
      [1, -1],
      [9, -1],
      [9, -1],
      [5, 4],
    ]);
  });

  test("are the same on the interpreter and on two threads", () => {
    const many = raysAtSeams(CLUTTER, [0, 0, 0], 1, 5000);
    const results = (settings, rays, formats) => {
      const { driver, trace, machine } = rig(settings);
      driver.upload(CLUTTER);
      return formats.map((format) => trace(rays, format)).map(({ found, steps }) => [found, steps, machine.ticks]);
    };
    const few = RAYS.slice(0, 32 * 100);
    expect(results({ engine: "interpreter" }, few, FORMATS)).toEqual(results({}, few, FORMATS));
    expect(results({ threads: 2 }, many, [{}])).toEqual(results({}, many, [{}]));
  });
});

test.each(FORMATS)("any hit is found wherever there is a closest one, with %j", (format) => {
  const { driver, trace } = rig();
  driver.upload(CLUTTER);
  const { found, steps } = trace(RAYS, { ...format, anyHit: true });
  expect(found.map(([, triangle]) => triangle >= 0)).toEqual(EXPECTED.map(([, triangle]) => triangle >= 0));
  expect(steps).toBeLessThan(trace(RAYS, format).steps);
});

test("no ray at an edge or a vertex escapes a closed mesh, wherever it is and however large", () => {
  const { driver, trace } = rig();
  for (const [offset, size] of [
    [0, 1],
    [1000, 1],
    [-200000, 1],
    [0, 1e-12],
    [0, 1e14],
  ]) {
    const centre = [offset, offset / 3, -offset];
    const ball = bumpyBall(24, centre);
    const mesh = { ...ball, positions: ball.positions.map((part) => part * size) };
    driver.upload(mesh);
    const rays = raysAtSeams(mesh, centre, 0.8 * size, 20000);
    for (const format of FORMATS) expect(trace(rays, format).hits, `${offset} ${size} ${format.traversal}`).toBe(20000);
  }
});

test("directed rounding gives the nearest float on its side", async () => {
  const { world } = rig().machine;
  const routine = buildRoutine("rounding", (b, at) => {
    const [x, y, whole] = [0, 4, 8].map((offset) => b.loadSplat(at, offset));
    for (const [index, result] of [addDown(b, x, y), addUp(b, x, y), multiplyDown(b, x, whole)].entries())
      b.storeLane(4, at, result, 0, 4 * index);
  });
  const { run } = executable(world, routine);
  const roundDown = (exact) => {
    const float = Float32Array.of(exact);
    if (float[0] > exact) new Int32Array(float.buffer)[0] -= Math.sign(exact);
    return float[0] + 0;
  };
  // Within these ranges a double holds each sum and product exactly.
  const float = fc
    .tuple(fc.integer({ min: -(2 ** 24), max: 2 ** 24 }), fc.nat(26))
    .map(([digits, shift]) => digits / 2 ** shift);
  const property = fc.property(float, float, fc.nat(65535), (x, y, whole) => {
    world.arena.f32.set([x, y, whole], MIB / 4);
    run(MIB);
    const results = Array.from(world.arena.f32.subarray(MIB / 4, MIB / 4 + 3), (result) => result + 0);
    expect(results).toEqual([roundDown(x + y), 0 - roundDown(-x - y), roundDown(x * whole)]);
  });
  await fc.assert(property, { seed: 1, numRuns: 1000 });
});

describe("the node cache", () => {
  test("misses when a list of the most recent lines does", async () => {
    const { world } = rig().machine;
    const { run } = executable(
      world,
      buildRoutine("touch", (b, tag) => b.return(touchLine(b, b.int(MIB), tag))),
    );
    // Lines a Fibonacci number apart share a bucket.
    const tags = fc.array(
      fc.tuple(fc.nat(2), fc.nat(3)).map(([low, high]) => low + high * 1346269),
      { size: "large" },
    );
    const property = fc.property(fc.integer({ min: 1, max: 9 }), tags, (lines, touched) => {
      emptyCache(world.arena, MIB, lines);
      let recent = [];
      for (const tag of touched) {
        expect(run(tag)).toBe(recent.includes(tag) ? 0 : 1);
        recent = [tag, ...recent.filter((other) => other !== tag)].slice(0, lines);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test("fetches a tree that fits only once, and changes no hit", () => {
    const { driver, trace } = rig();
    driver.upload(CLUTTER);
    const plain = trace(RAYS);
    const cached = trace(RAYS, { cacheBytes: MIB, lineBytes: 32 });
    expect(plain.nodeBytes).toBe(64 * plain.steps);
    expect(cached.found).toEqual(plain.found);
    expect(cached.nodeBytes).toBeLessThanOrEqual(64 * cached.build.nodes);
    expect(cached.nodeBytes).toBeGreaterThan(0.9 * 64 * cached.build.nodes);
  });
});
