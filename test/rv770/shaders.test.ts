import { describe, expect, test } from "vitest";
import { put } from "../../components/registers.ts";
import { CONSTANT_BUFFERS, Context } from "../../components/rv770/context.ts";
import * as engine from "../../components/rv770/engine.ts";
import { ArrayMode, DataFormat, NumberType, PrimitiveType } from "../../components/rv770/values.ts";
import { assemble } from "../../systems/isa/r700/text/assemble.ts";
import { testWith } from "../needs.ts";
import { manualPrograms } from "./manual.ts";
import { At, bitsOf, drawAuto, floatsOf, Rig, set } from "./rig.ts";

const C = Context;
const { Constants, RESOURCE_WORDS, STAGE_LOOPS } = engine;
const VS_RESOURCES = 160;
const constantsFor = (bank) => [
  ...set(C.SQ_ALU_CONST_BUFFER_SIZE, 1, bank * CONSTANT_BUFFERS),
  ...set(C.SQ_ALU_CONST_CACHE, At.DATA / 256, bank * CONSTANT_BUFFERS),
];
/** Exports R1.x to the thread's own word. */
const EXPORT = "MEM_EXPORT_WRITE_IND: DWORD_PTR[0+R0.x], R1.x___\nEND_OF_PROGRAM";

describe.each(["jit", "interpreter"])("on the %s", (engineName) => {
  const rig = new Rig({ engine: engineName });
  const run = (text, threads, ...state) => rig.compute(`${text}\n${EXPORT}`, threads, threads, ...state);

  test.each([
    ["x: MUL R1.x, 0.0f, (0x7f800000).x", 0],
    ["x: MULADD*2 R1.x, (3.0f).x, 0.5f, 1.0f", bitsOf(5)[0]],
    ["x: ADD/2 R1.x, -|(-7.0f).x|, 1.0f", bitsOf(-3)[0]],
    ["x: ADD R1.x, 1.0f, 0.5f CLAMP", bitsOf(1)[0]],
    ["x: MAX_DX10 R1.x, (0x7fc00000).x, 0.5f", bitsOf(0.5)[0]],
    ["x: SETGT R1.x, (0x00000001).x, 0.0f", 0],
    ["x: SETGT_UINT R1.x, -1, 1", 0xffffffff],
    ["x: ASHR_INT R1.x, (-16).x, (34).y", -4 >>> 0],
    ["t: MULHI_UINT R1.x, -1, (0x80000001).x", Number((0xffffffffn * 0x80000001n) >> 32n)],
    ["t: MULHI_INT R1.x, (-3).x, (0x40000000).y", -1 >>> 0],
    ["t: RECIP_CLAMPED R1.x, 0.0f", 0x7f7fffff],
    ["t: RECIP_FF R1.x, 0.0f", 0],
    ["t: COS R1.x, 0.5f", bitsOf(-1)[0]],
  ])("%s", (instruction, result) => {
    expect(run(`ALU:\n0 ${instruction}`, 1)).toEqual([result]);
  });

  test("a group reads before it writes, and the next one sees PV and PS", () => {
    const text = `ALU:
      0 x: MOV R1.x, (2).x
        y: MOV R1.y, (30).y
      1 x: MOV R1.x, R1.y
        y: MOV R1.y, R1.x
        t: MULLO_INT ____, R1.x, R1.y
      2 x: SUB_INT R1.x, PS1, PV1.y`;
    expect(run(text, 1)).toEqual([58]);
  });

  test("threads take their own ways through if, else, continue and break", () => {
    const text = `
      00 ALU:
         0 x: MOV R1.x, 0.0f
           y: MOV R1.y, 0.0f
      01 LOOP_DX10 i0 FAIL_JUMP_ADDR(11)
      02 ALU_BREAK:
         1 x: PRED_SETGT_INT ____, R0.x, R1.y UPDATE_EXEC_MASK
           y: ADD_INT R1.y, R1.y, 1
      03 ALU_PUSH_BEFORE:
         2 x: AND_INT ____, R1.y, 1
         3 x: PRED_SETE_INT ____, PV2.x, 0.0f UPDATE_EXEC_MASK
      04 JUMP ADDR(6)
      05 CONTINUE 10
      06 ELSE ADDR(9) POP_CNT(1)
      07 ALU:
         4 x: ADD_INT R1.x, R1.x, R1.y
      08 POP (1)
      09 NOP
      10 ENDLOOP i0 PASS_JUMP_ADDR(2)`;
    // The odd numbers up to n add up to a square.
    expect(run(text, 7)).toEqual([0, 1, 1, 4, 4, 9, 9]);
  });

  test("a counted loop indexes constants by AL, and calls return under a boolean constant", () => {
    const text = `
      00 LOOP AL, i1 FAIL_JUMP_ADDR(4)
      01 CALL 6 CND(BOOL) b2
      02 CALL 6 CND(NOT_BOOL) b2
      03 ENDLOOP i1 PASS_JUMP_ADDR(1)
      04 ${EXPORT}
      06 ALU:
         0 x: ADD_INT R1.x, R1.x, C1[AL].x
      07 RET`;
    const file = [0, 0, 0, 1, 0, 10, 0, 100, 0, 1000].flatMap((value) => [value, 0, 0, 0]);
    const state = [
      set(Constants.ALU_CONSTANT, file, 4 * engine.STAGE_CONSTANTS),
      set(Constants.LOOP_CONST, 3 + (2 << 12) + (2 << 24), STAGE_LOOPS + 1),
      set(Constants.BOOL_CONST, 1 << 2, 1),
    ];
    expect(rig.compute(text, 1, 1, ...state)).toEqual([111]);
  });

  test("A0 indexes registers, and a predicate picks instructions", () => {
    const text = `ALU:
      0 x: MOVA_INT ____, R0.x
        y: PRED_SETGT_INT ____, R0.x, 1 UPDATE_PRED
      1 x: MOV R2[A0.x].x, (5).x
      2 x: MOV R1.x, R3.x PRED_SEL_ZERO
      3 x: ADD_INT R1.x, R2[A0.x].x, R0.x PRED_SEL_ONE`;
    expect(run(text, 4)).toEqual([0, 5, 7, 8]);
  });

  test("scratch memory is each thread's own", () => {
    const text = `
      MEM_SCRATCH_WRITE_IND: VEC_PTR[0+R0.x], R0.x___
      VTX:
        MEM R1, R0.x ARRAY_BASE(2)`;
    expect(run(text, 4)).toEqual([0, 0, 2, 0]);
    expect(rig.faults).toEqual([]);
  });
});

