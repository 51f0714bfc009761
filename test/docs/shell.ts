// Runs an example as its reader would: in a shell, in a folder of its own, with `barzero` on the path.
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { MAIN, ROOT } from "../cli/barzero.ts";
import { build } from "../host/programs.ts";

const MISSING = /^barzero: (?:\.\/)?([\w.-]+): (?:cannot read it: no such file|no such program)/m;
/** What takes the place of a file of the reader's own, by its extension. */
const STAND_INS = { ".rom": "roms/broken-pixel.rom", ".obj": "roms/cornell.obj", ".tgsi": "roms/shaders/rings.tgsi" };

/** Path tracing at full size takes minutes. */
const quick = (line) =>
  process.env.BARZERO_SLOW === "1" || !line.includes("--shade path")
    ? line
    : line.replace(/ --size \S+/, "").replace("--shade path", "$& --size 16");

export function shellIn(scratch, name) {
  const folder = scratch(name.replaceAll("/", "-"));
  for (const path of [folder, scratch("bin")]) mkdirSync(path, { recursive: true });
  writeFileSync(scratch("bin/barzero"), '#!/bin/sh\nexec "$BUN" "$MAIN" "$@"\n', { mode: 0o755 });
  const env = { ...process.env, BUN: process.execPath, MAIN, PATH: `${scratch("bin")}:${process.env.PATH}` };
  const options = { cwd: folder, env, encoding: "utf8", timeout: 100_000, maxBuffer: 2 ** 28 };
  const run = (line) => spawnSync("bash", ["-o", "pipefail", "-c", quick(line)], options);

  function provide(file, isProgram) {
    const path = join(folder, file);
    if (existsSync(path)) return false;
    if (isProgram) copyFileSync(build(scratch, "test/samples/cards-1/scene.c"), path);
    else if (extname(file) === ".bin") writeFileSync(path, Buffer.alloc(8));
    else if (extname(file) in STAND_INS) copyFileSync(join(ROOT, STAND_INS[extname(file)]), path);
    return existsSync(path);
  }

  /** `lacks` names a file of the reader's own, for which there is no stand-in. */
  function runWithStandIns(line) {
    const result = run(line);
    const [message, file] = result.stderr.match(MISSING) ?? [];
    if (!file) return result;
    return provide(file, message.endsWith("program")) ? runWithStandIns(line) : { ...result, lacks: file };
  }
  return { folder, run, runWithStandIns };
}
