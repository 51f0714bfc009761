// Sound files of every kind, from which damaged ones are made.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { encode } from "fast-png";
import { ISAS } from "../../systems/isa/index.ts";
import { unlessRefused } from "./refusal.ts";

export function once(make) {
  let value: unknown;
  return () => {
    value ??= make();
    return value;
  };
}

export function filesIn(folder, pattern) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true }) : [];
  return names
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(folder, name));
}

export const textsIn = (folder, pattern) => filesIn(folder, pattern).map((path) => readFileSync(path, "utf8"));
export const bytesOf = (words) => Buffer.from(Uint32Array.from(words).buffer);

/** The bundled programs, each with the instruction set that takes it. */
export const assembledSamples = once(() =>
  textsIn("roms", /\.(s|tgsi|il|vuc|vp1|vp2macro)$/).flatMap((text) =>
    Object.entries(ISAS).flatMap(([isa, set]) => {
      const words = unlessRefused(() => set.assemble(text));
      return words ? { isa, text, words } : [];
    }),
  ),
);

const STRING = /"((?:[^"\\\n]|\\.)*)"|`([^`]*)`/g;

/** The strings in some source files. Those of a parser hold its words, and those of its tests its programs. */
export function stringsIn(texts) {
  const strings = texts.flatMap((text) => [...text.matchAll(STRING)].map(([, plain, raw]) => plain ?? raw));
  return strings
    .filter((string) => !string.startsWith("../"))
    .map((string) => string.replace(/\$\{[^}]*\}/g, "1").replaceAll("\\n", "\n"));
}

export const linesIn = (strings) =>
  [...new Set(strings.flatMap((string) => string.split("\n")).map((line) => line.trim()))].filter(Boolean);

const CORNERS = [0, 0, 0, 2, 0, 0, 2, -1.5, 0, 0, 1, 250];
const rows = (prefix, count = 4) =>
  Array.from({ length: count }, (_, row) => `${prefix}${CORNERS.slice(3 * row, 3 * row + 3).join(" ")}\n`).join("");
const floats = (values) => Buffer.from(Float32Array.from(values).buffer);
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const plyHeader = (format) => `ply
format ${format} 1.0
element vertex 4
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
`;
const GLTF_DATA = joined(floats(CORNERS), bytesOf([0, 1, 2, 0, 2, 3]));
const sparse = { count: 1, indices: { bufferView: 1, componentType: 5125 }, values: { bufferView: 0 } };
const gltf = (buffer) =>
  JSON.stringify({
    asset: { version: "2.0" },
    scene: 0,
    scenes: [{ nodes: [0] }],
    nodes: [{ children: [1], scale: [1, 2, 1] }, { mesh: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0 }, indices: 1, material: 0, mode: 4 }] }],
    materials: [{ pbrMetallicRoughness: { baseColorFactor: [1, 0.5, 0, 1] }, emissiveFactor: [0, 0, 1] }],
    accessors: [
      { bufferView: 0, componentType: 5126, count: 4, type: "VEC3", sparse },
      { bufferView: 1, componentType: 5125, count: 6, type: "SCALAR" },
    ],
    bufferViews: [
      { buffer: 0, byteLength: 48, byteStride: 12 },
      { buffer: 0, byteOffset: 48, byteLength: 24 },
    ],
    buffers: [{ byteLength: GLTF_DATA.length, ...buffer }],
  }).padEnd(800);
const GLB_HEADER = bytesOf([2, 828 + GLTF_DATA.length, 800]);

export const MESHES = {
  obj: [`mtllib a.mtl\nusemtl red\n${rows("v ")}vn 0 0 1\nf 1/1/1 2/1/1 3/1/1 4/1/1\nf -1 -2 \\\n -3 # last\n`],
  ply: [
    `${plyHeader("ascii")}${rows("")}4 0 1 2 3\n`,
    joined(plyHeader("binary_little_endian"), floats(CORNERS), [4], bytesOf([0, 1, 2, 3])),
  ],
  stl: [
    `solid a\nfacet normal 0 0 1\n outer loop\n${rows("  vertex ", 3)} endloop\nendfacet\nendsolid a\n`,
    joined("".padEnd(80), bytesOf([1]), floats([0, 0, 1, ...CORNERS.slice(0, 9)]), [0, 0]),
  ],
  gltf: [
    gltf({ uri: `data:application/octet-stream;base64,${GLTF_DATA.toString("base64")}` }),
    joined("glTF", GLB_HEADER, "JSON", gltf({}), bytesOf([GLTF_DATA.length]), "BIN\0", GLTF_DATA),
  ],
};

