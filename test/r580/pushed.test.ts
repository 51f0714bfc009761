import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PrimitiveType } from "../../components/r580/vap.ts";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { elementOffset, layoutFor, shapeOf } from "../../systems/r580/ctm/addresses.ts";
import { offsetOf } from "../../systems/raster/layout.ts";
import { ROOT } from "../cli/barzero.ts";
import { format } from "./ctm-rig.ts";
import { Rig } from "./rig.ts";

const { TRIANGLES, LINES } = PrimitiveType;
const cover = (color, z = 0, w = 1) =>
  [
    [0, 0],
    [32, 0],
    [0, 8],
  ].map(([x, y]) => [x, y, z, w, ...color]);
const close = (values) => values.map((value) => expect.closeTo(value, 3));
const faultsOf = ({ machine }) => machine.faults.map(({ name }) => name);

test("a vertex program takes its jump, its subroutine and its loop", () => {
  using rig = new Rig();
  const program = [
    "add o0, v0",
    "add r0, v1", // jumps to 3
    "add r0, r0, v1.1",
    "mul r0, r0, r0", // the loop, which calls 5 and 6
    "add o1, r0",
    "add r0, r0, v1",
    "add r0.x, r0, v1.1",
  ];
  rig.loadVertex(program.join("\n"), 4);
  rig.say(
    "push PVS_FLOW_CNTL_OPC 0b101101",
    "push PVS_FLOW_CNTL_ADDRS_LW[0] ACT_ADRS=1 LOOP_CNT=3",
    "push PVS_FLOW_CNTL_ADDRS_LW[1] ACT_ADRS=3 LOOP_CNT=5",
    "push PVS_FLOW_CNTL_ADDRS_UW[1] LAST_INST=6 RTN_INST=4",
    "push PVS_FLOW_CNTL_ADDRS_LW[2] ACT_ADRS=2 LOOP_CNT=2",
    "push PVS_FLOW_CNTL_ADDRS_UW[2] LAST_INST=3 RTN_INST=3",
  );
  rig.draw(TRIANGLES, ...cover([1, 2, 3, 0.5]));
  const twice = (given, more) => (given * given + given + more) ** 2 + given + more;
  expect([rig.pixel(3, 1), faultsOf(rig)]).toEqual([close([twice(1, 1), twice(2, 0), twice(3, 0), twice(0.5, 0)]), []]);
  expect(rig.say("disasm vertex")).toContain("0x0006");

  rig.say("push PVS_FLOW_CNTL_ADDRS_LW[0] ACT_ADRS=1 LOOP_CNT=0");
  rig.draw(TRIANGLES, ...cover([0, 0, 0, 0]));
  expect(faultsOf(rig)).toEqual(["BAD_PROGRAM"]);
});

test("the fixed-function operations stay within their bounds", () => {
  using rig = new Rig();
  const lines = [
    "exp_e o1.x, v1.x",
    "rcp_ff o1.y, v1.0",
    "pow_clamp_b o1.z, v1.x, v1.y, v1.z",
    "pow_clamp_01 o1.w, v1.x, v1.0, v1.z",
  ];
  rig.loadVertex(["add o0, v0", ...lines].join("\n"));
  rig.draw(TRIANGLES, ...cover([2, 1, 3, 0]));
  expect(rig.pixel(3, 1)).toEqual(close([Math.exp(2), 0, 8, 1]));
  rig.draw(TRIANGLES, ...cover([0.5, 1, 3, 0]));
  expect(rig.pixel(3, 1)).toEqual(close([Math.exp(0.5), 0, 0, 0.125]));
});

// The fragment has a depth of 0.25, a w of 2 and an alpha of 0.75. The scales are those of Mesa's first r300 driver.
test.each([
  ["LINEAR", "W", 1 / (5 - 1), -1 / (5 - 1), (5 - 2) / (5 - 1)],
  ["LINEAR", "Z", 2, 0, 0.5],
  ["LINEAR", "C0A", 1, 0, 0.25],
  ["EXP", "W", 0.0933 * 0.4, 0, Math.exp(-0.4 * 2)],
  ["EXP2", "W", 0.3 * 0.4, 0, Math.exp(-((0.4 * 2) ** 2))],
  ["CONSTANT", "W", 0, 0, 341 / 1023],
])("%s fog by %s keeps OpenGL's share of the colour", (curve, source, scale, offset, kept) => {
  using rig = new Rig();
  rig.say(`push FG.FOG_BLEND ENABLE=1 FN=${curve}`, "push FG.FOG_FACTOR 341 0 1023 0");
  rig.say(`push GB.SELECT FOG_SELECT=${source}`, `push GA.FOG_SCALE ${scale.toFixed(6)} ${offset.toFixed(6)}`);
  rig.draw(TRIANGLES, ...cover([1, 0, 0.5, 0.75], 0.25, 2));
  expect([rig.pixel(3, 1), faultsOf(rig)]).toEqual([close([kept, 1 - kept, kept / 2, 0.75]), []]);
});

