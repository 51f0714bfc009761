// The guide's chapters 2, 4 and 5: the units, their commands, executables and the device interface.
import { readFileSync } from "node:fs";
import {
  amCloseManagedConnection,
  amCommandBufferConsumed,
  amOpenManagedConnection,
  amSubmitCommandBuffer,
  InputError,
} from "barzero";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { COMMANDS, Condition, Location, Tiling } from "../../components/r580/ctm.ts";
import { R500 } from "../../systems/isa/r500/text/index.ts";
import { elementOffset } from "../../systems/r580/ctm/addresses.ts";
import { command, floatBits, format, Rig, RUN } from "./ctm-rig.ts";

const rig = new Rig();
const CACHES = ["inst", "constf", "consti", "constb", "inp", "cond_out"];
beforeEach(() =>
  rig.submit(
    command("flush_cond_out_cache"),
    CACHES.map((cache) => command(`inv_${cache}_cache`)),
    command("set_cond_test", Condition.ALWAYS),
    command("set_cond_loc", Location.DPP),
    command("set_cond_out_mask", 0),
    command("set_out_mask", 0xf),
  ),
);
afterEach(() => expect(rig.newFaults()).toEqual([]));

const COPY = "ld r1, s0, r0 unscaled wait acquire\nmov o0, r1 wait";
const floats = (length, each = () => 0) => rig.place(Float32Array.from({ length }, (_, index) => each(index)));
const input = ({ address }, kind, height = 1, index = 0) => command("set_inp_fmt", index, address, kind, height);
const output = ({ address }, kind, height = 1, index = 0) => command("set_out_fmt", index, address, kind, height);
const ROW = format("FLOAT32_1", 8);
const domain = (width, height = 1) => command("set_domain", 0, 0, width - 1, height - 1);

describe("addresses", () => {
  // The guide's two tables, from the highest bits down: the first part is a sum, and the others are single bits.
  const LINEAR = {
    1: "5 x4 x3 x2 x1 x0",
    2: "4 x3 x2 x1 x0 0",
    4: "3 x2 x1 x0 0 0",
    8: "2 x1 x0 0 0 0",
    16: "1 x0 0 0 0 0",
  };
  const TILED = {
    1: "6,5 y4^x6 x5^y5 y3^x5 x4^y4 y2 x3 y1 y0 x2 x1 x0",
    2: "5,5 y4^x5 x4^y5 y3^x4 x3^y4 y2 x2 y1 y0 x1 x0 0",
    4: "5,4 y3^x5 x4^y4 y2^x4 x3^y3 y1 x2 y0 x1 x0 0 0",
    8: "4,4 y3^x4 x3^y4 y2^x3 x2^y3 y1 x1 y0 x0 0 0 0",
    16: "4,3 y2^x4 x3^y3 y1^x3 x2^y2 y0 x1 x0 0 0 0 0",
  };

  function byTable(row, pitch, at) {
    const [shifts, ...bits] = row.split(" ");
    const [across, down = 0] = shifts.split(",").map(Number);
    const bitOf = (term) => (term === "0" ? 0 : (at[term[0]] >> term[1]) & 1);
    const top = (at.y >> down) * (pitch >> across) + (at.x >> across);
    return bits.reduce(
      (address, terms) => 2 * address + terms.split("^").reduce((bit, term) => bit ^ bitOf(term), 0),
      top,
    );
  }

  test.each([1, 2, 4, 8, 16])("of elements of %i bytes follow both tables", (bytes) => {
    for (let index = 0; index < 60; index++) {
      const [x, y, pitch] = [(index * 2731) % 4096, (index * 1237) % 4096, 4 * (1024 + 17 * index)];
      expect(elementOffset(bytes, false, pitch, x, y)).toBe(byTable(LINEAR[bytes], pitch, { x, y }));
      expect(elementOffset(bytes, true, pitch, x, y)).toBe(byTable(TILED[bytes], pitch, { x, y }));
    }
  });

  test.each([
    ["UINT16_1", 2],
    ["UINT8_4", 4],
    ["FLOAT32_1", 4],
    ["FLOAT32_2", 8],
    ["FLOAT32_4", 16],
  ])("a copy of %s is tiled by the table, and comes back", (data, bytes) => {
    const [width, height] = [64, 64];
    const source = rig.place(Uint16Array.from({ length: (width * height * bytes) / 2 }, (_, index) => index));
    const [tiled, back] = [0, 1].map(() => rig.place(new Uint16Array(source.view.length)));
    const [linearFormat, tiledFormat] = [Tiling.LINEAR, Tiling.TILED].map((tiling) => format(data, width, tiling));
    rig.submit(
      rig.load(COPY),
      domain(width, height),
      input(source, linearFormat, height),
      output(tiled, tiledFormat, height),
      RUN,
    );
    rig.submit(input(tiled, tiledFormat, height), output(back, linearFormat, height), RUN);
    for (const [x, y] of [
      [1, 0],
      [37, 21],
      [63, 63],
    ])
      expect(tiled.view[byTable(TILED[bytes], width, { x, y }) / 2]).toBe(((y * width + x) * bytes) / 2);
    expect(back.view.every((value, index) => value === index)).toBe(true);
  });

  test("2×2 tiling reads (x + 1, y), (x, y + 1), (x + 1, y + 1) and (x, y)", () => {
    const [source, result] = [floats(24, (index) => index), floats(32)];
    const kind = format("FLOAT32_1", 8, Tiling.LINEAR_INP_2X2);
    rig.submit(
      rig.load(COPY),
      input(source, kind, 3),
      output(result, format("FLOAT32_4", 4), 2),
      command("set_domain", 2, 1, 2, 1),
      RUN,
    );
    expect([...result.view].filter(Boolean)).toEqual([11, 18, 19, 10]);
  });

  test("scaled coordinates span the pitch and the height, and stop at the edges", () => {
    const text = "proj r2, s0, r1 wait acquire\nmov o0, r2 wait";
    const rows = [
      [0.3, 0, 0, 1],
      [-5, 0, 0, 1],
      [Number.NaN, 0, 0, 1],
      [1.2, 0, 0, 2],
    ];
    expect(rig.run(text, rows).map(([red]) => red)).toEqual([1, 0, 3, 2].map((index) => Math.fround(rows[index][0])));
  });
});

