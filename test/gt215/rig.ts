// A booted GT215 for tests, set up over the bus by the same code as exec's.
import { Compute } from "../../components/gt215/compute.ts";
import { M2mf } from "../../components/gt215/m2mf.ts";
import { CommandHeader, FifoEngine, PullerMethods } from "../../components/gt215/pfifo.ts";
import { ObjectClass } from "../../components/gt215/pgraph.ts";
import { ThreeD } from "../../components/gt215/three-d.ts";
import { TwoD } from "../../components/gt215/two-d.ts";
import { put } from "../../components/registers.ts";
import { HostBus } from "../../src/host/bus.ts";
import { WHOLE_VM } from "../../src/host/nouveau/channel.ts";
import { Device } from "../../src/host/nouveau/device.ts";
import { Fifo } from "../../src/host/nouveau/fifo.ts";
import { serviceInterrupt } from "../../src/host/nouveau/interrupts.ts";
import { CardMemory } from "../../src/host/nouveau/memory.ts";
import { Machine } from "../../src/machine/machine.ts";
import { busReadBytes, busWriteBytes } from "../../systems/bus/bus.ts";

/** The handle of the DMA object that spans the whole VM. Every class's DMA methods start out set to it. */
export const VM_HANDLE = 0xbeef0201;
export const classHandle = (objectClass) => 0xbeef0000 + objectClass;

/** By subchannel. */
const CLASSES = [
  [ThreeD, ObjectClass.THREE_D],
  [TwoD, ObjectClass.TWO_D],
  [M2mf, ObjectClass.M2MF],
  [Compute, ObjectClass.COMPUTE],
];
const MOST_TICKS = 10_000_000;

export const subchannelOf = (table) => CLASSES.findIndex(([known]) => known === table);

/** One element of an array of methods or registers: `push(element(ThreeD.RT_FORMAT, 1), …)`. */
export const element = (register, index) => ({ ...register, at: register.at + index * register.stride, of: register });

export const floatBits = (value) => new Uint32Array(Float32Array.of(value).buffer)[0];

/** The high and low word of an address, in the order that methods take them. */
export const addressWords = (address) => [Math.floor(address / 2 ** 32), address >>> 0];

/** The first word of a command. */
export function header(method, count, { subchannel = 0, nonIncreasing = false } = {}) {
  const { METHOD, SUBCHANNEL, COUNT, NON_INCREASING } = CommandHeader;
  return (
    put(METHOD, method.at / 4) + put(SUBCHANNEL, subchannel) + put(COUNT, count) + put(NON_INCREASING, +nonIncreasing)
  );
}

/** Mapped memory. `address` is virtual, as methods take it; `memory` has the linear and the bus address. */
class RigBuffer {
  constructor(world, memory) {
    Object.assign(this, { world, memory, address: memory.virtual, size: memory.size });
  }

  /** Writes a typed array, or a plain array as 32-bit words. */
  write(data, offset = 0) {
    const { buffer, byteOffset, byteLength } = Array.isArray(data) ? Uint32Array.from(data) : data;
    busWriteBytes(this.world, this.memory.address + offset, new Uint8Array(buffer, byteOffset, byteLength));
    return this;
  }

  bytes(count = this.size, offset = 0) {
    return busReadBytes(this.world, this.memory.address + offset, count);
  }

  words(count = this.size / 4, offset = 0) {
    return [...new Uint32Array(this.bytes(4 * count, offset).buffer)];
  }

  floats(count = this.size / 4, offset = 0) {
    return [...new Float32Array(this.bytes(4 * count, offset).buffer)];
  }
}

/** A channel with every class bound, and the commands that are being put together for it. */
class RigChannel {
  words = [];

