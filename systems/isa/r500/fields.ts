// An instruction is a few words of named fields. One layout serves the decoder, the assembler and the disassembler.
import { bitFields, type Field, get, replace } from "../../../components/registers.ts";

interface WordField extends Field {
  readonly word: number;
}

export type Layout<Name extends string = string> = Readonly<Record<Name, WordField>>;
export type Decoded<Of> = { readonly [Name in keyof Of]: number };

export const CHANNELS: readonly number[] = [0, 1, 2, 3];

export function inWord<const Specs extends Parameters<typeof bitFields>[0]>(
  word: number,
  specs: Specs,
): Layout<keyof Specs & string> {
  const fields = Object.values<Field>(bitFields(specs)).map((field) => [field.name, { ...field, word }]);
  return Object.fromEntries(fields);
}

export function decodeFields<Of extends Layout>(layout: Of, words: ArrayLike<number>): Decoded<Of> {
  const values: Record<string, number> = {};
  for (const name in layout) values[name] = get(words[layout[name].word], layout[name]);
  return values as Decoded<Of>;
}

/** Sets some fields, and leaves the other bits as they are. */
export function encodeFields(
  layout: Layout,
  values: Readonly<Record<string, number | undefined>>,
  words: Uint32Array,
): void {
  for (const [name, value] of Object.entries(values)) {
    const field = layout[name];
    if (value !== undefined) words[field.word] = replace(words[field.word], field, value);
  }
}

/** Entry `index` of a field that holds several of `bits` bits each. */
export function partOf(value: number, bits: number, index: number): number {
  return (value >> (bits * index)) & ((1 << bits) - 1);
}

export function channelsOf(mask: number): number[] {
  return CHANNELS.filter((channel) => mask & (1 << channel));
}
