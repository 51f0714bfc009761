// PDAEMON's wires to the rest of the card.
import { Pbus } from "../../../components/gt215/pbus.ts";
import { Pdaemon } from "../../../components/gt215/pdaemon.ts";
import { get, put } from "../../../components/registers.ts";
import { rasterBlanks } from "../display/head.ts";
import { displayOf } from "../display/state.ts";
import type { Falcon, Hooks } from "../falcon/falcon.ts";
import { changing } from "../falcon/registers.ts";

const { INPUT, OUTPUT, OUTPUT_SET, OUTPUT_CLEAR } = Pdaemon;

/** A request to pause the memory is granted at once, and holds nothing up. */
function inputs({ card, io }: Falcon): number {
  const [across, down] = rasterBlanks(displayOf(card));
  const paused = get(io[OUTPUT.index], OUTPUT.FB_PAUSE) | get(card.pbus[Pbus.FB_PAUSE.index], Pbus.FB_PAUSE.REQUEST);
  return put(INPUT.FB_PAUSED, paused) | put(INPUT.HEAD0_VBLANK, down) | put(INPUT.HEAD0_HBLANK, across);
}

export const SIGNAL_HOOKS: Hooks = {
  INPUT: { read: inputs },
  OUTPUT_SET: changing(OUTPUT_SET, OUTPUT, true),
  OUTPUT_CLEAR: changing(OUTPUT_CLEAR, OUTPUT, false),
};
