// Why the GT215's blocks stand still.
import { Pfifo } from "../../../components/gt215/pfifo.ts";
import { Dispatch, Job, Pgraph } from "../../../components/gt215/pgraph.ts";
import { get, hex, nameOfValue, type Register } from "../../../components/registers.ts";
import { readArena } from "../../../systems/bus/memory.ts";
import type { Gt215 } from "../../../systems/gt215/card.ts";
import { cacheDepth } from "../../../systems/gt215/pfifo/cache1.ts";
import { pullerRunning } from "../../../systems/gt215/pfifo/puller.ts";
import { hasCommands, pusherRunning } from "../../../systems/gt215/pfifo/pusher.ts";
import { acquireAddress, blockedOnAcquire } from "../../../systems/gt215/pfifo/semaphore.ts";
import { pfifoEnabled, runningChannel } from "../../../systems/gt215/pfifo/status.ts";
import { pgraphEnabled } from "../../../systems/gt215/pgraph/status.ts";
import { probe } from "../../../systems/gt215/vm/translate.ts";
import { VmUsers } from "../../../systems/gt215/vm/users.ts";
import { meaningOf } from "../describe.ts";
import { describeArena } from "../places.ts";
import { channelsOf, registersOf } from "./channels.ts";

function semaphore(card: Gt215, registers: Uint32Array): string {
  const address = acquireAddress(registers);
  const selector = get(registers[Pfifo.SEMAPHORE.index], Pfifo.SEMAPHORE.DMA_OBJECT);
  const at = probe(
    card,
    { user: VmUsers.SEMAPHORE_RETRY, channel: registers[Pfifo.CHAN_INST.index], selector },
    address,
    4,
  );
  const relation = get(registers[Pfifo.PULL1.index], Pfifo.PULL1.ACQUIRE_GEQUAL) ? "reach" : "be";
  const wanted = `${relation} ${hex(registers[Pfifo.ACQUIRE_VALUE.index])}; it holds ${hex(readArena(card.world, at))}`;
  return `the semaphore at ${hex(address)} (${describeArena(card.world, at)}) to ${wanted}`;
}

/** A register that explains an error, if it has anything to say. */
function because(block: string, words: Uint32Array, register: Register): string {
  const meaning = meaningOf(register, words[register.index]);
  return meaning && ` (${block}.${register.name} has ${meaning})`;
}

function channelWaitsFor(card: Gt215, channel: number): string | undefined {
  const { pfifo, pgraph } = card;
  const registers = registersOf(card, channel);
  const running = channel === runningChannel(card);
  if (blockedOnAcquire(card, registers)) return semaphore(card, registers);
  if (running && card.agenda.pullerHeld) return "PCOPY's firmware to finish a method";
  if (running && cacheDepth(card) > 0) {
    if (!pullerRunning(card)) return `the host to set PFIFO.PULL0.ACCESS${because(Pfifo.name, pfifo, Pfifo.INTR)}`;
    if (!pgraphEnabled(card)) return "the host to set PMC.ENABLE.PGRAPH";
    if (!get(pgraph[Pgraph.FIFO_CONTROL.index], Pgraph.FIFO_CONTROL.ACCESS)) return "PGRAPH to take methods";
    const job = card.dispatch[Dispatch.JOB.index];
    if (job !== Job.NONE) return `PGRAPH to finish its ${nameOfValue(Job, job)}`;
  }
  if (!hasCommands(registers)) return undefined;
  if (!pusherRunning(card)) {
    const suspended = pfifo[Pfifo.DMA_PUSH.index] !== Pfifo.DMA_PUSH.reset;
    return suspended
      ? `the host to resume PFIFO.DMA_PUSH${because(Pfifo.name, pfifo, Pfifo.INTR)}`
      : "the host to set PFIFO.PUSH0.ACCESS";
  }
  if (running) return undefined;
  if (!card.scheduler.playlist.includes(channel)) return "the host to put it on PFIFO.PLAYLIST";
  if (!get(pfifo[Pfifo.CACHES.index], Pfifo.CACHES.REASSIGN)) return "the host to set PFIFO.CACHES.REASSIGN";
  return pullerRunning(card) ? "its turn" : "the host to set PFIFO.PULL0.ACCESS";
}

export function waits(card: Gt215): string[] {
  const { pgraph } = card;
  if (!pfifoEnabled(card)) return ["PFIFO waits for the host to set PMC.ENABLE.PFIFO"];
  const lines = channelsOf(card).flatMap((channel) => {
    const what = channelWaitsFor(card, channel);
    return what ? `channel ${channel} waits for ${what}` : [];
  });
  if (!get(pgraph[Pgraph.FIFO_CONTROL.index], Pgraph.FIFO_CONTROL.ACCESS)) {
    lines.push(
      `PGRAPH waits for the host to set PGRAPH.FIFO_CONTROL.ACCESS${because(Pgraph.name, pgraph, Pgraph.INTR)}`,
    );
  }
  return lines;
}
