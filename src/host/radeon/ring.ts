// The kernel's ring, its pool of indirect buffers, and the fences that follow them.
import { KIB } from "../../../components/arena.ts";
import { put } from "../../../components/registers.ts";
import type { Allocation, Device, HostChip, RunningChip } from "./chip.ts";

export const RING_BYTES = 16 * KIB;
export const IB_BYTES = 64 * KIB;
/** So few submissions are in flight that the ring cannot fill. */
export const IB_SLOTS = 4;

export class Ring {
  /** The last submission's number, which is also its fence's value. */
  submitted = 0;
  resets = 0;
  private finished = 0;
  private head = 0;
  private announced = 0;

  constructor(
    private readonly device: Device,
    private readonly kind: HostChip,
    private readonly chip: RunningChip,
    private readonly memory: Readonly<Record<"ring" | "pool" | "fence", Allocation>>,
  ) {
    device.write(kind.cp, kind.cp.RB_BASE, memory.ring.gpu / kind.ringBaseUnit);
    this.restart();
  }

  /** Whether a submission has finished. A card that has stopped short of it is reset, and its work dropped. */
  hasFinished(submission: number): boolean {
    if (submission <= this.finished) return true;
    const { bus } = this.device;
    this.kick();
    this.finished = Math.max(this.finished, bus.read(this.memory.fence.address));
    if (submission > this.finished && bus.idle) {
      bus.refuse("GPU_LOCKUP", "the card has stopped before a fence, so its ring is reset");
      this.resets++;
      this.restart();
      this.finished = this.submitted;
    }
    return submission <= this.finished;
  }

  hasRoom(): boolean {
    return this.hasFinished(this.submitted + 1 - IB_SLOTS);
  }

  submit(words: Uint32Array): void {
    const { pool } = this.memory;
    const slot = (++this.submitted % IB_SLOTS) * IB_BYTES;
    this.device.bus.writeWords(pool.address + slot, words);
    this.append([...this.chip.indirectBuffer(pool.gpu + slot, words.length), ...this.chip.fence(this.submitted)]);
  }

  kick(): void {
    if (this.announced === this.head) return;
    this.announced = this.head;
    this.device.write(this.kind.cp, this.kind.cp.RB_WPTR, this.head);
  }

  private append(words: readonly number[]): void {
    const { bus } = this.device;
    const { address } = this.memory.ring;
    const room = RING_BYTES / 4 - this.head;
    bus.writeWords(address + 4 * this.head, words.slice(0, room));
    if (words.length > room) bus.writeWords(address, words.slice(room));
    this.head = (this.head + words.length) % (RING_BYTES / 4);
  }

  private restart(): void {
    const { device } = this;
    const { cp } = this.kind;
    const control = put(cp.RB_CNTL.RB_BUFSZ, Math.log2(RING_BYTES / 8)) + put(cp.RB_CNTL.RB_NO_UPDATE);
    device.write(cp, cp.RB_CNTL, control + put(cp.RB_CNTL.RB_RPTR_WR_ENA));
    device.write(cp, cp.RB_RPTR_WR, 0);
    device.write(cp, cp.RB_WPTR, 0);
    device.write(cp, cp.RB_CNTL, control);
    this.head = 0;
    this.announced = 0;
  }
}
