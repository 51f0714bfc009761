// The recent past, for the charts and for the list of commands that ran.
import { Cache } from "../../components/detail.ts";
import { NEVER } from "../../components/machine.ts";
import { Block, entitiesWith, stateOf } from "../../components/world.ts";
import type { Machine } from "../../src/machine/machine.ts";
import type { Chart, View } from "../protocol.ts";

const KEPT = 2048;
const POINTS = 48;
const PERCENT = 100;

interface Sample {
  readonly tick: number;
  readonly depths: readonly number[];
  readonly busy: readonly boolean[];
  readonly hits: readonly number[];
  readonly misses: readonly number[];
}

export class Samples {
  private samples: Sample[] = [];
  private readonly systems;
  /** Caches of one name, such as each unit's own, count as one. */
  private readonly caches;

  constructor(readonly machine: Machine) {
    const { world, board } = machine;
    this.systems = board.systems.filter(({ background }) => !background);
    const groups = Map.groupBy(entitiesWith(world, Cache), (entity) => stateOf(world, entity, Block).name);
    this.caches = [...groups]
      .reverse()
      .map(([name, all]) => ({ name, states: all.map((one) => stateOf(world, one, Cache)) }));
    machine.systems.unshift({ name: "samples", background: true, due: () => NEVER, run: () => this.take() });
  }

  charts(): View["charts"] {
    const { world, board, ticks: now } = this.machine;
    const samples = this.samples.filter(({ tick }) => tick <= now);
    const size = Math.ceil(samples.length / POINTS);
    const bins = Array.from({ length: size && Math.ceil(samples.length / size) }, (_, bin) =>
      samples.slice(Math.max(bin * size - 1, 0), (bin + 1) * size),
    );
    const chart = (title: string, of: { name: string }[], value: (bin: Sample[], index: number) => number): Chart => ({
      title,
      series: (bins.length < 2 ? [] : of)
        .map(({ name }, index) => ({ name, values: bins.map((bin) => value(bin, index)) }))
        .filter(({ values }) => values.some(Boolean)),
      hint: of.length > 0 ? "nothing yet" : board.debug?.units ? "needs --detail" : "none on this card",
    });
    const span = (bin: Sample[], count: (sample: Sample) => number): number =>
      count(bin[bin.length - 1]) - count(bin[0]);
    const load = (bin: Sample[], index: number): number => {
      const busy = bin.slice(1).reduce((sum, { tick, busy }, at) => sum + (busy[index] ? tick - bin[at].tick : 0), 0);
      return (PERCENT * busy) / (span(bin, ({ tick }) => tick) || 1);
    };
    const hitRate = (bin: Sample[], index: number): number => {
      const [hits, misses] = [span(bin, ({ hits }) => hits[index]), span(bin, ({ misses }) => misses[index])];
      const last = bin[bin.length - 1];
      return (
        PERCENT *
        (hits / (hits + misses) || (misses ? 0 : last.hits[index] / (last.hits[index] + last.misses[index] || 1)))
      );
    };
    return {
      ticks: bins.map((bin) => bin[bin.length - 1].tick),
      charts: [
        chart("queue depth", board.debug?.queues?.(world) ?? [], (bin, index) =>
          Math.max(...bin.map(({ depths }) => depths[index])),
        ),
        chart("unit load %", this.systems, load),
        chart("cache hits %", this.caches, hitRate),
      ],
    };
  }

  private take(): void {
    const { world, board, ticks: tick } = this.machine;
    while (this.samples.length > 0 && this.samples[this.samples.length - 1].tick >= tick) this.samples.pop();
    if (this.samples.length >= KEPT) this.samples = this.samples.slice(KEPT / 8);
    const total = (key: "hits" | "misses"): number[] =>
      this.caches.map(({ states }) => states.reduce((sum, state) => sum + state[key], 0));
    this.samples.push({
      tick,
      depths: board.debug?.queues?.(world).map(({ depth }) => depth) ?? [],
      busy: this.systems.map((system) => system.due(world) !== NEVER),
      hits: total("hits"),
      misses: total("misses"),
    });
  }
}
