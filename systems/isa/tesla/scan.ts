// Reads a program from code space, and sums up what it needs of its stage.
import { type Fetch, findFlow } from "./flow.ts";
import { bitsOf, type Instruction, type Memory, SPACE_BYTES } from "./instruction.ts";
import type { TeslaKind, TeslaProgram, TeslaTextureUse } from "./stage.ts";

const CONSTANT_SPACES = 16;

function reach({ base, offset }: Memory, bytes: number): number {
  return base === 0 ? offset - (offset % bytes) + bytes : SPACE_BYTES;
}

export function textureUse({ sources }: Instruction): TeslaTextureUse {
  const [texture, sampler] = sources.map(({ operand }) => (operand.kind === "register" ? operand.index : 0));
  return { texture, sampler };
}

/** `fetch` gives the code word at a byte address, or nothing where none is mapped. */
export function scanProgram(fetch: Fetch, entry: number, kind: TeslaKind): TeslaProgram {
  let [start, last] = [entry, entry];
  const watched: Fetch = (address) => {
    start = Math.min(start, address);
    last = Math.max(last, address);
    return fetch(address);
  };
  const flow = findFlow(watched, entry, kind);
  start -= start % 4;
  const words = new Uint32Array(Math.floor((last - start) / 4) + 1).map((_, index) => fetch(start + 4 * index) ?? 0);
  const instructions = flow.blocks.flatMap(({ code }) => code.map(({ instruction }) => instruction));

  const constantBytes = new Array<number>(CONSTANT_SPACES).fill(0);
  let [inputBytes, localBytes, fixedLocalBytes] = [0, 0, 0];
  const textures = new Map<string, TeslaTextureUse>();
  for (const instruction of instructions) {
    for (const operand of [instruction.destination, ...instruction.sources.map((source) => source.operand)]) {
      if (operand?.kind !== "memory") continue;
      const { space, bank } = operand;
      if (space === "c") constantBytes[bank] = Math.max(constantBytes[bank], reach(operand, 4));
      if (space === "a") inputBytes = Math.max(inputBytes, reach(operand, 4));
      if (space !== "l") continue;
      const end = reach(operand, bitsOf(instruction.options.type) / 8);
      localBytes = Math.max(localBytes, end);
      if (operand.base === 0) fixedLocalBytes = Math.max(fixedLocalBytes, end);
    }
    if (instruction.operation !== "texture") continue;
    const use = textureUse(instruction);
    textures.set(`${use.texture} ${use.sampler}`, use);
  }
  return {
    kind,
    entry,
    start,
    words,
    constantBytes,
    inputBytes,
    localBytes,
    fixedLocalBytes,
    textures: [...textures.values()],
    discards: instructions.some(({ operation }) => operation === "discard"),
    canFail: flow.plan.hasLoop || flow.blocks.some(({ failure }) => failure),
    instructionCount: instructions.length,
    flow,
  };
}
