// Finds the programs that the methods point at. Code is compared with memory at each draw, so it is never stale.
import { NOWHERE } from "../../../../components/arena.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import { PAGE } from "../../../../components/gt215/vm.ts";
import { derived } from "../../../../components/world.ts";
import { settleRange } from "../../../bus/deferred.ts";
import { scanProgram } from "../../../isa/tesla/scan.ts";
import type { TeslaProgram } from "../../../isa/tesla/stage.ts";
import type { Gt215 } from "../../card.ts";
import { probe } from "../../vm/translate.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, locate, segmentFor } from "../memory.ts";

const T = ThreeD;
const MOST_KNOWN = 4096;

/** By `Stage`. */
export const STAGE_METHODS = [
  { kind: "vertex", address: T.VP_ADDRESS_HIGH, entry: T.VP_START_ID, registers: T.VP_REG_ALLOC_TEMP },
  { kind: "geometry", address: T.GP_ADDRESS_HIGH, entry: T.GP_START_ID, registers: T.GP_REG_ALLOC_TEMP },
  { kind: "fragment", address: T.FP_ADDRESS_HIGH, entry: T.FP_START_ID, registers: T.FP_REG_ALLOC_TEMP },
] as const;

const ADDRESS_WORDS = STAGE_METHODS.map(({ address }) => address.index);
const ENTRY_WORDS = STAGE_METHODS.map(({ entry }) => entry.index);

export interface Code {
  readonly program: TeslaProgram;
  /** Stands for the program's content. */
  readonly digest: string;
  /** The constant spaces that it reads. */
  readonly spaces: readonly number[];
}

/** By stage, and then by entry point. */
const knownOf = derived(() => STAGE_METHODS.map(() => new Map<number, Code>()));

/** The arena address of some code, without any trace in the card, or a negative number. */
function peek(card: Gt215, address: number, length: number): number {
  const at = probe(card, segmentFor(card, VmUsers.CODE_CB, card.threeD[T.DMA_CODE_CB.index]), address, length);
  if (at >= 0) settleRange(card.world, at, length, false);
  return at;
}

function isUnchanged(card: Gt215, { start, entry, words }: TeslaProgram, base: number, entryAt: number): boolean {
  const nearby = entryAt + start - entry;
  const inOnePage = Math.floor(nearby / PAGE) === Math.floor((nearby + words.byteLength - 1) / PAGE);
  if (inOnePage) settleRange(card.world, nearby, words.byteLength, false);
  const at = inOnePage ? nearby : peek(card, base + start, words.byteLength);
  if (at < 0 || at % 4 !== 0) return false;
  const { u32 } = card.world.arena;
  for (let word = 0; word < words.length; word++) if (u32[(at >> 2) + word] !== words[word]) return false;
  return true;
}

/** A stage's program as memory holds it now. This leaves no trace in the card, so debuggers may use it. */
export function scanStage(card: Gt215, stage: number): TeslaProgram {
  const { kind, address, entry } = STAGE_METHODS[stage];
  const base = addressAt(card.threeD, address.index);
  const fetch = (offset: number): number | undefined => {
    const at = peek(card, base + offset, 4);
    return at < 0 ? undefined : card.world.arena.view.getUint32(at, true);
  };
  return scanProgram(fetch, card.threeD[entry.index], kind);
}

/** Nothing after a trap. */
export function loadCode(card: Gt215, stage: number): Code | undefined {
  const { threeD } = card;
  const base = addressAt(threeD, ADDRESS_WORDS[stage]);
  const entry = threeD[ENTRY_WORDS[stage]];
  const entryAt = locate(card, VmUsers.CODE_CB, threeD[T.DMA_CODE_CB.index], base + entry, 4);
  if (entryAt === NOWHERE) return undefined;
  const known = knownOf(card.world)[stage];
  const last = known.get(entry);
  if (last && isUnchanged(card, last.program, base, entryAt)) return last;

  const program = scanStage(card, stage);
  const digest = new Bun.CryptoHasher("sha256")
    .update(`${[program.kind, entry, program.start]}`)
    .update(program.words)
    .digest("base64");
  const code = { program, digest, spaces: program.constantBytes.flatMap((bytes, space) => (bytes > 0 ? [space] : [])) };
  if (known.size === MOST_KNOWN) known.clear();
  known.set(entry, code);
  return code;
}
