// VAP, the vertex assembler and processor.
import { bitFields, block } from "../registers.ts";
import { component } from "../world.ts";

export const VERTEX_ARRAYS = 16;
export const CLIP_PLANES = 6;
export const FLOW_OPERATIONS = 16;

// biome-ignore format: a table
export const PrimitiveType = {
  POINTS: 1, LINES: 2, LINE_STRIP: 3, TRIANGLES: 4, TRIANGLE_FAN: 5, TRIANGLE_STRIP: 6,
  LINE_LOOP: 12, QUADS: 13, QUAD_STRIP: 14, POLYGON: 15,
} as const;
export const PrimitiveWalk = { STATE: 0, INDICES: 1, VERTEX_LIST: 2, EMBEDDED: 3 } as const;
// biome-ignore format: a table
export const DataType = {
  FLOAT_1: 0, FLOAT_2: 1, FLOAT_3: 2, FLOAT_4: 3, BYTE: 4, D3DCOLOR: 5, SHORT_2: 6, SHORT_4: 7, FLT16_2: 11, FLT16_4: 12,
} as const;
export const SignedNormalization = { ZERO: 0, ZERO_CLAMP_MINUS_ONE: 1, NO_ZERO: 2 } as const;
export const FlowOpcode = { NONE: 0, JUMP: 1, LOOP: 2, JSR: 3 } as const;

/** The halves of PROG_STREAM_CNTL, of PROG_STREAM_CNTL_EXT and of VTX_AOS_ATTR. */
export const StreamControl = bitFields({
  DATA_TYPE: [0, 3, DataType],
  SKIP_DWORDS: [4, 7],
  DST_VEC_LOC: [8, 12],
  LAST_VEC: 13,
  SIGNED: 14,
  NORMALIZE: 15,
});
export const StreamSwizzle = bitFields({ SWIZZLE: [0, 11], WRITE_ENA: [12, 15] });
export const ArrayAttributes = bitFields({ COUNT: [0, 7], STRIDE: [8, 15] });

export const Vap = block("VAP", 0, {
  VPORT_SCALE: { at: 0x1d98, count: 3, stride: 8, float: true },
  VPORT_OFFSET: { at: 0x1d9c, count: 3, stride: 8, float: true },
  CNTL: { at: 0x2080, fields: { NUM_SLOTS: [0, 3], NUM_CNTLRS: [4, 7], NUM_FPUS: [8, 11], DX_CLIP_SPACE_DEF: 22 } },
  VF_CNTL: {
    at: 0x2084,
    fields: {
      PRIM_TYPE: [0, 3, PrimitiveType],
      PRIM_WALK: [4, 5, PrimitiveWalk],
      INDEX_SIZE: 11,
      USE_ALT_NUM_VERTS: 14,
      NUM_VERTICES: [16, 31],
    },
  },
  ALT_NUM_VERTICES: { at: 0x2088, mask: 0xffffff },
  INDEX_OFFSET: { at: 0x208c, mask: 0x1ffffff },
  OUT_VTX_FMT_0: { at: 0x2090, fields: { POS_PRESENT: 0, COLORS_PRESENT: [1, 4], PT_SIZE_PRESENT: 16 } },
  OUT_VTX_FMT_1: 0x2094,
  VTE_CNTL: { at: 0x20b0, fields: { VPORT_ENA: [0, 5], VTX_XY_FMT: 8, VTX_Z_FMT: 9, VTX_W0_FMT: 10 } },
  VTX_SIZE: { at: 0x20b4, mask: 0x7f },
  VTX_NUM_ARRAYS: { at: 0x20c0, fields: { COUNT: [0, 4], FORCE_PREFETCH: 5 } },
  VTX_AOS_ATTR: { at: 0x20c4, count: VERTEX_ARRAYS / 2, stride: 12 },
  VTX_AOS_ADDR_EVEN: { at: 0x20c8, count: VERTEX_ARRAYS / 2, stride: 12 },
  VTX_AOS_ADDR_ODD: { at: 0x20cc, count: VERTEX_ARRAYS / 2, stride: 12 },
  VF_MAX_VTX_INDX: { at: 0x2134, mask: 0xffffff, reset: 0xffffff },
  VF_MIN_VTX_INDX: { at: 0x2138, mask: 0xffffff },
  CNTL_STATUS: { at: 0x2140, fields: { VC_SWAP: [0, 1], PVS_BYPASS: 8 } },
  PROG_STREAM_CNTL: { at: 0x2150, count: VERTEX_ARRAYS / 2 },
  VTX_STATE_CNTL: 0x2180,
  VSM_VTX_ASSM: 0x2184,
  PSC_SGN_NORM_CNTL: 0x21dc,
  PROG_STREAM_CNTL_EXT: { at: 0x21e0, count: VERTEX_ARRAYS / 2 },
  PVS_VECTOR_INDX: { at: 0x2200, mask: 0x7ff },
  PVS_VECTOR_DATA: 0x2208,
  TEX_TO_COLOR_CNTL: 0x2218,
  CLIP_CNTL: { at: 0x221c, fields: { UCP_ENA: [0, 5], PS_UCP_MODE: [14, 15], CLIP_DISABLE: 16, UCP_CULL_ONLY: 17 } },
  GB_CLIP_ADJ: { at: 0x2220, count: 4, float: true },
  PVS_STATE_FLUSH: 0x2284,
  PVS_VTX_TIMEOUT: 0x2288,
  PVS_FLOW_CNTL_LOOP_INDEX: { at: 0x2290, count: FLOW_OPERATIONS, fields: { INIT_VAL: [0, 7], STEP_VAL: [8, 15] } },
  PVS_CODE_CNTL_0: { at: 0x22d0, fields: { FIRST_INST: [0, 9], XYZW_VALID_INST: [10, 19], LAST_INST: [20, 29] } },
  PVS_CONST_CNTL: { at: 0x22d4, fields: { BASE_OFFSET: [0, 7], MAX_CONST_ADDR: [16, 23] } },
  PVS_CODE_CNTL_1: 0x22d8,
  PVS_FLOW_CNTL_OPC: 0x22dc,
  PVS_FLOW_CNTL_ADDRS_LW: {
    at: 0x2500,
    count: FLOW_OPERATIONS,
    stride: 8,
    fields: { ACT_ADRS: [0, 15], LOOP_CNT: [16, 31] },
  },
  PVS_FLOW_CNTL_ADDRS_UW: {
    at: 0x2504,
    count: FLOW_OPERATIONS,
    stride: 8,
    fields: { LAST_INST: [0, 15], RTN_INST: [16, 31] },
  },
});

/** Places in the vertex processor's memory, in vectors. */
export const PvsVector = { CODE: 0, CONSTANTS: 1024, CONSTANT_COUNT: 256, CLIP_PLANES: 1536, END: 2048 } as const;

/** `next` is the word that PVS_VECTOR_DATA writes. */
export const PvsMemory = component("PvsMemory", () => ({ words: new Uint32Array(4 * PvsVector.END), next: 0 }));
