// Opens a ROM of any kind: a recording, a text script of host commands, or an mmiotrace.
import { MIB } from "../../components/arena.ts";
import { Playback } from "../../components/playback.ts";
import { stateOf } from "../../components/world.ts";
import { DEFAULT_CARD, findBoard } from "../boards/index.ts";
import { InputError } from "../errors.ts";
import { hasSignature } from "../formats/container.ts";
import { describeSize, readFile } from "../formats/files.ts";
import { isMmiotrace } from "../formats/mmiotrace.ts";
import { isRecording, parseRom, ROM_LIMITS } from "../formats/rom.ts";
import { SNAPSHOT_FILE } from "../formats/snapshot.ts";
import { lineAt, linesIn, tryDecodeText } from "../formats/text.ts";
import { perform } from "../machine/host.ts";
import { Machine, type MachineOptions } from "../machine/machine.ts";
import { Player, type Program } from "../machine/player.ts";
import { nameOf } from "./command.ts";
import { HOST_COMMANDS, hostOf } from "./commands/host.ts";
import { describeOperation } from "./describe.ts";
import { mmiotrace } from "./mmiotrace.ts";
import { wordsOf } from "./words.ts";

export const MOST_SCRIPT_BYTES = 256 * MIB;
/** The prompt's commands that are likeliest to stray into a ROM. */
const DEBUGGER_ONLY = /^(save|load|png|open|digest|step|back|goto|reverse|break|watch|pixel|vertex|quit|irq_.*)$/;

/** Runs `action`, and puts a place before the message of any trouble. */
export function at<Result>(place: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${place}: ${error.message}`);
  }
}

function recording(bytes: Uint8Array, name: string): Program {
  const { card, operations } = parseRom(bytes, name);
  return {
    name,
    card: at(name, () => findBoard(card).name),
    bytes,
    length: operations.length,
    execute: ({ world }, index) => perform(world, operations[index]),
    placeOf: (index) => `${name}, operation ${index}`,
    textOf: ({ world }, index) => describeOperation(world, operations[index]),
  };
}

function scriptCommand(words: readonly string[]): ReturnType<typeof HOST_COMMANDS.match> {
  const name = words[0].toLowerCase();
  if (name === "continue") return HOST_COMMANDS.match(["wait"]);
  if (DEBUGGER_ONLY.test(name)) {
    throw new InputError(`${name} is the debugger's command, which no ROM may hold; use barzero repl --script FILE`);
  }
  return HOST_COMMANDS.match(words);
}

/** Every line is checked at once, and read again when it runs, so that only its place is kept. */
function script(bytes: Uint8Array, name: string, text: string): Program {
  const [starts, numbers]: number[][] = [[], []];
  for (const { content, number, start } of linesIn(text)) {
    const words = wordsOf(content);
    if (words.length === 0) continue;
    at(`${name}:${number}`, () => scriptCommand(words));
    starts.push(start);
    numbers.push(number);
  }
  if (starts.length === 0) throw new InputError(`${name}: it holds no commands; check the path`);
  const placeOf = (index: number): string => `${name}:${numbers[index]}`;
  const stepAt = (index: number): { command: ReturnType<typeof scriptCommand>; args: string[] } => {
    const words = wordsOf(lineAt(text, starts[index]));
    return { command: scriptCommand(words), args: words.slice(1) };
  };
  const first = stepAt(0);
  const card = first.command === HOST_COMMANDS.get("card") ? first.args[0] : undefined;
  return {
    name,
    card: card && at(placeOf(0), () => findBoard(card).name),
    bytes,
    length: starts.length,
    execute(machine, index) {
      const { command, args } = stepAt(index);
      const host = hostOf(machine, stateOf(machine.world, machine.world.root, Playback).variables);
      return "wait" in command ? command.wait(host, args) : void command.run(host, args);
    },
    placeOf,
    textOf(_machine, index) {
      const { command, args } = stepAt(index);
      return [nameOf(command), ...args].join(" ");
    },
  };
}

export function parseProgram(bytes: Uint8Array, name: string): Program {
  if (isRecording(bytes)) return recording(bytes, name);
  if (hasSignature(bytes, SNAPSHOT_FILE)) throw new InputError(`${name}: this is a snapshot; load it in barzero repl`);
  if (bytes.length > MOST_SCRIPT_BYTES) {
    throw new InputError(`${name}: it is no recording, and a script has at most ${describeSize(MOST_SCRIPT_BYTES)}`);
  }
  const text = tryDecodeText(bytes);
  if (text !== undefined && isMmiotrace(text)) return mmiotrace(bytes, name, text);
  if (text !== undefined) return script(bytes, name, text);
  throw new InputError(`${name}: this is not a barzero ROM, neither a recording nor a text script; check the path`);
}

/** Only a recording may be longer than a script. A snapshot is read too, to be told from one by name. */
const readProgram = (path: string): Uint8Array =>
  readFile(path, (start) =>
    isRecording(start) || hasSignature(start, SNAPSHOT_FILE) ? ROM_LIMITS.fileBytes : MOST_SCRIPT_BYTES,
  );

export function openProgram(path: string): Program {
  return parseProgram(readProgram(path), path);
}

/** A new machine at tick 0, with the card that the ROM or else the options name. */
export function playerFor(program: Program | undefined, options: Partial<MachineOptions>): Player {
  const asked = options.card === undefined ? undefined : findBoard(options.card).name;
  if (asked && program?.card && asked !== program.card) {
    throw new InputError(`${program.name}: the ROM is for the ${program.card}, not the ${asked}; leave out --card`);
  }
  return new Player(new Machine({ ...options, card: program?.card ?? asked ?? DEFAULT_CARD }), program);
}