describe("commands", () => {
  test("there are 27, and anything else ends its buffer", () => {
    expect(Object.keys(COMMANDS)).toHaveLength(27);
    rig.submit([0x12345678, 0]);
    rig.submit([COMMANDS.set_domain.word, 1, 2]);
    expect(rig.newFaults()).toEqual([
      expect.stringMatching(/BAD_COMMAND: 0x12345678 .* is no command/),
      expect.stringContaining("set_domain at"),
    ]);
  });

  test("the domain is inclusive, four outputs are written, and the mask keeps channels", () => {
    const results = [0, 1, 2, 3].map(() => floats(4 * 4 * 3, () => -1));
    rig.submit(
      rig.load("mov o0, r0\nadd o1, r0, 1\nadd o2.rgb, r0, 2 & add o3.a, r0, 3 wait"),
      results.map((result, index) => output(result, format("FLOAT32_4", 4), 3, index)),
      command("set_domain", 1, 2, 3, 2),
      command("set_out_mask", 0b1011),
      RUN,
    );
    const at = (result, i, j) => [...result.view.subarray(16 * j + 4 * i, 16 * j + 4 * i + 4)];
    expect(results.map((result) => at(result, 3, 2))).toEqual([
      [3, 2, -1, 1],
      [4, 3, -1, 2],
      [5, 4, -1, -1],
      [-1, -1, -1, 4],
    ]);
    expect(results[0].view.filter((value) => value !== -1)).toHaveLength(3 * 3);
  });

  test("a command that is not pipelined must wait for the program", () => {
    const result = floats(8);
    rig.submit(
      rig.load("mov o0, 1 wait"),
      output(result, ROW),
      domain(8),
      command("start_program"),
      output(result, ROW),
      RUN,
    );
    expect(rig.newFaults()).toEqual([expect.stringContaining("NOT_PIPELINED: set_out_fmt")]);
  });

  test("the counters give all clocks, and then those of the processors", () => {
    const [result, counts] = [floats(96 * 96), rig.place(Uint32Array.of(7, 7))];
    const measured = (enable) => [
      command("init_perf_counters", enable),
      command("start_perf_counters"),
      ...RUN,
      command("stop_perf_counters"),
      ...RUN,
      command("read_perf_counters", counts.address),
    ];
    rig.submit(
      rig.load("add r1, r0, 1\nmov o0, r1 wait"),
      output(result, format("FLOAT32_1", 96), 96),
      domain(96, 96),
      measured(0),
    );
    expect([...counts.view]).toEqual([7, 7]);
    rig.submit(measured(1));
    // 48 processors run two instructions for each pair, and take a clock to start; a command takes one for each word.
    const active = (96 * 96 * 3) / 48;
    expect(counts.view[1]).toBeGreaterThanOrEqual(active);
    expect(counts.view[1]).toBeLessThanOrEqual(active + 2);
    expect(counts.view[0] - counts.view[1]).toBe(4 * 2);
  });

  test("uncached writes scatter at once, and an uncached read gets them back", () => {
    const [memory, text] = [
      floats(16),
      "mov r1, r0.rr00\nsub r1.g, 7, r0.r\nmov mem, r1 wait acquire\nuncached r2, s0, r1.gbbb unscaled wait acquire",
    ];
    rig.submit(
      rig.load(`${text}\nadd r1.r, r2.r, 10 wait\nmov r1.b, 1\nmov mem, r1\nout wait`),
      input(memory, ROW, 2),
      output(memory, ROW, 2),
      domain(8),
      command("start_program"),
      command("wait_for_idle"),
    );
    expect([...memory.view]).toEqual([7, 6, 5, 4, 3, 2, 1, 0, 17, 16, 15, 14, 13, 12, 11, 10]);
  });
});

