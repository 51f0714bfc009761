// The instructions that load, store and change buffers, counters, memories and images.
import { imageOf, imageUnits, placeIn } from "../../job/images.ts";
import { Slot } from "../../job/program.ts";
import { axesOf } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import { pack, unpack } from "../../raster/formats/codec.ts";
import { type Format, formatNamed } from "../../raster/formats/format.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse } from "../source.ts";
import { all, type Vector } from "../vector/arithmetic.ts";
import { COMPONENTS, REGISTER_BYTES } from "../vector/files.ts";
import { ATOMICS } from "./arithmetic.ts";
import { type Instruction, type Operand, TARGETS } from "./model.ts";
import { expectSources, type Registers } from "./registers.ts";
import { viewOf } from "./texturing.ts";

export const DEFAULT_SHARED_BYTES = 32768;
export const DEFAULT_PRIVATE_BYTES = 16384;

const SOURCES: Readonly<Record<string, number>> = { LOAD: 2, STORE: 2, RESQ: 1, ATOMCAS: 4 };
const WORD_FILES = ["BUFFER", "MEMORY", "HWATOMIC", "CONSTBUF"];
const PLAIN_FORMAT = /^PIPE_FORMAT_((?:[RGBAX]\d+)+_(?:[US]NORM|[US]INT|FLOAT|SRGB))$/;
const TEXEL_SIZES = [1, 2, 4, 8, 16];

/** An instruction's operands, read before any unit's turn can change them. */
interface Access {
  readonly it: Instruction;
  readonly registers: Registers;
  readonly resource: Operand;
  readonly at: Vector;
  readonly values: readonly Vector[];
}

function change(t: Threads, { it, values }: Access, address: Vec): Vec {
  return t.atomic(address, 4, ([word]) => [ATOMICS[it.opcode](t.b, word, values[0][0], values[1]?.[0])])[0];
}

function spanOf(
  t: Threads,
  registers: Registers,
  file: string,
  unit: number,
): { address: Vec | number; bytes: number } {
  const { program } = t;
  if (file === "CONSTBUF") return registers.constants(unit);
  const kinds = registers.declarationOf(file, unit)?.attributes ?? [];
  if (file !== "MEMORY" || kinds.includes("GLOBAL") || kinds.includes("INPUT"))
    return program.buffer(`${file}[${unit}]`);
  return kinds.includes("PRIVATE")
    ? { address: t.get(Slot.LOCAL), bytes: program.localBytes }
    : { address: t.get(Slot.SHARED), bytes: program.sharedBytes };
}

function accessWords(t: Threads, access: Access, unit: number): void {
  const { b } = t;
  const { it, registers, resource, at, values } = access;
  const { file, subscripts, swizzle } = resource;
  if (file === "CONSTBUF" && it.opcode !== "LOAD" && it.opcode !== "RESQ") refuse("CONSTBUF cannot be written");
  const { address, bytes } = spanOf(t, registers, file, unit);
  const addressOf = (c: number): Vec => {
    const counter = file === "HWATOMIC" ? registers.index(t, subscripts[subscripts.length - 1]) : 0;
    const word = t.checkIndex(b.iadd(b.iadd(b.shr(at[0], 2), c), counter), bytes >> 2, `the words of ${file}[${unit}]`);
    return b.iadd(b.shl(word, 2), address);
  };
  const written = COMPONENTS.filter((c) => (it.destinations[0].mask >> c) & 1);
  const load = (c: number): Vec | undefined => (written.includes(c) ? t.load(addressOf(swizzle[c]), 4)[0] : undefined);
  if (it.opcode === "STORE") for (const c of written) t.store(addressOf(c), 4, [values[0][c]]);
  else if (it.opcode === "LOAD") registers.write(t, it, COMPONENTS.map(load));
  else registers.write(t, it, all(it.opcode === "RESQ" ? b.ints(bytes) : change(t, access, addressOf(0))));
}

/** An image that names no format has four floats in a texel. */
function formatOf(names: readonly (string | undefined)[]): Format {
  const name = names.find((each) => each?.startsWith("PIPE_FORMAT_") && each !== "PIPE_FORMAT_NONE");
  const [, fields] = PLAIN_FORMAT.exec(name ?? "PIPE_FORMAT_R32G32B32A32_FLOAT") ?? [];
  const format = fields ? formatNamed(fields) : undefined;
  const fits = format?.channels.every(
    ({ type, shift, bits }) =>
      bits > 1 && (shift % 32) + bits <= 32 && (type !== "float" || [10, 11, 16, 32].includes(bits)),
  );
  return format && fits && TEXEL_SIZES.includes(format.bytes) ? format : refuse(`${name} is no format of an image`);
}

/** As in OpenGL, a texel outside the image reads as zeros, and takes no store. */
function accessImage(t: Threads, access: Access, unit: number): void {
  const { b } = t;
  const { it, registers, resource, at, values } = access;
  const attributes = (resource.file === "IMAGE" && registers.declarationOf("IMAGE", unit)?.attributes) || [];
  const target = it.target ? TARGETS[it.target] : (attributes.find((name) => TARGETS.includes(name)) ?? "BUFFER");
  const view = viewOf(target);
  if (view.multisampled || attributes.includes("RAW")) refuse("multisampled and raw images are not implemented");
  const format = formatOf([it.format, ...attributes]);
  const image = imageOf(t.program, unit, format.bytes);
  if (it.opcode === "RESQ") {
    const [width, height, depth] = image.size;
    const sizes = [width, height, view.target === "cube" ? Math.floor(depth / 6) : depth, 1];
    registers.write(
      t,
      it,
      sizes.map((size) => b.ints(size)),
    );
    return;
  }
  const [x, y, z] = at.map((value, axis) => (axis < axesOf(view) + Number(view.array) ? value : b.ints(0)));
  const byte = b.imul(b.umin(x, image.size[0]), format.bytes);
  const { inside, address } = placeIn(t, image, [byte, y, z], format.bytes);
  let found: Vector = [];
  t.under(inside, () => {
    if (it.opcode === "STORE") t.store(address, format.bytes, pack(b, format, values[0]));
    else if (it.opcode === "LOAD") found = unpack(b, format, t.load(address, format.bytes));
    else if (format.channels[0]?.bits === 32 && format.bytes < REGISTER_BYTES) found = all(change(t, access, address));
    else refuse(`${it.opcode} needs an image of one 32-bit channel`);
  });
  const swizzle = resource.file === "IMAGE" ? resource.swizzle : COMPONENTS;
  if (it.opcode !== "STORE")
    registers.write(
      t,
      it,
      swizzle.map((c) => b.and(found[c], inside)),
    );
}

export function memoryAccess(t: Threads, it: Instruction, registers: Registers): void {
  const { opcode, sources, destinations } = it;
  expectSources(it, entryOf(SOURCES, opcode) ?? 3);
  const [resource, ...operands] = opcode === "STORE" ? [destinations[0], ...sources] : sources;
  const [at, ...values] = operands.map((operand, index) =>
    registers.read(t, operand, index > 0 && (opcode === "STORE" || opcode === "ATOMFADD") ? "f" : "i"),
  );
  const access = { it, registers, resource, at, values };
  if (WORD_FILES.includes(resource.file))
    registers.eachUnit(t, resource, resource.file, [], (unit) => accessWords(t, access, unit));
  else registers.eachUnit(t, resource, "IMAGE", imageUnits(t.program), (unit) => accessImage(t, access, unit));
}
