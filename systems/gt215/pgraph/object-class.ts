import { NOWHERE } from "../../../components/arena.ts";
import { CommonMethods, CondMode, NotifyMode } from "../../../components/gt215/object.ts";
import { EVERY_TRAILER, Trailer } from "../../../components/gt215/pcounter.ts";
import { Dispatch } from "../../../components/gt215/pgraph.ts";
import { put, type Register, type RegisterTable } from "../../../components/registers.ts";
import type { Gt215 } from "../card.ts";
import { timestampWords } from "../ptimer.ts";
import { pulse } from "../units.ts";
import { type VmUser, VmUsers } from "../vm/users.ts";
import { addressAt, reach, writeReport } from "./memory.ts";
import { drainPgraph } from "./status.ts";

/** What a method does beyond holding its value, which is stored first. */
export type MethodAction = (card: Gt215, data: number, element: number) => void;
export type Actions = readonly (readonly [Register, MethodAction])[];

interface Method {
  readonly register: Register;
  readonly element: number;
  /** The bits that the data may not have, and the values that it may have if they are listed. */
  readonly reserved: number;
  readonly valid: ReadonlySet<number> | undefined;
  readonly action: MethodAction | undefined;
  /** Runs before a value that differs is stored. */
  readonly beforeChange: ((card: Gt215) => void) | undefined;
}

export interface GraphClass {
  state(card: Gt215): Uint32Array;
  /** By method number, which is the offset over 4. */
  readonly methods: readonly (Method | undefined)[];
}

function requestNotify(card: Gt215, mode: number): void {
  const { NOTIFY_PENDING } = Dispatch;
  const awaken = mode === NotifyMode.WRITE_AND_AWAKEN ? put(NOTIFY_PENDING.AWAKEN) : 0;
  card.dispatch[NOTIFY_PENDING.index] = put(NOTIFY_PENDING.WRITE) | awaken;
}

/** A method that pulses a signal that all the performance counters have. */
export const pulsing =
  (signal: number): MethodAction =>
  (card) =>
    pulse(card, EVERY_TRAILER + signal, card.activity.readyAt);

const COMMON_ACTIONS = new Map<number, MethodAction>([
  [CommonMethods.NOTIFY.at, requestNotify],
  [CommonMethods.SERIALIZE.at, drainPgraph],
  [CommonMethods.PM_TRIGGER.at, pulsing(Trailer.PM_TRIGGER)],
]);

export function graphClass(
  table: RegisterTable,
  state: (card: Gt215) => Uint32Array,
  actions: Actions,
  beforeChange?: (register: Register) => Method["beforeChange"],
): GraphClass {
  const byRegister = new Map(actions);
  const methods: (Method | undefined)[] = new Array(0x800).fill(undefined);
  for (const [offset, { register, element }] of table.byOffset) {
    methods[offset / 4] = {
      register,
      element,
      reserved: ~register.mask,
      valid: register.values && new Set(Object.values(register.values)),
      action: byRegister.get(register) ?? COMMON_ACTIONS.get(offset),
      beforeChange: beforeChange?.(register),
    };
  }
  return { state, methods };
}

/** Writes a 16-byte notifier: the time, and a status of 0 for "done". */
export function writeNotifier(card: Gt215, user: VmUser, state: Uint32Array, offset: number): void {
  drainPgraph(card);
  writeReport(card, user, state[CommonMethods.DMA_NOTIFY.index], offset, [...timestampWords(card), 0, 0]);
}

const QUERY_BYTES = 16;

/** Whether conditional rendering lets work go ahead. COND_MODE follows the two words of the address. */
export function conditionHolds(card: Gt215, state: Uint32Array, addressHigh: Register, selector: number): boolean {
  const mode = state[addressHigh.index + 2];
  if (mode === CondMode.ALWAYS || mode === CondMode.NEVER) return mode === CondMode.ALWAYS;
  const length = mode === CondMode.RES_NON_ZERO ? QUERY_BYTES : 2 * QUERY_BYTES;
  const at = reach(card, VmUsers.COND, selector, addressAt(state, addressHigh.index), length);
  if (at === NOWHERE) return false;
  const { view } = card.world.arena;
  if (mode === CondMode.RES_NON_ZERO) return view.getUint32(at + 4) !== 0;
  return (view.getBigUint64(at) === view.getBigUint64(at + QUERY_BYTES)) === (mode === CondMode.EQUAL);
}
