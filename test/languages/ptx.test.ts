import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { layOut } from "../../systems/isa/ptx/abi.ts";
import * as X from "../../systems/isa/ptx/exact.ts";
import { scratchFolder } from "../scratch.ts";
import { run, SQUARES } from "./rig.ts";

const scratch = scratchFolder();
const HEAD = ".version 7.0\n.target sm_70\n.address_size 64\n";
const kernel = (body, before = "") => `${HEAD}${before}
  .visible .entry k(.param .u64 data) {
  .reg .pred %p<4>; .reg .b32 %r<9>; .reg .b64 %d<9>; .reg .f32 %f<4>;
  ld.param.u64 %d0, [data]; mov.u32 %r0, %tid.x;
  ${body}
}`;
const launch = (text, threads, data, more = {}) =>
  run("ptx", text, { block: [threads, 1, 1], args: ["data"], buffers: { data }, get: ["data"], ...more });

/** Runs an instruction once for each row of 64-bit operands, and gives the results' bits. */
function apply(instruction, rows, type = "b64") {
  const body = `mad.wide.u32 %d0, %r0, 24, %d0; ld.b64 %d1, [%d0]; ld.b64 %d2, [%d0+8]; ld.b64 %d3, [%d0+16];
    ${instruction}; st.b64 [%d0], 0; st.${type} [%d0], %d4;`;
  const { data } = launch(kernel(body), rows.length, `u64:${rows.flat()}`).bits;
  return rows.map((_, at) => BigInt(data[6 * at]) | (BigInt(data[6 * at + 1]) << 32n));
}

const rowsOf = (value) => fc.sample(fc.tuple(value, value, value), { seed: 8, numRuns: 128 });
const signed = (value) => BigInt.asIntN(64, value);
const bitsOfDouble = (value) => new BigUint64Array(Float64Array.of(value).buffer)[0];
const bitsOfFloat = (value) => BigInt(new Uint32Array(Float32Array.of(value).buffer)[0]);

describe("PTX arithmetic", () => {
  test.each([
    ["mad.lo.u64 %d4, %d1, %d2, %d3", (x, y, z) => x * y + z],
    ["mul.hi.u64 %d4, %d1, %d2", (x, y) => (x * y) >> 64n],
    ["mul.hi.s64 %d4, %d1, %d2", (x, y) => (signed(x) * signed(y)) >> 64n],
    ["sub.s64 %d4, %d1, %d2", (x, y) => x - y],
    ["div.s64 %d4, %d1, %d2", (x, y) => (y ? signed(x) / signed(y) : -1n)],
    ["min.s64 %d4, %d1, %d2", (x, y) => (signed(x) < signed(y) ? x : y)],
    ["and.b32 %r1, %d2, 127; shr.s64 %d4, %d1, %r1", (x, y) => signed(x) >> (y & 127n)],
    ["and.b32 %r1, %d2, 127; shl.b64 %d4, %d1, %r1", (x, y) => x << (y & 127n)],
    ["bfe.s64 %d4, %d1, 27, 13", (x) => BigInt.asIntN(13, x >> 27n)],
    ["cvt.rn.f64.s64 %d4, %d1", (x) => bitsOfDouble(Number(signed(x)))],
  ])("%s", async (instruction, meaning) => {
    const rows = await rowsOf(fc.bigInt(0n, 2n ** 64n - 1n));
    expect(apply(instruction, rows)).toEqual(rows.map((row) => BigInt.asUintN(64, meaning(...row))));
  });

  test("exact arithmetic rounds to the nearest as the host does", async () => {
    const nearest = { rounding: "nearest" };
    const number = fc.double({ noNaN: true });
    await fc.assert(
      fc.property(number, number, (p, q) => {
        const [x, y] = [p, q].map((value) => X.exactOf(bitsOfDouble(value), "f64"));
        const pairs = [
          [X.add(x, y, "nearest"), p + q],
          [X.multiply(x, y), p * q],
          [X.divide(x, y), p / q],
          [X.root(x), Math.sqrt(p)],
        ];
        for (const [exact, value] of pairs)
          expect(new Float64Array(BigUint64Array.of(X.bitsOfExact(exact, "f64", nearest)).buffer)[0]).toBe(value);
        expect(X.bitsOfExact(x, "f32", nearest)).toBe(bitsOfFloat(p));
      }),
      { seed: 8, numRuns: 300 },
    );
  });

  test.each([
    ["f64", bitsOfDouble, [1 + 2 ** -30, 1 - 2 ** -30, -1]],
    ["f64", bitsOfDouble, [2 ** 900 + 2 ** 870, 1 - 2 ** -30, -(2 ** 900)]],
    ["f64", bitsOfDouble, [2 ** -900 + 2 ** -930, 1 - 2 ** -30, -(2 ** -900)]],
    ["f64", bitsOfDouble, [2 ** 1000, 3, Number.NEGATIVE_INFINITY]],
    ["f32", bitsOfFloat, [2 ** -12 + 2 ** -30, 2 ** -12 - 2 ** -30, 1 + 2 ** -23]],
  ])("fma.%s rounds once", async (type, bitsOf, hard) => {
    const rows = [hard, ...(await rowsOf(fc.integer().map((whole) => whole / 65537)))].map((row) => row.map(bitsOf));
    const exact = rows.map((row) => {
      const [x, y, z] = row.map((bits) => X.exactOf(bits, type));
      return X.bitsOfExact(X.add(X.multiply(x, y), z, "nearest"), type, { rounding: "nearest" });
    });
    expect(apply(`fma.rn.${type} %d4, %d1, %d2, %d3`, rows, type)).toEqual(exact);
  });

  test("a third rounds up and down to neighbours", () => {
    const third = (mode) => apply(`div.${mode}.f32 %d4, %d1, %d2`, [[1, 3, 0].map(bitsOfFloat)], "f32")[0];
    expect(["rm", "rz", "rp"].map(third)).toEqual([0x3eaaaaaan, 0x3eaaaaaan, 0x3eaaaaabn]);
  });
});

