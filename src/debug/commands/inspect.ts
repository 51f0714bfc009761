// Looking at the machine as a whole, and its files.
import { InputError } from "../../errors.ts";
import { describeFault } from "../../formats/fault.ts";
import { writePng } from "../../formats/png.ts";
import { digestOf } from "../../machine/state.ts";
import { count } from "../arguments.ts";
import type { Debugger, DebuggerCommand } from "../debugger.ts";
import { didYouMean, quoted } from "../nearest.ts";
import { blockLines, interruptLines, queueLines, surfaceLines, treeOf } from "../overview.ts";
import { openProgram, playerFor } from "../program.ts";
import { load, save } from "../saving.ts";
import { findSurface, pictureOf } from "../surfaces.ts";
import { Travel } from "../travel.ts";
import { whoWaits } from "../waits.ts";
import { standing } from "./running.ts";

const SHOWN_COMMANDS = "16";
/** QEMU's name for the PC's interrupt controller, and ours. */
const CONTROLLER = /(^|\/)(ioapic|intc)$/i;

function status(session: Debugger): string[] {
  const { machine, player, travel } = session;
  const { program, state } = player;
  const counts = `tick ${machine.ticks}, after ${machine.frames} frames, ${travel.at.draws} draws and ${travel.at.commands} commands`;
  const rom = program ? [`${program.name}: ${state.next} of ${program.length} operations done`] : [];
  return [`${machine.board.title}: ${counts}`, ...rom, ...standing(session), ...whoWaits(player)];
}

export const INSPECT_COMMANDS: readonly DebuggerCommand[] = [
  {
    usage: "status",
    aliases: ["why", "info"],
    summary: "say where the machine stands, and who waits for what",
    act: (session) => ({ lines: status(session), value: String(session.machine.ticks) }),
  },
  {
    usage: "blocks [BLOCK]",
    summary: "show the tree of blocks, or all the state of one",
    act({ machine: { world } }, [name]) {
      const tree = treeOf(world);
      if (!name) return { lines: tree.map((row) => `${"  ".repeat(row.depth)}${row.name}`) };
      const found = tree.find(({ path }) =>
        `/${path}`.toLowerCase().endsWith(`/${name.toLowerCase().replaceAll(".", "/")}`),
      );
      if (found) return { lines: blockLines(world, found.entity), value: found.path };
      const names = tree.map((row) => row.name);
      throw new InputError(`unknown block ${quoted(name)}${didYouMean(name, names)}`);
    },
  },
  {
    usage: "queues [N]",
    aliases: ["fifo"],
    summary: "show each queue's depth and its first N commands",
    act: (session, [shown = SHOWN_COMMANDS]) => ({ lines: queueLines(session.machine, count(session, shown, "N")) }),
  },
  {
    usage: "faults",
    summary: "list the faults, and answer with their number",
    act: ({ machine: { faults } }) => ({ lines: faults.map(describeFault), value: String(faults.length) }),
  },
  {
    usage: "interrupts",
    summary: "show the interrupt lines",
    act: ({ machine }) => ({ lines: interruptLines(machine) }),
  },
  {
    usage: "surfaces",
    summary: "list the picture, the render targets and the textures",
    act: ({ machine }) => ({ lines: surfaceLines(machine) }),
  },
  {
    usage: "png FILE [SURFACE]",
    summary: "write the picture, or a surface, to a file",
    act(session, [path, name]) {
      writePng(path, pictureOf(session.machine, findSurface(session.machine, name)));
      return {};
    },
  },
  {
    usage: "digest",
    summary: "answer with the SHA-256 of all the machine's state",
    act: ({ machine, travel }) => ({ value: digestOf(machine.world, travel.pages.capture()) }),
  },
  {
    usage: "save FILE...",
    summary: "write a snapshot, which carries its ROM",
    act({ travel }, path) {
      save(travel, path.join(" "));
      return {};
    },
  },
  {
    usage: "load FILE...",
    summary: "go on from a snapshot",
    act(session, path) {
      session.travel.checkReplayable();
      session.replace(load(path.join(" "), session.machine.world.settings));
      return { lines: standing(session), value: String(session.machine.ticks) };
    },
  },
  {
    usage: "open ROM...",
    summary: "start a new machine with a ROM, paused at tick 0",
    act(session, path) {
      session.travel.checkReplayable();
      session.replace(new Travel(playerFor(openProgram(path.join(" ")), session.machine.world.settings)));
      return {};
    },
  },
  {
    usage: "irq_intercept_in PATH",
    aliases: ["irq_intercept_out"],
    summary: "for `ioapic`, print `IRQ raise 11` and `IRQ lower 11` as the card's INTA changes",
    act(session, [path]) {
      if (!CONTROLLER.test(path) && path !== session.machine.board.name) throw new InputError("Unknown device");
      session.interceptIrq();
      return {};
    },
  },
];
