import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../cli/barzero.ts";
import { codeSpansOf, PAGES, pageOf } from "./pages.ts";

/** As GitHub makes them. */
const anchorsOf = ({ prose }) =>
  Array.from(prose.matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .replace(/\]\(.*?\)/g, "")
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );

function deadLinks(page) {
  const links = page.prose.replace(/`[^`]*`/g, "").matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g);
  return [...links].flatMap(([link, file, anchor]) => {
    const path = file ? join(dirname(page.path), file) : page.path;
    const target = file ? PAGES.find((other) => other.path === path) : page;
    const isLive = anchor ? target && anchorsOf(target).includes(anchor) : existsSync(join(ROOT, path));
    return isLive ? [] : `${page.path}: ${link.slice(2, -1)}`;
  });
}

test("a link to a missing file or heading is found", () => {
  const page = pageOf("docs/x.md", "## A `b`: c\n[1](#a-b-c) [2](#d) [3](none.md) [4](exec.md#none) [5](../LICENSE)");
  expect(deadLinks(page)).toEqual(["docs/x.md: #d", "docs/x.md: none.md", "docs/x.md: exec.md#none"]);
});

test("every link leads to a file, and to a heading in it", () => expect(PAGES.flatMap(deadLinks)).toEqual([]));

test("the ROMs, tests and benchmarks that the pages name exist", () => {
  const named = PAGES.flatMap(codeSpansOf).filter((span) => /^(roms|test|bench)\/[a-z\d/._-]+$/.test(span));
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});
