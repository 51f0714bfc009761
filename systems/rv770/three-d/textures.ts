// The texture unit's view of a resource and a sampler.
import { NOWHERE } from "../../../components/arena.ts";
import { get, nameOfValue } from "../../../components/registers.ts";
import * as engine from "../../../components/rv770/engine.ts";
import { ADDRESS_UNIT } from "../../../components/rv770/system.ts";
import { Compare } from "../../../components/rv770/values.ts";
import { derived } from "../../../components/world.ts";
import { signed } from "../../isa/r700/encoding.ts";
import type { TextureUse } from "../../isa/r700/program.ts";
import { locate } from "../../radeon/memory.ts";
import type { Range } from "../../raster/batch.ts";
import { COMPONENTS } from "../../raster/formats/format.ts";
import { offsetOf } from "../../raster/layout.ts";
import * as sampler from "../../raster/sampler/state.ts";
import { floatBits } from "../../shader/builder.ts";
import { fault, gap, type Rv770 } from "../card.ts";
import { fetchFormat } from "./formats.ts";
import { fromSlice, isModelledMode, levelsOf, SAMPLE_GRIDS } from "./tiling.ts";

const { Config, Constants, Dimension, RESOURCE_WORDS, SAMPLER_WORDS, Sampler } = engine;
const { WORD0, WORD1, WORD4, WORD5, WORD6, BASE_ADDRESS, MIP_ADDRESS } = engine.TextureResource;

/** What code is generated from. */
export interface TextureState extends sampler.SamplerState {
  readonly samplesLog2: number;
}

export interface BoundTexture {
  /** Equal for equal states. Without a state, the texture reads as zeros. */
  readonly key: string;
  readonly state: TextureState | undefined;
  readonly descriptor: Uint32Array;
  readonly reads: readonly Range[];
}

const UNBOUND: BoundTexture = { key: "none", state: undefined, descriptor: new Uint32Array(0), reads: [] };

/** All that a texture is worked out from, by place in a row of words. */
const Key = { SAMPLER: RESOURCE_WORDS, BORDER: 10, FLAGS: 14, WORDS: 15 } as const;
const Flag = { NORMALIZED: 1, COMPARES: 2, SEAMLESS: 4 } as const;
const MOST_KNOWN = 4096;
const LOD_STEP = sampler.FRACTION_ONE / 64;
const BILINEAR = 1;
const ANISOTROPIC = 4;
const BORDER_IN_REGISTERS = 3;
const MOST_SAMPLES_LOG2 = 4;

const WRAPS: readonly sampler.Wrap[] = [
  "repeat",
  "mirror",
  "edge",
  "mirror once, edge",
  "half border",
  "mirror once, half border",
  "border",
  "mirror once, border",
];
const TARGETS: readonly sampler.Target[] = ["1d", "2d", "3d", "cube", "1d", "2d", "2d", "2d"];
const ARRAYS: readonly number[] = [Dimension.ONE_D_ARRAY, Dimension.TWO_D_ARRAY, Dimension.TWO_D_ARRAY_MSAA];

/** Levels have addresses within their part: the first level's own, or that of all the others. */
interface Decoded {
  readonly state: TextureState;
  readonly values: sampler.SamplerValues;
  readonly firstLevel: number;
  readonly parts: readonly { readonly address: number; readonly length: number }[];
}

function samplingOf(words: Uint32Array) {
  const [first, second] = words.subarray(Key.SAMPLER);
  const { WORD0: S0, WORD1: S1 } = Sampler;
  const [mag, min] = [get(first, S0.XY_MAG_FILTER), get(first, S0.XY_MIN_FILTER)];
  const filter = (value: number): sampler.Filter => (value & BILINEAR ? "linear" : "nearest");
  const comparison = nameOfValue(Compare, get(first, S0.DEPTH_COMPARE_FUNCTION))?.toLowerCase() as sampler.Comparison;
  const borderType = get(first, S0.BORDER_COLOR_TYPE);
  const fixedBorder = [borderType >> 1, borderType >> 1, borderType >> 1, Math.min(borderType, 1)].map(floatBits);
  const maxAnisotropy = 2 ** Math.min(get(first, S0.MAX_ANISO_RATIO), MOST_SAMPLES_LOG2);
  return {
    state: {
      wrap: [S0.CLAMP_X, S0.CLAMP_Y, S0.CLAMP_Z].map((field) => WRAPS[get(first, field)]),
      magFilter: filter(mag),
      minFilter: filter(min),
      mipFilter: (["none", "nearest", "linear", "linear"] as const)[get(first, S0.MIP_FILTER)],
      comparison: words[Key.FLAGS] & Flag.COMPARES ? comparison : undefined,
      anisotropic: (min & ANISOTROPIC) !== 0 && maxAnisotropy > 1,
      normalized: (words[Key.FLAGS] & Flag.NORMALIZED) !== 0,
    },
    values: {
      lodBias: signed(get(second, S1.LOD_BIAS), 12) * LOD_STEP,
      minLod: get(second, S1.MIN_LOD) * LOD_STEP,
      maxLod: get(second, S1.MAX_LOD) * LOD_STEP,
      maxAnisotropy,
      border: borderType === BORDER_IN_REGISTERS ? words.slice(Key.BORDER, Key.FLAGS) : fixedBorder,
    },
  };
}

