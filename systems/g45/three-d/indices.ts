// Lists the objects of a 3DPRIMITIVE, a part at a time.
import { ThreeD } from "../../../components/g45/pipeline-commands.ts";
import { GttClient } from "../../../components/g45/registers.ts";
import { addressIn, field, signedIn } from "../../../components/g45/structure.ts";
import { derived } from "../../../components/world.ts";
import { settleRange } from "../../bus/deferred.ts";
import { RESTART } from "../../raster/geometry/assemble.ts";
import type { Indices } from "../../raster/geometry/indices.ts";
import { alignUp } from "../../raster/layout.ts";
import { MOST_ELEMENTS, Scratch } from "../../raster/records.ts";
import { LANES } from "../../shader/builder.ts";
import type { G45 } from "../card.ts";
import { locate } from "../gtt.ts";
import { refuse } from "../interrupts.ts";
import type { Shape } from "./topology.ts";

const { PRIMITIVE, INDEX_BUFFER } = ThreeD;

/** For each object of a part: the indices of its vertices, and its kind. On request, each vertex's primitive number. */
export const partOf = derived(({ arena }) => ({
  elements: new Uint32Array(MOST_ELEMENTS),
  primitiveIds: new Uint32Array(MOST_ELEMENTS),
  kinds: new Uint16Array(MOST_ELEMENTS),
  views: [arena.u8, new Uint16Array(arena.u8.buffer), arena.u32],
}));

/** The draw's indices, in a view of the arena. Those past the buffer's end read as 0. */
interface IndexList {
  readonly view: Uint8Array | Uint16Array | Uint32Array;
  readonly first: number;
  readonly count: number;
  readonly cut: number;
}

function openIndices(card: G45, primitive: Uint32Array): IndexList {
  const words = card.last(INDEX_BUFFER);
  const format = field(words, INDEX_BUFFER.FORMAT);
  const view =
    partOf(card.world).views[format] ?? refuse(card, "VF", "BAD_INDEX_FORMAT", `${format} is no index format`);
  const address = addressIn(words, INDEX_BUFFER.START) + field(primitive, PRIMITIVE.FIRST_VERTEX) * (1 << format);
  const end = addressIn(words, INDEX_BUFFER.END);
  const count = Math.max(
    Math.min(field(primitive, PRIMITIVE.VERTICES), end ? Math.floor((end + 1 - address) / (1 << format)) : Infinity),
    0,
  );
  const at = count > 0 ? locate(card, GttClient.VERTEX_FETCH, address, count << format) : 0;
  settleRange(card.world, at, count << format, false);
  return { view, first: at >> format, count, cut: field(words, INDEX_BUFFER.CUT_ENABLE) ? 2 ** (8 << format) - 1 : -1 };
}

function stripEnd(list: IndexList | undefined, start: number, total: number): number {
  if (!list || list.cut < 0) return total;
  let end = start;
  while (end < list.count && list.view[list.first + end] !== list.cut) end++;
  return end < list.count ? end : total;
}

/** What is added to a vertex's ID to give its index. */
export function baseOf(primitive: Uint32Array): number {
  return field(primitive, PRIMITIVE.INDEXED)
    ? signedIn(primitive, PRIMITIVE.BASE_VERTEX)
    : field(primitive, PRIMITIVE.FIRST_VERTEX);
}

/** Gives each element a vertex of its own, in place of those that the vertex cache found. */
export function uncached({ world }: G45, indices: Indices): Indices {
  const { elements: count, vertices } = indices;
  const { elements } = partOf(world);
  for (let element = 0; element < alignUp(count, LANES); element++) {
    vertices[element] = element;
    world.arena.u32[Scratch.INDICES / 4 + element] = elements[Math.min(element, count - 1)];
  }
  return { ...indices, distinct: count };
}

/** Lists at most `most` objects of the current instance, and gives their number. The progress moves past them. */
export function listObjects(card: G45, shape: Shape, most: number, numbered: boolean): number {
  const { progress } = card;
  const { elements, kinds, primitiveIds } = partOf(card.world);
  const primitive = card.last(PRIMITIVE);
  const total = field(primitive, PRIMITIVE.VERTICES);
  const list = field(primitive, PRIMITIVE.INDEXED) ? openIndices(card, primitive) : undefined;
  const base = baseOf(primitive);
  const { corners } = shape;
  let listed = 0;
  while (listed < most && progress.start < total) {
    if (progress.object === 0) progress.end = stripEnd(list, progress.start, total);
    const { start } = progress;
    const length = progress.end - start;
    const objects = shape.objects(length);
    const last = Math.min(objects, progress.object + most - listed);
    for (let object = progress.object; object < last; object++, listed++) {
      kinds[listed] = shape.kind(object, objects);
      for (let corner = 0; corner < corners; corner++) {
        const place = start + shape.vertex(object, corner, length);
        const index = (list ? (place < list.count ? list.view[list.first + place] : 0) : place) + base;
        elements[listed * corners + corner] = (index | 0) === (RESTART | 0) ? RESTART - 1 : index;
        // A vertex has the number of the first object that it is part of.
        if (numbered)
          primitiveIds[listed * corners + corner] =
            progress.primitiveId + listed - Math.max(object - shape.objects(place - start), 0);
      }
    }
    progress.object = last < objects ? last : 0;
    if (last >= objects) progress.start = progress.end + 1;
  }
  return listed;
}
