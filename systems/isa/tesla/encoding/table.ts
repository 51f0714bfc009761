// Every instruction of the GT215, in the syntax of envydis. It has no double precision.
import { ANY, all, bits, type Field, is, type Pattern } from "../../bits.ts";
import type { Operation } from "../instruction.ts";
import * as at from "./operands.ts";
import { COMPUTE, FLAGS, FRAGMENT, far, GEOMETRY, general, IMMEDIATE, LONG, SHORT, third } from "./operands.ts";
import {
  byValue,
  cases,
  choice,
  type Form,
  flag,
  hint,
  memory,
  number,
  only,
  operand,
  type Part,
  register,
  row,
  type Slot,
  when,
  word,
} from "./parts.ts";

const FORMAT = bits(0, 1);
const Format = { SHORT: 0, LONG: 1, SHORT_CONTROL: 2, CONTROL: 3 } as const;
const EXTRA = bits(32, 33);
const HAS_IMMEDIATE = 3;
const PRIMARY = bits(28, 31);
const SECONDARY = bits(61, 63);

const set = (bit: number): Pattern => is(bits(bit), 1);
const clear = (bit: number): Pattern => is(bits(bit), 0);
const op = (primary: number, secondary?: number): Pattern =>
  all(is(PRIMARY, primary), secondary === undefined ? ANY : is(SECONDARY, secondary));
/** Two neighbouring primary opcodes, whose lowest bit is a modifier. */
const primaryPair = (even: number): Pattern => is(bits(29, 31), even / 2);
const secondaryPair = (primary: number, even: number): Pattern => all(op(primary), is(bits(62, 63), even / 2));

const CONDITIONS = "never l e le g lg ge lge u lu eu leu gu lgu geu always o c a s - - - - - - - - ns na nc no";
const PREDICATE = byValue(
  bits(39, 43),
  CONDITIONS.split(" ").map((name) => {
    if (name === "-") return undefined;
    if (name === "always") return row();
    const tested = name === "never" ? row() : register("predicate", "c", at.CONDITION_SOURCE);
    return row("(", word("condition", name), tested, ")");
  }),
);

function short(operation: Operation, pattern: Pattern, ...parts: Part[]): Form {
  return { operation, bytes: 4, when: all(is(FORMAT, Format.SHORT), pattern), parts };
}

function immediate(operation: Operation, pattern: Pattern, ...parts: Part[]): Form {
  return { operation, bytes: 8, when: all(is(FORMAT, Format.LONG), is(EXTRA, HAS_IMMEDIATE), pattern), parts };
}

/** The manual has `exit` and `join` the wrong way round. */
const FLOW = choice("flow", EXTRA, ". exit join");

function long(operation: Operation, pattern: Pattern, ...parts: Part[]): Form {
  return { operation, bytes: 8, when: all(is(FORMAT, Format.LONG), pattern), parts: [FLOW, PREDICATE, ...parts] };
}

function control(operation: Operation, primary: number, ...parts: Part[]): Form {
  return { operation, bytes: 8, when: all(is(FORMAT, Format.CONTROL), op(primary)), parts };
}

/** An instruction on halves if `bit` is clear, and on words if it is set. */
const sized = (bit: number, parts: (bytes: number) => Part[]): Part =>
  byValue(bits(bit), [row(...parts(2)), row(...parts(4))]);
const untyped = (bytes: number): Part => word("type", `b${bytes * 8}`);
const integer = (signBit: number, width: number, role: "type" | "secondType" = "type"): Part =>
  choice(role, bits(signBit), `u${width} s${width}`);

const ADDITIONS = "add sub subr addc";
const ADDITION: Field = [...bits(22), ...bits(28)];
const carry = (variant: Field, from: Field): Part =>
  cases(when(is(variant, 3), register("source", "c", from)), when(ANY));
const LOGIC = "and or xor mov2";

/** The factors of an integer multiply-add. */
function product(format: at.Operands, type: string, high: boolean = false): Part {
  const bytes = type.endsWith("16") ? 2 : 4;
  const prefix = high ? word("high", "high") : row();
  return row("(", "mul", prefix, word("type", type), format.first(bytes), format.second(bytes), ")");
}

const SATURATED = word("sat", "sat");

