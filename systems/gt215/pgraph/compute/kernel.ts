// The program that the compute class points at, its routines, and where its threads are kept.
import { KIB, MIB, NOWHERE } from "../../../../components/arena.ts";
import { Compute, MOST_LOCAL_BYTES, SHARED_BYTES } from "../../../../components/gt215/compute.ts";
import { Pgraph } from "../../../../components/gt215/pgraph.ts";
import { ThreeD } from "../../../../components/gt215/three-d.ts";
import {
  Bindings,
  CONSTANT_BUFFERS,
  CONSTANT_SPACES,
  Stage,
  TEXTURE_UNITS,
} from "../../../../components/gt215/three-d-state.ts";
import { Memory } from "../../../../components/machine.ts";
import { get } from "../../../../components/registers.ts";
import { derived, entitiesWith, stateOf } from "../../../../components/world.ts";
import { questionRoutine, type StageMaker, segmentRoutine } from "../../../isa/tesla/kernel/routines.ts";
import { type Segment, segmentsOf } from "../../../isa/tesla/kernel/segments.ts";
import { scanProgram } from "../../../isa/tesla/scan.ts";
import type { Range } from "../../../raster/batch.ts";
import { Scratch } from "../../../raster/records.ts";
import { cachedExecutable } from "../../../shader/engine.ts";
import type { RoutineFunction } from "../../../shader/ir.ts";
import type { Gt215 } from "../../card.ts";
import { perCard } from "../../units.ts";
import { probe } from "../../vm/translate.ts";
import { VmUsers } from "../../vm/users.ts";
import { addressAt, locate, reach, segmentFor } from "../memory.ts";
import { pgraphGap } from "../status.ts";
import { bindTexture } from "../texture/unit.ts";
import type { Code } from "../three-d/code.ts";
import { bufferAddress, resourceAccess, writeResources } from "../three-d/resources.ts";

/** Offsets in the multiprocessors' memory. LOCKS has a byte for each word of SHARED. */
export const Ram = { SCHEDULER: 0, LOCKS: 4 * KIB, SHARED: 16 * KIB, WARPS: 32 * KIB, LOCALS: MIB } as const;
const LOCAL_SIZE_UNIT = 8;
const LOCAL_ALIGNMENT = 16;
const UNBOUND: Range = { start: Scratch.ZEROS, length: 0 };

export const ramOf = perCard(({ world, entity }) => {
  const [ram] = entitiesWith(world, Memory, entitiesWith(world, Pgraph, entity)[0]);
  return stateOf(world, ram, Memory).start;
});

export interface Kernel {
  readonly segments: readonly Segment[];
  /** Of one thread. */
  readonly localBytes: number;
  routine(number: number, part: "question" | "segment"): RoutineFunction;
}

interface Loaded extends Code {
  readonly segments: readonly Segment[];
}

const latestOf = derived((): { loaded?: Loaded } => ({}));

/** The code is compared with memory in each tick, so that dropping what is known of it changes nothing. */
function loadCode(card: Gt215): Loaded | undefined {
  const { compute, world } = card;
  const [base, entry] = [addressAt(card.threeD, ThreeD.FP_ADDRESS_HIGH.index), compute[Compute.CP_START_ID.index]];
  const selector = compute[Compute.DMA_CODE_CB.index];
  if (locate(card, VmUsers.CODE_CB, selector, base + entry, 4) === NOWHERE) return undefined;
  const peek = (offset: number, length: number): number =>
    probe(card, segmentFor(card, VmUsers.CODE_CB, selector), base + offset, length);
  const latest = latestOf(world);
  if (latest.loaded?.program.entry === entry) {
    const { start, words } = latest.loaded.program;
    const at = peek(start, words.byteLength);
    if (at >= 0 && words.every((word, index) => world.arena.view.getUint32(at + 4 * index, true) === word))
      return latest.loaded;
  }
  const fetch = (offset: number): number | undefined => {
    const at = peek(offset, 4);
    return at < 0 ? undefined : world.arena.view.getUint32(at, true);
  };
  const program = scanProgram(fetch, entry, "compute");
  const digest = new Bun.CryptoHasher("sha256")
    .update(`${[entry, program.start]}`)
    .update(program.words)
    .digest("base64");
  const spaces = program.constantBytes.flatMap((bytes, space) => (bytes > 0 ? [space] : []));
  latest.loaded = { program, digest, spaces, segments: segmentsOf(program.flow) };
  return latest.loaded;
}

