// The state that the pipeline's units read from memory.
import { SurfaceFormat } from "./formats.ts";
import { address, FLOAT, HIGH, LOW, structure, WORD } from "./structure.ts";
import {
  BlendFactor,
  BlendFunction,
  ClampRange,
  ClipMode,
  Compare,
  CoordinateMode,
  CullMode,
  MapFilter,
  MipFilter,
  StencilOperation,
  SurfaceType,
} from "./values.ts";

/** Register counts and read lengths are in rows of 256 bits, and entry sizes in rows of 512, less one. */
const THREAD = [
  { REGISTER_BLOCKS: [1, 3], KERNEL: address(6) },
  { ALTERNATE_FLOATS: 16, HIGH_PRIORITY: 17, BINDING_TABLE_ENTRIES: [18, 25], SINGLE_PROGRAM_FLOW: 31 },
  { SCRATCH_SIZE: [0, 3], SCRATCH: address(10) },
  {
    FIRST_URB_REGISTER: [0, 3],
    READ_OFFSET: [4, 9],
    READ_LENGTH: [11, 16],
    CONSTANT_OFFSET: [18, 23],
    CONSTANT_LENGTH: [25, 30],
  },
] as const;
const URB = { STATISTICS: 10, ENTRIES: [11, 18], ENTRY_SIZE: [19, 23], MAX_THREADS: [25, 30] } as const;
const SAMPLERS = { SAMPLER_COUNT: [0, 2], SAMPLERS: address(5) } as const;

/** What the states of all units with threads start with. The windower's fifth dword is another. */
export const ThreadState = structure("THREAD_STATE", [...THREAD, URB]);

export const VsState = structure("VS_STATE", [...THREAD, URB, SAMPLERS, { ENABLE: 0, NO_VERTEX_CACHE: 1 }]);

export const GsState = structure("GS_STATE", [
  ...THREAD,
  { ...URB, RENDERING: 8 },
  SAMPLERS,
  { MAX_VIEWPORT: [0, 3], STREAM_INDICES: 28, DISCARD_ADJACENCY: 29, REORDER: 30 },
]);

export const ClipState = structure("CLIP_STATE", [
  ...THREAD,
  { ...URB, GS_STATISTICS: 9 },
  {
    MODE: [13, 15, ClipMode],
    USER_PLANES: [16, 23],
    USER_MUST_CLIP: 24,
    TEST_NEGATIVE_W: 25,
    TEST_GUARDBAND: 26,
    TEST_Z: 27,
    TEST_XY: 28,
    SCREEN_SPACE: 29,
    D3D: 30,
  },
  { VIEWPORTS: address(5) },
  { X_MIN: FLOAT },
  { X_MAX: FLOAT },
  { Y_MIN: FLOAT },
  { Y_MAX: FLOAT },
]);

export const ClipViewport = structure("CLIP_VIEWPORT", [
  { X_MIN: FLOAT },
  { X_MAX: FLOAT },
  { Y_MIN: FLOAT },
  { Y_MAX: FLOAT },
]);

export const SfState = structure("SF_STATE", [
  ...THREAD,
  URB,
  { FRONT_CCW: 0, TRANSFORM: 1, VIEWPORTS: address(5) },
  {
    Y_BIAS: [9, 12],
    X_BIAS: [13, 16],
    SCISSOR: 17,
    POINT_UPPER_RIGHT: [20, 21],
    LINE_CAP_WIDTH: [22, 23],
    LINE_WIDTH: [24, 27],
    CULL: [29, 30, CullMode],
    ANTIALIAS: 31,
  },
  {
    POINT_WIDTH: [0, 10],
    POINT_WIDTH_FROM_STATE: 11,
    FOUR_SUBPIXEL_BITS: 12,
    SPRITE: 13,
    TRUE_AA_DISTANCE: 14,
    FAN_PROVOKING: [25, 26],
    LINE_PROVOKING: [27, 28],
    TRIANGLE_PROVOKING: [29, 30],
    LAST_PIXEL: 31,
  },
]);

export const SfViewport = structure("SF_VIEWPORT", [
  { M00: FLOAT },
  { M11: FLOAT },
  { M22: FLOAT },
  { M30: FLOAT },
  { M31: FLOAT },
  { M32: FLOAT },
  { X_MIN: LOW, Y_MIN: HIGH },
  { X_MAX: LOW, Y_MAX: HIGH },
]);

export const WmState = structure("WM_STATE", [
  THREAD[0],
  { ...THREAD[1], DEPTH_READ_OFFSET: [8, 13] },
  THREAD[2],
  THREAD[3],
  { STATISTICS: 0, SAMPLER_COUNT: [2, 4], SAMPLERS: address(5) },
  {
    DISPATCH_8: 0,
    DISPATCH_16: 1,
    DISPATCH_32: 2,
    CONTIGUOUS: [3, 4],
    LEGACY_DEPTH_BIAS: 10,
    LINE_STIPPLE: 11,
    DEPTH_OFFSET: 12,
    POLYGON_STIPPLE: 13,
    LINE_AA_WIDTH: [14, 15],
    LINE_CAP_WIDTH: [16, 17],
    EARLY_DEPTH: 18,
    DISPATCH: 19,
    USES_DEPTH: 20,
    COMPUTES_DEPTH: 21,
    KILLS: 22,
    LEGACY_DIAMOND: 23,
    MAX_THREADS: [25, 31],
  },
  { OFFSET_CONSTANT: FLOAT },
  { OFFSET_SCALE: FLOAT },
]);

