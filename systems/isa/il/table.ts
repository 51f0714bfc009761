// The instructions and registers of AMD IL 2.0. The manual gives no numbers; these are those of AMD's header.
import { wordsIn } from "../source.ts";

/** Mnemonics by opcode, each with its numbers of destinations, sources and literal words. `?` has no format. */
const NUMBERED = `unknown:? abs:11 acos:11 add:12 asin:11 atan:11 break:00 breakc:02 call:001 callnz:011 clamp:13 clg:11
  cmov:12 cmp:13 colorclamp:11 comment:? continue:00 continuec:02 cos:11 crs:12 dclarray:02 dcldef:10 dclpi:10 dclpin:10
  dclpp:10 dclpt:00 dclv:10 dclvout:10 def:104 defb:101 det:11 dist:12 div:12 dp2add:13 dp3:12 dp4:12 dst:12 dsx:11
  dsy:11 else:00 end:00 endif:00 endloop:00 endmain:00 exn:11 exp:11 expp:11 faceforward:13 flr:11 frc:11 func:001
  fwidth:11 ifc:02 ifnz:01 initv:11 kill:01 len:11 lit:11 ln:11 lod:11 log:11 logp:11 loop:01 lrp:13 mad:13 max:12
  memexport:02 memimport:11 min:12 mmul:12 mod:12 mov:11 mova:11 mul:12 noise:11 nop:00 nrm:11 pireduce:11 pow:12
  precomp:? project:11 rcp:11 reflect:12 ret:00 rnd:11 rsq:11 set:12 sgn:11 sin:11 sincos:11 sqrt:11 sub:12 tan:11
  texld:11 texldb:12 texldd:13 texldms:11 texweight:11 transpose:11 trc:11 dxsincos:13 break_logicalz:01
  break_logicalnz:01 call_logicalz:011 call_logicalnz:011 case:001 continue_logicalz:01 continue_logicalnz:01 default:00
  endswitch:00 endfunc:00 if_logicalz:01 if_logicalnz:01 whileloop:00 switch:01 ret_dyn:00 ret_logicalz:01
  ret_logicalnz:01 dcl_cb:01 dcl_indexed_temp_array:01 dcl_input_primitive:00 dcl_literal:014
  dcl_max_output_vertex_count:00 dcl_odepth:00 dcl_output_topology:00 dcl_output:10 dcl_input:10 dcl_vprim:00
  dcl_resource:00 cut:00 discard_logicalz:01 discard_logicalnz:01 emit:00 emitcut:00 load:11 resinfo:11 sample:11
  sample_b:12 sample_g:13 sample_l:12 sample_c:12 sample_c_lz:12 inot:11 ior:12 ixor:12 iadd:12 imad:13 imax:12 imin:12
  imul:12 imul_high:12 ieq:12 ige:12 ilt:12 inegate:11 ine:12 ishl:12 ishr:12 ushr:12 udiv:12 umod:12 umad:13 umax:12
  umin:12 ult:12 uge:12 umul:12 umul_high:12 ftoi:11 ftou:11 itof:11 utof:11 iand:12 cmov_logical:13 eq:12 exp_vec:11
  ge:12 log_vec:11 lt:12 ne:12 round_nearest:11 round_neginf:11 round_plusinf:11 round_z:11 rsq_vec:11 sin_vec:11
  cos_vec:11 sqrt_vec:11 dp2:12 invariant_move:11 scatter:? dfrexp:11 dadd:12 dmul:12 d2f:11 f2d:11 dldexp:12 dfrac:11
  dmad:13 fetch4:11 sampleinfo:11 getlod:11 dcl_persist:? dne:12 deq:12 dge:12 dlt:12 samplepos:11 ddiv:12
  dcl_shared_temp:01 init_shared_registers:? init_sr_helper:? dcl_num_thread_per_group:00 dcl_total_num_thread_group:?
  dcl_lds_size_per_thread:00 dcl_lds_sharing_mode:00 lds_read_vec:11 lds_write_vec:11 fence:00`;

/** The manual has the first two; the others come from a later IL, and drivers' shaders use them. */
const LATER: Readonly<Record<number, string>> = {
  292: "sample_c_l:13",
  293: "sample_c_g:14",
  299: "ibit_extract:13",
  300: "ubit_extract:13",
  349: "dcl_global_flags:00",
};

