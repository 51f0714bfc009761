// What today's Mesa has beyond the language of 2007.
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { near, run, SQUARES } from "./rig.ts";

const COMPUTE = `COMP
  DCL SV[0], THREAD_ID
  DCL BUFFER[0]
  DCL TEMP[0..3]
  DCL ADDR[0]
  IMM[0] UINT32 {0, 1, 2, 16}
  UMUL TEMP[3].x, SV[0].xxxx, IMM[0].wwww
  LOAD TEMP[0], BUFFER[0], TEMP[3].xxxx\n`;

/** Each thread has four words of the buffer in TEMP[0], and leaves TEMP[1] there. */
function eachThread(body, spec, threads, { buffers, ...more } = {}) {
  const text = `${COMPUTE}${body}\nSTORE BUFFER[0], TEMP[3].xxxx, TEMP[1]`;
  const options = { block: [threads, 1, 1], buffers: { "BUFFER[0]": spec, ...buffers }, get: ["BUFFER[0]"], ...more };
  return run("tgsi", text, options).bits["BUFFER[0]"];
}

const signed = (value) => BigInt.asIntN(64, value);
const bitsOfDouble = (value) => new BigUint64Array(Float64Array.of(value).buffer)[0];
const doubleOf = (bits) => new Float64Array(BigUint64Array.of(bits).buffer)[0];

describe("64-bit integers", () => {
  const anyLong = fc.tuple(fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 63n)).map(([bits, shift]) => bits >> shift);
  const apply = (body, rows) => {
    const words = eachThread(body, `u64:${rows.flat()}`, rows.length);
    return rows.map((_, at) => BigInt(words[4 * at]) | (BigInt(words[4 * at + 1]) << 32n));
  };

  test.each([
    ["U64DIV TEMP[1], TEMP[0], TEMP[0].zwzw", (x, y) => (y ? x / y : -1n)],
    ["U64MOD TEMP[1], TEMP[0], TEMP[0].zwzw", (x, y) => (y ? x % y : -1n)],
    ["I64DIV TEMP[1], -TEMP[0], TEMP[0].zwzw", (x, y) => (y ? signed(-x) / signed(y) : -1n)],
    ["I64MOD TEMP[1], -TEMP[0], TEMP[0].zwzw", (x, y) => (y ? signed(-x) % signed(y) : -1n)],
    ["I64SSG TEMP[1], -TEMP[0]", (x) => BigInt(Math.sign(Number(signed(-x))))],
    ["U642D TEMP[1], TEMP[0]", (x) => bitsOfDouble(Number(x))],
    ["I642D TEMP[1], -TEMP[0]", (x) => bitsOfDouble(Number(signed(-x)))],
  ])("%s", async (body, meaning) => {
    const rows = [
      ...(await fc.sample(fc.tuple(anyLong, anyLong), { seed: 8, numRuns: 30 })),
      [2n ** 64n - 1n, 2n ** 63n + 1n],
    ];
    expect(apply(body, rows)).toEqual(rows.map((row) => BigInt.asUintN(64, meaning(...row))));
  });

  test("doubles are truncated and saturated", () => {
    const rows = [-2.9, 2 ** 40 + 0.5, -(2 ** 62), 2 ** 63, -1e30, 1e30, Number.NaN].map((x) => [bitsOfDouble(x), 0n]);
    const [least, most] = [-(2n ** 63n), 2n ** 63n - 1n];
    expect(apply("D2I64 TEMP[1], TEMP[0]", rows).map(signed)).toEqual([
      -2n,
      2n ** 40n,
      -(2n ** 62n),
      most,
      least,
      most,
      0n,
    ]);
    expect(apply("D2U64 TEMP[1], TEMP[0]", rows)).toEqual([0n, 2n ** 40n, 0n, 2n ** 63n, 0n, 2n ** 64n - 1n, 0n]);
  });

  test("a float is rounded only once", () => {
    const justPastATie = 2n ** 60n + 2n ** 36n + 1n;
    const results = apply("I642F TEMP[1].y, -TEMP[0]\nF2D TEMP[1], TEMP[1].yyyy", [
      [justPastATie, 0n],
      [7n, 0n],
    ]);
    expect(results.map(doubleOf)).toEqual([-(2 ** 60 + 2 ** 37), -7]);
  });

  test("DFRACEXP has two destinations", () => {
    const [low, high, exponent] = eachThread("DFRACEXP TEMP[1].xy, TEMP[1].z, TEMP[0]", "f64:48,0", 1);
    expect([doubleOf(BigInt(low) | (BigInt(high) << 32n)), exponent]).toEqual([0.75, 6]);
  });
});

