// Mode setting on the GT215's first head.
import type { Axis } from "../../../components/edid.ts";
import {
  DisplayBase as Base,
  DisplayCore as Core,
  CursorFormat,
  DISPLAY_ALIGNMENT,
  DisplayChannel,
  LUT_SHIFT,
  Pdisplay,
  ScanFormat,
} from "../../../components/gt215/display.ts";
import { get, put } from "../../../components/registers.ts";
import { blockLinear, blockSize, GOB_BYTES_LOG2 } from "../../../systems/gt215/pgraph/surface.ts";
import { tiledBytes } from "../../../systems/raster/layout.ts";
import type { DisplayDriver, Framebuffer, View } from "../kms/display.ts";
import type { Buffers, GemBuffer } from "./buffers.ts";
import { readEdid } from "./ddc.ts";
import type { Device } from "./device.ts";
import { DISPLAY_HANDLES, DisplayChannels, type Methods, NOTIFIER_HANDLE } from "./display-channels.ts";
import type { CardMemory } from "./memory.ts";

const FORMATS = new Map<string, readonly [format: number, bytes: number]>(
  (
    [
      [["C8  "], ScanFormat.I8, 1],
      [["RG16"], ScanFormat.R5G6B5, 2],
      [["XR15", "AR15"], ScanFormat.A1R5G5B5, 2],
      [["XR24", "AR24"], ScanFormat.A8R8G8B8, 4],
      [["XB24", "AB24"], ScanFormat.A8B8G8R8, 4],
      [["XB30", "AB30"], ScanFormat.A2B10G10R10, 4],
      [["XB4H", "AB4H"], ScanFormat.RF16_GF16_BF16_AF16, 8],
    ] as const
  ).flatMap(([codes, format, bytes]) => codes.map((code) => [code, [format, bytes]] as const)),
);
/** The bits of a buffer's tile flags that hold its storage type, which is 0 for pitch surfaces. */
const STORAGE_TYPE_BITS = 0x7f00;

const pair = (x: number, y: number): number => put(Core.RASTER_SIZE.X, x) | put(Core.RASTER_SIZE.Y, y);
const isTiled = ({ tileFlags }: GemBuffer): boolean => (tileFlags & STORAGE_TYPE_BITS) !== 0;
const pitchUnit = (buffer: GemBuffer): number => (isTiled(buffer) ? 1 << GOB_BYTES_LOG2 : DISPLAY_ALIGNMENT);

/** The card counts from one past the start of the sync pulse: its total, sync end, blank end and blank start. */
function rasterOf([visible, start, end, total]: Axis): number[] {
  return [total, end - start - 1, total - start - 1, total - start - 1 + visible];
}

export class NouveauDisplay implements DisplayDriver {
  private started: DisplayChannels | undefined;
  private flipped = false;

  constructor(
    private readonly device: Device,
    private readonly memory: CardMemory,
    private readonly buffers: Buffers,
  ) {}

  get blanks(): number {
    return get(this.device.read(Pdisplay, Pdisplay.RASTER_LINE), Pdisplay.RASTER_LINE.FRAME);
  }

  get ready(): boolean {
    return this.buffers.drained();
  }

  readEdid(): Uint8Array {
    return readEdid(this.device);
  }

  canShow({ handle, format, width, height, pitch, offset }: Framebuffer): boolean {
    const buffer = this.buffers.find(handle) as GemBuffer;
    const bytes = FORMATS.get(format)?.[1];
    if (!bytes || pitch < width * bytes || pitch % pitchUnit(buffer) || offset % DISPLAY_ALIGNMENT) return false;
    if (pitch / pitchUnit(buffer) > Core.SURFACE_STORAGE.PITCH.mask) return false;
    const tiled = tiledBytes(blockLinear(blockSize(buffer.tileMode, 0), pitch, height), 1);
    return offset + (isTiled(buffer) ? tiled : pitch * height) <= buffer.memory.size;
  }

  setMode(view: View | undefined): void {
    if (this.flipped) this.updateBase([[Base.DMA_SURFACE, 0]], true);
    this.flipped = false;
    if (!view) {
      this.updateCore([
        [Core.DAC_CONTROL, 0],
        [Core.PIXEL_CLOCK, 0],
        [Core.DMA_SURFACE, 0],
      ]);
      return;
    }
    const { timing, framebuffer } = view;
    const { handle, offset, image } = this.describe(framebuffer);
    const [down, size] = [rasterOf(timing.y), pair(timing.x[0], timing.y[0])];
    this.updateCore([
      [Core.DAC_CONTROL, put(Core.DAC_CONTROL.HEAD0)],
      [Core.PIXEL_CLOCK, put(Core.PIXEL_CLOCK.CUSTOM) | put(Core.PIXEL_CLOCK.KILOHERTZ, timing.kilohertz)],
      [Core.RASTER_SIZE, ...rasterOf(timing.x).map((across, index) => pair(across, down[index]))],
      [Core.SURFACE_OFFSET, offset],
      [Core.SURFACE_SIZE, ...image, handle],
      [Core.VIEWPORT_POINT_IN, pair(view.x, view.y)],
      [Core.VIEWPORT_SIZE_IN, size],
      [Core.VIEWPORT_SIZE_OUT, size, size],
    ]);
  }