describe("the conditional unit", () => {
  const HOLDS = {
    NEVER: "000",
    LESS: "001",
    LEQUAL: "011",
    EQUAL: "010",
    GEQUAL: "110",
    GREATER: "100",
    NOTEQUAL: "101",
    ALWAYS: "111",
  };

  for (const location of Object.keys(Location)) {
    test.each(Object.entries(HOLDS))(`at the ${location}, %s passes %s, and writes its value`, (name, holds) => {
      const [buffer, result] = [floats(8, (index) => index + 1), floats(8)];
      // The PE's value is 2, and so is the program's at the DPP. The other must not matter.
      const [given, own] = location === "PE" ? [2, 9] : [9, 2];
      rig.submit(
        rig.load(`mov o0.rgb, 1 & mov w, ${own} wait`),
        output(result, ROW),
        command("set_cond_out_fmt", buffer.address, ROW, 1),
        command("set_cond_val", floatBits(given)),
        command("set_cond_test", Condition[name]),
        command("set_cond_loc", Location[location]),
        command("set_cond_out_mask", 1),
        domain(3),
        RUN,
      );
      expect(result.view.slice(0, 3).join("")).toBe(holds);
      expect([...buffer.view.slice(0, 3)]).toEqual([1, 2, 3]);
      rig.submit(command("flush_cond_out_cache"));
      expect([...buffer.view.slice(0, 3)]).toEqual([...holds].map((passed, index) => (passed === "1" ? 2 : index + 1)));
    });
  }
});

