// The card's pins to the outside.
import { Ddc, GPIO_REGISTER_LINES, GpioBit, Pnvio } from "../../components/gt215/pnvio.ts";
import { get, put, type Register } from "../../components/registers.ts";
import { type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import type { Gt215 } from "./card.ts";
import { driveDdc, type Wires } from "./ddc.ts";
import { updateInterrupts } from "./interrupts.ts";
import { blockWith, perCard, type Unit } from "./units.ts";

const { I2C, GPIO_INTR, GPIO_INTR_EN } = Pnvio;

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

function updateLine(card: Gt215): void {
  const { registers } = partsOf(card);
  card.lines.pnvio.level = Number(
    [0, 1].some((half) => registers[GPIO_INTR.index + half] & registers[GPIO_INTR_EN.index + half]),
  );
  updateInterrupts(card);
}

/** Nothing is wired to the lines, so an input is low, and an output reads back. */
function gpio(register: Register, half: number): RegisterHook<Gt215> {
  return {
    write(card, value, element) {
      const { registers } = partsOf(card);
      for (let line = 0; line < GPIO_REGISTER_LINES; line++) {
        const bits = value >>> (4 * line);
        const high = (bits & (GpioBit.OUTPUT | GpioBit.IS_INPUT)) === GpioBit.OUTPUT;
        if (high === ((bits & GpioBit.LEVEL) !== 0)) continue;
        registers[register.index + element] ^= GpioBit.LEVEL << (4 * line);
        registers[GPIO_INTR.index + half] |= put(
          high ? GPIO_INTR.RISE : GPIO_INTR.FALL,
          1 << (element * GPIO_REGISTER_LINES + line),
        );
      }
      updateLine(card);
    },
  };
}

const hooks = new Map<Register, RegisterHook<Gt215>>([
  [I2C, i2c],
  [GPIO_INTR, { write: updateLine }],
  [GPIO_INTR_EN, { write: updateLine }],
  [Pnvio.GPIO_LOW, gpio(Pnvio.GPIO_LOW, 0)],
  [Pnvio.GPIO_HIGH, gpio(Pnvio.GPIO_HIGH, 1)],
]);

export const pnvio: Unit = {
  registers: new RegisterMap("BAR0", [{ table: Pnvio, state: (card) => partsOf(card).registers, hooks }]),
};
