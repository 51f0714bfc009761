// The generations of Intel's graphics that the decoder knows.

/** The first and the last generation that have something. */
export type Span = readonly [first: number, last: number];

export interface Generation {
  readonly number: number;
  readonly title: string;
  /** Its short name. */
  readonly code: string;
  /** Matches the four hex digits of its PCI device ids. */
  readonly devices: RegExp;
}

export const G45 = 4.5;
export const SANDY_BRIDGE = 6;

export const GENERATIONS: readonly Generation[] = [
  { number: 4, title: "965", code: "i965", devices: /^(29[7-9a]|2a[01])2$/ },
  { number: G45, title: "G45", code: "g45", devices: /^(2a4|2e[0-49])2$/ },
  { number: 5, title: "Ironlake", code: "ilk", devices: /^004[26]$/ },
  { number: SANDY_BRIDGE, title: "Sandy Bridge", code: "snb", devices: /^01[0-2][26a]$/ },
  { number: 7, title: "Ivy Bridge", code: "ivb", devices: /^(01[56][2567a]|0f3[0-3])$/ },
  { number: 7.5, title: "Haswell", code: "hsw", devices: /^0[4acd][0-2][26abe]$/ },
  { number: 8, title: "Broadwell", code: "bdw", devices: /^(16[0-3].|22b[0-3])$/ },
  { number: 9, title: "Skylake", code: "skl", devices: /^([15]9[0-3].|3e[9a].|9b..|87c[0a]|(0a|1a|5a|31)8[45])$/ },
  { number: 11, title: "Ice Lake", code: "icl", devices: /^(8a[57].|4e[5-7].|45[4-7].|984.)$/ },
];

export const within = (generation: number, [first, last]: Span): boolean => generation >= first && generation <= last;
