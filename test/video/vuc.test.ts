import { describe, expect, test } from "vitest";
import { run } from "./rig.ts";

test.each([
  ["add", 0xffff, 2, 1, 1],
  ["sub", 2, 4, 0xfffe, 0],
  ["avgs", -4, 1, 0xffff, 1],
  ["avgu", 0xffff, 2, 0x8001, 1],
  ["clamplep", -3, 9, 0, 1],
  ["clamplep", 12, 9, 9, 1],
  ["clamplep", 9, 9, 9, 0],
  ["clamps", -200, 7, 0xff80, 1],
  ["clamps", 127, 7, 127, 0],
  ["sext", 0x1280, 7, 0xff80, 1],
  ["bset", 2, 19, 10, 0],
  ["bclr", 7, 1, 5, 1],
  ["shl", 0x4001, 2, 4, 1],
  ["shr", 0x8002, 2, 0x2000, 1],
  ["sar", 0x8001, 2, 0xe000, 0],
  ["and", 6, 3, 2, 0],
  ["or", 6, 3, 7, 1],
  ["xor", 6, 3, 5, 1],
  ["min", 1, -1, 0xffff, 1],
  ["max", 5, 5, 5, 1],
])("%s of %i and %i", (name, r2, r3, ...results) => {
  expect(run("vuc", `${name} $p2 $r1 $r2 $r3`, { r2, r3 }).get("r1", "p2")).toEqual(results);
});

test("unary operations, comparisons, and those of VP2 alone", () => {
  const unary = run("vuc", "div2s $p2 $r1 $r9; hswap $r2 $r9; not $r3 $r9; mov $r4 0x3abc; slct $r5 $p2 $r4 1", {
    r9: -7,
  });
  expect(unary.get("r1", "p2", "r2", "r3", "r4", "r5")).toEqual([0xfffd, 1, 0xf9ff, 6, 0x3abc, 0x3abc]);
  const tests = "setgt $p2 $r1 1; setlt $p3 $r1 1; seteq $p4 $r0 0; setlep $p5 $r1 9; btest $p6 $r1 15";
  expect(run("vuc", tests, { r1: -1 }).get("p2", "p3", "p4", "p5", "p6")).toEqual([0, 1, 1, 0, 1]);
  expect(run("vuc2", "subr $r1 $r2 9; setzero $p2 $r0 $r3", { r2: 2 }).get("r1", "p2")).toEqual([7, 1]);
});

test("predicates combine, guard, and keep their fixed bits", () => {
  const program =
    "seteq por $p2 $r0 0; seteq pandn $p3 $r0 0; xor $p0 $p2 $p3; $p1 mov $r1 $r9; and $p15 not $p2 $p2; mov $r0 1";
  expect(run("vuc", program, { p3: 1, r9: 5 }).get("pred", "r1", "r0")).toEqual([0x8005, 0, 0]);
});

describe("there are no interlocks", () => {
  const inputs = { r2: 2, r3: 3, r5: 10, "D[0]": 7 };
  test.each([
    ["add $r1 $r2 $r3; add $r4 $r1 $r5", 15],
    ["add $mvxl0 $r2 $r3; add $r4 $mvxl0 $r5", 10],
    ["add $mvxl0 $r2 $r3; nop; add $r4 $mvxl0 $r5", 15],
    ["ld $r1 D[$r0]; nop; mov $r4 $r1", 0],
    ["ld $r1 D[$r0]; nop; nop; mov $r4 $r1", 7],
    ["ld $r4 D[$r0]; mov $r4 1", 7],
    ["ld $r4 D[$r0]; nop; mov $r4 1", 1],
    ["seteq $p2 $r0 0; and $r4 $pred 4", 0],
    ["seteq $p2 $r0 0; nop; and $r4 $pred 4", 4],
    ["lmulu $r2 $r3; nop; nop; add $r4 $llo 0", 0],
    ["lmulu $r2 $r3; nop; nop; ladd 1; nop; add $r4 $llo 0", 7],
    ["lmulu $r2 $r3; ladd 1; nop; nop; nop; add $r4 $llo 0", 1],
  ])("%s", (program, r4) => expect(run("vuc", program, inputs).get("r4")).toEqual([r4]));
});

