// Interprets a SEQ script. It yields what it wants of the card, and is given the word that a read finds.
import { Pbus } from "../../../components/gt215/pbus.ts";
import { Pdaemon } from "../../../components/gt215/pdaemon.ts";
import { Pgraph } from "../../../components/gt215/pgraph.ts";
import { Ptimer } from "../../../components/gt215/ptimer.ts";
import { type Field, put } from "../../../components/registers.ts";
import { decodeSeq } from "./table.ts";

type SeqRequest =
  | { readonly kind: "read"; readonly at: number }
  | { readonly kind: "write"; readonly at: number; readonly value: number }
  | { readonly kind: "wait"; readonly nanoseconds: number }
  | { readonly kind: "unsupported"; readonly name: string }
  | { readonly kind: "step" };
type Running<Result> = Generator<SeqRequest, Result, number>;

export interface SeqState {
  value: number;
  register: number;
  equal: boolean;
  less: boolean;
  /** A bit for each `await`: whether it ended in time. */
  outcomes: number;
  readonly out: Uint32Array;
}

const POLL_NANOSECONDS = 1000;
const { INPUT } = Pdaemon;
const INPUT_AT = Pdaemon.base + INPUT.at;
const OLD_STATUSES = [INPUT.FB_PAUSED, INPUT.HEAD0_VBLANK, INPUT.HEAD1_VBLANK, INPUT.HEAD0_HBLANK, INPUT.HEAD1_HBLANK];
const STATUSES: Readonly<Record<number, Field>> = {
  0: INPUT.HEAD0_VBLANK,
  1: INPUT.HEAD1_VBLANK,
  256: INPUT.HEAD0_HBLANK,
  257: INPUT.HEAD1_HBLANK,
  768: INPUT.FB_PAUSED,
};
const PGRAPH_IDLE = 0x400;
const signedByte = (word: number): number => (word << 24) >> 24;

const COMBINE: Readonly<Record<string, (old: number, operand: number) => number>> = {
  set: (_, operand) => operand,
  or: (old, operand) => old | operand,
  and: (old, operand) => old & operand,
  add: (old, operand) => old + operand,
  shift: (old, operand) => (signedByte(operand) >= 0 ? old << operand : old >>> -signedByte(operand)),
};

function compare(state: SeqState, a: number, b: number): void {
  Object.assign(state, { equal: a === b, less: a < b });
}

/** Says whether the word lies within `out`. */
function* useOut(
  state: SeqState,
  [, verb, indirect]: readonly string[],
  [first, operand]: readonly number[],
): Running<boolean> {
  const { out } = state;
  const index = indirect ? out[first & 0xff] : first & 0xff;
  if (!(index < out.length)) return false;
  if (verb === "value" || verb === "register") state[verb] = out[index];
  else if (verb === "sum") state.value = (state.value + out[index]) >>> 0;
  else if (verb === "compare") compare(state, out[index], operand);
  else if (verb === "time") out[index] = yield { kind: "read", at: Ptimer.base + Ptimer.TIME_LOW.at };
  else out[index] = (COMBINE[verb] ?? COMBINE.set)(out[index], operand ?? state.value);
  return true;
}

/** Polls until the bits of `mask` in a register are `wanted`, and says whether they came to be in time. */
function* poll(at: number, mask: number, wanted: number, timeout: number): Running<boolean> {
  for (let waited = 0; ((yield { kind: "read", at }) & mask) >>> 0 !== wanted; waited += POLL_NANOSECONDS) {
    if (waited >= timeout) return false;
    yield { kind: "wait", nanoseconds: POLL_NANOSECONDS };
  }
  return true;
}

function noteOutcome(state: SeqState, inTime: boolean): void {
  state.outcomes = ((state.outcomes << 1) | Number(inTime)) >>> 0;
  state.equal ||= inTime;
}

/** The manual's two numberings share only 0 and 1, which the older gives to an unknown signal. */
function* awaitStatus([code, timeout]: readonly number[]): Running<boolean> {
  const old = OLD_STATUSES[(code >> 1) - 1];
  const [input, negated] = old ? [old, code & 1] : [STATUSES[code & 0xffff], (code >> 16) & 1];
  if (input) return yield* poll(INPUT_AT, put(input), put(input, 1 - negated), timeout);
  return (code & 0xffff) === PGRAPH_IDLE && (yield* poll(Pgraph.base + Pgraph.STATUS.at, 1, negated, timeout));
}

/** The registers that a pause of the memory changes: the bits cleared, and those set. */
const PAUSE = [
  [Pbus.UNK1610, 0x3, 0x2],
  [Pbus.FB_PAUSE, 0, 0x10001],
] as const;
const RESUME = [
  [Pbus.FB_PAUSE, 0x10001, 0],
  [Pbus.UNK1610, 0x33, 0],
] as const;

function* pauseMemory(pausing: number): Running<void> {
  for (const [register, cleared, set] of pausing ? PAUSE : RESUME) {
    const at = Pbus.base + register.at;
    yield { kind: "write", at, value: (((yield { kind: "read", at }) & ~cleared) | set) >>> 0 };
  }
}

function* perform(state: SeqState, name: string, parameters: readonly number[]): Running<void> {
  const [[verb, noun], [first = 0]] = [name.split("."), parameters];
  const at = (first + (noun === "at" ? 0 : state.register)) >>> 0;
  if (noun === "value" || noun === "register") state[noun] = COMBINE[verb](state[noun], first) >>> 0;
  else if (noun === "read") state.value = COMBINE[verb](state.value, yield { kind: "read", at: first }) >>> 0;
  else if (verb === "read") state.value = yield { kind: "read", at };
  else if (verb === "write") yield { kind: "write", at, value: state.value };
  else if (verb === "wait") yield { kind: "wait", nanoseconds: first };
  else if (verb === "compare") compare(state, state.value, first);
  else if (name === "await.mask") noteOutcome(state, yield* poll(state.register, first, state.value, parameters[1]));
  else if (name === "await.status") noteOutcome(state, yield* awaitStatus(parameters));
  else if (verb === "pause") yield* pauseMemory(first);
  else if (verb === "writes") {
    for (let pair = 0; pair < parameters.length; pair += 2) {
      [state.register, state.value] = parameters.slice(pair);
      yield { kind: "write", at: state.register, value: state.value };
    }
  } else if (verb !== "nop" && verb !== "irq") yield { kind: "unsupported", name };
}

/** Gives the script's status: 0 at its end, what `exit.with` says, or -1. */
export function* runSeq(words: Uint32Array, state: SeqState): Running<number> {
  for (let at = 0; words[at]; ) {
    const { name, parameters } = decodeSeq(words, at) ?? { name: "exit", parameters: [] };
    const parts = name.split(".");
    at += 1 + parameters.length;
    yield { kind: "step" };
    if (parts[0] === "exit") return parameters.length > 0 ? signedByte(parameters[0]) : -1;
    if (parts[0] === "branch") {
      const { equal, less } = state;
      if ({ eq: equal, ne: !equal, lt: less, gt: !less && !equal }[parts[1]] ?? true) at = parameters[0] & 0xffff;
    } else if (parts[0] !== "out") yield* perform(state, name, parameters);
    else if (!(yield* useOut(state, parts, parameters))) return -1;
  }
  return 0;
}
