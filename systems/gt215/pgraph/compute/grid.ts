// Runs a grid: one block of threads at a time, whose warps take turns.
import { Compute, MOST_BLOCK_THREADS, SHARED_BYTES, WARP_THREADS } from "../../../../components/gt215/compute.ts";
import { CLOCKS_PER_TICK, Dispatch, Job, MPS_PER_TPC, MpError, TPCS } from "../../../../components/gt215/pgraph.ts";
import { get } from "../../../../components/registers.ts";
import { settle, settleRange } from "../../../bus/deferred.ts";
import { Warp } from "../../../isa/tesla/kernel/routines.ts";
import { DONE, nextSegment, type Segment } from "../../../isa/tesla/kernel/segments.ts";
import type { Gt215 } from "../../card.ts";
import { conditionHolds } from "../object-class.ts";
import { dataError, shaderErrorCode, spend, startJob, trapShader } from "../status.ts";
import { bindKernel, type Kernel, Ram, ramOf } from "./kernel.ts";
import { answer, asks } from "./requests.ts";

const MOST_WARPS = MOST_BLOCK_THREADS / WARP_THREADS;
const DEEPEST_BLOCK = 64;
/** A warp's instruction keeps a multiprocessor busy for four clocks, and the grid is charged as if all shared it. */
const INSTRUCTIONS_PER_CLOCK = (TPCS * MPS_PER_TPC) / 4;
const BLOCK_START_INSTRUCTIONS = 32;
/** Where s[] has the launch's parameters, after eight 16-bit numbers. */
const PARAMETERS_AT = 0x10;
const ThreadId = { Y_SHIFT: 16, Z_SHIFT: 26 } as const;

/** Words of the scheduler. Each warp has the segment that it ran last, and what it waits for. */
const Scheduler = { STARTED: 0, TURN: 1, LAST: 2, WAITS: 2 + MOST_WARPS, WORDS: 2 + 2 * MOST_WARPS } as const;
/** A warp that waits at a barrier has one more than that barrier's number. */
const Waits = { NOTHING: 0, ENDED: -1 } as const;

const { X, Y } = Compute.GRIDDIM;

function shapeOf({ compute }: Gt215): { block: number[]; grid: number[]; threads: number } {
  const [blockXy, gridXy] = [compute[Compute.BLOCKDIM_XY.index], compute[Compute.GRIDDIM.index]];
  const block = [get(blockXy, X), get(blockXy, Y), compute[Compute.BLOCKDIM_Z.index]];
  return { block, grid: [get(gridXy, X), get(gridXy, Y)], threads: block[0] * block[1] * block[2] };
}

function schedulerOf(card: Gt215): Int32Array {
  const first = (ramOf(card) + Ram.SCHEDULER) >> 2;
  return card.world.arena.i32.subarray(first, first + Scheduler.WORDS);
}

function blockFits(card: Gt215): boolean {
  const { block, threads } = shapeOf(card);
  return threads > 0 && threads <= MOST_BLOCK_THREADS && block[2] <= DEEPEST_BLOCK;
}

export function launch(card: Gt215): void {
  const { compute, world } = card;
  const { block, grid } = shapeOf(card);
  if (!blockFits(card)) {
    dataError(
      card,
      "INVALID_VALUE",
      `a block has 1 to ${MOST_BLOCK_THREADS} threads and ${DEEPEST_BLOCK} layers, not ${block.join("x")}`,
    );
  } else if (compute[Compute.SHARED_SIZE.index] > SHARED_BYTES) {
    dataError(card, "INVALID_VALUE", `SHARED_SIZE is above ${SHARED_BYTES}`);
  } else if (
    grid[0] * grid[1] > 0 &&
    conditionHolds(card, compute, Compute.COND_ADDRESS_HIGH, compute[Compute.DMA_QUERY.index])
  ) {
    settleRange(world, ramOf(card), Ram.LOCKS, true);
    schedulerOf(card)[Scheduler.STARTED] = 0;
    startJob(card, Job.GRID);
  }
}

function startBlock(card: Gt215, scheduler: Int32Array, index: number): void {
  const { compute } = card;
  const { u8, i32 } = card.world.arena;
  const { block, grid, threads } = shapeOf(card);
  const [ram, warps] = [ramOf(card), Math.ceil(threads / WARP_THREADS)];
  u8.fill(0, ram, ram + Ram.WARPS + warps * Warp.BYTES);
  const header = [compute[Compute.GRIDID.index], ...block, ...grid, index % grid[0], Math.floor(index / grid[0])];
  new Uint16Array(u8.buffer, ram + Ram.SHARED).set(header);
  const count = Math.min(
    get(compute[Compute.USER_PARAM_COUNT.index], Compute.USER_PARAM_COUNT.COUNT),
    Compute.USER_PARAM.count,
  );
  i32.set(
    compute.subarray(Compute.USER_PARAM.index, Compute.USER_PARAM.index + count),
    (ram + Ram.SHARED + PARAMETERS_AT) >> 2,
  );
  for (let thread = 0; thread < warps * WARP_THREADS; thread++) {
    const at = ram + Ram.WARPS + Math.floor(thread / WARP_THREADS) * Warp.BYTES + 4 * (thread % WARP_THREADS);
    const row = Math.floor(thread / block[0]);
    i32[(at + Warp.PLACES) >> 2] = thread < threads ? 0 : DONE;
    i32[(at + Warp.REGISTERS) >> 2] =
      (thread % block[0]) | ((row % block[1]) << ThreadId.Y_SHIFT) | ((row / block[1]) << ThreadId.Z_SHIFT);
  }
  scheduler.fill(DONE, Scheduler.LAST, Scheduler.WAITS).fill(Waits.ENDED, Scheduler.WAITS + warps);
  scheduler[Scheduler.STARTED] = 1;
}

