import { type Field, matches, readField, widthOf } from "../bits.ts";
import type { Case, Form, Part, Shape } from "./encoding/parts.ts";
import { FORMS } from "./encoding/table.ts";
import type { Instruction, Operand, Source } from "./instruction.ts";
import type { TeslaKind } from "./stage.ts";

const PRIMARY_SHIFT = 28;
const formsByPrimary: readonly (readonly Form[])[] = Array.from({ length: 16 }, (_, primary) =>
  FORMS.filter(({ when }) => (((primary << PRIMARY_SHIFT) ^ when.low) & when.lowMask) >>> PRIMARY_SHIFT === 0),
);

export function isLong(low: number): boolean {
  return (low & 1) !== 0;
}

export function allows(item: Case, kind: TeslaKind | undefined): boolean {
  return kind === undefined || item.kinds === undefined || item.kinds.includes(kind);
}

/**
 * The instruction in one or two words, or nothing if they are invalid in this kind of program. Without a kind,
 * a[] is preferred to s[], which has the same encoding.
 */
export function decode(low: number, high: number, kind?: TeslaKind): Instruction | undefined {
  for (const form of formsByPrimary[low >>> PRIMARY_SHIFT]) {
    if (!matches(form.when, low, high) || !allows(form, kind)) continue;
    const instruction = { operation: form.operation, bytes: form.bytes, options: {}, sources: [], tokens: [] };
    if (readParts(form.parts, { low, high, kind, instruction, modifiers: {} })) return instruction;
  }
  return undefined;
}

interface Reading {
  readonly low: number;
  readonly high: number;
  readonly kind: TeslaKind | undefined;
  readonly instruction: Instruction;
  /** The words that wait for the next source. */
  modifiers: Partial<Source>;
}

function readParts(parts: readonly Part[], reading: Reading): boolean {
  const { low, high, kind, instruction } = reading;
  for (const part of parts) {
    if (typeof part === "string") {
      instruction.tokens.push(part);
    } else if (part.part === "cases") {
      const chosen = part.cases.find((item) => matches(item.when, low, high) && allows(item, kind));
      if (!chosen || !readParts(chosen.parts, reading)) return false;
    } else if (part.part === "word") {
      const { role, text } = part;
      instruction.tokens.push(text);
      if (role === "abs" || role === "neg" || role === "not" || role === "access") reading.modifiers[role] = text;
      else instruction.options[role] = text;
    } else {
      const operand = readOperand(part.shape, low, high);
      if (!operand) return false;
      instruction.tokens.push(operand);
      if (part.slot === "source") {
        instruction.sources.push({ ...reading.modifiers, operand });
        reading.modifiers = {};
      } else {
        instruction[part.slot] = operand;
      }
    }
  }
  return true;
}

function readOperand(shape: Shape, low: number, high: number): Operand | undefined {
  const read = (field: Field = []): number => readField(field, low, high);
  const readSigned = (field: Field = []): number => (read(field) << -widthOf(field)) >> -widthOf(field);
  switch (shape.kind) {
    case "nothing":
      return shape;
    case "number":
      return { kind: "number", value: (shape.signed ? readSigned : read)(shape.field) * shape.scale };
    case "register": {
      const index = read(shape.field);
      const aligned = shape.bytes <= 4 || index % (shape.bytes / 4) === 0;
      return aligned ? { kind: "register", file: shape.file, index, bytes: shape.bytes } : undefined;
    }
    case "list": {
      let next = read(shape.first);
      const mask = shape.mask ? read(shape.mask) : 0xf;
      const length = shape.count ? read(shape.count) + 1 : 4;
      return { kind: "list", registers: Array.from({ length }, (_, n) => (mask & (1 << n) ? next++ : undefined)) };
    }
    case "memory": {
      const base = read(shape.base);
      const increment = read(shape.increment) === 1;
      if (increment && base === 0) return undefined;
      const offset = (increment ? readSigned : read)(shape.offset) * shape.scale;
      return { kind: "memory", space: shape.space, bank: read(shape.bank), base, offset, increment };
    }
  }
}
