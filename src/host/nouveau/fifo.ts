// The card's channels, and the playlist that lets them run.
import { CHANNELS, Pfifo } from "../../../components/gt215/pfifo.ts";
import { PAGE } from "../../../components/gt215/vm.ts";
import { CHANNEL_BYTES, Channel } from "./channel.ts";
import type { Device } from "./device.ts";
import type { Allocation, CardMemory } from "./memory.ts";

export class Fifo {
  readonly channels = new Map<number, Channel>();
  private readonly playlist: Allocation;

  constructor(
    private readonly device: Device,
    private readonly memory: CardMemory,
  ) {
    this.playlist = memory.allocate("VRAM", PAGE) as Allocation;
  }

  /** A new channel, unless channels or memory have run out. */
  open(): Channel | undefined {
    const { memory, channels } = this;
    // The first and last channel are the hardware's own.
    let id = 1;
    while (channels.has(id)) id++;
    const structure = memory.allocate("VRAM", CHANNEL_BYTES.VRAM);
    const ring = memory.allocate("GART", CHANNEL_BYTES.GART);
    if (!structure || !ring || id === CHANNELS - 1) {
      memory.free([structure, ring].filter((allocation) => allocation !== undefined));
      return undefined;
    }
    memory.map(ring);
    const channel = new Channel(this.device, memory, id, structure, ring);
    channels.set(id, channel);
    this.writePlaylist();
    return channel;
  }

  /** The card must be idle. */
  close(channel: Channel): void {
    channel.disable();
    this.channels.delete(channel.id);
    this.writePlaylist();
    this.memory.free([channel.structure, channel.ring]);
  }

  kick(): void {
    for (const channel of this.channels.values()) channel.kick();
  }

  private writePlaylist(): void {
    const { device, playlist, channels } = this;
    if (channels.size > 0) device.bus.writeWords(playlist.address, [...channels.keys()]);
    device.write(Pfifo, Pfifo.PLAYLIST, playlist.linear / PAGE);
    device.write(Pfifo, Pfifo.PLAYLIST_LENGTH, channels.size);
  }
}
