// The log that Linux's mmiotrace writes of a driver's accesses to a device.
import { InputError } from "../errors.ts";
import { linesIn } from "./text.ts";

export interface TracedAccess {
  readonly line: number;
  readonly write: boolean;
  readonly size: 1 | 2 | 4;
  /** Microseconds since the first access. It never falls. */
  readonly time: number;
  /** The BAR, and the offset in it. */
  readonly slot: number;
  readonly offset: number;
  readonly value: number;
}

const KEYWORDS = ["VERSION", "LSPCI", "PCIDEV", "MAP", "UNMAP", "MARK", "UNKNOWN", "R", "W"];
const BARS = 6;
/** A PCIDEV line has this many addresses after its first four words, and then as many sizes. */
const RESOURCES = 7;
const BAR0_BYTES = 0x1000000;
const LONGEST_SECONDS = 86_400;

export function isMmiotrace(text: string): boolean {
  const first = /^[^\S\n]*([^#\s][^\n]*)/m.exec(text)?.[1] ?? "";
  return /^(VERSION\s+\d|PCIDEV\s|LSPCI\s|(MAP|MARK)\s+\d+\.\d|[RW]\s+[1248]\s+\d+\.\d)/i.test(first);
}

const hexNumber = (text: string | undefined): number =>
  /^(0x)?[\da-f]{1,16}$/i.test(text ?? "") ? Number.parseInt(text as string, 16) : Number.NaN;

/** The card is the device that the first access reaches. Without PCIDEV lines, that access is taken to be in BAR0. */
export function parseMmiotrace(text: string, name: string): TracedAccess[] {
  type Bar = { start: number; size: number };
  const devices: Bar[][] = [];
  const accesses: TracedAccess[] = [];
  let [card, firstSeconds, time] = [undefined as Bar[] | undefined, 0, 0];
  for (const { content, number } of linesIn(text)) {
    const words = content.trim().split(/\s+/);
    const keyword = words[0].toUpperCase();
    const refuse = (cause: string): InputError => new InputError(`${name}:${number}: ${cause}`);
    if (keyword === "" || keyword.startsWith("#")) continue;
    if (!KEYWORDS.includes(keyword)) throw refuse(`an mmiotrace's lines start with one of ${KEYWORDS.join(", ")}`);
    if (keyword === "PCIDEV") {
      const numbers = words.slice(4).map(hexNumber);
      devices.push(
        numbers.slice(0, BARS).map((start, slot) => ({ start: start - (start % 16), size: numbers[RESOURCES + slot] })),
      );
    }
    if (keyword !== "R" && keyword !== "W") continue;
    const [width, seconds, address] = [Number(words[1]), Number(words[2]), hexNumber(words[4])];
    if (![1, 2, 4, 8].includes(width) || !(seconds >= 0) || Number.isNaN(address + hexNumber(words[5]))) {
      throw refuse(`expected ${keyword} WIDTH SECONDS MAP ADDRESS VALUE, with a width of 1, 2, 4 or 8`);
    }
    const holds = ({ start, size }: Bar): boolean => address >= start && address + width <= start + size;
    if (!card) firstSeconds = seconds;
    card ??= devices.find((bars) => bars.some(holds)) ?? [
      { start: address - (address % BAR0_BYTES), size: BAR0_BYTES },
    ];
    const slot = card.findIndex(holds);
    if (slot < 0) continue;
    if (seconds - firstSeconds > LONGEST_SECONDS) throw refuse("a trace may last a day");
    time = Math.max(time, Math.round(1e6 * (seconds - firstSeconds)));
    const whole = BigInt(`0x${words[5].replace(/^0x/i, "")}`);
    for (let done = 0; done < width; done += 4) {
      const size = Math.min(width, 4) as TracedAccess["size"];
      const value = Number(BigInt.asUintN(8 * size, whole >> BigInt(8 * done)));
      accesses.push({
        line: number,
        write: keyword === "W",
        size,
        time,
        slot,
        offset: address - card[slot].start + done,
        value,
      });
    }
  }
  if (accesses.length === 0)
    throw new InputError(`${name}: the trace has no reads or writes; start tracing before the driver loads`);
  return accesses;
}