/** Other spellings, most of them the manual's. */
export const ALIASES: Readonly<Record<string, string>> = {
  and: "iand",
  round_posinf: "round_plusinf",
  round_plus_inf: "round_plusinf",
  round_neg_inf: "round_neginf",
  dcl_inputprimitive: "dcl_input_primitive",
  round_zero: "round_z",
  emit_then_cut: "emitcut",
  write_lds_vec: "lds_write_vec",
  dcl_literal_float4: "dcl_literal",
  inv_mov: "invariant_move",
  d_add: "dadd",
  d_mul: "dmul",
  d_div: "ddiv",
  d_muladd: "dmad",
  d_frac: "dfrac",
  d_frexp: "dfrexp",
  d_ldexp: "dldexp",
};

/** The tokens that hold controls: the opcode's own, its two modifiers, and one more for offsets or formats. */
export const Word = { OPCODE: 0, PRIMARY: 1, SECONDARY: 2, EXTRA: 3 } as const;

export interface Control {
  readonly name: string;
  readonly word: number;
  readonly first: number;
  readonly width: number;
  /** The names of its values. Without them it is a flag if it has one bit, and otherwise a number. */
  readonly values?: readonly string[];
  /** For a signed number with a fraction, what 1 is stored as. */
  readonly one?: number;
  /** A `suffix` is written as its value alone, and an `operand` after the mnemonic. */
  readonly style?: "suffix" | "operand";
}

const control = (name: string, first: number, width = 1, values?: string, more: Partial<Control> = {}): Control => ({
  name,
  word: Word.OPCODE,
  first,
  width,
  values: values === undefined ? undefined : wordsIn(values),
  ...more,
});
const flags = (first: number, names: string): Control[] => wordsIn(names).map((name, at) => control(name, first + at));
const inWord = (word: number, controls: Control[]): Control[] => controls.map((each) => ({ ...each, word }));
const components = (first: number, values = "- 0 1 *"): Control[] =>
  [..."xyzw"].map((name, at) => control(name, first + 2 * at, 2, values));
const operand = (width: number, values?: string): Control => control("value", 16, width, values, { style: "operand" });

const USAGES = `position pointsize color backcolor fog coverage generic clipdistance culldistance primitiveid vertexid
  instanceid isfrontface lod coloring node_coloring normal rendertarget_array_index viewport_array_index undefined
  sample_index`;
const TYPES =
  "unknown 1d 2d 3d cubemap 2dmsaa 4comp buffer 1darray 2darray 2dms_array 2d_plus_w cubemap_plus_w cubemaparray";
const INTERPOLATIONS = "notused constant linear centroid noperspective noper_centroid sample noper_sample";
const FILTERS = "unknown point linear aniso";

/** Other spellings of controls' values. */
export const VALUE_ALIASES: Readonly<Record<string, string>> = {
  pos: "position",
  wincoord: "position",
  linear_centroid: "centroid",
  linear_noperspective: "noperspective",
  linear_noperspective_centroid: "noper_centroid",
  linear_sample: "sample",
  linear_noperspective_sample: "noper_sample",
  trianglestrip: "triangle_strip",
  line_strip: "linestrip",
  point_list: "pointlist",
};

const relop = control("relop", 16, 3, "ne eq ge gt le lt");
const zeroop = control("zeroop", 16, 2, "fltmax zero infinity inf_else_max");
const stage = control("stage", 16, 8);
const resource = control("resource", 16, 8);
const usage = control("usage", 16, 5, USAGES, { style: "suffix" });
const sharing = control("sharingMode", 16, 2, "rel abs");
const offsets = (word: number): Control[] =>
  [..."xyz"].map((axis, at) => control(`${axis}offset`, 8 * at, 8, undefined, { word, one: 2 }));
const TEXLD = [
  stage,
  ...flags(24, "centroid absolute"),
  control("shadowmode", 26, 2, "never z unknown"),
  ...inWord(Word.PRIMARY, [
    ...["mag", "min", "volmag", "volmin"].map((name, at) => control(name, 3 * at, 3, FILTERS)),
    control("mip", 12, 3, "unknown point linear base"),
    control("aniso", 15, 3, "unknown disabled 1 2 4 8 16"),
    control("lodbias", 18, 7, undefined, { one: 16 }),
    control("qualitybias", 25),
  ]),
  ...offsets(Word.SECONDARY),
];

