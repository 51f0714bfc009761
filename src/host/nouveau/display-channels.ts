// The display's core and base channel, and the objects that they name.
import {
  DISPLAY_CHANNELS,
  DISPLAY_HASH_BITS,
  DISPLAY_PUSH_BYTES,
  DisplayCommand,
  DisplayContext,
  DisplayTarget,
  Pdisplay,
} from "../../../components/gt215/display.ts";
import { DmaTarget, PAGE, SELECTOR_BYTES } from "../../../components/gt215/vm.ts";
import { get, put, type Register } from "../../../components/registers.ts";
import { RAMHT_ENTRY_BYTES } from "../../../systems/gt215/pfifo/ramht.ts";
import { dmaObject } from "./channel.ts";
import { ALL_BITS, type Device } from "./device.ts";
import type { Allocation, CardMemory } from "./memory.ts";

/** The handles of the objects that span each memory. Small handles hash to themselves. */
export const DISPLAY_HANDLES = { VRAM: 1, GART: 2 } as const;
export const NOTIFIER_HANDLE = 3;
/** Offsets in the display's memory, which starts with its hash table. */
const Place = { OBJECTS: 0x1000, NOTIFIER: 0x1800, LUT: 0x2000, PUSH: 0x3000, END: 0x5000 } as const;
const OBJECT_BYTES = 0x20;

export type Methods = readonly (readonly [Register, ...number[]])[];

export class DisplayChannels {
  private readonly memory: Allocation;
  private readonly puts = new Array<number>(DISPLAY_CHANNELS).fill(0);
  /** By channel: what to do as each update that was sent takes effect. */
  private readonly pending = Array.from({ length: DISPLAY_CHANNELS }, (): (() => void)[] => []);
  readonly lut: { readonly address: number; readonly linear: number };

  constructor(
    private readonly device: Device,
    memory: CardMemory,
  ) {
    const { INSTANCE, CHANNEL_CONTROL: CONTROL } = Pdisplay;
    this.memory = memory.allocate("VRAM", Place.END) as Allocation;
    const { address, linear } = this.memory;
    const page = (offset: number): number =>
      put(INSTANCE.PAGE, (linear + offset) / PAGE) | put(INSTANCE.TARGET, DisplayTarget.VRAM);
    this.lut = { address: address + Place.LUT, linear: linear + Place.LUT };
    const objects = [
      dmaObject(DmaTarget.VRAM, 0, memory.sizes.VRAM),
      dmaObject(DmaTarget.SYSRAM_SNOOP, 0, memory.sizes.GART),
      dmaObject(DmaTarget.VRAM, linear + Place.NOTIFIER, 4),
    ];
    device.write(Pdisplay, INSTANCE, page(0) | put(INSTANCE.VALID));
    device.write(Pdisplay, Pdisplay.INTR_0_ENABLE, ALL_BITS);
    for (let channel = 0; channel < DISPLAY_CHANNELS; channel++) {
      for (const [index, words] of objects.entries()) {
        const [handle, offset] = [index + 1, Place.OBJECTS + index * OBJECT_BYTES];
        const context = put(DisplayContext.CHANNEL, channel) | put(DisplayContext.OBJECT, offset / SELECTOR_BYTES);
        const entry = handle ^ (channel << (DISPLAY_HASH_BITS - 4));
        device.bus.writeWords(address + offset, words);
        device.bus.writeWords(address + entry * RAMHT_ENTRY_BYTES, [handle, context]);
      }
      device.write(Pdisplay, Pdisplay.CHANNEL_PUSH, page(Place.PUSH + channel * DISPLAY_PUSH_BYTES), channel);
      device.write(Pdisplay, CONTROL, put(CONTROL.ALLOCATED) | put(CONTROL.CONNECTED) | put(CONTROL.PUT), channel);
    }
    device.write(Pdisplay, Pdisplay.CURSOR_CHANNEL, put(Pdisplay.CURSOR_CHANNEL.ALLOCATED));
  }

  /** Sends methods that end with an UPDATE which interrupts. */
  submit(channel: number, methods: Methods, done: () => void): void {
    const { device, puts } = this;
    const words = methods.flatMap(([{ at }, ...data]) => [at | put(DisplayCommand.COUNT, data.length), ...data]);
    const start = this.memory.address + Place.PUSH + channel * DISPLAY_PUSH_BYTES;
    if (puts[channel] + 4 * words.length >= DISPLAY_PUSH_BYTES) {
      device.bus.write(start + puts[channel], put(DisplayCommand.JUMP));
      puts[channel] = 0;
    }
    device.bus.writeWords(start + puts[channel], words);
    puts[channel] += 4 * words.length;
    this.pending[channel].push(done);
    device.write(Pdisplay, Pdisplay.PUSH_PUT, puts[channel], channel);
  }

  moveCursor(point: number): void {
    this.device.write(Pdisplay, Pdisplay.CURSOR_POINT, point);
    this.device.write(Pdisplay, Pdisplay.CURSOR_UPDATE, 0);
  }

  /** Interrupts are served when the card is idle, so by then a channel has made all its updates, or has failed. */
  serviceInterrupt(): void {
    const { device } = this;
    const { INTR_0, ERROR_METHOD } = Pdisplay;
    const causes = device.read(Pdisplay, INTR_0);
    device.write(Pdisplay, INTR_0, causes);
    for (const [channel, pending] of this.pending.entries()) {
      const [awake, failed] = [INTR_0.AWAKEN, INTR_0.ERROR].map((field) => (get(causes, field) >> channel) & 1);
      if (failed) device.write(Pdisplay, ERROR_METHOD, put(ERROR_METHOD.RESTART), channel);
      if (awake || failed) for (const done of pending.splice(0)) done();
    }
  }
}
