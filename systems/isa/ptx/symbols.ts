// Links modules, and finds what a name stands for.
import { type Label, type Location, type Program, range } from "../../job/program.ts";
import { ELEMENT_TYPES, type ElementType } from "../../job/request.ts";
import { alignUp } from "../../raster/layout.ts";
import { floatBits } from "../../shader/builder.ts";
import { type Place, quote, refuse, within } from "../source.ts";
import { checkAgreement, checkModule } from "./abi.ts";
import { bitsOfExact, exactOf, integer } from "./exact.ts";
import { bitsIn, hasInstruction, isFloat, type Module, type Operand, type Routine, type Variable } from "./syntax.ts";
import { type Driver, HEAP_BYTES } from "./system-calls.ts";

/** Functions have addresses that no data has. */
const FIRST_FUNCTION = 0x70000000;
const FUNCTION_BYTES = 16;
export const FRAME_ALIGNMENT = 16;
/** Kernels read whole vectors from arrays that declare only the alignment of an element. */
const GLOBAL_ALIGNMENT = 16;

interface Register {
  readonly kind: "register";
  readonly variable: Variable;
  readonly slots: readonly number[];
}

/** `local` counts from the start of the function's frame, and `shared` from that of the block's memory. */
export interface Storage {
  readonly kind: "storage";
  readonly variable: Variable;
  readonly space: "global" | "shared" | "local";
  address: number;
  /** A `local` variable outside any function lies in the first frame. */
  isFixed?: boolean;
}

export interface Callable {
  readonly kind: "function";
  readonly routine: Routine;
  readonly address: number;
  readonly entry: Label;
  /** The file's names. */
  readonly scope: Scope;
  /** Filled in as the function is lowered. */
  readonly slots: number[];
  readonly callees: Set<Callable>;
  frameBytes: number;
  alignment: number;
  parameters: (Register | Storage)[];
  results: (Register | Storage)[];
  /** The register that says whether the thread is in this function already. */
  active: number;
  /** If it uses `alloca`, the register that keeps how much was taken before it. */
  taken?: number;
}

/** What passes into or out of a call. */
export type Cell = Register | Storage | { readonly kind: "literal"; readonly operand: Operand } | undefined;

export type Meaning =
  | Register
  | Storage
  | Callable
  | { readonly kind: "handle"; readonly unit: number }
  | { readonly kind: "label"; readonly label: Label }
  | { readonly kind: "targets"; readonly targets: readonly Operand[] };

export class Scope {
  private readonly names = new Map<string, Meaning>();
  /** Makers of the registers that `%r<N>` declares, which take room only when they are used. */
  private readonly families = new Map<string, { count: number; make(): Register }>();

  constructor(private readonly parent?: Scope) {}

  define(name: string, meaning: Meaning, place?: Place): void {
    if (place && this.names.has(name)) refuse(`${name} is defined twice`, place);
    this.names.set(name, meaning);
  }

  defineFamily(name: string, count: number, make: () => Register): void {
    this.families.set(name, { count, make });
  }

  find(name: string): Meaning | undefined {
    const [, stem, digits] = /^(.*?)(0|[1-9]\d{0,9})$/.exec(name) ?? [];
    const family = this.families.get(stem);
    if (!this.names.has(name) && family && Number(digits) < family.count) this.names.set(name, family.make());
    return this.names.get(name) ?? this.parent?.find(name);
  }
}

/** The bits of a literal, as a value of a type. */
export function literalBits(operand: Operand, type: string): bigint {
  const format = type.replace(/x2$/, "");
  const nearest = { rounding: "nearest" } as const;
  if (operand.kind === "integer") {
    if (type === "pred") return operand.value ? 0xffffffffn : 0n;
    return /^f(32|64)$/.test(type) ? bitsOfExact(integer(operand.value), type, nearest) : operand.value;
  }
  if (operand.kind !== "float") return refuse("expected a number", operand.place);
  if (operand.bits !== undefined && operand.width === bitsIn(type)) return operand.bits;
  const [double] = new BigUint64Array(Float64Array.of(operand.value).buffer);
  if (isFloat(type)) return bitsOfExact(exactOf(double, "f64"), format, nearest);
  if (type[0] !== "b") refuse(`expected a whole number for .${type}`, operand.place);
  return bitsIn(type) === 64 ? double : BigInt(floatBits(operand.value));
}

export function bytesOfBits(bits: bigint, count: number): Uint8Array {
  return Uint8Array.from({ length: count }, (_, at) => Number(BigInt.asUintN(8, bits >> BigInt(8 * at))));
}

export function locationOf(meaning: Meaning | undefined): Location | undefined {
  if (meaning?.kind !== "register" && !(meaning?.kind === "storage" && meaning.space === "global")) return undefined;
  const { type: name, bytes } = meaning.variable;
  const unsigned = `u${bitsIn(name)}` as ElementType;
  const type = ELEMENT_TYPES.find((each) => each === name) ?? (name === "pred" ? "s32" : unsigned);
  if (meaning.kind === "storage") return { type, address: meaning.address, bytes };
  return { type: bitsIn(name) < 32 ? (name[0] === "s" ? "s32" : "u32") : type, slots: meaning.slots };
}

