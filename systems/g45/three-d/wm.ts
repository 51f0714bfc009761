// The windower's pixel threads: their payload, and their writes to render targets.
import { get } from "../../../components/registers.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { REGISTER_BYTES } from "../../isa/gen4/encoding.ts";
import { maskOfBits } from "../../isa/gen4/execute/operands.ts";
import { runSubspan } from "../../isa/gen4/execute/subspan.ts";
import { CELL_BYTES, Cell, messageCell, type Thread } from "../../isa/gen4/execute/thread.ts";
import type { Kernel } from "../../isa/gen4/kernel.ts";
import { Message, SharedFunction, TargetWrite, WriteMessage, WriteType } from "../../isa/gen4/messages.ts";
import { COMPONENTS } from "../../raster/formats/format.ts";
import type { FragmentContext, FragmentProgram, FragmentResult } from "../../raster/programs.ts";
import type { Builder } from "../../shader/builder.ts";
import { broadcast } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import type { Bindings } from "../shared/bindings.ts";
import type { UnitProgram } from "../shared/kernels.ts";
import { servicesFor } from "../shared/services.ts";
import { Block } from "./sf.ts";
import { payloadStart } from "./vs.ts";

/** What the depth and stencil state makes the windower pass through its threads. */
export interface PixelFlow {
  readonly kills: boolean;
  /** Whether the thread sends a depth of its own. */
  readonly computesDepth: boolean;
  readonly sourceDepth: boolean;
  readonly stencil: boolean;
  /** How many depths follow the colours in a write. */
  readonly depthsSent: number;
  readonly antialiasedLines: boolean;
}

/** Cells after the thread's own, for what it sends. Each target has four, and a second source takes the next four. */
const Output = { ALIVE: Cell.COUNT, DEPTH: Cell.COUNT + 1, COLORS: Cell.COUNT + 2 } as const;
const HEADER_REGISTERS = 2;
const Z = 2;

function isTargetWrite(instruction: Instruction): boolean {
  const writes = instruction.form === "send" && targetOf(instruction) === SharedFunction.write;
  return writes && get(instruction.descriptor, WriteMessage.TYPE) === WriteType.render_target;
}

/** The binding table entries that a kernel writes colours to. */
export function targetsOf({ instructions }: Kernel): number[] {
  return [
    ...new Set(instructions.filter(isTargetWrite).map(({ descriptor }) => get(descriptor, WriteMessage.SURFACE))),
  ];
}

function writeTarget(thread: Thread, instruction: Instruction, flow: PixelFlow, target: number): void {
  const { b, cells } = thread;
  const { descriptor } = instruction;
  const control = get(descriptor, WriteMessage.CONTROL);
  if (control === TargetWrite.DUAL_SOURCE_HIGH) return;
  const colorRegisters = control === TargetWrite.REPLICATED ? 1 : control === TargetWrite.SIMD8 ? 4 : 8;
  const spare =
    get(descriptor, Message.LENGTH) -
    HEADER_REGISTERS -
    colorRegisters -
    flow.depthsSent * (control <= TargetWrite.REPLICATED ? 2 : 1);
  const first = HEADER_REGISTERS + Number(flow.stencil || (flow.antialiasedLines && spare > 0));
  const register = (index: number): Vec => messageCell(thread, instruction, first + index);
  for (let component = 0; component < (control === TargetWrite.DUAL_SOURCE ? 8 : 4); component++) {
    cells.set(
      Output.COLORS + 4 * target + component,
      control === TargetWrite.REPLICATED ? broadcast(b, register(0), component) : register(component),
    );
  }
  cells.set(Output.ALIVE, maskOfBits(b, broadcast(b, messageCell(thread, instruction, 0), 0), 0));
  if (flow.computesDepth) cells.set(Output.DEPTH, register(colorRegisters));
}

function headerOf(b: Builder, context: FragmentContext, flow: PixelFlow): Vec[] {
  const { x, y, covered } = context.quad;
  const object = b.fixed.load(context.block, Block.START);
  const zeros = b.ints(0);
  return [
    b.withLane(zeros, 0, b.smul(b.signs(covered), 0x10001)),
    zeros,
    b.shuffle(object, b.splat(b.sor(x, b.sshl(y, 16))), [0, 1, 4, 4]),
    b.shuffle(object, zeros, [4, 4, Block.FACING / 4, 4]),
    flow.sourceDepth ? context.position(Z, "centre") : zeros,
  ];
}

/** The stage's resources are its constants, and then its descriptors. */
export function pixelProgram(
  { kernel, dispatch }: UnitProgram,
  bindings: Bindings["byName"],
  flow: PixelFlow,
): FragmentProgram {
  const emit = (b: Builder, context: FragmentContext): FragmentResult => {
    const targets = targetsOf(kernel);
    const payload = payloadStart(b, dispatch, headerOf(b, context, flow), context.resources);
    for (let cell = 0; cell < 2 * dispatch.readLength; cell++) {
      payload.push(b.fixed.load(context.block, Block.ENTRY + dispatch.readOffset * REGISTER_BYTES + cell * CELL_BYTES));
    }
    const cells = Array.from(
      { length: Output.COLORS + 4 * (targets.length + 1) },
      (_, cell) => (cell < Cell.MESSAGE && payload[cell]) || b.ints(0),
    );
    const output = (thread: Thread, instruction: Instruction): boolean => {
      if (isTargetWrite(instruction))
        writeTarget(thread, instruction, flow, targets.indexOf(get(instruction.descriptor, WriteMessage.SURFACE)));
      return isTargetWrite(instruction);
    };
    const resources = b.sadd(context.resources, dispatch.constantLength * REGISTER_BYTES);
    const after = runSubspan(
      b,
      kernel,
      servicesFor({ ...context, resources }, bindings, dispatch.alternate, output),
      cells,
    );
    return {
      color: (target) => COMPONENTS.map((component) => after[Output.COLORS + 4 * target + component] ?? b.ints(0)),
      depth: flow.computesDepth ? after[Output.DEPTH] : undefined,
      alive: flow.kills ? after[Output.ALIVE] : b.ints(-1),
    };
  };
  return {
    key: JSON.stringify(["gen4", kernel.key, dispatch, bindings, flow]),
    lateTests: flow.kills || flow.computesDepth,
    emit,
  };
}

/** Without threads, only depth and stencil are written. */
export const NO_THREADS: FragmentProgram = {
  key: "gen4 without threads",
  lateTests: false,
  emit: (b) => ({ color: () => COMPONENTS.map(() => b.floats(1)), alive: b.ints(-1) }),
};
