import type { Vec } from "../../../shader/ir.ts";
import type { Instruction } from "../decode.ts";
import { File } from "../encoding.ts";
import type { Kernel } from "../kernel.ts";
import { Cell, GROUPS, type Thread } from "./thread.ts";

const namesByKernel = new WeakMap<Kernel, [string, number][]>();

/** The registers that a kernel names, each with its first cell. */
function namedIn(kernel: Kernel): [string, number][] {
  const cells = new Set<number>();
  for (const { destination, sources, form } of kernel.instructions) {
    for (const { file, number, indirect } of [destination, ...sources]) {
      if (file === File.GENERAL && !indirect) cells.add((2 * number) % Cell.MESSAGE);
      if (file === File.MESSAGE) cells.add(Cell.MESSAGE + 2 * (number & 0xf));
    }
    if (form === "send" && destination.file === File.GENERAL) cells.add((2 * destination.number + 2) % Cell.MESSAGE);
  }
  const name = (cell: number): string => (cell < Cell.MESSAGE ? `g${cell / 2}` : `m${(cell - Cell.MESSAGE) / 2}`);
  const registers = [...cells].sort((a, b) => a - b).map((cell): [string, number] => [name(cell), cell]);
  return [...registers, ["acc0", Cell.ACCUMULATOR], ["f0.0", Cell.FLAG], ["f0.1", Cell.FLAG + GROUPS]];
}

/** A register's upper half has the name of its first dword. */
const withUpperHalf = ([name, cell]: [string, number]): [string, number][] =>
  cell < Cell.ACCUMULATOR
    ? [
        [name, cell],
        [`${name}.4`, cell + 1],
      ]
    : [[name, cell]];

/** Shows a debugger the first four channels before an instruction, or with `whole` all of each register. */
export function markInstruction(thread: Thread, kernel: Kernel, { pc }: Instruction, whole = false): void {
  if (!thread.b.traced) return;
  const names = namesByKernel.get(kernel) ?? namedIn(kernel);
  namesByKernel.set(kernel, names);
  const shown = whole ? [...names.flatMap(withUpperHalf), ["a0", Cell.ADDRESS] as const] : names;
  const registers: Record<string, Vec> = Object.fromEntries(
    shown.map(([name, cell]) => [name, thread.cells.get(cell)]),
  );
  thread.b.mark(pc, thread.running(0), registers);
}
