import { describe, expect, test } from "vitest";
import { MIB } from "../../components/arena.ts";
import { Control } from "../../components/rt/control.ts";
import { Ic, Mc, Pd } from "../../components/rt/processor.ts";
import { DEFAULT_MATERIAL } from "../../src/formats/mesh/mesh.ts";
import { frame } from "../../src/rt/camera.ts";
import { pathTracer, pathTracerIdsOf } from "../../src/rt/materials.ts";
import { busReadBytes, busWriteBytes } from "../../systems/bus/bus.ts";
import { assemble } from "../../systems/isa/rt/assemble.ts";
import { DEFAULTS, rig, soup } from "./rig.ts";

const bytesOf = ({ buffer }) => new Uint8Array(buffer);
const bits = (value) => new Int32Array(Float32Array.of(value).buffer)[0];
const set = (register, word) => `s_write_high ${register} ${word >>> 16}; s_write_low ${register} ${word & 0xffff}`;
const setVector = (register, floats) =>
  floats.map((float, lane) => `${set("R9", bits(float))}; v_get_from_s ${register} R9 ${lane}`).join(";");
const RETURN = "s_mov R9 R29; s_write_low R9 0xfff0; v_store_16byte RV1 R9 0; fin";
/** Statements are parted by semicolons here. The program returns RV1. */
const programOf = (text) => assemble(`${text}; ${RETURN}`.replaceAll(";", "\n"));

/** Gives the last patch's output. */
function run(card, text, { pixels = 1, constants = new Uint8Array(4), ...job } = {}) {
  card.driver.runProgram({ program: programOf(text), constants, ...job }, { width: pixels, height: 1 });
  const { buffer } = busReadBytes(card.machine.world, card.read(Mc, "OUT_ADDR"), 512);
  return { ints: [...new Int32Array(buffer)], floats: [...new Float32Array(buffer)] };
}

describe.each(["jit", "interpreter"])("on the %s", (engine) => {
  test("scalar instructions compute what the manual says", () => {
    const card = rig({ engine });
    const f = bits;
    const cases = [
      ["not R4 R2", 5, 0, -6],
      ["and R4 R2 R3", 12, 10, 8],
      ["or R4 R2 R3", 12, 10, 14],
      ["xor R4 R2 R3", 12, 10, 6],
      ["ii_add R4 R2 R3", 0x7fffffff, 1, -0x80000000],
      ["ii_sub R4 R2 R3", 3, 5, -2],
      ["ii_mul R4 R2 R3", -3, 5, -15],
      ["ii_div R4 R2 R3", -7, 2, -3],
      ["ii_div R4 R2 R3", -0x80000000, -1, -0x80000000],
      ["ii_addi R4 R2 -7", 3, 0, -4],
      ["ii_subi R4 R2 -7", 3, 0, 10],
      ["ii_muli R4 R2 -7", 3, 0, -21],
      ["ii_divi R4 R2 -7", 20, 0, -2],
      ["ff_add R4 R2 R3", f(1.5), f(2), f(3.5)],
      ["ff_sub R4 R2 R3", f(1.5), f(2), f(-0.5)],
      ["ff_mul R4 R2 R3", f(1.5), f(2), f(3)],
      ["ff_div R4 R2 R3", f(1.5), f(2), f(0.75)],
      ["s_itof R4 R2", -3, 0, f(-3)],
      ["s_ftoi R4 R2", f(-3.9), 0, -3],
      ["s_sqrt R4 R2", f(-6.25), 0, f(2.5)],
      ["s_mov R4 R2; s_write_high R4 -2", 0x12345678, 0, 0xfffe5678 | 0],
      ["s_mov R4 R2; s_write_low R4 0xfffe", 0x12345678, 0, 0x1234fffe],
      ["s_mov R0 R2; s_mov R4 R0", 7, 0, 0],
      ["s_mov R4 R31", 0, 0, 20],
      ["s_push R2; s_push R3; s_pop R4; s_pop R4", 7, 8, 7],
      ["s_setzero R4; s_write_high R4 0x2000; s_load_4byte R4 R4 4", 0, 0, 22],
      ["jmp_link f; jmp end; f: ii_add R4 R2 R3; ret; end:", 7, 8, 15],
      ["ii_addi R30 R31 12; s_mov R4 R2; ret; ii_addi R4 R4 100; ii_addi R4 R4 1", 7, 0, 8],
    ];
    const constants = bytesOf(Int32Array.of(11, 22));
    for (const [text, a, b, wanted] of cases)
      expect(
        run(card, `${set("R2", a)}; ${set("R3", b)}; ${text}; v_get_from_s RV1 R4 0`, { constants }).ints[0],
        text,
      ).toBe(wanted);
    expect(card.faults()).toEqual([]);
  });

  test("vector instructions do", () => {
    const card = rig({ engine });
    const start = `${setVector("RV2", [1, 2, 3, 4])}; ${setVector("RV3", [8, 4, 2, 1])}; ${set("R2", bits(2))}`;
    for (const [text, wanted] of [
      ["vv_add RV1 RV2 RV3", [9, 6, 5, 5]],
      ["vv_sub RV1 RV2 RV3", [-7, -2, 1, 3]],
      ["vv_mul_ele RV1 RV2 RV3", [8, 8, 6, 4]],
      ["vv_div RV1 RV2 RV3", [0.125, 0.5, 1.5, 4]],
      ["vf_add RV1 RV2 R2", [3, 4, 5, 6]],
      ["vf_sub RV1 RV2 R2", [-1, 0, 1, 2]],
      ["vf_mul RV1 RV2 R2", [2, 4, 6, 8]],
      ["vf_div RV1 RV2 R2", [0.5, 1, 1.5, 2]],
      [
        "v_mov RV1 RV2; v_reduce R3 RV3; v_get_from_s RV1 R3 1; s_get_from_v R3 RV3 1; v_get_from_s RV1 R3 2",
        [1, 15, 4, 4],
      ],
      ["v_push RV2; v_push RV3; v_load_16byte RV1 R29 -24; v_pop RV4; v_pop RV4", [3, 4, 8, 4]],
      ["v_mov RV0 RV2; v_mov RV1 RV0", [0, 0, 0, 0]],
    ])
      expect(run(card, `${start}; ${text}`).floats.slice(0, 4), text).toEqual(wanted);
  });
});

