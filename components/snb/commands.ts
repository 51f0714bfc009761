// The commands that Sandy Bridge adds to the G45's, or lays out anew.
import { command, Data, lengthOf, mi } from "../g45/commands.ts";
import { address, structure, WORD } from "../g45/structure.ts";
import { PostSync } from "../g45/values.ts";
import { LaterTopology } from "../intel/enumerations.ts";

export const Probe = structure("PROBE", [{ SLOT: [0, 9], ADDRESS: address(12) }]);
const GLOBAL = { GLOBAL_GTT: 22 } as const;

export const SnbMi = {
  FLUSH: command("MI_FLUSH", mi(0x04), [
    {
      INVALIDATE_STATE: 1,
      INHIBIT_RENDER_FLUSH: 2,
      RESET_SNAPSHOT_COUNT: 3,
      CLEAR_MEDIA_STATE: 4,
      DISABLE_POINTERS: 5,
      PROTECTED_MEMORY: 6,
    },
  ]),
  UNPROBE: command("MI_UNPROBE", mi(0x06), [{ SLOT: [0, 9] }]),
  SEMAPHORE_MBOX: command("MI_SEMAPHORE_MBOX", mi(0x16), [
    { REGISTER: [17, 17, { RVSYNC: 0, RBSYNC: 1 }], IN_REGISTER: 18, COMPARE: 20, UPDATE: 21, ...GLOBAL },
    { DATA: WORD },
    { ADDRESS: address(2) },
  ]),
  SET_CONTEXT: command("MI_SET_CONTEXT", mi(0x18), [
    {},
    { RESTORE_INHIBIT: 0, FORCE_RESTORE: 1, ADDRESS: address(12) },
  ]),
  STORE_DATA_IMM: command("MI_STORE_DATA_IMM", mi(0x20), [GLOBAL, {}, { ADDRESS: address(2) }], Data),
  STORE_DATA_INDEX: command("MI_STORE_DATA_INDEX", mi(0x21), [{ PER_PROCESS: 21 }, { INDEX: [2, 11] }], Data),
  STORE_REGISTER_MEM: command("MI_STORE_REGISTER_MEM", mi(0x24), [
    GLOBAL,
    { REGISTER: [2, 25, "address"] },
    { ADDRESS: address(2) },
  ]),
  PROBE: command("MI_PROBE", mi(0x25), [{}], Probe),
  REPORT_PERF_COUNT: command("MI_REPORT_PERF_COUNT", mi(0x28), [
    {},
    { GLOBAL_GTT: 0, ADDRESS: address(6) },
    { REPORT_ID: WORD },
  ]),
  BATCH_BUFFER_START: command("MI_BATCH_BUFFER_START", mi(0x31), [
    { NON_SECURE: 8, CLEAR_BUFFER: 11, ENCRYPTED: 12 },
    { ADDRESS: address(2) },
  ]),
  /** The manual prints its last two dwords under MI_BATCH_BUFFER_END. */
  CONDITIONAL_BATCH_BUFFER_END: command("MI_CONDITIONAL_BATCH_BUFFER_END", mi(0x36), [
    { COMPARE: 21, ...GLOBAL },
    { DATA: WORD },
    { ADDRESS: address(3) },
  ]),
} as const;

export const PIPE_FLAGS = {
  FLUSH_DEPTH: 0,
  STALL_AT_SCOREBOARD: 1,
  INVALIDATE_STATE: 2,
  INVALIDATE_CONSTANTS: 3,
  INVALIDATE_VERTICES: 4,
  NOTIFY: 8,
  DISABLE_POINTERS: 9,
  INVALIDATE_TEXTURES: 10,
  INVALIDATE_INSTRUCTIONS: 11,
  FLUSH_TARGETS: 12,
  DEPTH_STALL: 13,
  POST_SYNC: [14, 15, PostSync],
  CLEAR_MEDIA_STATE: 16,
  INVALIDATE_TLB: 18,
  RESET_SNAPSHOT_COUNT: 19,
  CS_STALL: 20,
  STORE_DATA_INDEX: 21,
} as const;

export const PipeControl = command(
  "PIPE_CONTROL",
  0x7a00,
  [{}, PIPE_FLAGS, { GLOBAL_GTT: 2, ADDRESS: address(3) }],
  Data,
);

/** 3DPRIMITIVE from Ivy Bridge on, with a dword more. Only this form is known to have a bit for indirect draws. */
export const LongPrimitive = command("3DPRIMITIVE", 0x7b00, [
  { PREDICATE: 8, INDIRECT: 10 },
  { TOPOLOGY: [0, 5, LaterTopology], INDEXED: 8 },
  { VERTICES: WORD },
  { FIRST_VERTEX: WORD },
  { INSTANCES: WORD },
  { FIRST_INSTANCE: WORD },
  { BASE_VERTEX: [0, 31, "signed"] },
]);

const FIRST_LONG_MI = 0x10;
/** By MI opcode, the lengths that are not eight bits wide. */
// biome-ignore format: a table
const LENGTH_BITS = new Map([[0x12, 6], [0x13, 6], [0x25, 10], [0x26, 6], [0x27, 10], [0x28, 6]]);

export function snbLengthOf(header: number): number {
  const opcode = header >>> 23;
  if (header >>> 29 !== 0 || opcode < FIRST_LONG_MI) return lengthOf(header);
  return (header & (2 ** (LENGTH_BITS.get(opcode) ?? 8) - 1)) + 2;
}
