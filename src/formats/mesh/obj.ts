// Wavefront OBJ, with the colours of its MTL files.
import { MIB } from "../../../components/arena.ts";
import { InputError } from "../../errors.ts";
import { readFile } from "../files.ts";
import { findBeside } from "./beside.ts";
import { DEFAULT_MATERIAL, type Material, type Mesh, MeshCollector, type Triple } from "./mesh.ts";
import { narrowed, quote, Scanner } from "./scanner.ts";

const MOST_MTL_BYTES = 64 * MIB;
const MOST_LIBRARIES = 256;
/** A vertex or a face that would pass for an unknown statement, and so be skipped. */
const DISGUISED = /^\P{ASCII}*[vf](\P{ASCII}|$)/iu;

/** One number stands for a grey. */
function readColour(scanner: Scanner): Triple | undefined {
  scanner.moreOnLine();
  if (scanner.take("spectral") || scanner.take("xyz")) return undefined;
  const red = scanner.number("a colour");
  const [green, blue] = scanner.moreOnLine() ? [scanner.number("green"), scanner.number("blue")] : [red, red];
  if (!Number.isFinite(red + green + blue)) throw scanner.error("a colour is NaN or infinite");
  return [red, green, blue];
}

function readMtl(path: string, materials: Map<string, Material>): void {
  const scanner = new Scanner(narrowed(readFile(path, MOST_MTL_BYTES), path), path);
  let material = { ...DEFAULT_MATERIAL };
  for (; scanner.more(); scanner.skipLine()) {
    if (scanner.take("newmtl")) {
      material = { ...DEFAULT_MATERIAL };
      materials.set(scanner.restOfLine(), material);
    } else if (scanner.take("kd")) material.diffuse = readColour(scanner) ?? material.diffuse;
    else if (scanner.take("ks")) material.specular = readColour(scanner) ?? material.specular;
    else if (scanner.take("ns")) material.roughness = Math.sqrt(2 / (2 + (Math.abs(scanner.number("Ns")) || 0)));
    else if (scanner.take("ke")) material.emission = readColour(scanner) ?? material.emission;
  }
}

/** Colours are not needed for tracing, so whatever is wrong with them is a warning. */
function resolveMaterials(mesh: MeshCollector, libraries: Map<string, string>, used: Map<string, number>): void {
  const known = new Map<string, Material>();
  for (const [names, place] of libraries) {
    // One name with blanks, or several names.
    for (const name of findBeside(mesh.name, names) || !/\.mtl\s/i.test(names) ? [names] : names.split(/\s+/)) {
      const path = findBeside(mesh.name, name.replace(/^"(.*)"$/, "$1"));
      try {
        if (!path) throw new InputError(`${place}: the material file ${quote(name)} is missing`);
        readMtl(path, known);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        mesh.warnings.push(`${error.message}; its materials are grey`);
      }
    }
  }
  const byLowerCase = new Map([...known].map(([name, material]) => [name.toLowerCase(), material]));
  for (const [name, index] of used) {
    const material = known.get(name) ?? byLowerCase.get(name.toLowerCase());
    mesh.materials[index] = material ?? DEFAULT_MATERIAL;
    if (!material && libraries.size > 0 && mesh.warnings.length === 0)
      mesh.warnings.push(`${mesh.name}: no material file defines ${quote(name)}; it is grey`);
  }
}

export function parseObj(bytes: Uint8Array, name: string): Mesh {
  const scanner = new Scanner(narrowed(bytes, name), name);
  const mesh = new MeshCollector(name, scanner.place);
  const [libraries, used] = [new Map<string, string>(), new Map<string, number>()];
  // A face may name vertices that come later.
  const highest = { index: 0, line: 0 };
  const outOfRange = (index: number, where: string): InputError =>
    scanner.error(`vertex index ${index} is out of range; there are ${mesh.vertices} vertices${where}, counted from 1`);

  for (; scanner.more(); scanner.skipLine()) {
    if (scanner.take("v")) mesh.addVertex(scanner.number("x"), scanner.number("y"), scanner.number("z"));
    else if (scanner.take("f")) {
      for (mesh.startPolygon(); scanner.moreOnLine(); scanner.skipWord()) {
        const index = scanner.number("a vertex index", true);
        if (!Number.isInteger(index) || index === 0 || index < -mesh.vertices) throw outOfRange(index, " so far");
        if (index > highest.index) {
          highest.index = index;
          highest.line = scanner.line;
        }
        mesh.addCorner(index < 0 ? mesh.vertices + index : index - 1);
      }
    } else if (scanner.take("usemtl")) {
      const material = scanner.restOfLine();
      mesh.material = used.get(material) ?? used.size + 1;
      used.set(material, mesh.material);
    } else if (scanner.take("mtllib") && libraries.size < MOST_LIBRARIES)
      libraries.set(scanner.restOfLine(), scanner.place());
    else if (!(scanner.take("vt") || scanner.take("vn")) && DISGUISED.test(scanner.word()))
      throw scanner.error("an invisible character, such as a zero-width space, hides this line; retype it");
  }
  scanner.line = highest.line;
  if (highest.index > mesh.vertices) throw outOfRange(highest.index, "");
  resolveMaterials(mesh, libraries, used);
  return mesh.finish();
}
