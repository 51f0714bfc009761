import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ThreeD as T } from "../../components/gt215/three-d.ts";
import { Counter, GpOutput, Primitive } from "../../components/gt215/three-d-values.ts";
import { setProbe } from "../../systems/raster/probe.ts";
import { addressWords, element, floatBits, header } from "./rig.ts";
import { fields, Scene } from "./scene.ts";

/** A scene that streams out each vertex's x. */
function streaming(words = 64) {
  const scene = new Scene();
  const output = scene.buffer(4 * words);
  scene.push(T.RASTERIZE_ENABLE, 0).push(T.STRMOUT_MAP, 0x80).push(T.STRMOUT_ENABLE, 1);
  scene.push(T.STRMOUT_BUFFERS_CTRL, fields(T.STRMOUT_BUFFERS_CTRL, { INTERLEAVED: 1, LIMIT_BY_OFFSET: 1, STRIDE: 4 }));
  scene.push(T.STRMOUT_ADDRESS_HIGH, ...addressWords(output.address), 1, 4 * words).push(T.PROVOKING_VERTEX_LAST, 1);
  const captured = () => output.floats(scene.query({ SELECT: 0xd })[1] / 4);
  return { scene, captured };
}

const numbered = (count) => Array.from({ length: count }, (_, n) => [n + 1, 0]);

test.each([
  ["LINE_LOOP", 3, "122331"],
  ["TRIANGLE_STRIP", 5, "123324345"],
  ["TRIANGLE_FAN", 4, "123134"],
  ["LINE_STRIP_ADJACENCY", 5, "2334"],
  ["TRIANGLE_STRIP_ADJACENCY", 8, "135537"],
  ["TRIANGLES", 5, "123"],
])("%s is taken apart in OpenGL's order", (primitive, count, order) => {
  const { scene, captured } = streaming();
  scene.draw(primitive, numbered(count));
  expect(captured().join("")).toBe(order);
});

test("stream output drops the primitives that do not fit whole, and counts both", () => {
  const { scene, captured } = streaming(8);
  scene.draw("TRIANGLES", numbered(9));
  expect(captured().join("")).toBe("123456");
  const counted = [Counter.GENERATED_PRIMITIVES, Counter.TRANSFORM_FEEDBACK].map(
    (SELECT) => scene.query({ COUNTER: 1, SELECT })[0],
  );
  expect(counted).toEqual([3, 2]);
});

test("packed indices are skipped, counted, restarted and offset; one past the limit reads 0", () => {
  const { scene, captured } = streaming();
  scene.useVertices(numbered(6)).push(T.PRIM_RESTART_ENABLE, 1, 0xff).push(T.VB_ELEMENT_BASE, 1);
  scene
    .push(T.VERTEX_BEGIN_GL, Primitive.LINE_STRIP)
    .push(T.VB_ELEMENT_U8_SETUP, fields(T.VB_ELEMENT_U8_SETUP, { SKIP: 1, COUNT: 6 }));
  scene
    .repeat(T.VB_ELEMENT_U8, new Uint32Array(Uint8Array.of(9, 0, 1, 0xff, 3, 4, 5, 9).buffer))
    .push(T.VERTEX_END_GL, 0);
  expect(captured().join("")).toBe("235660");
});

test("a strip that outgrows the vertex queue goes on unbroken", () => {
  const count = 5000;
  const { scene, captured } = streaming(3 * count);
  const words = numbered(count).flatMap(([x]) => [floatBits(x), 0, 0, 0, 0, 0, 0, 0]);
  scene.push(T.VERTEX_BEGIN_GL, Primitive.TRIANGLE_STRIP).repeat(T.VERTEX_DATA, words).push(T.VERTEX_END_GL, 0);
  expect(captured()).toEqual(numbered(count - 2).flatMap(([n]) => (n % 2 ? [n, n + 1, n + 2] : [n + 1, n, n + 2])));
});

test("an array steps once for every so many instances", () => {
  const { scene, captured } = streaming();
  scene
    .useVertices(numbered(4))
    .push(T.VERTEX_ARRAY_PER_INSTANCE, 1)
    .push(T.VERTEX_ARRAY_DIVISOR, 2)
    .push(T.VB_INSTANCE_BASE, 1);
  for (const INSTANCE_NEXT of [0, 1, 1]) {
    scene
      .push(T.VERTEX_BEGIN_GL, fields(T.VERTEX_BEGIN_GL, { INSTANCE_NEXT }))
      .push(T.VERTEX_BUFFER_FIRST, 0, 1)
      .push(T.VERTEX_END_GL, 0);
  }
  expect(captured()).toEqual([2, 2, 3]);
});

