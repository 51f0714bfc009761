// The VP1 video processor, in its G80 variant. The manual gives it no host registers.
import { bitFields } from "../registers.ts";
import { component } from "../world.ts";

export const COMPONENTS = 16;
export const BANKS = 16;
export const DATA_STORE_BYTES = 0x2000;
/** Our own limit: the chip fetches its code from memory. */
export const MOST_INSTRUCTIONS = 0x4000;

export const Condition = bitFields({ SCALAR: [0, 7], ROTATION: [4, 5], LONG: [8, 9], END: 10, TRUE: 15 });
export const AddressRegister = bitFields({ ADDR: [0, 15], LIMIT: [16, 29], STRIDE: [30, 31] });

export const Vp1Control = component("Vp1Control", () => ({
  code: new Uint32Array(MOST_INSTRUCTIONS),
  end: 0,
  pc: 0,
  c: new Uint16Array(4).fill(1 << Condition.TRUE.shift),
  l: new Uint16Array(4),
  m: new Uint32Array(64),
  x: new Uint32Array(16),
  /** With bit 0, ties are rounded down. */
  uccfg: new Uint32Array(1),
}));

export const Vp1Scalar = component("Vp1Scalar", () => ({ r: new Uint32Array(31) }));

export const Vp1Vector = component("Vp1Vector", () => ({
  v: new Uint8Array(32 * COMPONENTS),
  /** The sign flags in the low half, and the zero flags in the high. */
  vc: new Uint32Array(4),
  va: new Int32Array(COMPONENTS),
  vx: new Uint8Array(COMPONENTS),
}));

export const Vp1Address = component("Vp1Address", () => ({
  a: new Uint32Array(32),
  /** The data store, bank after bank. */
  store: new Uint8Array(DATA_STORE_BYTES),
}));
