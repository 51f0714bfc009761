import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ThreeD as T } from "../../components/gt215/three-d.ts";
import { CullFace, MultisampleMode, PolygonMode } from "../../components/gt215/three-d-values.ts";
import { fields, Scene } from "./scene.ts";

const SUBPIXELS = 256;

/** The top-left rule, in exact arithmetic on subpixels. */
function covers(triangle, x, y) {
  const [p, q, r] = triangle.map((corner) => corner.map(BigInt));
  const edge = (from, to, point) => (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0]);
  const area = edge(p, q, r);
  const corners = area > 0n ? [p, q, r] : [p, r, q];
  const inside = (from, index) => {
    const to = corners[(index + 1) % 3];
    const distance = edge(from, to, [BigInt(x), BigInt(y)]);
    return distance > 0n || (distance === 0n && (to[1] < from[1] || (to[1] === from[1] && to[0] > from[0])));
  };
  return area !== 0n && corners.every(inside);
}

const inPixels = (triangle) => triangle.map((corner) => corner.map((value) => value / SUBPIXELS));

test("triangles of any size cover what the top-left rule says, across tiles", async () => {
  const size = 72;
  const scene = new Scene({ size });
  const coordinate = fc.oneof(
    fc.integer({ min: 0, max: size * SUBPIXELS }),
    fc.integer({ min: 0, max: 2 * size }).map((halves) => (halves * SUBPIXELS) / 2),
    fc.noBias(fc.integer({ min: -4096 * SUBPIXELS, max: 16384 * SUBPIXELS })),
  );
  const corner = fc.tuple(coordinate, coordinate);
  const matches = (triangle) => {
    const reds = scene.clear([0, 0, 0, 0]).draw("TRIANGLES", inPixels(triangle)).reds();
    const centre = (pixel) => pixel * SUBPIXELS + SUBPIXELS / 2;
    const wrong = reds.findIndex(
      (red, n) => (red !== 0) !== covers(triangle, centre(n % size), centre(Math.floor(n / size))),
    );
    expect(wrong).toBe(-1);
  };
  await fc.assert(fc.property(fc.tuple(corner, corner, corner), matches), { seed: 1, numRuns: 80 });
});

test("a fan that the near plane and the guard band cut covers each pixel once", () => {
  const scene = new Scene({ size: 32 }).useViewport().push(T.BLEND_ENABLE, 1);
  const rim = Array.from({ length: 14 }, (_, n) => [
    Math.cos((n * 2 * Math.PI) / 13),
    Math.sin((n * 2 * Math.PI) / 13),
  ]);
  rim[13] = rim[0];
  const fan = [[0.1, -0.2], ...rim.map(([x, y]) => [5000 * x, 5000 * y, 100 * x, 1 + 100 * y])];
  expect(new Set(scene.draw("TRIANGLE_FAN", fan).reds().map(Math.round))).toEqual(new Set([1]));
});

test("varyings are right in perspective, also where a corner is behind the eye", () => {
  const scene = new Scene().useViewport();
  // The plane w = 2 + y, in which red is the clip-space y. At height v on the screen, y = 2v / (1 - v).
  const corners = [
    [-400, -3],
    [400, -3],
    [0, 60],
  ].map(([x, y]) => [x, y, 0, 2 + y, y]);
  const reds = scene.draw("TRIANGLES", corners).reds();
  for (let row = 0; row < 15; row++) {
    const v = (row + 0.5) / 8 - 1;
    expect(reds[16 * row + 5]).toBeCloseTo((2 * v) / (1 - v), 1);
  }
});

test("the scissor cuts at odd pixels", () => {
  const scene = new Scene().push(
    T.SCISSOR_ENABLE,
    1,
    ...[
      [3, 5],
      [1, 2],
    ].map(([MIN, MAX]) => fields(T.SCISSOR_HORIZ, { MIN, MAX })),
  );
  expect(scene.cover().lit()).toEqual(["3,1", "4,1"]);
});

test("with y down, a front face runs against the clock", () => {
  const clockwise = [
    [0, 0],
    [2, 0],
    [0, 2],
  ];
  const scene = new Scene().push(T.CULL_FACE_ENABLE, 1).push(T.CULL_FACE, CullFace.BACK);
  expect(scene.draw("TRIANGLES", clockwise).lit()).toEqual([]);
  expect(scene.draw("TRIANGLES", clockwise.toReversed()).lit()).toEqual(["0,0"]);
});

test.each([
  [
    "to the right",
    [
      [1.5, 2.5],
      [4.5, 2.5],
    ],
    ["1,2", "2,2", "3,2"],
  ],
  [
    "to the left",
    [
      [4.5, 2.5],
      [1.5, 2.5],
    ],
    ["2,2", "3,2", "4,2"],
  ],
  [
    "from late in a diamond",
    [
      [1.75, 2.5],
      [3.75, 2.5],
    ],
    ["1,2", "2,2"],
  ],
  [
    "upward",
    [
      [2.5, 3.5],
      [2.5, 1.5],
    ],
    ["2,2", "2,3"],
  ],
  [
    "aslant",
    [
      [0.5, 0.5],
      [3.5, 3.5],
    ],
    ["0,0", "1,1", "2,2"],
  ],
])("a line %s draws the pixels whose diamonds it leaves", (_name, line, pixels) => {
  expect(new Scene().draw("LINES", line).lit()).toEqual(pixels);
});

test("a stipple pattern goes on through a strip", () => {
  const scene = new Scene()
    .push(T.LINE_STIPPLE_ENABLE, 1)
    .push(T.LINE_STIPPLE, fields(T.LINE_STIPPLE, { PATTERN: 0b101, FACTOR_M1: 1 }));
  expect(
    scene
      .draw("LINE_STRIP", [
        [0.5, 0.5],
        [3.5, 0.5],
        [9.5, 0.5],
      ])
      .lit(),
  ).toEqual(["0,0", "1,0", "4,0", "5,0"]);
});

test("a point of even size lies around the nearest pixel corner", () => {
  expect(
    new Scene()
      .push(T.POINT_SIZE, 2)
      .draw("POINTS", [[2.6, 1.4]])
      .lit(),
  ).toEqual(["2,0", "3,0", "2,1", "3,1"]);
});

test("a quad in line mode has no diagonal", () => {
  const scene = new Scene().push(T.POLYGON_MODE_FRONT, PolygonMode.LINE, PolygonMode.LINE);
  const lit = scene
    .draw("QUADS", [
      [0.5, 0.5],
      [2.5, 0.5],
      [2.5, 2.5],
      [0.5, 2.5],
    ])
    .lit();
  expect(lit).toEqual(["0,0", "1,0", "2,0", "0,1", "2,1", "0,2", "1,2", "2,2"]);
});

test("four samples lie in a 2 by 2 block, and are covered one by one", () => {
  const scene = new Scene().push(T.MULTISAMPLE_MODE, MultisampleMode.MS4).push(T.MULTISAMPLE_ENABLE, 1);
  // The left half of pixel (0, 0) holds samples 0 and 2, at x = 6/16 and 2/16.
  expect(
    scene
      .draw("QUADS", [
        [0, 0],
        [0.5, 0],
        [0.5, 1],
        [0, 1],
      ])
      .lit(),
  ).toEqual(["0,0", "0,1"]);
});
