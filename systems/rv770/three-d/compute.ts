// Compute shaders. In VGT_GS_MODE's COMPUTE_MODE, a draw runs the ES program once for each index, in groups.
import { get } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import { Config, INDICES_PER_STEP, SIMDS } from "../../../components/rv770/engine.ts";
import { WAVEFRONT } from "../../isa/r700/encoding.ts";
import { ShaderError } from "../../isa/r700/flow.ts";
import { ENDED, inRounds, threadsMeet } from "../../isa/r700/meetings.ts";
import { Held } from "../../isa/r700/registers.ts";
import type { Keeper } from "../../isa/r700/stage.ts";
import { Outcome } from "../../radeon/chip.ts";
import { spend } from "../../radeon/cp.ts";
import { collectResults } from "../../raster/batch.ts";
import { stageRoutine } from "../../raster/pipeline.ts";
import { probeOf } from "../../raster/probe.ts";
import { stageContext } from "../../raster/programs.ts";
import { Scratch } from "../../raster/records.ts";
import { type Builder, buildRoutine, LANES } from "../../shader/builder.ts";
import { count, maskOf } from "../../shader/idioms.ts";
import type { Int, RoutineFunction } from "../../shader/ir.ts";
import { gap, type Rv770 } from "../card.ts";
import { Units } from "./code.ts";
import { CLOCKS_PER_DRAW, GROUPS_PER_CLOCK, prepareAtOnce } from "./draw.ts";
import { lowering, shaderErrorCode } from "./programs.ts";
import { type BoundStage, bindStage } from "./resources.ts";

const LARGEST_GROUP = 1024;
/** How many rounds all of a group's threads may take together. */
const MOST_THREAD_ROUNDS = 2 ** 22;
/** Waiting threads keep their registers where a geometry shader's vertices would go: a row of words for each register. */
const rowOf = (register: number): number => Scratch.EMITTED_VERTICES + 4 * LARGEST_GROUP * register;

export const isComputing = ({ context }: Rv770): boolean =>
  get(context[Context.VGT_GS_MODE.index], Context.VGT_GS_MODE.COMPUTE_MODE) === 1;

/** The routine runs one round of a group, and gives 1 if the program failed. */
function routineFor(card: Rv770, stage: BoundStage, meets: boolean): RoutineFunction {
  const { key, lower } = lowering(card, stage);
  const body = (b: Builder, start: Int, threads: Int, group: Int, simd: Int, meeting: Int): void => {
    const context = stageContext(b, b.int(0), b.int(Scratch.VERTEX_RESOURCES));
    const program = meets ? inRounds(stage.code.program) : undefined;
    count(b, 0, threads, LANES, (first) => {
      const thread = b.iadd(b.splat(first), b.ints(0, 1, 2, 3));
      const column = b.sshl(first, 2);
      const isDue = b.ieq(meets ? b.load(column, rowOf(Held.MEETING)) : 0, b.splat(meeting));
      const running = b.and(b.ilt(thread, b.splat(threads)), isDue);
      const keeper: Keeper = {
        load: (register, atFirst) => b.select(maskOf(b, b.seq(meeting, 0)), atFirst, b.load(column, rowOf(register))),
        store: (register, value) =>
          b.store(column, b.select(running, value, b.load(column, rowOf(register))), rowOf(register)),
      };
      b.when(b.any(running), () => {
        const index = b.iadd(b.splat(start), thread);
        b.observe("vertex", { index });
        const own = { inputs: [index, thread, b.splat(group)], running, thread, simd: b.splat(simd) };
        lower(b, context, { ...own, keeper: meets ? keeper : undefined }, program);
        b.when(context.failed(), () => b.return(1));
        b.observe("vertex result", {});
      });
    });
  };
  const routine = stageRoutine(card.world, "vertex", ["compute", key], (traced) =>
    buildRoutine("compute", body, traced),
  );
  return routine.traced() ?? routine.plain().run;
}

/** Says whether the group came to its end. */
function runGroup(card: Rv770, round: (meeting: number) => number, threads: number, meets: boolean): boolean {
  if (!meets) return round(0) === 0;
  const waiting = card.world.arena.i32
    .subarray(rowOf(Held.MEETING) >> 2)
    .subarray(0, threads)
    .fill(0);
  for (let left = MOST_THREAD_ROUNDS; left > 0; left -= Math.max(threads, WAVEFRONT)) {
    let earliest = ENDED;
    for (const meeting of waiting) earliest = Math.min(earliest, meeting);
    if (earliest === ENDED) return true;
    if (round(earliest) !== 0) return false;
  }
  card.shading.error = Math.max(card.shading.error, shaderErrorCode(ShaderError.TIMEOUT, 0));
  return false;
}

/** Runs the next groups of `total` threads. */
export function dispatch(card: Rv770, total: number): Outcome {
  const { world, grouper, setup } = card;
  const stage = bindStage(card, Units.ES);
  if (!stage) return Outcome.DONE;
  const { program } = stage.code;
  const meets = threadsMeet(program);
  if (program.outputs.length > 0) gap(card, "SQ", "exports and ring writes from a compute shader");
  if (meets && program.blocks.some(({ steps }) => steps.some(({ instruction }) => instruction.name === "MEM_SCRATCH")))
    gap(card, "SQ", "scratch memory in a compute shader whose threads share data");
  prepareAtOnce(card, stage, Scratch.VERTEX_RESOURCES);
  probeOf(world)?.draw?.([]);
  const run = routineFor(card, stage, meets);
  const size = Math.min(setup[Config.VGT_ES_PER_GS.index] || WAVEFRONT, LARGEST_GROUP);
  const first = card.activity.step === 0 ? 0 : grouper.next;
  let [start, sound] = [first, true];
  for (; sound && start < Math.min(total, first + INDICES_PER_STEP); start += size) {
    const [threads, group] = [Math.min(size, total - start), Math.floor(start / size)];
    sound = runGroup(card, (meeting) => run(start | 0, threads, group | 0, group % SIMDS, meeting), threads, meets);
  }
  collectResults(world, 0, card.shading);
  spend(card, CLOCKS_PER_DRAW + (program.cost * (Math.min(start, total) - first)) / GROUPS_PER_CLOCK);
  grouper.next = sound && start < total ? start : 0;
  return grouper.next > 0 ? Outcome.AGAIN : Outcome.DONE;
}
