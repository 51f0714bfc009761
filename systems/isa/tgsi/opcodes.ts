// Every opcode that is known, by what becomes of it.
import { wordsIn } from "../source.ts";
import { ARITHMETIC, ATOMICS } from "./arithmetic.ts";

export const FLOW = wordsIn(`IF UIF ELSE ENDIF BGNLOOP ENDLOOP REP ENDREP BRK CONT SWITCH CASE DEFAULT ENDSWITCH BRA CAL
  RET BGNSUB ENDSUB END NOP KILL KILL_IF DEMOTE EMIT ENDPRIM BARRIER MEMBAR`);
export const TEXTURING = wordsIn("TEX TXP TXB TXL TXD TEX2 TXB2 TXL2 TEX_LZ TXF TXF_LZ TXQ TG4");
export const MEMORY = ["LOAD", "STORE", "RESQ", ...Object.keys(ATOMICS)];

export const REFUSED: Readonly<Record<string, string>> = {
  "the manual does not define it": "INDEX MULTIPLYMATRIX ARA LOOP PUSHA POPA",
  "a job has no framebuffer, samples or primitive to read": `FBFETCH INTERP_CENTROID INTERP_SAMPLE INTERP_OFFSET TXQS
    SAMPLE_POS SAMPLE_INFO SAMPLE_I_MS`,
  "it is not implemented": `SAMPLE SAMPLE_I SAMPLE_B SAMPLE_C SAMPLE_C_LZ SAMPLE_D SAMPLE_L GATHER4 SVIEWINFO LOD LODQ
    IMG2HND SAMP2HND CLOCK READ_HELPER READ_INVOC READ_FIRST BALLOT VOTE_ANY VOTE_ALL VOTE_EQ ATOMINC_WRAP ATOMDEC_WRAP
    DFRACEXP F2U64 F2I64 D2U64 D2I64 U642D U642F I642D I642F I64SSG I64DIV U64DIV I64MOD U64MOD`,
};

export const RUNS = [...Object.keys(ARITHMETIC), ...TEXTURING, ...MEMORY, ...FLOW];
const KNOWN = new Set([...RUNS, ...Object.values(REFUSED).flatMap(wordsIn)]);

export const isOpcode = (name: string): boolean => KNOWN.has(name);

export function destinationsOf(opcode: string): number {
  if (FLOW.includes(opcode) || opcode === "PUSHA") return 0;
  return opcode === "DFRACEXP" ? 2 : 1;
}
