// The commands that set the pipeline's state.
import type { Command } from "../../../components/g45/commands.ts";
import { Gpe, ThreeD, VertexBuffer } from "../../../components/g45/pipeline-commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, field, type Member } from "../../../components/g45/structure.ts";
import { PALETTE_ENTRIES, URB_ROW_WORDS } from "../../../components/g45/units.ts";
import { hex } from "../../../components/registers.ts";
import { type G45, LATCHED } from "../card.ts";
import { readInto } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import type { Run } from "./mi.ts";

const { STATE_BASE_ADDRESS: BASES, CONSTANT_BUFFER, URB_FENCE } = Gpe;
const { PIPELINED_POINTERS: POINTERS } = ThreeD;

/** Says whether the command differs from the last of its kind. */
export function latch(card: G45, command: Command, words: Uint32Array): boolean {
  const kept = card.last(command);
  let changed = false;
  for (let word = 0; word < kept.length; word++) {
    changed ||= kept[word] !== words[word];
    kept[word] = words[word];
  }
  return changed;
}

/** The graphics address of general state: kernels, and the states of units and samplers. */
export function generalAddress(card: G45, offset: number): number {
  const bases = card.last(BASES);
  const [address, bound] = [(addressIn(bases, BASES.GENERAL) + offset) >>> 0, addressIn(bases, BASES.GENERAL_BOUND)];
  if (bound && address >= bound)
    refuse(card, "GPE", "STATE_BOUND", `${hex(address, 8)} lies past the general state's upper bound`);
  return address;
}

export function surfaceStateAddress(card: G45, offset: number): number {
  return (addressIn(card.last(BASES), BASES.SURFACE) + offset) >>> 0;
}

function setBases(card: G45, words: Uint32Array): void {
  const kept = card.last(BASES);
  for (let word = 1; word < BASES.words; word++) if (words[word] & 1) kept[word] = words[word];
  card.generation++;
}

function setPointers(card: G45, words: Uint32Array): void {
  const read = (pointer: Member, state: Uint32Array): void =>
    readInto(card, GttClient.STATE, generalAddress(card, addressIn(words, pointer)), state, 0, state.length);
  latch(card, POINTERS, words);
  card.generation++;
  read(POINTERS.VS, card.vs);
  if (field(words, POINTERS.GS_ENABLE)) read(POINTERS.GS, card.gs);
  if (field(words, POINTERS.CLIP_ENABLE)) read(POINTERS.CLIP, card.clip);
  read(POINTERS.SF, card.sf);
  read(POINTERS.WM, card.wm);
  read(POINTERS.CC, card.cc);
}

const FENCE_ORDER = [URB_FENCE.VS, URB_FENCE.GS, URB_FENCE.CLIP, URB_FENCE.SF, URB_FENCE.VFE, URB_FENCE.CS];

function moveFences(card: G45, words: Uint32Array): void {
  const kept = card.last(URB_FENCE);
  for (const [unit, fence] of FENCE_ORDER.entries()) {
    const bits = fence.mask << fence.shift;
    if ((field(words, URB_FENCE.REALLOCATE) >> unit) & 1)
      kept[fence.word] = (kept[fence.word] & ~bits) | (words[fence.word] & bits);
  }
  card.generation++;
}

function loadConstants(card: G45, words: Uint32Array): void {
  const { curbe } = card;
  latch(card, CONSTANT_BUFFER, words);
  curbe.length = field(words, CONSTANT_BUFFER.VALID) * (field(words, CONSTANT_BUFFER.LENGTH) + 1) * URB_ROW_WORDS;
  readInto(card, GttClient.STATE, addressIn(words, CONSTANT_BUFFER.ADDRESS), curbe.words, 0, curbe.length);
}

function setVertexBuffers({ vertexState: { buffers } }: G45, words: Uint32Array, length: number): void {
  for (let at = 1; at + VertexBuffer.words <= length; at += VertexBuffer.words) {
    const first = field(words, VertexBuffer.INDEX, at) * VertexBuffer.words;
    for (let word = 0; word < VertexBuffer.words; word++) buffers[first + word] = words[at + word];
  }
}

function setVertexElements(card: G45, words: Uint32Array, length: number): void {
  const { vertexState } = card;
  const count = Math.min(length - 1, vertexState.elements.length) & ~1;
  vertexState.elements.set(words.subarray(1, 1 + count));
  vertexState.elementCount = count / 2;
  card.generation++;
}

function setLineStipple(card: G45, words: Uint32Array): void {
  const { MODIFY, INDEX, COUNTER, REPEAT } = ThreeD.LINE_STIPPLE;
  if (latch(card, ThreeD.LINE_STIPPLE, words)) card.generation++;
  if (field(words, MODIFY)) card.progress.stipple = field(words, INDEX) * field(words, REPEAT) + field(words, COUNTER);
}

const loadPalette =
  (palette: number): Run =>
  (card, words, length) => {
    card.samplerTables.palettes.set(words.subarray(1, length), palette * PALETTE_ENTRIES);
    card.generation++;
  };

function setChromaKey(card: G45, words: Uint32Array): void {
  const { INDEX, LOWEST, HIGHEST } = ThreeD.CHROMA_KEY;
  if (latch(card, ThreeD.CHROMA_KEY, words)) card.generation++;
  card.samplerTables.keys.set([field(words, LOWEST), field(words, HIGHEST)], 2 * field(words, INDEX));
}

function setStreamIndex(card: G45, words: Uint32Array): void {
  const { NUMBER, INDEX } = ThreeD.GS_SVB_INDEX;
  latch(card, ThreeD.GS_SVB_INDEX, words);
  card.streamIndices.next[field(words, NUMBER)] = field(words, INDEX);
}

const keep = (command: Command): [Command, Run] => [
  command,
  (card, words) => {
    if (latch(card, command, words)) card.generation++;
  },
];

/** A later entry takes the place of an earlier one. */
export const STATE_HANDLERS: readonly (readonly [Command, Run])[] = [
  ...Object.values(LATCHED).flat().map(keep),
  [ThreeD.INDEX_BUFFER, (card, words) => void latch(card, ThreeD.INDEX_BUFFER, words)],
  [Gpe.STATE_PREFETCH, () => {}],
  [Gpe.STATE_POINTER_INVALIDATE, () => {}],
  [BASES, setBases],
  [POINTERS, setPointers],
  [URB_FENCE, moveFences],
  [CONSTANT_BUFFER, loadConstants],
  [ThreeD.VERTEX_BUFFERS, setVertexBuffers],
  [ThreeD.VERTEX_ELEMENTS, setVertexElements],
  [ThreeD.LINE_STIPPLE, setLineStipple],
  [ThreeD.SAMPLER_PALETTE_LOAD0, loadPalette(0)],
  [ThreeD.SAMPLER_PALETTE_LOAD1, loadPalette(1)],
  [ThreeD.CHROMA_KEY, setChromaKey],
  [ThreeD.GS_SVB_INDEX, setStreamIndex],
];
