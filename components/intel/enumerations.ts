// The enumerations of the Gen11 manual, beside the G45's where a value has come or gone since.
import { SurfaceFormat } from "../g45/formats.ts";
import {
  BlendFactor,
  BlendFunction,
  Compare,
  ComponentControl,
  CoordinateMode,
  StencilOperation,
  Topology,
} from "../g45/values.ts";
import type { Enumeration } from "../registers.ts";
import type { Span } from "./generations.ts";

/** Names for the values from `first` on. A dash is a reserved one. */
function counting(names: string, first = 0): Enumeration {
  return Object.fromEntries(names.split(" ").flatMap((name, index) => (name === "-" ? [] : [[name, first + index]])));
}

function without(values: Enumeration, ...names: string[]): Enumeration {
  return Object.fromEntries(Object.entries(values).filter(([name]) => !names.includes(name)));
}

const PATCH_LISTS = Array.from({ length: 32 }, (_, index) => `PATCHLIST_${index + 1}`);
export const LaterTopology: Enumeration = { ...Topology, ...counting(PATCH_LISTS.join(" "), 0x20) };

// biome-ignore format: a table
export const LaterFormat: Enumeration = {
  ...SurfaceFormat,
  R32G32B32A32_SFIXED: 0x020, R64G64_PASSTHRU: 0x021, R32G32B32_SFIXED: 0x050, R32G32_SFIXED: 0x0a0,
  R64_PASSTHRU: 0x0a1, A1B5G5R5_UNORM: 0x124, A4B4G4R4_UNORM: 0x125, L8A8_UINT: 0x126,
  L8A8_SINT: 0x127, Y8_UNORM: 0x150, L8_UINT: 0x152, L8_SINT: 0x153,
  I8_UINT: 0x154, I8_SINT: 0x155, BC6H_SF16: 0x1a1, BC7_UNORM: 0x1a2,
  BC7_UNORM_SRGB: 0x1a3, BC6H_UF16: 0x1a4, PLANAR_420_8: 0x1a5, PLANAR_420_16: 0x1a6,
  R8G8B8_UNORM_SRGB: 0x1a8, ETC1_RGB8: 0x1a9, ETC2_RGB8: 0x1aa, EAC_R11: 0x1ab,
  EAC_RG11: 0x1ac, EAC_SIGNED_R11: 0x1ad, EAC_SIGNED_RG11: 0x1ae, ETC2_SRGB8: 0x1af,
  R16G16B16_UINT: 0x1b0, R16G16B16_SINT: 0x1b1, R32_SFIXED: 0x1b2, R10G10B10A2_SNORM: 0x1b3,
  R10G10B10A2_USCALED: 0x1b4, R10G10B10A2_SSCALED: 0x1b5, R10G10B10A2_SINT: 0x1b6, B10G10R10A2_SNORM: 0x1b7,
  B10G10R10A2_USCALED: 0x1b8, B10G10R10A2_SSCALED: 0x1b9, B10G10R10A2_UINT: 0x1ba, B10G10R10A2_SINT: 0x1bb,
  R64G64B64A64_PASSTHRU: 0x1bc, R64G64B64_PASSTHRU: 0x1bd, ETC2_RGB8_PTA: 0x1c0, ETC2_SRGB8_PTA: 0x1c1,
  ETC2_EAC_RGBA8: 0x1c2, ETC2_EAC_SRGB8_A8: 0x1c3, R8G8B8_UINT: 0x1c8, R8G8B8_SINT: 0x1c9,
  RAW: 0x1ff,
};
export const Gen11Format = without(LaterFormat, "FXT1");
export const LaterComponentControl = without(ComponentControl, "STORE_VID", "STORE_IID");
export const AttributeComponents = counting("DISABLED XY XYZ XYZW");
export const ComponentEnables = counting("NONE X Y XY Z XZ YZ XYZ W XW YW XYW ZW XZW YZW XYZW");
export const SliceHash = counting("COMPUTED UNBALANCED_TABLE_0 TABLE_0 TABLE_1");

// biome-ignore format: a table
const EuOpcode: Enumeration = {
  illegal: 0x00, mov: 0x01, sel: 0x02, movi: 0x03, not: 0x04, and: 0x05, or: 0x06, xor: 0x07, shr: 0x08,
  shl: 0x09, smov: 0x0a, asr: 0x0c, ror: 0x0e, rol: 0x0f, cmp: 0x10, cmpn: 0x11, csel: 0x12, bfrev: 0x17,
  bfe: 0x18, bfi1: 0x19, bfi2: 0x1a, jmpi: 0x20, brd: 0x21, if: 0x22, brc: 0x23, else: 0x24, endif: 0x25,
  while: 0x27, break: 0x28, cont: 0x29, halt: 0x2a, calla: 0x2b, call: 0x2c, ret: 0x2d, goto: 0x2e, join: 0x2f,
  wait: 0x30, send: 0x31, sendc: 0x32, sends: 0x33, sendsc: 0x34, math: 0x38, add: 0x40, mul: 0x41, avg: 0x42,
  frc: 0x43, rndu: 0x44, rndd: 0x45, rnde: 0x46, rndz: 0x47, mac: 0x48, mach: 0x49, lzd: 0x4a, fbh: 0x4b,
  fbl: 0x4c, cbit: 0x4d, addc: 0x4e, subb: 0x4f, sad2: 0x50, sada2: 0x51, mad: 0x5b, madm: 0x5d, nop: 0x7e,
};
const OPERAND_TYPES = counting("ud d uw w ub b uq q hf f df nf");
const elements = (...counts: number[]): Enumeration => counting(counts.map((count) => `ELEMENTS_${count}`).join(" "));

