// FG, RB3D and ZB: the buffers, and the tests and blending on the way to them.
import {
  AlphaFunction,
  COLOR_BUFFERS,
  CombineFunction,
  DepthFunction,
  Factor,
  Fg,
  Rb3d,
  StencilOperation,
  Zb,
  ZFormat,
} from "../../../components/r580/output.ts";
import { Gb, SUBPIXELS } from "../../../components/r580/raster.ts";
import { MicroTile, OutputFormat, Us } from "../../../components/r580/shading.ts";
import { type Enumeration, nameOfValue } from "../../../components/registers.ts";
import type { Layout } from "../../../components/screen.ts";
import { partOf } from "../../isa/r500/fields.ts";
import { SAMPLE_GRID } from "../../raster/fragment/samples.ts";
import { alignUp } from "../../raster/layout.ts";
import {
  type Blend,
  type BlendEquation,
  type ColorState,
  type DepthFormat,
  type DepthState,
  type FragmentState,
  ONE_SAMPLE,
  type SamplePattern,
  type StencilState,
  type TargetTiling,
} from "../../raster/state.ts";
import type { Registers } from "../card.ts";
import { type BufferFormat, bufferFormat, halfToFloat } from "./formats.ts";
import { layoutOf, tileOf } from "./tiling.ts";

/** Besides the program's four colours: ZB.DEPTHCLEARVALUE. */
export const CLEAR_VALUE_OUTPUT = COLOR_BUFFERS;
const TEN_BITS = 1023;
const EIGHT_BITS = 255;
const SAMPLE_COUNTS = [2, 3, 4, 6];
const SAMPLES_PER_REGISTER = 3;

const DEPTH_FORMATS: Readonly<Record<number, DepthFormat | undefined>> = {
  [ZFormat.Z16]: { bytes: 2, bits: 16, shift: 0 },
  [ZFormat.Z24_S8]: { bytes: 4, bits: 24, shift: 8, stencilShift: 0 },
};

/** A buffer at the card's address. No register has its height, so it is taken to end with the scissor. */
interface Attachment {
  readonly user: string;
  readonly address: number;
  readonly length: number;
  readonly width: number;
  readonly layout: Layout;
  readonly tiling: TargetTiling;
  readonly shape: string;
}

export interface Output {
  readonly state: Omit<FragmentState, "depthOffset">;
  /** One for each of the state's colours, and then one for depth. */
  readonly attachments: readonly Attachment[];
  readonly blendColor: readonly number[];
  readonly alphaReference: number;
  readonly stencil: readonly number[];
  /** In a resolve, the buffer whose samples are averaged into the first attachment. */
  readonly resolved?: { readonly from: Attachment; readonly samples: number };
}

interface Tiling {
  readonly PITCH: number;
  readonly MACRO_TILE: number;
  readonly MICRO_TILE: number;
}

const named = <Values extends Enumeration>(values: Values, value: number) =>
  nameOfValue(values, value) as (keyof Values & string) | undefined;

/** A pixel's samples lie side by side, in a buffer whose tiling is fixed. */
function attachment(
  r: Registers,
  user: string,
  address: number,
  tiling: Tiling,
  bytes: number,
  rows: number,
  samples: number,
): Attachment {
  const macro = samples > 1 || tiling.MACRO_TILE === 1;
  const micro = samples > 1 ? MicroTile.TILED : tiling.MICRO_TILE;
  const tile = tileOf(bytes, micro, macro);
  const pitch = alignUp(tiling.PITCH * bytes, tile.rowBytes) * samples;
  const height = alignUp(rows, tile.rows);
  const layout = layoutOf({ bytes, micro, macro, inRows: r.tiling.inRows }, pitch, height);
  const shape = `${[bytes, samples, layout.xHigh, layout.yMask, pitch]}`;
  return {
    user,
    address,
    length: pitch * height,
    width: tiling.PITCH,
    layout,
    tiling: { tiled: tile.rows > 1, order: layout.order },
    shape,
  };
}

function samplePattern(r: Registers): SamplePattern {
  const { AA_ENABLE, NUM_AA_SUBSAMPLES } = r.fields(Gb.AA_CONFIG);
  if (!AA_ENABLE) return ONE_SAMPLE;
  const samples = Array.from({ length: SAMPLE_COUNTS[NUM_AA_SUBSAMPLES] }, (_, sample) => {
    const word = r.word(Gb.MSPOS, Math.floor(sample / SAMPLES_PER_REGISTER));
    const [x, y] = [0, 1].map((axis) => {
      const position = partOf(word, 4, 2 * (sample % SAMPLES_PER_REGISTER) + axis);
      return Math.min(Math.round((position * SAMPLE_GRID) / SUBPIXELS), SAMPLE_GRID - 1);
    });
    return [x, y, sample, 0] as const;
  });
  return { columns: samples.length, rows: 1, samples };
}

