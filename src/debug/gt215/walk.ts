import { NOWHERE } from "../../../components/arena.ts";
import { Pfifo } from "../../../components/gt215/pfifo.ts";
import { Channel, PAGE, PDE_SPAN, Pde, Pte, Target, VmFault } from "../../../components/gt215/vm.ts";
import { type Field, get, hex, nameOfValue } from "../../../components/registers.ts";
import type { Gt215 } from "../../../systems/gt215/card.ts";
import { readChannel } from "../../../systems/gt215/pfifo/channels.ts";
import { locateLinear, NO_FAULT, walk } from "../../../systems/gt215/vm/walk.ts";
import type { Translation } from "../card.ts";
import { describeFields } from "../describe.ts";
import { channelsOf } from "./channels.ts";

/** By a directory entry's PAGE_SIZE. */
const PAGE_BYTES = [0, 0x10000, 0x4000, PAGE];

function entry(name: string, word: number, fields: Readonly<Record<string, Field>>): string {
  return `${name} = ${hex(word, 8)} (${describeFields(Object.values(fields), word)})`;
}

/** Walks the page tables in memory, which a stale TLB entry may contradict. */
export function explainWalk(card: Gt215, virtual: number): Translation {
  const [id] = channelsOf(card);
  if (id === undefined) return { steps: ["no channel is enabled yet"], at: NOWHERE, length: 0 };
  const channel = readChannel(card, id, Pfifo.CHAN_INST);
  const { fault, pde, pte, linear, contiguous, attributes } = walk(card, channel, virtual);
  const pageBytes = PAGE_BYTES[get(pde, Pde.PAGE_SIZE)];
  const steps = [entry(`channel ${id}`, channel, Channel), entry(`PDE[${Math.floor(virtual / PDE_SPAN)}]`, pde, Pde)];
  if (fault === NO_FAULT || fault === VmFault.PAGE_NOT_PRESENT) {
    const index = Math.floor((virtual % PDE_SPAN) / pageBytes);
    const table = `${nameOfValue(Target, get(pde, Pde.TARGET))} ${hex(get(pde, Pde.ADDRESS) * PAGE + 8 * index)}`;
    steps.push(entry(`PTE[${hex(index)}] at ${table}`, pte, Pte));
  }
  if (fault !== NO_FAULT) return { steps: [...steps, `fault: ${nameOfValue(VmFault, fault)}`], at: NOWHERE, length: 0 };
  const target = get(attributes, Pte.TARGET);
  steps.push(`${hex(virtual)} is ${nameOfValue(Target, target)} ${hex(linear)}`);
  return { steps, at: locateLinear(card, target, linear, contiguous), length: contiguous };
}
