// What every falcon engine has. Offsets are the host's; the processor sees each shifted left by 6.
import { block } from "../registers.ts";
import { type Component, component } from "../world.ts";

export const FALCON_CYCLES_PER_TICK = 203;
export const CODE_PAGE = 0x100;
export const VIRTUAL_PAGES_LOG2 = 8;
const FALCON_PORTS = 8;
export const FalconRun = { STOPPED: 0, RUNNING: 1, SLEEPING: 2 } as const;
export const PageFlag = { USABLE: 1, BUSY: 2 } as const;
export const TrapReason = { INVALID_OPCODE: 8, VM_NO_HIT: 0xa, VM_MULTI_HIT: 0xb } as const;
export const PortType = { DMA_OBJECT: 0, VRAM: 4, SYSRAM: 5, SYSRAM_NOSNOOP: 6 } as const;
export const FalconLine = {
  PERIODIC: 0,
  WATCHDOG: 1,
  FIFO: 2,
  CHSW: 3,
  EXIT: 4,
  PORT_INVALID: 8,
  MEMIF_FAULT: 9,
} as const;

const LINES = { mask: 0xffff, fields: FalconLine } as const;
const CHANNEL = { mask: 0x7fffffff, fields: { CHANNEL: [0, 29], VALID: 30 } } as const;
const WINDOW = { mask: 0x0300fffc, fields: { ADDRESS: [0, 15], WRITE_STEPS: 24, READ_STEPS: 25 } } as const;
const RO = { access: "read-only" } as const;

export const FALCON_REGISTERS = {
  INTR_SET: { at: 0x000, ...LINES },
  INTR_CLEAR: { at: 0x004, ...LINES },
  INTR: { at: 0x008, ...LINES, ...RO },
  INTR_MODE: { at: 0x00c, ...LINES, reset: 0xfc04 },
  INTR_EN_SET: { at: 0x010, ...LINES },
  INTR_EN_CLEAR: { at: 0x014, ...LINES },
  INTR_EN: { at: 0x018, ...LINES, ...RO },
  INTR_ROUTING: { at: 0x01c, fields: { LOW: [0, 15], HIGH: [16, 31] } },
  PERIODIC_PERIOD: 0x020,
  PERIODIC_TIME: 0x024,
  PERIODIC_ENABLE: { at: 0x028, mask: 1 },
  TIME_LOW: { at: 0x02c, ...RO },
  TIME_HIGH: { at: 0x030, ...RO },
  WATCHDOG_TIME: 0x034,
  WATCHDOG_ENABLE: { at: 0x038, mask: 1 },
  SCRATCH0: 0x040,
  SCRATCH1: 0x044,
  FIFO_ENABLE: { at: 0x048, mask: 3, fields: { CHSW: 0, FIFO: 1 } },
  STATUS: { at: 0x04c, ...RO, fields: { FALCON: 0, USER: 4 } },
  CHANNEL_CUR: { at: 0x050, ...CHANNEL },
  CHANNEL_NEXT: { at: 0x054, ...CHANNEL },
  CHANNEL_CMD: { at: 0x058, mask: 3, fields: { UNLOADED: 0, LOADED: 1 } },
  STATUS_MASK: { at: 0x05c, ...RO },
  FIFO_DATA: { at: 0x064, ...RO },
  FIFO_CMD: { at: 0x068, ...RO, fields: { METHOD: [0, 10], SUBCHANNEL: [11, 13] } },
  FIFO_OCCUPIED: { at: 0x070, ...RO },
  FIFO_ACK: { at: 0x074, mask: 1 },
  FIFO_LIMIT: { at: 0x078, ...RO, reset: 1 },
  SUBENGINE_RESET: { at: 0x07c, mask: 1 },
  SCRATCH2: 0x080,
  SCRATCH3: 0x084,
  PM_TRIGGER: { at: 0x088, fields: { USER: [0, 5], WRCACHE_FLUSH: 16, PM_TRIGGER: 17 } },
  /** A USER signal whose bit is set here follows PM_TRIGGER, and the others pulse. */
  PM_MODE: { at: 0x08c, mask: 0x3f },
  UC_CTRL: { at: 0x100, mask: 2, fields: { START: 1, STOPPED: 4, SLEEPING: 5 } },
  UC_ENTRY: { at: 0x104, mask: 0xffff },
  UC_CAPS: { at: 0x108, ...RO, fields: { CODE_PAGES: [0, 8], DATA_PAGES: [9, 17] } },
  UC_BLOCK_ON_FIFO: 0x10c,
  XFER_EXT_BASE: 0x110,
  XFER_LOCAL_ADDRESS: { at: 0x114, mask: 0xffff },
  XFER_CTRL: { at: 0x118, mask: 0x7730, fields: { MODE: [4, 5], SIZE: [8, 10], PORT: [12, 14] } },
  XFER_EXT_OFFSET: 0x11c,
  XFER_STATUS: { at: 0x120, mask: 0x30 },
  UC_STATUS: {
    at: 0x128,
    ...RO,
    fields: { FIFO_IDLE: 0, CHSW_IDLE: 1, XFER_IDLE: 2, IE0: 6, IE1: 7, TA: 8, XDST_IDLE: 18, XDLD_IDLE: 19 },
  },
  UC_CAPS2: {
    at: 0x12c,
    ...RO,
    reset: 0x84103,
    fields: { VERSION: [0, 3], DATA_PORTS: [12, 15], VM_PAGES_LOG2: [16, 19] },
  },
  TLB_CMD: { at: 0x140, fields: { PARAMETER: [0, 23], COMMAND: [24, 25] } },
  TLB_CMD_RES: {
    at: 0x144,
    ...RO,
    fields: { PHYSICAL: [0, 7], VIRTUAL: [8, 23], FLAGS: [24, 26], MULTI_HIT: 30, NO_HIT: 31 },
  },
  CODE_INDEX: { at: 0x180, ...WINDOW },
  CODE: 0x184,
  CODE_VIRT: { at: 0x188, mask: 2 ** VIRTUAL_PAGES_LOG2 - 1 },
  DATA_INDEX: { at: 0x1c0, count: 4, stride: 8, ...WINDOW },
  DATA: { at: 0x1c4, count: 4, stride: 8 },
  PORT: { at: 0x600, count: FALCON_PORTS, fields: { SELECTOR: [0, 15], TYPE: [24, 26, PortType], ENABLE: 30 } },
  UC_SP: { at: 0xfec, ...RO },
  UC_PC: { at: 0xff0, ...RO },
  // Neither engine has a register that heeds it.
  HOST_IO_INDEX: { at: 0xffc, mask: 0x3f },
} as const;

