// Blending, logic operations and the colour mask.
import type { Builder } from "../../shader/builder.ts";
import { unflushed } from "../../shader/denormals.ts";
import { fclamp, saturate } from "../../shader/idioms.ts";
import type { Int, Vec } from "../../shader/ir.ts";
import { channelBits, pack, unpack } from "../formats/codec.ts";
import { ALPHA, COMPONENTS, channelOf, type Format, formatNamed } from "../formats/format.ts";
import { Draw } from "../records.ts";
import type { Blend, BlendFactor, ColorState } from "../state.ts";
import type { Pixels } from "./pixels.ts";

type Color = readonly Vec[];
type Inputs = Readonly<Record<string, Color>>;

const INVERTED = "ONE_MINUS_";
const ALL_COMPONENTS = 0xf;

function weigh(b: Builder, value: Vec, factor: BlendFactor, inputs: Inputs, component: number): Vec | undefined {
  if (factor === "ZERO") return undefined;
  if (factor === "ONE") return value;
  if (factor === "SRC_ALPHA_SATURATE") {
    return component === ALPHA ? value : b.fmul(value, b.fmin(inputs.SRC[ALPHA], b.fsub(1, inputs.DST[ALPHA])));
  }
  const [input, part] = factor.replace(INVERTED, "").split("_");
  const weight = inputs[input][part === "ALPHA" ? ALPHA : component];
  return b.fmul(value, factor.startsWith(INVERTED) ? b.fsub(1, weight) : weight);
}

function blendComponent(b: Builder, blend: Blend, inputs: Inputs, component: number): Vec {
  const [source, destination] = [inputs.SRC[component], inputs.DST[component]];
  if (blend.equation === "MIN") return b.fmin(source, destination);
  if (blend.equation === "MAX") return b.fmax(source, destination);
  const [first, second] = [
    weigh(b, source, blend.source, inputs, component),
    weigh(b, destination, blend.destination, inputs, component),
  ];
  if (blend.equation === "ADD") return first && second ? b.fadd(first, second) : (first ?? second ?? b.floats(0));
  return blend.equation === "SUBTRACT" ? b.fsub(first ?? 0, second ?? 0) : b.fsub(second ?? 0, first ?? 0);
}

/** What goes into blending is first brought into the range that the target can hold. */
function intoRange(b: Builder, { channels: [{ type }] }: Format, color: Color): Color {
  return type === "float" ? color : color.map((value) => fclamp(b, value, type === "snorm" ? -1 : 0, 1));
}

function applyLogic(b: Builder, table: number, source: Vec, destination: Vec): Vec {
  const cases = [
    b.and(source, destination),
    b.andNot(source, destination),
    b.andNot(destination, source),
    b.not(b.or(source, destination)),
  ];
  return cases.reduce((result, bits, index) => ((table >> index) & 1 ? b.or(result, bits) : result), b.ints(0));
}

/** Moves each component by less than half a step, so that one which the format holds exactly stays as it is. */
function dithered(b: Builder, format: Format, color: Color, corner: readonly Int[], offsets: readonly number[]): Color {
  const [x, y] = [b.ints(0, 1, 0, 1), b.ints(0, 0, 1, 1)].map((lanes, axis) =>
    b.iadd(lanes, b.splat(b.sadd(corner[axis], offsets[axis]))),
  );
  // Bayer's matrix: the bits of x ^ y and of y, interleaved and reversed.
  const pair = (bit: number): Vec => b.or(b.shl(b.and(b.shr(b.xor(x, y), bit), 1), 1), b.and(b.shr(y, bit), 1));
  const shift = b.fsub(b.fmul(b.itof(b.or(b.shl(pair(0), 2), pair(1))), 1 / 16), 15 / 32);
  return color.map((value, component) =>
    b.fadd(value, b.fmul(shift, 1 / (2 ** (channelOf(format, component)?.bits ?? 1) - 1))),
  );
}

/** `corner` is the x and y of the quad. `second` is the colour that dual-source factors use. */
export function writeColor(
  b: Builder,
  state: ColorState,
  draw: Int,
  pixels: Pixels,
  output: Color,
  second: Color,
  mask: Vec,
  corner: readonly Int[],
): Vec[] {
  const format = formatNamed(state.format);
  const { blend, logicOp } = state;
  const clamped = (own: Color): Color =>
    state.clamp && !format.integer ? own.map((value) => saturate(b, value)) : own;
  // Only a float can tell a denormal from zero.
  const isFixed = !format.integer && format.channels[0].type !== "float";
  const color = isFixed ? output.map((value) => unflushed(b, value)) : output;
  let result = clamped(color);
  if (blend && logicOp === undefined && !format.integer) {
    const constant = COMPONENTS.map((component) => b.fixed.loadSplat(draw, Draw.BLEND_COLOR + 4 * component));
    const inRange = (own: Color): Color => (state.clamp ? clamped(own) : intoRange(b, format, own));
    const inputs = {
      SRC: inRange(color),
      SRC1: inRange(second),
      CONSTANT: intoRange(b, format, constant),
      DST: unpack(b, format, pixels.words),
    };
    result = COMPONENTS.map((component) =>
      blendComponent(b, component === ALPHA ? blend.alpha : blend.color, inputs, component),
    );
  }
  let words = pack(b, format, state.dither ? dithered(b, format, result, corner, state.dither) : result);
  if (logicOp !== undefined && format.channels[0].type !== "float") {
    const elementBits = format.bytes < 4 ? 2 ** (8 * format.bytes) - 1 : -1;
    words = words.map((word, index) => b.and(applyLogic(b, logicOp, word, pixels.words[index]), elementBits));
  }
  const kept = channelBits(format, ALL_COMPONENTS & ~state.mask);
  words = words.map((word, index) => b.or(b.and(word, ~kept[index]), b.and(pixels.words[index], kept[index])));
  pixels.write(words, mask);
  return words;
}
