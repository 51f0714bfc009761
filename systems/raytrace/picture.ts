// Camera rays, and pixels from their hits.
import { type Builder, buildRoutine } from "../shader/builder.ts";
import { count, fmad, maskOf, saturate } from "../shader/idioms.ts";
import type { Int, Routine, Vec } from "../shader/ir.ts";
import { cross, dot, element, largestAxis, offsets, xyz } from "./idioms.ts";
import { cornersOf, HIT_BYTES, Hit, MeshTable, RAY_BYTES, Ray } from "./records.ts";

/** Pixel (x, y) looks from `EYE` along `CORNER + (x + ½) RIGHT + (y + ½) DOWN`. */
export const Camera = offsets({ EYE: 16, CORNER: 16, RIGHT: 16, DOWN: 16 });

export function cameraRays(): Routine {
  return buildRoutine("camera rays", (b, camera, width, firstPixel, rays, length) => {
    const vector = (field: number): Vec => xyz(b, b.fixed.load(camera, field));
    count(b, 0, length, 1, (index) => {
      const pixel = b.sadd(firstPixel, index);
      const row = b.sdivu(pixel, width);
      const [x, y] = [b.ssub(pixel, b.smul(row, width)), row].map((whole) => b.fadd(b.itof(b.splat(whole)), 0.5));
      const direction = fmad(b, y, vector(Camera.DOWN), fmad(b, x, vector(Camera.RIGHT), vector(Camera.CORNER)));
      const ray = element(b, rays, index, RAY_BYTES);
      b.store(ray, vector(Camera.EYE), Ray.ORIGIN);
      b.store(ray, b.shuffle(direction, b.floats(Infinity), [0, 1, 2, 4]), Ray.DIRECTION);
    });
  });
}

/** An opaque pixel of `floor(colour * 255)`, as the FPGA's host made them. */
function storePixel(b: Builder, pixels: Int, index: Int, colour: Vec): void {
  const words = b.withLane(b.ftoi(b.fmul(saturate(b, colour), 255)), 3, 255);
  const halves = b.narrowU16(words, words);
  b.storeLane(4, element(b, pixels, index, 4), b.narrowU8(halves, halves), 0);
}

/** Turns vectors of floats into pixels. */
export function packColours(): Routine {
  return buildRoutine("pack colours", (b, colours, pixels, length) => {
    count(b, 0, length, 1, (index) => storePixel(b, pixels, index, b.load(element(b, colours, index, 16))));
  });
}

/** Scales before it squares, so that neither tiny nor huge vectors are lost. */
function normalised(b: Builder, vector: Vec): Vec {
  const scaled = b.fdiv(vector, largestAxis(b, b.fabs(vector)));
  return b.fdiv(scaled, b.fsqrt(dot(b, scaled, scaled)));
}

/** A triangle's word of `MeshTable.MATERIALS`, or `otherwise` if the mesh has none. */
export function materialOf(b: Builder, mesh: Int, triangle: Int, otherwise: number): Int {
  const materials = b.sload(mesh, MeshTable.MATERIALS);
  return b.sselect(materials, b.sload(b.sselect(materials, element(b, materials, triangle, 4), mesh)), otherwise);
}

const AMBIENT = 0.25;
const GREY = 0xd9d9d9;
const BACKGROUND = [0.1, 0.11, 0.14] as const;

/** Lights each hit from the eye. A triangle's material word is its colour, with red in the low byte. */
export function shadeHits(): Routine {
  return buildRoutine("shade hits", (b, mesh, rays, hits, pixels, length, triangleCount) => {
    count(b, 0, length, 1, (index) => {
      const found = b.sload(element(b, hits, index, HIT_BYTES), Hit.TRIANGLE);
      const isHit = b.sltu(found, triangleCount);
      const triangle = b.sselect(isHit, found, 0);
      const [first, second, third] = cornersOf(b, mesh, triangle);
      const normal = normalised(b, cross(b, b.fsub(second, first), b.fsub(third, first)));
      const direction = normalised(b, xyz(b, b.load(element(b, rays, index, RAY_BYTES), Ray.DIRECTION)));
      const light = fmad(b, saturate(b, b.fabs(dot(b, normal, direction))), 1 - AMBIENT, AMBIENT);
      const bytes = b.widenLowU16(b.widenLowU8(b.splat(materialOf(b, mesh, triangle, GREY))));
      const colour = b.fmul(b.itof(bytes), b.fdiv(light, 255));
      storePixel(b, pixels, index, b.select(maskOf(b, isHit), colour, b.floats(...BACKGROUND)));
    });
  });
}

/** Black through red and yellow to white, which stands for `most` steps or more. */
export function shadeSteps(): Routine {
  return buildRoutine("shade steps", (b, steps, most, pixels, length) => {
    const scale = b.fdiv(3, b.utof(b.splat(most)));
    count(b, 0, length, 1, (index) => {
      const heat = b.itof(b.loadSplat(element(b, steps, index, 4)));
      storePixel(b, pixels, index, fmad(b, heat, scale, b.floats(0, -1, -2, 0)));
    });
  });
}
