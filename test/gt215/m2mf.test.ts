import * as fc from "fast-check";
import { expect, test } from "vitest";
import { M2mf, M2mfSide } from "../../components/gt215/m2mf.ts";
import { NotifyMode } from "../../components/gt215/object.ts";
import { FifoEngine } from "../../components/gt215/pfifo.ts";
import { Pgraph } from "../../components/gt215/pgraph.ts";
import { DmaTarget } from "../../components/gt215/vm.ts";
import { get, put } from "../../components/registers.ts";
import { dmaObject } from "../../src/host/nouveau/channel.ts";
import { element, Rig } from "./rig.ts";

const { IN, OUT } = M2mfSide;
const DENSE = M2mf.FORMAT.reset;
const counting = (length) => Uint8Array.from({ length }, (_, index) => (index % 251) + 1);

function transfer(rig, { from, to, pitches = [0, 0], length, lines = 1, format = DENSE, notify = NotifyMode.WRITE }) {
  return rig.push(M2mf.OFFSET_HIGH, 0, 0).push(M2mf.OFFSET, from, to, ...pitches, length, lines, format, notify);
}

function tile(rig, side, { height, depth, width, rows, slices, x, y, z }) {
  const { BLOCK_DIMENSIONS: BLOCK, TILING_POSITION: POSITION } = M2mf;
  const block = put(BLOCK.HEIGHT, height) + put(BLOCK.DEPTH, depth);
  rig.push(element(M2mf.LINEAR, side), 0, block, width, rows, slices, z, put(POSITION.X, x) + put(POSITION.Y, y));
}

/** The manual's address of a byte in a block-linear surface whose blocks are one gob wide. */
function manualOffset({ height, depth, width, rows }, x, y, z) {
  const [blockRows, blockSlices] = [4 << height, 1 << depth];
  const [across, down] = [Math.ceil(width / 64), Math.ceil(rows / blockRows)];
  const block = Math.floor(x / 64) + Math.floor(y / blockRows) * across + Math.floor(z / blockSlices) * across * down;
  const gob = Math.floor((y % blockRows) / 4) + ((z % blockSlices) << height);
  return ((block << (height + depth)) + gob) * 256 + (x % 64) + (y % 4) * 64;
}

test("lines are copied between pitches, from host memory to VRAM, and nothing beside them", () => {
  const rig = new Rig();
  const [source, target] = [rig.buffer(counting(12), "GART"), rig.buffer(16)];
  transfer(rig, { from: source.address, to: target.address + 1, pitches: [4, 5], length: 3, lines: 3 }).run();
  expect([...target.bytes(16)]).toEqual([0, 1, 2, 3, 0, 0, 5, 6, 7, 0, 0, 9, 10, 11, 0, 0]);
  expect(rig.faults).toEqual([]);
});

test("a negative pitch turns an image over", () => {
  const rig = new Rig();
  const [source, target] = [rig.buffer(counting(6)), rig.buffer(6)];
  transfer(rig, { from: source.address + 4, to: target.address, pitches: [-2, 2], length: 2, lines: 3 }).run();
  expect([...target.bytes(6)]).toEqual([5, 6, 3, 4, 1, 2]);
});

test("FORMAT gathers and scatters bytes, and takes only powers of two", () => {
  const rig = new Rig();
  const [source, target] = [rig.buffer(counting(12)), rig.buffer(6)];
  const format = (input, output) => put(M2mf.FORMAT.INPUT_INC, input) + put(M2mf.FORMAT.OUTPUT_INC, output);
  transfer(rig, { from: source.address, to: target.address, length: 3, format: format(4, 2) }).run();
  expect([...target.bytes(6)]).toEqual([1, 0, 5, 0, 9, 0]);
  transfer(rig, { from: source.address, to: target.address, length: 3, format: format(3, 1) }).run();
  expect(rig.faults).toEqual(["PGRAPH.DATA_ERROR.INVALID_VALUE"]);
});