export const MMIOTRACE = `VERSION 20070824
PCIDEV 0100 10de0ca3 10 fa000000 d000000c 0 ce00000c 0 ec01 fbc80000 1000000 10000000 0 2000000 0 80 80000 nouveau
MAP 12.000000 1 0xfa000000 0xffffc90001000000 0x1000000 0x0 0
R 4 12.000010 1 0xfa000000 0xa3180a2 0x0 0
W 8 12.000011 2 0xd0000100 0x1122334455667788 0x0 0
MARK 12.000012 the probe is done
R 2 12.000013 2 0xd0000106 0x1122 0x0 0
W 4 12.000020 1 0xfa000140 0x1 0x0 0
`;

/** MI_FLUSH, PIPELINE_SELECT, 3DPRIMITIVE and MI_BATCH_BUFFER_END; and a ring that starts that batch. */
const BATCH = [0x02000000, 0x69040000, 0x7b001004, 3, 0, 1, 0, 0, 0x05000000, 0];
const RING = [0x18800180, 0xa000, 0x01000000, 0, 0, 0];
const digits = (value) => value.toString(16).padStart(8, "0");
const asHex = (words) => words.map((word, index) => `${digits(4 * index)} :  ${digits(word)}`).join("\n");
const group = (word) => String.fromCharCode(...[4, 3, 2, 1, 0].map((n) => 33 + (Math.floor(word / 85 ** n) % 85)));

function asCompressed(words) {
  const packed = joined(deflateSync(bytesOf(words)), [0, 0, 0]);
  return `:${Array.from({ length: packed.length >> 2 }, (_, word) => group(packed.readUInt32LE(4 * word))).join("")}`;
}

export const errorState = (batch = BATCH, device = "2e22", written = asHex) => `PCI ID: 0x${device}
render command stream:
  HEAD: 0x00200008 [0x00000000]
  TAIL: 0x00000010
  ACTHD: 0x00000000 0000a020
  IPEHR: 0x7b001004
render ring --- ringbuffer = 0x00001000
${written(RING)}
render ring (submitted by glxgears [12]) --- gtt_offset = 0x00000000 0000a000
${written(batch)}
`;

export const DUMPS = [
  errorState(),
  errorState(BATCH, "0126", (words) => `~${words.map(group).join("")}`),
  errorState(BATCH, "2a42", asCompressed),
  gzipSync(errorState()),
  bytesOf(BATCH),
];

const pixels = (length, most) => Uint8Array.from({ length }, (_, at) => (37 * at) % most);
const palette = [0, 80, 160, 240].map((level) => [level, 0, 255 - level]);

export const pngs = once(() =>
  [
    { channels: 4, data: pixels(64, 256) },
    { channels: 1, depth: 16, data: Uint16Array.from(pixels(16, 256)) },
    { channels: 1, data: pixels(16, 4), palette },
  ].map((image) => encode({ width: 4, height: 4, ...image })),
);

const BLOCKS = pixels(64, 256);
const dds = (code, ...more) =>
  joined("DDS ", bytesOf([124, 0, 4, 8]), Buffer.alloc(64), code, Buffer.alloc(40), ...more);
const KTX_SIGNATURE = Buffer.from("\xabKTX 11\xbb\r\n\x1a\n", "latin1");

/** BC3, BC7 and ETC1. */
export const TEXTURES = [
  dds("DXT5", BLOCKS),
  dds("DX10", bytesOf([98, 3, 0, 1, 0]), BLOCKS),
  joined(KTX_SIGNATURE, bytesOf([0x04030201, 0, 1, 0, 0x8d64, 0, 8, 8, 0, 0, 1, 1, 0, 32]), BLOCKS),
];
