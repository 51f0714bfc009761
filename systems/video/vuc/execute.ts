// One cycle of the vµc. It has no interlocks: a result arrives some cycles after its instruction, whatever reads it first.
import { hex, put } from "../../../components/registers.ts";
import { DATA_CELLS, type Pending, Sr, Stat, Vuc3 } from "../../../components/video/vuc.ts";
import { read, type Word } from "../../isa/video/syntax.ts";
import {
  decode,
  F,
  FIRST_BRANCH_PREDICATE,
  type Form,
  isSpecial,
  LOAD_OFFSETS,
  PredicateMode,
  SPACES,
  STORE_OFFSETS,
} from "../../isa/vuc/table.ts";
import { mistake, undescribed } from "../processor.ts";
import { LONG_OPERATIONS, OPERATIONS, type Outcome } from "./arithmetic.ts";
import { lookUp } from "./macroblock.ts";
import { fetchPair, hasRoomOut, readPair, storeMvso, wantsPair, writeMacroblock } from "./mvsurf.ts";
import { checkWrite, latch, pop, push, readSpecial, setPredicates, setStat, writeSpecial } from "./special.ts";
import type { Vuc } from "./unit.ts";

/** Special registers are not forwarded, and so come a cycle after the others. */
const Delay = { FORWARDED: 1, SPECIAL: 2, LOAD: 3, MVSWRITE: 18, MVSREAD: 37 } as const;
const WAKING = put(Stat.MACROBLOCK) | put(Stat.H2V);
const NO_WATCHDOG = 0xffff;

const wordAt = ({ core }: Vuc): Word => ({ low: core.code[2 * core.pc], high: core.code[2 * core.pc + 1] });
const predicate = ({ core }: Vuc, index: number): number => (core.predicates >> index) & 1;
const isEnabled = (vuc: Vuc, word: Word): boolean => !read(F.PE, word) || predicate(vuc, read(F.PRED, word)) === 1;
const predicateTarget = (word: Word): number => read(read(F.PE, word) ? F.DST : F.PRED, word);

function later({ core }: Vuc, delay: number, kind: Pending["kind"], index = 0, value = 0): void {
  core.pending.push({ delay, kind, index, value });
}

/** An execution unit that is given new work drops what it was doing. */
function occupy(vuc: Vuc, delay: number, kind: Pending["kind"], value = 0): void {
  vuc.core.pending = vuc.core.pending.filter((each) => each.kind !== kind);
  later(vuc, delay, kind, 0, value);
}

function source2({ core }: Vuc, word: Word): number {
  if (!read(F.IMMF, word)) return core.r[read(F.SRC2, word)];
  return read(read(F.OT0, word) === read(F.OT1, word) ? F.IMM6 : F.SRC2, word);
}

function compute(vuc: Vuc, word: Word, operation: string): Outcome {
  if (operation === "mov" && read(F.IMMF, word)) return [read(read(F.OT1, word) ? F.IMM12 : F.IMM14, word)];
  const isSpecialSource = read(F.OT0, word) && operation !== "mov";
  const a = isSpecialSource ? readSpecial(vuc, read(F.SR_SRC, word)) : vuc.core.r[read(F.SRC1, word)];
  const b = source2(vuc, word);
  if (operation === "slct") return [predicate(vuc, read(F.PRED, word)) ? a : b];
  return operation === "lut" ? lookUp(vuc.core, a, b & 15) : OPERATIONS[operation](a, b);
}

function base(vuc: Vuc, word: Word, { operation, writes }: Form): void {
  const [result, flag = (result & 1) === 1] = compute(vuc, word, operation);
  if (writes && read(F.OT1, word)) {
    checkWrite(vuc, read(F.SR_DST, word), result);
    later(vuc, Delay.SPECIAL, "sr", read(F.SR_DST, word), result & 0xffff);
  } else if (writes) later(vuc, Delay.FORWARDED, "r", read(F.DST, word), result);
  const [mode, target] = [read(F.POM, word), predicateTarget(word)];
  const [output, old] = [Number(flag) ^ read(F.PON, word), predicate(vuc, target)];
  if (mode !== PredicateMode.DISCARD)
    later(vuc, Delay.FORWARDED, "p", target, [old & output, old | output, output][mode]);
}

function access(vuc: Vuc, word: Word, isStore: boolean): void {
  const { core, ports } = vuc;
  const [src1, src2, dst] = [F.SRC1, F.SRC2, F.DST].map((field) => core.r[read(field, word)]);
  const offset = read((isStore ? STORE_OFFSETS : LOAD_OFFSETS)[read(F.PE, word)], word);
  const address = (read(F.IMMF, word) ? src1 + offset : isStore ? dst + 2 * src1 : src1 + src2) & 0xffff;
  const space = SPACES[read(F.SPACE, word)] || `space ${read(F.SPACE, word)}`;
  const own: Record<string, Uint8Array | Uint16Array> = isStore
    ? { MVSO: ports.mvso }
    : { MVSI: ports.mvsi, PWT: core.weights };
  if (space !== "D" && !own[space]) undescribed(`${isStore ? "stores to" : "loads from"} ${space}[]`);
  const cells = own[space]?.length ?? DATA_CELLS;
  if (address >= cells) mistake("BAD_ADDRESS", `${space}[${hex(address)}] lies beyond its ${hex(cells)} cells`);
  if (!isStore) later(vuc, Delay.LOAD, "r", read(F.DST, word), own[space]?.[address] ?? vuc.data.get(address));
  else if (space === "D") vuc.data.set(address, src2);
  else storeMvso(vuc, address, src2);
}

