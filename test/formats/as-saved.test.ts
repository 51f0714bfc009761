import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../scratch.ts";
import { TEXT_KINDS } from "./text-kinds.ts";

const scratch = scratchFolder();
const lineEnds = (...ends) => {
  let line = 0;
  return (text) => text.replaceAll("\n", () => ends[line++ % ends.length]);
};
const wide = (text) => Buffer.from(text, "utf16le");

const WAYS = {
  "UTF-8 with a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 from Windows": (text) => wide(`\ufeff${lineEnds("\r\n")(text)}`),
  "big-endian UTF-16": (text) => wide(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": wide,
  "a code page": (text) => Buffer.from(text.replace(/\P{ASCII}/gu, "é"), "latin1"),
  "carriage returns": lineEnds("\r"),
  "mixed line ends": lineEnds("\r\n", "\n"),
  "no last line end": (text) => text.trimEnd(),
  "blank lines around it": (text) => `\n \t\n${text}\n\n  \n`,
  "blanks at the ends of lines": lineEnds(" \t\n"),
  indented: (text) => `  ${lineEnds("\n\t")(text)}`,
  tabs: (text) => text.replaceAll(" ", "\t"),
  "doubled spaces": (text) => text.replaceAll(" ", "  "),
  "no-break spaces from a web page": (text) => text.replaceAll(" ", "\u00a0"),
  "the end mark of DOS": (text) => `${text}\x1a`,
};

test.each(Object.entries(TEXT_KINDS))("%s gives one result however it is saved", async (name, [text, read]) => {
  const resultOf = async (content) => {
    writeFileSync(scratch(name), content);
    return read(scratch(name));
  };
  const clean = await resultOf(text);
  const different = [];
  for (const [way, change] of Object.entries(WAYS)) {
    const result = await resultOf(change(text)).catch((error) => error);
    if (!Bun.deepEquals(result, clean)) different.push(`${way}: ${result?.message ?? "another result"}`);
  }
  expect(different).toEqual([]);
});
