// Follows a program's jumps to find its instructions, its blocks and what it uses.
import { get, nameOfValue } from "../../../../components/registers.ts";
import { END, type FlowBlock, type Plan, planFlow } from "../../../shader/simt-plan.ts";
import { channelsOf, partOf } from "../fields.ts";
import {
  AddressOp,
  ALPHA,
  AlphaOp,
  type Alu,
  addressesOf,
  decode,
  FLOAT_CONSTANTS,
  type Flow,
  FlowOp,
  INPUT_FIELDS,
  INSTRUCTION_WORDS,
  type Instruction,
  inputsOf,
  Presubtract,
  RENDER_TARGETS,
  RgbOp,
  Source,
  SRCP,
  Temporary,
  TexOp,
  Type,
  unitOf,
} from "./encoding.ts";

/** Where a program lies in instruction memory. `offset` is added to the other two, and to jumps that are not global. */
interface Placement {
  readonly start: number;
  readonly end: number;
  readonly offset: number;
}

/** Only its last instruction may be flow control. Its successors are the next instruction, then those of a jump. */
export interface Block extends FlowBlock {
  readonly first: number;
  readonly last: number;
  readonly targets: readonly number[];
}

export interface Sampling {
  readonly sampler: number;
  readonly unscaled: boolean;
}

export interface FragmentCode {
  readonly instructions: ReadonlyMap<number, Instruction>;
  readonly blocks: readonly Block[];
  readonly plan: Plan;
  /** One more than the highest temporary that is named; relative addresses may reach others. */
  readonly temporaries: number;
  readonly relativeTemporaries: boolean;
  readonly constants: readonly number[];
  readonly integers: readonly number[];
  readonly samplings: readonly Sampling[];
  /** For each render target, the channels that some instruction writes. */
  readonly outputs: readonly number[];
  readonly writesW: boolean;
  readonly kills: boolean;
  readonly exitsEarly: boolean;
}

const ALU_COST = 8;
const TEX_COST = 80;
/** How many of A, B and C an operation takes, if not just A. */
const INPUT_COUNTS: Readonly<Record<string, number | undefined>> = {
  ...{ MAD: 3, CND: 3, CMP: 3, D2A: 3, MDH: 3, MDV: 3 },
  ...{ DP3: 2, DP4: 2, MIN: 2, MAX: 2, SOP: 0, DP: 0 },
};

export const inputCount = (operation: string): number => INPUT_COUNTS[operation] ?? 1;
export const startsLoop = ({ OP }: Flow): boolean => OP === FlowOp.LOOP || OP === FlowOp.REP;
export const endsLoop = ({ OP }: Flow): boolean => OP === FlowOp.ENDLOOP || OP === FlowOp.ENDREP;

export function operationOf(alu: Alu, channel: number): string | undefined {
  return channel === ALPHA ? nameOfValue(AlphaOp, alu.ALPHA_OP) : nameOfValue(RgbOp, alu.RGB_OP);
}

/** The channels whose result goes anywhere. */
export function wantedChannels(alu: Alu): number[] {
  const tested = alu.ALU_WMASK << (alu.ALU_RESULT_SEL * ALPHA);
  return channelsOf(alu.WMASK | alu.OMASK | tested | (alu.W_OMASK << ALPHA));
}

interface Read {
  readonly address: number;
  readonly channel: number;
  readonly presubtracted: boolean;
}

function inputReads(alu: Alu, input: number, lane: number): Read[] {
  const fields = INPUT_FIELDS[unitOf(lane)];
  const word = inputsOf(alu, unitOf(lane))[input];
  const [select, channel] = [get(word, fields.SEL), partOf(get(word, fields.SWIZ), 3, lane % ALPHA)];
  if (channel > ALPHA) return [];
  const addresses = addressesOf(alu, unitOf(channel));
  if (select !== SRCP) return [{ address: addresses[select], channel, presubtracted: false }];
  const operation = alu[`${unitOf(channel)}_SRCP_OP`];
  const count = operation === Presubtract.SUB || operation === Presubtract.ADD ? 2 : 1;
  return addresses.slice(0, count).map((address) => ({ address, channel, presubtracted: true }));
}

