import * as fc from "fast-check";
import { expect, test } from "vitest";
import { AssemblyError } from "../../../systems/isa/isa.ts";
import { clauseOf, decodeCf, decodeFetches, decodeGroups } from "../../../systems/isa/r700/decode.ts";
import { R700 } from "../../../systems/isa/r700/text/index.ts";
import { testWith } from "../../needs.ts";
import { manualPrograms } from "../../rv770/manual.ts";

const { assemble, disassemble } = R700;
const clauses = (words, count) => Array.from({ length: count }, (_, pc) => clauseOf(decodeCf(words.subarray(2 * pc))));

const SAMPLE = `ShaderType = 1
TargetChip = w
00 ALU_PUSH_BEFORE: KCACHE0(CB2:16-47)
   0 x: MULADD R1.x, R2.x, CB2[17].y, (2.5f).x
     y: MUL*2 T0.y, -|R3[A0.x].x|, 0.5f CLAMP
     t: RCP_e ____, R4.x
   1 w: PRED_SETGT ____, PS0 UPDATE_EXEC_MASK UPDATE_PRED
01 JUMP ADDR(4) POP_CNT(1)
02 TEX:
   2 SAMPLE_L R1.xy__, R1.xyxw, t5, s4 NORM(XY) XOFFSET(-1.5) LOD(1.25)
   3 VFETCH R0.xyz1, R0.x, f160 MEGAFETCH(12)
        OFFSET(0xC) FORMAT(0x30) NUM_FORMAT_ALL(SCALED) FETCHTYPE(INSTANCE_DATA)
03 POP (1)
04 MEM_STREAM1_WRITE: DWORD_PTR[4], R1.xy__ ELEM_SIZE(1)
05 EXP_DONE: POS1, R1.wz10
END_OF_PROGRAM
SQ_PGM_RESOURCES:NUM_GPRS = 5`;

testWith("../shared")("the manual's programs get the addresses, counts and length that it prints", () => {
  const unplaced = (text) => text.replace(/ADDR\(\d+\) CNT\(\d+\)|CodeLen.*/g, "");
  const { pixel, compute } = manualPrograms();
  expect(clauses(assemble(unplaced(pixel)), 1)).toEqual([{ start: 2 * 32, length: 2 * 4 }]);
  const words = assemble(unplaced(compute));
  expect(clauses(words, 2)).toEqual([
    { start: 2 * 32, length: 2 * 19 },
    { start: 2 * 64, length: 4 },
  ]);
  expect(words.byteLength).toBe(528);
  expect(assemble(compute)).toEqual(words);
});

test("fields get the values that the text gives them", () => {
  const words = assemble(SAMPLE);
  const [alu, , fetch] = clauses(words, 3).map((own) => own && words.subarray(own.start, own.start + own.length));
  expect(decodeCf(words).fields).toMatchObject({ KCACHE_BANK0: 2, KCACHE_ADDR0: 1, KCACHE_MODE0: 2, COUNT: 4 });
  const [{ instructions, literals }] = decodeGroups(alu);
  expect(instructions.map(({ name, slot }) => [name, slot])).toEqual([
    ["MULADD", 0],
    ["MUL", 1],
    ["RECIP_IEEE", 4],
  ]);
  expect(instructions[0].operands.map(({ sel }) => sel)).toEqual([2, 129, 253]);
  expect(instructions[1].fields).toMatchObject({
    DST_GPR: 127,
    OMOD: 1,
    CLAMP: 1,
    SRC0_REL: 1,
    SRC0_NEG: 1,
    SRC0_ABS: 1,
  });
  expect(literals).toEqual([0x40200000, 0]);
  expect(decodeFetches(fetch).map(({ fields }) => fields)).toMatchObject([
    { RESOURCE_ID: 5, SAMPLER_ID: 4, DST_SEL_Z: 7, COORD_TYPE_Y: 1, COORD_TYPE_Z: 0, OFFSET_X: 32 - 3, LOD_BIAS: 20 },
    { BUFFER_ID: 160, OFFSET: 12, DATA_FORMAT: 0x30, USE_CONST_FIELDS: 0, MEGA_FETCH_COUNT: 11, DST_SEL_W: 5 },
  ]);
  expect(disassemble(words).filter((line) => /^(WORD|;)/.test(line))).toEqual([]);
});

test.each([
  ["JUMP CF_CONST(40)", "JUMP ADDR(40)"],
  ["JUMP CF_CONST(40) CND(BOOL) 2", "JUMP ADDR(40) COND(2) CF_CONST(2)"],
  ["JUMP ADDR(3) CMD(NOT_BOOL), b7", "JUMP CF_CONST(7) COND(3) ADDR(3)"],
  ["MEM_SCRATCH _WRITE_IND : VEC_PTR[R2 + 3], R1", "MEM_SCRATCH_WRITE_IND: VEC_PTR[3+R2.x], R1"],
  ["TEX:\nVTX_FETCH R1, R2.yxxx, t5, s0", "TEX:\nVFETCH R1, R2.y, f5"],
  ["ALU:\nx: PREDNE_INT ____, R1.x, (.5f).x", "ALU:\nx: PRED_SETNE_INT ____, R1.x, (0x3f000000).x"],
  ["ALU:\ny: MOVA_INT A0.y, R1.x", "ALU:\ny: MOVA_INT ____, R1.x"],
])("%j means %j", (text, plain) => expect(assemble(text)).toEqual(assemble(plain)));

