// Variables, expectations and waits.
import { NEVER } from "../../../components/machine.ts";
import type { Wait } from "../../../components/playback.ts";
import { put } from "../../../components/registers.ts";
import { ExpectationError, InputError } from "../../errors.ts";
import { nextDue } from "../../machine/scheduler.ts";
import { address, count, register, word } from "../arguments.ts";
import { type HostCommand, usageError, type WaitCommand } from "../command.ts";
import { compile, describeNumber, evaluate, type Scope } from "../expression.ts";
import { quoted } from "../nearest.ts";
import { busAddressOf, fullName } from "../registers.ts";

const NANOSECONDS_PER_TICK = 1000;
/** Over 11 days. Times in nanoseconds, and in a card's clocks, stay exact well beyond. */
export const LAST_TICK = 10 ** 12;

export const SCRIPT_COMMANDS: readonly HostCommand[] = [
  {
    usage: "set NAME VALUE...",
    aliases: ["let"],
    summary: "set the variable $NAME",
    run(host, args) {
      const [, name, text] = /^\$?([a-z_]\w*)(?:\s*=\s*|\s+)(.+)$/is.exec(args.join(" ")) ?? [];
      if (!name || /^(tick|frame)$/i.test(name)) throw new InputError(`${quoted(args[0])} cannot name a variable`);
      const value = evaluate(host, text);
      host.variables[`$${name.toLowerCase()}`] = String(value);
      return { value: describeNumber(value) };
    },
  },
  {
    usage: "print VALUE...",
    aliases: ["p"],
    summary: "show the value of an expression",
    run: (host, args) => ({ value: describeNumber(evaluate(host, args.join(" "))) }),
  },
  {
    usage: "expect CONDITION...",
    summary: "fail unless the condition holds; `expect A B` means A == B",
    run(host, args) {
      const isPair = args.length === 2 && /[\w\])]$/.test(args[0]) && /^[\w$([]/.test(args[1]);
      const text = args.join(isPair ? " == " : " ");
      const condition = compile(host, text);
      if (condition()) return {};
      const [left, right] = (condition.sides ?? []).map((side) => describeNumber(side()));
      throw new ExpectationError(`expected ${text}${left ? `, but the left is ${left} and the right ${right}` : ""}`);
    },
  },
  {
    usage: "card [CARD]",
    summary: "name the card; a script's first command may choose it",
    run({ machine: { board } }, [name]) {
      if (name && name.toLowerCase() !== board.name) {
        throw new InputError(
          `the machine has a ${board.name}; choose the card with --card, or on a script's first line`,
        );
      }
      return { value: board.name };
    },
  },
];

function until(tick: number): Wait {
  if (tick > LAST_TICK) throw new InputError(`the clock ends at tick ${LAST_TICK}`);
  return { kind: "waitTick", tick };
}

const ticksIn = (scope: Scope, text: string): number => Math.ceil(count(scope, text, "NS") / NANOSECONDS_PER_TICK);
const nanoseconds = (ticks: number): string => String(ticks * NANOSECONDS_PER_TICK);

function waitForValue(scope: Scope, target: string, text: string): Wait {
  const [, inner] = /^\[(.*)\]$/.exec(target) ?? [];
  const access = { kind: "waitValue", size: 4, mask: 0xffffffff } as const;
  if (inner) return { ...access, space: "memory", address: address(scope, inner), value: word(scope, text) };
  const named = register(scope, target);
  const place = busAddressOf(scope.machine.world, named);
  if (!place) throw new InputError(`${fullName(named)} has no address on the bus, so a host cannot wait for it`);
  const { field } = named;
  const value = word(scope, text, named.register, field);
  return { ...access, ...place, ...(field ? { mask: put(field, field.mask), value: put(field, value) } : { value }) };
}

const wait: WaitCommand = {
  usage: "wait [WHAT] [VALUE...]",
  summary: "run until `idle`, until an `interrupt`, or until a REGISTER or the word at [ADDRESS] has a value",
  wait(scope, [what = "idle", ...rest]) {
    if (rest.length > 0) return waitForValue(scope, what, rest.join(" ").replace(/^==\s*/, ""));
    if (what.toLowerCase() === "idle") return { kind: "waitIdle" };
    if (/^(interrupt|irq)$/i.test(what)) return { kind: "waitInterrupt" };
    throw usageError(wait);
  },
  value: String,
};

export const WAIT_COMMANDS: readonly WaitCommand[] = [
  {
    usage: "tick [N]",
    aliases: ["t"],
    summary: "let N ticks of 1 µs pass, and answer with the clock",
    wait: (scope, [ticks = "1"]) => until(scope.machine.ticks + count(scope, ticks, "N")),
    value: String,
  },
  wait,
  {
    usage: "clock_step [NS]",
    summary: "let NS nanoseconds pass, rounded up to ticks, or run the next tick that has work",
    wait(scope, [time]) {
      const { ticks, world, systems } = scope.machine;
      if (time) return until(ticks + ticksIn(scope, time));
      const due = nextDue(world, systems, true);
      if (due === NEVER) throw new InputError("there is no deadline to advance the clock to");
      return until(due + 1);
    },
    value: nanoseconds,
  },
  {
    usage: "clock_set NS",
    summary: "let the clock reach NS nanoseconds",
    wait: (scope, [time]) => until(ticksIn(scope, time)),
    value: nanoseconds,
  },
];
