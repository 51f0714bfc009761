// What the stand-in needs to know of a chip, and how that chip's file reaches the card.
import type { CpTable } from "../../../components/radeon/cp.ts";
import type { Apertures, PteFormat } from "../../../components/radeon/gart.ts";
import type { Register, RegisterTable } from "../../../components/registers.ts";
import type { HostBus } from "../bus.ts";
import type { CommandStream } from "./stream.ts";

const FRAMEBUFFER_BAR = 0;
const REGISTER_BAR = 2;

/** The card as its driver sees it: registers by name, over the bus. */
export class Device {
  readonly vramAperture: number;
  private readonly registers: number;

  constructor(readonly bus: HostBus) {
    this.vramAperture = bus.barAddress(FRAMEBUFFER_BAR);
    this.registers = bus.barAddress(REGISTER_BAR);
  }

  read(table: RegisterTable, register: Register, element = 0): number {
    return this.bus.read(this.registers + table.base + register.at + element * register.stride);
  }

  write(table: RegisterTable, register: Register, value: number, element = 0): void {
    this.bus.write(this.registers + table.base + register.at + element * register.stride, value);
  }
}

/** Memory that is in the card's address space. `address` is on the bus, and `gpu` is the card's. */
export interface Allocation {
  readonly domain: "VRAM" | "GTT";
  readonly address: number;
  readonly gpu: number;
  readonly size: number;
}

export interface Setup {
  /** What the memory controller must be told. */
  readonly apertures: Apertures;
  /** The card's address of the word to which fences are written. */
  readonly fenceAddress: number;
  /** Host memory for the chip's own use. */
  allocate(bytes: number): Allocation;
}

export interface RunningChip {
  /** The ring's words that run an indirect buffer. */
  indirectBuffer(address: number, words: number): number[];
  /** The ring's words that finish all work, write `sequence` to the fence's address, and interrupt. */
  fence(sequence: number): number[];
  /** The answer to one of the `InfoRequest`s that depend on the chip. */
  info(request: number): number | undefined;
  /** Puts the buffers' addresses into the stream's current packet. */
  relocate(stream: CommandStream): void;
  /** Entries of the GART have changed. */
  flushGart(): void;
  serviceInterrupt(): void;
}

export interface HostChip {
  readonly mesaDriver: string;
  readonly cp: CpTable;
  readonly ringBaseUnit: number;
  readonly oldPackets: boolean;
  readonly pte: PteFormat;
  vramBytes(device: Device): number;
  /** Sets up the memory controller and the interrupts, and switches the CP on. The ring is set up afterwards. */
  start(device: Device, setup: Setup): RunningChip;
}