export class Linker {
  readonly functions: Callable[] = [];
  /** The functions that something names, in the order in which they were found. */
  readonly wanted = new Set<Callable>();
  readonly scopes: Scope[];
  readonly addressBits: number;
  readonly driver: Driver;
  /** Where the results of each call go, by the step that it returns to. */
  readonly results = new Map<number, readonly Cell[]>();
  /** Whether any thread arrives at a barrier without waiting there. */
  readonly arrives: boolean;
  /** The register that counts the bytes that `alloca` has taken, once there is one. */
  taken: number | undefined;
  /** Registers and thread's variables that are declared outside any function, as compilers before CUDA 4 do. */
  private readonly unowned: [Variable, Scope][] = [];
  private readonly reserved = new Map<string, number>();
  private readonly exported = new Map<string, { meaning: Storage | Callable; linkage: string; place: Place }>();
  private readonly dynamic: Storage[] = [];

  constructor(
    readonly program: Program,
    modules: readonly Module[],
  ) {
    this.addressBits = modules[0].addressBits;
    const allocates = modules.some(({ routines }) => routines.some(({ name, body }) => name === "malloc" && !body));
    this.driver = { pointerBytes: this.addressBits / 8, heap: allocates ? program.allocate(HEAP_BYTES) : 0 };
    this.scopes = modules.map(() => new Scope());
    this.arrives = modules.some(({ routines }) =>
      routines.some(({ body }) =>
        hasInstruction(body, (it) => /^bar/.test(it.name) && it.modifiers.includes("arrive")),
      ),
    );
    const stored: [Storage, Scope][] = [];
    const units = new Map<string, string[]>();
    for (const [index, module] of modules.entries()) {
      if (module.addressBits !== this.addressBits)
        refuse(`breach of the ABI: files with addresses of 32 and of 64 bits cannot be linked`, module.place);
      checkModule(program, module);
      const scope = this.scopes[index];
      for (const { name, kind } of module.references) {
        const names = [...new Set([...(units.get(kind) ?? []), name])];
        units.set(kind, names);
        scope.define(name, { kind: "handle", unit: names.indexOf(name) });
      }
      for (const variable of module.variables.filter(({ linkage }) => linkage !== "extern")) {
        if (variable.space === "reg" || variable.space === "local") {
          this.unowned.push([variable, scope]);
          continue;
        }
        const storage = this.store(variable);
        stored.push([storage, scope]);
        this.define(scope, variable, storage);
      }
      for (const routine of module.routines)
        if (routine.body) this.define(scope, routine, this.callable(routine, scope));
    }
    for (const [index, module] of modules.entries()) this.resolve(module, this.scopes[index]);
    for (const [storage, scope] of stored) this.initialize(storage, scope);
  }

  get takenSlot(): number {
    this.taken ??= this.program.newSlots(1);
    return this.taken;
  }

  /** Shared memory for the emulator's own use. Each name has its own. */
  reserveShared(name: string, bytes: number): number {
    const { program, reserved } = this;
    if (!reserved.has(name)) {
      reserved.set(name, alignUp(program.sharedBytes, FRAME_ALIGNMENT));
      program.sharedBytes = alignUp(program.sharedBytes, FRAME_ALIGNMENT) + bytes;
    }
    return reserved.get(name) as number;
  }

  /** Gives what no function declares to the one that runs first. */
  adopt(owner: Callable): void {
    for (const [variable, scope] of this.unowned.splice(0)) {
      const meaning = this.declare(owner, scope, variable);
      if (meaning?.kind === "storage") meaning.isFixed = true;
    }
  }

  private callable(routine: Routine, scope: Scope): Callable {
    const address = FIRST_FUNCTION + FUNCTION_BYTES * this.functions.length;
    const frame = { slots: [], frameBytes: 0, alignment: FRAME_ALIGNMENT, parameters: [], results: [], active: 0 };
    const [entry, callees] = [this.program.label(), new Set<Callable>()];
    this.functions.push({ kind: "function", routine, address, entry, scope, callees, ...frame });
    return this.functions[this.functions.length - 1];
  }

  functionAt(address: number): Callable | undefined {
    return this.functions[(address - FIRST_FUNCTION) / FUNCTION_BYTES];
  }

  private define(scope: Scope, { name, linkage, place }: Variable | Routine, meaning: Storage | Callable): void {
    scope.define(name, meaning, place);
    if (!linkage) return;
    const earlier = this.exported.get(name);
    if (earlier?.linkage === "visible" && linkage === "visible")
      refuse(`${name} is defined in ${earlier.place.file} too`, place);
    if (!earlier || linkage === "visible") this.exported.set(name, { meaning, linkage, place });
  }

