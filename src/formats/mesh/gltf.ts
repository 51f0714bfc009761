// glTF 2.0 and GLB: the default scene's triangles, placed by their nodes.
import { type Accessor, type GLTF, Logger, type mat4, type Node, type Primitive, WebIO } from "@gltf-transform/core";
import { InputError } from "../../errors.ts";
import { readFile } from "../files.ts";
import { decodeText, withoutZeroTail } from "../text.ts";
import { findBeside } from "./beside.ts";
import { DEFAULT_MATERIAL, MESH_LIMITS, type Mesh, MeshCollector } from "./mesh.ts";
import { quote } from "./scanner.ts";

const GLB = { MAGIC: "glTF", HEADER_BYTES: 12, CHUNK_HEADER_BYTES: 8, BINARY_CHUNK: 0x004e4942 } as const;
const Mode = { TRIANGLES: 4, STRIP: 5, FAN: 6 } as const;
const COMPRESSIONS = ["KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"];
const COMPONENT_BYTES: Readonly<Record<number, number>> = { 5120: 1, 5121: 1, 5122: 2, 5123: 2, 5125: 4, 5126: 4 };
const COMPONENTS: Readonly<Record<string, number>> = { SCALAR: 1, VEC3: 3 };
const IDENTITY: mat4 = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

const isGlb = (bytes: Uint8Array): boolean => String.fromCharCode(...bytes.subarray(0, 4)) === GLB.MAGIC;

/** The JSON, and a GLB file's binary chunk. */
function unpack(bytes: Uint8Array, mesh: MeshCollector): [json: Uint8Array, binary?: Uint8Array] {
  if (!isGlb(bytes)) return [bytes];
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const chunkAt = (at: number): Uint8Array => {
    const start = at + GLB.CHUNK_HEADER_BYTES;
    if (start > bytes.length || start + view.getUint32(at, true) > bytes.length)
      throw mesh.error(`it is truncated at byte ${bytes.length}; copy or export it again`);
    return bytes.subarray(start, start + view.getUint32(at, true));
  };
  const json = chunkAt(GLB.HEADER_BYTES);
  const next = GLB.HEADER_BYTES + GLB.CHUNK_HEADER_BYTES + json.length;
  const hasBinary =
    next + GLB.CHUNK_HEADER_BYTES <= bytes.length && view.getUint32(next + 4, true) === GLB.BINARY_CHUNK;
  // Some writers pad the JSON with zeros.
  return [withoutZeroTail(json), hasBinary ? chunkAt(next) : undefined];
}

/** Only embedded data and files beside the mesh are read. Nothing is fetched. */
function readBuffer(mesh: MeshCollector, { uri }: GLTF.IBuffer, binary: Uint8Array | undefined): Uint8Array {
  if (uri === undefined) return binary ?? new Uint8Array(0);
  if (/^data:/i.test(uri)) return Buffer.from(uri.slice(uri.indexOf(",") + 1), "base64");
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(uri))
    throw mesh.error(`the buffer ${quote(uri)} is a URL; save it beside the mesh`);
  const path = findBeside(mesh.name, uri) ?? findBeside(mesh.name, decodeURIComponent(uri));
  if (!path) throw mesh.error(`the buffer ${quote(uri)} is missing; put it beside the mesh`);
  return readFile(path, MESH_LIMITS.fileBytes);
}

type Place = Pick<GLTF.IAccessor, "bufferView" | "byteOffset">;

/** The library trusts an accessor's size, and would read on past its data. */
function checkAccessor(mesh: MeshCollector, json: GLTF.IGLTF, index: number, buffers: readonly Uint8Array[]): void {
  const accessor = json.accessors?.[index];
  if (!accessor) throw mesh.error(`accessor ${index} does not exist`);
  const { count, componentType, type, sparse } = accessor;
  const size = COMPONENT_BYTES[componentType] * COMPONENTS[type];
  if (!size) throw mesh.error(`accessor ${index} holds neither positions nor indices`);
  mesh.checkCounts(count, 0);
  const fits = ({ bufferView = -1, byteOffset = 0 }: Place, elements: number, bytes: number): boolean => {
    const view = json.bufferViews?.[bufferView];
    return (
      view !== undefined &&
      (view.byteStride ?? bytes) >= bytes &&
      byteOffset + (elements - 1) * (view.byteStride ?? bytes) + bytes <= view.byteLength &&
      (view.byteOffset ?? 0) + view.byteLength <= buffers[view.buffer]?.length
    );
  };
  const denseFits = accessor.bufferView === undefined || fits(accessor, count, size);
  const sparseFits =
    !sparse ||
    (fits(sparse.values, sparse.count, size) &&
      fits(sparse.indices, sparse.count, COMPONENT_BYTES[sparse.indices.componentType]));
  if (!denseFits || !sparseFits)
    throw mesh.error(`accessor ${index} reaches past the end of its data; copy or export it again`);
}

/** Keeps what says where triangles are and their plain colours, so that nothing else can get in the way. */
function geometryOf(mesh: MeshCollector, json: GLTF.IGLTF, buffers: readonly Uint8Array[]): GLTF.IGLTF {
  const used = new Set<number | undefined>();
  const meshes = json.meshes?.map(({ primitives }) => ({
    primitives: primitives.map(({ attributes: { POSITION }, indices, material, mode }) => {
      used.add(POSITION).add(indices);
      return { attributes: POSITION === undefined ? {} : { POSITION }, indices, material, mode } as GLTF.IMeshPrimitive;
    }),
  }));
  for (const index of used) if (index !== undefined) checkAccessor(mesh, json, index, buffers);
  const unused: GLTF.IAccessor = { count: 0, type: "SCALAR", componentType: 5126 };
  return {
    ...{ asset: { version: "2.0" }, scene: json.scene, scenes: json.scenes, bufferViews: json.bufferViews, meshes },
    buffers: buffers.map(({ length }, index) => ({ uri: `${index}`, byteLength: length })),
    accessors: json.accessors?.map((accessor, index) => (used.has(index) ? accessor : unused)),
    nodes: json.nodes?.map(({ children, mesh, translation, rotation, scale }) => ({
      ...{ children, mesh, translation, rotation, scale },
    })),
  };
}

