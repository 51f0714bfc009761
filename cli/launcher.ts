import { dlopen } from "bun:ffi";
import { constants } from "node:os";

const PR_SET_PDEATHSIG = 1;
const POLL_MS = 200;

/** Asks Linux for a signal when the parent dies, which arrives even while the machine is busy. */
function signalOnParentDeath(): boolean {
  try {
    const { prctl } = dlopen("libc.so.6", { prctl: { args: ["i32", "u64"], returns: "i32" } }).symbols;
    return prctl(PR_SET_PDEATHSIG, constants.signals.SIGTERM) === 0;
  } catch {
    return false;
  }
}

/** A launcher that is killed outright can forward nothing, so this process sees to its own end. */
export function endWithLauncher(): void {
  const launcher = Number(process.env.BARZERO_LAUNCHER);
  delete process.env.BARZERO_LAUNCHER;
  if (!launcher) return;
  const check = (): void => {
    if (process.ppid !== launcher) process.kill(process.pid, "SIGTERM");
  };
  if (!signalOnParentDeath()) setInterval(check, POLL_MS).unref();
  check();
}
