// An RV770 whose ring lies in VRAM, which starts at address 0 after a reset.
import { packet3 } from "../../components/radeon/pm4.ts";
import { put } from "../../components/registers.ts";
import { Context } from "../../components/rv770/context.ts";
import { Config, Constants } from "../../components/rv770/engine.ts";
import { Opcode, SET_RANGES } from "../../components/rv770/packets.ts";
import { Cp, Me } from "../../components/rv770/system.ts";
import { GsMode, PrimitiveType } from "../../components/rv770/values.ts";
import { HostBus } from "../../src/host/bus.ts";
import { Device } from "../../src/host/radeon/chip.ts";
import { Machine } from "../../src/machine/machine.ts";
import { assemble } from "../../systems/isa/r700/text/assemble.ts";

export const RING_WORDS = 1024;
export const At = { RING: 0x10000, VS: 0x20000, PS: 0x30000, DATA: 0x40000, OUT: 0x50000, MORE: 0x60000 };

export const bitsOf = (...floats) => [...new Uint32Array(Float32Array.from(floats).buffer)];
export const floatsOf = (words) => [...new Float32Array(Uint32Array.from(words).buffer)];

/** The SET packet that writes registers from an element of one on. */
export function set(register, values, element = 0) {
  const table = [Context, Config, Constants].find(({ registers }) => registers.includes(register));
  const address = table.base + register.at + element * register.stride;
  const [opcode, [start]] = Object.entries(SET_RANGES).find(([, [from, to]]) => address >= from && address < to);
  return packet3(Number(opcode), (address - start) / 4, ...[values].flat());
}

export const drawAuto = (type, count) => [
  ...set(Config.VGT_PRIMITIVE_TYPE, type),
  ...packet3(Opcode.DRAW_INDEX_AUTO, count, 2),
];

export class Rig {
  head = 0;

  constructor(options = {}) {
    this.machine = new Machine({ card: "rv770", threads: 1, ...options });
    this.bus = new HostBus(this.machine);
    this.device = new Device(this.bus);
    this.device.write(Cp, Cp.RB_BASE, At.RING / 256);
    this.device.write(Cp, Cp.RB_CNTL, put(Cp.RB_CNTL.RB_BUFSZ, Math.log2(RING_WORDS / 2)));
    this.device.write(Me, Me.CP_ME_CNTL, 0);
  }

  get faults() {
    return this.machine.faults.map(({ name }) => name);
  }

  write(address, words) {
    this.bus.writeWords(this.device.vramAperture + address, words);
  }

  read(address, count = 1) {
    return Array.from({ length: count }, (_, word) => this.bus.read(this.device.vramAperture + address + 4 * word));
  }

  /** Says whether the card came to rest. */
  submit(...packets) {
    for (const word of packets.flat()) {
      this.write(At.RING + 4 * this.head, [word]);
      this.head = (this.head + 1) % RING_WORDS;
    }
    this.device.write(Cp, Cp.RB_WPTR, this.head);
    return this.machine.runUntilIdle(100_000);
  }

  /** Runs a compute shader in groups of `size`, and gives the words that it exports. */
  dispatch(text, threads, size, words, ...state) {
    this.write(At.VS, assemble(text));
    this.submit(
      set(Context.VGT_GS_MODE, GsMode.SCENARIO_G + put(Context.VGT_GS_MODE.COMPUTE_MODE)),
      set(Context.SQ_PGM_START_ES, At.VS / 256),
      set(Config.VGT_ES_PER_GS, size),
      set(Config.SX_MEMORY_EXPORT_BASE, [At.OUT / 256, 256]),
      ...state,
      drawAuto(PrimitiveType.POINTS, threads),
      packet3(Opcode.EVENT_WRITE_EOP, 0, 0, 0, 0, 0),
    );
    return this.read(At.OUT, words);
  }

  /** Runs a program as a vertex shader, with R0.x counting its threads, and gives the words that it exports. */
  compute(text, threads, words, ...state) {
    this.write(At.VS, assemble(text));
    this.submit(
      set(Context.SQ_PGM_START_VS, At.VS / 256),
      set(Context.SQ_PGM_RESOURCES_VS, 16),
      set(Context.PA_CL_VTE_CNTL, put(Context.PA_CL_VTE_CNTL.VTX_XY_FMT)),
      set(Context.PA_CL_CLIP_CNTL, put(Context.PA_CL_CLIP_CNTL.DX_RASTERIZATION_KILL)),
      set(Config.SX_MEMORY_EXPORT_BASE, [At.OUT / 256, 256]),
      ...state,
      drawAuto(PrimitiveType.POINTS, threads),
      packet3(Opcode.EVENT_WRITE_EOP, 0, 0, 0, 0, 0),
    );
    return this.read(At.OUT, words);
  }
}
