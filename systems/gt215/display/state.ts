import { NOWHERE } from "../../../components/arena.ts";
import {
  DISPLAY_HASH_BITS,
  DisplayBase,
  DisplayContext,
  DisplayCore,
  DisplayTarget,
  Head,
  Pdisplay,
} from "../../../components/gt215/display.ts";
import { Channel, DmaObject, DmaTarget, Target } from "../../../components/gt215/vm.ts";
import { get, put } from "../../../components/registers.ts";
import type { StateOf } from "../../../components/world.ts";
import { readArena } from "../../bus/memory.ts";
import type { Gt215 } from "../card.ts";
import { RAMHT_ENTRY_BYTES, ramhtHash } from "../pfifo/ramht.ts";
import { blockWith, perCard } from "../units.ts";
import { probe } from "../vm/translate.ts";
import { VmUsers } from "../vm/users.ts";
import { locateInChannel, locateObject } from "../vm/walk.ts";

export interface Display {
  readonly card: Gt215;
  readonly registers: Uint32Array;
  readonly head: StateOf<typeof Head>;
  /** By channel: the methods' latest values. */
  readonly assembly: readonly Uint32Array[];
}

export const displayOf = perCard((card): Display => {
  const part = blockWith(card, Pdisplay);
  return { card, registers: part(Pdisplay), head: part(Head), assembly: [part(DisplayCore), part(DisplayBase)] };
});

/** PDISPLAY.INSTANCE or CHANNEL_PUSH, as the descriptor that the VM has for a page. */
export function descriptorIn(word: number): number {
  const { TARGET, PAGE } = Pdisplay.INSTANCE;
  const target = get(word, TARGET) === DisplayTarget.VRAM ? Target.VRAM : get(word, TARGET) || Target.INVALID;
  return put(Channel.TARGET, target) | put(Channel.ADDRESS, get(word, PAGE));
}

const instanceOf = ({ registers }: Display): number => descriptorIn(registers[Pdisplay.INSTANCE.index]);

/** The selector of a channel's DMA object, or 0. The display has no page tables, so a paged object is none. */
export function lookUp(display: Display, channel: number, handle: number): number {
  const { card } = display;
  const entries = 2 ** DISPLAY_HASH_BITS;
  const table = locateInChannel(card, instanceOf(display), 0, entries * RAMHT_ENTRY_BYTES);
  const first = ramhtHash(handle, DISPLAY_HASH_BITS) ^ (channel << (DISPLAY_HASH_BITS - 4));
  for (let tried = 0; tried < entries && table !== NOWHERE; tried++) {
    const entry = table + ((first + tried) % entries) * RAMHT_ENTRY_BYTES;
    const context = readArena(card.world, entry + 4);
    if (readArena(card.world, entry) !== handle || get(context, DisplayContext.CHANNEL) !== channel) continue;
    const selector = get(context, DisplayContext.OBJECT);
    const object = locateObject(card, instanceOf(display), selector);
    const paged = object === NOWHERE || get(readArena(card.world, object), DmaObject.FLAGS.TARGET) === DmaTarget.VM;
    return paged ? 0 : selector;
  }
  return 0;
}

/** The arena address of a range of a DMA object, or `NOWHERE`. */
export function locate(display: Display, channel: number, handle: number, offset: number, length: number): number {
  const segment = { user: VmUsers.PUSHBUF, channel: instanceOf(display), selector: lookUp(display, channel, handle) };
  return probe(display.card, segment, offset, length);
}
