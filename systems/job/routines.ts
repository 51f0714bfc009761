// Turns a program's steps into routines of the IR.
//
// Each lane has its own program counter. A routine tries its blocks in order and runs each for the lanes that stand
// at it, so lanes that went ahead wait for the others. It can stop after any block, which is what barriers, calls,
// the bounds of a tick and the debugger need.
import { within } from "../isa/source.ts";
import { Builder, buildRoutine } from "../shader/builder.ts";
import type { Int, Routine, Scope, Vec } from "../shader/ir.ts";
import { type Program, Slot } from "./program.ts";
import { Threads, type TrapSite } from "./threads.ts";

/** The program counter of a thread that has ended, and the bit of one that waits for others. */
export const DONE = 0x7fffffff;
export const WAITING = 0x40000000;

const BLOCK_STEPS = 128;
const ROUTINE_STEPS = 384;
const DEEPEST_LOOP = 32;

/** The steps from `start` up to `end`. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

export class Routines {
  readonly traps: TrapSite[] = [];
  /** For each step, the blocks of the routine that holds it. */
  readonly blocksAt: (readonly Stretch[])[] = [];
  private readonly live = new Set<number>();

  /** Emits every step once, which finds what is wrong with it and which registers outlive a block. */
  constructor(private readonly program: Program) {
    let routine: Stretch[] = [];
    for (const block of this.blocks()) {
      if (routine.length > 0 && block.end - routine[0].start > ROUTINE_STEPS) routine = [];
      routine.push(block);
      for (let pc = block.start; pc < block.end; pc++) this.blocksAt[pc] = routine;
      const b = new Builder(false);
      const mask = b.ine(b.load(0), 0);
      const t = new Threads(b, program, b.int(0), mask, [], program.steps[block.start].place);
      this.emitSteps(t, block);
      for (const slot of t.needed) this.live.add(slot);
    }
  }

  private blocks(): Stretch[] {
    const { steps, labels } = this.program;
    const targets = new Set(labels.map(({ at }) => at));
    const blocks: Stretch[] = [];
    for (let start = 0; start < steps.length; ) {
      let end = start + 1;
      const goesOn = (): boolean =>
        end < steps.length && !steps[end - 1].jump && !steps[end].service && !targets.has(end);
      if (!steps[start].service) {
        while (goesOn() && end - start < BLOCK_STEPS) end++;
        blocks.push({ start, end });
      }
      start = end;
    }
    return blocks;
  }

  /** Gives the lanes that jump. */
  private emitSteps(t: Threads, { start, end }: Stretch): Vec {
    let jumping = t.b.ints(0);
    for (const { place, emit, jump } of this.program.steps.slice(start, end)) {
      t.place = place;
      within(place, () => {
        emit?.(t);
        if (jump) jumping = jump.when ? t.b.and(jump.when(t), t.mask) : t.mask;
      });
    }
    return jumping;
  }

  /** The routine takes the arena addresses of a quad's registers and of the fuel. It gives a trap's number, or 0. */
  build(blocks: readonly Stretch[]): Routine {
    const { program, live } = this;
    const { steps, kept, request } = program;
    const isLive = (slot: number): boolean =>
      request.stepping || slot < Slot.FIRST_FREE || live.has(slot) || kept.has(slot);
    const counterOf = (pc: number): number => (pc < steps.length ? pc : DONE);
    const targetOf = ({ end }: Stretch): number => counterOf(steps[end - 1].jump?.target.at ?? end);
    const body = (b: Builder, quad: Int, fuelAt: Int): void => {
      const pc = b.variable(b.load(quad));
      const fuel = b.variable(b.sload(fuelAt));
      const loops = new Map<number, Scope>();
      const runBlock = (block: Stretch, leave: Scope): void => {
        const mask = b.ieq(b.get(pc), block.start);
        b.when(b.any(mask), () => {
          const t = new Threads(b, program, quad, mask, this.traps, steps[block.start].place);
          const jumping = this.emitSteps(t, block);
          t.flush(isLive);
          const target = targetOf(block);
          b.set(pc, b.select(jumping, target, b.select(mask, counterOf(block.end), b.get(pc))));
          const left = b.ssub(b.get(fuel), block.end - block.start);
          b.set(fuel, left);
          const loop = loops.get(target);
          if (loop) b.branch(loop, b.sand(b.any(jumping), b.slt(0, left)));
          // Lanes that are behind go first, unless they may be waiting for the others.
          const next = steps[block.end]?.service ? block.end : DONE;
          const behind = b.ile(b.get(pc), next === DONE ? block.start : next);
          const mustLeave = b.any(b.and(behind, mask));
          b.branch(leave, program.independent ? b.sand(mustLeave, b.slt(0, left)) : mustLeave);
        });
      };
      const runBlocks = (first: number, end: number, leave: Scope): void => {
        for (let index = first; index < end; index++) {
          const { start } = blocks[index];
          const last = blocks.findLastIndex((block, at) => at >= index && at < end && targetOf(block) === start);
          if (last < 0 || loops.has(start) || loops.size === DEEPEST_LOOP) runBlock(blocks[index], leave);
          else {
            b.loop((again) => {
              loops.set(start, again);
              runBlocks(index, last + 1, leave);
              loops.delete(start);
            });
            index = last;
          }
        }
      };
      b.block((leave) => runBlocks(0, blocks.length, leave));
      b.store(quad, b.get(pc));
      b.sstore(fuelAt, b.get(fuel));
    };
    return buildRoutine(`${request.isa} ${blocks[0].start}`, body);
  }
}
