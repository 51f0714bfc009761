// How results pass from one program to the next. Nothing documents this but Mesa's use of it.
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { ShadeModel } from "../../../../components/gt215/three-d-values.ts";
import type { Register } from "../../../../components/registers.ts";
import { MOST_SLOTS } from "../../../raster/records.ts";
import type { Linkage } from "../../../raster/state.ts";
import { type Methods, upTo } from "./methods.ts";

const T = ThreeD;
const POSITION_SLOTS = 4;
const CLIP_DISTANCES = 8;

/** Which word of o[] each slot takes. Entries from `constants` on stand for 0 if even, and 1 if odd. */
export interface ResultMap {
  readonly sources: readonly number[];
  readonly constants: number;
  readonly clamped: readonly number[];
}

/** Where a word of v[] comes from. */
export type Interpolant =
  | { readonly kind: "position"; readonly component: number }
  | { readonly kind: "primitive id" | "zero" }
  | {
      /** `flat colour` is flat by the shade model alone, so the program still undoes the perspective. */
      readonly kind: "smooth" | "flat" | "flat colour";
      readonly slot: number;
      readonly backSlot: number;
    };

export interface Routing {
  readonly linkage: Linkage;
  readonly vertexResults: ResultMap;
  readonly geometryResults: ResultMap | undefined;
  readonly interpolants: readonly Interpolant[];
}

function colorSlots(m: Methods, first: number): number[] {
  return upTo(m.field(T.SEMANTIC_COLOR, T.SEMANTIC_COLOR.COUNT)).map((index) => first + index);
}

function resultMap(m: Methods, map: Register, size: Register, constants: number, isLast: boolean): ResultMap {
  const { FRONT, BACK, CLAMP } = T.SEMANTIC_COLOR;
  const slots = Math.min(Math.max(m.word(size), isLast ? POSITION_SLOTS : 1), MOST_SLOTS);
  const clamps = isLast && m.field(T.SEMANTIC_COLOR, CLAMP);
  const clamped = clamps ? [FRONT, BACK].flatMap((first) => colorSlots(m, m.field(T.SEMANTIC_COLOR, first))) : [];
  return { sources: upTo(slots).map((slot) => m.packed(map, 8, slot)), constants, clamped };
}

function interpolantsOf(m: Methods, slots: number, hasGeometry: boolean): Interpolant[] {
  const control = T.FP_INTERPOLANT_CTRL;
  const [front, back] = [T.SEMANTIC_COLOR.FRONT, T.SEMANTIC_COLOR.BACK].map((field) =>
    m.field(T.SEMANTIC_COLOR, field),
  );
  const colors = colorSlots(m, front);
  const countsPrimitives = !hasGeometry && m.field(T.VP_GP_BUILTIN_ATTR_EN, T.VP_GP_BUILTIN_ATTR_EN.PRIMITIVE_ID);
  const position = upTo(POSITION_SLOTS).filter(
    (component) => (m.field(control, control.POSITION_MASK) >> component) & 1,
  );
  const mapped = upTo(m.field(control, control.COUNT)).map((index): Interpolant => {
    const slot = m.field(control, control.START) + index;
    if (countsPrimitives && slot === m.word(T.SEMANTIC_PRIM_ID)) return { kind: "primitive id" };
    const isColor = colors.includes(slot);
    const backSlot = isColor && m.on(T.VERTEX_TWO_SIDE_ENABLE) ? back + slot - front : slot;
    if (Math.max(slot, backSlot) >= slots) return { kind: "zero" };
    if (index >= m.field(control, control.COUNT_NONFLAT)) return { kind: "flat", slot, backSlot };
    return { kind: isColor && m.word(T.SHADE_MODEL) === ShadeModel.FLAT ? "flat colour" : "smooth", slot, backSlot };
  });
  return [...position.map((component): Interpolant => ({ kind: "position", component })), ...mapped];
}

function linkageOf(m: Methods, slots: number): Linkage {
  const distances = upTo(Math.min(m.field(T.SEMANTIC_CLIP, T.SEMANTIC_CLIP.COUNT), CLIP_DISTANCES));
  const distanceSlots = (cull: boolean): number[] =>
    distances
      .filter(
        (index) =>
          m.packed(T.CLIP_DISTANCE_ENABLE, 1, index) && (m.packed(T.CLIP_DISTANCE_MODE, 4, index) !== 0) === cull,
      )
      .map((index) => m.field(T.SEMANTIC_CLIP, T.SEMANTIC_CLIP.START) + index)
      .filter((slot) => slot < slots);
  const optional = (enabled: number, slot: number): number | undefined => (enabled && slot < slots ? slot : undefined);
  return {
    slots,
    linear: upTo(slots).filter((slot) => slot >= POSITION_SLOTS && m.packed(T.NOPERSPECTIVE_BITMAP, 1, slot)),
    clipDistances: distanceSlots(false),
    cullDistances: distanceSlots(true),
    pointSize: optional(
      m.field(T.SEMANTIC_PTSZ, T.SEMANTIC_PTSZ.ENABLE),
      m.field(T.SEMANTIC_PTSZ, T.SEMANTIC_PTSZ.SLOT),
    ),
    layer: optional(m.field(T.LAYER, T.LAYER.USE_GP), m.word(T.SEMANTIC_LAYER)),
    viewport: optional(m.word(T.GP_VIEWPORT_ID_ENABLE), m.word(T.SEMANTIC_VIEWPORT)),
  };
}

const FIRST_CONSTANT = { VERTEX: 0x40, GEOMETRY: 0x80 } as const;

export function describeRouting(m: Methods): Routing {
  const hasGeometry = m.on(T.GP_ENABLE);
  const vertexResults = resultMap(m, T.VP_RESULT_MAP, T.VP_RESULT_MAP_SIZE, FIRST_CONSTANT.VERTEX, !hasGeometry);
  const geometryResults = hasGeometry
    ? resultMap(m, T.GP_RESULT_MAP, T.GP_RESULT_MAP_SIZE, FIRST_CONSTANT.GEOMETRY, true)
    : undefined;
  const slots = (geometryResults ?? vertexResults).sources.length;
  return {
    linkage: linkageOf(m, slots),
    vertexResults,
    geometryResults,
    interpolants: interpolantsOf(m, slots, hasGeometry),
  };
}
