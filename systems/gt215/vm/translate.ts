// From logical addresses to the arena: DMA object, TLB, page tables.
import { NOWHERE } from "../../../components/arena.ts";
import {
  DMA_OBJECT_BYTES,
  DmaAccess,
  DmaObject,
  DmaPrivilege,
  DmaTarget,
  PAGE,
  Pte,
  SELECTOR_BYTES,
  Target,
  TLB_ENTRIES,
  type Tlb,
  VmFault,
} from "../../../components/gt215/vm.ts";
import { get, put } from "../../../components/registers.ts";
import type { StateOf } from "../../../components/world.ts";
import { settleRange } from "../../bus/deferred.ts";
import { countLookup } from "../../detail/caches.ts";
import { address40, type Gt215 } from "../card.ts";
import { reportVmFault } from "./pfb.ts";
import type { VmUser } from "./users.ts";
import { locateLinear, locateObject, NO_FAULT, walk } from "./walk.ts";

/** The answer for a range that is mapped, but not to one piece of memory. */
export const SCATTERED = -2;

/** A DMA object, as one user reaches it. */
export interface Segment {
  readonly user: VmUser;
  readonly channel: number;
  readonly selector: number;
}

type TlbState = StateOf<typeof Tlb>;

const { FLAGS, LIMIT, BASE, HIGH } = DmaObject;

const PAGE_SHIFT = Math.log2(PAGE);
const SMALL_ADDRESSES = 2 ** 31 - 1;
/** The flags with which a DMA object does not leave everything to the page tables. */
const OVERRIDES = [FLAGS.TARGET, FLAGS.ACCESS, FLAGS.PRIVILEGE].reduce(
  (bits, field) => bits | put(field, field.mask),
  0,
);

function fault(card: Gt215, segment: Segment, address: number, reason: number, quiet: boolean): number {
  if (!quiet) reportVmFault(card, segment, address, reason);
  return NOWHERE;
}

/** The reason why a DMA object's flags and a page's attributes forbid an access, or `NO_FAULT`. */
function checkRights(flags: number, attributes: number, write: boolean): number {
  const access = get(flags, FLAGS.ACCESS);
  const readOnly = access === DmaAccess.FROM_PAGES ? get(attributes, Pte.READ_ONLY) : access === DmaAccess.READ_ONLY;
  if (write && readOnly) return VmFault.PAGE_READ_ONLY;
  const privilege = get(flags, FLAGS.PRIVILEGE);
  const restricted =
    privilege === DmaPrivilege.FROM_PAGES
      ? get(attributes, Pte.SUPERVISOR_ONLY)
      : privilege === DmaPrivilege.SUPERVISOR_ONLY;
  return restricted && !get(flags, FLAGS.SUPERVISOR) ? VmFault.PAGE_SUPERVISOR_ONLY : NO_FAULT;
}

function finish(
  card: Gt215,
  segment: Segment,
  flags: number,
  attributes: number,
  virtual: number,
  linear: number,
  length: number,
  quiet: boolean,
): number {
  const denied = checkRights(flags, attributes, segment.user.write);
  if (denied !== NO_FAULT) return fault(card, segment, virtual, denied, quiet);
  const at = locateLinear(card, get(attributes, Pte.TARGET), linear, length);
  return at === NOWHERE ? fault(card, segment, virtual, VmFault.VRAM_LIMIT, quiet) : at;
}

function tlbSlot(page: number): number {
  return (page ^ (page >>> 4) ^ (page >>> 12)) % TLB_ENTRIES;
}

function fillTlb(
  tlb: TlbState,
  channel: number,
  virtual: number,
  length: number,
  linear: number,
  attributes: number,
): void {
  const page = Math.floor(virtual / PAGE);
  const slot = tlbSlot(page);
  tlb.channel[slot] = channel;
  tlb.virtualPage[slot] = page;
  tlb.pages[slot] = Math.ceil((virtual + length) / PAGE) - page;
  tlb.linearPage[slot] = Math.floor(linear / PAGE);
  tlb.attributes[slot] = attributes;
}

/** Walks every page of a range, so that any missing one faults. */
function walkRange(
  card: Gt215,
  segment: Segment,
  flags: number,
  virtual: number,
  length: number,
  quiet: boolean,
): number {
  const first = walk(card, segment.channel, virtual);
  let contiguous = true;
  for (let done = 0; done < length; ) {
    const page = done === 0 ? first : walk(card, segment.channel, virtual + done);
    const reason = page.fault === NO_FAULT ? checkRights(flags, page.attributes, segment.user.write) : page.fault;
    if (reason !== NO_FAULT) return fault(card, segment, virtual + done, reason, quiet);
    contiguous &&= page.linear === first.linear + done && page.attributes === first.attributes;
    done += page.contiguous;
  }
  if (!contiguous) return SCATTERED;
  if (!quiet) fillTlb(card.tlbs[segment.user.engine], segment.channel, virtual, length, first.linear, first.attributes);
  return finish(card, segment, flags, first.attributes, virtual, first.linear, length, quiet);
}

