// Motorola S-records, holding big-endian words from address 0.
import { InputError } from "../errors.ts";
import { describeSize } from "./files.ts";

const ROW_BYTES = 16;
const WORD_BYTES = 4;
/** How many bytes of address each kind of data record has. The other kinds are headers, counts and ends. */
const ADDRESS_BYTES: Readonly<Record<string, number>> = { 1: 2, 2: 3, 3: 4 };
const RECORD = /^S(\d)((?:[\da-f]{2}){4,256})$/i;

const checksumOf = (bytes: Uint8Array): number => ~bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

function record(kind: string, address: number, data: Uint8Array): string {
  const bytes = Buffer.concat([Buffer.alloc(1 + WORD_BYTES), data, Buffer.alloc(1)]);
  bytes[0] = bytes.length - 1;
  bytes.writeUInt32BE(address, 1);
  bytes[bytes.length - 1] = checksumOf(bytes);
  return `${kind}${bytes.toString("hex").toUpperCase()}\n`;
}

/** The zeros before the first other word are left out. */
export function writeSRecords(words: Uint32Array): string {
  const bytes = Buffer.from(words.slice().buffer).swap32();
  const lines: string[] = [];
  for (let at = WORD_BYTES * Math.max(words.findIndex(Boolean), 0); at < bytes.length; ) {
    const end = at - (at % ROW_BYTES) + ROW_BYTES;
    lines.push(record("S3", at, bytes.subarray(at, end)));
    at = end;
  }
  return lines.join("") + record("S7", 0, new Uint8Array(0));
}

export const looksLikeSRecords = (text: string): boolean => /^\s*S\d[\da-f]{8}/i.test(text);

export function readSRecords(text: string, file: string, mostBytes: number): Uint32Array {
  const image = Buffer.alloc(mostBytes);
  let size = 0;
  for (const [index, line] of text.split("\n").entries()) {
    if (!line.trim()) continue;
    const trouble = (cause: string): InputError => new InputError(`${file}:${index + 1}: ${cause}`);
    const [, kind, digits = ""] = RECORD.exec(line.trim()) ?? [];
    const bytes = Buffer.from(digits, "hex");
    const width = ADDRESS_BYTES[kind] ?? 0;
    if (bytes[0] !== bytes.length - 1 || bytes[0] <= width) throw trouble("this is not a whole S-record");
    if (checksumOf(bytes) !== 0) throw trouble("the record's checksum is wrong");
    if (!width) continue;
    const [address, data] = [bytes.readUIntBE(1, width), bytes.subarray(1 + width, -1)];
    if (address + data.length > mostBytes)
      throw trouble(`the record lies past the limit of ${describeSize(mostBytes)}`);
    image.set(data, address);
    size = Math.max(size, address + data.length);
  }
  return Uint32Array.from({ length: Math.ceil(size / WORD_BYTES) }, (_, word) => image.readUInt32BE(WORD_BYTES * word));
}