const CONTROLS: Readonly<Record<string, readonly Control[]>> = {
  "breakc continuec ifc set": [relop],
  cmp: [relop, control("cmpval", 21, 3, "0.0 0.5 1.0 -0.5 -1.0")],
  "div ln log logp rcp rsq": [zeroop],
  nrm: [zeroop, control("nrm4", 18)],
  "dp2 dp2add dp3 dp4 dst mad max min mul": flags(16, "ieee"),
  "det mmul transpose": [control("matrix", 16, 3, "4x4 4x3 3x4 3x3 3x2")],
  "dsx dsy": flags(23, "fine centroid"),
  loop: flags(16, "repeat"),
  mova: flags(16, "round"),
  reflect: flags(16, "normalize"),
  noise: [control("type", 16, 4, "perlin1d perlin2d perlin3d perlin4d")],
  kill: [stage, control("sample", 24)],
  "lod project texweight": [stage],
  "texld texldb texldd": TEXLD,
  texldms: [...TEXLD, control("sample", 24, 5, undefined, { word: Word.SECONDARY })],
  memexport: [control("exportStream", 16, 6), control("elemOffset", 23, 6)],
  memimport: [control("elem", 16, 6)],
  "load sample sample_b sample_g sample_l sample_c sample_c_lz sample_c_l sample_c_g fetch4 getlod": [
    resource,
    control("sampler", 24, 4),
    ...offsets(Word.EXTRA),
  ],
  "resinfo sampleinfo samplepos": [resource, control("uint", 24)],
  dcldef: components(16, "* 0 1"),
  dclpi: [...components(16), ...flags(24, "center bias invert centered")],
  "dclpin dclvout": [
    usage,
    control("usageIndex", 21, 8),
    ...inWord(Word.PRIMARY, [...components(0), ...flags(8, "centroid origin constant noperspective")]),
  ],
  dclpp: [control("param", 16, 8)],
  dclpt: [stage, control("type", 24, 3, TYPES), control("coordmode", 27, 2, "unknown normalized unnormalized")],
  dclv: [control("elem", 16, 6), ...inWord(Word.PRIMARY, components(0))],
  dcl_input: [usage, control("interp", 21, 3, INTERPOLATIONS), ...flags(24, "center bias invert centered")],
  dcl_output: [usage],
  dcl_resource: [
    control("id", 16, 8),
    control("type", 24, 4, TYPES),
    control("unnorm", 31),
    ...inWord(
      Word.EXTRA,
      [..."xyzw"].map((c, at) => control(`fmt${c}`, 20 + 3 * at, 3, "unknown snorm unorm sint uint float srgb mixed")),
    ),
  ],
  dcl_input_primitive: [operand(14, "point line triangle line_adj triangle_adj")],
  dcl_output_topology: [operand(14, "pointlist linestrip triangle_strip")],
  "dcl_max_output_vertex_count dcl_lds_size_per_thread": [operand(14)],
  dcl_lds_sharing_mode: [control("value", 16, 1, "wavefrontRel wavefrontAbs", { style: "suffix" })],
  dcl_global_flags: [operand(1, "none refactoringAllowed")],
  lds_read_vec: [sharing, control("neighborExch", 18)],
  lds_write_vec: [sharing, control("lOffset", 18, 6)],
  fence: flags(16, "threads lds memory sr"),
};

export interface Opcode {
  readonly name: string;
  readonly code: number;
  readonly hasFormat: boolean;
  readonly destinations: number;
  readonly sources: number;
  readonly literals: number;
  readonly controls: readonly Control[];
}

export const OPCODES: readonly Opcode[] = [...Object.entries(wordsIn(NUMBERED)), ...Object.entries(LATER)].map(
  ([code, entry]) => {
    const [name, format] = entry.split(":");
    const [destinations = 0, sources = 0, literals = 0] = [...format].map(Number);
    const controls = Object.entries(CONTROLS).find(([names]) => wordsIn(names).includes(name))?.[1] ?? [];
    return { name, code: Number(code), hasFormat: format !== "?", destinations, sources, literals, controls };
  },
);

/** Registers by type, with all their spellings. Where the first starts with v and the second with o, stages differ. */
export const REGISTERS: readonly (readonly string[])[] = wordsIn(`b c i a r v vIndex vObjIndex vBaryCoord vPrimIndex
  vQuadIndex oVtxOut vPixIn oSprite oPos vInterp/oInterp vFog/oFog vT/oT vPriColor/oPriColor vSecColor/oSecColor
  vSpriteCoord vFace vWinCoord vPrimCoord vPrimType oC oDepth oStencil oClip vPrim x cb l v o icb oMask p g oPsFog sr
  vTidInGrp vTid/vTidInGrpFlat vAbsTid vaTid/vAbsTidFlat vThreadGrpId vTGroupid/vThreadGrpIdFlat mem`).map((names) =>
  names.split("/"),
);

export const STAGES = ["vs", "ps", "gs", "cs"];
export const LANGUAGES = wordsIn(`generic opengl dx8_ps dx8_vs dx9_ps dx9_vs dx10_ps dx10_vs dx10_gs dx11_ps dx11_vs
  dx11_gs dx11_cs`);
export const SCALES = ["", "x2", "x4", "x8", "d2", "d4", "d8"];
export const DIVISORS = ["none", "y", "z", "w", "unknown"];
