// The guide's chapter 3, table by table.
import { afterEach, describe, expect, test } from "vitest";
import {
  AddressOp,
  BranchOp,
  decode,
  FlowOp,
  INSTRUCTION_WORDS,
  inlineConstant,
} from "../../systems/isa/r500/fragment/encoding.ts";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { floatBits, Rig } from "./ctm-rig.ts";

const rig = new Rig();
afterEach(() => expect(rig.newFaults()).toEqual([]));

const [Inf, NAN] = [Infinity, Number.NaN];
const LARGEST = 2 ** 128 - 2 ** 104;
/** The red of each processor's output. */
const reds = (text, rows, options) => rig.run(text, rows, options).map(([red]) => red);
const counted = (count) => Array.from({ length: count }, (_, index) => [index]);

describe("arithmetic", () => {
  // biome-ignore format: the guide's table
  test.each([
    [2 ** -10, 0x0, 0], [2 ** -9, 0x0, 1], [2 ** -8, 0x0, 2], [2 ** -7, 0x0, 4],
    [2 ** -6, 0x1, 0], [1, 0x7, 0], [256, 0xf, 0], [480, 0xf, 7],
  ])("the inline constant %f has the exponent %i and the mantissa %i", (value, exponent, mantissa) => {
    expect(inlineConstant((exponent << 3) | mantissa)).toBe(value);
    expect(decode(R500.assemble(`mov o0, (${value})`, "fragment")).RGB_ADDR0).toBe(0x80 | (exponent << 3) | mantissa);
    expect(reds(`mov o0, (${value}) wait`, [[0]])).toEqual([value]);
  });

  test.each([
    ["mad o0, r1, c0, -r1.abgr", [-2, 3, 10, 27]],
    ["dp3 o0, r1, c0", [20, 20, 20, 20]],
    ["dp4 o0, r1, c0", [48, 48, 48, 48]],
    ["d2a o0, r1, c0, c0", [12, 12, 12, 12]],
    ["min o0, r1, 2.5", [1, 2, 2.5, 2.5]],
    ["cnd o0, r1, c0, _.0h1h", [2, 3, 3, 7]],
    ["cmp o0, r1, c0, sub(r1, 3)", [2, 3, 3, 4]],
    ["frc o0, -c1", [0.75, 0.25, 0, 0.5]],
    ["mov o0, bias(r1)", [-1, -3, -5, -7]],
    ["mov o0, add(r1, c0)", [3, 5, 7, 11]],
    ["mov o0, -abs(inv(r1))", [-0, -1, -2, -3]],
    ["mov.x8 o0.rgb, r1 & mov.d4 o0.a, r1", [8, 16, 24, 1]],
    ["mov.d2.sat o0, r1:c1.rgba", [0.5, 1, 1, 0]],
    ["rcp o0, r1", [0.25, 0.25, 0.25, 0.25]],
    ["mul o0.rgb, r1, c0.b & rsq o0.a, r1", [4, 8, 12, 0.5]],
  ])("%s", (text, expected) => {
    const floats = [2, 3, 4, 7, 0.25, 1.75, 3, -0.5];
    expect(rig.run(`${text} wait`, [[1, 2, 3, 4]], { floats })).toEqual([expected]);
  });

  test("sin and cos count turns", () => {
    const turns = [0.125, 0.25, -0.375, 100.5];
    const results = rig.run(
      "sin o0.r, r1.r\ncos o0.g, r1.r wait",
      turns.map((turn) => [turn]),
    );
    for (const [index, turn] of turns.entries()) {
      expect(results[index][0]).toBeCloseTo(Math.sin(2 * Math.PI * turn), 6);
      expect(results[index][1]).toBeCloseTo(Math.cos(2 * Math.PI * turn), 6);
    }
  });
});

