// The rules that the instructions of one ALU group must keep: of slots, of literals and of register banks.
import { SLOT_LETTERS, slotFor, TRANS } from "../decode.ts";
import { CHANNELS, encode, SLOT_WORDS, Source } from "../encoding.ts";
import { doubleSlots, isReduction, isTranscendentalOnly, isVectorOnly } from "../opcodes.ts";
import { type AluDraft, SCALAR_SWIZZLES, VECTOR_SWIZZLES } from "./alu.ts";

/** The constant file gives a group two pairs of channels, and the t slot takes two constants of any kind. */
const CONSTANT_PORTS = 2;
const CYCLES = 3;

const operandsOf = ({ draft: { fields }, operands }: AluDraft) =>
  Array.from({ length: operands }, (_, index) => ({
    sel: fields[`SRC${index}_SEL`] ?? 0,
    chan: fields[`SRC${index}_CHAN`] ?? 0,
  }));
const isStored = (sel: number): boolean =>
  (sel >= Source.KCACHE0 && sel < Source.RESERVED) || sel >= Source.CONSTANT_FILE;

/** Checks an instruction against those that come before it in its group. */
export function checkSlot({ name, slot, draft, fail }: AluDraft, taken: readonly number[]): void {
  const channel = draft.fields.DST_CHAN;
  const [own, written] = [SLOT_LETTERS[slot], SLOT_LETTERS[channel]];
  if (taken.includes(slot)) fail(`slot rule: the group has two instructions in slot ${own}`);
  if (taken.some((other) => other > slot)) fail("slot rule: a group's slots come in the order x, y, z, w, t");
  if (slot < TRANS && isTranscendentalOnly(name)) fail(`slot rule: ${name} runs only in slot t`);
  if (slot === TRANS && isVectorOnly(name)) fail(`slot rule: ${name} cannot run in slot t`);
  if (slot < TRANS && channel !== slot) fail(`slot rule: slot ${own} writes only .${own}, and not .${written}`);
  if (slotFor(name, channel, taken) !== slot)
    fail(`slot rule: ${name} to .${written} goes to slot ${written} while that is free, and not to slot t`);
}

/** Whether an instruction's reads fit those in `ports`, which has a register for each cycle and channel. */
function reserve(alu: AluDraft, swizzle: number, ports: number[]): boolean {
  const name = (alu.slot === TRANS ? SCALAR_SWIZZLES : VECTOR_SWIZZLES)[swizzle];
  const operands = operandsOf(alu);
  const constants = alu.slot === TRANS ? operands.filter(({ sel }) => isConstant(sel)).length : 0;
  return operands.every(({ sel, chan }, index) => {
    const cycle = Number(name?.slice("VEC_".length)[index]);
    if (isConstant(sel)) return true;
    // The t slot spends its first cycles on its constants.
    if (!(cycle >= constants)) return false;
    const repeats = alu.slot < TRANS && index === 1 && sel === operands[0].sel && chan === operands[0].chan;
    if (sel >= Source.KCACHE0 || repeats) return true;
    const port = cycle * CHANNELS.length + chan;
    if (ports[port] < 0) ports[port] = sel;
    return ports[port] === sel;
  });
}

const isConstant = (sel: number): boolean => sel >= Source.KCACHE0 && sel !== Source.PV && sel !== Source.PS;

/** Finds the first swizzles that work for the instructions that were given none. */
function chooseSwizzles([alu, ...others]: readonly AluDraft[], ports: readonly number[]): boolean {
  if (!alu) return true;
  const given = alu.draft.fields.BANK_SWIZZLE;
  for (const swizzle of given === undefined
    ? (alu.slot === TRANS ? SCALAR_SWIZZLES : VECTOR_SWIZZLES).keys()
    : [given]) {
    const after = [...ports];
    if (!reserve(alu, swizzle, after) || !chooseSwizzles(others, after)) continue;
    alu.draft.set("BANK_SWIZZLE", swizzle);
    return true;
  }
  return false;
}

function checkBanks(group: readonly AluDraft[]): void {
  const pairs = new Set<number>();
  const registers = CHANNELS.map(() => new Set<number>());
  for (const alu of group) {
    const operands = operandsOf(alu);
    for (const { sel, chan } of operands) {
      if (isStored(sel) && pairs.add(2 * sel + (chan >> 1)).size > CONSTANT_PORTS)
        alu.fail("bank rule: a group reads at most two pairs of channels (xy or zw) of constants");
      if (sel < Source.KCACHE0 && registers[chan].add(sel).size > CYCLES)
        alu.fail(`bank rule: a group reads .${SLOT_LETTERS[chan]} of at most three registers`);
    }
    if (alu.slot === TRANS && operands.filter(({ sel }) => isConstant(sel)).length > CONSTANT_PORTS)
      alu.fail("bank rule: slot t reads at most two constants");
  }
  if (!chooseSwizzles(group, new Array(CYCLES * CHANNELS.length).fill(-1)))
    group[0].fail(
      "bank rule: no bank swizzles that the group allows let it read each channel of one register in a cycle",
    );
}

/** A whole group's words, with its literals. */
export function encodeGroup(group: readonly AluDraft[]): number[] {
  const literals: number[] = [];
  for (const { name, slot, literals: own, fail } of group) {
    const width = doubleSlots(name);
    if (group.filter((other) => other.name === name && (other.slot ^ slot) < width).length !== width)
      fail(`slot rule: ${name} must fill slots ${width === CHANNELS.length ? "x, y, z and w" : "x and y, or z and w"}`);
    if (isReduction(name) && group.filter((other) => other.name === name).length !== CHANNELS.length)
      fail(`slot rule: ${name} must fill slots x, y, z and w`);
    for (const [channel, bits] of own) {
      if ((literals[channel] ?? bits) !== bits) fail(`literal .${SLOT_LETTERS[channel]} has two values in one group`);
      literals[channel] = bits;
    }
  }
  checkBanks(group);
  const words = group.flatMap(({ draft }, index) =>
    encode(draft.format, { ...draft.fields, LAST: Number(index === group.length - 1) }, SLOT_WORDS),
  );
  return [...words, ...Array.from({ length: literals.length + (literals.length % 2) }, (_, n) => literals[n] ?? 0)];
}
