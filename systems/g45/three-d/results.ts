// What threads have counted, and why they failed.
import { Statistics } from "../../../components/g45/registers.ts";
import { nameOfValue } from "../../../components/registers.ts";
import { settle } from "../../bus/deferred.ts";
import { guestFault, notImplemented } from "../../faults.ts";
import { FIRST_GAP, ThreadError } from "../../isa/gen4/execute/thread.ts";
import { countUp, type G45 } from "../card.ts";

const CAUSES: Readonly<Record<number, string>> = {
  [ThreadError.WATCHDOG]: "a thread did not end",
  [ThreadError.BAD_JUMP]: "a thread jumped to where no instruction starts",
  [ThreadError.BAD_MESSAGE]: "a thread sent a message that has no meaning",
  [ThreadError.UNSUPPORTED_INSTRUCTION]: "a kernel has an instruction that is not modelled in its unit",
  [ThreadError.UNSUPPORTED_OPERAND]: "a kernel has an operand that is not modelled in its unit",
  [ThreadError.UNSUPPORTED_MESSAGE]: "a kernel sends a message that is not modelled in its unit",
};

export function reportThreadError({ world }: G45, error: number): void {
  const log = error >= FIRST_GAP ? notImplemented : guestFault;
  log(world, { block: "EU", name: nameOfValue(ThreadError, error) ?? "", detail: CAUSES[error] });
}

/** Waits for all pixels, and brings the counters and the log up to date. */
export function finishShading(card: G45): void {
  const { shading } = card;
  settle(card.world);
  countUp(card, Statistics.PS_DEPTH_COUNT.index, shading.samplesPassed);
  countUp(card, Statistics.PS_INVOCATION_COUNT.index, shading.invocations);
  if (shading.error) reportThreadError(card, shading.error);
  shading.samplesPassed = 0;
  shading.invocations = 0;
  shading.error = 0;
}
