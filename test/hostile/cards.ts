// Kinds of case for every card: bus traffic, changed command streams, made-up commands, and random shader code.
import { BarType, CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT } from "../../components/pci.ts";
import { hex, replace } from "../../components/registers.ts";
import { CARD_NAMES, findBoard, SHADER_UNITS } from "../../src/boards/index.ts";
import { parseProgram } from "../../src/debug/program.ts";
import { allBanks, busAddressOf, fullName, peekRegister } from "../../src/debug/registers.ts";
import { Player } from "../../src/machine/player.ts";
import { baseOf, decodersOf } from "../../systems/bus/pci.ts";
import { ISAS } from "../../systems/isa/index.ts";
import { VIDEO_NAMES } from "../../systems/isa/video/index.ts";
import { guarded } from "./guard.ts";
import { Random } from "./random.ts";
import { unlessRefused } from "./refusal.ts";
import { romsFor, sceneOf } from "./scenes.ts";
import { access, command, inspect, playStep, poke, scriptOf, tick } from "./steps.ts";

/** How many cases in a row share a scene. */
const RUN = { bus: 300, stream: 50, commands: 100, code: 50 };
const CARD_CONFIGURATION = 0x80000800;
const MOST_SCRIPT_TICKS = 100_000;
const TRIES_FOR_CODE = 40;

/** A value that means something to a register: mostly its own, with some fields set to their names or their ends. */
function valueFor(random, { fields, values }, old, memories) {
  if (values && !random.oneIn(4)) return random.pick(Object.values(values)) >>> 0;
  if (fields.length === 0 || random.oneIn(8)) {
    const nearEnd = (random.pick(memories).size - random.few(0x10000)) >>> random.pick([0, 0, 4, 8, 12]);
    return random.pick([random.changed(old), random.awkward(), random.few(64), nearEnd]);
  }
  let value = random.oneIn(4) ? 0 : old;
  for (let left = random.few(2 * fields.length); left > 0; left--) {
    const field = random.pick(fields);
    const named = field.values && !random.oneIn(4) && Object.values(field.values);
    value = replace(value, field, random.pick(named || [0, 1, field.mask, random.few(field.mask), random.word()]));
  }
  return value;
}

function registerSteps(random, { machine, world, memories }, bank) {
  const register = random.pick(bank.table.registers);
  const element = random.oneIn(2) ? random.few(register.count) - 1 : random.below(register.count);
  const named = { bank, table: bank.table, register, element };
  const old = bank.entity === undefined ? 0 : peekRegister(world, named);
  const value = valueFor(random, register, old, memories);
  const place = busAddressOf(world, named);
  if (!place) {
    const isPushed = bank.entity === undefined || (machine.board.debug?.push && random.oneIn(4));
    return [command(isPushed ? "push" : "write", fullName(named), hex(value))];
  }
  const { space, address } = place;
  if (random.oneIn(12)) return [access(space, address, 4)];
  if (random.oneIn(12)) return [access(space, address + random.below(4), random.pick([1, 2]), value & 0xff)];
  // Code and tables go in through one register, word after word.
  if (random.oneIn(12)) return random.times(random.few(64), () => access(space, address, 4, random.word()));
  return [access(space, address, 4, value)];
}

function straySteps(random, { world, memories }) {
  const size = random.pick([1, 2, 4, 4]);
  const value = random.oneIn(4) ? undefined : random.awkward() % 2 ** (8 * size);
  const near = (length) => random.pick([random.few(length) - 1, length - random.few(length), random.below(length)]);
  const way = random.below(8);
  if (way === 0) {
    const select = access("io", CONFIG_ADDRESS_PORT, 4, CARD_CONFIGURATION + 4 * (random.few(64) - 1));
    return [select, access("io", CONFIG_DATA_PORT, size, value)];
  }
  if (way < 3) {
    const { start, size: length } = random.pick(memories);
    const words = random.times(random.few(32), () => random.awkward());
    return [poke(start + (near(length - 4 * words.length) & ~3), words)];
  }
  const decoder = random.pick(decodersOf(world));
  if (!decoder) return [];
  const isPort = decoder.type === BarType.IO;
  const address = (baseOf(decoder) + near(decoder.size)) % (isPort ? 0xfffc : 2 ** 40);
  return [access(isPort ? "io" : "memory", address, size, value)];
}

/** Writes to the registers of a few blocks, either alone or among the steps of the ROM. */
function traffic(random, scene) {
  const { rig } = scene;
  scene.banks ??= allBanks(rig.machine).flatMap((bank) =>
    random.times((bank.bar === undefined ? 1 : 3) * Math.ceil(Math.log2(1 + bank.table.registers.length)), () => bank),
  );
  const banks = random.times(random.few(3), () => random.pick(scene.banks));
  const goesOn = random.oneIn(4);
  const steps = goesOn ? [...scene.steps] : [];
  for (let left = random.few(goesOn ? 12 : 60); left > 0; left--) {
    const more = random.oneIn(8) ? straySteps(random, rig) : registerSteps(random, rig, random.pick(banks));
    if (!goesOn && random.oneIn(16)) more.push(tick(random.few(3)));
    steps.splice(goesOn ? random.below(steps.length) : steps.length, 0, ...more);
  }
  return [...steps, tick(random.few(4))];
}

/** The scene's steps, with new values at some of its sites. */
function withChanges({ steps }, changes) {
  const parts = [...steps, tick(2)].map((step) => [step]);
  for (const [{ step, at }, value] of changes) {
    const part = parts[step];
    if (at === undefined) part[part.length - 1] = { ...steps[step], value: value % 2 ** (8 * steps[step].size) };
    else part.splice(-1, 0, poke(at, [value]));
  }
  return parts.flat();
}

