// Each kind of breakpoint, as a watcher.
import { NOWHERE } from "../../components/arena.ts";
import { InterruptLine } from "../../components/interrupt.ts";
import { FaultLog } from "../../components/machine.ts";
import { PciConfig } from "../../components/pci.ts";
import { hex } from "../../components/registers.ts";
import { Block, entitiesWith, stateOf } from "../../components/world.ts";
import { settleRange } from "../../systems/bus/deferred.ts";
import { InputError } from "../errors.ts";
import { describeFault } from "../formats/fault.ts";
import { count, place, register } from "./arguments.ts";
import type { Debugger } from "./debugger.ts";
import { describeWord } from "./describe.ts";
import { compile, type Scope } from "./expression.ts";
import { didYouMean, quoted } from "./nearest.ts";
import { describePlace, locatePlace, VIRTUAL } from "./places.ts";
import { fullName, type Named, peekRegister, registerReached, tryRegister } from "./registers.ts";
import { watchAddress, watchNan } from "./shaders/watchers.ts";
import type { Watcher } from "./travel.ts";

const SHADER_VARIABLES = /\$(x|y|index|[a-z]\d+(\.[xyzwrgba])?)\b/g;
const MOST_WATCHED_BYTES = 0x100000;
/** Longer writes are announced by their bounds, so only a change of the bytes tells that they hit. */
const EXACT_WRITE_BYTES = 16;

/** Gives `what` if the breakpoint's condition holds with this `$value` and `$address`, and a shader's variables. */
export type Hit = (
  what: string,
  value?: number,
  address?: number,
  more?: Readonly<Record<string, number>>,
) => string | undefined;

interface Kind {
  readonly usage: string;
  watch(scope: Debugger, args: readonly string[], hit: Hit): Watcher;
}

function matches(wanted: Named, found: Pick<Named, "register" | "element"> | undefined): boolean {
  return found?.register === wanted.register && (wanted.whole === true || found.element === wanted.element);
}

const isMethod = ({ bank }: Named): boolean => bank.bar === undefined && bank.table !== PciConfig;

function watchCommands({ machine: { world, board } }: Scope, wanted: Named, hit: Hit): Watcher {
  return {
    check({ command }) {
      const method = command && board.debug?.methodAt?.(world, command.address);
      if (!command || !method || !matches(wanted, method)) return undefined;
      return hit(`method ${fullName({ ...wanted, element: method.element })}`, command.data, command.address);
    },
  };
}

function watchMethod(scope: Scope, [name]: readonly string[], hit: Hit): Watcher {
  const wanted = register(scope, name);
  if (!isMethod(wanted)) throw new InputError(`${fullName(wanted)} is no method; use break write ${fullName(wanted)}`);
  return watchCommands(scope, wanted, hit);
}

function watchRegister(...verbs: ("read" | "write")[]): Kind["watch"] {
  return (scope, args, hit) => {
    const { world } = scope.machine;
    const wanted = register(scope, args[0]);
    if (isMethod(wanted)) return watchMethod(scope, args, hit);
    // On some cards, commands write the registers that the host can.
    const commands = verbs.includes("write") ? watchCommands(scope, wanted, hit) : undefined;
    const seen: { named: Named; value: number | undefined; address: number }[] = [];
    return {
      reset: () => void seen.splice(0),
      access(space, address, _size, value) {
        const named =
          verbs.includes(value === undefined ? "read" : "write") && registerReached(world, { space, address });
        if (named && matches(wanted, named)) seen.push({ named, value, address });
      },
      check(moment) {
        for (const { named, value, address } of seen.splice(0)) {
          const word = (value ?? peekRegister(world, named)) >>> 0;
          const verb = value === undefined ? "read" : "wrote";
          const reason = hit(
            `the host ${verb} ${fullName(named)} = ${describeWord(named.register, word)}`,
            word,
            address,
          );
          if (reason) return reason;
        }
        return commands?.check(moment);
      },
    };
  };
}

function watchMemory(scope: Scope, [where, size = "4"]: readonly string[], hit: Hit): Watcher {
  const { machine } = scope;
  const { world } = machine;
  const start = place(scope, where);
  const length = Math.max(count(scope, size, "SIZE", MOST_WATCHED_BYTES), 1);
  let at = locatePlace(machine, start, length);
  if (at === NOWHERE && start.space !== VIRTUAL) throw new InputError(`there is no memory at ${describePlace(start)}`);
  const old = Buffer.alloc(length);
  let announced = 0;
  const present = (): Uint8Array => {
    settleRange(world, at, length, false);
    return world.arena.u8.subarray(at, at + length);
  };
  const reset = (): void => {
    at = locatePlace(machine, start, length);
    announced = 0;
    if (at !== NOWHERE) old.set(present());
  };
  return {
    reset,
    write(from, bytes) {
      if (at !== NOWHERE && from < at + length && from + bytes > at) announced = Math.min(announced || bytes, bytes);
    },
    check() {
      if (start.space === VIRTUAL && locatePlace(machine, start, length) !== at) reset();
      if (at === NOWHERE) return undefined;
      const now = present();
      const changed = !old.equals(now);
      const exact = announced > 0 && announced <= EXACT_WRITE_BYTES;
      if (!changed && !exact) return undefined;
      const offset = changed ? now.findIndex((byte, index) => byte !== old[index]) & ~3 : 0;
      const bytes = Math.min(4, length - offset);
      const [before, after] = [old, Buffer.from(now)].map((each) => each.readUIntLE(offset, bytes));
      reset();
      const address = start.address + offset;
      const what = `${describePlace({ ...start, address })}: ${hex(before, 2 * bytes)} to ${hex(after, 2 * bytes)}`;
      return hit(`a write to ${what}`, after, address);
    },
  };
}

