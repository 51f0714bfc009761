// What start_program does before any processor runs: loads the program, and latches its constants and surfaces.
import { NOWHERE } from "../../../components/arena.ts";
import {
  CACHES,
  Client,
  Clients,
  Co,
  Condition,
  Dpp,
  Format,
  LATCH_BYTES,
  LINE_BYTES,
} from "../../../components/r580/ctm.ts";
import { get, hex } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import { isElf, readExecutable, type Uses, usesOf } from "../../isa/r500/executable.ts";
import { decode, INSTRUCTION_SLOTS, INSTRUCTION_WORDS, TEMPORARIES } from "../../isa/r500/fragment/encoding.ts";
import { findHazards } from "../../isa/r500/fragment/hazards.ts";
import { type FragmentCode, scanFragment } from "../../isa/r500/fragment/program.ts";
import { reach } from "../../radeon/memory.ts";
import { unpack } from "../../raster/formats/codec.ts";
import { Builder } from "../../shader/builder.ts";
import { fault } from "../card.ts";
import type { Loaded } from "../three-d/cache.ts";
import { remembered } from "../three-d/code.ts";
import { elementOffset, linesOf, type Shape, shapeOf } from "./addresses.ts";
import { cachedLine, isDirty, maskOffset, readThrough, warnUnflushed } from "./caches.ts";
import { Latch, Line, SurfaceRecord } from "./latch.ts";
import { aboutClient, type Ctm, isSet } from "./units.ts";

const LISTS = { inputs: "input", outputs: "output", floats: "float constant", integers: "integer constant" } as const;
/** In JUMP_FUNC, the entries for a false boolean. */
const BOOLEAN_FALSE = 0x55;
const BYTE = 0xff;

/** Why a program does not start. */
class Refusal extends Error {}

function refuse(cause: string): never {
  throw new Refusal(cause);
}

export function loadedCode({ card, program }: Ctm): Loaded<FragmentCode> | string {
  const words = program.words.subarray(0, program.instructions * INSTRUCTION_WORDS);
  const placement = { start: program.start, end: program.end, offset: 0 };
  return remembered(card, words, placement, () => scanFragment(words, placement));
}

function baseOf(ctm: Ctm, client: number): number {
  const [name, command] = aboutClient(client);
  return isSet(ctm, client)
    ? ctm.clients[Clients.BASE.index + client]
    : refuse(`it needs ${name}, but there has been no ${command}`);
}

function shapeFor({ clients }: Ctm, client: number): Shape {
  return (
    shapeOf(clients[Clients.FORMAT.index + client]) ??
    refuse(`the data format of ${aboutClient(client)[0]} is reserved`)
  );
}

/** The instructions' address holds an executable, or else bare instructions, up to one with LAST. */
function loadProgram(ctm: Ctm): Uses | undefined {
  const { card, program } = ctm;
  const base = baseOf(ctm, Client.INSTRUCTIONS);
  const read = (offset: number, count: number): Uint32Array =>
    readThrough(card, ctm.caches.INST_CACHE, "the instructions", base + offset, count);
  if (isElf(read(0, 1)[0])) {
    const executable = readExecutable(read);
    if (typeof executable === "string") refuse(`the executable at ${hex(base)} does not load: ${executable}`);
    const { words, start, end, uncached, conditional, largestRegister } = executable;
    program.words.set(words);
    Object.assign(program, {
      instructions: words.length / INSTRUCTION_WORDS,
      start,
      end,
      uncached,
      conditional,
      largestRegister,
    });
    return executable;
  }
  for (let pc = 0; pc < INSTRUCTION_SLOTS; pc++) {
    const words = read(4 * INSTRUCTION_WORDS * pc, INSTRUCTION_WORDS);
    if (words.length < INSTRUCTION_WORDS) break;
    program.words.set(words, INSTRUCTION_WORDS * pc);
    if (decode(words).kind !== "alu" || !decode(words).LAST) continue;
    Object.assign(program, {
      instructions: pc + 1,
      start: 0,
      end: pc,
      uncached: false,
      conditional: true,
      largestRegister: TEMPORARIES - 1,
    });
    return undefined;
  }
  return refuse(`${hex(base)} holds neither an executable nor instructions that end with LAST`);
}

/** The bits of a constant's four floats. */
function readConstant(ctm: Ctm, client: number, index: number): number[] {
  const base = baseOf(ctm, client);
  const { format, tiled } = shapeFor(ctm, client);
  const [name, , cache] = aboutClient(client);
  const offset = elementOffset(format.bytes, tiled, 0, index, 0);
  const words = readThrough(ctm.card, ctm.caches[cache], name, base + (offset & ~3), Math.ceil(format.bytes / 4));
  if (words.length === 0) refuse(`there is no memory at ${hex(base + offset)}, among ${name}`);
  const b = new Builder(false);
  return unpack(
    b,
    format,
    Array.from(words, (word) => b.ints(word >>> (8 * (offset & 3)))),
  ).map(({ immediates }) => immediates[0]);
}

/** For integers and booleans, the UINT formats are not fractions. */
function readNumbers(ctm: Ctm, client: number, index: number): number[] {
  const floats = new Float32Array(Int32Array.from(readConstant(ctm, client, index)).buffer);
  const [{ type, bits }] = shapeFor(ctm, client).format.channels;
  return Array.from(floats, (value) => (type === "float" ? value : Math.round(value * (2 ** bits - 1))));
}

