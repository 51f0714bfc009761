// Keeps the threads of a group in step, although they run four at a time. A program is cut wherever it touches memory
// that they have in common, and then runs in rounds: each takes the threads at the earliest meeting to their next one.
import { END, type Plan, planFlow } from "../../shader/simt-plan.ts";
import type { Step } from "./flow.ts";
import { type Program, spaceOfFetch, spacesOf } from "./program.ts";

type Blocks = Program["blocks"];

/** What a thread that has ended waits at. Before the first round all wait at 0. */
export const ENDED = 0x7fffffff;

/** A program that only writes exported memory cannot see its other threads. */
export function threadsMeet({ blocks, spaces }: Program): boolean {
  const reads = ({ fetches }: Step): boolean => fetches.some(spaceOfFetch);
  return spaces.includes("shared registers") || blocks.some(({ steps }) => steps.some(reads));
}

/** Gives each fetch of common memory a block that starts with it. */
function cutClauses(whole: Blocks): Blocks[number][] {
  const blocks = [...whole];
  for (let index = 0; index < blocks.length; index++) {
    const { steps, ...block } = blocks[index];
    const [step] = steps;
    const cut = step?.fetches.findIndex((fetch, place) => place > 0 && spaceOfFetch(fetch)) ?? -1;
    if (cut < 0) continue;
    const rest = { ...step, fetches: step.fetches.slice(cut), firstFetch: (step.firstFetch ?? 0) + cut };
    const next = blocks.push({ ...block, steps: [rest] }) - 1;
    blocks[index] = {
      pc: block.pc,
      cost: block.cost,
      steps: [{ ...step, fetches: step.fetches.slice(0, cut) }],
      successors: [next],
    };
  }
  return blocks;
}

/** The order in which a wavefront comes to two instructions, within one turn of any loop. */
function compare(first: Step, second: Step): number {
  const [p, q] = [first, second].map(({ calls, pc, firstFetch = 0 }) => [...calls, pc, firstFetch - 1]);
  const differs = p.findIndex((place, depth) => place !== q[depth]);
  return differs < 0 ? 0 : p[differs] - q[differs];
}

/** The program for one round. Its first block sends threads on from their meetings. */
export function inRounds(program: Program): Program {
  const cut = cutClauses(program.blocks);
  // Threads meet at a loop's end too, so that none gets a turn ahead.
  const meets = (step: Step): boolean => spacesOf(step).length > 0 || step.instruction.name === "LOOP_END";
  const meetings = [...cut.keys()]
    .filter((index) => cut[index].steps.some(meets))
    .sort((p, q) => compare(cut[p].steps[0], cut[q].steps[0]));
  const waits = new Map(meetings.map((block, index) => [block, 1 + cut.length + index]));
  const entrance = (block: number): number => (block === END ? END : (waits.get(block) ?? 1 + block));
  const empty = { pc: 0, steps: [], cost: 0 };
  const blocks: Blocks = [
    { ...empty, test: { kind: "meeting" }, successors: [entrance(0), ...meetings.map((block) => 1 + block)] },
    ...cut.map((block) => ({ ...block, successors: block.successors.map(entrance) })),
    ...meetings.map((_, index) => ({ ...empty, meeting: 1 + index, successors: [END] })),
  ];
  // Cutting adds no loop, so the graph is no harder to plan than it was.
  return { ...program, blocks, plan: planFlow(blocks) as Plan };
}
