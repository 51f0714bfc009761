// A kind of case for every other reader of files. What a reader accepts is used too: played, listed or run.
import { readFileSync } from "node:fs";
import { readCode } from "../../cli/disasm.ts";
import { expectation } from "../../cli/expect.ts";
import { CARD_NAMES } from "../../src/boards/index.ts";
import { Debugger } from "../../src/debug/debugger.ts";
import { listDump, parseDump } from "../../src/debug/g45-dump.ts";
import { listPushBuffer } from "../../src/debug/gt215/pushbuf.ts";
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
import { parseBuffer, parseTexture } from "../../src/shader/inputs.ts";
import { listMbring } from "../../src/video/mbring.ts";
import { ISAS } from "../../systems/isa/index.ts";
import { playFile } from "./cards.ts";
import { damageBytes, damageJson, damagePng, damageText, packed } from "./damage.ts";
import { kind, saved, textKinds, withoutComments, wordsOf } from "./kind.ts";
import * as samples from "./samples.ts";
import { romsFor } from "./scenes.ts";

const { bytesOf, filesIn, once, textsIn } = samples;
const TICKS = 30;
const SMALL_ROM = 0x1000;

function eitherDamage(random, sound) {
  if (typeof sound !== "string") return damageBytes(random, sound);
  return sound.startsWith("{") && !random.oneIn(8) ? damageJson(random, sound) : damageText(random, sound);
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

const [PUSH_BUFFER, PACKETS] = ["roms/fermi.hex", "roms/video/slice.txt"];
const DRAFT_SIGNATURE = Buffer.from("\x89BZREC", "latin1");

/** A draft is a recording with another signature, that may end anywhere. */
function damageDraft(random) {
  const { bytes, chunks } = random.pick(roms());
  const sound = { bytes: Buffer.concat([DRAFT_SIGNATURE, bytes.subarray(DRAFT_SIGNATURE.length)]), chunks };
  const draft = random.oneIn(2) ? damageContainer(random, sound, 10) : packed(sound.bytes, [...chunks, chunks.at(-1)]);
  return draft.subarray(0, draft.length + 1 - random.few(draft.length));
}

const wordsFrom = (path) => once(() => bytesOf(readCode(path)));

function pushBufferKind(format) {
  const sound = wordsFrom(PUSH_BUFFER);
  const header = (random) => (random.few(8) << 18) | (random.below(2) << 13) | (4 * random.below(0x800));
  const bound = (random) => [1 << 18, random.pick([0x8597, 0x502d, 0x5039, 0x85c0])];
  const damage = (random) =>
    damageBytes(
      random,
      random.oneIn(2)
        ? sound()
        : bytesOf([...bound(random), header(random), ...random.times(8, () => random.awkward())]),
    );
  return kind(`pushbuf-${format}`, 12, "bin", damage, (bytes) => [...listPushBuffer(wordsOf(bytes), format, () => {})]);
}

function mbringKind(format) {
  const sound = wordsFrom(PACKETS);
  const packet = (random) => {
    const length = random.pick([1, 2, 3, 4, 6, 33, 0x60]);
    return [(random.below(7) << 24) | length, ...random.times(length, () => random.changed(0))];
  };
  const damage = (random) =>
    format === "vp2" && random.oneIn(2)
      ? damageBytes(random, sound())
      : bytesOf(random.times(random.few(2), () => packet(random)).flat());
  return kind(`mbring-${format}`, 10, "bin", damage, (bytes) => [...listMbring(wordsOf(bytes), format)]);
}

const damagedPng = (random) => damagePng(random, random.pick(samples.pngs()));
const DRAWN = { width: 4, height: 4, rgba: new Uint8Array(64) };
const useTexture = (bytes) => parseTexture(`0=${saved(bytes, "texture")}`);

export const PARSER_KINDS = [
  kind("rom", 5, "rom", (random) => damageContainer(random, random.pick(roms()), 0), play),
  kind("draft", 2, "rom", damageDraft, play),
  kind("snapshot", 0.3, "snap", (random) => damageContainer(random, random.pick(snapshots()), 90), useSnapshot),
  ...textKinds("script", 4, "txt", damageScript, play),
  ...textKinds("mmiotrace", 12, "log", from([samples.MMIOTRACE]), play),
  ...textKinds("dump", 50, "dump", damageDump, useDump),
  ...["fermi", "tesla"].map(pushBufferKind),
  ...["vp2", "vp3-h264", "vp3-mpeg2"].map(mbringKind),
  ...textKinds("hex", 6, "hex", from([PUSH_BUFFER, PACKETS].map((path) => readFileSync(path, "utf8"))), (bytes) =>
    readCode(saved(bytes, "hex")),
  ),
  kind(
    "ctm-elf",
    2,
    "elf",
    (random) => from(executables())(random),
    (bytes) => ISAS.r500.disassemble(wordsOf(bytes)),
  ),
  ...Object.entries(samples.MESHES).flatMap(([name, sound]) =>
    textKinds(`mesh-${name}`, 30, name, from(sound), (bytes) => parseMesh(bytes, `/nowhere/case.${name}`)),
  ),
  kind("png", 10, "png", damagedPng, useTexture),
  kind("expect", 3, "png", damagedPng, (bytes) => expectation({ expect: saved(bytes, "png") })(DRAWN)),
  kind("texture", 8, "dds", from(samples.TEXTURES), useTexture),
  ...textKinds("values", 4, "csv", from(["1, 2.5, -3e2\n0x10 inf 7i\n"]), (bytes) =>
    parseBuffer("values", `${["f32", "u8", "s64", "f16"][bytes.length % 4]}@${saved(bytes, "csv")}`),
  ),
  ...textKinds("s-records", 4, "srec", from([writeSRecords(Uint32Array.of(1, 2, 3, 4, 5))]), (bytes) =>
    readSRecords(decodeText(bytes, "case"), "case", 0x1000),
  ),
  ...textKinds("firmware", 4, "h", from([HEADER]), (bytes) => readFirmware(saved(bytes, "h"), ISAS.falcon)),
  kind("rays", 2, "rays", from([Buffer.alloc(64)]), (bytes) => readRays(saved(bytes, "rays"))),
];