function multiply(left: readonly number[], right: readonly number[]): number[] {
  const entry = (row: number, column: number): number =>
    [0, 1, 2, 3].reduce((sum, k) => sum + left[4 * k + row] * right[4 * column + k], 0);
  return IDENTITY.map((_, at) => entry(at % 4, at >> 2));
}

function addPrimitive(mesh: MeshCollector, primitive: Primitive, matrix: readonly number[], place: string): void {
  const [positions, indices, mode] = [primitive.getAttribute("POSITION"), primitive.getIndices(), primitive.getMode()];
  if (!positions || mode < Mode.TRIANGLES) return;
  const [first, count, point] = [mesh.vertices, positions.getCount(), [0, 0, 0]];
  const placed = (row: number): number =>
    matrix[row] * point[0] + matrix[4 + row] * point[1] + matrix[8 + row] * point[2] + matrix[12 + row];
  mesh.place = () => `${place}, vertex ${mesh.vertices - first}`;
  for (let vertex = 0; vertex < count; vertex++) {
    positions.getElement(vertex, point);
    mesh.addVertex(placed(0), placed(1), placed(2));
  }
  let corner = 0;
  mesh.place = () => `${place}, index ${corner}`;
  const list: ReturnType<Accessor["getArray"]> = indices?.getArray() ?? null;
  for (mesh.startPolygon(); corner < (list?.length ?? count); corner++) {
    const index = first + (list ? mesh.checkIndex(list[corner], count) : corner);
    if (mode === Mode.TRIANGLES && corner % 3 === 0) mesh.startPolygon();
    if (mode === Mode.STRIP) mesh.addStripCorner(index);
    else mesh.addCorner(index);
  }
}

function addMaterials(mesh: MeshCollector, json: GLTF.IGLTF): void {
  for (const { pbrMetallicRoughness, emissiveFactor = [0, 0, 0], extensions } of json.materials ?? []) {
    const [red, green, blue] = pbrMetallicRoughness?.baseColorFactor ?? [1, 1, 1];
    const { emissiveStrength = 1 } = (extensions?.KHR_materials_emissive_strength ?? {}) as Record<string, number>;
    const [r, g, b] = emissiveFactor.map((part) => part * emissiveStrength);
    mesh.materials.push({ ...DEFAULT_MATERIAL, diffuse: [red, green, blue], emission: [r, g, b] });
  }
}

async function collect(bytes: Uint8Array, mesh: MeshCollector): Promise<Mesh> {
  const [text, binary] = unpack(bytes, mesh);
  const json = JSON.parse(decodeText(text, mesh.name)) as GLTF.IGLTF;
  if (!String(json.asset?.version).startsWith("2")) throw mesh.error("it is not glTF 2; export it as that");
  const compression = COMPRESSIONS.find((extension) => json.extensionsRequired?.includes(extension));
  if (compression) throw mesh.error(`it needs ${compression}, which is not supported; export it uncompressed`);
  // Copies start at offset 0, which keeps accessors aligned.
  const buffers = (json.buffers ?? []).map((buffer) => new Uint8Array(readBuffer(mesh, buffer, binary)));
  const resources = Object.fromEntries(buffers.entries());
  const io = new WebIO().setLogger(new Logger(Logger.Verbosity.SILENT));
  const root = (await io.readJSON({ json: geometryOf(mesh, json, buffers), resources })).getRoot();
  addMaterials(mesh, json);

  const numberOf = new Map(root.listNodes().map((node, index) => [node, index]));
  const scene = root.getDefaultScene() ?? root.listScenes()[0];
  const tops = scene?.listChildren() ?? root.listNodes().filter((node) => !node.getParentNode());
  const pending = tops.map((node): [Node, readonly number[]] => [node, IDENTITY]).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, outer] = next;
    const number = numberOf.get(node);
    if (number === undefined) throw new InputError(`${mesh.name}: a node contains itself; export it again`);
    numberOf.delete(node);
    // The library would split a matrix into parts, which loses shear and fails on a scale of 0.
    const own = json.nodes?.[number];
    const matrix = multiply(outer, own?.matrix ?? node.getMatrix());
    for (const [index, primitive] of (node.getMesh()?.listPrimitives() ?? []).entries()) {
      const material = json.meshes?.[own?.mesh ?? 0].primitives[index].material;
      mesh.material = material !== undefined && mesh.materials[material + 1] ? material + 1 : 0;
      addPrimitive(mesh, primitive, matrix, `${mesh.name}: mesh ${own?.mesh}, primitive ${index}`);
    }
    for (const child of node.listChildren().reverse()) pending.push([child, matrix]);
  }
  return mesh.finish();
}

export async function parseGltf(bytes: Uint8Array, name: string): Promise<Mesh> {
  try {
    return await collect(bytes, new MeshCollector(name));
  } catch (error) {
    if (error instanceof InputError) throw error;
    const cause = error instanceof SyntaxError ? error.message : "its parts do not fit together";
    throw new InputError(`${name}: this is not valid glTF (${cause}); copy or export it again`);
  }
}