  constructor(rig) {
    this.rig = rig;
    this.channel = rig.fifo.open();
    this.id = this.channel.id;
    this.channel.addObject(VM_HANDLE, FifoEngine.SOFTWARE, WHOLE_VM);
    this.push(PullerMethods.DMA_SEMAPHORE, VM_HANDLE);
    for (const [subchannel, [table, objectClass]] of CLASSES.entries()) {
      this.channel.addObject(classHandle(objectClass), FifoEngine.PGRAPH, [objectClass]);
      this.raw(header(PullerMethods.OBJECT, 1, { subchannel }), classHandle(objectClass));
      for (const { register, element: index } of table.byOffset.values()) {
        if (register.name.startsWith("DMA_")) this.push(element(register, index), VM_HANDLE);
      }
    }
  }

  /** Sends values to a method and those after it. Values for float methods are given as numbers. */
  push(method, ...values) {
    return this.methods(method, values, false);
  }

  /** Sends all the values, however many, to one method. */
  repeat(method, values) {
    for (let at = 0; at < values.length; at += CommandHeader.COUNT.mask) {
      this.methods(method, Array.from(values.slice(at, at + CommandHeader.COUNT.mask)), true);
    }
    return this;
  }

  methods(method, values, nonIncreasing) {
    const found = CLASSES.findIndex(([table]) => table.registers.includes(method.of ?? method));
    const subchannel = Math.max(found, 0);
    const isFloat = (index) =>
      CLASSES[found]?.[0].byOffset.get(method.at + (nonIncreasing ? 0 : 4 * index))?.register.float;
    const data = values.map((value, index) => (isFloat(index) ? floatBits(value) : value));
    return this.raw(header(method, values.length, { subchannel, nonIncreasing }), ...data);
  }

  raw(...words) {
    this.words.push(...words);
    return this;
  }

  /** Hands the commands so far to the card, which does not run yet. */
  submit() {
    if (this.words.length === 0) return this;
    this.channel.push(this.rig.buffer(this.words, "GART").address, 4 * this.words.length);
    this.channel.kick();
    this.words = [];
    return this;
  }
}

/** `new Rig().push(TwoD.OPERATION, 3).run()`. Call `close` if the test may have started worker threads. */
export class Rig {
  constructor(settings = {}) {
    this.machine = new Machine({ card: "gt215", threads: 1, ...settings });
    this.world = this.machine.world;
    this.bus = new HostBus(this.machine);
    this.device = new Device(this.bus);
    this.memory = new CardMemory(this.device);
    this.fifo = new Fifo(this.device, this.memory);
    this.main = this.openChannel();
  }

  openChannel() {
    const channel = new RigChannel(this).submit();
    this.machine.runUntilIdle(MOST_TICKS);
    return channel;
  }

  /** A zeroed buffer of a size in bytes, or one that holds an array. */
  buffer(contents, domain = "VRAM") {
    const bytes = typeof contents === "number" ? contents : (contents.byteLength ?? 4 * contents.length);
    const memory = this.memory.allocate(domain, bytes);
    this.memory.map(memory);
    const buffer = new RigBuffer(this.world, memory);
    return typeof contents === "number" ? buffer : buffer.write(contents);
  }

  push(method, ...values) {
    this.main.push(method, ...values);
    return this;
  }

  repeat(method, values) {
    this.main.repeat(method, values);
    return this;
  }

  /** Submits, and runs until the card is idle or an error has stopped it. */
  runToStop() {
    this.main.submit();
    if (!this.machine.runUntilIdle(MOST_TICKS)) throw new Error(`the card is still busy after ${MOST_TICKS} ticks`);
    return this;
  }

  /** Submits, and runs to the end. Errors are served as a driver would, and show in `faults`. */
  run() {
    for (this.runToStop(); this.bus.takeInterrupt(); this.runToStop()) serviceInterrupt(this.device);
    return this;
  }

  /** A register of BAR0: `read(Pmc, Pmc.ID)`. */
  read(table, register, index = 0) {
    return this.device.read(table, register, index);
  }

  write(table, register, value, index = 0) {
    this.device.write(table, register, value, index);
  }

  /** The log so far, each fault as `BLOCK.NAME`. */
  get faults() {
    return this.machine.faults.map(({ block, name }) => `${block}.${name}`);
  }

  close() {
    this.machine.close();
  }
}
