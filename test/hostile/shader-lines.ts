// For each shader language: a frame that declares what single lines use, and the forms that an instruction may have.

export const FRAMES = {
  tgsi: {
    start: `FRAG\nDCL IN[0..2]\nDCL OUT[0..1]\nDCL TEMP[0..3]\nDCL ADDR[0..1]\nDCL CONST[0..20]\nDCL SAMP[0]
DCL SVIEW[0], 2D, FLOAT\nIMM FLT32 {0, 1, -2.5, 3e9}\nMAD TEMP[1], IN[0], IMM[0].yzwy, IMM[0].wzyx`,
    end: "ADD OUT[1], TEMP[0], TEMP[1]\nEND",
  },
  il: {
    start: `il_ps_2_0\ndcl_input_generic v0\ndcl_input_generic v1\ndcl_output_generic o0\ndcl_literal l0, 0, 1, -2, 0x7f800000
dcl_resource_id(0)_type(2d)_fmtx(float)_fmty(float)_fmtz(float)_fmtw(float)\nadd r1, v0, l0`,
    end: "add o0, r0, r1\nend",
  },
  ptx: {
    start: `.version 8.0\n.target sm_90\n.address_size 64\n.global .texref first; .global .surfref sheet;
.visible .entry k(.param .u64 data) {
.reg .pred %p, %p<4>; .reg .b16 %h<4>; .reg .b32 %r<9>; .reg .b64 %d<9>; .reg .f32 %f<4>; .shared .align 16 .b16 tile[64];
ld.param.u64 %d0, [data]; ld.global.u32 %r2, [%d0]; mov.u32 %r3, %tid.x;`,
    end: "st.global.v2.u32 [%d0], {%r1, %r2}; st.global.u64 [%d0+8], %d1; st.global.f32 [%d0+16], %f1; }",
  },
  usc: { start: "0 : mov r1, c64", end: "9 : mov r9, r0" },
};

const starts = (operands) => operands.map((_, count) => operands.slice(0, count + 1).join(", "));
const each = (befores, afters) => befores.flatMap((before) => afters.map((after) => before + after));

const TGSI_OPERANDS = starts(["TEMP[0]", "TEMP[1]", "IMM[0]", "IN[1]", "TEMP[2]"]);
const IL_OPERANDS = starts(["r0", "r1", "l0", "v1", "r2"]);
const PTX_OPERANDS = starts(["%r1", "%r2", "%r3", "%r4", "%r5"]);

const FORMS = {
  tgsi: () => each([" "], [...each(TGSI_OPERANDS, ["", ", SAMP[0], 2D", ", SVIEW[0]", ", SVIEW[0], SAMP[0]"]), ""]),
  il: () => each([" ", "_relop(lt) ", "_resource(0)_sampler(0) ", "_resource(0) "], [...IL_OPERANDS, ""]),
  ptx: () =>
    each([".u32 ", ".b32 ", ".s32 ", ".lo.s32 ", ".f32 ", ".approx.f32 ", ".rn.f32 "], each(PTX_OPERANDS, [";"])),
  usc: () => each([" "], [...starts(["r0", "sh1", "i0", "sh2"]), ...starts(["ft0", "sh1", "i0", "sh2"])]),
};

/** A test's string may lack the end of a statement, or the number of a group. */
export function formsOf(language, text) {
  return { ptx: [text, `${text};`], usc: [/^\s*\d/.test(text) ? text : `1 : ${text}`] }[language] ?? [text];
}

export const linesFor = (language, instruction) =>
  each([instruction], FORMS[language]()).map((line) => formsOf(language, line)[0]);

const list = (text) =>
  text
    .trim()
    .split(/\s*\n\s*/)
    .map((line) => line.replaceAll(" | ", "\n"));
const FOUR = "{%r1, %r2, %r3, %r4}";
const EIGHT = "{%r1, %r2, %r3, %r4, %r5, %r6, %r7, %r8}";
const test = (name) =>
  `mov ft0, sh2 | mov ft1, sh0 | ${name}.s32 ftt, _, sh1, ft1 | mov i0.e0.e1.e2.e3, ft0, ftt, ft1, ft0`;