function bindConstants(card: Gt215, space: number, wanted: number): Range {
  const { bindings, compute } = card;
  const buffer = bindings[Bindings.CONSTANT_SPACE.index + Stage.FRAGMENT * CONSTANT_SPACES + space] - 1;
  const length =
    buffer >= 0 && buffer < CONSTANT_BUFFERS ? Math.min(bindings[Bindings.CB_SIZE.index + buffer], wanted) & ~3 : 0;
  if (length === 0) return UNBOUND;
  return {
    start: reach(card, VmUsers.CODE_CB, compute[Compute.DMA_CODE_CB.index], bufferAddress(card, buffer), length),
    length,
  };
}

/** Makes the kernel ready for this tick, unless the grid cannot go on. */
export function bindKernel(card: Gt215): Kernel | undefined {
  const { compute, world } = card;
  const code = loadCode(card);
  if (!code) return undefined;
  const { program, segments } = code;
  if (program.textures.length > TEXTURE_UNITS) {
    pgraphGap(card, `a program that uses more than ${TEXTURE_UNITS} pairs of texture and sampler`);
    return undefined;
  }
  const constants = code.spaces.map((space) => bindConstants(card, space, program.constantBytes[space]));
  if (constants.some(({ start }) => start === NOWHERE)) return undefined;
  const textures = program.textures.map(({ texture, sampler }) => bindTexture(card, Stage.FRAGMENT, texture, sampler));
  const bound = { code, constants, textures, exact: world.settings.exact };
  writeResources(card, bound, Scratch.VERTEX_RESOURCES);

  const allotted = Math.min(LOCAL_SIZE_UNIT * 2 ** compute[Compute.LOCAL_SIZE_LOG.index], MOST_LOCAL_BYTES);
  const localBytes = Math.ceil(Math.min(allotted, program.localBytes) / LOCAL_ALIGNMENT) * LOCAL_ALIGNMENT;
  const settings = {
    localBytes,
    registerCount: compute[Compute.CP_REG_ALLOC_TEMP.index],
    mulZeroWins: get(compute[Compute.ISA_FLAGS.index], Compute.ISA_FLAGS.MUL_ZERO_WINS) === 1,
    exact: bound.exact,
    outputCount: 0,
  };
  const shared = ramOf(card) + Ram.SHARED;
  const makeStage: StageMaker = (b, local) => ({
    ...settings,
    ...resourceAccess(b, bound, b.int(Scratch.VERTEX_RESOURCES)),
    local,
    input: () => b.ints(0),
    varying: () => b.ints(0),
    special: () => b.ints(0),
    fail() {},
    shared: { locate: (address) => b.sadd(b.sand(address, SHARED_BYTES - 1), shared) },
    global: () => ({ locate: (address) => address }),
  });
  const key = `kernel ${code.digest} ${Object.values(settings)} ${shared} ${textures.map((texture) => texture.key)}`;
  const known: Record<string, RoutineFunction[]> = { question: [], segment: [] };
  return {
    segments,
    localBytes,
    routine(number, part) {
      const build = part === "question" ? questionRoutine : segmentRoutine;
      known[part][number] ??= cachedExecutable(world, `${key} ${part} ${number}`, () =>
        build(makeStage, segments[number], number),
      ).run;
      return known[part][number];
    },
  };
}
