// The data port's messages to buffers, for threads whose messages the card answers: OWord blocks, scattered dwords
// and streamed vertices. What lies outside a buffer reads as 0, and is not written.
import { KIB } from "../../../components/arena.ts";
import { GttClient, StreamOutput } from "../../../components/g45/registers.ts";
import { addressIn, encode, field } from "../../../components/g45/structure.ts";
import { SurfaceState } from "../../../components/g45/unit-state.ts";
import { SurfaceType } from "../../../components/g45/values.ts";
import { bitFields, get } from "../../../components/registers.ts";
import { readArena, writeArena } from "../../bus/memory.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { ReadMessage, ReadType, SharedFunction, STATELESS, WriteMessage, WriteType } from "../../isa/gen4/messages.ts";
import { countUp, type G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { generalAddress } from "../streamer/state.ts";
import { BLOCKS, GLOBAL_OFFSET } from "./data-port.ts";
import { enabledChannels, messageOf, REGISTER_WORDS, writeResponse } from "./hosted.ts";
import { bufferEntries, formatOf, readSurfaceState } from "./surface.ts";

const OWORD_BYTES = 16;
/** A header's sixth dword is one or the other. */
const [DESTINATION_INDEX, IMMEDIATE_BASE] = [5, 5];
const StreamControl = bitFields({ COUNT_NEEDED: 0, COUNT_WRITTEN: 1, ADVANCE: 2 });

/** One dword: its place in the message or in the response, its byte in the buffer, and the channel that enables it. */
type Move = readonly [word: number, offset: number, channel: number];

function blockMoves(message: Uint32Array, control: number, first: number): Move[] | undefined {
  const start = message[GLOBAL_OFFSET] & -OWORD_BYTES;
  return BLOCKS[control]?.flatMap((half, index) =>
    [0, 1, 2, 3].map(
      (word): Move => [first + 4 * half + word, start + index * OWORD_BYTES + 4 * word, (4 * half + word) % 16],
    ),
  );
}

function scatteredMoves(message: Uint32Array, control: number, write: boolean): Move[] {
  const count = control & 1 ? 16 : 8;
  return Array.from({ length: count }, (_, channel): Move => {
    const offset = (message[GLOBAL_OFFSET] + message[REGISTER_WORDS + channel]) & -4;
    return [channel + (write ? REGISTER_WORDS + count : 0), offset, channel];
  });
}

function streamedMoves(card: G45, message: Uint32Array, control: number, state: Uint32Array): Move[] {
  const counters = { statistics: card.streamOutput };
  countUp(counters, StreamOutput.SO_PRIM_STORAGE_NEEDED.index, get(control, StreamControl.COUNT_NEEDED));
  countUp(counters, StreamOutput.SO_NUM_PRIMS_WRITTEN.index, get(control, StreamControl.COUNT_WRITTEN));
  const { next } = card.streamIndices;
  next.set(next.map((index) => index + get(control, StreamControl.ADVANCE)));
  const { bytes } = formatOf(card, "DATA_PORT", field(state, SurfaceState.FORMAT)).format;
  const start = message[DESTINATION_INDEX] * (field(state, SurfaceState.PITCH) + 1);
  return Array.from({ length: bytes >> 2 }, (_, word): Move => [word, (start & -4) + 4 * word, word]).filter(
    () => message[DESTINATION_INDEX] < bufferEntries(state),
  );
}

/** The largest buffer there is, at the offset into the general state that the message gives. */
function statelessSurface(card: G45, message: Uint32Array): Uint32Array {
  const ADDRESS = generalAddress(card, message[IMMEDIATE_BASE] & -KIB);
  return Uint32Array.from(
    encode(SurfaceState, { TYPE: SurfaceType.BUFFER, ADDRESS, WIDTH: -1, HEIGHT: -1, DEPTH: -1 }),
  );
}

/** Says whether the message was one of these. `table` is the offset of the thread's binding table. */
export function answerBuffer(card: G45, context: number, instruction: Instruction, table: number): boolean {
  const { world } = card;
  const { descriptor, form, noMask, writeMask } = instruction;
  const write = targetOf(instruction) === SharedFunction.write;
  const [surface, control] = [get(descriptor, ReadMessage.SURFACE), get(descriptor, ReadMessage.CONTROL)];
  if (form !== "send" || !(write || targetOf(instruction) === SharedFunction.read)) return false;
  const [type, types] = write
    ? [get(descriptor, WriteMessage.TYPE), WriteType]
    : [get(descriptor, ReadMessage.TYPE), ReadType];
  const streams = write && type === WriteType.vertex_buffer;
  if (!streams && type !== types.oword_block && type !== types.scattered) return false;

  const message = messageOf(world, context, instruction);
  const state = surface === STATELESS ? statelessSurface(card, message) : readSurfaceState(card, table, surface);
  const moves = streams
    ? streamedMoves(card, message, control, state)
    : type === types.scattered
      ? scatteredMoves(message, control, write)
      : blockMoves(message, control, write ? REGISTER_WORDS : 0);
  const entryBytes = streams ? Infinity : OWORD_BYTES;
  const length = field(state, SurfaceState.TYPE) === SurfaceType.BUFFER ? bufferEntries(state) * entryBytes : 0;
  const enabled = noMask ? -1 : enabledChannels(world, context);
  const response: number[] = [];
  for (const [word, offset, channel] of moves ?? []) {
    if (!((enabled >> channel) & (writeMask >> (channel & 3)) & 1)) continue;
    const inside = offset >>> 0 < length;
    const address = (addressIn(state, SurfaceState.ADDRESS) & -4) + offset;
    const at = inside ? locate(card, write ? GttClient.COLOR : GttClient.TEXTURE, address >>> 0, 4) : 0;
    if (!write) response[word] = inside ? readArena(world, at) : 0;
    else if (inside) writeArena(world, at, message[word] ?? 0);
  }
  writeResponse(world, context, instruction, response);
  return moves !== undefined;
}
