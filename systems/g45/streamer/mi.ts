// The commands of the memory interface, and PIPE_CONTROL.

import { NOWHERE } from "../../../components/arena.ts";
import { type Command, Mi, RegisterWrite } from "../../../components/g45/commands.ts";
import { Gpe } from "../../../components/g45/pipeline-commands.ts";
import { GttClient, Interrupts, Statistics, Streamer } from "../../../components/g45/registers.ts";
import { addressIn, field } from "../../../components/g45/structure.ts";
import { PostSync } from "../../../components/g45/values.ts";
import { hex, put } from "../../../components/registers.ts";
import { locateDma, writeArena } from "../../bus/memory.ts";
import { readRegister, registers } from "../bars.ts";
import type { G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { refuse, updateInterrupts } from "../interrupts.ts";
import { drainThreads } from "../media/spawner.ts";
import { finishShading } from "../three-d/results.ts";
import { COMMON_HANDLERS, isNonSecure, needPrivilege, storeIndexed } from "./common.ts";
import { waitFor } from "./waits.ts";

/** `words` holds the command's `length` dwords, and is used again for the next one. */
export type Run = (card: G45, words: Uint32Array, length: number) => void;

const { BB_ADDR, BB_STATE } = Streamer;

function store(card: G45, graphics: number, address: number, value: number): void {
  if (!graphics) needPrivilege(card, "a write to a physical address");
  const at = graphics
    ? locate(card, GttClient.COMMAND_STREAM, address, 4)
    : locateDma(card.world, card.config, address, 4);
  if (at === NOWHERE)
    refuse(card, Streamer.name, "MASTER_ABORT", `a store reaches ${hex(address, 8)}, where there is no memory`);
  writeArena(card.world, at, value);
}

/** A write that the host may wait for comes after all drawing, and ends a frame. */
function fence(card: G45): void {
  const { screen } = card;
  finishShading(card);
  if (screen.drawnSinceFence) screen.frames++;
  screen.drawnSinceFence = false;
}

function startBatch(card: G45, words: Uint32Array): void {
  const { streamer } = card;
  const { GRAPHICS_ADDRESS, NON_SECURE: ASKED, ADDRESS } = Mi.BATCH_BUFFER_START;
  const physical = !field(words, GRAPHICS_ADDRESS);
  // A chained batch cannot gain privilege.
  const nonSecure = isNonSecure(card) || field(words, ASKED) === 1;
  streamer[BB_STATE.index] =
    put(BB_STATE.PHYSICAL, Number(physical && !isNonSecure(card))) | put(BB_STATE.NON_SECURE, Number(nonSecure));
  streamer[BB_ADDR.index] = addressIn(words, ADDRESS) | put(BB_ADDR.VALID);
  card.generation++;
}

export function loadRegisters(card: G45, words: Uint32Array, length: number): void {
  needPrivilege(card, Mi.LOAD_REGISTER_IMM.title);
  const disabled = field(words, Mi.LOAD_REGISTER_IMM.BYTE_DISABLES);
  finishShading(card);
  for (let at = 1; at + RegisterWrite.words <= length; at += RegisterWrite.words) {
    const [register, data] = [addressIn(words, RegisterWrite.REGISTER, at), field(words, RegisterWrite.DATA, at)];
    if (disabled === 0) registers.write(card, register, 4, data);
    else
      for (let byte = 0; byte < 4; byte++)
        if (!((disabled >> byte) & 1)) registers.write(card, register + byte, 1, (data >>> (8 * byte)) & 0xff);
  }
  card.generation++;
}

function flush(card: G45): void {
  card.generation++;
  drainThreads(card);
}

function semaphore(card: G45, words: Uint32Array): void {
  const { COMPARE, UPDATE, DATA, ADDRESS } = Mi.SEMAPHORE_MBOX;
  const address = addressIn(words, ADDRESS);
  locate(card, GttClient.COMMAND_STREAM, address, 4);
  if (field(words, COMPARE)) waitFor(card, "semaphore", field(words, DATA), address);
  else if (field(words, UPDATE)) store(card, 1, address, field(words, DATA));
}

function pipeControl(card: G45, words: Uint32Array): void {
  const { POST_SYNC, NOTIFY, ADDRESS, DATA_LOW, DATA_HIGH, INVALIDATE_STATE } = Gpe.PIPE_CONTROL;
  const operation = field(words, POST_SYNC);
  if (field(words, INVALIDATE_STATE)) card.generation++;
  if (operation !== PostSync.NONE) {
    const counter = operation === PostSync.WRITE_DEPTH_COUNT ? Statistics.PS_DEPTH_COUNT : Streamer.TIMESTAMP;
    for (const [index, data] of [DATA_LOW, DATA_HIGH].entries()) {
      const value =
        operation === PostSync.WRITE_IMMEDIATE ? field(words, data) : readRegister(card, counter.at + 4 * index);
      store(card, 1, addressIn(words, ADDRESS) + 4 * index, value);
    }
  }
  if (field(words, NOTIFY)) updateInterrupts(card, put(Interrupts.IIR.PIPE_CONTROL));
}

/** The host cannot ask for a flush, and there are no per-process pages to probe. */
const IDLE = [Mi.SUSPEND_FLUSH, Mi.PROBE];

export const MI_HANDLERS: readonly (readonly [Command, Run])[] = [
  ...COMMON_HANDLERS,
  ...IDLE.map((command): [Command, Run] => [command, () => {}]),
  [Mi.FLUSH, flush],
  [Mi.BATCH_BUFFER_START, startBatch],
  [Mi.SEMAPHORE_MBOX, semaphore],
  [
    Mi.STORE_DATA_IMM,
    (card, words, length) => {
      const { GRAPHICS_ADDRESS, ADDRESS, words: first } = Mi.STORE_DATA_IMM;
      fence(card);
      for (let at = first; at < length; at++)
        store(card, field(words, GRAPHICS_ADDRESS), addressIn(words, ADDRESS) + 4 * (at - first), words[at]);
    },
  ],
  [
    Mi.STORE_DATA_INDEX,
    (card, words, length) => {
      fence(card);
      storeIndexed(card, words, length);
    },
  ],
  [Mi.LOAD_REGISTER_IMM, loadRegisters],
  [
    Mi.STORE_REGISTER_MEM,
    (card, words) => {
      const { GRAPHICS_ADDRESS, REGISTER, ADDRESS } = Mi.STORE_REGISTER_MEM;
      store(
        card,
        field(words, GRAPHICS_ADDRESS),
        addressIn(words, ADDRESS),
        readRegister(card, addressIn(words, REGISTER)),
      );
    },
  ],
  [Gpe.PIPE_CONTROL, pipeControl],
];
