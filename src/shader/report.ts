// What `barzero shader` says about a job that has run.

import { hexWord } from "../../systems/isa/isa.ts";
import { planOf } from "../../systems/job/plan.ts";
import { decodeValues } from "../../systems/job/request.ts";
import type { Machine } from "../machine/machine.ts";
import { type Contents, contentsOf, isDiscarded, jobOf, printedBy, stripsOf, watchedWord, wordsOf } from "./job.ts";

/** A buffer that was not asked for by name is cut short. */
export const SHOWN_VALUES = 32;

const textOf = (value: number | bigint): string => (Object.is(value, -0) ? "-0" : String(value));

export function describeContents(name: string, { type, bytes }: Contents, most = Number.POSITIVE_INFINITY): string {
  const values = decodeValues(bytes.subarray(0, 8 * (most + 1)), type);
  return `${name} = ${values.slice(0, most).map(textOf).join(", ")}${values.length > most ? ", …" : ""}`;
}

export function describeBits(name: string, contents: Contents, most?: number): string {
  const words = wordsOf(contents).slice(0, most);
  return `${name} = ${words.map((word) => `0x${hexWord(word)}`).join(", ")}`;
}

/** The fields of the JSON that hold the values and the bits of registers. */
export function tablesOf(names: readonly string[], contents: (name: string) => Contents): Record<string, unknown> {
  const table = (read: (contents: Contents) => number[]): Record<string, number[]> =>
    Object.fromEntries(names.map((name) => [name, read(contents(name))]));
  return { registers: table(({ bytes, type }) => decodeValues(bytes, type).map(Number)), bits: table(wordsOf) };
}

function countsOf({ world }: Machine): [string, number][] {
  return Object.entries(planOf(world).program.counters).map(([name, slot]) => [name, watchedWord(world, slot) ?? 0]);
}

export function reportLines(machine: Machine, hex: boolean): string[] {
  const { world } = machine;
  const { program, reported } = planOf(world);
  const { get, size } = program.request;
  const describe = (name: string, most?: number): string =>
    (hex ? describeBits : describeContents)(name, contentsOf(world, name), most);
  const strips = stripsOf(world).flatMap((strip, index) =>
    strip.map((vertex, at) => {
      const outputs = Object.entries(vertex).map(([name, values]) => `${name} = ${values.map(textOf).join(", ")}`);
      return `strip ${index}, vertex ${at}: ${outputs.join("; ")}`;
    }),
  );
  const byDefault = get.length === 0 && !size && strips.length === 0 && jobOf(world).output === "";
  return [
    ...(get.length > 0 || byDefault ? reported.map((name) => describe(name)) : []),
    ...(byDefault ? [...program.buffers.keys()].map((name) => describe(name, SHOWN_VALUES)) : []),
    ...strips,
    ...(isDiscarded(world) && !size ? ["the pixel is discarded"] : []),
    ...countsOf(machine).map(([name, count]) => `${count} ${name}`),
  ];
}

export function reportJson(machine: Machine): Record<string, unknown> {
  const { world, ticks, faults } = machine;
  const { program, reported } = planOf(world);
  return {
    isa: program.request.isa,
    ticks,
    finished: jobOf(world).status === "finished",
    ...tablesOf(reported, (name) => contentsOf(world, name)),
    discarded: isDiscarded(world),
    strips: stripsOf(world),
    output: printedBy(world),
    ...Object.fromEntries(countsOf(machine)),
    warnings: program.warnings,
    faults,
  };
}