/** What the short and immediate formats have in common. Their multiply-adds add to the destination. */
function compactForms(form: typeof short, format: at.Operands): Form[] {
  const [to, a, b] = [format.destination(4), format.first(4), format.second(4)];
  const addend = general(at.SHORT_DESTINATION);
  const addition = choice("variant", ADDITION, ADDITIONS);
  const carryOfC0 = carry(ADDITION, []);
  const operands = (bytes: number): Part[] => [format.destination(bytes), format.first(bytes), format.second(bytes)];
  const multiplied = byValue(
    [...bits(8), ...bits(15)],
    [
      row(to, product(format, "u16")),
      row(to, product(format, "s16")),
      row(SATURATED, to, product(format, "s16")),
      row(to, product(format, "u24")),
    ],
  );
  const halves = [integer(15, 16), format.first(2), integer(8, 16, "secondType"), format.second(2)];
  const float = row(flag("sat", 8), "f32", to, flag("neg", 15));
  const added = sized(15, (bytes) => [untyped(bytes), ...operands(bytes)]);
  return [
    form("add", primaryPair(0x2), addition, flag("sat", 8), added, carryOfC0),
    form("mul", all(op(0x4), clear(22)), "mul", to, ...halves),
    form("mul", all(op(0x4), set(22)), "mul", to, flag("high", 8), integer(15, 24), a, b),
    form("mad", primaryPair(0x6), addition, multiplied, addend, carryOfC0),
    form("fadd", op(0xb), "add", float, a, flag("neg", 22), b),
    form("fmul", op(0xc), "mul", float, a, flag("neg", 22), b),
    form("fmad", op(0xe), "add", float, "(", "mul", a, b, ")", flag("neg", 22), addend),
  ];
}

const varying = (base: Field): Part => memory("source", { space: "v", base, offset: bits(16, 23), scale: 4 });

/** `modes` has a bit for centroid, one for the multiplier and one for flat. */
function interpolation(modes: Field, from: Part, multiplier: Part): Part {
  const [centroid, flat] = [word("interpolation", "cent"), word("interpolation", "flat")];
  const multiplied = row(from, multiplier);
  return byValue(modes, [from, row(centroid, from), multiplied, row(centroid, multiplied), row(flat, from)]);
}

const SAMPLER = row(register("source", "t", bits(9, 16)), register("source", "s", bits(17, 21)));
const textureArguments = (first: Field): Part => operand("source", { kind: "list", first, count: bits(22, 23) });

function shortForms(): Form[] {
  const to = SHORT.destination(4);
  const moved = sized(15, (bytes) => [untyped(bytes), SHORT.destination(bytes), SHORT.first(bytes)]);
  const differences = sized(15, (bytes) => [integer(8, bytes * 8), SHORT.first(bytes), SHORT.second(bytes)]);
  const source = general(at.SHORT_SOURCE_1);
  const interpolated = interpolation([...bits(24, 25), ...bits(8)], varying(at.SHORT_ADDRESS), source);
  const texture = row(
    choice("variant", bits(24), "texauto texfetch"),
    choice(undefined, bits(8), "all live"),
    operand("destination", { kind: "list", first: at.SHORT_DESTINATION }),
  );
  const shortControl = (primary: number): Pattern => all(is(FORMAT, Format.SHORT_CONTROL), op(primary));
  return [
    ...compactForms(short, SHORT),
    short("mov", op(0x1), "mov", hint("sfu", 17), moved),
    short("sad", op(0x5), "sad", to, differences, general(at.SHORT_DESTINATION)),
    only(FRAGMENT, short("interp", op(0x8), "interp", to, interpolated)),
    short("rcp", op(0x9), "rcp", "f32", to, flag("neg", 22), flag("abs", 15), source),
    short("texture", op(0xf), texture, SAMPLER, textureArguments(at.SHORT_DESTINATION)),
    { operation: "trap", bytes: 4, when: shortControl(0x9), parts: ["trap"] },
    { operation: "brkpt", bytes: 4, when: shortControl(0xb), parts: ["brkpt"] },
  ];
}