describe("PTX threads", () => {
  test("shuffles and atomics add up several blocks", () => {
    const buffers = { values: `f32:${Array.from({ length: 240 }, (_, at) => at)}`, total: "f32[1]" };
    const options = { grid: [6, 1, 1], block: [40, 1, 1], buffers, args: ["values", "total"], get: ["total"] };
    expect(run("ptx", readFileSync("roms/shaders/sum.ptx", "utf8"), options).registers.total).toEqual([
      (239 * 240) / 2,
    ]);
  });

  test("a barrier orders shared memory, and a ballot sees the warp", () => {
    const body = `.shared .b32 tile[70]; mad.lo.u32 %r1, %r0, 4, tile; st.shared.b32 [%r1], %r0; bar.sync 0;
      sub.u32 %r2, 276, %r1; ld.shared.b32 %r2, [%r2]; setp.gt.u32 %p0, %r2, 66; vote.sync.ballot.b32 %r3, %p0, -1;
      mad.wide.u32 %d0, %r0, 8, %d0; st.v2.b32 [%d0], {%r2, %r3};`;
    const expected = Array.from({ length: 70 }, (_, at) => [69 - at, at < 32 ? 0b111 : 0]).flat();
    expect(launch(kernel(body), 70, "u32[140]").registers.data).toEqual(expected);
  });

  test("threads of one warp can wait for each other's lock", () => {
    const body = `spin: atom.cas.b32 %r1, [%d0], 0, 1; setp.ne.u32 %p0, %r1, 0; @%p0 bra spin;
      ld.u32 %r2, [%d0+4]; add.u32 %r2, %r2, 1; st.u32 [%d0+4], %r2; atom.exch.b32 %r1, [%d0], 0;`;
    expect(launch(kernel(body), 9, "u32[2]", { compiledOnly: true }).registers.data).toEqual([0, 9]);
  });

  test.each([
    ["", ".shared"],
    ["cvta.shared.u32 %r1, %r1;", ""],
  ])("a warp scans volatile shared memory in step, with no barrier %s", (generic, space) => {
    const step = (
      by,
    ) => `setp.ge.u32 %p0, %r0, ${by}; @!%p0 bra past${by}; ld.volatile${space}.u32 %r3, [%r1-${4 * by}];
      add.u32 %r2, %r2, %r3; st.volatile${space}.u32 [%r1], %r2; past${by}:`;
    const body = `.shared .b32 row[32]; mad.lo.u32 %r1, %r0, 4, row; ${generic} mov.u32 %r2, %r0;
      st.volatile${space}.u32 [%r1], %r2; ${[1, 2, 4, 8, 16].map(step).join("\n")}
      ld.volatile.shared.u32 %r3, [row+124]; mad.wide.u32 %d0, %r0, 8, %d0; st.v2.u32 [%d0], {%r2, %r3};`;
    const expected = Array.from({ length: 32 }, (_, at) => [(at * (at + 1)) / 2, (31 * 32) / 2]).flat();
    expect(launch(kernel(body), 32, "u32[64]").registers.data).toEqual(expected);
  });

  test.each([
    ["another warp", "setp.ge.u32 %p0, %r0, 32", "shfl.sync.idx.b32 %r2, %r0, 2, 31, 15;", 32 * 34],
    ["their own warp", "setp.eq.u32 %p0, %r0, 5", "mov.u32 %r2, %r0;", 35 * 5],
  ])("threads can spin on a flag that %s sets", (_, chooses, computes, total) => {
    const body = `.shared .b32 flag; ${chooses}; @%p0 bra give;
      spin: ld.volatile.shared.u32 %r2, [flag]; setp.eq.u32 %p1, %r2, 0; @%p1 bra spin; red.add.u32 [%d0], %r2; ret;
      give: ${computes} st.volatile.shared.u32 [flag], %r2;`;
    expect(launch(kernel(body), 36, "u32[1]", { compiledOnly: true }).registers.data).toEqual([total]);
  });

  test("a function of many registers recurses deeply with no --stack", () => {
    const fills = Array.from({ length: 400 }, (_, at) => `add.u32 %x${at + 1}, %x${at}, 1;`).join(" ");
    const before = `.func (.param .b32 sum) f(.param .b32 n) { .reg .b32 %x<402>; .reg .pred %p; .param .b32 a, r;
      ld.param.b32 %x0, [n]; ${fills} setp.eq.u32 %p, %x0, 0; st.param.b32 [sum], 0; @%p ret;
      sub.u32 %x401, %x0, 1; st.param.b32 [a], %x401; call (r), f, (a);
      ld.param.b32 %x401, [r]; add.u32 %x401, %x401, %x400; st.param.b32 [sum], %x401; }`;
    const body = ".param .b32 a, r; st.param.b32 [a], 100; call (r), f, (a); ld.param.b32 %r1, [r]; st.u32 [%d0], %r1;";
    expect(launch(kernel(body, before), 1, "u32[1]").registers.data).toEqual([5050 + 100 * 400]);
  });

  test("a buffer fills the variable of its name, and dynamic shared memory needs no size", () => {
    const before = ".const .align 4 .b8 weights[8]; .extern .shared .align 4 .b8 room[];";
    const body = `ld.const.f32 %f0, [weights+4]; st.shared.f32 [room+4000], %f0; ld.shared.f32 %f1, [room+4000];
      st.f32 [%d0], %f1;`;
    const given = (weights) => launch(kernel(body, before), 1, "", { buffers: { data: "f32[1]", weights } });
    expect(given("f32:1,2.5").registers.data).toEqual([2.5]);
    expect(() => given("f32:1")).toThrow("weights has 8 bytes, but the buffer of that name has 4");
  });

  test("the fields of a packed structure pass through parameters", () => {
    const before = ".func (.param .align 1 .b8 r[9]) f() { st.param.b64 [r+1], 0x500000007; }";
    const body = "{ .param .align 1 .b8 r[9]; call (r), f; ld.param.b64 %d1, [r+1]; st.b64 [%d0], %d1; }";
    expect(launch(kernel(body, before), 1, "u32[2]").registers.data).toEqual([7, 5]);
  });

  test("each thread samples the texture of its own handle", () => {
    const body = `cvt.u64.u32 %d1, %r0; tex.2d.v4.f32.f32 {%f0, %f1, %f2, %f3}, [%d1, {0.75, 0.25}];
      mad.wide.u32 %d0, %r0, 16, %d0; st.v4.f32 [%d0], {%f0, %f1, %f2, %f3};`;
    const textures = [SQUARES, { ...SQUARES, unit: 1, width: 1, height: 1, rgba: Uint8Array.of(0, 0, 255, 0) }];
    expect(launch(kernel(body), 2, "f32[8]", { textures }).registers.data).toEqual([0, 1, 0, 1, 0, 0, 1, 0]);
    expect(launch(kernel(body), 3, "f32[12]", { textures }).faults).toMatchObject([{ name: "BAD_HANDLE" }]);
  });

  test("a kernel that never ends still lets the ticks run out", () => {
    expect(launch(kernel("again: bra again;"), 1, "u32[1]", { ticks: 3 })).toMatchObject({ finished: false, ticks: 3 });
  });

  test.each([
    ["ld.u32 %r1, [0];", "", "BAD_ADDRESS", "lies outside global memory"],
    ["st.u32 [%d0+2], 1;", "", "BAD_ADDRESS", "not aligned to 4 bytes"],
    ["st.u32 [%d0+8], 1;", "", "OVERRUN", "byte 8 of data"],
    ["call f;", ".func f() { call f; }", "STACK_OVERFLOW", "--stack"],
    ["call %d0, ();", "", "BAD_CALL", "no function"],
    ["call free, (%d0);", ".extern .func free(.param .b64 p);", "BAD_FREE", "not from malloc"],
    [
      "call __assertfail, (%d0, %d0, 12, %d0, 1);",
      ".extern .func __assertfail(.param .b64 m, .param .b64 f, .param .b32 l, .param .b64 n, .param .b64 s);",
      "ASSERT",
      "x:12: x: assertion `x` failed (block 0,0,0, thread 0,0,0)",
    ],
  ])("%s is a fault", (body, before, name, detail) => {
    expect(launch(kernel(body, before), 1, "u32:120,0").faults).toMatchObject([
      { name, detail: expect.stringContaining(detail) },
    ]);
  });

  test.each([
    ["add.s32 %r1, %r0 %r0;", 'a.ptx:8:20: expected "," or ";", but found "%r0"'],
    ["add.s32 %r1, %r0, %r9;", 'a.ptx:8:21: "%r9" is not declared'],
    ["add.odd.s32 %r1, %r0, 1;", "add with .odd is not known"],
    ["wgmma.fence.sync.aligned;", "wgmma is refused"],
  ])("refuses %s", (body, message) => expect(() => launch(kernel(body), 1, "u32[1]")).toThrow(message));
});

