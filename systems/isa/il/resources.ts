// The instructions that reach textures, buffers and the local data share.
import { Slot } from "../../job/program.ts";
import type { Sampling, Textures, View } from "../../job/textures.ts";
import type { Threads } from "../../job/threads.ts";
import type { Filter } from "../../raster/sampler/state.ts";
import { transpose } from "../../shader/idioms.ts";
import type { Vec } from "../../shader/ir.ts";
import { entryOf, refuse, wordsIn } from "../source.ts";
import { all, type Vector } from "../vector/arithmetic.ts";
import { memoryFile, REGISTER_BYTES, type RegisterFile, type Written } from "../vector/files.ts";
import { choiceOf, controlOf, type Packet } from "./packet.ts";
import { WAVEFRONT } from "./registers.ts";

export const TEXTURING =
  wordsIn(`sample sample_b sample_l sample_g sample_c sample_c_lz sample_c_l sample_c_g fetch4 load
  resinfo sampleinfo samplepos texld texldb texldd texldms lod texweight`);

const VIEWS: Readonly<Record<string, View>> = {
  "1d": { target: "1d" },
  "2d": { target: "2d" },
  "3d": { target: "3d" },
  cubemap: { target: "cube" },
  "1darray": { target: "1d", array: true },
  "2darray": { target: "2d", array: true },
  cubemaparray: { target: "cube", array: true },
  "2dmsaa": { target: "2d", multisampled: true },
  "2dms_array": { target: "2d", array: true, multisampled: true },
};
const FILTERS: Readonly<Record<string, Filter>> = { point: "nearest", linear: "linear", aniso: "linear" };

/** The filters that an instruction chooses. Our sampler has one filter for all axes of a volume. */
function filtersOf(it: Packet, { target }: View): Partial<View> {
  const [mag, min, mip] = ["mag", "min", "mip"].map((name) => entryOf(FILTERS, choiceOf(it, name)));
  for (const [name, flat] of [
    ["volmag", mag],
    ["volmin", min],
  ] as const) {
    if (target === "3d" && controlOf(it, name) && entryOf(FILTERS, choiceOf(it, name)) !== flat)
      refuse(`_${name} must be the same as _${name.slice(3)}`);
  }
  const isAnisotropic = ["mag", "min"].some((name) => choiceOf(it, name) === "aniso");
  const anisotropy = (isAnisotropic && Number(choiceOf(it, "aniso"))) || undefined;
  return { magFilter: mag, minFilter: min, mipFilter: choiceOf(it, "mip") === "base" ? "none" : mip, anisotropy };
}

export class Resources {
  private readonly declared = new Map<string, Packet>();
  /** The words of the local data share that each thread owns, and whether all wavefronts have the same ones. */
  ownedWords = 0;
  absolute = false;

  constructor(private readonly textures: Textures) {}

  declare(it: Packet): void {
    this.declared.set(
      it.opcode.name === "dclpt" ? `stage ${controlOf(it, "stage")}` : `resource ${controlOf(it, "id")}`,
      it,
    );
  }

  /** The elements that `memimport` reads or `memexport` writes. */
  stream({ program }: Threads, name: string): RegisterFile {
    return memoryFile(name, program.buffer(name));
  }

  /** Beyond its end, a buffer holds zeros. */
  private loadElement(t: Threads, unit: number, index: Vec): Vec[] {
    const { b } = t;
    const { address, bytes } = t.program.buffer(`resource${unit}`);
    const inside = b.ult(index, Math.floor(bytes / REGISTER_BYTES));
    const words = t.load(b.iadd(b.imul(b.and(index, inside), REGISTER_BYTES), address), REGISTER_BYTES);
    return words.map((word) => b.and(word, inside));
  }

