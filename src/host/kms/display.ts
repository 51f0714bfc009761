// What mode setting needs from a card's driver.
import type { Timing } from "../../../components/edid.ts";

export const GAMMA_SIZE = 256;
export const CURSOR_SIDE = 64;

export interface Framebuffer {
  readonly client: number;
  readonly handle: number;
  readonly width: number;
  readonly height: number;
  /** Its four-character code. */
  readonly format: string;
  readonly pitch: number;
  readonly offset: number;
}

/** The part of a framebuffer that a CRTC shows. */
export interface View {
  readonly timing: Timing;
  readonly framebuffer: Framebuffer;
  readonly x: number;
  readonly y: number;
}

/** Each change takes effect at a vertical blank, and then the driver calls the function that it was given. */
export interface DisplayDriver {
  readEdid(): Uint8Array;
  canShow(framebuffer: Framebuffer): boolean;
  /** How many blanks have begun since the mode was set, in 16 bits. */
  readonly blanks: number;
  /** Whether the card has finished drawing, and has made every change. */
  readonly ready: boolean;
  setMode(view: View | undefined): void;
  flip(framebuffer: Framebuffer, immediately: boolean, done: () => void): void;
  awaitBlank(done: () => void): void;
  /** Red, green and blue, in 16 bits. */
  setGamma(ramps: readonly Uint16Array[]): void;
  /** Handle 0 hides it. */
  setCursor(handle: number): void;
  moveCursor(x: number, y: number): void;
}

/** A driver's buffers, by handle. */
export interface SharedBuffers {
  /** The pitch of a buffer for the display is a multiple of this. */
  readonly pitchAlignment: number;
  createDumb(client: number, size: number): number | undefined;
  sizeOf(handle: number): number | undefined;
  mapOffset(handle: number): number;
  closeHandle(handle: number): number;
  /** Keeps a buffer whose handle is closed, until as many calls of `letGo`. */
  hold(handle: number): void;
  letGo(handle: number): void;
  /** The card is about to read what the program may have written. */
  handOver(handle: number): void;
}
