type CommandKind =
  "increasing" | "non-increasing" | "long non-increasing" | "old jump" | "jump" | "call" | "return" | "SLI conditional";

interface CommandForm {
  readonly kind: CommandKind;
  readonly mask: number;
  readonly match: number;
  /** The submission mode that has the command, if only one does. */
  readonly only?: "IB" | "DMA";
}

const FORMS: readonly CommandForm[] = [
  { kind: "increasing", mask: 0xe0030003, match: 0x00000000 },
  { kind: "non-increasing", mask: 0xe0030003, match: 0x40000000 },
  { kind: "long non-increasing", mask: 0xffff0003, match: 0x00030000, only: "IB" },
  { kind: "SLI conditional", mask: 0xffff0003, match: 0x00010000 },
  { kind: "old jump", mask: 0xe0000003, match: 0x20000000, only: "DMA" },
  { kind: "jump", mask: 0x00000003, match: 0x00000001, only: "DMA" },
  { kind: "call", mask: 0x00000003, match: 0x00000002, only: "DMA" },
  { kind: "return", mask: 0xffffffff, match: 0x00020000, only: "DMA" },
];

/** What the first word of a command is, if it is valid in the mode. */
export function commandKind(word: number, mode: "IB" | "DMA"): CommandKind | undefined {
  for (let index = 0; index < FORMS.length; index++) {
    const { kind, mask, match, only } = FORMS[index];
    if ((word & mask) === match && (only ?? mode) === mode) return kind;
  }
  return undefined;
}

export function jumpTarget(word: number, kind: CommandKind): number {
  return (word & (kind === "old jump" ? 0x1ffffffc : 0xfffffffc)) >>> 0;
}

export function sliMask(word: number): number {
  return (word >>> 4) & 0xfff;
}
