import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Compute } from "../../components/gt215/compute.ts";
import { dropCaches } from "../../components/world.ts";
import { assemble } from "../../systems/isa/tesla/text/assemble.ts";
import { debug, rom } from "../debug/session.ts";
import { build, exec, glTest } from "../host/programs.ts";
import { scratchFolder } from "../scratch.ts";
import { addressWords, element, Rig } from "./rig.ts";

const scratch = scratchFolder();
const REDUCTION = readFileSync(rom("reduction.s"), "utf8");
const numbers = (count, each) => Array.from({ length: count }, (_, index) => each(index));

/** Queues a launch, and gives the buffers that are its global spaces. */
function launch(rig, code, { block, grid = [1, 1], spaces }) {
  const buffers = spaces.map((contents, space) => {
    const buffer = rig.buffer(contents);
    const limit = (typeof contents === "number" ? contents : 4 * contents.length) - 1;
    rig.push(element(Compute.GLOBAL_ADDRESS_HIGH, space), ...addressWords(buffer.address), 0, limit, 1);
    return buffer;
  });
  const [x, y = 1, z = 1] = block;
  rig.push(Compute.CP_ADDRESS_HIGH, ...addressWords(rig.buffer(assemble(code, "compute")).address));
  rig.push(Compute.CP_REG_ALLOC_TEMP, 16).push(Compute.LOCAL_SIZE_LOG, 4);
  rig.push(Compute.GRIDDIM, grid[0] | (grid[1] << 16), 0x400, x | (y << 16), z, 0).push(Compute.LAUNCH, 0);
  return buffers;
}

describe.each(["jit", "interpreter"])("on the %s", (engine) => {
  /** What the threads leave in g0, after code that ends with each one's result in $r2. */
  function results(code, threads) {
    const rig = new Rig({ engine });
    const [out] = launch(rig, `${code}\nshl b32 $r15 $r0 2\nst b32 g0[$r15] $r2\nexit nop`, {
      block: [threads],
      spaces: [4 * threads],
    });
    expect(rig.run().faults).toEqual([]);
    return out.words(threads);
  }

  test("a reduction with shared memory, barriers and atomics gives the sum", () => {
    const rig = new Rig({ engine });
    const values = numbers(64 * 100, (index) => (index * 7919) % 10007);
    const [, total] = launch(rig, REDUCTION, { block: [64], grid: [100, 1], spaces: [values, 4] });
    expect(rig.run().faults).toEqual([]);
    expect(total.words(1)).toEqual([values.reduce((sum, value) => sum + value)]);
  });

  test("a lock in shared memory lets 100 threads count one at a time", () => {
    const code = `
      try: ld lock $c0 $r2 b32 s[0x40]
      (geu $c0) bra again
      add b32 $r3 $r2 1
      st unlock b32 s[0x40] $r3
      again: (geu $c0) bra try`;
    expect(results(code, 100).sort((a, b) => a - b)).toEqual(numbers(100, (index) => index));
  });

  test("a vote is a whole warp's", () => {
    const code = "mov b32 $r1 37\nset $c0 # e u32 $r0 $r1\n(lg $c0) vote any $c1\n(lg $c1) mov b32 $r2 $r1";
    expect(results(code, 96)).toEqual(numbers(96, (thread) => (thread >> 5 === 1 ? 37 : 0)));
  });

  test("a warp's threads move in step, and keep their local memory past a barrier", () => {
    const code = `
      shl $a1 $r0 2
      st b32 s[$a1+0x40] $r0
      mov b32 $r1 b32 s[$a1+0x54]
      st b32 l[0x20] $r1
      bar inc wait 0 all
      ld b32 $r2 l[0x20]`;
    expect(results(code, 32)).toEqual(numbers(32, (thread) => (thread < 27 ? thread + 5 : 0)));
  });
});

test("a thread finds its place, its block's, the sizes and the parameters", () => {
  const rig = new Rig().push(Compute.USER_PARAM_COUNT, 1 << 8).push(Compute.USER_PARAM, 1234);
  const code = [0, 4, 8, 12, 16]
    .map((at) => `mov b32 $r1 ${at}\nmov b32 $r2 b32 s[${at}]\nred max u32 g0[$r1] $r2`)
    .join("\n");
  const [out] = launch(rig, `${code}\nmov b32 $r1 20\nred max u32 g0[$r1] $r0\nexit nop`, {
    block: [5, 4, 3],
    grid: [7, 2],
    spaces: [24],
  });
  rig.run();
  expect(out.words(6)).toEqual([5 << 16, (3 << 16) | 4, (2 << 16) | 7, (1 << 16) | 6, 1234, (2 << 26) | (3 << 16) | 4]);
});

test.each([
  ["mov b32 $r1 4\nld b32 $r1 g0[$r1]\nexit nop", [1], "PGRAPH.TRAP.MP.GLOBAL_LIMIT"],
  ["trap", [1], "PGRAPH.TRAP.MP.BREAKPOINT"],
  [
    "shr u32 $c0 $r1 $r0 5\n(lg $c0) bra b\nbar inc wait 0 all\nb: bar inc wait 1 all\nexit nop",
    [64],
    "PGRAPH.TRAP.MP.TIMEOUT",
  ],
  ["exit nop", [32, 17], "PGRAPH.DATA_ERROR.INVALID_VALUE"],
])("%j in a block of %j is a fault", (code, block, fault) => {
  const rig = new Rig();
  launch(rig, code, { block, spaces: [4] });
  expect(rig.run().faults).toEqual([fault]);
});

test("a grid spans ticks, whatever is forgotten between them, and one that never ends lets them pass", () => {
  const [plain, forgetful, endless] = [new Rig(), new Rig(), new Rig()];
  const totals = [plain, forgetful].map(
    (rig) => launch(rig, REDUCTION, { block: [64], grid: [99, 1], spaces: [numbers(6400, () => 1), 4] })[1],
  );
  plain.run();
  for (forgetful.main.submit(); !forgetful.machine.runUntilIdle(1); ) dropCaches(forgetful.world);
  expect(totals.map((total) => total.words(1)[0])).toEqual([99 * 64, 99 * 64]);
  expect(forgetful.machine.ticks).toBe(plain.machine.ticks);
  launch(endless, "a: bra a", { block: [64], spaces: [] });
  endless.main.submit();
  expect(endless.machine.runUntilIdle(20)).toBe(false);
});

test("the script gets its sum, and gets it again after going back", () => {
  const { say, ok, session } = debug(rom("reduction.txt"));
  expect(say("continue")).toContain("the ROM has ended");
  const digest = ok("digest");
  expect(ok("back 2", "continue", "digest")).toBe(digest);
  expect(session.machine.faults).toEqual([]);
});

glTest("Mesa's compute shaders run, with uniforms, a texture and an image", () => {
  const program = build(scratch, "test/gt215/compute.c", ["-rdynamic", "-lEGL", "-lGL", "-ldl"]);
  // 256 values i, each times 3 and plus a texel of 5; the largest is counted through shared memory.
  expect(exec([program])).toMatchObject({
    stdout: `${3 * 255 * 128 + 5 * 256} ${3 * 255 + 5} ${3 * 200 + 5}\n`,
    stderr: "",
  });
});
