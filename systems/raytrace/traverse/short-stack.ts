// A stack that keeps only its top entries, and the restart trail that recovers the rest.
import type { Builder, IntLike } from "../../shader/builder.ts";
import { smax } from "../../shader/idioms.ts";
import type { Int, Scope, Variable } from "../../shader/ir.ts";
import { bump } from "../idioms.ts";

export const FULL_STACK = 0;

interface StackShape {
  /** How many entries it keeps, or `FULL_STACK`. */
  readonly size: number;
  readonly entryBytes: number;
  /** The trail's value for a level whose last child is being traversed: the tree's width less one, or more. */
  readonly last: number;
  /** Whether nodes are visited again even when nothing was dropped. */
  readonly revisits: boolean;
}

/**
 * The trail has a counter for each level: how many children are done. A pop finds its level and counter in its entry,
 * which gives what the paper's scan of the trail gives, so only a restart scans. Counters from level `known` on
 * count as 0, which stands for the paper's clearing of them.
 */
export class ShortStack {
  readonly top: Variable<"int">;
  readonly level: Variable<"int">;
  private readonly bottom: Variable<"int">;
  private readonly known: Variable<"int">;
  private readonly hasTrail: boolean;

  constructor(
    private readonly b: Builder,
    private readonly shape: StackShape,
    private readonly trail: Int,
    private readonly base: Int,
  ) {
    [this.top, this.bottom] = [b.variable(base), b.variable(base)];
    [this.level, this.known] = [b.variable(b.int(0)), b.variable(b.int(0))];
    this.hasTrail = shape.size !== FULL_STACK || shape.revisits;
  }

  /** Whether the current node is on a path that is being retraced. */
  get retracing(): IntLike {
    return this.hasTrail ? this.b.slt(this.b.get(this.level), this.b.get(this.known)) : 0;
  }

  /** The current level's counter. */
  get counter(): Int {
    const { b } = this;
    return b.sselect(this.retracing, b.sload8(b.sadd(this.trail, b.get(this.level))), 0);
  }

  /** Goes down to a child of the current node. */
  descend(counter: IntLike): void {
    const level = bump(this.b, this.level);
    if (this.hasTrail) this.b.sstore8(this.b.sadd(this.trail, level), counter);
  }

  /** Takes in entries that were written from `top` on, and drops the oldest ones beyond the stack's size. */
  grow(entries: IntLike): void {
    const { b, shape } = this;
    const top = b.sadd(b.get(this.top), b.smul(entries, shape.entryBytes));
    b.set(this.top, top);
    if (shape.size !== FULL_STACK)
      b.set(this.bottom, smax(b, b.get(this.bottom), b.ssub(top, shape.size * shape.entryBytes)));
  }

  /** Gives the top entry's address. With none left, it leaves by `done`, or calls `restart`, which must branch. */
  pop(done: Scope, restart: () => void): Int {
    const { b, shape, trail, base } = this;
    if (shape.size === FULL_STACK) b.branch(done, b.seq(b.get(this.top), base));
    else {
      b.when(b.seq(b.get(this.top), b.get(this.bottom)), () => {
        // If no entry was ever dropped, every counter is at its last value.
        b.branch(done, b.seq(b.get(this.bottom), base));
        b.loop((upward) => {
          b.branch(done, b.seq(bump(b, this.level, -1), 0));
          b.branch(upward, b.sle(shape.last, b.sload8(b.sadd(trail, b.get(this.level)))));
        });
        const parent = b.get(this.level);
        b.sstore8(b.sadd(trail, parent), b.sadd(b.sload8(b.sadd(trail, parent)), 1));
        b.set(this.known, b.sadd(parent, 1));
        b.set(this.level, b.int(0));
        b.set(this.top, base);
        b.set(this.bottom, base);
        restart();
      });
    }
    bump(b, this.top, -shape.entryBytes);
    return b.get(this.top);
  }

  /** Continues with a popped child of the node at `level`, or with `isParent` with that node itself. */
  resume(level: Int, counter: IntLike, isParent: IntLike = 0): void {
    const { b } = this;
    b.set(this.level, level);
    this.descend(counter);
    b.set(this.known, b.sselect(isParent, b.get(this.level), 0));
    bump(b, this.level, b.ssub(0, isParent));
  }
}
