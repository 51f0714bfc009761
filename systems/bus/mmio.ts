// Enforces register tables: the one place that knows about read-only, write-one-to-clear and reserved bits.
import { hex, indexOf, nameOfElement, type Register, type RegisterTable } from "../../components/registers.ts";
import type { World } from "../../components/world.ts";
import { guestFault, notImplemented } from "../faults.ts";

/** A register's behaviour beyond holding its value. */
export interface RegisterHook<Card> {
  /** Gives the value in place of the stored one. It changes no state, so a debugger may call it. */
  read?(card: Card, element: number): number;
  /** What else a read from the bus does. */
  afterRead?(card: Card, element: number): void;
  /** Runs after the value is stored. */
  write?(card: Card, value: number, element: number, previous: number): void;
}

export interface RegisterBlock<Card> {
  readonly table: RegisterTable;
  state(card: Card): Uint32Array;
  readonly hooks?: ReadonlyMap<Register, RegisterHook<Card>>;
  /** A block that is held in reset reads as 0 and ignores writes. */
  enabled?(card: Card): boolean;
}

/** What a register holds after a write to the bits of `lanes`. */
export function writtenValue(register: Register, old: number, value: number, lanes: number): number {
  const bits = register.access === "read-only" ? 0 : register.mask & lanes;
  return (register.access === "write-one-to-clear" ? old & ~(value & bits) : (old & ~bits) | (value & bits)) >>> 0;
}

/** The bits of a 32-bit word that an access of `size` bytes at `offset` covers. */
export function lanesOf(offset: number, size: number): number {
  return (2 ** (8 * size) - 1) << (8 * (offset & 3));
}

/** The part of a 32-bit word that an access of `size` bytes at `offset` reads. */
export function partOf(word: number, offset: number, size: number): number {
  return (word & lanesOf(offset, size)) >>> (8 * (offset & 3));
}

interface Target<Card> {
  readonly block: RegisterBlock<Card>;
  readonly register: Register;
  readonly element: number;
  readonly hook: RegisterHook<Card> | undefined;
}

/** The register blocks behind one BAR. */
export class RegisterMap<Card extends { readonly world: World }> {
  private readonly targets = new Map<number, Target<Card>>();

  constructor(
    private readonly name: string,
    blocks: readonly RegisterBlock<Card>[],
  ) {
    for (const block of blocks) {
      for (const [offset, found] of block.table.byOffset) {
        this.targets.set(block.table.base + offset, { block, ...found, hook: block.hooks?.get(found.register) });
      }
    }
  }

  /** A register's value, without the effects of reading it. */
  peek(card: Card, offset: number): number | undefined {
    const target = this.targets.get(offset & ~3);
    if (!target) return undefined;
    const { block, register, element, hook } = target;
    if (block.enabled?.(card) === false) return 0;
    return (hook?.read ? hook.read(card, element) : block.state(card)[indexOf(register, element)]) >>> 0;
  }

  read(card: Card, offset: number, size: number): number {
    const target = this.find(card, offset, "read");
    if (!target) return 0;
    const word = this.peek(card, offset) ?? 0;
    target.hook?.afterRead?.(card, target.element);
    return partOf(word, offset, size);
  }

  write(card: Card, offset: number, size: number, value: number): void {
    const target = this.find(card, offset, "write", value);
    if (!target || target.block.enabled?.(card) === false) return;
    const { block, register, element, hook } = target;
    if (register.access === "read-only") {
      const detail = `write to ${block.table.name}.${nameOfElement(target)}`;
      guestFault(card.world, { block: block.table.name, name: "READ_ONLY_REGISTER", detail, address: offset, value });
      return;
    }
    const state = block.state(card);
    const index = indexOf(register, element);
    const previous = state[index];
    state[index] = writtenValue(register, previous, value << (8 * (offset & 3)), lanesOf(offset, size));
    hook?.write?.(card, state[index], element, previous);
  }

  private find(card: Card, offset: number, verb: string, value?: number): Target<Card> | undefined {
    const target = this.targets.get(offset & ~3);
    if (!target) {
      const detail = `${verb} at ${hex(offset, 6)}, where no register is modelled`;
      notImplemented(card.world, { block: this.name, name: "UNKNOWN_REGISTER", detail, address: offset, value });
    }
    return target;
  }
}
