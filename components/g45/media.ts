// The media pipeline's state, and the layouts of its objects and payloads.
import { component } from "../world.ts";
import { address, HIGH, LOW, structure, WORD } from "./structure.ts";
import { VfeMode } from "./values.ts";

export const PictureStructure = { TOP_FIELD: 1, BOTTOM_FIELD: 2, FRAME: 3 } as const;
export const PictureType = { I: 1, P: 2, B: 3 } as const;
/** In a field picture, `FRAME` stands for 16×8 motion. */
export const MotionType = { FIELD: 1, FRAME: 2, DUAL_PRIME: 3 } as const;

export const VfeState = structure("VFE_STATE", [
  { SCRATCH_SIZE: [0, 3], EXTENDED: 7, SCRATCH: address(10) },
  {
    DEBUG_COUNTER: [0, 1],
    CHILDREN: 2,
    MODE: [3, 6, VfeMode],
    ENTRIES: [9, 15],
    ENTRY_SIZE: [16, 24],
    MAX_THREADS: [25, 31],
  },
  { DESCRIPTORS: address(4) },
]);

export const VldState = structure("VLD_STATE", [
  {
    ALTERNATE_SCAN: 6,
    INTRA_VLC: 7,
    NONLINEAR_SCALE: 8,
    CONCEALMENT: 9,
    FRAME_PRED_FRAME_DCT: 10,
    TOP_FIELD_FIRST: 11,
    STRUCTURE: [12, 13, PictureStructure],
    DC_PRECISION: [14, 15],
    F_CODES: HIGH,
  },
  { TYPE: [9, 10, PictureType] },
  { REMAP_LOW: WORD },
  { REMAP_HIGH: WORD },
]);

export const InterfaceDescriptor = structure("INTERFACE_DESCRIPTOR", [
  { REGISTER_BLOCKS: [0, 3], KERNEL: address(6) },
  { ALTERNATE_FLOATS: 16, SINGLE_PROGRAM_FLOW: 18, CONSTANT_OFFSET: [20, 25], CONSTANT_LENGTH: [26, 31] },
  { SAMPLER_COUNT: [2, 4], SAMPLERS: address(5) },
  { BINDING_TABLE_ENTRIES: [0, 4], BINDING_TABLE: address(5) },
]);

/** A MEDIA_OBJECT's inline data in VLD mode. */
export const Slice = structure("SLICE", [
  { FIRST_BIT: [0, 2], MACROBLOCKS: [8, 14], Y: [16, 22], X: [24, 30] },
  { SCALE_CODE: [24, 28] },
]);

/** The register that a thread gets with each macroblock. Four motion vectors follow, a dword each. */
export const MacroblockHeader = structure("MACROBLOCK", [
  {
    INTRA: 16,
    FORWARD: 17,
    BACKWARD: 18,
    FIELD_DCT: 21,
    MOTION: [24, 25, MotionType],
    SECOND_FIELD: 27,
    FIELD_SELECT: [28, 31],
  },
  {},
  {
    SCALE_CODE: [0, 4],
    NONLINEAR_SCALE: 5,
    PATTERN: [6, 11],
    DC_PRECISION: [13, 14],
    STRUCTURE: [16, 17, PictureStructure],
    TYPE: [18, 19, PictureType],
  },
  { X: [4, 10], Y: [20, 26] },
]);

/** In inverse-scan mode, each dword of the indirect data. */
export const Coefficient = structure("COEFFICIENT", [{ LAST: 0, PLACE: [1, 6], VALUE: [16, 31, "signed"] }]);

export const MediaBlock = structure("MEDIA_BLOCK", [
  { X: [0, 31, "signed"] },
  { Y: [0, 31, "signed"] },
  { WIDTH: [0, 4], HEIGHT: [16, 21] },
]);
export const SpawnRequest = structure("SPAWN", [
  { HANDLE: LOW },
  {},
  { DESCRIPTOR: address(4) },
  {},
  { OFFSET: [0, 9], LENGTH: [10, 15] },
]);

/** A message to the gateway: to open it, `OFFSET` is the first register in bytes, and `SIZE` counts registers. */
export const GatewayRequest = structure("GATEWAY", [
  {},
  {},
  {},
  {},
  { KEY: LOW, THREAD: [16, 17], UNIT: [24, 27] },
  { SIZE: [8, 10], OFFSET: [16, 28] },
]);

export interface MediaThread {
  /** Its execution unit and its place there, and those of the root whose URB entry it uses. */
  readonly slot: number;
  readonly root: number;
  readonly bindingTable: number;
  readonly samplers: number;
  readonly alternate: number;
  /** The offset of the kernel that it is in. */
  kernel: number;
  /** The bytes of its registers that others may write. */
  gateway: { readonly start: number; readonly bytes: number; readonly key: number } | null;
  /** Its context, while it is not the one that runs. */
  saved: number[];
}

/** The threads that wait for a notification, the roots' URB entries by slot, and what synchronised roots will be given. */
export const Spawner = component("Spawner", () => ({
  waiting: [] as MediaThread[],
  entries: [] as { readonly root: number; readonly words: number[] }[],
  messages: [] as number[][],
}));