describe("special floats", () => {
  const SPECIALS = [[0], [-0], [Inf], [-Inf], [NAN]];

  test("comparisons with zero, where a denormal is zero", () => {
    const tests = ["p.r:lt", "p.g:ge", "p.b:eq", "p.a:ne"].map((destination) => `mov ${destination}, r1.r`);
    expect(rig.run(`${tests.join("\n")}\n(p) mov o0, 1 wait`, [...SPECIALS, [-1e-40]])).toEqual([
      [0, 1, 1, 0],
      [0, 1, 1, 0],
      [0, 1, 0, 1],
      [1, 0, 0, 1],
      [0, 0, 0, 1],
      [0, 1, 1, 0],
    ]);
  });

  test.each([
    ["ex2", [1, 1, Inf, 0, NAN]],
    ["ln2", [-Inf, -Inf, Inf, NAN, NAN]],
    ["rcp", [Inf, -Inf, 0, -0, NAN]],
    ["rsq", [Inf, Inf, 0, NAN, NAN]],
    ["sin", [0, -0, NAN, NAN, NAN]],
    ["cos", [1, 1, NAN, NAN, NAN]],
  ])("%s", (name, expected) => {
    expect(reds(`${name} o0, r1.r wait`, SPECIALS)).toEqual(expected);
  });

  test("products and sums", () => {
    // biome-ignore format: the guide's tables
    const [products, sums] = [
      [[2, NAN, NAN], [0, Inf, NAN], [Inf, Inf, Inf], [Inf, -Inf, -Inf], [0, -0, -0], [1e-37, Inf, Inf]],
      [[2, NAN, NAN], [Inf, -Inf, NAN], [Inf, Inf, Inf], [Inf, -1, Inf], [0, -0, 0], [-0, -0, -0]],
    ];
    expect(reds("mul o0, r1.r, r1.g wait", products)).toEqual(products.map((row) => row[2]));
    expect(reds("add o0, r1.r, r1.g wait", sums)).toEqual(sums.map((row) => row[2]));
    expect(reds("mad o0, r1.r, 1, 0 wait", [[-0]])).toEqual([0]);
  });

  test("a NaN, or two zeros, choose the second argument", () => {
    const rows = [
      [NAN, 1],
      [1, NAN],
      [0, -0],
      [-0, 0],
    ];
    for (const name of ["min", "max"]) expect(reds(`${name} o0, r1.r, r1.g wait`, rows)).toEqual([1, NAN, -0, 0]);
    expect(reds("cmp o0, 2, 3, r1.r wait", SPECIALS)).toEqual([2, 2, 2, 3, 3]);
    expect(reds("cnd o0, 2, 3, r1.r wait", SPECIALS)).toEqual([3, 3, 2, 3, 3]);
  });

  test("the output modifier flushes denormals and gives one NaN, unless it is disabled", () => {
    const bits = [0x00000001, 0x807fffff, 0xffc01234, floatBits(1.5)];
    expect(rig.runBits("mov o0, r1 wait", [bits])).toEqual([bits]);
    expect(rig.runBits("max o0, r1, r1 wait", [bits])).toEqual([[0, 0x80000000, 0x7fffffff, floatBits(1.5)]]);
  });

  test("a MAD has extra range for its modifier, and a transcendental has none", () => {
    expect(reds("mul.d4 o0, r1.r, 2 wait", [[LARGEST]])).toEqual([LARGEST / 2]);
    expect(reds("mul.x4 o0, r1.r, 0.5 wait", [[2 ** -126], [2 ** -127]])).toEqual([2 ** -125, 0]);
    expect(reds("ex2.d8 o0, r1.r wait", [[129]])).toEqual([Inf]);
    expect(reds("rcp.x8 o0, r1.r wait", [[2 ** 127]])).toEqual([0]);
  });
});

