import { writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { parseMesh } from "../../src/formats/mesh/index.ts";
import { cornersOf } from "../../src/rt/vectors.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const parse = (data, name) => parseMesh(new Uint8Array(Buffer.from(data)), scratch(name));
const trianglesOf = (mesh) => Array.from({ length: mesh.indices.length / 3 }, (_, index) => cornersOf(mesh, index));

/** The first byte of the first coordinate is a line feed. */
const X = new Float32Array(Uint32Array.of(0x3f00000a).buffer)[0];
const QUAD = [
  [X, 0, 0],
  [2, 0, 0],
  [2, -1.5, 0],
  [0, 1, 250],
];
const FAN = [
  [0, 1, 2],
  [0, 2, 3],
].map((corners) => corners.map((corner) => QUAD[corner]));
const rows = (prefix, points = QUAD) => points.map((point) => `${prefix}${point.join(" ")}\n`).join("");

function pack(littleEndian, ...fields) {
  return Buffer.concat(
    fields.flatMap(([type, ...values]) =>
      values.map((value) => {
        const bytes = Buffer.alloc(Number(type.replace(/\D/g, "")) / 8);
        new DataView(bytes.buffer, bytes.byteOffset)[`set${type}`](0, value, littleEndian);
        return bytes;
      }),
    ),
  );
}

const OBJ = `# a quad\no thing\n${rows("v ")}vn 0 0 1\nvt 0 0\nf 1/1/1 2/1/1 3/1/1 4/1/1\n`;
const plyHeader = (format, type = "float") =>
  `ply\nformat ${format} 1.0\ncomment a quad\nelement vertex 4\n${[..."xyz"].map((axis) => `property ${type} ${axis}\n`).join("")}` +
  "element face 1\nproperty list uchar int vertex_indices\nproperty uchar red\nend_header\n";
const PLY = `${plyHeader("ascii")}${rows("")}4 0 1 2 3 255\n`;
const plyData = (little, type = "Float32", last = 3, points = QUAD) =>
  pack(little, [type, ...points.flat()], ["Uint8", 4], ["Int32", 0, 1, 2, last], ["Uint8", 255]);
const binaryPly = (header, data) => Buffer.concat([Buffer.from(header), data]);
const BINARY_PLY = binaryPly(plyHeader("binary_little_endian"), plyData(true));
const STL = `solid a quad\n${FAN.map((corners) => `facet normal nan nan nan\n outer loop\n${rows("  vertex ", corners)} endloop\nendfacet\n`).join("")}endsolid a quad\n`;
const binaryStl = (triangles) =>
  Buffer.concat([
    Buffer.from("solid, though binary".padEnd(80)),
    pack(
      true,
      ["Uint32", 2],
      ...triangles.flatMap((corners) => [
        ["Float32", 0, 0, 1, ...corners.flat()],
        ["Uint16", 0],
      ]),
    ),
  ]);

const gltfData = (last = 3) => pack(true, ["Float32", ...QUAD.flat()], ["Uint16", 0, 1, 2, 0, 2, last]);
const gltf = (buffer, changes = {}) =>
  JSON.stringify({
    asset: { version: "2.0" },
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0 }, indices: 1, material: 0 }] }],
    materials: [{ pbrMetallicRoughness: { baseColorFactor: [1, 0.5, 0, 1], baseColorTexture: { index: 0 } } }],
    textures: [{ source: 0 }],
    images: [{ uri: "missing.png" }],
    accessors: [
      { bufferView: 0, componentType: 5126, count: 4, type: "VEC3" },
      { bufferView: 1, componentType: 5123, count: 6, type: "SCALAR" },
    ],
    bufferViews: [
      { buffer: 0, byteLength: 48 },
      { buffer: 0, byteOffset: 48, byteLength: 12 },
    ],
    buffers: [{ byteLength: 60, ...buffer }],
    ...changes,
  });
const embedded = (changes, data = gltfData()) =>
  gltf({ uri: `data:application/octet-stream;base64,${data.toString("base64")}` }, changes);
const GLB = (() => {
  const json = gltf({}).padEnd(800);
  const header = pack(true, ["Uint32", 2, 28 + json.length + 60, json.length]);
  return Buffer.concat(
    ["glTF", header, "JSON", json, pack(true, ["Uint32", 60]), "BIN\0", gltfData()].map((part) => Buffer.from(part)),
  );
})();

