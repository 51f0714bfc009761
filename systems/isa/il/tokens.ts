// Writes IL's token stream, and lists one as text.
import { hexWord } from "../isa.ts";
import { DEEPEST_NESTING, field, shortFloat, Tokens } from "../source.ts";
import {
  ARRAYS,
  announcer,
  DestinationBit,
  type Operand,
  type Packet,
  PLAIN_DESTINATION,
  PLAIN_SOURCE,
  SELECTORS,
  type Shader,
  SourceBit,
  stageOf,
  valueIn,
  WRITES,
} from "./packet.ts";
import { type Control, DIVISORS, LANGUAGES, OPCODES, type Opcode, REGISTERS, SCALES, STAGES, Word } from "./table.ts";

const Addressing = { ABSOLUTE: 0, RELATIVE: 1, REGISTER: 2 } as const;
const LATER_WORDS = [Word.PRIMARY, Word.SECONDARY, Word.EXTRA];
const IMMEDIATE_BUFFER = 1 << 31;
const BY_CODE = new Map(OPCODES.map((opcode) => [opcode.code, opcode]));
const COMPONENTS = [0, 1, 2, 3];

const present = (...words: (number | undefined)[]): number[] => words.filter((word) => word !== undefined);

function operandTokens({ type, number, modifier, relative, index, immediate, inner }: Operand): number[] {
  const addressing = index ? Addressing.REGISTER : relative ? Addressing.RELATIVE : Addressing.ABSOLUTE;
  const has = (part: unknown, bit: number): number => Number(part !== undefined) << bit;
  return [
    number | (type << 16) | has(modifier, 22) | (addressing << 23) | has(inner, 25) | has(immediate, 26),
    ...present(modifier),
    ...(index ? operandTokens(index) : present(relative && (Number(relative.loop) << 16) | (relative.component << 17))),
    ...present(immediate),
    ...(inner ? operandTokens(inner) : []),
  ];
}

function packetTokens({ opcode, words, destinations, sources, literals }: Packet): number[] {
  let token = opcode.code | (words[Word.OPCODE] ?? 0);
  if (opcode.name === "dcl_cb" && sources.length === 0) return [token | IMMEDIATE_BUFFER, literals.length, ...literals];
  if (opcode.name === "dcl_num_thread_per_group") token |= literals.length << 16;
  for (const word of LATER_WORDS) {
    const bit = announcer(opcode, word);
    if (bit && words[word] !== undefined) token |= 1 << bit;
  }
  return [token, ...present(...words.slice(1)), ...[...destinations, ...sources].flatMap(operandTokens), ...literals];
}

export function writeTokens({ language, version, packets }: Shader): Uint32Array {
  return Uint32Array.from([language, version, ...packets.flatMap(packetTokens)]);
}

class Reader extends Tokens {
  stage = "";

  /** Gives the register's text and its modifier. */
  private register(depth: number, isInner = false): [string, number | undefined] {
    if (depth > DEEPEST_NESTING) this.fail(`operands nest deeper than the limit of ${DEEPEST_NESTING}`);
    const token = this.next();
    const names =
      REGISTERS[field(token, 16, 6)] ?? this.fail(`register type ${field(token, 16, 6)} is from a later IL`);
    if (field(token, 31)) this.fail("register numbers above 65535 are not implemented");
    const name = this.stage !== "ps" && names[1]?.[0] === "o" ? names[1] : names[0];
    const modifier = field(token, 22) ? this.next() : undefined;
    const terms: (string | number)[] = [];
    const addressing = this.name(Object.keys(Addressing), field(token, 23, 2), "kind of addressing");
    if (addressing === "REGISTER") terms.push(this.source(depth + 1));
    if (addressing === "RELATIVE") {
      const word = this.next();
      terms.push(field(word, 16) ? "aL" : `a0.${SELECTORS[field(word, 17, 2)]}`);
    }
    const [number, immediate] = [field(token, 0, 16), field(token, 26) ? this.next() | 0 : 0];
    const isArray = ARRAYS.includes(name);
    const offset = isArray ? immediate : number + immediate;
    const inner = field(token, 25) ? this.register(depth + 1, true)[0] : "";
    const bracketed = isArray || isInner || inner || terms.length > 0;
    if (offset !== 0 || terms.length === 0) terms.push(offset);
    const stem = isInner ? "" : ["x", "cb"].includes(name) ? `${name}${number}` : name;
    return [bracketed ? `${stem}[${terms.join("+").replace("+-", "-")}]${inner}` : `${stem}${offset}`, modifier];
  }

