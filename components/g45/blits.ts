// The blitter's commands. The manuals at hand have only their opcodes, so the layouts follow the drivers' use.
import { blit, command, Data } from "./commands.ts";
import { address, HIGH, LOW, WORD } from "./structure.ts";

export const ColorDepth = { BITS_8: 0, BITS_565: 1, BITS_1555: 2, BITS_32: 3 } as const;
export const KeyMode = { NONE: 0, SOURCE: 1, SOURCE_AND_ALPHA: 3, TARGET_AND_ALPHA: 5, TARGET: 7 } as const;
export const FixedPattern = {
  HORIZONTAL: 0,
  VERTICAL: 1,
  FORWARD_DIAGONAL: 2,
  BACKWARD_DIAGONAL: 3,
  CROSS: 4,
  DIAGONAL_CROSS: 5,
  SCREEN_DOOR: 8,
  WIDE_SCREEN_DOOR: 9,
  WALKING_ONE: 10,
  WALKING_ZERO: 11,
} as const;

const [SIGNED_LOW, SIGNED_HIGH] = [
  [0, 15, "signed"],
  [16, 31, "signed"],
] as const;
const HEADER = { TILED: 11, WRITE_RGB: 20, WRITE_ALPHA: 21 } as const;
const SEEDS = { SEED_Y: [8, 10], SEED_X: [12, 14] } as const;
const PATTERN_HEADER = { ...SEEDS, ...HEADER } as const;
const [FIRST_BIT, KEY] = [{ FIRST_BIT: [17, 19] }, { KEY: [17, 19, KeyMode] }] as const;

const CONTROL = { PITCH: SIGNED_LOW, ROP: [16, 23], DEPTH: [24, 25, ColorDepth], CLIP: 30 } as const;
const MONO_SOURCE_CONTROL = { ...CONTROL, TRANSPARENT: 29 } as const;
const MONO_PATTERN_CONTROL = { ...CONTROL, PATTERN_TRANSPARENT: 28, SOLID: 31 } as const;

const CORNERS = [
  { X1: SIGNED_LOW, Y1: SIGNED_HIGH },
  { X2: SIGNED_LOW, Y2: SIGNED_HIGH },
] as const;
const TARGET = [...CORNERS, { ADDRESS: address(0) }] as const;
const LINEAR_TARGET = [HEADER, CONTROL, { WIDTH_BYTES: LOW, HEIGHT: HIGH }, { ADDRESS: address(0) }] as const;

const [SOURCE_PITCH, SOURCE_CORNER, SOURCE_ADDRESS] = [
  { SOURCE_PITCH: SIGNED_LOW },
  { SOURCE_X: SIGNED_LOW, SOURCE_Y: SIGNED_HIGH },
  { SOURCE_ADDRESS: address(0) },
] as const;
const COPY = [CONTROL, ...TARGET, SOURCE_CORNER, SOURCE_PITCH, SOURCE_ADDRESS] as const;
/** The full blits have the source's pitch before its corner. */
const FULL_SOURCE = [...TARGET, SOURCE_PITCH, SOURCE_CORNER, SOURCE_ADDRESS] as const;
const FULL_HEADER = { ...PATTERN_HEADER, SOURCE_TILED: 15 } as const;
const MONO_COLORS = [{ BACKGROUND: WORD }, { FOREGROUND: WORD }] as const;
const MONO_SOURCE = [...TARGET, { MONO_ADDRESS: address(0) }, ...MONO_COLORS] as const;
const FULL_MONO_HEADER = { ...PATTERN_HEADER, ...FIRST_BIT } as const;

const PATTERN_ADDRESS = { PATTERN_ADDRESS: address(0) } as const;
const PATTERN_COLORS = [{ PATTERN_BACKGROUND: WORD }, { PATTERN_FOREGROUND: WORD }] as const;
const MONO_PATTERN = [...PATTERN_COLORS, { UPPER_ROWS: WORD }, { LOWER_ROWS: WORD }] as const;
const KEYS = [{ LOWEST: WORD }, { HIGHEST: WORD }] as const;
const TEXT = [{ TILED: 11, BYTE_PACKED: 16 }, ...CORNERS] as const;

