import { NEVER } from "../machine.ts";
import { component } from "../world.ts";

/** The blocks that most programs never use. Each one's number is its place in the `Agenda`. */
export const UnitId = { PDISPLAY: 0, PDAEMON: 1, PCOPY: 2, PNVIO: 3, PDAEMON_CONTROL: 4 } as const;
const UNITS = Object.keys(UnitId).length;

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
  /** The card's interrupt goes to PDAEMON. */
  redirected: false,
  /** The puller waits for the copy engine. */
  pullerHeld: false,
}));
