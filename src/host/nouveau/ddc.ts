// Reads the monitor's EDID, by driving the two wires of its I²C bus.
import { EDID_BYTES } from "../../../components/edid.ts";
import { EDID_I2C_ADDRESS, Pnvio } from "../../../components/gt215/pnvio.ts";
import { get, put } from "../../../components/registers.ts";
import type { Device } from "./device.ts";

const { I2C } = Pnvio;
const RELEASED = 0xff;

export function readEdid(device: Device): Uint8Array {
  const drive = (scl: number, sda: number): void =>
    device.write(Pnvio, I2C, put(I2C.SOFTWARE) | put(I2C.SCL, scl) | put(I2C.SDA, sda));
  const exchangeBit = (bit: number): number => {
    drive(0, bit);
    drive(1, bit);
    return get(device.read(Pnvio, I2C), I2C.SDA);
  };
  const exchangeByte = (byte: number, ninth = 1): number => {
    let received = 0;
    for (let bit = 7; bit >= 0; bit--) received = (received << 1) | exchangeBit((byte >> bit) & 1);
    exchangeBit(ninth);
    return received;
  };
  const start = (reading: number): void => {
    exchangeBit(1);
    drive(1, 0);
    exchangeByte((EDID_I2C_ADDRESS << 1) | reading);
  };
  start(0);
  exchangeByte(0);
  start(1);
  const edid = Uint8Array.from({ length: EDID_BYTES }, (_, at) =>
    exchangeByte(RELEASED, Number(at === EDID_BYTES - 1)),
  );
  exchangeBit(0);
  drive(1, 1);
  return edid;
}
