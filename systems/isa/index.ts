import { FALCON } from "./falcon/text.ts";
import { GEN4 } from "./gen4/text/index.ts";
import type { Isa } from "./isa.ts";
import { tokenStream } from "./languages.ts";
import { R500 } from "./r500/text/index.ts";
import { R700 } from "./r700/text/index.ts";
import { RT } from "./rt/index.ts";
import { SEQ } from "./seq/text.ts";
import { SYMPL } from "./sympl/index.ts";
import { TESLA } from "./tesla/text/index.ts";
import { VIDEO_ISAS } from "./video/index.ts";

export const ISAS: Readonly<Record<string, Isa>> = {
  tesla: TESLA,
  r500: R500,
  r700: R700,
  gen4: GEN4,
  falcon: FALCON,
  seq: SEQ,
  ...VIDEO_ISAS,
  rt: RT,
  sympl: SYMPL,
  tgsi: tokenStream("tgsi"),
  il: tokenStream("il"),
};
