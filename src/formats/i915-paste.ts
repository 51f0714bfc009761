// Undoes what terminals, mail and logs do to an i915 error state on its way into a report.
import { InputError } from "../errors.ts";
import { lineAt } from "./text.ts";

const LOG_PREFIX = /^(?:<\d>)?\[ *\d+\.\d+\] ?|^\w{3} [ \d]\d [\d:]{8} \S{1,64} kernel: /gm;
const ASCII85_START = /^([> \t]{0,16})([:~][!-uz]{39,})$/gm;
const ASCII85_REST = /^[!-uz]+$/;
/** Three lines of words: fewer could be anything. */
const FIRST_WORDS = /^(?=[> \t]{0,16}([\da-f]{8}))(?:[> \t]{0,16}[\da-f]{8} : {1,2}[\da-f]{8}\n){3}/im;
const OFFSET = /\b[\da-f]{8}(?= :)/gi;
const BUFFER_TITLE = /--- [\w ]{1,40} = 0x/;
const PACKERS: readonly (readonly [magic: string, program: string])[] = [
  ["BZh", "bunzip2"],
  ["\xfd7zXZ", "unxz"],
  ["PK\x03\x04", "unzip"],
  ["\x28\xb5\x2f\xfd", "unzstd"],
];

export function refuseOtherPackers(bytes: Uint8Array, name: string): void {
  const start = String.fromCharCode(...bytes.subarray(0, 8));
  const [, program] = PACKERS.find(([magic]) => start.startsWith(magic)) ?? [];
  if (program) throw new InputError(`${name}: it is compressed, but not with gzip; unpack it with ${program} first`);
}

/** Raw ascii85 was wrapped if its second line is as long as its first. What follows a zlib stream does no harm. */
function unwrapped(text: string): string {
  let [joined, done] = ["", 0];
  for (const { 0: whole, 1: margin, 2: first, index } of text.matchAll(ASCII85_START)) {
    if (index < done) continue;
    joined += text.slice(done, index + whole.length);
    done = index + whole.length;
    for (let last = first, sure = first[0] === ":"; last.length === first.length; sure = true) {
      const line = lineAt(text, done + 1);
      last = line.startsWith(margin) ? line.slice(margin.length) : "";
      if (!ASCII85_REST.test(last) || (sure ? last.length > first.length : last.length !== first.length)) break;
      joined += last;
      done += line.length + 1;
    }
  }
  return joined + text.slice(done);
}

/** Words that come before any buffer's title become a batch of their own, which starts at their first offset. */
function titled(text: string, warn: (warning: string) => void): string {
  const found = FIRST_WORDS.exec(text);
  if (!found || BUFFER_TITLE.test(text.slice(0, found.index))) return text;
  const start = Number.parseInt(found[1], 16);
  if (start > 0) warn("its start is cut off, so the first words may lie within a command");
  const rest = text.slice(found.index);
  const end = BUFFER_TITLE.exec(rest)?.index ?? rest.length;
  const moved = rest
    .slice(0, end)
    .replace(OFFSET, (offset) => ((Number.parseInt(offset, 16) - start) >>> 0).toString(16).padStart(8, "0"));
  return `${text.slice(0, found.index)}--- batch = 0x${found[1]}\n${moved}${rest.slice(end)}`;
}

export const asWritten = (text: string, warn: (warning: string) => void): string =>
  titled(unwrapped(text.replace(LOG_PREFIX, "")), warn);
