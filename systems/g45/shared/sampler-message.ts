// What a message asks of the sampler. Its type alone does not say: the lengths select the width and the operation.

import { get } from "../../../components/registers.ts";
import type { Instruction } from "../../isa/gen4/decode.ts";
import { Message, SamplerMessage, SamplerType } from "../../isa/gen4/messages.ts";

export type Parameter = "u" | "v" | "r" | "bias" | "lod" | "reference" | `d${"u" | "v" | "r"}d${"x" | "y"}` | "unused";

export interface SamplerRequest {
  /** 16 or 8 channels; or 2, for two vertices with a parameter in each component. */
  readonly width: 16 | 8 | 2;
  readonly operation: "sample" | "load" | "size";
  readonly parameters: readonly Parameter[];
  readonly filters: boolean;
  readonly compares: boolean;
  /** Whether the response ends with a mask of the pixels that no chroma key killed. */
  readonly kills: boolean;
}

const KILLING_RESPONSE = 5;
const AT = ["u", "v", "r"] as const;
const [ALONG_X, ALONG_Y] = [
  ["dudx", "dvdx", "drdx"],
  ["dudy", "dvdy", "drdy"],
] as const;
/** By the response's length. With 16 channels, a component that is masked shortens it. */
const WIDTHS: Readonly<Record<number, SamplerRequest["width"] | undefined>> = { 8: 16, 6: 16, 5: 8, 4: 8, 2: 16, 1: 2 };

function parametersOf(width: number, type: number, registers: number): readonly Parameter[] | undefined {
  const count = width === 2 ? 4 * registers : (8 * registers) / width;
  if (type === SamplerType.LOAD) return [...AT, "lod" as const].slice(0, count);
  if (type === SamplerType.SAMPLE)
    return width === 2 ? undefined : [...AT, "bias" as const, "reference" as const].slice(0, count);
  if (type === SamplerType.LOD)
    return count < 4 ? undefined : [...AT, "lod" as const, "reference" as const].slice(0, count);
  if (type !== SamplerType.GRADIENTS) return undefined;
  if (registers <= (width === 16 ? 2 : 1)) return ["lod"];
  if (width === 16) return [...AT, "reference"];
  if (width === 2) return [...AT, "unused", ...ALONG_X, "unused", ...ALONG_Y];
  return count === 9 ? [...AT, ...ALONG_X, ...ALONG_Y] : ["u", "v", "dudx", "dvdx", "dudy", "dvdy"];
}

export function samplerRequest({ descriptor, size }: Instruction): SamplerRequest | undefined {
  const registers = get(descriptor, Message.RESPONSE_LENGTH);
  const width = size === 16 && registers === 4 ? size : WIDTHS[registers];
  const kills = registers === KILLING_RESPONSE;
  const type = kills ? SamplerType.SAMPLE : get(descriptor, SamplerMessage.TYPE);
  const parameters = width && parametersOf(width, type, get(descriptor, Message.LENGTH) - 1);
  if (!parameters) return undefined;
  const operation = type === SamplerType.LOAD ? "load" : parameters[0] === "lod" ? "size" : "sample";
  return {
    width,
    operation,
    parameters,
    filters: operation === "sample",
    compares: parameters.includes("reference"),
    kills,
  };
}
