import { Machine } from "../../src/machine/machine.ts";
import { copyState, restoreState } from "../../src/machine/state.ts";
import { parseBuffer, parseSetting } from "../../src/shader/inputs.ts";
import { contentsOf, loadProgram, runProgram } from "../../src/video/job.ts";
import { decodeValues } from "../../systems/job/request.ts";

/** A machine for each instruction set, as building one takes longer than a test. */
const machines = new Map();

export function freshMachine(isa) {
  if (!machines.has(isa)) {
    const machine = new Machine({ card: isa });
    machines.set(isa, { machine, start: copyState(machine.world) });
  }
  const { machine, start } = machines.get(isa);
  restoreState(machine.world, start);
  return machine;
}

/** Runs a program whose lines have `;` between them. A setting that is a string is a buffer's spec. */
export function run(isa, program, settings = {}) {
  const machine = freshMachine(isa);
  const entries = Object.entries(settings);
  loadProgram(machine, {
    source: { name: "test", text: program.replaceAll(";", "\n") },
    buffers: entries.filter(([, value]) => typeof value === "string").map(([name, spec]) => parseBuffer(name, spec)),
    set: entries
      .filter(([, value]) => typeof value !== "string")
      .map(([name, value]) => parseSetting(`${name}=${value}`, false)),
  });
  runProgram(machine, 100, true);
  const all = (name) => {
    const { bytes, type } = contentsOf(machine, name);
    return decodeValues(bytes, type);
  };
  const [fault] = machine.faults;
  return { all, get: (...names) => names.flatMap(all), fault: fault && `${fault.name}: ${fault.detail}` };
}
