import type { Builder } from "../../shader/builder.ts";
import type { Vec } from "../../shader/ir.ts";
import type { Comparison } from "../state.ts";

const SUFFIXES = { LESS: "lt", EQUAL: "eq", LEQUAL: "le", GREATER: "gt", NOTEQUAL: "ne", GEQUAL: "ge" } as const;

/** Compares floats (`f`) or signed integers (`i`). */
export function compare(b: Builder, test: Comparison, type: "f" | "i", x: Vec, y: Vec): Vec {
  if (test === "NEVER" || test === "ALWAYS") return b.ints(test === "ALWAYS" ? -1 : 0);
  return b[`${type}${SUFFIXES[test]}`](x, y);
}
