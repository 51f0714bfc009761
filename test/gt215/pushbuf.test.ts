import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ThreeD } from "../../components/gt215/three-d.ts";
import { listPushBuffer } from "../../src/debug/gt215/pushbuf.ts";
import { barzero } from "../cli/barzero.ts";
import { floatBits, header } from "./rig.ts";

function list(format, ...words) {
  const warnings = [];
  const lines = [...listPushBuffer(Uint32Array.from(words), format, (text) => warnings.push(text))];
  return { lines: lines.map((line) => line.slice(20)), warnings };
}

const [INCREASING, NON_INCREASING, INLINE, ONCE] = [1, 3, 4, 5];
const fermi = (kind, count, method, subchannel = 7) =>
  (kind << 29) | (count << 16) | (subchannel << 13) | (method >> 2);
const methodsIn = ({ lines }) => lines.flatMap((line) => /method (\w+) = /.exec(line)?.[1] ?? []).map(Number);

test.each([
  [INCREASING, [0x3800, 0x3804, 0x3808]],
  [NON_INCREASING, [0x3800, 0x3800, 0x3800]],
  [ONCE, [0x3800, 0x3804, 0x3804]],
])("Fermi's command %i sends its words to the right methods", (kind, methods) =>
  expect(methodsIn(list("fermi", fermi(kind, 3, 0x3800), 1, 2, 3))).toEqual(methods),
);

test("Fermi's other commands", () => {
  const old = header({ at: 0x1234 }, 1, { subchannel: 2, nonIncreasing: true });
  expect(list("fermi", fermi(INLINE, 0x1fff, 0x300), 0x1abc0, 0x20050, 0x30000, old, 5, 0xc0000000)).toEqual({
    lines: [
      "inline, subchannel 7: method 0x0300 = 0x00001fff",
      "SLI conditional 0xabc",
      "SLI user mask store 0x5",
      "SLI conditional from the user mask",
      "non-increasing (old), subchannel 2: 1 from method 0x1234",
      "  method 0x1234 = 0x00000005",
      "no command",
    ],
    warnings: ["the word at 0x18 is the first that is no fermi command"],
  });
});

test("Tesla's commands are named by the class that a handle ends with", () => {
  const long = 0x30000 | ThreeD.CLEAR_DEPTH.at;
  const { lines, warnings } = list("tesla", header({ at: 0 }, 1), 0xbeef8597, 0x1001, long, 2, floatBits(0.5));
  expect(lines.slice(2)).toEqual([
    "jump to 0x1000",
    "long non-increasing, subchannel 0: 2 from method 0x0d90",
    "  3D.CLEAR_DEPTH = 0x3f000000 (0.5)",
  ]);
  expect(warnings).toEqual(["the buffer ends inside the command at 0xc"]);
});

test("any Fermi buffer gives a line for each word", () =>
  fc.assert(
    fc.property(fc.uint32Array(), (words) => list("fermi", ...words).lines.length === words.length),
    { seed: 3 },
  ));

test("decode lists the bundled buffer", () => {
  const { stdout, stderr, status } = barzero(["decode", "--pushbuf", "fermi", "roms/fermi.hex"]);
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toContain("0x000008  80cf6080  inline, subchannel 3: 2D.DST_FORMAT = 0x000000cf (BGRA8_UNORM)\n");
});
