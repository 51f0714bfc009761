// The `partition` command.
import { PARTITION_BLOCK_BYTES } from "../../../components/gt215/partitions.ts";
import { Pfifo } from "../../../components/gt215/pfifo.ts";
import { hex } from "../../../components/registers.ts";
import { cardsOf, type Gt215 } from "../../../systems/gt215/card.ts";
import { readChannel } from "../../../systems/gt215/pfifo/channels.ts";
import { homeOf, partitionCount } from "../../../systems/gt215/vm/partitions.ts";
import { walk } from "../../../systems/gt215/vm/walk.ts";
import { InputError } from "../../errors.ts";
import { place } from "../arguments.ts";
import type { Host, Reply } from "../command.ts";
import { quoted } from "../nearest.ts";
import { describePlace, locatePlace, type Place, VIRTUAL } from "../places.ts";
import { channelsOf } from "./channels.ts";

const LAYOUTS = ["pitch", "blocklinear"];

function layoutOf(card: Gt215, { space, address }: Place): string {
  if (space !== VIRTUAL) return LAYOUTS[0];
  const { storageType } = walk(card, readChannel(card, channelsOf(card)[0], Pfifo.CHAN_INST), address);
  return LAYOUTS[Number(storageType !== 0)];
}

export function findPartition(host: Host, [text, given]: readonly string[]): Reply {
  const { machine } = host;
  const [card] = cardsOf(machine.world);
  if (!card) throw new InputError(`the ${machine.board.name}'s memory has no partitions`);
  const where = place(host, text);
  const offset = locatePlace(machine, where, 1) - card.vram.start;
  if (offset < 0 || offset >= card.vram.size) throw new InputError(`${describePlace(where)} is not in VRAM`);
  const layout = given?.toLowerCase().replace("-", "") ?? layoutOf(card, where);
  if (!LAYOUTS.includes(layout)) throw new InputError(`LAYOUT is ${LAYOUTS.join(" or ")}, not ${quoted(given)}`);
  if (partitionCount(card) === 0) throw new InputError("no partition is on; write PBUS.UNITS.PARTITIONS 3");
  const block = Math.floor(offset / PARTITION_BLOCK_BYTES);
  const { partition, partitionBlock, subpartition, subpartitionBlock } = homeOf(card, block, layout !== LAYOUTS[0]);
  const results = { $partition: partition, $subpartition: subpartition, $block: subpartitionBlock };
  for (const [name, value] of Object.entries(results)) host.variables[name] = String(value);
  return {
    lines: [
      `vram:${hex(offset)} is in ${layout} block ${hex(block)}`,
      `that is block ${hex(partitionBlock)} of partition ${partition}`,
      `and block ${hex(subpartitionBlock)} of its subpartition ${subpartition}`,
    ],
    value: `${partition} ${subpartition} ${hex(subpartitionBlock)}`,
  };
}
