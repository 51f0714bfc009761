// The commands of the memory interface, and PIPE_CONTROL.
import { type Command, Mi, RegisterWrite } from "../../components/g45/commands.ts";
import { ThreeD } from "../../components/g45/pipeline-commands.ts";
import { Interrupts, PAGE, Statistics, Streamer } from "../../components/g45/registers.ts";
import { addressIn, field } from "../../components/g45/structure.ts";
import { PostSync } from "../../components/g45/values.ts";
import { get, put } from "../../components/registers.ts";
import { PipeControl, SnbMi } from "../../components/snb/commands.ts";
import { ContextPage, MiMode, Render, Vf } from "../../components/snb/registers.ts";
import { lack, refuse, updateInterrupts, writeStatus } from "../g45/interrupts.ts";
import { COMMON_HANDLERS, isNonSecure } from "../g45/streamer/common.ts";
import { EVENT_HANDLERS } from "../g45/streamer/events.ts";
import { inBatch } from "../g45/streamer/streamer.ts";
import { registers } from "./bars.ts";
import type { Snb } from "./card.ts";
import { contextPage, probe, setContext, unprobe } from "./contexts.ts";
import { isCounting } from "./counters.ts";
import { load, privileged, spaceOf, store } from "./memory.ts";
import { reportOf } from "./reports.ts";
import { semaphore } from "./semaphores.ts";
import { startDraw } from "./vf.ts";

type Run = (card: Snb, words: Uint32Array, length: number) => void;

const { BB_ADDR, BB_STATE, MI_MODE } = Streamer;
const ALL_BYTES = 0b1111;

const misuse = (card: Snb, detail: string): never => refuse(card, Streamer.name, "BAD_COMMAND", detail);

function startBatch(card: Snb, words: Uint32Array): void {
  const { NON_SECURE, CLEAR_BUFFER, ENCRYPTED, ADDRESS, title } = SnbMi.BATCH_BUFFER_START;
  if (field(words, CLEAR_BUFFER) || field(words, ENCRYPTED))
    lack(card, Streamer.name, title, "there is no protected memory to run a batch from");
  // A chained batch is as secure as the first.
  if (!inBatch(card)) card.streamer[BB_STATE.index] = put(BB_STATE.NON_SECURE, field(words, NON_SECURE));
  card.streamer[BB_ADDR.index] = addressIn(words, ADDRESS) | put(BB_ADDR.VALID);
}

function endBatchUnless(card: Snb, words: Uint32Array): void {
  const { COMPARE, GLOBAL_GTT, DATA, ADDRESS } = SnbMi.CONDITIONAL_BATCH_BUFFER_END;
  if (!field(words, COMPARE)) return;
  if (load(card, spaceOf(card, field(words, GLOBAL_GTT)), addressIn(words, ADDRESS)) <= field(words, DATA))
    card.streamer[BB_ADDR.index] &= ~put(BB_ADDR.VALID);
}

function resetStatistics({ statistics }: Snb): void {
  statistics.fill(0, 0, Statistics.PS_DEPTH_COUNT.index);
}

function flush(card: Snb, words: Uint32Array): void {
  const { RESET_SNAPSHOT_COUNT, PROTECTED_MEMORY, title } = SnbMi.FLUSH;
  if (!get(card.streamer[MI_MODE.index], MiMode.FLUSH_ENABLE)) misuse(card, `${title} needs bit 12 of MI_MODE`);
  if (field(words, RESET_SNAPSHOT_COUNT)) resetStatistics(card);
  if (field(words, PROTECTED_MEMORY)) lack(card, Streamer.name, title, "there is no protected memory");
}

function loadRegisters(card: Snb, words: Uint32Array, length: number): void {
  if (field(words, Mi.LOAD_REGISTER_IMM.BYTE_DISABLES) === ALL_BYTES) return;
  for (let at = 1; at + RegisterWrite.words <= length; at += RegisterWrite.words)
    registers.write(card, addressIn(words, RegisterWrite.REGISTER, at), 4, field(words, RegisterWrite.DATA, at));
}

function storeData(card: Snb, words: Uint32Array, length: number): void {
  const { GLOBAL_GTT, ADDRESS, title, words: first } = SnbMi.STORE_DATA_IMM;
  const [address, data] = [addressIn(words, ADDRESS), words.subarray(first, length)];
  if (data.length < 1 || data.length > 2 || address % data.byteLength)
    misuse(card, `${title} takes a dword, or an aligned qword`);
  store(card, spaceOf(card, field(words, GLOBAL_GTT)), address, data);
}

/** A non-secure batch reaches only its context's status page. */
function storeStatus(card: Snb, perProcess: boolean, index: number, values: Iterable<number>): void {
  for (const [word, value] of [...values].entries()) {
    const at = (index + word) % (PAGE / 4);
    if (perProcess || isNonSecure(card)) store(card, "global", contextPage(card, ContextPage.STATUS) + 4 * at, [value]);
    else writeStatus(card, at, value);
  }
}

