// Chooses among the decoder's tables, and lists them.
import { opcodeOf } from "../../components/g45/commands.ts";
import { commandsOf } from "../../components/intel/command-maps.ts";
import { ENUMERATIONS } from "../../components/intel/enumerations.ts";
import { GENERATIONS, type Generation, within } from "../../components/intel/generations.ts";
import { hex } from "../../components/registers.ts";
import { InputError } from "../errors.ts";

const plain = (text: string): string => text.toLowerCase().replace(/^gen|[\s_-]/g, "");

/** By its number, its short name or its title. */
export function findGeneration(name: string): Generation {
  const found = GENERATIONS.find(({ number, code, title }) => [`${number}`, code, plain(title)].includes(plain(name)));
  if (found) return found;
  const choices = GENERATIONS.map(({ number, code }) => `${number} (${code})`).join(", ");
  throw new InputError(`unknown generation ${JSON.stringify(name)}; choose one of: ${choices}`);
}

export const generationOfDevice = (device: number): Generation | undefined =>
  GENERATIONS.find(({ devices }) => devices.test(hex(device, 4).slice(2)));

/** Names a command that a generation lacks, with the nearest chip that has it. */
export function foreignTitle({ number }: Generation, header: number): string | undefined {
  const having = GENERATIONS.filter((other) => commandsOf(other.number).has(opcodeOf(header)));
  const [nearest] = having.sort((a, b) => Math.abs(a.number - number) - Math.abs(b.number - number));
  return nearest && `${commandsOf(nearest.number).get(opcodeOf(header))?.title} [${nearest.title}]`;
}

export function* listTables({ number, title }: Generation): Generator<string> {
  yield `Commands of generation ${number} (${title})`;
  for (const [opcode, command] of [...commandsOf(number)].sort(([a], [b]) => a - b))
    yield `  ${hex(opcode * 0x10000, 8)}  ${command.title}`;
  for (const [name, span, values] of ENUMERATIONS) {
    if (!within(number, span)) continue;
    yield `${name} (generation ${span[0] === span[1] ? span[0] : span.join(" to ")})`;
    for (const [label, value] of Object.entries(values).sort(([, a], [, b]) => a - b))
      yield `  ${hex(value, 3)}  ${label}`;
  }
}
