// Much CUDA code counts on a warp running in step, and marks the shared memory that it trades through as volatile.
// Here a warp's quads take turns, so its threads meet before each such access, unless they are waiting in a loop.
import { type Program, type Service, Slot, SPINNING_POLLS } from "../../job/program.ts";
import type { Context } from "./context.ts";
import type { Operand } from "./syntax.ts";

const KEEP_STEP: Service = { scope: "warp", run: () => {} };

function pollsOf(program: Program): number {
  program.polls ??= program.newSlots(1);
  program.kept.add(program.polls);
  return program.polls;
}

/** Notes a look at memory that another thread may change. */
export function countPoll({ program }: Context): void {
  const polls = pollsOf(program);
  program.emit((t) => t.set(polls, t.b.umin(t.b.iadd(t.get(polls), 1), SPINNING_POLLS)));
}

/** Threads whose guard is false meet too, as they must not run ahead of a store. */
export function keepStep(c: Context, address: Operand, stores: boolean): void {
  if (!c.has("volatile") || c.has("global", "local") || address.kind !== "address") return;
  const { program } = c;
  const polls = pollsOf(program);
  const meaning = c.meaningOf(address.base);
  const isShared = c.has("shared", "shared::cta") || (meaning?.kind === "storage" && meaning.space === "shared");
  program.onlyIf(
    (t) => {
      const { b } = t;
      const offset = b.isub(c.read(t, address.base, "u32")[0], t.get(Slot.SHARED));
      return b.and(b.ult(t.get(polls), SPINNING_POLLS), isShared ? -1 : b.ult(offset, program.sharedBytes));
    },
    () =>
      program.serve(KEEP_STEP, (t) => {
        // A thread that still stores is at work, however much it reads.
        if (stores) t.set(polls, t.b.ints(0));
        return [t.b.ints(0)];
      }),
  );
}
