export const KIB = 1024;
export const MIB = 1024 * KIB;
const WASM_PAGE = 64 * KIB;

/** The arena's first bytes are the back end's scratch space, and hold no machine state. */
export const SCRATCH_BYTES = 128 * MIB;
/** Under 2 GiB, so that every address is a positive 32-bit integer. Untouched pages cost nothing. */
export const ARENA_BYTES = SCRATCH_BYTES + 1664 * MIB + WASM_PAGE;

/** Stands for an arena address where there is none. */
export const NOWHERE = -1;

/** The one shared memory that holds all emulated memory. */
export interface Arena {
  readonly memory: WebAssembly.Memory;
  readonly u8: Uint8Array;
  readonly u32: Uint32Array;
  readonly i32: Int32Array;
  readonly f32: Float32Array;
  readonly view: DataView;
}

function arenaOver(memory: WebAssembly.Memory): Arena {
  const { buffer } = memory;
  return {
    memory,
    u8: new Uint8Array(buffer),
    u32: new Uint32Array(buffer),
    i32: new Int32Array(buffer),
    f32: new Float32Array(buffer),
    view: new DataView(buffer),
  };
}

export const ARENA_PAGES = ARENA_BYTES / WASM_PAGE;

export function createArena(): Arena {
  return arenaOver(new WebAssembly.Memory({ initial: ARENA_PAGES, maximum: ARENA_PAGES, shared: true }));
}
