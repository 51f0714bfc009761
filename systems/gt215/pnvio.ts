// The card's pins to the outside.
import { Ddc, Pnvio } from "../../components/gt215/pnvio.ts";
import { get, put, type Register } from "../../components/registers.ts";
import { type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import type { Gt215 } from "./card.ts";
import { driveDdc, type Wires } from "./ddc.ts";
import { blockWith, perCard, type Unit } from "./units.ts";

const { I2C } = Pnvio;

const partsOf = perCard((card) => {
  const part = blockWith(card, Pnvio);
  return { registers: part(Pnvio), ddc: part(Ddc) };
});

const wiresIn = (word: number): Wires => ({ scl: get(word, I2C.SCL), sda: get(word, I2C.SDA) });

const i2c: RegisterHook<Gt215> = {
  read(card) {
    const { registers, ddc } = partsOf(card);
    return registers[I2C.index] & ~put(I2C.SDA, 1 - ddc.sda);
  },
  write: (card, value, _, previous) => driveDdc(partsOf(card).ddc, wiresIn(previous), wiresIn(value)),
};

const hooks = new Map<Register, RegisterHook<Gt215>>([[I2C, i2c]]);

export const pnvio: Unit = {
  registers: new RegisterMap("BAR0", [{ table: Pnvio, state: (card) => partsOf(card).registers, hooks }]),
};
