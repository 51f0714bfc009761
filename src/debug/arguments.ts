// The kinds of argument that commands share.
import { type Field, type Register, replace } from "../../components/registers.ts";
import { decodersOf } from "../../systems/bus/pci.ts";
import { InputError } from "../errors.ts";
import { floatBits } from "./describe.ts";
import { addressOfRegister, evaluate, type Scope, within } from "./expression.ts";
import { quoted } from "./nearest.ts";
import { BUS, findSpace, type Place } from "./places.ts";
import { findField, type Named, registerAt, registerInBar, tryRegister, unknownRegister } from "./registers.ts";

export function count(scope: Scope, text: string, what: string, most = Number.MAX_SAFE_INTEGER): number {
  return within(evaluate(scope, text), most, what);
}

function namedOrNot(scope: Scope, text: string): Named | undefined {
  if (/^(0x[\da-f]+|\d+|bar\d)$/i.test(text)) return undefined;
  return tryRegister(scope.machine, text, (index) => count(scope, index, "an index"));
}

/** A bus address. A register's name alone stands for its address. */
export function address(scope: Scope, text: string, most = Number.MAX_SAFE_INTEGER): number {
  const named = namedOrNot(scope, text);
  return named ? addressOfRegister(scope, named) : count(scope, text, "an address", most);
}

export function place(scope: Scope, text: string): Place {
  const [, space, rest] = /^([a-z]\w*):(.*)$/i.exec(text) ?? [];
  if (!space) return { space: BUS, address: address(scope, text) };
  return { space: findSpace(scope.machine.world, space), address: count(scope, rest, "an address") };
}

/** A register by its name, its bus address, or its offset in a BAR. */
export function register(scope: Scope, text: string): Named {
  const named = namedOrNot(scope, text);
  if (named) return named;
  if (/^([a-z_]|\d+[a-z]\w*\.)[\w.]*(\[.*\][\w.]*)?$/i.test(text) && !/^bar\d$/i.test(text)) {
    throw unknownRegister(scope.machine, text);
  }
  const { world } = scope.machine;
  const at = count(scope, text, "an address");
  const found =
    registerAt(world, { space: "memory", address: at }) ??
    registerAt(world, { space: "io", address: at }) ??
    decodersOf(world)
      .map(({ bar }) => registerInBar(world, bar, at))
      .find(Boolean);
  if (!found) throw new InputError(`no register lies at ${quoted(text)}; readl and dump read any address`);
  return found;
}

/** A value for a field or a whole word. A negative one is taken in two's complement. */
export function word(scope: Scope, text: string, target?: Register, field?: Field): number {
  if (target?.float && /^[-+]?(\d+(?:\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text)) return floatBits(Number(text));
  const most = field?.mask ?? 0xffffffff;
  const value = evaluate(scope, text, (field ?? target)?.values);
  return within(value < 0 && ~value <= most ? value & BigInt(most) : value, most, field?.name ?? "a word");
}

export const isAssignment = (text: string): boolean => /^\w+=[^=]/.test(text);

/** `old` with each `FIELD=VALUE` put in. */
export function assignFields(scope: Scope, target: Register, old: number, assignments: readonly string[]): number {
  return assignments.reduce((result, text) => {
    if (!isAssignment(text)) throw new InputError(`expected FIELD=VALUE, not ${quoted(text)}`);
    const equals = text.indexOf("=");
    const field = findField(target, text.slice(0, equals));
    return replace(result, field, word(scope, text.slice(equals + 1), target, field));
  }, old);
}
