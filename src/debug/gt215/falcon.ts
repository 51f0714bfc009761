// A falcon's instructions, which the debugger steps as commands.
import { FalconCpu } from "../../../components/gt215/falcon.ts";
import { UNIT_COMMAND } from "../../../components/gt215/units.ts";
import { hex } from "../../../components/registers.ts";
import type { Gt215 } from "../../../systems/gt215/card.ts";
import type { FalconUnit } from "../../../systems/gt215/falcon/unit.ts";
import { unitNumbered } from "../../../systems/gt215/units.ts";
import { decode, type Instruction } from "../../../systems/isa/falcon/decode.ts";
import { instructionText } from "../../../systems/isa/falcon/text.ts";
import type { QueuedCommand } from "../card.ts";

const falconAt = (card: Gt215, address: number) => (unitNumbered(address - UNIT_COMMAND) as FalconUnit).falconOf(card);

export function describeInstruction(card: Gt215, { address, data }: QueuedCommand): string {
  const { engine, cpu } = falconAt(card, address);
  const pc = cpu[FalconCpu.PC.index];
  return `${engine.table.name} ${hex(pc, 4)}: ${instructionText(decode(data) as Instruction, pc)}`;
}
