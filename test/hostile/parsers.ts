// A kind of case for every reader of files. What a reader accepts is used too: played, listed or run.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CARD_NAMES, SHADER_UNITS } from "../../src/boards/index.ts";
import { Debugger } from "../../src/debug/debugger.ts";
import { listDump, parseDump } from "../../src/debug/g45-dump.ts";
import { playerFor } from "../../src/debug/program.ts";
import { load } from "../../src/debug/saving.ts";
import { Travel } from "../../src/debug/travel.ts";
import { readContainer } from "../../src/formats/container.ts";
import { readFirmware } from "../../src/formats/firmware.ts";
import { parseMesh } from "../../src/formats/mesh/index.ts";
import { readRays } from "../../src/formats/rays.ts";
import { ROM_FILE } from "../../src/formats/rom.ts";
import { readSRecords, writeSRecords } from "../../src/formats/s-records.ts";
import { SNAPSHOT_FILE } from "../../src/formats/snapshot.ts";
import { decodeText } from "../../src/formats/text.ts";
import { parseBuffer, parseTexture, readShader } from "../../src/shader/inputs.ts";
import { loadJob } from "../../src/shader/job.ts";
import { reportJson } from "../../src/shader/report.ts";
import { ISAS } from "../../systems/isa/index.ts";
import { LANGUAGE_NAMES } from "../../systems/isa/languages.ts";
import { playFile } from "./cards.ts";
import { damageBytes, damageJson, damagePng, damageText, packed, pump } from "./damage.ts";
import { guarded } from "./guard.ts";
import { isRefusal, unlessRefused } from "./refusal.ts";
import * as samples from "./samples.ts";
import { romsFor } from "./scenes.ts";

const { assembledSamples, bytesOf, filesIn, once, stringsIn, textsIn } = samples;
const TICKS = 30;
const JOB_TICKS = 3;
const SMALL_ROM = 0x1000;

/** Some readers take a path. The folder is the run's own. */
function saved(bytes, extension) {
  const path = join(process.env.BARZERO_HOSTILE_FOLDER, `${process.pid}.${extension}`);
  writeFileSync(path, bytes);
  return path;
}

