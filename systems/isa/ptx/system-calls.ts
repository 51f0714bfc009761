// The functions that the driver provides.
import { MIB } from "../../../components/arena.ts";
import { type Lane, Trap } from "../../job/lane.ts";
import { alignUp } from "../../raster/layout.ts";
import { printf } from "./printf.ts";

export const HEAP_BYTES = 8 * MIB;
const HEAP_ALIGNMENT = 16;
const MOST_OUTPUT = 16 * MIB;

export interface Driver {
  readonly pointerBytes: number;
  /** The heap's address. */
  readonly heap: number;
}

interface SystemCall {
  /** A letter for each: `p` is as wide as a pointer, and `i` has 32 bits. */
  readonly parameters: string;
  readonly results: string;
  run(lane: Lane, args: readonly bigint[], driver: Driver): bigint;
}

export function readBytes(lane: Lane, address: number, bytes: number): bigint {
  const at = lane.reach(address, bytes);
  return lane.around.arena.u8.subarray(at, at + bytes).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
}

function readString(lane: Lane, address: bigint): string {
  const { u8 } = lane.around.arena;
  const start = lane.reach(Number(address), 1);
  const length = u8.indexOf(0, start) - start;
  if (length > MOST_OUTPUT) throw new Trap("BAD_STRING", `a string is longer than ${MOST_OUTPUT / MIB} MiB`);
  return Buffer.from(u8.subarray(lane.reach(Number(address), length), start + length)).toString("latin1");
}

export const SYSTEM_CALLS: Readonly<Record<string, SystemCall>> = {
  vprintf: {
    parameters: "pp",
    results: "i",
    run(lane, [format, list], { pointerBytes }) {
      if (format === 0n) return -1n;
      let offset = 0;
      const next = (bytes: number): bigint => {
        offset = alignUp(offset, bytes) + bytes;
        return readBytes(lane, Number(list) + offset - bytes, bytes);
      };
      const [text, count] = printf(readString(lane, format), {
        next,
        pointerBytes,
        string: (at) => readString(lane, at),
      });
      const { job } = lane.around;
      if (job.output.length + text.length > MOST_OUTPUT)
        throw new Trap("OUTPUT_FULL", `a job prints at most ${MOST_OUTPUT / MIB} MiB`);
      job.output += text;
      return BigInt(count);
    },
  },
  malloc: {
    parameters: "p",
    results: "p",
    run({ around: { job } }, [size], { heap }) {
      const bytes = alignUp(Math.max(Number(size), 1), HEAP_ALIGNMENT);
      const blocks = job.heap;
      const fitsBefore = (at: number): boolean => (blocks[at - 1] ?? heap) + bytes <= (blocks[at] ?? heap + HEAP_BYTES);
      let at = fitsBefore(blocks.length) ? blocks.length : 0;
      while (at <= blocks.length && !fitsBefore(at)) at += 2;
      if (at > blocks.length) return 0n;
      const start = blocks[at - 1] ?? heap;
      blocks.splice(at, 0, start, start + bytes);
      return BigInt(start);
    },
  },
  free: {
    parameters: "p",
    results: "",
    run({ around: { job } }, [pointer]) {
      if (pointer === 0n) return 0n;
      const at = job.heap.lastIndexOf(Number(pointer));
      if (at % 2 !== 0) throw new Trap("BAD_FREE", `0x${pointer.toString(16)} is not from malloc, or is already free`);
      job.heap.splice(at, 2);
      return 0n;
    },
  },
  __assertfail: {
    parameters: "ppipp",
    results: "",
    run(lane, [message, file, line, routine, characterBytes]) {
      if (characterBytes !== 1n) throw new Trap("ASSERT", `breach of the ABI: characters of ${characterBytes} bytes`);
      const [what, where, who] = [message, file, routine].map((address) => readString(lane, address));
      throw new Trap("ASSERT", `${where}:${line}: ${who}: assertion \`${what}\` failed`);
    },
  },
};
