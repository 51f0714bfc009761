// Memory that a function takes as it runs. It lies at the end of the thread's own memory, and grows down.
import { KIB, MIB } from "../../../components/arena.ts";
import type { Program } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { type Context, type Forms, form } from "./context.ts";
import { type Callable, FRAME_ALIGNMENT } from "./symbols.ts";

const DEFAULT_STACK_BYTES = 16 * KIB;
const POINTERS = /^u(32|64)$/;

/** The words just below a frame: the call's step, the caller's frame, and whether registers are saved below them. */
export const LINK_BYTES = 12;
const RECURSION_LEVELS = 1024;
const MOST_BLOCK_STACK_BYTES = 64 * MIB;

export const stackBytesOf = ({ request }: Program): number => request.stackBytes ?? DEFAULT_STACK_BYTES;

/** What is left once all that surely end without recursion are taken away, starting with those that call nothing. */
function mayRecurse(functions: readonly Callable[]): Callable[] {
  const calls = functions.flatMap((caller) => [...caller.callees].map((callee) => ({ caller, callee })));
  const callsOf = Map.groupBy(calls, ({ callee }) => callee);
  const open = new Map(functions.map((each) => [each, each.callees.size]));
  const ending = functions.filter(({ callees }) => callees.size === 0);
  for (const callee of ending) {
    open.delete(callee);
    for (const { caller } of callsOf.get(callee) ?? []) {
      open.set(caller, (open.get(caller) as number) - 1);
      if (open.get(caller) === 0) ending.push(caller);
    }
  }
  return [...open.keys()];
}

/** A recursive call saves every virtual register, far more than a chip's does, so the room follows the functions' size. */
export function roomForCalls(program: Program, functions: readonly Callable[]): number {
  const sizeOf = ({ frameBytes, slots, alignment }: Callable): number =>
    frameBytes + 4 * slots.length + LINK_BYTES + alignment;
  const largest = mayRecurse(functions).reduce((most, each) => Math.max(most, sizeOf(each)), 0);
  const share = Math.floor(MOST_BLOCK_STACK_BYTES / program.block.reduce((threads, size) => threads * size));
  return program.request.stackBytes ?? Math.max(Math.min(RECURSION_LEVELS * largest, share), DEFAULT_STACK_BYTES);
}

function take(c: Context, t: Threads, bytes: Vec): void {
  const describe = (): string => `${c.it.name} finds no room on the stack; give more with --stack`;
  t.trap(t.b.ugt(bytes, stackBytesOf(c.program)), "STACK_OVERFLOW", bytes, describe);
  t.set(c.linker.takenSlot, bytes);
}

export const STACK: Forms = {
  alloca: form(POINTERS, "", [2, 3], (c) =>
    c.give((t) => {
      const { b, program } = t;
      const stated = c.operands[2];
      if (stated && stated.kind !== "integer") refuse("expected an alignment", stated.place);
      const alignment = Math.max(Number(stated?.value ?? 0), FRAME_ALIGNMENT);
      const [low, high = b.ints(0)] = c.read(t, 1);
      const top = b.isub(program.localBytes, t.get(c.linker.takenSlot));
      const address = b.and(b.isub(top, low), -alignment);
      take(c, t, b.or(b.isub(program.localBytes, address), b.or(b.ine(high, 0), b.ugt(low, top))));
      return [address, b.ints(0)];
    }),
  ),
  stacksave: form(POINTERS, "", 1, (c) =>
    c.give((t) => [t.b.isub(t.program.localBytes, t.get(c.linker.takenSlot)), t.b.ints(0)]),
  ),
  stackrestore: form(POINTERS, "", 1, (c) =>
    c.emit((t) => take(c, t, t.b.isub(t.program.localBytes, c.read(t, 0)[0]))),
  ),
};
