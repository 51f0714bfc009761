import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MpError } from "../../../components/gt215/pgraph.ts";
import { assemble } from "../../../systems/isa/tesla/text/assemble.ts";
import { FUEL } from "../../../systems/shader/simt.ts";
import { f, prepare, run, scan } from "./threads.ts";

const FRAGMENT = { kind: "fragment" };

describe("lanes", () => {
  test("leave a loop one by one: the steps of the Collatz sequence", () => {
    const code = `
      breakaddr done
      loop: sub b32 $r2 $r0 1
        or b32 $c0 # $r2 $r2
        (e $c0) break
        and b32 $r2 $r0 1
        mov $c1 $r2
        joinat merged
        (eu $c1) bra odd
          shr u32 $r0 $r0 1
          bra merged
        odd: mul $r0 u24 $r0 3
          add b32 $r0 $r0 1
        merged: join nop
        add b32 $r1 $r1 1
        bra loop
      done:`;
    expect(run(code, [[1, 6, 27, 7]]).r[1]).toEqual([0, 8, 111, 16]);
  });

  test("call a subroutine from two places, and return from within its loop", () => {
    const code = `
      call halve
      mov b32 $r1 $r0
      add b32 $r0 $r0 100
      call halve
      exit nop
      halve: breakaddr never
      again: set $c0 # l u32 $r0 $r2
        (lg $c0) ret
        shr u32 $r0 $r0 1
        bra again
      never: trap`;
    const { r, error } = run(code, [[3, 40, 9, 1000], 0, 10]);
    expect([r[1], r[0], error]).toEqual([[3, 5, 9, 7], [6, 6, 6, 6], 0]);
  });

  test("recurse, and return to where preret says", () => {
    const code = `
      preret end
      down: or b32 $c0 # $r0 $r0
        (e $c0) ret
        sub b32 $r0 $r0 1
        call down
        add b32 $r1 $r1 2
        ret
      end: add b32 $r1 $r1 1`;
    expect(run(code, [[0, 1, 5, 20]]).r[1]).toEqual([1, 3, 11, 41]);
    expect(run(code, [40]).error).toBe(MpError.STACK_MISMATCH);
  });

  test("go from a join in place of a branch to the joinat's address", () => {
    const code = `mov $c0 $r0
      joinat merged
      (eu $c0) bra other
      mov b32 $r1 1
      join nop
      other: add b32 $r1 $r1 2
      merged: join nop`;
    expect(run(code, [[0, 1, 0, 1]])).toMatchObject({ r: { 1: [1, 2, 1, 2] }, error: 0 });
  });

  test("that are discarded still serve derivatives, but end their loops", () => {
    const discard = "mov $c0 $r1\n(eu $c0) discard";
    const state = run(
      `${discard}\nadd f32 $r0 $r0 $r0\nquadop f32 add add add add $r0 l0 $r0 $r2`,
      [f(2), [1, 0, 0, 0]],
      FRAGMENT,
    );
    expect([state.alive, state.r[0][1]]).toEqual([[0, 1, 1, 1], f(4)]);
    const looping = run(`loop: ${discard}\n(eu $c0) bra loop`, [0, [1, 0, 0, 1]], FRAGMENT);
    expect(looping).toMatchObject({ alive: [0, 1, 1, 0], error: 0 });
  });

  test("that are elsewhere help between quadon and quadpop", () => {
    const code = `mov $c0 $r1
      (eu $c0) bra skip
      quadon
      quadop f32 add add add add $r2 l1 $r0 $r3
      quadop f32 add add add add $r2 dx $r2 $r2
      (l1) mov b32 $r4 $r2
      quadpop
      skip:`;
    expect(run(code, [[1, 5, 1, 1].map(f), [1, 0, 1, 1]], FRAGMENT).r[4]).toEqual([0, f(10), 0, 0]);
  });

  test("vote among those that run", () => {
    const code =
      "mov $c0 $r0\n(eu $c0) vote any $c1\n(eu $c0) vote all $c2\n(lg $c1) mov b32 $r1 $r3\n(lg $c2) mov b32 $r2 $r3";
    const votes = (active) =>
      run(code, [[1, 1, 0, 0], 0, 0, 1], { active })
        .r.slice(1, 3)
        .map((lanes) => lanes[active.indexOf(1)]);
    expect([votes([1, 1, 1, 1]), votes([1, 1, 0, 0]), votes([0, 0, 1, 0])]).toEqual([
      [1, 0],
      [1, 1],
      [0, 0],
    ]);
  });
});