function channelReads(alu: Alu, channel: number): Read[] {
  const operation = operationOf(alu, channel) ?? "";
  const both = (lanes: number[]): Read[] =>
    lanes.flatMap((lane) => [0, 1].flatMap((input) => inputReads(alu, input, lane)));
  if (operation === "SOP") return inputReads(alu, 0, ALPHA);
  if (operation === "DP") return channelReads(alu, 0);
  if (operation === "DP3" || operation === "DP4") return both(channelsOf(operation === "DP3" ? 0x7 : 0xf));
  if (operation === "D2A") return [...both([0, 1]), ...inputReads(alu, 2, 2)];
  if (operation === "MDH" || operation === "MDV")
    return [
      { address: addressesOf(alu, unitOf(channel))[0], channel, presubtracted: false },
      ...inputReads(alu, 1, channel),
    ];
  return [0, 1, 2].slice(0, inputCount(operation)).flatMap((input) => inputReads(alu, input, channel));
}

const asSource = (temporary: number): number =>
  get(temporary, Temporary.INDEX) | (get(temporary, Temporary.REL) << Source.REL.shift);

/** The source channels that an instruction's results depend on. */
export function readsOf(instruction: Instruction): Read[] {
  if (instruction.kind === "alu")
    return wantedChannels(instruction).flatMap((channel) => channelReads(instruction, channel));
  if (instruction.kind === "flow" || instruction.TEX_OP === TexOp.NOP) return [];
  const { TEX_OP, SRC_ADDR, SRC_SWIZ, DX_ADDR, DX_SWIZ, DY_ADDR, DY_SWIZ, WMASK } = instruction;
  const read = (temporary: number, channel: number): Read => ({
    address: asSource(temporary),
    channel,
    presubtracted: false,
  });
  if (TEX_OP === TexOp.KILL) return channelsOf(WMASK).map((channel) => read(SRC_ADDR, channel));
  const swizzled = (temporary: number, swizzle: number, mask: number): Read[] =>
    channelsOf(mask).map((lane) => read(temporary, partOf(swizzle, 2, lane)));
  if (TEX_OP === TexOp.DXDY)
    return [
      ...swizzled(SRC_ADDR, SRC_SWIZ, 0x3),
      ...swizzled(DX_ADDR, DX_SWIZ, 0x3),
      ...swizzled(DY_ADDR, DY_SWIZ, 0x3),
    ];
  return swizzled(SRC_ADDR, SRC_SWIZ, TEX_OP === TexOp.LD || TEX_OP === TexOp.UNCACHED ? 0x3 : 0xb);
}

export const isLookup = (operation: number): boolean => operation !== TexOp.NOP && operation !== TexOp.KILL;

/** The temporaries' channels that an instruction may write. */
export function writesOf(instruction: Instruction): { readonly temporary: number; readonly channel: number }[] {
  if (instruction.kind === "flow" || (instruction.kind === "tex" && !isLookup(instruction.TEX_OP))) return [];
  return channelsOf(instruction.WMASK).map((channel) => ({
    temporary: instruction.kind === "tex" ? instruction.DST_ADDR : instruction[`${unitOf(channel)}_ADDRD`],
    channel,
  }));
}

export const isTemporary = (address: number): boolean => !get(address, Source.CONST) && !get(address, Source.INLINE);

type Usage = Omit<FragmentCode, "instructions" | "blocks" | "plan">;

function usageOf(instructions: readonly Instruction[]): Usage {
  const [constants, integers, samplings] = [new Set<number>(), new Set<number>(), new Map<number, Sampling>()];
  const outputs = new Array<number>(RENDER_TARGETS).fill(0);
  const usage = { temporaries: 1, relativeTemporaries: false, writesW: false, kills: false, exitsEarly: false };
  const use = (address: number): void => {
    const [index, relative] = [get(address, Source.INDEX), get(address, Source.REL) === 1];
    if (isTemporary(address)) {
      usage.temporaries = Math.max(usage.temporaries, index + 1);
      usage.relativeTemporaries ||= relative;
    } else if (get(address, Source.CONST)) {
      for (let other = relative ? 0 : index; other < (relative ? FLOAT_CONSTANTS : index + 1); other++)
        constants.add(other);
    }
  };
  for (const instruction of instructions) {
    for (const { address } of readsOf(instruction)) use(address);
    for (const { temporary } of writesOf(instruction)) use(asSource(temporary));
    if (instruction.kind === "flow") {
      if (startsLoop(instruction)) integers.add(instruction.INT_ADDR);
    } else if (instruction.kind === "tex") {
      const { TEX_ID, TEX_OP, UNSCALED } = instruction;
      usage.kills ||= TEX_OP === TexOp.KILL;
      if (isLookup(TEX_OP)) samplings.set(2 * TEX_ID + UNSCALED, { sampler: TEX_ID, unscaled: UNSCALED === 1 });
    } else {
      usage.writesW ||= instruction.W_OMASK === 1;
      usage.exitsEarly ||= instruction.LAST === 1;
      if (instruction.TYPE !== Type.OUTPUT) continue;
      for (const channel of channelsOf(instruction.OMASK))
        outputs[instruction[`${unitOf(channel)}_TARGET`]] |= 1 << channel;
    }
  }
  const sorted = (numbers: Set<number>): number[] => [...numbers].sort((x, y) => x - y);
  return {
    ...usage,
    outputs,
    constants: sorted(constants),
    integers: sorted(integers),
    samplings: [...samplings.values()],
  };
}

