import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { TextureType, TextureWrap } from "../../components/gt215/texture.ts";
import { offsetOf } from "../../systems/raster/layout.ts";
import { bitsOf, floatsOf, same, world } from "../raster/harness.ts";
import { ints, TEXELS, textureOf } from "./texture-rig.ts";

const { u32, f32 } = world.arena;

/** Fills a texture of 32-bit texels. */
function painted(options, texel, view = f32) {
  const texture = textureOf(options);
  const layers = Math.ceil(texture.bytes / (texture.layerBytes || texture.bytes));
  for (const [level, { address, width, height, depth, layout }] of texture.levels.entries()) {
    for (let i = 0; i < width * height * depth * layers; i++) {
      const [x, y] = [i % width, Math.floor(i / width) % height];
      const [z, layer] = [Math.floor(i / width / height) % depth, Math.floor(i / width / height / depth)];
      view[(address + layer * texture.layerBytes + offsetOf(layout, 4 * x, y, z)) / 4] = texel({
        x,
        y,
        z,
        layer,
        level,
      });
    }
  }
  return texture;
}

function expectClose(actual, expected, tolerance = 1e-5) {
  const within = actual.map((value, i) => (Math.abs(value - expected[i]) <= tolerance ? expected[i] : value));
  expect(within).toEqual(expected);
}

/** The coordinates of a quad whose pixels are `dx` and `dy` apart. */
const quad = (s, t, dx, dy = dx) => [
  [s, s + dx, s, s + dx],
  [t, t, t + dy, t + dy],
];

describe("layout", () => {
  test("a texel lies in its gob, within its block, within its row of blocks", () => {
    const texture = textureOf({ size: [40, 20], block: [1, 0] });
    // Blocks are 64 bytes by 8 rows, and three make a row: (17, 13) is byte 4 of row 5 of block 4.
    f32[(TEXELS + 4 * 512 + 5 * 64 + 4) / 4] = 42;
    expect(texture.red("texfetch", [ints(17), ints(13), ints(0)])).toEqual(same(42));
  });

  test("blocks shrink with the levels, and layers are aligned to the first level's block", () => {
    const { levels, layerBytes } = textureOf({ type: "TWO_D_ARRAY", size: [16, 16, 2], levels: 5, block: [2, 0] });
    expect(levels.map(({ address }) => address - TEXELS)).toEqual([0, 1024, 1536, 1792, 2048]);
    expect(layerBytes).toBe(3072);
  });

  test("a volume is filtered along all three axes", () => {
    const options = { type: "THREE_D", size: [32, 16, 8], block: [1, 1], min: "LINEAR" };
    const texture = painted(options, ({ x, y, z }) => x + 100 * y + 1000 * z);
    expectClose(texture.red("texauto", [16.25 / 32, 8 / 16, 4.25 / 8]), same(15.75 + 750 + 3750));
  });

  test("a pitch rectangle counts texels", () => {
    const texture = painted({ type: "RECT", size: [5, 3], pitch: 64, normalized: false }, ({ x, y }) => x + 10 * y);
    expect(texture.red("texauto", [[0.5, 4.9, 7, 2], 2.5])).toEqual([20, 24, 24, 22]);
  });
});

describe("wrapping", () => {
  const row = (wrap, min) => painted({ type: "ONE_D", size: [3], wrap, min, border: [9, 0, 0, 0] }, ({ x }) => x + 1);
  const centres = [-2, -1, 3, 4].map((texel) => (texel + 0.5) / 3);

  test.each([
    ["REPEAT", [2, 3, 1, 2]],
    ["MIRROR", [2, 1, 3, 2]],
    ["CLAMP_TO_EDGE", [1, 1, 3, 3]],
    ["BORDER", [9, 9, 9, 9]],
    ["CLAMP_OGL", [1, 1, 3, 3], [5, 5, 6, 6]],
    ["MIRROR_ONCE_CLAMP_TO_EDGE", [2, 1, 3, 3]],
    ["MIRROR_ONCE_BORDER", [2, 1, 9, 9]],
    ["MIRROR_ONCE_CLAMP_OGL", [2, 1, 3, 3], [2, 1, 6, 6]],
  ])("%s", (wrap, nearest, linear = nearest) => {
    expect(row(wrap, "NEAREST").red("texauto", [centres])).toEqual(nearest);
    expectClose(row(wrap, "LINEAR").red("texauto", [centres]), linear);
    const shifted = centres.map((s) => s + 7 / 3);
    expect(row(wrap, "NEAREST").red("texauto", [shifted], { offsets: [-7, 0, 0] })).toEqual(nearest);
  });

  test("a repeating filter joins the last texel to the first", () => {
    expectClose(row("REPEAT", "LINEAR").red("texauto", [[0, 1, -1e-9, 5 + 1 / 12]]), [2, 2, 2, 1.5]);
  });
});

