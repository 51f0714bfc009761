// The SYMPL card has no commands, so to the debugger each instruction is one.
import { hex } from "../../components/registers.ts";
import { Dma, ShaderWindows } from "../../components/sympl/axi.ts";
import { Execute, Sram, Stage, Status, Thread } from "../../components/sympl/core.ts";
import { textOf } from "../../systems/isa/sympl/disassemble.ts";
import { isInReset } from "../../systems/sympl/axi.ts";
import { type Core, cardOf, type SymplCard } from "../../systems/sympl/card.ts";
import { isRunning } from "../../systems/sympl/dma.ts";
import { isAsleep, loadWord } from "../../systems/sympl/sleep.ts";
import type { CardDebug } from "./card.ts";

/** Threads that are all done, and only poll for work, hold nobody up. */
function coreLines(core: Core): string[] {
  const isDone = (thread: Uint32Array): boolean => (thread[Thread.STATUS.index] & Status.DONE) !== 0;
  if (isInReset(core) || (isAsleep(core) && core.threads.every(isDone))) return [];
  const verb = isAsleep(core) ? "spins" : "is";
  return core.threads.map((thread, number) => {
    const oldest = core.stages.findLast((stage) => stage[Stage.VALID.index] && stage[Stage.THREAD.index] === number);
    const pc = oldest ? oldest[Stage.PC.index] : thread[Thread.PC.index];
    const state = isDone(thread) ? "done" : "busy";
    return `${core.name}.T${number}, ${state}, ${verb} at ${hex(pc, 3)}: ${textOf(loadWord(core, Sram.PROGRAM + pc), pc)}`;
  });
}

function channelLines({ channels }: SymplCard): string[] {
  return channels.flatMap((channel, number) =>
    isRunning(channel) ? `DMA${number} has ${channel[Dma.COUNT.index]} words to move` : [],
  );
}

export const symplDebug: CardDebug = {
  firstTable: ShaderWindows[0],
  methodTables: [Execute],
  methodAt(_world, address) {
    const found = Execute.byOffset.get(address);
    return found && { table: Execute, ...found };
  },
  waits(world) {
    const card = cardOf(world);
    if (card.cores.every(isInReset)) return ["every shader, and the CGS, is held in reset by its CSR"];
    return [...card.cores.flatMap(coreLines), ...channelLines(card)];
  },
};
