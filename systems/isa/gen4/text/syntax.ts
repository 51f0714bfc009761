// What the assembler and the disassembler agree on. The syntax is that of Mesa's listings.
import { Arf, type Bits, Compression, Encoding } from "../encoding.ts";

export const COMPONENT_NAMES = "xyzw";

/** The words between braces, each a value of a field. */
export const OPTIONS: Readonly<Record<string, readonly [Bits, number]>> = {
  align1: [Encoding.ALIGN16, 0],
  align16: [Encoding.ALIGN16, 1],
  nomask: [Encoding.NO_MASK, 1],
  NoDDClr: [Encoding.NO_DEPENDENCY_CLEAR, 1],
  NoDDChk: [Encoding.NO_DEPENDENCY_CHECK, 1],
  sechalf: [Encoding.COMPRESSION, Compression.SECOND_HALF],
  compr: [Encoding.COMPRESSION, Compression.COMPRESSED],
  atomic: [Encoding.THREAD_CONTROL, 1],
  switch: [Encoding.THREAD_CONTROL, 2],
  breakpoint: [Encoding.BREAKPOINT, 1],
};

export const ARF_NAMES: ReadonlyMap<number, string> = new Map(Object.entries(Arf).map(([name, kind]) => [kind, name]));
export const UNNUMBERED: readonly string[] = ["null", "ip"];