describe("the PTX ABI", () => {
  test.each([
    ["{u8=1, f64=0, s16[3]=1/2/3}", 24, 8],
    ["{u8=1, f32x3=0}", 16, 4],
    ["{u8=1, f32x4=0}", 32, 16],
    ["{s32:5=1, s32:6=1, s32:7=1}", 4, 4],
    ["{s16:9=1, s32:9=1, s8=1, s16:9=1, s16:9=1, s8=1}", 12, 4],
    ["{s8=1, s16:8=1}", 2, 2],
    ["union{s8=1, s16:8=1}", 2, 2],
    ["{s8=1, s32:0, s8=1, s16:9, s8=1, s8:0}", 9, 1],
  ])("%s has %i bytes, aligned to %i", (text, bytes, alignment) => {
    expect(layOut(text, undefined, 8)).toMatchObject({ bytes, alignment });
  });

  test("bit fields fill from the lowest bit", () => {
    expect(layOut("{s8:3=-1, u8:4=2, u8:2=3}", undefined, 8).bits).toBe(0b11_0_0010_111n);
  });

  test.each([
    [".func f(.param .u8 x) { }", "widened to 32"],
    [".func f(.param .f16 x) { }", "only for storage"],
    [".func f(.reg .u32 x) { }", "belong in .param"],
    [".func f(.param .align 256 .b8 x[256]) { }", "power of two up to 128"],
    [".visible .func f(.param .align 8 .b8 x[12]) { }", "no multiple of its alignment"],
    [".extern .func (.param .b32 p) malloc(.param .b32 n);", "the system call malloc is (8) -> (8)"],
    [".extern .func g(.param .b32 x);", "b.ptx:4 defines it as (8) -> ()"],
  ])("%s is a breach", (declaration, rule) => {
    const { warnings } = launch([kernel("", declaration), `${HEAD}.visible .func g(.param .b64 x) { }`], 1, "u32[1]");
    expect(warnings).toEqual([expect.stringContaining(rule)]);
  });

  test.skipIf(!Bun.which("nvcc") || !Bun.which("c++"))("a CUDA program prints what it prints on the host", () => {
    const source = join(import.meta.dirname, "abi.cu");
    execFileSync("c++", ["-w", "-DHOST", "-x", "c++", source, "-o", scratch("host")]);
    const files = ["-DMAIN", "-DLIBRARY"].map((part) => {
      execFileSync("nvcc", ["-w", "--ptx", "-rdc=true", part, source, "-o", scratch("part.ptx")]);
      return readFileSync(scratch("part.ptx"), "utf8");
    });
    expect(run("ptx", files)).toMatchObject({
      output: execFileSync(scratch("host"), { encoding: "utf8" }),
      warnings: [],
      faults: [],
    });
  });
});
