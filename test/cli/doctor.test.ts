import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { barzero } from "./barzero.ts";

const scratch = scratchFolder();

testWith("cc", "Mesa")("doctor finds nothing missing where exec works", () => {
  const { status, stdout } = barzero(["doctor"]);
  expect(stdout).toContain("ok       the driver for gt215");
  expect(status).toBe(0);
});

test("doctor names what is missing, and the mend", () => {
  const env = { ...process.env, PATH: "/dev/null", XDG_CACHE_HOME: "/dev/null", LIBGL_DRIVERS_PATH: "/dev/null" };
  const { status, stdout } = barzero(["doctor"], { env });
  expect(stdout).toMatch(/missing {2}a C compiler.*apt install gcc/);
  expect(stdout).toMatch(/missing {2}the driver for gt215.*nouveau_dri.so/);
  expect(status).toBe(1);
});

test("doctor names a driver that is there but does not load", () => {
  writeFileSync(scratch("r300_dri.so"), "");
  const { stdout } = barzero(["doctor"], { env: { ...process.env, LIBGL_DRIVERS_PATH: scratch() } });
  expect(stdout).toMatch(/missing {2}the driver for r580: .*r300_dri.so.*apt install libgl1-mesa-dri/);
});
