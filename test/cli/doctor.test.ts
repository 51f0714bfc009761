import { expect, test } from "vitest";
import { testWith } from "../needs.ts";
import { barzero } from "./barzero.ts";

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
