import { expect, test } from "vitest";
import { Cache } from "../../components/detail.ts";
import { pictureOf, surfacesOf } from "../../src/debug/surfaces.ts";
import { touchCache } from "../../systems/detail/caches.ts";
import { barzero } from "../cli/barzero.ts";
import { debug, rom } from "./session.ts";

// In broken-pixel.c the ball's `at` is 1 at 129.6 pixels from the centre. It is black from there to the root of 1.2.
const CENTRE = "240 180";
const RIM = "240 44";
const CORNER = "112 52";

function drawn() {
  const rig = debug(rom("broken-pixel.rom"));
  rig.ok("continue");
  return rig;
}

test("a pixel's history has each draw's values, and leaves the machine as it was", () => {
  const { say, ok } = drawn();
  const digest = ok("digest");
  const history = say(`pixel ${CENTRE}`);
  expect(history).toMatch(/draw 1: becomes 0xffffffff\n +cleared\n +draw 2: becomes/);
  // The normal there is (0, 0, 1), so the light is 0.5 + 0.5 * 0.6.
  const color = /colour 0 = \((.*)\)/.exec(history)[1].split(", ").map(Number);
  expect(color).toEqual([0.8, 0.4, 0.16, 1].map((part) => expect.closeTo(part, 2)));
  expect(history).toMatch(/draw 3: stays .*\n.*depth 0.75: rejected by the depth test/);
  expect(say(`pixel ${CORNER}`)).toMatch(/draw 2: stays .*\n.*rejected by discard.*\n +draw 3: becomes/);
  expect(ok("digest")).toBe(digest);
  expect(say("pixel 480 0")).toMatch(/^FAIL screen has 480x360 pixels/);
});

test("a pixel's history knows the 2D engine and the host, and stops at the present", () => {
  const { say, ok } = debug(rom("rectangle.txt"));
  expect(say("pixel 0 0")).toMatch(/^FAIL the card has drawn nothing/);
  ok("continue");
  expect(say("pixel 80 60")).toMatch(/draw 1: becomes 0xff102040\n +draw 2: becomes 0xffff8000\nOK/);
  ok("goto draw 1");
  expect(say("pixel 80 60")).toMatch(/draw 1: becomes 0xff102040\nOK 0xff102040/);
});

test("a pixel's shader steps both ways, to the colour that it wrote", () => {
  const { say, ok } = drawn();
  const [, red] = /colour 0 = \(([^,]*)/.exec(say(`pixel ${CENTRE}`));
  const second = say("step instruction 2");
  const end = say("step instruction 999");
  const lane = /lane +(.*)/
    .exec(end)[1]
    .split(/ {2,}/)
    .findIndex((text) => text.startsWith(">"));
  expect(/\$r0 +(.*)/.exec(end)[1].split(/ +/)[lane]).toBe(red);
  ok("back instruction 999");
  expect(say("step instruction 2")).toBe(second);
});

test("a vertex has its results in each draw", () => {
  expect(drawn().say("vertex 1")).toMatch(/draw 2: results 0.675 -0.9 0 1 .*\n +draw 3: results 1 -1 0.5 1/);
});

test("a NaN stops at the instruction that made it, and only where one is made", () => {
  const { say, ok } = drawn();
  const condition = (pixel) => pixel.replace(/(\d+) (\d+)/, "if $$x == $1 && $$y == $2");
  ok(`break nan ${condition(CENTRE)}`, `break nan fragment ${condition(RIM)}`);
  const stop = say("reverse");
  expect(stop).toMatch(/^ +breakpoint 2: .*\n +pixel 240,44 of draw 2.*\n +last: \S+ +rsqrt/);
  const [, address] = /last: (\S+)/.exec(stop);
  ok("delete", "goto 0", `break shader ${address} fragment ${condition(RIM)}`);
  expect(say("continue")).toMatch(/pixel 240,44 of draw 2.*\n.*\n +next: \S+ +rsqrt/);
});

test("with no thread chosen, a step by instruction enters the next draw", () => {
  expect(debug(rom("broken-pixel.rom")).say("step instruction")).toMatch(/vertex 0 of draw 2: 0 of \d+ instructions/);
});

test("the depth buffer and textures are surfaces", () => {
  const { machine } = drawn().session;
  const { rgba } = pictureOf(
    machine,
    surfacesOf(machine).find(({ name }) => name === "zeta"),
  );
  expect([rgba[0], rgba[4 * (180 * 480 + 240)]]).toEqual([0, 255]);
  const { say, ok } = debug(rom("turning.rom"));
  ok("step frame");
  expect(say("surfaces")).toMatch(/fragment\.t0 +(\d+)x\1 [\s\S]*fragment\.t0\.level\d +1x1/);
});

test("a cache replaces the line that was used longest ago", () => {
  const cache = { ...Cache.create(), lineBytes: 16, ways: 2, tags: new Uint32Array(4) };
  const hits = [0, 15, 32, 16, 0, 64, 0, 32].map((address) => {
    const before = cache.hits;
    touchCache(cache, address);
    return cache.hits > before;
  });
  expect(hits).toEqual([false, true, false, false, true, false, true, false]);
});

test("--detail counts every thread, and changes no result", () => {
  const run = (...flags) => JSON.parse(barzero(["run", rom("broken-pixel.rom"), "--json", ...flags]).stdout);
  const { detail, ...result } = run("--detail");
  expect(result).toEqual(run());
  // The sky's visible part and the ball's square, with whole quads along the edges.
  const pixels = 480 * 360 - Math.PI * 1.2 * 129.6 ** 2 + 324 ** 2;
  const threads = detail.units.reduce((sum, unit) => sum + unit.threads, 0);
  expect(threads / pixels).toBeGreaterThan(1);
  expect(threads / pixels).toBeLessThan(1.03);
  expect(detail.units).toHaveLength(12);
  expect(detail.caches.find(({ name }) => name === "TEXTURE")).toMatchObject({ hits: 0, misses: 0 });
  expect(detail.caches.find(({ name }) => name === "CODE").hits).toBeGreaterThan(threads / 32);
});
