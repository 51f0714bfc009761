// One file of each version of each format, as the release that wrote it left it. They are never made anew.
import { join } from "node:path";
import { expect, test } from "vitest";
import { debug, rectanglePicture } from "../debug/session.ts";

const sample = (name) => join(import.meta.dirname, "../samples", name);

function expectRectangle({ session, say }) {
  expect(say("continue")).toContain("the ROM has ended");
  expect(rectanglePicture().equals(session.machine.picture().rgba)).toBe(true);
  expect(session.machine.faults).toEqual([]);
}

test("a script of the first release plays", () => expectRectangle(debug(sample("script-1.txt"))));

test("a version 1 recording, with each kind of operation, plays", () => {
  const rig = debug(sample("rom-1.rom"));
  expectRectangle(rig);
  expect(rig.ok("read 0x1000 9")).toBe("0xabab010203ababab00");
});

test("a version 1 snapshot goes on from within its tick", () => {
  const rig = debug();
  expect(rig.say(`load ${sample("snapshot-1.snap")}`)).toContain("next: 2D.DRAW_POINT32_X[0] = 0x00000028");
  expect(rig.ok("print [0x2000]")).toBe("0x12345678");
  expectRectangle(rig);
});
