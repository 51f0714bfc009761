// The 3D engine's configuration registers and constants, and what it holds between packets.
import { block } from "../registers.ts";
import { component } from "../world.ts";
import { ArrayMode, Compare, DataFormat, NumFormat, PrimitiveType } from "./values.ts";

export const STAGE_SAMPLERS = 18;
export const STAGE_LOOPS = 32;
export const STAGE_CONSTANTS = 256;
export const RESOURCES = 496;
export const RESOURCE_WORDS = 7;
export const SAMPLER_WORDS = 3;

// biome-ignore format: one register to a line
export const Config = block("CONFIG", 0, {
  WAIT_UNTIL: 0x8040,
  CP_STRMOUT_CNTL: { at: 0x8490, fields: { OFFSET_UPDATE_DONE: 0 } },
  VGT_GS_PER_ES: 0x88c8,
  VGT_ES_PER_GS: 0x88cc,
  VGT_GS_PER_VS: 0x88e8,
  VGT_PRIMITIVE_TYPE: { at: 0x8958, mask: 0x3f, values: PrimitiveType },
  VGT_INDEX_TYPE: { at: 0x895c, fields: { WIDE: 0, SWAP_MODE: [2, 3] } },
  VGT_NUM_INSTANCES: { at: 0x8974, reset: 1 },
  SQ_CONFIG: 0x8c00,
  SQ_RESOURCE_MGMT: { at: 0x8c04, count: 5 },
  SQ_ESGS_RING_BASE: 0x8c40,
  SQ_ESGS_RING_SIZE: 0x8c44,
  SQ_GSVS_RING_BASE: 0x8c48,
  SQ_GSVS_RING_SIZE: 0x8c4c,
  SQ_TMP_RING_BASE: { at: 0x8c50, count: 4, stride: 8 },
  SQ_TMP_RING_SIZE: { at: 0x8c54, count: 4, stride: 8 },
  SQ_REDUC_RING_BASE: 0x8c78,
  SQ_REDUC_RING_SIZE: 0x8c7c,
  SQ_DYN_GPR_CNTL_PS_FLUSH_REQ: 0x8d8c,
  SX_MEMORY_EXPORT_BASE: 0x9010,
  SX_MEMORY_EXPORT_SIZE: 0x9014,
  TA_CNTL_AUX: { at: 0x9508, fields: { DISABLE_CUBE_WRAP: 0 } },
  VC_ENHANCE: 0x9714,
  DB_DEBUG: 0x9830,
  DB_WATERMARKS: 0x9838,
  TD_PS_SAMPLER_BORDER: { at: 0xa400, count: 4 * STAGE_SAMPLERS, float: true },
  TD_VS_SAMPLER_BORDER: { at: 0xa600, count: 4 * STAGE_SAMPLERS, float: true },
  TD_GS_SAMPLER_BORDER: { at: 0xa800, count: 4 * STAGE_SAMPLERS, float: true },
});

/** Each array serves the pixel, vertex and geometry stages in turn. Only packets reach them. */
export const Constants = block("SQ", 0x30000, {
  ALU_CONSTANT: { at: 0x0000, count: 2 * 4 * STAGE_CONSTANTS, float: true },
  RESOURCE: { at: 0x8000, count: RESOURCES * RESOURCE_WORDS },
  SAMPLER: { at: 0xc000, count: 3 * STAGE_SAMPLERS * SAMPLER_WORDS },
  VTX_BASE_VTX_LOC: 0xcff0,
  VTX_START_INST_LOC: 0xcff4,
  LOOP_CONST: { at: 0xe200, count: 3 * STAGE_LOOPS },
  BOOL_CONST: { at: 0xe380, count: 3 },
});

export const ResourceType = { TEXTURE: 2, BUFFER: 3 } as const;
export const Dimension = {
  ONE_D: 0,
  TWO_D: 1,
  THREE_D: 2,
  CUBEMAP: 3,
  ONE_D_ARRAY: 4,
  TWO_D_ARRAY: 5,
  TWO_D_MSAA: 6,
  TWO_D_ARRAY_MSAA: 7,
} as const;

