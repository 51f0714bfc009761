// What tensor cores do. The unit sums the products as doubles, and rounds once.
import { type Lane, Trap } from "../../job/lane.ts";
import { range, Slot, WARP_THREADS } from "../../job/program.ts";
import type { Threads } from "../../job/threads.ts";
import type { Vec } from "../../shader/ir.ts";
import { refuse } from "../source.ts";
import { type Context, type Forms, form } from "./context.ts";
import { bitsOfNumber, ELEMENT_TYPES, elementTypesOf, Fragment, inWholeWarp, numberOf } from "./fragments.ts";
import { addressOf } from "./memory.ts";
import { bytesOfBits } from "./symbols.ts";

/** Matrices are made of tiles of 8 rows, each row of which lies in four threads. */
const TILE = 8;
const ROW_THREADS = 4;
const SHAPES = "m8n8k4 m8n8k16 m8n8k32 m16n8k4 m16n8k8 m16n8k16 m16n8k32 m16n8k64";
const WARP_SHAPES = "m16n16k16 m8n32k16 m32n8k16 m16n16k8 m8n8k4 m8n8k32";
const COMMON = `sync aligned row col satfinite rn ${ELEMENT_TYPES.join(" ")}`;
const ANY = /./;

type Role = "a" | "b" | "c";
/** The row and the column of a thread's element. */
type Layout = (
  role: Role,
  fragment: Fragment,
  size: readonly number[],
  lane: number,
  index: number,
) => readonly number[];

const specified: Layout = (role, { packed }, [rows], lane, index) => {
  const [group, member, register] = [lane >> 2, lane % ROW_THREADS, Math.floor(index / packed)];
  const along = (step: number): number => (step * ROW_THREADS + member) * packed + (index % packed);
  if (role === "c") return [group + TILE * (index >> 1), 2 * member + (index & 1)];
  if (role === "b") return [along(register), group];
  return [group + TILE * (register % (rows / TILE)), along(Math.floor(register / (rows / TILE)))];
};

/** wmma leaves its layout open. Ours goes row by row, and starts again if the fragments have room to spare. */
const inOrder: Layout = (_role, { count }, [rows, columns], lane, index) => {
  const at = (lane * count + index) % (rows * columns);
  return [Math.floor(at / columns), at % columns];
};

function sizesOf({ it }: Context): Record<Role, readonly number[]> {
  const shape = it.modifiers.find((word) => /^m\d+n\d+k/.test(word)) ?? refuse(`${it.name} needs a shape`);
  const [m, n, k] = shape.slice(1).split(/[nk]/).map(Number);
  return { a: [m, k], b: [k, n], c: [m, n] };
}

function multiply(c: Context, layout: Layout): void {
  const [named, sizes] = [elementTypesOf(c), sizesOf(c)];
  // wmma names only the sums' types when the factors are halves.
  const types = named.length === 2 && layout === inOrder ? [named[0], "f16", "f16", named[1]] : named;
  if (types.length !== 4 || c.operands.length !== 4) refuse("expected the types and the fragments of D, A, B and C");
  if (
    !/^(f16|f32|f64|s32)$/.test(types[0]) ||
    types.some((type) => type === "b16" || /^[su]/.test(type) !== (types[0] === "s32"))
  )
    refuse(`${c.it.name} has no form for .${types.join(".")}`);
  const roles = ["c", "a", "b", "c"] as const;
  const [target, ...sources] = roles.map((role, at) =>
    new Fragment(c, c.operands[at], types[at]).holding(
      sizes[role][0] * sizes[role][1],
      layout === inOrder && role !== "c",
    ),
  );
  inWholeWarp(c, sources, target, (warp) => {
    const [left, right, added] = sources.map((fragment, at) => {
      const role = roles[at + 1];
      const matrix = range(0, sizes[role][0]).map((): number[] => []);
      for (const [number, lane] of warp.entries()) {
        for (const [index, bits] of fragment.read(lane).entries()) {
          const [row, column] = layout(role, fragment, sizes[role], number, index);
          matrix[row][column] = numberOf(bits, fragment.type);
        }
      }
      return matrix;
    });
    for (const [number, lane] of warp.entries()) {
      target.write(lane, (index) => {
        const [row, column] = layout("c", target, sizes.c, number, index);
        const sum = left[row].reduce((total, factor, k) => total + factor * right[k][column], added[row][column]);
        return bitsOfNumber(sum, target.type, c.has("satfinite") !== undefined);
      });
    }
  });
}

