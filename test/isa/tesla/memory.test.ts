import { describe, expect, test } from "vitest";
import { run, scan } from "./threads.ts";

const COMPUTE = { kind: "compute" };
const EACH = [0, 1, 2, 3];

describe("constants, attributes and outputs", () => {
  const constants = [10, 20, 30, 0x8899aabb];

  test("are indexed by address registers, which wrap at 16 bits", () => {
    const code = "shl $a1 $r0 2\nld $r1 b32 c0[$a1-4]\nadd $a2 $a1 -4\nld b32 $r2 a[$a2+8]\nmov $r3 $a2";
    const { r } = run(code, [[3, 1, 2, 0x4001]], { constants });
    expect(r.slice(1, 4)).toEqual([
      [30, 10, 20, 10],
      [1016, 2008, 3012, 4008],
      [8, 0, 4, 0],
    ]);
  });

  test("advance an address register after the access", () => {
    const { r } = run("ld $r0 b32 c0[$a1++4]\nadd b32 $r0 $r0 c2[$a1++4]\nmov $r1 $a1", [], { constants });
    expect([r[0][0], r[1][0]]).toEqual([10 + 20 + 2, 8]);
  });

  test("come in bytes and halves", () => {
    const { r } = run("shl $a1 $r0 0\nld $r1 u8 c0[$a1+12]\nld $r2 s16 c0[14]", [EACH], { constants });
    expect([r[1], r[2][0]]).toEqual([[0xbb, 0xaa, 0x99, 0x88], 0x8899 - 0x10000]);
  });

  test("each lane may write its own output, and none past the last", () => {
    const { o } = run("shl $a1 $r0 2\nst b32 o[$a1+4] $r1\nmov b32 o[0] $r0", [EACH, 9]);
    expect(o).toEqual([EACH, [9, 0, 0, 0], [0, 9, 0, 0], [0, 0, 9, 0]]);
  });

  test("registers past the stage's count stay 0", () => {
    expect(run("mov b32 $r63 5\nmov b32 $r0 $r63", [1]).r[0][0]).toBe(0);
  });

  test("geometry programs read their primitive, and emit", () => {
    const code = "shl $a1 a[4] 0\nmov b32 o[0] p[$a1+8]\nmov $c0 $r0\n(eu $c0) emit\nemit";
    const vertex = (lane) => ((1000 * (lane + 1) + 4) << 16) + 8;
    expect(run(code, [[1, 0, 0, 1]], { kind: "geometry" }).emitted).toEqual([
      [vertex(0), -1, -1, vertex(3)],
      [0, vertex(1), vertex(2), 0],
    ]);
  });

  test("a scan tells how much of each is read", () => {
    const program = scan("add f32 $r0 a[8] c1[0x10]\nld $r0 b32 c2[$a1]\nld b64 $r0d l[0x18]\nld $r0 u8 c3[5]");
    expect(program).toMatchObject({ inputBytes: 12, localBytes: 0x20, canFail: false, instructionCount: 5 });
    expect(program.constantBytes.slice(0, 4)).toEqual([0, 0x14, 0x10000, 8]);
  });
});

describe("local memory", () => {
  test("is each thread's own, starts as 0 and ends at its size", () => {
    const code = "shl $a1 $r0 0\nst b32 l[$a1] $r1\nld b128 $r4q l[0]\nld b32 $r2 l[$a1]";
    const { r } = run(code, [
      [0, 4, 4, 64],
      [5, 6, 7, 8],
    ]);
    expect([r[2], r[4], r[5], r[6]]).toEqual([
      [5, 6, 7, 0],
      [5, 0, 0, 0],
      [0, 6, 7, 0],
      [0, 0, 0, 0],
    ]);
  });

  test("is 0 wherever an index reaches first", () => {
    const code = "shl $a1 $r0 0\nld b64 $r2d l[$a1]\nst b32 l[$a1] $r0\nld b32 $r4 l[$a1]";
    const addresses = [56, 0, 24, 8];
    expect(run(code, [addresses]).r.slice(2, 5)).toEqual([[0, 0, 0, 0], [0, 0, 0, 0], addresses]);
  });

  test("has bytes and halves", () => {
    const code = "shl $a1 $r0 0\nst u8 l[$a1] $r1\nld b32 $r2 l[0]\nld s8 $r3 l[$a1]\nld u16 $r4 l[2]";
    const { r } = run(code, [EACH, 0x1f0]);
    expect(r.slice(2, 5)).toEqual([EACH.map((lane) => 0xf0 << (8 * lane)), [-16, -16, -16, -16], [0, 0, 0xf0, 0xf000]]);
  });

  test("is not written by lanes on another path", () => {
    const code = "mov $c0 $r0\n(eu $c0) bra skip\nst b32 l[4] $r1\nskip: ld b32 $r2 l[4]";
    expect(run(code, [[0, 1, 0, 1], 5]).r[2]).toEqual([5, 0, 5, 0]);
  });
});

