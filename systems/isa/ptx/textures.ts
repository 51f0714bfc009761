// Textures and surfaces. A handle is the number that the texture or the image was given.
import { imageOf, imageUnits, placeIn } from "../../job/images.ts";
import type { TextureRequest } from "../../job/request.ts";
import { axesOf, type Sampling, type View } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import { iclamp } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { type Context, type Forms, form, keysOf } from "./context.ts";
import { atomicResult, join, part, vectorOf } from "./memory.ts";
import { bitsIn, type Operand } from "./syntax.ts";

const SHAPES = {
  "1d": { target: "1d" },
  "2d": { target: "2d" },
  "3d": { target: "3d" },
  cube: { target: "cube" },
  a1d: { target: "1d", array: true },
  a2d: { target: "2d", array: true },
  acube: { target: "cube", array: true },
  "2dms": { target: "2d", multisampled: true },
  a2dms: { target: "2d", array: true, multisampled: true },
} as const satisfies Record<string, View>;
const SHAPE_NAMES = keysOf(SHAPES).join(" ");
const COMPONENTS = ["r", "g", "b", "a"] as const;
const EDGES = "trap clamp zero";

function bracketed(operand: Operand): Operand & { kind: "address" } {
  return operand.kind === "address" ? operand : refuse("expected a texture or a surface in brackets", operand.place);
}

const itemsIn = (operand: Operand): readonly Operand[] => (operand.kind === "vector" ? operand.items : [operand]);

/** In the text, a layer and a sample come before the coordinates. */
function pointOf(c: Context, t: Threads, operand: Operand, view: View, type: string): Pick<Sampling, "at" | "sample"> {
  const { coordinates, place } = bracketed(operand);
  const items = itemsIn(coordinates ?? refuse("expected coordinates after the handle", place));
  const first = Number(view.array === true) + Number(view.multisampled === true);
  if (items.length < first + axesOf(view)) refuse(`expected ${first + axesOf(view)} coordinates`, place);
  const [layer, sample] = [0, first - 1].map((at) => (first > 0 ? c.read(t, items[at], "u32")[0] : t.b.ints(0)));
  const at = items.slice(first, first + axesOf(view)).map((item) => c.read(t, item, type)[0]);
  return { at: view.array ? [...at, type === "f32" ? t.b.utof(layer) : layer] : at, sample };
}

function eachTexture(c: Context, t: Threads, view: View, body: (unit: number) => void): void {
  const { textures } = c;
  const describe = (unit: number): string =>
    textures.units.includes(unit)
      ? `texture ${unit} has not the shape that this reads`
      : `there is no texture ${unit}; give it with --texture ${unit}=FILE.png`;
  const [handle] = c.read(t, bracketed(c.operands[1]).base, "u32");
  t.eachOf(
    handle,
    textures.units.filter((unit) => textures.suits(unit, view)),
    describe,
    body,
  );
}

function lookUp(c: Context, t: Threads): void {
  const [target, source, ...rest] = c.operands;
  const next = (): Vec[] =>
    itemsIn(rest.shift() ?? refuse("expected a level or gradients")).map((item) => c.read(t, item, "f32")[0]);
  const lod = c.has("level") && next()[0];
  const gradients = c.has("grad") && [next(), next()];
  const offsets = rest[0]?.kind === "vector" ? itemsIn(rest.shift() as Operand) : undefined;
  const reference = rest.length > 0 ? next()[0] : undefined;
  const integers = ({ u32: "UINT", s32: "SINT" } as const)[c.it.types[0] as "u32"];
  const view: View = { ...SHAPES[c.needs(...keysOf(SHAPES))], shadow: reference !== undefined, integers };
  if (
    [...(gradients ?? []), ...(offsets ? [offsets] : [])].some(
      ({ length }) => length < (view.target === "cube" ? 3 : axesOf(view)),
    )
  )
    refuse(`expected a vector of ${axesOf(view)}`);
  const isWhole = c.type === "s32";
  const shift = offsets?.map((item) => c.read(t, item, "s32")[0]).map((value) => (isWhole ? value : t.b.itof(value)));
  const how = { ...pointOf(c, t, source, view, c.type), lod, gradients, shift, reference };
  const [texel, resident] = target.kind === "pair" ? target.items : [target];
  eachTexture(c, t, view, (unit) => {
    const values =
      c.it.name === "tld4"
        ? c.textures.gather(t, unit, view, how, COMPONENTS.indexOf(c.needs(...COMPONENTS)))
        : c.textures[isWhole ? "fetch" : "sample"](t, unit, view, how);
    for (const [index, item] of c.itemsOf(texel, 4).entries()) c.write(t, item, [values[index]], "b32");
  });
  if (resident) c.write(t, resident, [t.b.ints(-1)], "pred");
}

/** Each with the view that shows it, and its place among the sizes. */
const QUERIES = {
  width: [SHAPES["2d"], 0],
  height: [SHAPES["2d"], 1],
  depth: [SHAPES["3d"], 2],
  array_size: [SHAPES.a2d, 2],
  num_mipmap_levels: [SHAPES["2d"], 3],
} as const;

