// Reads back each vertex's header: finds its outcodes for the clipper, and its place on the screen for setup.
import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { addressIn, field, floatIn, signedIn } from "../../../components/g45/structure.ts";
import { ClipState, ClipViewport, SfState, SfViewport } from "../../../components/g45/unit-state.ts";
import { SUBPIXELS, Vertex } from "../../raster/records.ts";
import { buildRoutine } from "../../shader/builder.ts";
import { broadcast, count, fclamp, fmad, permute } from "../../shader/idioms.ts";
import type { Routine, Vec } from "../../shader/ir.ts";
import type { G45 } from "../card.ts";
import { readState } from "../gtt.ts";
import { generalAddress } from "../streamer/state.ts";
import { Outcode, Place, Vue } from "./records.ts";

/** Vectors of the routine's parameters. A test has its lower and negated upper bounds, and an outcode for each. */
const Parameter = { SCALE: 0, TRANSLATE: 1, SNAP: 2, XY: 3, GUARDBAND: 5, Z: 7, OTHERS: 9, COUNT: 10 } as const;
/** Positions are clamped to this. It is as wide as the rasteriser allows, and holds every guardband. */
const [LEAST, MOST] = [-8192, 12288];
const BIAS_UNIT = 1 / 16;
const ROUNDER = 1.5 * 2 ** 23;

const bitsFrom = (highest: number, on: number): number[] =>
  [0, 1, 2, 3].map((lane) => (on ? 1 << (highest - lane) : 0));

function setTests(card: G45, index: number, floats: Float32Array, ints: Int32Array): void {
  const { clip } = card;
  const bounds = (
    words: Uint32Array,
    { X_MIN, X_MAX, Y_MIN, Y_MAX }: typeof ClipViewport | typeof ClipState,
  ): number[] => [floatIn(words, X_MIN), -floatIn(words, X_MAX), floatIn(words, Y_MIN), -floatIn(words, Y_MAX)];
  const [testsXy, testsBand] = [field(clip, ClipState.TEST_XY), field(clip, ClipState.TEST_GUARDBAND)];
  const view = field(clip, ClipState.SCREEN_SPACE) ? bounds(clip, ClipState) : [-1, -1, -1, -1];
  // If only one of the two is tested, it stands for both.
  const band = testsBand
    ? bounds(
        readState(
          card,
          generalAddress(card, addressIn(clip, ClipState.VIEWPORTS) + 4 * ClipViewport.words * index),
          ClipViewport.words,
        ),
        ClipViewport,
      )
    : view;
  floats.set(testsXy ? view : band, 4 * Parameter.XY);
  ints.set(bitsFrom(31, testsXy | testsBand), 4 * Parameter.XY + 4);
  floats.set(band, 4 * Parameter.GUARDBAND);
  ints.set(bitsFrom(25, testsXy | testsBand), 4 * Parameter.GUARDBAND + 4);
  floats.set([field(clip, ClipState.D3D) ? 0 : -1, -1], 4 * Parameter.Z);
  ints.set(bitsFrom(27, field(clip, ClipState.TEST_Z)).slice(0, 2), 4 * Parameter.Z + 4);
  ints.set(
    [
      field(clip, ClipState.TEST_NEGATIVE_W) * Outcode.NEGATIVE_W,
      field(clip, ClipState.USER_PLANES) << Outcode.USER_SHIFT,
    ],
    4 * Parameter.OTHERS,
  );
}

