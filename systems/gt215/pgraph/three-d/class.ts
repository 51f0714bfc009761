// Class 0x8597: what each method does.
import { Trailer } from "../../../../components/gt215/pcounter.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Vfetch } from "../../../../components/gt215/three-d-state.ts";
import type { Gt215 } from "../../card.ts";
import { type Actions, graphClass, pulsing } from "../object-class.ts";
import { pgraphGap } from "../status.ts";
import { BINDING_ACTIONS } from "./bindings.ts";
import { forgetPipeline, isDescribed } from "./cache.ts";
import { clearBuffers } from "./clear.ts";
import { CURRENT_ACTIONS } from "./current.ts";
import { QUERY_ACTIONS } from "./queries.ts";
import { flushQueue } from "./queue.ts";
import { VERTEX_ACTIONS } from "./vertices.ts";

const T = ThreeD;

const ABSENT: Actions = [T.VERTEX_BEGIN_D3D, T.VTX_ATTR_2H, T.VTX_ATTR_PACKED, T.VTX_ATTR_DEFINE, T.CLIPID_FILL].map(
  (method) => [method, (card) => pgraphGap(card, `the 3D method ${method.name}`)],
);

const ACTIONS: Actions = [
  ...VERTEX_ACTIONS,
  ...CURRENT_ACTIONS,
  ...BINDING_ACTIONS,
  ...QUERY_ACTIONS,
  ...ABSENT,
  [T.WRCACHE_FLUSH, pulsing(Trailer.WRCACHE_FLUSH)],
  [T.CLEAR_BUFFERS, clearBuffers],
];

function beforeStateChange(card: Gt215): void {
  if (card.vfetch[Vfetch.ELEMENTS.index] + card.vfetch[Vfetch.INLINE_WORDS.index] > 0) flushQueue(card, true);
  forgetPipeline(card);
}

export const threeDClass = graphClass(
  T,
  (card) => card.threeD,
  ACTIONS,
  (method) => (isDescribed(method) ? beforeStateChange : undefined),
);
