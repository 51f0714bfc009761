import { KIB } from "../../../components/arena.ts";
import { Simd } from "../../../components/rv770/engine.ts";
import { GsMode } from "../../../components/rv770/values.ts";
import type { Listed } from "../../../systems/detail/listing.ts";
import { clauseOf, SLOT_LETTERS } from "../../../systems/isa/r700/decode.ts";
import { FETCH_WORDS, SLOT_BYTES } from "../../../systems/isa/r700/encoding.ts";
import { FETCH_SHADER, type Placed } from "../../../systems/isa/r700/flow.ts";
import { constantOf } from "../../../systems/isa/r700/program.ts";
import { aluText } from "../../../systems/isa/r700/text/alu.ts";
import { controlText } from "../../../systems/isa/r700/text/control.ts";
import { fetchText } from "../../../systems/isa/r700/text/fetch.ts";
import type { ShaderStage } from "../../../systems/raster/probe.ts";
import type { Rv770 } from "../../../systems/rv770/card.ts";
import { scanUnit, Units } from "../../../systems/rv770/three-d/code.ts";
import { isComputing } from "../../../systems/rv770/three-d/compute.ts";
import { gsModeOf } from "../../../systems/rv770/three-d/draw.ts";
import type { UnitPlan } from "../../boards/detail.ts";

/** No manual at hand gives the caches' shapes, so these are the emulator's own. */
export const UNITS: UnitPlan = {
  unit: Simd,
  warpThreads: 64,
  code: { bytes: 16 * KIB, lineBytes: 64, ways: 4 },
  constants: { bytes: 8 * KIB, lineBytes: 256, ways: 4 },
  textures: { bytes: 16 * KIB, lineBytes: 64, ways: 16 },
};

const COMPUTES_FLOAT = /^(ADD|MUL|MULADD|DOT4|MIN|MAX|FRACT|EXP|LOG|RECIP|RECIPSQRT|SQRT|SIN|COS)(_(?!U?INT).*)?$/;
const PLAIN = { isFloat: false, samples: false, constants: [] };

/** A control-flow instruction, and then its clause, in which a group is one step. */
function listed({ pc, instruction, groups, fetches }: Placed): Listed[] {
  const own = pc % FETCH_SHADER;
  const start = (pc - own) * SLOT_BYTES + 4 * (clauseOf(instruction)?.start ?? 0);
  return [
    { ...PLAIN, pc: pc * SLOT_BYTES, text: `${String(own).padStart(2, "0")} ${controlText(instruction, own)}` },
    ...fetches.map((fetch, index) => ({
      ...PLAIN,
      pc: start + 4 * FETCH_WORDS * index,
      text: `   ${fetchText(fetch)}`,
      samples: fetch.kind === "texture",
    })),
    ...groups.map((group, index) => {
      const { instructions, offset } = group;
      const texts = instructions.map(
        (alu) => `${SLOT_LETTERS[alu.slot]}: ${aluText(alu, group, index).replace(/ +/g, " ")}`,
      );
      const constants = instructions
        .flatMap(({ operands }) => operands)
        .flatMap((operand) => {
          const constant = instruction.kind === "alu" && constantOf(instruction.fields, operand);
          return constant ? { space: constant.bank, offset: 16 * constant.index + 4 * operand.chan } : [];
        });
      const isFloat = instructions.every(({ name }) => COMPUTES_FLOAT.test(name));
      return { ...PLAIN, pc: start + offset * SLOT_BYTES, text: `   ${texts.join("; ")}`, isFloat, constants };
    }),
  ];
}

export function program(card: Rv770, stage: ShaderStage): Listed[] {
  if (isComputing(card) && stage !== "vertex") return [];
  const hasGeometry = gsModeOf(card) === GsMode.SCENARIO_G || isComputing(card);
  if (stage === "geometry" && !hasGeometry) return [];
  const unit = { vertex: hasGeometry ? Units.ES : Units.VS, geometry: Units.GS, fragment: Units.PS }[stage];
  if (card.context[unit.start.index] === 0) return [];
  // A subroutine is in the flow once for each call.
  const placed = new Map(
    scanUnit(card, unit).program.blocks.flatMap(({ steps }) => steps.map((step) => [step.pc, step])),
  );
  return [...placed.values()].sort((a, b) => a.pc - b.pc).flatMap(listed);
}
