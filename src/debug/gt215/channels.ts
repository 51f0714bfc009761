import { CHANNELS, Pfifo, RAMFC_LAYOUT } from "../../../components/gt215/pfifo.ts";
import { get } from "../../../components/registers.ts";
import type { Gt215 } from "../../../systems/gt215/card.ts";
import { readChannel } from "../../../systems/gt215/pfifo/channels.ts";
import { runningChannel } from "../../../systems/gt215/pfifo/status.ts";
import { InputError } from "../../errors.ts";

/** The running channel, and then the others that are enabled. */
export function channelsOf(card: Gt215): number[] {
  const running = runningChannel(card);
  const enabled = Array.from({ length: CHANNELS }, (_, channel) => channel).filter((channel) =>
    get(card.pfifo[Pfifo.CHAN_TABLE.index + channel], Pfifo.CHAN_TABLE.ENABLE),
  );
  return enabled.sort((a, b) => Number(b === running) - Number(a === running));
}

export function currentChannel(card: Gt215): number {
  const [channel] = channelsOf(card);
  if (channel === undefined)
    throw new InputError("no channel is enabled yet; roms/rectangle.txt shows how to set one up");
  return channel;
}

/** PFIFO's registers as they are, or will be, while a channel runs. */
export function registersOf(card: Gt215, channel: number): Uint32Array {
  const registers = card.pfifo.slice();
  for (const register of RAMFC_LAYOUT.keys()) registers[register.index] = readChannel(card, channel, register);
  return registers;
}
