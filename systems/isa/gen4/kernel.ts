// Finds a kernel's instructions, by following its jumps.
import { hex } from "../../../components/registers.ts";
import { decode, endsThread, type Instruction, isArf, wordsIn } from "./decode.ts";
import { Arf, Encoding, File, GENERAL_REGISTERS, INSTRUCTION_BYTES, readSigned } from "./encoding.ts";

const MOST_INSTRUCTIONS = 0x8000;
/** No operand or response reaches further than this past its first register. */
const LONGEST_OPERAND = 16;

export interface Kernel {
  /** In the order of their addresses. */
  readonly instructions: readonly Instruction[];
  /** The code, from the entry to the last instruction. */
  readonly words: Uint32Array;
  /** Says all that the code is. */
  readonly key: string;
  /** How many general registers it may touch. */
  readonly registers: number;
}

/** Why code cannot run. */
interface BadKernel {
  readonly problem: string;
}

export const writesIp = ({ destination }: Instruction): boolean => isArf(destination, Arf.ip);

/** Whether the next instruction to run may be another than the one that follows. */
export function isFlow(instruction: Instruction): boolean {
  return instruction.form === "branch" || instruction.mnemonic === "do" || writesIp(instruction);
}

/** Where a flow instruction may jump, unless a register says so. */
export function jumpOf({ pc, bytes, words, mnemonic, form, sources }: Instruction): number | undefined {
  if (mnemonic === "do" || mnemonic === "endif") return pc + bytes;
  if (form === "branch") return pc + INSTRUCTION_BYTES * readSigned(words, Encoding.JUMP);
  if (sources[1]?.file !== File.IMMEDIATE || !isArf(sources[0], Arf.ip)) return undefined;
  if (mnemonic === "jmpi") return pc + bytes + INSTRUCTION_BYTES * readSigned(words, Encoding.JUMP);
  return mnemonic === "add" ? pc + (sources[1].number | 0) : undefined;
}

/** A jump that a register steers is taken to lead further on, or back behind a call. So code goes on after any `jmpi`. */
function fallsThrough(instruction: Instruction): boolean {
  if (!writesIp(instruction)) return !endsThread(instruction);
  return instruction.predicate !== undefined || instruction.mnemonic === "jmpi" || jumpOf(instruction) !== undefined;
}

function registersOf(instructions: readonly Instruction[]): number {
  let most = 0;
  for (const { destination, sources } of instructions) {
    for (const { file, number, indirect } of [destination, ...sources]) {
      if (file === File.GENERAL) most = Math.max(most, indirect ? GENERAL_REGISTERS : number + LONGEST_OPERAND);
    }
  }
  return Math.min(most, GENERAL_REGISTERS);
}

/** `code` is the memory from the kernel's entry on. */
export function scanKernel(code: Uint32Array): Kernel | BadKernel {
  const found = new Map<number, Instruction>();
  /** A place that follows a jump is only a guess, and need not hold an instruction. */
  const pending = [{ pc: 0, guessed: false }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { pc, guessed } = next;
    if (found.has(pc) || pc < 0) continue;
    const inside = pc % 8 === 0 && pc / 4 + wordsIn(code[pc / 4]) <= code.length;
    const instruction = inside ? decode(code.subarray(pc / 4), pc) : undefined;
    if (!instruction && guessed) continue;
    if (!inside) return { problem: `a jump leaves the kernel's memory, for offset ${pc}` };
    if (!instruction) return { problem: `the instruction at offset ${hex(pc)} is illegal (${hex(code[pc / 4], 8)})` };
    if (found.set(pc, instruction).size > MOST_INSTRUCTIONS)
      return { problem: `it has over ${MOST_INSTRUCTIONS} instructions` };
    const jump = isFlow(instruction) ? jumpOf(instruction) : undefined;
    const leaves = writesIp(instruction) && instruction.predicate === undefined;
    if (fallsThrough(instruction)) pending.push({ pc: pc + instruction.bytes, guessed: guessed || leaves });
    if (jump !== undefined) pending.push({ pc: jump, guessed });
  }
  const instructions = [...found.values()].sort((a, b) => a.pc - b.pc);
  const last = instructions[instructions.length - 1];
  const words = code.slice(0, (last.pc + last.bytes) / 4);
  return { instructions, words, key: Bun.hash(words).toString(36), registers: registersOf(instructions) };
}

/** Cuts a kernel into runs that are entered only at their start. `endsRun` names more places to cut after. */
export function blocksOf({ instructions }: Kernel, endsRun: (instruction: Instruction) => boolean): Instruction[][] {
  const flow = instructions.filter(isFlow);
  const targets = new Set(flow.map(jumpOf));
  const steered = flow.filter((instruction) => jumpOf(instruction) === undefined);
  const anywhereFrom = Math.min(...steered.map(({ mnemonic, pc }) => (mnemonic === "jmpi" ? pc : Infinity)));
  const blocks: Instruction[][] = [];
  let previous: Instruction | undefined;
  for (const instruction of instructions) {
    const { pc } = instruction;
    const cut =
      !previous || isFlow(previous) || endsThread(previous) || endsRun(previous) || previous.pc + previous.bytes !== pc;
    if (cut || targets.has(pc) || pc > anywhereFrom) blocks.push([]);
    blocks[blocks.length - 1].push(instruction);
    previous = instruction;
  }
  return blocks;
}
