// Memory by bus, physical or virtual address.
import { KIB, NOWHERE } from "../../../components/arena.ts";
import { hex } from "../../../components/registers.ts";
import { busWrite } from "../../../systems/bus/bus.ts";
import { writeArena } from "../../../systems/bus/memory.ts";
import { InputError } from "../../errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { count, place, word } from "../arguments.ts";
import type { HostCommand } from "../command.ts";
import {
  BUS,
  describeArena,
  describePlace,
  locatePlace,
  type Place,
  peekPlace,
  translate,
  VIRTUAL,
} from "../places.ts";

const DUMP = { usual: 64, most: 1024 * KIB, rowWords: 4 } as const;

function characters(value: number | undefined): string {
  const bytes = [0, 8, 16, 24].map((shift) => ((value ?? 0) >>> shift) & 0xff);
  return String.fromCharCode(...bytes).replace(/[^ -~]/g, ".");
}

/** Rows of 32-bit words. A word that cannot be had without a read's effects shows as question marks. */
export function dumpLines(machine: Machine, { space, address }: Place, length: number): string[] {
  const words = Array.from({ length: Math.ceil(length / 4) }, (_, index) =>
    peekPlace(machine, { space, address: address + 4 * index }),
  );
  const lines: string[] = [];
  for (let first = 0; first < words.length; first += DUMP.rowWords) {
    const row = words.slice(first, first + DUMP.rowWords);
    const digits = row.map((value) => (value === undefined ? "????????" : hex(value, 8).slice(2))).join(" ");
    const where = describePlace({ space, address: address + 4 * first });
    lines.push(`${where}  ${digits.padEnd(9 * DUMP.rowWords)} ${row.map(characters).join("")}`);
  }
  return lines;
}

export const MEMORY_COMMANDS: readonly HostCommand[] = [
  {
    usage: "dump PLACE [SIZE]",
    aliases: ["x", "hexdump"],
    summary: "show memory as 32-bit words; PLACE is a bus address, vram:OFFSET, ram:OFFSET or va:VIRTUAL",
    run(host, [text, size]) {
      const start = place(host, text);
      const walk = start.space === VIRTUAL ? translate(host.machine, start.address).steps : [];
      const length = size ? count(host, size, "SIZE", DUMP.most) : DUMP.usual;
      return { lines: [...walk, ...dumpLines(host.machine, start, length)] };
    },
  },
  {
    usage: "poke PLACE WORD...",
    summary: "write consecutive 32-bit words",
    run(host, [text, ...values]) {
      const { machine } = host;
      const { space, address } = place(host, text);
      const writes = values.map((value, index) => {
        const target = { space, address: address + 4 * index };
        const at = space === BUS ? target.address : locatePlace(machine, target, 4);
        if (at === NOWHERE) throw new InputError(`there is no memory at ${describePlace(target)}`);
        return [at, word(host, value)];
      });
      host.willChange("write");
      for (const [at, value] of writes) {
        if (space === BUS) busWrite(machine.world, "memory", at, 4, value);
        else writeArena(machine.world, at, value);
      }
      machine.board.poked?.(machine.world, space);
      return {};
    },
  },
  {
    usage: "walk VIRTUAL",
    aliases: ["translate"],
    summary: "show the page walk for a virtual address of the running channel",
    run(host, [text]) {
      const { steps, at } = translate(host.machine, count(host, text.replace(/^va:/i, ""), "an address"));
      return { lines: steps, value: at === NOWHERE ? "unmapped" : describeArena(host.machine.world, at) };
    },
  },
  {
    usage: "partition PLACE [LAYOUT]",
    summary: "find where the GT215's VRAM keeps a place, and set $partition, $subpartition and $block",
    run: (host, args) => require("../gt215/partition.ts").findPartition(host, args),
  },
];
