// Where the 3D pipeline keeps its work in the back end's scratch space. All in bytes.
import { KIB } from "../../../components/arena.ts";
import { Scratch, Vertex } from "../../raster/records.ts";

const BASE = Scratch.GEOMETRY_RESOURCES;

export const Place = {
  PROJECTION: BASE,
  STREAMS: BASE + KIB,
  SETUP_PAYLOAD: BASE + 3 * KIB,
  /** A dword that counts the objects of a part that reach the setup unit. */
  OBJECTS_SET_UP: BASE + 3.5 * KIB,
  /** Constants are read from here, up to the end of the longest read at the highest offset. */
  CURBE: BASE + 4 * KIB,
  /** A thread's context for each unit, as their threads are alive at the same time. */
  VS_CONTEXT: BASE + 16 * KIB,
  GS_CONTEXT: BASE + 24 * KIB,
  CLIP_CONTEXT: BASE + 32 * KIB,
  SF_CONTEXT: BASE + 40 * KIB,
  MEDIA_CONTEXT: BASE + 48 * KIB,
  HOSTED_DESCRIPTORS: BASE + 64 * KIB,
  END: Scratch.PRIMITIVES,
  VS_DESCRIPTORS: Scratch.VERTEX_RESOURCES,
  OBJECTS: Scratch.PRIMITIVES,
} as const;

/** A vertex is the head that the rasteriser reads, with the outcodes in it, and then its URB entry. */
export const Vue = {
  START: Vertex.SLOTS,
  LAYER: Vertex.SLOTS + 4,
  VIEWPORT: Vertex.SLOTS + 8,
  FLAGS: Vertex.SLOTS + 12,
  POSITION: Vertex.SLOTS + 16,
  HEADER_BYTES: 32,
} as const;
export const VueFlags = { USER_CLIP: 0xff, POINT_WIDTH_SHIFT: 8, POINT_WIDTH: 0x7ff, LAYER: 0x7ff } as const;

/** A point, line or triangle: its vertices' addresses, and its `Kind`. */
export const ObjectRecord = { CORNERS: 0, KIND: 12, BYTES: 16 } as const;

/** As in the third dword of a thread's header. The last two are ours, for lines that are not their strip's first, or last. */
export const Kind = { TOPOLOGY: 0x1f, FIRST_EDGE: 0x100, LAST_EDGE: 0x200, CONTINUES: 0x400, GOES_ON: 0x800 } as const;

/** The outcodes, as a clip thread gets them. */
export const Outcode = {
  NEGATIVE_W: 1 << 12,
  BAD: 1 << 13,
  USER_SHIFT: 14,
  USER: 0xff << 14,
  GUARDBAND: 0xf << 22,
  Z: 0x3 << 26,
  XY: 0xf << 28,
} as const;
