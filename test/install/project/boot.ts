import { type Fault, Machine, type Picture } from "barzero";

export function boot(rom: string): { id: number; picture: Picture | undefined; faults: Fault[] } {
  using machine = new Machine({ rom });
  // @ts-expect-error The types are real ones.
  machine.ticks satisfies string;
  machine.run();
  return { id: machine.read("PMC.ID.GPU_ID"), picture: machine.picture(), faults: machine.faults };
}
