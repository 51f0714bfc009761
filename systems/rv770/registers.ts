// The registers as the bus and the CP reach them.
import { hex, indexOf, put, type Register, type RegisterTable } from "../../components/registers.ts";
import { Context, NO_SEMANTIC } from "../../components/rv770/context.ts";
import { Config, Constants } from "../../components/rv770/engine.ts";
import { Cp, CRYSTAL_MHZ, Grbm, Ih, Mc, Me, Rlc } from "../../components/rv770/system.ts";
import { type RegisterBlock, type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import { notImplemented } from "../faults.ts";
import type { Packet } from "../radeon/chip.ts";
import { cpRegisterBlock } from "../radeon/cp.ts";
import { indirectDepth, ringDepth } from "../radeon/fetch.ts";
import { type Rv770, twoWords } from "./card.ts";
import { updateInterrupt } from "./interrupts.ts";
import { DESCRIBED, descriptionsOf } from "./three-d/cache.ts";

export const gpuClock = ({ clock }: Rv770): number[] => twoWords(clock.now * CRYSTAL_MHZ);

function block(
  table: RegisterTable,
  state: (card: Rv770) => Uint32Array,
  ...hooks: (readonly [Register, RegisterHook<Rv770>])[]
): RegisterBlock<Rv770> {
  return { table, state, hooks: new Map(hooks) };
}

function status(card: Rv770): number {
  return put(Grbm.STATUS.GUI_ACTIVE, Number(card.activity.debt + ringDepth(card) + indirectDepth(card) > 0));
}

export const mmio = new RegisterMap<Rv770>("BAR2", [
  cpRegisterBlock(Cp),
  block(Me, (card) => card.me),
  block(Mc, (card) => card.mc),
  block(Config, (card) => card.setup),
  block(Grbm, (card) => card.grbm, [Grbm.STATUS, { read: status }]),
  block(Ih, (card) => card.ih, ...Ih.registers.map((register) => [register, { write: updateInterrupt }] as const)),
  block(Rlc, (card) => card.rlc, [
    Rlc.CAPTURE_GPU_CLOCK_COUNT,
    { write: (card) => card.rlc.set(gpuClock(card), Rlc.GPU_CLOCK_COUNT_LSB.index) },
  ]),
]);

const FIRST_WORD = Context.base / 4;
const CONSTANT_WORD = (Constants.base - Context.base) / 4;
const ADDRESS_WORDS = 0x10000;

/** For each word from the context's first on, its place in its table's state, or -1. */
const PLACES = new Int16Array(ADDRESS_WORDS - FIRST_WORD).fill(-1);
for (const table of [Context, Constants]) {
  for (const [offset, { register, element }] of table.byOffset)
    PLACES[(table.base + offset) / 4 - FIRST_WORD] = indexOf(register, element);
}
const IS_DESCRIBED = new Uint8Array(CONSTANT_WORD);
for (const index of DESCRIBED) IS_DESCRIBED[index] = 1;

function clearSemantics({ context }: Rv770, mask: number): void {
  const { index, count } = Context.SQ_VTX_SEMANTIC;
  context[Context.SQ_VTX_SEMANTIC_CLEAR.index] = mask;
  for (let entry = 0; entry < count; entry++) if ((mask >>> entry) & 1) context[index + entry] = NO_SEMANTIC;
}

export function writeRegister(card: Rv770, address: number, value: number): void {
  const word = (address >> 2) - FIRST_WORD;
  if (word < 0) {
    mmio.write(card, address, 4, value);
    return;
  }
  const place = word < PLACES.length ? PLACES[word] : -1;
  if (place < 0) {
    const detail = `write at ${hex(address, 6)}, where no register is modelled`;
    notImplemented(card.world, { block: Cp.name, name: "UNKNOWN_REGISTER", detail, address, value });
  } else if (word >= CONSTANT_WORD) card.constants[place] = value;
  else if (place === Context.SQ_VTX_SEMANTIC_CLEAR.index) clearSemantics(card, value);
  else if (card.context[place] !== value) {
    card.context[place] = value;
    if (IS_DESCRIBED[place]) descriptionsOf(card).changed();
  }
}

export function writeRegisters(card: Rv770, address: number, _stride: number, { words, at, count }: Packet): void {
  for (let word = 0; word < count; word++) writeRegister(card, address + 4 * word, words[at + word]);
}

/** 0 where there is no register. */
export function peekRegister(card: Rv770, address: number): number {
  const word = (address >> 2) - FIRST_WORD;
  if (word < 0) return mmio.peek(card, address) ?? 0;
  return (word < CONSTANT_WORD ? card.context : card.constants)[PLACES[word]] ?? 0;
}
