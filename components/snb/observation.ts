// The observation architecture: performance counters, their triggers and their reports.
import { bitFields, block } from "../registers.ts";
import { component } from "../world.ts";

const A_COUNTERS = 29;
export const B_COUNTERS = 4;
/** The B counters and then the C counters, one for each signal. */
export const NOA_COUNTERS = 16;
export const GPU_BUSY = 25;

/** The manual does not say what is on the NOA bus, so these signals are our own. */
export const Noa = bitFields({
  ALWAYS: 0,
  BUSY: 1,
  IN_BATCH: 2,
  NON_SECURE: 3,
  WAITING: 4,
  DRAWING: 5,
  RING_PENDING: 6,
  INTERRUPT: 7,
  NOPID: [8, 15],
});

const CompareFunction = {
  ANY_EQUAL: 0,
  GREATER: 1,
  EQUAL: 2,
  GREATER_OR_EQUAL: 3,
  LESS: 4,
  NOT_EQUAL: 5,
  LESS_OR_EQUAL: 6,
} as const;

const TRIGGER = {
  INVERT_A: [0, 15],
  INVERT_B: [16, 19],
  INVERT_C: [20, 21],
  INVERT_D: 22,
  THRESHOLD_ENABLE: 23,
} as const;
const CEC = { count: B_COUNTERS, stride: 8 } as const;

export const Oa = block("OA", 0, {
  OACONTROL: {
    at: 0x2360,
    fields: {
      ENABLE: 0,
      ONE_CONTEXT: 1,
      COUNTER_SELECT: [2, 4],
      TIMER_ENABLE: 5,
      TIMER_PERIOD: [6, 11],
      CONTEXT: [12, 31],
    },
  },
  OASTATUS1: {
    at: 0x2364,
    fields: { REPORT_LOST: 0, BUFFER_OVERFLOW: 1, COUNTER_OVERFLOW: 2, SIZE: [3, 5], TAIL: [6, 31] },
  },
  /** The manual marks it read-only, and yet has software move the head. */
  OASTATUS2: { at: 0x2368, mask: 0xffffffc0, fields: { HEAD: [6, 31] } },
  OANOASELECT: 0x236c,
  /** The fourth register of a trigger selects its inputs 0 to 7, and the third 8 to 15. */
  OAREPORTTRIG4: 0x2370,
  OAREPORTTRIG3: 0x2374,
  OAREPORTTRIG2: { at: 0x2378, mask: 0xffffff, fields: TRIGGER },
  OAREPORTTRIG1: { at: 0x237c, fields: { THRESHOLD: [0, 15], OCCURRENCE: [16, 31] } },
  OASTARTTRIG4: 0x2380,
  OASTARTTRIG3: 0x2384,
  OASTARTTRIG2: { at: 0x2388, mask: 0xf0ffffff, fields: { ...TRIGGER, BOOLEAN_EVENT: [28, 31] } },
  OASTARTTRIG1: { at: 0x238c, mask: 0xffff, fields: { THRESHOLD: [0, 15] } },
  CEC_COMPARE: {
    ...CEC,
    at: 0x2390,
    mask: 0x1fffff,
    fields: { FUNCTION: [0, 2, CompareFunction], VALUE: [3, 18], CLOCK_DOMAIN: [19, 20] },
  },
  CEC_MASK: { ...CEC, at: 0x2394, fields: { IGNORED: [0, 15], DELAYED: [16, 31] } },
  OABUFFER: { at: 0x23b0, mask: 0xffffffc0 },
});

/** They are not on the bus: a host sees them only in reports. */
export const Counters = block("COUNTERS", 0, {
  A: { at: 0, count: A_COUNTERS },
  B: { at: 0x80, count: B_COUNTERS },
  C: { at: 0x90, count: NOA_COUNTERS - B_COUNTERS },
});

/**
 * The counters are up to date until `clock`, and the bus has held `signals` since. `previous` and `events` are those of
 * the clock before. `held` says for how many clocks each trigger's logic has been true.
 */
export const Observer = component("Observer", () => ({
  clock: 0,
  signals: 0,
  previous: 0,
  events: 0,
  held: [0, 0],
  started: false,
  triggered: false,
  writesUntil: 0,
}));
