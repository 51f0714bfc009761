import { block } from "../registers.ts";
import { component } from "../world.ts";

/** A GPIO register has eight lines of four bits each. */
export const GpioBit = { OUTPUT: 1, IS_INPUT: 2, LEVEL: 4 } as const;
export const GPIO_REGISTER_LINES = 8;
const GPIO = { count: 2, mask: 0x33333333, reset: 0x22222222 } as const;
/** Lines 0 to 15, and 16 to 31. */
const EDGES = { count: 2, stride: 0x20, fields: { RISE: [0, 15], FALL: [16, 31] } } as const;

export const Pnvio = block("PNVIO", 0x00e000, {
  GPIO_INTR_EN: { at: 0x050, ...EDGES },
  GPIO_INTR: { at: 0x054, ...EDGES, access: "write-one-to-clear" },
  GPIO_LOW: { at: 0x104, ...GPIO },
  GPIO_HIGH: { at: 0x280, ...GPIO },
  /** The monitor's DDC bus. Writing 1 lets a wire float high; reading gives the wires' levels. */
  I2C: { at: 0x138, mask: 7, reset: 7, fields: { SCL: 0, SDA: 1, SOFTWARE: 2 } },
});

export const EDID_I2C_ADDRESS = 0x50;
export const DdcPhase = { IDLE: 0, ADDRESS: 1, OFFSET: 2, DATA: 3 } as const;

/** The monitor's EEPROM. `bit` counts the clock pulses of the current byte, the ninth being its acknowledgement. */
export const Ddc = component("Ddc", () => ({ phase: DdcPhase.IDLE as number, bit: 0, byte: 0, offset: 0, sda: 1 }));
