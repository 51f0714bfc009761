// The routine that runs a program over the domain, on squares of four index pairs, with the conditional unit's test.
import { Client, Condition, INDICES, Location } from "../../../components/r580/ctm.ts";
import { get, nameOfValue } from "../../../components/registers.ts";
import { CHANNELS } from "../../isa/r500/fields.ts";
import { TexOp, UncachedTarget } from "../../isa/r500/fragment/encoding.ts";
import { lowerFragment } from "../../isa/r500/fragment/lower.ts";
import type { Surroundings, TextureCall } from "../../isa/r500/fragment/machine.ts";
import type { FragmentCode } from "../../isa/r500/fragment/program.ts";
import { compare } from "../../raster/fragment/compare.ts";
import { LANE_COLUMNS, LANE_ROWS } from "../../raster/fragment/quad.ts";
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { broadcast, EACH_LANE, fclamp, maskOf } from "../../shader/idioms.ts";
import type { Int, Routine, Variable, Vec } from "../../shader/ir.ts";
import { type Shape, shapeOf } from "./addresses.ts";
import { Latch } from "./latch.ts";
import { Surface } from "./surface.ts";

/** All that the routine depends on besides the program's instructions. */
export interface Settings {
  /** The format word of each client in use, without its pitch. */
  readonly formats: Readonly<Record<number, number>>;
  readonly uncached: boolean;
  readonly conditional: boolean;
  readonly temporaries: number;
  readonly outputMask: number;
  readonly test: number;
  readonly location: number;
  readonly writesCondition: boolean;
}

interface Job {
  readonly b: Builder;
  readonly latch: Int;
  readonly code: FragmentCode;
  readonly settings: Settings;
  readonly executed: Variable<"int">;
  surface(client: number): Surface;
}

/** A coordinate names the element that it lies in. NaN counts as +Inf. */
function indexOf(b: Builder, coordinate: Vec): Vec {
  return b.ftoi(
    b.ffloor(b.select(b.feq(coordinate, coordinate), fclamp(b, coordinate, -1, INDICES), b.floats(INDICES))),
  );
}

function lookup({ b, surface }: Job, { sampler, unscaled, coordinates, operation, mask }: TextureCall): Vec[] {
  const input = surface(Client.INPUT + sampler);
  const at = [0, 1].map((axis) =>
    indexOf(b, unscaled ? coordinates[axis] : b.fmul(coordinates[axis], b.itof(input.size(axis)))),
  );
  return input.readInput(at, mask, operation !== TexOp.UNCACHED);
}

/** Red goes to output 0 at the index in green and blue: each processor's own, or that of the first that writes. */
function scatter({ b, surface, settings }: Job, [value, ...index]: readonly Vec[], mask: Vec, target: number): void {
  const shared = (own: Vec): Vec =>
    EACH_LANE.reduceRight((later, lane) => b.select(broadcast(b, mask, lane), broadcast(b, own, lane), later), own);
  const at = [0, 1].map((axis) =>
    indexOf(b, get(target, UncachedTarget.PER_PROCESSOR) ? index[axis] : shared(index[axis])),
  );
  surface(Client.OUTPUT).write(
    at,
    CHANNELS.map(() => value),
    settings.outputMask & 1,
    mask,
  );
}

/** The conditional operation unit. Gives the lanes that pass. */
function testCondition({ b, surface, settings }: Job, at: readonly Vec[], value: Vec, mask: Vec): Vec {
  if (!(Client.CONDITION in settings.formats)) return settings.test === Condition.NEVER ? b.ints(0) : mask;
  const buffer = surface(Client.CONDITION);
  const test = nameOfValue(Condition, settings.test) as keyof typeof Condition;
  const passed = test === "ALWAYS" ? mask : b.and(mask, compare(b, test, "f", value, buffer.readCondition(at, mask)));
  if (settings.writesCondition)
    buffer.write(
      at,
      CHANNELS.map(() => value),
      1,
      passed,
    );
  return passed;
}

