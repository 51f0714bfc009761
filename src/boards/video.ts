// The video processors, each alone in a machine. BAR0 stands for the IO space of the processor that would host it.
import { KIB } from "../../components/arena.ts";
import { BarType } from "../../components/pci.ts";
import { Macro, MacroCore } from "../../components/video/macro.ts";
import { VideoRun } from "../../components/video/run.ts";
import { Vp1Address, Vp1Control, Vp1Scalar, Vp1Vector } from "../../components/video/vp1.ts";
import { Mvsurf, SURFACE_MEMORY_BYTES, Vuc2, Vuc3, VucCore } from "../../components/video/vuc.ts";
import { addBlock, attach, type World } from "../../components/world.ts";
import { macroOf } from "../../systems/video/macro/unit.ts";
import { hostPort, type Processor, videoSystem } from "../../systems/video/processor.ts";
import { vp1Of } from "../../systems/video/vp1/unit.ts";
import { vucOf } from "../../systems/video/vuc/unit.ts";
import type { Board } from "./board.ts";
import { addBar, addMemory, addRegisters } from "./parts.ts";

const IO_SPACE = { slot: 0, type: BarType.MEMORY_32, size: 256 * KIB };

export interface VideoBoard extends Board {
  processorOf(world: World): Processor;
}

function board(name: string, title: string, processorOf: VideoBoard["processorOf"], wire: Board["build"]): VideoBoard {
  const build: Board["build"] = (world, card) => {
    attach(world, card, VideoRun);
    wire(world, card);
  };
  return { name, title, processorOf, systems: [videoSystem(processorOf)], build };
}

const vuc = (name: string, generation: number): VideoBoard =>
  board(name, `The vµc of VP${generation}`, vucOf, (world, card) => {
    const core = addRegisters(
      world,
      card,
      generation === 2 ? Vuc2 : Vuc3,
      addBar(world, card, IO_SPACE, hostPort(vucOf)),
    );
    attach(world, core, VucCore, { generation });
    attach(world, addBlock(world, core, "MVSURF"), Mvsurf);
    addMemory(world, core, "SURFACES", SURFACE_MEMORY_BYTES);
  });

export const VIDEO_BOARDS: readonly VideoBoard[] = [
  vuc("vuc", 4),
  vuc("vuc3", 3),
  vuc("vuc2", 2),
  board("vp2macro", "The macro processor of VP2", macroOf, (world, card) => {
    attach(world, addRegisters(world, card, Macro, addBar(world, card, IO_SPACE, hostPort(macroOf))), MacroCore);
  }),
  board("vp1", "The VP1 video processor", vp1Of, (world, card) => {
    const core = addBlock(world, card, "VP1");
    attach(world, core, Vp1Control);
    attach(world, addBlock(world, core, "SCALAR"), Vp1Scalar);
    attach(world, addBlock(world, core, "VECTOR"), Vp1Vector);
    attach(world, addBlock(world, core, "ADDRESS"), Vp1Address);
  }),
];
