import { expect, test } from "vitest";
import { Pmc } from "../../components/gt215/pmc.ts";
import { Pnvio } from "../../components/gt215/pnvio.ts";
import { Vga } from "../../components/gt215/vga.ts";
import { debug, rom } from "../debug/session.ts";
import { Rig } from "./rig.ts";

test("the script meets its expectations", () =>
  expect(debug(rom("vga.txt")).say("continue")).toContain("the ROM has ended"));

test("the stack drops a push when full and a pop when empty, and each error lasts until the opposite access", () => {
  const rig = new Rig();
  rig.write(Vga, Vga.STACK_CONFIG, 3);
  for (let count = 0; count <= 0x200; count++) rig.write(Vga, Vga.STACK_VAL, count + 1);
  expect(rig.read(Vga, Vga.STACK_CTRL)).toBe(0x60);
  const popped = Array.from({ length: 0x201 }, () => rig.read(Vga, Vga.STACK_VAL));
  expect([...popped.slice(0, 2), ...popped.slice(-3)]).toEqual([0, 0xff, 2, 1, 1]);
  expect(rig.read(Vga, Vga.STACK_CTRL)).toBe(0x90);
  rig.write(Vga, Vga.STACK_CTRL, 1);
  expect(rig.read(Vga, Vga.STACK_CTRL)).toBe(0);
});

test("a client unlocks only its own mutexes", () => {
  const rig = new Rig();
  rig.write(Vga, Vga.MUTEX_TRYLOCK_A, 0b11, 1);
  rig.write(Vga, Vga.MUTEX_UNLOCK_B, 0b01, 1);
  rig.write(Vga, Vga.MUTEX_UNLOCK_A, 0b10, 1);
  rig.write(Vga, Vga.MUTEX_TRYLOCK_B, 0b11, 1);
  expect([Vga.MUTEX_UNLOCK_A, Vga.MUTEX_UNLOCK_B].map((register) => rig.read(Vga, register, 1))).toEqual([0b01, 0b10]);
});

test("GPIO line 25 notes its rise and its fall, and interrupts only as enabled", () => {
  const rig = new Rig();
  rig.write(Pnvio, Pnvio.GPIO_INTR_EN, 1 << 25, 1);
  rig.write(Pnvio, Pnvio.GPIO_HIGH, 0x10, 1);
  expect([rig.read(Pnvio, Pnvio.GPIO_INTR, 1), rig.read(Pmc, Pmc.INTR)]).toEqual([1 << 9, 0]);
  rig.write(Pnvio, Pnvio.GPIO_HIGH, 0x30, 1);
  expect([rig.read(Pnvio, Pnvio.GPIO_INTR, 1), rig.read(Pmc, Pmc.INTR)]).toEqual([(1 << 9) | (1 << 25), 1 << 21]);
});
