// The commands and the state are written out as the manual encodes them.
import { expect, test } from "vitest";
import { GEN4 } from "../../systems/isa/gen4/text/index.ts";
import { DATA, MEMORY, start } from "./rig.ts";

const [VFE, DESCRIPTORS, TABLE, SURFACE, INDIRECT, KERNELS] = [0x2000, 0x2020, 0x2080, 0x20a0, 0x2100, 0x3000];
const [GENERIC, INVERSE_SCAN] = [0, 2];
const END = "send(8) 0 null<1>UD g0<8,8,1>UD 0x87100000 { align1 }";

/** Writes a register as the surface's first row. */
const writeRow = (register) => `
  mov(8) g20<1>UD 0UD { align1 }
  mov(1) g20.2<1>UD 31UD { align1 }
  mov(8) m1<1>UD ${register}<8,8,1>UD { align1 }
  send(8) 0 null<1>UD g20<8,8,1>UD 0x05202000 { align1 }
  ${END}`;

/** Runs one object, and gives the surface's first row. */
function run(mode, kernels, inline, indirect = []) {
  using card = start();
  card.poke(MEMORY + VFE, [0, mode << 3, DESCRIPTORS]);
  for (const [index, kernel] of kernels.entries()) {
    card.poke(MEMORY + DESCRIPTORS + 16 * index, [KERNELS + 0x400 * index, 0, 0, TABLE]);
    card.poke(MEMORY + KERNELS + 0x400 * index, [...GEN4.assemble(kernel)]);
  }
  card.poke(MEMORY + TABLE, [SURFACE]);
  // One row of 32 R8_UNORM texels.
  card.poke(MEMORY + SURFACE, [(1 << 29) | (0x140 << 18), DATA, 31 << 6, 63 << 3]);
  card.poke(MEMORY + INDIRECT, [...indirect, 0]);
  card.submit(0x69040001, 0x70000001, 0, VFE, 0x71000002 + inline.length, 0, 4 * indirect.length, INDIRECT, ...inline);
  expect(card.faults()).toEqual([]);
  return Array.from({ length: 8 }, (_, word) => card.peek(MEMORY + DATA + 4 * word));
}

test("a root thread gets the object's data, and hands what it makes of it to a child", () => {
  const root = `
    mov(8) m1<1>UD g0<8,8,1>UD { align1 }
    mul(8) m2<1>UD g1<8,8,1>UD 3UD { align1 }
    send(8) 0 null<1>UD g0<8,8,1>UD 0x06300000 { align1 }
    mov(8) g9<1>UD 0UD { align1 }
    mov(1) g9.2<1>UD ${DESCRIPTORS + 16}UD { align1 }
    mov(1) g9.4<1>UD ${2 << 10}UD { align1 }
    send(8) 0 null<1>UD g9<8,8,1>UD 0x07100001 { align1 }
    ${END}`;
  const data = [1, 2, 3, 4, 5, 6, 7, 8];
  expect(run(GENERIC, [root, writeRow("g1")], data)).toEqual(data.map((value) => 3 * value));
});

test("inverse scan puts each coefficient in its place in the block", () => {
  const header = [0, 0, 1 << 11, 0, 0, 0, 0, 0];
  const coefficients = [(5 << 16) | (0 << 1), (-2 << 16) | (9 << 1) | 1];
  expect(run(INVERSE_SCAN, [writeRow("g2")], header, coefficients)).toEqual([5, 0, 0, 0, 0xfffe0000, 0, 0, 0]);
});
