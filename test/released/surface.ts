// What programs can rely on in a copy of barzero, one fact to a line.
// At a release, `bun test/released/surface.ts > test/samples/surface-N.txt` pins it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";

const MOST_ARGUMENTS = 4;
const counts = (least, most) => [0, 1, 2, 3, MOST_ARGUMENTS].filter((count) => count >= least && count <= most);

function barzero(root, ...args) {
  try {
    return execFileSync(process.execPath, ["cli/main.ts", ...args], { cwd: root, encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    return error.stdout;
  }
}

export const subcommandsOf = (root) =>
  Array.from(barzero(root, "--help").matchAll(/^ {2}(?!help)([a-z]+) /gm), ([, name]) => name);

async function library(root) {
  const exported = await import(join(root, "src/index.ts"));
  const types = readFileSync(join(root, "src/index.ts"), "utf8").matchAll(
    /export (?:type )?\{(.*?)\}|export interface (\w+)/gs,
  );
  const names = Array.from(types, ([, list, name]) => name ?? list.replaceAll("type ", "").match(/\w+/g)).flat();
  return [
    ...[...Object.keys(exported), ...names].map((name) => `export ${name}`),
    ...Reflect.ownKeys(exported.Machine.prototype).map((key) => `Machine.${String(key)}`),
  ];
}

async function flags(root, name) {
  const command = new Command(name);
  (await import(join(root, `cli/${name}.ts`))).define(command);
  const operands = command.registeredArguments;
  const most = operands.at(-1)?.variadic ? MOST_ARGUMENTS : operands.length;
  return [
    ...counts(operands.filter(({ required }) => required).length, most).map((count) => `with ${count} arguments`),
    `with only [${command.options.filter(({ mandatory }) => mandatory).map(({ long }) => long)}]`,
    ...command.options.flatMap(({ long, short, required, argChoices = [required ? "VALUE" : ""] }) =>
      [long, short].filter(Boolean).flatMap((flag) => argChoices.map((value) => `${flag} ${value}`.trim())),
    ),
  ].map((fact) => `barzero ${name} ${fact}`);
}

async function commands(root) {
  const { ALL_COMMANDS } = await import(join(root, "src/debug/commands/all.ts"));
  const { HOST_COMMANDS } = await import(join(root, "src/debug/commands/host.ts"));
  const accepts = (set, words) => {
    try {
      return set.match(words);
    } catch {
      return false;
    }
  };
  return Object.entries({ prompt: ALL_COMMANDS, script: HOST_COMMANDS }).flatMap(([place, set]) =>
    set.commands
      .flatMap(({ usage, aliases = [] }) => [usage.split(" ")[0], ...aliases])
      .flatMap((name) => counts(0, MOST_ARGUMENTS).map((count) => [name, ...Array(count).fill("_")]))
      .filter((words) => accepts(set, words))
      .map((words) => `${place} ${words.join(" ")}`),
  );
}

function fieldsOf(value, path) {
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((each) => fieldsOf(each, `${path}[]`))];
  if (typeof value !== "object" || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, each]) => fieldsOf(each, `${path}.${key}`));
}

const REPORTS = [
  "run roms/broken-page-fault.txt",
  "run roms/broken-pixel.rom --detail",
  "trace roms/cornell.obj --size 8 --cache 32k",
  "shader roms/shaders/rings.tgsi --get OUT[0]",
].map((line) => line.split(" "));

export async function surfaceOf(root) {
  const facts = [
    await library(root),
    ...(await Promise.all(subcommandsOf(root).map((name) => flags(root, name)))),
    await commands(root),
    REPORTS.flatMap((args) => fieldsOf(JSON.parse(barzero(root, ...args, "--json")), `JSON of ${args[0]}`)),
  ];
  return [...new Set(facts.flat())];
}

if (import.meta.main) console.log((await surfaceOf(resolve(process.argv[2] ?? "."))).join("\n"));
