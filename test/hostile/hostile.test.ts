// A few cases of every kind, and what the long search has found. BARZERO_SLOW=1 runs a hundred times as many.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Supervisor } from "./supervisor.ts";

const FOUND = join(import.meta.dirname, "found");
const CASES_PER_SHARE = process.env.BARZERO_SLOW === "1" ? 100 : 1;
const SEED = 0;

const supervisor = new Supervisor();
afterAll(() => supervisor.close());
const { kinds } = await supervisor.ask({ request: "kinds" });

test.for(kinds)("$name", async ({ name, share }) => {
  const { failures } = await supervisor.run(name, SEED, 0, Math.ceil(CASES_PER_SHARE * share));
  expect(failures).toEqual([]);
});

// A finding's name starts with its kind.
test.each(readdirSync(FOUND))("%s stays mended", async (name) => {
  expect(await supervisor.replay(name.split(".")[0], readFileSync(join(FOUND, name)))).toBeUndefined();
});

// Each took time or memory by the square of its length, and so is kept as a recipe.
const times = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("");
test.each([
  ["many digits", "values", `${"1".repeat(200_000)}?`],
  ["many dimensions", "asm-tgsi", `FRAG\nDCL OUT[0], COLOR\nMOV OUT[0], IN${"[0]".repeat(40_000)}\nEND`],
  ["many outputs", "shader-tgsi", `FRAG\n${times(6000, (at) => `DCL OUT[${at}], COLOR\n`)}END`],
  [
    "a long name",
    "shader-ptx",
    `.version 8.0\n.target sm_90\n.entry k() { .reg .b32 %r; mov.b32 %r, %${"1".repeat(200_000)}x; }`,
  ],
])("%s stay within a case's time and memory", async (_name, kind, text) => {
  expect(await supervisor.replay(kind, text)).toBeUndefined();
});

test("a case that outlasts its time is a finding", async () => {
  const impatient = new Supervisor(0.2);
  const endless = `card gt215\n${"memset 0 0x10000000 1\n".repeat(10_000)}`;
  expect(await impatient.replay("script", endless).finally(() => impatient.close())).toBe("the case hangs");
});
