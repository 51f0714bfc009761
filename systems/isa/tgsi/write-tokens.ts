// Writes a shader as a token stream of version 1.1.
import { refuse, within } from "../source.ts";
import {
  CONDITIONS,
  type Declaration,
  FILES,
  IDENTITY,
  IN_STREAM,
  INTERPOLATIONS,
  type Instruction,
  type Operand,
  PROCESSORS,
  type Shader,
  STREAM_OPCODES,
  type Statement,
  type Subscript,
  TARGETS,
} from "./model.ts";
import { DestinationExtension, InstructionExtension, SourceExtension, TokenType, VERSION } from "./read-tokens.ts";

const EXTENDED = 1 << 31;
const LARGEST_SIZE = 0xff;
const HEADER_SIZE = 2;
const ALWAYS = { test: CONDITIONS.indexOf("TR"), register: 0, swizzle: IDENTITY };

const lacks = (what: string): never => refuse(`the token stream of version 1.1 has no ${what}`);
const packed = (values: readonly (number | boolean)[], width: number): number =>
  values.reduce<number>((word, value, at) => word | (Number(value) << (at * width)), 0);
const flag = (value: unknown, bit: number): number => (value ? 1 << bit : 0);

function numberOf(names: readonly string[], count: number, name: string): number {
  const number = names.indexOf(name);
  return number >= 0 && number < count ? number : lacks(name);
}

/** A token and its extensions, each but the last saying that another follows. */
function chain(...tokens: (number | undefined | false)[]): number[] {
  const present = tokens.filter((token) => typeof token === "number");
  return present.map((token, at) => (at < present.length - 1 ? token | EXTENDED : token));
}

function subscripts([{ indirect }, ...rest]: readonly Subscript[]): number[] {
  const tokens = indirect ? source(indirect) : [];
  if (rest.length === 0) return tokens;
  const dimension = flag(rest[0].indirect, 0) | flag(rest[1], 1) | ((rest[0].offset & 0xffff) << 15);
  return [...tokens, dimension, ...subscripts(rest)];
}

function source(operand: Operand): number[] {
  const { file, swizzle, negate, extended, modifiers } = operand;
  const [{ offset, indirect }, dimension] = operand.subscripts;
  const fields = (packed(swizzle, 2) << 4) | flag(negate, 12) | flag(indirect, 13) | flag(dimension, 14);
  const tokens = chain(
    numberOf(FILES, IN_STREAM.files, file) | fields | ((offset & 0xffff) << 15),
    extended &&
      SourceExtension.SWZ |
        (packed(extended.selectors, 4) << 4) |
        (packed(extended.negated, 1) << 20) |
        (extended.divisor << 24),
    modifiers !== undefined && SourceExtension.MOD | (modifiers << 4),
  );
  return [...tokens, ...subscripts(operand.subscripts)];
}

function destination(operand: Operand): number[] {
  const { file, mask, condition, modulation } = operand;
  const [{ offset, indirect }, dimension] = operand.subscripts;
  const fields = (mask << 4) | flag(indirect, 8) | flag(dimension, 9) | ((offset & 0xffff) << 10);
  const tokens = chain(
    numberOf(FILES, IN_STREAM.files, file) | fields,
    condition &&
      DestinationExtension.CONDCODE |
        (condition.test << 4) |
        (packed(condition.swizzle, 2) << 8) |
        (condition.register << 16),
    modulation !== undefined && DestinationExtension.MODULATE | (modulation << 4),
  );
  return [...tokens, ...subscripts(operand.subscripts)];
}

function instruction(it: Instruction): number[] {
  const { precision, update, label, jump, target, destinations, sources, condition = ALWAYS } = it;
  if (it.offset) lacks("texel offsets");
  if (sources.length > 15) lacks("room for so many sources");
  const opcode = numberOf(STREAM_OPCODES, STREAM_OPCODES.length, it.opcode === "END" ? "RET" : it.opcode);
  const counts = (destinations.length << 22) | (sources.length << 24);
  const flow = (condition.register << 12) | (condition.test << 16) | (packed(condition.swizzle, 2) << 20);
  const nv = ((precision ?? 0) << 4) | ((update ?? 0) << 8) | flag(update !== undefined, 28) | flag(it.condition, 29);
  const tokens = chain(
    TokenType.INSTRUCTION | (opcode << 12) | (it.saturation << 20) | counts,
    nv !== 0 && InstructionExtension.NV | nv | flow,
    label !== undefined && InstructionExtension.LABEL | (label << 4) | (1 << 28),
    jump !== undefined && InstructionExtension.LABEL | (jump << 4),
    target !== undefined && InstructionExtension.TEXTURE | (numberOf(TARGETS, IN_STREAM.targets, TARGETS[target]) << 4),
  );
  return [...tokens, ...destinations.flatMap(destination), ...sources.flatMap(source)];
}

/** The stream has no semantics. Those that only link stages are left out; those that give a value are refused. */
function declaration({ file, first, last, dimension, attributes }: Declaration, processor: string): number[] {
  if (file === "SVIEW") return [];
  if (dimension !== undefined && dimension > 0) lacks("second constant buffer");
  if (processor === "FRAG" && file === "IN" && ["POSITION", "FACE"].includes(attributes[0])) lacks(attributes[0]);
  if (processor === "FRAG" && file === "OUT" && first > 0 && attributes[0] === "COLOR") lacks("colour but in OUT[0]");
  const mode = INTERPOLATIONS.findIndex((name) => attributes.includes(name));
  const token = TokenType.DECLARATION | (numberOf(FILES, IN_STREAM.files, file) << 12) | flag(mode >= 0, 20);
  return [token, first | (last << 16), ...(mode >= 0 ? [mode] : [])];
}

function tokensOf(statement: Statement, processor: string): number[] {
  if (statement.kind === "declaration") return declaration(statement, processor);
  if (statement.kind === "instruction") return instruction(statement);
  if (statement.kind === "immediate") return [TokenType.IMMEDIATE, ...statement.words];
  return statement.name === "LEGACY_MATH_RULES" ? lacks(statement.name) : [];
}

export function writeTokens({ processor, statements }: Shader): Uint32Array {
  const body = statements.flatMap((statement) =>
    within(statement.place, () => {
      const tokens = tokensOf(statement, processor);
      if (tokens.length > LARGEST_SIZE) lacks(`statement of more than ${LARGEST_SIZE} tokens`);
      return tokens.map((token, at) => (at === 0 ? token | (tokens.length << 4) : token));
    }),
  );
  const head = [VERSION.major | (VERSION.minor << 8), HEADER_SIZE | (body.length << 8)];
  return Uint32Array.from([...head, numberOf(PROCESSORS, IN_STREAM.processors, processor), ...body]);
}
