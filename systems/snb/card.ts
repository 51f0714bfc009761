import { Counters, Oa, Observer } from "../../components/snb/observation.ts";
import { Indirect, Ppgtt, Render, RenderState, Vf } from "../../components/snb/registers.ts";
import { derived, type StateOf } from "../../components/world.ts";
import { type Engine, engineOf, partsOf } from "../g45/engine.ts";

/** The card's components, looked up once. */
export interface Snb extends Engine {
  readonly render: Uint32Array;
  readonly state: StateOf<typeof RenderState>;
  readonly ppgtt: Uint32Array;
  readonly indirect: Uint32Array;
  readonly vf: Uint32Array;
  readonly oa: Uint32Array;
  readonly counters: Uint32Array;
  readonly observer: StateOf<typeof Observer>;
}

export const cardOf = derived((world): Snb => {
  const part = partsOf(world);
  return {
    ...engineOf(world),
    render: part(Render),
    state: part(RenderState),
    ppgtt: part(Ppgtt),
    indirect: part(Indirect),
    vf: part(Vf),
    oa: part(Oa),
    counters: part(Counters),
    observer: part(Observer),
  };
});
