// The display's timing and its flips. No monitor is attached: the screen shows the plane that was flipped last.
import { NOWHERE } from "../../components/arena.ts";
import { Display, FLIP_PENDING, PIPE_EVENT, PIPES, PlaneFormat } from "../../components/g45/display.ts";
import { Interrupts } from "../../components/g45/registers.ts";
import { NEVER } from "../../components/machine.ts";
import { type Field, get, indexOf, put, type Register, replace } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import type { RegisterBlock, RegisterHook } from "../bus/mmio.ts";
import { formatNamed } from "../raster/formats/format.ts";
import { offsetOf } from "../raster/layout.ts";
import type { System } from "../system.ts";
import type { Engine } from "./engine.ts";
import { contiguousBytes, translate } from "./gtt.ts";
import { updateInterrupts } from "./interrupts.ts";
import { layoutOf } from "./shared/tiling.ts";

const { DPLL, FP0, HTOTAL, VTOTAL, VBLANK, PIPESRC, PIPECONF, PIPESTAT, DSPCNTR, DSPSURF, DSPSURFLIVE } = Display;
const REFERENCE_MHZ = 96;
const STATUS_BITS = 0xffff;
const FORMATS: Readonly<Record<number, string | undefined>> = {
  [PlaneFormat.BGRX565]: "B5G6R5_UNORM",
  [PlaneFormat.BGRX8888]: "B8G8R8X8_UNORM",
  [PlaneFormat.RGBX1010102]: "R10G10B10X2_UNORM",
  [PlaneFormat.BGRX1010102]: "B10G10R10X2_UNORM",
  [PlaneFormat.RGBX16F]: "R16G16B16X16_FLOAT",
  [PlaneFormat.RGBX8888]: "R8G8B8X8_UNORM",
};

export const read = ({ display }: Engine, register: Register, unit: number, part: Field): number =>
  get(display[indexOf(register, unit)], part);

/** Plane A is tied to pipe A. */
export const pipeOf = (card: Engine, plane: number): number => plane && read(card, DSPCNTR, plane, DSPCNTR.PIPE);

export const isRunning = ({ beams }: Engine, pipe: number): boolean => beams.pipes[pipe].nextBlank !== NEVER;

function pixelsPerTick(card: Engine, pipe: number): number {
  const [m1, m2, n] = [FP0.M1, FP0.M2, FP0.N].map((part) => read(card, FP0, pipe, part) + 2);
  const p1 = Math.max(32 - Math.clz32(read(card, DPLL, pipe, DPLL.P1)), 1);
  return (REFERENCE_MHZ * (5 * m1 + m2)) / n / p1 / (read(card, DPLL, pipe, DPLL.P2_IS_5) ? 5 : 10);
}

/** The pixels in a line and the lines in a frame, with the blanks. */
export const totalsOf = (card: Engine, pipe: number): number[] =>
  [HTOTAL, VTOTAL].map((register) => read(card, register, pipe, register.TOTAL) + 1);

const pixelsSent = (card: Engine, pipe: number): number =>
  Math.floor((card.clock.now - card.beams.pipes[pipe].started) * pixelsPerTick(card, pipe));

export function lineOf(card: Engine, pipe: number): number {
  const [width, height] = totalsOf(card, pipe);
  return isRunning(card, pipe) ? Math.floor(pixelsSent(card, pipe) / width) % height : 0;
}

/** The next tick at which the beam is `pixel` pixels into a line or a frame of `period` pixels. */
export function whenAt(card: Engine, pipe: number, pixel: number, period: number): number {
  const next = pixel + period * (Math.floor((pixelsSent(card, pipe) - pixel) / period) + 1);
  return Math.max(card.beams.pipes[pipe].started + Math.ceil(next / pixelsPerTick(card, pipe)), card.clock.now + 1);
}

export function whenAtLine(card: Engine, pipe: number, line: number): number {
  const [width, height] = totalsOf(card, pipe);
  return whenAt(card, pipe, line * width, width * height);
}

function signal(card: Engine, bit: number, on: boolean): void {
  const { index } = Interrupts.ISR;
  card.interrupts[index] = on ? card.interrupts[index] | bit : card.interrupts[index] & ~bit;
  updateInterrupts(card);
}

function setStatus(card: Engine, pipe: number, status: number): void {
  card.display[indexOf(PIPESTAT, pipe)] = status;
  signal(card, PIPE_EVENT[pipe], (status & get(status, PIPESTAT.ENABLES)) !== 0);
}