describe("threads and memory", () => {
  const FIRSTS = `u32:${[0, 5, 7, 5].map((value) => `${value},0,0,0`)}`;
  const ALL = 0xffffffff;

  test.each([
    ["VOTE_ANY TEMP[1].x, TEMP[0]", [ALL, ALL, ALL, ALL]],
    ["VOTE_ALL TEMP[1].x, TEMP[0]", [0, 0, 0, 0]],
    ["UIF TEMP[0]\nVOTE_ALL TEMP[1].x, TEMP[0]\nENDIF", [0, ALL, ALL, ALL]],
    ["AND TEMP[2], SV[0], IMM[0].yyyy\nUIF TEMP[2]\nVOTE_EQ TEMP[1].x, TEMP[0]\nENDIF", [0, ALL, 0, ALL]],
    ["BALLOT TEMP[1].xy, TEMP[0]", [0b1110, 0b1110, 0b1110, 0b1110]],
    ["UIF TEMP[0]\nREAD_FIRST TEMP[1], TEMP[0]\nENDIF", [0, 5, 5, 5]],
    ["READ_INVOC TEMP[1], TEMP[0], IMM[0].zzzz", [7, 7, 7, 7]],
    ["DCL SV[1], SUBGROUP_GE_MASK\nMOV TEMP[1], SV[1]", [0b1111, 0b1110, 0b1100, 0b1000]],
    ["CLOCK TEMP[2].xy\nCLOCK TEMP[1].xy\nUSLT TEMP[1], TEMP[2], TEMP[1]", [ALL, ALL, ALL, ALL]],
    ["DCL MEMORY[0], SHARED\nATOMINC_WRAP TEMP[1].x, MEMORY[0], IMM[0].xxxx, IMM[0].zzzz", [0, 1, 2, 0]],
    ["DCL MEMORY[0], SHARED\nATOMDEC_WRAP TEMP[1].x, MEMORY[0], IMM[0].xxxx, IMM[0].zzzz", [0, 2, 1, 0]],
    ["DCL MEMORY[0], PRIVATE\nSTORE MEMORY[0].x, IMM[0], TEMP[0]\nLOAD TEMP[1].x, MEMORY[0], IMM[0]", [0, 5, 7, 5]],
    ["DCL HWATOMIC[1][0..1]\nATOMUADD TEMP[1].x, HWATOMIC[1][1], IMM[0].xxxx, TEMP[0]", [9, 9, 14, 21]],
    ["DCL CONST[1][0..1]\nLOAD TEMP[1].x, CONSTBUF[1], IMM[0].wwww", [11, 11, 11, 11]],
    [
      "DCL CONST[0][0..1]\nDCL CONST[1][0..1]\nAND ADDR[0].x, SV[0], IMM[0].yyyy\nMOV TEMP[1], CONST[ADDR[0].x](1)[1]",
      [0, 11, 0, 11],
    ],
  ])("%s", (body, expected) => {
    const more = { buffers: { "HWATOMIC[1]": "u32:1,9" }, set: body.includes("CONST") ? { "CONST[1][1]": "11i" } : {} };
    expect(eachThread(body, FIRSTS, 4, more).filter((_, at) => at % 4 === 0)).toEqual(expected);
  });

  test("an image converts its texels, and has nothing beyond its edge", () => {
    const text = `COMP
      DCL SV[0], THREAD_ID
      DCL IMAGE[0], 2D, PIPE_FORMAT_R32_FLOAT
      DCL IMAGE[1], 2D, PIPE_FORMAT_R8G8_UNORM, WR
      DCL TEMP[0..1]
      LOAD TEMP[0], IMAGE[0], SV[0].yxxx, 2D, PIPE_FORMAT_R32_FLOAT
      IMG2HND TEMP[1], IMAGE[1]
      STORE TEMP[1], SV[0], TEMP[0].xwww, 2D, PIPE_FORMAT_R8G8_UNORM
      RESQ TEMP[0], IMAGE[1]`;
    const images = [
      { unit: 0, buffer: "from", size: [2, 2, 1] },
      { unit: 1, buffer: "to", size: [3, 2, 1] },
    ];
    const buffers = { from: "f32:0.2,0.4,0.6,2", to: "u8[12]" };
    const { registers, bits, faults } = run("tgsi", text, {
      block: [4, 3, 1],
      buffers,
      images,
      get: ["to", "TEMP[0]"],
    });
    expect(registers.to).toEqual([51, 255, 153, 255, 0, 0, 102, 255, 255, 255, 0, 0]);
    expect([bits["TEMP[0]"], faults]).toEqual([[3, 2, 1, 1], []]);
  });

  test("a control shader's invocations see each other's outputs", () => {
    const text = `TESS_CTRL
      PROPERTY TCS_VERTICES_OUT 2
      DCL SV[0], INVOCATIONID
      DCL IN[][0], POSITION
      DCL OUT[][0], POSITION
      DCL OUT[1], TESSOUTER
      MOV OUT[SV[0].x][0], IN[SV[0].x][0]
      BARRIER
      ADD OUT[1], OUT[0][0], OUT[1][0]`;
    expect(run("tgsi", text, { set: { "IN[0][0]": "1,2", "IN[1][0]": "10,20" } }).registers).toEqual({
      "OUT[0][0]": [1, 2, 0, 0],
      "OUT[1][0]": [10, 20, 0, 0],
      "OUT[1]": [11, 22, 0, 0],
    });
  });
});

