// The RV770's type-3 packets.
import { bitFields, methods } from "../registers.ts";

export const Opcode = {
  SET_PREDICATION: 0x20,
  CONTEXT_CONTROL: 0x28,
  INDEX_TYPE: 0x2a,
  DRAW_INDEX: 0x2b,
  DRAW_INDEX_AUTO: 0x2d,
  DRAW_INDEX_IMMD: 0x2e,
  NUM_INSTANCES: 0x2f,
  INDIRECT_BUFFER: 0x32,
  STRMOUT_BUFFER_UPDATE: 0x34,
  COPY_DW: 0x3b,
  WAIT_REG_MEM: 0x3c,
  MEM_WRITE: 0x3d,
  CP_DMA: 0x41,
  SURFACE_SYNC: 0x43,
  ME_INITIALIZE: 0x44,
  EVENT_WRITE: 0x46,
  EVENT_WRITE_EOP: 0x47,
  SET_CONFIG_REG: 0x68,
  SET_CONTEXT_REG: 0x69,
  SET_ALU_CONST: 0x6a,
  SET_BOOL_CONST: 0x6b,
  SET_LOOP_CONST: 0x6c,
  SET_RESOURCE: 0x6d,
  SET_SAMPLER: 0x6e,
  SET_CTL_CONST: 0x6f,
  STRMOUT_BASE_UPDATE: 0x72,
} as const;

/** The packets as a debugger names them. */
export const Packets = methods(
  "PM4",
  Object.fromEntries(Object.entries(Opcode).map(([name, opcode]) => [name, 4 * opcode])),
);

/** The addresses that each SET packet reaches. Its first word counts words from the start. */
export const SET_RANGES: Readonly<Record<number, readonly [start: number, end: number] | undefined>> = {
  [Opcode.SET_CONFIG_REG]: [0x8000, 0xac00],
  [Opcode.SET_CONTEXT_REG]: [0x28000, 0x29000],
  [Opcode.SET_ALU_CONST]: [0x30000, 0x32000],
  [Opcode.SET_RESOURCE]: [0x38000, 0x3c000],
  [Opcode.SET_SAMPLER]: [0x3c000, 0x3cff0],
  [Opcode.SET_CTL_CONST]: [0x3cff0, 0x3e200],
  [Opcode.SET_LOOP_CONST]: [0x3e200, 0x3e380],
  [Opcode.SET_BOOL_CONST]: [0x3e380, 0x40000],
};

export const EventType = {
  CACHE_FLUSH_AND_INV_TS: 0x14,
  ZPASS_DONE: 0x15,
  PIPELINESTAT_START: 0x19,
  PIPELINESTAT_STOP: 0x1a,
  SAMPLE_PIPELINESTAT: 0x1e,
  SO_VGTSTREAMOUT_FLUSH: 0x1f,
  SAMPLE_STREAMOUTSTATS: 0x20,
} as const;
export const Event = bitFields({ TYPE: [0, 5, EventType], INDEX: [8, 11] });

export const EopData = { NONE: 0, WORD: 1, TWO_WORDS: 2, CLOCK: 3 } as const;
export const EopInterrupt = { NONE: 0, AT_ONCE: 1, AFTER_WRITE: 2 } as const;
/** These share a word with an address's high bits. */
export const Eop = bitFields({ INT_SEL: [24, 25], DATA_SEL: [29, 31] });
export const MemWrite = bitFields({ CLOCK: 16, ONE_WORD: 18 });
export const Predication = bitFields({ DRAW_IF_VISIBLE: 8, OP: [16, 18], CONTINUE: 31 });
export const PredicationOp = { CLEAR: 0, ZPASS: 1, PRIMCOUNT: 2 } as const;

export const WaitRegMem = bitFields({ FUNCTION: [0, 2], IN_MEMORY: 4 });
export const CopyDw = bitFields({ SOURCE_IN_MEMORY: 0, TARGET_IN_MEMORY: 1 });
export const CpDma = bitFields({ BYTE_COUNT: [0, 20], OPTIONS: [22, 29] });
export const StrmoutUpdate = bitFields({ STORE_FILLED_SIZE: 0, OFFSET_SOURCE: [1, 2], BUFFER: [8, 9] });
export const OffsetSource = { PACKET: 0, FILLED_SIZE: 1, MEMORY: 2, NONE: 3 } as const;
export const DrawInitiator = bitFields({ SOURCE_SELECT: [0, 1], USE_OPAQUE: 6 });

export function address40(low: number, high: number): number {
  // The usual address stays an integer to the JIT.
  return high & 0xff ? low + (high & 0xff) * 2 ** 32 : low;
}
