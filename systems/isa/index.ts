import type { Isa } from "./isa.ts";
import { RT } from "./rt/index.ts";
import { TESLA } from "./tesla/text/index.ts";

export const ISAS: Readonly<Record<string, Isa>> = {
  tesla: TESLA,
  rt: RT,
};
