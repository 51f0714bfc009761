// The memory controller: it loads the memories by DMA, and writes each patch's results back to the host.
import { NOWHERE } from "../../../components/arena.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import { Control } from "../../../components/rt/control.ts";
import {
  CONSTANT_BYTES,
  Cp,
  Ic,
  IcCore,
  INSTRUCTION_BYTES,
  LINE_BYTES,
  Mc,
  McState,
  MOST_TRIANGLES,
  MOST_VERTICES,
  Pd,
  RECORD_BYTES,
  RETURN_OFFSET,
  RtCore,
  THREAD_BYTES,
  THREADS,
  VECTOR_BYTES,
  VERTEX_BANK,
} from "../../../components/rt/processor.ts";
import { packColours } from "../../raytrace/picture.ts";
import { routine } from "../builder/tree.ts";
import {
  clearResults,
  fault,
  type RtCard,
  raise,
  reach,
  read64,
  steppedSystem,
  written,
  writtenMemory,
} from "../card.ts";
import { drawPixels } from "../display.ts";
import { forgetProgram } from "./rt-core.ts";

const { CONDITION, STATE } = Mc;
const RECORD_WORDS = RECORD_BYTES / 4;
const OUTPUT_BYTES = THREADS * VECTOR_BYTES;
/** The controller moves a word a cycle. */
const BYTES_PER_CYCLE = 4;

export function stopProcessor({ mc, cp, pd, rt2ic, ic2rt, rtCores, icCores }: RtCard): void {
  mc.registers[STATE.index] = McState.IDLE;
  mc.registers[CONDITION.index] = 0;
  cp[Cp.START.index] = 0;
  pd.fill(0);
  rt2ic.length = ic2rt.length = 0;
  for (const { registers } of rtCores) registers[RtCore.BUSY.index] = 0;
  for (const { registers } of icCores) registers[IcCore.BUSY.index] = 0;
}

function refuse(card: RtCard, name: string, detail: string): false {
  fault(card, { block: Mc.name, name, detail });
  return false;
}

/** The FPGA's host pads every file with up to a line of zeros, which need not fit. */
function loadWords(card: RtCard, name: "INSTRUCTIONS" | "CONSTANTS", bytes: Uint8Array): boolean {
  const size = name === "INSTRUCTIONS" ? INSTRUCTION_BYTES : CONSTANT_BYTES;
  if (bytes.length > size + LINE_BYTES || bytes.subarray(size).some((byte) => byte !== 0))
    return refuse(card, "TOO_LARGE", `${bytes.length} bytes do not fit the ${size} of ${name}`);
  const start = writtenMemory(card, name);
  card.world.arena.u8.fill(0, start, start + size).set(bytes.subarray(0, size), start);
  if (name === "INSTRUCTIONS") forgetProgram(card);
  return true;
}

/** Triangles come first and then vertices, each list ended by a record of zeros. */
function loadTriangles(card: RtCard, bytes: Uint8Array): boolean {
  const words = new Uint32Array(bytes.slice(0, (MOST_TRIANGLES + MOST_VERTICES + 3) * RECORD_BYTES).buffer);
  const listAt = (first: number): Uint32Array => {
    let end = first;
    while (words.subarray(end, end + RECORD_WORDS).some((word) => word !== 0)) end += RECORD_WORDS;
    return words.subarray(first, end);
  };
  const triangles = listAt(0);
  const vertices = listAt(triangles.length + RECORD_WORDS);
  const [triangleCount, vertexCount] = [triangles.length / RECORD_WORDS, vertices.length / RECORD_WORDS];
  if (triangleCount > MOST_TRIANGLES || vertexCount > MOST_VERTICES)
    return refuse(card, "TOO_LARGE", `triangle memory holds ${MOST_TRIANGLES} triangles and ${MOST_VERTICES} vertices`);
  const bad = triangles.findIndex((word, index) => index % RECORD_WORDS < 3 && word >= vertexCount);
  if (bad >= 0) {
    const triangle = Math.floor(bad / RECORD_WORDS);
    return refuse(card, "BAD_TRIANGLE", `triangle ${triangle} names vertex ${triangles[bad]} of ${vertexCount}`);
  }
  const start = writtenMemory(card, "TRIANGLES");
  card.world.arena.u32.set(triangles, start / 4);
  card.world.arena.u32.set(vertices, (start + VERTEX_BANK) / 4);
  card.mc.registers[Mc.TRIANGLES.index] = triangleCount;
  return true;
}

