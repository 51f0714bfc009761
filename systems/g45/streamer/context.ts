// MI_SET_CONTEXT. A context's image is the commands that would set its state again, in the manual's order.
import { NOWHERE } from "../../../components/arena.ts";
import { type Command, lengthOf, Mi, opcodeOf, withHeader } from "../../../components/g45/commands.ts";
import { Gpe, Media, ThreeD, VertexBuffer, VertexElement } from "../../../components/g45/pipeline-commands.ts";
import { GttClient, Statistics, Streamer } from "../../../components/g45/registers.ts";
import { addressIn, encode, field } from "../../../components/g45/structure.ts";
import { CHROMA_KEYS } from "../../../components/g45/units.ts";
import { hex, put, type Register } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import { locateDma } from "../../bus/memory.ts";
import { readRegister } from "../bars.ts";
import type { G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import { needPrivilege } from "./common.ts";
import type { Run } from "./mi.ts";

const { SET_CONTEXT } = Mi;
const { CCID } = Streamer;
/** The extended state follows the rest. */
const [PLAIN_WORDS, IMAGE_WORDS] = [0x100, 0x140];
const [SAVED_BUFFERS, SAVED_ELEMENTS, SAVED_COLORS] = [17, 18, 16];
const MASKED: readonly Register[] = [Streamer.CACHE_MODE_0, Streamer.CACHE_MODE_1, Streamer.INSTPM];
const WRITE_ALL = 0xffff0000;
const NOOP = 0;

type Part = Command | ((card: G45) => number[]);

const repeating = (command: Command, data: Iterable<number>): number[] => withHeader(command, [0, ...data]);

function registersOf(card: G45): number[] {
  const counters = Statistics.registers.flatMap(({ at }) => [at, at + 4]);
  return repeating(Mi.LOAD_REGISTER_IMM, [
    ...MASKED.flatMap(({ at }) => [at, readRegister(card, at) | WRITE_ALL]),
    ...counters.flatMap((at) => [at, readRegister(card, at)]),
  ]);
}

function verticesOf({ vertexState: { buffers, elements, elementCount } }: G45): number[] {
  const numbered = buffers.slice(0, SAVED_BUFFERS * VertexBuffer.words);
  for (let index = 0; index < SAVED_BUFFERS; index++)
    numbered[index * VertexBuffer.words] |= index << VertexBuffer.INDEX.shift;
  const used = elements.subarray(0, Math.min(elementCount, SAVED_ELEMENTS) * VertexElement.words);
  return [
    ...repeating(ThreeD.VERTEX_BUFFERS, numbered),
    ...(used.length > 0 ? repeating(ThreeD.VERTEX_ELEMENTS, used) : []),
  ];
}

const keysOf = ({ samplerTables: { keys } }: G45): number[] =>
  Array.from({ length: CHROMA_KEYS }, (_, INDEX) =>
    withHeader(
      ThreeD.CHROMA_KEY,
      encode(ThreeD.CHROMA_KEY, { INDEX, LOWEST: keys[2 * INDEX], HIGHEST: keys[2 * INDEX + 1] }),
    ),
  ).flat();

const PLAIN: readonly Part[] = [
  Mi.NOOP,
  registersOf,
  Gpe.PIPELINE_SELECT,
  Gpe.CS_URB_STATE,
  (card) =>
    withHeader(Gpe.URB_FENCE, [encode(Gpe.URB_FENCE, { REALLOCATE: -1 })[0], ...card.last(Gpe.URB_FENCE).subarray(1)]),
  (card) =>
    repeating(
      Gpe.STATE_BASE_ADDRESS,
      card
        .last(Gpe.STATE_BASE_ADDRESS)
        .slice(1)
        .map((base) => base | 1),
    ),
  Gpe.STATE_SIP,
  ThreeD.DRAWING_RECTANGLE,
  ThreeD.DEPTH_BUFFER,
  keysOf,
  ThreeD.CONSTANT_COLOR,
  ThreeD.GLOBAL_DEPTH_OFFSET_CLAMP,
  ThreeD.POLY_STIPPLE_OFFSET,
  ThreeD.LINE_STIPPLE,
  ThreeD.AA_LINE_PARAMETERS,
  Media.STATE_POINTERS,
  ThreeD.PIPELINED_POINTERS,
  ThreeD.BINDING_TABLE_POINTERS,
  Gpe.CONSTANT_BUFFER,
  ThreeD.INDEX_BUFFER,
  verticesOf,
  ThreeD.VF_STATISTICS,
];
const EXTENDED: readonly Part[] = [
  (card) => repeating(ThreeD.SAMPLER_PALETTE_LOAD0, card.samplerTables.palettes.subarray(0, SAVED_COLORS)),
  ThreeD.POLY_STIPPLE_PATTERN,
];

/** A command that was never given is saved as zeros, which do nothing. */
function wordsOf(card: G45, part: Part): number[] {
  if (typeof part === "function") return part(card);
  const words = part === Mi.NOOP ? [NOOP] : [...card.last(part)];
  return words[0] === NOOP || words.length === 1 ? words : withHeader(part, words.with(0, words[0] & ~0xff));
}

/** `id` is laid out like the command's second dword, and like CCID. */
function imageOf(card: G45, id: Uint32Array, extended: number, write: boolean): Uint32Array {
  const { world } = card;
  const [address, bytes] = [addressIn(id, SET_CONTEXT.ADDRESS), 4 * (extended ? IMAGE_WORDS : PLAIN_WORDS)];
  const at = field(id, SET_CONTEXT.GRAPHICS_ADDRESS)
    ? locate(card, GttClient.COMMAND_STREAM, address, bytes)
    : locateDma(world, card.config, address, bytes);
  if (at === NOWHERE)
    refuse(card, Streamer.name, "MASTER_ABORT", `a context lies at ${hex(address, 8)}, where there is no memory`);
  settleRange(world, at, bytes, write);
  return world.arena.u32.subarray(at >> 2, (at + bytes) >> 2);
}

function save(card: G45, id: Uint32Array): void {
  const extended = field(id, SET_CONTEXT.SAVE_EXTENDED);
  const [plain, more] = [PLAIN, EXTENDED].map((parts) => parts.flatMap((part) => wordsOf(card, part)));
  const image = imageOf(card, id, extended, true);
  image.fill(NOOP).set(plain);
  if (extended) image.set(more, PLAIN_WORDS);
}

/** `runs` has the commands that set state, which are all that an image may hold. */
export function contextSwitcher(runs: Iterable<readonly [Command, Run]>): Run {
  const byOpcode = new Map([...runs].map((entry) => [entry[0].opcode, entry]));
  const restore = (card: G45, image: Uint32Array): void => {
    for (let at = 0; at < image.length; at += lengthOf(image[at])) {
      const [[command, run] = [], length] = [byOpcode.get(opcodeOf(image[at])), lengthOf(image[at])];
      if (command && run && length >= command.words && at + length <= image.length)
        run(card, image.subarray(at), length);
      else if (image[at] !== NOOP)
        refuse(card, Streamer.name, "BAD_CONTEXT", `dword ${at} of a context, ${hex(image[at], 8)}, sets no state`);
    }
  };
  return (card, words) => {
    const { streamer } = card;
    needPrivilege(card, SET_CONTEXT.title);
    const current = Uint32Array.of(0, streamer[CCID.index]);
    const valid = current[1] & put(CCID.VALID);
    const same = valid && addressIn(current, SET_CONTEXT.ADDRESS) === addressIn(words, SET_CONTEXT.ADDRESS);
    if (valid && !same) save(card, current);
    streamer[CCID.index] = (words[1] & ~(1 << SET_CONTEXT.FORCE_RESTORE.shift)) | put(CCID.VALID);
    if (field(words, SET_CONTEXT.RESTORE_INHIBIT) || (same && !field(words, SET_CONTEXT.FORCE_RESTORE))) return;
    restore(card, imageOf(card, words, field(words, SET_CONTEXT.RESTORE_EXTENDED), false).slice());
  };
}
