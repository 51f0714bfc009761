import * as fc from "fast-check";
import { all, bits, is } from "../../../systems/isa/bits.ts";
import { allows, decode } from "../../../systems/isa/tesla/decode.ts";
import { FORMS } from "../../../systems/isa/tesla/encoding/table.ts";

/** The top three bits of each register field. Without them, instructions meet in the first 16 registers. */
const HIGH_REGISTERS = all(...[6, 13, 20, 50].map((first) => is(bits(first, first + 2), 0)));
const PREDICATE = bits(39, 43);
const ALWAYS = is(PREDICATE, 0xf);

const overlay = ([low, high], pattern) => [
  ((low & ~pattern.lowMask) | pattern.low) >>> 0,
  ((high & ~pattern.highMask) | pattern.high) >>> 0,
];

/** Two words that start with a valid instruction, of each form about equally often. */
export function instructionWords(kind, { anyRegister = false } = {}) {
  const word = fc.noBias(fc.integer());
  const forms = fc.constantFrom(...FORMS.filter((form) => allows(form, kind)));
  return fc
    .tuple(forms, word, word, fc.boolean())
    .map(([form, low, high, plain]) => {
      let words = anyRegister ? [low, high] : overlay([low, high], HIGH_REGISTERS);
      if (plain) words = overlay(overlay(words, ALWAYS), is(bits(32, 33), 0));
      return overlay(words, form.when);
    })
    .filter(([low, high]) => decode(low, high, kind) !== undefined);
}
