// One file of each version of each format, as the release that wrote it left it. They are never made anew.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { debug, rectanglePicture } from "../debug/session.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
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

// cards-1/scene.c gives one picture on all four OpenGL cards.
const SCENE = "8bb97769e44623d9e809c89c38606dd2d2e69342d2972065ca2cc6a13626e476";
const GL_CARDS = ["gt215", "g45", "rv770", "r580"];
const PICTURES = {
  ...Object.fromEntries(GL_CARDS.map((card) => [card, SCENE])),
  rt: "c6247143f3019ba5472d7367a839d3895140ea9a03d550f487c80a492c7e2228",
  "gt215-display": "5ea0b1619fa76e5d5e4ff5aabcd67d276dc7af9e1116a24244ff636ef321540c",
};
/** These draw nothing, and their scripts end by expecting their results. */
const SCRIPTS = ["sympl", "gt215-copy", "gt215-daemon", "gt215-compute"];

function expectEnd({ session, ok }, picture) {
  ok("continue");
  expect([session.player.outcome, session.machine.faults]).toEqual(["finished", []]);
  if (picture) expect(createHash("sha256").update(session.machine.picture().rgba).digest("hex")).toBe(picture);
}

test.each([...Object.keys(PICTURES), ...SCRIPTS])(
  "a version 1 snapshot of %s ends as it did in its release",
  (name) => {
    const rig = debug();
    // Each holds this word as a change by its user.
    expect(rig.ok(`load ${sample(`cards-1/${name}.snap`)}`, "print [0x1ff00000]")).toBe("0x12345678");
    expect(rig.session.player.outcome).toBeUndefined();
    rig.ok(`save ${scratch("again.snap")}`);
    expectEnd(rig, PICTURES[name]);
    // The ROM that it carries is the release's too.
    rig.ok("goto 0");
    expectEnd(rig, PICTURES[name]);
    rig.ok(`load ${scratch("again.snap")}`);
    expectEnd(rig, PICTURES[name]);
  },
);

test.each(GL_CARDS)("a version 1 snapshot of a live program on the %s finishes what was queued", (card) => {
  const rig = debug();
  rig.ok(`load ${sample(`cards-1/${card}-live.snap`)}`);
  expect(rig.session.machine.idle).toBe(false);
  expectEnd(rig, SCENE);
});