/** A string says what is wrong, or with "absent" what the emulator lacks. */
function decodeTexture(words: Uint32Array, inRows: boolean): Decoded | { problem: string; absent: boolean } {
  const [word0, word1, word4, word5] = [WORD0, WORD1, WORD4, WORD5].map(({ index }) => words[index]);
  const [dimension, mode, dataFormat] = [
    get(word0, WORD0.DIM),
    get(word0, WORD0.TILE_MODE),
    get(word1, WORD1.DATA_FORMAT),
  ];
  const srgb = get(word4, WORD4.FORCE_DEGAMMA) === 1;
  const format = fetchFormat(dataFormat, get(word4, WORD4.NUM_FORMAT_ALL), get(word4, WORD4.FORMAT_COMP), srgb);
  if (!format || format.bytes % 3 === 0) return { problem: `textures of format ${dataFormat}`, absent: true };
  if (!isModelledMode(mode)) return { problem: `textures in tile mode ${mode}`, absent: true };
  if (get(word4, WORD4.ENDIAN_SWAP)) return { problem: "textures that swap bytes", absent: true };

  const [target, array] = [TARGETS[dimension], ARRAYS.includes(dimension)];
  const hasSamples = dimension >= Dimension.TWO_D_MSAA;
  const samplesLog2 = hasSamples ? Math.min(get(word5, WORD5.LAST_LEVEL), SAMPLE_GRIDS.length - 1) : 0;
  const [firstLevel, lastLevel] = hasSamples ? [0, 0] : [get(word4, WORD4.BASE_LEVEL), get(word5, WORD5.LAST_LEVEL)];
  const slices = get(word1, WORD1.TEX_DEPTH) + 1;
  const [firstLayer, lastLayer] = array ? [get(word5, WORD5.BASE_ARRAY), get(word5, WORD5.LAST_ARRAY)] : [0, 0];
  if (firstLevel > lastLevel || firstLayer > lastLayer || lastLayer >= slices)
    return { problem: "its first and last levels or layers do not fit it", absent: false };
  const faces = target === "cube" ? sampler.CUBE_FACES : 1;
  const image = {
    format,
    bytes: format.bytes,
    mode,
    samplesLog2,
    isDepth: get(word0, WORD0.TILE_TYPE) === 1,
    inRows,
    pitch: (get(word0, WORD0.PITCH) + 1) * 8,
    width: get(word0, WORD0.TEX_WIDTH) + 1,
    height: target === "1d" ? 1 : get(word1, WORD1.TEX_HEIGHT) + 1,
    depth: target === "3d" ? slices : 1,
    layers: array ? slices : faces,
  };
  const all = levelsOf(image, lastLevel + 1);
  const [base, mips] = [all[0], all[lastLevel]].map(({ address, layout, width, height, depth }) => {
    if (layout.order) return address + (depth * faces + lastLayer) * layout.zHigh;
    const [across, down] = [Math.ceil(width / format.blockWidth), Math.ceil(height / format.blockHeight)];
    return address + offsetOf(layout, across * format.bytes - 1, down - 1, depth * faces - 1 + lastLayer) + 1;
  });
  const sampling = samplingOf(words);
  const levels = all.slice(firstLevel).map((own) => ({
    ...own,
    address: own.address + firstLayer * own.layerBytes,
    layout: fromSlice(own.layout, firstLayer),
  }));
  const one = format.integer ? "integer one" : "one";
  const swizzle = COMPONENTS.map((component): sampler.Source => {
    const select = (get(word4, WORD4.DST_SEL) >> (3 * component)) & 7;
    return COMPONENTS[select] ?? (select === 5 ? one : "zero");
  });
  const seamless = target === "cube" && (words[Key.FLAGS] & Flag.SEAMLESS) !== 0;
  const shape = { target, array, format: format.name, swizzle, ...sampler.samplerTiling(levels) };
  return {
    state: { ...sampling.state, ...shape, mipmapped: levels.length > 1, seamless, samplesLog2 },
    values: { ...sampling.values, levels, layers: lastLayer - firstLayer + 1, layerBytes: 0 },
    firstLevel,
    parts: [
      { address: words[BASE_ADDRESS.index] * ADDRESS_UNIT, length: base },
      { address: words[MIP_ADDRESS.index] * ADDRESS_UNIT, length: mips },
    ].slice(0, lastLevel > 0 ? 2 : 1),
  };
}

