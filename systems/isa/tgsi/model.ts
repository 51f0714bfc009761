// A TGSI shader, as both its text and its token stream describe it. Lists of names are in the stream's order.
import { type Place, wordsIn } from "../source.ts";

export const PROCESSORS = ["FRAG", "VERT", "GEOM", "COMP", "TESS_CTRL", "TESS_EVAL"];
export const FILES = wordsIn("NULL CONST IN OUT TEMP SAMP ADDR IMM SV IMAGE SVIEW BUFFER MEMORY CONSTBUF HWATOMIC");
export const INTERPOLATIONS = ["CONSTANT", "LINEAR", "PERSPECTIVE"];
export const SATURATIONS = ["", "_SAT", "_SSAT"];
export const PRECISIONS = ["DEFAULT", "FLOAT32", "FLOAT16", "FIXED12"];
export const CONDITIONS = ["GT", "EQ", "LT", "UN", "GE", "LE", "NE", "TR", "FL"];
export const MODULATIONS = ["1X", "2X", "4X", "8X", "HALF", "QUARTER", "EIGHTH"];
export const SELECTORS = ["x", "y", "z", "w", "0", "1"];
export const MODIFIERS = ["complement", "bias", "x2", "abs", "negate"] as const;
export const TARGETS = wordsIn(`UNKNOWN 1D 2D 3D CUBE RECT SHADOW1D SHADOW2D SHADOWRECT 1D_ARRAY 2D_ARRAY SHADOW1D_ARRAY
  SHADOW2D_ARRAY SHADOWCUBE CUBEARRAY SHADOWCUBEARRAY 2D_MSAA 2D_ARRAY_MSAA BUFFER`);

/** How many of the processors, files and targets the token stream has numbers for. */
export const IN_STREAM = { processors: 3, files: 8, targets: 9 };

/** The manual gives no numbers; these are those of Mesa in 2007, under today's names. */
export const STREAM_OPCODES = wordsIn(`ARL MOV LIT RCP RSQ EXP LOG MUL ADD DP3 DP4 DST MIN MAX SLT SGE MAD SUB LRP CND
  CND0 DP2A INDEX NEGATE FRC CLAMP FLR ROUND EX2 LG2 POW XPD MULTIPLYMATRIX ABS RCC DPH COS DDX DDY KILL_IF PK2H PK2US
  PK4B PK4UB RFL SEQ SFL SGT SIN SLE SNE STR TEX TXD UP2H UP2US UP4B UP4UB X2D ARA ARR BRA CAL RET SSG CMP SCS TXB NRM
  DIV DP2 TXL BRK IF LOOP REP ELSE ENDIF ENDLOOP ENDREP PUSHA POPA CEIL I2F NOT TRUNC SHL ISHR AND OR MOD XOR SAD TXF
  TXQ CONT EMIT ENDPRIM`);

export interface Condition {
  readonly test: number;
  readonly register: number;
  readonly swizzle: readonly number[];
}

export interface Subscript {
  offset: number;
  /** Its first component is added. */
  indirect?: Operand;
}

export interface Operand {
  readonly file: string;
  readonly subscripts: Subscript[];
  swizzle: readonly number[];
  negate?: boolean;
  /** The SWZ extension. Selectors are indices in `SELECTORS`. */
  extended?: { selectors: number[]; negated: boolean[]; divisor: number };
  /** The MOD extension: a bit for each of `MODIFIERS`. */
  modifiers?: number;
  /** For a destination. */
  mask: number;
  condition?: Condition;
  modulation?: number;
}

export interface Declaration {
  readonly kind: "declaration";
  readonly file: string;
  readonly first: number;
  readonly last: number;
  /** A constant buffer's number, or -1 for the vertices of a primitive. */
  readonly dimension?: number;
  /** The semantic, the interpolation and so on, as they are spelled. */
  readonly attributes: readonly string[];
}

export interface Instruction {
  readonly kind: "instruction";
  readonly opcode: string;
  readonly saturation: number;
  readonly destinations: Operand[];
  readonly sources: Operand[];
  precision?: number;
  /** The condition register that is written. */
  update?: number;
  condition?: Condition;
  /** The label that the instruction has, and the one that it names. */
  label?: number;
  jump?: number;
  target?: number;
  /** What today's text may add: a texel offset, and an image's format. */
  offset?: Operand;
  format?: string;
}

export type Statement = { readonly place: Place } & (
  | Declaration
  | Instruction
  | { readonly kind: "immediate"; readonly words: readonly number[] }
  | { readonly kind: "property"; readonly name: string; readonly value: string }
);

export interface Shader {
  readonly processor: string;
  readonly statements: readonly Statement[];
}

export const IDENTITY: readonly number[] = [0, 1, 2, 3];
export const ALL_COMPONENTS = 0xf;
export const SELECT_ONE = SELECTORS.indexOf("1");
export const modifierBit = (name: (typeof MODIFIERS)[number]): number => 1 << MODIFIERS.indexOf(name);
