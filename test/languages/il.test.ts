import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { IL } from "../../systems/isa/il/index.ts";
import { near, run, SQUARES } from "./rig.ts";

const HEAD = "il_ps_2_0\ndcl_input_generic v0\ndcl_input_generic v1\ndcl_literal l0, 0, 1, 2, 3\n";
const result = (body) => run("il", `${HEAD}${body}\nend`, { set: { v0: "1,-2,3,4", v1: "0.5,2,-1,0" } }).registers.o0;
const assemble = (text) => IL.binary.assemble({ name: "a.il", text });
const LARGEST = 3.4028235e38;

describe("AMD IL", () => {
  test.each([
    ["dcl_input v2\nmov o0, v2", [0, 0, 0, 0]],
    ["mov o0._1_w, v0", [0, 1, 0, 4]],
    ["mov o0.01z, v0", [0, 1, 3, 0]],
    ["mov o0.yz1, v0", [0, -2, 3, 1]],
    ["mov o0.x____, v0\nmov o0.x_z_w, v1", [0.5, 0, -1, 0]],
    ["def i0, 3, 0, 0\nloop repeat i0\nadd o0, o0, v0\nendloop", [3, -6, 9, 12]],
    ["mov o0, v0.zyx1", [3, -2, 1, 1]],
    ["mov o0, v0_neg(xw)", [-1, -2, 3, -4]],
    ["mov o0, v0_neg(x)_abs_bx2_invert", [-1, 5, 5, 7]],
    ["mov o0, v0_sign", [1, -1, 1, 1]],
    ["mov o0, v0_divcomp(w)", [0.25, -0.5, 0.75, 4]],
    ["add_d4_sat o0, v0, v1", [0.375, 0, 0.5, 1]],
    ["div_zeroop(fltmax) o0, v0, v1", [2, -1, -3, LARGEST]],
    ["div_zeroop(fltmax) o0, v0, v1.w_neg", [LARGEST, -LARGEST, LARGEST, LARGEST]],
    ["mod o0, v0, v1", [0, 0, 0, 4]],
    ["rcp_zeroop(infinity) r0.y, v1\ndst o0, r0, v1.w", [1, 0, 0, 0]],
    ["rcp_zeroop(infinity) r0, v1\nmul o0, r0, v1.w", [0, 0, 0, 0]],
    ["def c0, -1.7, 1, 0, 0\nmod o0.x, c0, c0.y\nfrc o0.y, c0.x\ntrc o0.z, c0.x", [-0.7, 0.3, -1, 0]],
    [
      "asin o0.x, v1.x\nacos o0.y, v1.x\natan o0.z, v0.x\ntan o0.w, v1.x",
      [Math.PI / 6, Math.PI / 3, Math.PI / 4, Math.tan(0.5)],
    ],
    ["cmp_relop(gt)_cmpval(0.5) o0, v1, v0, v1", [0.5, -2, -1, 0]],
    ["mov o0, v0\ncmov o0, v1, v1", [0.5, 2, -1, 4]],
    ["def c4, 0, 1, 0, 0\ndef c5, 2, 0, 1, 9\nmmul_matrix(3x2) o0, v0, c4", [-2, 5, 0, 0]],
    ["def c7, 5, 6, 7, 8\nmova a0, v1\nmov o0, c[1+3+a0.y+1]", [5, 6, 7, 8]],
    ["dcl_indexed_temp_array x5[9]\nmov r2, l0\nmov x5[r2.z+6], v0\nmov o0, x5[8].y", [-2, -2, -2, -2]],
    [
      "def i0, 2, 1, 2\ndef c1, 1, 0, 0, 0\ndef c3, 0, 1, 0, 0\nloop i0\nadd r0, r0, c[aL]\nendloop\nmov o0, r0",
      [1, 1, 0, 0],
    ],
    ["switch l0.z\ncase 1\nbreak\ncase 2\nmov o0.x, v0\ndefault\nmov o0.y, v0\nendswitch", [1, -2, 0, 0]],
    ["call 1\nmov o0, r0\nendmain\nfunc 1\nadd r0, r0, r0.1\ncall 1\nret\nendfunc", [32, 32, 32, 32]],
    ["f2d r0.xy, v0.z\nddiv r1.zw, r0.xy, r0.xy_neg(yw)\ndmad r1.xy, r0.xy, r0.xy, r1.zw\nd2f o0, r1.xy", [8, 8, 8, 8]],
    [
      "f2d r0.xy, v0.z\ndfrexp r1, r0.xy\nitof o0.x, r1.y\nd2f o0.y, r1.zw\ndldexp r2, r1.zw, l0.w\nd2f o0.z, r2",
      [2, 0.75, 6, 0],
    ],
  ])("%s", (body, expected) => expect(result(body)).toEqual(near(expected)));

  test("3.0 as a double has the manual's words", () => {
    expect(run("il", "il_vs\ndef c0, 3, 0, 0, 0\nf2d o0.zw, c0\nend").bits.o0).toEqual([0, 0, 0, 0x40080000]);
  });

  test("a double's fraction stays below 1", () => {
    const text = "il_vs\ndef c0, -1e-30, 0, 0, 0\nf2d r0.xy, c0\ndfrac o0.xy, r0.xy";
    expect(run("il", text).bits.o0).toEqual([0xffffffff, 0x3fefffff, 0, 0]);
  });

  test("a pixel shader may write only to the global buffer", () => {
    const text = "il_ps\ndcl_input_position vWinCoord0.xy__\nftoi r0, vWinCoord0\nmov g[r0.x], vWinCoord0.x";
    const { g } = run("il", text, { size: [2, 1], buffers: { g: "f32[8]" }, get: ["g"] }).registers;
    expect(g).toEqual([0.5, 0.5, 0.5, 0.5, 1.5, 1.5, 1.5, 1.5]);
  });

  test("the manual's pair of shaders draws green stripes", () => {
    const vertex =
      "il_vs\ndclv_elem(0) v0 ; position\ndclv_elem(1) v1\nmmul_matrix(4x4) oPos, v0, c[0]\nmov oPriColor0, v1\nend";
    const set = { v0: "1,2,3,1", v1: "1,0,0,1", c0: "2,0,0,0", c1: "0,0,1,0", c2: "0,1,0,5", c3: "0,0,0,1" };
    expect(run("il", vertex, { set }).registers).toEqual({ oPos: [2, 3, 7, 1], oPriColor0: [1, 0, 0, 1] });
    const pixel = `il_ps
      dclpi_x(1)_y(1)_z(1)_w(1) vPriColor0
      dclpi_x(1)_y(1)_z(*)_w(*) vT0
      def c0, 0.5, 1, 0, 0
      def c1, 0.0, 1.0, 0.0, 1.0
      mod r0.x, vT0.x, c0.y
      ifc_relop(lt) r0.x, c0.x
        mov oC0, vPriColor0
      else
        mov oC0.rgb1, c1
      endif
      end`;
    const { rgba } = run("il", pixel, { size: [4, 1], set: { vPriColor0: "1,0,0,1", vT0: "0:2:0" } }).picture;
    expect([...rgba]).toEqual([0, 1].flatMap(() => [255, 0, 0, 255, 0, 255, 0, 255]));
  });

  test("samples a resource by the window's coordinates", () => {
    const text = `il_ps_2_0
      dcl_input_position_interp(linear_noperspective) vWinCoord0.xy__
      dcl_resource_id(0)_type(2d,unnorm)_fmtx(float)_fmty(float)_fmtz(float)_fmtw(float)
      sample_resource(0)_sampler(0) o0, vWinCoord0.xy`;
    expect(run("il", text, { size: [2, 2], textures: [SQUARES] }).picture.rgba).toEqual(SQUARES.rgba);
  });

  test("a texture in a buffer keeps the bits of doubles", () => {
    const text =
      "il_ps\ndcl_resource_id(0)_type(2d,unnorm)\nsample_resource(0)_sampler(0) r0, v0\ndadd o0.xy, r0.xy, r0.zw";
    const textures = [{ unit: 0, width: 2, height: 1, filter: "nearest", wrap: "repeat", buffer: "m" }];
    const { o0 } = run("il", text, { textures, buffers: { m: "f64:1,2,0.1,0.2" }, set: { v0: "1.5,0.5" } }).bits;
    expect(new Float64Array(Uint32Array.from(o0).buffer)[0]).toBe(0.1 + 0.2);
  });

  test("a constant beyond the declared size is named, and read", () => {
    const report = run("il", "il_vs\ndcl_cb cb1[2]\nmov o0, cb1[2]", { set: { "cb1[2]": "1,2,3,4" } });
    expect(report).toMatchObject({
      registers: { o0: [1, 2, 3, 4] },
      warnings: [expect.stringContaining("cb1[2] is read")],
    });
  });

  test("threads trade through the local data share", () => {
    const values = Array.from({ length: 64 }, (_, at) => at);
    const options = { grid: [2, 1, 1], buffers: { g: `u32:${values}` }, get: ["g"] };
    const { g } = run("il", readFileSync("roms/shaders/reverse.il", "utf8"), options).registers;
    expect(g).toEqual(values.map((at) => at ^ (7 << 2)));
  });

  test("a shared register is one for each place in a wavefront", () => {
    const text =
      "il_cs\ndcl_num_thread_per_group 192\ndcl_shared_temp sr3\niadd sr2, sr2, vTid.x\nfence_sr\nmov o0, sr2";
    expect(run("il", text, { thread: 5 }).bits.o0[0]).toBe(5 + 69 + 133);
  });

  test("a geometry shader emits strips, up to its limit", () => {
    const text =
      "il_gs\ndcl_max_output_vertex_count 2\ndcl_input v[2][0]\nmov o0, v[1][0]\nemitcut\nmov o0, v[0][0]\nemit\nemit";
    const { strips } = run("il", text, { set: { "v[0][0]": "1,2,3,4", "v[1][0]": "5,6,7,8" } });
    expect(strips).toEqual([[{ o0: [5, 6, 7, 8] }], [{ o0: [1, 2, 3, 4] }]]);
  });

  test.each([1, 2, 3, 4])("noise of %i dimensions is smooth, within bounds, and 0 on average", (axes) => {
    const text = `il_cs
      dcl_literal l0, 0.37, 0.61, -0.23, 0.11
      dcl_literal l1, 0.001, 0, 0, 0
      itof r0, vaTid.x
      mul r0, r0, l0
      noise_type(perlin${axes}D) r1, r0
      add r0, r0, l1.x
      noise_type(perlin${axes}D) r2, r0
      sub r1.w, r1.x, r2.x
      mov g[vaTid.x], r1`;
    const { g } = run("il", text, {
      block: [512, 1, 1],
      buffers: { g: "f32[2048]" },
      get: ["g"],
      compiledOnly: true,
    }).registers;
    const [values, steps] = [g.filter((_, at) => at % 4 < 3), g.filter((_, at) => at % 4 === 3)];
    const largest = (list) => Math.max(...list.map(Math.abs));
    expect(largest(values)).toBeLessThanOrEqual(1);
    expect(largest(values)).toBeGreaterThan(0.25);
    expect(values.reduce((sum, value) => sum + value) / values.length).toBeCloseTo(0, 1);
    expect(largest(steps)).toBeLessThan(0.005);
  });

  test.each([
    [0, [1, 0, 1, 1]],
    [1, [1, -1, 1, 1]],
    [2, [1, -2, 3, 4]],
  ])("colorclamp in mode %i", (mode, expected) => {
    const set = { r1: "1,-2,3,4", "AS_CB_CLAMP_MODE[1]": mode };
    expect(run("il", "il_ps\ncolorclamp oC1, r1", { set }).registers.oC1).toEqual(expected);
  });

  test("elements are imported and exported", () => {
    const text =
      "il_vs\ndcl_literal_float4, l1, 1.9f, 0, 0, 0\nmemimport_elem(2) r0, l1\nmemexport_exportStream(1)_elemOffset(1) l1.y, r0";
    const buffers = { elem2: "f32:1,2,3,4,5,6,7,8", stream1: "f32[8]" };
    expect(run("il", text, { buffers, get: ["stream1"] }).registers.stream1).toEqual([0, 0, 0, 0, 5, 6, 7, 8]);
  });

  test.each([
    ["2d", "texld_stage(0) o0, v0", {}, [1, 0, 0, 1]],
    ["2d", "texld_stage(0)_mag(linear)_min(linear) o0, v0", {}, [0.75, 0.25, 0, 1]],
    ["2d", "texld_stage(0)_xoffset(0.5) o0, v0", { filter: "linear" }, [0.25, 0.75, 0, 1]],
    ["2d", "texld_stage(0)_lodbias(1) o0, v0", { filter: "mipmap" }, [0.5, 0.5, 0.5, 1]],
    ["2d", "texld_stage(0)_mip(base)_lodbias(3) o0, v0", { filter: "mipmap" }, [0.75, 0.25, 0, 1]],
    ["2d", "texweight_stage(0) o0, v0", {}, [0.25, 0, 0, 0]],
    ["2dmsaa", "texldms_stage(0)_sample(1) o0, v0", { samples: 2 }, [0, 0, 1, 1]],
  ])("%s: %s", (type, body, how, expected) => {
    const text = `il_vs\ndclpt_stage(0)_type(${type})_coordmode(normalized)\n${body}`;
    const { o0 } = run("il", text, { set: { v0: "0.375,0.25,0,0" }, textures: [{ ...SQUARES, ...how }] }).registers;
    expect(o0).toEqual(near(expected, 2));
  });

  test("lod gives the level that a texld would read", () => {
    const text = "il_ps\ndclpt_stage(0)_type(2d)\ndclpp_param(3) vPixIn0\nlod_stage(0) oC0, vPixIn0";
    const set = { vPixIn0: `0,0:${Math.SQRT2},0:0,0` };
    const { oC0 } = run("il", text, { size: [2, 2], set, textures: [{ ...SQUARES, filter: "mipmap" }] }).registers;
    expect(oC0).toEqual(near([0.5, 0.5, 0.5, 0.5], 2));
  });

  test.each([
    ["initv r0, v0", "a.il:5:1: initv is refused"],
    ["add_ieee r0, v0, v1", 'a.il:5:5: add has no control "_ieee"'],
    ["iadd r0, v0_bias, v1", "_bias is for the operands of float instructions"],
    ["mov r0.yx, v0", "a.il:5:8: expected a write mask"],
    ["break", "this is in no loop or switch"],
  ])("refuses %s", (body, message) => expect(() => result(body)).toThrow(message));
});

