import { chmodSync, existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { PullerMethods } from "../../components/gt215/pfifo.ts";
import { barzero, LAUNCHER } from "../cli/barzero.ts";
import { header } from "../gt215/rig.ts";
import { scratchFolder } from "../scratch.ts";
import { build, exec, execTest, glTest, isRunning, startWaiting } from "./programs.ts";

const scratch = scratchFolder();
const probe = () => build(scratch, "test/host/probe.c");
const shell = (script, ...args) => ["sh", "-c", script, ...args];
const gone = (pid) => vi.waitFor(() => expect(isRunning(pid)).toBe(false), { timeout: 20_000 });

describe("the program", () => {
  execTest("keeps its input, output, arguments and exit status", () => {
    const script = 'cat; echo "$0|$1|$EGL_PLATFORM" >&2; exit 7';
    const result = exec(shell(script, "--png", "a b"), { input: "in\n", env: { EGL_PLATFORM: undefined } });
    expect(result).toMatchObject({ status: 7, stdout: "in\n", stderr: "--png|a b|surfaceless\n" });
    expect(exec(shell("echo $EGL_PLATFORM; kill -SEGV $$"), { env: { EGL_PLATFORM: "device" } })).toMatchObject({
      status: 139,
      stdout: "device\n",
    });
  });

  glTest("finds the GT215 whatever its environment asks for, and moves textures through it", () => {
    const env = { LIBGL_ALWAYS_SOFTWARE: "1", GALLIUM_DRIVER: "llvmpipe", NOUVEAU_DISABLE_FENCES: "true" };
    const result = exec([probe(), "open", "renderer", "round-trips"], { env });
    expect(result).toMatchObject({ status: 0, stdout: "NVA3\n", stderr: "" });
  });

  glTest("gets no software renderer even if it asks for one itself", () => {
    const result = exec(["env", "LIBGL_ALWAYS_SOFTWARE=1", probe(), "open", "renderer"]);
    expect(result).toMatchObject({ status: 1, stdout: "" });
  });

  glTest("may close descriptors, fork, and become another program", () => {
    const result = exec([probe(), "close-all", "fork", "open", "renderer", "exec", "close-all", "open", "round-trips"]);
    expect(result).toMatchObject({ status: 0, stdout: "NVA3\nNVA3\n", stderr: "" });
  });

  glTest("may run several users of the card at once", () => {
    const result = exec(shell('for i in 1 2 3; do "$0" open round-trips renderer & done; wait', probe()));
    expect(result).toMatchObject({ stdout: "NVA3\n".repeat(3), stderr: "" });
  });

  glTest("gets freed memory again, zeroed", () => {
    expect(exec([probe(), "open", "churn"])).toMatchObject({ status: 0, stderr: "" });
  });

  execTest("has its mistakes logged by name, and the card goes on", () => {
    const raw = build(scratch, "test/host/raw.c", []);
    const words = [header(PullerMethods.OBJECT, 1), 0xdead, 0x80000000];
    const { status, stdout, stderr } = exec([raw, ...words.map(String)]);
    expect([status, stdout]).toEqual([0, "released\n"]);
    for (const name of ["CACHE_ERROR.NO_HASH", "DMA_PUSHER.INVALID_CMD", "PUSHBUF_REJECTED"])
      expect(stderr).toContain(name);
  });

  execTest("leaves its channels to later processes when it ends without freeing them", () => {
    const raw = build(scratch, "test/host/raw.c", []);
    const { stdout } = exec(shell('for i in $(seq 200); do "$0" 0; done', raw));
    expect(stdout).toBe("released\n".repeat(200));
  });
});

describe("endings", () => {
  const STUBBORN = 'trap "" TERM HUP; setsid sleep 600 & echo $!; wait';

  execTest("what the program leaves running ends with it", () => {
    const { status, stdout } = exec(shell("setsid sleep 600 & echo $!"));
    expect([status, isRunning(Number(stdout))]).toEqual([0, false]);
  });

  execTest("killing the emulator ends all that the program started", async () => {
    const { emulator, pid } = await startWaiting(shell(STUBBORN));
    emulator.kill("SIGKILL");
    await gone(pid);
  });

  execTest("so does killing the launcher", async () => {
    const { emulator, pid } = await startWaiting(shell(STUBBORN), [], ["node", LAUNCHER]);
    emulator.kill("SIGKILL");
    await gone(pid);
  });

  glTest("killing the program ends the emulator", async () => {
    const { ended, pid } = await startWaiting([probe(), "open", "wait"]);
    process.kill(pid, "SIGKILL");
    expect(await ended).toBe(137);
  });

  execTest("a signal to barzero is the program's to handle", async () => {
    const { emulator, ended } = await startWaiting(shell('trap "exit 5" TERM; sleep 600 & echo $$; wait'));
    emulator.kill("SIGTERM");
    expect(await ended).toBe(5);
  });
});

describe("bad input", () => {
  const refused = (result, message) =>
    expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });

  test("an unknown card, or none", () => {
    refused(barzero(["exec", "--card", "voodoo", "--", "true"]), /unknown card "voodoo".*gt215/);
    refused(barzero(["exec", "--", "true"]), /--card/);
  });

  test("a program that is missing or cannot be run", () => {
    writeFileSync(scratch("plain"), "");
    refused(exec(["no-such-program"]), /no-such-program: no such program/);
    refused(exec([scratch("plain")]), /not executable/);
    refused(exec([scratch()]), /folder/);
  });

  execTest("a script whose interpreter is missing", () => {
    writeFileSync(scratch("script"), "#!/no/such/shell\n");
    chmodSync(scratch("script"), 0o755);
    refused(exec([scratch("script")]), /cannot start it.*interpreter/);
  });

  execTest("a missing compiler or Mesa driver", () => {
    refused(
      exec(["/bin/true"], { env: { PATH: "/nowhere", XDG_CACHE_HOME: scratch("empty") } }),
      /cannot run cc.*install/,
    );
    refused(exec(["true"], { env: { LIBGL_DRIVERS_PATH: scratch() } }), /nouveau_dri\.so is not in LIBGL_DRIVERS_PATH/);
  });

  test("an output that cannot be written is refused before the program starts", () => {
    for (const flag of ["--png", "--record"]) {
      refused(exec(["touch", scratch("ran")], { flags: [flag, scratch("no/such/folder")] }), /cannot write/);
    }
    expect(existsSync(scratch("ran"))).toBe(false);
  });
});

glTest("the library is built once into the cache folder, whatever its name, and needs no compiler after", () => {
  const cache = scratch("my cache: 1");
  mkdirSync(cache);
  const command = [probe(), "open", "renderer"];
  expect(exec(command, { env: { XDG_CACHE_HOME: cache } })).toMatchObject({ stdout: "NVA3\n", stderr: "" });
  const [key] = readdirSync(`${cache}/barzero`);
  expect(readdirSync(`${cache}/barzero/${key}`).sort()).toEqual(["keeper", "preload.so"]);
  expect(exec(command, { env: { XDG_CACHE_HOME: cache, PATH: "/nowhere" } }).stdout).toBe("NVA3\n");
});
