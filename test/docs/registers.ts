// Run as a program, this rewrites docs/registers/ from the register tables.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Bar, HostBridge, PciConfig } from "../../components/pci.ts";
import { hex } from "../../components/registers.ts";
import { stateOf } from "../../components/world.ts";
import { CARD_NAMES } from "../../src/boards/index.ts";
import { allBanks } from "../../src/debug/registers.ts";
import { Machine } from "../../src/machine/machine.ts";

const FOLDER = join(import.meta.dirname, "../../docs/registers");
const SHARED_TABLES = [HostBridge, PciConfig];
/** A block with more registers has a page of its own. */
const MOST_ROWS = 120;
/** A longer list of values stands once, below the page's tables. */
const MOST_INLINE_VALUES = 4;
const ACCESS = { "read-write": "", "read-only": "ro", "write-one-to-clear": "w1c" };
const NOTE = "Generated from the register tables by `npm run registers`.";
const KEY = `These are the registers that barzero models, under the names that [the prompt](../commands.md#values) takes:
\`BLOCK.REGISTER[INDEX].FIELD\`. Each card's [own page](../cards.md) says what they do, and what is absent.

| column | meaning |
| - | - |
| offset | in bytes: in the block's BAR, if it has one; otherwise in its class of methods, its structure or its own space |
| register | \`NAME[8]\` is an array, whose elements are 4 bytes apart unless the offset gives another step |
| notes | \`ro\` is read-only, and \`w1c\` cleared by writing 1; a write changes no bit outside the mask; the reset value is 0 unless given |
| fields | each with its bits and its named values |`;

const slug = (name) => name.toLowerCase().replace(/[^\w-]/g, "");
const number = (value) => (value < 10 ? `${value}` : hex(value));

/** Gives the text for a list of values, and keeps the long lists, each under the name of its first user. */
function valuesText(lists, values, user) {
  const pairs = Object.entries(values).map(([name, value]) => `${name}=${number(value)}`);
  const text = pairs.join(" ");
  if (pairs.length <= MOST_INLINE_VALUES) return `(${text})`;
  if (!lists.has(text)) lists.set(text, user);
  return `([values](#${slug(lists.get(text))}))`;
}

function row(lists, { name: block, table }, { name, at, count, stride, access, reset, mask, float, values, fields }) {
  const offset = hex(table.base + at, 4) + (count > 1 && stride !== 4 ? ` step ${hex(stride)}` : "");
  const notes = [ACCESS[access], float && "float", mask !== 0xffffffff && `mask ${hex(mask >>> 0)}`];
  if (reset) notes.push(`reset ${hex(reset >>> 0)}`);
  const parts = fields.map((field) => {
    const bits = field.mask === 1 ? field.shift : `${field.shift}-${field.shift + Math.log2(field.mask + 1) - 1}`;
    const named = field.values ? ` ${valuesText(lists, field.values, `${block}.${name}.${field.name}`)}` : "";
    return `${field.name} ${bits}${named}`;
  });
  if (values) parts.unshift(valuesText(lists, values, `${block}.${name}`));
  const cells = [offset, `\`${name}${count > 1 ? `[${count}]` : ""}\``, notes.filter(Boolean).join(", ")];
  return `| ${[...cells, parts.join(", ")].join(" | ")} |`;
}

function page(title, opening, blocks) {
  const lists = new Map();
  const tables = blocks.map((block) => {
    const rows = block.table.registers.toSorted((a, b) => a.at - b.at).map((register) => row(lists, block, register));
    const head = ["| offset | register | notes | fields |", "| - | - | - | - |"];
    return [`## ${block.name}`, block.about, [...head, ...rows].join("\n")];
  });
  const values = Array.from(lists, ([text, user]) => [`### ${user}`, text]);
  const parts = [`# ${title}`, opening, tables, values.length > 0 ? ["## Values", values] : []];
  return `${parts.flat(3).filter(Boolean).join("\n\n")}\n`;
}

function blocksOf(machine) {
  const banks = allBanks(machine).filter(({ table }) => !SHARED_TABLES.includes(table));
  return Array.from(
    Map.groupBy(banks, (bank) => bank.table),
    ([table, copies]) => {
      const { bar, entity } = copies[0];
      const place = bar === undefined ? undefined : `BAR${stateOf(machine.world, bar, Bar).slot}`;
      const group = place ? `In ${place}` : entity === undefined ? "Commands that keep no value" : "Not on the bus";
      const names =
        copies.length > 1 ? ` Its ${copies.length} copies are ${copies.map(({ name }) => name).join(", ")}.` : "";
      return { name: table.name, table, group, about: `${group}.${names}` };
    },
  );
}

function cardPages(card) {
  const machine = new Machine({ card, threads: 1 });
  const blocks = blocksOf(machine);
  machine.close();
  const isLong = ({ table }) => table.registers.length > MOST_ROWS;
  const fileOf = ({ name }) => `${card}-${slug(name)}.md`;
  const link = (block) => `[${block.name}](${isLong(block) ? fileOf(block) : `#${slug(block.name)}`})`;
  const groups = Array.from(
    Map.groupBy(blocks, ({ group }) => group),
    ([group, members]) => `- ${group}: ${members.map(link).join(", ")}`,
  );
  const note = `${NOTE} The [key](README.md) explains the columns.`;
  const opening = [`${machine.board.title}. ${note}`, groups.join("\n")];
  return [
    [
      `${card}.md`,
      page(
        `Registers of \`${card}\``,
        opening,
        blocks.filter((block) => !isLong(block)),
      ),
    ],
    ...blocks
      .filter(isLong)
      .map((block) => [fileOf(block), page(`Registers of [\`${card}\`](${card}.md): ${block.name}`, note, [block])]),
  ];
}

/** The text of each page, by its file's name. */
export function registerPages() {
  const cards = `Cards: ${CARD_NAMES.map((card) => `[\`${card}\`](${card}.md)`).join(", ")}. ${NOTE}`;
  const abouts = ["The PC's configuration ports.", "Every card's configuration space. Each sets its own identity."];
  const shared = SHARED_TABLES.map((table, index) => ({ name: table.name, table, about: abouts[index] }));
  return new Map([["README.md", page("Register reference", [cards, KEY], shared)], ...CARD_NAMES.flatMap(cardPages)]);
}

export function stalePages(pages) {
  const saved = (name) => (existsSync(join(FOLDER, name)) ? readFileSync(join(FOLDER, name), "utf8") : undefined);
  return [...new Set([...pages.keys(), ...readdirSync(FOLDER)])].filter((name) => pages.get(name) !== saved(name));
}

if (import.meta.main) {
  mkdirSync(FOLDER, { recursive: true });
  const pages = registerPages();
  for (const name of stalePages(pages)) {
    if (pages.has(name)) writeFileSync(join(FOLDER, name), pages.get(name));
    else rmSync(join(FOLDER, name));
  }
}
