// Runs fetches, exports and memory instructions.
import { broadcast, permute, transpose } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import type { LocalWord } from "../../shader/local-memory.ts";
import type { CfInstruction, FetchInstruction } from "./decode.ts";
import {
  CHANNELS,
  GPRS,
  INDEXED_WRITE,
  LDS_BANK_WORDS,
  LDS_BANKS,
  MemoryRead,
  Mux,
  Select,
  WAVEFRONT,
} from "./encoding.ts";
import type { Placed } from "./flow.ts";
import { outputsOf, textureUseOf } from "./program.ts";
import { Held, laneOf, type Running, readGpr, selected, writeGpr, writing } from "./registers.ts";
import type { Stage } from "./stage.ts";

const VECTOR_BYTES = 16;
/** The lanes whose difference is a quad's gradient along x, and along y. Only Evergreen has one for each pixel. */
const GRADIENT_LANES: Readonly<Record<string, readonly number[][]>> = {
  GET_GRADIENTS_H: [
    [1, 1, 1, 1],
    [0, 0, 0, 0],
  ],
  GET_GRADIENTS_V: [
    [2, 2, 2, 2],
    [0, 0, 0, 0],
  ],
};

interface Elements {
  readonly ARRAY_BASE: number;
  readonly ARRAY_SIZE: number;
  readonly ELEM_SIZE: number;
}

/** The words of one element of a burst. Addresses count vectors, but in exported memory words. */
function elementWords(
  running: Running,
  memory: number,
  array: Elements,
  index: Vec | undefined,
  burst: number,
  mask: Vec,
): LocalWord[] {
  const { b, stage, scratch } = running;
  const { ARRAY_BASE, ARRAY_SIZE, ELEM_SIZE } = array;
  if (memory === MemoryRead.SCATTER) {
    const first = b.iadd(index ?? 0, ARRAY_BASE + burst * (ELEM_SIZE + 1));
    return CHANNELS.slice(0, ELEM_SIZE + 1).map((channel) => stage.word("export", b.iadd(first, channel), mask));
  }
  const element = b.iadd(index ? b.umin(index, ARRAY_SIZE) : 0, ARRAY_BASE + burst);
  if (memory === MemoryRead.SCRATCH) return scratch.words(b.imul(element, VECTOR_BYTES), VECTOR_BYTES, running.mask);
  if (memory !== MemoryRead.REDUCTION) return [];
  const first = b.iadd(b.imul(laneOf(running), stage.reductionWords), b.shl(element, 2));
  return CHANNELS.map((channel) => stage.word("reduction", b.iadd(first, channel), mask));
}

function shareWord({ b, stage }: Running, bank: Vec, offset: Vec, mask: Vec): LocalWord {
  const start = b.imul(b.iadd(b.imul(stage.simd, LDS_BANKS), b.and(bank, LDS_BANKS - 1)), LDS_BANK_WORDS);
  return stage.word("local data share", b.iadd(start, offset), b.and(mask, b.ult(offset, LDS_BANK_WORDS)));
}

/** A thread writes only its own part. Four neighbours have a bank each. */
function writeShare(
  running: Running,
  { fields }: FetchInstruction & { kind: "share write" },
  read: (channel: number) => Vec,
): void {
  const { b, stage } = running;
  const thread = fields.SIMD_WAVE_REL ? stage.thread : b.and(stage.thread, WAVEFRONT - 1);
  const first = b.iadd(b.imul(b.shr(thread, Math.log2(LDS_BANKS)), fields.DST_STRIDE), fields.DST_INDEX);
  for (const [channel, select] of [fields.SRC_SEL_X, fields.SRC_SEL_Y, fields.SRC_SEL_Z, fields.SRC_SEL_W].entries()) {
    if (select <= Select.ONE)
      shareWord(running, thread, b.iadd(first, channel), writing(running)).write(selected(b, select, read));
  }
}

/** The address is a bank and a word in it. */
function readShare(
  running: Running,
  { fields }: FetchInstruction & { kind: "share read" },
  read: (channel: number) => Vec,
): Vec[] {
  const { b } = running;
  const [bank, offset] = [fields.SRC_SEL_X, fields.SRC_SEL_Y]
    .map((select) => selected(b, select, read))
    .map((value) => (fields.BROADCAST ? broadcast(b, value, 0) : value));
  const words = CHANNELS.map((channel) => {
    const word = fields.MUX_CTL === Mux.WORD_SELECT ? offset : b.or(b.and(offset, -CHANNELS.length), channel);
    return shareWord(running, bank, word, b.ints(-1)).read();
  });
  return fields.MUX_CTL === Mux.FFT_PERMUTE ? transpose(b, words) : words;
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
  const gradient = ([to, from]: readonly number[][]): Vec[] =>
    source.map((value) => b.fsub(permute(b, value, to), permute(b, value, from)));
  if (name in GRADIENT_LANES) return gradient(GRADIENT_LANES[name]);
  if (name === "KEEP_GRADIENTS")
    registers.splice(Held.GRADIENTS, 8, ...Object.values(GRADIENT_LANES).flatMap(gradient));
  if (name.startsWith("SET_GRADIENTS")) registers.splice(Held.GRADIENTS + (name.endsWith("V") ? 4 : 0), 4, ...source);
  const wanted = textureUseOf(name, fields);
  if (!wanted) return source;
  const use = program.textures.findIndex((known) => Bun.deepEquals(known, wanted));
  const gradients = [0, 4].map((first) => registers.slice(Held.GRADIENTS + first, Held.GRADIENTS + first + 4));
  return stage.texture({ name, fields, use, source, gradients, mask });
}

