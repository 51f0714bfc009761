// The instructions that reach textures and buffers.
import { Slot } from "../../job/program.ts";
import { axesOf, type Sampling, type Textures, type View } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { constantOf } from "../../shader/simplify.ts";
import { refuse } from "../source.ts";
import { all } from "../vector/arithmetic.ts";
import { COMPONENTS } from "../vector/files.ts";
import { ATOMICS } from "./arithmetic.ts";
import { type Instruction, type Operand, TARGETS } from "./model.ts";
import type { Registers } from "./registers.ts";

export const DEFAULT_SHARED_BYTES = 32768;

export function expectSources({ opcode, sources }: Instruction, count: number): void {
  if (sources.length !== count)
    refuse(`${opcode} takes ${count} source${count === 1 ? "" : "s"}, not ${sources.length}`);
}

function viewOf(name: string): View {
  if (name === "UNKNOWN") refuse("this names no texture target");
  if (/MSAA|BUFFER/.test(name)) refuse(`the target ${name} is not implemented`);
  const target = (/[123]D|CUBE/.exec(name)?.[0].toLowerCase() ?? "2d") as View["target"];
  return {
    target,
    array: name.includes("ARRAY"),
    unnormalized: name.includes("RECT"),
    shadow: name.includes("SHADOW"),
  };
}

function numberOf({ file, subscripts: [{ offset, indirect }] }: Operand, ...files: string[]): number {
  if (!files.includes(file)) refuse(`expected ${files.join(" or ")}, but found ${file}`);
  return indirect ? refuse(`an indirect choice of ${file} is not implemented`) : offset;
}

export function texturing(t: Threads, it: Instruction, registers: Registers, textures: Textures): void {
  const { b } = t;
  const { opcode, sources, target = 0 } = it;
  expectSources(it, opcode === "TXD" ? 4 : /2$|TG4/.test(opcode) ? 3 : 2);
  const unit = numberOf(sources[sources.length - 1], "SAMP");
  const view = viewOf(TARGETS[target]);
  const type = /^TX[FQ]/.test(opcode) ? "i" : "f";
  const [first, second = first, third] = sources.slice(0, -1).map((source) => registers.read(t, source, type));
  const constant = (value: Vec): number => constantOf(value) ?? refuse("this operand must be an immediate");
  const offsets = it.offset && registers.read(t, { ...it.offset, swizzle: [...it.offset.swizzle, 0] }).slice(0, 3);
  const at = opcode === "TXP" ? first.map((value) => b.fdiv(value, first[3])) : first;
  const reference = view.shadow ? [...at, second[0]][Math.max(axesOf(view) + Number(view.array), 2)] : undefined;
  const how: Sampling = { at, offsets: offsets?.map(constant), reference };
  const level = opcode.endsWith("_LZ") ? b.ints(0) : opcode.endsWith("2") ? second[0] : first[3];
  const result = (): readonly Vec[] => {
    if (opcode === "TXQ") return textures.size(t, unit, view, first[0]);
    if (opcode === "TG4") return textures.gather(t, unit, view, how, constant(second[0]) & 3);
    if (opcode.startsWith("TXF")) return textures.fetch(t, unit, view, { ...how, lod: level });
    if (opcode === "TXD") return textures.sample(t, unit, view, { ...how, gradients: [second, third] });
    if (opcode.startsWith("TXB")) return textures.sample(t, unit, view, { ...how, bias: level });
    return textures.sample(t, unit, view, /TXL|_LZ/.test(opcode) ? { ...how, lod: level } : how);
  };
  registers.write(t, it, result());
}

export function memoryAccess(t: Threads, it: Instruction, registers: Registers): void {
  const { b, program } = t;
  const { opcode, sources, destinations } = it;
  expectSources(it, { LOAD: 2, STORE: 2, RESQ: 1, ATOMCAS: 4 }[opcode] ?? 3);
  const [resource, ...operands] = opcode === "STORE" ? [destinations[0], ...sources] : sources;
  const name = `${resource.file}[${numberOf(resource, "BUFFER", "MEMORY")}]`;
  const buffer = resource.file === "BUFFER" ? program.buffer(name) : undefined;
  const bytes = buffer?.bytes ?? program.sharedBytes;
  const [offsets, values, more] = operands.map((operand) => registers.read(t, operand, "i"));
  const addressOf = (c: number): Vec => {
    const word = t.checkIndex(b.iadd(b.shr(offsets[0], 2), c), bytes >> 2, `the words of ${name}`);
    return b.iadd(b.shl(word, 2), buffer?.address ?? t.get(Slot.SHARED));
  };
  const written = COMPONENTS.filter((c) => (destinations[0].mask >> c) & 1);
  if (opcode === "STORE") for (const c of written) t.store(addressOf(c), 4, [values[c]]);
  else if (opcode === "RESQ") registers.write(t, it, all(b.ints(bytes)));
  else if (opcode === "LOAD") {
    const words = COMPONENTS.map((c) =>
      written.includes(c) ? t.load(addressOf(resource.swizzle[c]), 4)[0] : undefined,
    );
    registers.write(t, it, words);
  } else {
    const [old] = t.atomic(addressOf(0), 4, ([word]) => [ATOMICS[opcode](b, word, values[0], more?.[0])]);
    registers.write(t, it, all(old));
  }
}
