// A program's constants, buffers and textures: finding them, putting them in its resource block, and reading them there.
import { KIB, NOWHERE } from "../../../components/arena.ts";
import { get } from "../../../components/registers.ts";
import { CONSTANT_BUFFERS, Context } from "../../../components/rv770/context.ts";
import * as engine from "../../../components/rv770/engine.ts";
import { address40 } from "../../../components/rv770/packets.ts";
import { ADDRESS_UNIT } from "../../../components/rv770/system.ts";
import { settleRange } from "../../bus/deferred.ts";
import { FetchType } from "../../isa/r700/encoding.ts";
import { CONSTANT_FILE_BANK, type Program } from "../../isa/r700/program.ts";
import type { Space, Stage } from "../../isa/r700/stage.ts";
import { locate, reach } from "../../radeon/memory.ts";
import { allocate, type Batch, type Range } from "../../raster/batch.ts";
import type { Format } from "../../raster/formats/format.ts";
import { fetchAttribute, Stream, writeStream } from "../../raster/geometry/fetch.ts";
import { Scratch } from "../../raster/records.ts";
import { TEXTURE_DESCRIPTOR_BYTES } from "../../raster/sampler/state.ts";
import type { Builder } from "../../shader/builder.ts";
import { gather, lanesOf, scatterElements } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { gap, type Rv770 } from "../card.ts";
import { type Code, loadCode, type Unit, Units } from "./code.ts";
import { fetchFormat } from "./formats.ts";
import { emitTextureCall } from "./texture-call.ts";
import { type BoundTexture, bindTexture } from "./textures.ts";

const { BufferResource, Config, Constants, RESOURCE_WORDS, TextureResource } = engine;
const { WORD2 } = BufferResource;

/** The block has one of these for each of the program's spaces and banks, then the streams, then the descriptors. */
const Extent = { ADDRESS: 0, SIZE: 4, BYTES: 16 } as const;
export const STAGE_BLOCK_BYTES = 128 * KIB;
const CONSTANT_BYTES = 16;
const LARGEST_BANK_BYTES = 64 * KIB;
const FILE_BYTES = engine.STAGE_CONSTANTS * CONSTANT_BYTES;
/** A buffer that a pixel shader reads is copied up to this size, and otherwise held until the shader has run. */
const MOST_COPIED_BYTES = 4 * KIB;
const ALL_SIGNED = 0x55;
const EMPTY: Range = { start: Scratch.ZEROS, length: 0 };

interface BoundBuffer extends Range {
  /** The format's fields as the resource has them; or -1 for the ring between two stages, which is no memory. */
  readonly key: number;
  readonly stride: number;
}
const RING: BoundBuffer = { ...EMPTY, key: -1, stride: 4 };
const NO_BUFFER: BoundBuffer = { ...EMPTY, key: 0, stride: 0 };
const FORMAT_FIELDS = 0x1ff00000;

export interface BoundStage {
  readonly unit: Unit;
  readonly code: Code;
  /** One for each of the program's spaces. */
  readonly spaces: readonly Range[];
  /** The constant file is not in memory, and starts `NOWHERE`. */
  readonly banks: readonly Range[];
  /** One for each of the program's fetches. */
  readonly buffers: readonly BoundBuffer[];
  readonly textures: readonly BoundTexture[];
}

function bindBank(card: Rv770, unit: Unit, bank: number, constants: number): Range {
  if (bank === CONSTANT_FILE_BANK) return unit === Units.GS ? EMPTY : { start: NOWHERE, length: FILE_BYTES };
  const own = unit.bank * CONSTANT_BUFFERS + bank;
  const size = card.context[Context.SQ_ALU_CONST_BUFFER_SIZE.index + own] * ADDRESS_UNIT;
  const length = Math.min(size, constants * CONSTANT_BYTES);
  const address = card.context[Context.SQ_ALU_CONST_CACHE.index + own] * ADDRESS_UNIT;
  const start = length > 0 ? reach(card, "SQ", address, length) : NOWHERE;
  return start === NOWHERE ? EMPTY : { start, length };
}

function bindBuffer(card: Rv770, resource: number, ring: number): BoundBuffer {
  const { constants } = card;
  const first = Constants.RESOURCE.index + resource * RESOURCE_WORDS;
  const type = get(constants[first + TextureResource.WORD6.index], TextureResource.WORD6.TYPE);
  if (resource >= engine.RESOURCES || type !== engine.ResourceType.BUFFER) return NO_BUFFER;
  const word2 = constants[first + WORD2.index];
  const address = address40(constants[first + BufferResource.BASE_ADDRESS.index], word2);
  if (address === ring) return RING;
  // Mesa describes an empty buffer by a last byte of -1.
  const length = (constants[first + BufferResource.LAST_BYTE.index] + 1) | 0;
  const start = length > 0 ? locate(card, "VC", address, length) : NOWHERE;
  return start === NOWHERE
    ? NO_BUFFER
    : { start, length, key: word2 & FORMAT_FIELDS, stride: get(word2, WORD2.STRIDE) };
}

