// The RT card beside Embree, and beside the figures of the three papers. `bun bench/rt.ts PART...` runs only those parts.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { KIB } from "../components/arena.ts";
import { readMesh } from "../src/formats/mesh/index.ts";
import { Machine } from "../src/machine/machine.ts";
import { frame } from "../src/rt/camera.ts";
import { type BuildOptions, RtDriver, type TraceOptions, type TraceReport } from "../src/rt/driver.ts";
import { add, scale, subtract, type Vector } from "../src/rt/vectors.ts";
import { fail, median, printRow, ROOT, run, scratch } from "./programs.ts";
import {
  bounced,
  bumpyBall,
  type Geometry,
  randomDirection,
  randomNumbers,
  raysAtSeams,
  raysFrom,
  raysOf,
  type Segment,
} from "./rt-scenes.ts";

const SHARED = join(ROOT, "../shared");
const MESHES = {
  cornell: join(SHARED, "meshes/CornellBox-Original.obj"),
  spot: join(SHARED, "meshes/spot.obj"),
  bunny: "/usr/share/glmark2/models/bunny.obj",
  apartment: join(SHARED, "meshes/dream-apartment.ply"),
} as const;
const RAYS = 1_000_000;
const RUNS = 3;
const TRAVERSALS = ["wide", "reduced", "binary"] as const;
const PICTURE = { width: 256, height: 256 } as const;
const BOUNCES = 3;

type Options = Partial<BuildOptions & TraceOptions>;
const DEFAULTS: BuildOptions & TraceOptions = {
  ...{ builder: "ploc", traversal: "wide", offsetBits: 6, fullMetric: false },
  ...{ stack: 5, culling: false, anyHit: false, cacheBytes: 0, lineBytes: 64 },
};

const [single, parallel] = [1, undefined].map((threads) => new RtDriver(new Machine({ card: "rt", threads })));

function traced(rays: Uint8Array, options: Options = {}, driver = single): TraceReport & { found: Uint8Array } {
  const pieces: Uint8Array[] = [];
  driver.build({ ...DEFAULTS, ...options });
  driver.configure({ ...DEFAULTS, ...options });
  const report = driver.trace(rays, (piece) => pieces.push(piece));
  return { ...report, found: Bun.concatArrayBuffers(pieces, Infinity, true) };
}

async function load(name: keyof typeof MESHES): Promise<Geometry> {
  if (!existsSync(MESHES[name])) fail(`${MESHES[name]} is missing${name === "bunny" ? "; install glmark2-data" : ""}`);
  const mesh = await readMesh(MESHES[name]);
  single.upload(mesh);
  return mesh;
}

function heading(title: string, ...columns: string[]): void {
  console.log(`\n${title}`);
  printRow(["", ...columns]);
}