describe("the caches", () => {
  test("outputs stay in theirs until it is flushed, which keeps what the host has written beside them", () => {
    const result = floats(8);
    rig.submit(
      rig.load("mov o0, 2 wait"),
      output(result, ROW),
      domain(2),
      command("start_program"),
      command("wait_for_idle"),
    );
    expect(result.view[0]).toBe(0);
    result.view[2] = 5;
    rig.submit(command("flush_out_cache"));
    expect([...result.view.slice(0, 4)]).toEqual([2, 2, 5, 0]);
  });

  test("an input is stale until it is invalidated, and only reading what changed is warned of", () => {
    const [source, result] = [floats(8, () => 1), floats(8)];
    rig.submit(rig.load(COPY), input(source, ROW), output(result, ROW), domain(4), RUN);
    source.view[6] = 2;
    rig.submit(RUN);
    expect(rig.newFaults()).toEqual([]);
    source.view[1] = 2;
    rig.submit(RUN);
    expect([result.view[1], rig.newFaults()]).toEqual([
      1,
      [expect.stringMatching(/STALE_READ: .* input 0; inv_inp_cache/)],
    ]);
    rig.submit(command("inv_inp_cache"), RUN);
    expect(result.view[1]).toBe(2);
  });

  test("reading an output that was not flushed is warned of", () => {
    const [first, second] = [floats(8), floats(8)];
    rig.submit(
      rig.load("mov o0, 2 wait"),
      output(first, ROW),
      domain(4),
      command("start_program"),
      command("wait_for_idle"),
    );
    rig.submit(rig.load(COPY), input(first, ROW), output(second, ROW), RUN);
    expect([second.view[0], rig.newFaults()]).toEqual([0, [expect.stringContaining("flush_out_cache is missing")]]);
  });

  test.each([
    ["constf", "mov r1, c0", Float32Array.of(1), "FLOAT32_4"],
    ["consti", "rep i0\nadd r1, r1, 1\nendrep", Uint8Array.of(1), "UINT8_4"],
    ["constb", "if b0\nmov r1, 1\nendif", Float32Array.of(1), "FLOAT32_1"],
  ])("%s is stale until it is invalidated", (cache, text, data, kind) => {
    const [constants, result] = [rig.place(data), floats(8)];
    rig.submit(
      rig.load(`${text}\nmov o0, r1 wait`),
      command(`set_${cache}_fmt`, constants.address, format(kind)),
      output(result, ROW),
      domain(1),
      RUN,
    );
    constants.view[0] = 0;
    rig.submit(RUN);
    expect([result.view[0], rig.newFaults()]).toEqual([1, [expect.stringContaining(`inv_${cache}_cache is missing`)]]);
    rig.submit(command(`inv_${cache}_cache`), RUN);
    expect(result.view[0]).toBe(0);
  });

  test("so are the instructions, here without an executable around them, and the conditional buffer", () => {
    const [code, result, buffer] = [rig.place(R500.assemble("mov o0, 2 wait last", "fragment")), floats(8), floats(8)];
    const condition = [
      command("set_cond_out_fmt", buffer.address, ROW, 1),
      command("set_cond_val", 0),
      command("set_cond_test", Condition.EQUAL),
    ];
    rig.submit(command("set_inst_fmt", code.address, 0), condition, output(result, ROW), domain(2), RUN);
    code.view.set(R500.assemble("mov o0, 3 wait last", "fragment"));
    buffer.view[1] = 1;
    result.view.fill(0);
    rig.submit(RUN);
    expect([...result.view.slice(0, 2)]).toEqual([2, 2]);
    expect(rig.newFaults()).toEqual([
      expect.stringContaining("inv_inst_cache"),
      expect.stringContaining("inv_cond_out_cache"),
    ]);
    rig.submit(command("inv_inst_cache"), command("inv_cond_out_cache"), RUN);
    expect([...result.view.slice(0, 2)]).toEqual([3, 2]);
  });
});

describe("executables", () => {
  const TEXT = "ld r5, s3, r0 wait acquire\nrep i2 wait\nmad r5, r5, c7, c9\nendrep\nmov o1+w, r5 wait last";
  const notesOf = (words) => {
    const notes = {};
    const [offset, bytes] = [words[words[7] / 4 + 1], words[words[7] / 4 + 4]];
    for (let at = offset / 4; at < (offset + bytes) / 4; at += 5 + words[at + 1] / 4) {
      expect(Buffer.from(words.slice(at + 3, at + 5).buffer).toString()).toBe("ATI DPP\0");
      notes[words[at + 2]] = { at, words: [...words.subarray(at + 5, at + 5 + words[at + 1] / 4)] };
    }
    return notes;
  };

  test("have the guide's header and its seven notes", () => {
    const words = R500.assemble(TEXT);
    const file = Buffer.from(words.buffer);
    expect([...file.subarray(0, 9)]).toEqual([0x7f, ...Buffer.from("ELF"), 1, 1, 1, 98, 1]);
    expect([file.readUInt16LE(16), file.readUInt16LE(18), file.readUInt32LE(24), file.readUInt32LE(36)]).toEqual([
      2, 122, 0, 1,
    ]);
    expect(Object.values(notesOf(words)).map((note) => note.words)).toEqual([
      [1, 1, 0, 5, 2 ** 31, 4 << 16, 4 << 16, 0xc0, 0x20000, ...new Array(18).fill(0), 5],
      [3],
      [1],
      [1],
      [7, 9],
      [2],
      [1],
    ]);
  });

  test.each([
    [1, "no program information note"],
    [2, "it uses input 3, which its notes do not list"],
    [undefined, "it needs the float constants, but there has been no set_constf_fmt"],
  ])("one that lacks note %s does not start", (type, cause) => {
    const [fresh, words] = [type ? rig : new Rig(), R500.assemble(TEXT)];
    if (type) words[notesOf(words)[type].at + 2] = 99;
    fresh.submit(command("set_inst_fmt", fresh.place(words).address, 0), RUN);
    expect(fresh.newFaults()).toEqual([expect.stringContaining(cause)]);
  });
});

