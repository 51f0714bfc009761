// The core and base channel: their push buffers, methods, updates and errors.
import { NOWHERE } from "../../../components/arena.ts";
import {
  DisplayBase as Base,
  DisplayCommand as Command,
  DisplayCore as Core,
  DISPLAY_PUSH_BYTES,
  DisplayChannel,
  DisplayError,
  NOTIFIER_DONE,
  Pdisplay,
} from "../../../components/gt215/display.ts";
import { get, hex, nameOfElement, put, replace } from "../../../components/registers.ts";
import { readArena, writeArena } from "../../bus/memory.ts";
import { guestFault, notImplemented } from "../../faults.ts";
import { locateInChannel } from "../vm/walk.ts";
import { framePeriod, scanoutOf } from "./head.ts";
import { type Display, descriptorIn, locate, lookUp } from "./state.ts";

const TABLES = [Core, Base] as const;
const WORDS_PER_TICK = 16;
const { ERROR_METHOD, CHANNEL_CONTROL, PUSH_GET, PUSH_PUT, INTR_0 } = Pdisplay;
/** The second head, and the base channel's semaphore: the class has them, and the model does not. */
const ABSENT = [
  { start: 0xc00, end: 0x1000, detail: "the second head" },
  { start: 0x88, end: 0x98, detail: "a base channel's semaphore" },
] as const;

/** The channel stops until the host writes RESTART, and then goes on with the next word. */
function fail(
  { card, registers }: Display,
  channel: number,
  name: keyof typeof DisplayError,
  [method, value]: readonly [number, number],
  reason: string,
): void {
  const table = TABLES[channel];
  const found = table.byOffset.get(method);
  const detail = `${table.name}.${found ? nameOfElement(found) : hex(method)} = ${hex(value)}: ${reason}`;
  guestFault(card.world, { block: Pdisplay.name, name, detail, address: method, value });
  registers[ERROR_METHOD.index + channel] =
    put(ERROR_METHOD.METHOD, method) | put(ERROR_METHOD.TYPE, DisplayError[name]);
  registers[Pdisplay.ERROR_DATA.index + channel] = value;
  registers[INTR_0.index] |= put(INTR_0.ERROR, 1 << channel);
}

/** Shows what the armed state describes. */
export function refreshPicture(display: Display): void {
  const scanout = scanoutOf(display, display.head.core, display.head.base);
  const { screen } = display.card;
  // Programs turn the display off as they end, and what they showed is still the picture that one wants.
  if (scanout === null && screen.scanout && !screen.scanout.indexed)
    Object.assign(screen, { surface: screen.scanout.surface, bottomUp: false });
  screen.scanout = typeof scanout === "string" ? null : scanout;
}

function notify(display: Display, channel: number): void {
  const { NOTIFIER_CONTROL, DMA_NOTIFIER } = TABLES[channel];
  const state = display.assembly[channel];
  const [control, handle] = [state[NOTIFIER_CONTROL.index], state[DMA_NOTIFIER.index]];
  if (!handle || (channel === DisplayChannel.CORE && !get(control, NOTIFIER_CONTROL.ENABLE))) return;
  const at = locate(display, channel, handle, get(control, NOTIFIER_CONTROL.OFFSET), 4);
  if (at === NOWHERE)
    fail(display, channel, "INVALID_VALUE", [NOTIFIER_CONTROL.at, control], "it is outside its object");
  else writeArena(display.card.world, at, NOTIFIER_DONE[channel]);
  display.registers[INTR_0.index] |= put(INTR_0.AWAKEN, get(control, NOTIFIER_CONTROL.AWAKEN) << channel);
}

