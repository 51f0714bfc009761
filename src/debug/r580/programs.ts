// The programs in the two program memories, as the debugger lists them.
import { KIB } from "../../../components/arena.ts";
import { FRAGMENT_PROCESSORS, Pipe } from "../../../components/r580/shading.ts";
import { Vap } from "../../../components/r580/vap.ts";
import type { Listed } from "../../../systems/detail/listing.ts";
import { decode, INSTRUCTION_WORDS } from "../../../systems/isa/r500/fragment/encoding.ts";
import { instructionLine } from "../../../systems/isa/r500/text/disassemble.ts";
import { disassembleVertex } from "../../../systems/isa/r500/text/vertex.ts";
import type { R580 } from "../../../systems/r580/card.ts";
import { ctmOf } from "../../../systems/r580/ctm/units.ts";
import { fragmentWords, vertexProgramOf } from "../../../systems/r580/three-d/code.ts";
import type { ShaderStage } from "../../../systems/raster/probe.ts";
import type { UnitPlan } from "../../boards/detail.ts";

/** No manual at hand gives the texture cache's shape, so it is the emulator's own. */
export const UNITS: UnitPlan = {
  unit: Pipe,
  stages: ["fragment"],
  warpThreads: FRAGMENT_PROCESSORS,
  textures: { bytes: 8 * KIB, lineBytes: 32, ways: 16 },
};

/** Constants are registers on this card, so no instruction reads one from memory. */
const constants: Listed["constants"] = [];

function vertexProgram(card: R580): Listed[] {
  if (card.registers.fields(Vap.CNTL_STATUS).PVS_BYPASS) return [];
  const { first, words } = vertexProgramOf(card);
  return disassembleVertex(words).map((text, index) => ({
    pc: first + index,
    text,
    isFloat: true,
    samples: false,
    constants,
  }));
}

/** CTM's program while it runs, and afterwards unless the 3D engine has one. */
function ctmWords(card: R580): Uint32Array | undefined {
  const { activity, program } = ctmOf(card);
  const shown =
    activity.running || (program.instructions > 0 && card.usMemory.instructions.every((word) => word === 0));
  return shown ? program.words.subarray(0, program.instructions * INSTRUCTION_WORDS) : undefined;
}

function fragmentProgram(words: Uint32Array): Listed[] {
  return Array.from({ length: words.length / INSTRUCTION_WORDS }, (_, pc) => {
    const own = words.subarray(pc * INSTRUCTION_WORDS, (pc + 1) * INSTRUCTION_WORDS);
    const { kind } = decode(own);
    return { pc, text: instructionLine(own), isFloat: kind !== "flow", samples: kind === "tex", constants };
  });
}

export function program(card: R580, stage: ShaderStage): Listed[] {
  if (stage === "geometry") return [];
  const ctm = ctmWords(card);
  if (stage === "vertex") return ctm ? [] : vertexProgram(card);
  return fragmentProgram(ctm ?? fragmentWords(card));
}
