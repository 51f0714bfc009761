// Reads IL text.
import { bitsOf } from "../../job/request.ts";
import { entryOf, FLOAT, quote, refuse, Scanner, type Source, within } from "../source.ts";
import {
  ARRAYS,
  DestinationBit,
  nameOf,
  type Operand,
  type Packet,
  PLAIN_DESTINATION,
  PLAIN_SOURCE,
  SELECTORS,
  type Shader,
  SourceBit,
  typeNamed,
  WRITES,
} from "./packet.ts";
import {
  ALIASES,
  type Control,
  DIVISORS,
  LANGUAGES,
  OPCODES,
  type Opcode,
  REGISTERS,
  SCALES,
  STAGES,
  VALUE_ALIASES,
  Word,
} from "./table.ts";

const BLANK = /[^\S\n]+|(?:;|\/\/).*|\/\*[\s\S]*?\*\//y;
const LAST_NUMBER = 0xffff;
const BY_NAME = new Map(OPCODES.map((opcode) => [opcode.name, opcode]));
const SPELLINGS = REGISTERS.flat();

const lettersOf = (text: string): string => text.toLowerCase().replace(/[rgba]/g, (it) => "xyzw"["rgba".indexOf(it)]);

function subscript(s: Scanner, operand: Operand, isArray: boolean): void {
  let sum = 0;
  do {
    const relative = s.take(/al\b|a0\.[xyzw]\b/iy)?.toLowerCase();
    if (relative)
      operand.relative = { loop: relative === "al", component: Math.max(SELECTORS.indexOf(relative[3]), 0) };
    else if (s.peek(/[a-z]/iy)) operand.index = s.nested(() => source(s));
    else sum += s.take("-") ? -s.integer() : s.integer();
  } while (s.take("+") || s.peek("-"));
  if (isArray || operand.index) operand.immediate = operand.index && sum === 0 ? undefined : sum;
  else operand.number = sum >= 0 && sum <= LAST_NUMBER ? sum : refuse(`there is no register ${sum}`, s.place);
  s.expect("]", '"+" or "]"');
}

function register(s: Scanner): Operand {
  const name = SPELLINGS[s.choose(SPELLINGS, "a register such as r0", /[a-z]+/iy)];
  const type = REGISTERS.findLastIndex((names) => names.includes(name));
  const operand: Operand = { type, number: s.peek(/\d/y) ? s.integer(LAST_NUMBER) : 0 };
  if (s.take("[")) subscript(s, operand, ARRAYS.includes(name));
  if (s.take("[")) {
    operand.inner = { type, number: 0 };
    subscript(s, operand.inner, false);
  }
  return operand;
}

function source(s: Scanner): Operand {
  const operand = register(s);
  const set = (bits: number): void => {
    operand.modifier = (operand.modifier ?? PLAIN_SOURCE) | bits;
  };
  if (s.take(".")) {
    const letters = lettersOf(s.expect(/[xyzwrgba01]{1,4}(?![a-z\d])/iy, "a swizzle of x, y, z, w, 0 and 1"));
    operand.modifier = [...letters.padEnd(4, letters.at(-1))].reduce(
      (bits, it, c) => bits | (SELECTORS.indexOf(it) << (4 * c)),
      0,
    );
  }
  const names = ["neg", "bx2", ...Object.keys(SourceBit)];
  while (s.take("_")) {
    const name = names[s.choose(names, "a source modifier", /[a-z\d]+/iy)];
    if (name === "neg") {
      const letters = lettersOf(s.take(/\([xyzwrgba]{1,4}\)/iy) ?? "xyzw");
      for (const c of [0, 1, 2, 3]) if (letters.includes(SELECTORS[c])) set(8 << (4 * c));
    } else if (name === "divcomp") {
      s.expect("(");
      set(s.choose(DIVISORS, "a component") << SourceBit.divcomp);
      s.expect(")");
    } else set(name === "bx2" ? (1 << SourceBit.bias) | (1 << SourceBit.x2) : 1 << SourceBit[name as "abs"]);
  }
  return operand;
}

