import { expect, test } from "vitest";
import { run } from "./rig.ts";

const count = (length, at = (index) => index) => Array.from({ length }, (_, index) => at(index));

test.each([
  ["add $r1 $c0 $r2 $r3", 0xfffff, 1, 0x100000, 0x18],
  ["sub $r1 $c0 $r2 $r3", 5, 5, 0, 0x02],
  ["mul $r1 $c0 $r2 -3", 0x12340002, 0, -6, 0xf5],
  ["min $r1 $c0 $r2 $r3", 1, 2 ** 31, 2 ** 31, 0x01],
  ["neg $r1 $c0 $r2", -1, 0, 1, 0],
  ["sar $r1 $c0 $r2 -4", 3, 0, 48, 0],
  ["sar $r1 $c0 $r2 -32", 3, 0, 3, 0],
  ["shr $r1 $c0 $r2 28", 2 ** 31, 0, 8, 0],
  ["and $r1 $c0 $r2 not $r3", 0x80000003, 1, 0x80000002, 0],
  ["badd s $r1 $c0 $r2 $r3", 0x7f80017f, 0x01ff01ff, 0x7f80027e, 0],
  ["bsub u $r1 $r2 2", 0xff030201, 0, 0xfd010000, 0],
  ["bshr s $r1 $r2 $r3", 0x80800101, 0x01000f0c, 0xc0800210, 0],
  ["bmul rn u $r1 u $r2 u 0x80", 0xff030201, 0, 0x80020101, 0],
  ["bmul rd s $r1 s $r2 s $r3", 0x8040, 0x80c0, 0x7fe0, 0],
  ["mov $r1 -2; sethi $r1 0x12340000", 0, 0, 0x1234fffe, 0],
  ["mov $m40 $r2; mov $r1 $m40", 7, 0, 7, 0],
])("%s", (program, r2, r3, result, flags) => {
  expect(run("vp1", program, { r2, r3 }).get("r1", "c0")).toEqual([result >>> 0, 0x8000 | flags]);
});

test("flags choose the second source", () => {
  const program = "add $r1 $r31 (slct $c0 zf $r4d); add $r2 $r31 (slct $c0 b20 $r7q)";
  expect(run("vp1", program, { c0: 0x22, r4: 4, r5: 5, r6: 6, r7: 7 }).get("r1", "r2")).toEqual([5, 5]);
});

const SOURCES = { v0: [200, 10, 128, 0], v1: [100, 10, 128, 255], v2: [64, 20, 128, 1] };

test.each([
  ["vadd u $v8 $vc1 $v0 $v1", [255, 20, 255, 255], 0b0101, 0],
  ["vsub s $v8 $vc1 $v0 $v1", [128, 0, 0, 1], 0b0001, 0b0110],
  ["vminabs $v8 $vc1 $v0 $v1", [56, 10, 127, 0], 0, 0b1000],
  ["vclip $v8 $vc1 $v0 $v1 $v2", [64, 10, 128, 0], 0b0111, 0b1000],
  ["vshr u $v8 $vc1 $v0 -1", [144, 20, 0, 0], 0b0001, 0b1100],
  ["vadd9 $v8 $vc1 $v0 $v2 $v3", [255, 0, 128, 0], 0b0011, 0b1010],
  ["vxor $v8 $vc1 $v0 $v1", [172, 0, 0, 255], 0, 0b0110],
  ["vcmpad 0xc $vc1 $v0d $v2", [0, 0, 0, 0], 0b1100, 0b0010],
  ["vswz $v8 $v0 $v1 lo $v2", [200, 0, 200, 10], 0, 0],
  ["vlrp rd 0 $v8 $v0d $v2", [125, 10, 128, 254], 0, 0],
  ["vmul u rd int 0 lo $v8 u $v0 u $v2", [0, 200, 0, 0], 0, 0],
  ["vmul s rd fract 0 hi $v8 s $v0 s $v2", [228, 1, 127, 0], 0, 0],
  ["vmul s rd fract 0 hi # u $v0 u $v2; vmac u rd fract 1 hi $v8 u $v1 u $v2", [150, 3, 255, 1], 0, 0],
  ["vec 0x80 0x40 $vc0 sf 0; vmad2 u factor rd fract 0 hi $v8 u $v0d u $v2", [189, 27, 224, 64], 0, 0],
  ["mov $r1 0x30005; bvec $r1 $vc0 sf 0; vmac2 u mask rd fract 0 hi $v8 u $v0d", [255, 10, 128, 0], 0, 0],
  ["vec 0x80 0x40 $vc0 sf 0; vlrp2 u rd 0 $v8 u $v0q $c0 $vc0 sf", [82, 12, 96, 0], 0, 0],
])("%s", (program, result, signs, zeros) => {
  const { all, fault } = run("vp1", program, SOURCES);
  const [flags] = all("vc1");
  expect([fault, all("v8[0..3]"), flags & 15, (flags >> 16) & 15]).toEqual([undefined, result, signs, zeros]);
});

