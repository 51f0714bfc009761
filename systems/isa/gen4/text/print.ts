// One instruction as text.
import { type Field, get, nameOfValue } from "../../../../components/registers.ts";
import { hexWord } from "../../isa.ts";
import { ALL_COMPONENTS, type Instruction, isNull, type Operand, targetOf } from "../decode.ts";
import { COMPR4, Encoding, File, readBits, readSigned, TYPE_BYTES } from "../encoding.ts";
import {
  GatewayMessage,
  MathMessage,
  Message,
  ReadMessage,
  SamplerMessage,
  SharedFunction,
  SpawnerMessage,
  UrbMessage,
  WriteMessage,
} from "../messages.ts";
import { ARF_NAMES, COMPONENT_NAMES, OPTIONS, UNNUMBERED } from "./syntax.ts";

/** By shared function. */
const MESSAGES: readonly Readonly<Record<string, Field>>[] = [
  {},
  MathMessage,
  SamplerMessage,
  GatewayMessage,
  ReadMessage,
  WriteMessage,
  UrbMessage,
  SpawnerMessage,
];

function register({ file, number, offset, indirect, type }: Operand): string {
  const letter = file === File.MESSAGE ? "m" : "g";
  if (indirect) return `${letter}[a0${number ? `.${number}` : ""}${offset ? ` ${offset}` : ""}]`;
  const element = Math.floor(offset / TYPE_BYTES[type]);
  const part = element ? `.${element}` : "";
  if (file !== File.ARCHITECTURE) return `${letter}${file === File.MESSAGE ? number & ~COMPR4 : number}${part}`;
  const name = ARF_NAMES.get(number >> 4) ?? "null";
  return `${name}${UNNUMBERED.includes(name) ? "" : number & 0xf}${part}`;
}

function destinationText({ destination, writeMask }: Instruction): string {
  const components = [...COMPONENT_NAMES].filter((_, component) => (writeMask >> component) & 1).join("");
  return `${register(destination)}<${destination.horizontal}>${writeMask === ALL_COMPONENTS ? "" : `.${components}`}${destination.type}`;
}

function immediateText({ type, number }: Operand): string {
  if (type === "D" || type === "W") return `${type === "D" ? number | 0 : (number << 16) >> 16}${type}`;
  return `0x${hexWord(number).slice(type === "UW" ? 4 : 0)}${type}`;
}

function sourceText(operand: Operand): string {
  const { file, vertical, width, horizontal, rowAddresses, swizzle, negate, absolute, type } = operand;
  if (file === File.IMMEDIATE) return immediateText(operand);
  const letters = swizzle?.map((component) => COMPONENT_NAMES[component]).join("") ?? COMPONENT_NAMES;
  const picked = letters === COMPONENT_NAMES ? "" : `.${new Set(letters).size === 1 ? letters[0] : letters}`;
  const rows = rowAddresses ? "VxH" : vertical;
  const region = swizzle ? `<${rows}>` : `<${rows},${width},${horizontal}>`;
  return `${negate ? "-" : ""}${absolute ? "(abs)" : ""}${register(operand)}${region}${picked}${type}`;
}

function operandsOf(instruction: Instruction): string[] {
  const { form, words, sources, base, descriptor } = instruction;
  if (form === "bare") return [];
  if (form === "branch") return [`Jump: ${readSigned(words, Encoding.JUMP)}`, `Pop: ${readBits(words, Encoding.POP)}`];
  const operands = [destinationText(instruction), ...sources.map(sourceText)];
  return form === "send" ? [`${base}`, ...operands, `0x${hexWord(descriptor)}`] : operands;
}

function describeMessage(instruction: Instruction): string {
  const { descriptor } = instruction;
  const parts = Object.values(MESSAGES[targetOf(instruction)] ?? {}).flatMap((field) => {
    const [name, value] = [field.name.toLowerCase(), get(descriptor, field)];
    if (field.mask === 1) return value ? name : [];
    return nameOfValue(field.values, value) ?? `${name} ${value}`;
  });
  const lengths = `mlen ${get(descriptor, Message.LENGTH)} rlen ${get(descriptor, Message.RESPONSE_LENGTH)}`;
  return [
    nameOfValue(SharedFunction, targetOf(instruction)) ?? "unknown",
    ...parts,
    lengths,
    ...(get(descriptor, Message.END_OF_THREAD) ? ["EOT"] : []),
  ].join(" ");
}

/** What the text alone does not make plain. */
export function remarkOn(instruction: Instruction): string | undefined {
  if (instruction.form === "send") return describeMessage(instruction);
  const float = instruction.sources.find(({ file, type }) => file === File.IMMEDIATE && type === "F");
  return float && `${Number(new Float32Array(Uint32Array.of(float.number).buffer)[0].toPrecision(7))}`;
}

export function instructionText(instruction: Instruction, more: readonly string[] = []): string {
  const { words, mnemonic, predicate, invert, flag, condition, saturate, size, destination, bytes } = instruction;
  const guard = predicate === undefined ? "" : `(${invert ? "-" : "+"}f0.${flag}${predicate && `.${predicate}`}) `;
  const skips =
    destination.file === File.MESSAGE && !isNull(destination) && !destination.indirect && destination.number & COMPR4;
  const options = Object.entries(OPTIONS).flatMap(([name, [bits, value]]) => {
    if (readBits(words, bits) !== value) return [];
    return name === "compr" && skips ? "compr4" : name;
  });
  const head = `${guard}${mnemonic}${saturate ? ".sat" : ""}${condition && `.${condition}.f0.${flag}`}(${size})`;
  return [head, ...operandsOf(instruction), "{", ...options, ...(bytes === 8 ? ["compacted"] : []), ...more, "}"].join(
    " ",
  );
}
