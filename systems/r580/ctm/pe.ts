// The processor execution unit: reads a command buffer. A program finishes before the next command is read.
import { NOWHERE } from "../../../components/arena.ts";
import { NEVER } from "../../../components/machine.ts";
import { COMMANDS, type CommandName, opcodeOf, PeQueue } from "../../../components/r580/ctm.ts";
import { COMMAND_ADDRESSES } from "../../../components/radeon/pm4.ts";
import { hex } from "../../../components/registers.ts";
import type { World } from "../../../components/world.ts";
import { Outcome, type Packet } from "../../radeon/chip.ts";
import { locate, readWord } from "../../radeon/memory.ts";
import type { System } from "../../system.ts";
import { fault, type R580 } from "../card.ts";
import { ACTIONS, countActiveClocks } from "./commands.ts";
import { runProgram } from "./dpp.ts";
import { type Ctm, ctmOf } from "./units.ts";

const [BASE, SIZE] = [PeQueue.BUFFER_BASE.index, PeQueue.BUFFER_SIZE.index];
const NAMES = new Map(Object.entries(COMMANDS).map(([name, { word }]) => [word as number, name as CommandName]));

function advance({ queue }: Ctm, words: number): void {
  queue[BASE] += 4 * words;
  queue[SIZE] -= Math.min(words, queue[SIZE]);
}

/** After a mistake, nobody can tell where the next command starts. */
function abandon(ctm: Ctm, cause?: string): void {
  if (cause) fault(ctm.card, "PE", "BAD_COMMAND", `${cause}; the rest of the buffer is dropped`);
  advance(ctm, ctm.queue[SIZE]);
}

function perform(ctm: Ctm, name: CommandName, parameters: readonly number[]): void {
  if (!COMMANDS[name].pipelined && ctm.activity.unawaited)
    fault(ctm.card, "PE", "NOT_PIPELINED", `${name} follows start_program with no wait_for_idle between them`);
  ACTIONS[name](ctm, parameters);
}

export function isPeBusy(card: R580): boolean {
  const { activity, queue } = ctmOf(card);
  return activity.running || queue[SIZE] > 0;
}

/** A command that reaches the CP as a packet waits until the PE is free. */
export const CTM_PACKETS = new Map(
  [...NAMES].map(([word, name]) => [
    opcodeOf(word),
    (card: R580, { words, at, count }: Packet): Outcome => {
      const ctm = ctmOf(card);
      const { activity } = ctm;
      const { parameters } = COMMANDS[name];
      if (isPeBusy(card)) return Outcome.WAIT;
      if (count < parameters) fault(card, "PE", "BAD_COMMAND", `${name} takes ${parameters} parameters, not ${count}`);
      else perform(ctm, name, [...words.subarray(at, at + parameters)]);
      activity.fromPacket = true;
      return Outcome.DONE;
    },
  ]),
);

function execute(ctm: Ctm): void {
  const { card, queue, activity } = ctm;
  const address = queue[BASE];
  if (locate(card, "PE", address, 4) === NOWHERE) {
    abandon(ctm);
    return;
  }
  const word = readWord(card, "PE", address);
  const name = NAMES.get(word);
  if (!name || COMMANDS[name].parameters >= queue[SIZE]) {
    abandon(
      ctm,
      name ? `${name} at ${hex(address)} lacks parameters` : `${hex(word, 8)} at ${hex(address)} is no command`,
    );
    return;
  }
  const count = COMMANDS[name].parameters;
  const parameters = Array.from({ length: count }, (_, index) => readWord(card, "PE", address + 4 * (index + 1)));
  card.world.observer?.command(COMMAND_ADDRESSES + 4 * opcodeOf(word), parameters[0]);
  activity.debt += count + 1;
  activity.fromPacket = false;
  perform(ctm, name, parameters);
  if (!activity.running) advance(ctm, count + 1);
}

function runTick(ctm: Ctm): void {
  const { activity, queue } = ctm;
  const { clocksPerTick } = ctm.card.chip;
  while (activity.debt < clocksPerTick && (activity.running || queue[SIZE] > 0)) {
    if (!activity.running) {
      execute(ctm);
      continue;
    }
    const clocks = runProgram(ctm, clocksPerTick - activity.debt);
    activity.debt += clocks;
    countActiveClocks(ctm, clocks);
    if (!activity.running && !activity.fromPacket) advance(ctm, COMMANDS.start_program.parameters + 1);
  }
  activity.debt = Math.max(activity.debt - clocksPerTick, 0);
}

export function peSystem(cardOf: (world: World) => R580): System {
  return {
    name: "PE",
    due: (world) => (isPeBusy(cardOf(world)) || ctmOf(cardOf(world)).activity.debt > 0 ? 0 : NEVER),
    run: (world) => runTick(ctmOf(cardOf(world))),
  };
}