interface Memo {
  readonly words: Uint32Array;
  readonly decoded: ReturnType<typeof decodeTexture>;
  bound?: BoundTexture;
}

const memosOf = derived(() => ({ words: new Uint32Array(Key.WORDS), known: new Map<number, Memo>() }));

function memoFor(card: Rv770): Memo {
  const { words, known } = memosOf(card.world);
  let hash = 0;
  for (let word = 0; word < Key.WORDS; word++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[word], 0x9e3779b1);
  let memo = known.get(hash);
  if (!memo || !Bun.deepEquals(memo.words, words)) {
    if (known.size >= MOST_KNOWN) known.clear();
    memo = { words: words.slice(), decoded: decodeTexture(words, card.tiling.inRows) };
    known.set(hash, memo);
  }
  return memo;
}

function placed({ state, values, parts, firstLevel }: Decoded, starts: readonly number[]): BoundTexture {
  const levels = values.levels.map((level, index) => ({
    ...level,
    address: level.address + starts[Math.min(firstLevel + index, 1)],
  }));
  return {
    key: JSON.stringify(state),
    state,
    descriptor: sampler.describeTexture(state, { ...values, levels }),
    reads: parts.map(({ length }, part) => ({ start: starts[part], length })),
  };
}

/** The first level of a resource that is a texture, at the card's address. For debuggers. */
export function firstLevelOf({ constants, tiling }: Rv770, resource: number) {
  const words = new Uint32Array(Key.WORDS);
  words.set(constants.subarray(Constants.RESOURCE.index + resource * RESOURCE_WORDS).subarray(0, RESOURCE_WORDS));
  const decoded =
    get(words[WORD6.index], WORD6.TYPE) === engine.ResourceType.TEXTURE && decodeTexture(words, tiling.inRows);
  if (!decoded || "problem" in decoded) return undefined;
  const [part, [level]] = [decoded.parts[Math.min(decoded.firstLevel, 1)], decoded.values.levels];
  return {
    ...level,
    format: decoded.state.format,
    address: part.address + level.address,
    length: part.length - level.address,
  };
}

const BORDERS = [Config.TD_PS_SAMPLER_BORDER, Config.TD_VS_SAMPLER_BORDER, Config.TD_GS_SAMPLER_BORDER];

/** `resource` is the number among all stages' resources. */
export function bindTexture(card: Rv770, bank: number, resource: number, use: TextureUse): BoundTexture {
  const { constants, setup } = card;
  const first = Constants.RESOURCE.index + resource * RESOURCE_WORDS;
  if (resource >= engine.RESOURCES || get(constants[first + WORD6.index], WORD6.TYPE) !== engine.ResourceType.TEXTURE)
    return UNBOUND;
  const { words } = memosOf(card.world);
  const own = Math.min(use.sampler, engine.STAGE_SAMPLERS - 1);
  const samplerAt = Constants.SAMPLER.index + (bank * engine.STAGE_SAMPLERS + own) * SAMPLER_WORDS;
  for (let word = 0; word < RESOURCE_WORDS; word++) words[word] = constants[first + word];
  for (let word = 0; word < SAMPLER_WORDS; word++) words[Key.SAMPLER + word] = constants[samplerAt + word];
  for (let word = 0; word < 4; word++) words[Key.BORDER + word] = setup[BORDERS[bank].index + 4 * own + word];
  const seamless = !get(setup[Config.TA_CNTL_AUX.index], Config.TA_CNTL_AUX.DISABLE_CUBE_WRAP);
  words[Key.FLAGS] =
    (use.normalized ? Flag.NORMALIZED : 0) | (use.compares ? Flag.COMPARES : 0) | (seamless ? Flag.SEAMLESS : 0);

  const memo = memoFor(card);
  const { decoded } = memo;
  if ("problem" in decoded) {
    if (decoded.absent) gap(card, "TA", decoded.problem);
    else fault(card, "TA", "BAD_RESOURCE", `resource ${resource}: ${decoded.problem}`);
    return UNBOUND;
  }
  const starts = decoded.parts.map(({ address, length }) => locate(card, "TC", address, length));
  if (starts.includes(NOWHERE)) return UNBOUND;
  if (!memo.bound?.reads.every(({ start }, part) => start === starts[part])) memo.bound = placed(decoded, starts);
  return memo.bound;
}
