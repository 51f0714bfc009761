import { expect, test } from "vitest";
import { emptyWorld } from "../../components/world.ts";
import { buildRoutine } from "../../systems/shader/builder.ts";
import { executable } from "../../systems/shader/engine.ts";
import { count } from "../../systems/shader/idioms.ts";
import { runTasks, stopWorkers } from "../../systems/shader/workers.ts";

const [LINKS, TABLE, TASKS] = [0x100, 0x1000, 64];

/** Adds `amount` to its task's second word 20,000 times, notes the thread, and goes on to the next link. */
const adder = (amount) =>
  buildRoutine("add", (b, link, thread, task) => {
    count(b, 0, 20_000, 1, () => b.sstore(task, b.sadd(b.sload(task, 4), amount), 4));
    b.sstore(task, thread, 8);
    b.return(b.sload(link, 4));
  });

test("every task runs its whole chain once, and a worker takes a share", async () => {
  const world = emptyWorld({ threads: 2, engine: "jit" });
  const { i32 } = world.arena;
  i32.set([1, LINKS + 8, 0, 0], LINKS / 4);
  const threads = new Set();
  for (let round = 1; threads.size < 2 || round < 5; round++) {
    const routines = [adder(round), adder(7)].map((routine) => executable(world, routine));
    for (let task = 0; task < TASKS; task++) i32.set([LINKS, 0], TABLE / 4 + 4 * task);
    runTasks(world, routines, TABLE, TASKS, true);
    for (let task = 0; task < TASKS; task++) {
      expect(i32[TABLE / 4 + 4 * task + 1]).toBe(20_000 * (round + 7));
      threads.add(i32[TABLE / 4 + 4 * task + 2]);
    }
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
  stopWorkers(world);
  expect([...threads].sort()).toEqual([0, 1]);
});
