import { Clock, type Fault, FaultLog } from "../components/machine.ts";
import { stateOf, type World } from "../components/world.ts";

const LOG_CAPACITY = 256;

export type FaultReport = Pick<Fault, "block" | "name" | "detail" | "address" | "value">;

function log(world: World, kind: Fault["kind"], report: FaultReport): void {
  const state = stateOf(world, world.root, FaultLog);
  const same = state.entries.find(
    ({ block, name, detail, address, value }) =>
      address === report.address &&
      value === report.value &&
      name === report.name &&
      block === report.block &&
      detail === report.detail,
  );
  if (same) same.count++;
  else if (state.entries.length === LOG_CAPACITY) state.dropped++;
  else state.entries.push({ tick: stateOf(world, world.root, Clock).now, kind, ...report, count: 1 });
}

/** Logs a driver's mistake. */
export function guestFault(world: World, report: FaultReport): void {
  log(world, "guest", report);
}

/** Logs something that the hardware does and the emulator does not. */
export function notImplemented(world: World, report: FaultReport): void {
  log(world, "not implemented", report);
}
