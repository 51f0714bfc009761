import { readdirSync } from "node:fs";
import type { Machine } from "../machine/machine.ts";
import { BREAKPOINT_KINDS } from "./breakpoints.ts";
import { ALL_COMMANDS } from "./commands/all.ts";
import { STEP_UNITS } from "./commands/running.ts";
import type { Scope } from "./expression.ts";
import { allBanks, findBank } from "./registers.ts";

function files(word: string): string[] {
  const folder = word.slice(0, word.lastIndexOf("/") + 1);
  try {
    const entries = readdirSync(folder || ".", { withFileTypes: true });
    return entries.map((entry) => `${folder}${entry.name}${entry.isDirectory() ? "/" : ""}`);
  } catch {
    return [];
  }
}

/** Blocks, then a block's registers, then a register's fields: one more part of a dotted name. */
function names(machine: Machine, word: string): string[] {
  const stem = word.slice(0, Math.max(word.lastIndexOf("."), 0));
  const bank = findBank(machine, stem);
  if (bank) return bank.table.registers.map(({ name }) => `${bank.name}.${name}`);
  const dot = stem.lastIndexOf(".");
  const wanted = stem.slice(dot + 1).replace(/\[.*/, "");
  const register = findBank(machine, stem.slice(0, dot))?.table.registers.find(
    ({ name }) => name === wanted.toUpperCase(),
  );
  if (register) return register.fields.map(({ name }) => `${stem.toUpperCase()}.${name}`);
  return allBanks(machine).map(({ name }) => `${name}.`);
}

function candidates({ machine, variables }: Scope, before: readonly string[], word: string): readonly string[] {
  const usage = ALL_COMMANDS.get(before[0] ?? "")?.usage ?? "";
  if (before.length === 0 || usage.startsWith("help")) return ALL_COMMANDS.names;
  if (word.startsWith("$")) return [...Object.keys(variables), "$tick", "$frame"];
  if (/FILE|ROM/.test(usage)) return files(word);
  if (usage.includes("UNIT")) return STEP_UNITS;
  return usage.includes("KIND") && before.length === 1 ? Object.keys(BREAKPOINT_KINDS) : names(machine, word);
}

/** The words that can stand in place of the one that ends a line, and that word. */
export function complete(scope: Scope, line: string): [matches: string[], word: string] {
  const word = /[^\s(&=]*$/.exec(line)?.[0] ?? "";
  const before = line.slice(0, line.length - word.length).match(/\S+/g) ?? [];
  return [candidates(scope, before, word).filter((name) => name.toLowerCase().startsWith(word.toLowerCase())), word];
}