function immediateForms(): Form[] {
  const value = IMMEDIATE.second(4);
  const moved = sized(15, (bytes) => [untyped(bytes), register("destination", "r", at.DESTINATION, bytes)]);
  const logic = row(choice("variant", [...bits(8), ...bits(15)], LOGIC), untyped(4), IMMEDIATE.destination(4));
  return [
    ...compactForms(immediate, IMMEDIATE),
    immediate("mov", op(0x1), "mov", moved, value),
    immediate("logic", op(0xd), logic, flag("not", 22), IMMEDIATE.first(4), value),
  ];
}

const TO = LONG.destination(4);
const RESULT = row(FLAGS, TO);
const [A, B, C] = [LONG.first(4), LONG.second(4), third(4)];
const result = (bytes: number): Part => row(FLAGS, LONG.destination(bytes));

/** The lanes of a quad that a move writes. */
const LANES = byValue(
  bits(46, 49),
  Array.from({ length: 16 }, (_, mask) => {
    const lanes = [0, 1, 2, 3].filter((lane) => mask & (1 << lane));
    return lanes.length === 4 ? row() : row("(", word("lanes", `l${lanes.join("") || "none"}`), ")");
  }),
);

function movementForms(): Form[] {
  const toAddress = register("destination", "a", bits(2, 4));
  const address = register("source", "a", at.ADDRESS);
  const attribute = memory("source", { space: "a", base: at.ADDRESS, offset: at.SOURCE_1, scale: 4 });
  const output = memory("destination", { space: "o", base: at.ADDRESS, offset: bits(9, 22), scale: 4 });
  const moved = sized(58, (bytes) => [untyped(bytes), LONG.destination(bytes), LONG.first(bytes)]);
  const loaded = (space: "c" | "s"): Part =>
    row(
      sized(58, (bytes) => [LONG.destination(bytes)]),
      at.sizedRead(bits(46, 47), (bytes) => far("source", space, bytes)),
    );
  const toShared = (bytes: number): Part => row(untyped(bytes), far("destination", "s", bytes));
  const storedShared = cases(
    when(set(54), toShared(1)),
    when(clear(58), toShared(2)),
    when(set(58), choice("variant", bits(55), ". unlock"), toShared(4)),
  );
  const stored = sized(53, (bytes) => [general(at.SOURCE_3, bytes)]);
  const lock = byValue(bits(55), [row(), row("lock", at.FORCED_FLAGS)]);
  const toFlags = register("destination", "c", bits(36, 37));
  const interpolated = interpolation(bits(48, 50), varying(at.ADDRESS), row(flag("neg", 58), general(at.SOURCE_1)));
  return [
    only(at.WITH_ATTRIBUTES, long("mov", all(op(0, 0), set(53), set(58)), LANES, "ld", untyped(4), TO, attribute)),
    long("mov", op(0x0, 1), "mov", TO, register("source", "c", at.CONDITION_SOURCE)),
    long("mov", op(0x0, 2), "mov", TO, address),
    long("mov", op(0x0, 3), "mov", TO, register("source", "sr", bits(46, 49))),
    long("mov", all(op(0x0, 4), set(54), set(55)), "st", untyped(4), output, general(at.SOURCE_3)),
    long("mov", op(0x0, 5), "mov", toFlags, general(at.SOURCE_1)),
    long("shl", op(0x0, 6), "shl", toAddress, A, number(bits(16, 19))),
    only(COMPUTE, long("store", op(0x0, 7), "st", storedShared, stored)),
    long("mov", op(0x1, 0), LANES, "mov", hint("sfu", 57), moved),
    long("mov", op(0x1, 1), "ld", loaded("c")),
    only(COMPUTE, long("mov", op(0x1, 2), "ld", lock, loaded("s"))),
    long("vote", op(0x1, 3), "vote", choice("variant", bits(9, 10), "- any all"), at.FORCED_FLAGS),
    only(FRAGMENT, long("interp", op(0x8), "interp", TO, interpolated)),
    long("add", op(0xd, 1), word("variant", "add"), toAddress, address, number(bits(9, 24))),
  ];
}