/**
 * What `translate` would give, in the case that drivers nearly always make: a channel in VRAM, a DMA object that
 * changes nothing, a small address, a hit in the TLB, and a page of VRAM that anyone may write. In any other case it
 * gives `NOWHERE`, and leaves no trace.
 */
export function translateQuickly(
  card: Gt215,
  engine: number,
  channel: number,
  selector: number,
  logical: number,
  length: number,
): number {
  const { start, size } = card.vram;
  if (selector === 0 || channel >= size / PAGE || !(logical >= 0 && logical + length <= SMALL_ADDRESSES))
    return NOWHERE;
  const object = (channel << PAGE_SHIFT) + selector * SELECTOR_BYTES;
  if (object + DMA_OBJECT_BYTES > size) return NOWHERE;
  const { i32 } = card.world.arena;
  const words = (start + object) >> 2;
  const high = i32[words + HIGH.index];
  if (i32[words] & OVERRIDES || i32[words + BASE.index] || get(high, HIGH.BASE) || !get(high, HIGH.LIMIT))
    return NOWHERE;

  const tlb = card.tlbs[engine];
  const page = logical >> PAGE_SHIFT;
  const slot = tlbSlot(page);
  if (tlb.virtualPage[slot] !== page || tlb.channel[slot] !== channel || tlb.attributes[slot] !== 0) return NOWHERE;
  const offset = logical & (PAGE - 1);
  const linear = tlb.linearPage[slot] * PAGE + offset;
  return offset + length <= tlb.pages[slot] * PAGE && linear + length <= size ? (start + linear) | 0 : NOWHERE;
}

function resolve(card: Gt215, segment: Segment, logical: number, length: number, quiet: boolean): number {
  if (segment.selector === 0) return fault(card, segment, logical, VmFault.NULL_DMAOBJ, quiet);
  const object = locateObject(card, segment.channel, segment.selector);
  if (object === NOWHERE) return fault(card, segment, logical, VmFault.NO_CHANNEL, quiet);
  const { u32 } = card.world.arena;
  const flags = u32[object >> 2];
  const high = u32[(object + HIGH.at) >> 2];
  const virtual = address40(get(high, HIGH.BASE), u32[(object + BASE.at) >> 2]) + logical;
  // The manual says that the limit itself faults, but drivers write the last valid address there.
  const limit = address40(get(high, HIGH.LIMIT), u32[(object + LIMIT.at) >> 2]);
  if (logical < 0 || virtual + length - 1 > limit) {
    return fault(card, segment, Math.max(virtual, limit + 1), VmFault.DMAOBJ_LIMIT, quiet);
  }

  const target = get(flags, FLAGS.TARGET);
  if (target !== DmaTarget.VM) {
    const attributes = (target === DmaTarget.VRAM ? Target.VRAM : target) << Pte.TARGET.shift;
    return finish(card, segment, flags, attributes, virtual, virtual, length, quiet);
  }
  const tlb = card.tlbs[segment.user.engine];
  const page = Math.floor(virtual / PAGE);
  const offset = virtual - page * PAGE;
  const slot = tlbSlot(page);
  const hit =
    tlb.virtualPage[slot] === page &&
    tlb.channel[slot] === segment.channel &&
    offset + length <= tlb.pages[slot] * PAGE;
  if (card.world.settings.detail && !quiet) countLookup(card.world, tlb, hit);
  if (hit) {
    return finish(
      card,
      segment,
      flags,
      tlb.attributes[slot],
      virtual,
      tlb.linearPage[slot] * PAGE + offset,
      length,
      quiet,
    );
  }
  return walkRange(card, segment, flags, virtual, length, quiet);
}

/** The arena address of a range of at least one byte, `SCATTERED`, or `NOWHERE` after reporting the fault. */
export function translate(card: Gt215, segment: Segment, logical: number, length: number): number {
  return resolve(card, segment, logical, length, false);
}

/** Like `translate`, but reports no fault and leaves the TLB as it is. */
export function probe(card: Gt215, segment: Segment, logical: number, length: number): number {
  return resolve(card, segment, logical, length, true);
}

/** Like `translate`, for a range that the caller reads or writes at once. */
export function access(card: Gt215, segment: Segment, logical: number, length: number): number {
  const at = resolve(card, segment, logical, length, false);
  if (at >= 0) settleRange(card.world, at, length, segment.user.write);
  return at;
}

/** Like `access`, for the bytes of a word. A word that a DMA object's odd base splits counts as unreachable. */
export function accessWord(card: Gt215, segment: Segment, logical: number): number {
  return Math.max(access(card, segment, logical, 4), NOWHERE);
}

/** Writes consecutive words, and says whether all were written. */
export function writeWords(card: Gt215, segment: Segment, logical: number, words: readonly number[]): boolean {
  return words.every((word, index) => {
    const at = accessWord(card, segment, logical + 4 * index);
    if (at !== NOWHERE) card.world.arena.view.setUint32(at, word, true);
    return at !== NOWHERE;
  });
}
