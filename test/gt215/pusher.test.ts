import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { M2mf } from "../../components/gt215/m2mf.ts";
import { CACHE1_ENTRIES, Cache1, IbEntryHigh, Pfifo, PullerMethods, User } from "../../components/gt215/pfifo.ts";
import { get, put } from "../../components/registers.ts";
import { header, Rig, subchannelOf } from "./rig.ts";

const { REF_CNT } = PullerMethods;
const reference = (value) => [header(REF_CNT, 1), value];
const jump = (address) => address + 1;
const oldJump = (address) => 0x20000000 + address;
const call = (address) => address + 2;
const RETURN = 0x00020000;
const sliConditional = (mask) => 0x00010000 + (mask << 4);
const longNonIncreasing = (method) => 0x00030000 + method.at;

const user = (rig, register) => rig.read(User, register, rig.main.id);

/** The puller is stopped, so that what the pusher makes of the words stays in CACHE1. */
function queued(rig) {
  rig.write(Pfifo, Pfifo.PULL0, 0);
  rig.runToStop();
  const methods = [];
  for (let at = rig.read(Pfifo, Pfifo.GET) / 4; at !== rig.read(Pfifo, Pfifo.PUT) / 4; at = (at + 1) % CACHE1_ENTRIES) {
    const entry = rig.read(Cache1, Cache1.METHOD, at);
    methods.push([entry >> 13, entry & 0x1ffc, rig.read(Cache1, Cache1.DATA, at)]);
  }
  return methods;
}

function expectError(rig, name, id) {
  rig.runToStop();
  expect(get(rig.read(Pfifo, Pfifo.DMA_STATE), Pfifo.DMA_STATE.ERROR)).toBe(id);
  expect(rig.read(Pfifo, Pfifo.INTR)).toBe(put(Pfifo.INTR.DMA_PUSHER));
  expect(rig.faults.at(-1)).toBe(`PFIFO.DMA_PUSHER.${name}`);
  expect(rig.bus.idle).toBe(false);
}

