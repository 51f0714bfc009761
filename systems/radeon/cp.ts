// The command processor: runs the ring's packets, and those of one level of indirect buffers.
import { NEVER } from "../../components/machine.ts";
import type { CpTable } from "../../components/radeon/cp.ts";
import { COMMAND_ADDRESSES, Header, NOP, PacketType } from "../../components/radeon/pm4.ts";
import { get, hex, type Register } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import type { RegisterBlock, RegisterHook } from "../bus/mmio.ts";
import { guestFault } from "../faults.ts";
import type { System } from "../system.ts";
import { Outcome, type Packet, type Radeon } from "./chip.ts";
import { Fetched, fetchPacket, indirectDepth, newFetch, ringDepth, ringWords } from "./fetch.ts";
import { locate } from "./memory.ts";

/** Charges work to the card. The CP goes on when the ticks have paid for it. */
export function spend({ activity }: Radeon, clocks: number): void {
  activity.debt += Math.ceil(clocks);
}

export function cpFault(card: Radeon, name: string, detail: string, value?: number): void {
  guestFault(card.world, { block: "CP", name, detail, value });
}

/** For a chip whose indirect buffers start with a packet. On others, a write to IB_BUFSZ does it. */
export function startIndirectBuffer(card: Radeon, address: number, words: number): void {
  const { IB_BASE, IB_BUFSZ } = card.chip.cp;
  if (indirectDepth(card) > 0) {
    cpFault(card, "NESTED_INDIRECT_BUFFER", "an indirect buffer starts another");
    return;
  }
  card.cp[IB_BASE.index] = address & IB_BASE.mask;
  card.cp[IB_BUFSZ.index] = words & IB_BUFSZ.mask;
}

/** Moving the read pointer abandons whatever the CP was doing. */
function moveReadPointer(card: Radeon, value: number): void {
  const { RB_CNTL, RB_RPTR, IB_BUFSZ } = card.chip.cp;
  if (!get(card.cp[RB_CNTL.index], RB_CNTL.RB_RPTR_WR_ENA)) return;
  card.cp[RB_RPTR.index] = value & (ringWords(card) - 1);
  card.cp[IB_BUFSZ.index] = 0;
  card.activity.step = 0;
  card.activity.waiting = false;
}

export function cpRegisterBlock<Card extends Radeon>(table: CpTable): RegisterBlock<Card> {
  const hooks = new Map<Register, RegisterHook<Card>>([[table.RB_RPTR_WR, { write: moveReadPointer }]]);
  return { table, state: (card) => card.cp, hooks };
}

function skip(card: Radeon, indirect: boolean, words: number): void {
  const { cp } = card;
  const { IB_BASE, IB_BUFSZ, RB_RPTR } = card.chip.cp;
  if (indirect) {
    cp[IB_BASE.index] += 4 * words;
    cp[IB_BUFSZ.index] -= Math.min(words, cp[IB_BUFSZ.index]);
  } else cp[RB_RPTR.index] = (cp[RB_RPTR.index] + words) & (ringWords(card) - 1);
}

/** Writes a packet's body to registers. Under a debugger they go one by one, so that it can stop between them. */
export function writeRegisters(card: Radeon, address: number, stride: number, packet: Packet): void {
  const { observer } = card.world;
  if (!observer) {
    card.chip.writeRegisters(card, address, stride, packet);
    return;
  }
  for (let word = 0; word < packet.count; word++) {
    observer.command(address + word * stride, packet.words[packet.at + word]);
    card.chip.writeRegisters(card, address + word * stride, stride, { ...packet, at: packet.at + word, count: 1 });
  }
}

function execute(card: Radeon, packet: Packet): Outcome {
  const { header } = packet;
  const { chip } = card;
  const type = get(header, Header.TYPE);
  if (type === PacketType.COMMAND) {
    const opcode = get(header, Header.IT_OPCODE);
    if (opcode === NOP) return Outcome.DONE;
    if (card.activity.step === 0) card.world.observer?.command(COMMAND_ADDRESSES + 4 * opcode, packet.words[packet.at]);
    return chip.command(card, opcode, packet);
  }
  if (type === PacketType.REGISTERS) {
    const stride = chip.oldPackets && get(header, Header.ONE_REG_WR) ? 0 : 4;
    writeRegisters(card, 4 * get(header, chip.oldPackets ? Header.BASE_INDEX : Header.WIDE_BASE_INDEX), stride, packet);
  } else if (type === PacketType.TWO_REGISTERS && chip.oldPackets) {
    for (const [word, field] of [Header.REG_INDEX1, Header.REG_INDEX2].entries())
      writeRegisters(card, 4 * get(header, field), 4, { ...packet, at: packet.at + word, count: 1 });
  } else if (type === PacketType.TWO_REGISTERS) cpFault(card, "BAD_PACKET", "this chip has no type-1 packets", header);
  return Outcome.DONE;
}

/** Whether the CP stands at a packet that waits, or at one that the host has not written whole. */
export function isStalled(card: Radeon): boolean {
  const indirect = indirectDepth(card) > 0;
  if (indirect && !card.activity.waiting) return false;
  const fetch = newFetch(card);
  const fetched = fetchPacket(card, fetch, indirect);
  if (fetched === Fetched.PARTIAL) return !indirect;
  return fetched === Fetched.PACKET && card.activity.waiting && card.chip.stillWaits?.(card, fetch) === true;
}

function hasWork(card: Radeon): boolean {
  if (card.activity.debt > 0) return true;
  return card.chip.running(card) && indirectDepth(card) + ringDepth(card) > 0 && !isStalled(card);
}

function runTick(card: Radeon): void {
  const { activity, chip } = card;
  if (activity.debt < chip.clocksPerTick) {
    const fetch = newFetch(card);
    while (activity.debt < chip.clocksPerTick && chip.running(card)) {
      const indirect = indirectDepth(card) > 0;
      const fetched = fetchPacket(card, fetch, indirect);
      if (fetched === Fetched.NOTHING || (fetched === Fetched.PARTIAL && !indirect)) break;
      if (fetched !== Fetched.PACKET) {
        if (fetched === Fetched.UNREADABLE) locate(card, "CP", fetch.address, 4);
        else
          cpFault(card, "TRUNCATED_PACKET", `the packet at ${hex(fetch.address)} ends past its buffer`, fetch.header);
        skip(card, indirect, indirect ? indirectDepth(card) : ringDepth(card));
        activity.step = 0;
        activity.waiting = false;
        continue;
      }
      if (activity.waiting && chip.stillWaits?.(card, fetch)) break;
      const outcome = execute(card, fetch);
      activity.waiting = outcome === Outcome.WAIT;
      activity.debt += activity.step === 0 ? fetch.count + 1 : 1;
      activity.step = outcome === Outcome.DONE ? 0 : activity.step + 1;
      if (outcome !== Outcome.DONE) continue;
      activity.packets++;
      skip(card, indirect, fetch.count + 1);
    }
  }
  activity.debt = Math.max(activity.debt - chip.clocksPerTick, 0);
}

export function cpSystem(cardOf: (world: World) => Radeon): System {
  return { name: "CP", due: (world) => (hasWork(cardOf(world)) ? 0 : NEVER), run: (world) => runTick(cardOf(world)) };
}