  flip(framebuffer: Framebuffer, immediately: boolean, done: () => void): void {
    const { handle, offset, image } = this.describe(framebuffer);
    this.flipped = true;
    this.updateBase(
      [
        [Base.DMA_SURFACE, handle],
        [Base.SURFACE_OFFSET, offset, 0, ...image],
      ],
      immediately,
      done,
    );
  }

  awaitBlank(done: () => void): void {
    this.updateCore([], done);
  }

  setGamma([red, green, blue]: readonly Uint16Array[]): void {
    const { lut } = this.channels;
    const level = (value: number): number => value >> (8 - LUT_SHIFT);
    const entries = Array.from(red, (value, at) => [pair(level(value), level(green[at])), level(blue[at])]);
    this.device.bus.writeWords(lut.address, entries.flat());
    this.updateCore([
      [Core.LUT_CONTROL, put(Core.LUT_CONTROL.ENABLE), lut.linear / DISPLAY_ALIGNMENT],
      [Core.DMA_LUT, DISPLAY_HANDLES.VRAM],
    ]);
  }

  setCursor(handle: number): void {
    const { ENABLE, LARGE, FORMAT } = Core.CURSOR_CONTROL;
    const memory = this.buffers.find(handle)?.memory;
    const control = put(ENABLE, memory ? 1 : 0) | put(LARGE) | put(FORMAT, CursorFormat.A8R8G8B8);
    this.updateCore([
      [Core.CURSOR_CONTROL, control, (memory?.linear ?? 0) / DISPLAY_ALIGNMENT],
      [Core.DMA_CURSOR, memory ? DISPLAY_HANDLES[memory.domain] : 0],
    ]);
  }

  moveCursor(x: number, y: number): void {
    this.channels.moveCursor(pair(x, y));
  }

  serviceInterrupt(): void {
    this.started?.serviceInterrupt();
  }

  private get channels(): DisplayChannels {
    this.started ??= new DisplayChannels(this.device, this.memory);
    return this.started;
  }

  /** A surface's DMA object and offset, and the values of its size, storage and parameters. */
  private describe(framebuffer: Framebuffer): { handle: number; offset: number; image: number[] } {
    const buffer = this.buffers.find(framebuffer.handle) as GemBuffer;
    const { BLOCK_HEIGHT, PITCH, LINEAR } = Core.SURFACE_STORAGE;
    const layout = isTiled(buffer) ? put(BLOCK_HEIGHT, buffer.tileMode) : put(LINEAR);
    return {
      handle: DISPLAY_HANDLES[buffer.memory.domain],
      offset: (buffer.memory.linear + framebuffer.offset) / DISPLAY_ALIGNMENT,
      image: [
        pair(framebuffer.width, framebuffer.height),
        layout | put(PITCH, framebuffer.pitch / pitchUnit(buffer)),
        put(Core.SURFACE_PARAMS.FORMAT, FORMATS.get(framebuffer.format)?.[0]),
      ],
    };
  }

  private updateCore(methods: Methods, done = () => {}): void {
    const { ENABLE, AWAKEN } = Core.NOTIFIER_CONTROL;
    const end: Methods = [
      [Core.NOTIFIER_CONTROL, put(ENABLE) | put(AWAKEN), NOTIFIER_HANDLE],
      [Core.UPDATE, 0],
    ];
    this.channels.submit(DisplayChannel.CORE, [...methods, ...end], done);
  }

  private updateBase(methods: Methods, immediately: boolean, done = () => {}): void {
    const end: Methods = [
      [Base.PRESENT_CONTROL, put(immediately ? Base.PRESENT_CONTROL.IMMEDIATE : Base.PRESENT_CONTROL.INTERVAL)],
      [Base.NOTIFIER_CONTROL, put(Base.NOTIFIER_CONTROL.AWAKEN), NOTIFIER_HANDLE],
      [Base.UPDATE, 0],
    ];
    this.channels.submit(DisplayChannel.BASE, [...methods, ...end], done);
  }
}
