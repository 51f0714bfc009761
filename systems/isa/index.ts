import type { Isa } from "./isa.ts";
import { R500 } from "./r500/text/index.ts";
import { RT } from "./rt/index.ts";
import { TESLA } from "./tesla/text/index.ts";

export const ISAS: Readonly<Record<string, Isa>> = {
  tesla: TESLA,
  r500: R500,
  rt: RT,
};
