// The commands are written out as X drivers encode them. The target has 8 bits for a pixel, and 8 pixels in a row.
import { expect, test } from "vitest";
import { DATA, MEMORY, start, TABLE } from "./rig.ts";

const OTHER = 0x5000;
const [SOURCE_COPY, PATTERN_COPY, PATTERN_XOR_SOURCE] = [0xcc, 0xf0, 0x3c];
const [CLIP, TRANSPARENT, PATTERN_TRANSPARENT] = [1 << 30, 1 << 29, 1 << 28];
const at = (x, y) => (y << 16) | x;
const control = (rop, flags = 0) => flags | (rop << 16) | 8;
const blit = (opcode, flags, ...rest) => [(2 << 29) | (opcode << 22) | flags | (rest.length - 1), ...rest];
const wordsOf = (digits) => [...new Uint32Array(Uint8Array.from(digits, Number).buffer)];
const WHOLE = [at(0, 0), at(8, 2), DATA];
const RAMP = wordsOf("0123456776543210".repeat(4));

/** The two rows, which start as nines. */
function rowsAfter(commands, other = RAMP) {
  using card = start();
  card.poke(MEMORY + DATA, wordsOf("9".repeat(16)));
  card.poke(MEMORY + OTHER, other);
  card.submit(...commands);
  expect(card.faults()).toEqual([]);
  const bytes = new Uint8Array(Uint32Array.from([0, 4, 8, 12], (offset) => card.peek(MEMORY + DATA + offset)).buffer);
  return bytes.join("").match(/.{8}/g).join(" ");
}

const textSetup = (flags) => blit(0x01, 0, control(SOURCE_COPY, flags), at(0, 0), at(3, 2), DATA, 1, 2, OTHER);

test.each([
  [
    "a colour pattern with seeds",
    blit(0x51, (2 << 12) | (1 << 8), control(PATTERN_COPY), ...WHOLE, OTHER),
    "54321076 23456701",
  ],
  [
    "an immediate pattern",
    blit(0x72, 0, control(PATTERN_COPY), at(1, 0), at(4, 2), DATA, ...RAMP),
    "91239999 96549999",
  ],
  [
    "a transparent mono pattern",
    blit(0x52, 0, control(PATTERN_COPY, PATTERN_TRANSPARENT), ...WHOLE, 1, 2, 0x03c0, 0),
    "22999999 99999922",
  ],
  ["a fixed pattern", blit(0x59, 2 << 15, control(PATTERN_COPY), ...WHOLE, 1, 2), "21111111 12111111"],
  [
    "a bitmap from its third bit",
    blit(0x71, 2 << 17, control(SOURCE_COPY), at(1, 0), at(5, 2), DATA, 1, 2, 0x00040030, 0),
    "92211999 91112999",
  ],
  [
    "bit-packed text",
    [...textSetup(TRANSPARENT), ...blit(0x31, 0, at(2, 0), at(5, 2), 0b10101100, 0)],
    "99292999 99922999",
  ],
  [
    "clipped byte-packed text",
    [...textSetup(CLIP), ...blit(0x31, 1 << 16, at(1, 0), at(5, 2), 0x4080, 0)],
    "92199999 91299999",
  ],
  [
    "a pixel and a span",
    [
      ...blit(0x11, 0, control(PATTERN_COPY), ...WHOLE, 1, 2, 0xaa00, 0),
      ...blit(0x24, 0, at(7, 0)),
      ...blit(0x25, 0, at(0, 1), at(4, 2)),
    ],
    "99999991 21219999",
  ],
  [
    "a pattern with a source",
    blit(0x55, 0, control(PATTERN_XOR_SOURCE), at(0, 0), at(8, 1), DATA, 8, at(0, 1), OTHER, OTHER),
    "77777777 99999999",
  ],
  [
    "a mono pattern with a bitmap",
    blit(0x58, 0, control(PATTERN_XOR_SOURCE), at(0, 0), at(8, 1), DATA, OTHER + 8, 0, 1, 2, 4, 0xf1, 0),
    "44442335 99999999",
  ],
  [
    "a source with a colour key",
    blit(0x73, 1 << 17, control(SOURCE_COPY), ...WHOLE, at(0, 0), 8, OTHER, 2, 5),
    "01999967 76999910",
  ],
])("%s", (_what, commands, rows) => {
  expect(rowsAfter(commands)).toBe(rows);
});

test("a fill and an overlapping copy follow pages that lie scattered", () => {
  using card = start();
  const [FAR, END] = [0x300000, DATA + 0x1000];
  card.poke(TABLE + 4 * (END >> 12), [FAR | 1]);
  card.poke(MEMORY + END - 8, wordsOf("01234567"));
  card.submit(
    ...blit(0x50, 0, control(PATTERN_COPY), at(0, 1), at(3, 3), END - 8, 9),
    ...blit(0x53, 0, control(SOURCE_COPY), at(4, 1), at(8, 3), END - 8, at(0, 0), 8, END - 8),
  );
  const words = [FAR, FAR + 4, FAR + 8, FAR + 12, MEMORY + END].map(card.peek);
  expect([words, card.faults()]).toEqual([wordsOf("99900123999099900000"), []]);
});