function runSquare(job: Job, at: readonly Vec[], inDomain: Vec): void {
  const { b, latch, code, settings, executed } = job;
  const word = (offset: number): Vec => b.fixed.loadSplat(latch, offset);
  const given = word(Latch.CONDITIONAL_VALUE);
  const present = settings.location === Location.PE ? testCondition(job, at, given, inDomain) : inDomain;
  const start = [...at.map((index) => b.itof(index)), b.floats(0), b.floats(1)];
  const around: Surroundings = {
    zeroWins: false,
    exact: true,
    temporaries: settings.temporaries,
    present,
    initialW: given,
    input: (temporary, channel) => (temporary === 0 ? start[channel] : b.ints(0)),
    constant: (index, channel) => b.fixed.loadSplat(b.sadd(latch, b.sshl(index, 4)), Latch.FLOATS + 4 * channel),
    integer: (index) => word(Latch.INTEGERS + 4 * index),
    boolean: (index) => maskOf(b, b.sand(b.sshr(b.fixed.sload(latch, Latch.BOOLEANS), index), 1)),
    lookup: (call) => lookup(job, call),
    scatter: settings.uncached ? (...write) => scatter(job, ...write) : undefined,
    running: (instructions, mask) => b.set(executed, b.sadd(b.get(executed), b.sand(b.lane(mask, 0), instructions))),
    exhausted: (pc) => b.sstore(latch, pc + 1, Latch.ENDLESS),
  };
  b.when(b.any(present), () => {
    b.observe("fragment", { mask: present, x: at[0], y: at[1] });
    const { alive, output, w } = lowerFragment(b, code, around);
    const passed =
      settings.location === Location.DPP ? testCondition(job, at, settings.conditional ? w : given, alive) : alive;
    for (const [target, channels] of settings.uncached ? [] : code.outputs.entries()) {
      if (channels !== 0)
        job.surface(Client.OUTPUT + target).write(at, output(target), channels & settings.outputMask, passed);
    }
  });
}

/** Runs squares from `first` up to `end`, until they have run `budget` instructions. Gives the next square. */
export function buildDomainRoutine(code: FragmentCode, settings: Settings, traced: boolean): Routine {
  const body = (b: Builder, latch: Int, first: Int, end: Int, budget: Int): void => {
    const [executed, next] = [b.variable(b.int(0)), b.variable(first)];
    const surface = (client: number): Surface =>
      new Surface(b, latch, client, shapeOf(settings.formats[client]) as Shape);
    const [i0, j0, i1, j1] = CHANNELS.map((index) => b.fixed.sload(latch, Latch.DOMAIN + 4 * index));
    const across = b.sadd(b.sshr(b.ssub(i1, i0), 1), 1);
    b.loop((again) => {
      const square = b.get(next);
      const row = b.sdivu(square, across);
      const i = b.iadd(b.splat(b.sadd(i0, b.sshl(b.ssub(square, b.smul(row, across)), 1))), b.ints(...LANE_COLUMNS));
      const j = b.iadd(b.splat(b.sadd(j0, b.sshl(row, 1))), b.ints(...LANE_ROWS));
      // Handing a square out costs as much as an instruction.
      b.set(executed, b.sadd(b.get(executed), 1));
      runSquare(
        { b, latch, code, settings, executed, surface },
        [i, j],
        b.and(b.ile(i, b.splat(i1)), b.ile(j, b.splat(j1))),
      );
      b.set(next, b.sadd(square, 1));
      const hasTime = b.sand(b.slt(b.get(executed), budget), b.seq(b.sload(latch, Latch.ENDLESS), 0));
      b.branch(again, b.sand(hasTime, b.slt(b.get(next), end)));
    });
    b.sstore(latch, b.get(executed), Latch.EXECUTED);
    b.return(b.get(next));
  };
  return buildRoutine("ctm", body, traced);
}
