import { NEVER } from "../machine.ts";
import { component } from "../world.ts";

/** The blocks that most programs never use. Each one's number is its place in the `Agenda`. */
export const UnitId = { PDISPLAY: 0, PDAEMON: 1, PCOPY: 2, PNVIO: 3 } as const;
const UNITS = Object.keys(UnitId).length;

/** When each unit next has work, and when its next timer runs out; and the earliest of each kind. */
export const Agenda = component("Agenda", () => ({
  work: new Array<number>(UNITS).fill(NEVER),
  timers: new Array<number>(UNITS).fill(NEVER),
  firstWork: NEVER,
  firstTimer: NEVER,
}));
