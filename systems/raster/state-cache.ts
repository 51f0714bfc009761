// Programs switch among a few states, so what was worked out from a card's registers is kept for when they return.
import type { Pipeline } from "./pipeline.ts";

const MOST_STATES = 512;
const MOST_PIPELINES = 256;

/** Keeps what `describe` makes of some of the words in `registers`. */
export class StateCache<Description> {
  private readonly indices: Int32Array;
  private readonly known = new Map<number, { readonly words: Int32Array; readonly description: Description }>();
  private readonly words: Int32Array;
  private description: Description | undefined;

  constructor(
    private readonly registers: Uint32Array,
    indices: readonly number[],
    private readonly describe: () => Description,
  ) {
    this.indices = Int32Array.from(indices);
    this.words = new Int32Array(indices.length);
  }

  /** Must be called when one of the words changes. */
  changed(): void {
    this.description = undefined;
  }

  current(): Description {
    this.description ??= this.find();
    return this.description;
  }

  private find(): Description {
    const { registers, indices, words, known } = this;
    let hash = 0;
    for (let word = 0; word < indices.length; word++) {
      words[word] = registers[indices[word]];
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[word], 0x9e3779b1);
    }
    const found = known.get(hash);
    if (found && Bun.deepEquals(found.words, words)) return found.description;
    if (known.size >= MOST_STATES) known.clear();
    const description = this.describe();
    known.set(hash, { words: words.slice(), description });
    return description;
  }
}

type Signature = readonly (string | number)[];

/** The pipelines of one state, by a signature of whatever else they depend on. */
export class PipelineCache {
  private readonly known = new Map<string, Pipeline>();
  private signature: Signature = [];
  private last: Pipeline | undefined;

  find(signature: Signature): Pipeline | undefined {
    let same = signature.length === this.signature.length;
    for (let part = 0; same && part < signature.length; part++) same = signature[part] === this.signature[part];
    if (!same) {
      this.last = this.known.get(signature.join(" "));
      this.signature = signature;
    }
    return this.last;
  }

  add(signature: Signature, pipeline: Pipeline): void {
    if (this.known.size >= MOST_PIPELINES) this.known.clear();
    this.known.set(signature.join(" "), pipeline);
    this.signature = signature;
    this.last = pipeline;
  }
}
