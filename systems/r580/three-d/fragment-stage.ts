// The fragment program as the rasteriser runs it, and the block of resources that it reads.
import { Fg, Zb, ZFormat } from "../../../components/r580/output.ts";
import { FogSource, Ga } from "../../../components/r580/raster.ts";
import { Us } from "../../../components/r580/shading.ts";
import type { TileOrder } from "../../../components/screen.ts";
import { CHANNELS } from "../../isa/r500/fields.ts";
import { lowerFragment } from "../../isa/r500/fragment/lower.ts";
import type { FragmentCode } from "../../isa/r500/fragment/program.ts";
import { layoutWords } from "../../raster/draw-record.ts";
import { unpack } from "../../raster/formats/codec.ts";
import { formatNamed } from "../../raster/formats/format.ts";
import { byteAddress } from "../../raster/fragment/pixels.ts";
import type { FragmentContext, FragmentProgram } from "../../raster/programs.ts";
import { TEXTURE_DESCRIPTOR_BYTES } from "../../raster/sampler/state.ts";
import type { Builder } from "../../shader/builder.ts";
import { fmad, gatherElements, lanesOf, maskOf } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import type { R580 } from "../card.ts";
import type { Loaded } from "./cache.ts";
import type { Description } from "./describe.ts";
import { applyFog } from "./fog.ts";
import { watchdogCode } from "./results.ts";
import type { Interpolant } from "./routing.ts";
import { CLEAR_VALUE_OUTPUT } from "./targets.ts";
import { type BoundTexture, emitLookup } from "./textures.ts";

/** The constants that the program reads come last, and then the textures' descriptors. */
const Resource = {
  POINT_ST: 0,
  BOOLEANS: 16,
  CLEAR_VALUE: 20,
  RESOLVED: 24,
  FOG: 64,
  INTEGERS: 96,
  CONSTANTS: 224,
} as const;
const [S0, T0, S1, T1] = [0, 4, 8, 12];
const [Z, W] = [2, 3];

const constantWords = ({ constants }: FragmentCode): number => 4 * ((constants.at(-1) ?? -1) + 1);
const descriptorAt = (code: FragmentCode, texture: number): number =>
  Resource.CONSTANTS + 4 * constantWords(code) + texture * TEXTURE_DESCRIPTOR_BYTES;

export const fragmentResourceBytes = (code: FragmentCode): number => descriptorAt(code, code.samplings.length);

function interpolate(b: Builder, context: FragmentContext, from: Interpolant | undefined): Vec {
  if (!from || from.kind === "constant") return b.floats(from?.value ?? 0);
  if (from.kind === "back face") return b.andNot(b.floats(1), context.front);
  if (from.kind === "flat") return context.flat(from.slot, from.backSlot);
  const w = b.fdiv(1, context.position(W, "centre"));
  if (from.kind !== "stuffed") return b.fmul(context.varying(from.slot, "centre", from.backSlot), w);
  const [start, end] = (from.axis === 0 ? [S0, S1] : [T1, T0]).map((offset) =>
    b.fixed.loadSplat(context.resources, Resource.POINT_ST + offset),
  );
  return fmad(b, b.fmul(context.varying(from.slot, "centre"), w), b.fsub(end, start), start);
}

/** In a resolve, the colour is the average of the pixel's samples, whatever the program gives. */
function resolver(formatName: string, samples: number, order: TileOrder | undefined): FragmentProgram {
  const format = formatNamed(formatName);
  return {
    key: JSON.stringify(["r500 resolve", formatName, samples, order]),
    lateTests: false,
    emit(b, context) {
      const source = b.sadd(context.resources, Resource.RESOLVED);
      const [columns, rows] = [0, 1].map((axis) => lanesOf(b, b.ftoi(context.position(axis, "centre"))));
      const colors = Array.from({ length: samples }, (_, sample) => {
        const addresses = columns.map((x, lane) =>
          byteAddress(b, source, order, b.smul(b.sadd(b.smul(x, samples), sample), format.bytes), rows[lane], b.int(0)),
        );
        return unpack(b, format, gatherElements(b, format.bytes, addresses));
      });
      const average = CHANNELS.map((channel) =>
        b.fdiv(
          colors.map((color) => color[channel]).reduce((x, y) => b.fadd(x, y)),
          samples,
        ),
      );
      return { color: () => average, alive: b.ints(-1) };
    },
  };
}

