import { expect, test } from "vitest";
import { DRAW_PACKETS } from "../../components/r580/control.ts";
import { Rb3d } from "../../components/r580/output.ts";
import { NOP, packet0, packet3 } from "../../components/radeon/pm4.ts";
import { put } from "../../components/registers.ts";
import { Context } from "../../components/rv770/context.ts";
import { ResourceType, TextureResource } from "../../components/rv770/engine.ts";
import { MemWrite, Opcode } from "../../components/rv770/packets.ts";
import { relocate as r580 } from "../../src/host/radeon/r580.ts";
import { relocate as rv770 } from "../../src/host/radeon/rv770.ts";
import { CommandStream } from "../../src/host/radeon/stream.ts";
import { set } from "../rv770/rig.ts";

const [GPU, SIZE] = [0x400000, 0x1000];

/** The packet's body afterwards. */
function relocated(relocate, packet) {
  const words = Uint32Array.from([...packet, ...packet3(NOP, 0), ...packet3(NOP, 0)]);
  const stream = new CommandStream(words, [{ gpu: GPU, size: SIZE }], relocate === r580);
  stream.advance();
  relocate(stream);
  return [...words.subarray(1, packet.length)];
}

test.each([
  ["a word's write", rv770, 0, SIZE - 4, (at) => packet3(Opcode.MEM_WRITE, at, put(MemWrite.ONE_WORD), 0, 0)],
  ["a double word's write", rv770, 0, SIZE - 8, (at) => packet3(Opcode.MEM_WRITE, at, 0, 0, 0)],
  ["a copy's source", rv770, 0, SIZE - 64, (at) => packet3(Opcode.CP_DMA, at, 0, 0, 0, 64)],
  ["a copy's target", rv770, 2, SIZE - 64, (at) => packet3(Opcode.CP_DMA, 0, 0, at, 0, 64)],
  ["an R580's indices", r580, 1, SIZE - 40, (at) => packet3(DRAW_PACKETS.INDX_BUFFER / 4, 0, at, 10)],
  ["an R580's colour buffer", r580, 0, SIZE, (at) => packet0(Rb3d.COLOROFFSET.at, at)],
])("%s may reach the end of its buffer, and no further", (_, relocate, word, last, packetAt) => {
  expect(relocated(relocate, packetAt(last))[word]).toBe(GPU + last);
  for (const at of [last + 4, 2 ** 32 - 4])
    expect(() => relocated(relocate, packetAt(at))).toThrow("of a buffer of 4096 bytes");
});

test("an RV770's base counts 256 bytes, and a buffer resource is cut to its buffer", () => {
  expect(relocated(rv770, set(Context.CB_COLOR_BASE, 15))[1]).toBe(GPU / 256 + 15);
  expect(() => relocated(rv770, set(Context.CB_COLOR_BASE, 17))).toThrow("of a buffer");
  const type = put(TextureResource.WORD6.TYPE, ResourceType.BUFFER);
  const resource = (at, last) =>
    relocated(rv770, packet3(Opcode.SET_RESOURCE, 0, at, last, 0, 0, 0, 0, type)).slice(1, 3);
  expect([resource(16, 99), resource(16, SIZE), resource(2 * SIZE, 99)]).toEqual([
    [GPU + 16, 99],
    [GPU + 16, SIZE - 17],
    [GPU + SIZE - 1, 0],
  ]);
});