function blendOf(r: Registers, register: typeof Rb3d.ABLEND, gaps: string[]): Blend {
  const { COMB_FCN, SRCBLEND, DESTBLEND } = r.fields(register);
  const [source, destination] = [named(Factor, SRCBLEND), named(Factor, DESTBLEND)];
  if (!source || !destination) gaps.push("Direct3D's numbers for blend factors");
  const equation = named(CombineFunction, COMB_FCN)?.replace("_CLAMP", "") as BlendEquation;
  return { equation, source: source ?? "ONE", destination: destination ?? "ZERO" };
}

function colorState(
  r: Registers,
  { format, channels }: BufferFormat,
  buffer: number,
  gaps: string[],
): Omit<ColorState, keyof TargetTiling | "output"> {
  const [control, logic] = [r.fields(Rb3d.CBLEND), r.fields(Rb3d.ROPCNTL)];
  const enabled = partOf(r.word(Rb3d.COLOR_CHANNEL_MASK), 4, r.fields(Rb3d.CCTL).INDEPENDENT_MASKS * buffer);
  const alpha = control.SEPARATE_ALPHA ? Rb3d.ABLEND : Rb3d.CBLEND;
  const clamps = named(CombineFunction, control.COMB_FCN)?.endsWith("_CLAMP") === true;
  return {
    format: format.name,
    mask: channels.reduce((mask, { component, maskBit }) => mask | (partOf(enabled, 1, maskBit) << component), 0),
    clamp: control.ENABLE === 1 && clamps && format.channels[0].type === "float",
    blend: control.ENABLE ? { color: blendOf(r, Rb3d.CBLEND, gaps), alpha: blendOf(r, alpha, gaps) } : undefined,
    // The back end's truth table runs the other way.
    logicOp: logic.ROP_ENABLE
      ? [0, 1, 2, 3].reduce((table, bit) => 2 * table + partOf(logic.ROP, 1, bit), 0)
      : undefined,
  };
}

/** The constant's blue, green, red and alpha meet C0 to C3, whatever those hold. A buffer of one byte takes green. */
function blendColorOf(r: Registers, { format, channels }: BufferFormat): number[] {
  const { RED, ALPHA, BLUE, GREEN } = { ...r.fields(Rb3d.CONSTANT_COLOR_AR), ...r.fields(Rb3d.CONSTANT_COLOR_GB) };
  const decode = (bits: number): number =>
    format.channels[0].type === "float" ? halfToFloat(bits) : (bits & TEN_BITS) / TEN_BITS;
  const color = [RED, GREEN, BLUE, ALPHA].map(decode);
  // No source says how the constant meets 16-bit fractions, and Mesa leaves it unswizzled for them.
  if (format.channels[0].bits === 16 && format.channels[0].type !== "float") return color;
  for (const { component, source } of channels)
    color[component] = decode(format.bytes === 1 ? GREEN : [BLUE, GREEN, RED, ALPHA][source]);
  return color;
}

function stencilState(face: number): StencilState {
  const [fail, pass, depthFail] = [1, 2, 3].map((part) => named(StencilOperation, partOf(face, 3, part)) ?? "KEEP");
  return { test: named(DepthFunction, partOf(face, 3, 0)) ?? "NEVER", fail, pass, depthFail };
}

function depthState(r: Registers, format: DepthFormat, tiling: TargetTiling): DepthState {
  const [control, { ZFUNC, FRONT, BACK }] = [r.fields(Zb.CNTL), r.fields(Zb.ZSTENCILCNTL)];
  return {
    format,
    ...tiling,
    test: (control.Z_ENABLE ? named(DepthFunction, ZFUNC) : undefined) ?? "ALWAYS",
    write: control.Z_ENABLE === 1 && control.ZWRITEENABLE === 1,
    bounds: false,
    stencil: control.STENCIL_ENABLE ? [FRONT, control.STENCIL_FRONT_BACK ? BACK : FRONT].map(stencilState) : undefined,
  };
}

