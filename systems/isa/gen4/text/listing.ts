// What Mesa's listings hold besides instructions: titles, the marks of basic blocks, bytes, and a send's second line.

const REMARK = /^\s*(?:(?:START|END) B\d+\b|Native code for |(?:SIMD\d+|\w+ vec4) shader: )/i;
const BYTES = /^\s*(?:[\da-f]{2}[ \t]+){8,16}/i;
const DESCRIPTION = /^\s*\w+ MsgDesc:[^{]*/i;
const PADDING = /^\s*(?:ne)?nop\s*(?=;)/i;

export const blank = (found: string): string => " ".repeat(found.length);

/** Gives as many lines as it takes, and keeps the columns of what is left in them. */
export function plainLines(source: string): string[] {
  const lines = source.split("\n").map((line) => (REMARK.test(line) ? "" : line.replace(BYTES, blank)));
  let last = -1;
  for (const [index, line] of lines.entries()) {
    if (DESCRIPTION.test(line) && /\bsendc?\b[^{]*$/i.test(lines[last] ?? "")) {
      lines[last] = `${lines[last].replace(/(\/\/|#).*/s, "").trimEnd()} ${line.replace(DESCRIPTION, "")}`;
      lines[index] = "";
    } else if (line.trim() !== "") last = index;
  }
  return lines;
}

/** Mesa does not say that the `nop;` which fills the second half of 16 bytes is compacted. */
export const asPadding = (line: string): string => line.replace(PADDING, "$& { compacted }");
