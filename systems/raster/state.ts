// What a card tells the rasteriser. Code is generated from states; values may change without new code.
import type { Layout, TileOrder } from "../../components/screen.ts";
import type { Rectangle } from "./layout.ts";

export type Comparison = "NEVER" | "LESS" | "EQUAL" | "LEQUAL" | "GREATER" | "NOTEQUAL" | "GEQUAL" | "ALWAYS";
export type StencilOp = "KEEP" | "ZERO" | "REPLACE" | "INCR" | "DECR" | "INVERT" | "INCR_WRAP" | "DECR_WRAP";
export type BlendEquation = "ADD" | "SUBTRACT" | "REVERSE_SUBTRACT" | "MIN" | "MAX";
type BlendInput = `${"SRC" | "SRC1" | "DST" | "CONSTANT"}_${"COLOR" | "ALPHA"}`;
export type BlendFactor = "ZERO" | "ONE" | "SRC_ALPHA_SATURATE" | BlendInput | `ONE_MINUS_${BlendInput}`;
export type PolygonMode = "POINT" | "LINE" | "FILL";

/** A shaded vertex is a row of 32-bit slots, of which the first four are its position. */
export interface Linkage {
  readonly slots: number;
  /** The slots that are interpolated in screen space. */
  readonly linear: readonly number[];
  readonly clipDistances: readonly number[];
  readonly cullDistances: readonly number[];
  readonly pointSize?: number;
  /** Where it is 0, an unfilled polygon leaves out the edge that starts at the vertex. */
  readonly edgeFlag?: number;
  readonly layer?: number;
  readonly viewport?: number;
}

export interface ClipState {
  /** Without it, positions are window coordinates already. */
  readonly transform: boolean;
  readonly near: boolean;
  readonly far: boolean;
  /** Whether the near plane is z = 0, and not z = -w. */
  readonly zeroToOne: boolean;
}

export interface PolygonState {
  /** Whether front faces run clockwise when y points down. */
  readonly frontClockwise: boolean;
  /** For front faces, then back faces. */
  readonly modes: readonly (PolygonMode | "CULL")[];
  readonly offset: Readonly<Record<PolygonMode, boolean>>;
  readonly provokingLast: boolean;
}

export interface LineState {
  readonly width: number;
  readonly smooth: boolean;
  /** Whether a line that is not smooth is a rectangle all the same. */
  readonly rectangular?: boolean;
  readonly stipple?: { readonly pattern: number; readonly factor: number };
}

export interface PointState {
  readonly size: number;
  readonly smooth: boolean;
  readonly sprite: boolean;
  /** Whether a sprite's t is 0 in its row with the lowest y. */
  readonly upperLeft: boolean;
  /** The slots that take a component of the sprite's (s, t, 0, 1). */
  readonly replace: readonly (readonly [slot: number, component: number])[];
}

/** A pixel's samples lie side by side in the surface, `columns` by `rows`. Positions count sixteenths of a pixel. */
export interface SamplePattern {
  readonly columns: number;
  readonly rows: number;
  readonly samples: readonly (readonly [x: number, y: number, column: number, row: number])[];
}

export const ONE_SAMPLE: SamplePattern = { columns: 1, rows: 1, samples: [[8, 8, 0, 0]] };

export interface Blend {
  readonly equation: BlendEquation;
  readonly source: BlendFactor;
  readonly destination: BlendFactor;
}

export interface TargetTiling {
  /** Whether the surface's tiles hold whole quads, in which the two pixels of a row are adjacent. */
  readonly tiled: boolean;
  /** That of the surface's layout. */
  readonly order?: TileOrder;
  /** For a target with fewer layers than the others: the one that takes all later ones. */
  readonly lastLayer?: number;
}

export interface ColorState extends TargetTiling {
  readonly format: string;
  /** Which of the program's colours is written, and which of its components. */
  readonly output: number;
  readonly mask: number;
  readonly clamp: boolean;
  readonly blend?: { readonly color: Blend; readonly alpha: Blend };
  /** A truth table. Bits 0 to 3 are the results for source and destination 11, 10, 01 and 00. */
  readonly logicOp?: number;
  /** Dithers with a 4×4 pattern, after adding these to a pixel's x and y. */
  readonly dither?: readonly [x: number, y: number];
}

export interface DepthFormat {
  readonly bytes: number;
  /** 32 bits are a float, and fewer a fraction. */
  readonly bits: 16 | 24 | 32;
  readonly shift: number;
  /** The offset of the 8 stencil bits in the element. */
  readonly stencilShift?: number;
}

export interface StencilState {
  readonly test: Comparison;
  readonly fail: StencilOp;
  readonly depthFail: StencilOp;
  readonly pass: StencilOp;
}

export interface DepthState extends TargetTiling {
  readonly format: DepthFormat;
  readonly test: Comparison;
  readonly write: boolean;
  readonly bounds: boolean;
  /** For front faces, then back faces. */
  readonly stencil?: readonly StencilState[];
}

export interface FragmentState {
  readonly colors: readonly ColorState[];
  readonly depth?: DepthState;
  /** With `steps`, alpha is first rounded to a multiple of 1 / `steps`. */
  readonly alphaTest?: { readonly test: Comparison; readonly clamp: boolean; readonly steps?: number };
  readonly pattern: SamplePattern;
  /** Without it, all of a pixel's samples lie at its centre. */
  readonly multisample: boolean;
  readonly perSample: boolean;
  readonly alphaToCoverage: boolean;
  readonly alphaToOne: boolean;
  readonly polygonStipple: boolean;
  readonly depthOffset: boolean;
  /** Whether points or lines have soft edges. */
  readonly smooth: boolean;
  /** Fragments pass `inside` one of the rectangles, or else outside all of them. */
  readonly windows?: { readonly count: number; readonly inside: boolean };
  readonly viewports: number;
  readonly countSamples: boolean;
  /** Whether the targets are images that start anywhere within their surfaces. */
  readonly origins?: boolean;
}

export interface RasterState {
  readonly linkage: Linkage;
  readonly clip: ClipState;
  readonly polygon: PolygonState;
  readonly line: LineState;
  readonly point: PointState;
  readonly fragment: FragmentState;
  /** Without it, primitives end after stream output. */
  readonly rasterize: boolean;
}

export interface Viewport {
  readonly scale: readonly number[];
  readonly translate: readonly number[];
  /** Lies within every target. */
  readonly scissor: Rectangle;
  readonly depthRange: readonly [number, number];
}

export interface RasterValues {
  readonly viewports: readonly Viewport[];
  readonly blendColor: readonly number[];
  readonly alphaReference: number;
  /** The slope factor, the smallest depth steps to add, and the bound (0 for none). */
  readonly depthOffset: readonly [number, number, number];
  /** The reference, the test's mask and the write mask, for front and then back faces. */
  readonly stencil: readonly number[];
  readonly depthBounds: readonly number[];
  readonly sampleMask: number;
  readonly layers: number;
  /** 32 rows, with x = 0 in bit 0. */
  readonly stipple: readonly number[];
  readonly windows: readonly Rectangle[];
  /** One for each colour target, and then one for depth. */
  readonly layouts: readonly Layout[];
  /** Likewise, each target's first column, which is even, and its first row. */
  readonly origins?: readonly (readonly [x: number, y: number])[];
}
