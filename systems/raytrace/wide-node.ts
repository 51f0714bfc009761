// The 6-wide node of 64 bytes. A node's children are adjacent records, and its nodes come before its triangle pairs.
import { bitFields } from "../../components/registers.ts";
import { offsets } from "./idioms.ts";

export const WIDTH = 6;
export const PLANE_STEPS = 255;

/** A plane lies at `ORIGIN + byte * STEP`. Each axis has six low planes and then six high ones. */
export const WideNode = offsets({ ORIGIN: 12, CHILDREN: 4, STEP: 12, PLANES: 3 * 2 * WIDTH });
export const WIDE_NODE_BYTES = WideNode.END;
export const Children = bitFields({ COUNT: [0, 2], NODES: [3, 5], FIRST_RECORD: [6, 29] });