test("the two halves of a quad interpolation give the mean of four pixels", () => {
  const program =
    "vec 64 64 $vc0 sf 0; vlrp4a rd 0 # $v0q $c0 $vc0 sf; vec 64 0 $vc0 sf 0; vlrp4b u rn 0 $v8 $v0q $c0 $c0 b20 $vc0 sf";
  expect(run("vp1", program, { v0: 10, v1: 20, v2: 31, v3: 41 }).get("v8[0]", "va[0]")).toEqual([26, 25.5 * 256 + 128]);
  expect(run("vp1", program, { v0: 10, v1: 20, v2: 31, v3: 41, uccfg: 1 }).get("v8[0]")).toEqual([25]);
});

test.each([
  [1, [2, 2, 2, 2, 6, 6, 6, 6, 10, 10, 10, 10, 14, 14, 14, 14]],
  [2, [4, 5, 4, 5, 4, 5, 4, 5, 12, 13, 12, 13, 12, 13, 12, 13]],
  [3, [0, 0, 2, 0, 4, 4, 6, 4, 8, 8, 10, 8, 12, 12, 14, 12]],
  [4, [1, 1, 1, 3, 5, 5, 5, 7, 9, 9, 9, 11, 13, 13, 13, 15]],
  [5, [0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14]],
  [6, [1, 1, 1, 1, 5, 5, 5, 5, 9, 9, 9, 9, 13, 13, 13, 13]],
  [7, count(16, (at) => 2 * at)],
])("transform %i of $vc has the manual's table", (mode, table) => {
  for (const flags of [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000]) {
    const { get } = run("vp1", `vec 0 0 $vc0 sf ${mode}; vcmpad 0xa $vc2 $v0d $v0`, {
      vc0: flags & 0xffff,
      vc1: flags >>> 16,
    });
    expect(count(16, (at) => (get("vc2")[0] >> at) & 1)).toEqual(table.map((bit) => (flags >>> bit) & 1));
  }
});

test.each([0, 1, 2, 3])("with stride %i, rows that are stored come back as columns", (stride) => {
  const [bytes, name] = [16 << stride, ["DS", "DS32", "DS64", "DS128"][stride]];
  const rows = Object.fromEntries(count(16, (row) => [`v${row}`, count(16, (at) => 16 * row + at)]));
  const program = `${count(16, (row) => `stavh $v${row} $c1 $a0 ${bytes}`).join(";")}; ldvv $v20 $a1 3; lds $r1 $a1 ${bytes + 5}`;
  const start = stride * 2 ** 30;
  const { all, get } = run("vp1", program, { ...rows, a0: start + ((16 * bytes) << 16), a1: start });
  expect(all("v20")).toEqual(count(16, (row) => 16 * row + 3));
  expect(get("r1", "c1", `${name}[${2 * bytes + 1}]`)).toEqual([0x17161514, 0x8400, 33]);
});

test("raw accesses see the banks, and ldaxh loads a register only if its flag is set", () => {
  const raw = run("vp1", "star $v0 $a0 $a1; ldvh $v1 $a2 0x20; ldr $v2 $a2 $v3", {
    v0: count(16),
    v3: [0, 2],
    a0: 0x20,
    a1: 4,
  });
  expect(raw.get("v1", "v2[0..2]", "a0")).toEqual([...count(16, (at) => (at + 1) % 16), 0, 1, 0, 0x24]);
  const extra = run("vp1", "ldaxh $v0q $a0 $a1; ldaxh $v7q $a0 (slct $c0 true $a2d)", { DS: 9, c0: 0x20 });
  expect(extra.get("vx[0]", "v2[0]", "v5[0]")).toEqual([9, 0, 9]);
});

test("a bundle reads before it writes, and ends at a multiple of four words", () => {
  const program = "lds $r1 $a0 0; add $r2 $r1 1";
  expect(run("vp1", program, { DS: 5 }).get("r2")).toEqual([1]);
  expect(run("vp1", `anop; anop; anop; ${program}`, { DS: 5 }).get("r2")).toEqual([6]);
  expect(run("vp1", "lds $r1 $a0 0; mov $r1 2; exit; mov $r1 3", { DS: 5 }).get("r1")).toEqual([2]);
});

test.each([
  ["snop; vmac2 s factor rd int 0 hi # u $v0d", /^NO_S2V: test:2/],
  ["stvh $v0 $a0 0; mov $r1 $v1 0", /^PORT_CONFLICT/],
  ["mov $r1 $mi3", /^UNDESCRIBED: .* \$mi3/],
  [".word 0xc3000000", /^UNDESCRIBED: .* xdld/],
  [".word 0xe0000000", /^UNDESCRIBED: .* branch unit/],
])("%s is a fault", (program, fault) => expect(run("vp1", program).fault).toMatch(fault));
