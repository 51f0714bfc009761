// The vertex shader: a thread for each two vertices, whose URB entries it reads and overwrites.
import { get } from "../../../components/registers.ts";
import { type Instruction, targetOf } from "../../isa/gen4/decode.ts";
import { REGISTER_BYTES } from "../../isa/gen4/encoding.ts";
import { CELL_BYTES, messageCell, type Thread } from "../../isa/gen4/execute/thread.ts";
import { runWhole } from "../../isa/gen4/execute/whole.ts";
import type { Kernel } from "../../isa/gen4/kernel.ts";
import { Message, SharedFunction, UrbMessage, UrbSwizzle } from "../../isa/gen4/messages.ts";
import { stageContext } from "../../raster/programs.ts";
import { Scratch } from "../../raster/records.ts";
import { type Builder, buildRoutine } from "../../shader/builder.ts";
import { count } from "../../shader/idioms.ts";
import type { Int, Routine, Vec } from "../../shader/ir.ts";
import type { Bindings } from "../shared/bindings.ts";
import type { Dispatch, UnitProgram } from "../shared/kernels.ts";
import { servicesFor } from "../shared/services.ts";
import { Place, Vue } from "./records.ts";

const [ONE_VERTEX, TWO_VERTICES] = [0xf, 0xff];

export const isUrbWrite = (instruction: Instruction): boolean =>
  instruction.form === "send" && targetOf(instruction) === SharedFunction.urb;

/** How many bytes of a URB entry a kernel's writes reach. */
export function writtenBytes({ instructions }: Kernel): number {
  const reach = ({ descriptor }: Instruction): number => {
    const interleaved = get(descriptor, UrbMessage.SWIZZLE) === UrbSwizzle.interleave;
    return (
      REGISTER_BYTES *
      (get(descriptor, UrbMessage.OFFSET) + Math.ceil((get(descriptor, Message.LENGTH) - 1) / (interleaved ? 2 : 1)))
    );
  };
  return Math.max(0, ...instructions.filter(isUrbWrite).map(reach));
}

/** The payload up to the URB data: the header's cells, and the constants. */
export function payloadStart(b: Builder, dispatch: Dispatch, header: readonly Vec[], constants: Int): Vec[] {
  const cells = Array.from({ length: 2 * dispatch.firstRegister }, (_, cell) => header[cell] ?? b.ints(0));
  for (let cell = 0; cell < 2 * dispatch.constantLength; cell++) cells.push(b.fixed.load(constants, cell * CELL_BYTES));
  return cells;
}

export const curbeAt = (b: Builder, { constantOffset }: Dispatch): Int =>
  b.int(Place.CURBE + constantOffset * REGISTER_BYTES);

/** The dwords of the first vertex's entry, for a debugger. */
function resultsOf(b: Builder, record: Int, bytes: number): Record<string, Vec> {
  return Object.fromEntries(
    Array.from({ length: bytes / 4 }, (_, word) => [`dword ${word}`, b.loadSplat(record, Vue.START + 4 * word)]),
  );
}

/** Gives 1 if a thread failed. */
export function buildVertexShader(
  { kernel, dispatch }: UnitProgram,
  bindings: Bindings["byName"],
  vertexBytes: number,
  traced: boolean,
): Routine {
  const body = (b: Builder, vertices: Int, records: Int): void => {
    const context = stageContext(b, b.int(0), b.int(Place.VS_DESCRIPTORS));
    // A debugger sees the first four channels, so each vertex then takes its turn in them.
    count(b, 0, vertices, b.traced ? 1 : 2, (first) => {
      const record = b.sadd(records, b.smul(first, vertexBytes));
      const at = (vertex: number, row: number, slot: number): number =>
        vertex * vertexBytes + Vue.START + row * REGISTER_BYTES + slot * CELL_BYTES;
      const payload = payloadStart(b, dispatch, [], curbeAt(b, dispatch));
      for (let cell = 0; cell < 4 * dispatch.readLength; cell++)
        payload.push(b.load(record, at(cell & 1, dispatch.readOffset, cell >> 1)));
      const output = (thread: Thread, instruction: Instruction): boolean => {
        if (!isUrbWrite(instruction)) return false;
        const { descriptor } = instruction;
        const interleaved = get(descriptor, UrbMessage.SWIZZLE) === UrbSwizzle.interleave;
        for (let half = 0; half < 2 * (get(descriptor, Message.LENGTH) - 1); half++) {
          const to = at(interleaved ? half & 1 : 0, get(descriptor, UrbMessage.OFFSET), interleaved ? half >> 1 : half);
          if (!b.traced || to < vertexBytes) b.store(record, messageCell(thread, instruction, 1, half), to);
        }
        return true;
      };
      if (b.traced) b.observe("vertex", { index: b.loadSplat(b.sshl(first, 2), Scratch.INDICES) });
      const services = servicesFor(context, bindings, dispatch.alternate, output);
      runWhole(
        b,
        { kernel, services, context: b.int(Place.VS_CONTEXT), dispatched: b.traced ? ONE_VERTEX : TWO_VERTICES },
        payload,
      );
      b.when(context.failed(), () => b.return(1));
      if (b.traced) b.observe("vertex result", resultsOf(b, record, writtenBytes(kernel)));
    });
  };
  return buildRoutine("vertex", body, traced);
}