test("a geometry program emits strips, up to its limit", () => {
  const { scene, captured } = streaming();
  const emit = (corner) => `shl $a1 a[${4 * corner}] 0\nmov b32 o[0] p[$a1+0]\nemit\n`;
  scene.load(T.GP_ADDRESS_HIGH, `${emit(1)}${emit(0)}restart\n${emit(0)}${emit(1)}${emit(0)}exit nop`);
  scene.push(T.GP_ENABLE, 1).push(T.GP_REG_ALLOC_RESULT, 4, 4, GpOutput.LINE_STRIP).push(T.GP_VERTEX_OUTPUT_COUNT, 4);
  scene.draw("LINES", numbered(4));
  expect(captured().join("")).toBe("21124334");
});

describe("a mistake raises its fault, and the card goes on", () => {
  const UNMAPPED = addressWords(0x7_0000_0000);
  test.each([
    ["vertices outside a draw", (scene) => scene.push(T.VB_ELEMENT_U32, 0), "DATA_ERROR.INVALID_OPERATION"],
    ["two beginnings", (scene) => scene.push(T.VERTEX_BEGIN_GL, 0).cover(), "DATA_ERROR.BEGIN_END_ACTIVE"],
    ["an unmapped target", (scene) => scene.push(T.RT_ADDRESS_HIGH, ...UNMAPPED).cover(), "TRAP.PROP"],
    ["unmapped code", (scene) => scene.push(T.FP_ADDRESS_HIGH, ...UNMAPPED).cover(), "TRAP.CCACHE"],
    [
      "an endless vertex program",
      (scene) => scene.load(T.VP_ADDRESS_HIGH, "again: bra again").cover(),
      "TRAP.MP.TIMEOUT",
    ],
    [
      "an endless fragment program",
      (scene) => scene.load(T.FP_ADDRESS_HIGH, "again: bra again").cover(),
      "TRAP.MP.TIMEOUT",
    ],
  ])("%s", (_name, provoke, fault) => {
    const scene = new Scene({ size: 256 });
    expect(provoke(scene).query()).toEqual([1, 0]);
    expect(scene.faults).toContain(`PGRAPH.${fault}`);
  });
});

test("no values of any methods make a draw throw, or write to memory that is not the card's", async () => {
  const methods = [...T.byOffset.values()].filter(
    ({ register }) => !/^(DMA_|UNK|VERTEX_BUFFER_COUNT|DRAW_TFB)/.test(register.name) && register.at > 0x200,
  );
  const early = fc.constantFrom(...methods.filter((method) => method.element < 2));
  const word = fc.oneof(
    fc.nat(16),
    fc.noBias(fc.integer()),
    fc.constantFrom(-1, 0x10001, floatBits(1e30), floatBits(NaN)),
  );
  const coordinate = fc.oneof(fc.integer({ min: -4, max: 20 }), fc.float());
  const vertices = fc.array(fc.array(coordinate, { minLength: 4, maxLength: 4 }), { minLength: 6, maxLength: 8 });
  const survives = (changes, primitive, corners) => {
    const scene = new Scene().useDepth();
    for (const [{ register, element: index }, value] of changes) {
      const values = Object.values(register.values ?? {});
      scene.main.raw(
        header(element(register, index), 1),
        values[(value >>> 0) % values.length] ?? (value & register.mask) >>> 0,
      );
    }
    scene.draw(primitive, corners).clear([1, 1, 1, 1], { RGBA: 0xf, Z: 1 }).query();
    expect(scene.world.arena.u32.subarray(0, 0x4000).some(Boolean)).toBe(false);
  };
  const changes = fc.array(fc.tuple(early, word), { minLength: 20, maxLength: 60 });
  const numRuns = Number(process.env.BARZERO_RUNS ?? 40);
  await fc.assert(fc.property(changes, fc.constantFrom(...Object.keys(Primitive)), vertices, survives), {
    seed: 1,
    numRuns,
  });
});

test("a probe sees a pixel's tile on the interpreter, and changes neither the picture nor the ticks", () => {
  const [plain, probed] = [0, 1].map(() => new Scene({ size: 80 }));
  const seen = [];
  const trace = (_stage, { name, labels }, words) => name === "fragment" && seen.push(words[4 * labels.indexOf("x")]);
  setProbe(probed.world, { stages: ["fragment"], pixel: { x: 70, y: 70 }, trace });
  expect(probed.cover([0.3]).reds()).toEqual(plain.cover([0.3]).reds());
  expect(probed.machine.ticks).toBe(plain.machine.ticks);
  expect([seen.length, Math.min(...seen)]).toEqual([8 * 8, 64]);
});
