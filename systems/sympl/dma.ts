// The coarse-grained scheduler's two DMA channels. Their addresses are the bus's: host memory, or the card's own BAR0.
import { NOWHERE } from "../../components/arena.ts";
import { PciConfig } from "../../components/pci.ts";
import { get, put, replace } from "../../components/registers.ts";
import { BAR_BYTES, Dma } from "../../components/sympl/axi.ts";
import { Space } from "../../components/sympl/core.ts";
import { locateDma, readArena, writeArena } from "../bus/memory.ts";
import { writtenValue } from "../bus/mmio.ts";
import { guestFault } from "../faults.ts";
import { readWindow, writeWindow } from "./axi.ts";
import { CGS, type Core, type SymplCard, WORD_BYTES } from "./card.ts";
import { REFUSALS, refuse } from "./faults.ts";
import { disturb } from "./sleep.ts";

const { CSR, COUNT, WRADDRS, RDADDRS } = Dma;
const ALL_LANES = -1;

const channelAt = ({ card }: Core, address: number): Uint32Array =>
  card.channels[Math.floor((address - Space.OPERATORS) / Dma.registers.length)];
export const isRunning = (channel: Uint32Array): boolean => !get(channel[CSR.index], CSR.DONE);

export const readChannel = (core: Core, address: number): number =>
  channelAt(core, address)[address % Dma.registers.length];

export function writeChannel(core: Core, address: number, value: number): void {
  const [channel, register] = [channelAt(core, address), Dma.registers[address % Dma.registers.length]];
  if (isRunning(channel)) refuse(core, "DMA_BUSY", address);
  else {
    channel[register.index] = writtenValue(register, channel[register.index], value, ALL_LANES);
    if (register === COUNT && channel[COUNT.index] > 0) channel[CSR.index] = replace(channel[CSR.index], CSR.DONE, 0);
  }
}

function moveWord(card: SymplCard, channel: Uint32Array): void {
  const { world, config } = card;
  const base = config[PciConfig.BAR.index] - (config[PciConfig.BAR.index] % BAR_BYTES);
  const inWindow = (address: number): boolean => address >= base && address < base + BAR_BYTES;
  const inHost = (address: number): number => locateDma(world, config, address, WORD_BYTES);
  const [from, to] = [channel[RDADDRS.index], channel[WRADDRS.index]];
  const address = [from, to].find((each) => !inWindow(each) && inHost(each) === NOWHERE);
  if (address !== undefined) {
    guestFault(world, { block: card.cores[CGS].name, name: "DMA_ABORT", detail: REFUSALS.DMA_ABORT[0], address });
    channel[CSR.index] |= put(CSR.DONE);
    return;
  }
  channel[RDADDRS.index] += WORD_BYTES;
  channel[WRADDRS.index] += WORD_BYTES;
  if (--channel[COUNT.index] === 0) channel[CSR.index] |= put(CSR.DONE);
  const value = inWindow(from) ? readWindow(card, from - base) : readArena(world, inHost(from));
  if (inWindow(to)) writeWindow(card, to - base, value);
  else writeArena(world, inHost(to), value);
}

/** Each channel moves a word in a clock. */
export function advanceChannels(card: SymplCard): void {
  for (const channel of card.channels) {
    if (!isRunning(channel)) continue;
    moveWord(card, channel);
    disturb(card.cores[CGS]);
  }
}
