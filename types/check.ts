// Compiles only while the published types and the source say the same.
import type * as Source from "../src/index.ts";
import type * as Published from "./index.d.ts";

/** A class with private members is only ever its own type, so its public ones stand for it. */
type Shape<Library extends { Machine: new () => unknown }> = Omit<Library, "Machine"> & {
  options: Required<NonNullable<ConstructorParameters<Library["Machine"]>[number]>>;
  machine: Omit<InstanceType<Library["Machine"]>, never>;
};
type Fits<Given extends Wanted, Wanted> = Given;

export type Checked = [
  Fits<Shape<typeof Source>, Shape<typeof Published>>,
  Fits<Shape<typeof Published>, Shape<typeof Source>>,
];
