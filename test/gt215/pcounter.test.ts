import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ColorFormat } from "../../components/gt215/formats.ts";
import { newDomain, Pcounter as P } from "../../components/gt215/pcounter.ts";
import { Pfifo } from "../../components/gt215/pfifo.ts";
import { Pgraph } from "../../components/gt215/pgraph.ts";
import { Shape, TwoD } from "../../components/gt215/two-d.ts";
import { get, put } from "../../components/registers.ts";
import { cardsOf } from "../../systems/gt215/card.ts";
import { countTo, restart, step } from "../../systems/gt215/pcounter/modes.ts";
import { addressWords, Rig } from "./rig.ts";

const [FIRST, NOT_FIRST, ALWAYS] = [0xaaaa, 0x5555, 0xffff];
const [CORE_A, IDLE, USER_0, USER_1, PERIODIC, OWN_FLAG] = [1, 0xcb, 0x69, 0x6a, 0xed, 0xfe];
const [QUAD, RECORD] = [1, 2];

function counting(settings) {
  const rig = new Rig();
  const set = (values, domain = CORE_A) => {
    for (const [name, value] of Object.entries(values)) rig.write(P, P[name], value, P[name].count > 1 ? domain : 0);
  };
  set(settings);
  const read = (...names) => names.map((name) => rig.read(P, P[name], CORE_A));
  return { rig, set, read, pulse: (user) => set({ USER_TRIGGER: 5 << user }) };
}

test("PGRAPH is busy for a clock a method and one for eight pixels, between two PM_TRIGGER methods", () => {
  const { rig, read } = counting({ CTRL: QUAD, EVENT_SRC: IDLE, EVENT_OP: NOT_FIRST });
  const { address } = rig.buffer(1024 * 256);
  rig.push(TwoD.DST_FORMAT, ColorFormat.BGRA8_UNORM, 1, 0, 1, 0, 1024, 256, 256, ...addressWords(address));
  rig.push(TwoD.DRAW_SHAPE, Shape.RECTANGLES, ColorFormat.BGRA8_UNORM, 1).push(TwoD.PM_TRIGGER, 0);
  rig.push(TwoD.DRAW_POINT32_X, 0, 0, 256, 256).run().machine.tick(100);
  rig.push(TwoD.PM_TRIGGER, 0).run();
  const [busy, cycles] = read("CTR_EVENT", "CTR_CYCLES");
  expect(Math.abs(busy - (256 * 256) / 8)).toBeLessThan(10);
  expect(cycles - busy).toBeGreaterThanOrEqual(100 * 550);
});

test("quad mode overflows at a second swap, is acknowledged step by step, and saturates", () => {
  const { rig, set, read } = counting({ CTRL: QUAD, STOP_OP: ALWAYS });
  const state = () => get(read("CTRL")[0], P.CTRL.QUAD_STATE);
  set({ PRE_OP: 0 });
  rig.machine.tick(10_000_000);
  rig.write(Pgraph, Pgraph.DEBUG_1, put(Pgraph.DEBUG_1.PM_TRIGGER));
  expect([...read("CTR_STOP", "CTR_PRE"), state()]).toEqual([0xffffffff, 0, 3]);
  expect([1, 1, 1].map((ack) => set({ QUAD_ACK_TRIGGER: ack }) ?? state())).toEqual([1, 0, 0]);
});

test("single mode skips PRE pulses, counts its periods against the threshold, and any other write aborts it", () => {
  const { rig, set, read, pulse } = counting({
    ...{ PRE_SRC: USER_0, START_SRC: USER_0, START_OP: FIRST, STOP_SRC: USER_1, STOP_OP: FIRST, EVENT_OP: ALWAYS },
    ...{ CTR_PRE: 1, CTR_STOP: 2, THRESHOLD: 3 * 550, PRE_OP: FIRST },
  });
  const state = () => get(read("CTRL")[0], P.CTRL.SINGLE_STATE);
  expect([0, 0].map(() => pulse(0) ?? state())).toEqual([1, 2]);
  for (const ticks of [3, 2, 4]) {
    rig.machine.tick(1);
    pulse(0);
    rig.machine.tick(ticks);
    pulse(1);
  }
  expect([...read("CTR_START", "CTR_EVENT"), state()]).toEqual([2, 4 * 550, 0]);
  set({ PRE_OP: FIRST, THRESHOLD: 0 });
  expect(state()).toBe(0);
});

