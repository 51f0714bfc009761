import { describe, expect, test } from "vitest";
import { TGSI } from "../../systems/isa/tgsi/index.ts";
import { near, run, SQUARES } from "./rig.ts";

const HEAD =
  "VERT\nDCL IN[0..2]\nDCL OUT[0]\nDCL TEMP[0..3]\nDCL ADDR[0..1]\nDCL CONST[0..20]\nIMM FLT32 {0, 1, 2, 3}\n";
const INPUTS = { "IN[0]": "1,-2,3,4", "IN[1]": "0.5,2,-1,8", "IN[2]": "7i,-7i,2i,0i", "CONST[19]": "9,8,7,6" };
const assemble = (text) => TGSI.binary.assemble({ name: "a.tgsi", text });
const result = (body, how = "registers") => run("tgsi", HEAD + body, { set: INPUTS })[how]["OUT[0]"];

describe("TGSI", () => {
  test.each([
    ["MAD OUT[0], IN[0], IN[1], -IN[0].wzyx", [-3.5, -7, -1, 31]],
    ["LRP OUT[0], IN[1].xxxx, IN[0], IN[1]", [0.75, 0, 1, 6]],
    ["DP3 OUT[0].xz, IN[0], IN[1]", [-6.5, 0, -6.5, 0]],
    ["XPD OUT[0], IN[0], IN[1]", [-4, 2.5, 3, 1]],
    ["LIT OUT[0], IN[1].xyzy", [1, 0.5, 4, 1]],
    ["MOV_SSAT OUT[0], IN[1]", [0.5, 1, -1, 1]],
    ["MOV OUT[0], -|IN[0]|", [-1, -2, -3, -4]],
    ["MOV OUT[0], IN[0]{swizzle=0 -1 x -w}", [0, -1, 1, -4]],
    ["MOV OUT[0]{scale=HALF}, IN[0]{divide=w, complement, bias, x2}", [0.25, 1, -0.25, -0.5]],
    ["MOV{update=1} NULL, IN[0]\nMOV OUT[0]{if=GT1.xyyw}, IN[1]", [0.5, 0, 0, 8]],
    ["ARL ADDR[1].y, IN[1]\nMOV OUT[0], CONST[ADDR[1].y+17]", [9, 8, 7, 6]],
    ["F2I TEMP[0], IMM[0]\nMOV TEMP[TEMP[TEMP[0].x].z+1], IN[1]\nMOV OUT[0], TEMP[3]", [0.5, 2, -1, 8]],
    ["SWZ OUTPUT[0], INPUT[0], 0, -1, x, -w", [0, -1, 1, -4]],
    ["ARL A1.y, INPUT[1]\nMOV OUTPUT[0], CONSTANT[A1.y+17]", [9, 8, 7, 6]],
    ["MOVC TEMPORARY[0], INPUT[0]\nMOV OUTPUT[0] (GT0.xyyw), INPUT[1]", [0.5, 0, 0, 8]],
    ["REP IMM[0].wwww\nADD OUT[0], OUT[0], IN[0]\nENDREP", [3, -6, 9, 12]],
    ["CAL :3\nCAL :3\nEND\nBGNSUB\nADD OUT[0], OUT[0], IMM[0]\nENDSUB", [0, 2, 4, 6]],
    ["BRA :9\nMOV OUT[0], IN[0]\nADD{label=9} OUT[0], OUT[0], IMM[0]", [0, 1, 2, 3]],
    [
      "SWITCH IN[2].zzzz\nCASE IN[2].xxxx\nBRK\nDEFAULT\nMOV OUT[0].x, IN[0]\nCASE IN[2].yyyy\nMOV OUT[0].y, IN[0]\nENDSWITCH",
      [1, -2, 0, 0],
    ],
    ["F2D TEMP[0], IN[0]\nDMUL TEMP[0], TEMP[0], -TEMP[0].zwzw\nD2F OUT[0].xy, TEMP[0]", [2, -4, 0, 0]],
    ["PK2H TEMP[0].x, IN[1]\nUP2H OUT[0], TEMP[0].xxxx", [0.5, 2, 0.5, 2]],
  ])("%s", (body, expected) => expect(result(body)).toEqual(near(expected)));

  test.each([
    ["IDIV OUT[0], IN[2], IN[2].zzzz", [3, -3, 1, 0]],
    ["UMOD OUT[0], IN[2], IN[2].zxxw", [1, (2 ** 32 - 7) % 7, 2, -1]],
    ["UMUL_HI OUT[0], IN[2].yyyy, IN[2]", [6, -14, 1, 0]],
    ["IMUL_HI OUT[0], IN[2].yyyy, IN[2]", [-1, 0, -1, 0]],
    ["IBFE OUT[0], IN[2], IN[2].wwww, IN[2].zzzz", [-1, 1, -2, 0]],
    ["IMSB OUT[0], IN[2]", [2, 2, 1, -1]],
  ])("%s", (body, expected) => expect(result(body, "bits").map((word) => word | 0)).toEqual(expected));

  test("pixels leave a loop at different times, and discarded ones stay black", () => {
    const text = `FRAG
      DCL IN[0], POSITION, LINEAR
      DCL OUT[0], COLOR
      DCL TEMP[0]
      IMM[0] FLT32 {1, 0.2, 3, 0}
      SUB TEMP[0].y, IMM[0].zzzz, IN[0].xxxx
      KILL_IF TEMP[0].yyyy
      BGNLOOP
        SGT TEMP[0].y, TEMP[0].xxxx, IN[0].xxxx
        IF TEMP[0].yyyy
          BRK
        ENDIF
        ADD TEMP[0].x, TEMP[0], IMM[0]
      ENDLOOP
      MUL OUT[0].x, TEMP[0].xxxx, IMM[0].yyyy`;
    const { rgba } = run("tgsi", text, { size: [5, 1] }).picture;
    expect([0, 4, 8, 12, 16].map((at) => rgba[at])).toEqual([51, 102, 153, 0, 0]);
  });

  test("coarse derivatives are those of the quad's bottom left pixel", () => {
    const text = `FRAG\nDCL IN[0], POSITION, LINEAR\nDCL OUT[0], COLOR\nDCL TEMP[0]\nMUL TEMP[0], IN[0].xxxx, IN[0].yyyy
      DDX OUT[0].x, TEMP[0]\nDDY OUT[0].y, TEMP[0]\nDDX_FINE OUT[0].z, TEMP[0]\nDDY_FINE OUT[0].w, TEMP[0]`;
    expect(run("tgsi", text, { size: [2, 2], thread: 1 }).registers["OUT[0]"]).toEqual([1.5, 0.5, 0.5, 1.5]);
  });

  test("a texture is drawn the right way up", () => {
    const text = "FRAG\nDCL IN[0], GENERIC[0], LINEAR\nDCL OUT[0], COLOR\nDCL SAMP[0]\nTEX OUT[0], IN[0], SAMP[0], 2D";
    expect(run("tgsi", text, { size: [2, 2], textures: [SQUARES] }).picture.rgba).toEqual(SQUARES.rgba);
    expect(() => run("tgsi", text)).toThrow("a.tgsi:5:1: this reads texture 0");
  });

  test("a cube's faces lie one below the other", () => {
    const rgba = new Uint8Array(24).map((_, at) => 51 * (at >> 2));
    const options = {
      textures: [{ ...SQUARES, width: 1, height: 6, rgba }],
      set: { "IN[0]": "0,-1,0", "IN[1]": "0i,0i,4i" },
    };
    const body = "TEX OUT[0].x, IN[0], SAMP[0], CUBE\nTXF OUT[0].y, IN[1], SAMP[0], CUBE";
    expect(run("tgsi", HEAD + body, options).registers["OUT[0]"]).toEqual(near([3 / 5, 4 / 5, 0, 0]));
  });

  test("a compute shader counts with atomics", () => {
    const text =
      "COMP\nDCL SV[0], THREAD_ID\nDCL BUFFER[0]\nIMM UINT32 {0,0,0,0}\nATOMUADD NULL, BUFFER[0], IMM[0], SV[0]";
    const options = { block: [10, 1, 1], grid: [3, 1, 1], buffers: { "BUFFER[0]": "u32[1]" }, get: ["BUFFER[0]"] };
    expect(run("tgsi", text, options).registers["BUFFER[0]"]).toEqual([3 * 45]);
  });

  test("an index outside its file is a fault", () => {
    const { faults } = run("tgsi", `${HEAD}MOV OUT[0], TEMP[IN[2].x]`, { set: INPUTS });
    expect(faults).toMatchObject([{ name: "BAD_INDEX", detail: expect.stringContaining("a.tgsi:8: index 7") }]);
  });

  test.each([
    ["MOV OUT[0] IN[0]", 'a.tgsi:8:12: expected the end of the line, but found "IN"'],
    ["ADD OUT[0], IN[0]", "ADD takes 2 sources, not 1"],
    ["MOV OUT[0], TEMP[9]", "TEMP[9] is not declared"],
    ["IF IN[0]", "a.tgsi:8:1: this if is never closed"],
    ["MULTIPLYMATRIX OUT[0], IN[0], IN[1]", "MULTIPLYMATRIX is refused"],
  ])("refuses %s", (body, message) => expect(() => result(body)).toThrow(message));
});

