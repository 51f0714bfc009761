// The hardware that the copy engine's firmware drives.
import { NOWHERE } from "../../../components/arena.ts";
import { type Copier, Pcopy, Swizzle } from "../../../components/gt215/pcopy.ts";
import { PAGE } from "../../../components/gt215/vm.ts";
import { get } from "../../../components/registers.ts";
import type { StateOf } from "../../../components/world.ts";
import { address40 } from "../card.ts";
import type { Falcon } from "../falcon/falcon.ts";
import { reachPort } from "../falcon/memory.ts";
import { timestampWords } from "../ptimer.ts";

const { COPY_CTRL: CTRL, COPY_CFG: CFG, COPY_YBLOCK: YBLOCK, SWIZZLE_CONTROL } = Pcopy;
const [SOURCE, DESTINATION] = [0, 1];
const GOB_ROWS = 4;
const GOB_WIDTHS = [16, 64];
const BYTES_PER_TICK = 8192;
/** A piece costs at least as much as this many bytes. */
const SMALLEST_PIECE = 16;

/** The address of a byte of a line, and how many bytes lie in a row from there within one page. */
function placeOf({ io }: Falcon, side: number, line: number, byte: number): [address: number, run: number] {
  const [control, config, pitch] = [io[CTRL.index], io[CFG.index + side], io[Pcopy.COPY_PITCH.index + side]];
  const start = address40(get(config, CFG.ADDRESS_HIGH), io[Pcopy.COPY_ADDRESS.index + side]);
  if (!((get(control, CTRL.TILED) >> side) & 1)) {
    const address = start + line * pitch + byte;
    return [address, PAGE - (address % PAGE)];
  }
  // The start may lie anywhere in a block, and the pitch leaves out a row's last block.
  const width = GOB_WIDTHS[(get(control, CTRL.WIDE_GOBS) >> side) & 1];
  const blockBytes = get(config, CFG.BLOCK_GOBS) * GOB_ROWS * width;
  const rows = get(io[YBLOCK.index + side], YBLOCK.ROWS) || 1;
  const [left, top] = [start % width, rows - get(io[YBLOCK.index + side], YBLOCK.REMAINING)];
  const [x, y] = [left + byte, top + line];
  const blocks = Math.floor(x / width) * blockBytes + Math.floor(y / rows) * (pitch + blockBytes);
  return [start + blocks + (x % width) - left + ((y % rows) - top) * width, width - (x % width)];
}

function reach(falcon: Falcon, side: number, address: number, length: number): number {
  const port = get(falcon.io[CTRL.index], side === SOURCE ? CTRL.SRC_PORT : CTRL.DST_PORT);
  return reachPort(falcon, port, address, length, side === DESTINATION);
}

/** Each of these moves the next piece of a line, and gives its length, or 0 after a fault. */
function movePlain(falcon: Falcon, line: number, byte: number, left: number): number {
  const [[from, readable], [to, writable]] = [SOURCE, DESTINATION].map((side) => placeOf(falcon, side, line, byte));
  const length = Math.min(readable, writable, left);
  const source = reach(falcon, SOURCE, from, length);
  const target = source === NOWHERE ? NOWHERE : reach(falcon, DESTINATION, to, length);
  if (target === NOWHERE) return 0;
  falcon.card.world.arena.u8.copyWithin(target, source, source + length);
  return length;
}

function moveSwizzled(falcon: Falcon, line: number, byte: number): number {
  const { io, card } = falcon;
  const { u8 } = card.world.arena;
  const control = io[SWIZZLE_CONTROL.index];
  const [sourceStep, step] = [get(control, SWIZZLE_CONTROL.SRC_LAST) + 1, get(control, SWIZZLE_CONTROL.DST_LAST) + 1];
  const byteOf = (words: ArrayLike<number>, index: number): number => (words[index >> 2] >>> (8 * (index & 3))) & 0xff;
  const choice = byteOf(io.subarray(Pcopy.SWIZZLE_MAP.index), byte % step);
  let value = 0;
  if (choice < Swizzle.CONSTANT) {
    const at = reach(
      falcon,
      SOURCE,
      placeOf(falcon, SOURCE, line, Math.floor(byte / step) * sourceStep + choice)[0],
      1,
    );
    if (at === NOWHERE) return 0;
    value = u8[at];
  } else if (choice < Swizzle.ZERO) {
    value = byteOf(
      get(control, SWIZZLE_CONTROL.FROM_TIMER) ? timestampWords(card) : io.subarray(Pcopy.SWIZZLE_CONST.index),
      choice & 7,
    );
  }
  const target = reach(falcon, DESTINATION, placeOf(falcon, DESTINATION, line, byte)[0], 1);
  if (target === NOWHERE) return 0;
  u8[target] = value;
  return 1;
}

/** Does a tick's worth of the copy, and says whether it is over. A fault ends it. */
export function continueCopy(falcon: Falcon, progress: StateOf<typeof Copier>): boolean {
  const { io } = falcon;
  const lines = get(io[CTRL.index], CTRL.MULTILINE) ? io[Pcopy.COPY_YCNT.index] : 1;
  const bytes = io[Pcopy.COPY_XCNT.index + DESTINATION];
  const move = get(io[CTRL.index], CTRL.SWIZZLE) ? moveSwizzled : movePlain;
  for (let budget = BYTES_PER_TICK; progress.line < lines && progress.byte < bytes; ) {
    if (budget <= 0) return false;
    const length = move(falcon, progress.line, progress.byte, bytes - progress.byte);
    if (length === 0) break;
    budget -= Math.max(length, SMALLEST_PIECE);
    progress.byte += length;
    if (progress.byte === bytes) Object.assign(progress, { line: progress.line + 1, byte: 0 });
  }
  return true;
}
