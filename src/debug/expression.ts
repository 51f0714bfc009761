// Expressions with C's operators over whole numbers, registers, memory and variables. docs/commands.md lists them.
import { type Enumeration, hex } from "../../components/registers.ts";
import { Block, stateOf } from "../../components/world.ts";
import { baseOf, decodersOf } from "../../systems/bus/pci.ts";
import { InputError } from "../errors.ts";
import type { Machine } from "../machine/machine.ts";
import { floatBits } from "./describe.ts";
import { didYouMean, quoted } from "./nearest.ts";
import { BUS, describePlace, findSpace, type Place, peekPlace } from "./places.ts";
import { busAddressOf, fullName, type Named, peekNamed, tryRegister, unknownRegister } from "./registers.ts";

export interface Scope {
  readonly machine: Machine;
  /** Decimal values, by names that start with `$`. */
  readonly variables: Record<string, string>;
  /** Reads a bus address that cannot be looked at without effects. */
  readBus?(address: number): number;
}

interface Expression {
  (): bigint;
  /** The two sides, if it is a comparison. */
  readonly sides?: readonly [Expression, Expression];
}

const EXPRESSION_LIMITS = { depth: 64, tokens: 1024 } as const;
const WIDTH = 64;
const TOKEN = /\s*([\w$][\w.]*(?::|\[[^\]]*\][\w.]*)?|<<|>>|[<>=!]=|&&|\|\||\S)/y;

function divisor(value: bigint): bigint {
  if (value === 0n) throw new InputError("division by zero");
  return value;
}

type Operator = (a: bigint, b: bigint) => bigint | boolean;
const COMPARISONS: Readonly<Record<string, Operator>> = {
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

/** From the loosest binding to the tightest. Unlike in C, `A & 1 == 1` compares what it seems to. */
const LEVELS: readonly Readonly<Record<string, Operator>>[] = [
  { "||": (a, b) => a !== 0n || b !== 0n },
  { "&&": (a, b) => a !== 0n && b !== 0n },
  COMPARISONS,
  { "|": (a, b) => a | b },
  { "^": (a, b) => a ^ b },
  { "&": (a, b) => a & b },
  { "<<": (a, b) => (b < 0 || b >= WIDTH ? 0n : a << b), ">>": (a, b) => (b < 0 || b >= WIDTH ? 0n : a >> b) },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => a / divisor(b), "%": (a, b) => a % divisor(b) },
];

const UNARY: Readonly<Record<string, (value: bigint) => bigint>> = {
  "-": (value) => -value,
  "+": (value) => value,
  "~": (value) => ~value,
  "!": (value) => BigInt(value === 0n),
};

/** As in C and qtest, a leading 0 makes a number octal. A number with a point stands for its bits as a float. */
function literal(token: string): bigint | undefined {
  if (/^\d+\.\d*$/.test(token)) return BigInt(floatBits(Number(token)));
  if (!/^(0x[\da-f]+|0b[01]+|\d+)$/i.test(token)) return undefined;
  if (/^0\d*[89]\d*$/.test(token)) throw new InputError(`${quoted(token)} is no octal number; drop its leading 0`);
  const value = token.length > 2 * WIDTH ? undefined : BigInt(/^0\d/.test(token) ? `0o${token}` : token);
  if (value === undefined || value >> BigInt(WIDTH)) throw new InputError(`${quoted(token)} does not fit 64 bits`);
  return value;
}

class Parser {
  private readonly tokens: string[] = [];
  private at = 0;

