// Every kind of text file that barzero reads: a sample, and what its reader makes of a file.
import { readFileSync } from "node:fs";
import { readCode } from "../../cli/disasm.ts";
import { listDump, parseDump } from "../../src/debug/g45-dump.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { readFirmware } from "../../src/formats/firmware.ts";
import { readMesh } from "../../src/formats/mesh/index.ts";
import { readSRecords, writeSRecords } from "../../src/formats/s-records.ts";
import { readText } from "../../src/formats/text.ts";
import { encodeState } from "../../src/machine/state.ts";
import { parseBuffer, readShader } from "../../src/shader/inputs.ts";
import { loadJob, shaderMachine } from "../../src/shader/job.ts";
import { reportJson } from "../../src/shader/report.ts";
import { ISAS } from "../../systems/isa/index.ts";
import { LANGUAGE_NAMES } from "../../systems/isa/languages.ts";
import { Random } from "../hostile/random.ts";
import { assembledSamples, errorState, MESHES, MMIOTRACE, textsIn } from "../hostile/samples.ts";

const MOST_BYTES = 0x100000;
const ONES = { tgsi: "CONST[0]", usc: "sh0" };
const BUFFERS = { il: "g", ptx: "data" };

function play(path) {
  const player = playerFor(openProgram(path), { threads: 1 });
  return [player.play(), encodeState(player.machine.world)];
}

function runShader(path) {
  const { isa, source } = readShader(path, undefined, true);
  const machine = shaderMachine({ engine: "interpreter" });
  const buffers = isa in BUFFERS ? [parseBuffer(BUFFERS[isa], "f32[64]:1,2,3,4,5,6,7,8")] : [];
  const set = isa in ONES ? [{ name: ONES[isa], corners: [["1"]] }] : [];
  const args = isa === "ptx" ? ["data", "data"] : [];
  const get = buffers.map(({ name }) => name);
  loadJob(machine, { isa, sources: [source], args, textures: [], get, set, thread: 0, buffers });
  machine.runUntilIdle(1000);
  return reportJson(machine);
}

/** A bundled program, or else the listing of some words. */
function programFor(name) {
  const random = new Random(name);
  const words = Uint32Array.from(random.times(48, () => random.changed(0)));
  return assembledSamples().find(({ isa }) => isa === name)?.text ?? `${ISAS[name].disassemble(words).join("\n")}\n`;
}

async function meshIn(path) {
  const { positions, indices } = await readMesh(path);
  return [[...positions], [...indices]];
}

/** By a file's name. */
export const TEXT_KINDS = {
  "script.txt": [readFileSync("roms/rectangle.txt", "utf8"), play],
  "mmiotrace.log": [MMIOTRACE, play],
  "error-state.txt": [errorState(), (path) => [...listDump(parseDump(readFileSync(path), path, false), () => {})]],
  "firmware.h": ["uint32_t pwr_code[] = {\n\t0x03920ef5, 0x1,\n};\n", (path) => readFirmware(path, ISAS.falcon)],
  "code.srec": [
    writeSRecords(Uint32Array.of(1, 2, 3, 4, 5)),
    (path) => readSRecords(readText(path, MOST_BYTES), path, MOST_BYTES),
  ],
  "fermi.hex": [readFileSync("roms/fermi.hex", "utf8"), (path) => readCode(path)],
  "mbring.txt": [readFileSync("roms/video/slice.txt", "utf8"), (path) => readCode(path, true)],
  "values.csv": ["1, 2.5, 3\n4, 5, 6\n", (path) => parseBuffer("values", `f32@${path}`)],
  ...Object.fromEntries([
    ...Object.entries(ISAS).map(([name, isa]) => [
      `${name}.s`,
      [programFor(name), (path) => isa.assemble(readText(path, MOST_BYTES))],
    ]),
    ...LANGUAGE_NAMES.map((name) => [`shader.${name}`, [textsIn("roms", new RegExp(`\\.${name}$`))[0], runShader]]),
    ...Object.entries(MESHES).map(([name, [text]]) => [`mesh.${name}`, [text, meshIn]]),
  ]),
};
