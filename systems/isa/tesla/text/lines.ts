// Splits assembly text into statements, and those into words and operands.
import { AssemblyError } from "../../isa.ts";

export interface Lexeme {
  /** In lower case, without spaces. */
  readonly text: string;
  readonly line: number;
  readonly column: number;
}

export interface Statement {
  readonly labels: readonly Lexeme[];
  /** On a line of a listing, the words that stand before the text. */
  readonly listed: readonly number[];
  readonly lexemes: readonly Lexeme[];
}

const LONGEST_LINE = 4096;

const LISTING = /^\s*[\da-f]{8}:((?:\s+[\da-f]{8}\b){1,2})/i;
const LABEL = /^([a-z_][\w.]*):$/;
const LEXEME = /[()]|[a-z_][\w.]*:|[a-z]\d*\s*\[[^\]]*\]|[^\s,()]+/gi;

export function errorAt({ line, column }: Lexeme, message: string): AssemblyError {
  return new AssemblyError(line, column, message);
}

/** Comments become spaces, which keeps the columns of what follows them. */
function withoutComments(text: string): string {
  return text.replace(/(?:\/\/|;|^[^\S\n]*#)[^\n]*|\/\*[\s\S]*?(?:\*\/|(?![\s\S]))/gm, (comment, offset: number) => {
    if (comment.startsWith("/*") && !comment.slice(2).endsWith("*/")) {
      const before = text.slice(0, offset).split("\n");
      throw new AssemblyError(before.length, before[before.length - 1].length + 1, "this comment has no closing */");
    }
    return comment.startsWith("/*") ? comment.replace(/[^\n]/g, " ") : "";
  });
}

export function splitStatements(source: string): Statement[] {
  return withoutComments(source)
    .split("\n")
    .map((content, index) => {
      const line = index + 1;
      if (content.trimEnd().length > LONGEST_LINE)
        throw new AssemblyError(line, LONGEST_LINE + 1, `a line may have ${LONGEST_LINE} characters`);
      const [prefix = "", words = ""] = LISTING.exec(content) ?? [];
      const lexemes = [...content.slice(prefix.length).matchAll(LEXEME)].map((match) => ({
        text: match[0].toLowerCase().replace(/\s/g, ""),
        line,
        column: prefix.length + match.index + 1,
      }));
      const labels: Lexeme[] = [];
      while (lexemes.length > 0 && LABEL.test(lexemes[0].text)) {
        const label = lexemes.shift() as Lexeme;
        labels.push({ ...label, text: label.text.slice(0, -1) });
      }
      return { labels, listed: (words.match(/\S+/g) ?? []).map((word) => Number.parseInt(word, 16)), lexemes };
    });
}
