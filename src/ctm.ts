// CTM's device interface: the guide's four calls, on an emulated R580. docs/ctm.md shows their use.
import type { Fault } from "../components/machine.ts";
import { ramOf } from "../systems/bus/memory.ts";
import { InputError } from "./errors.ts";
import { HostBus } from "./host/bus.ts";
import type { CtmDriver } from "./host/radeon/ctm.ts";
import { Machine } from "./machine/machine.ts";

/** Where the two memories lie among the card's addresses. The guide does not list this structure's fields. */
export interface AMdeviceInfo {
  baseAddressGPU: number;
  arenaSizeGPU: number;
  baseAddressSYS: number;
  arenaSizeSYS: number;
  /** System memory itself, as the host sees it. */
  baseAddressCPU: Uint8Array;
}

export interface AMmanagedDevice {
  /** The card's warnings and errors so far. */
  readonly faults: Fault[];
  readonly ticks: number;
}

const CARD = "r580";
/** The emulated time that passes, at most, each time that the host asks. */
const TICKS_PER_POLL = 100;

const connections = new WeakMap<AMmanagedDevice, { readonly machine: Machine; readonly driver: CtmDriver }>();

function connectionOf(device: AMmanagedDevice): { readonly machine: Machine; readonly driver: CtmDriver } {
  const connection = connections.get(device);
  if (!connection) throw new InputError("this is no open device; amOpenManagedConnection gives one");
  return connection;
}

/** Fills in `info`. Gives `null` for any name but "r580" and the empty one. */
export function amOpenManagedConnection(name: string | null, info: Partial<AMdeviceInfo>): AMmanagedDevice | null {
  if (name && name.toLowerCase() !== CARD) return null;
  const machine = new Machine({ card: CARD, threads: 1 });
  const driver: CtmDriver = new (require("./host/radeon/ctm.ts").CtmDriver)(new HostBus(machine));
  const { local, system } = driver;
  const start = ramOf(machine.world).start + system.address;
  Object.assign(info, {
    baseAddressGPU: local.gpu,
    arenaSizeGPU: local.size,
    baseAddressSYS: system.gpu,
    arenaSizeSYS: system.size,
    baseAddressCPU: machine.world.arena.u8.subarray(start, start + system.size),
  } satisfies AMdeviceInfo);
  const device = {
    get faults(): Fault[] {
      return structuredClone([...machine.faults]);
    },
    get ticks(): number {
      return machine.ticks;
    },
  };
  connections.set(device, { machine, driver });
  return device;
}

/** `size` counts words. Gives the submission's number, or 0 if the buffer does not lie in the card's memories. */
export function amSubmitCommandBuffer(device: AMmanagedDevice, address: number, size: number): number {
  return connectionOf(device).driver.submit(address, size);
}

/** The card works only during this call, so a program asks until it gets 1. */
export function amCommandBufferConsumed(device: AMmanagedDevice, buffer: number): number {
  const { machine, driver } = connectionOf(device);
  if (!Number.isInteger(buffer) || buffer < 1 || buffer > driver.submitted)
    throw new InputError(`no command buffer has the number ${buffer}`);
  if (driver.consumed() < buffer) machine.runUntilIdle(TICKS_PER_POLL);
  return Number(driver.consumed() >= buffer);
}

export function amCloseManagedConnection(device: AMmanagedDevice): void {
  connectionOf(device).machine.close();
  connections.delete(device);
}
