// The card as its driver sees it: the GTT, the ring and the status page, over the bus.
import { KIB, MIB } from "../../../components/arena.ts";
import { type Command, Mi, withHeader } from "../../../components/g45/commands.ts";
import {
  GTT_PAGES,
  GTT_WINDOW,
  Gtt,
  Interrupts,
  PAGE,
  Pte,
  StatusPage,
  Streamer,
} from "../../../components/g45/registers.ts";
import { encode } from "../../../components/g45/structure.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import type { HostBus, Region } from "../bus.ts";

/** The driver's own memory, after the firmware's. Graphics addresses are the same as physical ones. */
const TABLE = MIB;
const STATUS_PAGE = TABLE + 4 * GTT_PAGES[0];
const RING = { address: STATUS_PAGE + PAGE, size: 16 * KIB };
export const FIRST_FREE = 2 * MIB;
export const GTT_BYTES = GTT_PAGES[0] * PAGE;
const SEQUENCE_NUMBER = StatusPage.FIRST_FREE;
/** Each request fills this much of the ring. */
const REQUEST_WORDS = 8;

const words = <C extends Command>(command: C, values: Parameters<typeof encode<C>>[1], ...more: number[]): number[] =>
  withHeader(command, [...encode(command, values), ...more]);

export class Device {
  /** Requests are numbered from 1. */
  submitted = 0;
  resets = 0;
  private finished = 0;
  private tail = 0;
  private kicked = 0;
  private readonly mmio: number;

  constructor(readonly bus: HostBus) {
    this.mmio = bus.barAddress(0);
    this.write(Gtt.PGTBL_CTL, TABLE | put(Gtt.PGTBL_CTL.ENABLE));
    this.map(RING);
    this.write(Streamer.HWS_PGA, STATUS_PAGE);
    this.write(Streamer.RING_START, RING.address);
    this.write(Streamer.RING_CTL, put(Streamer.RING_CTL.PAGES, RING.size / PAGE - 1) | put(Streamer.RING_CTL.ENABLE));
    const { IER, IMR, EMR } = Interrupts;
    this.write(EMR, 0);
    this.write(IMR, ~put(IMR.MASTER_ERROR));
    this.write(IER, put(IER.MASTER_ERROR));
  }

  read({ at }: Register, element = 0): number {
    return this.bus.read(this.mmio + at + 4 * element);
  }

  write({ at }: Register, value: number): void {
    this.bus.write(this.mmio + at, value);
  }

  map({ address, size }: Region): void {
    const entries = Uint32Array.from({ length: size / PAGE }, (_, page) => (address + page * PAGE) | put(Pte.VALID));
    this.bus.writeWords(this.mmio + GTT_WINDOW + (4 * address) / PAGE, entries);
    this.write(Gtt.GFX_FLSH_CNTL, 0);
  }

  unmap({ address, size }: Region): void {
    this.bus.zero(this.mmio + GTT_WINDOW + (4 * address) / PAGE, (4 * size) / PAGE);
    this.write(Gtt.GFX_FLSH_CNTL, 0);
  }

  /** Queues a batch, which is not trusted, and then the write of its number. */
  submit(batch: number): void {
    const request = [
      ...words(Mi.BATCH_BUFFER_START, { ADDRESS: batch, GRAPHICS_ADDRESS: 1, NON_SECURE: 1 }),
      ...words(Mi.FLUSH, { INVALIDATE_STATE: 1 }),
      ...words(Mi.STORE_DATA_INDEX, { INDEX: SEQUENCE_NUMBER }, ++this.submitted),
      ...words(Mi.USER_INTERRUPT, {}),
      ...words(Mi.NOOP, {}),
    ];
    this.bus.writeWords(RING.address + this.tail, request);
    this.tail = (this.tail + 4 * REQUEST_WORDS) % RING.size;
  }

  kick(): void {
    if (this.kicked !== this.tail) this.write(Streamer.RING_TAIL, this.tail);
    this.kicked = this.tail;
  }

  /** A card that rests before a request's end has hung, and is reset. */
  hasFinished(request: number): boolean {
    if (request <= this.finished) return true;
    this.kick();
    this.finished = this.bus.read(STATUS_PAGE + 4 * SEQUENCE_NUMBER);
    if (request > this.finished && this.bus.idle) this.skipBatch();
    return request <= this.finished;
  }

  serviceInterrupt(): void {
    const { IIR, EIR } = Interrupts;
    this.write(EIR, this.read(EIR));
    this.write(IIR, this.read(IIR));
  }

  /** The ring's head is just past the start of the batch that hung, and goes on from there. */
  private skipBatch(): void {
    const { RING_HEAD } = Streamer;
    this.resets++;
    this.write(RING_HEAD, put(RING_HEAD.OFFSET, get(this.read(RING_HEAD), RING_HEAD.OFFSET)));
  }
}
