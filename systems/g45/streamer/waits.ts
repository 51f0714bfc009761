// What the parser can wait for: a condition code, or a semaphore in memory.
import { NOWHERE } from "../../../components/arena.ts";
import { Streamer } from "../../../components/g45/registers.ts";
import { readArena } from "../../bus/memory.ts";
import type { Engine } from "../engine.ts";
import { translate } from "../gtt.ts";

export function isReleased(card: Engine): boolean {
  const { parser, streamer, world } = card;
  if (parser.waitsFor === "condition") return (streamer[Streamer.EXCC.index] & parser.waitValue) === 0;
  const at = translate(card, parser.waitAddress);
  return at === NOWHERE || readArena(world, at) > parser.waitValue;
}

export function waitFor(card: Engine, kind: "condition" | "semaphore", value: number, address = 0): void {
  Object.assign(card.parser, { waitsFor: kind, waitValue: value, waitAddress: address });
}
