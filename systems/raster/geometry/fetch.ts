// Vertex fetch.
import type { Builder } from "../../shader/builder.ts";
import { gatherElements, lanesOf } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { unpack } from "../formats/codec.ts";
import type { Format } from "../formats/format.ts";
import { Scratch } from "../records.ts";

/** The elements from `FIRST` on, `COUNT` of them, lie at `ADDRESS`. Any other reads as zeros. */
export const Stream = { ADDRESS: 0, STRIDE: 4, FIRST: 8, COUNT: 12, BYTES: 16 } as const;

export function writeStream(
  i32: Int32Array,
  at: number,
  address: number,
  stride: number,
  first: number,
  count: number,
): void {
  i32[(at + Stream.ADDRESS) >> 2] = address;
  i32[(at + Stream.STRIDE) >> 2] = stride;
  i32[(at + Stream.FIRST) >> 2] = first;
  i32[(at + Stream.COUNT) >> 2] = count;
}

/** A stream in which every index has the same element. */
export function writeUniformStream(i32: Int32Array, at: number, address: number): void {
  writeStream(i32, at, address, 0, 0, -1);
}

export function fetchAttribute(b: Builder, format: Format, stream: Int, index: Vec, offset = 0): Vec[] {
  const field = (at: number): Vec => b.fixed.loadSplat(stream, at);
  const element = b.isub(index, field(Stream.FIRST));
  const address = b.iadd(b.imul(element, field(Stream.STRIDE)), field(Stream.ADDRESS));
  const safe = b.select(b.ult(element, field(Stream.COUNT)), offset ? b.iadd(address, offset) : address, Scratch.ZEROS);
  return unpack(b, format, gatherElements(b, format.bytes, lanesOf(b, safe)));
}