function bindSpace(card: Rv770, space: Space): Range {
  if (space === "local data share" || space === "shared registers") {
    const { start, size } = space === "local data share" ? card.lds : card.sharedGprs;
    settleRange(card.world, start, size, true);
    return { start, length: size };
  }
  const base = space === "export" ? Config.SX_MEMORY_EXPORT_BASE : Config.SQ_REDUC_RING_BASE;
  const size = space === "export" ? Config.SX_MEMORY_EXPORT_SIZE : Config.SQ_REDUC_RING_SIZE;
  const [address, length] = [base, size].map(({ index }) => card.setup[index] * ADDRESS_UNIT);
  const start = length > 0 ? reach(card, "SX", address, length, true) : NOWHERE;
  return start === NOWHERE ? EMPTY : { start, length };
}

const resourcesOffset = (program: Program, fetch: number): number =>
  (program.spaces.length + program.banks.length) * Extent.BYTES + fetch * Stream.BYTES;
const descriptorOffset = (program: Program, texture: number): number =>
  resourcesOffset(program, program.fetches.length) + texture * TEXTURE_DESCRIPTOR_BYTES;
export const resourceBytes = ({ code: { program } }: BoundStage): number =>
  descriptorOffset(program, program.textures.length);

/** `ring` is the address of the ring that the stage reads, if any. Nothing if the draw cannot go on. */
export function bindStage(card: Rv770, unit: Unit, ring = NOWHERE): BoundStage | undefined {
  const code = loadCode(card, unit);
  if (!code) return undefined;
  const { program } = code;
  for (const missing of program.gaps) gap(card, "SQ", missing);
  if (descriptorOffset(program, program.textures.length) + FILE_BYTES > STAGE_BLOCK_BYTES) {
    gap(card, "SQ", "a program with so many fetches and textures");
    return undefined;
  }
  const banks: Range[] = [];
  for (const { bank, constants } of program.banks) banks.push(bindBank(card, unit, bank, constants));
  const buffers: BoundBuffer[] = [];
  for (let fetch = 0; fetch < program.fetches.length; fetch++) {
    const id = program.fetches[fetch].BUFFER_ID;
    const again = fetch > 0 && program.fetches[fetch - 1].BUFFER_ID === id;
    buffers.push(again ? buffers[fetch - 1] : bindBuffer(card, unit.firstResource + id, ring));
  }
  const textures = program.textures.map((use) => bindTexture(card, unit.bank, unit.firstResource + use.resource, use));
  return { unit, code, spaces: program.spaces.map((space) => bindSpace(card, space)), banks, buffers, textures };
}

/** What a stage still reads when its turn comes. */
export function heldRanges({ buffers, textures }: BoundStage): readonly Range[] {
  if (buffers.length === 0 && textures.length <= 1) return textures[0]?.reads ?? [];
  return [...buffers.filter(({ length }) => length > MOST_COPIED_BYTES), ...textures.flatMap(({ reads }) => reads)];
}

/** Before anything is written: a stage that is `deferred` has its small buffers copied now, and any other runs now. */
export function settleReads({ world }: Rv770, { buffers, textures }: BoundStage, deferred: boolean): void {
  for (const { start, length } of buffers)
    if (!deferred || length <= MOST_COPIED_BYTES) settleRange(world, start, length, false);
  if (!deferred)
    for (const { reads } of textures) for (const own of reads) settleRange(world, own.start, own.length, false);
}

