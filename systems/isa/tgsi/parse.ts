// The text that Mesa prints. What only the token stream has is written in braces, which are our own extension.
import { bitsOf, type ElementType } from "../../job/request.ts";
import { DEEPEST_NESTING, entryOf, FLOAT, quote, refuse, Scanner, type Source, within, wordsIn } from "../source.ts";
import { XYZW } from "../vector/files.ts";
import {
  ALL_COMPONENTS,
  CONDITIONS,
  type Condition,
  type Declaration,
  FILES,
  IDENTITY,
  type Instruction,
  MODIFIERS,
  MODULATIONS,
  modifierBit,
  type Operand,
  PRECISIONS,
  PROCESSORS,
  SATURATIONS,
  SELECT_ONE,
  SELECTORS,
  type Shader,
  type Statement,
  type Subscript,
  TARGETS,
} from "./model.ts";
import { COMPUTED, destinationsOf, isOpcode, sourcesBeforeOffset } from "./opcodes.ts";

const BLANK = /[^\S\n]+|(?:#|;|\/\/).*|\/\*[\s\S]*?\*\//y;
const WORD = /[a-z_]\w*/iy;
const LAST_INDEX = 0xffff;
const LAST_LABEL = 0xffffff;
const ALIASES: Readonly<Record<string, string>> = { KIL: "KILL_IF", KILP: "KILL", SWZ: "MOV", SHR: "ISHR" };
/** The files as the manual of the token stream spells them, in the order of their numbers. */
const LONG_FILES = wordsIn("NULL CONSTANT INPUT OUTPUT TEMPORARY SAMPLER ADDRESS IMMEDIATE");
const IMMEDIATE_TYPES = { FLT32: "f32", UINT32: "u32", INT32: "s32", FLT64: "f64", UINT64: "u64", INT64: "s64" };

function swizzle(s: Scanner): number[] {
  const letters = s.expect(/(?:[xyzw]{4}|[xyzw])\b/iy, "one or four of x, y, z and w").toLowerCase();
  return IDENTITY.map((c) => XYZW.indexOf(letters[c] ?? letters[0]));
}

function writeMask(s: Scanner): number {
  const letters = s.expect(/(?=\w)(?:_|x?y?z?w?)\b/iy, "a write mask in the order xyzw").toLowerCase();
  return IDENTITY.reduce((mask, c) => mask | (Number(letters.includes(XYZW[c])) << c), 0);
}

function condition(s: Scanner): Condition {
  const test = s.choose(CONDITIONS, "a condition", /[a-z]+/iy);
  return { test, register: s.peek(/\d/y) ? s.integer(15) : 0, swizzle: s.take(".") ? swizzle(s) : IDENTITY };
}

/** `{name=value, flag}` */
function extensions(s: Scanner, readers: Readonly<Record<string, () => unknown>>): void {
  if (!s.take("{")) return;
  s.list(() => {
    const read = Object.values(readers)[s.choose(Object.keys(readers), "an extension")];
    s.take("=");
    read();
  });
  s.expect("}");
}

function subscript(s: Scanner): Subscript {
  const indirect = s.peek(/[-|]?[a-z]/iy) ? s.nested(() => source(s)) : undefined;
  const sign = s.take(/[-+]/y);
  const offset = indirect && !sign ? 0 : s.integer(LAST_INDEX) * (sign === "-" ? -1 : 1);
  s.expect("]");
  return { offset, indirect };
}

function fileName(s: Scanner, what: string): string {
  return FILES[s.choose([...FILES, ...LONG_FILES], what, /[a-z]+/iy) % FILES.length];
}

function register(s: Scanner): Operand {
  const subscripts: Subscript[] = s.take(/A(?=\d)/iy) ? [{ offset: s.integer(LAST_INDEX) }] : [];
  const file = subscripts.length > 0 ? "ADDR" : fileName(s, "a register such as TEMP[0]");
  if (file !== "NULL" && subscripts.length === 0 && !s.peek("[")) s.expected('"["');
  while (s.take("[")) {
    if (subscripts.length > DEEPEST_NESTING)
      refuse(`this operand has more dimensions than the limit of ${DEEPEST_NESTING}`, s.place);
    subscripts.push(subscript(s));
    // The number of the array that an indirect operand stays in.
    s.take(/\(\d+\)/y);
  }
  if (subscripts.length === 0) subscripts.push({ offset: 0 });
  return { file, subscripts, swizzle: IDENTITY, mask: ALL_COMPONENTS };
}

/** `isExtended` lets four selectors follow, as in the manual's `SWZ`. */
function source(s: Scanner, isExtended = false): Operand {
  const [negate, absolute] = [s.take("-"), s.take("|")];
  const operand = register(s);
  if (s.take(".")) operand.swizzle = swizzle(s);
  if (absolute) {
    s.expect("|");
    operand.modifiers = modifierBit("abs") | (negate ? modifierBit("negate") : 0);
  } else if (negate) operand.negate = true;
  const extended = (): NonNullable<Operand["extended"]> =>
    (operand.extended ??= { selectors: [...IDENTITY], negated: IDENTITY.map(() => false), divisor: SELECT_ONE });
  const selector = (): number => s.choose(SELECTORS, "a component", /\w/y);
  const flags = MODIFIERS.map((name) => [
    name,
    () => (operand.modifiers = (operand.modifiers ?? 0) | modifierBit(name)),
  ]);
  const selectors = (comma?: string): void => {
    for (const c of IDENTITY) {
      if (comma) s.expect(comma);
      extended().negated[c] = s.take("-") !== undefined;
      extended().selectors[c] = selector();
    }
  };
  if (isExtended && s.peek(",")) selectors(",");
  extensions(s, {
    swizzle: selectors,
    divide: () => (extended().divisor = selector()),
    ...Object.fromEntries(flags),
  });
  return operand;
}

function destination(s: Scanner): Operand {
  const operand = register(s);
  if (s.take(".")) operand.mask = writeMask(s);
  if (s.take("(")) {
    operand.condition = condition(s);
    s.expect(")");
  }
  extensions(s, {
    if: () => (operand.condition = condition(s)),
    scale: () => (operand.modulation = s.choose(MODULATIONS, "a scale")),
  });
  return operand;
}

function declaration(s: Scanner): Declaration {
  const file = fileName(s, "a register file such as TEMP");
  const bounds = (): number[] => {
    s.expect("[");
    if (s.take("]")) return [-1, -1];
    const first = s.integer(LAST_INDEX);
    const { place } = s;
    const last = s.take("..") ? s.integer(LAST_INDEX) : first;
    if (last < first) refuse("this range ends before it starts", place);
    s.expect("]");
    return [first, last];
  };
  const outer = bounds();
  const inner = s.peek("[") ? bounds() : undefined;
  const [first, last] = inner ?? outer;
  if (first < 0) s.expected("an index in brackets");
  if (s.take(".")) writeMask(s);
  const attributes: string[] = [];
  while (s.take(",")) attributes.push(s.expect(/\w+(?:\[\d+\]|\([\d, ]+\))?/y, "an attribute").toUpperCase());
  return { kind: "declaration", file, first, last, dimension: inner && outer[0], attributes };
}

function immediate(s: Scanner): number[] {
  s.take(/\[\s*\d+\s*\]/y);
  const type = Object.values(IMMEDIATE_TYPES)[s.choose(Object.keys(IMMEDIATE_TYPES), "a type")] as ElementType;
  s.expect("{");
  const words = s.list(() => {
    const bits = within(s.place, () => bitsOf(s.take(/0x[\da-f]+/iy) ?? s.expect(FLOAT, "a number"), type));
    return (type.endsWith("64") ? [bits & 0xffffffffn, bits >> 32n] : [bits]).map(Number);
  });
  s.expect("}");
  return words.flat();
}

function instruction(s: Scanner): Instruction {
  const { place } = s;
  const word = s.expect(WORD, "an instruction or a declaration").toUpperCase();
  const [, name, saturation = ""] = /^(.*?)(_S?SAT)?(?:_PRECISE)?$/.exec(word) as string[];
  // The manual's MOVC is a MOV that writes the first condition register.
  const updates = !isOpcode(name) && name.endsWith("C") && entryOf(COMPUTED, name.slice(0, -1)) !== undefined;
  const opcode = updates ? name.slice(0, -1) : (entryOf(ALIASES, name) ?? name);
  if (!isOpcode(opcode)) refuse(`expected an instruction or a declaration, but found ${quote(word)}`, place);
  const result: Instruction = {
    kind: "instruction",
    opcode,
    saturation: SATURATIONS.indexOf(saturation),
    destinations: [],
    sources: [],
    update: updates ? 0 : undefined,
  };
  extensions(s, {
    precision: () => (result.precision = s.choose(PRECISIONS, "a precision")),
    update: () => (result.update = s.integer(15)),
    if: () => (result.condition = condition(s)),
    label: () => (result.label = s.integer(LAST_LABEL)),
  });
  const operand = (): void => {
    if (result.destinations.length < destinationsOf(opcode)) result.destinations.push(destination(s));
    else if (s.peek(/[-|]|\w+\s*\[|NULL\b/iy)) {
      if (result.target === undefined && result.sources.length !== sourcesBeforeOffset(opcode))
        result.sources.push(source(s, name === "SWZ"));
      else result.offset = Object.assign(register(s), { swizzle: offsetSwizzle(s) });
    } else if (s.peek(/PIPE_FORMAT_/iy)) result.format = s.expect(WORD).toUpperCase();
    else if (!s.take(/(?:COHERENT|RESTRICT|VOLATILE|STREAM_CACHE_POLICY)\b/iy))
      result.target = s.choose(TARGETS, "a register or a texture target");
  };
  if (!s.ended && !s.peek(/[\n:]/y)) s.list(operand);
  if (s.take(":")) result.jump = s.integer(LAST_LABEL);
  return result;
}

function offsetSwizzle(s: Scanner): readonly number[] {
  if (!s.take(".")) return IDENTITY;
  return [...s.expect(/[xyzw]{3,4}\b/iy, "three components").toLowerCase()].map((letter) => XYZW.indexOf(letter));
}

function statement(s: Scanner): Statement {
  s.take(/\d+\s*:/y);
  const { place } = s;
  if (s.take(/DCL\b/iy)) return { place, ...declaration(s) };
  if (s.take(/IMM\b/iy)) return { place, kind: "immediate", words: immediate(s) };
  if (!s.take(/PROPERTY\b/iy)) return { place, ...instruction(s) };
  const [name, value] = ["a property", "its value"].map((what) => s.expect(/\w+/y, what).toUpperCase());
  return { place, kind: "property", name, value };
}

export function parseTgsi(text: Source): Shader {
  const s = new Scanner(text, BLANK);
  s.skipLines();
  const processor = PROCESSORS[s.choose(PROCESSORS, "the kind of shader", /[a-z_]+/iy)];
  s.take(/\d+\.\d+/y);
  const statements: Statement[] = [];
  for (s.endLine(); !s.ended; s.endLine()) {
    if (s.peek(/(?:FRAG|VERT|GEOM|COMP|TESS_CTRL|TESS_EVAL)\b/iy))
      refuse("a second shader starts here; give each a file of its own", s.place);
    statements.push(statement(s));
  }
  return { processor, statements };
}
