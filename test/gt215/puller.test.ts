import { describe, expect, test } from "vitest";
import { M2mf, M2mfSide } from "../../components/gt215/m2mf.ts";
import { NotifyMode } from "../../components/gt215/object.ts";
import { Cache1, FifoEngine, Pfifo, PullerMethods, SemaphoreOperation, User } from "../../components/gt215/pfifo.ts";
import { DataError, ObjectClass, Pgraph } from "../../components/gt215/pgraph.ts";
import { Pmc } from "../../components/gt215/pmc.ts";
import { DmaTarget } from "../../components/gt215/vm.ts";
import { get, put } from "../../components/registers.ts";
import { dmaObject } from "../../src/host/nouveau/channel.ts";
import { addressWords, element, header, Rig, subchannelOf } from "./rig.ts";

const { OBJECT, REF_CNT, DMA_SEMAPHORE, SEMAPHORE_OFFSET, SEMAPHORE_ACQUIRE, SEMAPHORE_RELEASE } = PullerMethods;
const { ACQUIRE_EQUAL, ACQUIRE_GEQUAL, WRITE_LONG } = SemaphoreOperation;
const FREE_SUBCHANNEL = { subchannel: 7 };

const referenceOf = (rig, channel = rig.main) => rig.read(User, User.REF, channel.id);
const semaphore = (channel, address, sequence, operation) =>
  channel.push(PullerMethods.SEMAPHORE_ADDRESS_HIGH, ...addressWords(address), sequence, operation);

function addWindow(rig, handle, buffer, offset = 0) {
  rig.main.channel.addObject(handle, FifoEngine.SOFTWARE, dmaObject(DmaTarget.VM, buffer.address + offset, 16));
  return handle;
}

describe("objects", () => {
  test("handles with the same hash are told apart, and one that is removed is gone", () => {
    const rig = new Rig();
    const buffer = rig.buffer(64);
    // A hash folds the handle 12 bits at a time.
    const handles = [0x000005, 0x005000, 0x001004].map((handle, index) => addWindow(rig, handle, buffer, 16 * index));
    rig.main.channel.removeObject(handles[0]);
    rig.push(SEMAPHORE_OFFSET, 0);
    for (const handle of handles.slice(1)) rig.push(DMA_SEMAPHORE, handle).push(SEMAPHORE_RELEASE, handle);
    rig.run();
    expect([0, 16, 32].map((offset) => buffer.words(1, offset)[0])).toEqual([0, 0x005000, 0x001004]);
    expect(rig.push(DMA_SEMAPHORE, handles[0]).run().faults).toEqual(["PFIFO.CACHE_ERROR.NO_HASH"]);
  });

  test.each([
    ["NO_HASH", "HASH_FAILED", header(OBJECT, 1, FREE_SUBCHANNEL)],
    ["NO_HASH", "HASH_FAILED", header(M2mf.DMA_NOTIFY, 1, { subchannel: subchannelOf(M2mf) })],
    ["EMPTY_SUBCHANNEL", "DEVICE_SOFTWARE", header(M2mf.NOP, 1, FREE_SUBCHANNEL)],
  ])("CACHE_ERROR %s leaves the method at the front of CACHE1 for the driver to skip", (name, cause, command) => {
    const rig = new Rig();
    rig.main.raw(command, 0xdead).push(REF_CNT, 1);
    rig.runToStop();
    const front = rig.read(Pfifo, Pfifo.GET) / 4;
    expect([rig.read(Cache1, Cache1.METHOD, front), rig.read(Cache1, Cache1.DATA, front)]).toEqual([
      command & 0xffff,
      0xdead,
    ]);
    expect([rig.read(Pfifo, Pfifo.PULL0), rig.read(Pmc, Pmc.INTR)]).toEqual([
      put(Pfifo.PULL0[cause]),
      put(Pmc.INTR.PFIFO),
    ]);
    expect([referenceOf(rig), referenceOf(rig.run())]).toEqual([0, 1]);
    expect(rig.faults).toEqual([`PFIFO.CACHE_ERROR.${name}`]);
  });

  test("PGRAPH refuses an unknown class", () => {
    const rig = new Rig();
    rig.main.channel.addObject(1, FifoEngine.PGRAPH, [0x1234]);
    rig.main.raw(header(OBJECT, 1, FREE_SUBCHANNEL), 1);
    expect(rig.runToStop().read(Pgraph, Pgraph.INTR)).toBe(put(Pgraph.INTR.ILLEGAL_CLASS));
    expect(rig.faults).toEqual(["PGRAPH.ILLEGAL_CLASS"]);
  });

  test.each([
    ["ILLEGAL_MTHD", 0x1ffc, 5, 0],
    ["DATA_ERROR.INVALID_BITFIELD", M2mf.LINE_COUNT.at, 0x800, DataError.INVALID_BITFIELD],
    ["DATA_ERROR.INVALID_ENUM", M2mf.NOTIFY.at, 2, DataError.INVALID_ENUM],
  ])("%s shows the method, and holds the channel until the driver answers", (name, at, data, code) => {
    const rig = new Rig();
    const subchannel = subchannelOf(M2mf);
    rig.main.raw(header({ at }, 1, { subchannel }), data).push(REF_CNT, 1);
    rig.runToStop();
    const { TRAPPED_ADDRESS, TRAPPED_DATA, TRAPPED_CLASS, DATA_ERROR } = Pgraph;
    const shown = [TRAPPED_ADDRESS, TRAPPED_DATA, TRAPPED_CLASS, DATA_ERROR].map((register) =>
      rig.read(Pgraph, register),
    );
    expect(shown).toEqual([at + (subchannel << 16), data, ObjectClass.M2MF, code]);
    expect([referenceOf(rig), referenceOf(rig.run())]).toEqual([0, 1]);
    expect(rig.faults).toEqual([`PGRAPH.${name}`]);
  });

  test("a run of one method stops at its bad word, and takes the same ticks when a debugger watches each", () => {
    const counts = Array.from({ length: 3000 }, (_, index) => (index === 1700 ? 0x800 : index % 0x800));
    const commands = [];
    const observer = { command: (_, data) => commands.push(data), access() {}, write() {} };
    const [plain, watched] = [undefined, observer].map((watcher) => {
      const rig = new Rig();
      rig.world.observer = watcher;
      rig.repeat(M2mf.LINE_COUNT, counts).runToStop();
      expect(rig.read(Pgraph, Pgraph.TRAPPED_DATA)).toBe(0x800);
      return [rig.machine.ticks, rig.read(Pfifo, Pfifo.GET), rig.run().machine.ticks, rig.faults];
    });
    expect(plain).toEqual(watched);
    expect(commands).toEqual(counts);
  });

  test("NOTIFY writes its notifier after the next method, and NOTIFY_INTR only interrupts", () => {
    const rig = new Rig();
    const notifier = rig.buffer([7, 7, 7, 7]);
    rig
      .push(M2mf.DMA_NOTIFY, addWindow(rig, 1, notifier))
      .push(M2mf.NOTIFY, NotifyMode.WRITE)
      .run();
    expect(notifier.words(1, 12)).toEqual([7]);
    rig.push(M2mf.NOP, 0).push(PullerMethods.NOTIFY_INTR, 0).push(REF_CNT, 1).runToStop();
    expect([notifier.words(1, 12), referenceOf(rig), rig.faults]).toEqual([[0], 1, []]);
    expect(rig.read(Pfifo, Pfifo.INTR)).toBe(put(Pfifo.INTR.NOTIFY));
  });
});