function memoryForms(): Form[] {
  const WIDTH = bits(53, 55);
  const widths = choice("type", WIDTH, "u8 s8 u16 s16 b64 b128 b32");
  const data = (slot: Slot, field: Field = at.DESTINATION): Part =>
    byValue(
      WIDTH,
      [4, 4, 4, 4, 8, 16, 4, 4].map((bytes) => register(slot, "r", field, bytes)),
    );
  const global = (slot: Slot, bank: Field): Part => memory(slot, { space: "g", bank, base: at.SOURCE_1, scale: 1 });
  const [bank, atomicBank] = [bits(16, 19), bits(23, 26)];

  const ATOMIC = bits(34, 37);
  const atomic = (code: number, name: string, types: string) =>
    when(is(ATOMIC, code), word("variant", name), choice("type", WIDTH, `- - - - ${types}`));
  const reduction = cases(
    atomic(0x0, "add", "u64 - u32 s32"),
    atomic(0x4, "inc", "- - u32"),
    atomic(0x5, "dec", "- - u32"),
    atomic(0x6, "max", "- - u32 s32"),
    atomic(0x7, "min", "- - u32 s32"),
    atomic(0xa, "and", "- - b32"),
    atomic(0xb, "or", "- - b32"),
    atomic(0xc, "xor", "- - b32"),
  );
  const CAS = 0x2;
  const exchange = cases(atomic(0x1, "exch", "b64 - b32"), atomic(CAS, "cas", "b64 - b32"), when(ANY, "ld", reduction));
  const operands = row(
    data("source", at.SOURCE_2),
    cases(when(is(ATOMIC, CAS), data("source", at.SOURCE_3)), when(ANY)),
  );
  return [
    long("load", op(0xd, 2), "ld", widths, data("destination"), far("source", "l", 1)),
    long("store", op(0xd, 3), "st", widths, far("destination", "l", 1), data("source")),
    ...[
      long("load", op(0xd, 4), "ld", widths, data("destination"), global("source", bank)),
      long("store", op(0xd, 5), "st", widths, global("destination", bank), data("source")),
      long("atomic", op(0xd, 6), "red", reduction, global("source", bank), data("source")),
      long("atomic", op(0xd, 7), exchange, data("destination"), global("source", atomicBank), operands),
    ].map((form) => only(COMPUTE, form)),
  ];
}

function integerForms(): Form[] {
  const wide = (parts: (bytes: number) => Part[]): Part => sized(58, parts);
  const typed = (bytes: number): Part => integer(59, bytes * 8);
  const pair = (bytes: number): Part => row(LONG.first(bytes), LONG.second(bytes));
  const shifted = (bytes: number): Part =>
    row(result(bytes), LONG.first(bytes), byValue(bits(52), [LONG.second(bytes), number(at.SOURCE_2)]));
  const relation = choice("compare", bits(46, 48), "never l e le g lg ge always");

  const added = wide((n) => [untyped(n), flag("sat", 59), result(n), LONG.first(n), third(n, { isSecond: true })]);
  const compared = wide((n) => [result(n), relation, typed(n), pair(n)]);
  const extreme = wide((n) => [typed(n), result(n), pair(n)]);
  const combined = wide((n) => [
    untyped(n),
    result(n),
    flag("not", 48),
    LONG.first(n),
    flag("not", 49),
    LONG.second(n),
  ]);
  const halves = row(integer(47, 16), LONG.first(2), integer(46, 16, "secondType"), LONG.second(2));
  const [shiftedLeft, shiftedRight] = [wide((n) => [untyped(n), shifted(n)]), wide((n) => [typed(n), shifted(n)])];
  const differences = wide((n) => [typed(n), pair(n)]);

  const MAD_ADDITION = bits(58, 59);
  const products = ["u16", "s16", "sat s16", "u24", "s24", "sat s24", "high u24", "high s24", "sat high s24"];
  const multiplied = byValue(
    [...SECONDARY, ...bits(28)],
    products.map((words) =>
      row(words.includes("sat") ? SATURATED : row(), RESULT, product(LONG, words.slice(-3), words.includes("high"))),
    ),
  );
  const carried = (variant: Field, ...parts: Part[]): Part =>
    row(choice("variant", variant, ADDITIONS), ...parts, carry(variant, at.CONDITION_SOURCE));
  return [
    long("add", all(primaryPair(0x2), is(SECONDARY, 0)), carried(ADDITION, added)),
    long("set", op(0x3, 3), "set", compared),
    long("max", op(0x3, 4), "max", extreme),
    long("min", op(0x3, 5), "min", extreme),
    long("shl", op(0x3, 6), "shl", shiftedLeft),
    long("shr", op(0x3, 7), "shr", shiftedRight),
    long("mul", all(op(0x4, 0), clear(48)), "mul", RESULT, halves),
    long("mul", all(op(0x4, 0), set(48)), "mul", RESULT, flag("high", 46), integer(47, 24), A, B),
    long("sad", op(0x5, 0), "sad", RESULT, differences, C),
    long("mad", primaryPair(0x6), carried(MAD_ADDITION, multiplied, C)),
    long("logic", op(0xd, 0), choice("variant", bits(46, 47), LOGIC), combined),
  ];
}

