import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { MIB } from "../../components/arena.ts";
import { PullerMethods } from "../../components/gt215/pfifo.ts";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { RomWriter } from "../../src/formats/rom.ts";
import { Session } from "../../src/host/session.ts";
import { Machine } from "../../src/machine/machine.ts";
import { busReadBytes } from "../../systems/bus/bus.ts";
import { Bars } from "../bus/pc.ts";
import { header } from "../gt215/rig.ts";
import { scratchFolder } from "../scratch.ts";
import { build, exec, execTest, glTest, replay, startWaiting } from "./programs.ts";

const scratch = scratchFolder();
const probe = () => build(scratch, "test/host/probe.c");
const vramHash = ({ world }) => Bun.hash(busReadBytes(world, Bars.BAR1, 32 * MIB));

glTest("a recording replays to the ticks and the VRAM of the run that made it", async () => {
  const path = scratch("trips.rom");
  const [live, rom] = [new Machine({ card: "gt215", threads: 1 }), new RomWriter(path, "gt215")];
  const session = new Session(live, { card: "gt215", command: [probe(), "open", "round-trips"], rom });
  while (session.runSlice(20)) await new Promise(setImmediate);
  expect(await session.close()).toBe(0);
  rom.finish();

  const player = playerFor(openProgram(path), { threads: 1 });
  expect(player.play()).toBe("finished");
  expect([player.machine.ticks, vramHash(player.machine)]).toEqual([live.ticks, vramHash(live)]);
  expect(vramHash(live)).not.toBe(vramHash(new Machine({ card: "gt215" })));
});

glTest("a program that does the same gives the same recording", () => {
  const program = build(scratch, "roms/ripple.c");
  const [first, second] = ["first.rom", "second.rom"].map((name) => {
    expect(exec([program, "3"], { flags: ["--record", scratch(name)] }).status).toBe(0);
    return readFileSync(scratch(name));
  });
  expect(first.equals(second)).toBe(true);
});

execTest("a recording holds the driver's recovery from errors", () => {
  const words = [header(PullerMethods.OBJECT, 1), 0xdead, 0x80000000].map(String);
  exec([build(scratch, "test/host/raw.c", []), ...words], { flags: ["--record", scratch("faults.rom")] });
  const { finished, faults } = replay(scratch("faults.rom"));
  expect([finished, faults.map(({ name }) => name).sort()]).toEqual([
    true,
    ["CACHE_ERROR.NO_HASH", "DMA_PUSHER.INVALID_CMD"],
  ]);
});

glTest("the recording of a program that crashes, or is interrupted, plays up to that point", async () => {
  const recording = (name) => ["--record", scratch(name)];
  const work = [probe(), "open", "round-trips"];
  expect(exec([...work, "crash"], { flags: recording("crash.rom") }).status).toBe(139);
  const { emulator, ended } = await startWaiting([...work, "wait"], recording("interrupted.rom"));
  // As Ctrl-C does, to the whole process group.
  process.kill(-emulator.pid, "SIGINT");
  expect(await ended).toBe(130);
  exec(work, { flags: recording("whole.rom") });
  const { ticks } = replay(scratch("whole.rom"));
  for (const name of ["crash.rom", "interrupted.rom"])
    expect(replay(scratch(name))).toMatchObject({ finished: true, ticks });
});