describe("AMD IL tokens", () => {
  const [TEMP, ITEMP, MODIFIER, REGISTER_RELATIVE, DIMENSION, IMMEDIATE] = [
    4 << 16,
    30 << 16,
    1 << 22,
    2 << 23,
    1 << 25,
    1 << 26,
  ];
  const sourceOf = (text) => [...assemble(`il_gs\nmov r0, ${text}`).slice(4)];

  test("the manual's operands have the manual's fields", () => {
    expect(sourceOf("x5[6].y")).toEqual([5 | ITEMP | MODIFIER | IMMEDIATE, 0x1111, 6]);
    expect(sourceOf("x5[r2.x+6].y")).toEqual([
      5 | ITEMP | MODIFIER | REGISTER_RELATIVE | IMMEDIATE,
      0x1111,
      2 | TEMP | MODIFIER,
      0,
      6,
    ]);
    const withoutType = (word) => word & ~(63 << 16);
    expect(sourceOf("v[1][2].xyxx").map(withoutType)).toEqual([1 | MODIFIER | DIMENSION, 0x0010, 2]);
  });

  test("a listing assembles to the same tokens", () => {
    const words = assemble(`il_cs_2_0
      dcl_num_thread_per_group 5, 10, 1
      dcl_lds_sharing_mode _wavefrontAbs
      dcl_cb icb[1], 1, 2.5, 0x10, -1
      dcl_resource_id(1)_type(1d,unnorm)_fmtx(float)_fmty(uint)_fmtz(float)_fmtw(float)
      dclvout_usage(color)_usageIndex(3)_x(1)_w(*) oVtxOut2
      def c0, 0.1, 0, -3, 1e9
      lds_write_vec_lOffset(4)_sharingMode(abs) mem.x_z_, r0.xyzw_abs
      sample_l_resource(1)_sampler(2)_aoffimmi(-1, 2.5, 0)_x2_sat r0.01z_, g[r5.x-2]_bx2_divcomp(z), c[aL+5]
      texldb_stage(1)_absolute_lodbias(-0.5)_xoffset(3) r0, vT0, v[1][2]
      call_logicalnz r0.x, 7`);
    expect(assemble(IL.binary.disassemble(words).join("\n"))).toEqual(words);
  });
});
