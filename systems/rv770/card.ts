import type { Clock, Memory } from "../../components/machine.ts";
import type { ShadingResults } from "../../components/raster.ts";
import type { Counters, Grouper } from "../../components/rv770/engine.ts";
import type { StateOf } from "../../components/world.ts";
import { guestFault, notImplemented } from "../faults.ts";
import type { Radeon } from "../radeon/chip.ts";

/** The card's components, looked up once. It holds no state of its own. */
export interface Rv770 extends Radeon {
  readonly clock: StateOf<typeof Clock>;
  readonly me: Uint32Array;
  readonly grbm: Uint32Array;
  readonly mc: Uint32Array;
  readonly ih: Uint32Array;
  readonly rlc: Uint32Array;
  readonly setup: Uint32Array;
  readonly context: Uint32Array;
  readonly constants: Uint32Array;
  readonly lds: StateOf<typeof Memory>;
  readonly sharedGprs: StateOf<typeof Memory>;
  readonly grouper: StateOf<typeof Grouper>;
  readonly counters: StateOf<typeof Counters>;
  readonly shading: StateOf<typeof ShadingResults>;
}

export function fault({ world }: Rv770, block: string, name: string, detail: string): void {
  guestFault(world, { block, name, detail });
}

export function gap({ world }: Rv770, block: string, detail: string): void {
  notImplemented(world, { block, name: "UNSUPPORTED", detail });
}

/** A count of up to 53 bits as two words. */
export function twoWords(value: number): number[] {
  return [value % 2 ** 32, Math.floor(value / 2 ** 32)];
}
