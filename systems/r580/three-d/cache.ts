// What is kept from draw to draw. All of it follows from the registers and the program memories.
import { derived } from "../../../components/world.ts";
import type { FragmentCode } from "../../isa/r500/fragment/program.ts";
import type { VertexCode } from "../../isa/r500/vertex/lower.ts";
import type { PipelineCache } from "../../raster/state-cache.ts";
import type { Description } from "./describe.ts";
import type { BoundTexture } from "./textures.ts";

/** `digest` stands for the program's content. */
export interface Loaded<Code> {
  readonly code: Code;
  readonly digest: string;
}

export interface Described extends Description {
  readonly pipelines: PipelineCache;
}

export interface DrawCache {
  description: Described | undefined;
  vertex: Loaded<VertexCode> | undefined;
  fragment: Loaded<FragmentCode> | undefined;
  /** For each unit, with scaled and with unscaled coordinates. */
  readonly textures: (BoundTexture | undefined)[];
}

export const cacheOf = derived(
  (): DrawCache => ({
    description: undefined,
    vertex: undefined,
    fragment: undefined,
    textures: [],
  }),
);
