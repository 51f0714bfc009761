// State that Mesa never sets, with kernels of our own. The target is 4 pixels wide, with two layers of 4 rows.
import { expect, test } from "vitest";
import { SurfaceFormat } from "../../components/g45/formats.ts";
import { encode } from "../../components/g45/structure.ts";
import * as State from "../../components/g45/unit-state.ts";
import { Topology } from "../../components/g45/values.ts";
import { GEN4 } from "../../systems/isa/gen4/text/index.ts";
import { DATA, MEMORY, start } from "./rig.ts";

const [VS, GS, SF, WM, CC, VIEWPORTS, SAMPLER, TABLE, SURFACES] = [0, 1, 2, 3, 4, 5, 7, 8, 9].map(
  (n) => 0x2000 + 64 * n,
);
const [VERTICES, TEXELS, GS_CODE, SF_CODE, WM_CODE] = [0x2400, 0x2800, 0x3000, 0x3400, 0x3800];
const [PITCH, WHITE] = [16, 0xffffffff];
/** Two levels' rows, and eleven pairs for the rest. */
const LAYER_ROWS = 4 + 2 + 22;
const END = "send(8) 0 null<1>UD g0<8,8,1>UD 0x86108000";
const WRITE_TARGET = "send(8) 0 null<1>UD g0<8,8,1>UD 0x85604400";

const bitsOf = (...floats) => [...new Uint32Array(Float32Array.from(floats).buffer)];
const vertex = (x, y, { layer = 0, viewport = 0 } = {}) => [0, layer, viewport, 0, ...bitsOf(x, y, 0, 1)];
const rectangle = (right, bottom, header?) => [
  vertex(right, bottom, header),
  vertex(0, bottom, header),
  vertex(0, 0, header),
];
const painting = (level) => `${[2, 3, 4, 5].map((m) => `mov(8) m${m}<1>F ${level}F`).join("\n")}\n${WRITE_TARGET}`;

/** Samples the texel of the pixel's column. `mask` has the components that the sampler leaves out. */
const sampling = (mask = 0, lod = "0.0") => `
  add(8) g4<1>UW g1.4<0,1,0>UW 0x10101010V
  add(8) g5<1>F g4<8,8,1>UW 0.5F
  mul(8) m1<1>F g5<8,8,1>F 0.25F
  mov(8) m4<1>F ${lod}F
  mov(8) g9<1>UD 0UD
  mov(1) g9.2<1>UD ${mask << 12}UD
  send(8) 0 g10<1>F g9<8,8,1>UD 0x02541001
  ${[0, 1, 2, 3].map((part) => `mov(8) m${2 + part}<1>F g${10 + part}<8,8,1>F`).join("\n")}
  ${WRITE_TARGET}`;

function draw(topology, vertices, options = {}) {
  const { pixels = painting("1.0"), geometry, before = [], texels = [0], count = [0, vertices.length] } = options;
  using card = start();
  const set = (address, layout, values) => card.poke(MEMORY + address, encode(layout, values));
  set(VS, State.VsState, {});
  set(GS, State.GsState, { KERNEL: GS_CODE, FIRST_URB_REGISTER: 2, READ_LENGTH: 1, ...options.gs });
  set(SF, State.SfState, { KERNEL: SF_CODE, CULL: 1, X_BIAS: 8, Y_BIAS: 8, VIEWPORTS, ...options.sf });
  set(WM, State.WmState, { KERNEL: WM_CODE, DISPATCH: 1, DISPATCH_8: 1, FIRST_URB_REGISTER: 2, SAMPLERS: SAMPLER });
  set(CC, State.CcState, options.cc ?? {});
  set(SAMPLER, State.SamplerState, options.sampler ?? {});
  for (const index of [0, 1]) set(VIEWPORTS + 32 * index, State.SfViewport, { M00: 1, M11: 1, M30: 2 * index });
  const flat = { TYPE: 1, WIDTH: 3, PITCH: PITCH - 1, FORMAT: SurfaceFormat.B8G8R8A8_UNORM };
  set(SURFACES, State.SurfaceState, { ...flat, ADDRESS: DATA, HEIGHT: 3, DEPTH: 1, ...options.target });
  set(SURFACES + 32, State.SurfaceState, { ...flat, ADDRESS: TEXELS, ...options.second });
  card.poke(MEMORY + TABLE, [SURFACES, SURFACES + 32]);
  card.poke(MEMORY + VERTICES, vertices.flat());
  card.poke(MEMORY + TEXELS, texels);
  for (const [address, text] of [
    [GS_CODE, geometry ?? END],
    [SF_CODE, END],
    [WM_CODE, pixels],
  ])
    card.poke(MEMORY + address, [...GEN4.assemble(text)]);
  const element = (offset) => [(1 << 26) | (SurfaceFormat.R32G32B32A32_UINT << 16) | offset, 0x11110000];
  card.submit(
    ...[0x78000005, VS, GS | Number(geometry !== undefined), 0, SF, WM, CC],
    ...[0x78010004, 0, TABLE, 0, 0, TABLE, 0x79000002, 0, 0x30003, 0],
    ...[0x78080003, 32, VERTICES, 0, 0, 0x78090003, ...element(0), ...element(16), ...before],
    ...[0x7b000004 | (topology << 10) | (count[0] << 9), count[1], 0, 1, 0, 0, 0x10800001, 0x80, 1],
  );
  expect(card.faults()).toEqual([]);
  const words = (address, length) => Array.from({ length }, (_, word) => card.peek(MEMORY + address + 4 * word));
  const written = card.machine.read("STREAM_OUTPUT.SO_NUM_PRIMS_WRITTEN[0]");
  return { target: words(DATA, 16), layer: words(DATA + LAYER_ROWS * PITCH, 4), second: words(TEXELS, 12), written };
}

