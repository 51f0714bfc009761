// Finds the packet that the CP runs next: in the indirect buffer if one is open, and otherwise in the ring.
import { GART_PAGE } from "../../components/radeon/gart.ts";
import { bodyWords, MOST_BODY_WORDS } from "../../components/radeon/pm4.ts";
import { get } from "../../components/registers.ts";
import { derived } from "../../components/world.ts";
import { settleRange } from "../bus/deferred.ts";
import type { Packet, Radeon } from "./chip.ts";
import { probe } from "./memory.ts";

/** `PARTIAL` is a packet that goes on past the write pointer, or past the indirect buffer's end. */
export const Fetched = { PACKET: 0, NOTHING: 1, PARTIAL: 2, UNREADABLE: 3 } as const;
const LARGEST_RING_LOG2 = 22;

interface Fetch extends Packet {
  /** The card's address of the header, or of the word that could not be read. */
  address: number;
  /** The page that was translated last, and its place in the arena. Whoever may have changed it sets `page` to -1. */
  page: number;
  pageAt: number;
}

export function newFetch({ world }: Radeon): Fetch {
  return { header: 0, words: world.arena.u32, at: 0, count: 0, address: 0, page: -1, pageAt: 0 };
}

/** Holds a packet that does not lie in one piece. */
const piecesOf = derived(() => new Uint32Array(MOST_BODY_WORDS));

export function ringWords({ cp, chip }: Radeon): number {
  const { RB_CNTL } = chip.cp;
  return 2 << Math.min(get(cp[RB_CNTL.index], RB_CNTL.RB_BUFSZ), LARGEST_RING_LOG2);
}

/** The words between the ring's read and write pointers. */
export function ringDepth(card: Radeon): number {
  const { RB_WPTR, RB_RPTR } = card.chip.cp;
  return (card.cp[RB_WPTR.index] - card.cp[RB_RPTR.index]) & (ringWords(card) - 1);
}

export function indirectDepth({ cp, chip }: Radeon): number {
  return cp[chip.cp.IB_BUFSZ.index];
}

function addressOf(card: Radeon, indirect: boolean, word: number): number {
  const { cp, chip } = card;
  if (indirect) return cp[chip.cp.IB_BASE.index] + 4 * word;
  const base = cp[chip.cp.RB_BASE.index] * chip.ringBaseUnit;
  return base - (base % 4) + 4 * ((cp[chip.cp.RB_RPTR.index] + word) & (ringWords(card) - 1));
}

/** The index of a word among the arena's, or -1. */
function findWord(card: Radeon, fetch: Fetch, address: number): number {
  const inPage = address & (GART_PAGE - 1);
  if (address - inPage !== fetch.page) {
    const at = probe(card, address - inPage, GART_PAGE);
    if (at < 0) {
      fetch.address = address;
      return -1;
    }
    settleRange(card.world, at, GART_PAGE, false);
    fetch.page = address - inPage;
    fetch.pageAt = at;
  }
  return (fetch.pageAt + inPage) >> 2;
}

/** Reads the packet that starts `skipped` words into the indirect buffer or the ring. It leaves no trace in the card. */
export function fetchPacket(card: Radeon, fetch: Fetch, indirect: boolean, skipped = 0): number {
  const available = (indirect ? indirectDepth(card) : ringDepth(card)) - skipped;
  if (available <= 0) return Fetched.NOTHING;
  const { u32 } = card.world.arena;
  const address = addressOf(card, indirect, skipped);
  const first = findWord(card, fetch, address);
  if (first < 0) return Fetched.UNREADABLE;
  const count = bodyWords(u32[first]);
  fetch.address = address;
  fetch.header = u32[first];
  fetch.count = count;
  if (count >= available) return Fetched.PARTIAL;
  if (indirect && (address & (GART_PAGE - 1)) + 4 * count < GART_PAGE) {
    fetch.words = u32;
    fetch.at = first + 1;
    return Fetched.PACKET;
  }
  fetch.words = piecesOf(card.world);
  fetch.at = 0;
  for (let word = 0; word < count; word++) {
    const at = findWord(card, fetch, addressOf(card, indirect, skipped + 1 + word));
    if (at < 0) return Fetched.UNREADABLE;
    fetch.words[word] = u32[at];
  }
  return Fetched.PACKET;
}
