// Runs one instruction, on whatever has a falcon's registers and surroundings.
import { ARITHMETIC, holds } from "./arithmetic.ts";
import type { Instruction, Operand, Value } from "./decode.ts";
import { FIRST_SPECIAL, Flag, PREDICATES, Special } from "./table.ts";

export const Transfer = { DATA_LOAD: 0, CODE_LOAD: 1, DATA_STORE: 2 } as const;
export const TlbCommand = { ITLB: 1, PTLB: 2, VTLB: 3 } as const;

export interface TransferRequest {
  readonly mode: number;
  readonly port: number;
  readonly base: number;
  readonly offset: number;
  readonly local: number;
  readonly sizeLog2: number;
}

export interface Core {
  /** The general registers, then the special ones. */
  readonly cpu: Uint32Array;
  readonly data: DataView;
  readIo(address: number): number;
  writeIo(address: number, value: number): void;
  transfer(request: TransferRequest): void;
  tlb(command: number, parameter: number): number;
  sleep(): void;
  exit(): void;
}

const Cycles = { PLAIN: 1, BRANCH: 4, DIVISION: 30 } as const;
const REASON_SHIFT = 20;
const FLAG_BITS = Object.values(Flag).reduce<number>((all, flag) => all | (1 << flag), (1 << PREDICATES) - 1);
const ENABLES = (1 << Flag.ie0) | (1 << Flag.ie1);
const SAVE_SHIFT = Flag.is0 - Flag.ie0;

/** Addresses wrap at the power of two that spans the data space. What lies past its end reads as 0. */
const dataMask = ({ data }: Core): number => -1 >>> Math.clz32(data.byteLength - 1);

function load(core: Core, address: number, size: number): number {
  const [{ data }, at] = [core, address & dataMask(core) & -size];
  if (at >= data.byteLength) return 0;
  return size === 4 ? data.getUint32(at, true) : size === 2 ? data.getUint16(at, true) : data.getUint8(at);
}

function store(core: Core, address: number, size: number, value: number): void {
  const [{ data }, at, skew] = [core, address & dataMask(core) & -size, address & (size - 1)];
  // An unaligned store fills the whole unit, with part of the value and zeros.
  const botched = skew ? (value & (skew & 1 ? 0xff : 0xffff)) << (8 * skew) : value;
  for (let byte = 0; byte < size && at < data.byteLength; byte++) data.setUint8(at + byte, botched >> (8 * byte));
}

function setRegister(core: Core, number: number, value: number, size = 4): void {
  const kept = size === 4 ? 0 : -1 << (8 * size);
  if (number === Special.sp) core.cpu[number] = value & dataMask(core) & ~3;
  else if (number === Special.flags) core.cpu[number] = value & FLAG_BITS;
  else if (number !== Special.pc) core.cpu[number] = (core.cpu[number] & kept) | (value & ~kept);
}

function push(core: Core, value: number): void {
  setRegister(core, Special.sp, core.cpu[Special.sp] - 4);
  store(core, core.cpu[Special.sp], 4, value);
}

function pop(core: Core): number {
  const value = load(core, core.cpu[Special.sp], 4);
  setRegister(core, Special.sp, core.cpu[Special.sp] + 4);
  return value;
}

export function enterInterrupt(core: Core, vector: number): void {
  const { cpu } = core;
  const flags = cpu[Special.flags];
  push(core, cpu[Special.pc]);
  cpu[Special.flags] = (flags & ~(ENABLES | (ENABLES << SAVE_SHIFT))) | ((flags & ENABLES) << SAVE_SHIFT);
  cpu[Special.pc] = cpu[Special.iv0 + vector];
}

/** Says whether the handler was entered. A trap within it stops the processor. */
export function enterTrap(core: Core, reason: number): boolean {
  const { cpu } = core;
  if (cpu[Special.flags] & (1 << Flag.ta)) {
    core.exit();
    return false;
  }
  cpu[Special.flags] |= 1 << Flag.ta;
  cpu[Special.tstatus] = (cpu[Special.pc] & ((1 << REASON_SHIFT) - 1)) | (reason << REASON_SHIFT);
  push(core, cpu[Special.pc]);
  cpu[Special.pc] = cpu[Special.tv];
  return true;
}