const lit = (words) => words.map((word) => Number(word === WHITE)).join("");

test("a vertex count may lie in memory", () => {
  const { target } = draw(Topology.RECTLIST, [...rectangle(2, 1), ...rectangle(4, 4)], {
    texels: [3],
    count: [1, TEXELS],
  });
  expect(lit(target)).toBe("1100000000000000");
});

test("an object's first vertex selects its viewport and its layer", () => {
  const objects = [
    rectangle(1, 2, { viewport: 1 }),
    rectangle(3, 1, { layer: 1 }),
    rectangle(1, 1, { layer: 9, viewport: 16 }),
  ];
  const { target, layer } = draw(Topology.RECTLIST, objects.flat(), { sf: { TRANSFORM: 1 } });
  expect([lit(target), lit(layer)]).toEqual(["1010001000000000", "1110"]);
});

test.each([
  [0, "1110001000000000"],
  [1, "1110001000100000"],
])("the last pixel of a strip is lit on request (%i)", (LAST_PIXEL, expected) => {
  const strip = [vertex(0.5, 0.5), vertex(2.5, 0.5), vertex(2.5, 2.5)];
  expect(lit(draw(Topology.LINESTRIP, strip, { sf: { LAST_PIXEL } }).target)).toBe(expected);
});

test("dithering gives a level between two steps to a quarter of the pixels, and leaves an exact one", () => {
  const options = { cc: { DITHER: 1 }, target: { FORMAT: SurfaceFormat.B4G4R4A4_UNORM } };
  const blues = (level) => {
    const { target } = draw(Topology.RECTLIST, rectangle(4, 4), { ...options, pixels: painting(level / 15) });
    return target
      .filter((_, word) => word % 4 < 2)
      .flatMap((pair) => [pair & 15, (pair >> 16) & 15])
      .sort();
  };
  expect(blues(5.25)).toEqual([...Array(12).fill(5), ...Array(4).fill(6)]);
  expect(blues(5)).toEqual(Array(16).fill(5));
});

const sampled = (options) =>
  draw(Topology.RECTLIST, rectangle(4, 1), { pixels: sampling(), ...options }).target.slice(0, 4);
const COLORS = [0x11223344, 0x55667788, 0x99aabbcc, 0xddeeff00];

test("a paletted texel is looked up, and keeps an alpha of its own", () => {
  const before = [0x790c0003, ...COLORS];
  const format = (name) => ({ FORMAT: SurfaceFormat[name] });
  expect(sampled({ before, second: format("P8_UNORM_PALETTE1"), texels: [0x00010203] })).toEqual(COLORS.toReversed());
  expect(sampled({ before, second: format("P4A4_UNORM_PALETTE1"), texels: [0xf1] })[0]).toBe(0xff667788);
});

test("texels within a chroma key become transparent black", () => {
  const before = [0x79040002, 2 << 30, 0x50000000, 0xffffc0ff];
  const sampler = { CHROMA_KEY: 1, CHROMA_KEY_MODE: 1, CHROMA_KEY_INDEX: 2 };
  expect(sampled({ before, sampler, texels: COLORS })).toEqual([COLORS[0], 0, 0, COLORS[3]]);
});

test("the sampler leaves out masked components", () => {
  expect(sampled({ pixels: sampling(0b0110), texels: COLORS })[0]).toBe(0x11220000);
});

test("up to the base level, a texture is magnified from its first level", () => {
  // The second level starts on the third row.
  const options = { pixels: sampling(0, "1.0"), second: { LOD: 1 }, texels: [...COLORS, 0, 0, 0, 0, 7, 8] };
  const sampler = { MIP_FILTER: 1, MAX_LOD: 64 };
  expect(sampled({ ...options, sampler })).toEqual([7, 7, 8, 8]);
  expect(sampled({ ...options, sampler: { ...sampler, BASE_LEVEL: 2 } })).toEqual(COLORS);
});

/** Streams out the x of each of an object's vertices. */
function streamed(topology, vertices, corners, gs = {}) {
  const each = (corner) => `
    mov(1) g20<1>UD g${2 + corner}.4<0,1,0>F
    mov(1) g20.5<1>UD g1<0,1,0>UD
    add(1) g1<1>UD g1<0,1,0>UD 1UD
    send(8) 0 null<1>UD g20<8,8,1>UD ${0x05105401 | (corner === 0 ? 0x200 : 0)}`;
  const geometry = `${Array.from({ length: corners }, (_, corner) => each(corner)).join("")}\n${END}`;
  const second = { TYPE: 4, FORMAT: SurfaceFormat.R32_UINT, WIDTH: 11, PITCH: 3 };
  const strip = Array.from({ length: vertices }, (_, x) => vertex(x, 0));
  const { second: stream, written } = draw(topology, strip, { geometry, second, gs: { STREAM_INDICES: 1, ...gs } });
  return [stream.slice(0, written * corners).join(""), written];
}

test("geometry threads stream out strips in the manual's orders", () => {
  expect(streamed(Topology.TRISTRIP, 4, 3)).toEqual(["012123", 2]);
  expect(streamed(Topology.TRISTRIP, 4, 3, { REORDER: 1 })).toEqual(["012132", 2]);
  expect(streamed(Topology.TRISTRIP_ADJ, 8, 6)).toEqual(["012643256740", 2]);
  expect(streamed(Topology.TRILIST_ADJ, 6, 3, { DISCARD_ADJACENCY: 1 })).toEqual(["024", 1]);
});
