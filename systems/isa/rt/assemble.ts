// Assembles the manual's syntax, and the shorter one of the design's own programs.
import { Scalar, VECTOR_BYTES } from "../../../components/rt/processor.ts";
import { AssemblyError } from "../isa.ts";
import { ENCODINGS, encode, type Mnemonic, type Operand, WORD_BYTES } from "./table.ts";

interface Token {
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

const [SP, LR, PC] = [Scalar.STACK, Scalar.LINK, Scalar.PC].map((index) => `R${index}`);

/** `$0` and so on are the operands. The manual has a pop load before it moves the pointer, which cannot undo a push. */
const PSEUDO_INSTRUCTIONS = new Map(
  Object.entries({
    s_pop: [`ii_addi ${SP} ${SP} -${WORD_BYTES}`, `s_load_4byte $0 ${SP} 0`],
    s_push: [`s_store_4byte $0 ${SP} 0`, `ii_addi ${SP} ${SP} ${WORD_BYTES}`],
    v_pop: [`ii_addi ${SP} ${SP} -${VECTOR_BYTES}`, `v_load_16byte $0 ${SP} 0`],
    v_push: [`v_store_16byte $0 ${SP} 0`, `ii_addi ${SP} ${SP} ${VECTOR_BYTES}`],
    jmp_link: [`ii_addi ${LR} ${PC} ${WORD_BYTES}`, "jmp $0"],
    s_setzero: ["xor $0 $0 $0"],
    s_mov: ["ii_add $0 $1 R0"],
    v_mov: ["vv_add $0 $1 RV0"],
    // The design's own assembler has these as well.
    ii_mod: ["ii_div $0 $1 $2", "ii_mul $0 $0 $2", "ii_sub $0 $1 $0"],
    ii_modi: ["ii_divi $0 $1 $2", "ii_muli $0 $0 $2", "ii_sub $0 $1 $0"],
  }),
);

/** Other spellings, from the manual's pages and the design's programs. */
const ALIASES = new Map(
  Object.entries({ itof: "s_itof", ftoi: "s_ftoi", return: "ret", real_jmp: "jmp", v_get_from_s_d: "v_get_from_s" }),
);

/** `#` starts a comment unless it marks an immediate. */
const COMMENT = /(@|;|\/\/|#(\s|$)|^\s*#).*/;
const NAME = /^[a-z_.$][\w.$]*$/i;
const NUMBER = /^([+-]?)(0x[\da-f]+|0b[01]+|\d+)$/i;
const REGISTER = /^r([sv]?)(\d+)$/i;
const LONGEST_QUOTE = 40;
const RANGES = {
  signed: [-0x8000, 0x7fff],
  target: [-0x8000, 0x7fff],
  half: [-0x8000, 0xffff],
  lane: [0, 3],
  word: [-0x80000000, 0xffffffff],
} as const;

function mistake({ text, line, column }: Token, cause: string): AssemblyError {
  return new AssemblyError(line, column, `"${text.slice(0, LONGEST_QUOTE)}" ${cause}`);
}

function checkCount([head, ...operands]: readonly Token[], wanted: number): void {
  if (operands.length !== wanted)
    throw mistake(head, `takes ${wanted} operand${wanted === 1 ? "" : "s"}, and has ${operands.length}`);
}

/** The real instructions that a line stands for. What a pseudo-instruction adds is placed at its name. */
function expand(tokens: readonly Token[]): Token[][] {
  const [head, ...operands] = tokens;
  const name = head.text.toLowerCase();
  const templates = PSEUDO_INSTRUCTIONS.get(name);
  if (!templates) {
    const real = ALIASES.get(name) ?? name;
    if (real !== ".word" && !Object.hasOwn(ENCODINGS, real)) throw mistake(head, "is no instruction");
    checkCount(tokens, real === ".word" ? 1 : ENCODINGS[real as Mnemonic].operands.length);
    return [[{ ...head, text: real }, ...operands]];
  }
  checkCount(tokens, new Set(templates.join(" ").match(/\$\d/g)).size);
  return templates.map((template) =>
    template.split(" ").map((text) => (text[0] === "$" ? operands[Number(text[1])] : { ...head, text })),
  );
}

class Symbols {
  private readonly labels = new Map<string, number>();
  private readonly equated = new Map<string, string>();

  /** A label has an address, and an `.equ` the text of a number or a register. */
  define(name: Token, meaning: number | Token): void {
    if (!NAME.test(name.text) || REGISTER.test(name.text)) throw mistake(name, "cannot be a name");
    if (this.labels.has(name.text) || this.equated.has(name.text)) throw mistake(name, "is defined twice");
    if (typeof meaning === "number") this.labels.set(name.text, meaning);
    else this.equated.set(name.text, this.textOf(meaning));
  }

  register(token: Token, { kind, width }: Operand): number {
    const [, letter, number] = REGISTER.exec(this.textOf(token)) ?? [];
    const prefix = kind === "vector" ? "RV" : "R";
    if (number && Number(number) < 2 ** width && (letter === "" || letter.toLowerCase() === kind[0]))
      return Number(number);
    throw mistake(token, `is no ${kind} register; those are ${prefix}0 to ${prefix}${2 ** width - 1}`);
  }

  /** A label counts from `origin`. */
  number(token: Token, kind: keyof typeof RANGES, origin = 0): number {
    const text = this.textOf(token);
    const [, sign, digits] = NUMBER.exec(text) ?? [];
    const label = this.labels.get(text);
    if (!digits && label === undefined)
      throw mistake(token, NAME.test(text) && !REGISTER.test(text) ? "is not defined" : "is no whole number or label");
    const value = label === undefined ? Number(digits) * (sign === "-" ? -1 : 1) : label - origin;
    const [least, most] = RANGES[kind];
    if (value < least || value > most) throw mistake(token, `is out of range; it must be from ${least} to ${most}`);
    return value;
  }

  private textOf({ text }: Token): string {
    const bare = text.replace(/^#/, "");
    return this.equated.get(bare) ?? bare;
  }
}

export function assemble(text: string): Uint32Array {
  const symbols = new Symbols();
  const instructions: Token[][] = [];
  for (const [index, line] of text.split("\n").entries()) {
    const matches = line.replace(COMMENT, "").matchAll(/[^\s,:]+(\s*:)?|:/g);
    const tokens = Array.from(matches, (match) => ({ text: match[0], line: index + 1, column: match.index + 1 }));
    let first = 0;
    for (; tokens[first]?.text.endsWith(":"); first++)
      symbols.define(
        { ...tokens[first], text: tokens[first].text.slice(0, -1).trim() },
        instructions.length * WORD_BYTES,
      );
    const statement = tokens.slice(first);
    if (statement[0]?.text.toLowerCase() === ".equ") {
      checkCount(statement, 2);
      symbols.define(statement[1], statement[2]);
    } else if (statement.length > 0) instructions.push(...expand(statement));
  }
  return Uint32Array.from(instructions, ([head, ...operands], index) => {
    if (head.text === ".word") return symbols.number(operands[0], "word");
    const name = head.text as Mnemonic;
    const values = ENCODINGS[name].operands.map((operand, at) => {
      if (operand.kind === "scalar" || operand.kind === "vector") return symbols.register(operands[at], operand);
      return symbols.number(operands[at], operand.kind, operand.kind === "target" ? (index + 1) * WORD_BYTES : 0);
    });
    return encode(name, values);
  });
}
