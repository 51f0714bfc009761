// Recordings that end badly, and who else can reach the emulator.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { openProgram, playerFor } from "../../src/debug/program.ts";
import { parseRom, RomWriter } from "../../src/formats/rom.ts";
import { LAUNCHER, MAIN } from "../cli/barzero.ts";
import { testWith } from "../needs.ts";
import { scratchFolder } from "../scratch.ts";
import { build, exec, execTest, glTest, startWaiting } from "./programs.ts";

const scratch = scratchFolder();
const SOON = { timeout: 20_000, interval: 200 };
const NOBODY = 65534;
/** Clears to red, and hangs. */
const hanging = () => [build(scratch, "test/host/probe.c"), "open", "clear", "wait"];

function expectRed(rom) {
  const player = playerFor(openProgram(rom), { threads: 1 });
  expect([player.play(), player.machine.faults]).toEqual(["finished", []]);
  expect([...player.machine.picture().rgba.subarray(0, 4)]).toEqual([255, 0, 0, 255]);
}

const isFinished = (rom) => readFileSync(rom, "latin1").startsWith("\x89BZROM");

for (const [whom, signal, status] of [
  ["barzero", "SIGTERM", 143],
  ["program", "SIGKILL", 137],
  ["launcher", "SIGKILL", "SIGKILL"],
]) {
  glTest(`${signal} to the ${whom} of a hung recording finishes its ROM`, async () => {
    const rom = scratch(`${whom}.rom`);
    const starter = whom === "launcher" ? ["node", LAUNCHER] : undefined;
    const { emulator, ended, pid } = await startWaiting(hanging(), ["--record", rom], starter);
    process.kill(whom === "program" ? pid : emulator.pid, signal);
    expect(await ended).toBe(status);
    await vi.waitFor(() => expect(isFinished(rom)).toBe(true), SOON);
    expectRed(rom);
  });
}

glTest("SIGKILL to every process leaves a draft that plays, and never in place of an old file", async () => {
  const rom = scratch("killed.rom");
  const drafts = [];
  for (const draft of [rom, `${rom}.partial`]) {
    const { emulator, ended } = await startWaiting(hanging(), ["--record", rom]);
    await vi.waitFor(() => expectRed(draft), SOON);
    process.kill(-emulator.pid, "SIGKILL");
    await ended;
    expectRed(draft);
    drafts.push(readFileSync(rom));
  }
  expect(drafts[1]).toEqual(drafts[0]);
});

test("a draft that is cut anywhere holds the operations before the cut, and goes when its ROM is finished", async () => {
  const path = scratch("cut.rom");
  writeFileSync(path, "old");
  const rom = new RomWriter(path, "gt215");
  rom.keepDraft();
  const operations = [1, 2, 3].map((value) => ({ kind: "write", space: "memory", address: 0, size: 4, value }));
  const ends = [];
  for (const operation of operations) {
    rom.add(operation);
    await vi.waitFor(() => expect(statSync(`${path}.partial`).size).toBeGreaterThan(ends.at(-1) ?? 0));
    ends.push(statSync(`${path}.partial`).size);
  }
  const draft = readFileSync(`${path}.partial`);
  for (let cut = ends[0]; cut <= draft.length; cut++) {
    expect(parseRom(draft.subarray(0, cut), "").operations).toEqual(operations.filter((_, at) => ends[at] <= cut));
  }
  rom.finish();
  expect([parseRom(readFileSync(path), "").operations, existsSync(`${path}.partial`)]).toEqual([operations, false]);
});

execTest("a program that cannot start leaves no recording", () => {
  writeFileSync(scratch("script"), "#!/no/such/shell\n", { mode: 0o755 });
  expect(exec([scratch("script")], { flags: ["--record", scratch("none.rom")] }).status).toBe(2);
  expect(existsSync(scratch("none.rom"))).toBe(false);
});

testWith(
  "cc",
  "Mesa",
  "GL headers",
  "a private mount",
)("a disk that fills up keeps the old ROM, and a draft", () => {
  const script = `
    mount -t tmpfs -o size=256k tmpfs "$DISK" && echo old > "$DISK/a.rom" || exit
    "$0" "$1" exec --card gt215 --record "$DISK/a.rom" -- "$2" open clear round-trips
    echo $?; ls -A "$DISK"; cat "$DISK/a.rom"; cp "$DISK/a.rom.partial" "$DISK.rom"`;
  const disk = mkdtempSync(scratch("disk"));
  const command = ["-Urm", "sh", "-c", script, process.execPath, MAIN, hanging()[0]];
  const { stdout, stderr } = spawnSync("unshare", command, { encoding: "utf8", env: { ...process.env, DISK: disk } });
  expect(stdout).toMatch(/^2\na.rom\na.rom.partial\nold\n$/m);
  expect(stderr).toMatch(/the disk is full.* is in .*a.rom.partial\n$/);
  expect(playerFor(openProgram(`${disk}.rom`), { threads: 1 }).play()).toBe("finished");
});

execTest("the channel is a nameless file that only its owner can open", async () => {
  const { emulator, output } = await startWaiting(["sh", "-c", "echo $BARZERO_NODE; echo $$; exec sleep 600"]);
  onTestFinished(() => emulator.kill("SIGKILL"));
  const [node] = output().split("\n");
  expect([readlinkSync(node), statSync(node).mode & 0o777]).toEqual(["/memfd:barzero (deleted)", 0o600]);
  const targetOf = (descriptor) => readlinkSync(`/proc/${emulator.pid}/fd/${descriptor}`);
  const streams = [0, 1, 2].map(targetOf);
  const others = readdirSync(`/proc/${emulator.pid}/fd`)
    .map(targetOf)
    .filter((target) => !streams.includes(target));
  expect(others.filter((target) => target.startsWith("socket:"))).toEqual([]);
  if (process.getuid() !== 0) return;
  const asOther = [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups", "head", "-c1", node];
  expect(spawnSync("setpriv", asOther, { encoding: "utf8" }).stderr).toContain("Permission denied");
});
