import { NEVER } from "../machine.ts";
import { component } from "../world.ts";

/** The blocks that most programs never use. Each one's number is its place in the `Agenda`. */
export const UnitId = {
  PDISPLAY: 0,
  PDAEMON: 1,
  PCOPY: 2,
  PNVIO: 3,
  PDAEMON_CONTROL: 4,
  PCOUNTER: 5,
  THERMAL: 6,
  PROM: 7,
} as const;
/** The units after PCOUNTER never ask for a tick. */
const UNITS = UnitId.PCOUNTER + 1;

/** A debugger is told of a falcon's instruction as of a command at this address, plus the unit's number. */
export const UNIT_COMMAND = 0x10000;

/** When each unit next has work, and when its next timer runs out; and the earliest of each kind. */
export const Agenda = component("Agenda", () => ({
  work: new Array<number>(UNITS).fill(NEVER),
  timers: new Array<number>(UNITS).fill(NEVER),
  firstWork: NEVER,
  firstTimer: NEVER,
  /** PDAEMON wants to run in every tick that runs at all. */
  sampling: false,
  /** So does PCOUNTER, which wants to hear of every pulse too. */
  counting: false,
  /** The card's interrupt goes to PDAEMON. */
  redirected: false,
  /** The puller waits for the copy engine. */
  pullerHeld: false,
}));
