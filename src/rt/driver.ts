// The RT card's host driver. It reaches the card through the bus alone, so a recording of it is a ROM.
import { MIB } from "../../components/arena.ts";
import { get, put, type Register, type RegisterTable } from "../../components/registers.ts";
import { Algorithm, Bvh, NodeFormat } from "../../components/rt/builder.ts";
import { Control, Display } from "../../components/rt/control.ts";
import { Ic, IcSource, LINE_BYTES, Mc } from "../../components/rt/processor.ts";
import { NodeCache, Shading, Tracer } from "../../components/rt/tracer.ts";
import { busReadBytes } from "../../systems/bus/bus.ts";
import { alignUp } from "../../systems/raster/layout.ts";
import { HIT_BYTES, RAY_BYTES } from "../../systems/raytrace/records.ts";
import type { Mesh } from "../formats/mesh/mesh.ts";
import type { RomWriter } from "../formats/rom.ts";
import { HostBus } from "../host/bus.ts";
import { Recorder } from "../host/recorder.ts";
import type { Machine } from "../machine/machine.ts";
import type { Camera, Size } from "./camera.ts";

const LAUNCH_RAYS = 2 ** 20;

/** Where the driver keeps things in host memory. */
const Ram = {
  OUTPUT: 1 * MIB,
  PIXEL_COUNT: 2 * MIB,
  PROGRAM: 3 * MIB,
  CONSTANTS: 4 * MIB,
  TRIANGLE_MEMORY: 5 * MIB,
  HITS: 8 * MIB,
  RAYS: 8 * MIB + LAUNCH_RAYS * HIT_BYTES,
  MESH: 8 * MIB + LAUNCH_RAYS * (HIT_BYTES + RAY_BYTES),
} as const;

export interface BuildOptions {
  readonly builder: Lowercase<keyof typeof Algorithm>;
  readonly traversal: Lowercase<keyof typeof NodeFormat>;
  readonly offsetBits: number;
  readonly fullMetric: boolean;
}

export interface TraceOptions {
  /** Entries, or 0 for a full stack. */
  readonly stack: number;
  readonly culling: boolean;
  readonly anyHit: boolean;
  /** 0 for no cache. */
  readonly cacheBytes: number;
  readonly lineBytes: number;
}

export interface BuildReport {
  readonly sahCost: number;
  readonly nodes: number;
  readonly nodeBytes: number;
  readonly pairs: number;
  readonly depth: number;
  readonly passes: number;
  readonly cycles: number;
  readonly trafficBytes: number;
  readonly seconds: number;
}

const COUNTERS = {
  rays: "RAY_COUNT",
  hits: "HIT_COUNT",
  steps: "STEPS",
  tests: "TESTS",
  restarts: "RESTARTS",
  nodeBytes: "NODE_BYTES",
} as const;

export type TraceReport = Record<keyof typeof COUNTERS | "seconds", number>;

const NOTHING_TRACED: TraceReport = { rays: 0, hits: 0, steps: 0, tests: 0, restarts: 0, nodeBytes: 0, seconds: 0 };

/** What the processor is loaded with. Without `triangles`, its `trace` searches the tree. */
export interface ProcessorJob {
  readonly program: Uint32Array;
  readonly constants: Uint8Array;
  readonly triangles?: Uint8Array;
}

/** The card has stopped without finishing. Its fault log says why. */
export class CardStopped extends Error {}

const floatBits = (value: number): number => new Uint32Array(Float32Array.of(value).buffer)[0];
const upper = <Name extends string>(name: Name): Uppercase<Name> => name.toUpperCase() as Uppercase<Name>;

function wordsOf({ buffer, byteOffset, byteLength }: ArrayBufferView, grain = 4): Uint32Array {
  if (byteOffset % 4 === 0 && byteLength % grain === 0) return new Uint32Array(buffer, byteOffset, byteLength / 4);
  const padded = new Uint8Array(alignUp(byteLength, grain));
  padded.set(new Uint8Array(buffer, byteOffset, byteLength));
  return new Uint32Array(padded.buffer);
}

export class RtDriver {
  private readonly bus: HostBus;
  private readonly registers: number;
  private config = 0;

  /** A wait for the card is given up at the tick `tickLimit`. */
  constructor(
    private readonly machine: Machine,
    rom?: Pick<RomWriter, "add">,
    private readonly tickLimit = Infinity,
  ) {
    this.bus = new HostBus(machine, undefined, rom && new Recorder(machine.world, rom));
    this.registers = this.bus.barAddress(0);
    const { PATCH, FRAME, BUILD, TRACE } = Control.INTR_ENABLE;
    this.write(Control, Control.INTR_ENABLE, put(PATCH) | put(FRAME) | put(BUILD) | put(TRACE));
  }

