// Compiles a routine to WebAssembly. Values with one use stay on the stack; the others share locals.

import { possibleDenormals } from "./denormal-flow.ts";
import {
  eachStatement,
  isValue,
  type Routine,
  type Scope,
  SIGN_BIT,
  type Statement,
  type Value,
  type ValueType,
  type Variable,
} from "./ir.ts";
import { visibleNanBits } from "./nan-bits.ts";
import { ARITHMETIC, type Operation } from "./operations.ts";
import { rewrite } from "./peephole.ts";
import { bytesOf, encodeModule, pushSigned, pushUnsigned, Wasm } from "./wasm-module.ts";

/** Bounds the recursion over an expression. */
const DEEPEST_EXPRESSION = 48;
const SMALLEST_NORMAL_BITS = 0x00800000;
const UNASSIGNED = -1;

class Compiler {
  readonly code: number[] = [];
  readonly locals: ValueType[] = [];
  readonly globals: (readonly number[])[] = [];
  private readonly globalOf = new Map<string, number>();
  private readonly free: Record<ValueType, number[]> = { int: [], double: [], vec: [] };
  /** By id. */
  private readonly localOf: Int32Array;
  private readonly usesLeft: Int32Array;
  private readonly inline: Uint8Array;
  private readonly nanVisible: Uint8Array;
  private readonly maybeDenormal: Uint8Array;
  /** The open scopes, each with the values that die when it closes. */
  private readonly open: { scope: Scope; dying: Value[] }[] = [];

  constructor(private readonly routine: Routine) {
    const { idCount, root } = routine;
    this.localOf = new Int32Array(idCount).fill(UNASSIGNED);
    this.usesLeft = new Int32Array(idCount);
    this.inline = new Uint8Array(idCount);
    this.nanVisible = visibleNanBits(routine);
    this.maybeDenormal = possibleDenormals(routine);
    eachStatement(root, (statement, scope) => {
      for (const arg of statement.args) {
        const only = ++this.usesLeft[arg.id] === 1;
        this.inline[arg.id] = Number(only && arg.pure && arg.scope === scope);
      }
    });
    const heights = new Uint8Array(idCount);
    eachStatement(root, (statement) => {
      if (!isValue(statement) || !this.inline[statement.id]) return;
      const height = 1 + statement.args.reduce((most, arg) => Math.max(most, heights[arg.id]), 0);
      if (height > DEEPEST_EXPRESSION) this.inline[statement.id] = 0;
      else heights[statement.id] = height;
    });
    this.scope(root);
    this.code.push(Wasm.I32_CONST, 0, Wasm.END);
  }

  private scope(scope: Scope): void {
    this.open.push({ scope, dying: [] });
    for (const statement of scope.body) this.statement(statement);
    for (const value of this.open.pop()?.dying ?? []) this.free[value.type].push(this.localOf[value.id]);
  }

  private statement(statement: Statement): void {
    const { code } = this;
    if (isValue(statement)) {
      if (this.inline[statement.id]) return;
      this.compute(statement);
      if (statement.operation?.result === "none") return;
      this.localOf[statement.id] = this.allocate(statement.type);
      this.local(Wasm.LOCAL_SET, this.localOf[statement.id]);
      return;
    }
    if (statement.kind === "observe") throw new Error("a traced routine cannot be compiled");
    for (const arg of statement.args) this.use(arg);
    if (statement.kind === "set") this.local(Wasm.LOCAL_SET, this.variable(statement.variable));
    else if (statement.kind === "return") code.push(Wasm.RETURN);
    else if (statement.kind === "branch") {
      code.push(statement.args.length > 0 ? Wasm.BR_IF : Wasm.BR);
      pushUnsigned(code, this.open.length - 1 - statement.target.depth);
    } else if (statement.kind === "scope") {
      code.push(statement.scope.isLoop ? Wasm.LOOP : Wasm.BLOCK, Wasm.NO_RESULT);
      this.scope(statement.scope);
      code.push(Wasm.END);
    } else {
      code.push(Wasm.IF, Wasm.NO_RESULT);
      this.scope(statement.taken);
      if (statement.otherwise.body.length > 0) code.push(Wasm.ELSE);
      this.scope(statement.otherwise);
      code.push(Wasm.END);
    }
  }

  /** Leaves a value on the stack. */
  private use(value: Value): void {
    if (value.kind === "constant") this.constant(value);
    else if (value.kind === "parameter") this.local(Wasm.LOCAL_GET, value.immediates[0]);
    else if (this.inline[value.id]) this.compute(value);
    else {
      this.local(Wasm.LOCAL_GET, this.localOf[value.id]);
      if (--this.usesLeft[value.id] === 0) this.release(value);
    }
  }

