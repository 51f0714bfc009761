import { onTestFinished } from "vitest";
import { Machine } from "../../src/machine/machine.ts";
import { RtDriver } from "../../src/rt/driver.ts";
import { cornersOf, cross, dot, subtract } from "../../src/rt/vectors.ts";
import { busRead, busWrite } from "../../systems/bus/bus.ts";

const BAR0 = 0xc4000000;

export const DEFAULTS = {
  ...{ builder: "ploc", traversal: "wide", offsetBits: 6, fullMetric: false },
  ...{ stack: 5, culling: false, anyHit: false, cacheBytes: 0, lineBytes: 64 },
};

/** A card for one test, with its driver and plain access to its registers. */
export function rig(settings = {}) {
  const machine = new Machine({ card: "rt", threads: 1, ...settings });
  onTestFinished(() => machine.close());
  const driver = new RtDriver(machine);
  const addressOf = (table, name, element) => BAR0 + table.base + table[name].at + 4 * element;
  return {
    machine,
    driver,
    read: (table, name, element = 0) => busRead(machine.world, "memory", addressOf(table, name, element), 4),
    write: (table, name, value) => busWrite(machine.world, "memory", addressOf(table, name, 0), 4, value),
    faults: () => machine.faults.map(({ name }) => name),
    /** Builds a tree over the uploaded mesh, and traces it. */
    trace(rays, options = {}) {
      const build = driver.build({ ...DEFAULTS, ...options });
      driver.configure({ ...DEFAULTS, ...options });
      let bytes = new Uint8Array(0);
      const report = driver.trace(rays, (piece) => {
        bytes = piece;
      });
      const [floats, ints] = [new Float32Array(bytes.buffer), new Int32Array(bytes.buffer)];
      const found = Array.from({ length: report.rays }, (_, ray) => [floats[2 * ray], ints[2 * ray + 1]]);
      return { ...report, build, found };
    },
  };
}

/** A mesh from each triangle's nine coordinates. */
export function soup(triangles) {
  const positions = Float32Array.from(triangles.flat(2));
  return { positions, indices: Uint32Array.from({ length: positions.length / 3 }, (_, index) => index) };
}

/** The closest hits, from testing every triangle in doubles with Cramer's rule. */
export function bruteForce(mesh, rays) {
  const triangles = Array.from({ length: mesh.indices.length / 3 }, (_, index) => {
    const [a, b, c] = cornersOf(mesh, index);
    return { a, e1: subtract(b, a), e2: subtract(c, a), normal: cross(subtract(b, a), subtract(c, a)) };
  });
  const floats = new Float32Array(rays.buffer);
  return Array.from({ length: floats.length / 8 }, (_, ray) => {
    const [x, y, z, near, dx, dy, dz, far] = floats.subarray(8 * ray);
    const direction = [dx, dy, dz];
    let best = [far, -1];
    for (const [index, { a, e1, e2, normal }] of triangles.entries()) {
      const [offset, across] = [[a[0] - x, a[1] - y, a[2] - z], dot(normal, direction)];
      const t = dot(normal, offset) / across;
      if (!(t >= near && t < best[0])) continue;
      const swept = cross(offset, direction);
      const [u, v] = [dot(swept, e2) / across, -dot(swept, e1) / across];
      if (u >= 0 && v >= 0 && u + v <= 1) best = [t, index];
    }
    return best;
  });
}
