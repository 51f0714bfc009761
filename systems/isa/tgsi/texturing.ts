// The instructions that read textures: those of OpenGL's kind, which name a target, and those of Direct3D's.
import { axesOf, type Sampling, type Textures, type View } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import { entryOf, refuse } from "../source.ts";
import { all, type Vector } from "../vector/arithmetic.ts";
import { type Instruction, TARGETS } from "./model.ts";
import { expectSources, type Registers } from "./registers.ts";

/** Each with its number of sources. The first of these kinds ends with a sampler; the second has a view second. */
export const WITH_TARGET: Readonly<Record<string, number>> = {
  ...{ TEX: 2, TXP: 2, TXB: 2, TXL: 2, TXD: 4, TEX2: 3, TXB2: 3, TXL2: 3, TEX_LZ: 2, TXF: 2, TXF_LZ: 2 },
  ...{ TXQ: 2, TXQS: 1, TG4: 3, LODQ: 2 },
};
export const WITH_VIEW: Readonly<Record<string, number>> = {
  ...{ SAMPLE: 3, SAMPLE_I: 2, SAMPLE_I_MS: 3, SAMPLE_B: 4, SAMPLE_C: 4, SAMPLE_C_LZ: 4, SAMPLE_D: 5, SAMPLE_L: 4 },
  ...{ GATHER4: 3, SVIEWINFO: 2, LOD: 3 },
};
export const SAMPLE_QUERIES = ["SAMPLE_POS", "SAMPLE_INFO"];

const PIXEL_CENTRE = 0.5;

export function viewOf(name: string, types: readonly string[] = []): View {
  if (name === "UNKNOWN") refuse("this names no texture target");
  const target = name === "BUFFER" ? "1d" : (/[123]D|CUBE/.exec(name)?.[0].toLowerCase() ?? "2d");
  return {
    target: target as View["target"],
    array: name.includes("ARRAY"),
    unnormalized: name.includes("RECT"),
    shadow: name.includes("SHADOW"),
    multisampled: name.includes("MSAA"),
    integers: (["UINT", "SINT"] as const).find((type) => types.includes(type)),
  };
}

function offsetsOf(t: Threads, { offset }: Instruction, registers: Registers, isFetch: boolean): Partial<Sampling> {
  const values = offset && registers.read(t, { ...offset, swizzle: [...offset.swizzle, 0] }).slice(0, 3);
  const offsets = values?.flatMap((value) => constantOf(value) ?? []);
  if (!values || offsets?.length === values.length) return { offsets };
  return { shift: isFetch ? values : values.map((value) => t.b.itof(value)) };
}

export function withTarget(t: Threads, it: Instruction, registers: Registers, textures: Textures): void {
  const { b } = t;
  const { opcode, sources, target = 0 } = it;
  expectSources(it, WITH_TARGET[opcode]);
  const type = /^TX[FQ]/.test(opcode) ? "i" : "f";
  const [first = all(b.ints(0)), second = first, third] = sources.slice(0, -1).map((at) => registers.read(t, at, type));
  const at = opcode === "TXP" ? first.map((value) => b.fdiv(value, first[3])) : first;
  const hasNoLevel = opcode.endsWith("_LZ") || /BUFFER|MSAA/.test(TARGETS[target]);
  const level = hasNoLevel ? b.ints(0) : opcode.endsWith("2") ? second[0] : first[3];
  const offsets = offsetsOf(t, it, registers, type === "i");
  const result = (unit: number): Vector => {
    const view = viewOf(TARGETS[target], registers.declarationOf("SVIEW", unit)?.attributes);
    const reference = view.shadow ? [...at, second[0]][Math.max(axesOf(view) + Number(view.array), 2)] : undefined;
    const how: Sampling = { at, reference, ...offsets };
    if (opcode === "TXQS") return all(b.ints(textures.samples(unit)));
    if (opcode === "TXQ") return textures.size(t, unit, view, hasNoLevel ? level : first[0]);
    if (opcode === "LODQ") return textures.detail(t, unit, view, how);
    if (opcode === "TG4") {
      const component = view.shadow ? 0 : (constantOf(second[0]) ?? refuse("the component must be an immediate"));
      return textures.gather(t, unit, view, how, component & 3);
    }
    if (opcode.startsWith("TXF")) return textures.fetch(t, unit, view, { ...how, lod: level, sample: first[3] });
    if (opcode === "TXD") return textures.sample(t, unit, view, { ...how, gradients: [second, third] });
    if (opcode.startsWith("TXB")) return textures.sample(t, unit, view, { ...how, bias: level });
    return textures.sample(t, unit, view, /TXL|_LZ/.test(opcode) ? { ...how, lod: level } : how);
  };
  registers.eachUnit(t, sources[sources.length - 1], "SAMP", textures.units, (unit) =>
    registers.write(t, it, result(unit)),
  );
}

