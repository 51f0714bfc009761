// The library's types, apart from its source, which would otherwise have to pass each user's compiler options.
/// <reference lib="esnext.disposable" />

export interface Fault {
  /** When it first occurred. */
  tick: number;
  /** `guest` is a driver's mistake, raised as the hardware would; `not implemented` is a gap of the emulator. */
  kind: "guest" | "not implemented";
  block: string;
  name: string;
  detail: string;
  address?: number;
  value?: number;
  count: number;
}

/** Rows from the top down, four bytes a pixel. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly rgba: Uint8Array;
}

/** Bad usage or input. The message names the place, the cause and the mend. */
export class InputError extends Error {
  readonly name: "InputError";
}

export interface MachineOptions {
  /** Unless given, the ROM's card, or else `gt215`. */
  readonly card?: string;
  /** The path of a recording or a script, which is loaded paused at tick 0. */
  readonly rom?: string;
  readonly threads?: number;
  readonly engine?: "jit" | "interpreter";
  /** As `--exact`. */
  readonly exact?: boolean;
}

/** A PC with one card. Bad input, and a command that would answer FAIL, throw an `InputError`. */
export class Machine {
  constructor(options?: MachineOptions);
  get ticks(): number;
  get faults(): Fault[];
  /** Runs one of the prompt's commands. `value` is what follows its OK. */
  command(line: string): { value: string; lines: string[] };
  /** A register or a field, such as `PMC.ID.GPU_ID`, without the effects of reading it. */
  read(name: string): number;
  write(name: string, value: number): void;
  tick(count?: number): void;
  /** Runs to a breakpoint or until nothing moves, and says whether the ROM has ended and the card is idle. */
  run(): boolean;
  picture(): Picture | undefined;
  /** Ends the machine's threads. */
  close(): void;
  [Symbol.dispose](): void;
}

/** Where CTM's two memories lie among the card's addresses. */
export interface AMdeviceInfo {
  baseAddressGPU: number;
  arenaSizeGPU: number;
  baseAddressSYS: number;
  arenaSizeSYS: number;
  /** System memory itself, as the host sees it. */
  baseAddressCPU: Uint8Array;
}

export interface AMmanagedDevice {
  /** The card's warnings and errors so far. */
  readonly faults: Fault[];
  readonly ticks: number;
}

/** Fills in `info`. Gives `null` for any name but "r580" and the empty one. */
export function amOpenManagedConnection(name: string | null, info: Partial<AMdeviceInfo>): AMmanagedDevice | null;
/** `size` counts words. Gives the submission's number, or 0 if the buffer does not lie in the card's memories. */
export function amSubmitCommandBuffer(device: AMmanagedDevice, address: number, size: number): number;
/** The card works only during this call, so a program asks until it gets 1. */
export function amCommandBufferConsumed(device: AMmanagedDevice, buffer: number): number;
export function amCloseManagedConnection(device: AMmanagedDevice): void;
