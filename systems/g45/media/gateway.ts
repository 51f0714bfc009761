// The message gateway: lets one media thread write to another's registers, and wake it.
import { GatewayRequest, type MediaThread } from "../../../components/g45/media.ts";
import { field } from "../../../components/g45/structure.ts";
import { get } from "../../../components/registers.ts";
import { GENERAL_REGISTERS, REGISTER_BYTES } from "../../isa/gen4/encoding.ts";
import { CELL_BYTES, Cell } from "../../isa/gen4/execute/thread.ts";
import { GatewayFunction, GatewayMessage, SharedFunction } from "../../isa/gen4/messages.ts";

export const THREADS_PER_UNIT = 4;
/** The word of a context that counts notifications. */
export const NOTIFICATIONS = (Cell.NOTIFICATION * CELL_BYTES) / 4;

const Status = {
  DONE: 0,
  TOO_LARGE: 1,
  CLOSED: 2,
  WRONG_KEY: 3,
  PAST_LIMIT: 4,
  BAD_FUNCTION: 5,
  BAD_LENGTH: 6,
} as const;
const LARGEST_SIZE = 5;
/** By a forwarded message's size. */
const DATA_BYTES: readonly (number | undefined)[] = [1, undefined, 4, 8, 16];

/** A thread that is alive, and the words of its context. */
export type Finder = (slot: number) => readonly [MediaThread, number[] | Uint32Array] | undefined;

function open(thread: MediaThread, request: Uint32Array): number {
  const size = field(request, GatewayRequest.SIZE);
  if (size > LARGEST_SIZE) return Status.TOO_LARGE;
  const start = field(request, GatewayRequest.OFFSET) & -REGISTER_BYTES;
  thread.gateway = { start, bytes: REGISTER_BYTES << size, key: field(request, GatewayRequest.KEY) };
  return Status.DONE;
}

function forward(request: Uint32Array, notifies: number, find: Finder): number {
  const [thread, context] =
    find(field(request, GatewayRequest.UNIT) * THREADS_PER_UNIT + field(request, GatewayRequest.THREAD)) ?? [];
  const [offset, bytes] = [field(request, GatewayRequest.OFFSET), DATA_BYTES[field(request, GatewayRequest.SIZE)]];
  if (!bytes) return Status.BAD_LENGTH;
  if (!thread?.gateway || !context) return Status.CLOSED;
  if (thread.gateway.key !== field(request, GatewayRequest.KEY)) return Status.WRONG_KEY;
  const start = thread.gateway.start + (offset & -bytes);
  if (offset >= thread.gateway.bytes || start >= GENERAL_REGISTERS * REGISTER_BYTES) return Status.PAST_LIMIT;
  // A single byte comes in all four places of its dword.
  const mask = bytes === 1 ? 0xff << (8 * (start & 3)) : -1;
  for (let word = 0, at = start >> 2; 4 * word < bytes; word++, at++)
    context[at] = ((context[at] & ~mask) | (request[word] & mask)) >>> 0;
  context[NOTIFICATIONS] += notifies;
  return Status.DONE;
}

/** Gives the response. */
export function answerGateway(thread: MediaThread, descriptor: number, request: Uint32Array, find: Finder): number[] {
  const wanted = get(descriptor, GatewayMessage.FUNCTION);
  let status: number = Status.DONE;
  if (wanted === GatewayFunction.open) status = open(thread, request);
  else if (wanted === GatewayFunction.close) thread.gateway = null;
  else if (wanted === GatewayFunction.forward) status = forward(request, get(descriptor, GatewayMessage.NOTIFY), find);
  else status = Status.BAD_FUNCTION;
  return get(descriptor, GatewayMessage.ACKNOWLEDGE) ? [(SharedFunction.gateway << 16) | status] : [];
}
