import { block } from "../registers.ts";
import { component } from "../world.ts";

export const Pnvio = block("PNVIO", 0x00e000, {
  /** The monitor's DDC bus. Writing 1 lets a wire float high; reading gives the wires' levels. */
  I2C: { at: 0x138, mask: 7, reset: 7, fields: { SCL: 0, SDA: 1, SOFTWARE: 2 } },
});

export const EDID_I2C_ADDRESS = 0x50;
export const DdcPhase = { IDLE: 0, ADDRESS: 1, OFFSET: 2, DATA: 3 } as const;

/** The monitor's EEPROM. `bit` counts the clock pulses of the current byte, the ninth being its acknowledgement. */
export const Ddc = component("Ddc", () => ({ phase: DdcPhase.IDLE as number, bit: 0, byte: 0, offset: 0, sda: 1 }));
