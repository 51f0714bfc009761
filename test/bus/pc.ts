// A PC as its firmware leaves it, with no driver.
import { CONFIG_ADDRESS_PORT, CONFIG_DATA_PORT, HostBridge } from "../../components/pci.ts";
import { put } from "../../components/registers.ts";
import { Machine } from "../../src/machine/machine.ts";
import { busRead, busWrite } from "../../systems/bus/bus.ts";

/** Recordings and scripts hold these addresses. */
export const Bars = { BAR0: 0xe2000000, BAR1: 0xc0000000, BAR3: 0xe0000000, BAR5: 0xc000 };

export class Pc {
  machine = new Machine({ card: "gt215", threads: 1 });
  world = this.machine.world;

  read = (address, size = 4) => busRead(this.world, "memory", address, size);
  write = (address, value, size = 4) => busWrite(this.world, "memory", address, size, value);
  in = (port, size = 4) => busRead(this.world, "io", port, size);
  out = (port, value, size = 4) => busWrite(this.world, "io", port, size, value);

  get = (table, register) => this.read(Bars.BAR0 + table.base + register.at);
  set = (table, register, value) => this.write(Bars.BAR0 + table.base + register.at, value);

  select(offset, { device = 1, bus = 0, func = 0 } = {}) {
    const { ENABLE, BUS, DEVICE, FUNCTION } = HostBridge.CONFIG_ADDRESS;
    this.out(CONFIG_ADDRESS_PORT, put(ENABLE) + put(BUS, bus) + put(DEVICE, device) + put(FUNCTION, func) + offset);
  }

  config(offset, where) {
    this.select(offset, where);
    return this.in(CONFIG_DATA_PORT);
  }

  configure(offset, value) {
    this.select(offset);
    this.out(CONFIG_DATA_PORT, value);
  }

  get faults() {
    return this.machine.faults.map(({ block, name }) => `${block}.${name}`);
  }
}
