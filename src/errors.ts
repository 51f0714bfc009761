/** Bad usage or input. The message names the place, the cause and the mend, and is all that a user sees. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** A script's `expect` did not hold. */
export class ExpectationError extends InputError {}

/** A failure that has more to show than its message. */
export class ExplainedError extends InputError {
  constructor(
    message: string,
    readonly lines: readonly string[],
  ) {
    super(message);
  }
}
