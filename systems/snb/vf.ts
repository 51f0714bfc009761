// Draws, as far as the streamer sees them: their vertices are counted and take time, and go nowhere.
import { ThreeD } from "../../components/g45/pipeline-commands.ts";
import { Statistics } from "../../components/g45/registers.ts";
import { field } from "../../components/g45/structure.ts";
import { CLOCKS_PER_TICK } from "../../components/g45/units.ts";
import { LongPrimitive } from "../../components/snb/commands.ts";
import { Vf } from "../../components/snb/registers.ts";
import { notImplemented } from "../faults.ts";
import { countUp, spend } from "../g45/card.ts";
import { refuse } from "../g45/interrupts.ts";
import { geometryShape, type Shape } from "../g45/three-d/topology.ts";
import type { Snb } from "./card.ts";

const shapeOf = (topology: number): Shape | undefined => geometryShape(topology, true, false);

export function startDraw(card: Snb, words: Uint32Array, length: number): void {
  const { vf, progress } = card;
  const long = length >= LongPrimitive.words;
  const form = long ? LongPrimitive : ThreeD.PRIMITIVE;
  const topology = field(words, form.TOPOLOGY);
  if (!shapeOf(topology)) refuse(card, Vf.name, "BAD_TOPOLOGY", `${topology} is no topology`);
  vf.set(long && field(words, LongPrimitive.INDIRECT) ? card.indirect : words.subarray(form.VERTICES.word, form.words));
  vf[Vf.TOPOLOGY.index] = topology;
  const active = vf[Vf.VERTEX_COUNT.index] > 0 && vf[Vf.INSTANCE_COUNT.index] > 0;
  Object.assign(progress, { active, instance: 0, start: 0 });
  notImplemented(card.world, { block: Vf.name, name: form.title, detail: "a draw is counted, and nothing is drawn" });
}

/** A vertex takes a clock. */
export function continueDraw(card: Snb): void {
  const { vf, progress } = card;
  const [vertices, counts] = [vf[Vf.VERTEX_COUNT.index], vf[Vf.STATISTICS_ENABLE.index]];
  const fetched = Math.min(Math.max(vertices - progress.start, 1), CLOCKS_PER_TICK);
  spend(card, fetched);
  progress.start += fetched;
  if (counts) countUp(card, Statistics.IA_VERTICES_COUNT.index, fetched);
  if (progress.start < vertices) return;
  if (counts)
    countUp(card, Statistics.IA_PRIMITIVES_COUNT.index, shapeOf(vf[Vf.TOPOLOGY.index])?.objects(vertices) ?? 0);
  progress.start = 0;
  progress.active = ++progress.instance < vf[Vf.INSTANCE_COUNT.index];
}
