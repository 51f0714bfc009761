// Lists a raw push buffer, in this card's format or in Fermi's, without running it.
import { CommonMethods } from "../../../components/gt215/object.ts";
import { CommandHeader, FIRST_ENGINE_METHOD, PullerMethods } from "../../../components/gt215/pfifo.ts";
import { TwoD } from "../../../components/gt215/two-d.ts";
import { bitFields, get, hex, nameOfElement, type RegisterTable } from "../../../components/registers.ts";
import { commandKind, jumpTarget, sliMask } from "../../../systems/gt215/pfifo/commands.ts";
import { CLASS_TABLES } from "../../../systems/gt215/pgraph/names.ts";
import { describeWord } from "../describe.ts";

export type PushFormat = "fermi" | "tesla";

interface Submission {
  readonly subchannel: number;
  readonly method: number;
  /** Absent if the next word has it. */
  readonly count?: number;
  /** How many times the method moves on to the next. */
  readonly increases: number;
  readonly inline?: number;
}
interface Header {
  readonly text: string;
  readonly submits?: Submission;
}

// The manual's patterns have too many digits, and call the inline value 12 bits. These widths are Mesa's.
const Fermi = bitFields({ METHOD: [0, 11], SUBCHANNEL: [13, 15], OLD_FORM: [16, 17], COUNT: [16, 28], KIND: [29, 31] });
const FermiKind = { OLD: 0, INCREASING: 1, OLD_NON_INCREASING: 2, NON_INCREASING: 3, INLINE: 4, ONCE: 5 } as const;
const ALWAYS = Number.POSITIVE_INFINITY;
const LONG_COUNT_MASK = 0xffffff;
const CLASS_MASK = 0xffff;
/** Fermi's 2D class keeps Tesla's methods. Its other classes are laid out anew. */
const FERMI_2D = 0x902d;

function oldSubmission(word: number, increases: number): Submission {
  const { SUBCHANNEL, METHOD, COUNT } = CommandHeader;
  return { subchannel: get(word, SUBCHANNEL), method: 4 * get(word, METHOD), count: get(word, COUNT), increases };
}

function fermiHeader(word: number): Header | undefined {
  const [kind, form, count] = [get(word, Fermi.KIND), get(word, Fermi.OLD_FORM), get(word, Fermi.COUNT)];
  const submits = { subchannel: get(word, Fermi.SUBCHANNEL), method: 4 * get(word, Fermi.METHOD), count, increases: 0 };
  switch (kind) {
    case FermiKind.OLD:
      return [
        { text: "increasing (old)", submits: oldSubmission(word, ALWAYS) },
        { text: `SLI conditional ${hex(sliMask(word))}` },
        { text: `SLI user mask store ${hex(sliMask(word))}` },
        { text: "SLI conditional from the user mask" },
      ][form];
    case FermiKind.OLD_NON_INCREASING:
      return form === 0 ? { text: "non-increasing (old)", submits: oldSubmission(word, 0) } : undefined;
    case FermiKind.INCREASING:
      return { text: "increasing", submits: { ...submits, increases: ALWAYS } };
    case FermiKind.NON_INCREASING:
      return { text: "non-increasing", submits };
    case FermiKind.ONCE:
      return { text: "increase-once", submits: { ...submits, increases: 1 } };
    case FermiKind.INLINE:
      return { text: "inline", submits: { ...submits, count: 0, inline: count } };
    default:
      return undefined;
  }
}

function teslaHeader(word: number): Header | undefined {
  const text = commandKind(word, "IB") ?? commandKind(word, "DMA");
  if (text === "increasing" || text === "non-increasing")
    return { text, submits: oldSubmission(word, text === "increasing" ? ALWAYS : 0) };
  if (text === "long non-increasing") return { text, submits: { ...oldSubmission(word, 0), count: undefined } };
  if (text === "SLI conditional") return { text: `${text} ${hex(sliMask(word))}` };
  return text && { text: text === "return" ? text : `${text} to ${hex(jumpTarget(word, text))}` };
}

function tablesOf(format: PushFormat, objectClass: number | undefined, method: number): (RegisterTable | undefined)[] {
  if (method < FIRST_ENGINE_METHOD) return [PullerMethods];
  const table = format === "tesla" ? CLASS_TABLES.get(objectClass ?? 0) : objectClass === FERMI_2D ? TwoD : undefined;
  return [table, CommonMethods];
}

/** A word that is no command, and a command that the buffer cuts short, are told to `warn`. */
export function* listPushBuffer(
  words: Uint32Array,
  format: PushFormat,
  warn: (text: string) => void,
): Iterable<string> {
  // Fermi binds a class by its number. Tesla binds a handle, which nouveau's programs end with that number.
  const classes = new Map<number, number>();
  const line = (at: number, text: string): string => `${hex(4 * at, 6)}  ${hex(words[at], 8).slice(2)}  ${text}`;
  const describe = (subchannel: number, method: number, data: number): string => {
    if (method === PullerMethods.OBJECT.at) classes.set(subchannel, data & CLASS_MASK);
    const bound = classes.get(subchannel);
    for (const table of tablesOf(format, bound, method)) {
      const found = table?.byOffset.get(method);
      if (table && found) return `${table.name}.${nameOfElement(found)} = ${describeWord(found.register, data)}`;
    }
    return `${bound === undefined ? "" : `class ${hex(bound, 4)} `}method ${hex(method, 4)} = ${hex(data, 8)}`;
  };
  let invalid = 0;
  for (let at = 0; at < words.length; at++) {
    const first = at;
    const { text = "no command", submits } = (format === "fermi" ? fermiHeader : teslaHeader)(words[at]) ?? {};
    if (text === "no command" && invalid++ === 0)
      warn(`the word at ${hex(4 * at)} is the first that is no ${format} command`);
    if (!submits) {
      yield line(at, text);
      continue;
    }
    const { subchannel, method, increases, inline } = submits;
    const count = submits.count ?? words[++at] & LONG_COUNT_MASK;
    const rest = inline === undefined ? `${count} from method ${hex(method, 4)}` : describe(subchannel, method, inline);
    yield line(first, `${text}, subchannel ${subchannel}: ${rest}`);
    if (at + count >= words.length) warn(`the buffer ends inside the command at ${hex(4 * first)}`);
    for (let index = 0; index < count && at + 1 < words.length; index++)
      yield line(++at, `  ${describe(subchannel, method + 4 * Math.min(index, increases), words[at])}`);
  }
}
