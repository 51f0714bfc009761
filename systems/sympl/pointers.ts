// Indirect operands. A source's address is fixed at its fetch, and a destination's two clocks later, at its write.
import { get, replace } from "../../components/registers.ts";
import { Address, Counts, POINTER_MASK, Stage, Thread } from "../../components/sympl/core.ts";
import {
  Indirect,
  immediateDestination,
  isIndirect,
  Opcode,
  POINTER_NUMBER,
  sourceA,
  sourceB,
  Word,
} from "../isa/sympl/table.ts";
import type { Core } from "./card.ts";

const { AR } = Thread;

const steps = (field: number, pointer: number): boolean =>
  isIndirect(field) && field >= Indirect.INCREMENT && (field & POINTER_NUMBER) === pointer;

function stepped(register: number, field: number): number {
  const step = field >= Indirect.DECREMENT ? -get(register, AR.DECREMENT) : get(register, AR.INCREMENT);
  return replace(register, AR.POINTER, register + step);
}

/** Two sources that step one pointer step it once. */
function afterSources(register: number, pointer: number, word: number): number {
  const field = steps(sourceB(word), pointer) ? sourceB(word) : sourceA(word);
  return steps(field, pointer) ? stepped(register, field) : register;
}

/**
 * The address of a source that is being fetched. The registers hold only what finished instructions did, so that a
 * discarded one leaves no trace; what the two ahead did at their own fetch is added here. What they have yet to write
 * is not, which is the hazard of the manual's section 5.1.4.2.
 */
export function fetchAddress({ threads, stages, counts }: Core, thread: number, field: number): number {
  if (!isIndirect(field)) return field;
  const pointer = field & POINTER_NUMBER;
  let register = threads[thread][AR.index + pointer];
  let isStale = false;
  for (let ahead = stages.length - 1; ahead > 0; ahead--) {
    const stage = stages[ahead];
    if (!stage[Stage.VALID.index] || stage[Stage.THREAD.index] !== thread) continue;
    const word = stage[Stage.WORD.index];
    const dest = get(word, Word.DEST);
    register = afterSources(register, pointer, word);
    if (immediateDestination(word) === Address.AR0 + pointer) {
      register = replace(register, AR.POINTER, word);
      isStale = false;
    } else if (get(word, Word.OPCODE) !== Opcode.BTB)
      isStale ||= dest === Address.AR0 + pointer || steps(dest, pointer);
  }
  if (isStale) counts[Counts.STALE_POINTERS.index]++;
  return register & POINTER_MASK;
}

export function stepSources(thread: Uint32Array, word: number): void {
  if (!isIndirect(sourceA(word)) && !isIndirect(sourceB(word))) return;
  for (let pointer = 0; pointer < AR.count; pointer++)
    thread[AR.index + pointer] = afterSources(thread[AR.index + pointer], pointer, word);
}

export function destinationOf(thread: Uint32Array, word: number): number {
  const field = get(word, Word.DEST);
  return isIndirect(field) ? thread[AR.index + (field & POINTER_NUMBER)] & POINTER_MASK : field;
}

export function stepDestination(thread: Uint32Array, word: number): void {
  const field = get(word, Word.DEST);
  const pointer = field & POINTER_NUMBER;
  if (steps(field, pointer)) thread[AR.index + pointer] = stepped(thread[AR.index + pointer], field);
}
