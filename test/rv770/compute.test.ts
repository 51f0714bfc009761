import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Context } from "../../components/rv770/context.ts";
import { Config, Constants, SIMDS, STAGE_LOOPS } from "../../components/rv770/engine.ts";
import { R700 } from "../../systems/isa/r700/text/index.ts";
import { ROOT } from "../cli/barzero.ts";
import { debug } from "../debug/session.ts";
import { At, bitsOf, Rig, set } from "./rig.ts";

const EXPORT = "MEM_EXPORT_WRITE_IND: DWORD_PTR[0+R0.x], R1.x___\nEND_OF_PROGRAM";
const PREFIX_SUM = readFileSync(join(ROOT, "roms/prefix-sum.s"), "utf8");
const range = (count) => [...Array(count).keys()];
const wordsOf = (...doubles) => [...new Uint32Array(Float64Array.from(doubles).buffer)];

/** An instruction in the first slots, whose operands are given by their high and low words. */
function inSlots(name, words, ...operands) {
  return [...words].map((word, slot) => {
    const sources = operands.map((own) => own[word === "h" ? 0 : 1]);
    return `${"xyzw"[slot]}: ${name} R1.${"xyzw"[slot]}, ${sources.join(", ")}`;
  });
}
const [P, Q, R] = ["R2.yx", "R2.wz", "R3.yx"].map((own) => [own.slice(0, 4), own.slice(0, 3) + own[4]]);
const negated = (operand) => operand.map((word) => `-${word}`);
const [p, q, r] = [Math.PI * 1e10, 1 / 3, -7.25];