describe("level of detail", () => {
  const pyramid = (options) => painted({ size: [64, 64], levels: 7, block: [4, 0], ...options }, ({ level }) => level);

  test("is the logarithm of the longer step", () => {
    const texture = pyramid({ min: "LINEAR", mip: "LINEAR" });
    for (const texels of [0.3, 1, 1.5, 2.9, 4, 11, 500]) {
      const expected = Math.min(Math.max(Math.log2(texels), 0), 6);
      expectClose(texture.red("texauto", quad(0.3, 0.3, 0.1 / 64, texels / 64)), same(expected), 0.006);
    }
  });

  test("takes both biases, and stays within the sampler's limits", () => {
    const texture = pyramid({ mip: "LINEAR", bias: -0.5, lod: [1, 4] });
    expectClose(texture.red("texbias", [...quad(0, 0, 4 / 64), [0, 1, -5, 5]]), [1.5, 2.5, 1, 4]);
  });

  test("may differ in each lane, and a half rounds down", () => {
    expect(pyramid({ mip: "NEAREST" }).red("texlod", [0, 0, [0.5, 0.51, 3, 99]])).toEqual([0, 1, 3, 6]);
  });

  test("chooses between the two filters", () => {
    const texture = painted({ size: [2, 1], min: "NEAREST", mag: "LINEAR" }, ({ x }) => x);
    expect(texture.red("texlod", [0.625, 0, [-1, 0, 0.1, 2]])).toEqual([0.75, 0.75, 1, 1]);
  });

  test("follows the shorter step as far as anisotropy allows", () => {
    const options = { min: "LINEAR", mip: "LINEAR" };
    expectClose(pyramid({ ...options, anisotropy: "X16" }).red("texauto", quad(0, 0, 16 / 64, 2 / 64)), same(1));
    expectClose(pyramid({ ...options, anisotropy: "X2" }).red("texauto", quad(0, 0, 16 / 64, 2 / 64)), same(3));
  });

  test("can be asked for", () => {
    const [read, computed] = pyramid({ mip: "NEAREST", lod: [0, 2] }).bits("texquerylod", quad(0, 0, 8 / 64));
    expect([read[0], computed[0]]).toEqual([2 * 256, 3 * 256]);
  });
});

test("the byte filter stays within a step of exact arithmetic", async () => {
  const bytes = ({ x, y, level }) => Math.imul(x + 37 * y + 1000 * level + 1, 0x9e3779b1) >>> 0;
  const options = { format: "R8G8B8A8", component: "UNORM", size: [32, 16], levels: 2, min: "LINEAR", mip: "LINEAR" };
  const texture = painted(options, bytes, u32);
  const bilinear = (s, t, level, channel) => {
    const [width, height] = [32 >> level, 16 >> level];
    const [u, v] = [s * width - 0.5, t * height - 0.5];
    const part = (x, y) =>
      (1 - Math.abs(u - x)) *
      (1 - Math.abs(v - y)) *
      ((bytes({ x: x & (width - 1), y: y & (height - 1), level }) >>> (8 * channel)) & 255);
    const [x, y] = [Math.floor(u), Math.floor(v)];
    return (part(x, y) + part(x + 1, y) + part(x, y + 1) + part(x + 1, y + 1)) / 255;
  };
  const steps = (most) => fc.integer({ min: 0, max: most }).map((n) => n / 256);
  const lanes = fc.array(
    steps(4096).map((texels) => texels / 8 - 1),
    { minLength: 4, maxLength: 4 },
  );
  const check = (s, t, lod) => {
    for (const [channel, values] of texture.floats("texlod", [s, t, lod]).entries()) {
      const exact = s.map(
        (_, i) => (1 - lod) * bilinear(s[i], t[i], 0, channel) + lod * bilinear(s[i], t[i], 1, channel),
      );
      expectClose(values, exact, 1 / 255);
    }
  };
  await fc.assert(fc.property(lanes, lanes, steps(256), check), { seed: 1, numRuns: 300 });
});

