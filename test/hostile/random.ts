// Seeded choices. A case is a function of its kind, the seed and its number, so any one can be made again alone.
const EDGES = [0, 1, 2, 3, 0xff, 0x100, 0xfff, 0x1000, 0x7fff, 0x8000, 0xffff, 0x10000, 0x7fffffff, 0x80000000, -1, -4];
const FLOATS = new Uint32Array(Float32Array.of(1, -1, 0.5, 1e-40, 1e9, -1e9, 3e38, Infinity, -Infinity, NaN).buffer);

export class Random {
  state = 0;
  /** Whether samples are left sound. */
  gentle = false;

  constructor(...keys) {
    for (const character of keys.join(" ")) this.state = this.word() ^ character.charCodeAt(0);
  }

  /** A counter through MurmurHash3's finaliser. */
  word() {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  }

  below(count) {
    return Math.floor((this.word() / 2 ** 32) * count);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  /** From 1 to `most`, with every order of magnitude as likely. */
  few(most) {
    return Math.floor((most + 1) ** (this.word() / 2 ** 32));
  }

  /** How often to damage a sample. */
  blows(most) {
    return this.gentle ? 0 : this.few(most);
  }

  times(count, make) {
    return Array.from({ length: count }, (_, index) => make(index));
  }

  /** A word of the sort that finds faults. */
  awkward() {
    const way = this.below(6);
    if (way === 0) return this.pick(FLOATS);
    if (way === 1) return (2 ** this.below(32) - this.below(2) * this.few(16)) >>> 0;
    return way === 2 ? this.few(256) - 1 : way === 3 ? this.word() : this.pick(EDGES) >>> 0;
  }

  /** A word with a bit, a field or all of it changed. */
  changed(word) {
    const way = this.below(8);
    if (way < 2) return (word ^ (1 << this.below(32))) >>> 0;
    if (way === 2) return (word + this.pick([1, -1]) * this.few(64)) >>> 0;
    if (way === 3) return this.awkward();
    const mask = (2 ** this.few(16) - 1) << this.below(32);
    return ((word & ~mask) | (this.pick([0, -1, this.word(), this.word()]) & mask)) >>> 0;
  }
}
