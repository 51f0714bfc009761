// What is only known once the pixels are shaded: the samples that passed, and programs that never ended.
import { Zb } from "../../../components/r580/output.ts";
import { Su } from "../../../components/r580/raster.ts";
import type { Register } from "../../../components/registers.ts";
import { settle } from "../../bus/deferred.ts";
import type { RegisterHook } from "../../bus/mmio.ts";
import { writeWords } from "../../radeon/memory.ts";
import { fault, type R580 } from "../card.ts";

const STAGES = ["VAP", "US"] as const;

/** What a program reports when the loop at `pc` has run out of fuel. */
export const watchdogCode = (stage: (typeof STAGES)[number], pc: number): number =>
  1 + STAGES.length * pc + STAGES.indexOf(stage);

export function drain(card: R580): void {
  const { shading } = card;
  settle(card.world);
  if (shading.error === 0) return;
  const [pc, stage] = [Math.floor((shading.error - 1) / STAGES.length), (shading.error - 1) % STAGES.length];
  fault(card, STAGES[stage], "WATCHDOG", `the loop at instruction ${pc} does not end`);
  shading.error = 0;
}

/** Each of the four pipes has a count. Here the first one draws everything. */
const reachesFirstPipe = ({ registers }: R580): boolean => (registers.word(Su.REG_DEST) & 1) === 1;

function samplesPassed({ world, shading }: R580): number {
  settle(world);
  return shading.samplesPassed >>> 0;
}

function setCount(card: R580, value: number): void {
  drain(card);
  if (reachesFirstPipe(card)) card.shading.samplesPassed = value;
}

function reportCount(card: R580, address: number): void {
  drain(card);
  writeWords(card, "ZB", address, [reachesFirstPipe(card) ? samplesPassed(card) : 0]);
}

export const RESULT_HOOKS: readonly (readonly [Register, RegisterHook<R580>])[] = [
  [Zb.ZPASS_DATA, { read: samplesPassed, write: setCount }],
  [Zb.ZPASS_ADDR, { write: reportCount }],
];
