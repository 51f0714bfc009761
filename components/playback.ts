import { component } from "./world.ts";

/** What a host waits for. Addresses are the bus's. */
export type Wait =
  | { readonly kind: "waitIdle" }
  | { readonly kind: "waitInterrupt" }
  | { readonly kind: "waitTick"; readonly tick: number }
  | {
      readonly kind: "waitValue";
      readonly space: "memory" | "io";
      readonly address: number;
      readonly size: 1 | 2 | 4;
      readonly mask: number;
      readonly value: number;
    };

/** How far the host has got in its ROM. */
export const Playback = component("Playback", () => ({
  next: 0,
  wait: null as Wait | null,
  /** How many ticks of timers alone have passed without ending the wait. */
  timerTicks: 0,
  /** A script's variables, in decimal. Each name starts with `$`. */
  variables: {} as Record<string, string>,
  /** Why a script stopped early. */
  failure: null as { message: string; expectation: boolean } | null,
}));