/** With `keepIn`, what is small is copied, for a program that runs after it has changed. */
export function writeResources(card: Rv770, stage: BoundStage, block: number, keepIn?: Batch): void {
  const { u8, i32, u32 } = card.world.arena;
  const { spaces, banks, buffers, textures, unit } = stage;
  const { program } = stage.code;
  const kept = (start: number, length: number): number => {
    if (!keepIn) return start;
    const copy = allocate(keepIn, length);
    u8.copyWithin(copy, start, start + length);
    return copy;
  };
  for (let index = 0; index < spaces.length; index++)
    i32.set([spaces[index].start, spaces[index].length], (block + index * Extent.BYTES) >> 2);
  for (let index = 0; index < banks.length; index++) {
    const { start, length } = banks[index];
    const space = block + (spaces.length + index) * Extent.BYTES;
    if (start === NOWHERE) {
      const copy = keepIn ? allocate(keepIn, length) : block + STAGE_BLOCK_BYTES - length;
      const first = Constants.ALU_CONSTANT.index + (unit.bank * length) / 4;
      u32.set(card.constants.subarray(first, first + length / 4), copy >> 2);
      i32[(space + Extent.ADDRESS) >> 2] = copy;
    } else i32[(space + Extent.ADDRESS) >> 2] = kept(start, length);
    i32[(space + Extent.SIZE) >> 2] = length;
  }
  let start = 0;
  for (let index = 0; index < buffers.length; index++) {
    const { length, stride } = buffers[index];
    const { OFFSET, FETCH_TYPE, CONST_BUF_NO_STRIDE } = program.fetches[index];
    if (index === 0 || buffers[index] !== buffers[index - 1])
      start = length > MOST_COPIED_BYTES ? buffers[index].start : kept(buffers[index].start, length);
    const step = CONST_BUF_NO_STRIDE ? 0 : stride;
    const count = OFFSET >= length ? 0 : step === 0 ? -1 : Math.ceil((length - OFFSET) / step);
    const first =
      FETCH_TYPE < FetchType.NO_INDEX_OFFSET ? card.constants[Constants.VTX_BASE_VTX_LOC.index + FETCH_TYPE] : 0;
    writeStream(i32, block + resourcesOffset(program, index), start + OFFSET, step, -first, count);
  }
  for (let index = 0; index < textures.length; index++)
    u32.set(textures[index].descriptor, (block + descriptorOffset(program, index)) >> 2);
}

function formatOfFetch({ code, buffers }: BoundStage, index: number): Format | undefined {
  const own = code.program.fetches[index];
  const { key } = buffers[index];
  const [dataFormat, numFormat, isSigned] = own.USE_CONST_FIELDS
    ? [WORD2.DATA_FORMAT, WORD2.NUM_FORMAT_ALL, WORD2.FORMAT_COMP_ALL].map((field) => get(key, field))
    : [own.DATA_FORMAT, own.NUM_FORMAT_ALL, own.FORMAT_COMP_ALL];
  const format = fetchFormat(dataFormat, numFormat, isSigned * ALL_SIGNED);
  return format?.encoding ? undefined : format;
}

/** The part of a stage that reads the block. `ring` gives words of the ring. What lies past an end reads as 0. */
export function resourceAccess(
  b: Builder,
  stage: BoundStage,
  block: Int,
  ring: (word: Vec) => Vec,
): Pick<Stage, "constant" | "texture" | "fetch" | "word"> {
  const { program } = stage.code;
  const space = (index: number): Int[] =>
    [Extent.ADDRESS, Extent.SIZE].map((field) => b.fixed.sload(block, index * Extent.BYTES + field));
  return {
    constant(bank, word) {
      const [address, size] = space(program.spaces.length + program.banks.findIndex((own) => own.bank === bank));
      if (typeof word === "number" && 4 * word >= LARGEST_BANK_BYTES) return b.ints(0);
      if (typeof word === "number")
        return b.fixed.loadSplat(b.sselect(b.slt(4 * word, size), address, Scratch.ZEROS), 4 * word);
      const offset = b.shl(word, 2);
      const safe = b.select(b.ult(offset, b.splat(size)), b.iadd(offset, b.splat(address)), Scratch.ZEROS);
      return gather(b, 4, lanesOf(b, safe));
    },
    fetch(index, element) {
      const first = program.fetches[index].OFFSET >> 2;
      if (stage.buffers[index] === RING) return [0, 1, 2, 3].map((word) => ring(b.iadd(element, first + word)));
      const format = formatOfFetch(stage, index);
      if (!format) return [0, 1, 2, 3].map(() => b.ints(0));
      const components = fetchAttribute(b, format, b.sadd(block, resourcesOffset(program, index)), element);
      return [...components, format.integer ? b.ints(1) : b.floats(1)];
    },
    texture(call) {
      const descriptor = b.sadd(block, descriptorOffset(program, call.use));
      return emitTextureCall(b, stage.textures[call.use].state, descriptor, call, stage.unit === Units.PS);
    },
    word(name, word, mask) {
      const [address, size] = space(program.spaces.indexOf(name));
      const inside = b.and(mask, b.ult(word, b.splat(b.sshr(size, 2))));
      const addresses = lanesOf(b, b.select(inside, b.iadd(b.shl(word, 2), b.splat(address)), Scratch.ZEROS));
      return {
        read: () => gather(b, 4, addresses),
        write: (value) => scatterElements(b, 4, addresses, [value], inside),
      };
    },
  };
}
