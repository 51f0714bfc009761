import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { get } from "../../../../components/registers.ts";
import type { Gt215 } from "../../card.ts";
import { timestampWords } from "../../ptimer.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, writeReport } from "../memory.ts";
import { graphClass } from "../object-class.ts";
import { pgraphGap } from "../status.ts";

function writeQuery(card: Gt215, data: number): void {
  const { threeD } = card;
  const words = [threeD[ThreeD.QUERY_SEQUENCE.index], 0, ...timestampWords(card)];
  const address = addressAt(threeD, ThreeD.QUERY_ADDRESS_HIGH.index);
  writeReport(
    card,
    VmUsers.QUERY,
    threeD[ThreeD.DMA_QUERY.index],
    address,
    get(data, ThreeD.QUERY_GET.SHORT) ? words.slice(0, 1) : words,
  );
}

export const threeDClass = graphClass(ThreeD, (card) => card.threeD, [
  [ThreeD.QUERY_GET, writeQuery],
  [ThreeD.VERTEX_BEGIN_GL, (card) => pgraphGap(card, "drawing")],
]);