/** Words are changed, swapped for others of the scene, or copied in runs, which moves whole commands. */
function stream(random, scene) {
  const changes = random.times(random.few(10), () => {
    const group = random.pick(scene.sites);
    const [to, from] = [random.below(group.length), random.below(group.length)];
    if (random.oneIn(8)) return [[group[to], random.pick(random.pick(scene.sites)).value]];
    if (!random.oneIn(6)) return [[group[to], random.changed(group[to].value)]];
    const length = Math.min(random.few(16), group.length - Math.max(to, from));
    return random.times(length, (index) => [group[to + index], group[from + index].value]);
  });
  return withChanges(scene, changes.flat());
}

/** From one word of a program to all of them become noise, or pieces of the scene's other instructions. */
function code(random, scene) {
  const group = random.pick(scene.code);
  const noise = random.oneIn(4);
  const changes = random.times(random.few(group.length), () => {
    const [site, other] = [random.pick(group), random.pick(random.pick(scene.code))];
    return [site, noise ? random.word() : random.changed(random.oneIn(4) ? other.value : site.value)];
  });
  return withChanges(scene, changes);
}

/** Whole commands from the card's tables, after the scene has set its state. Their operands are mostly plausible. */
function commands(random, scene) {
  const { machine } = scene.rig;
  const banks = allBanks(machine).filter(({ entity }) => entity === undefined);
  const small = () => random.few(80) - 1;
  const used = () => random.pick(random.pick(scene.sites)).value;
  const ways = [() => 0, small, () => (small() << 16) | small(), () => small() << 8, used, used];
  const operand = () => hex((random.oneIn(8) ? random.changed(used()) : random.pick(ways)()) >>> 0);
  const pushes = random.times(random.few(8), () => {
    const { table } = random.pick(banks);
    const register = random.pick(table.registers);
    const first = valueFor(random, register, 0, scene.rig.memories);
    return command("push", `${table.name}.${register.name}`, hex(first), ...random.times(random.below(14), operand));
  });
  return [...pushes, tick(3)];
}

let latest = {};

/** Commands need a ring, which the scene may have yet to set up. */
function moveToEnd(scene) {
  scene.rig.mark();
  scene.before.push(...scene.steps.splice(0));
}

/** Runs of cases take the card's ROMs in turn. Bus traffic starts from a card just out of reset too. */
function sceneFor(card, way, seed, run) {
  const key = [card, way, seed, run].join(" ");
  if (latest.key === key) return latest.scene;
  const random = new Random(key);
  const programs = [...romsFor(card), ...(way === "bus" ? [undefined] : [])];
  for (let tries = 0; tries < TRIES_FOR_CODE; tries++) {
    const scene = sceneOf(card, programs[(seed + run + tries) % programs.length], random);
    if (way === "commands") moveToEnd(scene);
    latest = { key, scene };
    if (way === "bus" || scene[way === "code" ? "code" : "sites"].length > 0) return scene;
  }
  latest = {};
  throw new Error(`no ROM of the ${card} gives a scene with ${way}`);
}

/** The result may not depend on what the scratch space held before. */
function checkWithPoison(rig, run) {
  const outcomes = [0x00, 0xa5].map((byte) => {
    rig.rewind();
    rig.poisonScratch(byte);
    run();
    return `${rig.digest()} ${JSON.stringify(rig.machine.faults)}`;
  });
  if (outcomes[0] !== outcomes[1]) throw new Error("the result depends on what the scratch space held");
}

/** Plays a ROM's file on a guarded machine, and goes on after any step that is refused. */
export function playFile(bytes, ticks, closely) {
  const parsed = parseProgram(bytes, "case");
  const program = { ...parsed, execute: (...step) => unlessRefused(() => parsed.execute(...step)) };
  const rig = guarded(program.card ?? CARD_NAMES[0]);
  latest = {};
  rig.reset();
  const run = () => {
    const player = new Player(rig.machine, program);
    player.play(ticks);
    if (rig.machine.ticks > ticks) throw new Error("the machine outran its ticks");
    if (player.state.next > 0) program.textOf(rig.machine, player.state.next - 1);
    inspect(rig, closely);
  };
  run();
  return { rig, run };
}

function cardKind(card, way, share, make) {
  return {
    name: `${way}-${card}`,
    share,
    run: RUN[way],
    extension: "txt",
    make(random, seed, index) {
      const scene = sceneFor(card, way, seed, Math.floor(index / RUN[way]));
      const { rig } = scene;
      rig.rewind();
      const [steps, closely, poisoned] = [make(random, scene), random.oneIn(16), random.oneIn(32)];
      const run = () => {
        for (const step of steps) unlessRefused(() => playStep(rig, step));
        inspect(rig, closely);
      };
      return {
        bytes: () => Buffer.from(scriptOf(rig, [...scene.before, ...steps])),
        check: () => (poisoned ? checkWithPoison(rig, run) : run()),
      };
    },
    replay(bytes) {
      const { rig, run } = playFile(bytes, MOST_SCRIPT_TICKS, true);
      checkWithPoison(rig, run);
    },
  };
}

export const CARD_KINDS = [
  ...CARD_NAMES.flatMap((card) => {
    const { debug } = findBoard(card);
    const withScenes = [
      cardKind(card, "stream", 1.5, stream),
      debug?.push && debug.methodTables && cardKind(card, "commands", 2, commands),
      (debug?.program || card in ISAS) && cardKind(card, "code", 1, code),
    ];
    return [cardKind(card, "bus", 12, traffic), ...(romsFor(card).length > 0 ? withScenes.filter(Boolean) : [])];
  }),
  // A script can name these boards too.
  ...[...VIDEO_NAMES, SHADER_UNITS].map((board) => cardKind(board, "bus", 2, traffic)),
];
