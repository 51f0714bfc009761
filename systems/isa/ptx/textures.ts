// Textures that are passed by handle. A handle is the number that the texture was given.
import { axesOf, type View } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { type Context, type Forms, form } from "./context.ts";
import type { Operand } from "./syntax.ts";

function bracketed({ operands }: Context): Operand & { kind: "address" } {
  return operands[1].kind === "address" ? operands[1] : refuse("expected a texture in brackets", operands[1].place);
}

/** Reads every texture that the job has, and gives each lane what its own handle names. */
function byHandle(c: Context, t: Threads, read: (unit: number) => readonly Vec[]): readonly Vec[] {
  const { b } = t;
  const [handle] = c.read(t, bracketed(c).base, "u32");
  const units = c.program.request.textures.map(({ unit }) => unit);
  const unknown = units.reduce((lanes, unit) => b.and(lanes, b.ine(handle, unit)), b.ints(-1));
  t.trap(
    unknown,
    "BAD_HANDLE",
    handle,
    (unit) => `there is no texture ${unit}; give it with --texture ${unit}=FILE.png`,
  );
  return units.reduce(
    (texel: readonly Vec[], unit) => read(unit).map((value, at) => b.select(b.ieq(handle, unit), value, texel[at])),
    new Array(4).fill(b.ints(0)),
  );
}

export const TEXTURES: Forms = {
  tex: form(/^[fsu]32\.[fs]32$/, "1d 2d 3d v4 level", [2, 3], (c) =>
    c.emit((t) => {
      const view: View = { target: c.needs("1d", "2d", "3d") };
      const { coordinates, place } = bracketed(c);
      if (!coordinates) refuse("expected coordinates after the texture", place);
      const at = coordinates.kind === "vector" ? coordinates.items : [coordinates];
      if (at.length < axesOf(view)) refuse(`expected ${axesOf(view)} coordinates`, coordinates.place);
      if (c.operands.length !== (c.has("level") ? 3 : 2)) refuse("a third operand is implemented only for .level");
      const how = { at: at.map((item) => c.read(t, item)[0]), lod: c.has("level") && c.read(t, 2)[0] };
      const texel = byHandle(c, t, (unit) => c.textures[c.type === "s32" ? "fetch" : "sample"](t, unit, view, how));
      for (const [index, item] of c.itemsOf(c.operands[0], 4).entries()) c.write(t, item, [texel[index]], "b32");
    }),
  ),
  txq: form(/^b32$/, "width height", 2, (c) =>
    c.give((t) => {
      const sizes = byHandle(c, t, (unit) => c.textures.size(t, unit, { target: "2d" }, t.b.ints(0)));
      return [sizes[Number(c.needs("width", "height") === "height")]];
    }),
  ),
};