test("block-linear surfaces are written and read where the manual puts each byte", async () => {
  const rig = new Rig();
  const upTo = (max) => fc.integer({ min: 0, max });
  const shape = { height: upTo(5), depth: upTo(2), x: upTo(150), y: upTo(40), z: upTo(4) };
  const size = { length: fc.integer({ min: 1, max: 200 }), lines: fc.integer({ min: 1, max: 20 }), margin: upTo(70) };
  const property = fc.property(fc.record({ ...shape, ...size }), (given) => {
    const { x, y, z, length, lines, margin } = given;
    const surface = { ...given, width: x + length + margin, rows: y + lines + margin, slices: z + 1 };
    const data = counting(length * lines);
    const [source, back] = [rig.buffer(data, "GART"), rig.buffer(data.length, "GART")];
    const tiled = rig.buffer(manualOffset(surface, surface.width - 1, surface.rows - 1, z) + 1);
    const copy = { pitches: [length, length], length, lines };
    tile(rig.push(element(M2mf.LINEAR, IN), 1), OUT, surface);
    transfer(rig, { ...copy, from: source.address, to: tiled.address });
    tile(rig.push(element(M2mf.LINEAR, OUT), 1), IN, surface);
    transfer(rig, { ...copy, from: tiled.address, to: back.address }).run();

    const expected = Buffer.alloc(tiled.size);
    for (const [index, byte] of data.entries()) {
      expected[manualOffset(surface, x + (index % length), y + Math.floor(index / length), z)] = byte;
    }
    expect(expected.equals(tiled.bytes())).toBe(true);
    expect(Buffer.from(data).equals(back.bytes(data.length))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
  expect(rig.faults).toEqual([]);
});

test("a long copy spans ticks, and later methods wait for it", () => {
  const rig = new Rig();
  const [length, lines] = [4096, 1024];
  const [source, target] = [rig.buffer(counting(length * lines)), rig.buffer(length * lines)];
  const last = rig.buffer(4);
  transfer(rig, { from: source.address, to: target.address, pitches: [length, length], length, lines });
  transfer(rig, { from: target.address + target.size - 4, to: last.address, length: 4 }).main.submit();
  rig.machine.tick(20);
  expect(rig.read(Pgraph, Pgraph.STATUS)).toBe(1);
  expect(target.words(1)).toEqual(source.words(1));
  expect(target.words(1, target.size - 4)).toEqual([0]);
  expect(last.words(1)).toEqual([0]);
  rig.run();
  expect(last.words(1)).toEqual(source.words(1, source.size - 4));
  expect(rig.read(Pgraph, Pgraph.STATUS)).toBe(0);
});

test("BUFFER_NOTIFY can write a notifier and interrupt the host", () => {
  const rig = new Rig();
  const [data, notifier] = [rig.buffer(8), rig.buffer(Array(8).fill(7))];
  const handle = 0xbeef0301;
  rig.main.channel.addObject(handle, FifoEngine.SOFTWARE, dmaObject(DmaTarget.VM, notifier.address, 32));
  rig.push(M2mf.DMA_NOTIFY, handle);
  transfer(rig, {
    from: data.address,
    to: data.address + 4,
    length: 4,
    notify: NotifyMode.WRITE_AND_AWAKEN,
  }).runToStop();
  expect(get(rig.read(Pgraph, Pgraph.INTR), Pgraph.INTR.BUFFER_NOTIFY)).toBe(1);
  const nanoseconds = expect.closeTo(1000 * rig.machine.ticks, -3.5);
  expect(notifier.words(8)).toEqual([7, 7, 7, 7, nanoseconds, 0, 0, 0]);
  expect(rig.faults).toEqual([]);
});

test("a copy that runs off its buffer traps, keeps the lines before, and the channel goes on", () => {
  const rig = new Rig();
  const source = rig.buffer(counting(8192), "GART");
  const target = rig.buffer(4096);
  transfer(rig, { from: source.address, to: target.address, pitches: [4096, 4096], length: 8, lines: 2 }).runToStop();
  expect(rig.read(Pgraph, Pgraph.TRAP)).toBe(put(Pgraph.TRAP.M2MF));
  expect(rig.faults).toEqual(["PFB.PAGE_NOT_PRESENT", "PGRAPH.TRAP.M2MF"]);
  expect(rig.machine.faults[0].address).toBe(target.address + 4096);
  transfer(rig, { from: source.address, to: target.address + 8, length: 2 }).run();
  expect([...target.bytes(11)]).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 1, 2, 0]);
});