function floatForms(): Form[] {
  const [negA, negB, sat] = [flag("neg", 58), flag("neg", 59), flag("sat", 61)];
  const modifiers = row(negA, flag("abs", 52));
  const pair = row(modifiers, A, negB, flag("abs", 51), B);
  const rounding = (field: Field): Part => choice("rounding", field, "rn - - rz");
  const relation = choice("compare", bits(46, 49), CONDITIONS.split(" ", 16).join(" "));
  const source = general(at.SOURCE_1);
  const lane = (n: 0 | 1 | 2 | 3, field: Field): Part => choice(`lane${n}`, field, "add subr sub mov2");
  const lanes = row(lane(0, bits(58, 59)), lane(1, bits(56, 57)), lane(2, bits(54, 55)), lane(3, bits(20, 21)));
  const from = choice("from", bits(16, 18), "l0 l1 l2 l3 dx dy dx dy");
  const addend = third(4, { isSecond: true });
  return [
    long("rcp", op(0x9, 0), "rcp", "f32", TO, modifiers, source),
    long("rsqrt", op(0x9, 2), "rsqrt", "f32", TO, modifiers, source),
    long("lg2", op(0x9, 3), "lg2", "f32", TO, modifiers, source),
    long("sin", op(0x9, 4), "sin", "f32", TO, source),
    long("cos", op(0x9, 5), "cos", "f32", TO, source),
    long("ex2", op(0x9, 6), "ex2", "f32", flag("sat", 59), TO, source),
    long("fadd", secondaryPair(0xb, 0), "add", sat, rounding(bits(16, 17)), "f32", RESULT, negA, A, negB, addend),
    long("fset", op(0xb, 3), "set", RESULT, relation, "f32", pair),
    long("fmax", op(0xb, 4), "max", "f32", RESULT, pair),
    long("fmin", op(0xb, 5), "min", "f32", RESULT, pair),
    long("presin", all(op(0xb, 6), clear(46)), "presin", "f32", TO, modifiers, A),
    long("preex2", all(op(0xb, 6), set(46)), "preex2", "f32", TO, modifiers, A),
    long("fmul", op(0xc, 0), "mul", flag("sat", 52), rounding(bits(46, 47)), "f32", RESULT, negA, A, negB, B),
    long("slct", secondaryPair(0xc, 2), "slct", "b32", RESULT, A, B, "f32", flag("neg", 61), C),
    long("quadop", op(0xc, 4), "quadop", "f32", lanes, RESULT, from, source, general(at.SOURCE_3)),
    long("fmad", secondaryPair(0xe, 0), "add", sat, "f32", RESULT, negA, "(", "mul", A, B, ")", negB, C),
  ];
}