/** Lets a channel's UPDATE take effect. */
export function arm(display: Display, channel: number): void {
  const { head, card } = display;
  const { screen } = card;
  const [period, shown] = [framePeriod(head.core), screen.scanout?.surface.address];
  (channel === DisplayChannel.CORE ? head.core : head.base).set(display.assembly[channel]);
  if (framePeriod(head.core) !== period) Object.assign(head, { since: card.clock.now, blanks: 0 });
  refreshPicture(display);
  if (screen.scanout && screen.scanout.surface.address !== shown) {
    // A frame that PGRAPH drew was counted at its fence.
    if (screen.frames === head.framesAtFlip) screen.frames++;
    head.framesAtFlip = screen.frames;
  }
  notify(display, channel);
}

function update(display: Display, channel: number, data: number): void {
  const { head, assembly, card } = display;
  const isCore = channel === DisplayChannel.CORE;
  const [core, base] = isCore ? [assembly[channel], head.base] : [head.core, assembly[channel]];
  const scanout = scanoutOf(display, core, base);
  if (typeof scanout === "string") {
    fail(display, channel, "INVALID_STATE", [Core.UPDATE.at, data], scanout);
    return;
  }
  const scaled = core[Core.VIEWPORT_SIZE_IN.index] !== core[Core.VIEWPORT_SIZE_OUT.index];
  if (scanout && scaled) notImplemented(card.world, { block: Pdisplay.name, name: "FEATURE", detail: "the scaler" });
  const present = isCore ? 0 : base[Base.PRESENT_CONTROL.index];
  if (!framePeriod(head.core) || get(present, Base.PRESENT_CONTROL.IMMEDIATE)) arm(display, channel);
  else head.blanksToWait[channel] = Math.max(get(present, Base.PRESENT_CONTROL.INTERVAL), 1);
}

function execute(display: Display, channel: number, method: number, data: number): void {
  const register = TABLES[channel].byOffset.get(method)?.register;
  const { start, end, detail } = ABSENT[channel];
  if (method >= start && method < end) {
    if (data) notImplemented(display.card.world, { block: Pdisplay.name, name: "FEATURE", detail });
  } else if (!register) fail(display, channel, "ILLEGAL_MTHD", [method, data], "the class has no such method");
  else if (register.name.startsWith("DMA_") && data !== 0 && !lookUp(display, channel, data)) {
    fail(display, channel, "INVALID_HANDLE", [method, data], "the hash table has no unpaged DMA object of that name");
  } else {
    display.assembly[channel][method >> 2] = data;
    if (method === Core.UPDATE.at) update(display, channel, data);
  }
}

export function canFetch({ registers, head }: Display, channel: number): boolean {
  return (
    get(registers[CHANNEL_CONTROL.index + channel], CHANNEL_CONTROL.CONNECTED) === 1 &&
    registers[PUSH_GET.index + channel] !== registers[PUSH_PUT.index + channel] &&
    get(registers[ERROR_METHOD.index + channel], ERROR_METHOD.TYPE) === DisplayError.NONE &&
    head.blanksToWait[channel] === 0
  );
}

export function runChannel(display: Display, channel: number): void {
  const { registers, head, card } = display;
  for (let count = 0; count < WORDS_PER_TICK && canFetch(display, channel); count++) {
    const offset = registers[PUSH_GET.index + channel];
    const at = locateInChannel(card, descriptorIn(registers[Pdisplay.CHANNEL_PUSH.index + channel]), offset, 4);
    registers[PUSH_GET.index + channel] = (offset + 4) % DISPLAY_PUSH_BYTES;
    if (at === NOWHERE) {
      fail(display, channel, "PUSHBUFFER", [0, offset], "CHANNEL_PUSH points at no memory");
      return;
    }
    const [word, command] = [readArena(card.world, at), head.command[channel]];
    const left = get(command, Command.COUNT);
    if (left > 0) {
      const method = get(command, Command.METHOD) & ~3;
      const next = get(command, Command.NON_INCREASING) ? method : method + 4;
      head.command[channel] = replace(replace(command, Command.COUNT, left - 1), Command.METHOD, next);
      execute(display, channel, method, word);
    } else if (get(word, Command.JUMP)) registers[PUSH_GET.index + channel] = word & PUSH_PUT.mask;
    else head.command[channel] = word;
  }
}
