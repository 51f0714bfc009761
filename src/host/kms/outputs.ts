// The encoder, the connector and the monitor's modes, as a program asks about them.
import { type Axis, EDID_BYTES, EdidPlace, type Timing, timingsIn } from "../../../components/edid.ts";
import { type Call, ENOENT, OK } from "../drm.ts";
import * as abi from "./abi.ts";

const { Mode, ModeType, ObjectId, Connector, Resources } = abi;
export const LARGEST_SIDE = 8192;
const LONGEST_FRAME_MS = 1000;
const ENCODER_DAC = 1;
const CONNECTOR_VGA = 1;
const CONNECTED = 1;

export const wordsOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): number[] => [
  ...new Uint32Array(buffer, byteOffset, byteLength / 4),
];

export function setWords(call: Call, offset: number, words: readonly number[]): void {
  for (const [index, word] of words.entries()) call.setU32(offset + 4 * index, word);
}

/** Fills one of a call's arrays, if the program has made room for all of it. */
export function returnArray(call: Call, index: number, words: readonly number[]): void {
  const array = call.array(index);
  const fits = words.length <= array.length;
  if (fits) array.set(words);
  call.shorten(index, fits ? 4 * words.length : 0);
}

export const periodInMilliseconds = ({ kilohertz, x, y }: Timing): number => (x[3] * y[3]) / kilohertz;

function modeWords(timing: Timing, preferred: boolean): number[] {
  const mode = Buffer.from(new ArrayBuffer(Mode.BYTES));
  mode.writeUInt32LE(timing.kilohertz, Mode.CLOCK);
  for (const [index, value] of timing.x.entries()) mode.writeUInt16LE(value, Mode.X + 2 * index);
  for (const [index, value] of timing.y.entries()) mode.writeUInt16LE(value, Mode.Y + 2 * index);
  mode.writeUInt32LE(Math.round(1000 / periodInMilliseconds(timing)), Mode.REFRESH);
  mode.writeUInt32LE(ModeType.DRIVER | (preferred ? ModeType.PREFERRED : 0), Mode.TYPE);
  mode.write(`${timing.x[0]}x${timing.y[0]}`, Mode.NAME);
  return wordsOf(mode);
}

/** The timing in a mode's words, unless it is out of order or too slow to be one. */
export function timingOf(words: readonly number[]): Timing | undefined {
  const halves = new Uint16Array(Uint32Array.from(words).buffer);
  const axis = (at: number): Axis => [halves[at], halves[at + 1], halves[at + 2], halves[at + 3]];
  const timing = { kilohertz: words[Mode.CLOCK], x: axis(Mode.X / 2), y: axis(Mode.Y / 2) };
  const sound = ([visible, start, end, total]: Axis): boolean =>
    visible > 0 && visible <= start && start < end && end <= total;
  return periodInMilliseconds(timing) <= LONGEST_FRAME_MS && sound(timing.x) && sound(timing.y) ? timing : undefined;
}

export class Outputs {
  constructor(private readonly edid: Uint8Array) {}

  getResources(call: Call, framebuffers: readonly number[]): number {
    const lists = [framebuffers, [ObjectId.CRTC], [ObjectId.CONNECTOR], [ObjectId.ENCODER]];
    for (const [kind, ids] of lists.entries()) {
      returnArray(call, kind, ids);
      call.setU32(Resources.COUNTS + 4 * kind, ids.length);
    }
    setWords(call, Resources.LIMITS, [1, LARGEST_SIDE, 1, LARGEST_SIDE]);
    return OK;
  }

  /** The encoder is always on the one CRTC, as firmware leaves it. */
  getEncoder(call: Call): number {
    if (call.u32(abi.Encoder.ID) !== ObjectId.ENCODER) return ENOENT;
    setWords(call, abi.Encoder.TYPE, [ENCODER_DAC, ObjectId.CRTC, 1, 0]);
    return OK;
  }

  getConnector(call: Call): number {
    if (call.u32(Connector.ID) !== ObjectId.CONNECTOR) return ENOENT;
    const modes = timingsIn(this.edid).map((timing, index) => modeWords(timing, index === 0));
    const arrays = [[ObjectId.EDID], [ObjectId.EDID_BLOB, 0], [ObjectId.ENCODER], modes.flat()];
    for (const [index, words] of arrays.entries()) returnArray(call, index, words);
    setWords(call, Connector.MODE_COUNT, [modes.length, 1, 1, ObjectId.ENCODER]);
    const millimetres = [0, 1].map((axis) => 10 * this.edid[EdidPlace.CENTIMETRES + axis]);
    setWords(call, Connector.TYPE, [CONNECTOR_VGA, 1, CONNECTED, ...millimetres, 0]);
    return OK;
  }

  getProperties(call: Call): number {
    const has = call.u32(abi.Properties.OBJECT) === ObjectId.CONNECTOR;
    returnArray(call, 0, has ? [ObjectId.EDID] : []);
    returnArray(call, 1, has ? [ObjectId.EDID_BLOB, 0] : []);
    call.setU32(abi.Properties.COUNT, Number(has));
    return OK;
  }

  getProperty(call: Call): number {
    if (call.u32(abi.Property.ID) !== ObjectId.EDID) return ENOENT;
    setWords(call, abi.Property.FLAGS, [abi.IMMUTABLE_BLOB, Buffer.from("EDID").readUInt32LE(), 0]);
    call.setU64(abi.Property.COUNTS, 0);
    return OK;
  }

  getBlob(call: Call): number {
    const known = call.u32(abi.Blob.ID) === ObjectId.EDID_BLOB;
    returnArray(call, 0, known ? wordsOf(this.edid) : []);
    call.setU32(abi.Blob.LENGTH, EDID_BYTES);
    return known ? OK : ENOENT;
  }
}