function conversionForms(): Form[] {
  const conversion = (even: number, ...parts: Part[]): Form =>
    long("cvt", secondaryPair(0xa, even), "cvt", flag("neg", 61), flag("abs", 52), ...parts);
  const rounding = choice("rounding", bits(49, 50), "rn rm rp rz");
  const integral = choice("rounding", bits(49, 50), "rni rmi rpi rzi");
  const sat = flag("sat", 51);
  const toFloat = sized(58, (n) => [word("type", `f${n * 8}`), result(n)]);
  const toInteger = sized(58, (n) => [integer(59, n * 8), result(n)]);
  const toByte = sized(58, (n) => [integer(59, 8), result(n)]);
  const fromFloat = sized(46, (n) => [word("sourceType", `f${n * 8}`), LONG.first(n)]);
  const fromInteger = sized(46, (n) => [
    choice("sourceType", bits(47, 48), `u${n * 8} u8 s${n * 8} s8`),
    LONG.first(n),
  ]);
  // Only narrowing has anything to round.
  const floatRounding = cases(when(set(59), integral), when(all(clear(58), set(46)), rounding), when(ANY));
  return [
    conversion(0, byValue(bits(51), [toInteger, toByte]), fromInteger),
    conversion(2, sat, rounding, toFloat, fromInteger),
    conversion(4, integral, toInteger, fromFloat),
    conversion(6, sat, floatRounding, toFloat, fromFloat),
  ];
}

function textureForms(): Form[] {
  const components: Field = [...bits(25, 26), ...bits(46, 47)];
  const common = row(
    choice(undefined, bits(34), "all live"),
    flag("deriv", 35),
    operand("destination", { kind: "list", first: at.DESTINATION, mask: components }),
    SAMPLER,
  );
  const plain = row(common, textureArguments(at.DESTINATION));
  const offset = row(plain, ...[56, 52, 48].map((bit) => number(bits(bit, bit + 3), { signed: true })));
  const cube = row(word("cube", "cube"), plain);
  const orCube = (flat: Part): Part => byValue(bits(27), [flat, cube]);
  const texture = (name: string, pattern: Pattern, part: Part): Form =>
    long("texture", all(pattern, clear(60)), word("variant", name), part);
  const query = (code: number): Pattern => all(op(0xf, 3), is(bits(48, 51), code));
  return [
    texture("texauto", all(op(0xf, 0), clear(24)), orCube(offset)),
    texture("texfetch", all(op(0xf, 0), set(24)), offset),
    texture("texbias", op(0xf, 1), orCube(offset)),
    texture("texlod", op(0xf, 2), orCube(offset)),
    texture("texsize", query(0), row(common, general(at.DESTINATION))),
    texture("texprep", all(query(1), set(27)), cube),
    texture("texquerylod", query(2), orCube(plain)),
    texture("texcsaa", all(op(0xf, 4), clear(24)), offset),
    texture("texgather", all(op(0xf, 4), set(24)), orCube(offset)),
  ];
}

function controlForms(): Form[] {
  const target = number([...bits(11, 26), ...bits(46, 51)], { scale: 4 });
  const limited = hint("lim", 38);
  const warps = byValue(bits(46), [number(bits(9, 20)), "all"]);
  const table = memory("source", { space: "c", bank: bits(54, 57), base: at.ADDRESS, offset: bits(9, 24), scale: 1 });
  return [
    only(GEOMETRY, long("emit", all(op(0xf, 6), is(bits(9, 10), 1)), "emit")),
    only(GEOMETRY, long("restart", all(op(0xf, 6), is(bits(9, 10), 2)), "restart")),
    long("nop", op(0xf, 7), byValue(bits(34), ["nop", row("pmevent", number(bits(10, 13)))])),
    only(FRAGMENT, control("discard", 0x0, PREDICATE, "discard")),
    control("bra", 0x1, PREDICATE, "bra", target),
    control("call", 0x2, "call", limited, target),
    control("ret", 0x3, PREDICATE, "ret"),
    control("prebrk", 0x4, "breakaddr", target),
    control("brk", 0x5, PREDICATE, "break"),
    control("quadon", 0x6, "quadon"),
    control("quadpop", 0x7, "quadpop"),
    control("bar", 0x8, "bar", hint("inc", 25), hint("wait", 26), number(bits(21, 24)), warps),
    control("trap", 0x9, "trap"),
    control("joinat", 0xa, "joinat", target),
    control("brkpt", 0xb, PREDICATE, "brkpt"),
    control("indirect", 0xc, "bra", limited, table),
    control("preret", 0xd, "preret", limited, target),
  ];
}

/** Shorter forms come first. */
export const FORMS: readonly Form[] = [
  shortForms,
  immediateForms,
  movementForms,
  memoryForms,
  integerForms,
  floatForms,
  conversionForms,
  textureForms,
  controlForms,
].flatMap((forms) => forms());