test.each([
  ["LOOP_DX10 i0 FAIL_JUMP_ADDR(2)\nENDLOOP i0 PASS_JUMP_ADDR(1)\nNOP\nEND_OF_PROGRAM", "TIMEOUT"],
  ["POP (1)", "BAD_STACK"],
  ["CALL 0", "BAD_STACK"],
  ["NOP CF_INST(31)", "ILLEGAL_INSTRUCTION"],
  ["TEX:\nGET_LERP R1, R0, t0, s0\nNOP\nEND_OF_PROGRAM", "UNSUPPORTED"],
])("%j is logged as %s", (text, name) => {
  const rig = new Rig();
  rig.compute(text, 1, 0);
  expect(rig.faults).toEqual([name]);
});

/** Shades 3×2 pixels of a buffer of floats at `At.OUT`, whose rows have eight. */
function shadeRectangle(rig, text, ...state) {
  const { CB_COLOR_INFO: INFO, CB_COLOR_SIZE: SIZE } = C;
  const corners = `ALU:
    0 x: AND_INT ____, R0.x, 1
      y: AND_INT ____, R0.x, (2).x
    1 x: CNDE_INT R1.x, PV0.x, 0.0f, (3.0f).x
      y: CNDE_INT R1.y, PV0.y, 0.0f, (2.0f).y
    EXP_DONE: POS0, R1.xy01
    END_OF_PROGRAM`;
  rig.write(At.VS, assemble(corners));
  rig.write(At.PS, assemble(text));
  const format = put(INFO.FORMAT, DataFormat.FMT_32_32_32_32_FLOAT) + put(INFO.NUMBER_TYPE, NumberType.FLOAT);
  rig.submit(
    set(C.SQ_PGM_START_VS, At.VS / 256),
    set(C.SQ_PGM_START_PS, At.PS / 256),
    constantsFor(0),
    set(C.PA_CL_VTE_CNTL, put(C.PA_CL_VTE_CNTL.VTX_XY_FMT)),
    set(C.CB_COLOR_BASE, At.OUT / 256),
    set(SIZE, put(SIZE.PITCH_TILE_MAX, 0) + put(SIZE.SLICE_TILE_MAX, 0)),
    set(INFO, format + put(INFO.ARRAY_MODE, ArrayMode.LINEAR_GENERAL)),
    set(C.CB_TARGET_MASK, [0xf, 0xf]),
    ...state,
    drawAuto(PrimitiveType.RECTANGLES, 3),
  );
}

