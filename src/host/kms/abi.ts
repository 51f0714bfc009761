// Linux's mode-setting ioctls: numbers, and the byte offsets of their arguments' fields.
export const KmsCall = {
  GET_MAGIC: 0x02,
  SET_CLIENT_CAP: 0x0d,
  AUTH_MAGIC: 0x11,
  SET_MASTER: 0x1e,
  DROP_MASTER: 0x1f,
  PRIME_HANDLE_TO_FD: 0x2d,
  PRIME_FD_TO_HANDLE: 0x2e,
  WAIT_VBLANK: 0x3a,
  GET_RESOURCES: 0xa0,
  GET_CRTC: 0xa1,
  SET_CRTC: 0xa2,
  CURSOR: 0xa3,
  GET_GAMMA: 0xa4,
  SET_GAMMA: 0xa5,
  GET_ENCODER: 0xa6,
  GET_CONNECTOR: 0xa7,
  GET_PROPERTY: 0xaa,
  GET_BLOB: 0xac,
  ADD_FB: 0xae,
  REMOVE_FB: 0xaf,
  PAGE_FLIP: 0xb0,
  DIRTY_FB: 0xb1,
  CREATE_DUMB: 0xb2,
  MAP_DUMB: 0xb3,
  DESTROY_DUMB: 0xb4,
  GET_PLANE_RESOURCES: 0xb5,
  ADD_FB2: 0xb8,
  GET_PROPERTIES: 0xb9,
  CURSOR2: 0xbb,
} as const;

export const Capability = {
  DUMB_BUFFER: 1,
  DUMB_PREFERRED_DEPTH: 3,
  PRIME: 5,
  ASYNC_PAGE_FLIP: 7,
  CURSOR_WIDTH: 8,
  CURSOR_HEIGHT: 9,
  CRTC_IN_VBLANK_EVENT: 0x12,
} as const;
export const PRIME_IMPORT_AND_EXPORT = 3;
export const CLIENT_CAP_ATOMIC = 3;

export const Word = { VALUE: 0, BYTES: 4 } as const;
export const Cap = { NAME: 0, VALUE: 8, BYTES: 16 } as const;
/** As the library forwards it: a token stands for the descriptor. */
export const Prime = { HANDLE: 0, TOKEN: 4, OFFSET: 8, SIZE: 16, BYTES: 24 } as const;
export const WaitVblank = { TYPE: 0, SEQUENCE: 4, DATA: 8, SECONDS: 8, MICROSECONDS: 16, BYTES: 24 } as const;
export const VblankType = { RELATIVE: 1, EVENT: 0x4000000, NEXT_ON_MISS: 0x10000000, OTHER_CRTC: 0x2000003e } as const;
/** The lists are of framebuffers, CRTCs, connectors and encoders. */
export const Resources = { LISTS: 0, COUNTS: 32, LIMITS: 48, BYTES: 64 } as const;
export const Crtc = { ID: 12, FB: 16, X: 20, Y: 24, GAMMA_SIZE: 28, MODE_VALID: 32, MODE: 36, BYTES: 104 } as const;
export const Mode = { CLOCK: 0, X: 4, Y: 14, REFRESH: 24, TYPE: 32, NAME: 36, BYTES: 68 } as const;
export const ModeType = { PREFERRED: 8, DRIVER: 0x40 } as const;
export const Cursor = { FLAGS: 0, CRTC: 4, X: 8, Y: 12, WIDTH: 16, HEIGHT: 20, HANDLE: 24, BYTES: 28 } as const;
export const CursorFlag = { IMAGE: 1, MOVE: 2 } as const;
export const Gamma = { CRTC: 0, SIZE: 4, RAMPS: 8, BYTES: 32 } as const;
export const Encoder = { ID: 0, TYPE: 4, BYTES: 20 } as const;
export const Connector = {
  ENCODERS: 0,
  MODES: 8,
  PROPERTIES: 16,
  VALUES: 24,
  MODE_COUNT: 32,
  PROPERTY_COUNT: 36,
  ENCODER_COUNT: 40,
  ENCODER: 44,
  ID: 48,
  TYPE: 52,
  BYTES: 80,
} as const;
export const Property = { ID: 16, FLAGS: 20, NAME: 24, COUNTS: 56, BYTES: 64 } as const;
export const IMMUTABLE_BLOB = 0x14;
export const Blob = { ID: 0, LENGTH: 4, DATA: 8, BYTES: 16 } as const;
export const Properties = { IDS: 0, VALUES: 8, COUNT: 16, OBJECT: 20, BYTES: 28 } as const;
export const PlaneResources = { COUNT: 8, BYTES: 12 } as const;
export const Fb = { ID: 0, WIDTH: 4, HEIGHT: 8, PITCH: 12, BITS: 16, DEPTH: 20, HANDLE: 24, BYTES: 28 } as const;
export const Fb2 = { FORMAT: 12, FLAGS: 16, HANDLE: 20, PITCH: 36, OFFSET: 52, BYTES: 68 } as const;
export const Flip = { CRTC: 0, FB: 4, FLAGS: 8, DATA: 16, BYTES: 24 } as const;
export const FlipFlag = { EVENT: 1, ASYNC: 2 } as const;
export const Dumb = { HEIGHT: 0, WIDTH: 4, BITS: 8, HANDLE: 16, PITCH: 20, SIZE: 24, BYTES: 32 } as const;
export const MapDumb = { HANDLE: 0, OFFSET: 8, BYTES: 16 } as const;
export const EventType = { VBLANK: 1, FLIP_COMPLETE: 2 } as const;

/** The one CRTC, encoder and connector, the connector's one property, and its value. */
export const ObjectId = { CRTC: 1, ENCODER: 2, CONNECTOR: 3, EDID: 4, EDID_BLOB: 5, FIRST_FB: 16 } as const;
