// The enumerations of the 3D class. Most borrow OpenGL's numbers.
export const Primitive = {
  POINTS: 0,
  LINES: 1,
  LINE_LOOP: 2,
  LINE_STRIP: 3,
  TRIANGLES: 4,
  TRIANGLE_STRIP: 5,
  TRIANGLE_FAN: 6,
  QUADS: 7,
  QUAD_STRIP: 8,
  POLYGON: 9,
  LINES_ADJACENCY: 10,
  LINE_STRIP_ADJACENCY: 11,
  TRIANGLES_ADJACENCY: 12,
  TRIANGLE_STRIP_ADJACENCY: 13,
} as const;

export const MultisampleMode = { MS1: 0, MS2: 1, MS4: 2, MS8: 3 } as const;
export const GpOutput = { POINTS: 1, LINE_STRIP: 2, TRIANGLE_STRIP: 3 } as const;
export const PolygonMode = { POINT: 0x1b00, LINE: 0x1b01, FILL: 0x1b02 } as const;
export const ShadeModel = { FLAT: 0x1d00, SMOOTH: 0x1d01 } as const;
export const FrontFace = { CW: 0x900, CCW: 0x901 } as const;
export const CullFace = { FRONT: 0x404, BACK: 0x405, FRONT_AND_BACK: 0x408 } as const;
export const ClipRectsMode = { INSIDE_ANY: 0, OUTSIDE_ALL: 1, NEVER: 2 } as const;
export const CbProgram = { VERTEX: 0, GEOMETRY: 2, FRAGMENT: 3 } as const;
export const QueryMode = { WRITE: 0, SYNC: 1, WRITE_COUNTER: 2 } as const;
export const QuerySelect = { ZERO: 0, SAMPLECNT: 1, STRMOUT_OFFSET: 0xd } as const;

export const Comparison = {
  NEVER: 0x200,
  LESS: 0x201,
  EQUAL: 0x202,
  LEQUAL: 0x203,
  GREATER: 0x204,
  NOTEQUAL: 0x205,
  GEQUAL: 0x206,
  ALWAYS: 0x207,
} as const;

export const StencilOp = {
  ZERO: 0,
  INVERT: 0x150a,
  KEEP: 0x1e00,
  REPLACE: 0x1e01,
  INCR: 0x1e02,
  DECR: 0x1e03,
  INCR_WRAP: 0x8507,
  DECR_WRAP: 0x8508,
} as const;

export const BlendEquation = {
  ADD: 0x8006,
  MIN: 0x8007,
  MAX: 0x8008,
  SUBTRACT: 0x800a,
  REVERSE_SUBTRACT: 0x800b,
} as const;

export const BlendFactor = {
  ZERO: 0x4000,
  ONE: 0x4001,
  SRC_COLOR: 0x4300,
  ONE_MINUS_SRC_COLOR: 0x4301,
  SRC_ALPHA: 0x4302,
  ONE_MINUS_SRC_ALPHA: 0x4303,
  DST_ALPHA: 0x4304,
  ONE_MINUS_DST_ALPHA: 0x4305,
  DST_COLOR: 0x4306,
  ONE_MINUS_DST_COLOR: 0x4307,
  SRC_ALPHA_SATURATE: 0x4308,
  CONSTANT_COLOR: 0xc001,
  ONE_MINUS_CONSTANT_COLOR: 0xc002,
  CONSTANT_ALPHA: 0xc003,
  ONE_MINUS_CONSTANT_ALPHA: 0xc004,
  SRC1_COLOR: 0xc900,
  ONE_MINUS_SRC1_COLOR: 0xc901,
  SRC1_ALPHA: 0xc902,
  ONE_MINUS_SRC1_ALPHA: 0xc903,
} as const;

export const LogicOp = {
  CLEAR: 0x1500,
  AND: 0x1501,
  AND_REVERSE: 0x1502,
  COPY: 0x1503,
  AND_INVERTED: 0x1504,
  NOOP: 0x1505,
  XOR: 0x1506,
  OR: 0x1507,
  NOR: 0x1508,
  EQUIV: 0x1509,
  INVERT: 0x150a,
  OR_REVERSE: 0x150b,
  COPY_INVERTED: 0x150c,
  OR_INVERTED: 0x150d,
  NAND: 0x150e,
  SET: 0x150f,
} as const;

export const VertexFormat = {
  R32G32B32A32: 0x01,
  R32G32B32: 0x02,
  R16G16B16A16: 0x03,
  R32G32: 0x04,
  R16G16B16: 0x05,
  R8G8B8A8: 0x0a,
  R16G16: 0x0f,
  R32: 0x12,
  R8G8B8: 0x13,
  R8G8: 0x18,
  R16: 0x1b,
  R8: 0x1d,
  R10G10B10A2: 0x30,
  R11G11B10: 0x31,
} as const;

/** The statistics counters, by their number in QUERY_GET. */
export const Counter = {
  VFETCH_VERTICES: 0,
  VFETCH_PRIMITIVES: 1,
  VP_LAUNCHES: 2,
  GP_LAUNCHES: 3,
  GP_PRIMITIVES_OUT: 4,
  TRANSFORM_FEEDBACK: 5,
  GENERATED_PRIMITIVES: 6,
  RAST_PRIMITIVES_PRECLIP: 7,
  RAST_PRIMITIVES_POSTCLIP: 8,
  FP_PIXELS: 9,
} as const;

/** The same counters, by their number in COUNTER_RESET. */
export const CounterReset = {
  SAMPLECNT: 0x01,
  TRANSFORM_FEEDBACK: 0x10,
  GENERATED_PRIMITIVES: 0x11,
  VFETCH_VERTICES: 0x12,
  VFETCH_PRIMITIVES: 0x13,
  VP_LAUNCHES: 0x15,
  GP_LAUNCHES: 0x1a,
  GP_PRIMITIVES_OUT: 0x1b,
  RAST_PRIMITIVES_PRECLIP: 0x1c,
  RAST_PRIMITIVES_POSTCLIP: 0x1d,
  FP_PIXELS: 0x1e,
} as const;
