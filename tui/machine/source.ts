// What feeds the machine under the terminal UI: a ROM, or a live program.
import { basename } from "node:path";
import { LiveTravel } from "../../src/debug/live.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { Travel } from "../../src/debug/travel.ts";
import { checkWritable } from "../../src/formats/files.ts";
import { writePng } from "../../src/formats/png.ts";
import { RomWriter } from "../../src/formats/rom.ts";
import type { Job } from "../protocol.ts";

export interface Source {
  readonly travel: Travel;
  /** A live program's name. */
  readonly name?: string;
  /** Ends the program and finishes its files. */
  close(): Promise<{ status: number; complaints: string[] }>;
}

async function forward(stream: unknown, output: (text: string) => void): Promise<void> {
  for await (const text of (stream as ReadableStream).pipeThrough(new TextDecoderStream())) output(text);
}

export async function openSource(job: Job, output: (text: string) => void): Promise<Source> {
  const player = playerFor(job.rom === undefined ? undefined : openProgram(job.rom), job);
  if (!job.program) return { travel: new Travel(player), close: async () => ({ status: 0, complaints: [] }) };

  const { machine } = player;
  const { command, record, png, mode } = job.program;
  const card = machine.board.name;
  if (png !== undefined) checkWritable(png);
  const rom = record === undefined ? undefined : new RomWriter(record, card);
  const { Session } = await import("../../src/host/session.ts");
  // The debugger has to watch from before the kernel driver's first write.
  const travel = new LiveTravel(machine, (milliseconds, ticks) => session.runSlice(milliseconds, ticks));
  // Its input stays open and silent, like a terminal that nobody types at: kmscube stops at the end of its input.
  const session = new Session(machine, { card, command, rom, mode, stdio: ["pipe", "pipe", "pipe"] });
  const streams = [session.process.stdout, session.process.stderr].map((stream) => forward(stream, output));
  void Promise.all([session.process.exited, ...streams]).then(([status]) => output(`\n[exit status ${status}]\n`));
  rom?.keepDraft();
  return {
    travel,
    name: basename(command[0]),
    async close() {
      const { ended } = session;
      if (!ended) session.kill();
      const status = await session.close().catch((error) => {
        rom?.discard();
        throw error;
      });
      const complaints = rom?.full ? ["the recording reached a ROM's limit, and holds only the run's first part"] : [];
      rom?.finish();
      const picture = machine.picture();
      if (png !== undefined && picture) writePng(png, picture);
      else if (png !== undefined) complaints.push(`the program drew nothing, so ${png} was not written`);
      return { status: ended ? status : 0, complaints };
    },
  };
}
