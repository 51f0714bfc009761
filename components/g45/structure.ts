// Commands and state structures: rows of dwords with named fields. One description serves the card, the debugger's
// register tables and the decoder.
import { block, type Enumeration, type RegisterTable } from "../registers.ts";

/** An `address` keeps its place in the word. */
type Meaning = "address" | "float" | "signed" | Enumeration;
type Spec = number | readonly [low: number, high: number, meaning?: Meaning];
export type Dwords = readonly Readonly<Record<string, Spec>>[];

export const WORD = [0, 31] as const;
export const FLOAT = [0, 31, "float"] as const;
export const LOW = [0, 15] as const;
export const HIGH = [16, 31] as const;
export const address = (low: number) => [low, 31, "address"] as const;

export interface Member {
  readonly name: string;
  readonly word: number;
  readonly shift: number;
  readonly bits: number;
  /** The member's bits, shifted down. */
  readonly mask: number;
  readonly meaning: Meaning | undefined;
}

/** As a component, it holds the last dwords that a unit was given. */
export interface Structure extends RegisterTable {
  readonly title: string;
  readonly words: number;
  readonly members: readonly Member[];
}

type NamesIn<Union> = Union extends unknown ? keyof Union : never;
export type StructureOf<D extends Dwords> = Structure & { readonly [Name in NamesIn<D[number]>]: Member };

function memberOf(word: number, name: string, spec: Spec): Member {
  const [shift, high, meaning] = typeof spec === "number" ? [spec, spec] : spec;
  const bits = high - shift + 1;
  return { name, word, shift, bits, mask: (2 ** bits - 1) | 0, meaning };
}

function registerOf(word: number, members: readonly Member[]) {
  const [only] = members;
  if (only?.bits === 32) return [only.name, { at: 4 * word, float: only.meaning === "float" }] as const;
  const fields = members.map(({ name, shift, bits, meaning }) => [
    name,
    [shift, shift + bits - 1, typeof meaning === "object" ? meaning : undefined],
  ]);
  return [`DW${word}`, { at: 4 * word, fields: Object.fromEntries(fields) }] as const;
}

export function structure<const D extends Dwords>(title: string, dwords: D): StructureOf<D> {
  const byWord = dwords.map((specs, word) => Object.entries(specs).map(([name, spec]) => memberOf(word, name, spec)));
  // The debugger's names cannot start with a digit.
  const table = block(
    title.replace(/^3D(STATE_)?/, ""),
    0,
    Object.fromEntries(byWord.map((members, word) => registerOf(word, members))),
  );
  const members = byWord.flat();
  const named = Object.fromEntries(members.map((member) => [member.name, member]));
  return { ...table, ...named, title, words: dwords.length, members } as unknown as StructureOf<D>;
}

/** `first` is the index of the structure's first word. */
export function field(words: Uint32Array, member: Member, first = 0): number {
  return ((words[first + member.word] >>> member.shift) & member.mask) >>> 0;
}

export function addressIn(words: Uint32Array, member: Member, first = 0): number {
  return (words[first + member.word] & (member.mask << member.shift)) >>> 0;
}

export function signedIn(words: Uint32Array, member: Member, first = 0): number {
  return (words[first + member.word] << (32 - member.shift - member.bits)) >> (32 - member.bits);
}

const asBits = new Uint32Array(1);
const asFloat = new Float32Array(asBits.buffer);

export function floatIn(words: Uint32Array, member: Member, first = 0): number {
  asBits[0] = words[first + member.word];
  return asFloat[0];
}

/** A structure's dwords, from values for its members. Addresses are given whole, and floats as numbers. */
export function encode<S extends Structure>(layout: S, values: { readonly [Name in keyof S]?: number }): number[] {
  const words = new Array<number>(layout.words).fill(0);
  for (const { name, word, shift, mask, meaning } of layout.members) {
    const value = values[name as keyof S] ?? 0;
    asFloat[0] = value;
    const bits = meaning === "float" ? asBits[0] : meaning === "address" ? value >>> shift : value;
    words[word] = (words[word] | ((bits & mask) << shift)) >>> 0;
  }
  return words;
}
