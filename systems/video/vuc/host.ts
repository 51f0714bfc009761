// The vµc's registers, as the processor that hosts it sees them.
import { get, put, type Register, replace } from "../../../components/registers.ts";
import { Sr, Stat, Vuc2, Vuc3 } from "../../../components/video/vuc.ts";
import { type RegisterHook, RegisterMap } from "../../bus/mmio.ts";
import { setStat } from "./special.ts";
import type { Vuc } from "./unit.ts";

const { CODE_CONTROL } = Vuc3;
/** The bits of a cell's low and high word. */
const CELL_MASKS = { vp2: [0xffffffff, 0xff], later: [0x3fffffff, 0] };

export const isHalted = ({ host }: Vuc): boolean => get(host[CODE_CONTROL.index], CODE_CONTROL.STATE) === 1;
const windowCell = ({ host }: Vuc): number => get(host[CODE_CONTROL.index], CODE_CONTROL.ADDR);

function advanceWindow(vuc: Vuc): void {
  const { core, host } = vuc;
  if (!isHalted(vuc)) return;
  core.windowHigh = core.generation === 2 && !core.windowHigh;
  if (!core.windowHigh)
    host[CODE_CONTROL.index] = replace(host[CODE_CONTROL.index], CODE_CONTROL.ADDR, windowCell(vuc) + 1);
}

const WINDOW: RegisterHook<Vuc> = {
  read: (vuc) => (isHalted(vuc) ? vuc.core.code[2 * windowCell(vuc) + Number(vuc.core.windowHigh)] : 0),
  afterRead: advanceWindow,
  write(vuc, value) {
    const { core } = vuc;
    if (!isHalted(vuc)) return;
    if (!core.windowHigh) core.windowShadow = value;
    if (core.windowHigh || core.generation > 2) {
      const [low, high] = CELL_MASKS[core.generation === 2 ? "vp2" : "later"];
      core.code.set([core.windowShadow & low, value & high], 2 * windowCell(vuc));
      core.end = Math.max(core.end, windowCell(vuc) + 1);
    }
    advanceWindow(vuc);
  },
};

const CONTROL: RegisterHook<Vuc> = {
  write(vuc, _, __, previous) {
    vuc.core.windowHigh = false;
    if (get(previous, CODE_CONTROL.STATE) && !isHalted(vuc)) Object.assign(vuc.core, { pc: 0, nextPc: 1, stack: [] });
  },
};

const CLEARS_WATCHDOG: RegisterHook<Vuc> = { write: (vuc) => setStat(vuc, put(Stat.WATCHDOG), 0) };

function mapOf(table: typeof Vuc2 | typeof Vuc3): RegisterMap<Vuc> {
  const hooks = new Map<Register, RegisterHook<Vuc>>([
    [table.CODE_CONTROL, CONTROL],
    [table.CODE_WINDOW, WINDOW],
    [table.ICNT, CLEARS_WATCHDOG],
    [table.WDCNT, CLEARS_WATCHDOG],
    [table.H2V, { write: (vuc) => setStat(vuc, put(Stat.H2V), 1) }],
    [table.PC, { read: ({ core }) => core.pc }],
    [Vuc3.STAT, { read: ({ core }) => core.special[Sr.stat] }],
  ]);
  return new RegisterMap(table.name, [{ table, state: ({ host }) => host, hooks }]);
}

const [VP2_MAP, VP3_MAP] = [mapOf(Vuc2), mapOf(Vuc3)];

export function hostSide(generation: number): { table: typeof Vuc2 | typeof Vuc3; map: RegisterMap<Vuc> } {
  return generation === 2 ? { table: Vuc2, map: VP2_MAP } : { table: Vuc3, map: VP3_MAP };
}
