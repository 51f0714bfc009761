// The lines that were typed at the prompt, the latest first. Losing them is not worth a message.
import { mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { MIB } from "../../components/arena.ts";
import { writeWhole } from "./files.ts";
import { printable, readText } from "./text.ts";

export const MOST_HISTORY = 500;
const LONGEST_LINE = 1000;

const path = (): string => join(process.env.XDG_STATE_HOME || join(homedir(), ".local/state"), "barzero/history");

export function loadHistory(): string[] {
  try {
    const lines = readText(path(), 4 * MIB).split("\n");
    return lines
      .filter(Boolean)
      .reverse()
      .map((line) => printable(line));
  } catch {
    return [];
  }
}

export function saveHistory(lines: readonly string[]): void {
  const kept = lines.filter((line) => line.length <= LONGEST_LINE).slice(0, MOST_HISTORY);
  try {
    mkdirSync(dirname(path()), { recursive: true });
    writeWhole(path(), `${kept.reverse().join("\n")}\n`);
  } catch {
    // A read-only home keeps no history.
  }
}
