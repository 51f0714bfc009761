// The two address spaces, and who may use which. The global GTT is the G45's; the per-process one has two levels.
import { NOWHERE } from "../../components/arena.ts";
import { GttClient, Interrupts, PAGE, Pte, Streamer } from "../../components/g45/registers.ts";
import { get, hex } from "../../components/registers.ts";
import { Errors, Ppgtt } from "../../components/snb/registers.ts";
import { locateDma, readArena, writeArena } from "../bus/memory.ts";
import { guestFault } from "../faults.ts";
import { locate, locateEntries, translate } from "../g45/gtt.ts";
import { ABANDONED, raiseError, refuse } from "../g45/interrupts.ts";
import { isNonSecure, needPrivilege } from "../g45/streamer/common.ts";
import type { Snb } from "./card.ts";

const { PP_DCLV, PP_DIR_BASE, GFX_MODE } = Ppgtt;
const [DIRECTORY_ENTRIES, TABLE_ENTRIES, CACHELINE_ENTRIES] = [512, 1024, 16];

type Space = "global" | "process";

export const hasPpgtt = ({ ppgtt }: Snb): boolean => get(ppgtt[GFX_MODE.index], GFX_MODE.PPGTT_ENABLE) === 1;

/** The arena address of a byte of the page that the entry at `at` maps. */
function follow(card: Snb, at: number, offset: number): number {
  const entry = at === NOWHERE ? 0 : readArena(card.world, at);
  if (!get(entry, Pte.VALID) || get(entry, Pte.EXTENSION)) return NOWHERE;
  return locateDma(card.world, card.config, get(entry, Pte.ADDRESS) * PAGE + offset, 4);
}

/** The arena address of a dword, or `NOWHERE`. The directory lies among the entries of the global GTT. */
export function translateIn(card: Snb, space: Space, address: number): number {
  if (space === "global") return translate(card, address);
  const { ppgtt } = card;
  const page = Math.floor(address / PAGE);
  const table = Math.floor(page / TABLE_ENTRIES);
  if (table >= DIRECTORY_ENTRIES || !((ppgtt[PP_DCLV.index] >>> (table / CACHELINE_ENTRIES)) & 1)) return NOWHERE;
  const directory = get(ppgtt[PP_DIR_BASE.index], PP_DIR_BASE.CACHELINE) * CACHELINE_ENTRIES;
  const entry = follow(card, locateEntries(card, directory + table, 1), 4 * (page % TABLE_ENTRIES));
  return follow(card, entry, address % PAGE);
}

/** If the page is missing, the command is abandoned. */
export function locateIn(card: Snb, space: Space, address: number): number {
  if (space === "global") return locate(card, GttClient.COMMAND_STREAM, address, 4);
  const at = translateIn(card, space, address);
  if (at !== NOWHERE) return at;
  const detail = `a command reaches ${hex(address, 8)}, which the per-process GTT does not map`;
  guestFault(card.world, { block: Ppgtt.name, name: "PAGE_TABLE_ERROR", detail, address });
  raiseError(card, Interrupts.EIR.PAGE_TABLE);
  throw ABANDONED;
}

export const load = (card: Snb, space: Space, address: number): number =>
  readArena(card.world, locateIn(card, space, address)) >>> 0;

export function store(card: Snb, space: Space, address: number, values: Iterable<number>): void {
  for (const [index, value] of [...values].entries())
    writeArena(card.world, locateIn(card, space, address + 4 * index), value);
}

/** Unlike the G45, this chip flags the error. */
export function privileged(card: Snb, what: string): void {
  if (isNonSecure(card)) raiseError(card, Errors.PRIVILEGE);
  needPrivilege(card, what);
}

/** What a command's "Use Global GTT" bit comes to. A non-secure batch has only its own space. */
export function spaceOf(card: Snb, useGlobal: number): Space {
  if (hasPpgtt(card)) return useGlobal && !isNonSecure(card) ? "global" : "process";
  privileged(card, "an access to the global GTT");
  if (!useGlobal)
    refuse(
      card,
      Streamer.name,
      "PPGTT_DISABLED",
      "a command needs its GLOBAL_GTT bit while the per-process GTT is off",
    );
  return "global";
}
