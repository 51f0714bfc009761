import { KIB } from "../../../components/arena.ts";
import { Mp } from "../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../components/gt215/three-d.ts";
import { Tlb } from "../../../components/gt215/vm.ts";
import type { Listed } from "../../../systems/detail/listing.ts";
import type { Gt215 } from "../../../systems/gt215/card.ts";
import { STAGE_METHODS, scanStage } from "../../../systems/gt215/pgraph/three-d/code.ts";
import type { Placed } from "../../../systems/isa/tesla/flow.ts";
import { printInstruction } from "../../../systems/isa/tesla/text/disassemble.ts";
import type { ShaderStage } from "../../../systems/raster/probe.ts";
import type { UnitPlan } from "../../boards/detail.ts";

/** No manual gives the caches' shapes, so these are the emulator's own. */
export const UNITS: UnitPlan = {
  unit: Mp,
  tlb: Tlb,
  warpThreads: 32,
  code: { bytes: 4 * KIB, lineBytes: 256, ways: 4 },
  constants: { bytes: 2 * KIB, lineBytes: 64, ways: 4 },
  textures: { bytes: 12 * KIB, lineBytes: 32, ways: 16 },
};

const FLOAT_OPERATIONS = new Set("fadd fmul fmad fmin fmax quadop rcp rsqrt lg2 sin cos ex2 interp texture".split(" "));

function listed({ pc, instruction }: Placed): Listed {
  const { operation, options, sources } = instruction;
  return {
    pc,
    text: printInstruction(instruction),
    isFloat: FLOAT_OPERATIONS.has(operation) || (operation === "cvt" && options.type === "f32"),
    samples: operation === "texture",
    constants: sources.flatMap(({ operand }) =>
      operand.kind === "memory" && operand.space === "c"
        ? { space: operand.bank, offset: operand.offset, plus: `$a${operand.base}` }
        : [],
    ),
  };
}

export function program(card: Gt215, stage: ShaderStage): Listed[] {
  const { threeD } = card;
  if (!threeD[ThreeD.DMA_CODE_CB.index] || (stage === "geometry" && !threeD[ThreeD.GP_ENABLE.index])) return [];
  const index = STAGE_METHODS.findIndex(({ kind }) => kind === stage);
  // A subroutine is in the flow once for each call.
  const placed = new Map(scanStage(card, index).flow.blocks.flatMap(({ code }) => code.map((each) => [each.pc, each])));
  return [...placed.values()].sort((a, b) => a.pc - b.pc).map(listed);
}
