import { expect } from "vitest";
import { copyState, restoreState } from "../../src/machine/state.ts";
import { parseBuffer, parseSetting } from "../../src/shader/inputs.ts";
import { loadJob, shaderMachine } from "../../src/shader/job.ts";
import { reportJson } from "../../src/shader/report.ts";
import { planOf } from "../../systems/job/plan.ts";

const rigs = ["jit", "interpreter"].map((engine) => {
  const machine = shaderMachine({ engine });
  return { machine, clean: copyState(machine.world) };
});

export function inputsOf(isa, text, { set = {}, buffers = {}, ...more } = {}) {
  return {
    isa,
    sources: [text].flat().map((each, at) => ({ name: `${"abc"[at]}.${isa}`, text: each })),
    args: [],
    textures: [],
    get: [],
    thread: 0,
    set: Object.entries(set).map(([name, values]) => parseSetting(`${name}=${values}`, String(values).includes(":"))),
    buffers: Object.entries(buffers).map(([name, spec]) => parseBuffer(name, spec)),
    ...more,
  };
}

/** Runs a shader on both engines, which must agree, and gives the report with the picture. */
export function run(isa, text, options = {}) {
  const [compiled, interpreted = compiled] = rigs.slice(0, options.compiledOnly ? 1 : 2).map(({ machine, clean }) => {
    const { world } = machine;
    restoreState(world, clean);
    loadJob(machine, inputsOf(isa, text, options));
    machine.runUntilIdle(options.ticks ?? 2000);
    const report = { ...reportJson(machine), picture: machine.picture() };
    const { program, end } = planOf(world);
    world.arena.u8.fill(0, program.base, program.base + end);
    return structuredClone(report);
  });
  expect(interpreted).toEqual(compiled);
  return compiled;
}

export const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));

/** Red and green above, blue and white below. */
export const SQUARES = {
  unit: 0,
  width: 2,
  height: 2,
  filter: "nearest",
  wrap: "repeat",
  rgba: Uint8Array.of(255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255),
};