  /** `materials` has a word for each triangle: its colour for `render`, or its shader id for a program. */
  upload({ positions, indices }: Pick<Mesh, "positions" | "indices">, materials?: Uint32Array): void {
    let address: number = Ram.MESH;
    const place = (register: Register, array: ArrayBufferView | undefined): void => {
      this.write(Bvh, register, array ? address : 0);
      if (!array) return;
      this.bus.writeWords(address, wordsOf(array));
      address += alignUp(array.byteLength, LINE_BYTES);
    };
    place(Bvh.VERTICES, positions);
    place(Bvh.TRIANGLES, indices);
    place(Bvh.MATERIALS, materials);
    this.write(Bvh, Bvh.VERTEX_COUNT, positions.length / 3);
    this.write(Bvh, Bvh.TRIANGLE_COUNT, indices.length / 3);
  }

  build({ builder, traversal, offsetBits, fullMetric }: BuildOptions): BuildReport {
    const { ALGORITHM, FORMAT, OFFSET_BITS, FULL_METRIC } = Bvh.CONFIG;
    const choice = put(ALGORITHM, Algorithm[upper(builder)]) | put(FORMAT, NodeFormat[upper(traversal)]);
    this.write(Bvh, Bvh.CONFIG, choice | put(OFFSET_BITS, offsetBits) | put(FULL_METRIC, Number(fullMetric)));
    const seconds = this.start(Bvh, Bvh.START);
    const read = (register: Register): number => this.read(Bvh, register);
    return {
      sahCost: this.readFloat(Bvh, Bvh.SAH_COST),
      nodes: read(Bvh.NODES),
      nodeBytes: read(Bvh.NODE_BYTES),
      pairs: read(Bvh.PAIRS),
      depth: read(Bvh.DEPTH),
      passes: read(Bvh.PASSES),
      cycles: this.read64(Bvh, Bvh.CYCLES),
      trafficBytes: this.read64(Bvh, Bvh.TRAFFIC),
      seconds,
    };
  }

  /** The lowest and the highest corner of the tree's box. */
  bounds(): number[][] {
    return [Bvh.SCENE_LOW, Bvh.SCENE_HIGH].map((corner) => [0, 1, 2].map((axis) => this.readFloat(Bvh, corner, axis)));
  }

  configure({ stack, culling, anyHit, cacheBytes, lineBytes }: TraceOptions): void {
    const { STACK, CULLING, ANY_HIT } = Tracer.CONFIG;
    this.config = put(STACK, stack) | put(CULLING, Number(culling)) | put(ANY_HIT, Number(anyHit));
    this.write(Tracer, Tracer.CONFIG, this.config);
    this.write(NodeCache, NodeCache.LINE_BYTES, lineBytes);
    this.write(NodeCache, NodeCache.LINES, cacheBytes / lineBytes);
  }

  /** `onHits` is given the hits in pieces, in order. */
  trace(rays: Uint8Array, onHits?: (hits: Uint8Array) => void): TraceReport {
    return this.launch(rays.length / RAY_BYTES, this.config, onHits, (first, count) => {
      this.bus.writeWords(Ram.RAYS, wordsOf(rays.subarray(first * RAY_BYTES, (first + count) * RAY_BYTES)));
    });
  }

  /** Traces a ray through each pixel, and draws either the lit hits or, up to `mostSteps`, the steps taken. */
  render(camera: Camera, mostSteps?: number, onHits?: (hits: Uint8Array) => void): TraceReport {
    this.resize(camera);
    for (const name of ["eye", "corner", "right", "down"] as const)
      for (const [axis, value] of camera[name].entries())
        this.write(Tracer, Tracer[upper(name)], floatBits(value), axis);
    if (mostSteps) this.write(Tracer, Tracer.MOST_STEPS, mostSteps);
    const { CAMERA, SHADING } = Tracer.CONFIG;
    const config = this.config | put(CAMERA) | put(SHADING, mostSteps ? Shading.STEPS : Shading.LIT);
    return this.launch(camera.width * camera.height, config, onHits, (first) =>
      this.write(Tracer, Tracer.FIRST_PIXEL, first),
    );
  }