test("a pixel shader exports to memory from its covered pixels alone", () => {
  const rig = new Rig();
  const text = `ALU:
    0 t: F_TO_I R1.x, R0.x
    1 t: F_TO_I ____, R0.y
    2 y: LSHL ____, PS1, (2).x
    3 x: ADD_INT R1.x, R1.x, PV2.y
    MEM_EXPORT_WRITE_IND: DWORD_PTR[0+R1.x], R0.x___
    EXP_DONE: PIX0, R0
    END_OF_PROGRAM`;
  const position = set(C.SPI_PS_IN_CONTROL_0, put(C.SPI_PS_IN_CONTROL_0.POSITION_ENA));
  const centres = set(C.PA_SU_VTX_CNTL, put(C.PA_SU_VTX_CNTL.PIX_CENTER_HALF));
  shadeRectangle(rig, text, position, centres, set(engine.Config.SX_MEMORY_EXPORT_BASE, [At.MORE / 256, 1]));
  expect([floatsOf(rig.read(At.MORE, 9)), rig.faults]).toEqual([[0.5, 1.5, 2.5, 0, 0.5, 1.5, 2.5, 0, 0], []]);
});

test("a semantic fetch goes to the register that SQ_VTX_SEMANTIC names, or nowhere", () => {
  const rig = new Rig();
  rig.write(At.DATA, [11, 22, 33]);
  const { WORD6 } = engine.TextureResource;
  const buffer = [
    At.DATA,
    11,
    put(engine.BufferResource.WORD2.STRIDE, 4),
    0,
    0,
    0,
    put(WORD6.TYPE, engine.ResourceType.BUFFER),
  ];
  const text = `VTX:\nVSEMANTIC SemId200.x___, R0.x, f0 FORMAT(${DataFormat.FMT_32}) NUM_FORMAT_ALL(INT)\n${EXPORT}`;
  const run = (...state) =>
    rig.compute(text, 3, 3, set(Constants.RESOURCE, buffer, VS_RESOURCES * RESOURCE_WORDS), ...state);
  expect(run(set(C.SQ_VTX_SEMANTIC, [200, 7]))).toEqual([11, 22, 33]);
  expect(run(set(C.SQ_VTX_SEMANTIC_CLEAR, 1))).toEqual([0, 0, 0]);
  expect(rig.faults).toEqual([]);
});

testWith("../shared")("the manual's pixel shader fills a rectangle with the product of two constants", () => {
  const rig = new Rig();
  rig.write(At.DATA, bitsOf(1, 2, 3, 4, 0.5, -1, 10, 0.25));
  shadeRectangle(rig, manualPrograms().pixel);
  const pixels = Array.from({ length: 24 }, (_, n) => (n % 8 < 3 && n < 16 ? [0.5, -2, 30, 1] : [0, 0, 0, 0]));
  expect([floatsOf(rig.read(At.OUT, 96)), rig.faults]).toEqual([pixels.flat(), []]);
});

testWith("../shared")("the manual's compute shader copies a texture, a texel for each thread", () => {
  const rig = new Rig();
  const { WORD0, WORD1, WORD4, WORD6 } = engine.TextureResource;
  const [width, height] = [16, 8];
  const texels = Array.from({ length: 4 * width * height }, (_, index) => index + 0.5);
  rig.write(At.MORE, bitsOf(...texels));
  rig.write(At.DATA, bitsOf(width, 1 / width));
  const texture = [
    put(WORD0.DIM, engine.Dimension.TWO_D) + put(WORD0.PITCH, width / 8 - 1) + put(WORD0.TEX_WIDTH, width - 1),
    put(WORD1.TEX_HEIGHT, height - 1) + put(WORD1.DATA_FORMAT, DataFormat.FMT_32_32_32_32_FLOAT),
    At.MORE / 256,
    0,
    put(WORD4.DST_SEL, 0o3210),
    0,
    put(WORD6.TYPE, engine.ResourceType.TEXTURE),
  ];
  const state = [constantsFor(1), set(Constants.RESOURCE, texture, (VS_RESOURCES + 1) * RESOURCE_WORDS)];
  expect(floatsOf(rig.dispatch(manualPrograms().compute, width * height, 128, texels.length, ...state))).toEqual(
    texels,
  );
  expect(rig.faults).toEqual([]);
});