const [ALL, GEN11]: Span[] = [
  [4.5, 11],
  [11, 11],
];

/**
 * By the manual's names. A value has several meanings where another field of the instruction chooses among them.
 * SrcIndex gives the bits that each index of a compacted instruction stands for.
 */
// biome-ignore format: a table
export const ENUMERATIONS: readonly (readonly [name: string, span: Span, values: Enumeration])[] = [
  ["3D_Color_Buffer_Blend_Factor", ALL, BlendFactor],
  ["3D_Color_Buffer_Blend_Function", ALL, BlendFunction],
  ["3D_Compare_Function", ALL, Compare],
  ["3D_Logic_Op_Function", ALL, counting(
    "CLEAR NOR AND_INVERTED COPY_INVERTED AND_REVERSE INVERT XOR NAND AND EQUIV NOOP OR_INVERTED COPY OR_REVERSE OR SET")],
  ["3D_Prim_Topo_Type", [4.5, 6], Topology],
  ["3D_Prim_Topo_Type", [7, 11], LaterTopology],
  ["3D_Stencil_Operation", ALL, StencilOperation],
  ["3D_Vertex_Component_Control", [4.5, 7.5], ComponentControl],
  ["3D_Vertex_Component_Control", [8, 11], LaterComponentControl],
  ["Attribute_Component_Format", [9, 11], AttributeComponents],
  ["COMPONENT_ENABLES", [9, 11], ComponentEnables],
  ["Shader Channel Select", [7.5, 11], counting("ZERO ONE - - RED GREEN BLUE ALPHA")],
  ["Slice Hash Control", GEN11, SliceHash],
  ["SURFACE_FORMAT", [4.5, 5], SurfaceFormat],
  ["SURFACE_FORMAT", [6, 9], LaterFormat],
  ["SURFACE_FORMAT", GEN11, Gen11Format],
  ["Texture Coordinate Mode", [4.5, 9], CoordinateMode],
  ["Texture Coordinate Mode", GEN11, { ...CoordinateMode, HALF_BORDER: 6, MIRROR_101: 7 }],
  ["WRAP_SHORTEST_ENABLE", [6, 11], ComponentEnables],

  ["AddrMode", GEN11, counting("Direct Indirect")],
  ["CondModifier", GEN11, counting("None z nz g ge l le - o u")],
  ["DepCtrl", GEN11, counting("None NoDDClr NoDDChk NoDDClr,NoDDChk")],
  ["DPASOperandPrecision", GEN11, counting("u1 u2 u4 u8 s1 s2 s4 s8")],
  ["DstType", GEN11, OPERAND_TYPES],
  ["EU_OPCODE", GEN11, EuOpcode],
  ["ExecSize", GEN11, counting("SIMD1 SIMD2 SIMD4 SIMD8 SIMD16 SIMD32")],
  ["Fixed Function ID", GEN11, counting("NULL - - POSH_VS HS DS - GPGPU_SPAWNER - VS CS VF GS")],
  ["HorzStride", GEN11, elements(0, 1, 2, 4)],
  ["MathFC", GEN11, counting("INV LOG EXP SQT RSQT SIN COS - FDIV POW IDIV IQOT IREM INVM RSQTM", 1)],
  ["PredCtrl, Align1", GEN11, counting(
    "None Sequential anyv allv any2h all2h any4h all4h any8h all8h any16h all16h any32h all32h")],
  ["PredCtrl, Align16", GEN11, counting("None Sequential x y z w any4h all4h")],
  ["QtrCtrl", GEN11, counting("1Q/1H/1N/2N 2Q/3N/4N 3Q/2H/5N/6N 4Q/7N/8N")],
  ["RegFile", GEN11, counting("ARF GRF - IMM")],
  ["SFID", GEN11, counting("NULL - SAMPLER GATEWAY DP_DC2 DP_RC URB SPAWNER VME DP_DCRO DP_DC0 PI DP_DC1 CRE")],
  ["SIMD Mode", GEN11, counting("SIMD8D/SIMD4x2 SIMD8 SIMD16 SIMD32/64 - SIMD8H SIMD16H")],
  ["SrcImmType", GEN11, counting("ud d uw w uv v uq q hf f df vf")],
  ["SrcIndex", GEN11, counting(
    "0x000 0x002 0x010 0x012 0x018 0x020 0x028 0x048 0x050 0x070 0x078 0x300 0x302 0x308 0x310 0x312 " +
    "0x320 0x328 0x338 0x340 0x342 0x348 0x350 0x360 0x368 0x370 0x371 0x378 0x468 0x469 0x46a 0x588")],
  ["SrcMod", GEN11, counting("None abs negate negate_abs")],
  ["SrcType", GEN11, OPERAND_TYPES],
  ["TernaryAlign1DataType", GEN11, counting("ud/hf d/f uw/df w/nf ub b")],
  ["TernaryAlign1HorzStride", GEN11, elements(0, 1, 2, 4)],
  ["TernaryAlign1VertStride", GEN11, elements(0, 2, 4, 8)],
  ["ThreadCtrl", GEN11, counting("Normal Atomic Switch")],
  ["VertStride", GEN11, { ...elements(0, 1, 2, 4, 8, 16, 32), VxH: 15 }],
  ["Width", GEN11, elements(1, 2, 4, 8, 16)],
];