describe("flow control", () => {
  // Each row: JUMP_FUNC, JUMP_ANY, OP, A_OP, B_OP0, B_OP1, B_POP_CNT, B_ELSE and JUMP_ADDR.
  // biome-ignore format: the guide's table
  test.each([
    ["if b0|else|endif", ["55 0 JUMP NONE NONE NONE 0 0 2", "ff 0 JUMP NONE NONE NONE 0 0 2"]],
    ["if p.r|else|endif", ["33 0 JUMP NONE INCR INCR 0 0 2", "0 0 JUMP NONE NONE DECR 1 1 3", "0 1 JUMP NONE DECR NONE 1 0 0"]],
    ["if alu|else|endif", ["f 0 JUMP NONE INCR INCR 0 0 2", "0 0 JUMP NONE NONE DECR 1 1 3", "0 1 JUMP NONE DECR NONE 1 0 0"]],
    ["if b0|endif", ["55 0 JUMP NONE NONE NONE 0 0 1"]],
    ["if p.r|endif", ["33 0 JUMP NONE INCR NONE 0 0 2", "0 1 JUMP NONE DECR NONE 1 0 0"]],
    ["loop i0|break|break b0|continue|endloop", [
      "0 0 LOOP NONE NONE NONE 0 0 5", "ff 0 BREAKLOOP NONE NONE DECR 0 0 5", "aa 0 BREAKLOOP NONE NONE DECR 0 0 5",
      "ff 0 CONTINUE NONE NONE DECR 0 0 4", "ff 1 ENDLOOP NONE NONE NONE 0 0 1"]],
    ["rep i0|if alu|break p.r|endif|break alu|endrep", [
      "0 0 REP NONE NONE NONE 0 0 6", "f 0 JUMP NONE INCR NONE 0 0 4", "cc 0 BREAKREP NONE NONE DECR 1 0 6",
      "0 1 JUMP NONE DECR NONE 1 0 0", "f0 0 BREAKREP NONE NONE DECR 0 0 6", "ff 1 ENDREP NONE NONE NONE 0 0 1"]],
    ["call f|call f, b0|call f, p.r|call f, alu|f: ret", [
      "ff 1 JUMP PUSH NONE INCR 0 0 4", "aa 1 JUMP PUSH NONE INCR 0 0 4", "cc 1 JUMP PUSH NONE INCR 0 0 4",
      "f0 1 JUMP PUSH NONE INCR 0 0 4", "ff 0 JUMP POP NONE DECR 1 0 0"]],
  ])("%s has the guide's fields", (text, rows) => {
    const words = R500.assemble(text.replaceAll("|", "\n"), "fragment");
    expect(words.length).toBe(rows.length * INSTRUCTION_WORDS);
    for (const [pc, row] of rows.entries()) {
      const [func, any, op, address, stay, jump, pops, otherwise, target] = row.split(" ");
      expect(decode(words.subarray(pc * INSTRUCTION_WORDS))).toMatchObject({
        JUMP_FUNC: Number.parseInt(func, 16), JUMP_ANY: +any, OP: FlowOp[op], A_OP: AddressOp[address],
        B_OP0: BranchOp[stay], B_OP1: BranchOp[jump], B_POP_CNT: +pops, B_ELSE: +otherwise, JUMP_ADDR: +target,
      });
    }
  });

  test("each bit of JUMP_FUNC stands for one ALU result, predicate and boolean", () => {
    for (let bit = 0; bit < 8; bit++) {
      const text = `mov p.r:ne, r1.g\nmov alu.r:ne, r1.r\nfc skip {JUMP_FUNC=${1 << bit} RGB_PRED_SEL=RRRR}\nmov o0, 1\nskip: out wait`;
      // Two processors of a row share a group.
      const rows = [0, 0, 1, 1, 2, 2, 3, 3].map((index) => [index >> 1, index & 1]);
      for (const boolean of [0, 1]) {
        const stays = rows.map(([result, predicate]) => Number(4 * result + 2 * predicate + boolean !== bit));
        expect(reds(text, rows, { booleans: [boolean] })).toEqual(stays);
      }
    }
  });

  test("JUMP_ANY decides for a group that disagrees", () => {
    const text = (any) => `mov alu.r:ne, r1.r\nfc skip {JUMP_FUNC=0xf0 JUMP_ANY=${any}}\nmov o0, 1\nskip: out wait`;
    expect(reds(text(0), [[0], [1]])).toEqual([1, 1]);
    expect(reds(text(1), [[0], [1]])).toEqual([0, 0]);
  });

  test("branches nest, with the guide's merged ENDIFs", () => {
    const branch = (limit, fields) =>
      `sub alu.r:ge, r1.r, ${limit}\nfc end {JUMP_FUNC=0x0f B_OP0=INCR ${fields}}\nadd r2, r2, 1`;
    const branches = [branch(1, ""), branch(3, "B_OP1=DECR B_POP_CNT=1"), branch(6, "B_OP1=DECR B_POP_CNT=2")];
    const text = `${branches.join("\n")}\nfc 0 {JUMP_ANY=1 B_OP0=DECR B_POP_CNT=3}\nend: add o0, r2, 10 wait`;
    expect(reds(text, counted(8))).toEqual([10, 11, 11, 12, 12, 12, 13, 13]);
  });

  test("processors leave and continue a loop one by one", () => {
    const text = `
      rep i0
        add r2.g, r2, 1
        sub alu.r:lt, r1.r, r2.g
        if alu
          break
        else
          mul r3.r, r2.g, 0.5
          frc p.r:eq, r3.r
          continue p.r
          rep i1
            add r2.r, r2, r2.g
          endrep
        endif
      endrep
      mov o0, r2 wait`;
    const odd = (limit) => [1, 3, 5, 7].filter((value) => value <= limit).reduce((sum, value) => sum + 2 * value, 0);
    const results = rig.run(text, counted(10), { integers: [7, 0, 0, 0, 2] });
    expect(results.map(([sum, rounds]) => [sum, rounds])).toEqual(
      counted(10).map(([limit]) => [odd(limit), Math.min(limit + 1, 7)]),
    );
  });

  test("aL indexes constants and temporaries, steps both ways, and shows through a REP", () => {
    const text = `
      loop i0
        rep i1
          add r[aL+2].r, r[aL+2], c[aL]
        endrep
      endloop
      loop i2
        mov r3, 480
      endloop
      mad o0.r, r7, 10, r3 wait`;
    const floats = [0, 1, 2, 3, 4, 5].flatMap((index) => [index + 1, 0, 0, 0]);
    expect(reds(text, [[0]], { floats, integers: [3, 5, -2, 0, 2, 0, 0, 0, 0] })).toEqual([10 * 2 * 6 + 2 * 2]);
  });

  test("subroutines nest, and a conditional call masks the others", () => {
    const text = `
      mov r2, 1
      sub alu.r:ge, r1.r, 1
      call triple, alu
      call increase
      mov o0, r2 wait
      .halt
      triple: mul r2, r2, 3
      call increase
      ret
      increase: add r2, r2, 1
      ret`;
    expect(reds(text, counted(4))).toEqual([2, 5, 5, 5]);
  });

  test("booleans choose for all, LAST ends some early, a kill drops outputs, and WRITE_INACTIVE writes for all", () => {
    expect(reds("if b1\nmov o0, 2\nelse\nmov o0, 3\nendif\nout wait", counted(2), { booleans: [0, 1] })).toEqual([
      2, 2,
    ]);
    expect(reds("mov alu.r:eq, r1.r\nif alu\nmov o0, 2 last\nendif\nmov o0, 3 wait", counted(2))).toEqual([2, 3]);
    expect(reds("sub r2, 0.5, r1\nkill r2.r\nmov o0, 3 wait", counted(2))).toEqual([3, 0]);
    expect(reds("mov alu.r:eq, r1.r\nif alu\nmov r2, 2 inactive\nendif\nmov o0, r2 wait", counted(2))).toEqual([2, 2]);
  });

  test("the old predicate masks a temporary, and not the predicate itself", () => {
    const text = "mov p:ne, _.1110\n(p) mov r2+p:ne, 2\n(p) add o0, r2, 1 wait";
    expect(rig.run(text, [[0]])).toEqual([[3, 3, 3, 1]]);
  });

  test("a loop that never ends is stopped", () => {
    rig.run("again: jump again\nout wait", [[0]]);
    expect(rig.newFaults()).toEqual(["WATCHDOG: the loop at instruction 2 does not end"]);
  });
});

