// Writes routines. A plain number may stand for any operand: a float where floats are read, else an integer.
import { removeDeadCode } from "./dead-code.ts";
import type { Double, Int, Routine, Scope, TraceEvent, Value, ValueType, Variable, Vec } from "./ir.ts";
import {
  ARITHMETIC,
  LANE_LOADS,
  LANE_STORES,
  type LaneBytes,
  LOADS,
  type Operand,
  type Operation,
  SPECIAL,
  STORES,
} from "./operations.ts";
import { constantOf, simplify } from "./simplify.ts";
import { ValueTable } from "./values.ts";

export const LANES = 4;

export type IntLike = Int | number;
export type VecLike = Vec | number;

type Argument<Kind> = (Kind extends "s" ? Int : Kind extends "d" ? Double : Vec) | number;
type Arguments<Kinds> = Kinds extends `${infer Kind}${infer Rest}` ? [Argument<Kind>, ...Arguments<Rest>] : [];
type Given<Gives> = Gives extends "int"
  ? Int
  : Gives extends "double"
    ? Double
    : Gives extends "none"
      ? undefined
      : Vec;
type Methods<Table extends Record<string, Operation>, Immediates extends unknown[]> = {
  readonly [Name in keyof Table]: (
    ...args: [...Arguments<Table[Name]["operands"]>, ...Immediates]
  ) => Given<Table[Name]["result"]>;
};
export type Loads = Methods<typeof LOADS, [offset?: number]>;
type TableMethods = Methods<typeof ARITHMETIC, []> & Loads & Methods<typeof STORES, [offset?: number]>;

const bits = new DataView(new ArrayBuffer(8));

export function floatBits(value: number): number {
  bits.setFloat32(0, value, true);
  return bits.getInt32(0, true);
}

const NO_IMMEDIATES: readonly number[] = [];

/** Has a method for each entry of the operation tables. */
const TableBuilder = class {} as new () => TableMethods;

export class Builder extends TableBuilder {
  readonly values = new ValueTable();
  /** Loads from memory that does not change while the routine runs. They may run early, so the address must be valid. */
  readonly fixed: Loads;

  /** A `traced` routine reports to a debugger, and runs on the interpreter. */
  constructor(readonly traced: boolean) {
    super();
    const loads = Object.entries(LOADS).map(([name, operation]) => [
      name,
      (address: IntLike, offset = 0) => this.access(operation, [address], [offset], true),
    ]);
    this.fixed = Object.fromEntries(loads);
  }

  int(value: IntLike): Int {
    return typeof value === "number" ? (this.values.constant("int", [value | 0]) as Int) : value;
  }

  double(value: number): Double {
    bits.setFloat64(0, value, true);
    return this.values.constant("double", [bits.getInt32(0, true), bits.getInt32(4, true)]) as Double;
  }

  /** A vector constant: one number for all lanes, or one for each. */
  ints(x: number, y = x, z = x, w = x): Vec {
    return this.values.constant("vec", [x | 0, y | 0, z | 0, w | 0]) as Vec;
  }

  floats(x: number, y = x, z = x, w = x): Vec {
    return this.ints(floatBits(x), floatBits(y), floatBits(z), floatBits(w));
  }

  /** Takes `ifSet` in the lanes of `mask`, whose lanes must be all ones or all zeros. Numbers are integers. */
  select(mask: VecLike, ifSet: VecLike, ifClear: VecLike): Vec {
    return this.apply(SPECIAL.select, [ifSet, ifClear, mask]) as Vec;
  }

  sselect(condition: IntLike, ifSet: IntLike, ifClear: IntLike): Int {
    return this.apply(SPECIAL.sselect, [ifSet, ifClear, condition]) as Int;
  }

  /** Unsigned; a divisor of 0 counts as 1. */
  sdivu(dividend: IntLike, divisor: IntLike): Int {
    return this.apply(SPECIAL.sdivu, [dividend, this.sselect(divisor, divisor, 1)]) as Int;
  }

  lane(vector: Vec, lane: number): Int {
    return this.apply(SPECIAL.lane, [vector], [lane]) as Int;
  }

  withLane(vector: VecLike, lane: number, value: IntLike): Vec {
    return this.apply(SPECIAL.withLane, [vector, value], [lane]) as Vec;
  }

  /** Picks four 32-bit lanes: 0 to 3 from `first`, and 4 to 7 from `second`. */
  shuffle(first: Vec, second: Vec, lanes: readonly number[]): Vec {
    const bytes = lanes.flatMap((lane) => [4 * lane, 4 * lane + 1, 4 * lane + 2, 4 * lane + 3]);
    return this.apply(SPECIAL.shuffle, [first, second], bytes) as Vec;
  }

  /** Picks 16 bytes: 0 to 15 from `first`, and 16 to 31 from `second`. */
  shuffleBytes(first: Vec, second: Vec, bytes: readonly number[]): Vec {
    return this.apply(SPECIAL.shuffleBytes, [first, second], bytes) as Vec;
  }

  /** Replaces one lane of `into`, whose lanes count as `bytes` wide. */
  loadLane(bytes: LaneBytes, address: IntLike, into: VecLike, lane: number, offset = 0): Vec {
    return this.access(LANE_LOADS[bytes], [address, into], [offset, lane], false) as Vec;
  }

