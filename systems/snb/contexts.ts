// Logical contexts, and the probes that check a context's surfaces.
import { NOWHERE } from "../../components/arena.ts";
import { PAGE, Streamer } from "../../components/g45/registers.ts";
import { addressIn, field } from "../../components/g45/structure.ts";
import { get, put, type Register } from "../../components/registers.ts";
import { Probe, SnbMi } from "../../components/snb/commands.ts";
import { ContextPage, Ppgtt, PROBE_SLOTS, Vf } from "../../components/snb/registers.ts";
import { readArena } from "../bus/memory.ts";
import { translate } from "../g45/gtt.ts";
import { refuse } from "../g45/interrupts.ts";
import type { Snb } from "./card.ts";
import { load, privileged, store, translateIn } from "./memory.ts";

const { CCID, INSTPM, CACHE_MODE_0, CACHE_MODE_1 } = Streamer;
const { PP_DCLV, PP_DIR_BASE, PRBL_SV, GFX_MODE } = Ppgtt;
const FAULT = 1;
const CACHELINE_SLOTS = 16;

const wordsOf = (state: Uint32Array, ...registers: Register[]): Uint32Array[] =>
  registers.map(({ index, count }) => state.subarray(index, index + count));

/** What an image holds, in its order. */
const savedOf = (card: Snb): Uint32Array[] => [
  card.indirect,
  card.statistics,
  ...wordsOf(card.vf, Vf.STATISTICS_ENABLE),
  ...wordsOf(card.streamer, INSTPM, CACHE_MODE_0, CACHE_MODE_1),
  ...wordsOf(card.ppgtt, PP_DCLV, PP_DIR_BASE, PRBL_SV),
];

export function currentContext({ streamer }: Snb): number | undefined {
  const id = streamer[CCID.index];
  return get(id, CCID.VALID) ? id - (id % PAGE) : undefined;
}

/** The graphics address of a page of the current context. */
export function contextPage(card: Snb, page: number): number {
  const context =
    currentContext(card) ??
    refuse(card, Streamer.name, "NO_CONTEXT", "a command needs a context, and CCID is not valid");
  return context + page * PAGE;
}

/** The valid slots whose page is not mapped. */
export function faultingSlots(card: Snb): number[] {
  const context = currentContext(card);
  const list = context === undefined ? NOWHERE : translate(card, context + ContextPage.PROBES * PAGE);
  const slots: number[] = [];
  for (let slot = 0; slot < PROBE_SLOTS && list !== NOWHERE; slot++) {
    if (!((card.ppgtt[PRBL_SV.index + (slot >> 5)] >>> slot) & 1)) continue;
    const page = readArena(card.world, list + 4 * slot) >>> 12;
    if (translateIn(card, "process", page * PAGE) === NOWHERE) slots.push(slot);
  }
  return slots;
}

/** A word of PRBL_SF, which has a bit for each cacheline of the list. */
export function faultingLines(card: Snb, word: number): number {
  const lines = faultingSlots(card).map((slot) => Math.floor(slot / CACHELINE_SLOTS));
  return lines.reduce((bits, line) => (line >> 5 === word ? bits | (1 << line) : bits), 0);
}

/** The chip would switch to another context. With none to run, the parser waits for the pages. */
function validate(card: Snb): void {
  for (const slot of faultingSlots(card)) {
    const entry = contextPage(card, ContextPage.PROBES) + 4 * slot;
    store(card, "global", entry, [load(card, "global", entry) | FAULT]);
    card.parser.waitsFor = "probes";
  }
}

const takesProbes = ({ ppgtt }: Snb): boolean => get(ppgtt[GFX_MODE.index], GFX_MODE.SURFACE_FAULT_ENABLE) === 1;

function needProbes(card: Snb): void {
  if (!takesProbes(card)) refuse(card, Streamer.name, "PROBES_DISABLED", "probes need GFX_MODE.SURFACE_FAULT_ENABLE");
}

export function probe(card: Snb, words: Uint32Array, length: number): void {
  needProbes(card);
  for (let at = 1; at < length; at++) {
    const slot = field(words, Probe.SLOT, at);
    store(card, "global", contextPage(card, ContextPage.PROBES) + 4 * slot, [addressIn(words, Probe.ADDRESS, at)]);
    card.ppgtt[PRBL_SV.index + (slot >> 5)] |= 1 << slot;
  }
  validate(card);
}

export function unprobe(card: Snb, words: Uint32Array): void {
  needProbes(card);
  const slot = field(words, SnbMi.UNPROBE.SLOT);
  card.ppgtt[PRBL_SV.index + (slot >> 5)] &= ~(1 << slot);
}

export function setContext(card: Snb, words: Uint32Array): void {
  const { ADDRESS, FORCE_RESTORE, RESTORE_INHIBIT, title } = SnbMi.SET_CONTEXT;
  privileged(card, title);
  const [from, to] = [currentContext(card), addressIn(words, ADDRESS)];
  const [forced, inhibited] = [field(words, FORCE_RESTORE), field(words, RESTORE_INHIBIT)];
  if (forced && inhibited) refuse(card, Streamer.name, "BAD_COMMAND", `${title} both forces and inhibits the restore`);
  if (from === to && !forced) return;
  const parts = savedOf(card);
  const saved = parts.flatMap((part) => [...part]);
  // Reading first leaves the old context whole if the new one is not mapped.
  const image = inhibited ? [] : saved.map((_, word) => load(card, "global", to + 4 * word));
  if (from !== undefined && from !== to) store(card, "global", from, saved);
  for (const part of parts) part.set(image.splice(0, part.length));
  card.streamer[CCID.index] = to | put(CCID.VALID);
  if (!inhibited && takesProbes(card)) validate(card);
}