/** A texture is known by its view's number, and brings its own filter. So the sampler is passed over. */
export function withView(t: Threads, it: Instruction, registers: Registers, textures: Textures): void {
  const { b } = t;
  const { opcode, sources } = it;
  expectSources(it, WITH_VIEW[opcode]);
  const isWhole = /_I|INFO/.test(opcode);
  const [at, third, fourth] = [sources[0], ...sources.slice(isWhole ? 2 : 3)].map((source) =>
    registers.read(t, source, isWhole ? "i" : "f"),
  );
  const how: Sampling = { at, ...offsetsOf(t, it, registers, isWhole) };
  const details: Readonly<Record<string, () => Partial<Sampling>>> = {
    SAMPLE_B: () => ({ bias: third[0] }),
    SAMPLE_C: () => ({ reference: third[0] }),
    SAMPLE_C_LZ: () => ({ reference: third[0], lod: b.floats(0) }),
    SAMPLE_D: () => ({ gradients: [third, fourth] }),
    SAMPLE_L: () => ({ lod: third[0] }),
  };
  const result = (unit: number): Vector => {
    const { attributes } = registers.declarationOf("SVIEW", unit) ?? refuse(`SVIEW[${unit}] is not declared`);
    const target = attributes.find((name) => TARGETS.includes(name)) ?? "UNKNOWN";
    const view = { ...viewOf(target, attributes), shadow: opcode.startsWith("SAMPLE_C") };
    if (opcode === "SVIEWINFO") return textures.extent(t, unit, view, at[0]);
    if (opcode === "LOD") return textures.detail(t, unit, view, how);
    if (opcode === "GATHER4") return textures.gather(t, unit, view, how, sources[2].swizzle[0]);
    const lod = /BUFFER|MSAA/.test(target) ? b.ints(0) : at[3];
    const texel = isWhole
      ? textures.fetch(t, unit, view, { ...how, lod, sample: third?.[0] })
      : textures.sample(t, unit, view, { ...how, ...entryOf(details, opcode)?.() });
    return sources[1].swizzle.map((c) => texel[view.shadow ? 0 : c]);
  };
  registers.eachUnit(t, sources[1], "SVIEW", [], (unit) => registers.write(t, it, result(unit)));
}

/** A source that is no view stands for the picture, which has one sample in a pixel. */
export function sampleQuery(t: Threads, it: Instruction, registers: Registers, textures: Textures): void {
  const { b } = t;
  const { opcode, sources } = it;
  if (opcode === "SAMPLE_POS" || sources.length !== 1) expectSources(it, 2);
  const answer = (samples: number): void => {
    if (opcode === "SAMPLE_POS" && samples > 1) refuse("the manual does not define where several samples lie");
    const centre = b.floats(PIXEL_CENTRE);
    const values: Vec[] = opcode === "SAMPLE_POS" ? [centre, centre] : [b.ints(samples)];
    registers.write(
      t,
      it,
      sources[0].swizzle.map((c) => values[c] ?? b.ints(0)),
    );
  };
  if (sources[0].file === "SVIEW")
    registers.eachUnit(t, sources[0], "SVIEW", [], (unit) => answer(textures.samples(unit)));
  else answer(1);
}