test("each branch follows the flag of either comparison", () => {
  const card = rig();
  const taken = { be: [0, 1, 0], bne: [1, 0, 1], bl: [1, 0, 0], bge: [0, 1, 1], bg: [0, 0, 1], ble: [1, 1, 0] };
  for (const compare of ["cmp_i R2 R0", "s_itof R2 R2; cmp_f R2 R0"]) {
    for (const [branch, wanted] of Object.entries(taken)) {
      const text = `ii_subi R2 R1 1; ${compare}; ii_addi R4 R0 1; ${branch} on; s_setzero R4; on: v_get_from_s RV1 R4 0`;
      const { ints } = run(card, text, { pixels: 3 });
      expect([ints[0], ints[4], ints[8]], branch).toEqual(wanted);
    }
  }
});

/** A triangle that faces +z at z = -2, one behind it, and a nearer one that faces away. */
const CORNERS = [
  [0, 0, -2, 2, 0, -2, 0, 3, -2],
  [0, 0, -5, 9, 0, -5, 0, 9, -5],
  [0, 0, -1, 0, 1, -1, 1, 0, -1],
];
const TRIANGLE_MEMORY = bytesOf(
  Int32Array.from([
    ...CORNERS.flatMap((_, index) => [3 * index, 3 * index + 1, 3 * index + 2, 7 + index]),
    ...[0, 0, 0, 0],
    ...CORNERS.flat().flatMap((part, index) => (index % 3 === 2 ? [bits(part), 1] : bits(part))),
  ]),
);
const traceFrom = (x) => `${setVector("RV14", [x, 0.25, 0, 0])}; ${setVector("RV15", [0, 0, -4, 0])}; trace`;

test("trace gives the nearest front face's point, shader and normal, or with the tree either face's", () => {
  const card = rig();
  const contact = (x, job) => {
    const [point, normal] = ["RV14", "RV15"].map((result) => run(card, `${traceFrom(x)}; v_mov RV1 ${result}`, job));
    return [...point.floats.slice(0, 3), point.ints[3], ...normal.floats.slice(0, 4)];
  };
  const triangles = TRIANGLE_MEMORY;
  expect(contact(0.5, { triangles })).toEqual([0.5, 0.25, -2, 7, 0, 0, 6, 0]);
  expect(contact(4, { triangles })).toEqual([4, 0.25, -5, 8, 0, 0, 81, 0]);
  expect(contact(-1, { triangles })).toEqual([0, 0, 0, 0, 0, 0, 0, 0]);
  card.driver.upload(soup(CORNERS), Uint32Array.of(7, 8, 9));
  card.driver.build(DEFAULTS);
  expect(contact(0.5)).toEqual([0.5, 0.25, -1, 9, 0, 0, -1, 0]);
  expect(card.faults()).toEqual([]);
});

test("trace switches threads, and keeps only the pixel id and the stack", () => {
  const card = rig();
  const keep = "v_get_from_s RV1 R1 0; v_get_from_s RV1 R2 1; v_get_from_s RV1 R3 2; v_get_from_s RV1 R29 3";
  const text = `s_mov R2 R1; s_push R1; ${traceFrom(0.5)}; s_pop R3; ${keep}`;
  const { ints } = run(card, text, { pixels: 64, triangles: TRIANGLE_MEMORY });
  const column = (lane) => ints.filter((_, index) => index % 4 === lane);
  const pixels = Array.from({ length: 32 }, (_, thread) => 32 + thread);
  expect([column(0), column(2)]).toEqual([pixels, pixels]);
  expect(column(3)).toEqual(pixels.map((_, thread) => 0x80000000 | (thread << 16)));
  expect(column(1)).not.toEqual(pixels);
  expect(card.read(Ic, "RAY_COUNT")).toBe(64);
});