const logic =
  (combine: (a: number, b: number) => number) =>
  (vuc: Vuc, word: Word): void => {
    const a = predicate(vuc, read(F.SRC1, word)) ^ read(F.NOT1, word);
    const b = predicate(vuc, read(F.SRC2, word)) ^ read(F.NOT2, word);
    later(vuc, Delay.FORWARDED, "p", predicateTarget(word), combine(a, b));
  };

const ACTIONS: Readonly<Record<string, (vuc: Vuc, word: Word) => void>> = {
  pand: logic((a, b) => a & b),
  por: logic((a, b) => a | b),
  pxor: logic((a, b) => a ^ b),
  ld: (vuc, word) => access(vuc, word, false),
  st: (vuc, word) => access(vuc, word, true),
  clicnt: (vuc) => later(vuc, Delay.FORWARDED, "sr", Sr.icnt, 0),
  mbiread: () => undescribed("mbiread"),
  mbinext: () => undescribed("mbinext"),
  mvsread(vuc) {
    later(vuc, Delay.SPECIAL, "stat", put(Stat.MVSREAD_DONE), 0);
    occupy(vuc, Delay.MVSREAD, "mvsread");
  },
  mvswrite(vuc) {
    if (!hasRoomOut(vuc)) return;
    later(vuc, Delay.SPECIAL, "stat", put(Stat.MVSWRITE_BUSY), 1);
    occupy(vuc, Delay.MVSWRITE, "mvswrite");
  },
};

/** Runs the main slot, and gives the address that it branches to. Waits are over by now, and do no more than `nop`. */
function mainSlot(vuc: Vuc, word: Word): number | undefined {
  const { core } = vuc;
  const form = decode(word, core.generation) ?? undescribed(`the opcode ${hex(word.low, 8)}`);
  const { operation } = form;
  if (operation === "call") push(vuc, core.nextPc + 1);
  if (operation === "bra" || operation === "call") return read(F.BTARG, word);
  if (operation === "ret") return pop(vuc);
  const long = LONG_OPERATIONS[operation];
  if (!isSpecial(word)) base(vuc, word, form);
  else if (long)
    occupy(vuc, long.cycles, "long", long.compute(core.long, core.r[read(F.SRC1, word)], source2(vuc, word)) | 0);
  else ACTIONS[operation]?.(vuc, word);
  return undefined;
}

/** The wait that holds up the next instruction. */
export function blockedBy(vuc: Vuc): "sleep" | "wstc" | "wsts" | undefined {
  const word = wordAt(vuc);
  const operation = isSpecial(word) && isEnabled(vuc, word) && decode(word, vuc.core.generation)?.operation;
  const stat = vuc.core.special[Sr.stat];
  if (operation === "sleep") return stat & WAKING ? undefined : operation;
  if (operation !== "wstc" && operation !== "wsts") return undefined;
  return ((stat >> read(F.SRC2, word)) & 1) === Number(operation === "wsts") ? undefined : operation;
}

function issue(vuc: Vuc): void {
  const { core, host } = vuc;
  const word = wordAt(vuc);
  const condition = predicate(vuc, FIRST_BRANCH_PREDICATE + read(F.RBP, word));
  const relative = core.generation === 2 && condition !== read(F.RBN, word) ? core.pc + read(F.RBT, word) : undefined;
  const target = (isEnabled(vuc, word) ? mainSlot(vuc, word) : undefined) ?? relative;
  [core.pc, core.nextPc] = [core.nextPc, target ?? core.nextPc + 1];
  const count = (host[Vuc3.ICNT.index] + 1) & 0xffff;
  host[Vuc3.ICNT.index] = count;
  if (count === host[Vuc3.WDCNT.index] && count !== NO_WATCHDOG)
    later(vuc, Delay.SPECIAL, "stat", put(Stat.WATCHDOG), 1);
}

function arrive(vuc: Vuc, { kind, index, value }: Pending): void {
  const { core } = vuc;
  if (kind === "r" && index > 0) core.r[index] = value;
  else if (kind === "p") setPredicates(vuc, (core.predicates & ~(1 << index)) | (value << index));
  else if (kind === "sr") writeSpecial(vuc, index, value);
  else if (kind === "long") core.long = value;
  else if (kind === "stat") setStat(vuc, index, value);
  else if (kind === "mvsread" && readPair(vuc)) setStat(vuc, put(Stat.MVSREAD_DONE), 1);
  else if (kind === "mvswrite") {
    writeMacroblock(vuc);
    setStat(vuc, put(Stat.MVSWRITE_BUSY), 0);
  }
}

export const canIssue = (vuc: Vuc): boolean => vuc.position !== undefined && !blockedBy(vuc);

export function cycle(vuc: Vuc): boolean {
  const { core } = vuc;
  if (wantsPair(vuc)) fetchPair(vuc);
  const issues = canIssue(vuc);
  if (issues) issue(vuc);
  latch(vuc);
  const due = core.pending.filter((each) => --each.delay === 0);
  core.pending = core.pending.filter((each) => each.delay > 0);
  for (const each of due) arrive(vuc, each);
  return issues;
}