describe("TGSI tokens", () => {
  const fields = (...parts) => parts.reduce((word, [value, first]) => word | (value << first), 0) >>> 0;
  const [CONSTANT, INPUT, TEMPORARY, ADDRESS, INSTRUCTION, MOV, EXTENDED] = [1, 2, 4, 6, 2, 1, [1, 31]];
  const swizzle = (...components) => components.map((c, at) => [c, 4 + 2 * at]);
  const sourceOf = (text) => [...assemble(`VERT\nMOV OUT[0], ${text}`).slice(5)];

  test("register 0 needs no declaration", () => {
    const listing = TGSI.binary.disassemble(assemble("VERT\nDCL IN[1]\nADD OUT[0], IN[0], IN[1]"), true).join("\n");
    const set = { "IN[0]": "1,2,3,4", "IN[1]": "4,4,4,4" };
    expect(run("tgsi", listing, { set }).registers).toEqual({ "OUT[0]": [5, 6, 7, 8] });
  });

  test("the manual's operands have the manual's fields", () => {
    expect(sourceOf("-IN[7].xyyz")).toEqual([fields([INPUT, 0], ...swizzle(0, 1, 1, 2), [1, 12], [7, 15])]);
    expect(sourceOf("-|TEMP[11]|")).toEqual([
      fields([TEMPORARY, 0], ...swizzle(0, 1, 2, 3), [11, 15], EXTENDED),
      fields([1, 0], [1, 7], [1, 8]),
    ]);
    expect(sourceOf("CONST[ADDR[1].y+17]")).toEqual([
      fields([CONSTANT, 0], ...swizzle(0, 1, 2, 3), [1, 13], [17, 15]),
      fields([ADDRESS, 0], ...swizzle(1, 1, 1, 1), [1, 15]),
    ]);
    expect(assemble("VERT\nMOV OUT[0], IN[0]")[3]).toBe(fields([INSTRUCTION, 0], [3, 4], [MOV, 12], [1, 22], [1, 24]));
  });

  test("every extension comes back as it was written", () => {
    const lines = [
      "FRAG",
      "DCL IN[0..3], PERSPECTIVE",
      "IMM FLT32 {0.1, -2, 0x00000007, 0}",
      "MOV_SSAT{precision=FIXED12, update=2, if=LE1.wzyx, label=5} TEMP[3].yw{if=EQ1.xyww, scale=4X}, -IN[1].zzxy{swizzle=0 -1 x -w, divide=w, bias, abs}",
      "MOV OUT[0], CONST[ADDR[0].xxxx+2][TEMP[TEMP[6].yyyy-26].wwww+9]",
      "TEX OUT[0], IN[0], SAMP[1], SHADOWRECT",
      "CAL :5",
    ];
    expect(TGSI.binary.disassemble(assemble(lines.join("\n")))).toEqual(lines);
  });

  test("unknown tokens are skipped, and later versions are refused", () => {
    const [version, header, ...rest] = assemble("VERT\nMOV OUT[0], IN[0]");
    const longer = [header + (2 << 8), rest[0], fields([9, 0], [2, 4]), 0xdeadbeef, ...rest.slice(1)];
    const list = (first, runnable) => TGSI.binary.disassemble(Uint32Array.of(first, ...longer), runnable);
    expect(list(version, true)[2]).toBe("MOV OUT[0], IN[0]");
    expect(list(version + 0x100, false)).toHaveLength(3);
    expect(() => list(version + 0x100, true)).toThrow("can be listed, but not run");
    expect(() => list(version + 1, false)).toThrow("version 2.1");
  });
});
