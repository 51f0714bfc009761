// C's printf, over a list of arguments in memory.
import { exactOf } from "./exact.ts";

interface Arguments {
  /** The next argument, which is aligned to its size. */
  next(bytes: number): bigint;
  string(address: bigint): string;
  readonly pointerBytes: number;
}

const CONVERSION = /%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?(hh|ll|[hlzjtL])?([diuoxXcspfFeEgGaA%])/g;
const WIDEST_FIELD = 4096;

/** The size of a double times 10^power, rounded to even. */
function scaled(bits: bigint, power: number): bigint {
  const { size, exponent } = exactOf(bits, "f64");
  const factor = (base: bigint, times: number): bigint => base ** BigInt(Math.max(times, 0));
  const top = size * factor(2n, exponent) * factor(10n, power);
  const bottom = factor(2n, -exponent) * factor(10n, -power);
  const [whole, twice] = [top / bottom, 2n * (top % bottom)];
  return twice > bottom || (twice === bottom && whole % 2n === 1n) ? whole + 1n : whole;
}

function withPoint(digits: bigint, decimals: number, always: boolean): string {
  const text = String(digits).padStart(decimals + 1, "0");
  const split = text.length - decimals;
  return `${text.slice(0, split)}${decimals > 0 || always ? "." : ""}${text.slice(split)}`;
}

function hexadecimal(bits: bigint, precision: number | undefined): string {
  const { size, exponent } = exactOf(bits, "f64");
  const dropped = BigInt(4 * Math.max(13 - (precision ?? 13), 0));
  const rounded = dropped ? (size + (1n << (dropped - 1n)) - 1n + ((size >> dropped) & 1n)) >> dropped : size;
  const text = (rounded << dropped).toString(16).padStart(14, "0");
  const fraction = text
    .slice(1)
    .replace(/0+$/, "")
    .padEnd(precision ?? 0, "0");
  const power = size === 0n ? 0 : exponent + 52;
  return `0x${text[0]}${fraction && "."}${fraction}p${power < 0 ? "" : "+"}${power}`;
}

/** Without the sign. */
function float(bits: bigint, style: string, given: number | undefined, alternate: boolean): string {
  const value = Math.abs(new Float64Array(BigUint64Array.of(bits).buffer)[0]);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : "inf";
  if (style === "a") return hexadecimal(bits, given);
  const precision = style === "g" ? Math.max(given ?? 6, 1) - 1 : (given ?? 6);
  if (style === "f") return withPoint(scaled(bits, precision), precision, alternate);
  let exponent = value === 0 ? 0 : Math.floor(Math.log10(value)) - 1;
  while (scaled(bits, precision - exponent) >= 10n ** BigInt(precision + 1)) exponent++;
  const isFixed = style === "g" && exponent >= -4 && exponent <= precision;
  const digits = withPoint(scaled(bits, precision - exponent), isFixed ? precision - exponent : precision, alternate);
  const trimmed = style === "g" && !alternate && digits.includes(".") ? digits.replace(/\.?0*$/, "") : digits;
  return isFixed ? trimmed : `${trimmed}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

/** Gives the text, and how many arguments it took. */
export function printf(format: string, args: Arguments): [string, number] {
  let count = 0;
  const next = (bytes: number): bigint => {
    count++;
    return args.next(bytes);
  };
  const sizeOf = (text: string): number =>
    Math.max(Math.min(text === "*" ? Number(BigInt.asIntN(32, next(4))) : Number(text), WIDEST_FIELD), -WIDEST_FIELD);
  const convert = (
    _: string,
    flags: string,
    wide: string,
    exact: string | undefined,
    length = "",
    letter = "",
  ): string => {
    if (letter === "%") return "%";
    const width = sizeOf(wide);
    const asked = exact === undefined ? -1 : sizeOf(exact);
    const precision = asked < 0 ? undefined : asked;
    const style = letter.toLowerCase();
    const signOf = (negative: boolean): string =>
      negative ? "-" : flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
    let [prefix, body, zeros] = ["", "", false];
    if (style === "c") body = String.fromCharCode(Number(next(4) & 0xffn));
    else if (style === "s" || style === "p") {
      const address = next(args.pointerBytes);
      if (style === "p") body = address ? `0x${address.toString(16)}` : "(nil)";
      else body = (address ? args.string(address) : "(null)").slice(0, precision);
    } else if ("fega".includes(style)) {
      const bits = next(8);
      [prefix, body] = [signOf(bits >> 63n === 1n), float(bits, style, precision, flags.includes("#"))];
      zeros = /^\d/.test(body);
    } else {
      const bits = { "": 32, hh: 8, h: 16, l: 8 * args.pointerBytes, z: 8 * args.pointerBytes }[length] ?? 64;
      const signed = "di".includes(style);
      const value = BigInt[signed ? "asIntN" : "asUintN"](bits, next(Math.max(bits / 8, 4)));
      const digits = (value < 0n ? -value : value).toString({ o: 8, x: 16 }[style] ?? 10);
      body = (value === 0n ? "" : digits).padStart(precision ?? 1, "0");
      if (signed) prefix = signOf(value < 0n);
      else if (flags.includes("#") && style === "x" && value !== 0n) prefix = "0x";
      else if (flags.includes("#") && style === "o" && body[0] !== "0") prefix = "0";
      zeros = precision === undefined;
    }
    const left = flags.includes("-") || width < 0;
    if (zeros && !left && flags.includes("0")) body = body.padStart(width - prefix.length, "0");
    const text = letter === style ? prefix + body : (prefix + body).toUpperCase();
    return left ? text.padEnd(Math.abs(width)) : text.padStart(width);
  };
  return [format.replace(CONVERSION, convert), count];
}
