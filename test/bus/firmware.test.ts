import { expect, test } from "vitest";
import { CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT } from "../../components/pci.ts";
import { Machine } from "../../src/machine/machine.ts";
import { busRead, busWrite } from "../../systems/bus/bus.ts";

test("the first card answers at PCI 00:01.0 with its vendor and device", () => {
  const { world } = new Machine({ card: "gt215" });
  const [enable, device1] = [2 ** 31, 1 << 11];
  busWrite(world, "io", CONFIG_ADDRESS_PORT, 4, enable + device1);
  expect(busRead(world, "io", CONFIG_DATA_PORT, 2)).toBe(0x10de);
  expect(busRead(world, "io", CONFIG_DATA_PORT + 2, 2)).toBe(0x0ca3);
});