describe("the texture semaphore, and other hazards", () => {
  const hazards = (text) => {
    rig.run(text, [[0]], { prelude: "" });
    return rig.newFaults();
  };

  test("the guide's example has none", () => {
    const lookups = "ld r4, s0, r1\nld r5, s0, r2\nld r6, s0, r3 wait acquire";
    expect(
      hazards(`${lookups}\nadd r1, r1, 1\nadd r2, r2, 1\nadd r3, r3, 1\nadd r4, r4, 1 wait\nmov o0, r5 wait`),
    ).toEqual([]);
  });

  test.each([
    ["ld r1, s0, r0 wait acquire\nmov r2, r1\nout wait", "instruction 1 reads r1.r before it has waited for"],
    ["ld r1.g, s0, r0\nmov o0, r1 wait", "instruction 1 reads r1.g before it has acquired"],
    ["ld r1, s0, r0 acquire\nout wait", "instruction 0 acquires the texture semaphore without waiting"],
    ["mov o0, r0", "instruction 0 is the last"],
    ["mov r1, r0\nmov o0, inv(r1) wait", "instruction 1 presubtracts r1.r"],
    [
      "ld r1, s0, r0 wait acquire\njump end\nend: out wait",
      "instruction 1 must wait for the texture semaphore, since by an erratum",
    ],
  ])("%j", (text, warning) => {
    expect(hazards(text)).toEqual([expect.stringContaining(`HAZARD: ${warning}`)]);
  });
});
