import { TwoD } from "../../../../components/gt215/two-d.ts";
import { graphClass } from "../object-class.ts";
export const twoDClass = graphClass(TwoD, (card) => card.twoD, []);
