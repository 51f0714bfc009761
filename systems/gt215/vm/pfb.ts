// The memory controller's registers: TLB flushes and the record of VM faults.
import { Pfb, VmClient, VmEngine, VmFault } from "../../../components/gt215/vm.ts";
import { get, hex, nameOfValue, type Register, replace } from "../../../components/registers.ts";
import type { RegisterBlock, RegisterHook } from "../../bus/mmio.ts";
import { guestFault } from "../../faults.ts";
import { type Gt215, highWord } from "../card.ts";
import type { Segment } from "./translate.ts";

const { FAULT, TLB_FLUSH } = Pfb;
const RECORD_READ = 0x100;

export function reportVmFault(card: Gt215, { user, channel }: Segment, address: number, reason: number): void {
  const { vmFault } = card;
  if (!vmFault.pending) {
    vmFault.pending = 1;
    vmFault.words.set([
      user.engine | (reason << 8) | (user.client << 16) | (user.slot << 24),
      channel & 0xffff,
      channel >>> 16,
      address & 0xffff,
      address >>> 16,
      highWord(address) | (user.write ? 0 : RECORD_READ),
    ]);
  }
  const who = `${nameOfValue(VmEngine, user.engine)}/${nameOfValue(VmClient, user.client)}/${user.name}`;
  const detail = `${user.write ? "write" : "read"} at ${hex(address, 10)} by ${who} on channel ${hex(channel)}`;
  guestFault(card.world, { block: Pfb.name, name: nameOfValue(VmFault, reason) ?? hex(reason), detail, address });
}

function flushTlb(card: Gt215, value: number): void {
  if (get(value, TLB_FLUSH.TRIGGER)) card.tlbs[get(value, TLB_FLUSH.ENGINE)]?.pages.fill(0);
  card.pfb[TLB_FLUSH.index] = replace(value, TLB_FLUSH.TRIGGER, 0);
}

function acknowledgeFault(card: Gt215, value: number): void {
  if (get(value, FAULT.PENDING)) card.vmFault.pending = 0;
}

export const pfbRegisters: RegisterBlock<Gt215> = {
  table: Pfb,
  state: (card) => card.pfb,
  hooks: new Map<Register, RegisterHook<Gt215>>([
    [Pfb.MEMORY_SIZE, { read: (card) => card.vram.size }],
    [TLB_FLUSH, { write: flushTlb }],
    [
      FAULT,
      { read: (card) => replace(card.pfb[FAULT.index], FAULT.PENDING, card.vmFault.pending), write: acknowledgeFault },
    ],
    [Pfb.FAULT_DATA, { read: (card) => card.vmFault.words[get(card.pfb[FAULT.index], FAULT.WORD)] ?? 0 }],
  ]),
};