/** Each engine's table starts with these registers, so they have the same places in its state. */
export const FalconIo = block("FALCON", 0, FALCON_REGISTERS);

/** The processor's registers, in the order of their numbers. */
export const FalconCpu = block("CPU", 0, {
  R: { at: 0x00, count: 16 },
  IV: { at: 0x40, count: 3 },
  TV: 0x4c,
  SP: 0x50,
  PC: 0x54,
  XCBASE: 0x58,
  XDBASE: 0x5c,
  FLAGS: { at: 0x60, fields: { P: [0, 7], C: 8, O: 9, S: 10, Z: 11, IE0: 16, IE1: 17, IS0: 20, IS1: 21, TA: 24 } },
  CRYPTO: { at: 0x64, count: 2 },
  XTARGETS: { at: 0x6c, fields: { CODE_LOAD: [0, 2], DATA_LOAD: [8, 10], DATA_STORE: [12, 14] } },
  TSTATUS: { at: 0x70, fields: { PC: [0, 19], REASON: [20, 23, TrapReason] } },
  UNUSED: { at: 0x74, count: 3 },
});

export interface FalconState {
  run: number;
  readonly code: Uint8Array;
  readonly data: Uint8Array;
  /** By physical page. */
  readonly pageFlags: Uint8Array;
  readonly virtualPages: Uint8Array;
  /** The levels of the interrupt lines. */
  wires: number;
  /** The tick up to which the timers have counted. */
  countedTo: number;
}

export function falconState(codeBytes: number, dataBytes: number): Component<FalconState> {
  return component("Falcon", () => ({
    run: FalconRun.STOPPED as number,
    code: new Uint8Array(codeBytes),
    data: new Uint8Array(dataBytes),
    pageFlags: new Uint8Array(codeBytes / CODE_PAGE),
    virtualPages: new Uint8Array(codeBytes / CODE_PAGE),
    wires: 0,
    countedTo: 0,
  }));
}
