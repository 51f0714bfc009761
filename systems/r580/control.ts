// What the bus interface's registers do: the interrupt, fences, and the ways to the indirect registers.
import { Indirect, Mc, Pcie, Rbbm } from "../../components/r580/control.ts";
import { get, hex, put, type Register, type RegisterTable } from "../../components/registers.ts";
import { driveInterrupt } from "../bus/interrupt.ts";
import type { RegisterHook } from "../bus/mmio.ts";
import { writeWords } from "../radeon/memory.ts";
import { gap, type R580 } from "./card.ts";
import { drain } from "./three-d/results.ts";

export type Hooks = readonly (readonly [Register, RegisterHook<R580>])[];

const { GEN_INT_CNTL, GEN_INT_STATUS } = Rbbm;

function updateInterrupt({ world, entity, rbbm }: R580): void {
  driveInterrupt(world, entity, Number((rbbm[GEN_INT_STATUS.index] & rbbm[GEN_INT_CNTL.index]) !== 0));
}

function writeStatus(card: R580, value: number, _element: number, previous: number): void {
  card.rbbm[GEN_INT_STATUS.index] =
    (previous & ~value) | put(GEN_INT_STATUS.SW_INT, get(value, GEN_INT_STATUS.SW_INT_FIRE));
  updateInterrupt(card);
}

/** A scratch register that is written back to memory is a fence. */
function writeScratch(card: R580, value: number, element: number): void {
  const { rbbm, screen } = card;
  drain(card);
  if ((rbbm[Rbbm.SCRATCH_UMSK.index] >> element) & 1)
    writeWords(card, "CP", rbbm[Rbbm.SCRATCH_ADDR.index] + 4 * element, [value]);
  if (screen.drawnSinceFence) screen.frames++;
  screen.drawnSinceFence = false;
}

function indirect(
  table: RegisterTable,
  indexOf: (card: R580) => number,
  writable: (card: R580) => boolean,
): RegisterHook<R580> {
  const find = (card: R580): Register | undefined => table.byOffset.get(4 * indexOf(card))?.register;
  return {
    read(card) {
      const register = find(card);
      return register ? card.registers.word(register) : 0;
    },
    write(card, value) {
      const register = find(card);
      if (!register) gap(card, table.name, `the indirect register ${hex(indexOf(card))}`);
      else if (writable(card)) card.registers.stateWith(register)[register.index] = value & register.mask;
    },
  };
}

const mcIndex = ({ registers }: R580) => registers.fields(Indirect.MC_IND_INDEX);

export const CONTROL_HOOKS: Hooks = [
  [GEN_INT_CNTL, { write: updateInterrupt }],
  [GEN_INT_STATUS, { write: writeStatus }],
  [Rbbm.CONFIG_MEMSIZE, { read: ({ vram }) => vram.size }],
  [Rbbm.SCRATCH_REG, { write: writeScratch }],
  [
    Indirect.MC_IND_DATA,
    indirect(
      Mc,
      (card) => mcIndex(card).ADDR,
      (card) => mcIndex(card).WR_EN === 1,
    ),
  ],
  [
    Indirect.PCIE_DATA,
    indirect(
      Pcie,
      ({ registers }) => registers.word(Indirect.PCIE_INDEX),
      () => true,
    ),
  ],
];