describe("IB mode", () => {
  test("the three forms of method command", () => {
    const rig = new Rig();
    const method = { at: 0x400 };
    rig.main.raw(header(method, 2, { subchannel: 5 }), 1, 2, header(method, 0));
    rig.main.raw(header(method, 2, { nonIncreasing: true }), 3, 4, longNonIncreasing(method), 2, 5, 6);
    const repeated = [3, 4, 5, 6].map((data) => [0, 0x400, data]);
    expect(queued(rig)).toEqual([[5, 0x400, 1], [5, 0x404, 2], ...repeated]);
  });

  test("an increasing command wraps from the last method to the puller's, which are checked", () => {
    const rig = new Rig();
    rig.main.raw(header({ at: 0x1ff8 }, 4), 1, 2, 3, 4);
    expect(queued(rig).map(([, method]) => method)).toEqual([0x1ff8, 0x1ffc, 0]);
    expect([rig.faults, rig.read(Pfifo, Pfifo.DMA_DATA_SHADOW)]).toEqual([["PFIFO.DMA_PUSHER.INVALID_MTHD"], 4]);
  });

  test("a command goes on across entries, and DMA_MGET follows only the main ones", () => {
    const rig = new Rig();
    const [main, other] = [rig.buffer([header(REF_CNT, 2, { nonIncreasing: true }), 1]), rig.buffer([2])];
    const first = user(rig, User.IB_PUT);
    const entries = [
      main.address,
      put(IbEntryHigh.WORDS, 2),
      other.address,
      put(IbEntryHigh.WORDS, 1) + put(IbEntryHigh.NOT_MAIN),
    ];
    rig.bus.writeWords(rig.main.channel.ring.address + 8 * first, entries);
    rig.write(User, User.IB_PUT, first + 2, rig.main.id);
    rig.run();
    const read = [User.REF, User.IB_GET, User.DMA_GET, User.DMA_MGET, User.DMA_MGET_HIGH].map((name) =>
      user(rig, name),
    );
    expect(read).toEqual([2, first + 2, other.address + 4, main.address + 8, put(User.DMA_MGET_HIGH.VALID)]);
  });

  test("the ring wraps", () => {
    const rig = new Rig();
    const count = 20_000;
    const commands = rig.buffer(Uint32Array.from(Array.from({ length: count }, (_, value) => reference(value)).flat()));
    const { channel } = rig.main;
    for (let value = 0; value < count; value++) {
      if (!channel.hasRoom(1)) {
        channel.kick();
        expect(user(rig.run(), User.REF)).toBe(value - 1);
      }
      channel.push(commands.address + 8 * value, 8);
    }
    channel.kick();
    expect([user(rig.run(), User.REF), rig.faults]).toEqual([count - 1, []]);
  });

  test("CACHE1 fills and holds the pusher back, and a tick reads a bounded number of words", () => {
    const rig = new Rig();
    const values = Array.from({ length: 5000 }, (_, value) => value);
    const waiting = queued(rig.repeat(REF_CNT, values));
    expect(waiting.map(([, , data]) => data)).toEqual(values.slice(0, CACHE1_ENTRIES - 1));
    expect(rig.read(Pfifo, Pfifo.STATUS)).toBe(put(Pfifo.STATUS.FULL));
    rig.write(Pfifo, Pfifo.PULL0, 1);
    rig.machine.tick(3);
    expect(user(rig, User.REF)).toBeLessThan(3 * CACHE1_ENTRIES);
    expect([user(rig.run(), User.REF), rig.read(Pfifo, Pfifo.STATUS)]).toEqual([4999, put(Pfifo.STATUS.EMPTY)]);
  });

  test("the SLI conditional drops methods that are meant for other cards", () => {
    const rig = new Rig();
    const { SLI } = Pfifo;
    rig.write(Pfifo, SLI, put(SLI.ENABLE) + put(SLI.ACTIVE) + put(SLI.MASK, 0b01));
    rig.main.raw(...reference(1), sliConditional(0b10), ...reference(2), sliConditional(0b11), ...reference(3));
    expect(queued(rig).map(([, , data]) => data)).toEqual([1, 3]);
  });

  test.each([
    ["INVALID_MTHD", 2, [header({ at: 0x08 }, 1), 0]],
    ["INVALID_CMD", 4, [0x80000000]],
    ["INVALID_CMD", 4, [jump(0)]],
    ["INVALID_CMD", 4, [RETURN]],
    ["INVALID_CMD", 4, [sliConditional(1)]],
  ])("%s (%i) for %j stops the pusher, and the driver skips the rest of the buffer", (name, id, words) => {
    const rig = new Rig();
    rig.main.raw(...reference(1), ...words, ...reference(2));
    expectError(rig, name, id);
    expect([user(rig, User.REF), rig.read(Pfifo, Pfifo.DMA_RSVD_SHADOW)]).toEqual([1, words[0]]);
    expect(user(rig.run(), User.REF)).toBe(1);
    expect(user(rig.push(REF_CNT, 3).run(), User.REF)).toBe(3);
  });

  test.each([
    ["IB_EMPTY", 5, (buffer) => [buffer.address, 0]],
    ["MEM_FAULT", 6, (buffer) => [buffer.address + buffer.size - 8, 16]],
  ])("%s (%i), and the next entry still runs", (name, id, entryFor) => {
    const rig = new Rig();
    rig.main.channel.push(...entryFor(rig.buffer(4)));
    expectError(rig.push(REF_CNT, 9), name, id);
    expect(user(rig.run(), User.REF)).toBe(9);
  });

  test("an unreadable ring is a MEM_FAULT, from which the driver recovers", () => {
    const rig = new Rig();
    rig.write(Pfifo, Pfifo.IB_ADDRESS_LOW, 0);
    expectError(rig.push(REF_CNT, 1), "MEM_FAULT", 6);
    expect(rig.run().bus.idle).toBe(true);
  });

  test("no words for M2MF and the puller throw, or leave the channel stuck unless on a semaphore", async () => {
    const word = fc.oneof(fc.nat(300), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
    const methods = [...PullerMethods.byOffset.keys(), ...M2mf.byOffset.keys()];
    const command = fc
      .tuple(fc.constantFrom(...methods), fc.array(word, { maxLength: 4 }))
      .map(([at, data]) => [header({ at }, data.length, { subchannel: subchannelOf(M2mf) }), ...data]);
    const property = fc.property(fc.array(command, { minLength: 20, maxLength: 40 }), word, (commands, last) => {
      const rig = new Rig();
      for (const words of commands) rig.main.raw(...words).submit();
      rig.main.raw(last);
      rig.run();
      const waiting = get(rig.read(Pfifo, Pfifo.PULL1), Pfifo.PULL1.ACQUIRE_ACTIVE) === 1;
      expect(waiting || user(rig, User.IB_GET) === user(rig, User.IB_PUT)).toBe(true);
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
  });
});

describe("DMA mode", () => {
  /** Lays out pieces by offset, and lets the pusher read from the first up to `end`. */
  function start(piecesAt, end, limit = 0x1000) {
    const rig = new Rig();
    const buffer = rig.buffer(0x1000);
    for (const [offset, words] of Object.entries(piecesAt(buffer.address))) buffer.write(words, Number(offset));
    rig.write(Pfifo, Pfifo.DMA_FETCH, 0);
    rig.write(Pfifo, Pfifo.DMA_GET, buffer.address);
    rig.write(Pfifo, Pfifo.DMA_LIMIT, buffer.address + limit);
    rig.write(User, User.DMA_PUT, buffer.address + end, rig.main.id);
    return { rig, base: buffer.address };
  }

  test("jumps, calls and returns", () => {
    const program = (base) => ({
      0: [...reference(1), jump(base + 256), ...reference(99)],
      256: [call(base + 512), ...reference(3)],
      512: [...reference(2), RETURN],
    });
    const { rig, base } = start(program, 268);
    expect(queued(rig).map(([, , data]) => data)).toEqual([1, 2, 3]);
    expect([user(rig, User.DMA_GET), rig.read(Pfifo, Pfifo.DMA_GET_JMP_SHADOW)]).toEqual([base + 268, base + 12]);
  });

  test("the old jump has 29 bits of address", () => {
    const { rig } = start(() => ({ 0: [oldJump(0x1234)] }), 8);
    expectError(rig, "MEM_FAULT", 6);
    expect(user(rig, User.DMA_GET)).toBe(0x1234);
  });

  test("DMA_CGET stays in the caller during a subroutine", () => {
    const { rig, base } = start((base) => ({ 0: [call(base + 512)], 512: reference(1) }), 520);
    expect([user(rig.run(), User.DMA_CGET), user(rig, User.DMA_GET)]).toEqual([base + 4, base + 520]);
  });

  test("an endless loop keeps the card busy, but every tick ends", () => {
    const { rig } = start((base) => ({ 0: [jump(base)] }), 8);
    expect(rig.machine.runUntilIdle(50)).toBe(false);
  });

  test("DMA_PUT's high part is written and read through shadows", () => {
    const { rig } = start(() => ({}), 0);
    rig.write(Pfifo, Pfifo.PUSH0, 0);
    rig.write(User, User.DMA_PUT_HIGH, 0x12, rig.main.id);
    expect(rig.read(Pfifo, Pfifo.DMA_PUT_HIGH)).toBe(0);
    rig.write(User, User.DMA_PUT, 0x40, rig.main.id);
    const read = [User.DMA_PUT_HIGH, User.DMA_PUT, User.DMA_PUT_HIGH].map((register) => user(rig, register));
    expect(read).toEqual([0, 0x40, 0x12]);
  });

  test.each([
    ["CALL_SUBR_ACTIVE", 1, (base) => ({ 0: [call(base + 32)], 32: [call(base)] })],
    ["RET_SUBR_INACTIVE", 3, () => ({ 0: [RETURN] })],
    ["INVALID_CMD", 4, () => ({ 0: [longNonIncreasing(REF_CNT)] })],
    ["MEM_FAULT", 6, () => ({})],
  ])("%s (%i)", (name, id, program) => expectError(start(program, 128, 64).rig, name, id));
});
