// Plays an mmiotrace as a ROM, at its own pace, and compares what each read finds.
import { hex } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import { busRead, busWrite } from "../../systems/bus/bus.ts";
import { baseOf, decodersOf } from "../../systems/bus/pci.ts";
import { notImplemented } from "../../systems/faults.ts";
import { parseMmiotrace, type TracedAccess } from "../formats/mmiotrace.ts";
import type { Program } from "../machine/player.ts";
import { describeWord } from "./describe.ts";
import { type BusAddress, fullName, registerAt } from "./registers.ts";

function placeOf(world: World, { slot, offset, size }: TracedAccess): BusAddress | undefined {
  const bar = decodersOf(world).find((decoder) => decoder.slot === slot);
  return bar && offset + size <= bar.size ? { space: "memory", address: baseOf(bar) + offset } : undefined;
}

function describe(world: World, access: TracedAccess, value: number): [name: string, value: string] {
  const place = placeOf(world, access);
  const named = place && access.size === 4 ? registerAt(world, place) : undefined;
  const word = access.size === 4 ? describeWord(named?.register, value) : hex(value, 2 * access.size);
  return [named ? fullName(named) : `BAR${access.slot}+${hex(access.offset, 6)}`, word];
}

export function mmiotrace(bytes: Uint8Array, name: string, text: string): Program {
  const accesses = parseMmiotrace(text, name);
  const program: Program = {
    name,
    card: undefined,
    bytes,
    length: accesses.length,
    placeOf: (index) => `${name}:${accesses[index].line}`,
    textOf: ({ world }, index) =>
      `${accesses[index].write ? "write" : "read"} ${describe(world, accesses[index], accesses[index].value).join(" = ")}`,
    execute({ world, ticks }, index) {
      const access = accesses[index];
      const place = placeOf(world, access);
      if (!place)
        notImplemented(world, { block: `BAR${access.slot}`, name: "SIZE", detail: "the traced card's BAR is larger" });
      else if (access.write) busWrite(world, place.space, place.address, access.size, access.value);
      else {
        const found = busRead(world, place.space, place.address, access.size);
        if (found !== access.value) {
          const [[register, here], [, there]] = [found, access.value].map((value) => describe(world, access, value));
          program.onDifference?.(
            `${program.placeOf(index)}: ${register} reads ${here}, and on the traced card ${there}`,
          );
        }
      }
      const tick = accesses[index + 1]?.time ?? 0;
      return tick > ticks ? { kind: "waitTick", tick } : undefined;
    },
  };
  return program;
}
