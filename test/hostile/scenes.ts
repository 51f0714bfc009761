// The places in ROMs at which a hostile guest takes over, and the words that the card goes on to use there.
import { readFileSync } from "node:fs";
import { Block, componentsOf, entitiesWith, stateOf } from "../../components/world.ts";
import { openProgram, parseProgram } from "../../src/debug/program.ts";
import { programsOf, stagesIn } from "../../src/debug/shaders/stages.ts";
import { guarded } from "./guard.ts";
import { assembledSamples, filesIn, once } from "./samples.ts";
import { playStep, stepsOf } from "./steps.ts";

const TRACED_TICKS = 300;
const WINDOW_TICKS = 12;
/** Of a long range, such as a texture, only the start is changed. */
const MOST_WORDS = 256;
const CODE_STORE = /memory|code|instructions/i;
/** Smaller words are everywhere, and tell nothing. */
const LEAST_CODE_WORD = 0x10000;

const isRom = (path) => path.endsWith(".rom") || /^card /m.test(readFileSync(path, "utf8"));

/** A script may hold several scenes, each under a line that starts with ##, after a start that they share. */
function programsIn(path) {
  const [start, ...scenes] = path.endsWith(".rom") ? [] : readFileSync(path, "utf8").split(/^(?=## )/m);
  return scenes.length > 0
    ? scenes.map((scene) => parseProgram(Buffer.from(start + scene), path))
    : [openProgram(path)];
}

/** The bundled ROMs, those of these tests, and any in the folder that BARZERO_HOSTILE_ROMS names. */
const programs = once(() =>
  ["roms", "test/hostile/scenes", process.env.BARZERO_HOSTILE_ROMS]
    .flatMap((folder) => (folder ? filesIn(folder, /\.(rom|txt)$/) : []))
    .filter(isRom)
    .flatMap(programsIn),
);

export const romsFor = (card) => programs().filter((program) => program.card === card);

const bundledCode = once(() => new Set(assembledSamples().flatMap(({ words }) => [...words])));

/** The words of the programs that the debugger lists, and of the card's own stores of code. */
function codeIn(rig) {
  const { world, machine } = rig;
  const found = [];
  rig.listener = { read: (at, length) => found.push(...world.arena.u32.subarray(at >> 2, (at + length) >> 2)) };
  for (const stage of stagesIn(machine)) programsOf(machine)(world, stage);
  rig.listener = undefined;
  for (const entity of entitiesWith(world, Block))
    for (const kind of componentsOf(world, entity))
      for (const [key, value] of kind.registers ? [] : Object.entries(stateOf(world, entity, kind)))
        if (value instanceof Uint32Array && CODE_STORE.test(kind.name + key)) found.push(...value.filter(Boolean));
  return found;
}

/**
 * Plays a window once, and finds its sites: the values that the host writes, and the words in memory that the card
 * reads. They come in groups, so that a descriptor of four words is as likely to be hit as a buffer of thousands.
 */
function survey(rig, steps) {
  const { u32 } = rig.world.arena;
  const [registers, groups, seen] = [[], new Map(), new Set()];
  const add = (step, start, length) => {
    for (let at = start & ~3; at < start + Math.min(length, 4 * MOST_WORDS) && rig.memoryAt(at); at += 4) {
      if (seen.has(at) || (u32[at / 4] === 0 && length > 64)) continue;
      seen.add(at);
      if (!groups.has(at >> 12)) groups.set(at >> 12, []);
      groups.get(at >> 12).push({ step, at, value: u32[at / 4] });
    }
  };
  for (const [index, step] of steps.entries()) {
    rig.listener = { read: (start, length) => add(index, start, length) };
    playStep(rig, step);
    if (step.kind === "poke") add(index + 1, step.at, 4 * step.words.length);
    if (step.kind === "access" && step.value !== undefined) registers.push({ step: index, value: step.value });
  }
  const code = new Set(codeIn(rig));
  const sites = [registers, ...groups.values()].filter((group) => group.length > 0);
  const isCode = ({ value }) => value >= LEAST_CODE_WORD && (code.has(value) || bundledCode().has(value));
  return { sites, code: sites.map((group) => group.filter(isCode)).filter((group) => group.length > 1) };
}

const traces = new Map();

/** Brings a card to a place in one of its ROMs, and marks it. `steps` are those that follow there. */
export function sceneOf(card, program, random) {
  const rig = guarded(card);
  if (!traces.has(program)) traces.set(program, program ? stepsOf(rig, program, TRACED_TICKS) : []);
  const all = traces.get(program);
  const ticks = [...all.keys()].filter((index) => all[index].kind === "tick");
  // A window opens between two ticks, and more often than not where the host is about to act.
  const starts = [0, ...ticks.slice(0, -WINDOW_TICKS / 2).map((index) => index + 1)];
  const choices = random.oneIn(3) ? starts : starts.filter((index) => all[index]?.kind !== "tick");
  const start = choices[random.oneIn(2) ? random.few(choices.length) - 1 : random.below(choices.length)] ?? 0;
  const end = ticks.filter((index) => index >= start)[WINDOW_TICKS - 1] ?? all.length;
  const [before, steps] = [all.slice(0, start), all.slice(start, end + 1)];
  rig.reset();
  for (const step of before) playStep(rig, step);
  rig.mark();
  return { rig, before, steps, ...survey(rig, steps) };
}