/** With some processors active, whether an instruction can jump, and whether it can stay. */
function mayJump(flow: Flow): boolean {
  return flow.JUMP_FUNC !== 0 || !flow.JUMP_ANY || flow.B_ELSE === 1 || startsLoop(flow);
}

/** Gives a sentence if the program cannot run. `words` is all of instruction memory, or its start. */
export function scanFragment(words: Uint32Array, { start, end, offset }: Placement): FragmentCode | string {
  const count = Math.floor(words.length / INSTRUCTION_WORDS);
  const instructions = new Map<number, Instruction>();
  const at = (pc: number): Instruction => instructions.get(pc) ?? decode(words.subarray(pc * INSTRUCTION_WORDS));
  const after = (pc: number): number => (pc === end + offset ? END : pc + 1);
  const returns: number[] = [];
  const jumpsOf = (pc: number, flow: Flow): number[] => {
    if (!mayJump(flow)) return [];
    if (flow.A_OP === AddressOp.POP) return returns;
    const target = flow.JUMP_ADDR + (flow.JUMP_GLOBAL ? 0 : offset);
    if (target === end + offset + 1 && flow.A_OP !== AddressOp.PUSH && pc <= end + offset) return [END];
    // Mesa lets LOOP jump to its ENDLOOP, and not past it. No frame has been pushed, so none may be popped.
    const there = startsLoop(flow) && target < count ? at(target) : undefined;
    return [there?.kind === "flow" && endsLoop(there) && there.JUMP_ADDR + offset === pc + 1 ? after(target) : target];
  };
  const neverStays = (flow: Flow): boolean => flow.OP === FlowOp.JUMP && flow.JUMP_FUNC === 0xff && !flow.JUMP_ANY;

  const leaders = new Set([start + offset]);
  for (const leader of leaders) {
    for (let pc = leader; pc !== END && !instructions.has(pc); pc = after(pc)) {
      if (pc >= count) return `it runs on to instruction ${pc}, past the end of its code`;
      const instruction = at(pc);
      instructions.set(pc, instruction);
      if (instruction.kind === "alu" && !(operationOf(instruction, 0) && operationOf(instruction, ALPHA)))
        return `instruction ${pc} has no such ALU operation`;
      if (instruction.kind !== "flow") continue;
      if (instruction.A_OP === AddressOp.PUSH) returns.push(after(pc));
      for (const target of jumpsOf(pc, instruction)) leaders.add(target);
      if (!neverStays(instruction) || instruction.A_OP === AddressOp.PUSH) leaders.add(after(pc));
      break;
    }
  }

  // Blocks are numbered as they are reached, which leaves out a call's next instruction if nothing returns.
  const numbers = new Map([[start + offset, 0]]);
  const numberOf = (pc: number): number => {
    if (pc !== END && !numbers.has(pc)) numbers.set(pc, numbers.size);
    return numbers.get(pc) ?? END;
  };
  const blocks: Block[] = [];
  for (const first of numbers.keys()) {
    let [last, cost] = [first, 0];
    for (; ; last++) {
      cost += at(last).kind === "tex" ? TEX_COST : ALU_COST;
      if (at(last).kind === "flow" || after(last) === END || leaders.has(last + 1)) break;
    }
    const final = at(last);
    const next = final.kind === "flow" && neverStays(final) ? END : after(last);
    const targets = [next, ...(final.kind === "flow" ? jumpsOf(last, final) : [])];
    blocks.push({ first, last, cost, targets, successors: targets.map(numberOf) });
  }
  const plan = planFlow(blocks);
  return plan ? { instructions, blocks, plan, ...usageOf([...instructions.values()]) } : "its jumps nest too deeply";
}