describe("semaphores", () => {
  test("the old style waits for an equal word at an offset, and writes one word", () => {
    const rig = new Rig();
    const buffer = rig.buffer([0, 0, 0, 9]);
    rig
      .push(DMA_SEMAPHORE, addWindow(rig, 1, buffer))
      .push(SEMAPHORE_OFFSET, 8, 5, 6)
      .run();
    buffer.write([7], 8);
    rig.run();
    expect(buffer.words(4)).toEqual([0, 0, 7, 9]);
    buffer.write([5], 8);
    rig.run();
    expect(buffer.words(4)).toEqual([0, 0, 6, 9]);
  });

  test("the new style writes the sequence, a zero and the time", () => {
    const rig = new Rig();
    const buffer = rig.buffer([7, 7, 7, 7]);
    rig.machine.tick(5_000_000 - rig.machine.ticks);
    semaphore(rig.main, buffer.address, 0x1234, WRITE_LONG);
    rig.run();
    expect(buffer.words(4)).toEqual([0x1234, 0, expect.closeTo(5e9 % 2 ** 32, -4), 1]);
  });

  test.each([
    [ACQUIRE_EQUAL, 5, 5, true],
    [ACQUIRE_EQUAL, 5, 6, false],
    [ACQUIRE_GEQUAL, 5, 4, false],
    [ACQUIRE_GEQUAL, 5, 6, true],
    [ACQUIRE_GEQUAL, 0xfffffffe, 1, true],
    [ACQUIRE_GEQUAL, 1, 0xfffffffe, false],
  ])("operation %i for %i, given %i, passes: %s", (operation, sequence, value, passes) => {
    const rig = new Rig();
    semaphore(rig.main, rig.buffer([value]).address, sequence, operation).push(REF_CNT, 1);
    expect(referenceOf(rig.run())).toBe(+passes);
  });

  test.each([
    ["ADDRESS_UNALIGNED", 1, SEMAPHORE_OFFSET, 2],
    ["ADDRESS_UNALIGNED", 1, PullerMethods.SEMAPHORE_ADDRESS_LOW, 1],
    ["INVALID_STATE", 2, SEMAPHORE_ACQUIRE, 0],
    ["INVALID_STATE", 2, SEMAPHORE_RELEASE, 0],
    ["ADDRESS_TOO_LARGE", 3, SEMAPHORE_OFFSET, 0x10000],
    ["ADDRESS_TOO_LARGE", 3, PullerMethods.SEMAPHORE_ADDRESS_HIGH, 0x100],
    ["MEM_FAULT", 4, PullerMethods.SEMAPHORE_TRIGGER, WRITE_LONG],
    ["MEM_FAULT", 4, PullerMethods.SEMAPHORE_TRIGGER, ACQUIRE_EQUAL],
  ])("error %s (%i)", (name, id, method, data) => {
    const rig = new Rig().push(method, data).push(REF_CNT, 1).runToStop();
    expect(get(rig.read(Pfifo, Pfifo.PULL0), Pfifo.PULL0.SEMAPHORE_ERROR)).toBe(id);
    expect([referenceOf(rig), referenceOf(rig.run())]).toEqual([0, 1]);
    expect(rig.faults.at(-1)).toBe(`PFIFO.SEMAPHORE.${name}`);
  });
});

