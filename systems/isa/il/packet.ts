// An IL shader as packets, which its text and its token stream both describe.
import { field, type Place } from "../source.ts";
import { type Control, type Opcode, REGISTERS, Word } from "./table.ts";

/** The bits of a source's modifier token. Each component has three for its selector, and one to negate it. */
export const SourceBit = { invert: 16, bias: 17, x2: 18, sign: 19, abs: 20, divcomp: 21, sat: 24 } as const;
export const DestinationBit = { sat: 8, scale: 9 } as const;
/** What a destination's two bits for each component say. */
export const WRITES = "_*01";
export const SELECTORS = "xyzw01";
export const PLAIN_SOURCE = 0x3210;
export const PLAIN_DESTINATION = 0x55;

export const typeNamed = (name: string): number => REGISTERS.findLastIndex(([first]) => first === name);
/** Files whose registers are numbered arrays, and those that are one array. */
export const ARRAYS = ["x", "cb", "g", "icb"];

export interface Operand {
  readonly type: number;
  number: number;
  modifier?: number;
  /** What is added to the number: a component of a0, or with `loop` the loop's counter. */
  relative?: { readonly loop: boolean; readonly component: number };
  /** What is added to the index. */
  index?: Operand;
  immediate?: number;
  /** In `v[1][2]`, the second. */
  inner?: Operand;
}

export interface Packet {
  readonly place: Place;
  readonly opcode: Opcode;
  /** By `Word`. The opcode's holds only its controls. */
  readonly words: (number | undefined)[];
  readonly destinations: Operand[];
  readonly sources: Operand[];
  readonly literals: number[];
}

export interface Shader {
  readonly language: number;
  readonly version: number;
  readonly packets: readonly Packet[];
}

export const nameOf = ({ type }: Operand): string => REGISTERS[type][0];
export const stageOf = ({ version }: Pick<Shader, "version">): number => field(version, 16, 8);

export function valueIn(words: Packet["words"], { word, first, width, one }: Control): number {
  const bits = field(words[word] ?? 0, first, width);
  return one ? ((bits << (32 - width)) >> (32 - width)) / one : bits;
}

export function controlOf({ opcode, words }: Packet, name: string): number {
  const control = opcode.controls.find((each) => each.name === name);
  return control ? valueIn(words, control) : 0;
}

export function choiceOf(packet: Packet, name: string): string {
  return packet.opcode.controls.find((each) => each.name === name)?.values?.[controlOf(packet, name)] ?? "";
}

/** The bit of the opcode token that announces each other word, if it is not always there. */
export function announcer({ name, controls }: Opcode, word: number): number | undefined {
  if (name === "dcl_resource" || !controls.some((control) => control.word === word)) return undefined;
  return { [Word.PRIMARY]: 31, [Word.SECONDARY]: 30, [Word.EXTRA]: 29 }[word];
}
