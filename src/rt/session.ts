// What `barzero trace` does with the driver: build, trace, draw, and report.
import { PAIR_BYTES } from "../../systems/raytrace/records.ts";
import type { Mesh } from "../formats/mesh/mesh.ts";
import { frame, type Size } from "./camera.ts";
import type { BuildOptions, BuildReport, ProcessorJob, RtDriver, TraceOptions, TraceReport } from "./driver.ts";
import { coloursOf, pathTracer, pathTracerIdsOf, shaderIdsOf } from "./materials.ts";
import type { Vector } from "./vectors.ts";

export const SHADINGS = ["lit", "steps", "path"] as const;

export interface TraceJob extends BuildOptions, TraceOptions {
  readonly mesh: Mesh;
  /** Traced in place of the camera's rays, which are then traced only for a picture. */
  readonly rays?: Uint8Array;
  readonly onHits?: (hits: Uint8Array) => void;
  readonly wantsPicture: boolean;
  readonly size: Size;
  readonly eye?: Vector;
  readonly target?: Vector;
  readonly shade: (typeof SHADINGS)[number];
  readonly samples: number;
  /** Draws the picture in place of any shading. */
  readonly program?: ProcessorJob;
}

/** The heat map is white from this many steps for each level of a balanced binary tree, whatever the builder. */
const HEAT_PER_LEVEL = { wide: 2, reduced: 5, binary: 5 } as const;

export function runTraceJob(driver: RtDriver, job: TraceJob): { build: BuildReport; trace: TraceReport } {
  const { mesh, shade, program } = job;
  driver.upload(mesh, program ? shaderIdsOf(mesh) : shade === "path" ? pathTracerIdsOf(mesh) : coloursOf(mesh));
  const build = driver.build(job);
  driver.configure(job);
  const draw = (onHits: TraceJob["onHits"]): TraceReport => {
    if (program) return driver.runProgram(program, job.size);
    const bounds = driver.bounds();
    const camera = frame(bounds, job.size, job.eye, job.target);
    if (shade === "path") return driver.runProgram(pathTracer(mesh, bounds, camera, job.samples), job.size);
    const mostSteps = HEAT_PER_LEVEL[job.traversal] * Math.ceil(Math.log2(mesh.indices.length));
    return driver.render(camera, shade === "steps" ? mostSteps : undefined, onHits);
  };
  if (!job.rays) return { build, trace: draw(job.onHits) };
  const trace = driver.trace(job.rays, job.onHits);
  if (job.wantsPicture) draw(undefined);
  return { build, trace };
}

export function traceFigures({ rays, hits, steps, tests, restarts, nodeBytes, seconds }: TraceReport) {
  const perRay = (count: number): number => (rays ? count / rays : 0);
  return {
    ...{ rays, hits, mraysPerSecond: rays ? rays / seconds / 1e6 : 0, steps, tests, restarts },
    stepsPerRay: perRay(steps),
    testsPerRay: perRay(tests),
    restartsPerRay: perRay(restarts),
    nodeBytesPerRay: perRay(nodeBytes),
    bytesPerRay: perRay(nodeBytes + tests * PAIR_BYTES),
  };
}

export function buildFigures({
  sahCost,
  nodes,
  nodeBytes,
  pairs,
  depth,
  passes,
  cycles,
  trafficBytes,
  seconds,
}: BuildReport) {
  return {
    ...{ sahCost, nodes, nodeBytes, pairs, depth },
    buildPasses: passes,
    buildCycles: cycles,
    buildTrafficBytes: trafficBytes,
    buildMs: 1000 * seconds,
  };
}