  private compute(value: Value): void {
    const { operation, variable, immediates } = value;
    if (variable) this.local(Wasm.LOCAL_GET, this.variable(variable));
    if (!operation) return;
    if (operation === ARITHMETIC.flush) {
      this.use(value.args[0]);
      if (this.maybeDenormal[value.args[0].id]) this.flush();
      return;
    }
    const better = rewrite(value, ({ id }) => this.inline[id] === 1);
    if (better) {
      for (const operand of better.operands) "id" in operand ? this.use(operand) : this.vector(operand);
      this.code.push(...better.code);
      return;
    }
    for (const arg of value.args) this.use(arg);
    this.operation(operation);
    if (operation.memory) {
      this.code.push(0);
      pushUnsigned(this.code, immediates[0]);
    }
    for (let index = operation.memory ? 1 : 0; index < immediates.length; index++) this.code.push(immediates[index]);
    if (operation.result === "float" && this.nanVisible[value.id]) this.fixNan();
  }

  /** With m the mask of NaN lanes, (x | m) & ~(m & SIGN_BIT) makes them the canonical NaN. */
  private fixNan(): void {
    const [value, mask] = [this.allocate("vec"), this.allocate("vec")];
    this.local(Wasm.LOCAL_TEE, value);
    this.local(Wasm.LOCAL_GET, value);
    this.local(Wasm.LOCAL_GET, value);
    this.operation(ARITHMETIC.fne);
    this.local(Wasm.LOCAL_TEE, mask);
    this.operation(ARITHMETIC.or);
    this.local(Wasm.LOCAL_GET, mask);
    this.splat(SIGN_BIT);
    this.operation(ARITHMETIC.and);
    this.operation(ARITHMETIC.andNot);
    this.free.vec.push(value, mask);
  }

  /** With s the size of x, x ^ (s & (s < smallest normal)) leaves only a denormal's sign. */
  private flush(): void {
    const [value, size] = [this.allocate("vec"), this.allocate("vec")];
    this.local(Wasm.LOCAL_TEE, value);
    this.local(Wasm.LOCAL_GET, value);
    this.splat(~SIGN_BIT);
    this.operation(ARITHMETIC.and);
    this.local(Wasm.LOCAL_TEE, size);
    this.splat(SMALLEST_NORMAL_BITS);
    this.local(Wasm.LOCAL_GET, size);
    this.operation(ARITHMETIC.igt);
    this.operation(ARITHMETIC.and);
    this.operation(ARITHMETIC.xor);
    this.free.vec.push(value, size);
  }

  private splat(word: number): void {
    this.vector([word, word, word, word]);
  }

  private operation({ code }: Operation): void {
    for (const byte of code) this.code.push(byte);
  }

  private constant({ type, immediates }: Value): void {
    const { code } = this;
    if (type === "int") {
      code.push(Wasm.I32_CONST);
      pushSigned(code, immediates[0]);
      return;
    }
    if (type === "vec") this.vector(immediates);
    else code.push(Wasm.F64_CONST, ...bytesOf(immediates));
  }

  private vector(words: readonly number[]): void {
    if (words.every((word) => word === 0)) {
      this.code.push(Wasm.SIMD, Wasm.V128_CONST, ...bytesOf(words));
      return;
    }
    const key = words.join();
    if (!this.globalOf.has(key)) this.globalOf.set(key, this.globals.push(words) - 1);
    this.local(Wasm.GLOBAL_GET, this.globalOf.get(key) as number);
  }

  private local(opcode: number, index: number): void {
    this.code.push(opcode);
    pushUnsigned(this.code, index);
  }

  /** A variable never shares its local: a loop may carry it past any place in the text. */
  private variable({ id, type }: Variable): number {
    if (this.localOf[id] === UNASSIGNED) this.localOf[id] = this.declare(type);
    return this.localOf[id];
  }

  private declare(type: ValueType): number {
    return this.routine.parameterCount + this.locals.push(type) - 1;
  }

  private allocate(type: ValueType): number {
    return this.free[type].pop() ?? this.declare(type);
  }

  /** A value from outside a loop lives until that loop ends. */
  private release(value: Value): void {
    const loop = this.open.find(({ scope }) => scope.isLoop && scope.depth > value.scope.depth);
    if (loop) loop.dying.push(value);
    else this.free[value.type].push(this.localOf[value.id]);
  }
}

export function compile(routine: Routine): WebAssembly.Module {
  const { locals, globals, code } = new Compiler(routine);
  return new WebAssembly.Module(encodeModule(routine.name, routine.parameterCount, locals, globals, code));
}
