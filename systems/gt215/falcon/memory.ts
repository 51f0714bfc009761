// A falcon's code pages, and its transfers to and from the card's memory.
import { NOWHERE } from "../../../components/arena.ts";
import {
  CODE_PAGE,
  FalconLine,
  FalconIo as Io,
  PageFlag,
  PortType,
  VIRTUAL_PAGES_LOG2,
} from "../../../components/gt215/falcon.ts";
import { Target } from "../../../components/gt215/vm.ts";
import { get, hex, put } from "../../../components/registers.ts";
import { settleRange } from "../../bus/deferred.ts";
import { guestFault } from "../../faults.ts";
import { TlbCommand, Transfer, type TransferRequest } from "../../isa/falcon/execute.ts";
import { access } from "../vm/translate.ts";
import { locateLinear } from "../vm/walk.ts";
import { type Falcon, pulseLine } from "./falcon.ts";

const { PHYSICAL, VIRTUAL, FLAGS, MULTI_HIT, NO_HIT } = Io.TLB_CMD_RES;
const LARGEST_SIZE_LOG2 = 6;

export function lookUpCode({ state }: Falcon, address: number): number {
  const page = Math.floor(address / CODE_PAGE) % 2 ** VIRTUAL_PAGES_LOG2;
  let [physical, flags, matches] = [0, 0, 0];
  for (let index = 0; index < state.pageFlags.length; index++) {
    if (!state.pageFlags[index] || state.virtualPages[index] !== page) continue;
    physical = index;
    flags |= state.pageFlags[index];
    matches++;
  }
  return (
    put(PHYSICAL, physical) + put(FLAGS, flags) + put(MULTI_HIT, Number(matches > 1)) + put(NO_HIT, Number(!matches))
  );
}

export function tlbCommand(falcon: Falcon, command: number, parameter: number): number {
  const { pageFlags, virtualPages } = falcon.state;
  const page = get(parameter, Io.TLB_CMD.PARAMETER);
  if (command === TlbCommand.VTLB) return lookUpCode(falcon, page);
  if (command === TlbCommand.ITLB) pageFlags[page] = virtualPages[page] = 0;
  return put(FLAGS, pageFlags[page] ?? 0) | put(VIRTUAL, virtualPages[page] ?? 0);
}

/** A page is busy from its first word until its last. */
export function writeCode({ io, state }: Falcon, address: number, word: number): void {
  const page = Math.floor(address / CODE_PAGE);
  if (address >= state.code.length) return;
  if (address % CODE_PAGE === 0) {
    state.virtualPages[page] = io[Io.CODE_VIRT.index];
    state.pageFlags[page] = PageFlag.BUSY;
  }
  new DataView(state.code.buffer).setUint32(address, word, true);
  if (address % CODE_PAGE === CODE_PAGE - 4) state.pageFlags[page] = PageFlag.USABLE;
}

function fail(falcon: Falcon, line: number, name: string, detail: string): number {
  guestFault(falcon.card.world, { block: falcon.engine.table.name, name, detail });
  pulseLine(falcon, line);
  return NOWHERE;
}

/** The arena address of a range within one page of a port, or `NOWHERE` after the interrupt. */
export function reachPort(falcon: Falcon, port: number, address: number, length: number, write: boolean): number {
  const { card, io, engine } = falcon;
  const { SELECTOR, TYPE, ENABLE } = Io.PORT;
  const setting = io[Io.PORT.index + port];
  const fixed = engine.fixedPort?.(port);
  const type = fixed ? PortType.DMA_OBJECT : get(setting, TYPE);
  let at: number;
  if (type === PortType.DMA_OBJECT) {
    if (!fixed && !get(setting, ENABLE))
      return fail(falcon, FalconLine.PORT_INVALID, "MEMIF_PORT_INVALID", `port ${port} is not set up`);
    // While a channel is being loaded, there is only the next one.
    const current = io[Io.CHANNEL_CUR.index];
    const channel = get(
      get(current, Io.CHANNEL_CUR.VALID) ? current : io[Io.CHANNEL_NEXT.index],
      Io.CHANNEL_CUR.CHANNEL,
    );
    const user = { name: `PORT${port}`, ...engine.vm, slot: port, write };
    at = access(card, { user, channel, selector: fixed ?? get(setting, SELECTOR) }, address, length);
  } else {
    at = locateLinear(card, type === PortType.VRAM ? Target.VRAM : Target.SYSRAM_SNOOP, address, length);
    if (at !== NOWHERE) settleRange(card.world, at, length, write);
  }
  return at >= 0
    ? at
    : fail(
        falcon,
        FalconLine.MEMIF_FAULT,
        "MEMIF_FAULT",
        `port ${port} cannot ${write ? "write" : "read"} at ${hex(address)}`,
      );
}

export function transfer(falcon: Falcon, { mode, port, base, offset, local, sizeLog2 }: TransferRequest): void {
  const { state, card } = falcon;
  const isCode = mode === Transfer.CODE_LOAD;
  const length = isCode ? CODE_PAGE : 4 << Math.min(sizeLog2, LARGEST_SIZE_LOG2);
  const start = local & -length;
  const inside = (isCode ? state.code : state.data).subarray(start, start + length);
  const at = reachPort(falcon, port, base * 0x100 + offset - (offset % length), length, mode === Transfer.DATA_STORE);
  if (at === NOWHERE) return;
  const outside = card.world.arena.u8.subarray(at, at + inside.length);
  if (mode === Transfer.DATA_STORE) outside.set(inside);
  else inside.set(outside);
  if (!isCode) return;
  state.virtualPages[start / CODE_PAGE] = offset / CODE_PAGE;
  state.pageFlags[start / CODE_PAGE] = PageFlag.USABLE;
}
