import { createRelation } from "bitecs";
import { type Component, component } from "./world.ts";

/** Names for the values of a register or field. */
export type Enumeration = Readonly<Record<string, number>>;

/** One bit, or the lowest and highest bit. */
type FieldSpec = number | readonly [low: number, high: number, values?: Enumeration];

type Access = "read-write" | "read-only" | "write-one-to-clear";

interface RegisterOptions {
  readonly at: number;
  /** Makes the register an array, its elements `stride` bytes apart (4 unless given). */
  readonly count?: number;
  readonly stride?: number;
  readonly access?: Access;
  readonly reset?: number;
  /** The bits that exist; the rest are reserved and read as 0. */
  readonly mask?: number;
  readonly float?: boolean;
  readonly values?: Enumeration;
  readonly fields?: Readonly<Record<string, FieldSpec>>;
}

/** A plain read-write register needs only its offset. */
type RegisterSpec = number | RegisterOptions;
type Specs = Readonly<Record<string, RegisterSpec>>;

export interface Field {
  readonly name: string;
  readonly shift: number;
  /** The field's bits, shifted down. */
  readonly mask: number;
  readonly values?: Enumeration;
}

export interface Register {
  readonly name: string;
  /** The offset from its table's base. */
  readonly at: number;
  readonly count: number;
  readonly stride: number;
  /** Element `n` is stored in word `index + n * step` of the table's state. */
  readonly index: number;
  readonly step: number;
  readonly access: Access;
  readonly reset: number;
  readonly mask: number;
  readonly float: boolean;
  readonly values?: Enumeration;
  readonly fields: readonly Field[];
}

export interface RegisterElement {
  readonly register: Register;
  readonly element: number;
}

/** A table of registers, and the component that holds their values. */
export interface RegisterTable extends Component<Uint32Array> {
  /** Where the table starts in the BAR that it is mapped in. */
  readonly base: number;
  readonly registers: readonly Register[];
  readonly byOffset: ReadonlyMap<number, RegisterElement>;
}

type FieldsOf<Spec> = Spec extends { fields: infer F } ? { readonly [Name in keyof F]: Field } : unknown;
type TableOf<S> = RegisterTable & { readonly [Name in keyof S]: Register & FieldsOf<S[Name]> };

/** Relates a block to the BAR through which the bus reaches its registers. */
export const MappedIn = createRelation({ exclusive: true });

function describeField([name, spec]: [string, FieldSpec]): Field {
  const [low, high, values] = typeof spec === "number" ? [spec, spec] : spec;
  return { name, shift: low, mask: 2 ** (high - low + 1) - 1, values };
}

/** The fields of a word that is no register, such as a page table entry. */
export function bitFields<const F extends Record<string, FieldSpec>>(specs: F): { readonly [Name in keyof F]: Field } {
  const fields = Object.entries(specs).map(describeField);
  return Object.fromEntries(fields.map((field) => [field.name, field])) as { [Name in keyof F]: Field };
}

function table<S extends Specs>(name: string, base: number, specs: S, packed: boolean): TableOf<S> {
  const byOffset = new Map<number, RegisterElement>();
  let words = 0;
  const registers = Object.entries(specs).map(([name, spec]): Register => {
    const options: RegisterOptions = typeof spec === "number" ? { at: spec } : spec;
    const { at, count = 1, stride = 4, access = "read-write", reset = 0, mask = 0xffffffff, float = false } = options;
    const [index, step] = packed ? [words, 1] : [at / 4, stride / 4];
    const fields = Object.entries(options.fields ?? {}).map(describeField);
    const register = {
      name,
      at,
      count,
      stride,
      index,
      step,
      access,
      reset,
      mask,
      float,
      values: options.values,
      fields,
    };
    for (let element = 0; element < count; element++) byOffset.set(at + element * stride, { register, element });
    words = Math.max(words, index + (count - 1) * step + 1);
    return Object.assign(register, Object.fromEntries(fields.map((field) => [field.name, field])));
  });
  const create = (): Uint32Array => {
    const state = new Uint32Array(words);
    for (const { register, element } of byOffset.values()) state[indexOf(register, element)] = register.reset;
    return state;
  };
  const byName = Object.fromEntries(registers.map((register) => [register.name, register]));
  return { ...component(name, create), base, registers, byOffset, ...byName } as TableOf<S>;
}

export function block<const S extends Specs>(name: string, base: number, specs: S): TableOf<S> {
  return table(name, base, specs, true);
}

/** A table whose state is laid out by offset, so that a method's number is the index of its word. */
export function methods<const S extends Specs>(name: string, specs: S): TableOf<S> {
  return table(name, 0, specs, false);
}

export function isRegisterTable(kind: Component<unknown>): kind is RegisterTable {
  return "registers" in kind;
}

export function indexOf(register: Register, element: number): number {
  return register.index + element * register.step;
}

export function get(word: number, field: Field): number {
  return ((word >>> field.shift) & field.mask) >>> 0;
}

/** `value` in the field's place, and 0 elsewhere. */
export function put(field: Field, value = 1): number {
  return ((value & field.mask) << field.shift) >>> 0;
}

export function replace(word: number, field: Field, value: number): number {
  return ((word & ~(field.mask << field.shift)) | put(field, value)) >>> 0;
}

export function nameOfValue(values: Enumeration | undefined, value: number): string | undefined {
  return values && Object.keys(values).find((name) => values[name] === value);
}

export function nameOfElement({ register, element }: RegisterElement): string {
  return register.count > 1 ? `${register.name}[${element}]` : register.name;
}

export function hex(value: number, digits = 1): string {
  return `0x${value.toString(16).padStart(digits, "0")}`;
}