test("letter case, tabs, line ends and comments change nothing", () => {
  const untidy = SAMPLE.toLowerCase().replaceAll("\n", " ; why\r\n\r\n, more\n").replaceAll(", ", ",\t");
  expect(assemble(untidy)).toEqual(assemble(SAMPLE));
});

test.each([
  ["ALU:\n0 x: MOV R0.x, R1.x\n  x: MOV R1.x, R1.x", 3, "slot rule: the group has two instructions in slot x"],
  ["ALU:\n0 x: SIN R0.x, R1.x", 2, "slot rule: SIN runs only in slot t"],
  ["ALU:\n0 x: MOV R0.y, R1.x", 2, "slot rule: slot x writes only .x"],
  ["ALU:\n0 x: DOT4 R0.x, R1.x, R1.x", 2, "slot rule: DOT4 must fill"],
  ["ALU:\n0 x: ADD R0.x, R1.x, R2.x\n y: ADD R0.y, R3.x, R4.x", 3, "bank rule: a group reads .x of at most three"],
  ["ALU:\n0 x: MOV R0.x, R1.x VEC_012\n y: MOV R0.y, R3.x VEC_021", 2, "bank rule: no bank swizzles"],
  ["ALU:\n0 x: MULADD R0.x, C0.x, C0.z, C1.x", 2, "bank rule: a group reads at most two pairs"],
  ["ALU:\n0 x: MOV R0.x, (1.5f).x\n y: MOV R0.y, (2.5f).x", 3, "literal .x has two values"],
  ["ALU: CNT(1)\n0 x: MOV R0.x, (1.5f).x", 1, "says CNT(1), but takes 2"],
  ["ALU:\n0 x: MOV R0.x, KC0[0].x", 2, "does not lock KC0[0]"],
  ["ALU:\n0 x: MOV R0.x, R0.x\nEND_OF_PROGRAM", 3, "cannot end a program"],
  ["ALU:\n0 x: BFE_UINT R0.x, R0.x, R0.x, R0.x", 2, "BFE_UINT exists only on Evergreen"],
  ["ALU: KCACHE2(CB0:0-15)", 1, "KCACHE2 exists only on Evergreen"],
  ["MEM_RAT_CACHELESS_STORE_RAW: RAT(1)", 1, "exists only on Evergreen"],
  ["VTX:\nRESINFO_BUFFER R0, R0.x, f0", 2, "RESINFO_BUFFER exists only on Evergreen"],
  ["NOP\nTargetChip = w", 2, "must come before the code"],
  ["CodeLen = 8\nNOP", 2, "cannot come after"],
  ["ALU:\n0 x: ADD_PREV R0.x, R0.x", 2, "ADD_PREV exists only on Evergreen"],
  ["REP i0 PASS_JUMP_ADDR(3)", 1, "a loop starts with FAIL_JUMP_ADDR"],
  ["NOP\nSQ_PGM_RESOURCES:NUM_GPRS = many", 2, "expected a whole number"],
  ["TargetChip = b", 1, "an R600 chip"],
])("%j is refused at line %i: %s", (text, line, message) => {
  expect(() => assemble(text)).toThrow(expect.objectContaining({ line, message: expect.stringContaining(message) }));
});

test("a program with any bits changed, or cut short, disassembles to text that gives the same words", async () => {
  const words = assemble(SAMPLE);
  const used = [...words.keys()].filter((index) => words[index] !== 0);
  const flips = fc.array(fc.tuple(fc.constantFrom(...used), fc.nat(31)), { maxLength: 3 });
  await fc.assert(
    fc.property(flips, fc.constantFrom(0, 0, 0, 1, 30), (changes, cut) => {
      const changed = words.slice(0, words.length - cut);
      for (const [index, bit] of changes) changed[index] ^= 1 << bit;
      expect(assemble(disassemble(changed).join("\n"))).toEqual(changed);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("damaged text is assembled or refused, and nothing else", async () => {
  await fc.assert(
    fc.property(
      fc.nat(SAMPLE.length),
      fc.nat(6),
      fc.constantFrom("", "9999", "(", "-", ".", "\n", "x"),
      (at, cut, put) => {
        try {
          assemble(SAMPLE.slice(0, at) + put + SAMPLE.slice(at + cut));
        } catch (error) {
          expect(error).toBeInstanceOf(AssemblyError);
        }
      },
    ),
    { seed: 2, numRuns: 300 },
  );
});
