import * as fc from "fast-check";
import { expect, test } from "vitest";
import { FILLER, NOP, packet0, packet3 } from "../../components/radeon/pm4.ts";
import { put } from "../../components/registers.ts";
import { Context } from "../../components/rv770/context.ts";
import { Eop, EopData, EopInterrupt, MemWrite, Opcode, WaitRegMem } from "../../components/rv770/packets.ts";
import { Cp, Ih, InterruptSource, Mc, Me, PTE } from "../../components/rv770/system.ts";
import { PrimitiveType } from "../../components/rv770/values.ts";
import { CommandStream } from "../../src/host/radeon/stream.ts";
import { assemble } from "../../systems/isa/r700/text/assemble.ts";
import { At, drawAuto, RING_WORDS, Rig, set } from "./rig.ts";

const store = (address, value) => packet3(Opcode.MEM_WRITE, address, put(MemWrite.ONE_WORD), value, 0);
const EQUAL = 3;

test("the ring wraps, and a packet waits until all of it is written", () => {
  const rig = new Rig();
  rig.submit(new Array(RING_WORDS - 2).fill(FILLER));
  const packet = store(At.OUT, 7);
  expect(rig.submit(packet.slice(0, 3))).toBe(true);
  expect([rig.read(At.OUT), rig.device.read(Cp, Cp.RB_RPTR)]).toEqual([[0], RING_WORDS - 2]);
  rig.submit(packet.slice(3), packet0(Me.SCRATCH_REG.at + 4, 5, 6));
  expect([rig.read(At.OUT), rig.device.read(Me, Me.SCRATCH_REG, 2), rig.faults]).toEqual([[7], 6, []]);
});

test("an indirect buffer runs before the ring goes on, across pages, and may not start another", () => {
  const rig = new Rig();
  const words = [...store(At.OUT, 1), ...store(At.OUT + 4, 2), ...packet3(Opcode.INDIRECT_BUFFER, At.MORE, 0, 1)];
  rig.write(At.DATA - 8, words);
  rig.submit(packet3(Opcode.INDIRECT_BUFFER, At.DATA - 8, 0, words.length), store(At.OUT + 4, 3));
  expect([rig.read(At.OUT, 2), rig.faults]).toEqual([[1, 3], ["NESTED_INDIRECT_BUFFER"]]);
  rig.submit(packet3(Opcode.INDIRECT_BUFFER, At.DATA - 8, 0, 3));
  expect(rig.faults.at(-1)).toBe("TRUNCATED_PACKET");
});

test("WAIT_REG_MEM leaves the machine idle until the host writes the value", () => {
  const rig = new Rig();
  const control = put(WaitRegMem.FUNCTION, EQUAL) + put(WaitRegMem.IN_MEMORY);
  expect(rig.submit(packet3(Opcode.WAIT_REG_MEM, control, At.DATA, 0, 9, 0xff, 4), store(At.OUT, 1))).toBe(true);
  expect(rig.machine.board.debug.waits(rig.machine.world)).toEqual(["the CP waits for the condition of WAIT_REG_MEM"]);
  expect(rig.read(At.OUT)).toEqual([0]);
  rig.write(At.DATA, [0x109]);
  rig.machine.runUntilIdle();
  expect(rig.read(At.OUT)).toEqual([1]);
});

test("the GART maps host pages, and faults on one that is absent or read-only", () => {
  const rig = new Rig();
  const [window, page] = [0x80000000, 0x345000];
  rig.write(At.MORE, [page + (PTE.readable | PTE.writable), 0, 0, 0, page + PTE.readable, 0]);
  rig.device.write(Mc, Mc.VM_CONTEXT0_PAGE_TABLE_BASE_ADDR, At.MORE / 4096);
  rig.device.write(Mc, Mc.VM_CONTEXT0_PAGE_TABLE_START_ADDR, window / 4096);
  rig.device.write(Mc, Mc.VM_CONTEXT0_PAGE_TABLE_END_ADDR, window / 4096 + 2);
  rig.device.write(Mc, Mc.VM_CONTEXT0_CNTL, 1);
  rig.submit([0, 1, 2, 3].flatMap((n) => store(window + 4096 * n + 8, 10 + n)));
  rig.submit(packet3(Opcode.CP_DMA, window + 8192 + 8, 0, At.OUT, 0, 4));
  expect([rig.bus.read(page + 8), rig.read(At.OUT)]).toEqual([10, [10]]);
  expect(rig.faults).toEqual(["PAGE_NOT_PRESENT", "PAGE_NOT_PRESENT", "OUT_OF_RANGE"]);
});

test("a fence writes its value, and interrupts through the ring until the host has read that", () => {
  const rig = new Rig();
  const { device, bus } = rig;
  device.write(Ih, Ih.RB_BASE, At.MORE / 256);
  device.write(Ih, Ih.RB_CNTL, put(Ih.RB_CNTL.RB_ENABLE) + put(Ih.RB_CNTL.RB_SIZE, 6));
  device.write(Ih, Ih.CNTL, 1);
  device.write(Me, Me.CP_INT_CNTL, put(Me.CP_INT_CNTL.TIME_STAMP_INT_ENABLE));
  const selects = put(Eop.DATA_SEL, EopData.TWO_WORDS) + put(Eop.INT_SEL, EopInterrupt.AFTER_WRITE);
  rig.submit(packet3(Opcode.EVENT_WRITE_EOP, 0, At.OUT, selects, 41, 42));
  expect([rig.read(At.OUT, 2), rig.read(At.MORE), bus.idle]).toEqual([[41, 42], [InterruptSource.CP_EOP], false]);
  device.write(Ih, Ih.RB_RPTR, device.read(Ih, Ih.RB_WPTR));
  expect(bus.idle).toBe(true);
});

test("a stream's relocations are taken in order, and a missing one refuses it", () => {
  const words = Uint32Array.from([...store(4, 0), ...packet3(NOP, 4), FILLER, ...store(8, 0)]);
  const stream = new CommandStream(words, [{ gpu: 100 }, { gpu: 200 }], false);
  expect([stream.advance(), stream.relocation().gpu, stream.advance()]).toEqual([true, 200, true]);
  expect(() => stream.relocation()).toThrow("the packet at word 8 lacks a relocation");
});

test("no packets and no context make the emulator throw", async () => {
  const rig = new Rig({ engine: "interpreter" });
  const word = fc.oneof(fc.nat(20), fc.constant(At.DATA / 256), fc.nat(0xffffffff));
  const state = fc.tuple(fc.constantFrom(...Context.registers), word).map(([register, value]) => set(register, value));
  const harmless = Object.values(Opcode).filter(
    (own) => ![Opcode.WAIT_REG_MEM, Opcode.CP_DMA, Opcode.NUM_INSTANCES].includes(own),
  );
  const command = fc
    .tuple(fc.constantFrom(...harmless), fc.array(fc.nat(40), { minLength: 1, maxLength: 7 }))
    .map(([opcode, body]) => packet3(opcode, ...body));
  const program = assemble("EXP: POS0, R0\nEXP_DONE: PIX0, R0\nEND_OF_PROGRAM");
  for (let page = 0; page <= 20; page++) rig.write(256 * page, program);
  rig.write(At.DATA, program);
  rig.submit(drawAuto(PrimitiveType.TRIANGLES, 0));
  await fc.assert(
    fc.property(fc.array(fc.oneof(state, state, command), { maxLength: 40 }), (packets) => rig.submit(...packets)),
    { seed: 7, numRuns: 60 },
  );
});
