// State that Mesa never sets, with kernels of our own. The target is 4 pixels wide, with two layers of 4 rows.
import { expect, test } from "vitest";
import { SurfaceFormat } from "../../components/g45/formats.ts";
import { VertexElement } from "../../components/g45/pipeline-commands.ts";
import { encode } from "../../components/g45/structure.ts";
import * as State from "../../components/g45/unit-state.ts";
import {
  ClipMode,
  ComponentControl,
  CoordinateMode,
  CullMode,
  MapFilter,
  Topology,
} from "../../components/g45/values.ts";
import { GEN4 } from "../../systems/isa/gen4/text/index.ts";
import { DATA, MEMORY, TABLE as PAGE_TABLE, start } from "./rig.ts";

const [VS, GS, SF, WM, CC, VIEWPORTS, SAMPLER, TABLE, SURFACES, CLIP] = [0, 1, 2, 3, 4, 5, 7, 8, 9, 10].map(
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
  set(CLIP, State.ClipState, { KERNEL: SF_CODE, MODE: ClipMode.ACCEPT_ALL, ...options.clip });
  set(GS, State.GsState, { KERNEL: GS_CODE, FIRST_URB_REGISTER: 2, READ_LENGTH: 1, ...options.gs });
  set(SF, State.SfState, { KERNEL: SF_CODE, CULL: 1, X_BIAS: 8, Y_BIAS: 8, VIEWPORTS, ...options.sf });
  set(WM, State.WmState, {
    KERNEL: WM_CODE,
    DISPATCH: 1,
    DISPATCH_8: 1,
    FIRST_URB_REGISTER: 2,
    SAMPLERS: SAMPLER,
    ...options.wm,
  });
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
  const element = (OFFSET) =>
    encode(VertexElement, {
      VALID: 1,
      FORMAT: SurfaceFormat.R32G32B32A32_UINT,
      OFFSET,
      DESTINATION: OFFSET / 4,
      X: 1,
      Y: 1,
      Z: 1,
      W: 1,
      ...options.elements?.[OFFSET / 16],
    });
  options.prepare?.(card);
  card.submit(
    ...[0x78000005, VS, GS | Number(geometry !== undefined), CLIP | Number(options.clip !== undefined), SF, WM, CC],
    ...[0x78010004, 0, TABLE, 0, 0, TABLE, 0x79000002, 0, 0x30003, 0],
    ...[0x78080003, 32, VERTICES, 0, 0, 0x78090003, ...element(0), ...element(16), ...before],
    ...[0x7b000004 | (topology << 10) | (count[0] << 9), count[1], options.first ?? 0, 1, 0, 0, 0x10800001, 0x80, 1],
  );
  expect(card.faults()).toEqual([]);
  const words = (address, length) => Array.from({ length }, (_, word) => card.peek(MEMORY + address + 4 * word));
  const written = card.machine.read("STREAM_OUTPUT.SO_NUM_PRIMS_WRITTEN[0]");
  const counted = (name) => card.machine.read(`STATISTICS.${name}_COUNT[0]`);
  const counts = ["GS_INVOCATION", "GS_PRIMITIVES", "CL_INVOCATION", "CL_PRIMITIVES"].map(counted);
  return {
    counts,
    target: words(DATA, 16),
    layer: words(DATA + LAYER_ROWS * PITCH, 4),
    second: words(TEXELS, 12),
    written,
  };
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
function streamed(topology, vertices, corners, gs = {}, more = {}) {
  const each = (corner) => `
    mov(1) g20<1>UD g${2 + corner}.${more.elements ? "3<0,1,0>UD" : "4<0,1,0>F"}
    mov(1) g20.5<1>UD g1<0,1,0>UD
    add(1) g1<1>UD g1<0,1,0>UD 1UD
    send(8) 0 null<1>UD g20<8,8,1>UD ${0x05105401 | (corner === 0 ? 0x200 : 0)}`;
  const geometry = `${Array.from({ length: corners }, (_, corner) => each(corner)).join("")}\n${END}`;
  const second = { TYPE: 4, FORMAT: SurfaceFormat.R32_UINT, WIDTH: 11, PITCH: 3 };
  const strip = Array.from({ length: vertices }, (_, x) => vertex(x, 0));
  const { second: stream, written } = draw(topology, strip, {
    geometry,
    second,
    gs: { STREAM_INDICES: 1, ...gs },
    ...more,
  });
  return [stream.slice(0, written * corners).join(""), written];
}

test("geometry threads stream out strips in the manual's orders", () => {
  expect(streamed(Topology.TRISTRIP, 4, 3)).toEqual(["012123", 2]);
  expect(streamed(Topology.TRISTRIP, 4, 3, { REORDER: 1 })).toEqual(["012132", 2]);
  expect(streamed(Topology.TRISTRIP_ADJ, 8, 6)).toEqual(["012643256740", 2]);
  expect(streamed(Topology.TRILIST_ADJ, 6, 3, { DISCARD_ADJACENCY: 1 })).toEqual(["024", 1]);
});

test("the fetcher numbers vertices from the draw's first, and primitives as the manual's table does", () => {
  const numbers = (W, topology, vertices, first) =>
    streamed(topology, first + vertices, 3, {}, { elements: [{ W }], first, count: [0, vertices] })[0];
  expect(numbers(ComponentControl.STORE_VID, Topology.TRILIST, 6, 2)).toBe("012345");
  expect(numbers(ComponentControl.STORE_PID, Topology.TRILIST, 6, 2)).toBe("000111");
  expect(numbers(ComponentControl.STORE_PID, Topology.TRISTRIP, 6, 0)).toBe("000001012123");
});

test("elements go where their offsets say, and may share a row", () => {
  const { STORE_SRC, STORE_1_FP, STORE_0, NOSTORE } = ComponentControl;
  const elements = [
    { OFFSET: 16, DESTINATION: 4, X: STORE_SRC, Y: STORE_SRC, Z: NOSTORE, W: NOSTORE },
    { DESTINATION: 6, X: STORE_0, Y: STORE_1_FP, Z: NOSTORE, W: NOSTORE },
  ];
  expect(lit(draw(Topology.RECTLIST, rectangle(3, 2), { elements }).target)).toBe("1110111000000000");
});

test("each counter needs its own bit, and the clipper's output counts what is culled later", () => {
  const strip = [vertex(0, 0), vertex(0, 4), vertex(4, 0), vertex(4, 4)];
  const counts = (topology, options) => draw(topology, strip, options).counts;
  const on = { clip: { GS_STATISTICS: 1, STATISTICS: 1 }, sf: { STATISTICS: 1, CULL: CullMode.BOTH } };
  expect(counts(Topology.TRISTRIP, on)).toEqual([0, 2, 0, 2]);
  expect(counts(Topology.LINESTRIP, on)).toEqual([0, 3, 0, 3]);
  expect(counts(Topology.TRISTRIP, { clip: {} })).toEqual([0, 0, 0, 0]);
  expect(counts(Topology.TRISTRIP, { clip: { MODE: ClipMode.CLIP_ALL } })).toEqual([0, 0, 0, 0]);
  expect(counts(Topology.TRISTRIP, { clip: { MODE: ClipMode.CLIP_ALL, STATISTICS: 1 } })).toEqual([0, 0, 2, 0]);
  expect(counts(Topology.TRISTRIP, { geometry: END })).toEqual([0, 0, 0, 0]);
  expect(counts(Topology.TRISTRIP, { geometry: END, gs: { STATISTICS: 1 } })).toEqual([2, 0, 0, 0]);
});

test("a sampler that is disabled gives zeros", () => {
  expect(sampled({ sampler: { DISABLE: 1 }, texels: COLORS })).toEqual([0, 0, 0, 0]);
});

test("a chroma key can kill pixels, and then changes no colour", () => {
  const before = [0x79040002, 0, 0x50000000, 0xffffc0ff];
  const options = { before, sampler: { CHROMA_KEY: 1 }, texels: COLORS };
  const killing = sampling()
    .replace("0x02541001", "0x02451001")
    .replace(WRITE_TARGET, `and(1) g0<1>UD g0<0,1,0>UD g14<0,1,0>UD { nomask }\n${WRITE_TARGET}`);
  expect(sampled({ ...options, pixels: killing, wm: { KILLS: 1 } })).toEqual([COLORS[0], 0, 0, COLORS[3]]);
  expect(sampled({ ...options, wm: { KILLS: 1 } })).toEqual(COLORS);
});

test("a texel may be one bit, and the monochrome filter gives the share of a box that is set", () => {
  const levels = (FORMAT, WIDTH, sampler) =>
    sampled({ second: { FORMAT, WIDTH }, sampler, texels: [0x1ff80c12] }).map((word) => word & 0xff);
  expect(levels(SurfaceFormat.R1_UNORM, 3, {})).toEqual([0, 255, 0, 0]);
  // The samples lie between texels 3 and 4, 11 and 12, 19 and 20, and 27 and 28. The box's rows are 0 and the border.
  const mono = { MAG_FILTER: MapFilter.MONO, MONO_WIDTH: 4, MONO_HEIGHT: 2, WRAP_V: CoordinateMode.CLAMP_BORDER };
  expect(levels(SurfaceFormat.MONO8, 31, mono)).toEqual([1, 2, 3, 3].map((set) => Math.round((255 * set) / 8)));
});

test("pixel threads gather dwords from a buffer, and scatter them to their scratch space", () => {
  const pixels = `
    add(8) g4<1>UW g1.4<0,1,0>UW 0x10101010V
    mul(8) g5<1>D g4<8,8,1>UW -4W
    add(8) m1<1>D g5<8,8,1>D 12D
    mov(8) g9<1>UD 0UD
    send(8) 0 g10<1>UD g9<8,8,1>UD 0x04213201
    mov(8) m2<1>UD g10<8,8,1>UD
    send(8) 0 null<1>UD g9<8,8,1>UD 0x053032ff
    send(8) 0 g11<1>UD g9<8,8,1>UD 0x042132ff
    mov(8) m4<1>F g11<8,8,1>F
    mov(8) m2<1>F 0.0F
    ${WRITE_TARGET}`;
  const second = { TYPE: 4, FORMAT: SurfaceFormat.R32G32B32A32_FLOAT, WIDTH: 0, PITCH: 15 };
  expect(sampled({ pixels, second, texels: bitsOf(0.2, 0.4, 0.6, 1) })).toEqual([255, 153, 102, 51]);
});

test("vertices, a kernel, a texture and the target may each cross to a page that lies elsewhere", () => {
  const [vertices, kernel] = [rectangle(4, 4).flat(), [...GEN4.assemble(sampling())]];
  // Page 7 is the page of `DATA` again, so the target's last three rows are seen there.
  const prepare = (card) => {
    card.poke(PAGE_TABLE + 4 * 7, [MEMORY + DATA + 1]);
    for (const [page, words, before] of [
      [9, vertices, 10],
      [11, kernel, 16],
      [13, COLORS, 2],
    ]) {
      card.poke(PAGE_TABLE + 4 * page, [0x400001 - 0x1000 * page]);
      card.poke(MEMORY + 0x1000 * page - 4 * before, words.slice(0, before));
      card.poke(0x400000 - 0x1000 * page, words.slice(before));
    }
  };
  const { target } = draw(Topology.RECTLIST, rectangle(1, 1), {
    prepare,
    before: [0x78080003, 32, 0x9000 - 40, 0, 0],
    wm: { KERNEL: 0xb000 - 64 },
    second: { ADDRESS: 0xd000 - 8 },
    target: { ADDRESS: 0x7000 - PITCH, DEPTH: 0 },
  });
  expect(target).toEqual([...COLORS, ...COLORS, ...COLORS, 0, 0, 0, 0]);
});

test("the depth that a pixel thread gets has the offset, though nothing is tested", () => {
  const pixels = `mov(8) m4<1>F g2<8,8,1>F\n${WRITE_TARGET}`;
  const OFFSET_CONSTANT = 0.2 * 2 ** 24;
  const wm = { USES_DEPTH: 1, FIRST_URB_REGISTER: 3, DEPTH_OFFSET: 1, OFFSET_CONSTANT };
  const triangle = [vertex(0, 0), vertex(4, 0), vertex(0, 4)];
  expect(draw(Topology.TRILIST, triangle, { pixels, wm }).target[0]).toBe(0.2 * 255);
  const legacy = { ...wm, LEGACY_DEPTH_BIAS: 1, OFFSET_CONSTANT: 0.4 };
  expect(draw(Topology.TRILIST, triangle, { pixels, wm: legacy }).target[0]).toBe(0.4 * 255);
});

test("a computed depth that nothing tests is not taken for an antialiased line's coverage", () => {
  const pixels = painting("1.0").replace("0x85604400", "0x85704400");
  const options = { pixels, wm: { COMPUTES_DEPTH: 1 }, sf: { ANTIALIAS: 1 } };
  expect(draw(Topology.TRILIST, [vertex(0, 0), vertex(4, 0), vertex(0, 4)], options).target[0]).toBe(WHITE);
});
