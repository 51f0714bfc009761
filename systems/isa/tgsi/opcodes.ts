// Every opcode that is known, by what becomes of it.
import { entryOf, wordsIn } from "../source.ts";
import { ARITHMETIC, ATOMICS } from "./arithmetic.ts";
import { INVOCATIONS } from "./invocations.ts";
import { SAMPLE_QUERIES, WITH_TARGET, WITH_VIEW } from "./texturing.ts";

export const FLOW = wordsIn(`IF UIF ELSE ENDIF BGNLOOP ENDLOOP REP ENDREP BRK CONT SWITCH CASE DEFAULT ENDSWITCH BRA CAL
  RET BGNSUB ENDSUB END NOP KILL KILL_IF DEMOTE EMIT ENDPRIM BARRIER MEMBAR`);
export const COMPUTED = { ...ARITHMETIC, ...INVOCATIONS };
export const HANDLES = { SAMP2HND: "SAMP", IMG2HND: "IMAGE" };
const MEMORY = ["LOAD", "STORE", "RESQ", "FBFETCH", ...Object.keys(ATOMICS)];

export const REFUSED: Readonly<Record<string, string>> = {
  "it has a number of 2007, but neither manual defines it": "INDEX MULTIPLYMATRIX ARA LOOP PUSHA POPA",
};

export const RUNS = [
  ...Object.keys({ ...COMPUTED, ...WITH_TARGET, ...WITH_VIEW, ...HANDLES }),
  ...SAMPLE_QUERIES,
  ...MEMORY,
  ...FLOW,
];
const KNOWN = new Set([...RUNS, ...Object.values(REFUSED).flatMap(wordsIn)]);

export const isOpcode = (name: string): boolean => KNOWN.has(name);

/** These instructions have no target, which elsewhere stands between the sources and an offset. */
export const sourcesBeforeOffset = (opcode: string): number | undefined => entryOf(WITH_VIEW, opcode);

export function destinationsOf(opcode: string): number {
  if (FLOW.includes(opcode) || opcode === "PUSHA") return 0;
  return opcode === "DFRACEXP" ? 2 : 1;
}
