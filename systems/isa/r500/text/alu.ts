// Assembles ALU and OUTPUT instructions: one operation for both units, or one for each, joined by "&".
import { put } from "../../../../components/registers.ts";
import {
  ALPHA,
  AlphaOp,
  OutputModifier,
  RENDER_TARGETS,
  RgbOp,
  Swizzle,
  Test,
  Type,
  UNIT_MASKS,
  UNITS,
  UncachedTarget,
  type Unit,
} from "../fragment/encoding.ts";
import { inputCount } from "../fragment/program.ts";
import { type Cursor, maskOf } from "./lines.ts";
import {
  type Input,
  numberOperand,
  type Operand,
  placeInputs,
  takeOperand,
  takeTemporary,
  type Values,
} from "./operands.ts";

/** By `OutputModifier`. */
export const MODIFIERS = ["", ".x2", ".x4", ".x8", ".d2", ".d4", ".d8", ".raw"];
const INPUT_NAMES = ["A", "B", "C"];
const ONE = numberOperand(Swizzle.ONE);

/** Operations that the hardware does with another. Adding -0 changes nothing, not even a zero's sign. */
const SHORTHANDS: Readonly<
  Record<string, readonly [operands: number, name: string, inputs: (given: Operand[]) => Operand[]]>
> = {
  MOV: [1, "MAX", ([x]) => [x, x]],
  MUL: [2, "MAD", ([x, y]) => [x, y, numberOperand(Swizzle.ZERO, true)]],
  ADD: [2, "MAD", ([x, y]) => [x, ONE, y]],
  SUB: [2, "MAD", ([x, y]) => [x, ONE, { ...y, negated: !y.negated }]],
};

const has = (operations: object, name: string): boolean => Object.hasOwn(operations, name);
export const isAluMnemonic = (name: string): boolean =>
  [RgbOp, AlphaOp, SHORTHANDS].some((operations) => has(operations, name));
export const isDotProduct = (name: string | undefined): boolean => name === "DP3" || name === "DP4" || name === "D2A";

/** Somewhere that a result goes: which channels, and the fields that say so for one unit's share of them. */
interface Destination {
  readonly mask: number;
  readonly maskField?: "WMASK" | "OMASK";
  readonly type?: number;
  readonly uncached?: boolean;
  fields(unit: Unit): Values;
}

function takeDestination(cursor: Cursor): Destination {
  const mask = (): number => maskOf(cursor, cursor.take(/\.([a-z]+)/y)?.[1]);
  const test = (): number =>
    Test[cursor.expect(/:(eq|lt|ge|ne)\b/y, "a test: :eq, :lt, :ge or :ne")[1].toUpperCase() as keyof typeof Test];
  const temporary = takeTemporary(cursor);
  if (temporary !== undefined)
    return { mask: mask(), maskField: "WMASK", fields: (unit) => ({ [`${unit}_ADDRD`]: temporary }) };
  const [name, digits] = cursor.expect(/o(\d+)|mem_same|mem|alu|p|w\b|_/y, "a destination");
  if (name === "_") return { mask: 0, fields: () => ({}) };
  if (name === "w") return { mask: 1 << ALPHA, fields: () => ({ W_OMASK: 1 }) };
  if (name === "alu") {
    const isAlpha = Number(cursor.expect(/\.([ra])/y, '".r" or ".a"')[1] === "a");
    const fields = { ALU_WMASK: 1, ALU_RESULT_SEL: isAlpha, ALU_RESULT_OP: test() };
    return { mask: 1 << (isAlpha * ALPHA), fields: () => fields };
  }
  if (name.startsWith("mem")) {
    const RGB_TARGET = put(UncachedTarget.PER_PROCESSOR, Number(name === "mem"));
    return { mask: 0xf, maskField: "OMASK", type: Type.OUTPUT, uncached: true, fields: () => ({ RGB_TARGET }) };
  }
  const output = digits === undefined ? undefined : cursor.below(digits, RENDER_TARGETS, "outputs");
  const [channels, target] = [mask(), output ?? test()];
  return {
    mask: channels,
    maskField: "OMASK",
    type: output === undefined ? Type.ALU : Type.OUTPUT,
    fields: (unit) => ({ [`${unit}_TARGET`]: target }),
  };
}

interface Half {
  readonly name: string;
  readonly predicate: (unit: Unit) => Values;
  readonly modifier: number;
  readonly clamp: number;
  readonly destinations: readonly Destination[];
  readonly operands: readonly Operand[];
}

