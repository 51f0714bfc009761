// How commands are told apart, and those of the memory interface.
import { address, type Dwords, HIGH, LOW, type Structure, type StructureOf, structure, WORD } from "./structure.ts";

export interface Command extends Structure {
  /** The header's high half, without the bits that are no part of the opcode. */
  readonly opcode: number;
  /** What follows the fixed dwords, any number of times. */
  readonly repeated: Structure | undefined;
}

export const Client = { MI: 0, BLITTER: 2, PIPELINE: 3 } as const;
const Subtype = { SINGLE_DWORD: 1, MEDIA: 2 } as const;
const FIRST_LONG_MI = 0x10;
/** Before the G45, PIPELINE_SELECT was one dword without saying so. */
const OLD_PIPELINE_SELECT = 0x6104;

export function opcodeOf(header: number): number {
  const client = header >>> 29;
  return (header >>> 16) & (client === Client.MI ? 0xff80 : client === Client.BLITTER ? 0xffc0 : 0xffff);
}

/** In dwords, with the header. */
export function lengthOf(header: number): number {
  const client = header >>> 29;
  if (client === Client.MI) return header >>> 23 < FIRST_LONG_MI ? 1 : (header & 0x3f) + 2;
  if (client === Client.BLITTER) return (header & 0xff) + 2;
  const subtype = (header >>> 27) & 3;
  if (client !== Client.PIPELINE || subtype === Subtype.SINGLE_DWORD || header >>> 16 === OLD_PIPELINE_SELECT) return 1;
  return (header & (subtype === Subtype.MEDIA ? 0xffff : 0xff)) + 2;
}

export function command<const D extends Dwords>(
  title: string,
  opcode: number,
  dwords: D,
  repeated?: Structure,
): StructureOf<D> & Command {
  return Object.assign(structure(title, dwords), { opcode, repeated });
}

/** A whole command, from its fixed dwords as `encode` gives them, and any more. */
export function withHeader({ opcode }: Command, [first, ...rest]: readonly number[]): number[] {
  const header = (opcode << 16) | first;
  return [(lengthOf(header) === 1 ? header : header | (rest.length - 1)) >>> 0, ...rest];
}

export const mi = (opcode: number): number => opcode << 7;
export const blit = (opcode: number): number => (Client.BLITTER << 13) | (opcode << 6);

export const Data = structure("DATA", [{ DATA: WORD }]);
export const RegisterWrite = structure("REGISTER_WRITE", [{ REGISTER: address(2) }, { DATA: WORD }]);
const SCAN_LINES = [{ PIPE: [20, 21] }, { END: LOW, START: HIGH }] as const;

export const Mi = {
  NOOP: command("MI_NOOP", mi(0x00), [{ ID: [0, 21], WRITE_ID: 22 }]),
  USER_INTERRUPT: command("MI_USER_INTERRUPT", mi(0x02), [{}]),
  WAIT_FOR_EVENT: command("MI_WAIT_FOR_EVENT", mi(0x03), [
    {
      SCAN_LINES_A: 1,
      FLIP_A: 2,
      VBLANK_A: 3,
      COMPRESSION_IDLE: 4,
      SCAN_LINES_B: 5,
      FLIP_B: 6,
      VBLANK_B: 7,
      SPRITE_FLIP_A: 8,
      CONDITION_CODE: [9, 12],
      HBLANK_A: 13,
      HBLANK_B: 14,
      SPRITE_FLIP_B: 16,
      VBLANK_START_A: 17,
      VBLANK_START_B: 18,
    },
  ]),
  FLUSH: command("MI_FLUSH", mi(0x04), [{ INVALIDATE_STATE: 1, INHIBIT_RENDER_FLUSH: 2, RESET_SNAPSHOT_COUNT: 3 }]),
  ARB_CHECK: command("MI_ARB_CHECK", mi(0x05), [{}]),
  REPORT_HEAD: command("MI_REPORT_HEAD", mi(0x07), [{}]),
  ARB_ON_OFF: command("MI_ARB_ON_OFF", mi(0x08), [{ ENABLE: 0 }]),
  BATCH_BUFFER_END: command("MI_BATCH_BUFFER_END", mi(0x0a), [{}]),
  SUSPEND_FLUSH: command("MI_SUSPEND_FLUSH", mi(0x0b), [{ SUSPEND: 0 }]),
  OVERLAY_FLIP: command("MI_OVERLAY_FLIP", mi(0x11), [{ MODE: [21, 22] }, { ADDRESS: address(0) }]),
  LOAD_SCAN_LINES_INCL: command("MI_LOAD_SCAN_LINES_INCL", mi(0x12), SCAN_LINES),
  LOAD_SCAN_LINES_EXCL: command("MI_LOAD_SCAN_LINES_EXCL", mi(0x13), SCAN_LINES),
  DISPLAY_FLIP: command(
    "MI_DISPLAY_FLIP",
    mi(0x14),
    [{ PLANE: [20, 21], ASYNCHRONOUS: 22 }, { PITCH: [3, 14] }, { TILED: 0, ADDRESS: address(12) }],
    Data,
  ),
  SEMAPHORE_MBOX: command("MI_SEMAPHORE_MBOX", mi(0x16), [
    { COMPARE: 20, UPDATE: 21, GLOBAL_GTT: 22 },
    { DATA: WORD },
    { ADDRESS: address(2) },
  ]),
  SET_CONTEXT: command("MI_SET_CONTEXT", mi(0x18), [
    {},
    {
      RESTORE_INHIBIT: 0,
      FORCE_RESTORE: 1,
      RESTORE_EXTENDED: 2,
      SAVE_EXTENDED: 3,
      GRAPHICS_ADDRESS: 8,
      ADDRESS: address(11),
    },
  ]),
  STORE_DATA_IMM: command(
    "MI_STORE_DATA_IMM",
    mi(0x20),
    [{ GRAPHICS_ADDRESS: 22 }, { EXTENSION: [0, 3] }, { ADDRESS: address(2) }],
    Data,
  ),
  STORE_DATA_INDEX: command("MI_STORE_DATA_INDEX", mi(0x21), [{}, { INDEX: [2, 11] }], Data),
  LOAD_REGISTER_IMM: command("MI_LOAD_REGISTER_IMM", mi(0x22), [{ BYTE_DISABLES: [8, 11] }], RegisterWrite),
  UPDATE_GTT: command("MI_UPDATE_GTT", mi(0x23), [{ GLOBAL_GTT: 22 }, { ADDRESS: address(12) }], Data),
  STORE_REGISTER_MEM: command("MI_STORE_REGISTER_MEM", mi(0x24), [
    { GRAPHICS_ADDRESS: 22 },
    { REGISTER: [2, 22, "address"] },
    { ADDRESS: address(2) },
  ]),
  PROBE: command("MI_PROBE", mi(0x25), [{}], Data),
  BATCH_BUFFER_START: command("MI_BATCH_BUFFER_START", mi(0x31), [
    { GRAPHICS_ADDRESS: 7, NON_SECURE: 8 },
    { ADDRESS: address(3) },
  ]),
} as const;
