import type { DepthFormat } from "../../systems/raster/state.ts";

/** The colour format that reads a depth buffer's depth as red. */
export function depthFormatName({ bytes, bits, shift }: DepthFormat): string {
  const above = 8 * bytes - bits - shift;
  return `${shift ? `X${shift}` : ""}R${bits}${above ? `X${above}` : ""}_${bits === 32 ? "FLOAT" : "UNORM"}`;
}
