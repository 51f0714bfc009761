// Decodes an MPEG-2 elementary stream (4:2:0) on the card, with commands and a kernel of our own. The host reads
// only the headers. As a program: bun test/g45/mpeg2/decode.ts clip.m2v out.yuv
import { readFileSync, writeFileSync } from "node:fs";
import { SCANS } from "../../../systems/g45/media/codes.ts";
import { GEN4 } from "../../../systems/isa/gen4/text/index.ts";
import { MEMORY, start } from "../rig.ts";
import { CONSTANT_REGISTERS, KERNEL } from "./kernel.ts";

const [VFE, VLD, DESCRIPTOR, TABLE, SURFACE, CONSTANTS] = [0x2000, 0x2020, 0x2040, 0x2060, 0x2080, 0x2100];
const [SLICES, CODE, STREAM, PICTURES, END] = [0x3000, 0x40000, 0x50000, 0x400000, 0x1800000];
const Start = { PICTURE: 0, LAST_SLICE: 0xaf, SEQUENCE: 0xb3, EXTENSION: 0xb5 };
const Extension = { SEQUENCE: 1, MATRICES: 3, PICTURE: 8 };
const [FRAME, B_PICTURE] = [3, 3];

const INTRA_MATRIX = [
  8, 16, 19, 22, 26, 27, 29, 34, 16, 16, 22, 24, 27, 29, 34, 37, 19, 22, 26, 27, 29, 34, 34, 38, 22, 22, 26, 27, 29, 34,
  37, 40, 22, 26, 27, 29, 32, 35, 40, 48, 26, 27, 29, 32, 35, 40, 48, 58, 26, 27, 29, 34, 38, 46, 56, 69, 27, 29, 35,
  38, 46, 56, 69, 83,
];
const COSINES = Float32Array.from(
  { length: 64 },
  (_, at) => Math.cos(((2 * (at & 7) + 1) * (at >> 3) * Math.PI) / 16) / (at < 8 ? Math.sqrt(8) : 2),
);
/** The nonlinear scale's steps double after every eight codes. */
const scaleOf = (code, nonlinear) => (!nonlinear ? 2 * code : (((code - 1) & 7) + 9) * 2 ** ((code - 1) >> 3) - 8);

/** What follows each start code, with a reader of its bits. */
function* unitsOf(stream: Buffer) {
  const PREFIX = Buffer.of(0, 0, 1);
  for (let at = stream.indexOf(PREFIX), next = 0; at >= 0; at = next) {
    next = stream.indexOf(PREFIX, at + 4);
    const unit = { code: stream[at + 3], bytes: stream.subarray(at + 4, next < 0 ? undefined : next), position: 0 };
    const bit = () => (unit.bytes[unit.position >> 3] >> (7 - (unit.position++ & 7))) & 1;
    const take = (count) => Array.from({ length: count }, bit).reduce((sum, each) => 2 * sum + each, 0);
    yield Object.assign(unit, { take });
  }
}

function loadMatrices(take, matrices) {
  for (const first of [0, 64]) if (take(1)) for (const place of SCANS[0]) matrices[first + place] = take(8);
}

/** Each frame or field, with its VLD state and its slices' inline data. */
function* picturesOf(stream: Buffer) {
  let [width, height, matrices, picture] = [0, 0, [], undefined];
  for (const unit of unitsOf(stream)) {
    const { code, take, bytes } = unit;
    const extension = code === Start.EXTENSION ? take(4) : undefined;
    if (picture && (code === Start.PICTURE || code === Start.SEQUENCE)) yield picture;
    if (code === Start.SEQUENCE) {
      [width, height, matrices, picture] = [take(12), take(12), [...INTRA_MATRIX, ...Array(64).fill(16)], undefined];
      unit.position += 38;
      loadMatrices(take, matrices);
    } else if (code === Start.PICTURE) picture = { width, height, matrices, type: take(13) & 7, slices: [] };
    else if (extension === Extension.SEQUENCE && (take(11) & 3) !== 1) throw new Error("the clip is not 4:2:0");
    else if (extension === Extension.MATRICES) loadMatrices(take, matrices);
    else if (extension === Extension.PICTURE) {
      const codes = [0, 1, 2, 3].reduce((sum, index) => sum | (take(4) << (16 + 4 * index)), 0);
      picture.state = codes | (take(10) << 6);
    } else if (code > Start.PICTURE && code <= Start.LAST_SLICE) {
      const scale = take(5);
      while (take(1)) take(8);
      const first = unit.position;
      // The card needs the first macroblock's column, and ffmpeg's slices all start their row.
      if (!take(1)) throw new Error("a slice starts within its row");
      picture.slices.push({
        bytes: bytes.subarray(first >> 3),
        inline: [((code - 1) << 16) | (127 << 8) | (first & 7), scale << 24],
      });
    }
  }
  if (picture) yield picture;
}

