// One line of text as an instruction's words.
import { AssemblyError } from "../../isa.ts";
import { compact } from "../compact.ts";
import {
  Arf,
  type Bits,
  COMPR4,
  CONDITIONS,
  Compression,
  DESTINATION,
  Encoding,
  File,
  IMMEDIATE_TYPES,
  type Mnemonic,
  OPCODES,
  PREDICATES,
  REGISTER_TYPES,
  ROW_ADDRESSES,
  readBits,
  SOURCES,
  TYPE_BYTES,
  type Type,
  writeBits,
} from "../encoding.ts";
import { COMPONENT_NAMES, OPTIONS } from "./syntax.ts";

const HEAD =
  /^\s*(?:\(([+-])f0(?:\.([01]))?(?:\.(\w+))?\)\s*)?([a-z]\w*)(\.sat)?(?:\.([a-z]+)(?:\.f0(?:\.([01]))?)?)?\s*(?:\((\d+)\))?/i;
const TOKEN = /(?:[^\s[,<]|\[[^\]]*\]|<[^>]*>)+/g;
const REGISTER =
  /^(-)?(\(abs\))?(?:([gm])\[a0(?:\.(\d+))?\s*(-?\d+)?\]|([a-z]+)(\d+)?(?:\.(\d+))?)<([^>]*)>(?:\.([xyzw]*))?(UD|D|UW|W|UB|B|F)$/i;
const IMMEDIATE = /^(-?(?:0x[\da-f]{1,8}|[\d.]+(?:e[+-]?\d+)?))(UD|D|UW|W|VF|V|F)$/i;
const REST = /^rest:([\da-f]{1,8}(?:\.[\da-f]{1,8}){3})$/i;
const OPTION_NAMES = new Map(Object.keys(OPTIONS).map((name) => [name.toLowerCase(), name]));
/** The operands that a branch has without their being written. */
const BRANCH_OPERANDS = ["ip<1>UD", "ip<4,1,0>UD", "0D"];
/** Where Mesa fills operands that mean nothing in another way. */
const MESA_OPERANDS: Partial<Record<Mnemonic, readonly string[]>> = {
  do: ["null<1>F", "null<ROWS>F", "null<ROWS>F"],
  endif: ["null<1>D", "null<ROWS>D", "0D"],
};
/** Mesa lists `ip` with no region or type, and a `jmpi` with only its count. */
const [IP_DESTINATION, IP_SOURCE] = ["ip<1>UD", "ip<0,1,0>UD"];
const isIp = (text: string): boolean => text.toLowerCase() === "ip";

/** How far a label lies from the instruction, in bytes. */
type Distance = (label: string) => number | undefined;