const SAVED_AS = {
  plain: (text) => text,
  "a byte-order mark": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "unmarked big-endian UTF-16": (text) => Buffer.from(text, "utf16le").swap16(),
  "tabs and blank lines": (text) => `\n${text.replaceAll(" ", " \t").replaceAll("\n", " \n\n")}`,
  "no last line end": (text) => text.trimEnd(),
};

describe("the same quad", () => {
  test.each(Object.keys(SAVED_AS))("comes from text with %s, whatever the file is called", async (form) => {
    for (const [extension, text] of Object.entries({ OBJ, PLY, STL, GLTF: embedded() }))
      for (const name of [`QUAD.${extension}`, "quad"])
        expect(trianglesOf(await parse(SAVED_AS[form](text), name)), name).toEqual(FAN);
  });

  test.each([
    ["upper-case OBJ", OBJ.toUpperCase()],
    ["upper-case PLY", PLY.toUpperCase()],
    ["upper-case STL", STL.toUpperCase()],
    ["relative indices", `v 9 9 9\n${rows("v ")}f -4//1 -3//1 -2//1 -1//1 # here\nv 9 9 9`],
    ["a face before its vertices", `f 1 2 \\\n 3 4\nl 1 2\n${rows("v ")}`],
    [
      "colours and exponents",
      `v ${X} 0e0 +.0 1 0 0\nv 2. 0 0 1\nv 0.2E1 -15e-1 0\nv 0 1.00000000000000000001 2.5e+002\nf 1 2 3 4`,
    ],
    ["binary PLY", BINARY_PLY],
    ["binary PLY with CRLF", binaryPly(plyHeader("binary_little_endian").replaceAll("\n", "\r\n"), plyData(true))],
    ["binary PLY with CR", binaryPly(plyHeader("binary_little_endian").replaceAll("\n", "\r"), plyData(true))],
    ["big-endian doubles", binaryPly(plyHeader("binary_big_endian", "double"), plyData(false, "Float64"))],
    ["binary STL", binaryStl(FAN)],
    ["binary STL with bytes to spare", Buffer.concat([binaryStl(FAN), Buffer.alloc(7)])],
    ["GLB", GLB],
    [
      "a glTF fan",
      embedded({
        meshes: [
          {
            primitives: [
              { attributes: { POSITION: 0 }, mode: 6 },
              { attributes: { POSITION: 0 }, mode: 1 },
            ],
          },
        ],
      }),
    ],
  ])("comes from %s", async (_name, data) => {
    expect(trianglesOf(await parse(data, "quad"))).toEqual(FAN);
  });
});

test("glTF places each instance by its nodes, and finds its buffer and colour", async () => {
  writeFileSync(scratch("My Data.bin"), gltfData());
  const shear = [1, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1];
  const nodes = [
    { translation: [10, 0, 0], children: [1, 2] },
    { mesh: 0, scale: [2, 2, 2] },
    { mesh: 0, matrix: shear },
  ];
  const mesh = await parse(gltf({ uri: "my%20data.bin" }, { nodes }), "scene.gltf");
  expect(trianglesOf(mesh).map((corners) => corners[2])).toEqual([
    [14, -3, 0],
    [10, 2, 500],
    [10.5, -1.5, 0],
    [11, 1, 0],
  ]);
  expect(mesh.materials[mesh.materialOfTriangle[3]].diffuse).toEqual([1, 0.5, 0]);
});

test("a strip keeps one winding", async () => {
  const mesh = await parse(
    `${plyHeader("ascii").replace("face", "tristrips")}${rows("")}8 0 1 2 3 -1 3 2 0 0`,
    "strip.ply",
  );
  expect([...mesh.indices]).toEqual([0, 1, 2, 2, 1, 3, 3, 2, 0]);
});

test("an MTL is found in any letter case, and a missing one is a warning", async () => {
  writeFileSync(
    scratch("My Colours.MTL"),
    "\ufeffnewmtl Red lamp\r\n Kd 1 0 0 # red\r\n Ke 5\r\nnewmtl other\r\nKs 0 1 0\r\nNs 6",
  );
  const body = `${rows("v ")}f 1 2 3\nusemtl other\nf 1 2 3\nusemtl Red lamp\nf 1 2 3`;
  const mesh = await parse(`mtllib C:\\models\\my colours.mtl\n${body}`, "a.obj");
  expect(Array.from(mesh.materialOfTriangle, (index) => mesh.materials[index])).toMatchObject([
    { emission: [0, 0, 0] },
    { specular: [0, 1, 0], roughness: 0.5 },
    { diffuse: [1, 0, 0], emission: [5, 5, 5] },
  ]);
  expect(mesh.warnings).toEqual([]);
  expect((await parse(`mtllib gone.mtl\n${body}`, "a.obj")).warnings).toEqual([
    expect.stringMatching(/a.obj:1: .*"gone.mtl" is missing/),
  ]);
});