export const CcState = structure("COLOR_CALC_STATE", [
  {
    BACK_PASS: [3, 5, StencilOperation],
    BACK_DEPTH_FAIL: [6, 8, StencilOperation],
    BACK_FAIL: [9, 11, StencilOperation],
    BACK_TEST: [12, 14, Compare],
    TWO_SIDED: 15,
    STENCIL_WRITE: 18,
    FRONT_PASS: [19, 21, StencilOperation],
    FRONT_DEPTH_FAIL: [22, 24, StencilOperation],
    FRONT_FAIL: [25, 27, StencilOperation],
    FRONT_TEST: [28, 30, Compare],
    STENCIL: 31,
  },
  { BACK_REFERENCE: [0, 7], FRONT_WRITE_MASK: [8, 15], FRONT_TEST_MASK: [16, 23], FRONT_REFERENCE: [24, 31] },
  {
    LOGIC: 0,
    DEPTH_WRITE: 11,
    DEPTH_TEST: [12, 14, Compare],
    DEPTH: 15,
    BACK_WRITE_MASK: [16, 23],
    BACK_TEST_MASK: [24, 31],
  },
  { ALPHA_TEST: [8, 10, Compare], ALPHA: 11, BLEND: 12, SEPARATE_ALPHA: 13, FLOAT_REFERENCE: 15 },
  { VIEWPORTS: address(5) },
  {
    ALPHA_DESTINATION: [2, 6, BlendFactor],
    ALPHA_SOURCE: [7, 11, BlendFactor],
    ALPHA_FUNCTION: [12, 14, BlendFunction],
    STATISTICS: 15,
    LOGIC_FUNCTION: [16, 19],
    NO_ROUND_DISABLE: 30,
    DITHER: 31,
  },
  {
    POST_CLAMP: 0,
    PRE_CLAMP: 1,
    CLAMP_RANGE: [2, 3, ClampRange],
    DITHER_Y: [15, 16],
    DITHER_X: [17, 18],
    COLOR_DESTINATION: [19, 23, BlendFactor],
    COLOR_SOURCE: [24, 28, BlendFactor],
    COLOR_FUNCTION: [29, 31, BlendFunction],
  },
  { ALPHA_REFERENCE: WORD },
]);

export const CcViewport = structure("CC_VIEWPORT", [{ MIN_DEPTH: FLOAT }, { MAX_DEPTH: FLOAT }]);

/** Sizes and the pitch are less one. `LOD` is a render target's level, and a texture's number of levels less one. */
export const SurfaceState = structure("SURFACE_STATE", [
  {
    CUBE_FACES: [0, 5],
    BOUNDARY_MODE: [6, 7],
    READ_WRITE_CACHE: 8,
    MIPS_RIGHT: 10,
    LINE_STRIDE_OFFSET: 11,
    LINE_STRIDE: 12,
    BLEND: 13,
    NO_BLUE: 14,
    NO_GREEN: 15,
    NO_RED: 16,
    NO_ALPHA: 17,
    FORMAT: [18, 26, SurfaceFormat],
    FIXED_POINT_RETURN: 27,
    TYPE: [29, 31, SurfaceType],
  },
  { ADDRESS: address(0) },
  { LOD: [2, 5], WIDTH: [6, 18], HEIGHT: [19, 31] },
  { Y_MAJOR: 0, TILED: 1, PITCH: [3, 19], DEPTH: [21, 31] },
  { VIEW_EXTENT: [8, 16], FIRST_LAYER: [17, 27], MIN_LOD: [28, 31] },
  { Y_OFFSET: [20, 23], X_OFFSET: [25, 31] },
]);

/** Levels of detail have six bits of fraction, but for the base level's one. */
export const SamplerState = structure("SAMPLER_STATE", [
  {
    SHADOW: [0, 2, Compare],
    LOD_BIAS: [3, 13, "signed"],
    MIN_FILTER: [14, 16, MapFilter],
    MAG_FILTER: [17, 19, MapFilter],
    MIP_FILTER: [20, 21, MipFilter],
    BASE_LEVEL: [22, 26],
    PRE_CLAMP: 28,
    DISABLE: 31,
  },
  {
    WRAP_R: [0, 2, CoordinateMode],
    WRAP_V: [3, 5, CoordinateMode],
    WRAP_U: [6, 8, CoordinateMode],
    CUBE_OVERRIDE: 9,
    MAX_LOD: [12, 21],
    MIN_LOD: [22, 31],
  },
  { BORDER_COLOR: address(5) },
  {
    ROUNDING: [13, 18],
    ANISOTROPY: [19, 21],
    CHROMA_KEY_MODE: 22,
    CHROMA_KEY_INDEX: [23, 24],
    CHROMA_KEY: 25,
    MONO_WIDTH: [26, 28],
    MONO_HEIGHT: [29, 31],
  },
]);