function latchConstants(ctm: Ctm, code: FragmentCode): void {
  const { i32 } = ctm.card.world.arena;
  const at = (offset: number): number => (ctm.latch + offset) / 4;
  for (const index of code.constants) i32.set(readConstant(ctm, Client.FLOATS, index), at(Latch.FLOATS + 16 * index));
  for (const index of code.integers)
    i32[at(Latch.INTEGERS) + index] = readNumbers(ctm, Client.INTEGERS, index).reduceRight(
      (word, value) => (word << 8) | (value & BYTE),
      0,
    );
  for (const flow of code.instructions.values()) {
    if (flow.kind !== "flow" || ((flow.JUMP_FUNC ^ (flow.JUMP_FUNC >> 1)) & BOOLEAN_FALSE) === 0) continue;
    if (readNumbers(ctm, Client.BOOLEANS, flow.BOOL_ADDR)[0] !== 0) i32[at(Latch.BOOLEANS)] |= 1 << flow.BOOL_ADDR;
  }
}

/** The clients that a program reads or writes by index. */
export function surfacesOf(ctm: Ctm, code: FragmentCode): number[] {
  const { inputs, outputs } = usesOf(code, ctm.program.uncached);
  const test = ctm.co[Co.TEST.index];
  const writes = test === Condition.ALWAYS && ctm.co[Co.OUT_MASK.index] === 1 && isSet(ctm, Client.CONDITION);
  const conditional = writes || (test !== Condition.ALWAYS && test !== Condition.NEVER);
  return [...inputs, ...outputs.map((output) => Client.OUTPUT + output), ...(conditional ? [Client.CONDITION] : [])];
}

/** Brings a surface into its cache, as far as there is room, and lists its lines from `first` on. Gives their end. */
function latchSurface(ctm: Ctm, client: number, first: number): number {
  const { card, clients, caches, latch } = ctm;
  const { i32 } = card.world.arena;
  const [name, , cacheName] = aboutClient(client);
  const [base, cache, { written }] = [baseOf(ctm, client), caches[cacheName], CACHES[cacheName]];
  const [pitch, height] = [
    get(clients[Clients.FORMAT.index + client], Format.PITCH),
    clients[Clients.HEIGHT.index + client],
  ];
  if (pitch * height === 0) refuse(`${name} has a pitch or a height of 0`);
  const shape = shapeFor(ctm, client);
  if (!written && shape.superfine && shape.format.channels.length > 1)
    refuse(`${name} has 2×2 tiling and more than one channel`);
  const lines = linesOf(shape, pitch, height);
  if (first + lines * Line.BYTES > latch + LATCH_BYTES) refuse("its surfaces together are larger than all memory");
  settleRange(card.world, first, lines * Line.BYTES, true);
  i32.set([first, pitch, height], (latch + Latch.SURFACES + client * SurfaceRecord.BYTES) / 4);
  const bypasses = cacheName === "OUT_CACHE" && ctm.program.uncached;
  let writers =
    cacheName === "OUT_CACHE" ? [] : [caches.OUT_CACHE, caches.COND_OUT_CACHE].filter((other) => other !== cache);
  for (let line = 0; line < lines; line++) {
    const address = base + line * LINE_BYTES;
    const live = reach(card, "DPP", address, LINE_BYTES, written);
    if (live === NOWHERE) refuse(`${name} does not lie wholly in memory`);
    const holder = writers.find((other) => isDirty(card, other, address));
    if (holder) warnUnflushed(card, holder, name, address);
    if (holder) writers = [];
    const cached = bypasses ? NOWHERE : cachedLine(card, cache, address, live);
    const at = (first + line * Line.BYTES) / 4;
    i32[at + Line.DATA / 4] = cached === NOWHERE ? live : cached;
    i32[at + Line.MASKS / 4] = cached === NOWHERE || !written ? latch + Latch.NO_MASKS : cached + maskOffset(cache);
    i32[at + Line.LIVE / 4] = live;
  }
  return first + lines * Line.BYTES;
}

/** Says whether the program can run. */
export function prepareProgram(ctm: Ctm): boolean {
  const { card, latch, dpp, co, program } = ctm;
  const { u32, u8 } = card.world.arena;
  try {
    const noted = loadProgram(ctm);
    const loaded = loadedCode(ctm);
    if (typeof loaded === "string") refuse(loaded);
    const uses = usesOf(loaded.code, program.uncached);
    for (const [list, noun] of Object.entries(LISTS) as [keyof typeof LISTS, string][]) {
      const missing = uses[list].find((index) => noted && !noted[list].includes(index));
      if (missing !== undefined) refuse(`it uses ${noun} ${missing}, which its notes do not list`);
    }
    for (const hazard of findHazards(loaded.code, program.uncached)) fault(card, "DPP", "HAZARD", hazard);
    settleRange(card.world, latch, Latch.LINES, true);
    u8.fill(0, latch, latch + Latch.LINES);
    u32[(latch + Latch.CONDITIONAL_VALUE) / 4] = co[Co.VALUE.index];
    u32.set(dpp.subarray(Dpp.DOMAIN.index, Dpp.DOMAIN.index + Dpp.DOMAIN.count), (latch + Latch.DOMAIN) / 4);
    latchConstants(ctm, loaded.code);
    surfacesOf(ctm, loaded.code).reduce((first, client) => latchSurface(ctm, client, first), latch + Latch.LINES);
    return true;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    fault(card, "PE", "PROGRAM_REFUSED", `the program does not start: ${error.message}`);
    return false;
  }
}