/** A letter goes to its own place, and the other signs to the next. */
function destination(s: Scanner, finish: number): Operand {
  const operand = register(s);
  if (s.take(".")) {
    const { place } = s;
    let next = 0;
    operand.modifier = 0;
    const signs = lettersOf(s.expect(/[xyzwrgba01_]{1,5}\b/iy, "a write mask such as x_z1"));
    // Some of the manual's masks have an underscore too many.
    for (const sign of signs.length > 4 ? signs.replace(/_(?=w?$)/, "") : signs) {
      const c = WRITES.includes(sign) ? next : SELECTORS.indexOf(sign);
      if (c < next || c > 3) refuse("expected a write mask in the order xyzw", place);
      operand.modifier |= Math.abs(WRITES.indexOf(sign)) << (2 * c);
      next = c + 1;
    }
  }
  if (finish) operand.modifier = (operand.modifier ?? PLAIN_DESTINATION) | finish;
  return operand;
}

function readValue(s: Scanner, { name, values, width, one }: Control): number {
  if (values) {
    const word = s.peek(/[\w.*-]+/y)?.toLowerCase() ?? "";
    const alias = values.indexOf(entryOf(VALUE_ALIASES, word) ?? "");
    return alias >= 0 && s.take(/\w+/y)
      ? alias
      : s.choose(values.slice(0, 2 ** width), `a value of ${name}`, /[\w.*-]+/y);
  }
  if (!one) return s.integer(2 ** width - 1);
  const { place } = s;
  const value = Number(s.expect(FLOAT, "a number")) * one;
  const fits = Number.isInteger(value) && value >= -(2 ** (width - 1)) && value < 2 ** (width - 1);
  return fits
    ? value & (2 ** width - 1)
    : refuse(`expected a multiple of ${1 / one} under ${2 ** (width - 1) / one}`, place);
}

/** Reads what follows the mnemonic, and gives the bits that belong to the destination. */
function controls(
  s: Scanner,
  { name: mnemonic, controls: known, destinations }: Opcode,
  words: Packet["words"],
): number {
  let finish = 0;
  const named = (name: string): Control | undefined => known.find((it) => it.name.toLowerCase() === name);
  const put = (control: Control | undefined, value = control ? readValue(s, control) : 0): void => {
    if (control) words[control.word] = (words[control.word] ?? 0) | (value << control.first);
  };
  const bare = known.find(({ style }) => style === "suffix");
  const given = new Set<Control | undefined>();
  while (s.take("_")) {
    const rest = s.peek(/\w+/y)?.toLowerCase() ?? "";
    const value = [...(bare?.values ?? []), "pos"].find((it) => `${rest}_`.startsWith(`${it.toLowerCase()}_`));
    const { place } = s;
    const name = s.expect(bare && value ? new RegExp(value, "iy") : /[a-z\d]+/iy, "a control").toLowerCase();
    const control = named(name);
    given.add(value ? bare : control);
    if (bare && value) put(bare, Math.max(bare.values?.indexOf(value) ?? 0, 0));
    else if (control?.width === 1) put(control, 1);
    else if (control || (name === "aoffimmi" && named("xoffset"))) {
      s.expect("(");
      put(control ?? named("xoffset"));
      if (control && named("unnorm") && s.take(/,\s*unnorm/iy)) put(named("unnorm"), 1);
      if (!control) for (const axis of "yz") if (s.take(",")) put(named(`${axis}offset`));
      s.expect(")");
    } else if (destinations > 0 && name === "sat") finish |= 1 << DestinationBit.sat;
    else if (destinations > 0 && SCALES.includes(name))
      finish = (finish & (1 << DestinationBit.sat)) | (SCALES.indexOf(name) << DestinationBit.scale);
    else
      refuse(
        `${mnemonic} has no control ${quote(`_${name}`)}${known.length > 0 ? `; it has ${known.map((it) => `_${it.name}`).join(" ")}` : ""}`,
        place,
      );
  }
  if (bare?.name === "usage" && !given.has(bare)) put(bare, bare.values?.indexOf("generic"));
  put(known.find(({ style }) => style === "operand"));
  return finish;
}

