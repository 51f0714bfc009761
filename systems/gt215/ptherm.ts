// The thermal sensors and their alarms. The diode never changes, so only a write can move a reading or cross a threshold.
import { Pbus } from "../../components/gt215/pbus.ts";
import { AlarmEdge, DIODE_READING, Pfuse, Ptherm, SLOPE_UNIT, Therm } from "../../components/gt215/ptherm.ts";
import { UnitId } from "../../components/gt215/units.ts";
import { type Field, get, put, type Register, type RegisterTable, replace } from "../../components/registers.ts";
import { type RegisterBlock, type RegisterHook, RegisterMap } from "../bus/mmio.ts";
import type { Gt215 } from "./card.ts";
import { updateInterrupts } from "./interrupts.ts";
import { blockWith, perCard, schedule, type Unit } from "./units.ts";

const { ALARM, SENSOR, CALIB_CONTROL, HW_CALIB, INTR, INTR_DISPATCH, TEMP_LOW } = Ptherm;
const HOTTEST_HALF_DEGREES = 0x1ff;

const stateIn = (table: RegisterTable): ((card: Gt215) => Uint32Array) =>
  perCard((card) => blockWith(card, table)(table));
const [pthermOf, thermOf] = [stateIn(Ptherm), stateIn(Therm)];

function signed(word: number, field: Field): number {
  const value = get(word, field);
  return value > field.mask / 2 ? value - field.mask - 1 : value;
}

const rawOf = (registers: Uint32Array): number => get(registers[SENSOR.index], SENSOR.ENABLE) * DIODE_READING;

function halfDegrees(registers: Uint32Array): number {
  if (get(registers[SENSOR.index], SENSOR.FORCE)) return 2 * get(registers[SENSOR.index], SENSOR.FORCED_TEMP);
  const calibration = (own: Field, part: Field): number =>
    signed(registers[(get(registers[CALIB_CONTROL.index], own) ? Ptherm.SW_CALIB : HW_CALIB).index], part);
  const scaled = Math.floor((2 * rawOf(registers) * calibration(CALIB_CONTROL.SW_SLOPE, HW_CALIB.SLOPE)) / SLOPE_UNIT);
  return Math.min(Math.max(scaled + calibration(CALIB_CONTROL.SW_OFFSET, HW_CALIB.OFFSET), 0), HOTTEST_HALF_DEGREES);
}

function checkAlarms(card: Gt215): void {
  const registers = pthermOf(card);
  const degrees = halfDegrees(registers) >> 1;
  for (const name of ["CRITICAL", "HIGH_0", "HIGH_1", "LOW_0", "LOW_1"] as const) {
    const was = get(registers[ALARM.index], ALARM[name]);
    const slack = name === "CRITICAL" ? was * registers[Ptherm.CRITICAL_HYSTERESIS.index] : 0;
    const threshold = registers[Ptherm[`THRESHOLD_${name}`].index] - slack;
    const isLow = name.startsWith("LOW");
    const active = isLow ? degrees < threshold : degrees > threshold;
    if (Number(active) === was) continue;
    registers[ALARM.index] ^= put(ALARM[name]);
    const edge = active === isLow ? AlarmEdge.FALLING : AlarmEdge.RISING;
    if (get(registers[ALARM.index], ALARM[`${name}_EDGE`]) & edge) registers[INTR.index] |= put(INTR[name]);
  }
  card.lines.ptherm.level = Number((causesOf(registers) & ~registers[INTR_DISPATCH.index]) !== 0);
  updateInterrupts(card);
  schedule(card, UnitId.PDAEMON, 0, card.agenda.timers[UnitId.PDAEMON]);
}

const causesOf = (registers: Uint32Array): number => registers[INTR.index] & registers[Ptherm.INTR_EN.index];

export function interruptsDaemon(card: Gt215): boolean {
  return (causesOf(pthermOf(card)) & pthermOf(card)[INTR_DISPATCH.index]) !== 0;
}

const PTHERM_READS = new Map<Register, RegisterHook<Gt215>>([
  [SENSOR, { read: (card) => pthermOf(card)[SENSOR.index] | rawOf(pthermOf(card)) }],
  [
    Ptherm.TEMP_HIGH,
    {
      read: (card) => halfDegrees(pthermOf(card)) >> 1,
      // TEMP_LOW keeps the half degree that went with the last whole ones.
      afterRead: (card) => pthermOf(card).set([put(TEMP_LOW.HALF, halfDegrees(pthermOf(card)))], TEMP_LOW.index),
    },
  ],
]);

const { CFG0, STATUS, TEMP_RANGE } = Therm;

/** THERM's reading, and the PBUS interrupts whose conditions hold. */
function measure(registers: Uint32Array): { raw: number; conditions: number } {
  const [config, range] = [registers[CFG0.index], registers[TEMP_RANGE.index]];
  if (!get(config, CFG0.ENABLE) || get(config, CFG0.DISABLE)) return { raw: 0, conditions: 0 };
  const raw = (DIODE_READING + signed(config, CFG0.SENSOR_OFFSET)) & STATUS.SENSOR_RAW.mask;
  // The alarm is set above its threshold and cleared below it, so at the threshold it stays as it was.
  const alarm = raw + get(registers[STATUS.index], STATUS.ALARM_HIGH) > get(config, CFG0.ALARM_HIGH);
  const conditions =
    put(Pbus.INTR.THERM_ALARM, Number(alarm)) |
    put(Pbus.INTR.THERM_LOW, Number(raw < get(range, TEMP_RANGE.LOW))) |
    put(Pbus.INTR.THERM_HIGH, Number(raw > get(range, TEMP_RANGE.HIGH)));
  return { raw, conditions };
}

/** A condition interrupts as it begins to hold. */
function thermHook({ index }: Register): RegisterHook<Gt215> {
  return {
    write(card, _value, _element, previous) {
      const registers = thermOf(card);
      const [before, { raw, conditions }] = [measure(registers.with(index, previous)), measure(registers)];
      const status = replace(registers[STATUS.index], STATUS.SENSOR_RAW, raw);
      registers[STATUS.index] = replace(status, STATUS.ALARM_HIGH, get(conditions, Pbus.INTR.THERM_ALARM));
      card.pbus[Pbus.INTR.index] |= conditions & ~before.conditions;
      updateInterrupts(card);
    },
  };
}

const blocks: RegisterBlock<Gt215>[] = [
  {
    table: Ptherm,
    state: pthermOf,
    hooks: new Map(
      Ptherm.registers.map((register) => [register, { write: checkAlarms, ...PTHERM_READS.get(register) }]),
    ),
  },
  { table: Pfuse, state: stateIn(Pfuse) },
  {
    table: Therm,
    state: thermOf,
    hooks: new Map([CFG0, TEMP_RANGE].map((register) => [register, thermHook(register)])),
  },
];

export const thermal: Unit = { registers: new RegisterMap("BAR0", blocks) };