/** The words from the first brace on. */
export const optionsIn = (text: string): string[] =>
  text
    .replace(/^[^{]*\{?/, "")
    .replace("}", " ")
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);

class LineParser {
  readonly words = new Uint32Array(4);
  private align16 = false;
  /** Without a `rest` option, the bits that mean nothing are those that Mesa writes. */
  private asMesa = true;
  private column = 1;

  constructor(
    private readonly text: string,
    private readonly line: number,
    private readonly distance: Distance,
  ) {}

  parse(): Uint32Array {
    const [body] = this.text.split("{");
    const head = HEAD.exec(body) ?? this.fail("an instruction is expected");
    const options = optionsIn(this.text);
    this.align16 = options.includes("align16");
    this.asMesa = !options.some((option) => REST.test(option));
    const mnemonic = this.head(head);
    this.operands(mnemonic, [...body.slice(head[0].length).matchAll(TOKEN)], head[0].length);
    this.column = body.length + 1;
    for (const option of options) this.option(option);
    if (!options.includes("compacted")) return this.words;
    // Padding takes the first entry of every table.
    if (this.asMesa && mnemonic.endsWith("nop") && this.words[0] === OPCODES[mnemonic][0])
      return Uint32Array.of(this.words[0] | (1 << Encoding.COMPACT[0]), 0);
    return compact(this.words) ?? this.fail("this instruction has no compact form");
  }

  private fail(message: string): never {
    throw new AssemblyError(this.line, this.column, message);
  }

  private set(bits: Bits, value: number, what: string): void {
    if (!(Number.isInteger(value) && value >= 0 && value < 2 ** (bits[1] - bits[0] + 1)))
      this.fail(`this is no valid ${what}`);
    writeBits(this.words, bits, value);
  }

  private head([
    ,
    sign,
    guardFlag,
    predicate = "",
    name,
    saturate,
    condition,
    flag,
    size = "1",
  ]: RegExpExecArray): Mnemonic {
    const mnemonic = name.toLowerCase() as Mnemonic;
    this.column = this.text.search(/\S/) + 1;
    if (!Object.hasOwn(OPCODES, mnemonic)) this.fail(`there is no instruction ${name}`);
    if (guardFlag && flag && guardFlag !== flag)
      this.fail("the predicate and the condition must use the same flag register");
    this.set(Encoding.OPCODE, OPCODES[mnemonic][0], "opcode");
    this.set(Encoding.SIZE, Number(size) > 32 ? -1 : Math.log2(Number(size)), "execution size");
    this.set(Encoding.SATURATE, saturate ? 1 : 0, "saturation");
    this.set(Encoding.FLAG, Number(guardFlag ?? flag ?? 0), "flag register");
    this.set(Encoding.INVERT, Number(sign === "-"), "predicate");
    if (sign)
      this.set(Encoding.PREDICATE, PREDICATES[Number(this.align16)].indexOf(predicate.toLowerCase()), "predicate");
    if (condition)
      this.set(Encoding.CONDITION, (CONDITIONS as readonly string[]).indexOf(condition.toLowerCase()), "condition");
    return mnemonic;
  }

  private operands(mnemonic: Mnemonic, tokens: RegExpExecArray[], start: number): void {
    const form = OPCODES[mnemonic][1];
    const next = (what: string): string => {
      const token = tokens.shift();
      this.column = token ? start + token.index + 1 : this.text.split("{")[0].trimEnd().length + 1;
      return token?.[0] ?? this.fail(`${what} is missing`);
    };
    const unwritten = (this.asMesa && MESA_OPERANDS[mnemonic]) || (form === "branch" && BRANCH_OPERANDS);
    if (unwritten) {
      this.destination(unwritten[0]);
      for (const index of [0, 1])
        this.source(index, unwritten[1 + index].replace("ROWS", this.align16 ? "4" : "8,8,1"), true);
    }
    if (form === "branch") {
      while (tokens.length > 0) {
        const key = next("a count").toLowerCase();
        if (key === "jump:") this.jump(next("the jump count"), 0);
        else if (key === "pop:") this.set(Encoding.POP, Number(next("the pop count")), "pop count");
        else this.fail("Jump: or Pop: is expected");
      }
    } else if (form !== "bare") {
      if (form === "send") this.set(Encoding.CONDITION, Number(next("the message register")), "message register");
      const implied = mnemonic === "jmpi" && tokens.length === 1;
      const destination = implied ? "ip" : next("the destination");
      this.destination(isIp(destination) ? IP_DESTINATION : destination);
      const first = implied ? "ip" : next("a source");
      this.source(0, isIp(first) ? IP_SOURCE : first, form === "unary");
      if (form === "send")
        this.source(1, `${next("the descriptor").replace(/UD$/i, "")}${this.asMesa ? "UD" : "D"}`, true);
      const last = form === "binary" ? next("the second source") : undefined;
      const labelled = mnemonic === "jmpi" && last !== undefined && /^[a-z_]\w*$/i.test(last);
      if (last) this.source(1, labelled ? "0D" : last, true);
      if (labelled) this.jump(last, 1);
    }
    if (tokens.length > 0) this.fail(`${next("")} is one operand too many`);
  }

  /** A label's count starts `after` instructions on. */
  private jump(text: string, after: number): void {
    const count = /^-?\d+$/.test(text)
      ? Number(text)
      : (this.distance(text) ?? this.fail(`there is no label ${text}`)) / 16 - after;
    if (!Number.isInteger(count)) this.fail("a jump counts whole instructions of 16 bytes; pad with a compacted nenop");
    if (count < -0x8000 || count > 0x7fff) this.fail("this jump is too far");
    writeBits(this.words, after ? Encoding.IMMEDIATE : Encoding.JUMP, count);
  }

  /** Writes a register's file, type and place, and gives its other parts. */
  private place(text: string, layout: typeof DESTINATION | (typeof SOURCES)[number]) {
    const match = REGISTER.exec(text) ?? this.fail(`${text} is no operand; one looks like g2.1<8,8,1>F`);
    const [
      ,
      negate,
      absolute,
      through,
      address = "0",
      offset = "0",
      direct,
      number = "0",
      element = "0",
      region,
      letters,
      typeName,
    ] = match;
    const [name, type] = [(through ?? direct).toLowerCase(), typeName.toUpperCase() as Type];
    const file = name === "g" ? File.GENERAL : name === "m" ? File.MESSAGE : File.ARCHITECTURE;
    if (file === File.ARCHITECTURE && (!Object.hasOwn(Arf, name) || Number(number) > 0xf))
      this.fail(`there is no register ${name}${number}`);
    this.set(layout.FILE, file, "register file");
    this.set(layout.TYPE, REGISTER_TYPES.indexOf(type), "type");
    if (through) {
      this.set(layout.INDIRECT, 1, "address mode");
      this.set(layout.ADDRESS_REGISTER, Number(address), "address register");
      this.set(
        layout.ADDRESS_OFFSET,
        Number(offset) < -512 || Number(offset) > 511 ? -1 : Number(offset) & 0x3ff,
        "address offset",
      );
    } else {
      const bytes = Number(element) * TYPE_BYTES[type];
      this.set(
        layout.NUMBER,
        Number(number) + (file === File.ARCHITECTURE ? Arf[name as keyof typeof Arf] << 4 : 0),
        "register",
      );
      this.set(this.align16 ? layout.HALF : layout.SUBREGISTER, this.align16 ? bytes / 16 : bytes, "subregister");
    }
    const strides = region.split(",").map((part) => part.trim());
    const components =
      letters === undefined ? undefined : [...letters.toLowerCase()].map((letter) => COMPONENT_NAMES.indexOf(letter));
    if (components && !this.align16) this.fail("components can be picked only with { align16 }");
    return { negate: negate !== undefined, absolute: absolute !== undefined, strides, components };
  }

  private stride(bits: Bits, text: string): void {
    this.set(
      bits,
      text.toLowerCase() === "vxh" ? ROW_ADDRESSES : text === "0" ? 0 : Math.log2(Number(text)) + 1,
      "stride",
    );
  }

  private destination(text: string): void {
    const { negate, absolute, strides, components = [0, 1, 2, 3] } = this.place(text, DESTINATION);
    if (negate || absolute || strides.length !== 1) this.fail("a destination has one stride, and no modifier");
    this.stride(DESTINATION.HORIZONTAL, strides[0]);
    if (this.align16)
      writeBits(
        this.words,
        DESTINATION.WRITE_MASK,
        components.reduce((mask, component) => mask | (1 << component), 0),
      );
  }

  private source(index: number, text: string, mayBeImmediate: boolean): void {
    const layout = SOURCES[index];
    const immediate = IMMEDIATE.exec(text);
    if (immediate) {
      if (!mayBeImmediate) this.fail("only the last source can be an immediate");
      this.immediate(index, immediate[1], immediate[2].toUpperCase() as Type);
      return;
    }
    const { negate, absolute, strides, components = [0, 1, 2, 3] } = this.place(text, layout);
    writeBits(this.words, layout.NEGATE, Number(negate));
    writeBits(this.words, layout.ABSOLUTE, Number(absolute));
    this.stride(layout.VERTICAL, strides[0]);
    if (this.align16) {
      if (components.length !== 1 && components.length !== 4) this.fail("a swizzle has one letter or four");
      for (const [component, bits] of layout.SWIZZLE.entries())
        writeBits(this.words, bits, components[component] ?? components[0]);
      return;
    }
    if (strides.length !== 3) this.fail("a source's region is <vertical stride, width, horizontal stride>");
    this.set(layout.WIDTH, Math.log2(Number(strides[1])), "width");
    this.stride(layout.HORIZONTAL, strides[2]);
  }

  /** A float is given as its bits in hexadecimal, or as a decimal number. */
  private immediate(index: number, text: string, type: Type): void {
    const value = text.startsWith("-") ? -Number(text.slice(1)) : Number(text);
    const decimal = type === "F" && !/0x/i.test(text);
    const range = type === "W" || type === "UW" ? 2 ** 16 : 2 ** 32;
    if (decimal ? Number.isNaN(value) : !Number.isInteger(value) || value < -range / 2 || value >= range)
      this.fail(`${text} does not fit the type ${type}`);
    const bits = decimal
      ? new Uint32Array(Float32Array.of(value).buffer)[0]
      : range === 2 ** 16
        ? (value & 0xffff) * 0x10001
        : value;
    writeBits(this.words, SOURCES[index].FILE, File.IMMEDIATE);
    // An unused second source has the type of the immediate.
    for (const layout of SOURCES.slice(index)) writeBits(this.words, layout.TYPE, IMMEDIATE_TYPES.indexOf(type));
    writeBits(this.words, Encoding.IMMEDIATE, bits);
  }

  private endOfThread(): void {
    const opcode = readBits(this.words, Encoding.OPCODE);
    if (opcode !== OPCODES.send[0] && opcode !== OPCODES.sendc[0]) this.fail("only a send can end a thread");
    writeBits(this.words, Encoding.END_OF_THREAD, 1);
  }

  private option(option: string): void {
    const [known, rest] = [OPTION_NAMES.get(option), REST.exec(option)];
    if (known) writeBits(this.words, ...OPTIONS[known]);
    else if (rest)
      for (const [index, word] of rest[1].split(".").entries()) this.words[index] ^= Number.parseInt(word, 16);
    else if (option === "eot") this.endOfThread();
    else if (option === "compr4") {
      writeBits(this.words, Encoding.COMPRESSION, Compression.COMPRESSED);
      this.words[1] |= COMPR4 << (DESTINATION.NUMBER[0] - 32);
    } else if (option !== "compacted") this.fail(`there is no option ${option}`);
  }
}

export function parseInstruction(text: string, line: number, distance: Distance): Uint32Array {
  return new LineParser(text, line, distance).parse();
}
