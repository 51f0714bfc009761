// Stream output: copies slots of whole primitives to memory.
import { Primitive, Vertex } from "../records.ts";

export interface StreamTarget {
  /** Where the next vertex goes, and the distance to the one after it. */
  readonly address: number;
  readonly stride: number;
  readonly fields: readonly (readonly [slot: number, offset: number])[];
}

export function streamOut(
  view: DataView,
  target: StreamTarget,
  primitives: number,
  count: number,
  corners: number,
): void {
  let to = target.address;
  for (let primitive = 0; primitive < count; primitive++) {
    for (let corner = 0; corner < corners; corner++, to += target.stride) {
      const vertex = view.getUint32(primitives + primitive * Primitive.BYTES + 4 * corner, true);
      for (const [slot, offset] of target.fields)
        view.setUint32(to + offset, view.getUint32(vertex + Vertex.SLOTS + 4 * slot));
    }
  }
}
