// The one intermediate form: structured, typed, and close to WebAssembly. `builder.ts` makes it.
import type { Operation } from "./operations.ts";

/** `int` is 32 bits, `double` a 64-bit float, and `vec` 128 untyped bits: usually four lanes, one for each thread. */
export type ValueType = "int" | "double" | "vec";

/** What float arithmetic gives for every NaN. */
export const CANONICAL_NAN = 0x7fffffff;
export const SIGN_BIT = 1 << 31;
export const EXPONENT_FIELD = 0x7f800000;

/** A value that is computed once, or a store. It can be used until its scope closes. */
export interface Value<Type extends ValueType = ValueType> {
  readonly kind: "constant" | "parameter" | "get" | "operation";
  readonly id: number;
  readonly type: Type;
  readonly scope: Scope;
  readonly operation: Operation | undefined;
  readonly args: readonly Value[];
  /** A constant's 32-bit words, a parameter's index, or an operation's offset and lanes. */
  readonly immediates: readonly number[];
  readonly variable: Variable | undefined;
  /** It depends on its arguments alone, so it may be moved and shared. */
  readonly pure: boolean;
  /** Each 32-bit lane is all ones or all zeros. */
  readonly isMask: boolean;
}

export type Int = Value<"int">;
export type Double = Value<"double">;
export type Vec = Value<"vec">;

/** A value that can change, and so outlive a scope. */
export interface Variable<Type extends ValueType = ValueType> {
  readonly id: number;
  readonly type: Type;
  readonly isMask: boolean;
}

/** A list of statements. A branch to a loop repeats it; a branch to any other scope leaves it. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly depth: number;
  readonly isLoop: boolean;
  body: Statement[];
}

export type Statement =
  | Value
  | { readonly kind: "set"; readonly variable: Variable; readonly args: readonly [Value] }
  | { readonly kind: "scope"; readonly scope: Scope; readonly args: readonly [] }
  | { readonly kind: "if"; readonly taken: Scope; readonly otherwise: Scope; readonly args: readonly [Int] }
  | { readonly kind: "branch"; readonly target: Scope; readonly args: readonly [] | readonly [Int] }
  | { readonly kind: "return"; readonly args: readonly [Int] }
  | { readonly kind: "observe"; readonly event: TraceEvent; readonly args: readonly Value[] };

/** What a traced routine tells a debugger. `instruction` comes with the lane mask, and then the named registers. */
export interface TraceEvent {
  readonly name: string;
  readonly pc?: number;
  readonly labels: readonly string[];
}

/** Receives four words for each label of the event; an `int` is in the first. */
export type Tracer = (event: TraceEvent, words: Int32Array) => void;

/** A function from ints to an int, over the arena. */
export interface Routine {
  readonly name: string;
  readonly parameterCount: number;
  readonly root: Scope;
  /** One more than the highest id of a value or variable. */
  readonly idCount: number;
}

export type RoutineFunction = (...parameters: number[]) => number;

export function isValue(statement: Statement): statement is Value {
  return "id" in statement;
}

/** Visits every statement in the order of the text. */
export function eachStatement(scope: Scope, visit: (statement: Statement, scope: Scope) => void): void {
  for (const statement of scope.body) {
    visit(statement, scope);
    if (statement.kind === "scope") eachStatement(statement.scope, visit);
    if (statement.kind === "if") {
      eachStatement(statement.taken, visit);
      eachStatement(statement.otherwise, visit);
    }
  }
}
