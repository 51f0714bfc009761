// The binary format of a WebAssembly module that has one function over the arena.
import { ARENA_PAGES } from "../../components/arena.ts";
import type { ValueType } from "./ir.ts";

export const Wasm = {
  BLOCK: 0x02,
  LOOP: 0x03,
  IF: 0x04,
  ELSE: 0x05,
  END: 0x0b,
  BR: 0x0c,
  BR_IF: 0x0d,
  RETURN: 0x0f,
  LOCAL_GET: 0x20,
  LOCAL_SET: 0x21,
  LOCAL_TEE: 0x22,
  GLOBAL_GET: 0x23,
  NO_RESULT: 0x40,
  I32_CONST: 0x41,
  F64_CONST: 0x44,
  SIMD: 0xfd,
  V128_CONST: 0x0c,
} as const;

const TYPE_CODES: Readonly<Record<ValueType, number>> = { int: 0x7f, double: 0x7c, vec: 0x7b };
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { CUSTOM: 0, TYPE: 1, IMPORT: 2, FUNCTION: 3, GLOBAL: 6, EXPORT: 7, CODE: 10 } as const;
const FUNCTION_TYPE = 0x60;
const SHARED_MEMORY = [0x02, 0x03];
const FUNCTION_NAMES = 1;
const MUTABLE = 1;

export function bytesOf(words: readonly number[]): number[] {
  return words.flatMap((word) => [word & 0xff, (word >> 8) & 0xff, (word >> 16) & 0xff, word >>> 24]);
}

export function pushUnsigned(code: number[], value: number): number[] {
  let rest = value >>> 0;
  for (; rest >= 0x80; rest >>>= 7) code.push((rest & 0x7f) | 0x80);
  code.push(rest);
  return code;
}

export function pushSigned(code: number[], value: number): void {
  let rest = value | 0;
  for (; rest >= 0x40 || rest < -0x40; rest >>= 7) code.push((rest & 0x7f) | 0x80);
  code.push(rest & 0x7f);
}

const unsigned = (value: number): number[] => pushUnsigned([], value);
const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
const text = (name: string): number[] => sized([...new TextEncoder().encode(name)]);
const section = (id: number, bytes: readonly number[]): number[] => [id].concat(sized(bytes));

/** It is mutable so that the engine does not take it for a constant. */
const vectorGlobal = (words: readonly number[]): number[] => [
  TYPE_CODES.vec,
  MUTABLE,
  Wasm.SIMD,
  Wasm.V128_CONST,
  ...bytesOf(words),
  Wasm.END,
];

/** `name` is what a profiler shows. */
export function encodeModule(
  name: string,
  parameterCount: number,
  locals: readonly ValueType[],
  globals: readonly (readonly number[])[],
  code: readonly number[],
): Uint8Array<ArrayBuffer> {
  const parameters = new Array(parameterCount).fill(TYPE_CODES.int);
  const declared = unsigned(locals.length).concat(locals.flatMap((type) => [1, TYPE_CODES[type]]));
  const pages = unsigned(ARENA_PAGES);
  return new Uint8Array(
    HEADER.concat(
      section(Section.TYPE, [1, FUNCTION_TYPE, ...sized(parameters), 1, TYPE_CODES.int]),
      section(Section.IMPORT, [1, ...text("arena"), ...text("memory"), ...SHARED_MEMORY, ...pages, ...pages]),
      section(Section.FUNCTION, [1, 0]),
      section(Section.GLOBAL, unsigned(globals.length).concat(globals.flatMap(vectorGlobal))),
      section(Section.EXPORT, [1, ...text("run"), 0, 0]),
      section(Section.CODE, [1].concat(sized(declared.concat(code)))),
      section(Section.CUSTOM, [...text("name"), ...section(FUNCTION_NAMES, [1, 0, ...text(name)])]),
    ),
  );
}

export function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): (...args: number[]) => number {
  return new WebAssembly.Instance(module, { arena: { memory } }).exports.run as (...args: number[]) => number;
}
