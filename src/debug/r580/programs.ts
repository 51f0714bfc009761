// The programs in the two program memories, as the debugger lists them.
import { Vap } from "../../../components/r580/vap.ts";
import type { Listed } from "../../../systems/detail/listing.ts";
import { decode, INSTRUCTION_WORDS } from "../../../systems/isa/r500/fragment/encoding.ts";
import { instructionLine } from "../../../systems/isa/r500/text/disassemble.ts";
import { disassembleVertex } from "../../../systems/isa/r500/text/vertex.ts";
import type { R580 } from "../../../systems/r580/card.ts";
import { fragmentWords, vertexWords } from "../../../systems/r580/three-d/code.ts";
import type { ShaderStage } from "../../../systems/raster/probe.ts";

/** Constants are registers on this card, so no instruction reads one from memory. */
const constants: Listed["constants"] = [];

function vertexProgram(card: R580): Listed[] {
  if (card.registers.fields(Vap.CNTL_STATUS).PVS_BYPASS) return [];
  const first = card.registers.fields(Vap.PVS_CODE_CNTL_0).FIRST_INST;
  const lines = disassembleVertex(vertexWords(card));
  return lines.map((text, index) => ({ pc: first + index, text, isFloat: true, samples: false, constants }));
}

function fragmentProgram(card: R580): Listed[] {
  const words = fragmentWords(card);
  return Array.from({ length: words.length / INSTRUCTION_WORDS }, (_, pc) => {
    const own = words.subarray(pc * INSTRUCTION_WORDS, (pc + 1) * INSTRUCTION_WORDS);
    const { kind } = decode(own);
    return { pc, text: instructionLine(own), isFloat: kind !== "flow", samples: kind === "tex", constants };
  });
}

export function program(card: R580, stage: ShaderStage): Listed[] {
  if (stage === "geometry") return [];
  return stage === "vertex" ? vertexProgram(card) : fragmentProgram(card);
}