describe("pixels and textures", () => {
  const shade = (body, { target = "2D", texture = {}, set = {} } = {}) => {
    const text = `FRAG\nDCL IN[0]\nDCL OUT[0], COLOR\nDCL TEMP[0]\nDCL SAMP[0..1]\nDCL SVIEW[0..1], ${target}, FLOAT
      IMM[0] FLT32 {0.25, 0.75, 1, 0}\nIMM[1] INT32 {1, 0, 0, 1}\n${body}`;
    const black = { ...SQUARES, unit: 1, rgba: new Uint8Array(16) };
    return run("tgsi", text, { size: [2, 2], set, textures: [{ ...SQUARES, ...texture }, black] }).registers["OUT[0]"];
  };
  const mipmapped = { texture: { filter: "mipmap" } };

  test.each([
    ["SAMPLE OUT[0], IMM[0], SVIEW[0].zyxw, SAMP[0]", {}, [1, 0, 0, 1]],
    ["SAMPLE OUT[0], IMM[0], SVIEW[0], SAMP[0], IMM[1].xyz", {}, [1, 1, 1, 1]],
    ["SAMPLE_L OUT[0], IMM[0], SVIEW[0], SAMP[0], IMM[0].z", mipmapped, [0.5, 0.5, 0.5, 1]],
    ["SAMPLE_D OUT[0], IMM[0], SVIEW[0], SAMP[0], IMM[0].zwww, IMM[0].w", mipmapped, [0.5, 0.5, 0.5, 1]],
    ["SAMPLE_C_LZ OUT[0], IMM[0].xxxx, SVIEW[0].x, SAMP[0], IMM[0].y", {}, [1, 1, 1, 1]],
    ["SAMPLE_I OUT[0], IMM[1].xyyy, SVIEW[0]", {}, [0, 1, 0, 1]],
    ["GATHER4 OUT[0], IMM[0].wwww, SVIEW[0], SAMP[0].y", {}, [1, 0, 0, 1]],
    ["SVIEWINFO TEMP[0], IMM[1].y, SVIEW[0]\nU2F OUT[0], TEMP[0]", mipmapped, [2, 2, 0, 2]],
    [
      "SAMPLE_I_MS OUT[0], IMM[1].yyyy, SVIEW[0], IMM[1].x",
      { target: "2D_MSAA", texture: { samples: 2 } },
      [0, 0, 1, 1],
    ],
    ["TXF OUT[0], IMM[1], SAMP[0], 2D_MSAA", { texture: { samples: 2 } }, [1, 1, 1, 1]],
    ["TXQS TEMP[0], SAMP[0], 2D_MSAA\nU2F OUT[0].x, TEMP[0]", { texture: { samples: 2 } }, [2, 0, 0, 0]],
    ["SAMPLE_POS OUT[0], TEMP[0], IMM[1].y", {}, [0.5, 0.5, 0, 0]],
    ["MOV OUT[0], IMM[0]\nTEX OUT[0], IMM[0], SAMP[IMM[1].x], 2D", {}, [0, 0, 0, 0]],
    ["SAMP2HND TEMP[0], SAMP[0], 2D\nTEX OUT[0], IMM[0], TEMP[0], 2D", {}, [0, 0, 1, 1]],
    [
      "MOV OUT[0], IMM[0]\nFBFETCH TEMP[0], OUT[0]\nADD OUT[0], OUT[0], TEMP[0]",
      { set: { "OUT[0]": "1,2" } },
      [1.25, 2.75, 1, 0],
    ],
    ["INTERP_OFFSET OUT[0], IN[0], IMM[0].xwww", {}, [0.375, 0.25, 0, 1]],
  ])("%s", (body, options, expected) => expect(shade(body, options)).toEqual(near(expected, 2)));

  test.each([
    ["side", 2],
    ["length", Math.log2(5)],
  ])("a step of 3 by 4 texels, measured by its %s", (footprint, lod) => {
    const options = { texture: { filter: "mipmap", footprint }, set: { "IN[0]": "0,0:3,4:0,0" } };
    expect(shade("LODQ OUT[0], IN[0], SAMP[0], 2D", options)).toEqual(near([1, lod, 0, 0], 2));
  });
});