test("a delayed argument finds edges, EVENT_B4 adds a number, and another domain sees the flag", () => {
  const RISE = 0x0a0a | put(P.EVENT_OP.OLD_0_AS_2);
  const { rig, set, read } = counting({
    ...{ CTRL: QUAD | put(P.CTRL.CTR_MODE, 1), EVENT_SRC: USER_0, EVENT_OP: RISE },
    ...{ START_SRC: (USER_0 << 16) | USER_0, SETFLAG_OP: FIRST },
  });
  for (const level of [1, 0, 1, 1, 0]) {
    set({ USER_TRIGGER: level });
    rig.machine.tick(2);
  }
  set({ PRE_OP: 0 });
  expect(read("CTR_EVENT")).toEqual([2 * 0b0101]);
  expect(rig.read(P, P.SIG_STATUS, 7) >>> 24).toBe(0x40);
});

test("PTIMER's bit 12 rises once in 2^18 nanoseconds", () => {
  const { rig, set } = counting({});
  set({ CTRL: QUAD, EVENT_SRC: 0xa3, EVENT_OP: 0x0a0a | put(P.EVENT_OP.OLD_0_AS_2) }, 0);
  const { timeBase } = cardsOf(rig.world)[0];
  rig.machine.tick(Math.round((40 * 2 ** 13 * timeBase.ticks) / timeBase.counts));
  set({ PRE_OP: 0 }, 0);
  expect(rig.read(P, P.CTR_EVENT)).toBe(40);
});

test("record mode writes a packet at each STOP and as a counter fills, up to its limit", () => {
  const { rig, set, read, pulse } = counting({ CTRL: RECORD, PRE_SRC: IDLE << 8, STOP_SRC: USER_0, STOP_OP: FIRST });
  const buffer = rig.buffer(4096);
  const [high, low] = addressWords(buffer.address);
  const [channel, selector] = [Pfifo.CHAN_INST, Pfifo.DMA_INSTANCE].map((register) => rig.read(Pfifo, register));
  rig.machine.tick(1);
  set({ RECORD_DMA: selector, RECORD_CHAN: channel + put(P.RECORD_CHAN.VALID) });
  set({ RECORD_ADDRESS_HIGH: high, RECORD_LIMIT: low + 32, RECORD_START: low });
  rig.machine.tick(2);
  pulse(0);
  rig.machine.tick(1000);
  const packets = [0, 32, 64].map((at) => [...new Uint16Array(buffer.bytes(12, at).buffer)]);
  expect(packets).toEqual([
    [1101, 0, 0, 1, 0, 1101],
    [1101 + 0xf000, 0, 0, 0, 0, 0xf000],
    [0, 0, 0, 0, 0, 0],
  ]);
  expect([read("RECORD_STATUS"), rig.faults]).toEqual([[low + 64], []]);
  set({ RECORD_ADDRESS_HIGH: 0xff, RECORD_START: 0 });
  pulse(0);
  expect([read("RECORD_STATUS"), rig.faults]).toEqual([[1], ["PFB.PT_NOT_PRESENT"]]);
});

test("counting in lumps gives what counting every cycle does", () => {
  const source = fc.array(fc.constantFrom(0, IDLE, PERIODIC, OWN_FLAG, 0xf6), { minLength: 4, maxLength: 4 });
  const word = source.map((signals) => signals.reduce((all, signal) => all * 256 + signal));
  const table = fc.oneof(fc.nat(0x1fffff), fc.constantFrom(0, FIRST, NOT_FIRST, ALWAYS));
  const inputs = P.registers.filter(({ name }) => /_(SRC|OP)$/.test(name));
  const settings = fc.tuple(...inputs.map(({ name }) => (name.endsWith("SRC") ? word : table)));
  return fc.assert(
    fc.property(settings, fc.nat(2), fc.nat(4), fc.nat(2500), (values, mode, counterMode, busyUntil) => {
      const registers = P.create();
      for (const [at, { index }] of inputs.entries()) registers[index + CORE_A] = values[at];
      registers[P.CTRL.index + CORE_A] = mode | put(P.CTRL.CTR_MODE, counterMode) | put(P.CTRL.PERIOD, 1);
      registers[P.CTR_STOP.index + CORE_A] = 3;
      const [quick, slow] = [0, 1].map(() => {
        const packets = [];
        const domain = { ...newDomain(), busyUntil, steady: false };
        return { id: CORE_A, registers, domain, packets, emit: (packet) => packets.push(packet) };
      });
      for (const counter of [quick, slow]) restart(counter);
      countTo(quick, 2500);
      while (slow.domain.cycle < 2500) step(slow, 1);
      const results = ({ domain, packets }) => [
        domain.shown,
        domain.hidden,
        domain.record,
        domain.singleState,
        packets,
      ];
      expect(results(quick)).toEqual(results(slow));
    }),
    { seed: 9, numRuns: 30 },
  );
});