function loadPixelCount({ cp }: RtCard, bytes: Uint8Array): boolean {
  if (bytes.length > 0) cp[Cp.PIXELS.index] = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  return true;
}

type Load = readonly [
  address: Register,
  lines: Register,
  wanted: Register,
  (card: RtCard, bytes: Uint8Array) => boolean,
];

const LOADS: Readonly<Record<number, Load>> = {
  [McState.LOAD_CP]: [Mc.CP_ADDR, Mc.CP_SIZE, Mc.CP_LOAD, loadPixelCount],
  [McState.LOAD_RT]: [Mc.RT_ADDR, Mc.RT_SIZE, Mc.RT_LOAD, (card, bytes) => loadWords(card, "INSTRUCTIONS", bytes)],
  [McState.LOAD_CON]: [Mc.CON_ADDR, Mc.CON_SIZE, Mc.CON_LOAD, (card, bytes) => loadWords(card, "CONSTANTS", bytes)],
  [McState.LOAD_TRI]: [Mc.TRI_ADDR, Mc.TRI_SIZE, Mc.TRI_LOAD, loadTriangles],
};

function load(card: RtCard, [address, lines, wanted, take]: Load): number {
  const { registers } = card.mc;
  const length = registers[wanted.index] & 1 ? read64(registers, lines) * LINE_BYTES : 0;
  if (registers[wanted.index] & 1) {
    const at = reach(card, Mc.name, address, read64(registers, address), length);
    if (at === NOWHERE || !take(card, card.world.arena.u8.subarray(at, at + length))) {
      stopProcessor(card);
      return 1;
    }
  }
  if (++registers[STATE.index] === McState.RUN) {
    card.cp[Cp.FIRST.index] = card.cp[Cp.COUNT.index] = 0;
    card.cp[Cp.START.index] = 1;
    clearResults(Ic, card.ic);
  }
  return 1 + length / BYTES_PER_CYCLE;
}

/** Always writes all 32 threads' vectors, and always to the same place. */
function output(card: RtCard): number {
  const { mc, cp, world } = card;
  const at = reach(card, Mc.name, Mc.OUT_ADDR, read64(mc.registers, Mc.OUT_ADDR), OUTPUT_BYTES);
  if (at === NOWHERE) {
    stopProcessor(card);
    return 1;
  }
  written(card, at, OUTPUT_BYTES);
  for (let thread = 0; thread < THREADS; thread++) {
    const result = card.memories.MAIN.start + thread * THREAD_BYTES + RETURN_OFFSET;
    world.arena.u8.copyWithin(at + thread * VECTOR_BYTES, result, result + VECTOR_BYTES);
  }
  const [first, count] = [cp[Cp.FIRST.index], cp[Cp.COUNT.index]];
  drawPixels(card, first, count, (pixels, shown) => routine(card, packColours)(at, pixels, shown));
  const isLast = first + count >= cp[Cp.PIXELS.index];
  mc.registers[CONDITION.index] = put(isLast ? CONDITION.OUTPUT_FREE : CONDITION.RUN);
  mc.registers[STATE.index] = isLast ? McState.IDLE : McState.RUN;
  cp[Cp.START.index] = Number(!isLast);
  raise(card, isLast ? Control.INTR.FRAME : Control.INTR.PATCH);
  return OUTPUT_BYTES / BYTES_PER_CYCLE;
}

function hasWork({ mc: { registers }, cp, pd }: RtCard): boolean {
  const [state, condition] = [registers[STATE.index], registers[CONDITION.index]];
  if (state === McState.IDLE) return get(condition, CONDITION.RUN) === 1;
  if (state === McState.RUN) return !cp[Cp.START.index] && pd[Pd.UNFINISHED.index] === 0;
  return state !== McState.OUTPUT || get(condition, CONDITION.OUTPUT_FREE) === 1;
}

function step(card: RtCard): number {
  const { registers } = card.mc;
  const state = registers[STATE.index];
  if (state in LOADS) return load(card, LOADS[state]);
  if (state === McState.OUTPUT) return output(card);
  registers[STATE.index] = state === McState.IDLE ? McState.LOAD_CP : McState.OUTPUT;
  return 1;
}

export const memoryControllerSystem = steppedSystem(Mc.name, (card) => card.mc, hasWork, step);
