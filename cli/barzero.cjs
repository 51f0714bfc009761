#!/usr/bin/env node
// Starts the command line on the package's own Bun, which must not read the user's bunfig.toml, .env or tsconfig.json.
const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { join } = require("node:path");

const FORWARDED = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"];

function fail(cause) {
  console.error(`barzero: cannot start Bun (${cause}); install barzero again, and let the bun package run its script`);
  process.exit(2);
}

function findBun() {
  try {
    return require.resolve("bun/bin/bun.exe");
  } catch {
    return fail("the bun package is missing");
  }
}

const flags = ["--config=/dev/null", "--no-env-file", "--no-install"];
const tsconfig = `--tsconfig-override=${join(__dirname, "..", "tsconfig.json")}`;
const child = spawn(findBun(), [...flags, tsconfig, join(__dirname, "start.ts"), ...process.argv.slice(2)], {
  stdio: "inherit",
  env: { ...process.env, BARZERO_LAUNCHER: String(process.pid) },
});

for (const signal of FORWARDED) process.on(signal, () => child.kill(signal));
child.on("error", (error) => fail(error.code));
child.on("exit", (status, signal) => {
  if (!signal) process.exit(status);
  // Dying of the same signal tells a shell what happened. Node ignores some, hence the status.
  process.exitCode = 128 + constants.signals[signal];
  process.removeAllListeners(signal);
  if (signal !== "SIGUSR1") process.kill(process.pid, signal);
});