test.each([
  ["lmulu $r1 $r2", 0xfff6 * 0x7fd],
  ["lmuls $r1 $r2", 30],
  ["lsrr 1", -1],
  ["lsar 1", -3],
  ["ladd $r1", -16],
  ["ldivu 7", Math.floor((2 ** 32 - 6) / 7)],
  ["ldivu 0", -1],
])("%s", (program, long) => {
  expect(run("vuc", program, { r1: -10, r2: -3, lhi: -1, llo: -6 }).get("lhi", "llo")).toEqual([
    long >>> 16,
    long & 0xffff,
  ]);
});

test("branches have a delay slot, and on VP2 the main slot's wins", () => {
  const calls = "call f; add $r1 $r1 1; add $r3 $pc 0; sleep; f: add $r2 $cspos 0; ret; add $r1 $r1 2; mov $r1 0";
  expect(run("vuc", calls).get("r1", "r2", "r3")).toEqual([3, 1, 2]);
  expect(run("vuc2", "$p15 rbra x mov $r1 1; mov $r2 1; mov $r3 1; x: nop").get("r1", "r2", "r3")).toEqual([1, 1, 0]);
  expect(run("vuc2", "$p15 rbra x bra y; nop; x: mov $r1 1; y: mov $r2 1").get("r1", "r2")).toEqual([0, 1]);
});

test("the host sees D[] in pairs from VP3 on, wakes the processor, and has a watchdog", () => {
  const store = "st D[$r1+$r2*2] $r3";
  expect(run("vuc", store, { r1: 1, r2: 1, r3: 9 }).get("DATA[1]")).toEqual([9 << 16]);
  expect(run("vuc2", store, { r1: 1, r2: 1, r3: 9 }).get("DATA[3]")).toEqual([9]);
  const echo = "top: sleep; add $r1 $h2v 1; bra top; mov $v2h $r1";
  expect(run("vuc", echo).get("V2H", "PC")).toEqual([0, 0]);
  expect(run("vuc", echo, { H2V: 41 }).get("V2H", "STAT", "ICNT")).toEqual([42, 0, 4]);
  expect(run("vuc", "nop; nop; nop", { WDCNT: 2 }).get("STAT")).toEqual([1 << 12]);
  expect(run("vuc", "nop; nop; nop; clicnt", { WDCNT: 2 }).get("STAT", "ICNT")).toEqual([0, 0]);
});

test("the video registers and lut follow the macroblock's type", () => {
  const B_L1_BI_16X8 = 0x4e;
  const program =
    "mov $mvyl1 9; mov $spidx 15; mov $r9 1; lut $r1 $r9 1; lut $r2 $r8 8; lut $r3 $r9 9; lut $r4 $r9 11; lut $r5 $r0 11";
  const inter = run("vuc", program, { mbtype: B_L1_BI_16X8, mbpart: 1, spidx: 8, r8: 4 });
  expect(inter.get("r1", "r2", "r3", "r4", "r5", "mbflags")).toEqual([9, 2, 8, 3, 2, 0xc0]);
  const intra = run("vuc", "lut $p2 $r1 $r0 10; lut $p3 $r2 $r9 10", { r9: 0x301 });
  expect(intra.get("r1", "p2", "r2", "p3", "mbflags")).toEqual([0x100, 1, 2, 0, 6]);
});

