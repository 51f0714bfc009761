// Linux's mode setting for one CRTC, without its atomic form.
import { constants } from "node:os";
import { monitorEdid, type Timing } from "../../../components/edid.ts";
import { type Call, EINVAL, ENOENT, LATER, OK } from "../drm.ts";
import { Crtc, Cursor, CursorFlag, EventType, Flip, FlipFlag, Gamma, Mode, ObjectId, Word } from "./abi.ts";
import { Blanks, type UserData } from "./blanks.ts";
import { CURSOR_SIDE, type DisplayDriver, GAMMA_SIZE, type SharedBuffers, type View } from "./display.ts";
import { Framebuffers } from "./framebuffers.ts";
import { Outputs, periodInMilliseconds, returnArray, setWords, timingOf, wordsOf } from "./outputs.ts";

const { EBUSY, ENOSPC } = constants.errno;
const SAME_FRAMEBUFFER = 0xffffffff;
const MODE_WORDS = Mode.BYTES / 4;

const fits = ({ timing, framebuffer, x, y }: View): boolean =>
  x + timing.x[0] <= framebuffer.width && y + timing.y[0] <= framebuffer.height;

export class Kms {
  readonly framebuffers: Framebuffers;
  readonly blanks: Blanks;
  private probed: Outputs | undefined;
  private shown: { id: number; mode: readonly number[]; view: View } | undefined;
  private flipping = false;
  private cursor = 0;
  private ramps = Array.from({ length: 3 }, () =>
    Uint16Array.from({ length: GAMMA_SIZE }, (_, level) => level * 0x101),
  );

  constructor(
    private readonly display: DisplayDriver,
    private readonly buffers: SharedBuffers,
    sendEvent: (event: Uint32Array) => void,
    /** Replaces the monitor's EDID, as Linux's `drm.edid_firmware` does. */
    private readonly onlyMode?: Timing,
  ) {
    this.framebuffers = new Framebuffers(buffers, display);
    this.blanks = new Blanks(display, sendEvent);
  }

  get outputs(): Outputs {
    this.probed ??= new Outputs(this.onlyMode ? monitorEdid([this.onlyMode]) : this.display.readEdid());
    return this.probed;
  }

  getCrtc(call: Call): number {
    if (call.u32(Crtc.ID) !== ObjectId.CRTC) return ENOENT;
    const { shown } = this;
    setWords(call, Crtc.FB, [shown?.id ?? 0, shown?.view.x ?? 0, shown?.view.y ?? 0, GAMMA_SIZE, shown ? 1 : 0]);
    setWords(call, Crtc.MODE, shown?.mode ?? new Array(MODE_WORDS).fill(0));
    return OK;
  }

  setCrtc(call: Call): number {
    if (call.u32(Crtc.ID) !== ObjectId.CRTC) return ENOENT;
    if (!this.display.ready) return LATER;
    // Programs put back what they found as they end, and here they find no console.
    if (!call.u32(Crtc.MODE_VALID) || !call.u32(Crtc.FB)) return this.show(undefined);
    const id = call.u32(Crtc.FB) === SAME_FRAMEBUFFER ? (this.shown?.id ?? 0) : call.u32(Crtc.FB);
    const framebuffer = this.framebuffers.find(id);
    if (!framebuffer) return ENOENT;
    const mode = Array.from({ length: MODE_WORDS }, (_, word) => call.u32(Crtc.MODE + 4 * word));
    const timing = timingOf(mode);
    if (!timing) return EINVAL;
    const view = { timing, framebuffer, x: call.u32(Crtc.X), y: call.u32(Crtc.Y) };
    return fits(view) ? this.show({ id, mode, view }) : ENOSPC;
  }