const bitwise = (count, logic, shift) =>
  `mov ft0, ft1, c0, c0 | mov ft2, sh0 | ${count} ft3, sh0 | ${logic} ft4, _, ft2, , c0 | ${shift} ft5, ft4, i0 | mov i0, ft5;`;

/** What needs several lines, or operands of its own. */
export const PIECES = {
  tgsi: list(`
    UIF TEMP[1].xxxx | MOV TEMP[0], IMM[0] | ELSE | KILL_IF TEMP[1] | ENDIF
    BGNLOOP | ADD TEMP[0], TEMP[0], IMM[0] | IF TEMP[0].yyyy | BRK | ENDIF | CONT | ENDLOOP
    REP IMM[0].yyyy | ADD TEMP[0], TEMP[0], TEMP[1] | ENDREP
    SAMPLE_B TEMP[0], TEMP[1], SVIEW[0], SAMP[0], IMM[0]
    UARL ADDR[0], TEMP[1] | MOV TEMP[ADDR[0].x+1], CONST[ADDR[0].y]`),
  il: list(`
    ifc_relop(lt) r1.x, l0.y | mov r0, l0 | else | mov r0, v1 | endif
    whileloop | iadd r0, r0, l0 | breakc_relop(gt) r0.y, l0.y | continue_logicalz r1.x | break_logicalnz r1.y | endloop
    whileloop | if_logicalz r1.x | break | endif | ifnz r1.y | continue | endif | break_logicalz r0.x | endloop
    if_logicalnz r1.x | whileloop | continuec_relop(eq) r1.x, l0.x | continue_logicalnz r1.y | break | endloop | endif
    mov g[r1.x], r1 | mov r0, g[r1.y+1]`),
  ptx: list(`
    dp4a.u32.s32 %r1, %r2, %r3, %r4; dp2a.lo.s32.s32 %r1, %r1, %r2, %r3;
    shf.l.wrap.b32 %r1, %r2, %r3, %r4; slct.u32.s32 %r1, %r1, %r2, %r3;
    testp.finite.f32 %p, %f1; set.lt.u32.f32 %r1, %f1, %f2; @%p exit; @%p ret;
    ldu.global.u32 %r1, [%d0+4]; red.global.add.u32 [%d0], %r3; isspacep.global %p, %d0;
    cp.async.ca.shared.global [tile], [%d0], 16; cp.async.wait_all;
    membar.gl; fence.sc.gpu; griddepcontrol.wait;
    elect.sync %r1|%p, 0xffffffff;
    shfl.sync.bfly.b32 %r1, %r3, 1, 31, 0xffffffff; match.any.sync.b32 %r1, %r1, 0xffffffff;
    redux.sync.add.u32 %r1, %r3, 0xffffffff;
    mbarrier.init.shared.b64 [tile], 1; mbarrier.arrive.shared.b64 %d1, [tile]; mbarrier.test_wait.shared.b64 %p, [tile], %d1;
    { targets: .branchtargets one, two; brx.idx %r3, targets; one: add.u32 %r1, %r1, 1; two: }
    txq.width.b32 %r1, [first]; suq.width.b32 %r2, [sheet]; sust.b.2d.b32.clamp [sheet, {%r2, %r3}], {%r1};
    ${"vabsdiff vmin vmax vadd2 vsub2 vabsdiff2 vmin2 vmax2 vsub4 vabsdiff4 vmin4 vmax4 vavrg4".replace(/\w+ ?/g, (name) => `${name.trim()}.s32.u32.s32.add %r1, %r2, %r3, %r1;\n`)}
    vset2.s32.u32.lt %r1, %r2, %r3, %r1;
    wmma.load.a.sync.aligned.row.m16n16k16.global.f16 ${EIGHT}, [%d0], 0;
    wmma.mma.sync.aligned.row.col.m16n16k16.f16.f16 ${FOUR}, ${EIGHT}, ${EIGHT}, ${FOUR};
    wmma.store.d.sync.aligned.row.m16n16k16.global.f16 [%d0], ${FOUR}, %r3;
    cvt.s64.s32 %d1, %r2; add.u64 %d1, %d1, %d0; ld.u32 %r1, [%d1]; atom.global.cas.b32 %r1, [%d1], %r2, %r3;`),
  usc: list(`
    ${"tste tstl tstne tstg tstge tstle tstmin tstmax".split(" ").map(test).join("\n")}
    ${["cbs or lsl", "ftb and shr", "ftb_shi xor rol", "ftb_msb nand lsl", "cbs nor asr.twb", "cbs xnor shr"].map((names) => bitwise(...names.split(" "))).join("\n")}
    fred.sin i1, i0, _, 0, sh0, _
    cndst true, r9, c0, 2 | 2 : cndef true, r9, c0, 2 | 3 : cndsetl.b r9, c0, c3
    br 2 | 2 : nop | 3 : cndsm true, r9, c1, 1
    add64 ft0, sh0, sh1, i0, i1, p0 | mov r0, ft0
    umadd64 ft0, sh0, sh1, i0, i1 | mov r0, ft0
    smadd64 ft0, sh0, sh1, i0, i1 | mov r0, ft0
    converttof64.f32 ft0, ft2, r1 | mov r0, ft0
    convertfromf64.s32 ft0, r1, r2 | mov r0, ft0
    msk ft0, ft1, r1, c1 | rev ft2, r1 | tnz p0, ft2
    shfl ft2, r1, sh0 | tz p0, ft2
    atom.add r3, drc0, r0
    smp1d drc0, sh0, r1, sh4, _, r4, 4
    smp3d drc0, sh0, r1, sh4, _, r4, 4`),
};