describe("MVSURF", () => {
  const WRITE = "mvswrite; nop; wstc 7";
  const EMPTY = "u32[192]";
  const firstWords = (words) => words.filter((_, at) => at % 16 === 0);

  test.each([
    ["a frame", 0x003, 4, [0, 2, 4, 1, 3, 5, 6, 8, 10, 7, 9, 11]],
    ["an MBAFF frame", 0x103, 4, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]],
    ["a field", 0x203, 2, [0, 2, 4, 6, 8, 10]],
  ])("%s is written in the manual's order, and no further", (_, MVSURF_OUT_PARM, passes, order) => {
    const program = `top: add $r1 $r1 1; st MVSO[$r0] $r1; ${WRITE}; setlt $p2 $r1 14; $p2 bra top; nop`;
    for (const isa of ["vuc", "vuc2"]) {
      const { all } = run(isa, program, { mvsurf_out: EMPTY, MVSURF_OUT_PARM, MVSURF_OUT_LEFT: (passes << 8) | 3 });
      expect(firstWords(all("mvsurf_out[0..191]"))).toEqual(
        Array.from({ length: 12 }, (_, at) => order.indexOf(at) + 1),
      );
    }
  });

  test.each([
    [0x003, [0, 2, 4, 6, 8, 10]],
    [0x103, [0, 2, 4, 0, 2, 4, 6, 8, 10, 6, 8, 10]],
  ])("pairs are read in the manual's order with PARM %i, and then a read fails", (MVSURF_IN_PARM, order) => {
    const mvsurf_in = `u32:${Array.from({ length: 192 }, (_, at) => at >> 4)}`;
    const program = "top: mvsread; nop; wsts 5; ld $r2 MVSI[$r0]; add $r1 $r1 1; nop; bra top; st D[$r1] $r2";
    const { all, fault } = run("vuc", program, { mvsurf_in, MVSURF_IN_PARM, MVSURF_IN_LEFT: 0x203 });
    expect(all(`D[1..${order.length}]`)).toEqual(order);
    expect(fault).toMatch(/^STUCK: test:3: wsts/);
  });

  test("a 16x8 macroblock is spread over its blocks, and reads back", () => {
    const cells = { 0: 5, 1: 6, 2: 3, 3: 1, 64: -2, 65: -3, 74: 17, 36: 2, 5: 1 };
    const stores = Object.keys(cells).map((cell, at) => `st MVSO[$r0+${cell}] $r${at + 1}`);
    const values = Object.fromEntries(Object.values(cells).map((value, at) => [`r${at + 1}`, value]));
    const words = run("vuc", `${stores.join(";")}; ${WRITE}`, { ...values, MVSURF_OUT_LEFT: 0x101 }).all(
      "mvsurf_out[0..15]",
    );
    const [top, bottom] = [5 | (6 << 14), 0x3ffe | (0xffd << 14)];
    const high = [3, 15, 0, 0, 3, 15, 0, 0, 17, 0, 0, 0, 17, 0, 0, 2];
    expect(words).toEqual(high.map((bits, at) => (at < 8 ? top : bottom) | (bits << 26)));
    const back = run("vuc", "mvsread", { "mvsurf_in[16]": words, MVSURF_IN_LEFT: 0x101 });
    expect(back.get("MVSI[0xb8..0xbf]", "MVSI[0xc8..0xcb]")).toEqual([5, 6, 3, 1, 2, 2, 2, 2, 0xfffe, 0xfffd, 17, 0]);
  });

  test("bit 7 of $stat shows only to the second instruction after mvswrite", () => {
    const program = "mvswrite; add $r1 $stat 0; add $r2 $stat 0";
    expect(run("vuc", program, { MVSURF_OUT_LEFT: 0x101 }).get("r1", "r2", "stat")).toEqual([0, 0x80, 0]);
  });
});

test.each([
  ["nop; mbiread", /^UNDESCRIBED: test:2: .* mbiread/],
  ["ld $r1 B6[$r0]", /^UNDESCRIBED: .* B6\[\]/],
  ["add $r1 $amvxl0 0", /^UNDESCRIBED: .* \$amvxl0/],
  ["mov $mbtype 0x23; nop; lut $r1 $r0 8", /^UNDESCRIBED: .* lut/],
  ["mov $r1 0x800; st D[$r1] $r0", /^BAD_ADDRESS: test:2/],
  ["ret", /^STACK_UNDERFLOW/],
  ["x: call x; nop", /^STACK_OVERFLOW/],
  ["x: bra x; nop", /^WATCHDOG/],
])("%s is a fault", (program, fault) => expect(run("vuc", program).fault).toMatch(fault));
