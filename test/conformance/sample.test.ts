import { expect, test } from "vitest";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { choose, compare, knownFailures, runPiglit, testNames } from "./piglit.ts";

const scratch = scratchFolder();
const SAMPLE = 8;

test("a failure outside the list and a pass inside it are both news, but only among the tests that ran", () => {
  const known = new Set(["still failing", "mended", "not run"]);
  const ran = ["fine", "still failing", "mended", "broken"];
  expect(compare(ran, new Set(["still failing", "broken"]), known)).toEqual({
    newFailures: ["broken"],
    newPasses: ["mended"],
  });
});

test("shards part the chosen tests", () => {
  const tests = [..."abcdefghij"].map((name) => ({ name }));
  const names = (shard) => choose(tests, { match: "[^b]", sample: 7, shard, shards: 3 }).map(({ name }) => name);
  expect([1, 2, 3].map((shard) => names(shard).join(""))).toEqual(["aeh", "cf", "dg"]);
});

testWith("../shared")("every known failure is a test of the card's list", () => {
  const names = new Set(testNames("gt215"));
  expect([...knownFailures("gt215")].filter((name) => !names.has(name))).toEqual([]);
});

testWith(
  "cc",
  "Mesa",
  "piglit",
  "../shared",
)("a sample of piglit's tests ends as the list of failures says", () => {
  const { ran, newFailures, newPasses } = runPiglit({ card: "gt215", sample: SAMPLE, jobs: 1, log: scratch("log") });
  expect([ran.length, newFailures, newPasses]).toEqual([SAMPLE, [], []]);
});
