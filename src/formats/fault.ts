import type { Fault } from "../../components/machine.ts";
import { printable } from "./text.ts";

export function describeFault({ tick, kind, block, name, detail, count }: Fault): string {
  const what = kind === "guest" ? "fault" : kind;
  return printable(`tick ${tick}: ${what}: ${block} ${name}: ${detail}${count > 1 ? ` (${count} times)` : ""}`);
}
