// The rules of the PTX Writer's Guide to Interoperability: what breaks them, and how aggregates are laid out.
import type { Program } from "../../job/program.ts";
import { bitsOf, bytesOf, ELEMENT_TYPES, type ElementType, encodeValues } from "../../job/request.ts";
import { alignUp } from "../../raster/layout.ts";
import { entryOf, type Place, refuse, Scanner } from "../source.ts";
import { bitsIn, type Module, type Signature, type Variable } from "./syntax.ts";
import { SYSTEM_CALLS } from "./system-calls.ts";

const LARGEST_ALIGNMENT = 128;
const FIRST_VERSION = 2;

export function breach(program: Program, { file, line, column }: Place, rule: string): void {
  const warning = `${file}:${line}:${column}: breach of the ABI: ${rule}`;
  if (!program.warnings.includes(warning)) program.warnings.push(warning);
}

function faultOf(
  { name, space, type, dimensions, alignment, bytes, vector }: Variable,
  isLinked: boolean,
): string | undefined {
  if (space !== "param") return `${name} is in .${space}, but parameters and results belong in .param`;
  if (dimensions.length === 0 && vector === 1) {
    if (type.endsWith("f16")) return `${name} is a 16-bit float, which is only for storage`;
    return bitsIn(type) < 32 ? `${name} is .${type}, but values under 32 bits are widened to 32` : undefined;
  }
  if (type !== "b8") return `the aggregate ${name} is not an array of .b8`;
  if (alignment > LARGEST_ALIGNMENT || (alignment & (alignment - 1)) !== 0)
    return `${name} is aligned to ${alignment}, not to a power of two up to ${LARGEST_ALIGNMENT}`;
  // For a function that no other file can call, nvcc raises the alignment and keeps the size.
  return isLinked && bytes % alignment
    ? `the ${bytes} bytes of ${name} are no multiple of its alignment, ${alignment}`
    : undefined;
}

const shapeOf = (variables: readonly Variable[]): string =>
  variables
    .map(({ bytes, alignment }) => (bytes === alignment ? bytes : `${bytes} aligned to ${alignment}`))
    .join(", ");
const describe = ({ results, parameters }: Signature): string => `(${shapeOf(parameters)}) -> (${shapeOf(results)})`;

export function checkAgreement(program: Program, declared: Signature, defined: Signature): void {
  if (describe(declared) === describe(defined)) return;
  const definition = `${defined.place.file}:${defined.place.line} defines it as ${describe(defined)}`;
  breach(
    program,
    declared.place,
    `${declared.name} is declared, in bytes, as ${describe(declared)}, but ${definition}`,
  );
}

export function checkModule(program: Program, { routines, version, addressBits }: Module): void {
  for (const routine of routines.filter(({ isKernel }) => !isKernel)) {
    const { place, name, results, parameters, body } = routine;
    if (version < FIRST_VERSION)
      breach(program, place, `calls need PTX 2.0 or later, and this is ${version.toFixed(1)}`);
    if (results.length > 1) breach(program, place, `${name} has more than one result`);
    for (const variable of [...results, ...parameters]) {
      const fault = faultOf(variable, routine.linkage !== undefined);
      if (fault) breach(program, variable.place, fault);
    }
    const call = body ? undefined : entryOf(SYSTEM_CALLS, name);
    const sizes = (letters: string): string => [...letters].map((it) => (it === "p" ? addressBits / 8 : 4)).join(", ");
    const wanted = call && `(${sizes(call.parameters)}) -> (${sizes(call.results)})`;
    if (wanted && wanted !== describe(routine))
      breach(program, place, `the system call ${name} is ${wanted} in bytes, not ${describe(routine)}`);
  }
}

/** An object's bits, with the first byte lowest. */
interface Laid {
  readonly bits: bigint;
  readonly bytes: number;
  readonly alignment: number;
}

interface Member extends Laid {
  /** For a bit field. */
  readonly width?: number;
  readonly unnamed?: boolean;
}

const VALUE = /[^\s,{}/]+/y;
const MOST_ELEMENTS = 4096;

function member(s: Scanner, program: Program, pointerBytes: number): Member {
  if (s.peek(/\{|union\b/y)) return s.nested(() => aggregate(s, program, pointerBytes));
  if (s.take(/ptr\s*=/y)) {
    const { address } = program.buffer(s.expect(VALUE, "a buffer's name"));
    return { bits: BigInt(address), bytes: pointerBytes, alignment: pointerBytes };
  }
  const type: ElementType = ELEMENT_TYPES[s.choose(ELEMENT_TYPES, "a type, ptr, union or {", /[a-z]\d+/iy)];
  const size = bytesOf(type);
  if (s.take(":")) {
    const width = type[0] === "f" ? refuse("a float cannot be a bit field") : s.integer(8 * size);
    const bits = s.take("=") ? bitsOf(s.expect(VALUE, "a value"), type) : undefined;
    const [narrow, wide] = [width, 8 * size].map((count) =>
      BigInt[type[0] === "s" ? "asIntN" : "asUintN"](count, bits ?? 0n),
    );
    if (narrow !== wide) refuse(`${wide} does not fit in a field of ${width} bits`);
    return { bits: BigInt.asUintN(width, narrow), bytes: size, alignment: size, width, unnamed: bits === undefined };
  }
  const lanes = s.take("x") ? s.integer(size > 4 ? 2 : 4) : undefined;
  const count = lanes ?? (s.take("[") ? s.integer(MOST_ELEMENTS) : 1);
  s.take("]");
  s.expect("=");
  const values = [s.expect(VALUE, "a value")];
  while (s.take("/")) values.push(s.expect(VALUE, "a value"));
  if (values.length > count) refuse(`this member holds ${count} values, not ${values.length}`);
  const bits = encodeValues(values, type).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return { bits, bytes: size * count, alignment: lanes && lanes % 2 === 0 ? size * lanes : size };
}

/** A union takes the value of its first member. */
function aggregate(s: Scanner, program: Program, pointerBytes: number): Laid {
  const isUnion = s.take("union") !== undefined;
  s.expect("{");
  let [bits, end, alignment] = [0n, 0, 1];
  for (const [index, it] of s.list(() => member(s, program, pointerBytes)).entries()) {
    const unit = 8 * it.alignment;
    const fits = it.width && (end % unit) + it.width <= unit;
    const start = isUnion ? 0 : fits ? end : alignUp(end, unit);
    if (!isUnion || index === 0) bits |= it.bits << BigInt(start);
    end = Math.max(end, start + (it.width ?? 8 * it.bytes));
    if (!it.unnamed) alignment = Math.max(alignment, it.alignment);
  }
  s.expect("}", '"," or "}"');
  return { bits, bytes: alignUp(Math.ceil(end / 8), alignment), alignment };
}

/** Lays out an argument such as `{u8=1, s32:3=-2, f32x2=1/2, ptr=input}`. */
export function layOut(text: string, program: Program, pointerBytes: number): Laid {
  const s = new Scanner({ name: "--arg", text }, /\s+/y);
  const laid = aggregate(s, program, pointerBytes);
  return s.ended ? laid : s.expected("nothing more");
}
