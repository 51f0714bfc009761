// Operands as text, both ways.
import { floatBits } from "../../../shader/builder.ts";
import {
  type Memory,
  type MemorySpace,
  type Operand,
  type Register,
  type RegisterFile,
  SPECIAL_REGISTERS,
} from "../instruction.ts";

const SIZE_SUFFIXES: Readonly<Record<number, string>> = { 4: "", 8: "d", 16: "q" };
const BANKED_SPACES = "cg";

const hex = (value: number): string => `${value < 0 ? "-" : ""}0x${Math.abs(value).toString(16)}`;

function printRegister({ file, index, bytes }: Register): string {
  if (file === "sr") return `$${SPECIAL_REGISTERS[index] ?? `sr${index}`}`;
  return bytes === 2 ? `$r${index >> 1}${"lh"[index & 1]}` : `$${file}${index}${SIZE_SUFFIXES[bytes]}`;
}

function printAddress({ space, base, offset, increment }: Memory): string {
  if (space === "g") return `$r${base}`;
  if (base === 0) return hex(offset);
  if (increment) return `$a${base}${offset < 0 ? "--" : "++"}${hex(Math.abs(offset))}`;
  return offset === 0 ? `$a${base}` : `$a${base}+${hex(offset)}`;
}

export function printOperand(operand: Operand): string {
  switch (operand.kind) {
    case "nothing":
      return "#";
    case "number":
      return hex(operand.value);
    case "register":
      return printRegister(operand);
    case "list":
      return operand.registers.map((index) => (index === undefined ? "#" : `$r${index}`)).join(":");
    case "memory":
      return `${operand.space}${BANKED_SPACES.includes(operand.space) ? operand.bank : ""}[${printAddress(operand)}]`;
  }
}

/** Decimal or hexadecimal. With a point or an exponent it is a float, and stands for its bits. */
function parseNumber(text: string): number | undefined {
  const whole = /^([+-]?)(0x[\da-f]+|\d+)$/.exec(text);
  if (whole) return whole[1] === "-" ? 0 - Number(whole[2]) : Number(whole[2]);
  const float = /^([+-]?(?:\d+\.\d*|\.\d+|\d+(?=e))(?:e[+-]?\d+)?)f?$/.exec(text);
  return float ? floatBits(Number(float[1])) >>> 0 : undefined;
}

function parseRegister(text: string): Register | undefined {
  const special = SPECIAL_REGISTERS.findIndex((name) => name !== undefined && `$${name}` === text);
  if (special >= 0) return { kind: "register", file: "sr", index: special, bytes: 4 };
  const [, file, digits, suffix] = /^\$(r|a|c|sr|t|s)(\d+)([lhdq]?)$/.exec(text) ?? [];
  if (!file || (suffix && file !== "r")) return undefined;
  const bytes = { l: 2, h: 2, d: 8, q: 16 }[suffix] ?? 4;
  const index = bytes === 2 ? 2 * Number(digits) + Number(suffix === "h") : Number(digits);
  return { kind: "register", file: file as RegisterFile, index, bytes };
}

function parseMemory(text: string): Memory | undefined {
  const [, space, bank, address] = /^([acglopsv])(\d*)\[(.+)\]$/.exec(text) ?? [];
  if (!space || BANKED_SPACES.includes(space) !== (bank !== "")) return undefined;
  const parts = /^(?:\$([ar])(\d+)(?:$|(\+\+|--|\+|-)))?(0x[\da-f]+|\d+)?$/.exec(address);
  if (!parts) return undefined;
  const [, file, base = "0", sign = "", size] = parts;
  if ((file === "r") !== (space === "g") || (sign && !size)) return undefined;
  const offset = sign.startsWith("-") ? 0 - Number(size) : Number(size ?? 0);
  const increment = sign.length === 2;
  return { kind: "memory", space: space as MemorySpace, bank: Number(bank), base: Number(base), offset, increment };
}

function parseList(text: string): Operand | undefined {
  const items = text.split(":");
  if (!items.every((item) => /^(#|\$r\d+)$/.test(item))) return undefined;
  return { kind: "list", registers: items.map((item) => (item === "#" ? undefined : Number(item.slice(2)))) };
}

/** The text is in lower case, and has no spaces. */
export function parseOperand(text: string): Operand | undefined {
  if (text === "#") return { kind: "nothing" };
  const value = parseNumber(text);
  if (value !== undefined) return { kind: "number", value };
  return parseRegister(text) ?? parseMemory(text) ?? parseList(text);
}
