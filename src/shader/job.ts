// A machine with a shader job on it, and what can be read from that job.
import { Job } from "../../components/job.ts";
import { type Settings, type StateOf, stateOf, type World } from "../../components/world.ts";
import { cardOf, planOf } from "../../systems/job/plan.ts";
import { Slot } from "../../systems/job/program.ts";
import { decodeValues, type ElementType, type JobRequest } from "../../systems/job/request.ts";
import { storeTexture } from "../../systems/job/textures.ts";
import { startJob, watchedLane } from "../../systems/job/units.ts";
import { SHADER_UNITS } from "../boards/index.ts";
import { Machine } from "../machine/machine.ts";
import type { Buffer, Texture } from "./inputs.ts";

export interface JobInputs extends Omit<JobRequest, "buffers" | "textures"> {
  readonly buffers: readonly Buffer[];
  readonly textures: readonly Texture[];
}

export interface Contents {
  readonly type: ElementType;
  readonly bytes: Uint8Array;
}

export const jobOf = (world: World): StateOf<typeof Job> => stateOf(world, cardOf(world), Job);

export function shaderMachine(settings: Partial<Settings>): Machine {
  return new Machine({ ...settings, card: SHADER_UNITS });
}

export function loadJob({ world }: Machine, inputs: JobInputs): void {
  const { program, textures } = startJob(world, {
    ...inputs,
    buffers: inputs.buffers.map(({ content: _, ...request }) => request),
    textures: inputs.textures.map(({ rgba: _, ...request }) => request),
  });
  const memory = world.arena.u8.subarray(program.base);
  for (const { name, content } of inputs.buffers) memory.set(content, program.buffer(name).address);
  for (const { unit, rgba } of inputs.textures) if (rgba) storeTexture(memory, textures.levels.get(unit) ?? [], rgba);
}

/** A register of the watched thread: as it stands while the thread is on a unit, and afterwards as it ended. */
export function watchedWord(world: World, slot: number): number | undefined {
  return watchedLane(world)?.get(slot) ?? jobOf(world).results[slot];
}

/** A buffer, or a register of the watched thread. */
export function contentsOf(world: World, name: string, pc?: number): Contents {
  const plan = planOf(world);
  const location = plan.locate(name, pc);
  if ("slots" in location) {
    const words = Uint32Array.from(location.slots, (slot) => watchedWord(world, slot) ?? 0);
    return { type: location.type, bytes: new Uint8Array(words.buffer) };
  }
  const start = plan.program.base + location.address;
  return { type: location.type, bytes: world.arena.u8.subarray(start, start + location.bytes) };
}

export const wordsOf = ({ bytes }: Contents): number[] => decodeValues(bytes, "u32") as number[];

/** The strips that a geometry shader emitted: for each vertex, its outputs by name. */
export function stripsOf(world: World): Record<string, number[]>[][] {
  const { outputs } = planOf(world).program;
  const strips: Record<string, number[]>[][] = [[]];
  for (const words of jobOf(world).vertices) {
    const floats = decodeValues(new Uint8Array(Uint32Array.from(words).buffer), "f32") as number[];
    if (words.length === 0) strips.push([]);
    else strips.at(-1)?.push(Object.fromEntries(outputs.map((name, at) => [name, floats.slice(4 * at, 4 * at + 4)])));
  }
  return strips.filter((strip) => strip.length > 0);
}

export const isDiscarded = (world: World): boolean => Boolean(watchedWord(world, Slot.HELPER));

export const printedBy = (world: World): string =>
  new TextDecoder().decode(Uint8Array.from(jobOf(world).output, (character) => character.charCodeAt(0)));