describe("the bundled programs", () => {
  const bundled = (name) => rig.load(readFileSync(`roms/ctm/${name}.s`, "utf8"));

  test("multiply matrices", () => {
    const [rows, inner, columns] = [19, 48, 32];
    const [a, b, c] = [
      floats(rows * inner, (n) => ((n * 7) % 11) - 5),
      floats(inner * columns, (n) => ((n * 5) % 13) / 4),
      floats(rows * columns),
    ];
    rig.submit(
      bundled("matrix-product"),
      input(a, format("FLOAT32_4", inner / 4), rows),
      input(b, format("FLOAT32_4", columns / 4), inner, 1),
      output(c, format("FLOAT32_4", columns / 4), rows),
      command("set_consti_fmt", rig.place(Uint8Array.of(inner / 4)).address, format("UINT8_4")),
      domain(columns / 4, rows),
      RUN,
    );
    const product = (n) =>
      a.view
        .subarray(Math.floor(n / columns) * inner)
        .slice(0, inner)
        .reduce((sum, value, k) => sum + value * b.view[k * columns + (n % columns)], 0);
    expect([...c.view]).toEqual(Array.from(c.view, (_, n) => product(n)));
  });

  test("map the nearest sites by conditional output", () => {
    const [side, kind] = [24, format("FLOAT32_1", 24)];
    const sites = [
      [3, 4],
      [20, 2],
      [11, 17],
      [12, 6],
    ];
    const [distances, map] = [floats(side * side, () => Infinity), floats(side * side)];
    rig.submit(
      bundled("conditional-output"),
      output(map, kind, side),
      command("set_cond_out_fmt", distances.address, kind, side),
      command("set_cond_test", Condition.LESS),
      command("set_cond_out_mask", 1),
      domain(side, side),
      ...sites.map((site, number) => [
        command("set_constf_fmt", rig.place(Float32Array.of(...site, number)).address, format("FLOAT32_4")),
        ...RUN,
      ]),
      command("flush_cond_out_cache"),
    );
    const squares = Array.from(map.view, (_, n) =>
      sites.map(([x, y]) => ((n % side) - x) ** 2 + (Math.floor(n / side) - y) ** 2),
    );
    expect([...distances.view]).toEqual(squares.map((own) => Math.min(...own)));
    expect([...map.view]).toEqual(squares.map((own) => own.indexOf(Math.min(...own))));
  });
});

test("the device interface queues buffers, reaches local memory, and refuses what it cannot use", () => {
  expect(amOpenManagedConnection("voodoo", {})).toBeNull();
  const own = new Rig();
  const { device, info } = own;
  const [local, result] = [{ address: info.baseAddressGPU }, own.place(new Float32Array(8))];
  const buffers = [
    [own.load("add o0, r0, 2 wait"), output(local, ROW), domain(2), ...RUN],
    [own.load(COPY), input(local, ROW), output(result, ROW), ...RUN],
  ].map((commands) => own.place(Uint32Array.from(commands.flat())));
  expect(buffers.map(({ address, view }) => amSubmitCommandBuffer(device, address, view.length))).toEqual([1, 2]);
  while (!amCommandBufferConsumed(device, 2));
  expect([amCommandBufferConsumed(device, 1), ...result.view.slice(0, 3), device.faults]).toEqual([1, 2, 3, 0, []]);
  expect(amSubmitCommandBuffer(device, info.baseAddressSYS + info.arenaSizeSYS - 4, 2)).toBe(0);
  expect(() => amCommandBufferConsumed(device, 0)).toThrow(InputError);
  amCloseManagedConnection(device);
  expect(() => amCommandBufferConsumed(device, 1)).toThrow("no open device");
});