describe("cubes", () => {
  const cube = (options) =>
    painted({ type: "CUBE", size: [2, 2], ...options }, ({ x, y, layer }) => 10 * layer + x + 2 * y);

  // OpenGL's table of major axes, for the texel at s = 1, t = 0.
  test.each([
    [[2, 1, -1], 1],
    [[-2, 1, 1], 11],
    [[1, 2, -1], 21],
    [[1, -2, 1], 31],
    [[1, 1, 2], 41],
    [[-1, 1, -2], 51],
  ])("direction %j", (direction, texel) => {
    expect(cube().red("texauto", direction)).toEqual(same(texel));
    const array = cube({ type: "CUBE_ARRAY", size: [2, 2, 3] });
    const folded = array.bits("texprep", [...direction, ints(2)]).map((lanes) => ints(...lanes));
    expect(array.red("texauto", folded.slice(0, 3), { cube: false })).toEqual(same(120 + texel));
  });

  test("steps are measured on the face at the quad's middle", () => {
    const texture = painted({ type: "CUBE", size: [16, 16], levels: 5, mip: "LINEAR" }, ({ level }) => level);
    // A step of 1 on the face +z is half of it: 8 texels.
    expectClose(texture.red("texauto", [...quad(-1.25, -1.25, 1), 1]), same(3));
  });

  test("a seamless filter takes in the next face, and at a corner all three", () => {
    const texture = cube({ min: "LINEAR", seamless: true });
    expectClose(texture.red("texauto", [1, 0.5, 1]), same((0 + 41) / 2));
    expectClose(texture.red("texauto", [-0.5, -1, -1]), same((32 + 53) / 2));
    expectClose(texture.red("texauto", [1, 1, 1]), same((0 + 23 + 41) / 3));
  });
});

test("depths are compared before they are filtered", () => {
  const options = { format: "Z32", size: [2, 1], min: "LINEAR", compare: "LEQUAL" };
  const texture = painted(options, ({ x }) => 0.25 + x / 2);
  expect(texture.red("texauto", [0.375, 0, [0, 0.25, 0.5, 1]])).toEqual([1, 1, 0.25, 0]);
});

test("a gather gives the four texels in OpenGL's order", () => {
  const texture = painted({ size: [4, 4] }, ({ x, y }) => x + 10 * y);
  const texels = texture.floats("texgather", [0.5, 0.25], { offsets: [1, 0, 0] });
  expect(texels.map(([lane]) => lane)).toEqual([12, 13, 3, 2]);
});

test("fetches and sizes count levels from the view's first, and read zero past the texture", () => {
  const options = { type: "TWO_D_ARRAY", size: [16, 4, 3], levels: 4, firstLevel: 1 };
  const texture = painted(options, ({ x, layer, level }) => 1 + x + 10 * layer + 100 * level);
  expect(texture.red("texfetch", [ints(7, 3, 4, -1), ints(0), ints(2), ints(0, 1, 1, 0)])).toEqual([28, 124, 0, 0]);
  const sizes = texture.bits("texsize", [ints(0, 1, 2, 3)]);
  expect(sizes).toEqual([[8, 4, 2, 0], [2, 1, 1, 0], [3, 3, 3, 0], same(3)]);
});

test("sRGB is decoded in colours, and not in alpha", () => {
  u32[TEXELS / 4] = 0x80808080;
  const read = (format, sources) =>
    textureOf({ format, component: "UNORM", size: [1, 1], srgb: true, sources })
      .floats("texauto", [0, 0])
      .map(([lane]) => lane);
  const [plain, decoded] = [128 / 255, ((128 / 255 + 0.055) / 1.055) ** 2.4];
  expectClose(read("R8G8B8A8"), [decoded, decoded, decoded, plain]);
  expectClose(read("R8G8", ["C0", "C0", "C0", "C1"]), [decoded, decoded, decoded, plain]);
  expectClose(read("R8G8", ["C0", "C1", "ZERO", "ONE_FLOAT"]), [decoded, decoded, 0, 1]);
});

