import { describe, expect, test } from "vitest";
import { near, run, SQUARES } from "./rig.ts";

const floats = (text, set, get) => run("usc", text, { set, get: [get] }).registers[get];
const word = (text, set) => run("usc", text, { set, get: ["i0"] }).bits.i0[0] | 0;

describe("the USC manual's listings", () => {
  test.each([
    ["0 : mov ft0, sh0\nmov r0.e0.e1.e2.e3, ft0\nmov r1, sh1;", [-1.5, 4]],
    ["0 : mov ft0, c64 #c64 = 1.0\nmov r0.e0.e1.e2.e3, ft0\nmov r1, c64;", [1, 1]],
    ["0 : mov ft0, sh0.abs\nmov ft1, sh1.abs\nmov r0, ft0;\nmov r1, ft1;", [1.5, 4]],
    ["0 : mov ft0, sh0.neg\nmov ft1, sh1.neg\nmov r0, ft0;\nmov r1, ft1;", [1.5, -4]],
    ["0 : fadd ft0, sh0.flr, c0\nfadd ft1, sh1.flr, c0\nmov r0, ft0;\nmov r1, ft1;", [-2, 4]],
    ["0 : fadd.sat ft0, sh0, c0\nfadd.sat ft1, sh1, c0\nmov r0, ft0;\nmov r1, ft1;", [0, 1]],
    ["2 : fmad ft0, sh5, i3, sh9\nfmad ft1, sh4, i1, i0\nmov r0, ft1;\nmov r1, ft0;", [2 * 20 + 10, 3 * 40 + 7]],
    ["1 : fmad ft0, sh4, c64, sh0\nfadd ft1, sh5, i0\nmov r0, ft0;\nmov r1, ft1;", [0.5, 13]],
    ["0 : fmul ft0, sh4, i1\nfmul ft1, sh5, i0\nmov r0, ft0;\nmov r1, ft1;", [40, 30]],
    ["2 : sop r0.joutj, sh4, i3, add, sh8, 0.oneminus\nsop r1.koutk, sh5, i1, add, i0, 0.oneminus", [86, 70]],
    ["0 : frsq r0, sh1\n1 : fsqrt r1, sh1", [0.5, 2]],
    ["0 : flog r0, sh1\n1 : fexp r1, sh1", [2, 16]],
    ["0 : frcp r0, sh1\n1 : fsinc r1, p0, c75", [0.25, Math.SQRT2]],
    ["0 : tnz p0, c1\n5 : if(p0)\n{\nfarctanc r0, c64\n}", [Math.PI / 4, 0]],
    [
      "0 : unpck.s32.rndzero ft2, sh0\nmov i0, ft2;\n1 : unpck.s32 ft0, i0.e0\nmov r0.e0.e1.e2.e3, ft0\nmov r1, ft0;",
      [-1, -1],
    ],
    ["0 : unpck.s1616 ft0, sh2.e0\nmov r0.e0.e1.e2.e3, ft0\nmov r1, ft0;", [-3, -3]],
    ["0 :fitr.pixel r0, drc0, cf4, cf0, 2;", [2.5, 9]],
  ])("%s", (text, expected) => {
    const set = { sh0: "-1.5,4,0x0001fffd,0,2,3,0,0,6,7", i0: "10,20,30,40", cf4: "1,2,1,0,0,0,9" };
    expect(floats(text, set, "r0..1")).toEqual(near(expected));
  });

  test.each([
    ["1 : uadd8 ft0, sh1.e0, i0.e0", 107],
    ["1 : umul8 ft0, sh1.e0, i0.e0", 700 & 0xff],
    ["1 : umad8.sat ft0, sh1.e0, i0.e0, sh2.e0", 255],
    ["1 : imad8 ft0, sh1.e0, i0.e0, sh2.e0", (697 << 24) >> 24],
    ["1 : umul16 ft0, sh1.e0, i0.e0", 700],
    ["1 : imad16 ft0, sh1.e0, i0.e0, sh2.e0", 697],
    ["1 : umadd32 ft0, sh1, i0, sh2,", 697],
    ["1 : smadd32 ft0, sh2, i0, sh1,", 79],
  ])("%s", (text, expected) => expect(word(`${text}\nmov i0, ft0;`, { sh1: "100i,-3i", i0: "7i" })).toBe(expected));

  test.each([-4, 0, 5, 9])("the tests choose as their GLSL does, for %i", (a) => {
    const [b, c] = [5, 77];
    const unary = (name) =>
      `0 : mov ft0, sh1\nmov ft1, sh2\n${name}.s32 ftt, _, sh0\nmov i0.e0.e1.e2.e3, ft1, ftt, ft0, ft1`;
    const binary = (name) =>
      `0 : mov ft0, sh2\nmov ft1, sh0\n${name}.s32 ftt, _, sh1, ft1\nmov i0.e0.e1.e2.e3, ft0, ftt, ft1, ft0`;
    expect(word(unary("tstz"), { sh0: `${a}i,${b}i,${c}i` })).toBe(a === 0 ? b : c);
    expect(word(unary("tstgez"), { sh0: `${a}i,${b}i,${c}i` })).toBe(a >= 0 ? b : c);
    expect(word(binary("tste"), { sh0: `${b}i,${a}i,${c}i` })).toBe(a === b ? b : c);
    expect(word(binary("tstg"), { sh0: `${b}i,${a}i,${c}i` })).toBe(a > b ? b : c);
  });

  test("shifts", () => {
    const listing = (shift) =>
      `1 : mov ft0, ft1, c0, c0\nmov ft2, sh0\ncbs ft3, sh0\nor ft4, _, ft2, , c0\n${shift} ft5, ft4, i0\nmov i0, ft5;`;
    expect(word(listing("lsl"), { sh0: "-100i", i0: "3i" })).toBe(-100 << 3);
    expect(word(listing("asr.twb"), { sh0: "-100i", i0: "3i" })).toBe(-100 >> 3);
  });

  test.each([-1000, -4, -0.3, 0, 1.5, 2, 3.2, 123456])("the sine and the cosine of %f", (angle) => {
    const listing = (kind) => `0 : fred.${kind} i1, i0, _, 0, sh0, _
      1 : fred.${kind} i0, _, p0, 0, sh0,
          i0
      2 : fsinc r0, p0, i0
      3 : if (p0) fmul ft0, r0, i0
          mov r0, ft0`;
    const results = ["sin", "cos"].flatMap((kind) => floats(listing(kind), { sh0: angle }, "r0"));
    expect(results).toEqual(near([Math.sin(angle), Math.cos(angle)]));
  });

  test("a wrapped lookup that ignores Pe", () => {
    const text = `0 : cndst false, r9, c0, 1
      1 : (ignorepe)
      {
        itrsmp2d.pixel.fcnorm.schedwdf
        r0, 1, drc0, cf4, sh4, sh0, 4,
        cf0,
      }`;
    const options = { set: { cf0: "0,0,2,0,0,0,1.5,0,0,0,0.5" }, textures: [{ ...SQUARES, unit: 4 }], get: ["r0..3"] };
    expect(run("usc", text, options).registers["r0..3"]).toEqual([0, 1, 0, 1]);
  });

  test("derivatives, vertex outputs and samples", () => {
    const gradients = "4 : fdsx ft0, r2\nfdsy ft1, r3\nmov r0, ft0;\nmov r1, ft1;";
    expect(run("usc", gradients, { size: [2, 2], set: { r2: "0,0:6,0:0,8" } }).registers).toEqual({ r0: [3], r1: [4] });
    expect(floats("0 :mov ft0, vi3\nmov ft0.e0.e1.e2.e3, ft0\nuvsw.write ft0, 3;", { vi3: 8 }, "vo3")).toEqual([8]);
    const fetch = "3 : smp2d.fcnorm.replace.integer drc0, sh4, r1, sh0, sh11, r0, 4;";
    const options = { set: { r1: "1i,0i" }, textures: [{ ...SQUARES, unit: 4 }], get: ["r0..3"] };
    expect(run("usc", fetch, options).registers["r0..3"]).toEqual([0, 1, 0, 1]);
  });
});

