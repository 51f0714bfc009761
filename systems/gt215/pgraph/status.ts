// PGRAPH's time, and its ways of reporting trouble.
import { CLOCKS_PER_TICK, DataError, Dispatch, Job, Mp, MpError, Pgraph } from "../../../components/gt215/pgraph.ts";
import { Pmc } from "../../../components/gt215/pmc.ts";
import { Statistics } from "../../../components/gt215/three-d-state.ts";
import { Counter } from "../../../components/gt215/three-d-values.ts";
import { NEVER } from "../../../components/machine.ts";
import { type Field, get, hex, nameOfValue, put, replace } from "../../../components/registers.ts";
import { settle } from "../../bus/deferred.ts";
import { guestFault, notImplemented } from "../../faults.ts";
import type { Gt215 } from "../card.ts";
import { updateInterrupts } from "../interrupts.ts";
import { describeMethod } from "./names.ts";

const { FIFO_CONTROL, TRAPPED_ADDRESS } = Pgraph;

export function pgraphEnabled(card: Gt215): boolean {
  return get(card.pmc[Pmc.ENABLE.index], Pmc.ENABLE.PGRAPH) === 1;
}

/** Adds the time that some work takes, in PGRAPH clocks. */
export function spend({ activity, clock }: Gt215, clocks: number): void {
  activity.readyAt = Math.max(activity.readyAt, clock.now * CLOCKS_PER_TICK) + Math.ceil(clocks);
}

/** The tick during which the work that was paid for ends. */
export function pgraphReadyAt({ activity }: Gt215): number {
  return Math.floor(activity.readyAt / CLOCKS_PER_TICK);
}

/** The first tick at which PGRAPH takes a method, as far as is known. */
export function pgraphAcceptsAt(card: Gt215): number {
  const open = get(card.pgraph[FIFO_CONTROL.index], FIFO_CONTROL.ACCESS) && pgraphEnabled(card);
  return open && card.dispatch[Dispatch.JOB.index] === Job.NONE ? pgraphReadyAt(card) : NEVER;
}

/** Whether PGRAPH takes another method in this tick, given that it is enabled. */
export function pgraphTakesMore({ activity, clock, pgraph, dispatch }: Gt215): boolean {
  if (activity.readyAt >= (clock.now + 1) * CLOCKS_PER_TICK) return false;
  return get(pgraph[FIFO_CONTROL.index], FIFO_CONTROL.ACCESS) === 1 && dispatch[Dispatch.JOB.index] === Job.NONE;
}

export function startJob({ dispatch }: Gt215, job: number): void {
  dispatch[Dispatch.JOB.index] = job;
  dispatch[Dispatch.JOB_PROGRESS.index] = 0;
}

const currentClass = (card: Gt215): number => card.dispatch[Dispatch.CLASS.index + card.activity.subchannel];

/** Raises an interrupt for the current method. PGRAPH takes no more until the host lets it. */
export function interruptPgraph(card: Gt215, cause: Field): void {
  const { pgraph, activity } = card;
  pgraph[TRAPPED_ADDRESS.index] =
    put(TRAPPED_ADDRESS.METHOD, activity.method) | put(TRAPPED_ADDRESS.SUBCHANNEL, activity.subchannel);
  pgraph[Pgraph.TRAPPED_DATA.index] = activity.data;
  pgraph[Pgraph.TRAPPED_CLASS.index] = currentClass(card);
  pgraph[FIFO_CONTROL.index] = replace(pgraph[FIFO_CONTROL.index], FIFO_CONTROL.ACCESS, 0);
  pgraph[Pgraph.INTR.index] |= put(cause);
  updateInterrupts(card);
}

export function pgraphError(card: Gt215, cause: Field, name: string, reason: string): void {
  const { method, data } = card.activity;
  const detail = `${describeMethod(currentClass(card), method)} = ${hex(data)}: ${reason}`;
  guestFault(card.world, { block: Pgraph.name, name, detail, address: method, value: data });
  interruptPgraph(card, cause);
}

export function dataError(card: Gt215, error: keyof typeof DataError, reason: string): void {
  card.pgraph[Pgraph.DATA_ERROR.index] = DataError[error];
  pgraphError(card, Pgraph.INTR.DATA_ERROR, `DATA_ERROR.${error}`, reason);
}

/** Reports that a unit, a field of PGRAPH.TRAP, gave up its work. */
export function trap(card: Gt215, unit: Field, reason: string, name: string = unit.name): void {
  card.pgraph[Pgraph.TRAP.index] |= put(unit);
  pgraphError(card, Pgraph.INTR.TRAP, `TRAP.${name}`, reason);
}

/** A shader's error in one word: an `MpError`, and above it the address of the instruction. */
export function shaderErrorCode(error: number, pc: number): number {
  return (pc << 8) | error;
}

export function trapShader(card: Gt215, code: number): void {
  const [mp] = card.mps;
  const error = code & 0xff;
  const pc = code >>> 8;
  mp[Mp.ERROR.index] = error;
  mp[Mp.ERROR_PC.index] = pc;
  trap(card, Pgraph.TRAP.MP, `a program stopped at code address ${hex(pc)}`, `MP.${nameOfValue(MpError, error)}`);
}

export function pgraphGap(card: Gt215, detail: string): void {
  notImplemented(card.world, { block: Pgraph.name, name: "FEATURE", detail });
}

/** Finishes deferred shading, and takes in what it found. Only methods call this, so it happens at fixed ticks. */
export function drainPgraph(card: Gt215): void {
  settle(card.world);
  const { shading, statistics } = card;
  statistics[Statistics.SAMPLECNT.index] += shading.samplesPassed;
  statistics[Statistics.COUNTER.index + Counter.FP_PIXELS] += shading.invocations;
  const { error } = shading;
  Object.assign(shading, { samplesPassed: 0, invocations: 0, error: 0 });
  if (error) trapShader(card, error);
}
