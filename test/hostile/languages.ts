// Kinds of case for the assemblers and disassemblers, and for the programs that `barzero shader` runs.
import { SHADER_UNITS } from "../../src/boards/index.ts";
import { decodeText } from "../../src/formats/text.ts";
import { parseBuffer, readShader } from "../../src/shader/inputs.ts";
import { loadJob } from "../../src/shader/job.ts";
import { reportJson } from "../../src/shader/report.ts";
import { loadProgram, processorOf, registersInUse, runProgram } from "../../src/video/job.ts";
import { ISAS } from "../../systems/isa/index.ts";
import { LANGUAGE_NAMES, languageNamed } from "../../systems/isa/languages.ts";
import { VIDEO_NAMES } from "../../systems/isa/video/index.ts";
import { damageBytes, damageText } from "./damage.ts";
import { guarded } from "./guard.ts";
import { kind, saved, textKinds, withoutComments, wordsOf } from "./kind.ts";
import { Random } from "./random.ts";
import { unlessRefused } from "./refusal.ts";
import { assembledSamples, bytesOf, linesIn, once, stringsIn, textsIn } from "./samples.ts";
import { FRAMES, formsOf, linesFor, PIECES, PROGRAMS } from "./shader-lines.ts";

const JOB_TICKS = 3;
const VIDEO_TICKS = 2;

const tests = once(() => textsIn("test", /^(?!hostile).*\.ts$/));

