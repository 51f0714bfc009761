// Expected values follow the manual's pseudocode.
import { expect, test } from "vitest";
import { holds } from "../../../systems/isa/falcon/arithmetic.ts";
import { decode } from "../../../systems/isa/falcon/decode.ts";
import { execute } from "../../../systems/isa/falcon/execute.ts";
import { CONDITIONS, Flag, Special } from "../../../systems/isa/falcon/table.ts";
import { FALCON } from "../../../systems/isa/falcon/text.ts";

/** Runs code that finds `values` from $r0 on. */
function run(text, values, flags = 0) {
  const code = Buffer.concat([Buffer.from(FALCON.assemble(`${text}\nexit`).buffer), Buffer.alloc(4)]);
  let running = true;
  const core = { cpu: new Uint32Array(32), data: new DataView(new ArrayBuffer(0x100)), exit: () => (running = false) };
  core.cpu.set(values);
  core.cpu[Special.flags] = flags;
  while (running) execute(core, decode(code.readUInt32LE(core.cpu[Special.pc])));
  return core.cpu;
}
const flagsOf = (cpu) => [..."cosz"].filter((name) => (cpu[Special.flags] >> Flag[name]) & 1).join("");

test.each([
  ["add b8", 0x7f, 1, 0xaaaaaa80, "os"],
  ["add b32", -1, 1, 0, "cz"],
  ["adc b16", 0xfffe, 1, 0xaaaa0000, "cz"],
  ["sub b32", 1, 2, 0xffffffff, "cs"],
  ["sbb b8", 0x80, 0, 0xaaaaaa7f, "o"],
  ["shl b8", 0xc1, 9, 0xaaaaaa82, "cs"],
  ["shlc b32", 1, 4, 0x18, ""],
  ["shr b32", 3, 1, 1, "c"],
  ["shrc b16", 0x10, 2, 0xaaaa4004, ""],
  ["sar b16", 0x8000, 15, 0xaaaaffff, "s"],
  ["mulu", 0x1ffff, 2, 0x1fffe, "c"],
  ["muls", 0xffff, 2, 0xfffffffe, "c"],
  ["sext", 0x180, 7, 0xffffff80, "cs"],
  ["extr", 0xabcd, 4 | (7 << 5), 0xbc, "c"],
  ["extrs", 0xabcd, 4 | (7 << 5), 0xffffffbc, "cs"],
  ["xor", 5, 5, 0, "z"],
  ["xbit", 4, 34, 1, "c"],
  ["div", -1, 16, 0x0fffffff, "c"],
  ["div", 7, 0, 0xffffffff, "c"],
  ["mod", 7, 0, 7, "c"],
])("%s of %i and %i, with the carry set", (name, a, b, result, flags) => {
  const cpu = run(`${name} $r0 $r1 $r2`, [0xaaaaaaaa, a, b], 1 << Flag.c);
  expect([cpu[0], flagsOf(cpu)]).toEqual([result, flags]);
});

test.each([
  ["hswap b16 $r0", 0x12343456],
  ["neg b8 $r0", 0x123456cc],
  ["clear b16 $r0", 0x12340000],
  ["ins $r0 $r1 8:11", 0x12345934],
  ["sethi $r0 0xab0000", 0xab5634],
  ["btgl $r0 $r1", 0x12345434],
  ["st b32 D[$r1] $r0\nld b32 $r0 D[$r1]", 0x3400],
  ["push $r1\ncall f\npop $r0\nexit\nf: ret", 9],
  ["add $sp -6\nmov $r0 $sp", 0xf8],
  ["setp $p3 $r1\nxbit $r0 $flags $p3", 1],
  ["mov $r2 h\nmov $tv $r2\ntrap 3\nh: mov $r0 $tstatus", 0x300008],
])("%j", (text, result) => expect(run(text, [0x12345634, 9])[0]).toBe(result));

test("each condition after `cmp` is the relation that it names", () => {
  const code = (name) => CONDITIONS.findIndex((names) => names.includes(name));
  const samples = [0, 1, -1, 0x7fffffff, -0x80000000];
  for (const [a, b] of samples.flatMap((a) => samples.map((b) => [a, b]))) {
    const flags = run("cmp b32 $r0 $r1", [a, b])[Special.flags];
    const [x, y] = [a >>> 0, b >>> 0];
    const relations = {
      e: a === b,
      ne: a !== b,
      g: a > b,
      ge: a >= b,
      l: a < b,
      le: a <= b,
      a: x > y,
      ae: x >= y,
      b: x < y,
      be: x <= y,
    };
    for (const [name, expected] of Object.entries(relations))
      expect(holds(code(name), flags), `${a} ${name} ${b}`).toBe(expected);
    expect(holds(code("b"), run("cmps b32 $r0 $r1", [a, b])[Special.flags])).toBe(a < b);
  }
});
