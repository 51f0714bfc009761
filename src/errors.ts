/** Bad usage or input. The message names the place, the cause and the mend, and is all that a user sees. */
export class InputError extends Error {
  override readonly name = "InputError";
}
