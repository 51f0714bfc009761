import { inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { colorRows, nearestOf256 } from "../../tui/picture/cells.ts";
import { kittyImage, sixelImage } from "../../tui/picture/graphics.ts";
import { NO_DOT, sample } from "../../tui/picture/viewport.ts";
import { Screen } from "../../tui/screen.ts";
import { capabilitiesOf } from "../../tui/terminal.ts";

const [RED, GREEN, BLUE, WHITE] = [0xff0000, 0x00ff00, 0x0000ff, 0xffffff];
const FIT = { zoom: 1, cursor: undefined };
const bytesOf = (colors) => colors.flatMap((color) => [color >> 16, (color >> 8) & 255, color & 255, 255]);
const pictureOf = (width, colors) => ({ width, height: colors.length / width, rgba: Uint8Array.from(bytesOf(colors)) });

test("a picture is averaged down, repeated up, and centred", () => {
  const picture = pictureOf(2, [RED, GREEN, BLUE, WHITE]);
  expect([...sample(picture, { width: 1, height: 1 }, FIT).colors]).toEqual([0x7f7f7f]);
  const wide = sample(picture, { width: 6, height: 4 }, FIT).colors;
  expect([...wide.subarray(12, 18)]).toEqual([NO_DOT, BLUE, BLUE, WHITE, WHITE, NO_DOT]);
});

test("a half block has the upper dot as ink and the lower as paper", () => {
  const dots = { width: 1, height: 2, colors: Int32Array.of(RED, 0x808080) };
  expect(colorRows(dots, true, true)).toEqual(["\x1b[38;2;255;0;0m\x1b[48;2;128;128;128m▀\x1b[0m"]);
  expect([RED, 0x808080, 0x5f87af].map(nearestOf256)).toEqual([196, 244, 67]);
});

test("a kitty image unpacks to its dots", () => {
  const colors = Array.from({ length: 4096 }, (_, index) => Math.imul(index, 0x9e3779b1) >>> 8);
  const chunks = kittyImage({ width: 64, height: 64, colors }, { width: 8, height: 4 }).split("\x1b\\").slice(0, -1);
  expect(chunks[0]).toMatch(/_Ga=T,.*f=32,o=z,s=64,v=64,c=8,r=4/);
  expect(chunks.map((chunk) => /m=(\d);/.exec(chunk)[1]).join("")).toMatch(/^1+0$/);
  const data = Buffer.from(chunks.map((chunk) => chunk.split(";")[1]).join(""), "base64");
  expect([...inflateSync(data)]).toEqual(bytesOf(colors));
});

test("sixels have a bit for each of six rows", () => {
  const colors = [...Array(5).fill(RED), ...Array(30).fill(BLUE)];
  const image = sixelImage({ width: 5, height: 7, colors });
  expect(image).toContain("#180;2;100;0;0");
  expect(image.endsWith("#180!5@$#5!5}-#5!5@\x1b\\")).toBe(true);
});

test.each([
  ["kitty", { TERM: "xterm-kitty" }, "\x1b_Gi=31;OK\x1b\\\x1b[?62;c"],
  ["sixel", { TERM: "foot" }, "\x1b[6;20;10t\x1b[?62;4;22c"],
  ["truecolor", { TERM: "xterm", COLORTERM: "truecolor" }, "\x1b[6;20;10t\x1b[?64;22c"],
  ["256", { TERM: "xterm-256color" }, ""],
  ["plain", { TERM: "xterm-kitty", NO_COLOR: "1" }, "\x1b_Gi=31;OK\x1b\\"],
  ["plain", { TERM: "vt100" }, ""],
])("the picture is %s on %o", (mode, env, answers) => {
  expect(capabilitiesOf(env, answers).picture).toBe(mode);
});

test("the screen writes only what changed, and never over the picture", () => {
  const writes = [];
  const screen = new Screen(capabilitiesOf({ NO_COLOR: "1" }), (text) => writes.push(text));
  const scene = {
    picture: pictureOf(2, [WHITE, WHITE, WHITE, WHITE]),
    area: { x: 1, y: 1, width: 2, height: 1 },
    viewport: FIT,
  };
  const size = { width: 5, height: 2 };
  screen.showFrame("title\n|  |a", size, scene);
  screen.showFrame("title\n|  |a", size, scene);
  screen.showFrame("title\n|  |b", size, scene);
  expect(writes).toHaveLength(2);
  expect(writes[0]).toContain("\x1b[2;2H@@");
  expect(writes[1]).toBe("\x1b[?2026h\x1b[2;1H|\x1b[2;4H|b\x1b[0m\x1b[?2026l");
});
