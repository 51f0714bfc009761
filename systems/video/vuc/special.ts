// The vµc's predicates and special registers.
import { put } from "../../../components/registers.ts";
import { Sr, STACK_DEPTH, Stat, Vuc3 } from "../../../components/video/vuc.ts";
import { specialNames } from "../../isa/vuc/table.ts";
import { mistake, undescribed } from "../processor.ts";
import { macroblockFlags, motionIndex, WRITABLE_FLAGS } from "./macroblock.ts";
import type { Vuc } from "./unit.ts";

const ALWAYS = 0x8000;
/** The bits of $stat that start something which the manual does not describe. */
const TRIGGERS = 0x231f;

/** Those that are not kept in `special` but in a host register. */
const ALIASES: Readonly<Record<number, number>> = {
  [Sr.h2v]: Vuc3.H2V.index,
  [Sr.v2h]: Vuc3.V2H.index,
  [Sr.parm]: Vuc3.PARM.index,
  [Sr.icnt]: Vuc3.ICNT.index,
};

const isMotion = (register: number): boolean => register >= Sr.mvxl0 && register <= Sr.rpil1;

/** $p1 is the negation of $p0, and $p15 is 1. */
export function setPredicates({ core }: Vuc, bits: number): void {
  core.predicates = (bits & 0xfffd) | ((~bits & 1) << 1) | ALWAYS;
}

export function setStat({ core }: Vuc, bits: number, value: number): void {
  core.special[Sr.stat] = value ? core.special[Sr.stat] | bits : core.special[Sr.stat] & ~bits;
}

export function isDescribed({ core }: Vuc, register: number): boolean {
  if (register === Sr.rpitab || register === Sr.submbtype) return core.generation === 2;
  return register === Sr.spidx || (register >= Sr.h2v && register <= Sr.mbtype);
}

function checkDescribed(vuc: Vuc, register: number): void {
  if (!isDescribed(vuc, register)) undescribed(specialNames(vuc.core.generation)[register] || `$sr${register}`);
}

export function push({ core }: Vuc, address: number): void {
  if (core.stack.length === STACK_DEPTH) mistake("STACK_OVERFLOW", `the call stack has ${STACK_DEPTH} entries`);
  core.stack.push(address);
}

export const pop = ({ core }: Vuc): number => core.stack.pop() ?? mistake("STACK_UNDERFLOW", "the call stack is empty");

/** A register's value without the effects of reading it. */
export function peekSpecial({ core, host }: Vuc, register: number): number {
  if (register in ALIASES) return host[ALIASES[register]];
  if (isMotion(register)) return core.motion[motionIndex(core, register)];
  if (register === Sr.pc) return core.pc;
  if (register === Sr.cspos) return core.stack.length;
  if (register === Sr.cstop) return core.stack.at(-1) ?? 0;
  return register === Sr.mbflags ? macroblockFlags(core) : core.special[register];
}

export function readSpecial(vuc: Vuc, register: number): number {
  checkDescribed(vuc, register);
  if (register === Sr.h2v) setStat(vuc, put(Stat.H2V), 0);
  return register === Sr.cstop ? pop(vuc) : peekSpecial(vuc, register);
}

/** Asked when the instruction is issued, so that a refusal names its line. */
export function checkWrite(vuc: Vuc, register: number, value: number): void {
  checkDescribed(vuc, register);
  if (register === Sr.pc || register === Sr.cspos) undescribed("a write to $pc or $cspos");
  if (register === Sr.stat && value & TRIGGERS) undescribed("what a write to bits 0 to 4, 8, 9 or 13 of $stat starts");
}

export function writeSpecial(vuc: Vuc, register: number, value: number): void {
  const { core, host } = vuc;
  const isLong = register === Sr.lhi || register === Sr.llo;
  if (register === Sr.h2v || register === Sr.stat || (isLong && core.generation === 2)) return;
  if (register === Sr.icnt) setStat(vuc, put(Stat.WATCHDOG), 0);
  if (isLong) core.long = register === Sr.lhi ? (value << 16) | (core.long & 0xffff) : (core.long & ~0xffff) | value;
  if (register === Sr.pred) setPredicates(vuc, value);
  if (register in ALIASES) host[ALIASES[register]] = value;
  else if (isMotion(register)) core.motion[motionIndex(core, register)] = value;
  else if (register === Sr.cstop) push(vuc, value);
  else if (register === Sr.pred) core.special[register] = core.predicates;
  else core.special[register] = register === Sr.mbflags ? value & WRITABLE_FLAGS : value;
}

/** Lets $pred, $lhi and $llo catch up with what has been forwarded. */
export function latch({ core }: Vuc): void {
  core.special[Sr.pred] = core.predicates;
  core.special[Sr.lhi] = core.long >> 16;
  core.special[Sr.llo] = core.long;
}