  flip(call: Call): number {
    const { shown, blanks } = this;
    const [id, flags] = [call.u32(Flip.FB), call.u32(Flip.FLAGS)];
    const framebuffer = this.framebuffers.find(id);
    if (call.u32(Flip.CRTC) !== ObjectId.CRTC || !framebuffer) return ENOENT;
    if (!shown || flags & ~(FlipFlag.EVENT | FlipFlag.ASYNC)) return EINVAL;
    const view = { ...shown.view, framebuffer };
    if (!fits(view)) return ENOSPC;
    if (!this.display.ready) return LATER;
    blanks.poll();
    if (this.flipping) return EBUSY;
    const data: UserData = [call.u32(Flip.DATA), call.u32(Flip.DATA + 4)];
    const immediately = (flags & FlipFlag.ASYNC) !== 0;
    this.shown = { ...shown, id, view };
    this.flipping = true;
    this.buffers.handOver(framebuffer.handle);
    this.display.flip(framebuffer, immediately, () =>
      blanks.arrived(!immediately, () => {
        this.flipping = false;
        if (flags & FlipFlag.EVENT) blanks.sendEvent(EventType.FLIP_COMPLETE, data);
      }),
    );
    return OK;
  }

  waitForBlank(call: Call): number {
    if (this.shown) this.buffers.handOver(this.shown.view.framebuffer.handle);
    return this.display.ready ? this.blanks.wait(call) : LATER;
  }

  removeFramebuffer(call: Call): number {
    const id = call.u32(Word.VALUE);
    if (!this.framebuffers.find(id)) return ENOENT;
    if (!this.display.ready) return LATER;
    if (id === this.shown?.id) this.show(undefined);
    this.framebuffers.remove(id);
    return OK;
  }

  setCursor(call: Call): number {
    if (call.u32(Cursor.CRTC) !== ObjectId.CRTC) return ENOENT;
    const [flags, handle] = [call.u32(Cursor.FLAGS), call.u32(Cursor.HANDLE)];
    if (flags & CursorFlag.IMAGE) {
      const square = call.u32(Cursor.WIDTH) === CURSOR_SIDE && call.u32(Cursor.HEIGHT) === CURSOR_SIDE;
      if (handle && (!square || (this.buffers.sizeOf(handle) ?? 0) < 4 * CURSOR_SIDE ** 2)) return EINVAL;
      if (!this.display.ready) return LATER;
      if (handle) this.buffers.hold(handle);
      if (handle) this.buffers.handOver(handle);
      if (this.cursor) this.buffers.letGo(this.cursor);
      this.cursor = handle;
      this.display.setCursor(handle);
    }
    if (flags & CursorFlag.MOVE) this.display.moveCursor(call.u32(Cursor.X), call.u32(Cursor.Y));
    return OK;
  }

  getGamma(call: Call): number {
    const valid = call.u32(Gamma.CRTC) === ObjectId.CRTC && call.u32(Gamma.SIZE) === GAMMA_SIZE;
    for (const [index, ramp] of this.ramps.entries()) returnArray(call, index, valid ? wordsOf(ramp) : []);
    return valid ? OK : EINVAL;
  }

  setGamma(call: Call): number {
    if (call.u32(Gamma.CRTC) !== ObjectId.CRTC || call.u32(Gamma.SIZE) !== GAMMA_SIZE) return EINVAL;
    if (!this.display.ready) return LATER;
    this.ramps = this.ramps.map((_, index) => new Uint16Array(Uint32Array.from(call.array(index)).buffer));
    this.display.setGamma(this.ramps);
    return OK;
  }

  release(client: number): void {
    if (this.shown?.view.framebuffer.client === client) this.show(undefined);
    this.framebuffers.release(client);
  }

  private show(shown: Kms["shown"]): number {
    if (shown) this.buffers.handOver(shown.view.framebuffer.handle);
    if (shown || this.shown) this.display.setMode(shown?.view);
    this.shown = shown;
    this.blanks.restart(shown ? periodInMilliseconds(shown.view.timing) : 0);
    return OK;
  }
}
