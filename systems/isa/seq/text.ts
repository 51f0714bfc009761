import { hex } from "../../../components/registers.ts";
import type { Isa } from "../isa.ts";
import { errorAt, splitStatements } from "../tesla/text/lines.ts";
import { decodeSeq, LENGTH_SHIFT, SEQ_OPERATIONS, takes } from "./table.ts";

const RAW = ".word";
const LONGEST_LISTED = 256;
const OPCODES = new Map(Object.entries(SEQ_OPERATIONS).map(([opcode, [name]]) => [name, Number(opcode)]));

function disassemble(words: Uint32Array): string[] {
  const lines: string[] = [];
  for (let at = 0; at < words.length; ) {
    const found = words[at] >>> LENGTH_SHIFT <= LONGEST_LISTED ? decodeSeq(words, at) : undefined;
    const { name, parameters } = found ?? { name: RAW, parameters: [words[at]] };
    lines.push(`${[name, ...parameters.map((word) => hex(word))].join(" ").padEnd(40)} // ${hex(at)}`);
    at += parameters.length + (found ? 1 : 0);
  }
  return lines;
}

/** A label counts words from the script's start, as branches do. */
function assemble(text: string): Uint32Array {
  const statements = splitStatements(text);
  const labels = new Map<string, number>();
  let length = 0;
  for (const statement of statements) {
    for (const label of statement.labels) {
      if (labels.has(label.text)) throw errorAt(label, `${label.text} is defined twice`);
      labels.set(label.text, length);
    }
    length += statement.lexemes.length - (statement.lexemes[0]?.text === RAW ? 1 : 0);
  }
  return Uint32Array.from(
    statements.flatMap(({ lexemes: [head, ...rest] }) => {
      const values = rest.map((lexeme) => {
        const magnitude = /^-?(\d+|0x[\da-f]+)$/.exec(lexeme.text)?.[1];
        const value = magnitude ? Number(magnitude) : labels.get(lexeme.text);
        if (value === undefined || value >= 2 ** 32)
          throw errorAt(lexeme, `${lexeme.text} is no label or 32-bit number`);
        return lexeme.text.startsWith("-") ? -value : value;
      });
      if (!head || head.text === RAW) return values;
      const opcode = OPCODES.get(head.text);
      if (opcode === undefined) throw errorAt(head, `there is no operation ${head.text}`);
      if (!takes(opcode, values.length)) throw errorAt(head, `${head.text} does not take ${values.length} parameters`);
      return [((values.length + 1) << LENGTH_SHIFT) | opcode, ...values];
    }),
  );
}

export const SEQ: Isa = { kinds: [], assemble, disassemble };
