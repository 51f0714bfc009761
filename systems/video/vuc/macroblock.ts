// The vµc's view of the current H.264 macroblock: its video registers, and the tables of `lut`.
import { bitFields, hex, put } from "../../../components/registers.ts";
import { Sr, SUBPARTITIONS, type VucCore } from "../../../components/video/vuc.ts";
import type { StateOf } from "../../../components/world.ts";
import { undescribed } from "../processor.ts";
import type { Outcome } from "./arithmetic.ts";

type Core = StateOf<typeof VucCore>;

const Type = {
  I_NXN: 0,
  I_PCM: 0x19,
  P_16X16: 0x20,
  P_16X8: 0x21,
  P_8X16: 0x22,
  P_8X8: 0x23,
  P_8X8REF0: 0x24,
  B_16X16: 0x40,
  B_HALVES: 0x44,
  B_8X8: 0x56,
  B_SKIP: 0x7e,
  P_SKIP: 0x7f,
} as const;
const [DIRECT, L0, L1, BI] = [0, 1, 2, 3];
/** The prediction of both halves, for each pair of types from B_L0_L0_16x8 on. */
const HALVES = [
  [L0, L0],
  [L1, L1],
  [L0, L1],
  [L1, L0],
  [L0, BI],
  [L1, BI],
  [BI, L0],
  [BI, L1],
  [BI, BI],
];

const Flags = bitFields({
  FIELD: 0,
  INTRA: 1,
  I_NXN: 2,
  TRANSFORM_8X8: 3,
  I_16X16: 5,
  LISTS: [6, 7],
  DIRECT: 10,
  ANY_DIRECT: 11,
  I_PCM: 12,
  P_SKIP: 13,
});
export const WRITABLE_FLAGS = put(Flags.FIELD) | put(Flags.TRANSFORM_8X8);

interface Shape {
  readonly partitions: number;
  /** Its two partitions lie one above the other. */
  readonly is16x8?: boolean;
  /** The prediction of each partition: none for intra types, and unknown where sub-macroblock types decide. */
  readonly modes?: readonly number[];
}

function shapeOf(type: number): Shape {
  if (type <= Type.I_PCM) return { partitions: type === Type.I_NXN || type === Type.I_PCM ? 4 : 1, modes: [] };
  if (type === Type.P_16X16 || type === Type.P_SKIP) return { partitions: 1, modes: [L0] };
  if (type === Type.P_16X8 || type === Type.P_8X16)
    return { partitions: 2, is16x8: type === Type.P_16X8, modes: [L0, L0] };
  if (type === Type.P_8X8 || type === Type.P_8X8REF0) return { partitions: 4, modes: [L0, L0, L0, L0] };
  if (type === Type.B_SKIP) return { partitions: 4, modes: [DIRECT, DIRECT, DIRECT, DIRECT] };
  if (type === Type.B_8X8) return { partitions: 4 };
  if (type < Type.B_16X16 || type > Type.B_8X8) undescribed(`the macroblock type ${hex(type)}`);
  if (type < Type.B_HALVES) return { partitions: 1, modes: [type - Type.B_16X16] };
  return { partitions: 2, is16x8: type % 2 === 0, modes: HALVES[(type - Type.B_HALVES) >> 1] };
}

const modesOf = (shape: Shape): readonly number[] => shape.modes ?? undescribed("the prediction modes within B_8x8");

/** The bits of an index that count in 16×16, 16×8, 8×16 and 8×8 partitioning, and likewise within a partition. */
const INDEX_BITS = [0, 2, 1, 3];

/** The first 4×4 block of the partition or subpartition that covers a block, under a schema such as $mbpart's. */
export function coveringBlock(schema: number, block: number): number {
  const within = (schema >> (2 + 2 * (block >> 2))) & 3;
  return block & ((INDEX_BITS[schema & 3] << 2) | INDEX_BITS[within]);
}

/** Where in `motion` one of $sr16 to $sr23 lies. References belong to whole partitions. */
export function motionIndex({ special }: Core, register: number): number {
  const block = coveringBlock(special[Sr.mbpart], special[Sr.spidx] % SUBPARTITIONS);
  return (register - Sr.mvxl0) * SUBPARTITIONS + (register < Sr.refl0 ? block : block & ~3);
}

export function macroblockFlags({ special }: Core): number {
  const type = special[Sr.mbtype];
  const shape = shapeOf(type);
  const quarter = (special[Sr.spidx] >> 2) & 3;
  const modes = modesOf(shape);
  const mode = modes[shape.is16x8 ? quarter >> 1 : quarter % shape.partitions];
  const holds: [keyof typeof Flags, boolean][] = [
    ["INTRA", type <= Type.I_PCM],
    ["I_NXN", type === Type.I_NXN],
    ["I_16X16", type > Type.I_NXN && type < Type.I_PCM],
    ["DIRECT", mode === DIRECT],
    ["ANY_DIRECT", modes.includes(DIRECT)],
    ["I_PCM", type === Type.I_PCM],
    ["P_SKIP", type === Type.P_SKIP],
  ];
  const stored = special[Sr.mbflags] | put(Flags.LISTS, mode ?? 0);
  return holds.reduce((flags, [name, isSet]) => flags | put(Flags[name], Number(isSet)), stored);
}

function subpartitions({ special }: Core): number {
  const type = special[Sr.mbtype];
  if (shapeOf(type).partitions < 4) return 1;
  if (type > Type.I_PCM) undescribed("what lut gives for the subpartitions of an inter macroblock");
  return special[Sr.mbflags] & put(Flags.TRANSFORM_8X8) ? 1 : 4;
}

const Table = { UNLESS_SKIPPED: 4, PCNT: 8, SPIDX: 9, PNEXT: 10, PMODE: 11 } as const;

export function lookUp(core: Core, index: number, table: number): Outcome {
  const type = core.special[Sr.mbtype];
  if (table < Table.PCNT) {
    const [kind, list] = [table & 3, index & 1];
    const register = kind < 2 ? Sr.mvxl0 + kind + 2 * list : Sr.mvxl0 + 2 * kind + list;
    return [table & Table.UNLESS_SKIPPED && type === Type.P_SKIP ? 0 : core.motion[motionIndex(core, register)]];
  }
  if (table > Table.PMODE) return [0];
  const shape = shapeOf(type);
  if (table === Table.PMODE) return [modesOf(shape)[index & 3] ?? 0];
  const count = index & 4 ? shape.partitions : subpartitions(core);
  if (table === Table.PCNT) return [count];
  const [partition, subpartition] = [index & 3, (index >> 8) & 3];
  if (table === Table.SPIDX) return [((shape.is16x8 ? (partition & 1) << 1 : partition) << 2) | subpartition];
  return subpartition + 1 < count ? [((subpartition + 1) << 8) | partition, true] : [partition + 1, false];
}