  private resolve({ variables, routines, aliases }: Module, scope: Scope): void {
    for (const variable of variables.filter(({ linkage }) => linkage)) {
      const found = this.exported.get(variable.name)?.meaning;
      if (found || variable.space === "shared") scope.define(variable.name, found ?? this.store(variable));
    }
    for (const routine of routines) {
      const name = aliases.get(routine.name) ?? routine.name;
      const found = (routine.linkage && this.exported.get(name)?.meaning) || scope.find(name);
      if (found?.kind === "function") checkAgreement(this.program, routine, found.routine);
      scope.define(routine.name, found ?? this.callable(routine, scope));
    }
  }

  /** Compilers declare arrays as bytes, so a buffer of the same name gives one a type, unless it is an argument. */
  private placeGlobal({ name, bytes, alignment }: Variable): number {
    const { program } = this;
    const isArgument = program.request.args.some((text) => text.split(/[^\w$]+/).includes(name));
    const buffer = isArgument ? undefined : program.buffers.get(name);
    if (!buffer) return program.allocate(bytes, Math.max(alignment, GLOBAL_ALIGNMENT));
    return buffer.bytes === bytes
      ? buffer.address
      : refuse(`${name} has ${bytes} bytes, but the buffer of that name has ${buffer.bytes}`);
  }

  /** Gives room to a variable that is not a thread's own. */
  store(variable: Variable): Storage {
    const { program } = this;
    const { space, bytes, alignment, place, linkage } = variable;
    if (space === "global" || space === "const")
      return { kind: "storage", variable, space: "global", address: within(place, () => this.placeGlobal(variable)) };
    if (space !== "shared") refuse(`a .${space} variable belongs in a function`, place);
    const storage: Storage = {
      kind: "storage",
      variable,
      space: "shared",
      address: alignUp(program.sharedBytes, alignment),
    };
    if (linkage === "extern") this.dynamic.push(storage);
    else program.sharedBytes = storage.address + bytes;
    return storage;
  }

  /** Dynamic shared memory follows all the rest. */
  placeDynamic(bytes: number): void {
    const alignment = Math.max(FRAME_ALIGNMENT, ...this.dynamic.map(({ variable }) => variable.alignment));
    const start = alignUp(this.program.sharedBytes, alignment);
    for (const storage of this.dynamic) storage.address = start;
    if (this.dynamic.length > 0) this.program.sharedBytes = start + bytes;
  }

  initialize({ variable, address, space }: Storage, scope: Scope): void {
    const { initial, type, dimensions, vector, name } = variable;
    if (!initial) return;
    if (space !== "global") refuse(`${name} is in .${variable.space}, which cannot be initialised`, variable.place);
    const bytes = new Uint8Array(variable.bytes);
    const size = bitsIn(type) / 8;
    const fill = (item: Operand, shape: readonly number[], start: number, room: number): void => {
      if (item.kind !== "vector") bytes.set(bytesOfBits(this.valueOf(item, type, scope), Math.min(size, room)), start);
      else if (item.items.length > (shape[0] ?? 0)) refuse(`${name} has no room for so many values`, item.place);
      else
        for (const [at, each] of item.items.entries())
          fill(each, shape.slice(1), start + (at * room) / shape[0], room / shape[0]);
    };
    fill(initial, vector > 1 ? [...dimensions, vector] : dimensions, 0, bytes.length);
    this.program.data.push({ address, bytes });
  }

  private valueOf(item: Operand, type: string, scope: Scope): bigint {
    if (item.kind !== "name") return literalBits(item, type);
    const meaning = scope.find(item.name);
    if (meaning?.kind === "function") this.wanted.add(meaning);
    else if (meaning?.kind !== "storage") return refuse(`${quote(item.name)} is not defined in any file`, item.place);
    return (BigInt(meaning.address) + item.offset) >> BigInt(8 * (item.byte ?? 0));
  }

  /** Declares a function's parameter, register or variable. */
  declare(owner: Callable, scope: Scope, variable: Variable): Register | Storage | undefined {
    const { name, space, type, vector, count, alignment, bytes, place } = variable;
    const make = (): Register => {
      const words = vector * Math.ceil(bitsIn(type) / 32);
      const slots = range(this.program.newSlots(words), words);
      owner.slots.push(...slots);
      return { kind: "register", variable, slots };
    };
    if (count !== undefined) {
      if (space !== "reg") refuse("only registers can be declared by count", place);
      scope.defineFamily(name, count, make);
      return undefined;
    }
    const inFrame = (): Storage => {
      owner.alignment = Math.max(owner.alignment, alignment);
      owner.frameBytes = alignUp(owner.frameBytes, alignment) + bytes;
      return { kind: "storage", variable, space: "local", address: owner.frameBytes - bytes };
    };
    const meaning =
      space === "reg" ? make() : space === "local" || space === "param" ? inFrame() : this.store(variable);
    if (meaning.kind === "storage") this.initialize(meaning, scope);
    scope.define(name, meaning, place);
    return meaning;
  }
}