function show(card: Engine, plane: number): void {
  const { display, screen } = card;
  const format = FORMATS[read(card, DSPCNTR, plane, DSPCNTR.FORMAT)];
  if (!format || !read(card, DSPCNTR, plane, DSPCNTR.ENABLE)) return;
  const tiled = read(card, DSPCNTR, plane, DSPCNTR.TILED);
  const layout = layoutOf(tiled ? "X" : "linear", display[indexOf(Display.DSPSTRIDE, plane)] & 0xffc0);
  const [width, height] = [PIPESRC.WIDTH, PIPESRC.HEIGHT].map(
    (part) => read(card, PIPESRC, pipeOf(card, plane), part) + 1,
  );
  const start = display[indexOf(DSPSURFLIVE, plane)] + (tiled ? 0 : display[indexOf(Display.DSPLINOFF, plane)] & ~7);
  const length = offsetOf(layout, width * formatNamed(format).bytes - 1, height - 1) + 1;
  const address = translate(card, start);
  if (address === NOWHERE || contiguousBytes(card, start, address, length) < length) return;
  Object.assign(screen, {
    surface: { address, format, width, height, layout },
    bottomUp: false,
    drawnSinceFence: false,
  });
  screen.frames++;
}

function finishFlip(card: Engine, plane: number): void {
  const { display } = card;
  card.beams.armed[plane] = false;
  display[indexOf(DSPSURFLIVE, plane)] = display[indexOf(DSPSURF, plane)];
  signal(card, FLIP_PENDING[plane], false);
  show(card, plane);
}

/** Makes a plane take the address in DSPSURF. While its pipe is off, there is no blank to wait for. */
export function flip(card: Engine, plane: number, atOnce: boolean): void {
  card.display[indexOf(Display.PIPE_FLIPCOUNT, pipeOf(card, plane))]++;
  if (atOnce || !isRunning(card, pipeOf(card, plane))) finishFlip(card, plane);
  else {
    card.beams.armed[plane] = true;
    signal(card, FLIP_PENDING[plane], true);
  }
}

function finishFlips(card: Engine, pipe: number): void {
  for (const plane of PIPES) if (card.beams.armed[plane] && pipeOf(card, plane) === pipe) finishFlip(card, plane);
}

const nextBlank = (card: Engine, pipe: number): number =>
  whenAtLine(card, pipe, read(card, VBLANK, pipe, VBLANK.START) + 1);

function startOrStop(card: Engine, pipe: number): void {
  const own = card.beams.pipes[pipe];
  const runs = read(card, PIPECONF, pipe, PIPECONF.ENABLE) & read(card, DPLL, pipe, DPLL.ENABLE);
  if (!isRunning(card, pipe)) own.started = card.clock.now;
  own.nextBlank = runs ? nextBlank(card, pipe) : NEVER;
  card.display[indexOf(PIPECONF, pipe)] = replace(card.display[indexOf(PIPECONF, pipe)], PIPECONF.RUNNING, runs);
  if (!runs) finishFlips(card, pipe);
}

export const DISPLAY_BLOCK: RegisterBlock<Engine> = {
  table: Display,
  state: (card) => card.display,
  hooks: new Map<Register, RegisterHook<Engine>>([
    [DPLL, { write: (card, _value, pipe) => startOrStop(card, pipe) }],
    [PIPECONF, { write: (card, _value, pipe) => startOrStop(card, pipe) }],
    [Display.PIPE_DSL, { read: lineOf }],
    [DSPSURF, { write: (card, _value, plane) => flip(card, plane, false) }],
    // The low half is cleared by writing ones.
    [
      PIPESTAT,
      {
        write: (card, value, pipe, before) =>
          setStatus(card, pipe, (value & ~STATUS_BITS) | (before & ~value & STATUS_BITS)),
      },
    ],
  ]),
};

export const displaySystemOf = (cardOf: (world: World) => Engine): System => ({
  name: Display.name,
  background: true,
  due(world) {
    const { pipes } = cardOf(world).beams;
    return Math.min(pipes[0].nextBlank, pipes[1].nextBlank);
  },
  run(world) {
    const card = cardOf(world);
    for (const [pipe, own] of card.beams.pipes.entries()) {
      if (own.nextBlank > card.clock.now) continue;
      own.nextBlank = nextBlank(card, pipe);
      card.display[indexOf(Display.PIPE_FRMCOUNT, pipe)]++;
      finishFlips(card, pipe);
      setStatus(card, pipe, card.display[indexOf(PIPESTAT, pipe)] | put(PIPESTAT.VBLANK) | put(PIPESTAT.VBLANK_START));
    }
  },
});
