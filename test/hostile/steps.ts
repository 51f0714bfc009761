// What a host does, in a form that is quick to play and to change, and that can be written as a script.
import { hex } from "../../components/registers.ts";
import { HOST_COMMANDS, hostOf } from "../../src/debug/commands/host.ts";
import { describeArena } from "../../src/debug/places.ts";
import { programsOf, stagesIn } from "../../src/debug/shaders/stages.ts";
import { whoWaits } from "../../src/debug/waits.ts";
import { describeFault } from "../../src/formats/fault.ts";
import { Player } from "../../src/machine/player.ts";
import { busRead, busWrite } from "../../systems/bus/bus.ts";
import { settle, settleRange } from "../../systems/bus/deferred.ts";

const SUFFIXES = { 1: "b", 2: "w", 4: "l" };
const LINE_WORDS = 16;
const SHORT_RANGE = 0x1000;

/** Without a value, a read. */
export const access = (space, address, size, value) => ({ kind: "access", space, address, size, value });
export const poke = (at, words) => ({ kind: "poke", at, words });
export const tick = (count) => ({ kind: "tick", count });
export const command = (...words) => ({ kind: "command", words });

export function playStep({ machine, world }, step) {
  if (step.kind === "tick") machine.tick(step.count);
  else if (step.kind === "command") HOST_COMMANDS.match(step.words).run(hostOf(machine, {}), step.words.slice(1));
  else if (step.kind === "poke") {
    settleRange(world, step.at, 4 * step.words.length, true);
    world.arena.u32.set(step.words, step.at / 4);
    machine.board.poked?.(world, describeArena(world, step.at).split(":")[0]);
  } else if (step.value === undefined) busRead(world, step.space, step.address, step.size);
  else busWrite(world, step.space, step.address, step.size, step.value);
}

function linesOf(rig, step) {
  if (step.kind === "tick") return [`tick ${step.count}`];
  if (step.kind === "command") return [step.words.join(" ")];
  if (step.kind === "access") {
    const { space, address, size, value } = step;
    const verb = (space === "io" ? ["in", "out"] : ["read", "write"])[Number(value !== undefined)];
    return [`${verb}${SUFFIXES[size]} ${hex(address)}${value === undefined ? "" : ` ${hex(value)}`}`];
  }
  const { name, start } = rig.memoryAt(step.at);
  const lines = [];
  for (let first = 0; first < step.words.length; first += LINE_WORDS) {
    const words = [...step.words.slice(first, first + LINE_WORDS)];
    if (4 * step.words.length > SHORT_RANGE && !words.some(Boolean)) continue;
    const place = `${name.toLowerCase()}:${hex(step.at - start + 4 * first)}`;
    lines.push(`poke ${place} ${words.map((word) => (word < 10 ? word : hex(word))).join(" ")}`);
  }
  return lines;
}

export function scriptOf(rig, steps) {
  return `card ${rig.machine.board.name}\n${steps.flatMap((step) => linesOf(rig, step)).join("\n")}\n`;
}

/** Plays a ROM from the start for some ticks that have work, and gives its steps. */
export function stepsOf(rig, program, busyTicks) {
  const { machine, world } = rig;
  const steps = [];
  const execute = (_machine, index) => {
    const [accesses, ranges] = [[], []];
    rig.listener = { access: (...parts) => accesses.push(access(...parts)), write: (...range) => ranges.push(range) };
    const wait = program.execute(machine, index);
    rig.listener = undefined;
    for (const step of accesses) steps.push(step);
    for (const [start, length] of accesses.length > 0 ? [] : ranges)
      steps.push(poke(start & ~3, world.arena.u32.slice(start >> 2, (start + length + 3) >> 2)));
    return wait;
  };
  rig.reset();
  const player = new Player(machine, { ...program, execute });
  player.catchUp();
  for (let left = busyTicks; left > 0 && !player.outcome; left--) {
    steps.push(tick(player.due() + 1 - machine.ticks));
    player.runTick(player.due());
  }
  return steps;
}

/** Finishes deferred work. `closely` also asks for all that a user can be shown of the machine. */
export function inspect(rig, closely) {
  const { machine, world } = rig;
  settle(world);
  if (closely) {
    const { debug } = machine.board;
    machine.faults.map(describeFault);
    machine.picture();
    whoWaits(new Player(machine));
    debug?.queues?.(world);
    debug?.surfaces?.(world);
    for (const stage of stagesIn(machine)) programsOf(machine)(world, stage);
  }
  rig.checkZeros();
}
