// What a terminal can show, and taking it over and handing it back.
import { writeSync } from "node:fs";

type PictureMode = "kitty" | "sixel" | "truecolor" | "256" | "plain";

export interface Capabilities {
  readonly picture: PictureMode;
  readonly color: boolean;
  readonly unicode: boolean;
  /** A cell's size in pixels. */
  readonly cell: { readonly width: number; readonly height: number };
}

type Environment = Readonly<Record<string, string | undefined>>;

const MODES: readonly PictureMode[] = ["kitty", "sixel", "truecolor", "256", "plain"];
const USUAL_CELL = { width: 8, height: 16 };
const ANSWER_MS = 300;
const SIXEL_FEATURE = "4";
const STDOUT = 1;

const ASK_KITTY = "\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\";
const ASK_CELL = "\x1b[16t";
/** Every terminal answers this, so its answer ends the wait. */
const ASK_FEATURES = "\x1b[c";
const ESC = "\x1b";
const FEATURES = new RegExp(`${ESC}\\[\\?([\\d;]*)c`);
const CELL = new RegExp(`${ESC}\\[6;([1-9]\\d{0,2});([1-9]\\d{0,2})t`);
const KITTY = new RegExp(`${ESC}_Gi=31;([^${ESC}]*)${ESC}\\\\`);

/** From the environment, and from the terminal's answers to the questions above. */
export function capabilitiesOf(env: Environment, answers = ""): Capabilities {
  const term = env.TERM ?? "";
  const locale = env.LC_ALL || env.LC_CTYPE || env.LANG || "";
  const isOld = /^(vt\d|ansi|linux|dumb)/.test(term);
  // An unset locale says nothing about the terminal, and most take UTF-8.
  const unicode = !isOld && (locale === "" || /utf-?8/i.test(locale));
  const color = !env.NO_COLOR && !/^(vt\d|dumb)/.test(term);
  const [, height, width] = CELL.exec(answers) ?? [];
  const offered: Record<PictureMode, boolean> = {
    kitty: color && KITTY.exec(answers)?.[1] === "OK",
    sixel:
      color &&
      width !== undefined &&
      (FEATURES.exec(answers)?.[1].split(";").slice(1).includes(SIXEL_FEATURE) ?? false),
    truecolor: color && !isOld && (/^(truecolor|24bit)$/i.test(env.COLORTERM ?? "") || /direct|kitty/.test(term)),
    256: color && !isOld,
    plain: true,
  };
  const picture = MODES.find((mode) => mode === env.BARZERO_PICTURE) ?? MODES.find((mode) => offered[mode]) ?? "plain";
  return { picture, color, unicode, cell: width ? { width: Number(width), height: Number(height) } : USUAL_CELL };
}

/** Asks about graphics. Keys that are typed meanwhile are put back. */
export async function probeTerminal(): Promise<Capabilities> {
  const { stdin, env } = process;
  // A multiplexer answers for itself, not for the terminal that shows it.
  if (env.TMUX || /^(screen|tmux)/.test(env.TERM ?? "") || capabilitiesOf(env).picture === "plain")
    return capabilitiesOf(env);
  let answers = "";
  const { promise, resolve } = Promise.withResolvers<void>();
  const take = (): void => {
    for (let chunk = stdin.read(); chunk !== null; chunk = stdin.read()) answers += chunk;
    if (FEATURES.test(answers)) resolve();
  };
  stdin.setEncoding("utf8").on("readable", take);
  process.stdout.write(ASK_KITTY + ASK_CELL + ASK_FEATURES);
  const timer = setTimeout(resolve, ANSWER_MS);
  await promise;
  clearTimeout(timer);
  stdin.off("readable", take);
  const typed = [KITTY, CELL, FEATURES].reduce((rest, answer) => rest.replace(answer, ""), answers);
  if (typed) stdin.unshift(typed);
  return capabilitiesOf(env, answers);
}

let taken = false;

/** The alternate screen, with no cursor and no wrapping. */
export function takeTerminal(): void {
  taken = true;
  process.stdin.setRawMode(true);
  process.stdout.write("\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[H");
}

export function restoreTerminal(): void {
  if (!taken) return;
  taken = false;
  try {
    writeSync(STDOUT, "\x1b[?2026l\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l");
    process.stdin.setRawMode(false);
  } catch {
    // A terminal that has hung up needs no restoring.
  }
}