  /** Runs a program for each pixel, as the FPGA's own host does, but waits for interrupts where that one polls. */
  runProgram({ program, constants, triangles }: ProcessorJob, size: Size): TraceReport {
    this.resize(size);
    const load = (address: number, [at, lines, wanted]: Register[], data: ArrayBufferView | undefined): void => {
      this.write(Mc, wanted, data ? 1 : 0);
      if (!data) return;
      const words = wordsOf(data, LINE_BYTES);
      this.bus.writeWords(address, words);
      this.write(Mc, at, address);
      this.write(Mc, lines, words.byteLength / LINE_BYTES);
    };
    load(Ram.PIXEL_COUNT, [Mc.CP_ADDR, Mc.CP_SIZE, Mc.CP_LOAD], Uint32Array.of(size.width * size.height));
    load(Ram.PROGRAM, [Mc.RT_ADDR, Mc.RT_SIZE, Mc.RT_LOAD], program);
    load(Ram.CONSTANTS, [Mc.CON_ADDR, Mc.CON_SIZE, Mc.CON_LOAD], constants);
    load(Ram.TRIANGLE_MEMORY, [Mc.TRI_ADDR, Mc.TRI_SIZE, Mc.TRI_LOAD], triangles);
    this.write(Mc, Mc.OUT_ADDR, Ram.OUTPUT);
    this.write(Ic, Ic.SOURCE, triangles ? IcSource.TRIANGLE_MEMORY : IcSource.TREE);
    const start = performance.now();
    do this.write(Mc, Mc.CONDITION, put(Mc.CONDITION.RUN) | put(Mc.CONDITION.OUTPUT_FREE));
    while (!get(this.waitForInterrupt(), Control.INTR.FRAME));
    return this.addCounters(NOTHING_TRACED, Ic, (performance.now() - start) / 1000);
  }

  /** How many triangles the processor's triangle memory holds. */
  loadedTriangles(): number {
    return this.read(Mc, Mc.TRIANGLES);
  }

  private addCounters(report: TraceReport, table: typeof Tracer | typeof Ic, seconds: number): TraceReport {
    const sum = { ...report, seconds: report.seconds + seconds };
    for (const name of Object.keys(COUNTERS) as (keyof typeof COUNTERS)[])
      sum[name] += this.read64(table, table[COUNTERS[name]]);
    return sum;
  }

  private launch(
    rays: number,
    config: number,
    onHits: ((hits: Uint8Array) => void) | undefined,
    prepare: (first: number, count: number) => void,
  ): TraceReport {
    let report = NOTHING_TRACED;
    this.write(Tracer, Tracer.RAYS, Ram.RAYS);
    this.write(Tracer, Tracer.HITS, Ram.HITS);
    this.write(Tracer, Tracer.CONFIG, config);
    for (let first = 0; first < rays; first += LAUNCH_RAYS) {
      const count = Math.min(LAUNCH_RAYS, rays - first);
      prepare(first, count);
      this.write(Tracer, Tracer.COUNT, count);
      report = this.addCounters(report, Tracer, this.start(Tracer, Tracer.START));
      onHits?.(busReadBytes(this.machine.world, Ram.HITS, count * HIT_BYTES));
    }
    return report;
  }

  private resize({ width, height }: Size): void {
    this.write(Display, Display.WIDTH, width);
    this.write(Display, Display.HEIGHT, height);
  }

  /** Starts a block, waits for it, and gives the seconds that the emulator took. */
  private start(table: RegisterTable, register: Register): number {
    const start = performance.now();
    this.write(table, register, 1);
    this.waitForInterrupt();
    return (performance.now() - start) / 1000;
  }

  /** Gives the causes, which it clears. */
  private waitForInterrupt(): number {
    const { machine } = this;
    while (!this.bus.takeInterrupt()) {
      if (machine.idle || machine.ticks >= this.tickLimit) throw new CardStopped();
      machine.tick();
    }
    const causes = this.read(Control, Control.INTR);
    this.write(Control, Control.INTR, causes);
    return causes;
  }

  private write({ base }: RegisterTable, { at, stride }: Register, value: number, element = 0): void {
    this.bus.write(this.registers + base + at + element * stride, value >>> 0);
  }

  private read({ base }: RegisterTable, { at, stride }: Register, element = 0): number {
    return this.bus.read(this.registers + base + at + element * stride);
  }

  private read64(table: RegisterTable, register: Register): number {
    return this.read(table, register) + this.read(table, register, 1) * 2 ** 32;
  }

  private readFloat(table: RegisterTable, register: Register, element = 0): number {
    return new Float32Array(Uint32Array.of(this.read(table, register, element)).buffer)[0];
  }
}
