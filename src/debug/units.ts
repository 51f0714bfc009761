import type { Debugger } from "./debugger.ts";

export function unitListing(_session: Debugger): { lines: string[]; current: number } {
  return { lines: [], current: -1 };
}
