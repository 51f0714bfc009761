// The commands of the 3D and media pipelines.
import { command, Data } from "./commands.ts";
import { SurfaceFormat } from "./formats.ts";
import { address, FLOAT, HIGH, LOW, structure, WORD } from "./structure.ts";
import { ComponentControl, DepthFormat, PipelineKind, PostSync, SurfaceType, Topology } from "./values.ts";

export const VertexBuffer = structure("VERTEX_BUFFER_STATE", [
  { PITCH: [0, 10], INSTANCED: 26, INDEX: [27, 31] },
  { ADDRESS: address(0) },
  { MAX_INDEX: WORD },
  { STEP_RATE: WORD },
]);

export const VertexElement = structure("VERTEX_ELEMENT_STATE", [
  { OFFSET: [0, 10], FORMAT: [16, 24, SurfaceFormat], VALID: 26, BUFFER: [27, 31] },
  {
    DESTINATION: [0, 7],
    W: [16, 18, ComponentControl],
    Z: [20, 22, ComponentControl],
    Y: [24, 26, ComponentControl],
    X: [28, 30, ComponentControl],
  },
]);

export const Gpe = {
  URB_FENCE: command("URB_FENCE", 0x6000, [
    { REALLOCATE: [8, 13] },
    { VS: [0, 9], GS: [10, 19], CLIP: [20, 29] },
    { SF: [0, 9], VFE: [10, 19], CS: [20, 30] },
  ]),
  CS_URB_STATE: command("CS_URB_STATE", 0x6001, [{}, { ENTRIES: [0, 2], ENTRY_SIZE: [4, 8] }]),
  CONSTANT_BUFFER: command("CONSTANT_BUFFER", 0x6002, [{ VALID: 8 }, { LENGTH: [0, 5], ADDRESS: address(6) }]),
  STATE_PREFETCH: command("STATE_PREFETCH", 0x6003, [{}, { COUNT: [0, 2], ADDRESS: address(6) }]),
  STATE_BASE_ADDRESS: command("STATE_BASE_ADDRESS", 0x6101, [
    {},
    { MODIFY_GENERAL: 0, GENERAL: address(12) },
    { MODIFY_SURFACE: 0, SURFACE: address(12) },
    { MODIFY_INDIRECT: 0, INDIRECT: address(12) },
    { MODIFY_GENERAL_BOUND: 0, GENERAL_BOUND: address(12) },
    { MODIFY_INDIRECT_BOUND: 0, INDIRECT_BOUND: address(12) },
  ]),
  STATE_SIP: command("STATE_SIP", 0x6102, [{}, { ADDRESS: address(4) }]),
  STATE_POINTER_INVALIDATE: command("STATE_POINTER_INVALIDATE", 0x6802, [
    { MEDIA: 0, CONSTANT_BUFFER: 1, PIPELINED: 2 },
  ]),
  PIPELINE_SELECT: command("PIPELINE_SELECT", 0x6904, [{ PIPELINE: [0, 1, PipelineKind] }]),
  PIPE_CONTROL: command("PIPE_CONTROL", 0x7a00, [
    {
      NOTIFY: 8,
      DISABLE_POINTERS: 9,
      FLUSH_TEXTURES: 10,
      INVALIDATE_STATE: 11,
      FLUSH_WRITES: 12,
      DEPTH_STALL: 13,
      POST_SYNC: [14, 15, PostSync],
    },
    { GLOBAL_GTT: 2, ADDRESS: address(3) },
    { DATA_LOW: WORD },
    { DATA_HIGH: WORD },
  ]),
} as const;

