// The video front end: makes threads of MEDIA_OBJECT commands, in generic, inverse-scan and VLD mode.
import type { Command } from "../../../components/g45/commands.ts";
import {
  Coefficient,
  InterfaceDescriptor,
  MacroblockHeader,
  Slice,
  VfeState,
  VldState,
} from "../../../components/g45/media.ts";
import { Gpe, Media } from "../../../components/g45/pipeline-commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, field, signedIn } from "../../../components/g45/structure.ts";
import { PipelineKind, VfeMode } from "../../../components/g45/values.ts";
import { nameOfValue } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import { alignUp } from "../../raster/layout.ts";
import { type G45, spend } from "../card.ts";
import { locate, readInto } from "../gtt.ts";
import { lack, refuse } from "../interrupts.ts";
import { REGISTER_WORDS } from "../shared/hosted.ts";
import { staging } from "../staging.ts";
import type { Run } from "../streamer/mi.ts";
import { generalAddress, latch } from "../streamer/state.ts";
import { runRoot } from "./spawner.ts";
import { BLOCK_COEFFICIENTS, BLOCKS, decodeSlice } from "./vld.ts";

const { STATE_POINTERS, OBJECT, OBJECT_EX, OBJECT_PRT } = Media;
const { PIPELINE_SELECT, STATE_BASE_ADDRESS } = Gpe;
const MOST_PAYLOAD_WORDS = 63 * REGISTER_WORDS;

export function setMediaPointers(card: G45, words: Uint32Array): void {
  latch(card, STATE_POINTERS, words);
  card.generation++;
  readInto(
    card,
    GttClient.STATE,
    generalAddress(card, addressIn(words, STATE_POINTERS.VFE)),
    card.vfe,
    0,
    VfeState.words,
  );
  if (!field(words, STATE_POINTERS.EXTENDED_ENABLE) || field(card.vfe, VfeState.MODE) !== VfeMode.VLD) return;
  readInto(
    card,
    GttClient.STATE,
    generalAddress(card, addressIn(words, STATE_POINTERS.EXTENDED)),
    card.vld,
    0,
    VldState.words,
  );
}

function indirectData(card: G45, words: Uint32Array): Uint8Array {
  const length = field(words, OBJECT.INDIRECT_LENGTH);
  const address =
    (addressIn(card.last(STATE_BASE_ADDRESS), STATE_BASE_ADDRESS.INDIRECT) +
      addressIn(words, OBJECT.INDIRECT_ADDRESS)) >>>
    0;
  const bytes = new Uint8Array(alignUp(length, 4));
  staging(card, () => {
    const at = length > 0 ? locate(card, GttClient.COMMAND_STREAM, address, length) : 0;
    settleRange(card.world, at, length, false);
    bytes.set(card.world.arena.u8.subarray(at, at + length));
  });
  return bytes;
}

/** Puts each coefficient in its place in the coded blocks. */
function inverseScan(inline: Uint32Array, coefficients: Uint32Array): Uint32Array {
  const pattern = field(inline, MacroblockHeader.PATTERN);
  const coded = Array.from({ length: BLOCKS }, (_, block) => (pattern >> block) & 1).reduce((sum, bit) => sum + bit);
  const blocks = new Int16Array(coded * BLOCK_COEFFICIENTS);
  for (
    let at = 0, block = 0;
    at < coefficients.length && block < coded;
    block += field(coefficients, Coefficient.LAST, at++)
  ) {
    blocks[block * BLOCK_COEFFICIENTS + field(coefficients, Coefficient.PLACE, at)] = signedIn(
      coefficients,
      Coefficient.VALUE,
      at,
    );
  }
  return new Uint32Array(blocks.buffer);
}

function needMedia(card: G45, { title }: Command): void {
  if (field(card.last(PIPELINE_SELECT), PIPELINE_SELECT.PIPELINE) !== PipelineKind.MEDIA)
    refuse(card, "GPE", "WRONG_PIPELINE", `${title} comes while the 3D pipeline is selected`);
}

const descriptorAt = ({ vfe }: G45, index: number): number =>
  addressIn(vfe, VfeState.DESCRIPTORS) + 4 * InterfaceDescriptor.words * index;

/** Nothing interrupts a thread, so a persistent root is a generic one, whatever the mode. */
function runPersistentRoot(card: G45, words: Uint32Array, length: number): void {
  needMedia(card, OBJECT_PRT);
  const inline = words.slice(OBJECT_PRT.words, length);
  runRoot(
    card,
    descriptorAt(card, field(words, OBJECT_PRT.DESCRIPTOR)),
    inline,
    field(words, OBJECT_PRT.SYNCHRONIZED) === 1,
  );
}

/** The two commands have their data in the same places. */
function runObject(card: G45, command: typeof OBJECT | typeof OBJECT_EX, words: Uint32Array, length: number): void {
  const { vfe, vld } = card;
  needMedia(card, command);
  const mode = field(vfe, VfeState.MODE);
  if (mode > VfeMode.IS) lack(card, "VFE", "VFE_MODE", `mode ${nameOfValue(VfeMode, mode) ?? mode} is not modelled`);
  if (command === OBJECT_EX && mode !== VfeMode.GENERIC)
    refuse(card, "VFE", "BAD_OBJECT", `${command.title} comes in an MPEG-2 mode`);
  const inline = words.slice(OBJECT.words, length);
  const indirect = indirectData(card, words);
  spend(card, indirect.length);
  if (mode === VfeMode.VLD) {
    if (inline.length < Slice.words) refuse(card, "VFE", "BAD_OBJECT", "a slice needs two dwords of inline data");
    const remapped = (index: number): number =>
      (vld[VldState.REMAP_LOW.word + (index >> 3)] >>> (4 * (index & 7))) & 0xf;
    if (
      decodeSlice(vld, inline, indirect, (index, payload) =>
        runRoot(card, descriptorAt(card, remapped(index)), payload),
      )
    )
      return;
    refuse(card, "VFE", "DAMAGED_SLICE", "a slice breaks the MPEG-2 syntax; the rest of it is dropped");
  }
  const after =
    mode === VfeMode.IS ? inverseScan(inline, new Uint32Array(indirect.buffer)) : new Uint32Array(indirect.buffer);
  const payload = new Uint32Array(alignUp(inline.length, REGISTER_WORDS) + after.length);
  if (payload.length > MOST_PAYLOAD_WORDS)
    refuse(
      card,
      "VFE",
      "BAD_OBJECT",
      `an object has ${payload.length} dwords of data, and may have ${MOST_PAYLOAD_WORDS}`,
    );
  payload.set(inline);
  payload.set(after, payload.length - after.length);
  runRoot(
    card,
    descriptorAt(card, field(words, command.DESCRIPTOR)),
    payload,
    field(words, command.SYNCHRONIZED) === 1,
  );
}

export const MEDIA_HANDLERS: readonly (readonly [Command, Run])[] = [
  [STATE_POINTERS, setMediaPointers],
  [OBJECT, (card, words, length) => runObject(card, OBJECT, words, length)],
  [OBJECT_EX, (card, words, length) => runObject(card, OBJECT_EX, words, length)],
  [OBJECT_PRT, runPersistentRoot],
];
