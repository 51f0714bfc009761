// A fully associative cache that evicts the least recently used line. It keeps only tags: it counts, and holds no data.
import type { Arena } from "../../../components/arena.ts";
import type { Builder } from "../../shader/builder.ts";
import type { Int } from "../../shader/ir.ts";
import { element, offsets, repeatWhile } from "../idioms.ts";

export const MOST_CACHE_LINES = 65536;
const BUCKET_BITS = 16;
const GOLDEN_RATIO = 0x9e3779b1;
const NO_TAG = -1;

/**
 * Lines are in a ring by age and in a chain for each hash bucket. Links are offsets from the cache's start, where the
 * ring's head lies, so 0 ends a chain.
 */
const Line = offsets({ TAG: 4, OLDER: 4, NEWER: 4, CHAIN: 4 });
const BUCKETS = Line.END * (MOST_CACHE_LINES + 1);
export const CACHE_STATE_BYTES = BUCKETS + 4 * 2 ** BUCKET_BITS;

export function emptyCache({ i32 }: Arena, cache: number, lines: number): void {
  const link = (line: number): number => ((line + lines + 1) % (lines + 1)) * Line.END;
  for (let line = 0; line <= lines; line++)
    i32.set([NO_TAG, link(line + 1), link(line - 1), 0], (cache + line * Line.END) / 4);
  i32.fill(0, (cache + BUCKETS) / 4, (cache + CACHE_STATE_BYTES) / 4);
}

/** Makes the line `tag` the newest, and gives 1 if it had to be fetched. */
export function touchLine(b: Builder, cache: Int, tag: Int): Int {
  const read = (line: Int | number, field: number): Int => b.sload(b.sadd(cache, line), field);
  const write = (line: Int | number, field: number, value: Int | number): void =>
    b.sstore(b.sadd(cache, line), value, field);
  // Placed so that a bucket reads as the chain link of a line.
  const bucketOf = (of: Int): Int =>
    element(b, BUCKETS - Line.CHAIN, b.sshr(b.smul(of, GOLDEN_RATIO), 32 - BUCKET_BITS), 4);
  const cursor = b.variable(read(bucketOf(tag), Line.CHAIN));
  const follow = (): void => b.set(cursor, read(b.get(cursor), Line.CHAIN));
  repeatWhile(b, () => b.sand(b.sne(b.get(cursor), 0), b.sne(read(b.get(cursor), Line.TAG), tag)), follow);

  const missed = b.seq(b.get(cursor), 0);
  b.when(missed, () => {
    const oldest = read(0, Line.NEWER);
    b.when(b.sne(read(oldest, Line.TAG), NO_TAG), () => {
      b.set(cursor, bucketOf(read(oldest, Line.TAG)));
      repeatWhile(b, () => b.sne(read(b.get(cursor), Line.CHAIN), oldest), follow);
      write(b.get(cursor), Line.CHAIN, read(oldest, Line.CHAIN));
    });
    write(oldest, Line.TAG, tag);
    write(oldest, Line.CHAIN, read(bucketOf(tag), Line.CHAIN));
    write(bucketOf(tag), Line.CHAIN, oldest);
    b.set(cursor, oldest);
  });

  const line = b.get(cursor);
  const [older, newer] = [read(line, Line.OLDER), read(line, Line.NEWER)];
  write(older, Line.NEWER, newer);
  write(newer, Line.OLDER, older);
  const newest = read(0, Line.OLDER);
  write(line, Line.OLDER, newest);
  write(line, Line.NEWER, 0);
  write(newest, Line.NEWER, line);
  write(0, Line.OLDER, line);
  return missed;
}
