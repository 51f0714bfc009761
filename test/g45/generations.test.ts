import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { listDump, parseDump } from "../../src/debug/g45-dump.ts";
import { findGeneration, generationOfDevice, listTables } from "../../src/debug/intel-tables.ts";
import { barzero } from "../cli/barzero.ts";
import { scratchFolder } from "../scratch.ts";

const scratch = scratchFolder();
const END = 0x05000000;
const digits = (value) => value.toString(16).padStart(8, "0");

function listing(device, words, engine = "render") {
  const lines = [...words, END].map((word, index) => `${digits(4 * index)} :  ${digits(word)}`);
  const state = `PCI ID: 0x${device}\n${engine} ring --- gtt_offset = 0x00000000\n${lines.join("\n")}\n`;
  const warnings = [];
  const text = [...listDump(parseDump(Buffer.from(state), "state", false), (warning) => warnings.push(warning))];
  return [...text, ...warnings].join("\n");
}

test.each(
  Object.entries({ "2a02": 4, "2e22": 4.5, "0046": 5, "0126": 6, "0166": 7, "0a16": 7.5, 1616: 8, 5917: 9, 9840: 11 }),
)("device %s is of generation %d", (device, number) =>
  expect(generationOfDevice(Number.parseInt(device, 16)).number).toBe(number),
);

const BASES = [0x61010006, 0, 0, 0, 0x5001, 0, 0, 0];
const ELEMENT = [0x78090001, 0x1a2 << 16, 5 << 28];

test.each([
  ["2a02", [0x780b0001, 0x61040000], /3DSTATE_VF_STATISTICS\n.*PIPELINE_SELECT\n.*BUFFER_END/],
  ["2e22", BASES, "GENERAL_BOUND=0x00005000"],
  ["0046", BASES, "INSTRUCTION=0x00005000"],
  ["0046", [0x74080000, 0, 0x79100000, 0], /AVC_BSD_OBJECT\n.*\n.*3DSTATE_CLEAR_PARAMS\n/],
  ["2e22", [0x79100000, 0], "3DSTATE_CLEAR_PARAMS [Ironlake]"],
  ["0102", [0x60010000, 0], "CS_URB_STATE [Ironlake]"],
  ["0102", [0x78050000, 0], "3DSTATE_URB\n"],
  ["0166", [0x78050000, 0, 0x79180000, 0], /3DSTATE_DEPTH_BUFFER\n.*\n.*3DSTATE_SO_BUFFER\n/],
  ["0102", [0x0b160001, 4, 0], "MI_SEMAPHORE_MBOX REGISTER=RBSYNC IN_REGISTER=1 COMPARE=1"],
  ["2e22", ELEMENT, /FORMAT=418 .*\n.*X=STORE_VID/],
  ["8a52", ELEMENT, /FORMAT=BC7_UNORM .*\n.*X=5/],
  ["8a52", [0x784b0000, 0x22], "TOPOLOGY=PATCHLIST_3"],
  ["8a52", [0x784d0000, (0x13 << 9) | (3 << 14)], "DESTINATION=INV_SRC_ALPHA SOURCE=SRC_ALPHA"],
  ["8a52", [0x784e0002, (4 << 5) | (7 << 23), 0, 0], /DEPTH_FUNCTION=LEQUAL .* PASS=INVERT/],
  ["8a52", [0x78550003, 0xd3, 0, 0, 0], "ELEMENT0=XY ELEMENT1=XZW"],
  ["8a52", [0x18c00001, 0x1000, 0, 0x01000000], /SECOND_LEVEL=1(.*\n){3}.*MI_USER_INTERRUPT/],
  ["9a49", [], "device 0x9a49 is of no known generation"],
])("a dump of device %s is listed with its own tables (%#)", (device, words, expected) => {
  expect(listing(device, words)).toMatch(expected);
});

test("a later video engine's commands are not taken for the media pipeline's", () => {
  expect(listing("0102", [0x70000000, 0], "bsd")).toContain("video command");
});

test("the tables of a generation can be listed", () => {
  const [early, late] = ["g45", "Ice Lake"].map((name) => [...listTables(findGeneration(name))].join("\n"));
  expect(early).toMatch(/0x192 {2}FXT1/);
  expect(early).not.toMatch(/EU_OPCODE|BC7/);
  expect(late).toMatch(/EU_OPCODE \(generation 11\).*0x04a {2}lzd/s);
  expect(late).not.toContain("FXT1");
});

test("a raw batch is taken for the first generation that has all its commands", () => {
  const dump = parseDump(Buffer.from(Uint32Array.of(0x784b0000, 4, END).buffer), "batch", false);
  expect([...listDump(dump, () => {})].join("\n")).toMatch(/generation 8 .*TOPOLOGY=TRILIST/s);
});

test("--gen says whose a raw batch is", () => {
  writeFileSync(scratch("batch"), Buffer.from(Uint32Array.of(0x7a000003, 1 << 20, 0, 0, 0, END).buffer));
  expect(barzero(["decode", scratch("batch"), "--gen", "6"]).stdout).toMatch(/Sandy Bridge.*CS_STALL=1/s);
  expect(barzero(["decode", scratch("batch"), "--gen", "3"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("choose one of: 4 "),
  });
});
