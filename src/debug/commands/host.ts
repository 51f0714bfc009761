import { busRead } from "../../../systems/bus/bus.ts";
import type { Machine } from "../../machine/machine.ts";
import { CommandSet, type Host, type HostCommand, type WaitCommand } from "../command.ts";
import { MEMORY_COMMANDS } from "./memory.ts";
import { QTEST_COMMANDS } from "./qtest.ts";
import { REGISTER_COMMANDS } from "./registers.ts";
import { SCRIPT_COMMANDS, WAIT_COMMANDS } from "./script.ts";

/** What a host can do. These commands reach nothing but the machine, so a ROM may hold them. */
export const HOST_COMMANDS = new CommandSet<HostCommand | WaitCommand>([
  ...REGISTER_COMMANDS,
  ...MEMORY_COMMANDS,
  ...SCRIPT_COMMANDS,
  ...WAIT_COMMANDS,
  ...QTEST_COMMANDS,
]);

export function hostOf(
  machine: Machine,
  variables: Host["variables"],
  willChange: Host["willChange"] = () => {},
): Host {
  const readBus = (address: number): number => {
    willChange("read");
    return busRead(machine.world, "memory", address, 4);
  };
  return { machine, variables, willChange, readBus };
}