const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(0)}%`;
const more = (value: number, base: number): string =>
  `${value < base ? "" : "+"}${(100 * (value / base - 1)).toFixed(1)}%`;

/** Coincident triangles are hit at the same distance, and either is right. */
function disagreements(ours: Uint8Array, theirs: Uint8Array): number {
  const [mine, peer] = [ours, theirs].map((hits) => new DataView(hits.buffer, hits.byteOffset, hits.length));
  let count = 0;
  for (let at = 0; at < ours.length; at += 8) {
    const [distance, wanted] = [mine.getFloat32(at, true), peer.getFloat32(at, true)];
    const agrees = distance === wanted || Math.abs(distance - wanted) <= 1e-4 * Math.min(distance, wanted) + 1e-6;
    if (!agrees) count++;
  }
  return count;
}

async function embree(): Promise<void> {
  const [peer, rayFile, hitFile] = ["embree-peer", "rays", "hits"].map((name) => join(scratch, name));
  run(["c++", "-O2", join(SHARED, "tools/embree-peer.cpp"), "-o", peer, "-lembree3"]);
  const title = "Million rays a second, and rays in a million that disagree with Embree";
  heading(title, "Embree", "1 thread", "ratio", "all threads", ...TRAVERSALS);
  for (const name of Object.keys(MESHES) as (keyof typeof MESHES)[]) {
    parallel.upload(await load(name));
    const rounds = Array.from({ length: RUNS }, () => {
      const theirs: number = JSON.parse(run([peer, MESHES[name], `${RAYS}`, rayFile, hitFile])).mraysPerSecond;
      const rays = readFileSync(rayFile);
      return [theirs, ...[single, parallel].map((driver) => RAYS / traced(rays, {}, driver).seconds / 1e6)];
    });
    const [theirs, one, all] = [0, 1, 2].map((column) => median(rounds.map((round) => round[column])));
    const [rays, hits] = [readFileSync(rayFile), readFileSync(hitFile)];
    const wrong = TRAVERSALS.map((traversal) => `${disagreements(traced(rays, { traversal }, parallel).found, hits)}`);
    printRow([name, ...[theirs, one, one / theirs, all].map((figure) => figure.toFixed(2)), ...wrong]);
  }
}

async function watertight(): Promise<void> {
  heading("Rays in a million, aimed at edges and vertices from inside, that escape", ...TRAVERSALS);
  const spot = await load("spot");
  for (const offset of [0, 1000]) {
    const shift = [offset, offset, offset];
    const moved = { ...spot, positions: spot.positions.map((part) => part + offset) };
    for (const [name, mesh, inside] of [
      ["spot", moved, add(shift, [0, 0, 0.2])],
      ["ball", bumpyBall(100, shift), shift],
    ] as const) {
      parallel.upload(mesh);
      const rays = raysAtSeams(mesh, inside, 0.2, RAYS);
      printRow([
        `${name} at ${offset}`,
        ...TRAVERSALS.map((traversal) => `${RAYS - traced(rays, { traversal }, parallel).hits}`),
      ]);
    }
  }
}

async function builders(): Promise<void> {
  await load("bunny");
  heading("Builders on the bunny (PLOCTree, table 2)", "SAH cost", "paper", "MB", "paper", "ms at 1 GHz", "paper");
  const best = single.build({ ...DEFAULTS, builder: "sweep" }).sahCost;
  const rows: readonly (readonly [string, Options, ...string[]])[] = [
    ["PLOC", {}, "111%", "9.0", "0.5"],
    ["PLOC, 32 bits", { fullMetric: true }, "111%", "-", "-"],
    ["LBVH", { builder: "lbvh" }, "116-122%", "10.0", "0.5"],
    ["binned SAH", { builder: "binned" }, "104%", "17.5", "3"],
    ["full sweep", { builder: "sweep" }, "100%", "-", "-"],
  ];
  for (const [name, options, cost, traffic, time] of rows) {
    const { sahCost, trafficBytes, cycles } = single.build({ ...DEFAULTS, ...options });
    printRow([
      name,
      percent(sahCost, best),
      cost,
      (trafficBytes / 1e6).toFixed(1),
      traffic,
      (cycles / 1e6).toFixed(2),
      time,
    ]);
  }

  heading("The emulator's time for the default build", "triangles", "ms", "ratio");
  let before: number | undefined;
  for (const rings of [50, 158, 500]) {
    const ball = bumpyBall(rings);
    single.upload(ball);
    const seconds = median(Array.from({ length: RUNS }, () => single.build(DEFAULTS).seconds));
    printRow([
      "ball",
      `${ball.indices.length / 3}`,
      (1000 * seconds).toFixed(1),
      before ? (seconds / before).toFixed(1) : "",
    ]);
    before = seconds;
  }
}

/** The rays of a picture and of its diffuse bounces, path by path. `from` is the eye's place within the box. */
function pathRays(mesh: Geometry, from?: Vector): Uint8Array {
  single.build(DEFAULTS);
  const [low, high] = single.bounds();
  const size = subtract(high, low);
  const { eye, corner, right, down } = frame(
    [low, high],
    PICTURE,
    from?.map((share, axis) => low[axis] + share * size[axis]),
  );
  const generations: Segment[][] = [
    Array.from({ length: PICTURE.width * PICTURE.height }, (_, path) => {
      const [x, y] = [path % PICTURE.width, Math.floor(path / PICTURE.width)];
      return { path, origin: eye, direction: add(corner, add(scale(right, x + 0.5), scale(down, y + 0.5))) };
    }),
  ];
  const random = randomNumbers(2);
  for (let bounce = 0; bounce < BOUNCES; bounce++)
    generations.push(bounced(mesh, generations[bounce], traced(raysOf(generations[bounce])).found, random));
  return raysOf(generations.flat().sort((a, b) => a.path - b.path));
}

/** Rays in all directions from all over the box, which start on no surface. */
function scatteredRays(): Uint8Array {
  single.build(DEFAULTS);
  const [[low, high], random] = [single.bounds(), randomNumbers(3)];
  const place = (): Vector => low.map((least, axis) => least + random() * (high[axis] - least));
  return raysFrom(RAYS / 5, () => [place(), randomDirection(random)]);
}

/** Each uploads its mesh. The cave is the inside of a ball of 400,000 triangles. */
const WORKLOADS: Readonly<Record<string, () => Promise<Uint8Array>>> = {
  bunny: async () => pathRays(await load("bunny")),
  apartment: async () => pathRays(await load("apartment"), [0.7, 0.6, 0.5]),
  scattered: () => load("apartment").then(scatteredRays),
  async cave() {
    const ball = bumpyBall(316);
    single.upload(ball);
    return pathRays(ball, [0.5, 0.5, 0.7]);
  },
};

/** Both traversal papers build their trees by binned SAH, and trace the rays of rendered pictures. */
async function traversals(): Promise<void> {
  const columns: string[][] = [];
  for (const makeRays of Object.values(WORKLOADS)) {
    const rays = await makeRays();
    const counts = (options: Options): TraceReport => traced(rays, { builder: "binned", stack: 0, ...options });
    const [full, fullAny, five, culled] = [{}, { anyHit: true }, { stack: 5 }, { stack: 5, culling: true }].map(counts);
    const [exact, six] = [counts({ traversal: "binary" }), counts({ traversal: "reduced" })];
    const traffic = (lineBytes: number): string => {
      const cached = (traversal: BuildOptions["traversal"]): number =>
        counts({ traversal, stack: 4, cacheBytes: 32 * KIB, lineBytes }).nodeBytes;
      return percent(cached("reduced"), cached("binary"));
    };
    columns.push([
      ...[1, 4].map((stack) => more(counts({ stack }).steps, full.steps)),
      more(five.steps, full.steps),
      more(counts({ stack: 5, anyHit: true }).steps, fullAny.steps),
      ...[more(culled.steps, full.steps), more(culled.tests, full.tests)],
      more(six.steps, exact.steps),
      more(counts({ traversal: "reduced", offsetBits: 8 }).steps, exact.steps),
      more(counts({ traversal: "reduced", offsetBits: 12 }).steps, exact.steps),
      more(counts({ traversal: "reduced", stack: 4 }).steps, six.steps),
      ...[64, 32].map(traffic),
    ]);
  }
  const rows = [
    ["1 entry", "to +90%", "Wide traversal: steps beside a full stack (Wide BVH Traversal with a Short Stack)"],
    ["4 entries", "to +16%"],
    ["5 entries", "+1 to +10%"],
    ["5, any hit", "0 to +5%"],
    ["5, culling", "+2 to +11%"],
    ["  its tests", "-2 to -14%"],
    [
      "6-bit planes",
      "+8 to +17%",
      "Node pairs: steps beside full precision, or a full stack (Watertight Ray Traversal)",
    ],
    ["8-bit planes", "under +5%"],
    ["12-bit planes", "-"],
    ["4 entries", "under +10%"],
    ["64-byte lines", "50%", "Node traffic of 8-byte pairs beside 32-byte ones, with a 32 kB cache"],
    ["32-byte lines", "40%"],
  ];
  for (const [index, [name, paper, title]] of rows.entries()) {
    if (title) heading(title, ...Object.keys(WORKLOADS), "paper");
    printRow([name, ...columns.map((column) => column[index]), paper]);
  }
}

const PARTS = new Map(Object.entries({ embree, watertight, builders, traversals }));
const wanted = process.argv.slice(2);
for (const name of wanted.length > 0 ? wanted : PARTS.keys())
  await (PARTS.get(name) ?? fail(`${name} is not one of ${[...PARTS.keys()].join(", ")}`))();