/** The registers that a fetch writes, one for each element of a burst, and a `Select` for each channel. */
export function destinationsOf(fetch: FetchInstruction, { semantics }: Pick<Stage, "semantics">) {
  if (fetch.kind === "share write") return [];
  const { DST_GPR, DST_REL, DST_SEL_X, DST_SEL_Y, DST_SEL_Z, DST_SEL_W } = fetch.fields;
  const selects = [DST_SEL_X, DST_SEL_Y, DST_SEL_Z, DST_SEL_W];
  if (fetch.name === "VSEMANTIC") {
    const place = semantics.indexOf(DST_GPR + GPRS * DST_REL);
    return place < 0 ? [] : [{ gpr: place + 1, relative: 0, selects }];
  }
  const bursts = fetch.kind === "memory" ? fetch.fields.BURST_COUNT + 1 : 1;
  return [...new Array(bursts).keys()].map((burst) => ({ gpr: (DST_GPR + burst) % GPRS, relative: DST_REL, selects }));
}

/** For each element of a burst, the four components, and perhaps their 1. */
function fetchResults(running: Running, fetch: FetchInstruction): (readonly Vec[])[] {
  const { b, program, stage, loopIndex, mask } = running;
  const { SRC_GPR, SRC_REL, SRC_SEL_X } = fetch.fields;
  const read = (channel: number): Vec => readGpr(running, SRC_GPR, channel, SRC_REL ? loopIndex : undefined);
  switch (fetch.kind) {
    case "texture":
      return [textureResult(running, fetch, read)];
    case "vertex":
      return [stage.fetch(program.fetches.indexOf(fetch.fields), read(SRC_SEL_X))];
    case "share read":
      return [readShare(running, fetch, read)];
    case "share write":
      writeShare(running, fetch, read);
      return [];
    default:
      return destinationsOf(fetch, stage).map((_, burst) => {
        const index = fetch.fields.INDEXED ? read(SRC_SEL_X) : undefined;
        const words = elementWords(running, fetch.fields.MEM_OP, fetch.fields, index, burst, mask);
        return CHANNELS.map((channel) => words[channel]?.read() ?? b.ints(0));
      });
  }
}

export function runFetch(running: Running, fetch: FetchInstruction): void {
  const results = fetchResults(running, fetch);
  for (const [burst, { gpr, relative, selects }] of destinationsOf(fetch, running.stage).entries()) {
    const result = results[burst];
    for (const [channel, select] of selects.entries()) {
      if (select > Select.ONE) continue;
      const value = selected(running.b, select, (index) => result[index], result[CHANNELS.length]);
      writeGpr(running, gpr, channel, value, relative ? running.loopIndex : undefined);
    }
  }
}

const MEMORIES: Readonly<Record<string, number>> = {
  MEM_SCRATCH: MemoryRead.SCRATCH,
  MEM_REDUCTION: MemoryRead.REDUCTION,
  MEM_EXPORT: MemoryRead.SCATTER,
};

function writeMemory(running: Running, { name, fields }: CfInstruction & { kind: "memory" }): void {
  const index = fields.TYPE & INDEXED_WRITE ? readGpr(running, fields.INDEX_GPR, 0) : undefined;
  const relative = fields.RW_REL ? running.loopIndex : undefined;
  for (let burst = 0; burst <= fields.BURST_COUNT; burst++) {
    for (const [channel, word] of elementWords(
      running,
      MEMORIES[name],
      fields,
      index,
      burst,
      writing(running),
    ).entries())
      if ((fields.COMP_MASK >> channel) & 1)
        word.write(readGpr(running, (fields.RW_GPR + burst) % GPRS, channel, relative));
  }
}

export function runExport(running: Running, placed: Placed): void {
  const { b, program, registers, loopIndex } = running;
  const { instruction } = placed;
  if (instruction.kind !== "export" && instruction.kind !== "memory") return;
  if (instruction.kind === "memory" && instruction.name in MEMORIES) writeMemory(running, instruction);
  const index = instruction.fields.RW_REL ? loopIndex : undefined;
  for (const { name, gpr, select } of outputsOf(placed)) {
    const value = selected(b, select, (channel) => readGpr(running, gpr, channel, index));
    registers[Held.OUTPUTS + program.outputs.indexOf(name)] = value;
  }
}
