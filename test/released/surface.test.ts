import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../cli/barzero.ts";
import { surfaceOf } from "./surface.ts";

test("the exports, flags, commands and JSON fields of the first release are all still there", async () => {
  const released = readFileSync(join(ROOT, "test/samples/surface-1.txt"), "utf8").trim().split("\n");
  const today = new Set(await surfaceOf(ROOT));
  expect(released.length).toBeGreaterThan(400);
  expect(released.filter((fact) => !today.has(fact))).toEqual([]);
});
