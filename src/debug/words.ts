/** The words of a line before its comment. Brackets keep their spaces, and so do quotes, which are dropped. */
export function wordsOf(line: string): string[] {
  const words: string[] = [];
  let open = 0;
  for (const [piece] of line.matchAll(/"[^"]*"(?!\S)|'[^']*'(?!\S)|\S+/g)) {
    if (piece.startsWith("#")) break;
    const isQuoted = /^(".*"|'.*')$/s.test(piece);
    const comment = isQuoted ? -1 : piece.indexOf("#");
    const word = isQuoted ? piece.slice(1, -1) : comment < 0 ? piece : piece.slice(0, comment);
    if (open > 0) words[words.length - 1] += ` ${word}`;
    else words.push(word);
    if (comment >= 0) break;
    if (!isQuoted) for (const [bracket] of word.matchAll(/[()[\]]/g)) open += "([".includes(bracket) ? 1 : -1;
  }
  return words;
}
