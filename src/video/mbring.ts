// MBRING, the packets in which the bitstream decoder hands macroblocks to the vµc, in words.
import { bitFields, type Field, get, hex } from "../../components/registers.ts";
import { about, refuse } from "../../systems/isa/source.ts";
import { signExtend } from "../../systems/isa/video/syntax.ts";

const Header = bitFields({ COUNT: [0, 23], TYPE: [24, 31] });
const VALUES_IN_LINE = 16;

interface Packet {
  readonly name: string;
  /** The words of payload for the header's count, if they are not the same. */
  words?(count: number): number;
  /** The lengths of payload that the manual allows. */
  readonly lengths?: readonly number[];
  describe(payload: Uint32Array, count: number): string[];
}

type Fields = Readonly<Record<string, Field>>;

/** H.264's signed syntax elements. */
const SIGNED = /^(mb_qp_delta|mvd_|(luma|chroma)_(weight|offset)(\[|$))/;

function valuesOf(fields: Fields, word: number): string {
  const numberOf = (field: Field): number =>
    SIGNED.test(field.name) ? signExtend(get(word, field), Math.log2(field.mask + 1)) : get(word, field);
  return Object.values(fields)
    .map((field) => `${field.name}=${numberOf(field)}`)
    .join(" ");
}

function rows(values: readonly number[]): string[] {
  const count = Math.ceil(values.length / VALUES_IN_LINE);
  return Array.from({ length: count }, (_, row) =>
    values.slice(row * VALUES_IN_LINE, (row + 1) * VALUES_IN_LINE).join(" "),
  );
}

const bytesIn = (payload: Uint32Array): Buffer => Buffer.from(payload.buffer, payload.byteOffset, payload.byteLength);
const byFields = (layout: readonly Fields[], payload: Uint32Array): string[] =>
  layout.slice(0, payload.length).map((fields, at) => valuesOf(fields, payload[at]));

const POSITION = bitFields({ x: [8, 15], y: [0, 7] });
const H264_INFO = [
  bitFields({ address: [0, 12] }),
  POSITION,
  bitFields({
    first_in_slice: 0,
    mb_skip_flag: 1,
    mb_field_decoding_flag: 2,
    mb_type: [3, 8],
    "sub_mb_type[0]": [9, 12],
    "sub_mb_type[1]": [13, 16],
    "sub_mb_type[2]": [17, 20],
    "sub_mb_type[3]": [21, 24],
    transform_size_8x8_flag: 25,
  }),
  bitFields({ mb_qp_delta: [0, 5], intra_chroma_pred_mode: [6, 7] }),
];
const WIDE_ADDRESS = bitFields({ address: [0, 15], error: 16 });
const MPEG2_INFO = [
  WIDE_ADDRESS,
  POSITION,
  bitFields({
    not_coded: 0,
    skipped: 1,
    quant: 3,
    motion_forward: 4,
    motion_backward: 5,
    coded_block_pattern: 6,
    intra: 7,
    dct_type: 26,
    motion_type: [27, 28],
  }),
  bitFields({ motion_vector_count: [6, 7], quantiser_scale_code: [8, 12] }),
];

function h264Info(payload: Uint32Array): string[] {
  const nibbles = [...bytesIn(payload.subarray(H264_INFO.length))].flatMap((byte) => [byte & 15, byte >> 4]);
  const modes = [
    `prev_intra_pred_mode_flag=${nibbles.map((nibble) => nibble >> 3)}`,
    `rem_intra_pred_mode=${nibbles.map((nibble) => nibble & 7)}`,
  ];
  return [...byFields(H264_INFO, payload), ...(nibbles.length > 0 ? modes : [])];
}

/** On VP3 a header may report an error instead. */
const orError =
  (describe: (payload: Uint32Array) => string[]) =>
  (payload: Uint32Array): string[] =>
    get(payload[0], WIDE_ADDRESS.error) ? byFields([WIDE_ADDRESS, POSITION], payload) : describe(payload);

const Vector = bitFields({ mvd_x: [13, 27], mvd_y: [0, 12] });
const REFERENCE_SHIFT = 28;

/** Blocks that follow each other with the same vector share a line. */
function h264Vectors([highBits, ...words]: Uint32Array): string[] {
  const texts = words.map(
    (word, at) => `${valuesOf(Vector, word)} ref_idx=${(word >>> REFERENCE_SHIFT) | (((highBits >>> at) & 1) << 4)}`,
  );
  const starts = [...texts.keys()].filter((at) => at % 16 === 0 || texts[at] !== texts[at - 1]);
  return starts.map((start, at) => {
    const last = (starts[at + 1] ?? texts.length) - 1;
    return `l${start >> 4}[${start % 16}${last > start ? `..${last % 16}` : ""}] ${texts[start]}`;
  });
}

const Pmv = bitFields({ motion_code: [0, 5], residual: [6, 13], field_select_or_dmvector: [14, 15] });

const mpeg2Vectors = (payload: Uint32Array): string[] =>
  [...payload]
    .flatMap((word) => [word & 0xffff, word >>> 16])
    .map((half, at) => `PMV[${at >> 2}][${(at >> 1) & 1}][${at & 1}] ${valuesOf(Pmv, half)}`);

/** A mask of the chunks of four that are present; and for each, two bits of size for every value, and the values. */
function chunkedCoefficients(payload: Uint32Array): string[] {
  const bytes = bytesIn(payload);
  let at = 0;
  const take = (size: number): number => {
    at += size;
    return at <= bytes.length ? bytes.readIntLE(at - size, size) : refuse("its coefficients run beyond its end");
  };
  const chunks = take(2);
  const found: string[] = [];
  for (let chunk = 0; chunk < 16; chunk++) {
    const sizes = (chunks >> chunk) & 1 ? take(1) : 0;
    for (let place = 0; place < 4; place++) {
      const size = (sizes >> (2 * place)) & 3;
      if (size === 3) refuse("the manual has no coefficient of size 3");
      if (size > 0) found.push(`[${4 * chunk + place}]=${take(size)}`);
    }
  }
  return found.length > 0 ? [found.join(" ")] : [];
}

const WEIGHTS = [
  bitFields({ luma_weight_flag: 17, luma_weight: [8, 15], luma_offset: [0, 7], chroma_weight_flag: 16 }),
  bitFields({
    "chroma_weight[0]": [24, 31],
    "chroma_offset[0]": [16, 23],
    "chroma_weight[1]": [8, 15],
    "chroma_offset[1]": [0, 7],
  }),
];
const DENOMINATORS = {
  index: 0x80,
  fields: bitFields({ luma_log2_weight_denom: [3, 5], chroma_log2_weight_denom: [0, 2] }),
};

function weightTable(payload: Uint32Array): string[] {
  if (payload.length % 2 !== 0) refuse("its last request has no value");
  return Array.from({ length: payload.length / 2 }, (_, request) => {
    const [index, value] = payload.subarray(2 * request);
    if (index > DENOMINATORS.index) refuse(`the table has no entry ${hex(index)}`);
    if (index === DENOMINATORS.index) return valuesOf(DENOMINATORS.fields, value);
    return `l${index >> 6}[${(index >> 1) & 31}] ${valuesOf(WEIGHTS[index & 1], value)}`;
  });
}

const INFO: Packet = { name: "macroblock info", lengths: [3, 6], describe: h264Info };
const VECTORS: Packet = { name: "motion vectors", lengths: [33], describe: h264Vectors };
const WEIGHT_TABLE: Packet = { name: "pred weight table", describe: weightTable };
/** Which block a bit stands for depends on the type of the slice, which no packet gives. */
const BLOCK_MASK: Packet = {
  name: "coded block mask",
  lengths: [1],
  describe: ([mask]) => [`mask=${hex(mask, 8)} bits=${[...new Array(32).keys()].filter((bit) => (mask >>> bit) & 1)}`],
};
const RESIDUAL: Packet = {
  name: "residual data",
  words: (count) => Math.ceil(count / 2),
  describe: (payload, count) => rows([...new Int16Array(payload.buffer, payload.byteOffset, count)]),
};
const COEFFICIENTS: Packet = { name: "DCT coefficients", describe: chunkedCoefficients };
const PCM: Packet = { name: "PCM data", lengths: [0x60], describe: (payload) => rows([...bytesIn(payload)]) };
const END: Packet = { name: "end of stream", words: () => 0, describe: () => [] };

/** The packets of each format, by their types. */
const FORMATS: Readonly<Record<string, readonly Packet[]>> = {
  vp2: [
    INFO,
    { ...VECTORS, words: (count) => count + 1 },
    RESIDUAL,
    BLOCK_MASK,
    { ...WEIGHT_TABLE, words: (count) => 2 * count },
  ],
  "vp3-h264": [{ ...INFO, describe: orError(h264Info) }, VECTORS, COEFFICIENTS, PCM, BLOCK_MASK, WEIGHT_TABLE, END],
  "vp3-mpeg2": [
    { ...INFO, lengths: [3, 4], describe: orError((payload) => byFields(MPEG2_INFO, payload)) },
    { ...VECTORS, lengths: [4], describe: mpeg2Vectors },
    COEFFICIENTS,
    PCM,
    { ...BLOCK_MASK, name: "coded block pattern" },
    WEIGHT_TABLE,
    END,
  ],
};

/** The lines of each packet in turn. It throws a `ShaderError` at the first that is malformed. */
export function* listMbring(words: Uint32Array, format: string): Generator<string[], void, void> {
  for (let at = 0; at < words.length; ) {
    const [type, count, place] = [get(words[at], Header.TYPE), get(words[at], Header.COUNT), hex(4 * at, 6)];
    // The rest of a ring that was never filled.
    if (words[at] === 0 && words.subarray(at).every((word) => word === 0)) {
      yield [`${place}  ${words.length - at} words of zeros`];
      return;
    }
    const packet = FORMATS[format][type] ?? refuse(`at byte ${place}: ${format} has no packet of type ${type}`);
    const length = packet.words?.(count) ?? count;
    const payload = words.subarray(at + 1, at + 1 + length);
    const lines = about(`at byte ${place}: ${packet.name}`, () => {
      if (packet.lengths?.includes(length) === false)
        refuse(`it has ${length} words, not ${packet.lengths.join(" or ")}`);
      if (payload.length < length) refuse(`the file ends after ${payload.length} of its ${length} words`);
      return packet.describe(payload, count);
    });
    yield [`${place}  ${packet.name}`, ...lines.map((line) => `${" ".repeat(12)}${line}`)];
    if (packet === END) return;
    at += 1 + length;
  }
}
