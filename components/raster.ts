import { component } from "./world.ts";

/** What deferred shading has found since its card last asked: counts, and a shader's error (0 for none). */
export const ShadingResults = component("ShadingResults", () => ({ samplesPassed: 0, invocations: 0, error: 0 }));
