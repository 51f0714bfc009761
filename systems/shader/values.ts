// Makes the values of one routine: folds constants, shares equal values, and hoists them out of loops.
import { createFrame, SLOT_WORDS } from "./evaluators.ts";
import type { Scope, Statement, Value, ValueType, Variable } from "./ir.ts";
import type { Operation, Result } from "./operations.ts";
import { givesMask } from "./simplify.ts";

const NONE: readonly never[] = [];
const MOST_OPERANDS = 3;
const folding = createFrame(MOST_OPERANDS + 1, new DataView(new ArrayBuffer(0)));
const WORDS: Readonly<Record<ValueType, number>> = { int: 1, double: 2, vec: 4 };
const operationKeys = new Map<Operation, number>();

const typeOf = (result: Result): ValueType => (result === "int" || result === "double" ? result : "vec");

function keyOf(operation: Operation, args: readonly Value[], immediates: readonly number[]): string {
  if (!operationKeys.has(operation)) operationKeys.set(operation, operationKeys.size);
  let key = `${operationKeys.get(operation)}`;
  for (const arg of args) key += ` ${arg.id}`;
  return immediates.length > 0 ? `${key} ${immediates}` : key;
}

export class ValueTable {
  readonly root: Scope = { parent: undefined, depth: 0, isLoop: false, body: [] };
  idCount = 0;
  /** The scopes that are open, by depth. */
  private readonly open: Scope[] = [this.root];
  private readonly known = new Map<string, Value>();

  get current(): Scope {
    return this.open[this.open.length - 1];
  }

  isOpen(scope: Scope): boolean {
    return this.open[scope.depth] === scope;
  }

  /** Fills a new scope. The caller then appends the statement that holds it, after what was hoisted out of it. */
  within(isLoop: boolean, fill: (scope: Scope) => void): Scope {
    const scope: Scope = { parent: this.current, depth: this.open.length, isLoop, body: [] };
    this.open.push(scope);
    fill(scope);
    this.open.pop();
    return scope;
  }

  append(statement: Statement): void {
    this.depthOf(statement.args);
    this.current.body.push(statement);
  }

  leaf(kind: Value["kind"], type: ValueType, immediates: readonly number[], variable?: Variable): Value {
    const isMask =
      kind === "constant" ? type === "vec" && immediates.every((word) => word === 0 || word === -1) : variable?.isMask;
    return {
      kind,
      id: this.idCount++,
      type,
      scope: variable ? this.current : this.root,
      operation: undefined,
      args: NONE,
      immediates,
      variable,
      pure: !variable,
      isMask: isMask === true,
    };
  }

  /** `words` are signed. */
  constant(type: ValueType, words: readonly number[]): Value {
    const key = `${type}${words}`;
    let value = this.known.get(key);
    if (!value) {
      value = this.leaf("constant", type, words);
      this.known.set(key, value);
    }
    return value;
  }

  operate(operation: Operation, args: readonly Value[], immediates: readonly number[], pure: boolean): Value {
    const depth = this.depthOf(args);
    if (!pure) return this.place(this.current, operation, args, immediates, false);
    if (!operation.memory && args.every((arg) => arg.kind === "constant"))
      return this.fold(operation, args, immediates);
    const key = keyOf(operation, args, immediates);
    const known = this.known.get(key);
    if (known && this.isOpen(known.scope)) return known;
    const value = this.place(this.homeFor(depth), operation, args, immediates, true);
    this.known.set(key, value);
    return value;
  }

  private depthOf(args: readonly Value[]): number {
    let depth = 0;
    for (const { scope } of args) {
      if (!this.isOpen(scope)) throw new Error("a value is used after its scope has closed; carry it in a variable");
      depth = Math.max(depth, scope.depth);
    }
    return depth;
  }

  /** Just outside the outermost loop in which none of the operands changes, or else here. */
  private homeFor(depth: number): Scope {
    for (let inner = depth + 1; inner < this.open.length; inner++) {
      if (this.open[inner].isLoop) return this.open[inner - 1];
    }
    return this.current;
  }

  private place(
    scope: Scope,
    operation: Operation,
    args: readonly Value[],
    immediates: readonly number[],
    pure: boolean,
  ): Value {
    const value: Value = {
      kind: "operation",
      id: this.idCount++,
      type: typeOf(operation.result),
      scope,
      operation,
      args,
      immediates,
      variable: undefined,
      pure,
      isMask: givesMask(operation, args),
    };
    scope.body.push(value);
    return value;
  }

  private fold(operation: Operation, args: readonly Value[], immediates: readonly number[]): Value {
    const slots = args.map((arg, index) => {
      folding.i32.set(arg.immediates, (index + 1) * SLOT_WORDS);
      return (index + 1) * SLOT_WORDS;
    });
    operation.evaluate(folding, 0, slots, immediates)();
    const type = typeOf(operation.result);
    return this.constant(type, Array.from(folding.i32.subarray(0, WORDS[type])));
  }
}
