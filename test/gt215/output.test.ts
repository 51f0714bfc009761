import { expect, test } from "vitest";
import { ColorFormat, ZetaFormat } from "../../components/gt215/formats.ts";
import { CondMode } from "../../components/gt215/object.ts";
import { ThreeD as T } from "../../components/gt215/three-d.ts";
import { BlendEquation, BlendFactor, Comparison, LogicOp, StencilOp } from "../../components/gt215/three-d-values.ts";
import { addressWords, floatBits } from "./rig.ts";
import { fields, Scene, SMOOTH_COLOR } from "./scene.ts";

const RGBA8 = { format: ColorFormat.RGBA8_UNORM, bytes: 4 };
const bytesAt = (scene) => scene.run().color.read(Uint8Array)(3, 5);

test.each(["jit", "interpreter"])("blending weighs source and destination on the %s", (engine) => {
  const scene = new Scene({ ...RGBA8, engine }).clear([0.2, 0.4, 1, 1]).push(T.BLEND_ENABLE, 1);
  scene.push(T.BLEND_EQUATION_RGB, BlendEquation.ADD, BlendFactor.SRC_ALPHA, BlendFactor.ONE_MINUS_SRC_ALPHA);
  // Blue is clamped to 0 before it is weighed.
  const blended = [0.25 + 0.2 * 0.75, 0.4 * 0.75 + 0.1, 0.75, 0.25 * 0.25 + 0.75].map((value) =>
    Math.round(255 * value),
  );
  expect(bytesAt(scene.cover([1, 0.4, -3, 0.25]))).toEqual([blended[0], 102, blended[2], blended[3]]);
});

test("a logic operation and the colour mask work on the stored bits", () => {
  const scene = new Scene(RGBA8).clear([0x0f, 0x33, 0x55, 0x77].map((byte) => byte / 255));
  scene.push(T.LOGIC_OP_ENABLE, 1, LogicOp.AND_INVERTED).push(T.COLOR_MASK, fields(T.COLOR_MASK, { R: 1, B: 1 }));
  expect(bytesAt(scene.cover(Array(4).fill(0x3c / 255)))).toEqual([0x0f & ~0x3c, 0x33, 0x55 & ~0x3c, 0x77]);
});

test("a clear takes the screen scissor and its own components, and ignores COLOR_MASK", () => {
  const scene = new Scene(RGBA8).push(T.COLOR_MASK, 0);
  scene.push(T.SCREEN_SCISSOR_HORIZ, ...[3, 5].map((START) => fields(T.SCREEN_SCISSOR_HORIZ, { START, SIZE: 1 })));
  const pixel = scene.clear([1, 1, 1, 1], { RGBA: 0b0110 }).run().color.read();
  expect([pixel(2, 5), pixel(3, 5), pixel(4, 5), pixel(3, 6)].flat()).toEqual([0, 0x00ffff00, 0, 0]);
});

test("a pitch target has its rows a pitch apart", () => {
  const scene = new Scene(RGBA8);
  const target = scene.buffer(3 * 64);
  scene
    .push(T.RT_ADDRESS_HIGH, ...addressWords(target.address))
    .push(T.RT_HORIZ, fields(T.RT_HORIZ, { WIDTH: 64, LINEAR: 1 }), 3);
  scene.draw("POINTS", [[5.5, 2.5]]).run();
  expect(target.words().flatMap((word, index) => (word ? [index] : []))).toEqual([2 * 16 + 5]);
});

test.each([
  ["Z16_UNORM", 2, [0x00, 0x40]],
  ["Z24_S8_UNORM", 4, [0x00, 0x00, 0x40, 0x5a]],
  ["S8_Z24_UNORM", 4, [0x5a, 0x00, 0x00, 0x40]],
  ["Z32_FLOAT", 4, [0x00, 0x00, 0x80, 0x3e]],
  ["Z32_S8_X24_FLOAT", 8, [0x00, 0x00, 0x80, 0x3e, 0x5a, 0, 0, 0]],
])("the nearest fragment wins in %s, and leaves the stencil alone", (format, bytes, stored) => {
  const scene = new Scene().useDepth(ZetaFormat[format], bytes).push(T.CLEAR_DEPTH, 1).push(T.CLEAR_STENCIL, 0x5a);
  scene
    .clear([0, 0, 0, 0], { Z: 1, S: 1 })
    .push(T.DEPTH_TEST_ENABLE, 1)
    .push(T.DEPTH_WRITE_ENABLE, 1)
    .push(T.DEPTH_TEST_FUNC, Comparison.LESS);
  expect(scene.cover([1], 0.5).cover([2], 0.25).cover([4], 0.75).reds()[0]).toBe(2);
  expect(scene.depth.read(Uint8Array)(9, 7)).toEqual(stored);
});