describe("several channels", () => {
  test("two channels take turns on a semaphore, each with its own M2MF state and queued methods", () => {
    const rig = new Rig();
    const channels = [rig.main, rig.openChannel()];
    const [turn, letters, text] = [rig.buffer(16), rig.buffer(Buffer.from("ab")), rig.buffer(6)];
    for (const [side, channel] of channels.entries()) {
      channel.push(M2mf.OFFSET, letters.address + side, 0, 0, 0, 1, 1);
      for (let step = side; step < 6; step += 2) {
        semaphore(channel, turn.address, step, ACQUIRE_EQUAL);
        channel.push(element(M2mf.OFFSET, M2mfSide.OUT), text.address + step);
        semaphore(channel.push(M2mf.BUFFER_NOTIFY, 0), turn.address, step + 1, WRITE_LONG).push(REF_CNT, step);
      }
      channel.submit();
    }
    rig.run();
    expect(Buffer.from(text.bytes(6)).toString()).toBe("ababab");
    expect([channels.map((channel) => referenceOf(rig, channel)), rig.faults]).toEqual([[4, 5], []]);
  });

  /** How far a long-running channel has got when another channel's one method is done. */
  function progressWhenOtherRuns(yieldAt) {
    const rig = new Rig();
    const other = rig.openChannel();
    const values = Array.from({ length: 60_000 }, (_, value) => value + 1);
    rig.push(REF_CNT, 0).run().repeat(REF_CNT, values.slice(0, yieldAt));
    if (yieldAt) rig.push(PullerMethods.YIELD, 0);
    rig.repeat(REF_CNT, values.slice(yieldAt)).main.submit();
    other.push(REF_CNT, 1).submit();
    while (!referenceOf(rig, other) && !rig.machine.idle) rig.machine.tick();
    const progress = referenceOf(rig);
    expect(referenceOf(rig.run())).toBe(values.length);
    return progress;
  }

  test("a busy channel gives way when its timeslice ends, or at once on YIELD", () => {
    const progress = progressWhenOtherRuns(0);
    expect(progress).toBeGreaterThan(1000);
    expect(progress).toBeLessThan(60_000);
    expect(progressWhenOtherRuns(100)).toBe(100);
  });

  test("a channel runs only while it is enabled and in the playlist", () => {
    const rig = new Rig();
    const other = rig.openChannel();
    rig.push(REF_CNT, 1).run();
    const entry = rig.read(Pfifo, Pfifo.CHAN_TABLE, other.id);
    other.push(REF_CNT, 2).submit();
    rig.write(Pfifo, Pfifo.CHAN_TABLE, entry - put(Pfifo.CHAN_TABLE.ENABLE), other.id);
    expect(referenceOf(rig.run(), other)).toBe(0);
    rig.write(Pfifo, Pfifo.CHAN_TABLE, entry, other.id);
    rig.write(Pfifo, Pfifo.PLAYLIST_LENGTH, 1);
    expect(referenceOf(rig.run(), other)).toBe(0);
    rig.write(Pfifo, Pfifo.PLAYLIST_LENGTH, 2);
    expect(referenceOf(rig.run(), other)).toBe(2);
  });

  test("a doorbell for a channel that does not exist is logged", () => {
    const rig = new Rig();
    rig.write(User, User.IB_PUT, 1, 50);
    expect(rig.run().faults).toEqual(["PFIFO.NO_CHANNEL"]);
  });

  test("a channel made in a closed one's memory starts from reset", () => {
    const rig = new Rig();
    const data = rig.buffer([1, 0]);
    const old = rig.openChannel();
    old.push(M2mf.OFFSET, data.address, data.address + 4, 0, 0, 4, 1).submit();
    rig.run().fifo.close(old.channel);
    const next = rig.openChannel();
    expect(next.channel.descriptor).toBe(old.channel.descriptor);
    next.push(M2mf.BUFFER_NOTIFY, 0).submit();
    expect([rig.run().faults, data.words(2)]).toEqual([[], [1, 0]]);
  });
});
