// The card as its driver sees it: registers by name, over the bus.
import { Pfifo } from "../../../components/gt215/pfifo.ts";
import { Pgraph } from "../../../components/gt215/pgraph.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { put, type Register, type RegisterTable } from "../../../components/registers.ts";
import type { HostBus } from "../bus.ts";

export const ALL_BITS = 0xffffffff;

export class Device {
  private readonly bar0: number;
  /** BAR1 is left unpaged, so it shows all of VRAM. */
  readonly vramAperture: number;

  /** Resets the engines, and turns them and their interrupts on. */
  constructor(readonly bus: HostBus) {
    this.bar0 = bus.barAddress(0);
    this.vramAperture = bus.barAddress(1);
    const { ENABLE } = Pmc;
    this.write(Pmc, ENABLE, ALL_BITS - put(ENABLE.PFIFO) - put(ENABLE.PGRAPH));
    this.write(Pmc, ENABLE, ALL_BITS);
    this.write(Pfifo, Pfifo.INTR_ENABLE, ALL_BITS);
    this.write(Pfifo, Pfifo.PUSH0, put(Pfifo.PUSH0.ACCESS));
    this.write(Pfifo, Pfifo.PULL0, put(Pfifo.PULL0.ACCESS));
    this.write(Pfifo, Pfifo.CACHES, put(Pfifo.CACHES.REASSIGN));
    this.write(Pgraph, Pgraph.INTR_ENABLE, ALL_BITS);
    this.write(Pmc, Pmc.INTR_ENABLE, put(Pmc.INTR_ENABLE.HARDWARE));
  }

  read(table: RegisterTable, register: Register, element = 0): number {
    return this.bus.read(this.bar0 + table.base + register.at + element * register.stride);
  }

  write(table: RegisterTable, register: Register, value: number, element = 0): void {
    this.bus.write(this.bar0 + table.base + register.at + element * register.stride, value);
  }
}
