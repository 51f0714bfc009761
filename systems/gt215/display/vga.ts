// The VGA area's stack and mutexes.
import { VGA_STACK_BYTES, Vga, VgaStack } from "../../../components/gt215/vga.ts";
import { get, put, type Register, replace } from "../../../components/registers.ts";
import type { RegisterBlock, RegisterHook } from "../../bus/mmio.ts";
import type { Gt215 } from "../card.ts";
import { blockWith, perCard } from "../units.ts";

const { STACK_VAL: VAL, STACK_CTRL: CTRL, STACK_CONFIG: CONFIG, STACK_SP: SP } = Vga;

const partsOf = perCard((card) => ({ registers: blockWith(card, Vga)(Vga), stack: blockWith(card, Vga)(VgaStack) }));

function push(card: Gt215): void {
  const { registers, stack } = partsOf(card);
  if (registers[SP.index] >= VGA_STACK_BYTES) registers[CTRL.index] |= put(CTRL.OVERFLOW);
  else stack.cells[registers[SP.index]++] = registers[VAL.index];
  registers[CTRL.index] &= ~put(CTRL.UNDERFLOW);
}

/** What a pop would give. */
function top(card: Gt215): number {
  const { registers, stack } = partsOf(card);
  return registers[SP.index] === 0 ? stack.popped : stack.cells[(registers[SP.index] - 1) % VGA_STACK_BYTES];
}

function pop(card: Gt215): void {
  const { registers, stack } = partsOf(card);
  stack.popped = top(card);
  if (registers[SP.index] === 0) registers[CTRL.index] |= put(CTRL.UNDERFLOW);
  else registers[SP.index]--;
  registers[CTRL.index] &= ~put(CTRL.OVERFLOW);
}

const configOf = (card: Gt215): number => partsOf(card).registers[CONFIG.index];

const value: RegisterHook<Gt215> = {
  read: (card) =>
    get(configOf(card), CONFIG.AUTO_POP) || get(configOf(card), CONFIG.READ_BEFORE_POP)
      ? top(card)
      : partsOf(card).stack.popped,
  afterRead(card) {
    if (get(configOf(card), CONFIG.AUTO_POP)) pop(card);
  },
  write(card) {
    if (get(configOf(card), CONFIG.AUTO_PUSH)) push(card);
  },
};

const control: RegisterHook<Gt215> = {
  read(card) {
    const { registers } = partsOf(card);
    const depth = registers[SP.index];
    return (
      replace(registers[CTRL.index], CTRL.EMPTY, Number(depth === 0)) | put(CTRL.FULL, Number(depth >= VGA_STACK_BYTES))
    );
  },
  write(card, word) {
    partsOf(card).registers[CTRL.index] &= ~CTRL.mask;
    if (get(word, CTRL.PUSH)) push(card);
    if (get(word, CTRL.POP)) pop(card);
  },
};

function client(lock: Register, unlock: Register, rival: Register): [Register, RegisterHook<Gt215>][] {
  const locking: RegisterHook<Gt215> = {
    write(card, wanted, half, held) {
      const { registers } = partsOf(card);
      registers[lock.index + half] = held | (wanted & ~registers[rival.index + half]);
    },
  };
  const unlocking: RegisterHook<Gt215> = {
    read: (card, half) => partsOf(card).registers[lock.index + half],
    write(card, given, half) {
      const { registers } = partsOf(card);
      registers[lock.index + half] &= ~given;
      registers[unlock.index + half] = 0;
    },
  };
  return [
    [lock, locking],
    [unlock, unlocking],
  ];
}

export const vgaRegisters: RegisterBlock<Gt215> = {
  table: Vga,
  state: (card) => partsOf(card).registers,
  hooks: new Map<Register, RegisterHook<Gt215>>([
    [VAL, value],
    [CTRL, control],
    ...client(Vga.MUTEX_TRYLOCK_A, Vga.MUTEX_UNLOCK_A, Vga.MUTEX_TRYLOCK_B),
    ...client(Vga.MUTEX_TRYLOCK_B, Vga.MUTEX_UNLOCK_B, Vga.MUTEX_TRYLOCK_A),
  ]),
};
