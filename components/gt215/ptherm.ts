import { block } from "../registers.ts";

export const AlarmEdge = { DISABLED: 0, RISING: 1, FALLING: 2, BOTH: 3 } as const;

/** What the converter reads from the diode. The die stays at 45 °C by the factory's calibration. */
export const DIODE_READING = 0x2000;
export const SLOPE_UNIT = 0x4000;
const [FACTORY_SLOPE, FACTORY_HALF_DEGREES] = [0x200, -422];

const RO = { access: "read-only" } as const;
const ALARMS = { mask: 0x1f, fields: { LOW_1: 0, HIGH_1: 1, CRITICAL: 2, LOW_0: 3, HIGH_0: 4 } } as const;
const CALIBRATION = { fields: { SLOPE: [0, 15], OFFSET: [16, 31] } } as const;
const [LOW, HIGH] = [{ mask: 0xff }, { mask: 0xff, reset: 0xff }];

/** envytools numbers the thresholds of the two windows: 1 and 2 are LOW_0 and HIGH_0, 3 and 4 are LOW_1 and HIGH_1. */
export const Ptherm = block("PTHERM", 0x020000, {
  ALARM: {
    at: 0x000,
    mask: 0x3ffff,
    fields: {
      CRITICAL_EDGE: [0, 1, AlarmEdge],
      LOW_0_EDGE: [2, 3, AlarmEdge],
      HIGH_0_EDGE: [4, 5, AlarmEdge],
      LOW_1_EDGE: [6, 7, AlarmEdge],
      HIGH_1_EDGE: [8, 9, AlarmEdge],
      CRITICAL: 20,
      LOW_0: 21,
      HIGH_0: 22,
      LOW_1: 23,
      HIGH_1: 24,
    },
  },
  SENSOR: {
    at: 0x008,
    mask: 0xffff8000,
    reset: 0x80000000,
    fields: { RAW: [0, 14], FORCE: 15, ADC_CLOCK_DIV: [16, 21], FORCED_TEMP: [22, 29], ENABLE: 31 },
  },
  CALIB_CONTROL: { at: 0x00c, fields: { SW_SLOPE: 0, SW_OFFSET: 1 } },
  SW_CALIB: { at: 0x010, ...CALIBRATION },
  HW_CALIB: { at: 0x014, ...CALIBRATION, ...RO, reset: ((FACTORY_HALF_DEGREES << 16) | FACTORY_SLOPE) >>> 0 },
  INTR_DISPATCH: { at: 0x0fc, ...ALARMS },
  INTR: { at: 0x100, ...ALARMS, access: "write-one-to-clear" },
  INTR_EN: { at: 0x134, ...ALARMS },
  TEMP_HIGH: { at: 0x400, ...RO },
  THRESHOLD_HIGH_1: { at: 0x414, ...HIGH },
  THRESHOLD_LOW_1: { at: 0x418, ...LOW },
  TEMP_LOW: { at: 0x444, ...RO, fields: { HALF: 7 } },
  THRESHOLD_CRITICAL: { at: 0x480, ...HIGH },
  CRITICAL_HYSTERESIS: { at: 0x484, ...LOW },
  THRESHOLD_HIGH_0: { at: 0x4c0, ...HIGH },
  THRESHOLD_LOW_0: { at: 0x4c4, ...LOW },
});

/** nouveau trusts the sensor only if the factory has calibrated it. */
export const Pfuse = block("PFUSE", 0x021000, { TEMP_CAL_OK: { at: 0x1a8, ...RO, reset: 1 } });

/** The sensor of the manual's chapter, in its G70 form. A real GT215 no longer has it. */
export const Therm = block("THERM", 0x0015b0, {
  CFG0: {
    at: 0x0,
    mask: 0xffff3fff,
    reset: 0x3fff,
    fields: { ALARM_HIGH: [0, 13], SENSOR_OFFSET: [16, 29], DISABLE: 30, ENABLE: 31 },
  },
  STATUS: { at: 0x4, mask: 0xfc000000, fields: { SENSOR_RAW: [0, 13], ALARM_HIGH: 16, ADC_CLOCK_DIV: [26, 31] } },
  CFG1: 0x8,
  TEMP_RANGE: { at: 0xc, mask: 0x3fff3fff, reset: 0x3fff0000, fields: { LOW: [0, 13], HIGH: [16, 29] } },
});
