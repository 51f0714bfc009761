// The blocks of the 3D engine, in the order of the pipeline.
import type { RegisterTable } from "../registers.ts";
import { Fg, Rb3d, Zb } from "./output.ts";
import { Ga, Gb, Rs, Sc, Su } from "./raster.ts";
import { Tx, Us } from "./shading.ts";
import { Vap } from "./vap.ts";

export const ENGINE_BLOCKS: readonly RegisterTable[] = [Vap, Gb, Ga, Su, Sc, Rs, Tx, Us, Fg, Rb3d, Zb];