const ADDRESS_MODES = { repeat: 0, mirror: 1, clamp: 3 };
const addressMode = ({ wrap }: TextureRequest): number => ADDRESS_MODES[wrap];
const SETTINGS = {
  normalized_coords: ({ texels }: TextureRequest): number => Number(!texels),
  filter_mode: ({ filter }: TextureRequest): number => Number(filter !== "nearest"),
  addr_mode_0: addressMode,
  addr_mode_1: addressMode,
  addr_mode_2: addressMode,
};

function eachSurface(c: Context, t: Threads, operand: Operand, body: (unit: number) => void): void {
  const describe = (unit: number): string => `there is no surface ${unit}; give it with --image ${unit}=BUFFER,WxH`;
  t.eachOf(c.read(t, bracketed(operand).base, "u32")[0], imageUnits(c.program), describe, body);
}

/** The first coordinate counts bytes. `access` runs for the lanes that are inside the surface, or were moved there. */
function onSurface(c: Context, t: Threads, operand: Operand, bytes: number, access: (address: Vec) => void): void {
  const { b } = t;
  const edge = c.needs("trap", "clamp", "zero");
  const given = [...pointOf(c, t, operand, SHAPES[c.needs(...keysOf(SHAPES))], "s32").at, b.ints(0), b.ints(0)];
  eachSurface(c, t, operand, (unit) => {
    const image = imageOf(c.program, unit);
    const lasts = [image.size[0] * image.texelBytes - bytes, image.size[1] - 1, image.size[2] - 1];
    const at = lasts.map((last, axis) => (edge === "clamp" ? iclamp(b, given[axis], 0, last) : given[axis]));
    const { inside, address } = placeIn(t, image, at, bytes);
    if (edge === "trap") t.trap(b.not(inside), "BAD_ADDRESS", at[0], () => `this lies outside surface ${unit}`);
    t.under(inside, () => access(address));
  });
}

const WORDS = /^b(8|16|32|64)$/;
const SURFACE = `b 1d 2d 3d a1d a2d v2 v4 ${EDGES}`;

export const TEXTURES: Forms = {
  tex: form(/^[fsu]32\.[fs]32$/, `${SHAPE_NAMES} v4 base level grad`, [2, 3, 4, 5, 6], (c) =>
    c.emit((t) => lookUp(c, t)),
  ),
  tld4: form(/^[fsu]32\.f32$/, "r g b a 2d a2d cube acube v4", [2, 3, 4], (c) => c.emit((t) => lookUp(c, t))),
  txq: form(/^b32$/, `level ${keysOf({ ...QUERIES, ...SETTINGS }).join(" ")}`, [2, 3], (c) =>
    c.emit((t) => {
      const setting = c.has(...keysOf(SETTINGS));
      const [view, index] = QUERIES[setting ? "width" : c.needs(...keysOf(QUERIES))];
      const [level] = c.operands[2] ? c.read(t, 2, "s32") : [t.b.ints(0)];
      eachTexture(c, t, view, (unit) =>
        c.write(t, 0, [
          setting
            ? t.b.ints(SETTINGS[setting](c.textures.requestOf(unit)))
            : c.textures.size(t, unit, view, level)[index],
        ]),
      );
    }),
  ),
  suld: form(WORDS, `${SURFACE} ca cg cs cv`, 2, (c) =>
    c.emit((t) => {
      const [items, bits] = [c.itemsOf(c.operands[0], vectorOf(c)), bitsIn(c.type)];
      const bytes = (items.length * bits) / 8;
      let words = Array.from({ length: Math.ceil(bytes / 4) }, () => t.b.ints(0));
      onSurface(c, t, c.operands[1], bytes, (address) => {
        words = t.load(address, bytes).map((word, at) => t.b.select(t.mask, word, words[at]));
      });
      for (const [at, item] of items.entries()) c.write(t, item, part(t.b, words, at, bits));
    }),
  ),
  sust: form(WORDS, `${SURFACE} wb cg cs wt`, 2, (c) =>
    c.emit((t) => {
      const [values, bits] = [c.itemsOf(c.operands[1], vectorOf(c)).map((item) => c.read(t, item)), bitsIn(c.type)];
      const bytes = (values.length * bits) / 8;
      onSurface(c, t, c.operands[0], bytes, (address) => t.store(address, bytes, join(t.b, values, bits)));
    }),
  ),
  sured: form(/^[bsu](32|64)$/, `b 1d 2d 3d add min max and or ${EDGES}`, 2, (c) =>
    c.emit((t) => {
      const [bytes, values] = [bitsIn(c.type) / 8, c.itemsOf(c.operands[1], 1).map((item) => c.read(t, item))];
      onSurface(c, t, c.operands[0], bytes, (address) =>
        t.atomic(address, bytes, (old) => atomicResult(c, t.b, old, values)),
      );
    }),
  ),
  suq: form(/^b32$/, "width height depth array_size", 2, (c) =>
    c.emit((t) => {
      const [, axis] = QUERIES[c.needs("width", "height", "depth", "array_size")];
      eachSurface(c, t, c.operands[1], (unit) => c.write(t, 0, [t.b.ints(imageOf(c.program, unit).size[axis])]));
    }),
  ),
};
