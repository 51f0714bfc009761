import { existsSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { monitorEdid, timingsIn } from "../../components/edid.ts";
import { parseMode } from "../../src/host/kms/mode.ts";
import { readEdid } from "../../src/host/nouveau/ddc.ts";
import { screenOf } from "../../src/machine/machine.ts";
import { debug } from "../debug/session.ts";
import { build, exec, execTest, replay } from "../host/programs.ts";
import { scratchFolder } from "../scratch.ts";
import { Rig } from "./rig.ts";

const scratch = scratchFolder();
const withPackage = (file) => (existsSync(file) || process.env.BARZERO_NO_SKIP === "1" ? execTest : test.skip);

function pixelOf({ width, rgba, data = rgba, channels = 4 }, x, y) {
  const at = (y * width + x) * channels;
  return [...data.subarray(at, at + 3)];
}

function afterScript() {
  const rig = debug("roms/display.txt");
  expect(rig.say("continue")).toContain("the ROM has ended");
  return rig;
}

test("the script shows three bands through the colour table, and its first blank comes after a frame", () => {
  const { machine } = afterScript().session;
  const bands = [10, 70, 190].map((y) => pixelOf(machine.picture(), 255, y));
  expect(bands.map((color) => color.join())).toEqual(["255,0,0", "0,255,0", "0,0,255"]);
  expect(Math.abs(machine.ticks - (320 * 200) / 3.84)).toBeLessThan(5);
  expect(machine.faults).toEqual([]);
});

test("an update waits for the blank", () => {
  const { ok, session } = afterScript();
  ok("poke BAR1+0x12060 1<<18|0x840 0 1<<18|0x80 0");
  ok("write PDISPLAY.PUSH_PUT[0] 0x70");
  ok("tick 16000");
  expect(pixelOf(session.machine.picture(), 0, 70)).toEqual([0, 255, 0]);
  ok("tick 700");
  expect(pixelOf(session.machine.picture(), 0, 70)).toEqual([1, 1, 1]);
});

test("what was shown last stays the picture when the head goes off", () => {
  const { ok, session } = afterScript();
  // The same bytes as 128 pixels of R5G6B5 a line, and then no surface.
  ok("poke BAR1+0x12060 3<<18|0x868 192<<16|128 1<<20|1<<8 0xe8<<8 1<<18|0x8c8 192<<16|128 1<<18|0x8d8 192<<16|128");
  ok("poke BAR1+0x12080 1<<18|0x80 0 1<<18|0x874 0 1<<18|0x80 0", "write PDISPLAY.PUSH_PUT[0] 0x98", "tick 34000");
  expect(screenOf(session.machine.world).scanout).toBeNull();
  expect(pixelOf(session.machine.picture(), 0, 70)).toEqual([0, 32, 8]);
});

execTest("/dev/dri can be listed", () => {
  const { stdout, stderr } = exec([
    "sh",
    "-c",
    "echo /dev/dri/*; ls -l /dev/dri; ls /proc/self/task/.. | grep -x task",
  ]);
  expect(stdout).toMatch(
    /^\/dev\/dri\/card0 \/dev\/dri\/renderD128\n.*\nc.* 226, +0 .*card0\nc.* 226, 128 .*D128\ntask\n$/,
  );
  expect(stderr).toBe("");
});

test.each([
  ["1<<18|0x7f0 0", "ILLEGAL_MTHD"],
  ["1<<18|0x874 9", "INVALID_HANDLE"],
  ["1<<18|0x860 0x1fffff 1<<18|0x80 0", "INVALID_STATE"],
])("%s stops the channel with %s, and the picture stays", (words, error) => {
  const { ok, say, session } = afterScript();
  ok(`poke BAR1+0x12060 ${words}`);
  ok("write PDISPLAY.PUSH_PUT[0] 0x80");
  say("tick 5");
  expect(session.machine.faults.map(({ name }) => name)).toEqual([error]);
  expect(ok("print PDISPLAY.INTR_0.ERROR")).toBe("0x1");
  expect(ok("print PDISPLAY.PUSH_GET[0]")).not.toBe("0x80");
  expect(pixelOf(session.machine.picture(), 0, 70)).toEqual([0, 255, 0]);
});

test("the EDID comes over I²C, sums to 0, and has VESA's 800x600 first", () => {
  const edid = readEdid(new Rig().device);
  expect(edid).toEqual(monitorEdid());
  expect(edid.reduce((sum, byte) => sum + byte) % 256).toBe(0);
  expect(Buffer.from(edid.subarray(54, 66)).toString("hex")).toBe("a00f200031581c2028801400");
  expect(timingsIn(edid)[0]).toEqual({ kilohertz: 40000, x: [800, 840, 968, 1056], y: [600, 601, 605, 628] });
});

withPackage("/usr/include/xf86drmMode.h")(
  "a KMS program pans, flips, and has its colour table, cursor and events",
  () => {
    const program = build(scratch, "test/gt215/kms.c", ["-I/usr/include/libdrm", "-ldrm"]);
    expect(exec([program], { flags: ["--png", scratch("kms.png"), "--record", scratch("kms.rom")] })).toMatchObject({
      status: 0,
      stdout: "800x600@60\n640x480@60\n1024x768@60\nEDID barzero\n3 blanks\nflip done\n",
      stderr: "",
    });
    const picture = decode(readFileSync(scratch("kms.png")));
    expect([picture.width, picture.height]).toEqual([640, 480]);
    expect(pixelOf(picture, 100, 50)).toEqual([255 - 103, 55, 1]);
    expect(pixelOf(picture, 1, 21)).toEqual([0x11, 0x22, 0x33]);
    expect(replay(scratch("kms.rom"), "--png", scratch("again.png")).faults).toEqual([]);
    expect(readFileSync(scratch("again.png")).equals(readFileSync(scratch("kms.png")))).toBe(true);
  },
);

withPackage("/usr/bin/kmscube")("kmscube shows a coloured cube on grey", () => {
  // It stops when its input has something to read, which an ended input has too.
  const command = ["sh", "-c", 'mkfifo "$0" && kmscube -c 5 <>"$0"', scratch("input")];
  const result = exec(command, { flags: ["--mode", "860x660@75", "--png", scratch("cube.png")] });
  expect(result.stdout).toMatch(/renderer: "NVA3".*Rendered 4 frames/s);
  expect(result.stderr).not.toContain("barzero");
  const picture = decode(readFileSync(scratch("cube.png")));
  expect([picture.width, picture.height]).toEqual([860, 660]);
  expect(pixelOf(picture, 2, 2)).toEqual([128, 128, 128]);
  expect(new Set(pixelOf(picture, 463, 363)).size).toBeGreaterThan(1);
});

test.each([
  // VESA's own figures for reduced blanking, whose clock it rounds down to 138.5 MHz.
  ["1920x1080", { kilohertz: 138650, x: [1920, 1968, 2000, 2080], y: [1080, 1083, 1093, 1111] }],
  [" 1024 X 768 @ 60Hz", { kilohertz: 65000, x: [1024, 1048, 1184, 1344], y: [768, 771, 777, 806] }],
])("--mode %s is the only timing of its EDID", (text, timing) => {
  const edid = monitorEdid([parseMode(text)]);
  expect([timingsIn(edid), edid.reduce((sum, byte) => sum + byte) % 256]).toEqual([[timing], 0]);
});

test("every mode that is accepted fits an EDID", () =>
  fc.assert(
    fc.property(
      ...[4095, 2160].map((max) => fc.integer({ min: 64, max })),
      fc.integer({ min: 24, max: 60 }),
      (x, y, rate) => {
        const timing = parseMode(`${x}x${y}@${rate}`);
        expect(timingsIn(monitorEdid([timing]))).toEqual([timing]);
        expect(Math.round((1000 * timing.kilohertz) / timing.x[3] / timing.y[3])).toBe(rate);
      },
    ),
    { seed: 1 },
  ));

test.each([
  ["800", "write WIDTHxHEIGHT"],
  ["5000x600", "from 64 to 4095"],
  ["800x600@0", "from 24 to 240"],
  ["4000x4000", "655 MHz"],
])("--mode %s is refused", (text, why) => expect(() => parseMode(text)).toThrow(why));
