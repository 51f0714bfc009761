// A mesh's materials, as the card and the path tracer take them.
import { join } from "node:path";
import { KIB } from "../../components/arena.ts";
import { CONSTANT_BYTES } from "../../components/rt/processor.ts";
import { assemble } from "../../systems/isa/rt/assemble.ts";
import { BUNDLED_ROMS } from "../formats/bundled.ts";
import type { Material, Mesh } from "../formats/mesh/mesh.ts";
import { readText } from "../formats/text.ts";
import type { Camera } from "./camera.ts";
import type { ProcessorJob } from "./driver.ts";
import { add, cornersOf, cross, scale, subtract, type Vector } from "./vectors.ts";

/** The layout of the constants, in words. roms/path-tracer.s has the same. */
const Constant = { INTEGERS: 0, FLOATS: 4, LIGHTS: 32, MATERIALS: 3872 } as const;
const LIGHT_WORDS = 15;
const MATERIAL_WORDS = 11;
const MOST_LIGHTS = (Constant.MATERIALS - Constant.LIGHTS) / LIGHT_WORDS;
const MOST_MATERIALS = (CONSTANT_BYTES / 4 - Constant.MATERIALS) / MATERIAL_WORDS;
const BOUNCES = 5;
/** A ray leaves a surface from this far above it, as a share of the scene's size and of its distance from the origin. */
const LIFT = { size: 1e-4, position: 2 ** -21 } as const;

/** Files often ask for more light than arrives, so reflection gets only what the diffuse colour leaves. */
function specularOf({ diffuse, specular }: Material): Vector {
  const [left, asked] = [Math.max(1 - Math.max(...diffuse), 0), Math.max(...specular)];
  return asked > left ? scale(specular, left / asked) : specular;
}

/** A path reflects or scatters by chance, so each colour is divided by its chance. */
function materialWords(material: Material): number[] {
  const [diffuse, specular] = [material.diffuse, specularOf(material)];
  const chance = Math.max(...specular) / (Math.max(...specular) + Math.max(...diffuse)) || 0;
  const colours = [scale(diffuse, chance < 1 ? 1 / (1 - chance) : 0), scale(specular, chance > 0 ? 1 / chance : 0)];
  return [material.emission, ...colours, chance, material.roughness].flat();
}

/** Each triangle's colour with a gamma of 2, red in the low byte; nothing if the mesh has no materials. */
export function coloursOf({ materials, materialOfTriangle }: Mesh): Uint32Array | undefined {
  if (materials.length === 1) return undefined;
  const colours = materials.map((material) => {
    const colour = add(add(material.diffuse, specularOf(material)), material.emission);
    const bytes = Uint8ClampedArray.from(colour, (part) => 255 * Math.sqrt(part));
    return bytes[0] | (bytes[1] << 8) | (bytes[2] << 16);
  });
  return materialOfTriangle.map((material) => colours[material]);
}

/** Shader id 1 is the default material, and the others follow in the order of their first use. */
export function shaderIdsOf({ materialOfTriangle }: Mesh, most = Infinity): Uint32Array {
  return materialOfTriangle.map((material) => (material < most ? material + 1 : 1));
}

/** The triangles that glow, as the program samples them; none if there are too many to list. */
function lightsOf(mesh: Mesh): Vector[] {
  const glows = mesh.materials.map(
    ({ emission }, index) => index < MOST_MATERIALS && emission.some((part) => part > 0),
  );
  const triangles: number[] = [];
  for (const [triangle, material] of mesh.materialOfTriangle.entries())
    if (glows[material] && triangles.push(triangle) > MOST_LIGHTS) return [];
  return triangles.map((triangle) => {
    const [first, ...others] = cornersOf(mesh, triangle);
    const edges = others.map((corner) => subtract(corner, first));
    const weighted = scale(cross(edges[0], edges[1]), triangles.length / (2 * Math.PI));
    return [first, ...edges, weighted, mesh.materials[mesh.materialOfTriangle[triangle]].emission].flat();
  });
}

export const pathTracerIdsOf = (mesh: Mesh): Uint32Array => shaderIdsOf(mesh, MOST_MATERIALS);

/** Our path tracer with its constants. A scene in which nothing glows is lit by a white sky. */
export function pathTracer(mesh: Mesh, [low, high]: readonly Vector[], camera: Camera, samples: number): ProcessorJob {
  const materials = mesh.materials.slice(0, MOST_MATERIALS);
  const floats = new Float32Array(Constant.MATERIALS + materials.length * MATERIAL_WORDS);
  const lights = lightsOf(mesh);
  const sky = materials.some(({ emission }) => emission.some((part) => part > 0)) ? 0 : 1;
  const farthest = Math.max(...[...low, ...high].map(Math.abs));
  const lift = LIFT.size * Math.hypot(...subtract(high, low)) + LIFT.position * farthest;
  new Uint32Array(floats.buffer).set([camera.width, samples, BOUNCES, lights.length], Constant.INTEGERS);
  floats.set([camera.eye, camera.corner, camera.right, camera.down, sky, sky, sky, lift].flat(), Constant.FLOATS);
  floats.set(lights.flat(), Constant.LIGHTS);
  floats.set(materials.flatMap(materialWords), Constant.MATERIALS);
  const program = assemble(readText(join(BUNDLED_ROMS, "path-tracer.s"), 64 * KIB));
  return { program, constants: new Uint8Array(floats.buffer) };
}