function transfer(mode: number, portShift: number, base: number): Action {
  return (core, [offset, place]) => {
    const port = (core.cpu[Special.xtargets] >> portShift) & 7;
    core.transfer({ mode, port, base: core.cpu[base], offset, local: place & 0xffff, sizeLog2: (place >> 16) & 7 });
    return undefined;
  };
}

/** It gets the operands' values, or for memory the addresses, and may give a value for the first operand. */
// biome-ignore lint/suspicious/noConfusingVoidType: most actions give nothing
type Action = (core: Core, values: readonly number[], instruction: Instruction) => number | void;

const ACTIONS: Readonly<Record<string, Action>> = {
  ld: (core, [, address], { size }) => load(core, address, size),
  st: (core, [address, value], { size }) => store(core, address, size, value),
  push: (core, [value]) => push(core, value),
  pop,
  iord: (core, [, address]) => core.readIo(address),
  iords: (core, [, address]) => core.readIo(address),
  iowr: (core, [address, value]) => core.writeIo(address, value),
  iowrs: (core, [address, value]) => core.writeIo(address, value),
  itlb: (core, [page]) => void core.tlb(TlbCommand.ITLB, page),
  ptlb: (core, [, page]) => core.tlb(TlbCommand.PTLB, page),
  vtlb: (core, [, address]) => core.tlb(TlbCommand.VTLB, address),
  xcld: transfer(Transfer.CODE_LOAD, 0, Special.xcbase),
  // The manual's pseudocode takes the data's base from $xcbase, against its own prose.
  xdld: transfer(Transfer.DATA_LOAD, 8, Special.xdbase),
  xdst: transfer(Transfer.DATA_STORE, 12, Special.xdbase),
  // Transfers end at once.
  xcwait() {},
  xdwait() {},
  xdfence() {},
  exit: (core) => core.exit(),
};

/** Where a control instruction goes. The program counter is past it already. */
function targetOf(core: Core, { form }: Instruction, operand: number): number {
  const { cpu } = core;
  const [next, flags] = [cpu[Special.pc], cpu[Special.flags]];
  switch (form.name.split(" ", 1)[0]) {
    case "bra":
      return holds(form.subopcode, flags) ? next - form.length + operand : next;
    case "call":
      push(core, next);
      return operand;
    case "iret":
      cpu[Special.flags] = (flags & ~ENABLES) | ((flags >> SAVE_SHIFT) & ENABLES);
      return pop(core);
    case "ret":
      return pop(core);
    case "sleep":
      if (!((flags >> operand) & 1)) return next;
      core.sleep();
      return next - form.length;
    case "trap":
      enterTrap(core, form.subopcode & 3);
      return cpu[Special.pc];
    default:
      return operand;
  }
}

/** Runs the instruction at `$pc`, and gives the cycles that it took. */
export function execute(core: Core, instruction: Instruction): number {
  const { cpu } = core;
  const { form, size, operands } = instruction;
  const plain = ({ isRegister, value }: Value): number => (isRegister ? cpu[value] : value >>> 0);
  const values = operands.map(
    (operand: Operand) => (plain(operand) + (operand.index ? plain(operand.index) * size : 0)) >>> 0,
  );
  const next = (cpu[Special.pc] + form.length) >>> 0;
  cpu[Special.pc] = next;
  const compute = ARITHMETIC[form.name];
  if (compute) {
    const spare = 32 - 8 * size;
    const [a, b] = [values.at(-2) ?? 0, values.at(-1) ?? 0].map((value) => (value << spare) >>> spare);
    const carry = (cpu[Special.flags] >> Flag.c) & 1;
    const { result, changed, flags } = compute({ a, b, old: values[0], carry, bits: 8 * size });
    const target = operands[0].value;
    if (result !== undefined) setRegister(core, target, result, size);
    if (result === undefined || target < FIRST_SPECIAL)
      setRegister(core, Special.flags, (cpu[Special.flags] & ~changed) | (flags & changed));
    return form.name === "div" || form.name === "mod" ? Cycles.DIVISION : Cycles.PLAIN;
  }
  const action = ACTIONS[form.name];
  if (action) {
    const result = action(core, values, instruction);
    if (typeof result === "number") setRegister(core, operands[0].value, result, size);
    return Cycles.PLAIN;
  }
  cpu[Special.pc] = targetOf(core, instruction, values[0]);
  return cpu[Special.pc] === next ? Cycles.PLAIN : Cycles.BRANCH;
}
