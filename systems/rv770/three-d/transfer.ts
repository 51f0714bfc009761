// The draws that the colour and depth blocks fill by themselves: resolves, and copies of depth to colour.
import { COMPONENTS } from "../../raster/formats/format.ts";
import type { FragmentProgram } from "../../raster/programs.ts";
import { describeTexture, type SamplerState, samplerTiling } from "../../raster/sampler/state.ts";
import { openTexture } from "../../raster/sampler/texels.ts";
import type { Vec } from "../../shader/ir.ts";
import type { Transfer } from "./output-state.ts";
import { fetchSample } from "./texture-call.ts";
import { SAMPLE_GRIDS } from "./tiling.ts";

function stateOf({ source }: Transfer): SamplerState {
  return {
    target: "2d",
    array: false,
    format: source.format.name,
    swizzle: COMPONENTS,
    ...samplerTiling([source]),
    mipmapped: false,
    normalized: false,
    wrap: ["edge", "edge", "edge"],
    magFilter: "nearest",
    minFilter: "nearest",
    mipFilter: "none",
    comparison: undefined,
    anisotropic: false,
    seamless: false,
  };
}

/** The resources of a transfer whose source lies at an arena address. */
export function transferResources(transfer: Transfer, address: number): Uint32Array {
  const { width, height, layout, samplesLog2 } = transfer.source;
  const { columns, rows } = SAMPLE_GRIDS[samplesLog2];
  const level = { address, width: width * columns, height: height * rows, depth: 1, layout, layerBytes: layout.zHigh };
  const unused = { layerBytes: 0, lodBias: 0, minLod: 0, maxLod: 0, maxAnisotropy: 1, border: [0, 0, 0, 0] };
  return describeTexture(stateOf(transfer), { levels: [level], layers: 1, ...unused });
}

export function transferProgram(transfer: Transfer): FragmentProgram {
  const state = stateOf(transfer);
  const { samplesLog2 } = transfer.source;
  const samples = transfer.sample === undefined ? [...Array(2 ** samplesLog2).keys()] : [transfer.sample];
  return {
    key: JSON.stringify(["transfer", state, samplesLog2, samples, transfer.stencilWord]),
    lateTests: false,
    emit(b, context) {
      const texture = openTexture(b, state, context.resources);
      const at = [0, 1].map((axis) => b.ftoi(context.position(axis, "centre")));
      const read = samples.map((sample) => fetchSample(texture, samplesLog2, at, b.ints(0), b.ints(sample)));
      const mean = (component: number): Vec =>
        b.fmul(
          read.map((own) => own[component]).reduce((sum, value) => b.fadd(sum, value)),
          1 / samples.length,
        );
      const color = samples.length === 1 ? read[0] : COMPONENTS.map(mean);
      const kept = transfer.stencilWord ? color.with(1, b.and(color[1], 0xff)) : color;
      return { color: () => kept, alive: b.ints(-1) };
    },
  };
}
