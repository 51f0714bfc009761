// PDAEMON's window on PTHERM.
import { DaemonSignal } from "../../../components/gt215/pcounter.ts";
import { Pdaemon } from "../../../components/gt215/pdaemon.ts";
import { Ptherm } from "../../../components/gt215/ptherm.ts";
import { writeBytes } from "../bars.ts";
import type { Hooks } from "../falcon/falcon.ts";
import { thermal } from "../ptherm.ts";
import { pulse } from "../units.ts";

const offsetOf = (word: number): number => Ptherm.base + 4 * word;

export const THERM_WINDOW: Hooks[string] = {
  read: ({ card }, word) => thermal.registers.peek(card, offsetOf(word)) ?? 0,
  afterRead({ card }, word) {
    thermal.registers.read(card, offsetOf(word), 4);
    pulse(card, DaemonSignal.THERM_ACCESS_BUSY);
  },
  write({ card, io }, value, word) {
    io[Pdaemon.THERM.index + word] = 0;
    writeBytes(card, offsetOf(word), value, io[Pdaemon.THERM_BYTE_MASK.index]);
    pulse(card, DaemonSignal.THERM_ACCESS_BUSY);
  },
};