describe("shared and global memory", () => {
  test("pass values between threads", () => {
    const code = "shl $a1 $r0 1\nst b16 s[$a1] $r1l\nadd b32 $r2 b32 s[4] $r3\nld $r4 s16 s[2]";
    const { r } = run(code, [EACH, [1, -2, 3, 4]], COMPUTE);
    expect([r[2][0], r[4][0]]).toEqual([0x40003, -2]);
  });

  test("are written only by running lanes", () => {
    const code = "st b64 g0[$r0] $r2d\nld u8 $r4 g0[$r1]";
    const { r, global } = run(code, [[0, 8, 16, 24], 4, 1, 0x1ff], { ...COMPUTE, active: [1, 0, 1, 0] });
    expect([global.slice(0, 8), r[4][0]]).toEqual([[1, 0x1ff, 0, 0, 1, 0x1ff, 0, 0], 0xff]);
  });

  test.each([
    ["ld add u32", [5, 7, 6, 13], 19],
    ["ld min s32", [5, 2, -1, -1], -1],
    ["ld max u32", [5, 5, -1, -1], -1],
    ["ld inc u32", [5, 0, 1, 2], 3],
    ["ld dec u32", [5, 2, 1, 0], 6],
    ["ld xor b32", [5, 7, -8, -1], -7],
    ["exch b32", [5, 2, -1, 7], 6],
  ])("%s serves the lanes in turn", (name, seen, last) => {
    const { r, global } = run(`${name} $r2 g0[$r0] $r1`, [0, [2, -1, 7, 6]], { ...COMPUTE, global: [5] });
    expect([r[2], global[0]]).toEqual([seen, last]);
  });

  test("cas and wide sums", () => {
    const swapped = run("cas b32 $r3 g0[$r0] $r1 $r2", [0, [1, 5, 5, 21], [20, 21, 22, 23]], {
      ...COMPUTE,
      global: [5],
    });
    expect([swapped.r[3], swapped.global[0]]).toEqual([[5, 5, 21, 21], 23]);
    expect(run("red add u64 g0[$r0] $r2d", [0, 0, 1 << 31, 1], COMPUTE).global.slice(0, 2)).toEqual([0, 6]);
  });

  test("a lock goes to one lane at a time", () => {
    const code = `again: ld lock $c0 $r0 b32 s[0]
      (ge $c0) bra missed
      add b32 $r0 $r0 1
      st unlock b32 s[0] $r0
      missed: (ge $c0) bra again`;
    expect(run(code, [], COMPUTE).shared[0]).toBe(4);
  });
});

describe("textures", () => {
  test("get their arguments, and fill the wanted components", () => {
    const calls = [];
    const code = "texlod all $r4:#:$r5:# $t3 $s2 $r4:$r5:$r6 1 -2 0\ntexsize all $r0:#:#:# $t7 $s0 $r0";
    const { r } = run(code, [9, 0, 0, 0, 1, 2, 3], { onTexture: (call) => calls.push(call) });
    expect([r[0][0], r[4][0], r[5][0], r[6][0]]).toEqual([109, 101, 103, 3]);
    expect(calls).toMatchObject([
      { operation: "texlod", texture: 3, sampler: 2, offsets: [1, -2, 0], components: 0b101, derivatives: false },
      { operation: "texsize", texture: 7, components: 1 },
    ]);
    expect(scan(code).textures).toEqual([
      { texture: 3, sampler: 2 },
      { texture: 7, sampler: 0 },
    ]);
  });

  test("keep to their predicate", () => {
    const code = "mov $c0 $r1\n(eu $c0) texauto all $r0:#:#:# $t0 $s0 $r0 0 0 0";
    expect(run(code, [EACH, [0, 1, 1, 0]], { kind: "fragment" }).r[0]).toEqual([0, 101, 102, 3]);
  });
});
