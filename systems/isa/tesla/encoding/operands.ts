// Where each of the three formats keeps its operands.
import { ANY, all, bits, type Field, is } from "../../bits.ts";
import type { MemorySpace } from "../instruction.ts";
import type { TeslaKind } from "../stage.ts";
import {
  byValue,
  type Case,
  cases,
  memory,
  number,
  only,
  operand,
  type Part,
  register,
  row,
  type Slot,
  when,
  word,
} from "./parts.ts";

export const GEOMETRY: readonly TeslaKind[] = ["geometry"];
export const FRAGMENT: readonly TeslaKind[] = ["fragment"];
export const COMPUTE: readonly TeslaKind[] = ["compute"];
export const WITH_ATTRIBUTES: readonly TeslaKind[] = ["vertex", "geometry"];

export const SHORT_DESTINATION = bits(2, 7);
export const SHORT_SOURCE_1 = bits(9, 14);
const SHORT_SOURCE_2 = bits(16, 21);
export const SHORT_ADDRESS = bits(26, 27);
export const DESTINATION = bits(2, 8);
export const SOURCE_1 = bits(9, 15);
export const SOURCE_2 = bits(16, 22);
export const SOURCE_3 = bits(46, 52);
export const ADDRESS: Field = [...SHORT_ADDRESS, ...bits(34)];
export const CONDITION_SOURCE = bits(44, 45);

const INCREMENT = bits(25);
const CONSTANT_BANK = bits(54, 57);
const TO_OUTPUT = bits(35);
const NO_OUTPUT = 127;
const SOURCE_1_IN_MEMORY = bits(53);
/** Which source is in memory. In a short instruction, SOURCE_3 stands for the first source. */
const SOURCE_TYPES = bits(23, 24);
const SourceTypes = { REGISTERS: 0, SOURCE_2: 1, SOURCE_3: 2, PRIMITIVE: 3 } as const;

/** The operands of a format, for 2 or 4 bytes. */
export interface Operands {
  destination(bytes: number): Part;
  first(bytes: number): Part;
  second(bytes: number): Part;
}

export const general = (field: Field, bytes: number = 4): Part => register("source", "r", field, bytes);

/** Reads of the four widths that s[] and c[] allow, selected by `width`. */
export function sizedRead(width: Field, read: (bytes: number) => Part): Part {
  const widths = Object.entries({ u8: 1, u16: 2, s16: 2, b32: 4 });
  return byValue(
    width,
    widths.map(([name, bytes]) => row(word("access", name), read(bytes))),
  );
}

/** The address of an instruction that only loads or stores, which reaches a whole space. */
export function far(slot: Slot, space: MemorySpace, scale: number): Part {
  const offset = bits(9, 24 - Math.log2(scale));
  const bank = space === "c" ? CONSTANT_BANK : undefined;
  return memory(slot, { space, bank, base: ADDRESS, offset, scale, increment: INCREMENT });
}

/** s[] as the first source: the top two bits of the field, which ends at `last`, give the width. */
function shared(last: number, base: Field): Part {
  const offset = bits(9, last - 2);
  return sizedRead(bits(last - 1, last), (scale) =>
    memory("source", { space: "s", base, offset, scale, increment: INCREMENT }),
  );
}

const attribute = (offset: Field): Part => memory("source", { space: "a", offset, scale: 4 });
const primitive = (offset: Field, base: Field): Part => memory("source", { space: "p", base, offset, scale: 4 });

export const SHORT: Operands = {
  destination: (bytes) => register("destination", "r", SHORT_DESTINATION, bytes),
  first: (bytes) =>
    cases(
      when(is(bits(24), 0), general(SHORT_SOURCE_1, bytes)),
      only(GEOMETRY, when(is(SOURCE_TYPES, SourceTypes.PRIMITIVE), primitive(SHORT_SOURCE_1, SHORT_ADDRESS))),
      only(WITH_ATTRIBUTES, when(is(SOURCE_TYPES, SourceTypes.SOURCE_3), attribute(SHORT_SOURCE_1))),
      only(COMPUTE, when(is(SOURCE_TYPES, SourceTypes.SOURCE_3), shared(14, SHORT_ADDRESS))),
    ),
  second: (scale) =>
    cases(
      when(
        is(SOURCE_TYPES, SourceTypes.SOURCE_2),
        memory("source", {
          space: "c",
          bank: bits(21),
          base: SHORT_ADDRESS,
          offset: bits(16, 20),
          scale,
          increment: INCREMENT,
        }),
      ),
      when(ANY, general(SHORT_SOURCE_2, scale)),
    ),
};

