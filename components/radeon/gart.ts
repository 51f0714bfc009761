// The GART, a flat table in VRAM that maps a window of the card's addresses to the host's pages.

export const GART_PAGE = 4096;

/** An entry's first word has the flags, and the page's bus address shifted right. Other address bits must be 0. */
export interface PteFormat {
  readonly words: 1 | 2;
  readonly shift: number;
  /** All of these bits must be set for a read, or for a write. */
  readonly readable: number;
  readonly writable: number;
}

/** Where the memory controller puts the two memories. Ends are exclusive; a window that is off has none. */
export interface Apertures {
  readonly vramStart: number;
  readonly vramEnd: number;
  readonly gartStart: number;
  readonly gartEnd: number;
  /** The card's address of the GART's table. */
  readonly table: number;
}