const end = (x, y) => [x, y, 0, 1, 1, 1, 1, 1];
const row = (rig, y) => Array.from({ length: 16 }, (_, x) => Math.round(rig.pixel(x, y)[0])).join("");

test("a stippled line repeats each bit of its pattern", () => {
  using rig = new Rig();
  rig.say("push GA.LINE_STIPPLE_CONFIG 1.0|1", "push GA.LINE_STIPPLE_VALUE 0b10011101");
  rig.draw(LINES, end(0, 1.5), end(16, 1.5));
  expect(row(rig, 1)).toBe("1100111111000011");
});

test("computed ends are square to the line, and the others follow an axis", () => {
  const rows = ["COMPUTED", "SQUARE"].map((type) => {
    using rig = new Rig();
    rig.say(`push GA.LINE_CNTL WIDTH=${6 * 4} END_TYPE=${type}`);
    rig.draw(LINES, end(6.1, 0.1), end(10.1, 4.1));
    return row(rig, 1);
  });
  // At y = 1.5, a rectangle 4 wide reaches 2√2 to each side of x = 7.5, and starts where x + y = 6.2.
  expect(rows[0]).toBe("0000011111000000");
  expect(rows[1].indexOf("1")).toBe(6);
});

test("--detail counts a draw's threads, and a condition can name a register", () => {
  using rig = new Rig({ detail: true });
  rig.say("break shader 0 fragment if $r0.g == 2.0 && $x == 5");
  rig.draw(TRIANGLES, ...cover([1, 3, 3, 4]));
  expect(rig.say("units")).toMatch(/PIPE0\.ALU +\d+ +\d+/);
  expect(
    rig
      .say("units")
      .match(/fragment, \d+ threads/g)
      .toSorted(),
  ).toEqual(["fragment, 16 threads", "fragment, 48 threads"]);
  expect(() => rig.say("shader")).toThrow("no such thread");
  rig.push(TRIANGLES, ...cover([1, 2, 3, 4]));
  expect(rig.say("continue")).toContain("reaches 0x0000");
  expect(rig.say("shader")).toContain("pixel 5,0");
});

test.each([
  ["infinity less itself is a NaN, found in a program's last instruction", "add o1.y, r0, -r0", "o1.y becomes NaN"],
  ["infinity times zero is none", "mul o1.y, r0, v1", "the card is idle"],
])("%s", (_name, last, answer) => {
  using rig = new Rig();
  rig.loadVertex(`add o0, v0\nrsq_ieee r0, v1.0\n${last}`);
  rig.say("break nan vertex");
  rig.push(TRIANGLES, ...cover([1, 0, 0, 0]));
  expect(rig.say("continue")).toContain(answer);
});

test.each([0, 1])("the debugger finds CTM's elements where the memory controller does, with tiling %i", (tiling) => {
  for (const data of ["UINT16_1", "FLOAT32_1", "FLOAT32_4"]) {
    const shape = shapeOf(format(data, 128, tiling));
    const { bytes } = shape.format;
    expect(offsetOf(layoutFor(shape, 128), 77 * bytes, 45)).toBe(elementOffset(bytes, shape.tiled, 128, 77, 45));
  }
});

test("CTM's commands can be pushed, and its program stepped", () => {
  using rig = new Rig();
  const executable = R500.assemble(readFileSync(join(ROOT, "roms/ctm/conditional-output.s"), "utf8"));
  rig.say(
    `poke vram:0x20000 ${executable.join(" ")}`,
    "poke vram:0x30000 1.0 1.0 7.0",
    "push PM4.SET_INST_FMT 0x20000 0",
    `push PM4.SET_CONSTF_FMT 0x30000 ${format("FLOAT32_4")}`,
    `push PM4.SET_OUT_FMT 0 0x100000 ${format("FLOAT32_4", 16)} 4`,
    "push PM4.SET_DOMAIN 0 0 15 3",
    ...["START_PROGRAM", "WAIT_FOR_IDLE", "FLUSH_OUT_CACHE"].map((name) => `push PM4.${name} 0`),
    "break shader 1 if $x == 6 && $y == 3",
  );
  expect(rig.say("continue")).toContain("reaches 0x0001");
  expect(rig.say("shader")).toMatch(/next: 0x0001 +d2a[\s\S]*r1\.r +5 +6 +5 +6\n.*r1\.g +1 +1 +2 +2/);
  expect(rig.say("step instruction 2")).toMatch(/ended[\s\S]*o0\.r +7 .*\n w +26 +37 +29 +40/);
  rig.say("delete 1", "continue");
  expect(rig.say("surfaces")).toMatch(/ctm\.out0 +16x4 +R32G32B32A32_FLOAT +vram:0x00100000/);
  expect([rig.pixel(15, 3)[0], faultsOf(rig), rig.machine.read("PE.BUFFER_BASE")]).toEqual([7, [], 0]);
});
