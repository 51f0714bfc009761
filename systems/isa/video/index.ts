// The instruction sets of the video processors. Each is loaded when it is first asked for.
import type { Isa } from "../isa.ts";
import type { InstructionSet } from "./text.ts";

const vuc = (generation: number) => (): InstructionSet => require("../vuc/table.ts").vucSet(generation);

const SETS: Readonly<Record<string, () => InstructionSet>> = {
  vuc: vuc(4),
  vuc3: vuc(3),
  vuc2: vuc(2),
  vp2macro: () => require("../vp2macro/table.ts").MACRO_SET,
  vp1: () => require("../vp1/table.ts").VP1_SET,
};

export const VIDEO_NAMES = Object.keys(SETS);

export const videoSet = (name: string): InstructionSet => SETS[name]();

function isaOf(name: string): Isa {
  const text = (): typeof import("./text.ts") => require("./text.ts");
  return {
    kinds: [],
    assemble: (source) => text().assemble(videoSet(name), source).code,
    disassemble: (code) => text().disassemble(videoSet(name), code),
  };
}

export const VIDEO_ISAS: Readonly<Record<string, Isa>> = Object.fromEntries(
  VIDEO_NAMES.map((name) => [name, isaOf(name)]),
);

/** The video processor that `--isa` or a file's extension names. */
export function videoIsaOf(file: string, asked?: string): string | undefined {
  return VIDEO_NAMES.find((name) => (asked ? asked === name : file.toLowerCase().endsWith(`.${name}`)));
}
