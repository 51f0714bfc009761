// Events that pass down the pipeline: queries, fences, and the predicate that queries set.
import { get, hex, nameOfValue, put } from "../../components/registers.ts";
import { Config, Statistic } from "../../components/rv770/engine.ts";
import * as pm4 from "../../components/rv770/packets.ts";
import { BACKENDS, InterruptSource, Me } from "../../components/rv770/system.ts";
import { settle } from "../bus/deferred.ts";
import { FETCH_SHADER, ShaderError } from "../isa/r700/flow.ts";
import { readWord, writeWords } from "../radeon/memory.ts";
import { fault, type Rv770, twoWords } from "./card.ts";
import { raiseInterrupt } from "./interrupts.ts";
import { gpuClock } from "./registers.ts";
import { decodeShaderError } from "./three-d/programs.ts";

const { address40, Eop, EopData, Event, EventType, Predication, PredicationOp } = pm4;

/** The top bit of a query's count says that it was written. */
const WRITTEN = 2 ** 31;
/** Each back end has a count for a query's start, and one for its end. */
const BACKEND_BYTES = 16;

function written(count: number): number[] {
  const [low, high] = twoWords(count);
  return [low, high + WRITTEN];
}

/** Finishes the shading that was put off, and takes in what it found. */
function drain(card: Rv770): void {
  const { shading, counters } = card;
  settle(card.world);
  counters.samplesPassed += shading.samplesPassed;
  if (counters.counting) counters.pipeline[Statistic.PS_INVOCATIONS] += shading.invocations;
  if (shading.error) {
    const { error, pc } = decodeShaderError(shading.error);
    const place = `${pc < FETCH_SHADER ? "a" : "the fetch"} shader stopped at instruction ${hex(pc % FETCH_SHADER)}`;
    fault(card, "SQ", nameOfValue(ShaderError, error) ?? "SHADER_ERROR", place);
  }
  Object.assign(shading, { samplesPassed: 0, invocations: 0, error: 0 });
}

export function writeEvent(card: Rv770, [event, low = 0, high = 0]: Uint32Array): void {
  const { counters } = card;
  const type = get(event, Event.TYPE);
  const address = address40(low, high);
  switch (type) {
    case EventType.ZPASS_DONE:
      drain(card);
      // The first back end gets all the credit.
      for (let backend = 0; backend < BACKENDS; backend++)
        writeWords(card, "DB", address + backend * BACKEND_BYTES, written(backend === 0 ? counters.samplesPassed : 0));
      return;
    case EventType.SAMPLE_PIPELINESTAT:
      drain(card);
      writeWords(card, "CP", address, counters.pipeline.flatMap(twoWords));
      return;
    case EventType.SAMPLE_STREAMOUTSTATS:
      writeWords(card, "VGT", address, [counters.primitivesNeeded, counters.primitivesWritten].flatMap(written));
      return;
    case EventType.PIPELINESTAT_START:
    case EventType.PIPELINESTAT_STOP:
      if (counters.counting !== (type === EventType.PIPELINESTAT_START)) drain(card);
      counters.counting = type === EventType.PIPELINESTAT_START;
      return;
    case EventType.SO_VGTSTREAMOUT_FLUSH:
      card.setup[Config.CP_STRMOUT_CNTL.index] |= put(Config.CP_STRMOUT_CNTL.OFFSET_UPDATE_DONE);
  }
}

export function writeEndOfPipe(card: Rv770, [, low, high, ...data]: Uint32Array): void {
  const { screen, me } = card;
  drain(card);
  const select = get(high, Eop.DATA_SEL);
  const words = select === EopData.CLOCK ? gpuClock(card) : data.slice(0, select);
  if (select !== EopData.NONE) writeWords(card, "CP", address40(low, high), words);
  if (select !== EopData.CLOCK && screen.drawnSinceFence) {
    screen.drawnSinceFence = false;
    screen.frames++;
  }
  if (get(high, Eop.INT_SEL) && get(me[Me.CP_INT_CNTL.index], Me.CP_INT_CNTL.TIME_STAMP_INT_ENABLE))
    raiseInterrupt(card, InterruptSource.CP_EOP);
}

/** Whether samples passed between a query's start and end, or whether all of its primitives fitted. */
function isVisible(card: Rv770, operation: number, address: number): boolean {
  const growth = (start: number, end: number): number =>
    (readWord(card, "CP", address + end) - readWord(card, "CP", address + start)) | 0;
  if (operation === PredicationOp.PRIMCOUNT) return growth(0, 16) === growth(8, 24);
  const counts = Array.from({ length: BACKENDS }, (_, n) => growth(n * BACKEND_BYTES, n * BACKEND_BYTES + 8));
  return counts.some((count) => count !== 0);
}

export function setPredication(card: Rv770, [low, control]: Uint32Array): void {
  const { counters } = card;
  const operation = get(control, Predication.OP);
  if (operation === PredicationOp.CLEAR) {
    counters.skipping = false;
    return;
  }
  const own = isVisible(card, operation, address40(low, control));
  if (!get(control, Predication.CONTINUE)) counters.visible = own;
  else counters.visible = operation === PredicationOp.ZPASS ? counters.visible || own : counters.visible && own;
  counters.skipping = counters.visible !== (get(control, Predication.DRAW_IF_VISIBLE) === 1);
}