const WITH_NAN = [QUAD[0], [0, Number.NaN, 0], ...QUAD.slice(2)];

test.each([
  ["a.obj", `${rows("v ")}f 1 2 5\nf 1 2 3`, /a.obj:5: vertex index 5 is out of range; there are 4/],
  ["a.obj", `${rows("v ")}\r\nf 0 1 2`, /a.obj:6: vertex index 0/],
  ["a.obj", `${rows("v ")}f -1 -2 -5`, /a.obj:5: vertex index -5/],
  ["a.obj", rows("v ", WITH_NAN), /a.obj:2: a coordinate is NaN/],
  ["a.obj", "v 0 0 -1.#IND00", /a.obj:1: a coordinate is NaN/],
  ["a.obj", "v 0 1e39 0", /a.obj:1: .*beyond the limit/],
  ["a.obj", "v 0,5 1 0", /a.obj:1: x is "0,5".*point before the decimals/],
  ["a.obj", "v 0 1\nv 0 0 0", /a.obj:1: z is missing/],
  ["a.obj", rows("v "), /no triangles/],
  ["a.obj", "", /empty/],
  ["a.obj", OBJ.replace("v 2 0", "v\u200b 2 0"), /a.obj:4: an invisible character/],
  ["a.ply", PLY.replace("element face", "elephant face"), /a.ply:8: "elephant" is no word/],
  ["a.ply", PLY.replace("2 3 255", "2 4 255"), /a.ply:16: vertex index 4/],
  [
    "a.ply",
    binaryPly(plyHeader("binary_little_endian"), plyData(true, "Float32", -1)),
    /face 0, byte \d+: vertex index -1/,
  ],
  [
    "a.ply",
    binaryPly(plyHeader("binary_little_endian"), plyData(true, "Float32", 3, WITH_NAN)),
    /vertex 1, byte \d+: .*NaN/,
  ],
  ["a.ply", BINARY_PLY.subarray(0, -3), /face 0, byte \d+: the data ends/],
  ["a.ply", PLY.replace("face 1", "face 6000000"), /limit of 5500000 triangles/],
  ["a.stl", binaryStl([FAN[0], WITH_NAN.slice(0, 3)]), /triangle 1, byte 158: .*NaN/],
  ["a.stl", binaryStl(FAN).subarray(0, 150), /promises 2 triangles/],
  ["a.stl", STL.slice(0, STL.lastIndexOf("vertex")), /ends within a facet/],
  ["a.gltf", embedded({}, gltfData(4)), /mesh 0, primitive 0, index 5: vertex index 4/],
  ["a.gltf", embedded({}, gltfData().subarray(0, 56)), /accessor 1 reaches past/],
  ["a.gltf", gltf({ uri: "gone.bin" }), /"gone.bin" is missing/],
  ["a.gltf", embedded({ extensionsRequired: ["KHR_draco_mesh_compression"] }), /export it uncompressed/],
  ["a.gltf", embedded().slice(0, 50), /not valid glTF/],
  ["a.glb", GLB.subarray(0, -4), /truncated/],
  ["a.png", "\x89PNG\r\n\x1a\n\0\0", /no mesh in a known format/],
])("a bad %s is refused with its place (%#)", async (name, data, message) => {
  await expect(parse(data, name)).rejects.toThrow(message);
});

test("a damaged file gives a sound mesh or a message", async () => {
  const samples = [OBJ, PLY, BINARY_PLY, STL, binaryStl(FAN), embedded(), GLB].map((sample) => Buffer.from(sample));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from("019- \n")));
  const damage = fc.array(fc.tuple(fc.nat(2000), byte), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(fc.constantFrom(...samples), damage, fc.nat(9), async (sample, changes, cut) => {
    const bytes = Buffer.from(cut ? sample : sample.subarray(0, changes[0][0] % sample.length));
    for (const [at, value] of changes) bytes[at % sample.length] = value;
    const mesh = await parse(bytes, "damaged").catch((error) => void expect(error).toBeInstanceOf(InputError));
    if (mesh)
      expect(trianglesOf(mesh).every((corners) => corners.flat().filter(Number.isFinite).length === 9)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 700 });
});
