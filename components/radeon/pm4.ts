// PM4, the packets in a Radeon's ring and indirect buffers.
import { bitFields, put } from "../registers.ts";

export const PacketType = { REGISTERS: 0, TWO_REGISTERS: 1, FILLER: 2, COMMAND: 3 } as const;

/** COUNT is one less than the words that follow. From R600 on, BASE_INDEX takes all 16 bits. */
export const Header = bitFields({
  TYPE: [30, 31, PacketType],
  COUNT: [16, 29],
  BASE_INDEX: [0, 12],
  WIDE_BASE_INDEX: [0, 15],
  ONE_REG_WR: 15,
  REG_INDEX1: [0, 10],
  REG_INDEX2: [11, 21],
  IT_OPCODE: [8, 15],
  PREDICATE: 0,
});

export const NOP = 0x10;
export const FILLER = put(Header.TYPE, PacketType.FILLER);
export const MOST_BODY_WORDS = Header.COUNT.mask + 1;

/** A debugger sees a type-3 packet as a write of its first word to this address plus four times its opcode. */
export const COMMAND_ADDRESSES = 0x40000;

/** How many words follow a header. */
export function bodyWords(header: number): number {
  const type = header >>> Header.TYPE.shift;
  if (type === PacketType.FILLER) return 0;
  return type === PacketType.TWO_REGISTERS ? 2 : ((header >>> Header.COUNT.shift) & Header.COUNT.mask) + 1;
}

/** A type-0 packet that writes registers from `address` on. */
export function packet0(address: number, ...values: number[]): number[] {
  return [put(Header.COUNT, values.length - 1) + put(Header.WIDE_BASE_INDEX, address / 4), ...values];
}

export function packet3(opcode: number, ...body: number[]): number[] {
  const type = put(Header.TYPE, PacketType.COMMAND);
  return [type + put(Header.COUNT, body.length - 1) + put(Header.IT_OPCODE, opcode), ...body];
}