export const ThreeD = {
  VF_STATISTICS: command("3DSTATE_VF_STATISTICS", 0x680b, [{ ENABLE: 0 }]),
  PIPELINED_POINTERS: command("3DSTATE_PIPELINED_POINTERS", 0x7800, [
    {},
    { VS: address(5) },
    { GS_ENABLE: 0, GS: address(5) },
    { CLIP_ENABLE: 0, CLIP: address(5) },
    { SF: address(5) },
    { WM: address(5) },
    { CC: address(5) },
  ]),
  BINDING_TABLE_POINTERS: command("3DSTATE_BINDING_TABLE_POINTERS", 0x7801, [
    {},
    { VS: address(5) },
    { GS: address(5) },
    { CLIP: address(5) },
    { SF: address(5) },
    { PS: address(5) },
  ]),
  VERTEX_BUFFERS: command("3DSTATE_VERTEX_BUFFERS", 0x7808, [{}], VertexBuffer),
  VERTEX_ELEMENTS: command("3DSTATE_VERTEX_ELEMENTS", 0x7809, [{}], VertexElement),
  INDEX_BUFFER: command("3DSTATE_INDEX_BUFFER", 0x780a, [
    { FORMAT: [8, 9, { BYTE: 0, WORD: 1, DWORD: 2 }], CUT_ENABLE: 10 },
    { START: address(0) },
    { END: address(0) },
  ]),
  DRAWING_RECTANGLE: command("3DSTATE_DRAWING_RECTANGLE", 0x7900, [
    {},
    { X_MIN: LOW, Y_MIN: HIGH },
    { X_MAX: LOW, Y_MAX: HIGH },
    { ORIGIN_X: [0, 15, "signed"], ORIGIN_Y: [16, 31, "signed"] },
  ]),
  CONSTANT_COLOR: command("3DSTATE_CONSTANT_COLOR", 0x7901, [
    {},
    { RED: FLOAT },
    { GREEN: FLOAT },
    { BLUE: FLOAT },
    { ALPHA: FLOAT },
  ]),
  SAMPLER_PALETTE_LOAD0: command("3DSTATE_SAMPLER_PALETTE_LOAD0", 0x7902, [{}], Data),
  CHROMA_KEY: command("3DSTATE_CHROMA_KEY", 0x7904, [{}, { INDEX: [30, 31] }, { LOWEST: WORD }, { HIGHEST: WORD }]),
  DEPTH_BUFFER: command("3DSTATE_DEPTH_BUFFER", 0x7905, [
    {},
    {
      PITCH: [0, 16],
      FORMAT: [18, 20, DepthFormat],
      SOFTWARE_TILING: [23, 24],
      NO_OFFSET: 25,
      Y_MAJOR: 26,
      TILED: 27,
      TYPE: [29, 31, SurfaceType],
    },
    { ADDRESS: address(0) },
    { MIPS_RIGHT: 1, LOD: [2, 5], WIDTH: [6, 18], HEIGHT: [19, 31] },
    { VIEW_EXTENT: [1, 9], FIRST_LAYER: [10, 20], DEPTH: [21, 31] },
    { X_OFFSET: [0, 15, "signed"], Y_OFFSET: [16, 31, "signed"] },
  ]),
  POLY_STIPPLE_OFFSET: command("3DSTATE_POLY_STIPPLE_OFFSET", 0x7906, [{}, { Y: [0, 4], X: [8, 12] }]),
  POLY_STIPPLE_PATTERN: command("3DSTATE_POLY_STIPPLE_PATTERN", 0x7907, [
    {},
    ...Array.from({ length: 32 }, (_, row) => ({ [`ROW${row}`]: WORD })),
  ]),
  LINE_STIPPLE: command("3DSTATE_LINE_STIPPLE", 0x7908, [
    {},
    { PATTERN: LOW, INDEX: [16, 19], COUNTER: [21, 29], MODIFY: 31 },
    { REPEAT: [0, 8], INVERSE_REPEAT: HIGH },
  ]),
  GLOBAL_DEPTH_OFFSET_CLAMP: command("3DSTATE_GLOBAL_DEPTH_OFFSET_CLAMP", 0x7909, [{}, { CLAMP: FLOAT }]),
  AA_LINE_PARAMETERS: command("3DSTATE_AA_LINE_PARAMETERS", 0x790a, [
    {},
    { SLOPE: [0, 7], BIAS: [16, 23] },
    { CAP_SLOPE: [0, 7], CAP_BIAS: [16, 23] },
  ]),
  GS_SVB_INDEX: command("3DSTATE_GS_SVB_INDEX", 0x790b, [
    {},
    { NUMBER: [29, 30] },
    { INDEX: WORD },
    { MAX_INDEX: WORD },
  ]),
  SAMPLER_PALETTE_LOAD1: command("3DSTATE_SAMPLER_PALETTE_LOAD1", 0x790c, [{}], Data),
  PRIMITIVE: command("3DPRIMITIVE", 0x7b00, [
    { INDIRECT_COUNT: 9, TOPOLOGY: [10, 14, Topology], INDEXED: 15 },
    { VERTICES: WORD },
    { FIRST_VERTEX: WORD },
    { INSTANCES: WORD },
    { FIRST_INSTANCE: WORD },
    { BASE_VERTEX: [0, 31, "signed"] },
  ]),
} as const;

export const Media = {
  STATE_POINTERS: command("MEDIA_STATE_POINTERS", 0x7000, [
    {},
    { EXTENDED_ENABLE: 0, EXTENDED: address(5) },
    { VFE: address(5) },
  ]),
  OBJECT: command(
    "MEDIA_OBJECT",
    0x7100,
    [
      {},
      { DESCRIPTOR: [0, 6], OBJECT_ID: [8, 31] },
      { INDIRECT_LENGTH: [0, 16], SYNCHRONIZED: 24, RETAIN: 28 },
      { INDIRECT_ADDRESS: address(0) },
    ],
    Data,
  ),
  OBJECT_EX: command(
    "MEDIA_OBJECT_EX",
    0x7101,
    [
      {},
      { VFE: WORD },
      { INDIRECT_LENGTH: [0, 16], SYNCHRONIZED: 20, DESCRIPTOR: [24, 30] },
      { INDIRECT_ADDRESS: address(0) },
    ],
    Data,
  ),
  OBJECT_PRT: command(
    "MEDIA_OBJECT_PRT",
    0x7102,
    [{}, {}, { SYNCHRONIZED: 20, FENCE: 23, DESCRIPTOR: [24, 30] }, {}],
    Data,
  ),
} as const;