/** A language's words come from its own source, and its lines from the tests and manuals that name it. */
function languageOf(name) {
  return once(() => {
    const own = linesIn(stringsIn(textsIn(`systems/isa/${name.replace(/^vuc.*/, "vuc")}`, /\.ts$/)));
    const isAbout = (text) => new RegExp(`isa/${name}/|"${name}"`).test(text);
    const strings = stringsIn(tests().filter(isAbout));
    const lines = linesIn(strings);
    const words = [...new Set([...own, ...lines].join(" ").match(/[\w.%$]+/g))];
    return { words, lines, strings };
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
    ...textKinds(`asm-${name}`, 20, "s", (random) => damageText(random, text(random), language()), assemble),
    kind(`disasm-${name}`, 14, "bin", code, (bytes) => isa.disassemble(wordsOf(bytes), kindFor(bytes))),
  ];
}

/** The file's length chooses the engine and the shape of the job. */
function loadShader(name, { length }, source) {
  const rig = guarded(SHADER_UNITS, length % 8 ? "interpreter" : "jit");
  rig.reset();
  const { text } = source;
  const named = { il: "g", ptx: "data", tgsi: /BUFFER/.test(text) && "BUFFER[0]", usc: /drc/.test(text) && "mem" }[
    name
  ];
  const picture = { unit: 0, width: 2, height: 12, filter: length % 3 ? "linear" : "nearest", wrap: "repeat" };
  const hasImage = /IMAGE|sheet,/.test(text);
  loadJob(rig.machine, {
    isa: name,
    sources: [source],
    args: name === "ptx" ? (text.match(/[(,]\s*\.param\b/g) ?? []).slice(0, 2).map(() => "data") : [],
    block: name === "ptx" && /\.sync/.test(text) ? [32, 1, 1] : undefined,
    buffers: [named, hasImage && "image", ...(/memimport/.test(text) ? ["elem2", "stream1"] : [])]
      .filter(Boolean)
      .map((buffer) => parseBuffer(buffer, "f32[64]:1,-2,3e38,0.5")),
    textures: [0, 1, 4].map((unit) => ({ ...picture, unit })),
    images: hasImage ? [{ unit: 0, buffer: "image", size: [2, 2, 2] }] : [],
    get: [],
    set: [],
    thread: 0,
  });
  return rig.machine;
}

function runShader(name, bytes) {
  const machine = loadShader(name, bytes, readShader(saved(bytes, name), name, true).source);
  machine.runUntilIdle(JOB_TICKS);
  reportJson(machine);
}

const framed = (name, pieces) => [FRAMES[name].start, ...pieces, FRAMES[name].end].join("\n");

/**
 * Choices of a piece of a shader, each with the first of its forms that the language takes, if any. They are the
 * strings of the language's tests and their lines, each instruction that it runs, and what those two lack.
 */
export function piecesOf(name) {
  const { runs } = languageNamed(name).coverage();
  const mentions = new RegExp(`\\b(${runs.map(RegExp.escape).join("|")})(\\b|_)`, "i");
  const { strings, lines } = languageOf(name)();
  const texts = [...new Set([...strings, ...lines.flatMap((line) => line.split(/(?<=;) /))])];
  const isTaken = (piece) =>
    unlessRefused(() => loadShader(name, { length: 1 }, { name, text: framed(name, [piece]) }));
  return [
    ...texts.filter((text) => mentions.test(text)).map((text) => () => formsOf(name, text)),
    ...runs.map((instruction) => () => linesFor(name, instruction)),
    ...PIECES[name].map((piece) => () => formsOf(name, piece)),
  ].map((forms) => once(() => forms().find(isTaken) ?? ""));
}

function shaderKinds(name) {
  const language = languageOf(name);
  const programs = once(() => [...textsIn("roms", new RegExp(`\\.${name}$`)).map(withoutComments), ...PROGRAMS[name]]);
  const choices = once(() => piecesOf(name));
  const piece = (random) => random.pick(choices())() || piece(random);
  const damage = (random) => {
    if (random.oneIn(4)) return damageText(random, random.pick(programs()), language());
    const pieces = random.times(random.few(5), () => piece(random));
    if (random.oneIn(4)) return damageText(random, framed(name, pieces), language());
    if (random.oneIn(2)) pieces.push(damageText(random, pieces.pop(), language()));
    return Buffer.from(framed(name, pieces));
  };
  return textKinds(`shader-${name}`, 8, name, damage, (bytes) => runShader(name, bytes));
}

/** Random instructions run on a video processor, with registers that the file's length chooses. */
function videoKind(name) {
  const isa = ISAS[name];
  const sound = once(() => assembledSamples().filter((sample) => sample.isa === name));
  const words = (random) =>
    random.times(4 * random.few(6), () => (random.oneIn(2) ? random.changed(0) : random.word()));
  const damage = (random) => {
    const code =
      sound().length > 0 && random.oneIn(3)
        ? damageBytes(random, bytesOf(random.pick(sound()).words))
        : bytesOf(words(random));
    const whole = wordsOf(code);
    const lines =
      unlessRefused(() => isa.disassemble(whole)) ??
      unlessRefused(() =>
        isa.disassemble(whole.map((word, at) => (at % 2 ? word & 0xff : word)).subarray(0, whole.length & ~1)),
      ) ??
      [];
    // A word that is no instruction would end the run at once.
    return Buffer.from(lines.filter((line) => random.oneIn(16) || !/^\s*\.\w+ /.test(line)).join("\n"));
  };
  return kind(`run-${name}`, 6, name, damage, (bytes) => {
    const rig = guarded(name);
    rig.reset();
    const [processor, random] = [processorOf(rig.machine), new Random(bytes.length)];
    loadProgram(rig.machine, { source: { name, text: decodeText(bytes, name) }, buffers: [], set: [] });
    for (const register of random.times(random.few(40), () =>
      processor.storage(random.pick(processor.registers).toLowerCase().replace("$", "")),
    ))
      register.set?.(random.below(register.length), random.awkward() & (register.mask ?? -1));
    runProgram(rig.machine, VIDEO_TICKS, false);
    processor.output?.();
    if (bytes.length % 8 === 0) registersInUse(rig.machine);
  });
}

export const LANGUAGE_KINDS = [
  ...Object.entries(ISAS).flatMap(isaKinds),
  ...LANGUAGE_NAMES.flatMap(shaderKinds),
  ...VIDEO_NAMES.map(videoKind),
];