describe.each(["jit", "interpreter"])("on the %s", (engine) => {
  const rig = new Rig({ engine });

  test.each([
    [inSlots("ADD_64", "hl", P, negated(Q)), wordsOf(p - q)],
    [inSlots("ADD_64/2", "hl", Q, ["1_DBL_M", "1_DBL_L"]), wordsOf((q + 1) / 2)],
    [inSlots("ADD_64", "hl", P, Q).map((line) => `${line} CLAMP`), wordsOf(1)],
    [inSlots("MUL_64", "hhhl", P, ["0_5_DBL_M", "0_5_DBL_L"]), wordsOf(p / 2, p / 2)],
    [inSlots("MULADD_64*4", "hhhl", P, Q, R), wordsOf(4 * (p * q + r))],
    [inSlots("FRACT_64", "hl", R), wordsOf(0.75)],
    [inSlots("LDEXP_64", "hl", Q, ["(-70).x", "(-70).x"]), wordsOf(q * 2 ** -70)],
    [inSlots("FREXP_64", "hlhl", R), [0, 3, ...wordsOf(r / 8)]],
    [inSlots("FLT64_TO_FLT32", "hl", Q), bitsOf(q)],
    [inSlots("FLT32_TO_FLT64", "hl", ["(0.1f).x", "0.0f"]), wordsOf(Math.fround(0.1))],
    [inSlots("PRED_SETGT_64", "hl", Q, R), bitsOf(0)],
    [inSlots("PRED_SETGT_64", "hl", Q, Q), bitsOf(1)],
    [inSlots("PRED_SETGE_64", "hl", Q, Q), bitsOf(0)],
    [inSlots("PRED_SETE_64", "hl", P, Q), bitsOf(1)],
  ])("%s", (lines, expected) => {
    rig.write(At.OUT + 16, wordsOf(p, q, r));
    const text = `VTX:
      MEM R2, R0.x MEM_OP(2) ELEM_SIZE(3) ARRAY_BASE(4) BURST_COUNT(1)
      ALU:
      0 ${lines.join("\n")}
      MEM_EXPORT_WRITE: VEC_PTR[0], R1
      END_OF_PROGRAM`;
    expect([rig.dispatch(text, 1, 0, expected.length), rig.faults]).toEqual([expected, []]);
    expect(R700.disassemble(R700.assemble(text)).join()).not.toMatch(/WORD\(|SRC\d_SEL/);
  });

  test.each([
    [150, 100],
    [21, 6],
  ])("prefix-sum.s adds up %i words in groups of %i", (threads, size) => {
    const words = range(threads).map((n) => (n * n) % 101);
    rig.write(At.OUT, [...words, 999]);
    const sums = words.map((_, n) => words.slice(n - (n % size), n + 1).reduce((sum, word) => sum + word));
    const loops = set(Constants.LOOP_CONST, 7, STAGE_LOOPS);
    expect([rig.dispatch(PREFIX_SUM, threads, size, threads + 1, loops), rig.faults]).toEqual([[...sums, 999], []]);
  });

  // Each thread writes 10 × its number, + 1, + 2 and + 3, and reads at the place of the one four further on.
  test.each([
    ["R1.y___, R3.xy", (n) => 10 * (n + 4) + 1],
    ["R1.y___, R3.xz WORD_SELECT", (n) => 10 * (n + 4) + 2],
    ["R1.z___, R3.xy FFT_PERMUTE", (n) => 10 * ((n & -4) + 4 + 2) + (n % 4)],
    ["R1.w___, R3.11 BROADCAST SRC_SEL_X(4) SRC_SEL_Y(4)", () => 3],
  ])("LOCAL_DS_READ %s, in the clause that writes", (operands, expected) => {
    const text = `ALU:
      0 t: MULLO_INT R2.x, R0.y, (10).x
      1 x: MOV R3.x, R0.y
        y: ADD_INT R2.y, R2.x, 1
        z: ADD_INT R2.z, R2.x, (2).x
        w: ADD_INT R2.w, R2.x, (3).y
      2 y: AND_INT ____, R0.y, (-4).x
      3 y: ADD_INT R3.y, PV2.y, (4).x
        z: ADD_INT R3.z, PV2.y, (6).y
      TEX:
        LOCAL_DS_WRITE (0) R2, STRIDE(4) SIMD_REL
        LOCAL_DS_READ ${operands}
      ${EXPORT}`;
    expect(rig.dispatch(text, 12, 12, 8)).toEqual(range(8).map(expected));
    expect(R700.disassemble(R700.assemble(text)).join()).not.toContain("WORD(");
  });
});

test("a thread knows its group, and a dispatch spans ticks", () => {
  const rig = new Rig();
  const text = `ALU:\n0 x: LSHL ____, R0.z, (16).x\n1 x: OR_INT R1.x, PV0.x, R0.y\n${EXPORT}`;
  const expected = range(9000).map((n) => (Math.floor(n / 100) << 16) + (n % 100));
  expect(rig.dispatch(text, 9000, 100, 9001)).toEqual([...expected, 0]);
});

test("shared registers add up lane by lane on each SIMD, and outlast a dispatch", () => {
  const rig = new Rig();
  const adding = "ALU:\n0 x: ADD_INT R5[GA0].x, R5[GA0].x, R0.x\nNOP\nEND_OF_PROGRAM";
  const reading = `ALU:\n0 x: MOVA_INT ____, (3).x\n1 x: MOV R1.x, R2[Ga0.x].x\n${EXPORT}`;
  rig.dispatch(adding, 2 * SIMDS * 128, 128, 0);
  const sumOf = (simd, lane) =>
    [0, 64, SIMDS * 128, SIMDS * 128 + 64].reduce((sum, n) => sum + n + 128 * simd + lane, 0);
  expect(rig.dispatch(reading, 128, 64, 128)).toEqual(range(128).map((n) => sumOf(n >> 6, n % 64)));
  expect(rig.faults).toEqual([]);
});

test("each lane has its own item of the reduction buffer, in memory", () => {
  const rig = new Rig();
  const text = `VTX:
      MEM R1, R0.x MEM_OP(1) ARRAY_BASE(1)
    ALU:
      0 y: ADD_INT R1.y, R1.y, R0.x
    MEM_REDUCTION_WRITE: VEC_PTR[1], R1
    END_OF_PROGRAM`;
  const ring = [set(Config.SQ_REDUC_RING_BASE, [At.MORE / 256, 128]), set(Context.SQ_REDUC_RING_ITEMSIZE, 8)];
  rig.dispatch(text, 3 * SIMDS * 2, 2, 0, ...ring);
  // Lane 1 of the second SIMD had threads 3, 23 and 43.
  expect([rig.read(At.MORE + 4 * 8 * (64 + 1), 8), rig.faults]).toEqual([[0, 0, 0, 0, 0, 69, 0, 0], []]);
});

test("a group that meets for ever is stopped", () => {
  const rig = new Rig();
  const text =
    "LOOP_DX10 i0 FAIL_JUMP_ADDR(3)\nTEX:\nLOCAL_DS_READ R1, R0.xy\nENDLOOP i0 PASS_JUMP_ADDR(1)\nNOP\nEND_OF_PROGRAM";
  rig.dispatch(text, 1000, 4, 0);
  expect(rig.faults).toEqual(["TIMEOUT"]);
});

test("half of a double-precision instruction breaks a slot rule", () => {
  expect(() => R700.assemble("ALU:\n0 y: ADD_64 R1.y, R0.x, R0.x\n  z: ADD_64 R1.z, R0.y, R0.y")).toThrow(
    "slot rule: ADD_64 must fill slots x and y, or z and w",
  );
});

test("prefix-sum.txt holds the code of prefix-sum.s, and its expectations hold", () => {
  const path = join(ROOT, "roms/prefix-sum.txt");
  const { session, say, ok } = debug(path);
  expect(say("continue")).toContain("the ROM has ended");
  const code = [...R700.assemble(PREFIX_SUM)];
  expect(code.map((_, word) => Number(ok(`print [BAR0+0x20000+${4 * word}]`)))).toEqual(code);
  expect(session.machine.faults).toEqual([]);
});