/** Gives the frames in the order of display, as planar YUV. */
export function decodeClip(stream: Buffer): Buffer {
  using card = start(END / 0x1000);
  const put = (address, data) => {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    card.machine.command(`b64write ${MEMORY + address} ${bytes.length} ${bytes.toString("base64")}`);
  };
  const pictures = [...picturesOf(stream)];
  if (pictures[0]?.state === undefined) throw new Error("this is no MPEG-2 elementary stream");
  const { width, height } = pictures[0];
  const [pitch, rows] = [width, height].map((size) => (size + 31) & ~31);
  const pictureRows = 1.5 * rows;
  put(CODE, GEN4.assemble(KERNEL));
  card.poke(MEMORY + VFE, [1 << 7, 1 << 3, DESCRIPTOR]);
  card.poke(MEMORY + DESCRIPTOR, [CODE, CONSTANT_REGISTERS << 26, 0, TABLE]);
  card.poke(MEMORY + TABLE, [SURFACE]);
  const sizes = ((3 * pictureRows - 1) << 19) | ((pitch - 1) << 6);
  card.poke(MEMORY + SURFACE, [(1 << 29) | (0x140 << 18), PICTURES, sizes, (pitch - 1) << 3]);

  const output = [];
  const show = (first) => {
    const { value } = card.machine.command(`b64read ${MEMORY + PICTURES + first * pitch} ${pictureRows * pitch}`);
    const bytes = Buffer.from(value, "base64");
    for (const [plane, at] of [0, rows * pitch, rows * pitch + pitch / 2].entries()) {
      const [across, down] = [width, height].map((size) => Math.ceil(plane ? size / 2 : size));
      for (let y = 0; y < down; y++) output.push(bytes.subarray(at + y * pitch, at + y * pitch + across));
    }
  };
  let [older, newer, anchors, second] = [0, pictureRows, 0, false];
  for (const { type, state, matrices, slices } of pictures) {
    const structure = (state >> 12) & 3;
    if (type !== B_PICTURE && !second) {
      if (anchors++ > 0) show(newer);
      [older, newer] = [newer, older];
    }
    const target = type === B_PICTURE ? 2 * pictureRows : newer;
    // A P picture's second field refers to its first, and its dual-prime vectors take the backward ones' place.
    const forward = [1, 2].map((field) => (second && type !== B_PICTURE && field !== structure ? target : older));
    const backward = type === B_PICTURE ? [newer, newer] : forward;
    const scales = Array.from({ length: 32 }, (_, code) => scaleOf(code, (state >> 8) & 1));
    const places = Uint32Array.of(target, rows, pitch / 2, ...forward, ...backward, 0);
    const constants = [Uint8Array.from(matrices), COSINES, Uint8Array.from(scales), places];
    put(CONSTANTS, Buffer.concat(constants.map(({ buffer }) => new Uint8Array(buffer))));
    card.poke(MEMORY + VLD, [state, type << 9, 0, 0]);
    put(STREAM, Buffer.concat(slices.map(({ bytes }) => bytes)));
    const batch = [0x69040001, 0x70000001, VLD | 1, VFE, 0x60020100, CONSTANTS | (CONSTANT_REGISTERS / 2 - 1)];
    let at = STREAM;
    for (const { bytes, inline } of slices) {
      batch.push(0x71000004, 0, bytes.length, at, ...inline);
      at += bytes.length;
    }
    put(SLICES, Uint32Array.of(...batch, 0x05000000));
    card.machine.write("CS.RING_HEAD", 0);
    card.machine.write("CS.RING_TAIL", 0);
    card.submit(0x18800080, SLICES);
    while (card.machine.read("CS.BB_ADDR") & 1 && card.faults().length === 0) card.machine.tick(1000);
    if (card.faults().length > 0) throw new Error(`the card reports ${card.faults().join(", ")}`);
    second = structure !== FRAME && !second;
    if (type === B_PICTURE && !second) show(target);
  }
  show(newer);
  return Buffer.concat(output);
}

if (import.meta.main) writeFileSync(process.argv[3], decodeClip(readFileSync(process.argv[2])));