function watchInterrupts({ machine: { world } }: Scope, [name]: readonly string[], hit: Hit): Watcher {
  const all = entitiesWith(world, InterruptLine).map((entity) => ({
    name: stateOf(world, entity, Block).name,
    line: stateOf(world, entity, InterruptLine),
    level: 0,
  }));
  const lines = all.filter((each) => !name || each.name.toUpperCase() === name.toUpperCase());
  if (lines.length === 0) {
    const names = all.map((each) => each.name);
    throw new InputError(`${quoted(name)} has no interrupt line${didYouMean(name, names)}`);
  }
  const reset = (): void => {
    for (const each of lines) each.level = each.line.level;
  };
  return {
    reset,
    check() {
      const risen = lines.filter(({ line, level }) => line.level > level).map((each) => each.name);
      reset();
      return risen.length > 0 ? hit(`interrupt from ${risen.reverse().join(", ")}`) : undefined;
    },
  };
}

function watchFaults({ machine: { world } }: Scope, [name = ""]: readonly string[], hit: Hit): Watcher {
  const log = stateOf(world, world.root, FaultLog);
  let counts: number[] = [];
  let dropped = 0;
  const reset = (): void => {
    counts = log.entries.map((fault) => fault.count);
    ({ dropped } = log);
  };
  return {
    reset,
    check() {
      const fresh = log.entries.filter((fault, index) => fault.count !== counts[index]);
      const unlogged = log.dropped > dropped;
      if (fresh.length > 0 || unlogged) reset();
      const wanted = fresh.filter((fault) => `${fault.block}.${fault.name}`.includes(name.toUpperCase()));
      const reason = wanted.map((fault) => hit(describeFault(fault), fault.value, fault.address)).find(Boolean);
      return reason ?? (unlogged && !name ? hit("a fault that the full log cannot hold") : undefined);
    },
  };
}

export const BREAKPOINT_KINDS: Readonly<Record<string, Kind>> = {
  method: { usage: "method METHOD", watch: watchMethod },
  draw: {
    usage: "draw",
    watch: (_scope, _args, hit) => ({ check: ({ isDraw }) => (isDraw ? hit("a draw") : undefined) }),
  },
  read: { usage: "read REGISTER", watch: watchRegister("read") },
  write: { usage: "write REGISTER", watch: watchRegister("write") },
  register: { usage: "register REGISTER", watch: watchRegister("read", "write") },
  memory: { usage: "memory PLACE [SIZE]", watch: watchMemory },
  interrupt: { usage: "interrupt [BLOCK]", watch: watchInterrupts },
  fault: { usage: "fault [NAME]", watch: watchFaults },
  shader: { usage: "shader ADDRESS [STAGE]", watch: watchAddress },
  nan: { usage: "nan [STAGE]", watch: watchNan },
};

function kindOf(scope: Scope, words: readonly string[]): [Kind, readonly string[]] {
  const name = words[0]?.toLowerCase() ?? "";
  if (Object.hasOwn(BREAKPOINT_KINDS, name)) return [BREAKPOINT_KINDS[name], words.slice(1)];
  if (name.includes(".") || tryRegister(scope.machine, name, () => 0)) return [BREAKPOINT_KINDS.register, words];
  throw new InputError(`unknown kind of breakpoint ${quoted(name)}${didYouMean(name, Object.keys(BREAKPOINT_KINDS))}`);
}

/** The watcher for the words after `break`. `label` starts its reasons. */
export function breakpointWatcher(scope: Debugger, words: readonly string[], label: string): Watcher {
  const split = words.findIndex((word) => word.toLowerCase() === "if");
  const [kind, args] = kindOf(scope, split < 0 ? words : words.slice(0, split));
  const wanted = kind.usage.split(" ").slice(1);
  if (args.length > wanted.length || args.length < wanted.filter((word) => !word.startsWith("[")).length) {
    throw new InputError(`usage: break ${kind.usage} [if CONDITION]`);
  }
  const variables = Object.assign(Object.create(scope.variables), { $value: "0", $address: "0" });
  const inShader = wanted.includes("[STAGE]");
  for (const name of inShader ? (words.join(" ").toLowerCase().match(SHADER_VARIABLES) ?? []) : [])
    variables[name] = "0";
  const named = wanted[0] === "METHOD" || wanted[0] === "REGISTER" ? register(scope, args[0]) : undefined;
  const text = words.slice(split + 1).join(" ");
  const condition =
    split < 0 ? undefined : compile({ machine: scope.machine, variables }, text, named?.register.values);
  return kind.watch(scope, args, (what, value = 0, address = 0, more = {}) => {
    for (const name of Object.keys(variables)) variables[name] = String(more[name] ?? 0);
    Object.assign(variables, { $value: String(value), $address: String(address) });
    try {
      return !condition || condition() ? `${label}: ${what}` : undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return `${label}: ${what} (the condition failed: ${error.message})`;
    }
  });
}
