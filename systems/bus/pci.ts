import { BAR_SLOTS, Bar, BarType, HostBridge, PciConfig, PciSlot, ROM_SLOT } from "../../components/pci.ts";
import { get, indexOf, put } from "../../components/registers.ts";
import {
  derived,
  type Entity,
  entitiesWith,
  type Port,
  type StateOf,
  stateOf,
  type World,
} from "../../components/world.ts";
import { refreshInterruptPin, signalByMessage } from "./interrupt.ts";
import { writtenValue } from "./mmio.ts";

export type AddressSpace = "memory" | "io";

const { BAR, ROM_BAR, ROM_SHADOW } = PciConfig;

/** What a read gives when nothing answers. */
export const OPEN_BUS = 0xffffffff;

export interface Decoder extends Readonly<StateOf<typeof Bar>> {
  readonly bar: Entity;
  readonly card: Entity;
  readonly config: Uint32Array;
  readonly port: Port;
}

/** Every BAR of the machine. */
export const decodersOf = derived((world): Decoder[] =>
  entitiesWith(world, PciSlot).flatMap((card) =>
    entitiesWith(world, Bar, card).map((bar) => ({
      ...stateOf(world, bar, Bar),
      bar,
      card,
      config: stateOf(world, card, PciConfig),
      port: world.ports.get(bar) as Port,
    })),
  ),
);

export const bridgeOf = derived((world) => stateOf(world, entitiesWith(world, HostBridge)[0], HostBridge));

export function baseOf({ config, slot, type, size }: Decoder): number {
  const high = type & BarType.MEMORY_64 ? config[PciConfig.BAR.index + slot + 1] : 0;
  return high * 2 ** 32 + ((config[PciConfig.BAR.index + slot] & -size) >>> 0);
}

/** The enabled BAR that claims an address. */
export function decode(world: World, space: AddressSpace, address: number): Decoder | undefined {
  const isIo = space === "io";
  const enable = isIo ? PciConfig.COMMAND.IO : PciConfig.COMMAND.MEMORY;
  for (const decoder of decodersOf(world)) {
    if ((decoder.type === BarType.IO) !== isIo || !get(decoder.config[PciConfig.COMMAND.index], enable)) continue;
    if (decoder.slot === ROM_SLOT && !get(decoder.config[ROM_BAR.index], ROM_BAR.ENABLE)) continue;
    const offset = address - baseOf(decoder);
    if (offset >= 0 && offset < decoder.size) return decoder;
  }
  return undefined;
}

export function readConfig(world: World, card: Entity, offset: number): number {
  const found = PciConfig.byOffset.get(offset);
  return found ? stateOf(world, card, PciConfig)[indexOf(found.register, found.element)] : 0;
}

/** Sizing a BAR works because the address bits below its size cannot be written. */
function writableBarBits(world: World, card: Entity, slot: number): number {
  for (const decoder of decodersOf(world)) {
    if (decoder.card !== card) continue;
    if (decoder.slot === slot) return -decoder.size | (slot === ROM_SLOT ? put(ROM_BAR.ENABLE) : 0);
    if (decoder.slot === slot - 1 && decoder.type & BarType.MEMORY_64 && slot < BAR_SLOTS) return -1;
  }
  return 0;
}

/** `lanes` has the bits of the bytes that are written. */
export function writeConfig(world: World, card: Entity, offset: number, value: number, lanes: number): void {
  const found = PciConfig.byOffset.get(offset);
  if (!found) return;
  const { register, element } = found;
  const config = stateOf(world, card, PciConfig);
  const index = indexOf(register, element);
  // A card with no ROM has neither of its registers.
  const slot = register === ROM_BAR || register === ROM_SHADOW ? ROM_SLOT : register === BAR ? element : undefined;
  const writable = slot === undefined ? lanes : lanes & writableBarBits(world, card, slot);
  config[index] = writtenValue(register, config[index], value, writable);
  // Drivers write here after serving a message, to be told again of a cause that came meanwhile.
  if (register === PciConfig.MSI_CONTROL) signalByMessage(world, card);
  refreshInterruptPin(world, card);
}

/** The card and offset that CONFIG_ADDRESS selects. */
export function selectedConfig(world: World): { card: Entity; offset: number } | undefined {
  const { CONFIG_ADDRESS } = HostBridge;
  const address = bridgeOf(world)[CONFIG_ADDRESS.index];
  if (!get(address, CONFIG_ADDRESS.ENABLE)) return undefined;
  if (get(address, CONFIG_ADDRESS.BUS) || get(address, CONFIG_ADDRESS.FUNCTION)) return undefined;
  const device = get(address, CONFIG_ADDRESS.DEVICE);
  const card = entitiesWith(world, PciSlot).find((slot) => stateOf(world, slot, PciSlot).device === device);
  return card === undefined ? undefined : { card, offset: get(address, CONFIG_ADDRESS.OFFSET) };
}
