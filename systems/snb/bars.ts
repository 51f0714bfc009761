// What answers behind the BARs.
import { get, type Register } from "../../components/registers.ts";
import { Oa } from "../../components/snb/observation.ts";
import { Indirect, Ppgtt, Render } from "../../components/snb/registers.ts";
import type { Port } from "../../components/world.ts";
import { type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import { aperturePortOf, ENGINE_BLOCKS, maskedValue, mmioPortOf } from "../g45/bars.ts";
import { cardOf, type Snb } from "./card.ts";
import { faultingLines } from "./contexts.ts";
import { catchUp, sample, startCounting } from "./counters.ts";
import { clockOf, timestampOf } from "./reports.ts";

const hooks = new Map<Register, RegisterHook<Snb>>([
  [
    Render.TIMESTAMP,
    {
      read: (card, element) => timestampOf(card, clockOf(card))[element],
      // The manual allows only a write of 0.
      write(card) {
        card.state.stampedFrom = clockOf(card);
      },
    },
  ],
  [
    Ppgtt.GFX_MODE,
    {
      write({ ppgtt }, value, _element, previous) {
        ppgtt[Ppgtt.GFX_MODE.index] = maskedValue(value, previous);
      },
    },
  ],
  [Ppgtt.PRBL_SF, { read: faultingLines }],
  [
    Oa.OACONTROL,
    {
      write(card, value, _element, previous) {
        if (get(value & ~previous, Oa.OACONTROL.ENABLE)) startCounting(card);
      },
    },
  ],
]);

/** A later block takes the place of an earlier one's register. */
export const registers = new RegisterMap<Snb>("GTTMMADR", [
  ...ENGINE_BLOCKS,
  { table: Render, state: (card) => card.render, hooks },
  { table: Ppgtt, state: (card) => card.ppgtt, hooks },
  { table: Indirect, state: (card) => card.indirect },
  { table: Oa, state: (card) => card.oa, hooks },
]);

const port = mmioPortOf(cardOf, registers, (card, offset, size) => registers.read(card, offset, size));

export const mmioPort: Port = {
  ...port,
  write(world, ...access) {
    catchUp(cardOf(world));
    port.write(world, ...access);
    sample(cardOf(world));
  },
};

export const aperturePort = aperturePortOf(cardOf);
