// Disassembles fragment programs.
import { get, nameOfValue } from "../../../../components/registers.ts";
import { CHANNELS, partOf } from "../fields.ts";
import {
  ALPHA,
  type Alu,
  addressesOf,
  type Common,
  decode,
  INPUT_FIELDS,
  INSTRUCTION_SLOTS,
  INSTRUCTION_WORDS,
  type Instruction,
  inlineConstant,
  inputsOf,
  LAYOUTS,
  PredicateSelect,
  Presubtract,
  Source,
  SRCP,
  Temporary,
  Test,
  type Tex,
  TexOp,
  Type,
  UNIT_MASKS,
  UNITS,
  type Unit,
  unitOf,
} from "../fragment/encoding.ts";
import { inputCount, operationOf } from "../fragment/program.ts";
import { isDotProduct, MODIFIERS } from "./alu.ts";
import { encodeLine, FLAGS } from "./assemble.ts";
import { exactLine, listWords, maskText, wordsLine } from "./lines.ts";
import { LETTERS, SELECTS, SWIZZLE_NUMBERS } from "./operands.ts";

const registerText = (file: string, index: number, relative: number): string =>
  relative ? `${file}[aL+${index}]` : `${file}${index}`;
const temporaryText = (address: number): string =>
  registerText("r", get(address, Temporary.INDEX), get(address, Temporary.REL));
const testText = (test: number): string => `:${nameOfValue(Test, test)?.toLowerCase()}`;

function addressText(address: number): string {
  const isConstant = get(address, Source.CONST);
  if (!isConstant && get(address, Source.INLINE)) return `(${inlineConstant(get(address, Temporary.INDEX))})`;
  return registerText(isConstant ? "c" : "r", get(address, Source.INDEX), get(address, Source.REL));
}

function swizzleText(swizzle: readonly number[], selects: string): string {
  const letters = swizzle.map((select) => selects[select]).join("");
  if (swizzle.every((select) => select === swizzle[0])) return `.${letters[0]}`;
  return LETTERS.startsWith(letters) ? "" : `.${letters}`;
}

/** An input of one unit, or of both if they agree in all but their swizzles. */
function operandText(alu: Alu, input: number, units: readonly Unit[]): string {
  const field = (unit: Unit, name: keyof (typeof INPUT_FIELDS)[Unit]): number =>
    get(inputsOf(alu, unit)[input], INPUT_FIELDS[unit][name]);
  const lanes = CHANNELS.filter((lane) => units.includes(unitOf(lane)));
  const swizzle = lanes.map((lane) => partOf(field(unitOf(lane), "SWIZ"), 3, lane % ALPHA));
  /** The select through which each part of the source is read. */
  const selects: Partial<Record<Unit, number>> = {};
  for (const [index, select] of swizzle.entries())
    if (select <= ALPHA) selects[unitOf(select)] ??= field(unitOf(lanes[index]), "SEL");
  const parts = UNITS.filter((part) => part in selects);
  const sourceText = (slot?: number): string =>
    [...new Set(parts.map((part) => addressText(addressesOf(alu, part)[(slot ?? selects[part] ?? 0) % SRCP])))].join(
      ":",
    );
  let text = `${parts.length > 0 ? sourceText() : "_"}${swizzleText(swizzle, SELECTS)}`;
  if (parts.length === 0 && new Set(swizzle).size === 1)
    text = `${[...SWIZZLE_NUMBERS].find(([, own]) => own === swizzle[0])?.[0] ?? text}`;
  if (selects[parts[0]] === SRCP) {
    const name = nameOfValue(Presubtract, alu[`${parts[0]}_SRCP_OP`]) ?? "";
    const sources = name === "SUB" || name === "ADD" ? `${sourceText(1)}, ${sourceText(0)}` : sourceText(0);
    text = `${name.toLowerCase()}(${sources})${swizzleText(swizzle, SELECTS)}`;
  }
  return `${field(units[0], "NEG") ? "-" : ""}${field(units[0], "ABS") ? `abs(${text})` : text}`;
}

function predicateText(instruction: Common, unit: Unit): string {
  const select = instruction[`${unit}_PRED_SEL`];
  if (select === PredicateSelect.NONE || select > PredicateSelect.AAAA) return "";
  return `(${instruction[`${unit}_PRED_INV`] ? "!" : ""}p${select === PredicateSelect.RGBA ? "" : `.${LETTERS[select - PredicateSelect.RRRR]}`}) `;
}

