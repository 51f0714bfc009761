// The library: a machine that a test can drive. docs/commands.md shows its use.
import type { Fault } from "../components/machine.ts";
import type { Picture } from "../systems/raster/picture.ts";
import { Debugger } from "./debug/debugger.ts";
import { openProgram, playerFor } from "./debug/program.ts";
import { Travel } from "./debug/travel.ts";
import { InputError } from "./errors.ts";

export {
  type AMdeviceInfo,
  type AMmanagedDevice,
  amCloseManagedConnection,
  amCommandBufferConsumed,
  amOpenManagedConnection,
  amSubmitCommandBuffer,
} from "./ctm.ts";
export type { Fault, Picture };
export { InputError };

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
  readonly #debugger: Debugger;

  constructor({ rom, ...options }: MachineOptions = {}) {
    this.#debugger = new Debugger(new Travel(playerFor(rom === undefined ? undefined : openProgram(rom), options)));
  }

  get ticks(): number {
    return this.#debugger.machine.ticks;
  }

  get faults(): Fault[] {
    return structuredClone([...this.#debugger.machine.faults]);
  }

  /** Runs one of the prompt's commands. `value` is what follows its OK. */
  command(line: string): { value: string; lines: string[] } {
    const { status = "ok", value = "", events = [], lines = [] } = this.#debugger.execute(line) ?? {};
    if (status !== "ok") throw new InputError(value);
    return { value, lines: [...events, ...lines] };
  }

  /** A register or a field, such as `PMC.ID.GPU_ID`, without the effects of reading it. */
  read(name: string): number {
    return Number(this.command(`print ${name}`).value);
  }

  write(name: string, value: number): void {
    this.command(`write ${name} ${BigInt(value)}`);
  }

  tick(count = 1): void {
    this.command(`tick ${count}`);
  }

  /** Runs to a breakpoint or until nothing moves, and says whether the ROM has ended and the card is idle. */
  run(): boolean {
    this.command("continue");
    return this.#debugger.player.outcome === "finished";
  }

  picture(): Picture | undefined {
    return this.#debugger.machine.picture();
  }

  /** Ends the machine's threads. */
  close(): void {
    this.#debugger.machine.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
