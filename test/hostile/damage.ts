// Ways to damage a file: as bytes, as text, as JSON, and inside a container whose checksums stay right.
import { crc32, deflateSync, inflateSync, zstdCompressSync } from "node:zlib";
import { bytesOf } from "./samples.ts";

const NUMBERS = "0 1 -1 255 256 65536 2147483648 4294967295 4294967296 1e30 1e999 0.5 -0 nan 0x 0xffffffffffffffffff";
const ODD_WORDS = [
  ...NUMBERS.split(" "),
  ..."constructor __proto__ toString length ( ) [ ] { } , ; : . \" ' \\ /* // # $ - + * / % << = ! @".split(" "),
  ...["\n", "\r", "\t", "\x1b[2J", "\ufeff", "\u00a0", "é", "💥", ""],
];
const PUMPED = [..." \t\n0a.,:;([{-/\"'#", "/*", "1+", "a.", " \n"];
const PUMPED_BYTES = 100_000;
const TOKEN = /[a-z_]+|0x[\da-f]+|\d+|[^\w]/gi;

export function damageBytes(random, sound) {
  let bytes = Buffer.from(sound);
  for (let left = random.blows(6); left > 0 && bytes.length >= 4; left--) {
    const [at, length, way] = [random.below(bytes.length - 3), random.few(64), random.below(12)];
    if (way < 4) bytes.writeUInt32LE(random.changed(bytes.readUInt32LE(at & ~3)), at & ~3);
    else if (way < 6) bytes[random.oneIn(2) ? "writeUInt32BE" : "writeUInt32LE"](random.awkward(), at);
    else if (way < 9) bytes[at] = random.changed(bytes[at]);
    else if (way === 9) bytes.copy(bytes, random.below(bytes.length), at, at + length);
    else if (way === 10) bytes = Buffer.concat([bytes.subarray(0, at + length), bytes.subarray(at)]);
    else bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(random.oneIn(3) ? bytes.length : at + length)]);
  }
  return bytes;
}

function damageLine(random, line, words) {
  const tokens = line.match(TOKEN) ?? [""];
  const numbers = [...tokens.keys()].filter((at) => /^\d/.test(tokens[at]));
  const [at, way] = [random.below(tokens.length), random.below(8)];
  if (way < 3 && numbers.length > 0) {
    const number = random.pick(numbers);
    const changed = random.oneIn(2) ? random.few(300) - 1 : random.changed(Number(tokens[number]));
    tokens[number] = random.oneIn(6) ? random.pick(NUMBERS.split(" ")) : String(changed);
  } else if (way < 6) tokens.splice(at, random.below(2), random.pick(random.oneIn(2) ? ODD_WORDS : words));
  else if (way === 6) tokens.splice(at, random.few(4));
  else
    tokens.splice(
      at,
      0,
      tokens
        .slice(at, at + random.few(4))
        .join("")
        .repeat(random.few(300)),
    );
  return tokens.join("");
}

/** `words` and `lines` are the language's own, so that damage gets past its first checks. */
export function damageText(random, sound, { words = ODD_WORDS, lines: others = [] } = {}) {
  const lines = sound.split("\n");
  for (let left = random.blows(4); left > 0; left--) {
    const [at, way] = [random.below(lines.length), random.below(10)];
    if (way < 5) lines[at] = damageLine(random, lines[at] ?? "", words);
    else if (way === 5) lines.splice(at, random.few(4));
    else if (way === 6 || others.length === 0) lines.splice(at, 0, random.pick(lines) ?? "");
    else lines.splice(at, 0, random.oneIn(2) ? random.pick(others) : damageLine(random, random.pick(others), words));
  }
  const bytes = Buffer.from(lines.join("\n"), random.oneIn(50) ? "utf16le" : "utf8");
  return random.oneIn(20) ? damageBytes(random, bytes) : bytes;
}