/** A barrier's number, and how many warps it waits for if not for all. */
function barrierIn({ code }: Segment): number[] {
  return code[0].instruction.sources.flatMap(({ operand }) => (operand.kind === "number" ? operand.value : []));
}

/** Lets warps past the barriers that all have reached. Warps that have ended are not waited for. */
function openBarriers({ segments }: Kernel, scheduler: Int32Array): void {
  const waits = scheduler.subarray(Scheduler.WAITS);
  const countOf = (wanted: number): number => waits.reduce((sum, each) => sum + Number(each === wanted), 0);
  for (const [warp, barrier] of waits.entries()) {
    if (barrier <= Waits.NOTHING) continue;
    const segment = segments[scheduler[Scheduler.LAST + warp]];
    const expected = (segment?.kind === "barrier" && barrierIn(segment)[1]) || MOST_WARPS;
    if (countOf(barrier) >= Math.min(expected, MOST_WARPS - countOf(Waits.ENDED)))
      waits.set(waits.map((each) => (each === barrier ? Waits.NOTHING : each)));
  }
}

/**
 * Gives a warp its turn, and says how many instructions it ran, or nothing after a trap. A turn is one segment, as
 * Mesa's code writes over the block's numbers in s[] and counts on all warps having read them by then.
 */
function runWarp(card: Gt215, kernel: Kernel, scheduler: Int32Array, warp: number): number | undefined {
  const { segments, localBytes } = kernel;
  const record = ramOf(card) + Ram.WARPS + warp * Warp.BYTES;
  const locals = ramOf(card) + Ram.LOCALS + warp * WARP_THREADS * localBytes;
  const places = card.world.arena.i32.subarray(record >> 2, (record >> 2) + WARP_THREADS);
  if (localBytes > 0) settleRange(card.world, locals, WARP_THREADS * localBytes, true);
  const number = nextSegment(segments, scheduler[Scheduler.LAST + warp], places);
  if (number === DONE) {
    scheduler[Scheduler.WAITS + warp] = Waits.ENDED;
    return 0;
  }
  const segment = segments[number];
  if (asks(segment)) {
    kernel.routine(number, "question")(record, locals);
    if (!answer(card, segment, record)) return undefined;
  }
  kernel.routine(number, "segment")(record, locals);
  if (segment.failure) {
    trapShader(card, shaderErrorCode(segment.failure.error, segment.failure.pc));
    return undefined;
  }
  scheduler[Scheduler.LAST + warp] = number;
  if (segment.kind === "barrier") scheduler[Scheduler.WAITS + warp] = 1 + barrierIn(segment)[0];
  return Math.max(segment.code.length, 1);
}

/** Does about a tick's work, and says whether the grid is over. */
export function stepGrid(card: Gt215): boolean {
  const { world, dispatch } = card;
  settle(world);
  // A guest can put any job into a saved context.
  const kernel = blockFits(card) && bindKernel(card);
  if (!kernel) return true;
  settleRange(world, ramOf(card), Ram.WARPS + Math.ceil(shapeOf(card).threads / WARP_THREADS) * Warp.BYTES, true);
  const scheduler = schedulerOf(card);
  const waits = scheduler.subarray(Scheduler.WAITS);
  const [across, down] = shapeOf(card).grid;
  let [instructions, over] = [0, false];
  while (!over && instructions < CLOCKS_PER_TICK * INSTRUCTIONS_PER_CLOCK) {
    if (!scheduler[Scheduler.STARTED]) {
      startBlock(card, scheduler, dispatch[Dispatch.JOB_PROGRESS.index]);
      instructions += BLOCK_START_INSTRUCTIONS;
    }
    const warp = waits.indexOf(Waits.NOTHING, scheduler[Scheduler.TURN]);
    scheduler[Scheduler.TURN] = warp + 1;
    const ran = warp < 0 ? 0 : runWarp(card, kernel, scheduler, warp);
    if (ran === undefined) return true;
    instructions += ran;
    if (warp >= 0) continue;
    openBarriers(kernel, scheduler);
    if (waits.includes(Waits.NOTHING)) continue;
    const stuck = waits.findIndex((each) => each !== Waits.ENDED);
    if (stuck >= 0)
      trapShader(
        card,
        shaderErrorCode(MpError.TIMEOUT, kernel.segments[scheduler[Scheduler.LAST + stuck]]?.code[0]?.pc ?? 0),
      );
    scheduler[Scheduler.STARTED] = 0;
    over = stuck >= 0 || ++dispatch[Dispatch.JOB_PROGRESS.index] >= across * down;
  }
  spend(card, instructions / INSTRUCTIONS_PER_CLOCK);
  return over;
}
