// The rules of docs/architecture.md on who may import whom. Types and lazy imports count too.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./cli/barzero.ts";

const LAYERS = ["cli", "tui", "src", "systems", "components"];
/** The folders and files that belong to a card, by their names. Any card of a family may use the family's. */
const OWNERS = {
  gt215: ["gt215", "nouveau", "tesla", "falcon", "seq", "video", "vp1", "vp2macro", "vuc"],
  // The Sandy Bridge streamer is a later form of the G45's.
  g45: ["g45", "i915", "gen4", "intel", "snb"],
  rv770: ["rv770", "r700"],
  r580: ["r580", "r500", "ctm"],
  radeon: ["radeon"],
  rt: ["rt", "raytrace"],
  sympl: ["sympl"],
};
const FAMILIES = { rv770: "radeon", r580: "radeon" };
/** Below `src`, only these lists lead from shared code to the cards. */
const LISTS = ["systems/isa/index.ts"];
const LONGEST_FILE = 450;

const layerOf = (path) => LAYERS.indexOf(path.split("/")[0]);

/** A card's name counts before its family's: src/host/radeon/r580.ts is the R580's. */
function ownerOf(path) {
  if (/^systems\/(bus|raster|shader|isa\/ptx)\//.test(path)) return undefined;
  const owners = path.split("/").map((part) => {
    const name = part.split(/[.-]/)[0];
    return Object.keys(OWNERS).find((owner) => OWNERS[owner].includes(name));
  });
  return owners.find((owner) => owner && !Object.values(FAMILIES).includes(owner)) ?? owners.find(Boolean);
}

function breach(from, to) {
  if (to === "package.json") return undefined;
  if (layerOf(to) < layerOf(from)) return "against the direction";
  const [user, owner] = [ownerOf(from), ownerOf(to)];
  if (!owner || owner === user || owner === FAMILIES[user]) return undefined;
  if (user) return "another card's";
  return layerOf(from) > LAYERS.indexOf("src") && !LISTS.includes(from) ? "a card's, in shared code" : undefined;
}

const importsIn = (path, text) =>
  Array.from(text.matchAll(/(?:from |import |import\(|require\(|new URL\()\s*"(\.[^"]*)"/g), ([, name]) =>
    join(dirname(path), name),
  );

const filesIn = (folders) =>
  [...new Bun.Glob(`{${folders}}/**/*.{ts,tsx}`).scanSync(ROOT)].map((path) => ({
    path,
    text: readFileSync(join(ROOT, path), "utf8"),
  }));
const SOURCES = filesIn(LAYERS);

test("the rules catch each kind of import that they forbid", () => {
  const text = 'import type { A } from "../../src/a.ts"; require("../g45/b.ts"); import("../../test/c.ts");';
  const verdicts = (path) => importsIn(path, text).map((to) => breach(path, to));
  const upward = "against the direction";
  expect(verdicts("systems/raster/x.ts")).toEqual([upward, "a card's, in shared code", upward]);
  expect(verdicts("systems/r580/x.ts")[1]).toBe("another card's");
  expect(breach("systems/radeon/x.ts", "components/r580/y.ts")).toBe("another card's");
});

test("imports run one way, shared code imports no card, and no card imports another", () => {
  expect(SOURCES.length).toBeGreaterThan(500);
  const breaches = SOURCES.flatMap(({ path, text }) =>
    importsIn(path, text).flatMap((to) => (breach(path, to) ? `${path} imports ${to}: ${breach(path, to)}` : [])),
  );
  expect(breaches).toEqual([]);
});

test("only one file writes a user's files", () => {
  const writers = SOURCES.filter(({ text }) =>
    /\b(writeFile|appendFile|copyFile|createWriteStream|Bun\.write)/.test(text),
  );
  expect(writers.map(({ path }) => path)).toEqual(["src/formats/files.ts"]);
});

test(`no source file has over ${LONGEST_FILE} lines`, () => {
  expect(
    SOURCES.filter(({ text }) => text.trimEnd().split("\n").length > LONGEST_FILE).map(({ path }) => path),
  ).toEqual([]);
});

const EXPORTED = /^export (?:abstract |async )?(?:const|function\*?|class|interface|type) (\w+)/gm;
/** What the package's users see is in types/index.d.ts, and test/released guards it. */
const PUBLISHED = ["src/index.ts"];

/** A name counts as used if it stands in a file that imports its module, or a module that passes all of it on. */
function idleExports(sources, readers) {
  const links = readers.flatMap(({ path, text }) => importsIn(path, text).map((to) => ({ to, path, text })));
  const importers = Map.groupBy(links, ({ to }) => to);
  const isUsed = (path, name) =>
    importers
      .get(path)
      ?.some(
        (user) =>
          new RegExp(`\\b${name}\\b`).test(user.text) || (/^export \*/m.test(user.text) && isUsed(user.path, name)),
      );
  return sources.flatMap(({ path, text }) =>
    Array.from(text.matchAll(EXPORTED), ([, name]) => (isUsed(path, name) ? [] : `${path} ${name}`)).flat(),
  );
}

test("nothing is exported that no other file uses", () => {
  const pair = [
    { path: "a.ts", text: "export const used = 1;\nexport type Idle = 2;" },
    { path: "b.ts", text: 'import { used } from "./a.ts";' },
  ];
  expect(idleExports(pair, pair)).toEqual(["a.ts Idle"]);
  const own = SOURCES.filter(({ path }) => !PUBLISHED.includes(path));
  expect(idleExports(own, [...SOURCES, ...filesIn(["bench", "test"])])).toEqual([]);
});