export const IMMEDIATE: Operands = {
  destination: SHORT.destination,
  first: (bytes) =>
    cases(
      when(is(bits(24), 0), general(SHORT_SOURCE_1, bytes)),
      only(GEOMETRY, when(is(bits(24), 1), primitive(SHORT_SOURCE_1, SHORT_ADDRESS))),
      only(COMPUTE, when(is(bits(24), 1), shared(14, SHORT_ADDRESS))),
    ),
  second: () => number([...SHORT_SOURCE_2, ...bits(34, 59)]),
};

/** c[] as the second or third source. The address register belongs to the first source if that can use it. */
function constants(offset: Field, scale: number, types: number, besidePrimitive: boolean): Case[] {
  const direct = memory("source", { space: "c", bank: CONSTANT_BANK, offset, scale });
  const indexed = memory("source", {
    space: "c",
    bank: CONSTANT_BANK,
    base: ADDRESS,
    offset,
    scale,
    increment: INCREMENT,
  });
  const withPrimitive = all(is(SOURCE_TYPES, SourceTypes.PRIMITIVE), is(SOURCE_1_IN_MEMORY, 0));
  return [
    only(["vertex", "geometry", "fragment"], when(is(SOURCE_TYPES, types), indexed)),
    only(COMPUTE, when(all(is(SOURCE_TYPES, types), is(SOURCE_1_IN_MEMORY, 0)), indexed)),
    only(COMPUTE, when(all(is(SOURCE_TYPES, types), is(SOURCE_1_IN_MEMORY, 1)), direct)),
    ...(besidePrimitive ? [only(GEOMETRY, when(withPrimitive, direct))] : []),
  ];
}

export const LONG: Operands = {
  destination: (bytes) =>
    cases(
      when(is(TO_OUTPUT, 0), register("destination", "r", DESTINATION, bytes)),
      when(all(is(TO_OUTPUT, 1), is(DESTINATION, NO_OUTPUT)), operand("destination", { kind: "nothing" })),
      when(is(TO_OUTPUT, 1), memory("destination", { space: "o", offset: DESTINATION, scale: bytes })),
    ),
  first: (bytes) => {
    const fromPrimitive = is(SOURCE_TYPES, SourceTypes.PRIMITIVE);
    return cases(
      only(GEOMETRY, when(all(fromPrimitive, is(SOURCE_1_IN_MEMORY, 1)), primitive(SOURCE_1, ADDRESS))),
      only(GEOMETRY, when(all(fromPrimitive, is(SOURCE_1_IN_MEMORY, 0)), primitive(SOURCE_1, ADDRESS))),
      when(is(SOURCE_1_IN_MEMORY, 0), general(SOURCE_1, bytes)),
      only(WITH_ATTRIBUTES, when(is(SOURCE_1_IN_MEMORY, 1), attribute(SOURCE_1))),
      only(COMPUTE, when(is(SOURCE_1_IN_MEMORY, 1), shared(15, ADDRESS))),
    );
  },
  second: (bytes) =>
    cases(...constants(SOURCE_2, bytes, SourceTypes.SOURCE_2, true), when(ANY, general(SOURCE_2, bytes))),
};

/** The third source field. Additions keep their second operand there, and have no use for the second field. */
export function third(bytes: number, { isSecond = false } = {}): Part {
  return cases(...constants(SOURCE_3, bytes, SourceTypes.SOURCE_3, isSecond), when(ANY, general(SOURCE_3, bytes)));
}

export const FORCED_FLAGS = register("flags", "c", bits(36, 37));
export const FLAGS = byValue(bits(38), [row(), FORCED_FLAGS]);
