// Turns a fragment program into the IR, for a group of four processors.
import { get } from "../../../../components/registers.ts";
import type { Builder } from "../../../shader/builder.ts";
import type { Vec } from "../../../shader/ir.ts";
import { type Path, runThreads } from "../../../shader/simt.ts";
import { CHANNELS, channelsOf, partOf } from "../fields.ts";
import { executeAlu } from "./alu.ts";
import { withFusedBreaks } from "./breaks.ts";
import { ALPHA, type Instruction, Temporary, type Tex, TexOp, Type, unitOf } from "./encoding.ts";
import { executeFlow, flowWrites, loopDepthOf, unusedSlots } from "./flow.ts";
import { Group, holdsMask, Slot, type Surroundings, temporarySlot } from "./machine.ts";
import { type Block, type FragmentCode, isLookup, writesOf } from "./program.ts";

interface FragmentOutcome {
  output(target: number): Vec[];
  readonly w: Vec;
  /** The processors that reached the end and were not killed. */
  readonly alive: Vec;
}

function executeTex(group: Group, tex: Tex): void {
  const { b, slots, around } = group;
  const flushed = (value: Vec): Vec => (around.exact ? b.flush(value) : value);
  if (tex.TEX_OP === TexOp.KILL) {
    for (const channel of channelsOf(tex.WMASK)) {
      const negative = b.flt(flushed(group.readTemporary(tex.SRC_ADDR, channel)), 0);
      slots[Slot.ALIVE] = b.andNot(slots[Slot.ALIVE], b.and(negative, group.writeMask(tex, channel)));
    }
  }
  if (!isLookup(tex.TEX_OP)) return;
  const read = (address: number, swizzle: number): Vec[] =>
    CHANNELS.map((lane) => flushed(group.readTemporary(address, partOf(swizzle, 2, lane))));
  const given = read(tex.SRC_ADDR, tex.SRC_SWIZ);
  const texel = around.lookup({
    operation: tex.TEX_OP,
    sampler: tex.TEX_ID,
    unscaled: tex.UNSCALED === 1,
    coordinates: tex.TEX_OP === TexOp.PROJ ? given.map((value) => flushed(b.fdiv(value, given[ALPHA]))) : given,
    gradients: tex.TEX_OP === TexOp.DXDY ? [read(tex.DX_ADDR, tex.DX_SWIZ), read(tex.DY_ADDR, tex.DY_SWIZ)] : [],
    mask: b.and(group.enabled(tex), group.here),
  });
  for (const channel of channelsOf(tex.WMASK))
    group.writeTemporary(tex.DST_ADDR, channel, texel[partOf(tex.DST_SWIZ, 2, channel)], group.writeMask(tex, channel));
}

function slotsWritten(instruction: Instruction, temporaries: number): number[] {
  if (instruction.kind === "flow") return flowWrites(instruction);
  const slots = writesOf(instruction).flatMap(({ temporary, channel }) =>
    get(temporary, Temporary.REL)
      ? Array.from({ length: temporaries }, (_, index) => temporarySlot(index, channel))
      : temporarySlot(temporary, channel),
  );
  if (instruction.kind === "tex") return instruction.TEX_OP === TexOp.KILL ? [Slot.ALIVE] : slots;
  for (const channel of channelsOf(instruction.OMASK)) {
    const target = instruction[`${unitOf(channel)}_TARGET`];
    slots.push((instruction.TYPE === Type.OUTPUT ? Slot.OUTPUTS + 4 * target : Slot.PREDICATES) + channel);
  }
  if (instruction.W_OMASK) slots.push(Slot.W);
  if (instruction.ALU_WMASK) slots.push(Slot.ALU_RESULT);
  return instruction.LAST ? [...slots, Slot.RUNNING, Slot.ACTIVE] : slots;
}

function shownRegisters({ outputs, writesW }: FragmentCode, slots: readonly Vec[]): Record<string, Vec> {
  const shown: Record<string, Vec> = {};
  const show = (name: string, first: number, channels: readonly number[]): void => {
    for (const channel of channels) shown[`${name}.${"rgba"[channel]}`] = slots[first + channel];
  };
  for (let index = 0; temporarySlot(index, 0) < slots.length; index++)
    show(`r${index}`, temporarySlot(index, 0), CHANNELS);
  for (const [target, mask] of outputs.entries()) show(`o${target}`, Slot.OUTPUTS + 4 * target, channelsOf(mask));
  return writesW ? { ...shown, w: slots[Slot.W] } : shown;
}

export function lowerFragment(b: Builder, code: FragmentCode, around: Surroundings): FragmentOutcome {
  const temporaries = Math.max(code.temporaries, code.relativeTemporaries ? around.temporaries : 0);
  const initial = new Array<Vec>(Slot.TEMPORARIES).fill(b.ints(0));
  initial.fill(around.present, Slot.ACTIVE, Slot.RUNNING + 1);
  initial[Slot.W] = around.initialW;
  for (let index = 0; index < temporaries; index++)
    initial.push(...CHANNELS.map((channel) => around.input(index, channel)));
  // A debugger, and the counters of CTM, must see each instruction do its own work.
  const instructions = b.traced || around.exact ? code.instructions : withFusedBreaks(code);
  const instructionsOf = ({ first, last }: Block): Instruction[] =>
    Array.from({ length: last - first + 1 }, (_, index) => instructions.get(first + index) as Instruction);

  const loopDepth = loopDepthOf(code);
  const unused = unusedSlots(instructions.values());
  const run = (number: number, path: Path): Vec[] => {
    const block = code.blocks[number];
    const group = new Group(b, around, loopDepth, path);
    around.running?.(block.last - block.first + 1, path.mask);
    for (const [index, instruction] of instructionsOf(block).entries()) {
      if (b.traced)
        b.mark(block.first + index, b.and(path.mask, group.slots[Slot.ACTIVE]), shownRegisters(code, group.slots));
      if (instruction.kind === "flow") return executeFlow(group, instruction, block);
      if (instruction.kind === "tex") executeTex(group, instruction);
      else executeAlu(group, instruction);
    }
    return [path.mask];
  };
  const { mask, registers } = runThreads(
    b,
    {
      blocks: code.blocks,
      plan: code.plan,
      holdsMask,
      run,
      writes: (block) =>
        instructionsOf(code.blocks[block])
          .flatMap((own) => slotsWritten(own, temporaries))
          .filter((slot) => !unused.includes(slot)),
      repeating: (path) => path.mask,
      exhausted: (block) => around.exhausted(code.blocks[block].first),
    },
    { mask: b.ints(-1), registers: initial },
  );
  if (b.traced) b.observe("end", { mask: b.and(mask, around.present), ...shownRegisters(code, registers) });
  return {
    output: (target) => CHANNELS.map((channel) => registers[Slot.OUTPUTS + 4 * target + channel]),
    w: registers[Slot.W],
    alive: b.and(mask, registers[Slot.ALIVE]),
  };
}