describe("USC", () => {
  test("a loop of conditional instructions counts its cycles", () => {
    const text = `0 : cndst true, r9, c0, 2
      1 : fadd ft0, r0, c64
          tstl ftt, p0, ft0, sh0
          mov r0, ft0
      2 : cndlt p0, r9, p0, r9, 2
      3 : if (p0) br -2`;
    expect(run("usc", text, { set: { sh0: 5 }, get: ["r0"] })).toMatchObject({
      registers: { r0: [5] },
      cycles: 1 + 5 * 3,
    });
  });

  test("registers are read before any is written, and can be indexed", () => {
    expect(floats("0 : mov r0, r1\nmov r1, r0", { r0: "1,2" }, "r0..1")).toEqual([2, 1]);
    expect(floats("0 : mov idx1, c2\n1 : mov r0, sh1[idx1, 4]", { sh9: 6 }, "r0")).toEqual([6]);
  });

  test.each([
    ["f16sop r0.jout, r1.kout, _, sh0, sh1, add, sh1, 0.oneminus, sh0, sh0, rsub, sh2.e1, sh1, _", [9, 2]],
    [
      "f16sop r2.e1.jout, r2.e0.kout, r1, sh0, sh1, min, sh0, sh0, sh1, sh1, max, 0, 0, sh1\n1 : unpck.f16f16 ft0, r2.e0\nmov r0, ft0",
      [9, 3],
    ],
    [
      `f16sop.mad r2.e0, r2.e1, r3.e0, r3.e1.clamp${", sh0, sh1, sh2.e0.neg".repeat(4)}\n1 : frcp r0, r2.f16.e1\n2 : frcp r1, r3.f16.e1`,
      [0.2, 1],
    ],
    [
      `f16sop.u8mad r2.u8.e0, r2.u8.e1, r2.u8.e2, r2.u8.e3, r1${", sh3.u8.e0, sh0, sh3.u8.e1".repeat(4)}, sh1\n1 : unpck.u8888 ft0, r2.e3\nmov r0, ft0`,
      [2 * 16 + 5, 3],
    ],
    ["sop r0.joutj, sh0, sh0, add, 0, 0\nsopmov r1, sh1", [4, 3]],
    ["gcmp r0, c75\n1 : gexp r1, c75", [1.055 * 0.5 ** (1 / 2.4) - 0.055, (0.555 / 1.055) ** 2.4]],
    ["pck.f16f16.roundzero ft2, 1.9999\nmov r2, ft2\n1 : unpck.f16f16 ft0, r2.e1\nmov r0, ft0", [2 - 2 ** -10, 0]],
    ["mov r0, sh0\n1 : sbo.shared 1\n2 : mov r1, sh0", [2, 3]],
    ["bal 3\n1 : mov r0, sh0\n2 : ba 6\n3 : savl r2\n4 : unpck.u32 ft0, r2\nmov r1, ft0\n5 : lapc", [2, 1]],
    ["cndsetl.b r9, c0, c3\n1 : lapc\n2 : mov r0, sh0\n3 : mov r1, sh1\n4 : cndlpc r9, r9\n5 : mov r1, sh0", [0, 3]],
  ])("%s", (text, expected) => {
    expect(floats(`0 : ${text}`, { sh0: "2,3,0x40003c00,0x0510" }, "r0..1")).toEqual(near(expected, 4));
  });

  test("atomics, bursts of a register's length, offsets and depth", () => {
    const text = "0 : atom.add r3, drc0, r0\n1 : ld r4, drc0, sh0, c0\n2 : mov ft0, c75\ndepthf ft0";
    const options = { block: [3, 1, 1], set: { r0: "4i,0,5i", sh0: "2i" }, buffers: { mem: "u32:1,2,3" }, thread: 2 };
    const { bits, registers } = run("usc", text, { ...options, get: ["r3..6", "depth0"] });
    expect([bits["r3..6"], registers.depth0]).toEqual([[12, 1, 17, 0], [0.5]]);
    const lookup = { set: { r1: "0.25,0.25,0x40" }, textures: [SQUARES], get: ["r4..7"] };
    expect(run("usc", "0 : smp2d.soo drc0, sh0, r1, sh4, _, r4, 4", lookup).bits["r4..7"]).toEqual([0, 0, 255, 255]);
  });

  test("loads and stores", () => {
    const text = "0 : ld r0, drc0, 2, c4\n1 : wdf drc0\n2 : st r0, 2, drc1, 2, c0, _";
    expect(run("usc", text, { buffers: { mem: "u32:1,2,3" }, get: ["mem"] }).registers.mem).toEqual([2, 3, 3]);
  });

  test.each([
    ["fadd ft1, r0, r1", "a.usc:1:5: this cannot be co-issued: phase 1 needs an instruction in phase 0"],
    ["fadd ft0, r0, r1\nfmul ft0, r0, r1", "has used its phase 0 already"],
    ["fadd ft0, r0, r1\nlsl ft2, r0, r1", "the main and the bitwise ALU"],
    ["frcp r0, r1\nfadd ft0, r0, r1", "takes the whole main ALU"],
    ["mov r0, r1\ntstz ftt, _, r0", "the test must come before the move"],
    ["fmad ft0, r0, r1, r2\nfmad ft1, r3, r4, r5\nmov r0, r6", "reads at most 6 registers"],
    ["fadd ft0, r0, r1.neg", "a.usc:1:19: .neg is not allowed"],
    ["mov r0, ft1", "nothing before this in the group gives ft1"],
    ["mov r0, c40", "does not define the constant 40"],
    ["gta r0, r1, _, r2, sh0, r3, r4, r5", "gta is refused"],
    ["pck.o8888 ft2, r0", ".o8888 is refused"],
  ])("refuses %s", (text, message) => expect(() => run("usc", `0 : ${text}`)).toThrow(message));
});
