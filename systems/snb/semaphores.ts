// Semaphores in memory and in mailbox registers, and all else that releases the parser.
import { NOWHERE } from "../../components/arena.ts";
import { Streamer } from "../../components/g45/registers.ts";
import { addressIn, field } from "../../components/g45/structure.ts";
import { SnbMi } from "../../components/snb/commands.ts";
import { Render } from "../../components/snb/registers.ts";
import { readArena } from "../bus/memory.ts";
import { refuse } from "../g45/interrupts.ts";
import { hasEventCome } from "../g45/streamer/events.ts";
import { registers } from "./bars.ts";
import type { Snb } from "./card.ts";
import { faultingSlots } from "./contexts.ts";
import { locateIn, privileged, spaceOf, store, translateIn } from "./memory.ts";

/** The values of `Parser.waitsFor`, by where the semaphore lies. */
export const Kind = { global: "semaphore", process: "process semaphore", RVSYNC: "RVSYNC", RBSYNC: "RBSYNC" } as const;

export function isReleased(card: Snb): boolean {
  const { waitsFor, waitValue, waitAddress } = card.parser;
  if (waitsFor === Kind.RVSYNC || waitsFor === Kind.RBSYNC) return card.render[Render[waitsFor].index] > waitValue;
  if (waitsFor === "probes") return faultingSlots(card).length === 0;
  if (waitsFor !== Kind.process) return hasEventCome(card);
  const at = translateIn(card, "process", waitAddress);
  return at === NOWHERE || readArena(card.world, at) > waitValue;
}

function update(card: Snb, kind: string, address: number, value: number): void {
  if (kind === Kind.RVSYNC || kind === Kind.RBSYNC) registers.write(card, address, 4, value);
  else if (kind === Kind.global || kind === Kind.process)
    store(card, kind === Kind.global ? "global" : "process", address, [value]);
}

export function release(card: Snb, kind: string): void {
  if (card.state.updates) update(card, kind, card.parser.waitAddress, card.parser.waitValue);
}

export function semaphore(card: Snb, words: Uint32Array): void {
  const { COMPARE, UPDATE, IN_REGISTER, REGISTER, GLOBAL_GTT, DATA, ADDRESS, title } = SnbMi.SEMAPHORE_MBOX;
  const [compares, updates] = [field(words, COMPARE) === 1, field(words, UPDATE) === 1];
  const [address, value] = [addressIn(words, ADDRESS), field(words, DATA)];
  if (!compares && !updates) refuse(card, Streamer.name, "BAD_COMMAND", `${title} neither compares nor updates`);
  const space = field(words, IN_REGISTER) ? undefined : spaceOf(card, field(words, GLOBAL_GTT));
  if (space) locateIn(card, space, address);
  else if (updates) privileged(card, "a write to a mailbox register");
  const kind = Kind[space ?? (field(words, REGISTER) ? "RBSYNC" : "RVSYNC")];
  card.state.updates = updates;
  if (compares) Object.assign(card.parser, { waitsFor: kind, waitValue: value, waitAddress: address });
  else update(card, kind, address, value);
}
