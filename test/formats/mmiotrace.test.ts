import { writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { parseMmiotrace } from "../../src/formats/mmiotrace.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const TRACE = `# tracer: mmiotrace
VERSION 20070824
PCIDEV 0000 80862e30 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0
PCIDEV 0100 10de0ca3 10 fa000000 d000000c 0 ce00000c 0 ec01 fbc80000 1000000 10000000 0 2000000 0 80 80000 nouveau
MAP 12.000000 1 0xfa000000 0xffffc90001000000 0x1000000 0x0 0
R 4 12.000010 1 0xfa000000 0xa3180a2 0x0 0
W 8 12.000011 2 0xd0000100 0x1122334455667788 0x0 0
MARK 12.000012 the probe is done
R 2 12.000013 2 0xd0000106 0x1122 0x0 0
R 4 12.000510 1 0xfa009400 0x7a120 0x0 0
R 4 12.000511 1 0xfa000140 0x1 0x0 0
UNMAP 13.000000 1 0x0 0
`;

function saved(name, bytes) {
  writeFileSync(scratch(name), bytes);
  return scratch(name);
}

test("run keeps the trace's pace, and reports the reads that differ", () => {
  const path = saved(
    "windows.log",
    Buffer.from(`\ufeff${TRACE.replaceAll("\n", "\r\n").replaceAll(" ", "\t")}`, "utf16le"),
  );
  const { status, stdout } = barzero(["run", path, "--json"]);
  const differences = [`${path}:11: PMC.INTR_ENABLE reads 0x00000000, and on the traced card 0x00000001 (HARDWARE)`];
  expect(JSON.parse(stdout)).toMatchObject({ ticks: 501, finished: true, faults: [], differences });
  expect(status).toBe(1);
});

test("decode names the registers and their fields", () => {
  const { stdout } = barzero(["decode", saved("plain.log", TRACE)]);
  expect(stdout).toContain("read PMC.ID = 0x0a3180a2 (STEPPING=0xa2 DEVICE_ID=3 GPU_ID=0xa3)");
  expect(stdout).toContain("write BAR1+0x000104 = 0x11223344");
});

test("a damaged trace is read, or refused with its place", async () => {
  expect(() => parseMmiotrace(TRACE.replace("R 2", "R 3"), "t")).toThrow("t:9: expected R WIDTH");
  const check = (at, length, text) => {
    try {
      for (const { value, size } of parseMmiotrace(TRACE.slice(0, at) + text + TRACE.slice(at + length), "t"))
        expect(value).toBeLessThan(256 ** size);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  };
  await fc.assert(fc.property(fc.nat(TRACE.length), fc.nat(20), fc.string(), check), { seed: 1, numRuns: 500 });
});