  private source(depth = 0): string {
    const [text, modifier = PLAIN_SOURCE] = this.register(depth);
    const swizzle = COMPONENTS.map((c) => this.name([...SELECTORS], field(modifier, 4 * c, 3), "swizzle")).join("");
    const negated = COMPONENTS.map((c) => (field(modifier, 4 * c + 3) ? SELECTORS[c] : "")).join("");
    const suffixes = Object.entries(SourceBit).map(([name, bit]) => {
      const value = field(modifier, bit, name === "divcomp" ? 3 : 1);
      return value ? `_${name}${name === "divcomp" ? `(${this.name(DIVISORS, value, "divisor")})` : ""}` : "";
    });
    const dotted = swizzle === "xyzw" ? "" : `.${swizzle.replace(/^(.)\1{3}$/, "$1")}`;
    return `${text}${dotted}${negated && `_neg(${negated})`}${suffixes.join("")}`;
  }

  /** Gives the operand, and what it adds to the mnemonic. */
  private destination(): [string, string] {
    const [text, modifier = PLAIN_DESTINATION] = this.register(0);
    const mask = COMPONENTS.map((c) => WRITES[field(modifier, 2 * c, 2)].replace("*", SELECTORS[c])).join("");
    const scale = this.name(SCALES, field(modifier, DestinationBit.scale, 4), "scale");
    return [
      mask === "xyzw" ? text : `${text}.${mask}`,
      `${scale && `_${scale}`}${field(modifier, DestinationBit.sat) ? "_sat" : ""}`,
    ];
  }

  private control(control: Control, words: Packet["words"]): string {
    const { name, values, width, style, word } = control;
    const value = valueIn(words, control);
    const text = values ? this.name(values, value, name) : String(value);
    if (style) return `${style === "operand" ? " " : "_"}${text}`;
    if (width === 1) return value ? `_${name}` : "";
    return word === Word.OPCODE || (words[word] !== undefined && (value || values)) ? `_${name}(${text})` : "";
  }

  private literals(opcode: Opcode, count: number, isFloat: boolean): string[] {
    if (count > this.words.length) this.fail(`${count} values do not fit the stream`);
    return Array.from({ length: count }, () => {
      const word = this.next();
      const [value] = new Float32Array(Uint32Array.of(word).buffer);
      if (isFloat && Number.isFinite(value) && value !== 0) return String(shortFloat(value));
      return opcode.literals === 4 || opcode.name === "dcl_cb" ? `0x${hexWord(word).toUpperCase()}` : String(word);
    });
  }

  packet(): string {
    const token = this.next();
    const opcode = BY_CODE.get(field(token, 0, 16)) ?? this.fail(`opcode ${field(token, 0, 16)} is from a later IL`);
    const { name, controls } = opcode;
    if (!opcode.hasFormat) this.fail(`${name} is refused: the manual has no page for it`);
    if (name === "dcl_cb" && token & IMMEDIATE_BUFFER) {
      const values = this.literals(opcode, this.next(), false);
      return [`dcl_cb icb[${Math.ceil(values.length / 4)}]`, ...values].join(", ");
    }
    if (name === "dcl_num_thread_per_group")
      return `${name} ${this.literals(opcode, field(token, 16, 14), false).join(", ")}`;
    const words: Packet["words"] = [token];
    let unknown = token & ~0xffff;
    for (const word of LATER_WORDS) {
      const bit = announcer(opcode, word);
      if (bit) unknown &= ~(1 << bit);
      if (bit ? field(token, bit) : name === "dcl_resource" && word === Word.EXTRA) words[word] = this.next();
    }
    for (const { word, first, width } of controls) if (word === Word.OPCODE) unknown &= ~((2 ** width - 1) << first);
    if (unknown) this.fail(`${name} has the control bits 0x${hexWord(unknown)}, which the manual does not define`);
    const suffixes = controls.map((control) => this.control(control, words)).join("");
    const [target, finish = ""] = opcode.destinations ? this.destination() : [];
    const sources = Array.from({ length: opcode.sources }, () => this.source());
    const operands = [
      ...(target ? [target] : []),
      ...sources,
      ...this.literals(opcode, opcode.literals, /^c\d/.test(target ?? "")),
    ];
    return `${name}${suffixes}${finish} ${operands.join(", ")}`.trimEnd();
  }
}

export function listTokens(words: Uint32Array): string[] {
  const reader = new Reader(words);
  const language = reader.name(LANGUAGES, field(reader.next(), 0, 8), "client language");
  const version = reader.next();
  reader.stage = reader.name(STAGES, stageOf({ version }), "kind of shader");
  const flags = `${field(version, 24) ? "_mp" : ""}${field(version, 25) ? "_rt" : ""}`;
  const lines = [`il_${reader.stage}_${field(version, 8, 8)}_${field(version, 0, 8)}${flags}`];
  if (language !== LANGUAGES[0]) lines.unshift(language);
  while (reader.at < words.length) lines.push(reader.packet());
  return lines;
}