function alphaTestOf(r: Registers): [FragmentState["alphaTest"], reference: number] {
  const { AF_EN, AF_FUNC, AF_VAL, AF_EN_8BIT, FP16_ENABLE } = r.fields(Fg.ALPHA_FUNC);
  if (!AF_EN) return [undefined, 0];
  const test = named(AlphaFunction, AF_FUNC) ?? "ALWAYS";
  if (FP16_ENABLE) return [{ test, clamp: false }, halfToFloat(r.word(Fg.ALPHA_VALUE))];
  const [steps, value] = AF_EN_8BIT ? [EIGHT_BITS, AF_VAL] : [TEN_BITS, r.word(Fg.ALPHA_VALUE) & TEN_BITS];
  return [{ test, clamp: true, steps }, value / steps];
}

export function describeOutput(r: Registers, rows: number, gaps: string[]): Output {
  const sampled = samplePattern(r);
  const resolves = r.fields(Rb3d.AARESOLVE_CTL).RESOLVE === 1;
  const pattern = resolves ? ONE_SAMPLE : sampled;
  const { NUM_MULTIWRITES, INDEPENDENT_FORMATS } = r.fields(Rb3d.CCTL);
  const [colors, attachments]: [ColorState[], Attachment[]] = [[], []];
  let blendColor = [0, 0, 0, 0];
  let resolved: Output["resolved"];
  for (let buffer = 0; buffer < (resolves ? 1 : COLOR_BUFFERS); buffer++) {
    const output = buffer <= NUM_MULTIWRITES ? 0 : buffer;
    const [{ FORMAT, SELS, SIGN }, pitch] = [r.fields(Us.OUT_FMT, output), r.fields(Rb3d.COLORPITCH, buffer)];
    if (FORMAT === OutputFormat.UNUSED || r.word(Rb3d.COLOR_CHANNEL_MASK) === 0) continue;
    const format = bufferFormat(r.fields(Rb3d.COLORPITCH, INDEPENDENT_FORMATS * buffer).FORMAT, FORMAT, SELS, SIGN);
    if (!format) gaps.push(`the colour format ${pitch.FORMAT} with the output format ${FORMAT}`);
    const state = format && colorState(r, format, buffer, gaps);
    if (!state?.mask || !format) continue;
    const { bytes } = format.format;
    let own = attachment(r, "RB3D", r.word(Rb3d.COLOROFFSET, buffer), pitch, bytes, rows, sampled.columns);
    if (resolves) {
      resolved = { from: own, samples: sampled.columns };
      own = attachment(
        r,
        "RB3D",
        r.word(Rb3d.AARESOLVE_OFFSET),
        { ...pitch, PITCH: r.word(Rb3d.AARESOLVE_PITCH) },
        bytes,
        rows,
        1,
      );
    }
    if (colors.length === 0 && state.blend) blendColor = blendColorOf(r, format);
    colors.push({ ...state, output, ...own.tiling });
    attachments.push(own);
  }

  const control = r.fields(Zb.CNTL);
  const clearsColor = r.fields(Zb.BW_CNTL).ZB_CB_CLEAR;
  const zFormat = DEPTH_FORMATS[r.fields(Zb.FORMAT).DEPTHFORMAT];
  let depth: DepthState | undefined;
  if ((clearsColor || control.Z_ENABLE || control.STENCIL_ENABLE) && !resolves) {
    if (zFormat) {
      const own = attachment(
        r,
        "ZB",
        r.word(Zb.DEPTHOFFSET),
        r.fields(Zb.DEPTHPITCH),
        zFormat.bytes,
        rows,
        pattern.columns,
      );
      attachments.push(own);
      // Drivers clear half of a colour buffer through the depth unit, which then just writes its clear value.
      if (clearsColor)
        colors.push({
          format: `R${8 * zFormat.bytes}_UINT`,
          ...own.tiling,
          output: CLEAR_VALUE_OUTPUT,
          mask: 1,
          clamp: false,
        });
      else depth = depthState(r, zFormat, own.tiling);
    } else gaps.push("a depth buffer of 16-bit floats");
  }

  const [alphaTest, alphaReference] = alphaTestOf(r);
  const back =
    control.STENCIL_FRONT_BACK && control.STENCIL_REFMASK_FRONT_BACK ? Zb.STENCILREFMASK_BF : Zb.STENCILREFMASK;
  const multisample = pattern !== ONE_SAMPLE;
  return {
    state: {
      colors,
      depth,
      alphaTest,
      pattern,
      multisample,
      perSample: false,
      alphaToCoverage: multisample && r.fields(Fg.ALPHA_FUNC).AM_EN === 1,
      alphaToOne: false,
      polygonStipple: false,
      smooth: false,
      viewports: 1,
      countSamples: true,
    },
    attachments,
    blendColor,
    alphaReference,
    stencil: [Zb.STENCILREFMASK, back].flatMap((register) => Object.values(r.fields(register))),
    resolved,
  };
}
