// The inputs and system values that the job itself defines.
import { type Program, Slot } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import { LANES } from "../../shader/builder.ts";
import { EACH_LANE } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, within } from "../source.ts";
import type { Written } from "../vector/files.ts";
import type { Shader } from "./model.ts";
import type { Registers } from "./registers.ts";

/** Fills them before the first instruction, and says which inputs vary. */
export function presetInputs(
  program: Program,
  registers: Registers,
  shader: Shader,
  properties: ReadonlyMap<string, string>,
): void {
  const triple = (slot: number) => (t: Threads) => [0, 1, 2].map((axis) => t.get(slot + axis));
  const sizes = (values: readonly number[]) => (t: Threads) => values.map((value) => t.b.ints(value));
  const threads = program.block[0] * program.block[1] * program.block[2];
  const number = (t: Threads): Vec[] => [t.b.iadd(t.b.imul(t.get(Slot.GROUP), threads), t.get(Slot.THREAD))];
  const position = (t: Threads): Vec[] => {
    const { b } = t;
    const [x, y] = triple(Slot.THREAD_ID)(t);
    const row = properties.get("FS_COORD_ORIGIN") === "LOWER_LEFT" ? b.isub(program.size[1] - 1, y) : y;
    const centre = properties.get("FS_COORD_PIXEL_CENTER") === "INTEGER" ? 0 : 0.5;
    return [b.fadd(b.itof(x), centre), b.fadd(b.itof(row), centre), b.floats(0), b.floats(1)];
  };
  const byLane = (pick: (lane: number) => number) => (t: Threads) => {
    const [x, y, z, w] = EACH_LANE.map(pick);
    return [t.b.ints(x, y, z, w)];
  };
  const laneMask = (bits: (own: number) => number) => byLane((lane) => bits(1 << lane) & (2 ** LANES - 1));
  const given = new Set(program.request.set.map(({ name }) => name.toUpperCase().replace(/\s|\..*/g, "")));
  for (const it of shader.statements) {
    if (it.kind !== "declaration" || !(it.file === "SV" || (it.file === "IN" && program.pixels))) continue;
    const values: Readonly<Record<string, (t: Threads) => Written>> = {
      POSITION: position,
      FACE: ({ b }) => [it.file === "SV" ? b.ints(-1) : b.floats(1), undefined, undefined, b.floats(1)],
      THREAD_ID: triple(Slot.THREAD_ID),
      BLOCK_ID: triple(Slot.GROUP_ID),
      BLOCK_SIZE: sizes(program.block),
      GRID_SIZE: sizes(program.grid),
      VERTEXID: number,
      VERTEXID_NOBASE: number,
      INVOCATIONID: (t) => [t.get(Slot.THREAD)],
      SAMPLEPOS: ({ b }) => [b.floats(0.5), b.floats(0.5)],
      SAMPLEMASK: sizes([1]),
      SUBGROUP_SIZE: sizes([LANES]),
      SUBGROUP_INVOCATION: byLane((lane) => lane),
      SUBGROUP_EQ_MASK: laneMask((own) => own),
      SUBGROUP_GE_MASK: laneMask((own) => -own),
      SUBGROUP_GT_MASK: laneMask((own) => -2 * own),
      SUBGROUP_LE_MASK: laneMask((own) => 2 * own - 1),
      SUBGROUP_LT_MASK: laneMask((own) => own - 1),
      HELPER_INVOCATION: (t) => [t.get(Slot.HELPER)],
    };
    const value = entryOf(values, it.attributes[0] ?? "");
    const isFlat = it.attributes.includes("CONSTANT");
    for (let index = it.first; index <= it.last; index++) {
      const name = `${it.file}[${index}]`;
      if (given.has(name)) continue;
      if (value) within(it.place, () => registers.preset(it.file, index, value));
      else if (it.file === "IN" && program.request.size && !isFlat) program.varyings.push(name);
    }
  }
}
