// Which memory chips hold a block of VRAM. The manual's long cycle is the G80's alone.
import { BOTH_SUBPARTITIONS, Partitions } from "../../../components/gt215/partitions.ts";
import { Pbus } from "../../../components/gt215/pbus.ts";
import { get } from "../../../components/registers.ts";
import type { Gt215 } from "../card.ts";
import { blockWith } from "../units.ts";

const { SUBPART_CONFIG } = Partitions;
/** These bits of a partition's block index always help to choose the subpartition. */
const ALWAYS_SELECTING = 0x3ff1;
const ADJUST_BITS = 0x1f;

interface BlockHome {
  readonly partition: number;
  readonly partitionBlock: number;
  readonly subpartition: number;
  readonly subpartitionBlock: number;
}

const ones = (bits: number): number => (bits ? (bits & 1) + ones(bits >>> 1) : 0);

function adjusted(first: number, adjust: number, partitions: number): number {
  if (partitions === 2 || partitions === 6) return first ^ (ones(adjust) & 1);
  if (partitions === 4) return (first - (adjust & 3) - ((adjust >> 2) & 3) - (adjust >> 4)) & 3;
  return partitions === 8 ? (first - (adjust & 7) - (adjust >> 3)) & 7 : first;
}

export const partitionCount = ({ pbus }: Gt215): number => ones(get(pbus[Pbus.UNITS.index], Pbus.UNITS.PARTITIONS));

export function homeOf(card: Gt215, block: number, blockLinear: boolean): BlockHome {
  const partitions = partitionCount(card);
  const [first, partitionBlock] = [block % partitions, Math.floor(block / partitions)];
  // The manual's pseudocode adjusts pitch surfaces, but its prose says twice that only block-linear ones are.
  const partition = blockLinear ? adjusted(first, partitionBlock & ADJUST_BITS, partitions) : first;
  const config = blockWith(card, Partitions)(Partitions)[SUBPART_CONFIG.index];
  const split = Number(get(config, SUBPART_CONFIG.ENABLE_MASK) === BOTH_SUBPARTITIONS);
  const selecting = partitionBlock & (ALWAYS_SELECTING | (get(config, SUBPART_CONFIG.SELECT_MASK) << 1));
  return {
    partition,
    partitionBlock,
    subpartition: ones(selecting) & split,
    subpartitionBlock: partitionBlock >> split,
  };
}