describe("compressed blocks", () => {
  const decode = (format, component, words, y = 0) => {
    u32.set(words, TEXELS / 4);
    const texture = textureOf({ format, component, size: [4, 4] });
    const scale = component === "SNORM" ? 127 : 255;
    const components = texture.floats("texfetch", [ints(0, 1, 2, 3), ints(y), ints(0)]);
    return components.map((lanes) => lanes.map((value) => Math.round(value * scale)));
  };
  const [RED, BLUE, CODES] = [0xf800, 0x001f, 0b11_10_01_00];

  test("BC1 has four colours, or three and transparent black", () => {
    expect(decode("BC1", "UNORM", [RED | (BLUE << 16), CODES << 16], 2)).toEqual([
      [255, 0, 170, 85],
      same(0),
      [0, 255, 85, 170],
      same(255),
    ]);
    expect(decode("BC1", "UNORM", [BLUE | (RED << 16), CODES])).toEqual([
      [0, 255, 128, 0],
      same(0),
      [255, 0, 128, 0],
      [255, 255, 255, 0],
    ]);
  });

  test("BC2 has four bits of alpha, and always four colours", () => {
    const [red, , , alpha] = decode("BC2", "UNORM", [0, 0xf8100000, BLUE | (RED << 16), CODES << 24], 3);
    expect([red, alpha]).toEqual([
      [0, 255, 85, 170],
      [0, 17, 136, 255],
    ]);
  });

  test("BC3 to BC5 have eight values, or six and the extremes", () => {
    const codes = 0b111_110_010_001;
    expect(decode("BC3", "UNORM", [210 | (70 << 8), codes << 20, 0, 0], 3)[3]).toEqual([70, 190, 110, 90]);
    expect(decode("BC4", "UNORM", [50 | (100 << 8) | (codes << 28), codes >> 4], 1)[0]).toEqual([100, 60, 0, 255]);
    expect(decode("BC5", "SNORM", [0, 0, (-50 & 255) | (100 << 8) | (codes << 16), 0])[1]).toEqual([
      100, -20, -127, 127,
    ]);
  });
});

test("no argument reaches outside the texture", async () => {
  const pick = (table) => fc.constantFrom(...Object.keys(table));
  const side = fc.integer({ min: 1, max: 9 });
  const options = fc.record({
    type: pick(TextureType),
    size: fc.tuple(side, side, side),
    levels: fc.integer({ min: 1, max: 5 }),
    block: fc.tuple(fc.nat(2), fc.nat(2)),
    wrap: pick(TextureWrap),
    min: fc.constantFrom("NEAREST", "LINEAR"),
    mag: fc.constantFrom("NEAREST", "LINEAR"),
    mip: fc.constantFrom("NONE", "NEAREST", "LINEAR"),
    anisotropy: fc.constantFrom("X1", "X4"),
    normalized: fc.boolean(),
    seamless: fc.boolean(),
  });
  const special = fc.constantFrom(...bitsOf([Number.NaN, Infinity, -Infinity, 1e30, -1e-30, 1, 0]));
  const lane = fc.oneof(special, fc.integer(), fc.integer({ min: -3, max: 12 }));
  const args = fc.array(fc.tuple(lane, lane, lane, lane), { minLength: 4, maxLength: 4 });
  const operation = fc.constantFrom("texauto", "texbias", "texlod", "texfetch", "texgather");
  const offset = fc.integer({ min: -8, max: 7 });
  const extra = fc.record({ cube: fc.boolean(), offsets: fc.tuple(offset, offset, offset) });
  const check = (chosen, name, how, calls) => {
    const texture = textureOf({ ...chosen, sources: ["C0", "C0", "C0", "C0"] });
    f32.fill(1000, 0x2000 / 4, TEXELS / 2).fill(1, TEXELS / 4, (TEXELS + texture.bytes) / 4);
    for (const given of calls) {
      const results = texture.bits(
        name,
        given.map((lanes) => ints(...lanes)),
        how,
      );
      expect(floatsOf(results.flat()).filter((value) => !(value >= 0 && value <= 1))).toEqual([]);
    }
  };
  await fc.assert(fc.property(options, operation, extra, fc.array(args, { minLength: 10 }), check), {
    seed: 2,
    numRuns: 200,
  });
});