/** Elements of any width, counted from an address. */
function memoryAt(c: Context, lane: Lane, address: number, index: number, bits: number) {
  const { u8 } = lane.around.arena;
  const [bytes, shift] = [Math.ceil(bits / 8), BigInt((index * bits) % 8)];
  try {
    const at = lane.reach(address + Math.floor((index * bits) / 8), bytes);
    return {
      read: (): bigint =>
        u8.subarray(at, at + bytes).reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n) >> shift,
      write: (value: bigint): void => u8.set(bytesOfBits(value, bytes), at),
    };
  } catch (error) {
    throw error instanceof Trap
      ? new Trap(error.name, `${c.it.place.file}:${c.it.place.line}: ${error.message}`)
      : error;
  }
}

function transfer(c: Context, loads: boolean): void {
  const [type = refuse("wmma needs a type")] = elementTypesOf(c);
  const role = loads ? c.needs("a", "b", "c") : "c";
  const [size, byRow] = [sizesOf(c)[role], c.needs("row", "col") === "row"];
  const fragment = new Fragment(c, c.operands[loads ? 0 : 1], type).holding(size[0] * size[1], role !== "c");
  const place = (t: Threads): Vec[] => [
    addressOf(c, t, c.operands[loads ? 1 : 0], Math.ceil(fragment.bits / 8)),
    c.operands[2] ? c.read(t, 2, "u32")[0] : t.b.ints(size[Number(byRow)]),
  ];
  const run = (warp: readonly Lane[]): void => {
    for (const [number, lane] of warp.entries()) {
      const element = (index: number) => {
        const [row, column] = inOrder(role, fragment, size, number, index);
        const at = byRow ? row * lane.argument(2) + column : column * lane.argument(2) + row;
        return memoryAt(c, lane, lane.argument(1), at, fragment.bits);
      };
      if (loads) fragment.write(lane, (index) => element(index).read());
      else for (const [index, bits] of fragment.read(lane).entries()) element(index).write(bits);
    }
  };
  inWholeWarp(c, loads ? [] : [fragment], loads ? fragment : undefined, run, place);
}

/** Each of the first threads gives the address of one row of a tile. */
const tiles = (loads: boolean) =>
  form(/^b16$/, "sync aligned m8n8 x1 x2 x4 trans shared shared::cta", 2, (c) => {
    const count = Number(c.needs("x1", "x2", "x4").slice(1));
    const fragment = new Fragment(c, c.operands[loads ? 0 : 1], c.type).holding(count * TILE * TILE);
    const rowAddress = (t: Threads): Vec[] => {
      const found: Vec[] = [];
      t.under(t.b.ult(t.b.and(t.get(Slot.THREAD), WARP_THREADS - 1), count * TILE), () =>
        found.push(addressOf(c, t, c.operands[loads ? 1 : 0], 2 * TILE)),
      );
      return found;
    };
    const run = (warp: readonly Lane[]): void => {
      for (const [number, lane] of warp.entries()) {
        const element = (index: number) => {
          const place = specified("c", fragment, [TILE], number, index & 1);
          const [row, column] = c.has("trans") ? place.toReversed() : place;
          return memoryAt(c, lane, warp[TILE * (index >> 1) + row].argument(1), column, fragment.bits);
        };
        if (loads) fragment.write(lane, (index) => element(index).read());
        else for (const [index, bits] of fragment.read(lane).entries()) element(index).write(bits);
      }
    };
    inWholeWarp(c, loads ? [] : [fragment], loads ? fragment : undefined, run, rowAddress);
  });

export const MATRICES: Forms = {
  mma: form(ANY, `${COMMON} ${SHAPES}`, 4, (c) => {
    if (
      c.it.words.filter((word) => word === "row" || word === "col").join() !== "row,col" ||
      (c.has("m8n8k4") && c.type !== "f64")
    )
      refuse("mma of halves in the shape .m8n8k4, or in another order than .row.col, is not implemented");
    multiply(c, specified);
  }),
  wmma: form(/^/, `${COMMON} ${WARP_SHAPES} load store mma a b c d global shared shared::cta`, [2, 3, 4], (c) => {
    const action = c.needs("load", "store", "mma");
    if (action === "mma") multiply(c, inOrder);
    else transfer(c, action === "load");
  }),
  ldmatrix: tiles(true),
  stmatrix: tiles(false),
  movmatrix: form(/^b16$/, "sync aligned m8n8 trans", 2, (c) => {
    const [target, source] = c.operands.map((operand) => new Fragment(c, operand, c.type).holding(TILE * TILE));
    inWholeWarp(c, [source], target, (warp) => {
      const elements = warp.flatMap((lane) => source.read(lane));
      for (const [number, lane] of warp.entries()) {
        target.write(lane, (index) => {
          const [row, column] = specified("c", target, [TILE], number, index);
          return elements[TILE * column + row];
        });
      }
    });
  }),
};
