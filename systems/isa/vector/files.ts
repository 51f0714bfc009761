// Files of four-component registers, which TGSI and AMD IL share.
import { type Location, type Program, range, type Span } from "../../job/program.ts";
import type { ElementType } from "../../job/request.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";

export const XYZW = "xyzw";
export const COMPONENTS: readonly number[] = [0, 1, 2, 3];
export const REGISTER_BYTES = 16;

/** A constant, or one for each lane. */
export type Index = number | Vec;
/** What is written to each component, if anything. */
export type Written = readonly (Vec | undefined)[];

export interface RegisterFile {
  read(t: Threads, index: Index): Vec[];
  write(t: Threads, index: Index, values: Written): void;
  locate(index: number, type?: ElementType): Location | undefined;
}

function checked(t: Threads, index: Index, count: number, name: string): Index {
  if (typeof index !== "number") return t.checkIndex(index, count, name);
  return index >= 0 && index < count ? index : refuse(`index ${index} lies outside ${name}, which has ${count}`);
}

/** Registers that each thread has for itself. Unless the file is `indexed`, only those that are used take room. */
export function threadFile(program: Program, name: string, count: number, indexed: boolean): RegisterFile {
  const first = indexed ? program.newSlots(4 * count) : 0;
  if (indexed) for (const slot of range(first, 4 * count)) program.indexed.add(slot);
  const used = new Map<number, number>();
  const slotOf = (index: number): number => {
    if (!used.has(index)) used.set(index, indexed ? first + 4 * index : program.newSlots(4));
    return used.get(index) as number;
  };
  const slotsAt = ({ b }: Threads, index: Vec, component: number): Vec => b.iadd(b.shl(index, 2), first + component);
  return {
    read(t, index) {
      const at = checked(t, index, count, name);
      return COMPONENTS.map((c) => (typeof at === "number" ? t.get(slotOf(at) + c) : t.getAt(slotsAt(t, at, c))));
    },
    write(t, index, values) {
      const at = checked(t, index, count, name);
      for (const [c, value] of values.entries()) {
        if (value && typeof at === "number") t.set(slotOf(at) + c, value);
        else if (value) t.setAt(slotsAt(t, at as Vec, c), value);
      }
    },
    locate: (index, type = "f32") => (index < count ? { type, slots: range(slotOf(index), 4) } : undefined),
  };
}

/** Registers in memory, which all threads share. */
export function memoryFile(name: string, { address, bytes }: Span): RegisterFile {
  const count = Math.floor(bytes / REGISTER_BYTES);
  const addressOf = (t: Threads, index: Index): Vec =>
    t.b.iadd(t.b.imul(checked(t, index, count, name), REGISTER_BYTES), address);
  return {
    read: (t, index) => t.load(addressOf(t, index), REGISTER_BYTES),
    write(t, index, values) {
      const at = addressOf(t, index);
      for (const [c, value] of values.entries()) if (value) t.store(t.b.iadd(at, 4 * c), 4, [value]);
    },
    locate: (index, type = "f32") =>
      index < count ? { type, address: address + index * REGISTER_BYTES, bytes: REGISTER_BYTES } : undefined,
  };
}

export function uniformFile(program: Program, name: string, count: number): RegisterFile {
  return memoryFile(name, { address: program.allocate(count * REGISTER_BYTES), bytes: count * REGISTER_BYTES });
}

/** Registers whose words the program's text gives. */
export function literalFile(program: Program, name: string, words: readonly number[]): RegisterFile {
  const stored = memoryFile(name, { address: program.constant(words), bytes: 4 * words.length });
  return {
    read(t, index) {
      if (typeof index !== "number") return stored.read(t, index);
      checked(t, index, words.length / 4, name);
      return COMPONENTS.map((c) => t.b.ints(words[4 * index + c]));
    },
    write: () => refuse(`${name} cannot be written`),
    locate: () => undefined,
  };
}

export function slotsOf(location: Location | undefined): readonly number[] | undefined {
  return location && "slots" in location ? location.slots : undefined;
}

/** Some neighbouring components of a register, as in `r0.yz`. */
export function componentsOf(location: Location | undefined, letters = ""): Location | undefined {
  const first = XYZW.indexOf(letters.toLowerCase());
  if (!location || !letters) return location;
  if (first < 0) return undefined;
  if ("slots" in location) return { ...location, slots: location.slots.slice(first, first + letters.length) };
  return { ...location, address: location.address + 4 * first, bytes: 4 * letters.length };
}
