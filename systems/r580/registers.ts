// The register space, which the host reaches through BAR2 and the CP through type-0 packets.
import { Mc, Pcie, R580Cp } from "../../components/r580/control.ts";
import { indexOf } from "../../components/registers.ts";
import { type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import type { Packet } from "../radeon/chip.ts";
import { cpRegisterBlock, startIndirectBuffer } from "../radeon/cp.ts";
import { type R580, TABLES } from "./card.ts";
import { CONTROL_HOOKS } from "./control.ts";
import { ENGINE_HOOKS } from "./three-d/hooks.ts";

const HOOKS = new Map([...CONTROL_HOOKS, ...ENGINE_HOOKS]);
export const MAPPED_TABLES = TABLES.filter((table) => table !== Mc && table !== Pcie);

export const REGISTER_MAP = new RegisterMap<R580>("BAR2", [
  cpRegisterBlock(R580Cp),
  ...MAPPED_TABLES.map((table) => ({
    table,
    state: (card: R580) => card.registers.states[TABLES.indexOf(table)],
    hooks: HOOKS,
  })),
]);

interface Writable {
  readonly table: number;
  readonly index: number;
  readonly element: number;
  readonly mask: number;
  readonly write: RegisterHook<R580>["write"];
}

/** By a quarter of the offset. Packets write thousands of these for each frame. */
const WRITABLE = new Array<Writable | undefined>(0x2000).fill(undefined);
for (const table of MAPPED_TABLES) {
  for (const [offset, { register, element }] of table.byOffset) {
    if (register.access !== "read-write") continue;
    const { mask } = register;
    WRITABLE[offset / 4] = {
      table: TABLES.indexOf(table),
      index: indexOf(register, element),
      element,
      mask,
      write: HOOKS.get(register)?.write,
    };
  }
}

export function writeRun(card: R580, first: number, stride: number, { words, at, count }: Packet): void {
  const { states } = card.registers;
  for (let word = 0, address = first; word < count; word++, address += stride) {
    const target = WRITABLE[address >> 2];
    const value = words[at + word];
    if (target) {
      const state = states[target.table];
      const previous = state[target.index];
      state[target.index] = value & target.mask;
      target.write?.(card, state[target.index], target.element, previous);
    } else if (address === R580Cp.IB_BUFSZ.at) startIndirectBuffer(card, card.cp[R580Cp.IB_BASE.index], value);
    else REGISTER_MAP.write(card, address, 4, value);
  }
}