  storeLane(bytes: LaneBytes, address: IntLike, vector: Vec, lane: number, offset = 0): void {
    this.access(LANE_STORES[bytes], [address, vector], [offset, lane], false);
  }

  /** With `isMask`, the caller promises to set only masks. */
  variable<Type extends ValueType>(initial: Value<Type>, isMask = false): Variable<Type> {
    const variable = { id: this.values.idCount++, type: initial.type, isMask };
    this.set(variable, initial);
    return variable;
  }

  get<Type extends ValueType>(variable: Variable<Type>): Value<Type> {
    const value = this.values.leaf("get", variable.type, NO_IMMEDIATES, variable);
    this.values.append(value);
    return value as Value<Type>;
  }

  set<Type extends ValueType>(variable: Variable<Type>, value: Value<Type>): void {
    this.values.append({ kind: "set", variable, args: [value] });
  }

  /** A branch to the label leaves the block. */
  block(body: (label: Scope) => void): void {
    this.values.append({ kind: "scope", scope: this.values.within(false, body), args: [] });
  }

  /** A branch to the label starts the body again; its end leaves the loop. */
  loop(body: (label: Scope) => void): void {
    this.values.append({ kind: "scope", scope: this.values.within(true, body), args: [] });
  }

  /** With a constant condition, only that side's function is called. */
  when(condition: IntLike, taken: () => void, otherwise: () => void = () => {}): void {
    const test = this.int(condition);
    if (test.kind === "constant") (constantOf(test) ? taken : otherwise)();
    else {
      const [first, second] = [taken, otherwise].map((body) => this.values.within(false, body));
      this.values.append({ kind: "if", taken: first, otherwise: second, args: [test] });
    }
  }

  branch(label: Scope, condition: IntLike = 1): void {
    if (!this.values.isOpen(label)) throw new Error("a branch to a scope that has closed");
    const test = this.int(condition);
    if (test.kind !== "constant") this.values.append({ kind: "branch", target: label, args: [test] });
    else if (constantOf(test)) this.values.append({ kind: "branch", target: label, args: [] });
  }

  return(value: IntLike = 0): void {
    this.values.append({ kind: "return", args: [this.int(value)] });
  }

  /** Shows values to the debugger, if the routine is traced. */
  observe(name: string, values: Readonly<Record<string, Value>>, pc?: number): void {
    if (!this.traced) return;
    const event: TraceEvent = { name, pc, labels: Object.keys(values) };
    this.values.append({ kind: "observe", event, args: Object.values(values) });
  }

  /** Says that the lanes of `mask` are about to run the guest's instruction at `pc`. */
  mark(pc: number, mask: Vec, registers: Readonly<Record<string, Vec>>): void {
    this.observe("instruction", { mask, ...registers }, pc);
  }

  apply(operation: Operation, operands: readonly (Value | number)[], immediates = NO_IMMEDIATES): Value {
    const args = this.resolve(operation, operands);
    return simplify(this, operation, args, immediates) ?? this.values.operate(operation, args, immediates, true);
  }

  access(operation: Operation, operands: readonly (Value | number)[], immediates: number[], pure: boolean): Value {
    if (!(immediates[0] >= 0)) throw new Error("a memory offset is negative");
    return this.values.operate(operation, this.resolve(operation, operands), immediates, pure);
  }

  private resolve(operation: Operation, operands: readonly (Value | number)[]): Value[] {
    return operands.map((operand, index) =>
      typeof operand === "number" ? this.constantFor(operation.operands[index] as Operand, operand) : operand,
    );
  }

  private constantFor(kind: Operand, value: number): Value {
    if (kind === "s") return this.int(value);
    if (kind === "d") return this.double(value);
    if (kind === "f" || kind === "F") return this.floats(value);
    return this.ints(kind === "h" ? (value & 0xffff) * 0x10001 : value);
  }
}

function defineMethods(
  table: Readonly<Record<string, Operation>>,
  run: (b: Builder, operation: Operation, args: (Value | number)[]) => Value,
): void {
  for (const [name, operation] of Object.entries(table)) {
    Object.defineProperty(TableBuilder.prototype, name, {
      value(this: Builder, ...args: (Value | number)[]): Value {
        return run(this, operation, args);
      },
    });
  }
}

defineMethods(ARITHMETIC, (b, operation, args) => b.apply(operation, args));
defineMethods({ ...LOADS, ...STORES }, (b, operation, args) => {
  const count = operation.operands.length;
  return b.access(operation, args.slice(0, count), [(args[count] as number | undefined) ?? 0], false);
});

/** `body` declares the routine's parameters after the builder. Without `b.return`, the routine gives 0. */
export function buildRoutine(name: string, body: (b: Builder, ...parameters: Int[]) => void, traced = false): Routine {
  const b = new Builder(traced);
  const parameterCount = Math.max(body.length - 1, 0);
  body(b, ...Array.from({ length: parameterCount }, (_, index) => b.values.leaf("parameter", "int", [index]) as Int));
  const { root, idCount } = b.values;
  removeDeadCode(root, idCount);
  return { name, parameterCount, root, idCount };
}