export const Blt = {
  XY_SETUP: command("XY_SETUP_BLT", blit(0x01), [
    HEADER,
    MONO_SOURCE_CONTROL,
    ...TARGET,
    ...MONO_COLORS,
    PATTERN_ADDRESS,
  ]),
  XY_SETUP_CLIP: command("XY_SETUP_CLIP_BLT", blit(0x03), [{}, ...CORNERS]),
  XY_SETUP_MONO_PATTERN: command("XY_SETUP_MONO_PATTERN_SL_BLT", blit(0x11), [
    HEADER,
    MONO_PATTERN_CONTROL,
    ...TARGET,
    ...MONO_PATTERN,
  ]),
  XY_PIXEL: command("XY_PIXEL_BLT", blit(0x24), [{ TILED: 11 }, CORNERS[0]]),
  XY_SCANLINES: command("XY_SCANLINES_BLT", blit(0x25), [{ ...SEEDS, TILED: 11 }, ...CORNERS]),
  XY_TEXT: command("XY_TEXT_BLT", blit(0x26), [...TEXT, { MONO_ADDRESS: address(0) }]),
  XY_TEXT_IMMEDIATE: command("XY_TEXT_IMMEDIATE_BLT", blit(0x31), TEXT, Data),
  COLOR: command("COLOR_BLT", blit(0x40), [...LINEAR_TARGET, { COLOR: WORD }]),
  SRC_COPY: command("SRC_COPY_BLT", blit(0x43), [...LINEAR_TARGET, SOURCE_PITCH, SOURCE_ADDRESS]),
  XY_COLOR: command("XY_COLOR_BLT", blit(0x50), [HEADER, CONTROL, ...TARGET, { COLOR: WORD }]),
  XY_PAT: command("XY_PAT_BLT", blit(0x51), [PATTERN_HEADER, CONTROL, ...TARGET, PATTERN_ADDRESS]),
  XY_MONO_PAT: command("XY_MONO_PAT_BLT", blit(0x52), [
    PATTERN_HEADER,
    MONO_PATTERN_CONTROL,
    ...TARGET,
    ...MONO_PATTERN,
  ]),
  XY_SRC_COPY: command("XY_SRC_COPY_BLT", blit(0x53), [{ ...HEADER, SOURCE_TILED: 15 }, ...COPY]),
  XY_MONO_SRC_COPY: command("XY_MONO_SRC_COPY_BLT", blit(0x54), [
    { ...HEADER, ...FIRST_BIT },
    MONO_SOURCE_CONTROL,
    ...MONO_SOURCE,
  ]),
  XY_FULL: command("XY_FULL_BLT", blit(0x55), [FULL_HEADER, CONTROL, ...FULL_SOURCE, PATTERN_ADDRESS]),
  XY_FULL_MONO_SRC: command("XY_FULL_MONO_SRC_BLT", blit(0x56), [
    FULL_MONO_HEADER,
    MONO_SOURCE_CONTROL,
    ...MONO_SOURCE,
    PATTERN_ADDRESS,
  ]),
  XY_FULL_MONO_PATTERN: command("XY_FULL_MONO_PATTERN_BLT", blit(0x57), [
    FULL_HEADER,
    MONO_PATTERN_CONTROL,
    ...FULL_SOURCE,
    ...MONO_PATTERN,
  ]),
  XY_FULL_MONO_PATTERN_MONO_SRC: command("XY_FULL_MONO_PATTERN_MONO_SRC_BLT", blit(0x58), [
    FULL_MONO_HEADER,
    { ...MONO_SOURCE_CONTROL, ...MONO_PATTERN_CONTROL },
    ...MONO_SOURCE,
    ...MONO_PATTERN,
  ]),
  XY_MONO_PAT_FIXED: command("XY_MONO_PAT_FIXED_BLT", blit(0x59), [
    { ...PATTERN_HEADER, FIXED: [15, 18, FixedPattern] },
    MONO_PATTERN_CONTROL,
    ...TARGET,
    ...PATTERN_COLORS,
  ]),
  XY_MONO_SRC_COPY_IMMEDIATE: command(
    "XY_MONO_SRC_COPY_IMMEDIATE_BLT",
    blit(0x71),
    [{ ...HEADER, ...FIRST_BIT }, MONO_SOURCE_CONTROL, ...TARGET, ...MONO_COLORS],
    Data,
  ),
  XY_PAT_IMMEDIATE: command("XY_PAT_BLT_IMMEDIATE", blit(0x72), [PATTERN_HEADER, CONTROL, ...TARGET], Data),
  XY_SRC_COPY_CHROMA: command("XY_SRC_COPY_CHROMA_BLT", blit(0x73), [
    { ...HEADER, SOURCE_TILED: 15, ...KEY },
    ...COPY,
    ...KEYS,
  ]),
  XY_FULL_IMMEDIATE_PATTERN: command(
    "XY_FULL_IMMEDIATE_PATTERN_BLT",
    blit(0x74),
    [FULL_HEADER, CONTROL, ...FULL_SOURCE],
    Data,
  ),
  XY_FULL_MONO_SRC_IMMEDIATE_PATTERN: command(
    "XY_FULL_MONO_SRC_IMMEDIATE_PATTERN_BLT",
    blit(0x75),
    [FULL_MONO_HEADER, MONO_SOURCE_CONTROL, ...MONO_SOURCE],
    Data,
  ),
  XY_PAT_CHROMA: command("XY_PAT_CHROMA_BLT", blit(0x76), [
    { ...PATTERN_HEADER, ...KEY },
    CONTROL,
    ...TARGET,
    PATTERN_ADDRESS,
    ...KEYS,
  ]),
  XY_PAT_CHROMA_IMMEDIATE: command(
    "XY_PAT_CHROMA_BLT_IMMEDIATE",
    blit(0x77),
    [{ ...PATTERN_HEADER, ...KEY }, CONTROL, ...TARGET, ...KEYS],
    Data,
  ),
} as const;
