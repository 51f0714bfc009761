// Class 0x502d: solid shapes, images from the CPU, and blits.
import { TwoD } from "../../../../components/gt215/two-d.ts";
import { indexOf } from "../../../../components/registers.ts";
import { graphClass } from "../object-class.ts";
import { startBlit } from "./blit.ts";
import { PATTERN_ACTIONS } from "./pattern.ts";
import { addImageWord, beginImage } from "./sifc.ts";
import { addPoint, beginShape } from "./solid.ts";

export const twoDClass = graphClass(TwoD, (card) => card.twoD, [
  ...PATTERN_ACTIONS,
  [TwoD.DRAW_SHAPE, beginShape],
  [TwoD.DRAW_POINT16, (card, data) => addPoint(card, (data << 16) >> 16, data >> 16)],
  [TwoD.DRAW_POINT32_Y, (card, y, point) => addPoint(card, card.twoD[indexOf(TwoD.DRAW_POINT32_X, point)] | 0, y | 0)],
  [TwoD.SIFC_DST_Y_INT, beginImage],
  [TwoD.SIFC_DATA, addImageWord],
  [TwoD.BLIT_SRC_Y_INT, startBlit],
]);