test("a host that polls CONDITION gets each patch only after it has freed the last", () => {
  const { machine, read, write } = rig();
  const load = (name, address, words) => {
    busWriteBytes(machine.world, address, bytesOf(words));
    for (const [suffix, value] of [
      ["ADDR", address],
      ["SIZE", 1],
      ["LOAD", 1],
    ])
      write(Mc, `${name}_${suffix}`, value);
  };
  load("CP", MIB, Uint32Array.of(70));
  load("RT", 2 * MIB, programOf("v_get_from_s RV1 R1 0"));
  write(Mc, "OUT_ADDR", 3 * MIB);
  const seen = [1, 2, 3].map(() => {
    write(Mc, "CONDITION", 3);
    machine.runUntilIdle();
    return [read(Mc, "CONDITION"), busReadBytes(machine.world, 3 * MIB + 16, 1)[0]];
  });
  expect(seen).toEqual([
    [2, 1],
    [2, 33],
    [1, 65],
  ]);
});

test("a program that never ends lets time pass, and can be stopped", () => {
  const card = rig();
  run(card, "");
  busWriteBytes(card.machine.world, card.read(Mc, "RT_ADDR"), bytesOf(programOf("again: jmp again")));
  card.write(Mc, "CONDITION", 3);
  expect(card.machine.runUntilIdle(100)).toBe(false);
  expect(card.read(Pd, "UNFINISHED")).toBe(1);
  card.write(Control, "STOP", 1);
  expect(card.machine.idle).toBe(true);
});

test.each([
  ["s_load_4byte R2 R0 0", "BAD_ADDRESS"],
  ["s_store_4byte R2 R29 -4", "BAD_ADDRESS"],
  [`${set("R2", 0x20000000)}; s_store_4byte R2 R2 0`, "BAD_ADDRESS"],
  [`${set("R2", 0x20000000)}; v_load_16byte RV2 R2 0`, "BAD_ADDRESS"],
  [`${set("R2", 0x8000fff4)}; v_store_16byte RV2 R2 0`, "BAD_ADDRESS"],
  ["ii_div R2 R1 R0", "DIVIDE_BY_ZERO"],
  [".word 0x10000000", "ILLEGAL_OPCODE"],
  ["jmp -400", "BAD_PC"],
  ["jmp 400", "BAD_PC"],
  ["trace", "NO_TREE"],
])("%s is the fault %s", (text, name) => {
  const card = rig();
  run(card, text);
  expect(card.faults()).toEqual([name]);
});

test("a triangle that names no vertex stops the load", () => {
  const card = rig();
  expect(() => run(card, "", { triangles: TRIANGLE_MEMORY.slice(0, -16) })).toThrow();
  expect(card.faults()).toEqual(["BAD_TRIANGLE"]);
});

describe("the path tracer", () => {
  /** The mean radiance of a small view from `eye` of the floor's centre. Each triangle has a material of its own. */
  function radiance(triangles, materials, eye, samples) {
    const { driver, machine, faults } = rig();
    const mesh = {
      ...soup(triangles),
      materials: [{}, ...materials].map((material) => ({ ...DEFAULT_MATERIAL, ...material })),
      materialOfTriangle: Uint32Array.from(triangles, (_, index) => 1 + index),
    };
    driver.upload(mesh, pathTracerIdsOf(mesh));
    driver.build(DEFAULTS);
    const camera = frame(driver.bounds(), { width: 8, height: 4 }, eye, [0, 0, 0]);
    driver.runProgram(pathTracer(mesh, driver.bounds(), camera, samples), camera);
    expect(faults()).toEqual([]);
    const { rgba } = machine.picture();
    return [0, 1, 2].map((channel) =>
      rgba.reduce((sum, byte, at) => (at % 4 === channel ? sum + ((byte + 0.5) / 255) ** 2 / 32 : sum), 0),
    );
  }
  const FLOOR = [-9, 0, 9, 9, 0, 9, 0, 0, -9];
  const near = (values) => values.map((value) => expect.closeTo(value, 1.7));

  test("shows a surface under a white sky in its own colour, diffuse or mirroring", () => {
    const colour = [0.8, 0.5, 0.2];
    expect(radiance([FLOOR], [{ diffuse: colour }], [0, 0.1, 0.05], 1)).toEqual(near(colour));
    const mirror = { diffuse: [0, 0, 0], specular: colour, roughness: 0 };
    expect(radiance([FLOOR], [mirror], [0, 0.1, 0.05], 1)).toEqual(near(colour));
  });

  test("lights a point below a square lamp by its form factor", () => {
    const lamp = [
      [-1, 1, -1, 1, 1, -1, 1, 1, 1],
      [-1, 1, -1, 1, 1, 1, -1, 1, 1],
    ];
    const glow = { diffuse: [0, 0, 0], emission: [2, 1, 0] };
    const formFactor = (4 / Math.PI) * Math.SQRT1_2 * Math.atan(Math.SQRT1_2);
    const lit = radiance([FLOOR, ...lamp], [{ diffuse: [0.5, 0.5, 0.5] }, glow, glow], [0, 0.02, 0.01], 256);
    expect(lit).toEqual(near([formFactor, formFactor / 2, 0]));
  });
});
