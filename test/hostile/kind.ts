// What the kinds of case for readers of files share.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pump } from "./damage.ts";
import { isRefusal } from "./refusal.ts";

/** Some readers take a path. The folder is the run's own. */
export function saved(bytes, extension) {
  const path = join(process.env.BARZERO_HOSTILE_FOLDER, `${process.pid}.${extension}`);
  writeFileSync(path, bytes);
  return path;
}

export const wordsOf = (bytes) => new Uint32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2);
export const withoutComments = (text) => text.replace(/^\s*(#|;|\/\/|@ ).*\n|^\s*\n/gm, "");

/** A case counts as accepted if its reader does not refuse it. */
export function kind(name, share, extension, damage, use) {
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

/** A reader of text also gets long files, in which a hang shows what is quadratic. */
export function textKinds(name, share, extension, damage, use) {
  const pumped = (random) => pump(random, damage(Object.assign(random, { gentle: true })));
  return [kind(name, share, extension, damage, use), kind(`long-${name}`, 0.06, extension, pumped, use)];
}
