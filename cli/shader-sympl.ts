// `barzero shader` for SYMPL programs, which run on the card's own pipeline.
import { checkWritable, writeWhole } from "../src/formats/files.ts";
import { printable } from "../src/formats/text.ts";
import { Machine } from "../src/machine/machine.ts";
import { splitAssignment } from "../src/shader/inputs.ts";
import type { JobInputs } from "../src/shader/job.ts";
import { describeBits, describeContents, SHOWN_VALUES, tablesOf } from "../src/shader/report.ts";
import { SymplJob } from "../src/shader/sympl.ts";
import { guestFault } from "../systems/faults.ts";
import { about, refuse } from "../systems/isa/source.ts";
import { ExitStatus, reportFaults } from "./options.ts";
import { converse, type ShaderFlags } from "./shader.ts";

const WATCHDOG_TICKS = 20_000;
const FOREIGN = ["vary", "texture", "image", "png", "size", "block", "shared", "stack"] as const;

async function debug(job: SymplJob): Promise<number> {
  const { Player } = await import("../src/machine/player.ts");
  const { finish, Travel } = await import("../src/debug/travel.ts");
  const { SymplDebugger } = await import("../src/shader/sympl-stepper.ts");
  const travel = new Travel(new Player(job.machine, undefined));
  job.load();
  const session = new SymplDebugger(travel, job);
  finish(session.advance(1));
  return converse(session);
}

function report(job: SymplJob, flags: ShaderFlags, finished: boolean): void {
  const names = flags.get ?? job.results;
  const { machine, faults } = job;
  if (flags.json) {
    const tables = tablesOf(names, (name) => job.contentsOf(name));
    console.log(JSON.stringify({ isa: "sympl", ticks: machine.ticks, finished, ...tables, warnings: [], faults }));
  } else if (finished) {
    const describe = flags.hex ? describeBits : describeContents;
    for (const name of names)
      console.log(printable(describe(name, job.contentsOf(name), flags.get ? undefined : SHOWN_VALUES)));
  }
  reportFaults(faults);
}

export async function runSympl(inputs: JobInputs, flags: ShaderFlags): Promise<number> {
  const foreign = FOREIGN.find((option) => flags[option] !== undefined);
  if (foreign) refuse(`--${foreign} has no meaning for SYMPL`);
  const machine = new Machine({ card: "sympl", threads: 1 });
  const job = new SymplJob(machine, inputs);
  if (flags.debug) return debug(job);
  job.load();
  const saves = (flags.save ?? []).map((text) => about("--save", () => splitAssignment(text, "NAME=FILE")));
  for (const name of [...inputs.get, ...saves.map(([name]) => name)]) job.contentsOf(name);
  if (flags.check) {
    if (flags.json) console.log(JSON.stringify({ isa: inputs.isa, warnings: [] }));
    return ExitStatus.DONE;
  }
  for (const [, path] of saves) checkWritable(path);
  const finished = machine.runUntilIdle(flags.ticks ?? WATCHDOG_TICKS);
  if (!finished && flags.ticks === undefined)
    guestFault(machine.world, {
      block: "sympl",
      name: "WATCHDOG",
      detail: "the threads are not at rest; allow more --ticks",
    });
  const failed = machine.faults.length > 0;
  for (const [name, path] of finished && !failed ? saves : []) writeWhole(path, job.contentsOf(name).bytes);
  report(job, flags, finished);
  if (!finished && !failed) process.stderr.write(`barzero: stopped at tick ${machine.ticks}, with threads at work\n`);
  return failed ? ExitStatus.FAILED : ExitStatus.DONE;
}