  texturing(t: Threads, it: Packet, [first, second, third, fourth]: readonly Vector[]): readonly Vec[] {
    const { b } = t;
    const { textures } = this;
    const { name } = it.opcode;
    const kind = /^(tex|kill|lod)/.test(name) ? "stage" : "resource";
    const unit = controlOf(it, kind);
    const declaration = this.declared.get(`${kind} ${unit}`) ?? refuse(`${kind} ${unit} is not declared`);
    const type = choiceOf(declaration, "type");
    const counted = (sizes: Vector): Vector => (controlOf(it, "uint") ? sizes : sizes.map((size) => b.itof(size)));
    const isMultisampled = entryOf(VIEWS, type)?.multisampled === true;
    if (name === "sampleinfo") return counted(all(b.ints(isMultisampled ? textures.samples(unit) : 0)));
    if (name === "samplepos")
      return isMultisampled ? refuse("the manual does not define where samples lie") : all(b.ints(0));
    if (name === "load" && type === "buffer") return this.loadElement(t, unit, first[0]);
    if (name === "resinfo" && type === "buffer") {
      const elements = Math.floor(t.program.buffer(`resource${unit}`).bytes / REGISTER_BYTES);
      return counted([elements, 0, 0, 1].map((size) => b.ints(size)));
    }
    const shape = entryOf(VIEWS, type) ?? refuse(`the manual does not define ${name} on the type ${type}`);
    if (isMultisampled !== (name === "texldms") && name !== "load" && name !== "resinfo")
      refuse(`${name} is ${isMultisampled ? "not" : "only"} for multisampled textures`);
    const shadow = name.startsWith("sample_c") || controlOf(it, "shadowmode") !== 0;
    const unnormalized =
      controlOf(declaration, "unnorm") === 1 || choiceOf(declaration, "coordmode") === "unnormalized";
    // A shadow load of the older kind ignores its filters and offsets.
    const isPlain = shadow && kind === "stage";
    const view = { ...shape, shadow, unnormalized, ...(isPlain ? {} : filtersOf(it, shape)) };
    const exact = [..."xyz"].map((axis) => (isPlain ? 0 : controlOf(it, `${axis}offset`)));
    const how: Sampling = {
      at: first,
      offsets: exact.map(Math.floor),
      shift:
        name === "load" || exact.every(Number.isInteger) ? undefined : exact.map((it) => b.floats(it - Math.floor(it))),
      reference: shadow ? (kind === "stage" ? first[2] : second[0]) : undefined,
    };
    if (name === "load")
      return textures.fetch(t, unit, view, { ...how, lod: isMultisampled ? undefined : first[3], sample: first[3] });
    if (name === "fetch4") return textures.gather(t, unit, view, how, 0);
    if (name === "resinfo") return counted(textures.extent(t, unit, view, first[0]));
    if (name === "lod") return all(textures.detail(t, unit, view, how)[0]);
    if (name === "texweight") return textures.weights(t, unit, view, how);
    const bias = b.floats(controlOf(it, "lodbias"));
    const details: Readonly<Record<string, () => Partial<Sampling>>> = {
      sample_b: () => ({ bias: second[0] }),
      sample_l: () => ({ lod: second[0] }),
      sample_g: () => ({ gradients: [second, third] }),
      sample_c_lz: () => ({ lod: b.floats(0) }),
      sample_c_l: () => ({ lod: third[0] }),
      sample_c_g: () => ({ gradients: [third, fourth] }),
      texldb: () => ({ [controlOf(it, "absolute") ? "lod" : "bias"]: b.fadd(second[3], bias) }),
      texldms: () => ({ sample: b.iadd(b.ftoi(first[2]), controlOf(it, "sample")) }),
      texldd: () => ({
        gradients: [second, third].map((axis) => axis.map((value) => b.fmul(value, 2 ** controlOf(it, "lodbias")))),
      }),
    };
    const texel = textures.sample(t, unit, view, { ...how, bias, ...entryOf(details, name)?.() });
    return shadow ? all(texel[0]) : texel;
  }

  /** The address of a word that a thread owns. */
  private owned(t: Threads, owner: Vec, word: Vec | number): Vec {
    const { b } = t;
    if (this.ownedWords === 0) refuse("the local data share needs dcl_lds_size_per_thread");
    const index = t.checkIndex(
      b.iadd(b.imul(owner, this.ownedWords), word),
      t.program.sharedBytes / 4,
      "the local data share",
    );
    return b.iadd(t.get(Slot.SHARED), b.shl(index, 2));
  }

  private isAbsolute(it: Packet): boolean {
    return this.absolute || choiceOf(it, "sharingMode") === "abs";
  }

  readShared(t: Threads, it: Packet, [owner, offset]: Vector): readonly Vec[] {
    const { b } = t;
    const words = [0, 1, 2, 3].map((c) => t.load(this.owned(t, owner, b.iadd(offset, c)), 4)[0]);
    return controlOf(it, "neighborExch") ? transpose(b, words) : words;
  }

  writeShared(t: Threads, it: Packet, values: Written): void {
    const offset = controlOf(it, "lOffset");
    if (offset % 4 !== 0 || offset >= Math.max(this.ownedWords, 1))
      refuse(`_lOffset(${offset}) is no multiple of 4 within the thread's share`);
    const owner = t.b.and(t.get(Slot.THREAD), this.isAbsolute(it) ? WAVEFRONT - 1 : -1);
    for (const [c, value] of values.entries()) if (value) t.store(this.owned(t, owner, offset + c), 4, [value]);
  }
}
