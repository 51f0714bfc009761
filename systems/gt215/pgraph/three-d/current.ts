// The methods that set an attribute's current value. During a draw, setting attribute 0 makes a vertex.
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Vfetch } from "../../../../components/gt215/three-d-state.ts";
import { indexOf, type Register } from "../../../../components/registers.ts";
import { floatBits } from "../../../shader/builder.ts";
import type { Gt215 } from "../../card.ts";
import type { Actions } from "../object-class.ts";
import { isDrawing, takeCurrent } from "./vertices.ts";

const DEFAULTS = [0, 0, 0, floatBits(1)];

/** Each attribute takes `stride` of the method's words, and is set by the last of its `components`. */
function floats(method: Register, components: number, stride: number): Actions[number] {
  const action = (card: Gt215, _data: number, element: number): void => {
    if (element % stride !== components - 1) return;
    const attribute = Math.floor(element / stride);
    for (const [component, fallback] of DEFAULTS.entries()) {
      const word = component < components ? card.threeD[indexOf(method, attribute * stride + component)] : fallback;
      card.vfetch[Vfetch.CURRENT_ATTRIBUTE.index + 4 * attribute + component] = word;
    }
    if (attribute === 0 && isDrawing(card)) takeCurrent(card);
  };
  return [method, action];
}

export const CURRENT_ACTIONS: Actions = [
  floats(ThreeD.VTX_ATTR_1F, 1, 1),
  floats(ThreeD.VTX_ATTR_2F, 2, 2),
  floats(ThreeD.VTX_ATTR_3F, 3, 4),
  floats(ThreeD.VTX_ATTR_4F, 4, 4),
];
