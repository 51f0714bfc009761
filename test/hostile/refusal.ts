import { InputError } from "../../src/errors.ts";
import { AssemblyError } from "../../systems/isa/isa.ts";
import { ShaderError } from "../../systems/isa/source.ts";

/** Whether an error is one that the command line shows as a message. Any other is a finding. */
export const isRefusal = (error) => [InputError, AssemblyError, ShaderError].some((kind) => error instanceof kind);

export function unlessRefused(action) {
  try {
    return action();
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return undefined;
  }
}
