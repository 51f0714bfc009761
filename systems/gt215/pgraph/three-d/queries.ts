// Queries and fences.
import { STREAM_BUFFERS, ThreeD } from "../../../../components/gt215/three-d.ts";
import { Statistics } from "../../../../components/gt215/three-d-state.ts";
import { Counter, CounterReset, QueryMode, QuerySelect } from "../../../../components/gt215/three-d-values.ts";
import { get, hex, nameOfValue } from "../../../../components/registers.ts";
import type { Gt215 } from "../../card.ts";
import { timestampWords } from "../../ptimer.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, writeReport } from "../memory.ts";
import type { Actions } from "../object-class.ts";
import { drainPgraph, pgraphGap } from "../status.ts";

const { QUERY_GET } = ThreeD;

/** The first two words of a report. */
function reportOf({ threeD, statistics }: Gt215, data: number): number[] | undefined {
  const select = get(data, QUERY_GET.SELECT);
  if (get(data, QUERY_GET.COUNTER))
    return select < Statistics.COUNTER.count ? [statistics[Statistics.COUNTER.index + select], 0] : undefined;
  const sequence = threeD[ThreeD.QUERY_SEQUENCE.index];
  if (select === QuerySelect.SAMPLECNT) return [sequence, statistics[Statistics.SAMPLECNT.index]];
  if (select === QuerySelect.STRMOUT_OFFSET)
    return [sequence, threeD[ThreeD.STRMOUT_OFFSET.index + (get(data, QUERY_GET.INDEX) % STREAM_BUFFERS)]];
  return select === QuerySelect.ZERO ? [sequence, 0] : undefined;
}

function writeQuery(card: Gt215, data: number): void {
  const { threeD, screen } = card;
  drainPgraph(card);
  const report = reportOf(card, data);
  if (!report || get(data, QUERY_GET.MODE) === QueryMode.SYNC || get(data, QUERY_GET.INTR))
    pgraphGap(card, `QUERY_GET ${hex(data)}`);
  if (get(data, QUERY_GET.MODE) === QueryMode.SYNC) return;
  const [first, second] = report ?? [threeD[ThreeD.QUERY_SEQUENCE.index], 0];
  const isFence = get(data, QUERY_GET.SHORT);
  const address = addressAt(threeD, ThreeD.QUERY_ADDRESS_HIGH.index);
  const selector = threeD[ThreeD.DMA_QUERY.index];
  // The host may be polling the first word, so the rest must be there before it.
  if (!isFence) writeReport(card, VmUsers.QUERY, selector, address + 4, [second, ...timestampWords(card)]);
  writeReport(card, VmUsers.QUERY, selector, address, [first]);
  if (isFence && screen.drawnSinceFence) {
    screen.drawnSinceFence = false;
    screen.frames++;
  }
}

function resetCounter(card: Gt215, data: number): void {
  const name = nameOfValue(CounterReset, data) as keyof typeof CounterReset | undefined;
  drainPgraph(card);
  if (!name) pgraphGap(card, `COUNTER_RESET ${hex(data)}`);
  else
    card.statistics[name === "SAMPLECNT" ? Statistics.SAMPLECNT.index : Statistics.COUNTER.index + Counter[name]] = 0;
}

export const QUERY_ACTIONS: Actions = [
  [QUERY_GET, writeQuery],
  [ThreeD.COUNTER_RESET, resetCounter],
];
