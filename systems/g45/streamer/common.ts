// Privilege, and the commands that do the same on the G45 and on Sandy Bridge.
import { NOWHERE } from "../../../components/arena.ts";
import { type Command, Mi } from "../../../components/g45/commands.ts";
import { Arbiter, Interrupts, PAGE, StatusPage, Streamer } from "../../../components/g45/registers.ts";
import { addressIn, field } from "../../../components/g45/structure.ts";
import { get, put } from "../../../components/registers.ts";
import { writeArena } from "../../bus/memory.ts";
import type { Engine } from "../engine.ts";
import { locateEntries } from "../gtt.ts";
import { refuse, updateInterrupts, writeStatus } from "../interrupts.ts";

const { BB_ADDR, BB_STATE } = Streamer;
const NON_SECURE = put(BB_STATE.NON_SECURE);

export const isNonSecure = ({ streamer }: Engine): boolean =>
  (streamer[BB_ADDR.index] & 1) === 1 && (streamer[BB_STATE.index] & NON_SECURE) !== 0;

export function needPrivilege(card: Engine, what: string): void {
  if (isNonSecure(card))
    refuse(card, Streamer.name, "PRIVILEGE_VIOLATION", `${what} is dropped from a non-secure batch`);
}

function updateGtt(card: Engine, words: Uint32Array, length: number): void {
  const { UPDATE_GTT } = Mi;
  needPrivilege(card, UPDATE_GTT.title);
  const count = length - UPDATE_GTT.words;
  const at = locateEntries(card, addressIn(words, UPDATE_GTT.ADDRESS) / PAGE, count);
  if (at === NOWHERE) refuse(card, Streamer.name, "GTT_LIMIT", `${UPDATE_GTT.title} writes past the end of the GTT`);
  for (let entry = 0; entry < count; entry++) writeArena(card.world, at + 4 * entry, words[UPDATE_GTT.words + entry]);
  card.generation++;
}

export function storeIndexed(card: Engine, words: Uint32Array, length: number): void {
  const { INDEX, words: first } = Mi.STORE_DATA_INDEX;
  for (let at = first; at < length; at++) writeStatus(card, (field(words, INDEX) + at - first) % (PAGE / 4), words[at]);
}

/** Leaves the batch, and goes on from the ring's pending head if the host has given one. */
function checkArbitration({ streamer, arbiter, arbitration }: Engine): void {
  const { UHPTR } = Arbiter;
  if (!arbitration.enabled || !get(arbiter[UHPTR.index], UHPTR.VALID)) return;
  arbiter[UHPTR.index] &= ~put(UHPTR.VALID);
  streamer[Streamer.RING_HEAD.index] = arbiter[UHPTR.index];
  streamer[BB_ADDR.index] &= ~put(BB_ADDR.VALID);
}

export type Run = (card: Engine, words: Uint32Array, length: number) => void;

export const COMMON_HANDLERS: readonly (readonly [Command, Run])[] = [
  [
    Mi.NOOP,
    ({ streamer }, words) => {
      if (field(words, Mi.NOOP.WRITE_ID)) streamer[Streamer.NOPID.index] = field(words, Mi.NOOP.ID);
    },
  ],
  [Mi.USER_INTERRUPT, (card) => updateInterrupts(card, put(Interrupts.IIR.USER))],
  [Mi.REPORT_HEAD, (card) => writeStatus(card, StatusPage.RING_HEAD, card.streamer[Streamer.RING_HEAD.index])],
  [
    Mi.BATCH_BUFFER_END,
    ({ streamer }) => {
      streamer[BB_ADDR.index] &= ~put(BB_ADDR.VALID);
    },
  ],
  [Mi.UPDATE_GTT, updateGtt],
  [Mi.ARB_CHECK, checkArbitration],
  [
    Mi.ARB_ON_OFF,
    ({ arbitration }, words) => {
      arbitration.enabled = field(words, Mi.ARB_ON_OFF.ENABLE) === 1;
    },
  ],
];
