// Sends a thread's messages to the shared functions.
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { type Services, type Thread, ThreadError } from "../../isa/gen4/execute/thread.ts";
import { SharedFunction } from "../../isa/gen4/messages.ts";
import type { StageContext } from "../../raster/programs.ts";
import { type Bindings, bindingName } from "./bindings.ts";
import { readDataPort, writeDataPort } from "./data-port.ts";
import { sendToSampler } from "./sampler.ts";

/** `output` emits the messages that carry the unit's results, and says whether this was one. */
export function servicesFor(
  context: StageContext,
  bindings: Bindings["byName"],
  alternate: boolean,
  output: (thread: Thread, instruction: Instruction) => boolean,
): Services {
  const memories = { resources: context.resources, scratch: context.local };
  return {
    alternate,
    fail: context.fail,
    send(thread, instruction) {
      if (output(thread, instruction)) return;
      const binding = bindings[bindingName(instruction) ?? ""];
      const target = targetOf(instruction);
      if (target === SharedFunction.sampler) sendToSampler(thread, instruction, binding, context.resources);
      else if (target === SharedFunction.read) readDataPort(thread, instruction, binding, memories);
      else if (target === SharedFunction.write) writeDataPort(thread, instruction, memories);
      else context.fail(ThreadError.UNSUPPORTED_MESSAGE);
    },
  };
}
