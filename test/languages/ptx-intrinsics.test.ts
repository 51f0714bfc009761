// The instructions that only intrinsics and inline assembly give, and the dialect of older compilers.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "../scratch.ts";
import { run, SQUARES } from "./rig.ts";

const scratch = scratchFolder();
const kernel = (body, before = "") => `.version 8.0\n.target sm_90\n.address_size 64\n${before}
  .entry k() { .reg .pred %p; .reg .b32 %r<9>; .reg .f32 %f<4>; mov.u32 %r0, %tid.x;\n${body} }`;
const wordsOf = (text, get, options) => Object.values(run("ptx", text, { get, ...options }).bits).flat();

test.each([
  ["vadd.s32.u32.s32.sat %r1.b1, 100, 50, 0x11223344", 0x11227f44],
  ["vsub.s32.s32.u32.add %r1, %r2.b3, %r2.h0, 1000", 1000 - 128 - 0x0201],
  ["vshl.u32.u32.u32.sat.clamp %r1, 1, 40", 0xffffffff],
  ["vshr.s32.s32.u32.wrap %r1, %r2, 56", -128],
  ["vset.s32.u32.lt %r1, %r2, 0", 1],
  ["vmad.s32.u32.u32.shr7 %r1, -%r2.b1, %r2.b3, 128", -1],
  ["vadd4.u32.u32.u32.sat %r1, %r2, %r2, 0", 0xfffe0402],
  ["vavrg2.s32.s32.s32 %r1.h0, %r2.h01, %r2.h32, 0x55550000", 0x5555c140],
  ["vset4.s32.s32.gt.add %r1, %r2, 0, 10", 13],
  ["szext.clamp.s32 %r1, %r2, 10", 0x201 - 0x400],
  ["fns.b32 %r1, 0xaaaaaaaa, 3, -1", 3],
  ["fns.b32 %r1, 0xaaaaaaaa, 2, -1", 1],
  ["fns.b32 %r1, 0xaaaaaaaa, 2, 0", -1],
])("%s", (instruction, expected) => {
  expect(wordsOf(kernel(`mov.b32 %r2, 0x807f0201; ${instruction};`), ["%r1"])).toEqual([expected >>> 0]);
});

test("a tile that is loaded, transposed and multiplied by itself gives its rows' products", () => {
  const body = `.shared .align 16 .b16 tile[64];
    shl.b32 %r2, %r0, 1; add.u32 %r3, %r2, 1;
    cvt.rn.f32.u32 %f0, %r2; cvt.rn.f32.u32 %f1, %r3; cvt.rn.f16x2.f32 %r2, %f1, %f0;
    mad.lo.u32 %r1, %r0, 16, tile;
    stmatrix.sync.aligned.m8n8.x1.trans.shared.b16 [%r1], {%r2};
    ldmatrix.sync.aligned.m8n8.x1.shared.b16 {%r3}, [%r1];
    movmatrix.sync.aligned.m8n8.trans.b16 %r4, %r3;
    mma.sync.aligned.m16n8k8.row.col.f32.f16.f16.f32 {%f0, %f1, %f2, %f3}, {%r4, %r3}, {%r2}, {0.5, 0.5, 0.5, 0.5};`;
  const sum = (term) => [0, 1, 2, 3, 4, 5, 6, 7].reduce((total, k) => total + term(k), 0.5);
  // Thread 9 has the columns 2 and 3 of the rows 2 and 10.
  expect(run("ptx", kernel(body), { block: [32, 1, 1], thread: 9, get: ["%f1", "%f2"] }).registers).toEqual({
    "%f1": [sum((k) => (16 + k) * (24 + k))],
    "%f2": [sum((k) => (8 * k + 2) * (16 + k))],
  });
  expect(run("ptx", kernel(body), { block: [31, 1, 1] }).faults).toMatchObject([{ name: "PART_OF_WARP" }]);
});

test("textures and surfaces that are named count in the order of their declarations", () => {
  const body = `tex.a2d.v4.u32.s32 {%r1, %r2, %r3, _}, [second, {1, 0, 0, 0}];
    tld4.g.2d.v4.f32.f32 {%f0, %f1, %f2, %f3}, [first, {1.0, 1.0}];
    sust.b.2d.v2.b8.trap [sheet, {2, 1}], {%r2, 7};
    sured.b.add.2d.u32.clamp [sheet, {9, 0}], 5;
    suld.b.2d.b32.zero {%r4}, [sheet, {4, 0}];`;
  const text = kernel(body, ".global .texref first; .tex .u64 second; .global .surfref sheet;");
  const textures = [
    { ...SQUARES, texels: true },
    { ...SQUARES, unit: 1, width: 1, height: 4 },
  ];
  const options = {
    textures,
    images: [{ unit: 0, buffer: "sheet0", size: [2, 2, 1] }],
    buffers: { sheet0: "u8:1,0,0,0,0,0,0,0" },
  };
  expect(wordsOf(text, ["%r2", "%r4", "%f1", "%f3", "sheet0"], options)).toEqual([
    255, 0, 0x3f800000, 0, 6, 0x07ff0000,
  ]);
});

test("prototypes without a semicolon, and registers and locals outside any function", () => {
  const before = `.reg .u32 %ra<2>;\n.local .u32 kept;\n.func bump ()
    .func bump () { .local .u32 other; ld.local.u32 %ra1, [kept]; add.u32 %ra1, %ra1, 1; }`;
  expect(wordsOf(kernel("st.local.u32 [kept], 41; call bump; mov.u32 %r1, %ra1;", before), ["%r1"])).toEqual([42]);
});

test("a barrier that too few threads come to is a fault", () => {
  const text = kernel("setp.lt.u32 %p, %r0, 32; @%p bar.sync 1, 64;");
  expect(run("ptx", text, { block: [96, 1, 1] }).faults).toMatchObject([{ name: "DEADLOCK" }]);
});

describe.skipIf(!Bun.which("nvcc"))("what nvcc makes of intrinsics", () => {
  beforeAll(() => {
    const source = join(import.meta.dirname, "intrinsics.cu");
    execFileSync("nvcc", ["-w", "-arch=sm_90", "--ptx", source, "-o", scratch("intrinsics.ptx")]);
  }, 120_000);

  test.each([
    ["matrices", 32],
    ["words", 8],
    ["handOver", 96],
    ["phases", 8],
  ])("%s", (name, threads) => {
    const options = { kernel: name, block: [threads, 1, 1], stackBytes: 1024, compiledOnly: true };
    expect(run("ptx", readFileSync(scratch("intrinsics.ptx"), "utf8"), options)).toMatchObject({
      output: "0 wrong\n",
      faults: [],
    });
  });
});