function storeIndexed(card: Snb, words: Uint32Array, length: number): void {
  const { PER_PROCESS, INDEX, words: first } = SnbMi.STORE_DATA_INDEX;
  storeStatus(card, field(words, PER_PROCESS) === 1, field(words, INDEX), words.subarray(first, length));
}

function storeRegister(card: Snb, words: Uint32Array): void {
  const { GLOBAL_GTT, REGISTER, ADDRESS } = SnbMi.STORE_REGISTER_MEM;
  const value = registers.read(card, addressIn(words, REGISTER), 4);
  store(card, spaceOf(card, field(words, GLOBAL_GTT)), addressIn(words, ADDRESS), [value]);
}

function reportCounts(card: Snb, words: Uint32Array): void {
  const { GLOBAL_GTT, ADDRESS, REPORT_ID, title } = SnbMi.REPORT_PERF_COUNT;
  if (!isCounting(card)) misuse(card, `${title} needs OACONTROL.ENABLE`);
  store(
    card,
    spaceOf(card, field(words, GLOBAL_GTT)),
    addressIn(words, ADDRESS),
    reportOf(card, field(words, REPORT_ID)),
  );
}

function pipeControl(card: Snb, words: Uint32Array, length: number): void {
  const { POST_SYNC, STORE_DATA_INDEX, RESET_SNAPSHOT_COUNT, NOTIFY, GLOBAL_GTT, ADDRESS } = PipeControl;
  const [operation, address] = [field(words, POST_SYNC), addressIn(words, ADDRESS)];
  if (operation !== PostSync.NONE) {
    const { at } = operation === PostSync.WRITE_DEPTH_COUNT ? Statistics.PS_DEPTH_COUNT : Render.TIMESTAMP;
    const immediate = words.subarray(PipeControl.words, Math.min(length, PipeControl.words + 2));
    const values =
      operation === PostSync.WRITE_IMMEDIATE ? immediate : [at, at + 4].map((word) => registers.read(card, word, 4));
    if (field(words, STORE_DATA_INDEX)) storeStatus(card, !field(words, GLOBAL_GTT), address / 4, values);
    else store(card, spaceOf(card, field(words, GLOBAL_GTT)), address, values);
  }
  if (field(words, RESET_SNAPSHOT_COUNT)) resetStatistics(card);
  if (field(words, NOTIFY)) updateInterrupts(card, put(Interrupts.IIR.PIPE_CONTROL));
}

const RUNS: readonly (readonly [Command, Run])[] = [
  ...COMMON_HANDLERS,
  ...EVENT_HANDLERS,
  // No flush that it could hold back takes any time.
  [Mi.SUSPEND_FLUSH, () => {}],
  [Mi.LOAD_REGISTER_IMM, loadRegisters],
  [SnbMi.FLUSH, flush],
  [SnbMi.PROBE, probe],
  [SnbMi.UNPROBE, unprobe],
  [SnbMi.SEMAPHORE_MBOX, semaphore],
  [SnbMi.SET_CONTEXT, setContext],
  [SnbMi.STORE_DATA_IMM, storeData],
  [SnbMi.STORE_DATA_INDEX, storeIndexed],
  [SnbMi.STORE_REGISTER_MEM, storeRegister],
  [SnbMi.REPORT_PERF_COUNT, reportCounts],
  [SnbMi.BATCH_BUFFER_START, startBatch],
  [SnbMi.CONDITIONAL_BATCH_BUFFER_END, endBatchUnless],
  [PipeControl, pipeControl],
  [ThreeD.PRIMITIVE, startDraw],
  [
    ThreeD.VF_STATISTICS,
    ({ vf }, words) => vf.set([field(words, ThreeD.VF_STATISTICS.ENABLE)], Vf.STATISTICS_ENABLE.index),
  ],
];

const PRIVILEGED: readonly Command[] = [Mi.LOAD_REGISTER_IMM, Mi.UPDATE_GTT, SnbMi.STORE_REGISTER_MEM, Mi.DISPLAY_FLIP];
const RING_ONLY: readonly Command[] = [Mi.ARB_CHECK, Mi.REPORT_HEAD];

/** By opcode. */
export const MI_HANDLERS: ReadonlyMap<number, Run> = new Map(
  RUNS.map(([command, run]): [number, Run] => [
    command.opcode,
    (card, words, length) => {
      if (PRIVILEGED.includes(command)) privileged(card, command.title);
      if (RING_ONLY.includes(command) && inBatch(card)) misuse(card, `${command.title} may not be in a batch`);
      run(card, words, length);
    },
  ]),
);
