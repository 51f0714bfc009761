import { Pfifo } from "../../../components/gt215/pfifo.ts";
import { NEVER } from "../../../components/machine.ts";
import { get } from "../../../components/registers.ts";
import type { System } from "../../system.ts";
import { cardSystem, type Gt215 } from "../card.ts";
import { pgraphAcceptsAt } from "../pgraph/status.ts";
import { nextChannel, switchChannel } from "./channels.ts";
import { pullerDue, pullerRunning, runPuller } from "./puller.ts";
import { pusherCanWork, pusherRunning, runPusher } from "./pusher.ts";
import { NO_CHANNEL, pfifoEnabled, runningChannel } from "./status.ts";

const loaded = (card: Gt215): boolean => pfifoEnabled(card) && runningChannel(card) !== NO_CHANNEL;
const pullingDue = (card: Gt215): number => (loaded(card) ? pullerDue(card) : NEVER);
const pushingDue = (card: Gt215): number => (loaded(card) && pusherCanWork(card) ? card.clock.now : NEVER);

/** A channel gives way when its turn is over or it cannot get on, but never with an error outstanding. */
function switchDue(card: Gt215): number {
  if (!pfifoEnabled(card) || !get(card.pfifo[Pfifo.CACHES.index], Pfifo.CACHES.REASSIGN)) return NEVER;
  if (nextChannel(card) === NO_CHANNEL || !pusherRunning(card) || !pullerRunning(card) || card.agenda.pullerHeld)
    return NEVER;
  const busy = Math.min(pullingDue(card), pushingDue(card)) !== NEVER;
  return Math.max(busy ? card.scheduler.sliceEnd : 0, pgraphAcceptsAt(card));
}

/** The puller runs before the pusher, so a method spends at least one tick in CACHE1. */
export const pfifoSystems: readonly System[] = [
  cardSystem("channel switch", switchDue, (card) => {
    if (switchDue(card) <= card.clock.now) switchChannel(card, nextChannel(card));
  }),
  cardSystem("puller", pullingDue, (card) => {
    if (loaded(card)) runPuller(card);
  }),
  cardSystem("pusher", pushingDue, (card) => {
    if (pushingDue(card) !== NEVER) runPusher(card);
  }),
];
