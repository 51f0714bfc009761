import { expect, test } from "vitest";
import { MacroCommands } from "../../components/video/macro.ts";
import { VIDEO_ISAS } from "../../systems/isa/video/index.ts";
import { run } from "./rig.ts";

const INPUTS = { p0: 0x89abcdef, p1: 0x00010004, cacc: 0x11111111, dacc: 0x22222222 };

test.each([
  ["cinsrt_r $cacc $dacc 4:11 $p0 shr 24", 0x22222082, 0],
  ["cinsrt_r $cacc zero 0:3 $p0 shl 4", 0, 1],
  ["cinsrt_i $cacc $p0 8:15 0x21", 0x89ab21ef, 0],
  ["cinsrt_i $cacc $cacc 9:8 0x21", 0x11111111, 0],
  ["cmov_i $cacc -2", 0xfffffffe, 0],
  ["cextradd8 $cacc $p0 4:19 0x30", 0xbc0e, 0],
])("%s", (text, ...results) => {
  expect(run("vp2macro", `exit ${text} | dmov_i $g6 $data 0 set $pred1`, INPUTS).get("cacc", "pred1")).toEqual(results);
});

test.each([
  ["dinsrt_r $g0 $data zero 0:31 $p0 sar 8", 0xff89abcd, 0],
  ["dinsrt_r $g0 $data zero 0:31 $p1 sar 8", 0x100, 0],
  ["cinsrt_i $cmd zero 28:31 5 | dinsrt_i $g0 $data $cacc 0:7 0x3f c2d", 0x5111113f, 0],
  ["dadd16_i $g0 $data $p0 hi 0x7700", 0x00abcdef, 0],
  ["dlogop16_i $g0 $data $p1 lo xor 4", 0x10000, 1],
  ["dshift_r $g0 $data $p0 shl $p1", 0x9abcdef0, 1],
  ["dsext $g0 $data $p0 0:23 7", 0x89ffffef, 1],
  ["dadd16_r $g0 $data $p1 hi sub $p1 lo", 0xfffd0004, 1],
])("%s", (text, value, predicate) => {
  expect(run("vp2macro", `exit ${text} set $pred1`, INPUTS).get("g0", "data", "pred1")).toEqual([
    value,
    value,
    predicate,
  ]);
});

test("a false predicate stops the step of $cmd, but not the submission or the exit", () => {
  const program = "submit; submit if $pred1; submit exit if $pred1 dmov_i $g0 $data 1; submit";
  const { get } = run("vp2macro", program, { cmd: 0xb17c, data: 7, datahi: 2 });
  expect(get("output", "g0")).toEqual([0xb17c, 7, 2, 0xb180, 7, 2, 0xb180, 7, 2, 0]);
  expect(run("vp2macro", "exit dadd16_i $g0 $dacc $g0 lo 1 skip").get("g0", "dacc")).toEqual([1, 0]);
});

test("commands upload, fill the idle bank, launch, and pass through", () => {
  const { MACRO_PARAM, MACRO_EXEC, MACRO_DATAHI, MACRO_LUT, MACRO_GLOBAL, MACRO_CODE } = MacroCommands;
  const [low, high] = VIDEO_ISAS.vp2macro.assemble("submit exit");
  const commands = [
    [MACRO_CODE.at + 8, low, MACRO_CODE.at + 12, high],
    [MACRO_PARAM.at, 5, MACRO_EXEC.at, 0, MACRO_PARAM.at, 6, MACRO_EXEC.at, 0],
    [MACRO_DATAHI.at, 0x1ff, 0xe000, 9, MACRO_EXEC.at, 0],
    [MACRO_LUT.at, 11, MACRO_GLOBAL.at + 24, 1, MACRO_GLOBAL.at + 28, 0xf4],
  ].flat();
  const { get } = run("vp2macro", "dinsrt_r $g6 $data zero 0:31 $p0 shl 0", { commands });
  expect(get("output")).toEqual([0, 5, 0, 0, 6, 0, 0xe000, 9, 0xff, 0, 5, 0xff]);
  expect(get("PARAM_SEL", "GLOBAL[6..7]", "CODE[2]")).toEqual([1, 11, 5, low]);
});

test("mistakes and unknown commands are named", () => {
  expect(run("vp2macro", "nop").fault).toMatch(/^NO_EXIT/);
  expect(run("vp2macro", "exit", { commands: [0xc300, 0] }).fault).toMatch(/^UNDESCRIBED: .* 0xc300/);
  expect(run("vp2macro", "exit", { commands: [0xc100] }).fault).toMatch(/^BAD_COMMAND/);
});
