// The viewport and the layer that an object's first vertex selects.
import { field } from "../../../components/g45/structure.ts";
import { GsState } from "../../../components/g45/unit-state.ts";
import type { G45 } from "../card.ts";
import { Vue, VueFlags } from "./records.ts";

export interface Selection {
  readonly viewport: number;
  readonly layer: number;
}

/** An object that waits for the description of its selection, with copies of its vertices. */
export interface Deferred {
  readonly selection: Selection;
  readonly vertices: readonly Uint32Array[];
  readonly kind: number;
  readonly id: number;
}

export const FIRST: Selection = { viewport: 0, layer: 0 };
const LAST_VIEWPORT = 15;

export const isSame = (a: Selection, b: Selection): boolean => a.viewport === b.viewport && a.layer === b.layer;

/** A viewport that does not exist stands for the first. */
export function selectionOf(card: G45, vertex: number, afterGeometry: boolean): Selection {
  const { u32 } = card.world.arena;
  const viewport = u32[(vertex + Vue.VIEWPORT) >> 2];
  const last = afterGeometry ? field(card.gs, GsState.MAX_VIEWPORT) : LAST_VIEWPORT;
  return { viewport: viewport > last ? 0 : viewport, layer: u32[(vertex + Vue.LAYER) >> 2] & VueFlags.LAYER };
}