function destinationsText(alu: Alu, units: readonly Unit[]): string {
  const channels = units.reduce((mask, unit) => mask | UNIT_MASKS[unit], 0);
  const [written, output] = [alu.WMASK & channels, alu.OMASK & channels];
  const writer = (mask: number): Unit => (mask & UNIT_MASKS.RGB ? "RGB" : "ALPHA");
  const target = alu[`${writer(output)}_TARGET`];
  const tested = alu.ALU_RESULT_SEL * ALPHA;
  const destinations = [
    written && `${temporaryText(alu[`${writer(written)}_ADDRD`])}${maskText(written, LETTERS)}`,
    output &&
      (alu.TYPE === Type.OUTPUT
        ? `o${target}${maskText(output, LETTERS)}`
        : `p${maskText(output, LETTERS)}${testText(target)}`),
    alu.W_OMASK && units.includes("ALPHA") && "w",
    alu.ALU_WMASK && units.includes(unitOf(tested)) && `alu.${LETTERS[tested]}${testText(alu.ALU_RESULT_OP)}`,
  ];
  return destinations.filter(Boolean).join("+") || "_";
}

/** The operation of `unit`, with the destinations of `writing`, and the inputs of `reading`. */
function halfText(alu: Alu, unit: Unit, writing: readonly Unit[], reading: readonly Unit[]): string {
  const name = operationOf(alu, unit === "RGB" ? 0 : ALPHA) ?? "MAD";
  const operands = Array.from(
    { length: inputCount(name) },
    (_, input) => `, ${operandText(alu, input, name === "DP4" ? UNITS : reading)}`,
  );
  const modifiers = `${MODIFIERS[alu[`${unit}_OMOD`]]}${alu[`${unit}_CLAMP`] ? ".sat" : ""}`;
  return `${predicateText(alu, unit)}${name.toLowerCase()}${modifiers} ${destinationsText(alu, writing)}${operands.join("")}`;
}

function aluCandidates(alu: Alu): string[] {
  const [rgb, alpha] = UNITS.map((unit) => halfText(alu, unit, [unit], [unit]));
  const [idleRgb, idleAlpha] = UNITS.map((unit) => destinationsText(alu, [unit]) === "_");
  const [colors, scalar] = [operationOf(alu, 0), operationOf(alu, ALPHA)];
  const candidates = [`${rgb} & ${alpha}`];
  if (idleRgb && idleAlpha && alu.TYPE === Type.OUTPUT) candidates.push("out");
  if (idleAlpha) candidates.push(rgb);
  if (idleRgb && !idleAlpha) candidates.push(alpha);
  if (colors === "SOP") candidates.push(halfText(alu, "ALPHA", UNITS, ["ALPHA"]));
  if (isDotProduct(colors) && scalar === "DP") candidates.push(halfText(alu, "RGB", UNITS, ["RGB"]));
  if (colors === scalar && !idleRgb && !idleAlpha) candidates.push(halfText(alu, "RGB", UNITS, UNITS));
  return candidates;
}

function textureText(tex: Tex): string {
  const head = `${predicateText(tex, "RGB")}${nameOfValue(TexOp, tex.TEX_OP)?.toLowerCase()}`;
  if (tex.TEX_OP === TexOp.NOP) return head;
  if (tex.TEX_OP === TexOp.KILL) return `${head} ${temporaryText(tex.SRC_ADDR)}${maskText(tex.WMASK, LETTERS)}`;
  const swizzled = (swizzle: number): string =>
    swizzleText(
      CHANNELS.map((lane) => partOf(swizzle, 2, lane)),
      LETTERS,
    );
  const sources = (tex.TEX_OP === TexOp.DXDY ? (["SRC", "DX", "DY"] as const) : (["SRC"] as const)).map(
    (source) => `${temporaryText(tex[`${source}_ADDR`])}${swizzled(tex[`${source}_SWIZ`])}`,
  );
  return `${head} ${temporaryText(tex.DST_ADDR)}${maskText(tex.WMASK, LETTERS)}, s${tex.TEX_ID}${swizzled(tex.DST_SWIZ)}, ${sources.join(", ")}`;
}

function candidatesOf(instruction: Instruction): string[] {
  if (instruction.kind === "flow") return [`fc ${instruction.JUMP_ADDR}`];
  return instruction.kind === "tex" ? [textureText(instruction)] : aluCandidates(instruction);
}

export function instructionLine(words: Uint32Array): string {
  const instruction = decode(words);
  const fields: Readonly<Record<string, unknown>> = { ...instruction };
  const flags = Object.keys(FLAGS).filter((flag) => fields[FLAGS[flag]] === 1);
  const candidates = candidatesOf(instruction).map((text) => [text, ...flags].join(" "));
  return exactLine(words, LAYOUTS[instruction.kind], candidates, encodeLine);
}

/** One line for each instruction, with its address in a comment, since jumps give theirs as numbers. */
export function disassembleFragment(words: Uint32Array): string[] {
  let pc = 0;
  return listWords(
    words,
    INSTRUCTION_WORDS,
    (own) => `${pc < INSTRUCTION_SLOTS ? instructionLine(own) : wordsLine(own)}  ; ${pc++}`,
  );
}
