import { writeSync } from "node:fs";
import { isatty } from "node:tty";

const STDERR = 2;
const QUIET_MS = 1000;
const EVERY_MS = 200;
export const ERASE_LINE = "\r\x1b[K";

/** One line on a terminal's standard error, which appears once a run has gone on for a while. */
export class Progress {
  private next = performance.now() + QUIET_MS;
  private shown = false;
  /** To be called often. It is absent where there is no terminal. */
  readonly update: (() => void) | undefined;

  constructor(describe: () => string) {
    if (!isatty(STDERR) || process.env.TERM === "dumb") return;
    this.update = () => {
      const now = performance.now();
      if (now < this.next) return;
      this.next = now + EVERY_MS;
      this.shown = true;
      writeSync(STDERR, `${ERASE_LINE}${describe()}`);
    };
  }

  clear(): void {
    if (this.shown) writeSync(STDERR, ERASE_LINE);
  }
}
