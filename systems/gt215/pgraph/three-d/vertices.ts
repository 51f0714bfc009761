// The methods that begin and end a draw, and those that supply its vertices.
import { Dispatch, Job } from "../../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { Statistics, VertexSource, Vfetch } from "../../../../components/gt215/three-d-state.ts";
import { Counter } from "../../../../components/gt215/three-d-values.ts";
import { get } from "../../../../components/registers.ts";
import type { Gt215 } from "../../card.ts";
import type { Actions, MethodAction } from "../object-class.ts";
import { dataError, spend, startJob } from "../status.ts";
import { CURRENT_WORDS } from "./attributes.ts";
import { flushQueue, PRIMITIVES, pushIndex, pushInlineWord, pushPair, useSource } from "./queue.ts";

const T = ThreeD;
const BEGIN = T.VERTEX_BEGIN_GL;
const FETCHED = Statistics.COUNTER.index + Counter.VFETCH_VERTICES;
const ACTIVE = Vfetch.ACTIVE.index;
const SKIP = Vfetch.SKIP.index;
const REMAINING = Vfetch.REMAINING.index;
const INDICES_PER_STEP = 0x1000;

export const isDrawing = ({ vfetch }: Gt215): boolean => vfetch[ACTIVE] !== 0;

function begin(card: Gt215, data: number): void {
  const { vfetch } = card;
  if (isDrawing(card)) dataError(card, "BEGIN_END_ACTIVE", "the last draw has not ended");
  if (!PRIMITIVES[get(data, BEGIN.PRIMITIVE)]) dataError(card, "INVALID_ENUM", "there is no such primitive");
  vfetch[ACTIVE] = PRIMITIVES[get(data, BEGIN.PRIMITIVE)] ? 1 : 0;
  if (!get(data, BEGIN.INSTANCE_CONT))
    vfetch[Vfetch.INSTANCE.index] = get(data, BEGIN.INSTANCE_NEXT) ? vfetch[Vfetch.INSTANCE.index] + 1 : 0;
  if (!get(data, BEGIN.PRIMITIVE_ID_CONT)) vfetch[Vfetch.PRIMITIVE_ID.index] = 0;
  vfetch[Vfetch.ELEMENTS.index] = 0;
  vfetch[Vfetch.INLINE_WORDS.index] = 0;
  vfetch[Vfetch.STRIP_PRIMITIVES.index] = 0;
  vfetch[Vfetch.FIRST.index] = 0;
  vfetch[Vfetch.VERTEX_ID.index] = card.threeD[T.VERTEX_ID_BASE.index];
}

function end(card: Gt215): void {
  flushQueue(card, true);
  card.vfetch[ACTIVE] = 0;
}

const whileDrawing =
  (action: MethodAction): MethodAction =>
  (card, data, element) => {
    if (isDrawing(card)) action(card, data, element);
    else dataError(card, "INVALID_OPERATION", "no draw has begun");
  };

function takeIndex(card: Gt215, index: number, mayRestart: boolean): void {
  if (pushIndex(card, index, mayRestart)) card.statistics[FETCHED]++;
}

/** Indices of `bits` bits, packed into a word. A setup method may say how many to skip, and how many to take. */
const packedIndices =
  (bits: number): MethodAction =>
  (card, data) => {
    const { vfetch } = card;
    const counted = vfetch[REMAINING] > 0;
    for (let shift = 0; shift < 32; shift += bits) {
      if (vfetch[SKIP] > 0) vfetch[SKIP]--;
      else if (!counted || vfetch[REMAINING] > 0) {
        if (counted) vfetch[REMAINING]--;
        takeIndex(card, (data >>> shift) & ((1 << bits) - 1), true);
      }
    }
  };

const anyShorts = whileDrawing(packedIndices(16));

/** Most of the words of most command streams come here. */
function takeShorts(card: Gt215, data: number): void {
  const { vfetch } = card;
  const remaining = vfetch[REMAINING];
  if (vfetch[ACTIVE] && !vfetch[SKIP] && remaining !== 1 && pushPair(card, data & 0xffff, data >>> 16)) {
    if (remaining > 0) vfetch[REMAINING] = remaining - 2;
    card.statistics[FETCHED] += 2;
  } else anyShorts(card, data, 0);
}

const setup =
  (method: typeof T.VB_ELEMENT_U8_SETUP | typeof T.VB_ELEMENT_U16_SETUP): MethodAction =>
  ({ vfetch }, data) => {
    vfetch[SKIP] = get(data, method.SKIP);
    vfetch[REMAINING] = get(data, method.COUNT);
  };

export function stepDrawArrays(card: Gt215): boolean {
  const { threeD, dispatch } = card;
  const [first, count] = [threeD[T.VERTEX_BUFFER_FIRST.index], threeD[T.VERTEX_BUFFER_COUNT.index]];
  const mayRestart = threeD[T.PRIM_RESTART_WITH_DRAW_ARRAYS.index] !== 0;
  const done = dispatch[Dispatch.JOB_PROGRESS.index];
  const until = Math.min(done + INDICES_PER_STEP, count);
  for (let index = done; index < until; index++) takeIndex(card, (first + index) >>> 0, mayRestart);
  spend(card, Math.max(until - done, 0));
  dispatch[Dispatch.JOB_PROGRESS.index] = until;
  return until === count;
}

function drawArrays(card: Gt215): void {
  card.vfetch[Vfetch.FIRST.index] = card.threeD[T.VERTEX_BUFFER_FIRST.index];
  startJob(card, Job.DRAW_ARRAYS);
}

function drawFeedback(card: Gt215, bytes: number): void {
  const { threeD } = card;
  const stride = threeD[T.DRAW_TFB_STRIDE.index];
  threeD[T.VERTEX_BUFFER_FIRST.index] = 0;
  threeD[T.VERTEX_BUFFER_COUNT.index] = stride === 0 ? 0 : Math.max(bytes - threeD[T.DRAW_TFB_BASE.index], 0) / stride;
  drawArrays(card);
}

function takeData(card: Gt215, word: number): void {
  useSource(card, VertexSource.INLINE);
  if (pushInlineWord(card, word)) card.statistics[FETCHED]++;
}

/** Makes a vertex of the current attributes. */
export function takeCurrent(card: Gt215): void {
  useSource(card, VertexSource.IMMEDIATE);
  for (let word = 0; word < CURRENT_WORDS; word++)
    pushInlineWord(card, card.vfetch[Vfetch.CURRENT_ATTRIBUTE.index + word]);
  card.statistics[FETCHED]++;
}

export const VERTEX_ACTIONS: Actions = [
  [BEGIN, begin],
  [T.VERTEX_END_GL, whileDrawing(end)],
  [T.VB_ELEMENT_U32, whileDrawing((card, index) => takeIndex(card, index, true))],
  [T.VB_ELEMENT_U16, takeShorts],
  [T.VB_ELEMENT_U8, whileDrawing(packedIndices(8))],
  [T.VB_ELEMENT_U16_SETUP, setup(T.VB_ELEMENT_U16_SETUP)],
  [T.VB_ELEMENT_U8_SETUP, setup(T.VB_ELEMENT_U8_SETUP)],
  [T.VERTEX_BUFFER_COUNT, whileDrawing(drawArrays)],
  [T.DRAW_TFB_BYTES, whileDrawing(drawFeedback)],
  [T.VERTEX_DATA, whileDrawing(takeData)],
  [T.VERTEX_ID_BASE, ({ vfetch }, id) => vfetch.fill(id, Vfetch.VERTEX_ID.index, Vfetch.VERTEX_ID.index + 1)],
];
