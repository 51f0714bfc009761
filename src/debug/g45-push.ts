// `push` on an Intel card: a command goes into the ring, as a driver would put it there.
import { type Command, withHeader } from "../../components/g45/commands.ts";
import { PAGE, Pte, Streamer } from "../../components/g45/registers.ts";
import { PciConfig } from "../../components/pci.ts";
import { get } from "../../components/registers.ts";
import type { Engine } from "../../systems/g45/engine.ts";
import { entryOf } from "../../systems/g45/gtt.ts";
import { ringBytes, ringDepth } from "../../systems/g45/streamer/streamer.ts";
import { InputError } from "../errors.ts";

const { RING_START, RING_TAIL } = Streamer;
const BAR_FLAGS = 0xf;

/** `values` are the header's own fields and then the other dwords, of which those left out are 0. */
export function pushToRing(card: Engine, command: Command, values: readonly number[]): [number, number][] {
  const dwords = Array.from({ length: Math.max(values.length, command.words) }, (_, word) => values[word] ?? 0);
  const words = withHeader(command, dwords);
  // The tail moves by two dwords.
  if (words.length % 2) words.push(0);
  const [bytes, tail] = [ringBytes(card), card.streamer[RING_TAIL.index]];
  if (ringDepth(card) + 4 * words.length >= bytes) throw new InputError("the ring has no room; let the card run first");
  const writes = words.map((word, index): [number, number] => {
    const address = card.streamer[RING_START.index] + ((tail + 4 * index) % bytes);
    const entry = entryOf(card, address);
    if (!get(entry, Pte.VALID))
      throw new InputError("the GTT does not map the ring; set GTT.PGTBL_CTL, an entry, CS.RING_START and CS.RING_CTL");
    return [get(entry, Pte.ADDRESS) * PAGE + (address % PAGE), word];
  });
  const registers = (card.config[PciConfig.BAR.index] & ~BAR_FLAGS) >>> 0;
  return [...writes, [registers + RING_TAIL.at, (tail + 4 * words.length) % bytes]];
}
