import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { percentDifferent, readPpm } from "../../bench/difference.ts";
import { Machine } from "../../src/index.ts";
import { ROOT } from "../cli/barzero.ts";
import { build, exec, glTest } from "../host/programs.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const LLVMPIPE = { EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1", GALLIUM_DRIVER: "llvmpipe" };

/** A scene's second frame, from the card and from llvmpipe. */
function picturesOf(source) {
  const scene = build(scratch, source);
  const { status, stderr } = exec([scene, "2", scratch("ours.ppm")], { card: "g45" });
  expect([status, stderr]).toEqual([0, ""]);
  execFileSync(scene, ["2", scratch("theirs.ppm")], { env: { ...process.env, ...LLVMPIPE } });
  return [readPpm(scratch("ours.ppm")), readPpm(scratch("theirs.ppm"))];
}

glTest("Mesa draws the knot, through the geometry, clip and setup kernels, as llvmpipe does", () => {
  expect(percentDifferent(...picturesOf("roms/knot.c"))).toBeLessThan(0.5);
});

glTest("FXT1 blocks decode to within 1 of llvmpipe's", () => {
  const [ours, theirs] = picturesOf("test/g45/fxt1.c");
  expect(new Set(theirs).size).toBeGreaterThan(200);
  expect(ours.filter((value, index) => Math.abs(value - theirs[index]) > 1).length).toBe(0);
});

test("a pixel of the bundled ROM leads into the kernel that shaded it", () => {
  using machine = new Machine({ rom: join(ROOT, "roms/knot.rom"), threads: 1 });
  machine.command("step frame");
  expect(machine.command("pixel 240 350").lines.join("\n")).toMatch(/passed.*\[shader \d+\]/);
  expect(machine.command("step instruction 2").lines.join("\n")).toMatch(/2 of \d+ instructions done/);
  expect(machine.command("disasm").lines.at(-1)).toMatch(/send\(\d+\).*render_target.*EOT/);
  expect(machine.faults).toEqual([]);
});

test.each(["geometry", "clip", "setup"])("a %s thread of the bundled ROM can be stepped to its end", (stage) => {
  using machine = new Machine({ rom: join(ROOT, "roms/knot.rom"), threads: 1 });
  machine.command(`break shader 0 ${stage}`);
  machine.command("continue");
  expect(machine.command("shader").lines[0]).toMatch(/^primitive \d+ of draw \d+: 0 of/);
  expect(machine.command("step instruction 100000").lines.join("\n")).toMatch(/next: .*send.*urb.*EOT/);
});
