import { extname } from "node:path";
import { InputError } from "../../errors.ts";
import { readFile } from "../files.ts";
import { MESH_LIMITS, type Mesh } from "./mesh.ts";
import { parseObj } from "./obj.ts";
import { parsePly } from "./ply.ts";
import { narrowed } from "./scanner.ts";
import { hasBinaryStlSize, parseStl } from "./stl.ts";

const SNIFFED_BYTES = 4096;
const BY_EXTENSION = new Map(
  Object.entries({ ".obj": "obj", ".ply": "ply", ".stl": "stl", ".gltf": "gltf", ".glb": "gltf" }),
);

/** What the file says of itself counts for more than its name. */
function formatOf(bytes: Uint8Array, name: string): string | undefined {
  if (hasBinaryStlSize(bytes)) return "stl";
  const named = BY_EXTENSION.get(extname(name).toLowerCase());
  const start = new TextDecoder("windows-1252").decode(narrowed(bytes, name).subarray(0, SNIFFED_BYTES));
  if (/^\s*ply\s/i.test(start)) return "ply";
  if (/^(glTF|\s*\{)/.test(start)) return "gltf";
  if (/^\s*solid\b/i.test(start)) return "stl";
  if (start.includes("\0")) return named === "obj" ? undefined : named;
  return named ?? (/^[ \t]*(v|mtllib)[ \t]/im.test(start) ? "obj" : undefined);
}

/** `name` is the file's path, beside which its materials and buffers are looked for. */
export async function parseMesh(bytes: Uint8Array, name: string): Promise<Mesh> {
  if (bytes.length === 0) throw new InputError(`${name}: it is empty; copy or export it again`);
  const format = formatOf(bytes, name);
  if (format === "obj") return parseObj(bytes, name);
  if (format === "ply") return parsePly(bytes, name);
  if (format === "stl") return parseStl(bytes, name);
  if (format === "gltf") return (await import("./gltf.ts")).parseGltf(bytes, name);
  throw new InputError(`${name}: this is no mesh in a known format; export it as OBJ, PLY, STL, glTF or GLB`);
}

export function readMesh(path: string): Promise<Mesh> {
  return parseMesh(readFile(path, MESH_LIMITS.fileBytes), path);
}
