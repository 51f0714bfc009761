import { block } from "../registers.ts";
import { component } from "../world.ts";

export const VGA_STACK_BYTES = 0x200;
export const RomTarget = { VRAM: 1, SYSRAM_SNOOP: 2, SYSRAM_NOSNOOP: 3 } as const;
/** Mutexes 0 to 31, and 32 to 63. */
const HALVES = { count: 2 } as const;

export const Vga = block("VGA", 0x619e00, {
  STACK_VAL: { at: 0x40, mask: 0xff },
  STACK_CTRL: { at: 0x44, mask: 3, fields: { PUSH: 0, POP: 1, EMPTY: 4, FULL: 5, OVERFLOW: 6, UNDERFLOW: 7 } },
  STACK_CONFIG: { at: 0x48, mask: 7, fields: { AUTO_PUSH: 0, AUTO_POP: 1, READ_BEFORE_POP: 2 } },
  STACK_SP: { at: 0x4c, mask: 0x3ff },
  MUTEX_TRYLOCK_A: { at: 0x80, ...HALVES },
  MUTEX_UNLOCK_A: { at: 0x88, ...HALVES },
  MUTEX_TRYLOCK_B: { at: 0x90, ...HALVES },
  MUTEX_UNLOCK_B: { at: 0x98, ...HALVES },
  ROM_WINDOW: { at: 0x104, mask: 0xffffff0b, fields: { TARGET: [0, 1, RomTarget], ENABLE: 3, BASE: [8, 31] } },
});

/** `popped` is the manual's RVAL. STACK_VAL holds its WVAL, and each TRYLOCK register what that client has locked. */
export const VgaStack = component("VgaStack", () => ({ cells: new Uint8Array(VGA_STACK_BYTES), popped: 0 }));
