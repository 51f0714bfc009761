// The command macro processor of VP2.
import { block, methods } from "../registers.ts";
import { component } from "../world.ts";

export const MACRO_CELLS = 512;
export const BANK_REGISTERS = 8;
/** The globals that stand for the LUT's selected entry, and for the predicates. */
export const Global = { LUT: 6, PREDICATES: 7 } as const;

/** Offsets are those of PVP2's XLMI space. */
export const Macro = block("MACRO", 0, {
  LUT: { at: 0x2c800, count: 32 },
  PARAM_A: { at: 0x2c880, count: BANK_REGISTERS },
  PARAM_B: { at: 0x2c900, count: BANK_REGISTERS },
  GLOBAL: { at: 0x2c980, count: BANK_REGISTERS },
  PARAM_SEL: { at: 0x2cb80, mask: 1, values: { CODE_A_CMD_B: 0, CODE_B_CMD_A: 1 } },
  RUNNING: { at: 0x2cc00, mask: 1 },
  PC: { at: 0x2cc80, mask: MACRO_CELLS - 1 },
  DATAHI: { at: 0x2cd00, mask: 0xff },
  LUTIDX: { at: 0x2cd80, mask: 0x1f },
  CACC: 0x2ce00,
  CMD: { at: 0x2ce80, mask: 0x1fffc },
  DACC: 0x2cf00,
  DATA: 0x2cf80,
  CODE_SEL: { at: 0x2d780, mask: 1 },
  CODE: { at: 0x2d800, count: MACRO_CELLS },
});

export const MACRO_COMMANDS = { first: 0xc000, end: 0xe000 } as const;

export const MacroCommands = methods("MACRO", {
  MACRO_PARAM: { at: 0xc000, count: BANK_REGISTERS },
  MACRO_GLOBAL: { at: 0xc020, count: BANK_REGISTERS },
  MACRO_LUT: { at: 0xc080, count: 32 },
  MACRO_EXEC: 0xc100,
  MACRO_DATAHI: 0xc200,
  MACRO_CODE: { at: 0xd000, count: 2 * MACRO_CELLS },
});

export const MacroCore = component("MacroCore", () => ({
  /** The low and the high word of each cell. */
  code: new Uint32Array(2 * MACRO_CELLS),
  /** The first cell behind those that were written. */
  end: 0,
  /** The host's commands, each an address and its data, and how many of those words have been taken. */
  commands: [] as number[],
  taken: 0,
  /** What has gone to the vector processor: a command, its data and its high data in turn. */
  output: [] as number[],
}));