function mnemonic(s: Scanner): Opcode {
  const parts = s.peek(/\w+/y)?.toLowerCase().split("_").slice(0, 6) ?? [];
  for (let count = parts.length; count > 0; count--) {
    const name = parts.slice(0, count).join("_");
    const opcode = BY_NAME.get(entryOf(ALIASES, name) ?? name);
    if (opcode && !opcode.hasFormat) refuse(`${name} is refused: the manual has no page for it`, s.place);
    if (opcode && s.take(new RegExp(name, "iy"))) return opcode;
  }
  return s.expected("an instruction");
}

function literal(s: Scanner, isFloat: boolean): number {
  const { place } = s;
  const text = s.take(/0x[\da-f]+/iy) ?? s.expect(FLOAT, "a number");
  s.take(/f\b/iy);
  return Number(within(place, () => bitsOf(text, isFloat || !/^[-+]?\d+$/.test(text) ? "f32" : "u32")));
}

function packet(s: Scanner): Packet {
  const { place } = s;
  const opcode = mnemonic(s);
  const it: Packet = { place, opcode, words: [0], destinations: [], sources: [], literals: [] };
  if (opcode.name === "dcl_resource") it.words[Word.EXTRA] = 0;
  const finish = controls(s, opcode, it.words);
  if (opcode.name === "loop" && s.take(/repeat\b/iy)) it.words[Word.OPCODE] = 1 << opcode.controls[0].first;
  // The manual's own examples leave out commas, and have one after a mnemonic.
  s.take(",");
  const next = <Item>(items: Item[], count: number, read: () => Item): void => {
    for (; items.length < count; s.take(",")) items.push(read());
  };
  next(it.destinations, opcode.destinations, () => destination(s, finish));
  next(it.sources, opcode.sources, () => source(s));
  const file = it.destinations[0] && nameOf(it.destinations[0]);
  next(it.literals, opcode.literals, () =>
    file === "i" && it.literals.length === 3 && !s.peek(FLOAT) ? 0 : literal(s, file === "c"),
  );
  if (opcode.name === "dcl_num_thread_per_group") it.literals.push(...s.list(() => s.integer()));
  if (opcode.name === "dcl_cb" && nameOf(it.sources[0]) === "icb") {
    it.sources.pop();
    while (s.peek(FLOAT)) next(it.literals, it.literals.length + 1, () => literal(s, false));
  }
  return it;
}

export function parseIl(text: Source): Shader {
  const s = new Scanner(text, BLANK);
  s.skipLines();
  const language = s.peek(/il_/iy) || !s.peek(/dx|generic|opengl/iy) ? 0 : s.choose(LANGUAGES, "a client language");
  s.skipLines();
  const { place } = s;
  const header = s.expect(/il_[vpgc]s(?:_\d+_\d+)?(?:_mp)?(?:_rt)?\b/iy, "il_vs, il_ps, il_gs or il_cs").toLowerCase();
  const [major, minor] = header.match(/\d+/g)?.map(Number) ?? [2, 0];
  if (major > 2 || minor > 0xff) refuse(`this is IL ${major}.${minor}, and 2 is the last major version known`, place);
  const flags = (Number(header.includes("_mp")) << 24) | (Number(header.includes("_rt")) << 25);
  const packets: Packet[] = [];
  for (s.endLine(); !s.ended; s.endLine()) {
    if (packets.at(-1)?.opcode.name === "end") s.expected("nothing after end");
    packets.push(packet(s));
  }
  // A shader that declares its inputs the older way has them in another file of the same name.
  if (packets.some(({ opcode }) => opcode.name === "dclv")) {
    const type = REGISTERS.findIndex(([name]) => name === "v");
    for (const it of packets.flatMap(({ destinations, sources }) => [...destinations, ...sources]))
      if (it.type === typeNamed("v")) Object.assign(it, { type });
  }
  return { language, version: minor | (major << 8) | (STAGES.indexOf(header.slice(3, 5)) << 16) | flags, packets };
}
