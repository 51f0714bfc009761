// The state of every block: copied for checkpoints, and as JSON, by name, for files and digests.
import { createHash } from "node:crypto";
import { Cache, WarpScheduler, Warps } from "../../components/detail.ts";
import { Memory } from "../../components/machine.ts";
import { Bar } from "../../components/pci.ts";
import { Playback } from "../../components/playback.ts";
import { indexOf, isRegisterTable, type RegisterTable } from "../../components/registers.ts";
import {
  Block,
  type Component,
  componentsOf,
  dropCaches,
  entitiesWith,
  lasting,
  pathOf,
  stateOf,
  type World,
} from "../../components/world.ts";
import { settle } from "../../systems/bus/deferred.ts";
import { type Image, pagesIn } from "./pages.ts";

type Plain = Record<string, unknown>;
type Numbers = Uint32Array;

/** These say how the machine is built, and never change. */
const WIRING: readonly Component<unknown>[] = [Block, Memory, Bar];

/** A part's name is its block's path and its component's name: `gt215/PFIFO:ChannelScheduler`. */
const partsOf = lasting((world) =>
  entitiesWith(world, Block)
    .flatMap((entity) =>
      componentsOf(world, entity)
        .filter((kind) => !WIRING.includes(kind))
        .map((kind) => ({ name: `${pathOf(world, entity)}:${kind.name}`, kind, state: stateOf(world, entity, kind) })),
    )
    .sort((a, b) => (a.name < b.name ? -1 : 1)),
);

const isNumbers = (value: unknown): value is Numbers => ArrayBuffer.isView(value);

export function copyState(world: World): readonly unknown[] {
  settle(world);
  return structuredClone(partsOf(world).map(({ state }) => state));
}

/** States are changed in place, as systems and hosts hold on to them. */
export function restoreState(world: World, copy: readonly unknown[]): void {
  settle(world);
  for (const [index, { state }] of partsOf(world).entries()) {
    if (isNumbers(state)) state.set(copy[index] as Numbers);
    else {
      for (const [key, value] of Object.entries(copy[index] as Plain)) {
        const old = (state as Plain)[key];
        if (isNumbers(old) && old.length === (value as Numbers).length) old.set(value as Numbers);
        else (state as Plain)[key] = typeof value === "object" ? structuredClone(value) : value;
      }
    }
  }
  dropCaches(world);
}

const bytesOf = (numbers: Numbers): Buffer => Buffer.from(numbers.buffer, numbers.byteOffset, numbers.byteLength);

function encodeValue(value: unknown): unknown {
  if (isNumbers(value)) return { base64: bytesOf(value).toString("base64") };
  if (typeof value === "number") return Number.isFinite(value) ? value : { number: String(value) };
  if (Array.isArray(value)) return value.map(encodeValue);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, encodeValue(each)]));
}

function encodeTable({ registers }: RegisterTable, words: Numbers): Plain {
  return Object.fromEntries(
    registers.map((register) => [
      register.name,
      Array.from({ length: register.count }, (_, element) => words[indexOf(register, element)]),
    ]),
  );
}

export function encodeState(world: World): Plain {
  settle(world);
  return Object.fromEntries(
    partsOf(world).map(({ name, kind, state }) => [
      name,
      isRegisterTable(kind) ? encodeTable(kind, state as Numbers) : encodeValue(state),
    ]),
  );
}

/** Gives the saved value in the shape of `old`, which it fills where it can. It throws if they do not fit. */
function decodeValue(saved: unknown, old: unknown, shrinks = false): unknown {
  const record = typeof saved === "object" && saved !== null ? (saved as Plain) : undefined;
  if (isNumbers(old)) {
    bytesOf(old).set(Buffer.from(record?.base64 as string, "base64"));
    return old;
  }
  const value = typeof record?.number === "string" ? Number(record.number) : saved;
  if (value !== saved && String(value) !== record?.number) throw new TypeError("no number");
  if (
    old !== undefined &&
    old !== null &&
    (typeof old !== typeof value || Array.isArray(old) !== Array.isArray(value))
  ) {
    throw new TypeError("a value of the wrong type");
  }
  if (value !== record || !record) return value;
  if (Array.isArray(value)) {
    const olds = (old ?? []) as unknown[];
    if (shrinks || olds.length === 0) return value.map((each, index) => decodeValue(each, olds[index]));
    return olds.map((each, index) => (index < value.length ? decodeValue(value[index], each) : each));
  }
  const result = (old ?? {}) as Plain;
  for (const [key, each] of Object.entries(record))
    if (key !== "__proto__") result[key] = decodeValue(each, result[key], shrinks);
  return result;
}

/** Fills a new machine. Whatever the saved state lacks, being older, keeps its reset value. */
export function decodeState(world: World, saved: Plain): void {
  for (const { name, kind, state } of partsOf(world)) {
    const part = saved[name] as Plain | undefined;
    if (part === undefined) continue;
    if (!isRegisterTable(kind)) {
      const built = kind.isSound && structuredClone(state);
      decodeValue(part, state, kind.shrinks);
      if (kind.isSound?.(state, built) === false) throw new RangeError(`a wrong value in ${name}`);
    } else {
      for (const register of kind.registers) {
        const words = ((part[register.name] ?? []) as number[]).slice(0, register.count);
        for (const [element, word] of words.entries()) (state as Numbers)[indexOf(register, element)] = word;
      }
    }
  }
  dropCaches(world);
}

/** These change no result: how far the host has got in its ROM, and the counts of `--detail`. */
const UNDIGESTED = [Playback, Cache, Warps, WarpScheduler].map(({ name }) => `:${name}`);

/** The SHA-256 of every block and all memory. */
export function digestOf(world: World, image: Image): string {
  const blocks = Object.entries(encodeState(world)).filter(([name]) => !UNDIGESTED.some((end) => name.endsWith(end)));
  const hash = createHash("sha256").update(JSON.stringify(blocks));
  for (const page of pagesIn(image)) {
    page.sha256 ??= createHash("sha256").update(`${page.at}:`).update(page.bytes).digest();
    hash.update(page.sha256);
  }
  return hash.digest("hex");
}