/** What goes to `Place.PROJECTION`, for the viewport with this index. */
export function projectionParameters(
  card: G45,
  index: number,
  viewport: Uint32Array | undefined,
  clips: boolean,
): Int32Array {
  const ints = new Int32Array(4 * Parameter.COUNT);
  const floats = new Float32Array(ints.buffer);
  const { sf } = card;
  const { DRAWING_RECTANGLE } = ThreeD;
  const { M00, M11, M22, M30, M31, M32 } = SfViewport;
  const transforms = viewport && field(sf, SfState.TRANSFORM);
  const [x, y, z] = [M30, M31, M32].map((member) => (transforms ? floatIn(viewport, member) : 0));
  // The card samples a pixel at its bias, and the rasteriser at its centre.
  const shift = (origin: typeof M00, bias: typeof M00): number =>
    signedIn(card.last(DRAWING_RECTANGLE), origin) + 0.5 - field(sf, bias) * BIAS_UNIT;
  floats.set(
    [...[M00, M11, M22].map((member) => (transforms ? floatIn(viewport, member) : 1)), 1],
    4 * Parameter.SCALE,
  );
  floats.set(
    [
      x + shift(DRAWING_RECTANGLE.ORIGIN_X, SfState.X_BIAS),
      y + shift(DRAWING_RECTANGLE.ORIGIN_Y, SfState.Y_BIAS),
      z,
      0,
    ],
    4 * Parameter.TRANSLATE,
  );
  const steps = field(sf, SfState.FOUR_SUBPIXEL_BITS) ? 16 : SUBPIXELS;
  floats[4 * Parameter.SNAP] = steps;
  ints[4 * Parameter.SNAP + 1] = Math.log2(SUBPIXELS / steps);
  if (clips) setTests(card, index, floats, ints);
  return ints;
}

/** Gives 0 unless a vertex names a viewport or a layer. */
export function buildProjection(): Routine {
  return buildRoutine("project", (b, first, end, bytes) => {
    const parameter = (index: number): Vec => b.fixed.load(Place.PROJECTION, 16 * index);
    const headers = b.variable(b.ints(0));
    count(b, first, end, bytes, (vertex) => {
      b.set(headers, b.or(b.get(headers), b.load64(vertex, Vue.LAYER)));
      const position = b.load(vertex, Vue.POSITION);
      const rhw = broadcast(b, position, 3);
      const behind = b.sar(rhw, 31);
      const outside = (test: number, lanes: readonly number[]): Vec => {
        const value = b.xor(permute(b, position, lanes), b.ints(0, 1 << 31, 0, 1 << 31));
        // Dividing by a negative w has turned the inequalities round. NaN is outside either way.
        return b.andNot(
          parameter(test + 1),
          b.select(behind, b.flt(value, parameter(test)), b.fge(value, parameter(test))),
        );
      };
      const user = b.shl(b.loadSplat(vertex, Vue.FLAGS), Outcode.USER_SHIFT);
      const others = b.or(
        b.and(b.shuffle(behind, user, [0, 4, 0, 0]), parameter(Parameter.OTHERS)),
        b.and(b.fne(rhw, rhw), Outcode.BAD),
      );
      let codes = b.or(
        b.or(outside(Parameter.XY, [0, 0, 1, 1]), outside(Parameter.GUARDBAND, [0, 0, 1, 1])),
        b.or(outside(Parameter.Z, [2, 2, 2, 2]), others),
      );
      codes = b.or(codes, permute(b, codes, [1, 0, 3, 2]));
      codes = b.or(codes, permute(b, codes, [2, 3, 0, 1]));

      const window = b.finite(fmad(b, position, parameter(Parameter.SCALE), parameter(Parameter.TRANSLATE)));
      const steps = b.fmul(fclamp(b, window, LEAST, MOST), broadcast(b, parameter(Parameter.SNAP), 0));
      const snapped = b.shl(
        b.isub(b.finite(b.fadd(steps, ROUNDER)), b.floats(ROUNDER)),
        b.lane(parameter(Parameter.SNAP), 1),
      );
      b.store(vertex, b.shuffle(snapped, b.fmax(-Infinity, window), [0, 1, 6, 7]), Vertex.X);
      b.store(vertex, b.shuffle(codes, b.floats(0, 0, 0, 1), [0, 5, 6, 7]), Vertex.CODES);
    });
    b.return(b.sor(b.lane(b.get(headers), 0), b.lane(b.get(headers), 1)));
  });
}
