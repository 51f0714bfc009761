// STL, as text and in binary.
import { type Mesh, MeshCollector } from "./mesh.ts";
import { narrowed, quote, Scanner } from "./scanner.ts";

const COUNT_AT = 80;
const HEADER_BYTES = 84;
const FACET_BYTES = 50;
const VECTOR_BYTES = 12;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Many binary files start with "solid" too, so the size is the better sign. */
export function hasBinaryStlSize(bytes: Uint8Array): boolean {
  if (bytes.length < HEADER_BYTES) return false;
  return bytes.length === HEADER_BYTES + FACET_BYTES * viewOf(bytes).getUint32(COUNT_AT, true);
}

function parseBinary(bytes: Uint8Array, name: string): Mesh {
  const mesh = new MeshCollector(name);
  if (bytes.length < HEADER_BYTES) throw mesh.error(`it is truncated at byte ${bytes.length}; copy or export it again`);
  const view = viewOf(bytes);
  const count = view.getUint32(COUNT_AT, true);
  if (bytes.length < HEADER_BYTES + count * FACET_BYTES)
    throw mesh.error(
      `it promises ${count} triangles, but is truncated at byte ${bytes.length}; copy or export it again`,
    );
  mesh.checkCounts(0, count);
  let at = HEADER_BYTES;
  mesh.place = () => `${name}: triangle ${mesh.triangles}, byte ${at}`;
  const float = (offset: number): number => view.getFloat32(at + offset, true);
  for (let facet = 0; facet < count; facet++) {
    mesh.startPolygon();
    for (let corner = 1; corner <= 3; corner++) {
      at = HEADER_BYTES + facet * FACET_BYTES + corner * VECTOR_BYTES;
      mesh.addCorner(mesh.addVertex(float(0), float(4), float(8)));
    }
  }
  return mesh.finish();
}

function parseText(scanner: Scanner): Mesh {
  const mesh = new MeshCollector(scanner.name, scanner.place);
  let corners = 0;
  while (scanner.more()) {
    if (scanner.take("vertex")) {
      mesh.addCorner(mesh.addVertex(scanner.number("x"), scanner.number("y"), scanner.number("z")));
      corners++;
    } else if (scanner.take("endloop") || scanner.take("endfacet")) {
      if (corners === 1 || corners === 2) throw scanner.error(`the facet has only ${corners} of its three vertices`);
      mesh.startPolygon();
      corners = 0;
    } else if (scanner.take("normal")) {
      // Degenerate facets have normals of NaN, and none is used.
      for (let axis = 0; axis < 3 && scanner.moreOnLine() && !scanner.take("outer"); axis++) scanner.skipWord();
    } else if (scanner.take("solid") || scanner.take("endsolid") || scanner.take("color")) scanner.skipLine();
    else if (!(scanner.take("facet") || scanner.take("outer") || scanner.take("loop")))
      throw scanner.error(`${quote(scanner.word())} is no word of STL`);
  }
  if (corners > 0) throw scanner.error("it ends within a facet; copy or export it again");
  return mesh.finish();
}

export function parseStl(bytes: Uint8Array, name: string): Mesh {
  if (hasBinaryStlSize(bytes)) return parseBinary(bytes, name);
  const text = narrowed(bytes, name);
  // No count within the limit fills all four of its bytes.
  return text.subarray(0, HEADER_BYTES).includes(0) ? parseBinary(bytes, name) : parseText(new Scanner(text, name));
}
