// Run as a program, this rewrites the tables at the end of docs/shaders.md.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LANGUAGE_NAMES, languageNamed } from "../../systems/isa/languages.ts";
import { wordsIn } from "../../systems/isa/source.ts";

export const MANUAL = join(import.meta.dirname, "../../docs/shaders.md");
const HEADING = "## What runs, and what is refused\n";
const NOTE =
  "\nThese tables are generated from the code: `bun test/languages/tables.ts && npm run format` rewrites them.\n";

export function withTables(manual) {
  const cell = (names) => names.map((name) => `\`${name}\``).join(" ");
  const tables = LANGUAGE_NAMES.map((name) => {
    const { runs, refused } = languageNamed(name).coverage();
    const rows = Object.entries(refused).map(([cause, names]) => `| refused: ${cause} | ${cell(wordsIn(names))} |\n`);
    return `\n| \`${name}\` | instructions |\n| --- | --- |\n| ${runs.length} run | ${cell(runs)} |\n${rows.join("")}`;
  });
  return manual.split(HEADING)[0] + HEADING + NOTE + tables.join("");
}

if (import.meta.main) writeFileSync(MANUAL, withTables(readFileSync(MANUAL, "utf8")));
