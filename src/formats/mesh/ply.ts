// Stanford PLY: text, and binary in either byte order.
import { type Mesh, MeshCollector } from "./mesh.ts";
import { narrowed, quote, Scanner } from "./scanner.ts";

interface Type {
  readonly bytes: number;
  read(view: DataView, at: number, littleEndian: boolean): number;
}

const type = (names: string, bytes: number, read: Type["read"]): [string, Type][] =>
  names.split(" ").map((name) => [name, { bytes, read }]);

const TYPES = new Map([
  ...type("char int8", 1, (view, at) => view.getInt8(at)),
  ...type("uchar uint8", 1, (view, at) => view.getUint8(at)),
  ...type("short int16", 2, (view, at, little) => view.getInt16(at, little)),
  ...type("ushort uint16", 2, (view, at, little) => view.getUint16(at, little)),
  ...type("int int32", 4, (view, at, little) => view.getInt32(at, little)),
  ...type("uint uint32", 4, (view, at, little) => view.getUint32(at, little)),
  ...type("int64 uint64", 8, (view, at, little) => Number(view.getBigInt64(at, little))),
  ...type("float float32", 4, (view, at, little) => view.getFloat32(at, little)),
  ...type("double float64", 8, (view, at, little) => view.getFloat64(at, little)),
]);

interface Property {
  readonly name: string;
  readonly type: Type;
  /** The type of a list's length. */
  readonly length: Type | undefined;
}

interface Element {
  readonly name: string;
  readonly count: number;
  readonly properties: Property[];
}

const FORMATS = ["ascii", "binary_little_endian", "binary_big_endian"];
const AXES = ["x", "y", "z"];
const CORNER_LISTS = ["vertex_indices", "vertex_index"];
const STRIP_RESTART = -1;
const [LINE_FEED, RETURN] = [0x0a, 0x0d];

function readProperty(scanner: Scanner): Property {
  const readType = (): Type => {
    const name = scanner.word();
    const found = TYPES.get(name.toLowerCase());
    if (!found) throw scanner.error(`${quote(name)} is no type of PLY`);
    return found;
  };
  const length = scanner.moreOnLine() && scanner.take("list") ? readType() : undefined;
  return { length, type: readType(), name: scanner.word().toLowerCase() };
}

/** Leaves the scanner just after "end_header". */
function readHeader(scanner: Scanner): { format: string; elements: Element[] } {
  const elements: Element[] = [];
  let format = "";
  if (!(scanner.more() && scanner.take("ply"))) throw scanner.error('a PLY file starts with "ply"; check the path');
  for (scanner.skipLine(); scanner.more(); scanner.skipLine()) {
    if (scanner.take("format")) format = scanner.word().toLowerCase();
    else if (scanner.take("property")) elements.at(-1)?.properties.push(readProperty(scanner));
    else if (scanner.take("element")) {
      const [name, count] = [scanner.word().toLowerCase(), scanner.number("the element's count")];
      if (!Number.isInteger(count) || count < 0) throw scanner.error(`${count} is no count of elements`);
      elements.push({ name, count, properties: [] });
    } else if (scanner.take("end_header")) {
      if (FORMATS.includes(format)) return { format, elements };
      throw scanner.error(`the header's format is ${quote(format)}, and not one of ${FORMATS.join(", ")}`);
    } else if (!(scanner.take("comment") || scanner.take("obj_info")))
      throw scanner.error(`${quote(scanner.word())} is no word of a PLY header; remove or retype the line`);
  }
  throw scanner.error('the header has no "end_header"; copy or export it again');
}

/** Binary data may start with a line feed, so after a carriage return one is skipped only if lines end so. */
function startOfData(scanner: Scanner): number {
  const { bytes } = scanner;
  scanner.moreOnLine();
  const header = bytes.subarray(0, scanner.at);
  return scanner.at + (bytes[scanner.at] === RETURN && header.includes(LINE_FEED) ? 2 : 1);
}

function readItem(mesh: MeshCollector, element: Element, vertices: number, next: (type: Type) => number): void {
  let [x, y, z] = [0, 0, 0];
  for (const { name, type, length } of element.properties) {
    if (!length) {
      const value = next(type);
      if (name === "x") x = value;
      else if (name === "y") y = value;
      else if (name === "z") z = value;
      continue;
    }
    const count = next(length);
    if (!Number.isInteger(count) || count < 0) throw mesh.error(`${count} is no length of a list`);
    const holds = CORNER_LISTS.includes(name) ? element.name : undefined;
    mesh.startPolygon();
    for (let index = 0; index < count; index++) {
      const value = next(type);
      if (holds === "face") mesh.addCorner(mesh.checkIndex(value, vertices));
      else if (holds !== "tristrips") continue;
      else if (value === STRIP_RESTART) mesh.startPolygon();
      else mesh.addStripCorner(mesh.checkIndex(value, vertices));
    }
  }
  if (element.name === "vertex") mesh.addVertex(x, y, z);
}

export function parsePly(bytes: Uint8Array, name: string): Mesh {
  const scanner = new Scanner(narrowed(bytes, name), name);
  const mesh = new MeshCollector(name);
  const { format, elements } = readHeader(scanner);
  const [vertex, face] = ["vertex", "face"].map((wanted) => elements.find((element) => element.name === wanted));
  if (!vertex || !AXES.every((axis) => vertex.properties.some((property) => property.name === axis)))
    throw mesh.error("its header has no vertex element with x, y and z");
  mesh.checkCounts(vertex.count, face?.count ?? 0);

  const view = new DataView(scanner.bytes.buffer, scanner.bytes.byteOffset, scanner.bytes.length);
  const truncated = "the data ends here, before all that the header promises; copy or export it again";
  const littleEndian = format === "binary_little_endian";
  let at = startOfData(scanner);
  const nextInText = (): number => {
    if (!scanner.more()) throw mesh.error(truncated);
    return scanner.number("a value");
  };
  const nextInBinary = (type: Type): number => {
    at += type.bytes;
    if (at > view.byteLength) throw mesh.error(truncated);
    return type.read(view, at - type.bytes, littleEndian);
  };
  for (const element of elements.filter(({ properties }) => properties.length > 0)) {
    let [item, start] = [0, at];
    mesh.place = () => (format === "ascii" ? scanner.place() : `${name}: ${element.name} ${item}, byte ${start}`);
    for (; item < element.count; item++, start = at)
      readItem(mesh, element, vertex.count, format === "ascii" ? nextInText : nextInBinary);
  }
  return mesh.finish();
}