export function fragmentProgram(
  { registers }: R580,
  { routing, output, fog }: Description,
  { code, digest }: Loaded<FragmentCode>,
  textures: readonly BoundTexture[],
): FragmentProgram {
  if (output.resolved)
    return resolver(output.state.colors[0].format, output.resolved.samples, output.resolved.from.layout.order);
  const zeroWins = registers.fields(Us.CONFIG).ZERO_TIMES_ANYTHING_EQUALS_ZERO === 1;
  const temporaries = registers.word(Us.PIXSIZE) + 1;
  const exportsDepth = registers.fields(Fg.DEPTH_SRC).SHADER === 1;
  return {
    key: JSON.stringify([
      "r500",
      digest,
      zeroWins,
      temporaries,
      exportsDepth,
      routing.inputs,
      fog && [fog.curve, fog.source, routing.fog],
      textures.map(({ key }) => key),
    ]),
    lateTests: code.kills || exportsDepth,
    emit(b, context) {
      const { resources } = context;
      const word = (offset: number): Vec => b.fixed.loadSplat(resources, offset);
      const outcome = lowerFragment(b, code, {
        zeroWins,
        exact: false,
        temporaries,
        present: b.ints(-1),
        initialW: b.ints(0),
        input: (temporary, channel) => interpolate(b, context, routing.inputs[4 * temporary + channel]),
        constant: (index, channel) =>
          b.fixed.loadSplat(b.sadd(resources, b.sshl(index, 4)), Resource.CONSTANTS + 4 * channel),
        integer: (index) => word(Resource.INTEGERS + 4 * index),
        boolean: (index) => maskOf(b, b.sand(b.sshr(b.fixed.sload(resources, Resource.BOOLEANS), index), 1)),
        lookup(call) {
          const index = code.samplings.findIndex(
            ({ sampler, unscaled }) => sampler === call.sampler && unscaled === call.unscaled,
          );
          return emitLookup(b, textures[index], b.sadd(resources, descriptorAt(code, index)), call);
        },
        exhausted: (pc) => context.fail(watchdogCode("US", pc)),
      });
      const distance = (): Vec => {
        if (routing.fog) return interpolate(b, context, routing.fog);
        return fog?.source === FogSource.W ? b.fdiv(1, context.position(W, "centre")) : context.position(Z, "centre");
      };
      return {
        color(target) {
          if (target === CLEAR_VALUE_OUTPUT) return CHANNELS.map(() => word(Resource.CLEAR_VALUE));
          const color = outcome.output(target);
          return fog && target === 0 ? applyFog(b, fog, b.sadd(resources, Resource.FOG), distance(), color) : color;
        },
        depth: exportsDepth ? outcome.w : undefined,
        alive: outcome.alive,
      };
    },
  };
}

/** `resolvedAt` is the arena address of the buffer that a resolve reads. */
export function writeFragmentResources(
  card: R580,
  { output, fog }: Description,
  code: FragmentCode,
  textures: readonly BoundTexture[],
  block: number,
  resolvedAt: number,
): void {
  const { us, zb, usMemory } = card;
  const { u32 } = card.world.arena;
  const at = block >> 2;
  const ga = card.registers.stateWith(Ga.POINT_ST);
  for (let word = 0; word < Ga.POINT_ST.count; word++)
    u32[at + Resource.POINT_ST / 4 + word] = ga[Ga.POINT_ST.index + word];
  u32[at + Resource.BOOLEANS / 4] = us[Us.FC_BOOL_CONST.index];
  u32[at + Resource.CLEAR_VALUE / 4] =
    zb[Zb.DEPTHCLEARVALUE.index] & (zb[Zb.FORMAT.index] === ZFormat.Z16 ? 0xffff : -1);
  if (output.resolved) u32.set([resolvedAt, ...layoutWords(output.resolved.from.layout)], at + Resource.RESOLVED / 4);
  if (fog) card.world.arena.f32.set(fog.values, at + Resource.FOG / 4);
  for (const index of code.integers) u32[at + Resource.INTEGERS / 4 + index] = us[Us.FC_INT_CONST.index + index];
  for (let word = constantWords(code) - 1; word >= 0; word--)
    u32[at + Resource.CONSTANTS / 4 + word] = usMemory.constants[word];
  for (let index = 0; index < textures.length; index++)
    u32.set(textures[index].descriptor, at + descriptorAt(code, index) / 4);
}
