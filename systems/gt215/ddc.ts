// The monitor's end of the DDC bus: an I²C EEPROM that holds its EDID.
import { EDID_BYTES, monitorEdid } from "../../components/edid.ts";
import { type Ddc, DdcPhase, EDID_I2C_ADDRESS } from "../../components/gt215/pnvio.ts";
import type { StateOf } from "../../components/world.ts";

type Eeprom = StateOf<typeof Ddc>;

/** The levels that the card drives. */
export interface Wires {
  readonly scl: number;
  readonly sda: number;
}

const EDID = monitorEdid();
const BYTE_BITS = 8;

/** Takes a byte from the card, and acknowledges it if it is meant for the EEPROM. */
function receive(ddc: Eeprom): void {
  if (ddc.phase === DdcPhase.OFFSET) ddc.offset = ddc.byte;
  else if (ddc.byte >> 1 !== EDID_I2C_ADDRESS) ddc.phase = DdcPhase.IDLE;
  ddc.sda = ddc.phase === DdcPhase.IDLE ? 1 : 0;
}

/** The EEPROM changes its output only while the clock is low. */
function clockFell(ddc: Eeprom): void {
  ddc.sda = 1;
  if (ddc.bit > BYTE_BITS) {
    ddc.bit = 0;
    if (ddc.phase === DdcPhase.DATA) ddc.offset = (ddc.offset + 1) % EDID_BYTES;
    else if (ddc.phase === DdcPhase.OFFSET) ddc.phase = DdcPhase.IDLE;
    else ddc.phase = ddc.byte & 1 ? DdcPhase.DATA : DdcPhase.OFFSET;
  }
  if (ddc.phase !== DdcPhase.DATA) {
    if (ddc.bit === BYTE_BITS) receive(ddc);
  } else if (ddc.bit < BYTE_BITS) ddc.sda = (EDID[ddc.offset % EDID_BYTES] >> (BYTE_BITS - 1 - ddc.bit)) & 1;
}

export function driveDdc(ddc: Eeprom, before: Wires, now: Wires): void {
  if (before.scl && now.scl) {
    // Data that falls under a high clock starts a transfer, and data that rises ends it.
    if (before.sda !== now.sda)
      Object.assign(ddc, { phase: now.sda ? DdcPhase.IDLE : DdcPhase.ADDRESS, bit: 0, sda: 1 });
  } else if (ddc.phase === DdcPhase.IDLE) ddc.sda = 1;
  else if (now.scl) {
    if (ddc.bit < BYTE_BITS) ddc.byte = ((ddc.byte << 1) | now.sda) & 0xff;
    else if (ddc.phase === DdcPhase.DATA && now.sda) ddc.phase = DdcPhase.IDLE;
    ddc.bit++;
  } else if (before.scl) clockFell(ddc);
}
