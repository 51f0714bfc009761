// PDISPLAY's registers, its interrupt, and its turn in a tick.
import { DisplayChannel, Pdisplay } from "../../../components/gt215/display.ts";
import { UnitId } from "../../../components/gt215/units.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import { type RegisterHook, RegisterMap } from "../../bus/mmio.ts";
import type { Gt215 } from "../card.ts";
import { updateInterrupts } from "../interrupts.ts";
import { schedule, type Unit } from "../units.ts";
import { arm, canFetch, refreshPicture, runChannel } from "./channels.ts";
import { nextBlank, rasterPosition } from "./head.ts";
import { type Display, displayOf } from "./state.ts";
import { vgaRegisters } from "./vga.ts";

const CHANNELS = Object.values(DisplayChannel);
const { INTR_0, INTR_1, ERROR_METHOD, CHANNEL_CONTROL, CURSOR_CHANNEL, RASTER_LINE } = Pdisplay;

/** An update that waits for a blank is work; the blanks alone are a timer. */
function settle(display: Display): void {
  const { card, registers, head } = display;
  const causes =
    (registers[INTR_0.index] & registers[Pdisplay.INTR_0_ENABLE.index]) |
    (registers[INTR_1.index] & registers[Pdisplay.INTR_1_ENABLE.index]);
  card.lines.pdisplay.level = causes ? 1 : 0;
  updateInterrupts(card);
  const blank = nextBlank(display);
  const waiting = head.blanksToWait.some(Boolean) ? (blank === NEVER ? 0 : blank) : NEVER;
  schedule(card, UnitId.PDISPLAY, CHANNELS.some((channel) => canFetch(display, channel)) ? 0 : waiting, blank);
}

function run(card: Gt215): void {
  const display = displayOf(card);
  const { head, registers } = display;
  const blank = nextBlank(display);
  if (blank <= card.clock.now) {
    head.blanks++;
    registers[INTR_1.index] |= put(INTR_1.VBLANK);
  }
  for (const channel of CHANNELS) {
    const counts = head.blanksToWait[channel] > 0 && (blank <= card.clock.now || blank === NEVER);
    if (counts && --head.blanksToWait[channel] === 0) arm(display, channel);
    runChannel(display, channel);
  }
  settle(display);
}

function changing(action?: (display: Display, value: number, channel: number) => void): RegisterHook<Gt215> {
  return {
    write(card, value, element) {
      action?.(displayOf(card), value, element);
      settle(displayOf(card));
    },
  };
}

function control({ registers, head }: Display, value: number, channel: number): void {
  if (get(value, CHANNEL_CONTROL.ALLOCATED)) return;
  registers[Pdisplay.PUSH_GET.index + channel] = 0;
  head.command[channel] = head.blanksToWait[channel] = 0;
}

function moveCursor(display: Display): void {
  if (!get(display.registers[CURSOR_CHANNEL.index], CURSOR_CHANNEL.ALLOCATED)) return;
  display.head.cursorPoint = display.registers[Pdisplay.CURSOR_POINT.index];
  refreshPicture(display);
}

function cursorChannel(card: Gt215): number {
  const value = displayOf(card).registers[CURSOR_CHANNEL.index];
  return value | put(CURSOR_CHANNEL.ACTIVE, get(value, CURSOR_CHANNEL.ALLOCATED));
}

function rasterLine(card: Gt215): number {
  const display = displayOf(card);
  return put(RASTER_LINE.LINE, rasterPosition(display)[1]) | put(RASTER_LINE.FRAME, display.head.blanks);
}

const hooks = new Map<Register, RegisterHook<Gt215>>([
  ...[INTR_0, INTR_1, Pdisplay.INTR_0_ENABLE, Pdisplay.INTR_1_ENABLE, Pdisplay.PUSH_PUT].map(
    (register) => [register, changing()] as const,
  ),
  [ERROR_METHOD, changing(({ registers }, _, channel) => registers.set([0], ERROR_METHOD.index + channel))],
  [CHANNEL_CONTROL, changing(control)],
  [CURSOR_CHANNEL, { read: cursorChannel }],
  [Pdisplay.CURSOR_UPDATE, changing(moveCursor)],
  [RASTER_LINE, { read: rasterLine }],
  [Pdisplay.RASTER_PIXEL, { read: (card) => rasterPosition(displayOf(card))[0] }],
]);

export const display: Unit = {
  registers: new RegisterMap("BAR0", [
    { table: Pdisplay, state: (card) => displayOf(card).registers, hooks },
    vgaRegisters,
  ]),
  run,
};
