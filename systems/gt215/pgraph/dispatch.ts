// Checks each method against its class's table and runs it; carries long jobs from tick to tick.
import { NOWHERE } from "../../../components/arena.ts";
import { CommonMethods } from "../../../components/gt215/object.ts";
import { PullerMethods } from "../../../components/gt215/pfifo.ts";
import { Dispatch, Job, ObjectClass, Pgraph } from "../../../components/gt215/pgraph.ts";
import { NEVER } from "../../../components/machine.ts";
import { get, hex, put } from "../../../components/registers.ts";
import { readArena } from "../../bus/memory.ts";
import { cardSystem, type Gt215 } from "../card.ts";
import { VmUsers } from "../vm/users.ts";
import { locateObject } from "../vm/walk.ts";
import { computeClass, stepGrid } from "./compute/class.ts";
import { switchContext } from "./context.ts";
import { m2mfClass, stepTransfer } from "./m2mf.ts";
import { type GraphClass, writeNotifier } from "./object-class.ts";
import { dataError, interruptPgraph, pgraphError, pgraphReadyAt, pgraphTakesMore, spend } from "./status.ts";
import { threeDClass } from "./three-d/class.ts";
import { stepDrawArrays } from "./three-d/vertices.ts";
import { stepBlit } from "./two-d/blit.ts";
import { twoDClass } from "./two-d/class.ts";
import { stepShape } from "./two-d/solid.ts";

function classOf(objectClass: number): GraphClass | undefined {
  if (objectClass === ObjectClass.THREE_D) return threeDClass;
  if (objectClass === ObjectClass.TWO_D) return twoDClass;
  if (objectClass === ObjectClass.M2MF) return m2mfClass;
  return objectClass === ObjectClass.COMPUTE ? computeClass : undefined;
}

function bind(card: Gt215, channel: number, subchannel: number, selector: number): void {
  const object = locateObject(card, channel, selector);
  const objectClass = object === NOWHERE ? 0 : readArena(card.world, object, 2);
  card.dispatch[Dispatch.CLASS.index + subchannel] = objectClass;
  if (classOf(objectClass) || objectClass === ObjectClass.NULL) return;
  pgraphError(card, Pgraph.INTR.ILLEGAL_CLASS, "ILLEGAL_CLASS", `PGRAPH has no class ${hex(objectClass, 4)}`);
}

/** NOTIFY takes effect when the method after it is done. */
function notifyIfAsked(card: Gt215, state: Uint32Array): void {
  const { dispatch, activity } = card;
  const pending = dispatch[Dispatch.NOTIFY_PENDING.index];
  if (!pending || activity.method === CommonMethods.NOTIFY.at || dispatch[Dispatch.JOB.index] !== Job.NONE) return;
  dispatch[Dispatch.NOTIFY_PENDING.index] = 0;
  writeNotifier(card, VmUsers.NOTIFY, state, 0);
  if (get(pending, Dispatch.NOTIFY_PENDING.AWAKEN)) interruptPgraph(card, Pgraph.INTR.NOTIFY);
}

export function pgraphMethod(card: Gt215, channel: number, subchannel: number, offset: number, data: number): void {
  const { activity } = card;
  activity.subchannel = subchannel;
  activity.method = offset;
  activity.data = data;
  const loaded = put(Pgraph.CHANNEL.DESCRIPTOR, channel) | put(Pgraph.CHANNEL.LOADED);
  if (card.pgraph[Pgraph.CHANNEL.index] ^ loaded) switchContext(card, channel);
  spend(card, 1);
  if (offset === PullerMethods.OBJECT.at) {
    bind(card, channel, subchannel, data);
    return;
  }
  const objectClass = classOf(card.dispatch[Dispatch.CLASS.index + subchannel]);
  const method = objectClass?.methods[offset >> 2];
  if (!objectClass || !method) {
    pgraphError(card, Pgraph.INTR.ILLEGAL_MTHD, "ILLEGAL_MTHD", "the class has no such method");
  } else if (data & method.reserved) {
    dataError(card, "INVALID_BITFIELD", `only the bits ${hex(method.register.mask)} may be set`);
  } else if (method.valid && !method.valid.has(data)) {
    dataError(card, "INVALID_ENUM", "the method has no such value");
  } else {
    const state = objectClass.state(card);
    if (method.beforeChange && state[offset >> 2] !== data) method.beforeChange(card);
    state[offset >> 2] = data;
    method.action?.(card, data, method.element);
    notifyIfAsked(card, state);
  }
}

/**
 * Gives the method that was just executed more data, as `pgraphMethod` would but with its checks made once. It stops
 * at a word that needs them, or when PGRAPH takes no more, and says how many words it took.
 */
export function repeatMethod(card: Gt215, words: Uint32Array, first: number, count: number): number {
  const { activity, dispatch } = card;
  const index = activity.method >> 2;
  const objectClass = classOf(dispatch[Dispatch.CLASS.index + activity.subchannel]);
  const method = objectClass?.methods[index];
  if (!objectClass || !method || method.valid || method.beforeChange) return 0;
  if (dispatch[Dispatch.NOTIFY_PENDING.index]) return 0;
  const state = objectClass.state(card);
  const { action, element, reserved } = method;
  let taken = 0;
  while (taken < count && (words[first + taken] & reserved) === 0 && pgraphTakesMore(card)) {
    const data = words[first + taken++];
    activity.data = data;
    activity.readyAt++;
    state[index] = data;
    action?.(card, data, element);
  }
  return taken;
}

/** Does a bounded part of a job, pays for it, and says whether the job is over. */
const JOB_STEPS: Readonly<Record<number, (card: Gt215) => boolean>> = {
  [Job.M2MF]: stepTransfer,
  [Job.RECTANGLE]: stepShape,
  [Job.BLIT]: stepBlit,
  [Job.DRAW_ARRAYS]: stepDrawArrays,
  [Job.GRID]: stepGrid,
};

const hasJob = (card: Gt215): boolean => card.dispatch[Dispatch.JOB.index] !== Job.NONE;

function due(card: Gt215): number {
  const readyAt = pgraphReadyAt(card);
  // The last tick of paid work is run too, so that the card is not idle before it.
  return hasJob(card) || readyAt >= Math.max(card.clock.now, 1) ? readyAt : NEVER;
}

function continueJob(card: Gt215): void {
  const { dispatch } = card;
  while (hasJob(card) && pgraphReadyAt(card) <= card.clock.now) {
    spend(card, 1);
    // A context that the guest has overwritten may name no job at all.
    if (JOB_STEPS[dispatch[Dispatch.JOB.index]]?.(card) === false) continue;
    dispatch[Dispatch.JOB.index] = Job.NONE;
    const state = classOf(dispatch[Dispatch.CLASS.index + card.activity.subchannel])?.state(card);
    if (state) notifyIfAsked(card, state);
  }
}

export const pgraphSystem = cardSystem("PGRAPH", due, continueJob);
