// Runs fetches, exports and memory instructions.
import { permute } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import type { CfInstruction, FetchInstruction } from "./decode.ts";
import { CHANNELS, GPRS, INDEXED_WRITE, MemoryRead, Select } from "./encoding.ts";
import type { Placed } from "./flow.ts";
import { outputsOf, textureUseOf } from "./program.ts";
import { Held, type Running, readGpr, selected, writeGpr } from "./registers.ts";

const VECTOR_BYTES = 16;
/** The lanes whose difference is a quad's gradient along x, and along y. */
const GRADIENT_LANES: Readonly<Record<string, readonly number[][] | undefined>> = {
  GET_GRADIENTS_H: [
    [1, 1, 3, 3],
    [0, 0, 2, 2],
  ],
  GET_GRADIENTS_V: [
    [2, 3, 2, 3],
    [0, 1, 0, 1],
  ],
};

/** Scratch addresses count vectors. */
function scratchWords({ b, scratch, mask }: Running, base: number, index: Vec | undefined, size: number) {
  const element = b.iadd(index ? b.umin(index, size) : 0, base);
  return scratch.words(b.imul(element, VECTOR_BYTES), VECTOR_BYTES, mask);
}

function textureResult(
  running: Running,
  fetch: FetchInstruction & { kind: "texture" },
  read: (channel: number) => Vec,
) {
  const { b, program, stage, registers, mask } = running;
  const { name, fields } = fetch;
  const selects = [fields.SRC_SEL_X, fields.SRC_SEL_Y, fields.SRC_SEL_Z, fields.SRC_SEL_W];
  const source = selects.map((select) => selected(b, select, read));
  const lanes = GRADIENT_LANES[name];
  if (lanes) return source.map((value) => b.fsub(permute(b, value, lanes[0]), permute(b, value, lanes[1])));
  if (name.startsWith("SET_GRADIENTS")) registers.splice(Held.GRADIENTS + (name.endsWith("V") ? 4 : 0), 4, ...source);
  const wanted = textureUseOf(name, fields);
  if (!wanted) return source;
  const use = program.textures.findIndex((known) => Bun.deepEquals(known, wanted));
  const gradients = [0, 4].map((first) => registers.slice(Held.GRADIENTS + first, Held.GRADIENTS + first + 4));
  return stage.texture({ name, fields, use, source, gradients, mask });
}

function fetchResult(running: Running, fetch: FetchInstruction): readonly Vec[] {
  const { b, program, stage, loopIndex } = running;
  const { SRC_GPR, SRC_REL, SRC_SEL_X } = fetch.fields;
  const read = (channel: number): Vec => readGpr(running, SRC_GPR, channel, SRC_REL ? loopIndex : undefined);
  if (fetch.kind === "texture") return textureResult(running, fetch, read);
  if (fetch.kind === "vertex") return stage.fetch(program.fetches.indexOf(fetch.fields), read(SRC_SEL_X));
  const { MEM_OP, INDEXED, ARRAY_BASE, ARRAY_SIZE } = fetch.fields;
  if (MEM_OP !== MemoryRead.SCRATCH) return CHANNELS.map(() => b.ints(0));
  return scratchWords(running, ARRAY_BASE, INDEXED ? read(SRC_SEL_X) : undefined, ARRAY_SIZE).map((word) =>
    word.read(),
  );
}

export function runFetch(running: Running, fetch: FetchInstruction): void {
  const { DST_GPR, DST_REL, DST_SEL_X, DST_SEL_Y, DST_SEL_Z, DST_SEL_W } = fetch.fields;
  const result = fetchResult(running, fetch);
  for (const [channel, select] of [DST_SEL_X, DST_SEL_Y, DST_SEL_Z, DST_SEL_W].entries()) {
    if (select > Select.ONE) continue;
    const value = selected(running.b, select, (index) => result[index], result[CHANNELS.length]);
    writeGpr(running, DST_GPR, channel, value, DST_REL ? running.loopIndex : undefined);
  }
}

function writeMemory(running: Running, { name, fields }: CfInstruction & { kind: "memory" }): void {
  const { b, stage, registers, loopIndex } = running;
  const index = fields.TYPE & INDEXED_WRITE ? readGpr(running, fields.INDEX_GPR, 0) : undefined;
  for (let burst = 0; burst <= fields.BURST_COUNT; burst++) {
    const scratch =
      name === "MEM_SCRATCH" && scratchWords(running, fields.ARRAY_BASE + burst, index, fields.ARRAY_SIZE);
    for (const channel of CHANNELS.filter((own) => (fields.COMP_MASK >> own) & 1)) {
      const value = readGpr(running, (fields.RW_GPR + burst) % GPRS, channel, fields.RW_REL ? loopIndex : undefined);
      if (scratch) scratch[channel].write(value);
      else if (channel <= fields.ELEM_SIZE) {
        const word = b.iadd(index ?? 0, fields.ARRAY_BASE + burst * (fields.ELEM_SIZE + 1) + channel);
        stage.exportWord(word, value, b.and(running.mask, registers[Held.ALIVE]));
      }
    }
  }
}

export function runExport(running: Running, placed: Placed): void {
  const { b, program, registers, loopIndex } = running;
  const { instruction } = placed;
  if (instruction.kind !== "export" && instruction.kind !== "memory") return;
  if (instruction.kind === "memory" && /SCRATCH|EXPORT/.test(instruction.name)) writeMemory(running, instruction);
  const index = instruction.fields.RW_REL ? loopIndex : undefined;
  for (const { name, gpr, select } of outputsOf(placed)) {
    const value = selected(b, select, (channel) => readGpr(running, gpr, channel, index));
    registers[Held.OUTPUTS + program.outputs.indexOf(name)] = value;
  }
}
