// A submission's packets, as the kernel walks them to put the buffers' addresses in.
import { bodyWords, Header, NOP, PacketType, packet3 } from "../../../components/radeon/pm4.ts";
import { get } from "../../../components/registers.ts";
import { Reloc } from "./abi.ts";
import type { Allocation } from "./chip.ts";

const [RELOCATION_HEADER] = packet3(NOP, 0);

/** Why a submission is refused. */
export class Rejection extends Error {}

export class CommandStream {
  /** The current packet, whose body is `count` of the words from `at` on. */
  header = 0;
  at = 0;
  count = 0;
  private next = 0;

  constructor(
    readonly words: Uint32Array,
    private readonly buffers: readonly Allocation[],
    private readonly oldPackets: boolean,
  ) {}

  get type(): number {
    return get(this.header, Header.TYPE);
  }

  get opcode(): number {
    return get(this.header, Header.IT_OPCODE);
  }

  /** The address of a type-0 packet's first register. */
  get register(): number {
    return 4 * get(this.header, this.oldPackets ? Header.BASE_INDEX : Header.WIDE_BASE_INDEX);
  }

  /** Moves to the next packet that has a body, and says whether there is one. */
  advance(): boolean {
    do {
      if (this.next >= this.words.length) return false;
      this.header = this.words[this.next];
      this.at = this.next + 1;
      this.count = bodyWords(this.header);
      this.next = this.at + this.count;
    } while (this.type === PacketType.FILLER);
    if (this.next > this.words.length) this.reject("ends past the stream");
    return true;
  }

  /** Whether a relocation comes next. Each is a NOP after the packet, with the place of an entry of the list. */
  get hasRelocation(): boolean {
    return this.next + 1 < this.words.length && this.words[this.next] === RELOCATION_HEADER;
  }

  /** Takes the next relocation, and gives its buffer. */
  relocation(): Allocation {
    if (!this.hasRelocation) this.reject("lacks a relocation");
    const buffer = this.buffers[this.words[this.next + 1] / Reloc.WORDS];
    if (!buffer) this.reject("has a relocation that is not in the list");
    this.next += 2;
    return buffer;
  }

  /** Adds the next relocation's address to a word of the body, whose `bytes` must lie within that buffer. */
  patch(word: number, bytes = 0, unit = 1): void {
    if (word >= this.count) this.reject("is too short");
    const { gpu, size } = this.relocation();
    const end = this.words[this.at + word] * unit + bytes;
    if (end > size) this.reject(`reaches byte ${end} of a buffer of ${size} bytes`);
    this.words[this.at + word] += gpu / unit;
  }

  reject(cause: string): never {
    throw new Rejection(`the packet at word ${this.at - 1} ${cause}`);
  }
}
