// Finds the programs that the registers point at. Code is compared with memory at each draw, so it is never stale.
import { NOWHERE } from "../../../components/arena.ts";
import type { Register } from "../../../components/registers.ts";
import { Context } from "../../../components/rv770/context.ts";
import { ADDRESS_UNIT } from "../../../components/rv770/system.ts";
import { derived } from "../../../components/world.ts";
import { settleRange } from "../../bus/deferred.ts";
import { ShaderError } from "../../isa/r700/flow.ts";
import { type CodeReader, type Program, scanProgram } from "../../isa/r700/program.ts";
import { locate, probe } from "../../radeon/memory.ts";
import type { Rv770 } from "../card.ts";

const C = Context;
const MOST_KNOWN = 4096;

export interface Unit {
  readonly name: string;
  readonly start: Register;
  readonly resources: typeof C.SQ_PGM_RESOURCES_PS;
  /** Which third of the constants and samplers is the stage's own, and its first resource. */
  readonly bank: number;
  readonly firstResource: number;
}

/** With a geometry shader, ES is the vertex shader, and VS only copies what GS emits. */
export const Units = {
  PS: { name: "PS", start: C.SQ_PGM_START_PS, resources: C.SQ_PGM_RESOURCES_PS, bank: 0, firstResource: 0 },
  VS: { name: "VS", start: C.SQ_PGM_START_VS, resources: C.SQ_PGM_RESOURCES_VS, bank: 1, firstResource: 160 },
  ES: { name: "ES", start: C.SQ_PGM_START_ES, resources: C.SQ_PGM_RESOURCES_ES, bank: 1, firstResource: 160 },
  GS: { name: "GS", start: C.SQ_PGM_START_GS, resources: C.SQ_PGM_RESOURCES_GS, bank: 2, firstResource: 336 },
} as const satisfies Record<string, Unit>;

export interface Code {
  readonly program: Program;
  /** The words of the program, and those of the fetch shader if it calls that. */
  readonly segments: readonly Uint32Array[];
  /** Stands for the content. */
  readonly digest: string;
}

/** By the program's address; each has been seen with a few fetch shaders. */
const knownOf = derived(() => new Map<number, Code[]>());
const MOST_VARIANTS = 8;

function readerAt(card: Rv770, base: number): CodeReader {
  return (start, length) => {
    const at = probe(card, base + 4 * start, 4 * length);
    if (at < 0) return undefined;
    settleRange(card.world, at, 4 * length, false);
    return card.world.arena.u32.slice(at >> 2, (at >> 2) + length);
  };
}

function holds(card: Rv770, address: number, words: Uint32Array): boolean {
  if (words.length === 0) return true;
  const at = probe(card, address, words.byteLength);
  if (at < 0) return false;
  settleRange(card.world, at, words.byteLength, false);
  const { u32 } = card.world.arena;
  for (let word = 0; word < words.length; word++) if (u32[(at >> 2) + word] !== words[word]) return false;
  return true;
}

/** A stage's program as memory holds it now. This leaves no trace in the card, so debuggers may use it. */
export function scanUnit(card: Rv770, unit: Unit): Code {
  const readers = [unit.start, C.SQ_PGM_START_FS].map(({ index }) =>
    readerAt(card, card.context[index] * ADDRESS_UNIT),
  );
  const program = scanProgram(readers[0], readers[1]);
  const segments = readers.map((read, segment) => read(0, program.lengths[segment]) ?? new Uint32Array(0));
  const hasher = new Bun.CryptoHasher("sha256").update(`${program.lengths}`);
  for (const words of segments) hasher.update(words);
  return { program, segments, digest: hasher.digest("base64") };
}

/** Nothing after a fault. */
export function loadCode(card: Rv770, unit: Unit): Code | undefined {
  const known = knownOf(card.world);
  const address = card.context[unit.start.index] * ADDRESS_UNIT;
  const fetchAddress = card.context[C.SQ_PGM_START_FS.index] * ADDRESS_UNIT;
  const variants = known.get(address) ?? [];
  for (const code of variants) {
    if (holds(card, fetchAddress, code.segments[1]) && holds(card, address, code.segments[0])) return code;
  }
  if (locate(card, unit.name, address, 8) === NOWHERE) return undefined;
  const code = scanUnit(card, unit);
  // A program that could not be read whole may be readable next time.
  const whole = code.segments.every(({ length }, segment) => length === code.program.lengths[segment]);
  if (known.size === MOST_KNOWN) known.clear();
  if (whole && !code.program.blocks.some(({ failure }) => failure === ShaderError.UNREADABLE_CODE))
    known.set(address, [code, ...variants.slice(0, MOST_VARIANTS - 1)]);
  return code;
}