/** The predicate and the mnemonic have been taken. */
export function takeHalf(cursor: Cursor, mnemonic: string, predicate: Half["predicate"]): Half {
  const written = cursor.take(/\.([xd][248]|raw)\b/y)?.[0] ?? "";
  const clamp = cursor.take(/\.sat\b/y) ? 1 : 0;
  const destinations: Destination[] = [];
  do destinations.push(takeDestination(cursor));
  while (cursor.take("+"));
  const [count, name, inputs] = SHORTHANDS[mnemonic] ?? [inputCount(mnemonic), mnemonic, (given: Operand[]) => given];
  const operands = Array.from({ length: count }, () => {
    cursor.expect(",", `a comma, as ${mnemonic.toLowerCase()} takes ${count} source${count > 1 ? "s" : ""}`);
    return takeOperand(cursor);
  });
  const modifier = mnemonic === "MOV" && !written && !clamp ? OutputModifier.DISABLED : MODIFIERS.indexOf(written);
  return { name, predicate, modifier, clamp, destinations, operands: inputs(operands) };
}

const channelsWritten = ({ destinations }: Half): number => destinations.reduce((all, { mask }) => all | mask, 0);

/** What each unit does for a lone operation. One that lacks the operation copies the other's result. */
function share(half: Half): Partial<Record<Unit, Half>> {
  const copying = (name: string): Half => ({ ...half, name, operands: [] });
  const [colors, alpha] = UNITS.map((unit) => (channelsWritten(half) & UNIT_MASKS[unit]) !== 0);
  if (isDotProduct(half.name)) return { RGB: half, ALPHA: alpha || half.name === "DP4" ? copying("DP") : undefined };
  if (!has(RgbOp, half.name)) return { RGB: colors ? copying("SOP") : undefined, ALPHA: half };
  return { RGB: colors || !alpha ? half : undefined, ALPHA: alpha ? half : undefined };
}

export function encodeAlu(
  cursor: Cursor,
  first: Half,
  second: Half | undefined,
): { values: Values; uncached: boolean } {
  const halves = second ? { RGB: first, ALPHA: second } : share(first);
  const values: Values = { WMASK: 0, OMASK: 0 };
  const inputs: Input[] = [];
  const types = new Set<number | undefined>();
  for (const unit of UNITS) {
    const half = halves[unit];
    if (!half) continue;
    const operations: Readonly<Record<string, number>> = unit === "RGB" ? RgbOp : AlphaOp;
    const unitName = unit === "RGB" ? "RGB" : "alpha";
    if (!has(operations, half.name)) cursor.fail(`the ${unitName} unit has no operation ${half.name.toLowerCase()}`);
    if (second && channelsWritten(half) & ~UNIT_MASKS[unit])
      cursor.fail(`the ${unitName} unit, ${unit === "RGB" ? "before" : "after"} "&", can write only its own channels`);
    Object.assign(values, half.predicate(unit), {
      [`${unit}_OP`]: operations[half.name],
      [`${unit}_OMOD`]: half.modifier,
      [`${unit}_CLAMP`]: half.clamp,
    });
    for (const { mask, maskField, type, fields } of half.destinations.filter((own) => own.mask & UNIT_MASKS[unit])) {
      if (maskField && (values[maskField] ?? 0) & UNIT_MASKS[unit])
        cursor.fail(`the ${unitName} unit can write one temporary, and one output or the predicate`);
      if (maskField) values[maskField] = (values[maskField] ?? 0) | (mask & UNIT_MASKS[unit]);
      Object.assign(values, fields(unit));
      types.add(type);
    }
    // DP4 takes its fourth components through the alpha unit's inputs.
    const operands =
      unit === "ALPHA" && half.name === "DP" && halves.RGB?.name === "DP4" ? halves.RGB.operands : half.operands;
    inputs.push(...operands.map((operand, index) => ({ unit, name: INPUT_NAMES[index], operand })));
  }
  if (types.has(Type.ALU) && types.has(Type.OUTPUT))
    cursor.fail("an instruction cannot write both an output and the predicate");
  values.TYPE = types.has(Type.OUTPUT) || (values.W_OMASK && !types.has(Type.ALU)) ? Type.OUTPUT : Type.ALU;
  return {
    values: { ...values, ...placeInputs(cursor, inputs) },
    uncached: first.destinations.some(({ uncached }) => uncached),
  };
}
