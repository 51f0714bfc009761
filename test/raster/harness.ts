import { emptyWorld } from "../../components/world.ts";
import { buildRoutine } from "../../systems/shader/builder.ts";
import { executable } from "../../systems/shader/engine.ts";

export const world = emptyWorld({ threads: 1, engine: "jit" });
const interpreted = { ...world, settings: { threads: 1, engine: "interpreter" } };

const INPUT = 0x100;
const OUTPUT = 0x200;

export const bitsOf = (floats) => Array.from(new Uint32Array(Float32Array.from(floats).buffer));
export const floatsOf = (bits) => Array.from(new Float32Array(Uint32Array.from(bits).buffer));

/** Makes a function from vectors of four words to vectors, which insists that both engines agree. */
export function vectorFunction(emit) {
  let count = 0;
  const routine = buildRoutine("test", (b) => {
    const inputs = Array.from({ length: 8 }, (_, index) => b.load(INPUT, 16 * index));
    for (const output of emit(b, inputs)) b.store(OUTPUT, output, 16 * count++);
  });
  const engines = [world, interpreted].map((each) => executable(each, routine));
  const { u32 } = world.arena;
  return (...inputs) => {
    u32.set(inputs.flat(), INPUT / 4);
    const [compiled, reference] = engines.map(({ run }) => {
      run();
      return Array.from({ length: count }, (_, index) =>
        [0, 1, 2, 3].map((lane) => u32[OUTPUT / 4 + 4 * index + lane]),
      );
    });
    if (`${compiled}` !== `${reference}`) throw new Error(`the engines differ: ${compiled} and ${reference}`);
    return compiled;
  };
}

export const same = (word) => [word, word, word, word];