/** A resource that is a texture. With samples, LAST_LEVEL is their logarithm. */
// biome-ignore format: one word to a line
export const TextureResource = block("TEX_RESOURCE", 0, {
  WORD0: { at: 0, fields: {
    DIM: [0, 2, Dimension], TILE_MODE: [3, 6, ArrayMode], TILE_TYPE: 7, PITCH: [8, 18], TEX_WIDTH: [19, 31],
  } },
  WORD1: { at: 4, fields: { TEX_HEIGHT: [0, 12], TEX_DEPTH: [13, 25], DATA_FORMAT: [26, 31, DataFormat] } },
  BASE_ADDRESS: 8,
  MIP_ADDRESS: 12,
  WORD4: { at: 16, fields: {
    FORMAT_COMP: [0, 7], NUM_FORMAT_ALL: [8, 9, NumFormat], FORCE_DEGAMMA: 11, ENDIAN_SWAP: [12, 13],
    DST_SEL: [16, 27], BASE_LEVEL: [28, 31],
  } },
  WORD5: { at: 20, fields: { LAST_LEVEL: [0, 3], BASE_ARRAY: [4, 16], LAST_ARRAY: [17, 29] } },
  WORD6: { at: 24, fields: { TYPE: [30, 31, ResourceType] } },
});

export const BufferResource = block("VTX_RESOURCE", 0, {
  BASE_ADDRESS: 0,
  LAST_BYTE: 4,
  WORD2: {
    at: 8,
    fields: {
      BASE_ADDRESS_HI: [0, 7],
      STRIDE: [8, 18],
      DATA_FORMAT: [20, 25, DataFormat],
      NUM_FORMAT_ALL: [26, 27, NumFormat],
      FORMAT_COMP_ALL: 28,
    },
  },
});

/** Levels of detail have six bits of fraction. */
// biome-ignore format: one word to a line
export const Sampler = block("TEX_SAMPLER", 0, {
  WORD0: { at: 0, fields: {
    CLAMP_X: [0, 2], CLAMP_Y: [3, 5], CLAMP_Z: [6, 8], XY_MAG_FILTER: [9, 11], XY_MIN_FILTER: [12, 14],
    MIP_FILTER: [17, 18], MAX_ANISO_RATIO: [19, 21], BORDER_COLOR_TYPE: [22, 23],
    DEPTH_COMPARE_FUNCTION: [26, 28, Compare],
  } },
  WORD1: { at: 4, fields: { MIN_LOD: [0, 9], MAX_LOD: [10, 19], LOD_BIAS: [20, 31] } },
  WORD2: 8,
});

export const SIMDS = 10;

/** Only `--detail` gives them wavefronts. */
export const Simd = component("Simd", () => ({ index: 0 }));

/** Marks the memories that lie within the SIMDs. Each holds the parts of all ten, one after the other. */
export const SimdMemory = component("SimdMemory", () => ({}));
export const LDS_BYTES = 16 * 1024;
export const SHARED_GPR_BYTES = 128 * 1024;

export const INDICES_PER_STEP = 0x1000;
/** No primitive needs more of the last step's vertices. */
export const MOST_KEPT = 16;

/** The vertex grouper's place in a draw that takes several steps. `kept` are the vertices of an unfinished strip. */
export const Grouper = component("Grouper", () => ({
  instance: 0,
  next: 0,
  keptCount: 0,
  kept: new Uint32Array(MOST_KEPT),
  done: 0,
  primitiveId: 0,
  stipple: 0,
}));

/** In the order in which SAMPLE_PIPELINESTAT writes them. */
export const Statistic = {
  PS_INVOCATIONS: 0,
  C_PRIMITIVES: 1,
  C_INVOCATIONS: 2,
  VS_INVOCATIONS: 3,
  GS_INVOCATIONS: 4,
  GS_PRIMITIVES: 5,
  IA_PRIMITIVES: 6,
  IA_VERTICES: 7,
} as const;

/** `visible` is what the SET_PREDICATION packets found, and `skipping` says that predicated packets do not run. */
export const Counters = component("Counters", () => ({
  pipeline: Object.values(Statistic).map(() => 0),
  counting: true,
  samplesPassed: 0,
  primitivesNeeded: 0,
  primitivesWritten: 0,
  visible: false,
  skipping: false,
}));
