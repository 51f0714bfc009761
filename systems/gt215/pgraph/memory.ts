// How PGRAPH's units reach memory, and trap when they cannot.
import { NOWHERE } from "../../../components/arena.ts";
import { Pgraph } from "../../../components/gt215/pgraph.ts";
import { VmClient } from "../../../components/gt215/vm.ts";
import { type Field, get, hex } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import { address40, type Gt215 } from "../card.ts";
import { SCATTERED, type Segment, translate, translateQuickly, writeWords } from "../vm/translate.ts";
import { type VmUser, VmUsers } from "../vm/users.ts";
import { pgraphGap, trap } from "./status.ts";

const { TRAP } = Pgraph;

const UNITS: Readonly<Record<number, Field>> = {
  [VmClient.STRMOUT]: TRAP.STRMOUT,
  [VmClient.DISPATCH]: TRAP.DISPATCH,
  [VmClient.CCACHE]: TRAP.CCACHE,
  [VmClient.VFETCH]: TRAP.VFETCH,
  [VmClient.TEXTURE]: TRAP.TEXTURE,
  [VmClient.PROP]: TRAP.PROP,
};

const loadedChannel = ({ pgraph }: Gt215): number => get(pgraph[Pgraph.CHANNEL.index], Pgraph.CHANNEL.DESCRIPTOR);

export function segmentFor(card: Gt215, user: VmUser, selector: number): Segment {
  return { user, channel: loadedChannel(card), selector };
}

export function trapAccess(card: Gt215, user: VmUser, address: number): void {
  const unit = user === VmUsers.M2MF_IN || user === VmUsers.M2MF_OUT ? TRAP.M2MF : UNITS[user.client];
  trap(card, unit, `${user.name} cannot ${user.write ? "write" : "read"} from ${hex(address, 10)} on`);
}

/** The arena address of a range that the back end will use later, or `NOWHERE` after a trap. */
export function locate(card: Gt215, user: VmUser, selector: number, address: number, length: number): number {
  const at = translateQuickly(card, user.engine, loadedChannel(card), selector, address, length);
  return at === NOWHERE ? locateInFull(card, user, selector, address, length) : at;
}

function locateInFull(card: Gt215, user: VmUser, selector: number, address: number, length: number): number {
  const at = translate(card, segmentFor(card, user, selector), address, length);
  if (at === NOWHERE) trapAccess(card, user, address);
  if (at === SCATTERED) pgraphGap(card, `${user.name} memory whose pages are not contiguous`);
  return Math.max(at, NOWHERE);
}

/** Like `locate`, for a range that is used at once. */
export function reach(card: Gt215, user: VmUser, selector: number, address: number, length: number): number {
  const at = locate(card, user, selector, address, length);
  if (at !== NOWHERE) settleRange(card.world, at, length, user.write);
  return at;
}

export function writeReport(
  card: Gt215,
  user: VmUser,
  selector: number,
  address: number,
  words: readonly number[],
): void {
  if (!writeWords(card, segmentFor(card, user, selector), address, words)) trapAccess(card, user, address);
}

/** The address in a method's word and the word after it, which are its high and low parts. */
export function addressAt(state: Uint32Array, highIndex: number): number {
  return address40(state[highIndex], state[highIndex + 1]);
}