function damagedValue(random, value) {
  if (typeof value === "number" && !random.oneIn(4))
    return random.pick([random.changed(value), random.changed(value), random.few(64), -1, 0.5, 2 ** 53]);
  if (typeof value === "boolean" && !random.oneIn(4)) return !value;
  if (Array.isArray(value) && random.oneIn(2)) return random.oneIn(2) ? value.slice(1) : [...value, ...value, 1];
  if (typeof value === "string" && random.oneIn(2)) return damageBytes(random, value).toString("latin1");
  return random.pick([null, undefined, "", "constructor", [], [[]], {}, true, 1, -1]);
}

/** A short piece of a text, repeated until whatever is quadratic in it shows. */
export function pump(random, sound) {
  const tokens = Buffer.from(sound).toString("latin1").match(TOKEN) ?? [" "];
  const [at, way] = [random.below(tokens.length), random.below(4)];
  const lineEnd = (from) => tokens.indexOf("\n", from) + 1 || tokens.length;
  const [start, end] = way === 0 ? [lineEnd(at), lineEnd(lineEnd(at))] : [at, at + random.few(4)];
  const piece = (way === 1 ? random.pick(PUMPED) : tokens.slice(start, end).join("")) || " ";
  const numbered = random.oneIn(3);
  const copies = random.times(Math.ceil(PUMPED_BYTES / (piece.length + (numbered ? 4 : 0))), (copy) =>
    numbered ? piece.replace(/\d+|\b(?=:)/, copy) : piece,
  );
  return Buffer.from(tokens.toSpliced(start, 0, copies.join(""), random.oneIn(2) ? "?" : "").join(""), "latin1");
}

/** Each step down is as likely as its siblings, so that small records are reached beside long lists. */
export function damageJson(random, sound) {
  const root = JSON.parse(sound);
  for (let left = random.blows(4); left > 0; left--) {
    const isBranch = (value) => typeof value === "object" && value !== null && Object.keys(value).length > 0;
    const keyOf = (node) => {
      const keys = Object.keys(node);
      // In a snapshot, registers are words whatever the file says. The other state has more ways to be wrong.
      const loose = node === root.blocks ? keys.filter((key) => /^[a-z]/.test(Object.keys(node[key] ?? {})[0])) : [];
      if (loose.length > 0 && !random.oneIn(4)) return random.pick(loose);
      return node.blocks && !random.oneIn(4) ? "blocks" : random.pick(keys);
    };
    let [node, key] = [root, keyOf(root)];
    while (isBranch(node[key]) && !random.oneIn(12)) [node, key] = [node[key], keyOf(node[key])];
    node[key] = damagedValue(random, node[key]);
  }
  return Buffer.from(JSON.stringify(root));
}

/** A ROM's or a snapshot's file, with the first bytes of `sound` and these chunks. */
export function packed(sound, chunks) {
  const pieces = [sound.subarray(0, 12)];
  let checksum = crc32(pieces[0]);
  for (const chunk of [...chunks.filter(({ length }) => length > 0), []]) {
    const body = chunk.length > 0 ? zstdCompressSync(chunk) : Buffer.alloc(0);
    const piece = Buffer.concat([bytesOf([body.length, chunk.length]), body]);
    checksum = crc32(piece, checksum);
    pieces.push(piece, bytesOf([checksum]));
  }
  return Buffer.concat(pieces);
}

export function pngChunk(type, data) {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

export function damagePng(random, sound) {
  const file = Buffer.from(sound);
  const pieces = [file.subarray(0, 8)];
  for (let at = 8; at < file.length; at += 12 + file.readUInt32BE(at)) {
    const [type, data] = [
      file.toString("latin1", at + 4, at + 8),
      file.subarray(at + 8, at + 8 + file.readUInt32BE(at)),
    ];
    const damaged = () =>
      type === "IDAT" ? deflateSync(damageBytes(random, inflateSync(data))) : damageBytes(random, data);
    pieces.push(pngChunk(type, random.oneIn(2) ? data : damaged()));
    if (random.oneIn(8)) pieces.push(pngChunk(random.pick(["tRNS", "PLTE", "iCCP", "tEXt", "acTL"]), data));
  }
  return random.oneIn(10) ? damageBytes(random, Buffer.concat(pieces)) : Buffer.concat(pieces);
}
