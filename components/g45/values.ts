// The enumerations of the 3D pipeline.
export const Topology = {
  POINTLIST: 1,
  LINELIST: 2,
  LINESTRIP: 3,
  TRILIST: 4,
  TRISTRIP: 5,
  TRIFAN: 6,
  QUADLIST: 7,
  QUADSTRIP: 8,
  LINELIST_ADJ: 9,
  LINESTRIP_ADJ: 10,
  TRILIST_ADJ: 11,
  TRISTRIP_ADJ: 12,
  TRISTRIP_REVERSE: 13,
  POLYGON: 14,
  RECTLIST: 15,
  LINELOOP: 16,
  POINTLIST_BF: 17,
  LINESTRIP_CONT: 18,
  LINESTRIP_BF: 19,
  LINESTRIP_CONT_BF: 20,
  TRIFAN_NOSTIPPLE: 22,
} as const;

export const Compare = {
  ALWAYS: 0,
  NEVER: 1,
  LESS: 2,
  EQUAL: 3,
  LEQUAL: 4,
  GREATER: 5,
  NOTEQUAL: 6,
  GEQUAL: 7,
} as const;
export const StencilOperation = {
  KEEP: 0,
  ZERO: 1,
  REPLACE: 2,
  INCRSAT: 3,
  DECRSAT: 4,
  INCR: 5,
  DECR: 6,
  INVERT: 7,
} as const;
export const BlendFunction = { ADD: 0, SUBTRACT: 1, REVERSE_SUBTRACT: 2, MIN: 3, MAX: 4 } as const;

export const BlendFactor = {
  ONE: 1,
  SRC_COLOR: 2,
  SRC_ALPHA: 3,
  DST_ALPHA: 4,
  DST_COLOR: 5,
  SRC_ALPHA_SATURATE: 6,
  CONST_COLOR: 7,
  CONST_ALPHA: 8,
  SRC1_COLOR: 9,
  SRC1_ALPHA: 10,
  ZERO: 17,
  INV_SRC_COLOR: 18,
  INV_SRC_ALPHA: 19,
  INV_DST_ALPHA: 20,
  INV_DST_COLOR: 21,
  INV_CONST_COLOR: 23,
  INV_CONST_ALPHA: 24,
  INV_SRC1_COLOR: 25,
  INV_SRC1_ALPHA: 26,
} as const;

export const ComponentControl = {
  NOSTORE: 0,
  STORE_SRC: 1,
  STORE_0: 2,
  STORE_1_FP: 3,
  STORE_1_INT: 4,
  STORE_VID: 5,
  STORE_IID: 6,
  STORE_PID: 7,
} as const;

export const ClipMode = { NORMAL: 0, CLIP_ALL: 1, CLIP_NON_REJECTED: 2, REJECT_ALL: 3, ACCEPT_ALL: 4 } as const;
export const CullMode = { BOTH: 0, NONE: 1, FRONT: 2, BACK: 3 } as const;
export const ClampRange = { UNORM: 0, SNORM: 1, RTFORMAT: 2 } as const;
export const SurfaceType = { SURFACE_1D: 0, SURFACE_2D: 1, SURFACE_3D: 2, CUBE: 3, BUFFER: 4, NULL: 7 } as const;
export const DepthFormat = {
  D32_FLOAT_S8X24_UINT: 0,
  D32_FLOAT: 1,
  D24_UNORM_S8_UINT: 2,
  D24_UNORM_X8_UINT: 3,
  D16_UNORM: 5,
} as const;
export const MapFilter = { NEAREST: 0, LINEAR: 1, ANISOTROPIC: 2, MONO: 6 } as const;
export const MipFilter = { NONE: 0, NEAREST: 1, LINEAR: 3 } as const;
export const CoordinateMode = { WRAP: 0, MIRROR: 1, CLAMP: 2, CUBE: 3, CLAMP_BORDER: 4, MIRROR_ONCE: 5 } as const;
export const PostSync = { NONE: 0, WRITE_IMMEDIATE: 1, WRITE_DEPTH_COUNT: 2, WRITE_TIMESTAMP: 3 } as const;
export const PipelineKind = { THREE_D: 0, MEDIA: 1 } as const;
export const VfeMode = { GENERIC: 0, VLD: 1, IS: 2, AVC_MC: 4, AVC_IT: 7, VC1_IT: 11 } as const;