const wordsOf = (bytes) => new Uint32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2);
const withoutComments = (text) => text.replace(/^\s*(#|;|\/\/|@ ).*\n|^\s*\n/gm, "");

/** A case counts as accepted if its reader does not refuse it. */
function kind(name, share, extension, damage, use) {
  const replay = async (bytes) => {
    try {
      await use(bytes);
      return true;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      return false;
    }
  };
  const make = (random) => {
    const bytes = damage(random);
    return { bytes: () => bytes, check: () => replay(bytes) };
  };
  return { name, share, extension, run: 1000, make, replay, damage, use };
}

function eitherDamage(random, sound) {
  if (typeof sound !== "string") return damageBytes(random, sound);
  return sound.startsWith("{") && !random.oneIn(8) ? damageJson(random, sound) : damageText(random, sound);
}

/** A language's words come from its own source, and its lines from the tests and manuals that name it. */
function languageOf(name) {
  return once(() => {
    const strings = stringsIn(textsIn(`systems/isa/${name}`, /\.ts$/));
    const isAbout = (text) => new RegExp(`isa/${name}/|"${name}"`).test(text);
    const lines = stringsIn(textsIn("test", /^(?!hostile).*\.ts$/).filter(isAbout));
    const words = [...new Set([...strings, ...lines].join(" ").match(/[\w.%$]+/g))];
    return { words, lines };
  });
}

function isaKinds([name, isa]) {
  const language = languageOf(name);
  const sound = once(() => assembledSamples().filter((sample) => sample.isa === name));
  const code = (random) =>
    sound().length > 0 && random.oneIn(2)
      ? damageBytes(random, bytesOf(random.pick(sound()).words.slice(0, random.oneIn(8) ? 400 : 60)))
      : bytesOf(random.times(random.few(24), () => (random.oneIn(3) ? random.changed(0) : random.word())));
  const text = (random) => {
    if (sound().length > 0 && random.oneIn(3)) return withoutComments(random.pick(sound()).text).slice(0, 1200);
    const listing = unlessRefused(() => isa.disassemble(wordsOf(code(random)).subarray(0, 12), random.pick(isa.kinds)));
    return listing?.join("\n") ?? withoutComments(random.pick(sound())?.text ?? "");
  };
  // The file's length chooses the kind of program, so that the file alone makes the case.
  const kindFor = ({ length }) => [...isa.kinds, undefined][(length >> 2) % (isa.kinds.length + 1)];
  const assemble = (bytes) => isa.assemble(decodeText(bytes, "case"), kindFor(bytes));
  return [
    kind(`asm-${name}`, 22, "s", (random) => damageText(random, text(random), language()), assemble),
    kind(`disasm-${name}`, 12, "bin", code, (bytes) => isa.disassemble(wordsOf(bytes), kindFor(bytes))),
  ];
}

function loadShader(name, bytes) {
  const { isa, source } = readShader(saved(bytes, name), name, true);
  const rig = guarded(SHADER_UNITS, bytes.length % 4 ? "interpreter" : "jit");
  rig.reset();
  const buffers = isa === "usc" ? [] : [parseBuffer({ il: "g", ptx: "data" }[isa] ?? "BUFFER[0]", "f32[64]")];
  const args = isa === "ptx" ? (source.text.match(/[(,]\s*\.param\b/g) ?? []).slice(0, 2).map(() => "data") : [];
  const inputs = { isa, sources: [source], args, textures: [], get: [], set: [], thread: 0, buffers };
  loadJob(rig.machine, isa === "tgsi" && !/BUFFER/.test(source.text) ? { ...inputs, buffers: [] } : inputs);
  return rig.machine;
}

function runShader(name, bytes) {
  const machine = loadShader(name, bytes);
  machine.runUntilIdle(JOB_TICKS);
  reportJson(machine);
}

function shaderKind(name) {
  const language = languageOf(name);
  const sound = once(() => textsIn("roms", new RegExp(`\\.${name}$`)).map(withoutComments));
  const [start, end] = samples.SHADER_FRAMES[name] ?? [];
  const framed = (lines) => [start, ...lines, end].join("\n");
  const isTaken = (line) => unlessRefused(() => loadShader(name, Buffer.from(framed([line]))));
  const taken = once(() => language().lines.flatMap((line) => [line, `${line};`].find(isTaken) ?? []));
  const damage = (random) => {
    if (!start || random.oneIn(3)) return damageText(random, random.pick(sound()), language());
    const lines = random.times(random.few(8), () => random.pick(taken()));
    return random.oneIn(3) ? Buffer.from(framed(lines)) : damageText(random, framed(lines), language());
  };
  return kind(`shader-${name}`, 12, name, damage, (bytes) => runShader(name, bytes));
}

const containersIn = (paths, file) =>
  once(() =>
    paths.map((path) => readFileSync(path)).map((bytes) => ({ bytes, chunks: readContainer(bytes, "", file) })),
  );
const roms = containersIn(
  [...filesIn("roms", /\.rom$/), ...filesIn("test/samples", /\.rom$/)].filter(
    (path) => Bun.file(path).size < SMALL_ROM,
  ),
  ROM_FILE,
);

/** A card in the middle of its work. */
function snapshotOf(card) {
  const program = romsFor(card).reduce((least, each) => (each.bytes.length < least.bytes.length ? each : least));
  const session = new Debugger(new Travel(playerFor(program, { threads: 1 })));
  const path = saved("", `${card}.snap`);
  for (const line of ["tick 3", `save ${path}`]) session.execute(line);
  return path;
}

const snapshots = once(() =>
  containersIn(
    [...filesIn("test/samples", /\.snap$/), ...CARD_NAMES.filter((card) => romsFor(card).length > 0).map(snapshotOf)],
    SNAPSHOT_FILE,
  )(),
);

function damageContainer(random, { bytes, chunks }, description) {
  if (random.oneIn(20)) return damageBytes(random, bytes);
  const at = random.below(100) < description ? 0 : random.below(chunks.length);
  const chunk = at === 0 ? damageJson(random, Buffer.from(chunks[0]).toString()) : damageBytes(random, chunks[at]);
  return packed(bytes, chunks.with(at, chunk));
}

function useSnapshot(bytes) {
  const session = new Debugger(load(saved(bytes, "snap"), { threads: 1, engine: "jit" }));
  for (const line of ["tick 8", "faults", "queues"]) session.execute(line);
  session.machine.picture();
}

const scripts = once(() => textsIn("roms", /\.txt$/).map(withoutComments));
const scriptWords = once(() => ({
  words: scripts()
    .join(" ")
    .match(/[\w.$]+/g),
  lines: scripts().join("").split("\n"),
}));
const damageScript = (random) => damageText(random, random.pick(scripts()), scriptWords());
const play = (bytes) => playFile(bytes, TICKS, false);

function damageDump(random) {
  if (!random.oneIn(3)) return eitherDamage(random, random.pick(samples.DUMPS));
  // Headers of the pipeline's commands and the streamer's, each with a few words.
  const header = () =>
    random.pick([0x78000000, 0x79000000, 0x61000000, 0x71000000, 0x54000000, random.below(64) << 23]);
  const command = () => [header() + (random.few(64) << 16) + random.few(8), ...random.times(4, () => random.word())];
  const words = random.times(random.few(4), command).flat();
  return Buffer.from(samples.errorState([...Uint32Array.from(words)], random.pick(["2e22", "0126", "0046"])));
}

function useDump(bytes) {
  const dump = parseDump(bytes, "case", bytes.length % 2 === 0);
  if (dump) Array.from(listDump(dump, () => {}));
}

const from = (sound) => (random) => eitherDamage(random, random.pick(sound));
const executables = once(() => filesIn("test/samples", /\.elf$/).map((path) => readFileSync(path)));
const HEADER =
  "uint32_t pwr_data[] = {\n/* 0x0000: proc */\n\t0x52544e49,\n};\nuint32_t pwr_code[] = {\n\t0x03920ef5, 0\n};\n";

const KINDS = [
  kind("rom", 10, "rom", (random) => damageContainer(random, random.pick(roms()), 0), play),
  kind("snapshot", 1, "snap", (random) => damageContainer(random, random.pick(snapshots()), 90), useSnapshot),
  kind("script", 15, "txt", damageScript, play),
  kind("mmiotrace", 20, "log", from([samples.MMIOTRACE]), play),
  kind("dump", 50, "dump", damageDump, useDump),
  ...Object.entries(ISAS).flatMap(isaKinds),
  ...LANGUAGE_NAMES.map(shaderKind),
  kind(
    "ctm-elf",
    20,
    "elf",
    (random) => from(executables())(random),
    (bytes) => ISAS.r500.disassemble(wordsOf(bytes)),
  ),
  ...Object.entries(samples.MESHES).map(([name, sound]) =>
    kind(`mesh-${name}`, 30, name, from(sound), (bytes) => parseMesh(bytes, `/nowhere/case.${name}`)),
  ),
  kind(
    "png",
    15,
    "png",
    (random) => damagePng(random, random.pick(samples.pngs())),
    (bytes) => parseTexture(`0=${saved(bytes, "png")}`),
  ),
  kind("s-records", 4, "srec", from([writeSRecords(Uint32Array.of(1, 2, 3, 4, 5))]), (bytes) =>
    readSRecords(decodeText(bytes, "case"), "case", 0x1000),
  ),
  kind("firmware", 4, "h", from([HEADER]), (bytes) => readFirmware(saved(bytes, "h"), ISAS.falcon)),
  kind("rays", 2, "rays", from([Buffer.alloc(64)]), (bytes) => readRays(saved(bytes, "rays"))),
];

const BINARY = /^(rom|snapshot|disasm|ctm-elf|png|rays)/;

export const PARSER_KINDS = [
  ...KINDS,
  ...KINDS.filter(({ name }) => !BINARY.test(name)).map(({ name, extension, damage, use }) =>
    kind(
      `long-${name}`,
      0.1,
      extension,
      (random) => pump(random, damage(Object.assign(random, { gentle: true }))),
      use,
    ),
  ),
];
