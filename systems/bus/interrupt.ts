import { NOWHERE } from "../../components/arena.ts";
import { InterruptController, InterruptLine, MESSAGE_WINDOW } from "../../components/interrupt.ts";
import { PciConfig, PciSlot } from "../../components/pci.ts";
import { get, replace } from "../../components/registers.ts";
import { derived, type Entity, entitiesWith, stateOf, type World } from "../../components/world.ts";
import { locateDma, writeArena } from "./memory.ts";

const { COMMAND, MSI_CONTROL } = PciConfig;

const controllerOf = derived((world) =>
  stateOf(world, entitiesWith(world, InterruptController)[0], InterruptController),
);
const configsOf = derived((world) => entitiesWith(world, PciSlot).map((card) => stateOf(world, card, PciConfig)));

function sendMessage(world: World, config: Uint32Array): void {
  const address = config[PciConfig.MSI_ADDRESS_HIGH.index] * 2 ** 32 + config[PciConfig.MSI_ADDRESS_LOW.index];
  const data = config[PciConfig.MSI_DATA.index];
  const at = locateDma(world, config, address, 4);
  if (at !== NOWHERE) writeArena(world, at, data);
  const offset = address - MESSAGE_WINDOW.start;
  if (offset >= 0 && offset < MESSAGE_WINDOW.size && get(config[COMMAND.index], COMMAND.BUS_MASTER)) {
    const controller = controllerOf(world);
    controller.messages++;
    controller.data = data;
  }
}

/** Shows the card's interrupt in its status register, unless it signals by message. */
export function refreshInterruptPin(world: World, card: Entity): void {
  const config = stateOf(world, card, PciConfig);
  const level = get(config[MSI_CONTROL.index], MSI_CONTROL.ENABLE) ? 0 : stateOf(world, card, InterruptLine).level;
  config[COMMAND.index] = replace(config[COMMAND.index], COMMAND.INTX_STATUS, level);
}

/** With MSI on, sends the message if the card's interrupt output is high. */
export function signalByMessage(world: World, card: Entity): void {
  const config = stateOf(world, card, PciConfig);
  const { level } = stateOf(world, card, InterruptLine);
  if (level && get(config[MSI_CONTROL.index], MSI_CONTROL.ENABLE)) sendMessage(world, config);
}

/** Sets a card's interrupt output. Only a rising edge sends a message. */
export function driveInterrupt(world: World, card: Entity, level: number): void {
  const line = stateOf(world, card, InterruptLine);
  if (line.level === level) return;
  line.level = level;
  signalByMessage(world, card);
  refreshInterruptPin(world, card);
}

/** Whether INTA is asserted or a message waits. */
export function interruptPending(world: World): boolean {
  if (controllerOf(world).messages > 0) return true;
  return configsOf(world).some((config) => {
    const command = config[COMMAND.index];
    return get(command, COMMAND.INTX_STATUS) && !get(command, COMMAND.INTX_DISABLE);
  });
}

/** The host takes one message, if any waits. INTA falls only when the card's cause is cleared. */
export function takeInterrupt(world: World): void {
  const controller = controllerOf(world);
  if (controller.messages > 0) controller.messages--;
}
