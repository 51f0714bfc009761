// Finds where denormals can occur, so that the compiler flushes nowhere else.
import { EXPONENT_FIELD, eachStatement, isValue, type Routine, SIGN_BIT, type Value } from "./ir.ts";
import { ARITHMETIC as A, type Operation, SPECIAL } from "./operations.ts";

const NEVER = new Set<Operation | undefined>([
  A.flush,
  A.normal,
  A.itof,
  A.utof,
  A.fsqrt,
  A.ffloor,
  A.fceil,
  A.ftrunc,
  A.fround,
]);
/** By how many of their first operands these pass whole lanes on. */
const PASSING = new Map<Operation | undefined, number>([
  [A.fabs, 1],
  [A.fneg, 1],
  [A.fmin, 2],
  [A.fmax, 2],
  [SPECIAL.select, 2],
  [SPECIAL.keep, 1],
  [SPECIAL.drop, 1],
  [SPECIAL.shuffle, 2],
]);

const isDenormal = (word: number): boolean => (word & EXPONENT_FIELD) === 0 && (word & ~SIGN_BIT) !== 0;

/** Flags, by id, the vectors that may have a denormal in a lane. */
export function possibleDenormals(routine: Routine): Uint8Array {
  const possible = new Uint8Array(routine.idCount);
  const takers = new Map<number, number[]>();
  const pending: number[] = [];
  const flows = (from: Value | { id: number }, to: number): void => {
    if ("kind" in from && from.kind === "constant") {
      if (from.immediates.some(isDenormal)) pending.push(to);
    } else if (!takers.get(from.id)?.push(to)) takers.set(from.id, [to]);
  };
  let hasFlush = false;
  eachStatement(routine.root, (statement) => {
    hasFlush ||= isValue(statement) && statement.operation === A.flush;
  });
  if (!hasFlush) return possible;
  eachStatement(routine.root, (statement) => {
    if (statement.kind === "set" && statement.variable.type === "vec") flows(statement.args[0], statement.variable.id);
    if (!isValue(statement) || statement.type !== "vec" || statement.isMask || NEVER.has(statement.operation)) return;
    const passed = PASSING.get(statement.operation);
    if (statement.variable) flows(statement.variable, statement.id);
    else if (passed) for (const arg of statement.args.slice(0, passed)) flows(arg, statement.id);
    else pending.push(statement.id);
  });
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    if (possible[id]) continue;
    possible[id] = 1;
    for (const taker of takers.get(id) ?? []) pending.push(taker);
  }
  return possible;
}
