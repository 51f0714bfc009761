// The manual's pages, and what the tests look for in them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../cli/barzero.ts";

const FENCED = /^```(.*)\n((?:.*\n)*?)```$/gm;

export function pageOf(path, text) {
  const blocks = Array.from(text.matchAll(FENCED), ([, info, body]) => ({ info, body }));
  return { path, blocks, prose: text.replace(FENCED, "") };
}

export const PAGES = ["README.md", ...new Bun.Glob("docs/**/*.md").scanSync(ROOT)]
  .sort()
  .map((path) => pageOf(path, readFileSync(join(ROOT, path), "utf8")));

export const codeSpansOf = ({ prose }) =>
  Array.from(prose.matchAll(/`([^`]+)`/g), ([, code]) => code.replace(/\s+/g, " ").replaceAll("\\|", "|"));

/** The lines of the shell, each whole: a backslash or an indented option carries one on. */
export const shellLinesOf = ({ blocks }) =>
  blocks
    .filter(({ info }) => ["", "sh", "bash", "console"].includes(info))
    .flatMap(({ body }) => body.replace(/\\\n|\n(?= +\[)/g, " ").split("\n"))
    .map((line) => line.replace(/^\$ /, ""));