describe("bad code", () => {
  test.each([
    ["break", MpError.STACK_UNDERFLOW],
    ["join nop", MpError.STACK_UNDERFLOW],
    ["quadpop", MpError.STACK_UNDERFLOW],
    ["trap", MpError.BREAKPOINT],
    [".word 0xffffffff 0xffffffff", MpError.INVALID_OPCODE],
    ["self: bra self", MpError.TIMEOUT],
  ])("%s fails, but only if a lane reaches it", (bad, error) => {
    const code = `mov $c0 $r0\n(lg $c0) bra end\n${bad === "trap" ? "long trap" : bad}\nend:`;
    const program = prepare(code);
    expect(program([0])).toMatchObject({ error: 0, alive: [1, 1, 1, 1] });
    expect(program([[0, 0, 1, 0]])).toMatchObject({ error, pc: 16, alive: [1, 1, 0, 1] });
    expect(scan(code).canFail).toBe(true);
  });

  test("has no business in another kind of program, past its end or off its alignment", () => {
    expect(run(assemble("emit\nexit nop"), [], FRAGMENT)).toMatchObject({ error: MpError.INVALID_OPCODE, pc: 0 });
    expect(run(assemble("nop"))).toMatchObject({ error: MpError.INVALID_OPCODE, pc: 8 });
    expect(run("bra 12\n.word 0 1 0 0")).toMatchObject({ error: MpError.INVALID_OPCODE, pc: 12 });
    expect(run("breakaddr 0\ncall 16\nbreak")).toMatchObject({ error: MpError.STACK_MISMATCH, pc: 16 });
  });

  test("loops have fuel for exactly 2^18 repeats", () => {
    const program = prepare("loop: sub b32 $c0 $r0 $r0 $r1\n(ge $c0) bra loop");
    expect([program([FUEL, 1]).error, program([FUEL + 1, 1]).error]).toEqual([0, MpError.TIMEOUT]);
  });

  test("a lane without fuel does not come out of its loop", () => {
    const code = "loop: sub b32 $c0 $r0 $r0 $r1\n(g $c0) bra loop";
    expect(run(code, [3, [1, 0, 1, 1]])).toMatchObject({ error: MpError.TIMEOUT, alive: [1, 0, 1, 1] });
  });

  test("is refused quickly when it explodes or nests without end", () => {
    expect(run("twice: call twice\ncall twice\nret").error).toBe(MpError.STACK_MISMATCH);
    const levels = [...Array(100).keys()];
    const nest = [...levels.map((n) => `l${n}: nop`), ...levels.reverse().map((n) => `(e $c0) bra l${n}`)];
    expect(run(nest.join("\n")).error).toBe(MpError.STACK_MISMATCH);
  });
});

test("thousands of branches in a row are no burden", () => {
  const steps = Array.from(
    { length: 3000 },
    (_, n) => `sub b32 $c0 $r0 $r0 $r1\n(l $c0) bra end\nadd b32 $r2 $r2 ${n}`,
  );
  expect(run(`${steps.join("\n")}\nend:`, [[0, 3, 100, 5000], 1]).r[2]).toEqual([0, 3, 4950, 4498500]);
});

test("a trace shows each instruction that a lane runs, with the registers before it, and then the end", () => {
  const seen = [];
  const tracer = ({ pc, labels }, words) => {
    const at = 4 * labels.indexOf("$r1");
    seen.push([pc, [...words.subarray(0, 4)].map((lane) => lane & 1).join(""), words[at + 1]]);
  };
  run("mov $c0 $r0\n(eu $c0) bra end\nmov b32 $r1 7\n(lg $c0) bra end\nlong trap\nend:", [[1, 0, 0, 1]], { tracer });
  expect(seen).toEqual([
    [0, "1111", 0],
    [8, "1111", 0],
    [16, "0110", 0],
    [24, "0110", 7],
    [40, "1111", 7],
    [undefined, "1111", 7],
  ]);
});

test("any graph of branches leaves each lane as if it had run alone", async () => {
  const BLOCKS = 8;
  const register = fc.integer({ min: 0, max: 3 });
  const target = fc.integer({ min: 0, max: BLOCKS });
  const block = fc.record({ to: register, from: register, size: fc.constantFrom(1, 25), taken: target, other: target });
  const lanes = fc.array(fc.nat(1000), { minLength: 4, maxLength: 4 });
  const many = (item, count) => fc.array(item, { minLength: count, maxLength: count });
  // $r4 counts down the blocks that a lane may still run. Long blocks are the ones that get skipped.
  const text = ({ to, from, size, taken, other }, index) => `
    b${index}: sub b32 $c0 $r4 $r4 $r5
    (l $c0) bra b${BLOCKS}
    ${`add b32 $r${to} $r${to} $r${from}\n`.repeat(size)}
    add b32 $r${to} $r${to} ${index + 1}
    and b32 $c1 # $r${to} $r6
    (e $c1) bra b${taken}
    bra b${other}`;
  const alone = (blocks, r) => {
    for (let index = 0; index < BLOCKS && r[4]-- > 0; ) {
      const { to, from, size, taken, other } = blocks[index];
      for (let count = 0; count < size; count++) r[to] = (r[to] + r[from]) | 0;
      r[to] = (r[to] + index + 1) | 0;
      index = r[to] & 4 ? other : taken;
    }
    return r;
  };
  const property = fc.property(many(block, BLOCKS), many(lanes, 4), (blocks, values) => {
    const start = [...values, [30, 20, 25, 9]];
    const { r } = run(`${blocks.map(text).join("")}\nb${BLOCKS}:`, [...start, 1, 4]);
    for (const lane of [0, 1, 2, 3]) {
      const ofLane = (registers) => registers.slice(0, 5).map((all) => all[lane]);
      expect(ofLane(r)).toEqual(alone(blocks, ofLane(start)));
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 80 });
});
