import { spawnSync } from "node:child_process";
import { expect, onTestFinished } from "vitest";
import { LAUNCHER, ROOT } from "../cli/barzero.ts";

let servers = 0;
export const PATIENCE = { timeout: 40_000, interval: 50 };

/** A shell in a terminal of its own, which has run `barzero ARGS`. */
export function inTmux(folder, width, height, args, env = "COLORTERM=truecolor") {
  const socket = `${folder}/tmux${servers++}`;
  const tmux = (...words) => spawnSync("tmux", ["-u", "-S", socket, ...words], { cwd: ROOT, encoding: "utf8" }).stdout;
  onTestFinished(() => tmux("kill-server"));
  const before = `echo before; export XDG_STATE_HOME=${folder} LC_ALL=C.UTF-8; unset NO_COLOR COLORTERM; modes=$(stty -g)`;
  const after = 'echo "status $?"; [ "$modes" = "$(stty -g)" ] && echo restored; read line';
  const script = `${before}; env ${env} node ${LAUNCHER} ${args}; ${after}`;
  tmux(...`-f /dev/null new -d -x ${width} -y ${height} sh -c`.split(" "), script, ";", "set", "status", "off");
  const screen = (...flags) => tmux("capture-pane", "-p", ...flags);
  return {
    tmux,
    screen,
    keys: (...keys) => tmux("send-keys", ...keys),
    shows: (wanted) => expect.poll(() => screen(), PATIENCE).toMatch(wanted),
    info: (format) => tmux("display", "-p", format).trim(),
  };
}
