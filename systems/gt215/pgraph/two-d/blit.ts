import type { Gt215 } from "../../card.ts";
export function stepBlit(_card: Gt215): boolean {
  return true;
}