test("each stencil operation has its case, within the write mask", () => {
  const scene = new Scene()
    .useDepth()
    .push(T.CLEAR_DEPTH, 0.5)
    .push(T.CLEAR_STENCIL, 0xf0)
    .clear([0, 0, 0, 0], { Z: 1, S: 1 });
  scene.push(T.DEPTH_TEST_ENABLE, 1).push(T.DEPTH_TEST_FUNC, Comparison.LESS);
  scene.push(
    T.STENCIL_ENABLE,
    1,
    StencilOp.INVERT,
    StencilOp.DECR_WRAP,
    StencilOp.INCR,
    Comparison.LEQUAL,
    1,
    0x0f,
    0x0f,
  );
  const stencil = (z) => scene.cover([1], z).run().depth.read(Uint8Array)(0, 0)[3];
  // The stencil test fails, the depth test fails, and both pass.
  expect([stencil(0), stencil(1), stencil(0)]).toEqual([0xff, 0xfe, 0xff]);
});

test("an occlusion query counts what a discard and the alpha test leave, and can stop later draws", () => {
  const scene = new Scene()
    .push(T.SAMPLECNT_ENABLE, 1)
    .push(T.ALPHA_TEST_ENABLE, 1)
    .push(T.ALPHA_TEST_REF, 4, Comparison.LESS);
  scene.load(
    T.FP_ADDRESS_HIGH,
    `${SMOOTH_COLOR}\nmov b32 $r5 ${floatBits(3)}\nset $c0 # g f32 $r0 $r5\n(lg $c0) discard\nexit nop`,
  );
  const corners = [
    [0, 0],
    [32, 0],
    [0, 32],
  ].map(([x, y]) => [x, y, 0, 1, x, 0, 0, y]);
  expect(scene.draw("TRIANGLES", corners).query()).toEqual([1, 3 * 4]);

  scene.push(T.COND_ADDRESS_HIGH, ...addressWords(scene.buffer(16).address), CondMode.RES_NON_ZERO);
  expect(scene.draw("TRIANGLES", corners).query()).toEqual([1, 3 * 4]);
});

test("local memory past LOCAL_SIZE_LOG works, and is logged", () => {
  const code = `mov b32 $r1 ${floatBits(5)}\nst b32 l[0x40] $r1\nld b32 $r0 l[0x40]\nexit nop`;
  const scene = new Scene().push(T.LOCAL_SIZE_LOG, 3).load(T.FP_ADDRESS_HIGH, code);
  expect([scene.cover().reds()[0], scene.faults]).toEqual([5, ["PGRAPH.LOCAL_LIMIT"]]);
});

test("fragments take the constants of their own draw, though they are shaded later", () => {
  const scene = new Scene().load(T.FP_ADDRESS_HIGH, "ld $r0 b32 c2[4]\nexit nop");
  scene.push(
    T.CB_DEF_ADDRESS_HIGH,
    ...addressWords(scene.buffer(256).address),
    fields(T.CB_DEF_SET, { BUFFER: 9, SIZE: 256 }),
  );
  scene.push(T.SET_PROGRAM_CB, fields(T.SET_PROGRAM_CB, { VALID: 1, PROGRAM: 3, INDEX: 2, BUFFER: 9 }));
  for (const x of [0, 1, 2]) {
    scene.push(T.CB_ADDR, fields(T.CB_ADDR, { BUFFER: 9, WORD: 1 }), floatBits(x + 7)).draw("POINTS", [[x + 0.5, 0.5]]);
  }
  expect(scene.reds().slice(0, 4)).toEqual([7, 8, 9, 0]);
});
