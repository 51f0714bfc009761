import { JOB_MEMORY_BYTES, Job, UNITS, Unit } from "../../components/job.ts";
import { addBlock, attach } from "../../components/world.ts";
import { unitSystem } from "../../systems/job/units.ts";
import type { Board } from "./board.ts";
import { SHADER_UNITS } from "./index.ts";
import { addMemory } from "./parts.ts";

export const shaderUnits: Board = {
  name: SHADER_UNITS,
  title: "Execution units for shader jobs",
  systems: [unitSystem],
  build(world, card) {
    attach(world, card, Job);
    addMemory(world, card, "MEMORY", JOB_MEMORY_BYTES);
    for (let unit = 0; unit < UNITS; unit++) attach(world, addBlock(world, card, `UNIT${unit}`), Unit);
  },
};