/** Whole programs of the stages that the frames are not. */
export const PROGRAMS = {
  tgsi: list(`
    COMP | DCL SV[0], THREAD_ID | DCL BUFFER[0] | DCL MEMORY[0], SHARED | DCL TEMP[0..1] | IMM UINT32 {0, 4, 9, 255} | LOAD TEMP[0], BUFFER[0], IMM[0].yyyy | ATOMUADD TEMP[1].x, MEMORY[0], IMM[0].xxxx, TEMP[0] | BARRIER | STORE BUFFER[0], TEMP[1].xxxx, TEMP[0] | END
    COMP | DCL SV[0], THREAD_ID | DCL IMAGE[0], 2D, PIPE_FORMAT_R32_FLOAT, WR | DCL TEMP[0] | IMM UINT32 {0, 1, 2, 3} | LOAD TEMP[0], IMAGE[0], IMM[0], 2D, PIPE_FORMAT_R32_FLOAT | STORE IMAGE[0], IMM[0].yxxx, TEMP[0], 2D, PIPE_FORMAT_R32_FLOAT | END
    GEOM | PROPERTY GS_INPUT_PRIMITIVE TRIANGLES | PROPERTY GS_MAX_OUTPUT_VERTICES 3 | DCL IN[][0], POSITION | DCL OUT[0], POSITION | IMM UINT32 {0, 0, 0, 0} | MOV OUT[0], IN[2][0] | EMIT IMM[0].xxxx | ENDPRIM IMM[0].xxxx | END`),
  il: list(`
    il_gs | dcl_max_output_vertex_count 2 | dcl_input v[2][0] | mov o0, v[1][0] | emitcut | mov o0, v[0][0] | emit | cut | end
    il_vs | dcl_literal_float4, l1, 1.9f, 0, 0, 0 | memimport_elem(2) r0, l1 | memexport_exportStream(1)_elemOffset(1) l1.y, r0 | end
    il_ps | dcl_literal l0, 0, 1, 2, 3 | call 1 | call_logicalnz l0.y, 1 | endmain | func 1 | iadd r0, r0, l0 | ret | endfunc | end
    il_ps | dcl_input v0 | dclpt_stage(0)_type(2d)_coordmode(normalized) | texld_stage(0)_xoffset(0.5) r0, v0 | texldb_stage(0) r1, v0, r0 | texldd_stage(0) r1, v0, r0, r1 | texweight_stage(0) r2, v0 | lod_stage(0) o0, r1 | end`),
  ptx: [],
  usc: [],
};