  /** `values` names the values of the register that the expression is for, or that it last mentioned. */
  constructor(
    private readonly scope: Scope,
    private readonly text: string,
    private values: Enumeration | undefined,
    private depth = 0,
  ) {
    TOKEN.lastIndex = 0;
    for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
      if (this.tokens.push(match[1]) > EXPRESSION_LIMITS.tokens) {
        throw new InputError(`an expression has at most ${EXPRESSION_LIMITS.tokens} parts`);
      }
    }
  }

  whole(): Expression {
    const expression = this.binary(0);
    if (this.at < this.tokens.length) throw this.unexpected();
    return expression;
  }

  private unexpected(): InputError {
    const token = this.tokens[this.at];
    return new InputError(
      token ? `unexpected ${quoted(token)} in ${quoted(this.text)}` : `${quoted(this.text)} ends early`,
    );
  }

  private binary(level: number): Expression {
    if (level === LEVELS.length) return this.unary();
    let result = this.binary(level + 1);
    while (Object.hasOwn(LEVELS[level], this.tokens[this.at])) {
      const operator = LEVELS[level][this.tokens[this.at++]];
      const [a, b] = [result, this.binary(level + 1)];
      const apply = (): bigint => {
        const value = BigInt(operator(a(), b()));
        return value < 0 ? BigInt.asIntN(WIDTH, value) : BigInt.asUintN(WIDTH, value);
      };
      result = Object.assign(apply, { sides: LEVELS[level] === COMPARISONS ? ([a, b] as const) : undefined });
    }
    return result;
  }

  private unary(): Expression {
    if (++this.depth > EXPRESSION_LIMITS.depth) {
      throw new InputError(`an expression nests at most ${EXPRESSION_LIMITS.depth} deep`);
    }
    const result = this.operand();
    this.depth--;
    return result;
  }

  private closedBy(closer: string): Expression {
    const inner = this.binary(0);
    if (this.tokens[this.at] !== closer) throw this.unexpected();
    this.at++;
    return inner;
  }

  private operand(): Expression {
    const token = this.tokens[this.at] ?? "";
    if (!/^([\w$([&~+-]|!$)/.test(token) || token === "&&") throw this.unexpected();
    this.at++;
    if (token === "(") return this.closedBy(")");
    if (token === "[") return this.memory();
    if (token === "&") return this.address();
    if (token === "-" && /^\d+\.\d*$/.test(this.tokens[this.at])) {
      const bits = BigInt(floatBits(-Number(this.tokens[this.at++])));
      return () => bits;
    }
    if (!Object.hasOwn(UNARY, token)) return this.atom(token);
    const operand = this.unary();
    return () => UNARY[token](operand());
  }

  private memory(): Expression {
    const { scope } = this;
    const prefixed = this.tokens[this.at]?.endsWith(":");
    const space = prefixed ? findSpace(scope.machine.world, this.tokens[this.at++].slice(0, -1)) : BUS;
    const address = this.closedBy("]");
    return () => {
      const place: Place = { space, address: within(address(), Number.MAX_SAFE_INTEGER, "an address") };
      const word = peekPlace(scope.machine, place) ?? (space === BUS ? scope.readBus?.(place.address) : undefined);
      if (word === undefined) throw new InputError(`there is no memory to look at in ${describePlace(place)}`);
      return BigInt(word);
    };
  }

  private register(token: string): Named | undefined {
    const index = (text: string): number =>
      within(new Parser(this.scope, text, undefined, this.depth).whole()(), Number.MAX_SAFE_INTEGER, "an index");
    return tryRegister(this.scope.machine, token, index);
  }

  private address(): Expression {
    const token = this.tokens[this.at++] ?? "";
    const named = this.register(token);
    if (!named) throw unknownRegister(this.scope.machine, token);
    return () => BigInt(addressOfRegister(this.scope, named));
  }

  private atom(token: string): Expression {
    const { machine, variables } = this.scope;
    const { world } = machine;
    const upper = token.toUpperCase();
    const constant = this.values && Object.hasOwn(this.values, upper) ? BigInt(this.values[upper]) : literal(token);
    if (constant !== undefined) return () => constant;
    const name = token.toLowerCase();
    if (name === "$tick") return () => BigInt(machine.ticks);
    if (name === "$frame") return () => BigInt(machine.frames);
    if (name.startsWith("$")) {
      if (name in variables) return () => BigInt(variables[name] ?? 0);
      throw new InputError(
        `unknown variable ${quoted(token)}${didYouMean(name, [...Object.keys(variables), "$tick"])}`,
      );
    }
    const bars = new Map(decodersOf(world).map((decoder) => [stateOf(world, decoder.bar, Block).name, decoder]));
    const bar = bars.get(upper);
    if (bar) return () => BigInt(baseOf(bar));
    const named = this.register(token);
    if (!named && /^\d[^.]*$/.test(token)) throw new InputError(`${quoted(token)} is not a number`);
    if (!named) throw unknownRegister(machine, token, [...Object.keys(this.values ?? {}), ...bars.keys()]);
    this.values = (named.field ?? named.register).values ?? this.values;
    return () => BigInt(peekNamed(world, named));
  }
}

export function compile(scope: Scope, text: string, values?: Enumeration): Expression {
  return new Parser(scope, text, values).whole();
}

export function evaluate(scope: Scope, text: string, values?: Enumeration): bigint {
  return (text.includes(".") ? undefined : literal(text)) ?? compile(scope, text, values)();
}

export function describeNumber(value: bigint): string {
  return `${value < 0 ? "-" : ""}0x${(value < 0 ? -value : value).toString(16)}`;
}

export function within(value: bigint, most: number, what: string): number {
  if (value >= 0 && value <= most) return Number(value);
  throw new InputError(`${what} must be from 0 to ${most < 0xff ? most : hex(most)}, not ${value}`);
}

export function addressOfRegister({ machine }: Scope, named: Named): number {
  const place = busAddressOf(machine.world, named);
  if (!place) throw new InputError(`${fullName(named)} has no address on the bus`);
  return place.address;
}
