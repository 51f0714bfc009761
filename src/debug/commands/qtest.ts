// QEMU's qtest commands for ports and memory, with its replies.
import { MIB, NOWHERE } from "../../../components/arena.ts";
import { hex } from "../../../components/registers.ts";
import {
  type AccessSize,
  busFill,
  busLocate,
  busRead,
  busReadBytes,
  busWrite,
  busWriteBytes,
} from "../../../systems/bus/bus.ts";
import { InputError } from "../../errors.ts";
import { describeSize } from "../../formats/files.ts";
import { address, count } from "../arguments.ts";
import type { Host, HostCommand, Reply } from "../command.ts";
import { evaluate } from "../expression.ts";
import { quoted } from "../nearest.ts";

const LAST_PORT = 0xffff;
/** What is not plain memory is reached word by word, which is slow. */
const TRANSFER_LIMITS = { bytes: 64 * MIB, filled: 1024 * MIB, notMemory: MIB } as const;

const SUFFIXES = { b: 1, w: 2, l: 4, q: 8 } as const;

function isMemory({ machine }: Host, at: number, length: number): boolean {
  return busLocate(machine.world, at, length) !== NOWHERE;
}

function range(host: Host, args: readonly string[], most: number): [at: number, length: number] {
  const [at, length] = [address(host, args[0]), count(host, args[1], "SIZE", most)];
  if (length > TRANSFER_LIMITS.notMemory && !isMemory(host, at, length)) {
    throw new InputError(
      `a range that is not one piece of memory has at most ${describeSize(TRANSFER_LIMITS.notMemory)}`,
    );
  }
  return [at, length];
}

function readBytes(host: Host, args: readonly string[]): Buffer {
  const [at, length] = range(host, args, TRANSFER_LIMITS.bytes);
  if (!isMemory(host, at, length)) host.willChange("read");
  return Buffer.from(busReadBytes(host.machine.world, at, length).buffer);
}

export function readHex(host: Host, args: readonly string[]): Reply {
  return { value: `0x${readBytes(host, args).toString("hex")}` };
}

/** Data that is short of SIZE is padded with zeros, and data beyond it is dropped. */
export function writeHex(host: Host, args: readonly string[]): Reply {
  const [at, length] = range(host, args, TRANSFER_LIMITS.bytes);
  if (!/^0x[\da-f]+$/i.test(args[2])) throw new InputError(`DATA is 0x and hex digits, not ${quoted(args[2])}`);
  if (args[2].length % 2) throw new InputError("DATA needs two hex digits for each byte");
  const bytes = Buffer.alloc(length);
  bytes.write(args[2].slice(2), "hex");
  host.willChange("write");
  busWriteBytes(host.machine.world, at, bytes);
  return {};
}

function portCommands([suffix, size]: [string, number]): HostCommand[] {
  return [
    {
      usage: `in${suffix} PORT`,
      summary: `read ${8 * size} bits from a port`,
      run(host, [port]) {
        const at = address(host, port, LAST_PORT);
        host.willChange("read");
        return { value: hex(busRead(host.machine.world, "io", at, size as AccessSize), 4) };
      },
    },
    {
      usage: `out${suffix} PORT VALUE`,
      summary: `write ${8 * size} bits to a port`,
      run(host, [port, text]) {
        const [at, value] = [address(host, port, LAST_PORT), BigInt.asUintN(8 * size, evaluate(host, text))];
        host.willChange("write");
        busWrite(host.machine.world, "io", at, size as AccessSize, Number(value));
        return {};
      },
    },
  ];
}

function memoryCommands([suffix, size]: [string, number]): HostCommand[] {
  const part = Math.min(size, 4) as AccessSize;
  const offsets = size > 4 ? [0, 4] : [0];
  return [
    {
      usage: `read${suffix} ADDRESS`,
      summary: `read ${8 * size} bits from the bus`,
      run(host, [text]) {
        const at = address(host, text);
        if (!isMemory(host, at, size)) host.willChange("read");
        const [low, high = 0] = offsets.map((offset) => busRead(host.machine.world, "memory", at + offset, part));
        return { value: `${hex(high >>> 0, 8)}${hex(low >>> 0, 8).slice(2)}` };
      },
    },
    {
      usage: `write${suffix} ADDRESS VALUE`,
      summary: `write ${8 * size} bits to the bus`,
      run(host, args) {
        const [at, value] = [address(host, args[0]), evaluate(host, args[1])];
        host.willChange("write");
        for (const offset of offsets) {
          const bits = Number(BigInt.asUintN(8 * part, value >> BigInt(8 * offset)));
          busWrite(host.machine.world, "memory", at + offset, part, bits);
        }
        return {};
      },
    },
  ];
}

export const QTEST_COMMANDS: readonly HostCommand[] = [
  ...Object.entries(SUFFIXES).flatMap(memoryCommands),
  ...Object.entries(SUFFIXES).slice(0, -1).flatMap(portCommands),
  {
    usage: "b64read ADDRESS SIZE",
    summary: "read bytes from the bus, in base64",
    run: (host, args) => ({ value: readBytes(host, args).toString("base64") }),
  },
  {
    usage: "b64write ADDRESS SIZE DATA",
    summary: "write bytes, given in base64, to the bus",
    run(host, args) {
      const [at, length] = range(host, args, TRANSFER_LIMITS.bytes);
      if (!/^[A-Za-z\d+/]*={0,2}$/.test(args[2])) throw new InputError(`${quoted(args[2])} is not base64`);
      host.willChange("write");
      busWriteBytes(host.machine.world, at, Buffer.from(args[2], "base64").subarray(0, length));
      return {};
    },
  },
  {
    usage: "memset ADDRESS SIZE BYTE",
    summary: "fill a range of the bus with a byte",
    run(host, args) {
      const [at, length] = range(host, args, TRANSFER_LIMITS.filled);
      const byte = Number(BigInt.asUintN(8, evaluate(host, args[2])));
      host.willChange("write");
      busFill(host.machine.world, at, length, byte);
      return {};
    },
  },
  { usage: "endianness", summary: "answer `little`", run: () => ({ value: "little" }) },
];
