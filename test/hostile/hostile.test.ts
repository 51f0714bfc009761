// A few cases of every kind, and what the long search has found. BARZERO_SLOW=1 runs a hundred times as many.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Supervisor } from "./supervisor.ts";

const FOUND = join(import.meta.dirname, "found");
const CASES_PER_SHARE = process.env.BARZERO_SLOW === "1" ? 200 : 2;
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

test("a case that outlasts its time is a finding", async () => {
  const impatient = new Supervisor(0.2);
  const endless = `card gt215\n${"memset 0 0x10000000 1\n".repeat(10_000)}`;
  expect(await impatient.replay("script", endless).finally(() => impatient.close())).toBe("the case hangs");
});
