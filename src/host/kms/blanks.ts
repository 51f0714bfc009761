// Vertical blanks as a program sees them. The card skips idle time, so its blanks come as fast as they are waited
// for; here they are held back to the mode's rate in real time.
import { type Call, EINVAL, LATER, OK } from "../drm.ts";
import { EventType, ObjectId, VblankType, WaitVblank } from "./abi.ts";
import type { DisplayDriver } from "./display.ts";

const EVENT_BYTES = 32;
const COUNTER_MASK = 0xffff;

/** The two words that a program gets back with its event. */
export type UserData = readonly [number, number];

function timeOfDay(): [seconds: number, microseconds: number] {
  const microseconds = Math.floor(1000 * (performance.timeOrigin + performance.now()));
  return [Math.floor(microseconds / 1e6), microseconds % 1e6];
}

export class Blanks {
  /** In milliseconds, or 0 while the CRTC is off. */
  private period = 0;
  private sequence = 0;
  private counted = 0;
  private lastAt = 0;
  private awaited = false;
  private readonly heldBack: { at: number; deliver(): void }[] = [];
  private waiters: { sequence: number; data?: UserData }[] = [];

  constructor(
    private readonly display: DisplayDriver,
    private readonly send: (event: Uint32Array) => void,
  ) {}

  /** The mode has changed. Whoever waits gets an answer at once. */
  restart(period: number): void {
    if (period !== this.period) this.counted = 0;
    this.period = period;
    this.answerWaiters(Number.POSITIVE_INFINITY);
  }

  /** The card has flipped or begun a blank. `then` runs when the program may know. */
  arrived(paced: boolean, then: () => void): void {
    const now = performance.now();
    const { blanks } = this.display;
    if (paced) this.lastAt = Math.max(this.lastAt + this.period, now);
    const deliver = (): void => {
      this.sequence += (blanks - this.counted) & COUNTER_MASK;
      this.counted = blanks;
      then();
      this.answerWaiters(this.sequence);
    };
    this.heldBack.push({ at: paced ? this.lastAt : now, deliver });
  }

  sendEvent(type: number, data: UserData): void {
    this.send(Uint32Array.of(type, EVENT_BYTES, ...data, ...timeOfDay(), this.sequence, ObjectId.CRTC));
  }

  /** Delivers what is due, and gives the milliseconds until more is. */
  poll(): number {
    const { heldBack } = this;
    while (heldBack.length > 0 && heldBack[0].at <= performance.now()) heldBack.shift()?.deliver();
    return heldBack.length > 0 ? heldBack[0].at - performance.now() : Number.POSITIVE_INFINITY;
  }

  wait(call: Call): number {
    const { RELATIVE, NEXT_ON_MISS, EVENT, OTHER_CRTC } = VblankType;
    const type = call.u32(WaitVblank.TYPE);
    if (!this.period || type & OTHER_CRTC) return EINVAL;
    let sequence = call.u32(WaitVblank.SEQUENCE) + (type & RELATIVE ? this.sequence : 0);
    if (type & NEXT_ON_MISS) sequence = Math.max(sequence, this.sequence + 1);
    // The call may be made again, so it is rewritten to mean the same later.
    call.setU32(WaitVblank.TYPE, type & ~(RELATIVE | NEXT_ON_MISS));
    call.setU32(WaitVblank.SEQUENCE, sequence);
    if (type & EVENT) this.waiters.push({ sequence, data: [call.u32(WaitVblank.DATA), call.u32(WaitVblank.DATA + 4)] });
    else if (sequence > this.sequence && !this.awaited) this.waiters.push({ sequence });
    this.answerWaiters(this.sequence);
    if (type & EVENT) return OK;
    if (sequence > this.sequence) return LATER;
    const [seconds, microseconds] = timeOfDay();
    call.setU32(WaitVblank.SEQUENCE, this.sequence);
    call.setU64(WaitVblank.SECONDS, seconds);
    call.setU64(WaitVblank.MICROSECONDS, microseconds);
    return OK;
  }

  private answerWaiters(reached: number): void {
    for (const { sequence, data } of this.waiters)
      if (data && sequence <= reached) this.sendEvent(EventType.VBLANK, data);
    this.waiters = this.waiters.filter(({ sequence }) => sequence > reached);
    if (this.waiters.length === 0 || this.awaited) return;
    this.awaited = true;
    this.display.awaitBlank(() =>
      this.arrived(true, () => {
        this.awaited = false;
      }),
    );
  }
}
